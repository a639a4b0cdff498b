//! Lowers a checked contract to the on-chain program and the abstract circuits.
//!
//! The lowering runs each public function symbolically. A value is either on chain (a public value
//! or a ciphertext) or a wire of the circuit, and crosses over only when an operation needs it on
//! the other side: see [`boundary`]. Public control flow stays on chain, and the circuit learns
//! which way it went from one flag per region: see [`branch`]. A call that needs a proof gets its
//! own instance of the callee, so a transaction has one circuit: see [`call`].

mod additive;
mod boundary;
mod branch;
mod call;
mod code;
mod copies;
mod environment;
mod expr;
mod finish;
mod numbering;
mod opaque;
mod overflow;
mod stmt;
mod value;
mod variable;

use std::cell::LazyCell;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Checked;
use crate::circuit::Circuit;
use crate::circuit::builder::Builder;
use crate::contract::{Contract, Entry, Mutability, Param, StateId};
use crate::program::{Function, FunctionId};
use crate::typed::{self, SourceFunctionId};
use crate::{Code, Diagnostic, Lowering, Options};
use boundary::Supplied;
use call::{Frame, Inlining};
use code::CodeBuilder;
use copies::{Argument, Copies};
use environment::Environment;
use numbering::ValueTable;

/// The on-chain functions of a contract, while they are being lowered.
#[derive(Default)]
struct ProgramBuilder {
    functions: Vec<Option<Function>>,
    /// The one on-chain version of each source function that is called without inlining.
    shared: FxHashMap<SourceFunctionId, FunctionId>,
    /// Those of them that are not lowered yet.
    worklist: Vec<(SourceFunctionId, FunctionId)>,
}

impl ProgramBuilder {
    fn add(&mut self, function: Option<Function>) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() - 1)
    }

    fn shared(&mut self, source: SourceFunctionId) -> FunctionId {
        self.shared.get(&source).copied().unwrap_or_else(|| {
            let id = self.add(None);
            self.shared.insert(source, id);
            self.worklist.push((source, id));
            id
        })
    }
}

/// What stays the same while a function is lowered.
#[derive(Clone, Copy)]
struct Context<'a> {
    checked: &'a Checked,
    contract: &'a typed::Contract,
    options: &'a Options,
    lowering: Lowering,
    text: &'a str,
    /// The state variables that may hold a ciphertext whose author is not its owner.
    written_by_others: &'a FxHashSet<StateId>,
    /// The private arguments that are never encrypted.
    unencrypted: &'a FxHashSet<Argument>,
    /// The entry point whose circuit is being built, as [`Function::entry`] numbers it. `None` for
    /// a shared function, which has no circuit.
    entry: Option<usize>,
}

/// Lowers one function, with everything that is inlined in it.
struct Lowerer<'a> {
    context: Context<'a>,
    program: &'a mut ProgramBuilder,
    diagnostics: &'a mut Vec<Diagnostic>,
    code: CodeBuilder,
    circuit: Builder,
    supplied: Supplied,
    values: ValueTable,
    environment: Environment,
    frame: Frame<'a>,
    inlining: Inlining,
    /// Whether the function only reads, so that nothing of it is ever proved.
    is_view: bool,
}

pub fn lower(
    checked: &Checked,
    options: &Options,
    lowering: Lowering,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Contract {
    let (contract, written_by_others) = (checked.contract(), checked.written_by_others());
    let unencrypted = &FxHashSet::default();
    let context = Context {
        checked,
        contract,
        options,
        lowering,
        text,
        written_by_others,
        unencrypted,
        entry: None,
    };
    let reported = diagnostics.len();
    let lowered = lower_contract(context, diagnostics);
    // Each of these sets decides only what the circuits take, and never where a ciphertext goes, so
    // what is found in this program also holds for the next. The checker's is a first guess.
    let copies = LazyCell::new(|| Copies::of(&lowered, contract));
    let traced = lowering.traces_every_copy().then(|| copies.written_by_others());
    let unused = lowering.omits_unused_ciphertexts().then(|| copies.unused_arguments());
    let (written_by_others, unencrypted) =
        (traced.as_ref().unwrap_or(written_by_others), &unused.unwrap_or_default());
    drop(copies);
    if written_by_others == context.written_by_others && unencrypted.is_empty() {
        return lowered;
    }
    drop(lowered);
    diagnostics.truncate(reported);
    lower_contract(Context { written_by_others, unencrypted, ..context }, diagnostics)
}

fn lower_contract(context: Context<'_>, diagnostics: &mut Vec<Diagnostic>) -> Contract {
    let Context { checked, contract, options, lowering, .. } = context;
    let mut program = ProgramBuilder::default();
    let mut entries = Vec::new();
    for (id, function) in contract.functions.iter_enumerated() {
        let info = checked.inlining(id);
        let with_circuit = Context { entry: Some(entries.len()), ..context };
        if !function.is_entry_point() {
            if info.proof.is_some() && !info.is_called {
                // Some errors are found only by lowering, and unused code should not hide them.
                Lowerer::new(with_circuit, id, &mut ProgramBuilder::default(), diagnostics).run();
            }
            continue;
        }
        let (body, circuit, output_words) = if info.proof.is_some() || function.has_private_param()
        {
            let (body, circuit, words) =
                Lowerer::new(with_circuit, id, &mut program, diagnostics).run();
            (program.add(Some(body)), circuit, words)
        } else {
            (program.shared(id), None, 0)
        };
        entries.push(Entry {
            name: function.name.clone(),
            doc: function.doc.clone(),
            params: function.params().iter().map(param).collect(),
            results: function.results().iter().map(param).collect(),
            mutability: function.mutability,
            function: body,
            circuit,
            output_words,
            span: function.span,
        });
    }
    while let Some((source, id)) = program.worklist.pop() {
        let (body, circuit, _) = Lowerer::new(context, source, &mut program, diagnostics).run();
        if circuit.is_some() {
            let message = "internal error: this function needs a proof that the checker missed";
            let span = contract.functions[source].span;
            diagnostics.push(Diagnostic::error(Code::Internal, span, message));
        }
        program.functions[id.0] = Some(body);
    }
    Contract {
        name: contract.name.clone(),
        dialect: contract.dialect,
        plan: None,
        is_linked: true,
        schema: crate::schema::of_classic(contract),
        layout: options.layout,
        lowering,
        enums: contract.enums.clone(),
        state: contract.state.clone(),
        entries,
        first_additive: contract.first_additive,
        additive: contract.additive.clone(),
        functions: program.functions.into_iter().flatten().collect(),
    }
}

fn param(local: &typed::Local) -> Param {
    Param { name: local.name.clone(), ty: local.ty, private: local.is_private() }
}

impl<'a> Lowerer<'a> {
    fn new(
        context: Context<'a>,
        id: SourceFunctionId,
        program: &'a mut ProgramBuilder,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let function = &context.contract.functions[id];
        let mut circuit = Builder::new(function.span, context.lowering);
        let mut inlining = Inlining::default();
        Lowerer {
            context,
            program,
            diagnostics,
            code: CodeBuilder::new(circuit.bool(true), function.span),
            circuit,
            supplied: Supplied::default(),
            values: ValueTable::default(),
            environment: Environment::default(),
            frame: Frame::new(id, function, inlining.new_instance(), 0, 0),
            inlining,
            is_view: function.mutability <= Mutability::View,
        }
    }

    /// The function, its circuit, and the number of words that the sender supplies.
    fn run(mut self) -> (Function, Option<Circuit>, usize) {
        let root = self.root();
        let (circuit, inputs) = self.circuit.finish();
        let mut finisher = finish::Finisher::new(self.code.blocks, &inputs, self.context.entry);
        for (instance, function) in self.inlining.lowered {
            finisher.add_instance(instance, function, self.program);
        }
        (finisher.function(root), circuit, self.supplied.words)
    }

    fn source(&self, id: SourceFunctionId) -> &'a typed::Function {
        &self.context.contract.functions[id]
    }
}
