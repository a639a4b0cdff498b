//! The privacy check: no value reaches an account other than its owner, except by `reveal`.
//!
//! It follows the control flow with what is known about aliases, and records in the tree who owns
//! each expression and each place.

mod expression;
mod messages;
mod statement;

use rustc_hash::{FxHashMap, FxHashSet};

use super::aliases::Aliases;
use super::effects::Effects;
use super::proofs::LOOP_HELP;
use crate::contract::StateId;
use crate::source::Span;
use crate::typed::{Contract, Function, Owner, Place, Var};
use crate::{Code, Diagnostic};

/// Somewhere that a ciphertext can come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Origin {
    /// An encryption for an account that may not be the sender.
    ForAnother,
    State(StateId),
    /// A function and one of its locals.
    Local(usize, usize),
}

/// What later checks and the lowering need to know.
#[derive(Default)]
pub struct Findings {
    /// For each function, the first of its own operations that needs a proof.
    pub proofs: Vec<Option<Span>>,
    /// The callee and the place of each call inside a loop.
    pub calls_in_loops: Vec<(usize, Span)>,
    /// Where the ciphertexts of each origin are copied to.
    copies: FxHashMap<Origin, Vec<Origin>>,
}

impl Findings {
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

/// One value on its way through an expression.
#[derive(Clone, Debug)]
struct Flow {
    owner: Owner,
    /// Whether it is the constant zero, which needs no encryption.
    is_zero: bool,
    /// Whether it comes from an operation that has been refused, so that its owner is a guess.
    is_faulty: bool,
    /// The ciphertexts that it may be a copy of.
    origins: Vec<Origin>,
    span: Span,
}

impl Flow {
    fn fresh(owner: Owner, span: Span) -> Flow {
        Flow { owner, is_zero: false, is_faulty: false, origins: vec![], span }
    }
}

/// A private `if` around the code being checked.
struct PrivateIf {
    condition: Span,
    /// Locals below this number are declared outside it.
    first_local: usize,
    before: Aliases,
    assigned: Vec<Place>,
}

/// The paths that leave a loop or end a round early.
#[derive(Default)]
struct Jumps {
    breaks: Vec<Aliases>,
    continues: Vec<Aliases>,
}

struct Checker<'a> {
    contract: &'a Contract,
    effects: &'a [Effects],
    text: &'a str,
    index: usize,
    aliases: Aliases,
    /// Whether code lost to an earlier error might have taught an alias.
    doubtful: bool,
    /// The number of locals declared so far.
    declared: usize,
    private_ifs: Vec<PrivateIf>,
    /// The innermost private condition of any kind around the code.
    condition: Option<Span>,
    loops: Vec<Jumps>,
    /// The calls (and, with no callee, the `send`s) that no private operator has claimed yet.
    calls: Vec<(Option<usize>, Span)>,
    /// The target of the assignment being checked.
    current: Option<Flow>,
    findings: &'a mut Findings,
    diagnostics: &'a mut Vec<Diagnostic>,
}

pub fn check(
    contract: &mut Contract,
    effects: &[Effects],
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Findings {
    let mut findings = Findings { proofs: vec![None; effects.len()], ..Findings::default() };
    for index in 0..contract.functions.len() {
        let mut body = std::mem::take(&mut contract.functions[index].body);
        let function = &contract.functions[index];
        let mut checker = Checker {
            contract,
            effects,
            text,
            index,
            aliases: Aliases::default(),
            doubtful: function.lost_code,
            declared: function.result_ids().end,
            private_ifs: vec![],
            condition: None,
            loops: vec![],
            calls: vec![],
            current: None,
            findings: &mut findings,
            diagnostics,
        };
        checker.block(&mut body);
        contract.functions[index].body = body;
    }
    findings
}

impl<'a> Checker<'a> {
    fn function(&self) -> &'a Function {
        &self.contract.functions[self.index]
    }

    fn origin(&self, var: Var) -> Origin {
        match var {
            Var::State(id) => Origin::State(id),
            Var::Local(id) => Origin::Local(self.index, id),
        }
    }

    /// Notes an operation that only a circuit can do.
    fn needs_proof(&mut self, span: Span) {
        if self.loops.is_empty() {
            self.findings.proofs[self.index].get_or_insert(span);
            return;
        }
        // One message is enough for an expression and its operands.
        let message = "a loop cannot hold code that needs a proof";
        self.diagnostics.pop_if(|last| last.message == message && last.span.to(span) == span);
        self.diagnostics.push(Diagnostic::error(Code::ProofInLoop, span, message).help(LOOP_HELP));
    }

    /// Checks that a value may become `owner`'s without a `reveal`, and gives what it then is.
    fn hand_over(&mut self, flow: Flow, owner: Owner) -> Flow {
        match (flow.owner, owner) {
            (from, to) if flow.is_faulty || self.aliases.same(from, to) => {
                return Flow { owner, ..flow };
            }
            (Owner::All, _) if flow.is_zero => return Flow::fresh(owner, flow.span),
            (Owner::All, _) => return self.encrypt(owner, flow.span),
            _ => self.leak(&flow, owner),
        }
        Flow::fresh(owner, flow.span)
    }

    /// A new ciphertext for `owner`.
    fn encrypt(&mut self, owner: Owner, span: Span) -> Flow {
        self.needs_proof(span);
        if owner == Owner::Me {
            return Flow::fresh(owner, span);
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
        Flow { origins: vec![Origin::ForAnother], ..Flow::fresh(owner, span) }
    }

    /// Checks a value that is kept under `owner` at `target`.
    fn store(&mut self, flow: Flow, owner: Owner, target: Origin) {
        for origin in self.hand_over(flow, owner).origins {
            self.findings.copies.entry(origin).or_default().push(target);
        }
    }
}
