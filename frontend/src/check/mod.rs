//! The checks, in the order in which they run.

mod aliases;
pub mod effects;
mod finals;
mod order;
mod privacy;
mod proofs;
mod types;

use rustc_hash::FxHashSet;

use crate::Diagnostic;
use crate::contract::StateId;
use crate::syntax::ast;
use crate::typed::{self, PerFunction, SourceFunctionId};
use effects::Effects;
pub use proofs::InliningInfo;
pub use types::declared_twice;

/// A contract that has passed every check.
pub struct Checked {
    contract: typed::Contract,
    effects: PerFunction<Effects>,
    inlining: PerFunction<InliningInfo>,
    written_by_others: FxHashSet<StateId>,
    contested: FxHashSet<StateId>,
}

impl Checked {
    pub fn contract(&self) -> &typed::Contract {
        &self.contract
    }

    pub fn effects(&self, function: SourceFunctionId) -> &Effects {
        &self.effects[function]
    }

    pub fn inlining(&self, function: SourceFunctionId) -> InliningInfo {
        self.inlining[function]
    }

    /// The state variables that may hold a ciphertext whose author is not its owner, as lowering 1
    /// reckons. It misses the copy that `&&` and `||` make when their left side is public.
    pub fn written_by_others(&self) -> &FxHashSet<StateId> {
        &self.written_by_others
    }

    /// Whether it is a `<+>` variable that an account other than its owner may write.
    pub fn is_contested(&self, variable: StateId) -> bool {
        self.contested.contains(&variable)
    }
}

/// Reports every fault of a contract, and returns it if it has none.
pub fn check(syntax: &ast::Contract, text: &str, all: &mut Vec<Diagnostic>) -> Option<Checked> {
    let mut diagnostics = Vec::new();
    let contract = types::check(syntax, &mut diagnostics);
    let checked = check_typed(contract, text, &mut diagnostics);
    all.append(&mut diagnostics);
    checked
}

/// The checks that follow those of names and types, whose messages `diagnostics` holds.
pub fn check_typed(
    mut contract: typed::Contract,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Checked> {
    let graph = effects::CallGraph::new(&contract);
    let effects = effects::infer(&contract, &graph);
    order::check(&contract, &effects, diagnostics);
    finals::check(&contract, &effects, diagnostics);
    let mut facts = privacy::check(&mut contract, &graph, &effects, text, diagnostics);
    let inlining = proofs::check(&contract, &graph, &effects, &facts, diagnostics);
    let passed = !diagnostics.iter().any(Diagnostic::is_error)
        && !contract.functions.iter().any(|function| function.has_errors);
    passed.then(|| Checked {
        contract,
        effects,
        inlining,
        contested: std::mem::take(&mut facts.additive.contested),
        written_by_others: facts.written_by_others(),
    })
}
