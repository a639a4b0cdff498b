//! Lowers a checked contract to the on-chain program and the abstract circuits.
//!
//! The lowering runs each public function symbolically. A value is either on chain (a public value
//! or a ciphertext) or a wire of the circuit, and crosses over only when an operation needs it on
//! the other side: see [`bridge`]. Public control flow stays on chain, and the circuit learns which
//! way it went from one flag per stretch of code: see [`flow`]. A call that needs a proof gets its
//! own copy of the callee, so a transaction has one circuit: see [`call`].

mod bridge;
mod call;
mod draft;
mod expression;
mod flow;
mod journal;
mod number;
mod statement;
mod value;
mod variable;

use rustc_hash::FxHashMap;

use crate::check::Checked;
use crate::circuit::builder::Builder;
use crate::circuit::{Circuit, InputId, Wire};
use crate::contract::{Contract, Entry, Param};
use crate::program::{Function, FunctionId, LocalId};
use crate::source::Span;
use crate::{Code, Diagnostic, Lowering, Options, typed};
use call::Frame;
use draft::{Block, Draft};
use flow::{Cursor, RegionId, Regions};
use journal::Journal;
use number::{Number, Numbers};

/// The on-chain functions of a contract, as they come into being.
#[derive(Default)]
struct Program {
    functions: Vec<Option<Function>>,
    /// The one on-chain version of each source function that is called without inlining.
    shared: FxHashMap<usize, FunctionId>,
    waiting: Vec<(usize, FunctionId)>,
}

impl Program {
    fn add(&mut self, function: Option<Function>) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() - 1)
    }

    fn shared(&mut self, source: usize) -> FunctionId {
        self.shared.get(&source).copied().unwrap_or_else(|| {
            let id = self.add(None);
            self.shared.insert(source, id);
            self.waiting.push((source, id));
            id
        })
    }
}

/// What stays the same while a contract is lowered.
#[derive(Clone, Copy)]
struct Context<'a> {
    checked: &'a Checked,
    contract: &'a typed::Contract,
    options: &'a Options,
    lowering: Lowering,
    text: &'a str,
}

/// Lowers one function, with everything that is inlined in it.
struct Lowerer<'a> {
    context: Context<'a>,
    program: &'a mut Program,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// The entry whose circuit is being built; `None` for a shared function, which has none.
    entry: Option<usize>,
    circuit: Builder,
    output_words: usize,
    numbers: Numbers,
    variables: Journal,
    /// Ciphertexts already made, by function copy, plaintext and key.
    sealed: FxHashMap<(usize, Wire, InputId), (LocalId, Number, RegionId)>,
    blocks: Vec<Block>,
    regions: Regions,
    cursor: Cursor,
    frame: Frame<'a>,
    /// Function copies begun.
    copies: usize,
    /// Function copies finished, callees before their callers.
    drafts: Vec<Draft>,
    /// Expressions lowered in inlined copies.
    inlined_work: usize,
    /// The statement being lowered.
    statement: Span,
}

pub fn lower(
    checked: &Checked,
    options: &Options,
    lowering: Lowering,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Contract {
    let contract = checked.contract();
    let context = Context { checked, contract, options, lowering, text };
    let mut program = Program::default();
    let mut entries = Vec::new();
    for (index, function) in contract.functions.iter().enumerate() {
        let cost = checked.cost(index);
        if !function.is_entry() {
            if cost.proof.is_some() && !cost.is_called {
                // Some faults show only here, and unused code should not hide them.
                Lowerer::new(context, index, Some(0), &mut Program::default(), diagnostics).run();
            }
            continue;
        }
        let (body, circuit, output_words) = if cost.proof.is_some() || function.has_private_param()
        {
            let entry = Some(entries.len());
            let (body, circuit, words) =
                Lowerer::new(context, index, entry, &mut program, diagnostics).run();
            (program.add(Some(body)), circuit, words)
        } else {
            (program.shared(index), None, 0)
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
    while let Some((index, id)) = program.waiting.pop() {
        let (body, circuit, _) =
            Lowerer::new(context, index, None, &mut program, diagnostics).run();
        if circuit.is_some() {
            let message = "internal error: this function needs a proof that the checker missed";
            diagnostics.push(Diagnostic::error(
                Code::Internal,
                contract.functions[index].span,
                message,
            ));
        }
        program.functions[id.0] = Some(body);
    }
    Contract {
        name: contract.name.clone(),
        layout: options.layout,
        lowering,
        enums: contract.enums.clone(),
        state: contract.state.clone(),
        entries,
        functions: program.functions.into_iter().flatten().collect(),
    }
}

fn param(local: &typed::Local) -> Param {
    Param { name: local.name.clone(), ty: local.ty, private: local.is_private() }
}

impl<'a> Lowerer<'a> {
    fn new(
        context: Context<'a>,
        index: usize,
        entry: Option<usize>,
        program: &'a mut Program,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let function = &context.contract.functions[index];
        let mut circuit = Builder::new(function.span, context.lowering);
        Lowerer {
            context,
            program,
            diagnostics,
            entry,
            regions: Regions::new(circuit.bool(true)),
            circuit,
            output_words: 0,
            numbers: Numbers::default(),
            variables: Journal::default(),
            sealed: FxHashMap::default(),
            blocks: vec![Block::new()],
            cursor: Cursor::default(),
            frame: Frame::new(function, 0, 0, 0),
            copies: 1,
            drafts: vec![],
            inlined_work: 0,
            statement: function.span,
        }
    }

    /// The function, its circuit, and the number of words that the sender supplies.
    fn run(mut self) -> (Function, Option<Circuit>, usize) {
        let root = self.root();
        let (circuit, inputs) = self.circuit.finish();
        let mut finisher = draft::Finisher::new(self.blocks, &inputs, self.entry);
        self.drafts.into_iter().for_each(|draft| finisher.add_copy(draft, self.program));
        (finisher.function(root), circuit, self.output_words)
    }

    fn source(&self, index: usize) -> &'a typed::Function {
        &self.context.contract.functions[index]
    }
}
