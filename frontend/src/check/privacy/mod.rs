//! The privacy check: no value reaches an account other than its owner, except by `reveal`.
//!
//! It follows the control flow with what is known about aliases, and records in the tree who owns
//! each expression and each place.

mod additive;
mod expr;
mod messages;
mod opaque;
mod stmt;

use index_vec::index_vec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::aliases::Aliases;
use super::effects::{CallGraph, Effects};
use super::proofs::LOOP_HELP;
use crate::contract::{StateId, Type};
use crate::program::Additive;
use crate::source::Span;
use crate::typed::{
    Contract, Function, Owner, PerFunction, Place, SourceFunctionId, SourceLocalId, Var,
};
use crate::{Code, Diagnostic, Dialect};

/// Somewhere that a ciphertext can come from. Lowering 1 takes its self-authored variables from
/// these; later ones trace the on-chain program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Origin {
    /// An encryption for an account that may not be the sender.
    ForAnother,
    /// The product of a `<+>` value and a hidden factor.
    Product,
    /// This value of a `?:` whose arms are revealed to an account, before it is known how.
    Choice(Span, usize),
    /// A sum or a scaling of `<+>` values, which makes them heavier.
    Growth(Span),
    State(StateId),
    Local(SourceFunctionId, SourceLocalId),
}

/// What later checks and the lowering need to know.
#[derive(Default)]
pub struct PrivacyFacts {
    /// For each function, the first of its own operations that needs a proof.
    pub proofs: PerFunction<Option<Span>>,
    /// The callee and the place of each call inside a loop.
    pub calls_in_loops: Vec<(SourceFunctionId, Span)>,
    /// Where the ciphertexts of each origin are copied to.
    copies: FxHashMap<Origin, Vec<Origin>>,
    pub additive: additive::Facts,
}

impl PrivacyFacts {
    /// The variables that may hold a ciphertext which someone other than its owner made.
    pub fn written_by_others(mut self) -> FxHashSet<StateId> {
        let mut reached = FxHashSet::default();
        let mut pending = vec![Origin::ForAnother];
        while let Some(origin) = pending.pop() {
            if let Origin::State(id) = origin {
                reached.insert(id);
            }
            pending.extend(self.copies.remove(&origin).into_iter().flatten());
        }
        reached
    }
}

/// A value, as the information-flow check sees it.
#[derive(Clone, Debug)]
struct Labelled {
    owner: Owner,
    /// Whether it is the constant zero, which needs no encryption.
    is_zero: bool,
    /// Whether it comes from an operation that has been refused, so that its owner is a guess.
    is_poisoned: bool,
    held: Held,
    /// The ciphertexts that it may be a copy of.
    origins: Vec<Origin>,
    span: Span,
}

impl Labelled {
    fn fresh(owner: Owner, span: Span) -> Labelled {
        Labelled {
            owner,
            is_zero: false,
            is_poisoned: false,
            held: Held::Undecided,
            origins: vec![],
            span,
        }
    }
}

/// How the chain holds a private value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Held {
    /// It is zero, or the circuit has it, so it can become whatever takes it.
    Undecided,
    Cipher,
    Additive(Additive, Type),
}

impl Held {
    fn of(additive: Option<Additive>, ty: Type) -> Held {
        additive.map_or(Held::Cipher, |additive| Held::Additive(additive, ty))
    }

    fn additive(self) -> Option<Additive> {
        if let Held::Additive(additive, _) = self { Some(additive) } else { None }
    }
}

/// A private `if` around the code being checked.
struct PrivateIf {
    condition: Span,
    /// Earlier locals are declared outside it.
    first_local: SourceLocalId,
    before: Aliases,
    assigned: Vec<Place>,
}

/// The paths that leave a loop or end an iteration early.
#[derive(Default)]
struct Jumps {
    breaks: Vec<Aliases>,
    continues: Vec<Aliases>,
}

struct Checker<'a> {
    contract: &'a Contract,
    effects: &'a PerFunction<Effects>,
    text: &'a str,
    /// The choices that an earlier pass has found to be ordinary ciphertexts.
    ordinary: &'a FxHashSet<Origin>,
    function_id: SourceFunctionId,
    aliases: Aliases,
    /// Whether code that was skipped after an error might have established an alias.
    may_lack_aliases: bool,
    /// The first local that is not declared yet.
    next_local: SourceLocalId,
    private_ifs: Vec<PrivateIf>,
    /// The innermost private condition of any kind around the code.
    condition: Option<Span>,
    loops: Vec<Jumps>,
    /// The calls (and, with no callee, other code that changes something) that are not yet known to be in a private
    /// expression.
    calls: Vec<(Option<SourceFunctionId>, Span)>,
    /// The value in the target of the assignment being checked.
    old_value: Option<Labelled>,
    /// For each function, what holds at all its calls so far, in its own terms.
    preconditions: &'a mut PerFunction<Option<Aliases>>,
    facts: &'a mut PrivacyFacts,
    diagnostics: &'a mut Vec<Diagnostic>,
}

pub fn check(
    contract: &mut Contract,
    graph: &CallGraph,
    effects: &PerFunction<Effects>,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> PrivacyFacts {
    let reported = diagnostics.len();
    let mut facts =
        check_functions(contract, graph, effects, text, &FxHashSet::default(), diagnostics);
    // How some values are held shows only now, and that decides which of the sender's own convert.
    if facts.assign_elgamal(contract) || !facts.additive.ordinary.is_empty() {
        diagnostics.truncate(reported);
        facts =
            check_functions(contract, graph, effects, text, &facts.additive.ordinary, diagnostics);
    }
    facts.warn_of_growth(contract, diagnostics);
    facts
}

fn check_functions(
    contract: &mut Contract,
    graph: &CallGraph,
    effects: &PerFunction<Effects>,
    text: &str,
    ordinary: &FxHashSet<Origin>,
    diagnostics: &mut Vec<Diagnostic>,
) -> PrivacyFacts {
    let mut facts =
        PrivacyFacts { proofs: index_vec![None; effects.len()], ..PrivacyFacts::default() };
    let mut preconditions = index_vec![None; effects.len()];
    // In Solidity 0.8 a function starts with what all its callers know, so they come first.
    let learns_from_callers = contract.dialect != Dialect::Classic;
    let order: Vec<SourceFunctionId> = match learns_from_callers {
        true => graph.components.iter().rev().flatten().copied().collect(),
        false => contract.functions.indices().collect(),
    };
    for function_id in order {
        let mut body = std::mem::take(&mut contract.functions[function_id].body);
        let function = &contract.functions[function_id];
        let has_only_known_callers =
            learns_from_callers && !function.is_entry_point() && !effects[function_id].is_recursive;
        let known = preconditions[function_id].take().filter(|_| has_only_known_callers);
        let mut checker = Checker {
            contract,
            effects,
            text,
            ordinary,
            function_id,
            aliases: known.unwrap_or_default(),
            may_lack_aliases: function.has_syntax_errors,
            next_local: SourceLocalId::new(function.signature().len()),
            private_ifs: vec![],
            condition: None,
            loops: vec![],
            calls: vec![],
            old_value: None,
            preconditions: &mut preconditions,
            facts: &mut facts,
            diagnostics,
        };
        checker.block(&mut body);
        contract.functions[function_id].body = body;
    }
    facts
}

impl<'a> Checker<'a> {
    fn function(&self) -> &'a Function {
        &self.contract.functions[self.function_id]
    }

    fn origin(&self, var: Var) -> Origin {
        match var {
            Var::State(id) => Origin::State(id),
            Var::Local(id) => Origin::Local(self.function_id, id),
        }
    }

    /// How a variable holds its value, if that is private.
    fn held(&self, variable: Origin) -> Held {
        match variable {
            Origin::State(id) => {
                Held::of(self.contract.additive.get(&id).copied(), self.contract.state[id.0].ty)
            }
            Origin::Local(function, id) => {
                let local = &self.contract.functions[function].locals[id];
                Held::of(local.additive, local.ty)
            }
            _ => Held::Undecided,
        }
    }

    /// Notes an operation that only a circuit can do.
    fn needs_proof(&mut self, span: Span) {
        if self.loops.is_empty() {
            self.facts.proofs[self.function_id].get_or_insert(span);
            return;
        }
        // One message is enough for an expression and its operands.
        let message = "a loop cannot hold code that needs a proof";
        self.diagnostics.pop_if(|last| last.message == message && last.span.to(span) == span);
        self.diagnostics.push(Diagnostic::error(Code::ProofInLoop, span, message).help(LOOP_HELP));
    }

    /// Checks that a value may flow to `owner` without a `reveal`, to be `held` so, and gives its
    /// new label.
    fn flow_to(&mut self, value: Labelled, owner: Owner, held: Held) -> Labelled {
        match (value.owner, owner) {
            (from, to) if value.is_poisoned || self.aliases.same(from, to) => {
                return self.convert(Labelled { owner, ..value }, held);
            }
            (Owner::All, _) if value.is_zero => return Labelled::fresh(owner, value.span),
            (Owner::All, _) if held.additive().is_some() && self.computes_on_chain() => {
                return Labelled { held, ..Labelled::fresh(owner, value.span) };
            }
            (Owner::All, _) => return self.encrypt(owner, value.span),
            _ => self.leak(&value, owner),
        }
        Labelled::fresh(owner, value.span)
    }

    /// A new ciphertext for `owner`.
    fn encrypt(&mut self, owner: Owner, span: Span) -> Labelled {
        self.needs_proof(span);
        if owner == Owner::Me {
            return Labelled::fresh(owner, span);
        }
        if let Some(condition) = self.condition {
            let message =
                format!("a value cannot go to {} under a private condition", self.name(owner));
            self.diagnostics.push(
                Diagnostic::error(Code::TransferUnderCondition, span, message)
                    .related(condition, "this condition is private")
                    .help("the chain would show which branch ran; a `reveal` after it always shows a value"),
            );
        }
        Labelled { origins: vec![Origin::ForAnother], ..Labelled::fresh(owner, span) }
    }

    /// Checks a value that is stored under `owner` at `target`.
    fn store(&mut self, value: Labelled, owner: Owner, target: Origin) {
        let held = self.held(target);
        let stored = self.flow_to(value, owner, held);
        if held.additive().is_some() {
            self.note_additive_store(&stored, target);
        }
        for origin in stored.origins {
            self.facts.copies.entry(origin).or_default().push(target);
        }
    }
}
