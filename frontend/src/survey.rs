//! What a call of one entry can reach in the on-chain program.

use std::collections::BTreeSet;

use zkay_ir::artifact::Supply;

use crate::contract::{Contract, Entry, StateId};
use crate::program::{ExprKind, Shape, Stmt, StmtKind};

/// What a client must know of an entry before it runs it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Survey {
    /// The state variables that it may read or write.
    pub touches: BTreeSet<StateId>,
    /// What the sender supplies, in the order of the output words.
    pub supplies: Vec<Supply>,
    /// The places that compute on a `<+>` value or store one.
    pub additive_steps: usize,
}

impl Contract {
    /// Walks `entry` and every function that it may call.
    pub fn survey(&self, entry: &Entry) -> Survey {
        let (mut survey, mut seen) = (Survey::default(), vec![false; self.functions.len()]);
        let (mut functions, mut statements) = (vec![entry.function], Vec::<&Stmt>::new());
        while let Some(function) = functions.pop() {
            if !std::mem::replace(&mut seen[function.0], true) {
                statements.extend(&self.functions[function.0].body);
            }
            while let Some(Stmt { kind, .. }) = statements.pop() {
                statements.extend(kind.blocks().into_iter().flatten());
                match kind {
                    StmtKind::Store(variable, _, value) => {
                        survey.touches.extend([variable]);
                        survey.additive_steps +=
                            usize::from(matches!(value.shape, Shape::Additive(_)));
                    }
                    StmtKind::Call(callee, ..) => functions.push(*callee),
                    StmtKind::Supply(it) => survey.supplies.push(Supply {
                        offset: it.offset,
                        input: it.input,
                        check: it.check,
                        argument: it.argument,
                    }),
                    _ => {}
                }
                let mut exprs = kind.exprs();
                while let Some(expr) = exprs.pop() {
                    exprs.extend(expr.operands());
                    match expr.kind {
                        ExprKind::Load(variable, _) => survey.touches.extend([variable]),
                        ExprKind::Call(callee, _) => functions.push(callee),
                        ExprKind::Additive(..) => survey.additive_steps += 1,
                        _ => {}
                    }
                }
            }
        }
        if let Some(plan) = &self.plan {
            let variables = survey.touches.iter().filter_map(|id| plan.paths[id.0].variable);
            survey.touches = variables.map(StateId).collect();
        }
        survey.supplies.sort_by_key(|supply| supply.offset);
        survey
    }
}
