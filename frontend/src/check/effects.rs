//! What each function may do, counting the functions that it calls.

use index_vec::index_vec;
use petgraph::graph::{DiGraph, NodeIndex};
use roaring::RoaringBitmap;

use crate::contract::{StateId, Type};
use crate::operator::Operator;
use crate::source::Span;
use crate::typed::{
    Contract, ExprKind, Function, Node, OpaqueKind, Owner, PerFunction, SourceFunctionId, StmtKind,
    Var,
};
use crate::word::UnaryOp;

/// The member of a set of state variables that stands for the accounts' balances.
pub const BALANCES: u32 = u32::MAX;
/// The one that stands for all public structs, arrays and strings in memory.
pub const MEMORY: u32 = u32::MAX - 1;

pub struct CallGraph {
    /// For each function, the callee of each of its calls.
    pub calls: PerFunction<Vec<SourceFunctionId>>,
    /// The strongly connected components; callees come before their callers.
    pub components: Vec<Vec<SourceFunctionId>>,
}

impl CallGraph {
    pub fn new(contract: &Contract) -> CallGraph {
        let callees = |function: &Function| {
            let mut callees = vec![];
            for stmt in &function.body {
                stmt.walk(&mut |node| {
                    if let Node::Expr(expr) = node
                        && let ExprKind::Call(callee, _) = expr.kind
                    {
                        callees.push(callee);
                    }
                });
            }
            callees
        };
        let calls: PerFunction<Vec<SourceFunctionId>> =
            contract.functions.iter().map(callees).collect();
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: PerFunction<NodeIndex> = calls.iter().map(|_| graph.add_node(())).collect();
        for (caller, callees) in calls.iter_enumerated() {
            graph.extend_with_edges(callees.iter().map(|callee| (nodes[caller], nodes[*callee])));
        }
        let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
        let components = components.map(|component| {
            component.into_iter().map(|node| SourceFunctionId::new(node.index())).collect()
        });
        CallGraph { calls, components: components.collect() }
    }

    pub fn is_cycle(&self, component: &[SourceFunctionId]) -> bool {
        component.len() > 1 || self.calls[component[0]].contains(&component[0])
    }
}

/// State that is read or written. Naming a variable as an owner reads it.
#[derive(Clone, Debug, Default)]
pub struct ReadWriteSet {
    pub reads: RoaringBitmap,
    pub writes: RoaringBitmap,
}

impl ReadWriteSet {
    pub fn union(&mut self, other: &ReadWriteSet) {
        self.reads |= &other.reads;
        self.writes |= &other.writes;
    }

    /// What one of the two writes and the other uses.
    pub fn conflicts(&self, other: &ReadWriteSet) -> RoaringBitmap {
        (&self.writes & &other.reads)
            | (&self.reads & &other.writes)
            | (&self.writes & &other.writes)
    }

    pub fn written(&self) -> impl Iterator<Item = StateId> {
        self.writes.iter().filter(|id| *id < MEMORY).map(|id| StateId(id as usize))
    }

    fn read(&mut self, owner: Owner) {
        if let Owner::Of(Var::State(id)) = owner {
            self.reads.insert(id.0 as u32);
        }
    }

    /// Adds what one node does, apart from its operands and its callee.
    pub fn record(&mut self, node: Node<'_>, contract: &Contract) {
        match node {
            Node::Write(place) => {
                self.read(place.owner);
                if let Var::State(id) = place.var {
                    self.writes.insert(id.0 as u32);
                    self.writes.extend(contract.overlaps(id).iter().map(|other| other.0 as u32));
                }
            }
            Node::Stmt(stmt) => match &stmt.kind {
                StmtKind::Transfer(..) => drop(self.writes.insert(BALANCES)),
                StmtKind::Return(results, _) => results.iter().for_each(|r| self.read(r.owner)),
                _ => {}
            },
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Read(place) => {
                    self.read(Owner::Of(place.var));
                    self.read(place.owner);
                }
                ExprKind::Reveal(_, owner) => self.read(*owner),
                ExprKind::Balance(_) => drop(self.reads.insert(BALANCES)),
                ExprKind::Send(..) => drop(self.writes.insert(BALANCES)),
                ExprKind::Opaque(opaque) => {
                    self.union(&opaque.access);
                    opaque.slots.iter().for_each(|slot| self.read(slot.owner));
                }
                _ => {}
            },
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Effects {
    pub access: ReadWriteSet,
    pub can_revert: bool,
    /// Whether it can revert on chain even when inlined in a branch not taken.
    pub reverts_speculatively: bool,
    /// Whether it reads something that can change before mining.
    pub is_volatile: bool,
    /// Whether it can call itself.
    pub is_recursive: bool,
    /// What it has that a circuit cannot do, and where.
    pub inlining_blocker: Option<(&'static str, Span)>,
}

impl Effects {
    fn record(&mut self, node: Node<'_>, contract: &Contract) {
        self.access.record(node, contract);
        match node {
            Node::Stmt(stmt) => match stmt.kind {
                StmtKind::Loop(_) => {
                    self.inlining_blocker.get_or_insert(("a loop", stmt.span));
                }
                StmtKind::Require(..) => {
                    self.inlining_blocker.get_or_insert(("a `require`", stmt.span));
                    self.can_revert = true;
                }
                _ => {}
            },
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Global(global) => self.is_volatile |= global.is_volatile(),
                ExprKind::Opaque(opaque) => {
                    self.is_volatile |= opaque.is_volatile;
                    self.can_revert |= opaque.can_revert;
                    self.reverts_speculatively |= opaque.can_revert;
                    let blocker = match opaque.kind {
                        OpaqueKind::Expression => return,
                        OpaqueKind::Require => "a `require`",
                        OpaqueKind::Revert => "a `revert`",
                        OpaqueKind::Statement => "a loop, a `try` or assembly",
                    };
                    self.inlining_blocker.get_or_insert((blocker, expr.span));
                }
                ExprKind::Read(place) if place.may_be_out_of_bounds(contract) => {
                    (self.can_revert, self.reverts_speculatively) = (true, true);
                }
                ExprKind::Switch(..) => self.can_revert = true,
                ExprKind::Unary(UnaryOp::Neg, _) => {
                    self.can_revert |= contract.is_checked(expr.span)
                }
                ExprKind::Binary(operator, ..)
                    if operator.can_overflow(expr.ty.word()) && contract.is_checked(expr.span) =>
                {
                    self.can_revert = true;
                }
                ExprKind::Cast(_) => self.can_revert |= matches!(expr.ty, Type::Enum(_)),
                ExprKind::Binary(Operator::Shift(_), _, count) => {
                    self.can_revert |= count.ty.word().is_signed();
                }
                ExprKind::Binary(operator, _, divisor) if operator.is_division() => {
                    self.can_revert |= divisor.constant().is_none_or(|value| value.is_zero());
                }
                _ => {}
            },
            Node::Write(_) => {}
        }
    }
}

pub fn infer(contract: &Contract, graph: &CallGraph) -> PerFunction<Effects> {
    let mut all = index_vec![Effects::default(); contract.functions.len()];
    for component in &graph.components {
        let mut effects = Effects { is_recursive: graph.is_cycle(component), ..Effects::default() };
        for &member in component {
            let function = &contract.functions[member];
            if effects.is_recursive {
                effects.inlining_blocker.get_or_insert(("recursion", function.span));
            }
            function
                .body
                .iter()
                .for_each(|stmt| stmt.walk(&mut |node| effects.record(node, contract)));
            for &callee in &graph.calls[member] {
                let inner = &all[callee];
                effects.access.union(&inner.access);
                effects.can_revert |= inner.can_revert;
                effects.reverts_speculatively |= inner.reverts_speculatively;
                effects.is_volatile |= inner.is_volatile;
                if contract.functions[callee].has_private_result() {
                    effects.inlining_blocker = effects.inlining_blocker.or(inner.inlining_blocker);
                }
            }
        }
        for &member in component {
            all[member] = effects.clone();
            let is_public = !contract.functions[member].has_private_result();
            all[member].reverts_speculatively |= is_public && effects.can_revert;
        }
    }
    all
}
