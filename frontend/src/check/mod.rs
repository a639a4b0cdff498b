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
use crate::typed;
use effects::Effects;
pub use proofs::Cost;
pub use types::declared_twice;

/// A contract that has passed every check.
pub struct Checked {
    contract: typed::Contract,
    effects: Vec<Effects>,
    costs: Vec<Cost>,
    from_others: FxHashSet<StateId>,
}

impl Checked {
    pub fn contract(&self) -> &typed::Contract {
        &self.contract
    }

    pub fn effects(&self, function: usize) -> &Effects {
        &self.effects[function]
    }

    pub fn cost(&self, function: usize) -> Cost {
        self.costs[function]
    }

    /// Whether every ciphertext in the variable was made by its owner.
    pub fn is_self_authored(&self, variable: StateId) -> bool {
        !self.from_others.contains(&variable)
    }
}

/// Reports every fault of a contract, and returns it if it has none.
pub fn check(syntax: &ast::Contract, text: &str, all: &mut Vec<Diagnostic>) -> Option<Checked> {
    let diagnostics = &mut Vec::new();
    let mut contract = types::check(syntax, diagnostics);
    let graph = effects::CallGraph::new(&contract);
    let effects = effects::infer(&contract, &graph);
    order::check(&contract, &effects, diagnostics);
    finals::check(&contract, &effects, diagnostics);
    let findings = privacy::check(&mut contract, &effects, text, diagnostics);
    let costs = proofs::check(&contract, &graph, &effects, &findings, diagnostics);
    let sound = !diagnostics.iter().any(Diagnostic::is_error)
        && !contract.functions.iter().any(|function| function.damaged);
    all.append(diagnostics);
    sound.then(|| Checked { contract, effects, costs, from_others: findings.written_by_others() })
}
