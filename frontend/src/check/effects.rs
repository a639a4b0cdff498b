//! What each function may do, counting the functions that it calls.

use petgraph::graph::{DiGraph, NodeIndex};
use roaring::RoaringBitmap;

use crate::contract::{StateId, Type};
use crate::operator::Operator;
use crate::source::Span;
use crate::typed::{Contract, ExprKind, Function, Node, Owner, StmtKind, Var};

/// The member of a set of state variables that stands for the accounts' balances.
pub const BALANCES: u32 = u32::MAX;

pub struct CallGraph {
    /// For each function, the callee of each of its calls.
    pub calls: Vec<Vec<usize>>,
    /// Functions that call one another; callees come before their callers.
    pub groups: Vec<Vec<usize>>,
}

impl CallGraph {
    pub fn new(contract: &Contract) -> CallGraph {
        let callees = |function: &Function| {
            let mut callees = vec![];
            for statement in &function.body {
                statement.walk(&mut |node| {
                    if let Node::Expr(expr) = node
                        && let ExprKind::Call(callee, _) = expr.kind
                    {
                        callees.push(callee);
                    }
                });
            }
            callees
        };
        let calls: Vec<Vec<usize>> = contract.functions.iter().map(callees).collect();
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = calls.iter().map(|_| graph.add_node(())).collect();
        for (caller, callees) in calls.iter().enumerate() {
            graph.extend_with_edges(callees.iter().map(|callee| (nodes[caller], nodes[*callee])));
        }
        let groups = petgraph::algo::kosaraju_scc(&graph).into_iter();
        let groups = groups.map(|group| group.into_iter().map(NodeIndex::index).collect());
        CallGraph { calls, groups: groups.collect() }
    }

    pub fn is_cycle(&self, group: &[usize]) -> bool {
        group.len() > 1 || self.calls[group[0]].contains(&group[0])
    }
}

/// State that is read or written. Naming a variable as an owner reads it.
#[derive(Clone, Debug, Default)]
pub struct Access {
    pub reads: RoaringBitmap,
    pub writes: RoaringBitmap,
}

impl Access {
    pub fn add(&mut self, other: &Access) {
        self.reads |= &other.reads;
        self.writes |= &other.writes;
    }

    pub fn written(&self) -> impl Iterator<Item = StateId> {
        self.writes.iter().filter(|id| *id != BALANCES).map(|id| StateId(id as usize))
    }

    fn read(&mut self, owner: Owner) {
        if let Owner::Of(Var::State(id)) = owner {
            self.reads.insert(id.0 as u32);
        }
    }

    /// Adds what one node does, apart from its operands and its callee.
    pub fn note(&mut self, node: Node<'_>) {
        match node {
            Node::Write(place) => {
                self.read(place.owner);
                if let Var::State(id) = place.var {
                    self.writes.insert(id.0 as u32);
                }
            }
            Node::Stmt(statement) => match &statement.kind {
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
                _ => {}
            },
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Effects {
    pub access: Access,
    pub can_revert: bool,
    /// Whether it can revert on chain even when inlined in a branch not taken.
    pub reverts_regardless: bool,
    /// Whether it reads something that can change before mining.
    pub is_volatile: bool,
    /// Whether it can call itself.
    pub is_recursive: bool,
    /// What keeps it out of a private expression, and where.
    pub obstacle: Option<(&'static str, Span)>,
}

impl Effects {
    fn note(&mut self, node: Node<'_>) {
        self.access.note(node);
        match node {
            Node::Stmt(statement) => match statement.kind {
                StmtKind::Loop(_) => drop(self.obstacle.get_or_insert(("a loop", statement.span))),
                StmtKind::Require(..) => {
                    self.obstacle.get_or_insert(("a `require`", statement.span));
                    self.can_revert = true;
                }
                _ => {}
            },
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Global(global) => self.is_volatile |= global.is_volatile(),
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

pub fn infer(contract: &Contract, graph: &CallGraph) -> Vec<Effects> {
    let mut all = vec![Effects::default(); contract.functions.len()];
    for group in &graph.groups {
        let mut effects = Effects { is_recursive: graph.is_cycle(group), ..Effects::default() };
        for &member in group {
            let function = &contract.functions[member];
            if effects.is_recursive {
                effects.obstacle.get_or_insert(("recursion", function.span));
            }
            function
                .body
                .iter()
                .for_each(|statement| statement.walk(&mut |node| effects.note(node)));
            for &callee in &graph.calls[member] {
                let inner = &all[callee];
                effects.access.add(&inner.access);
                effects.can_revert |= inner.can_revert;
                effects.reverts_regardless |= inner.reverts_regardless;
                effects.is_volatile |= inner.is_volatile;
                if contract.functions[callee].has_private_result() {
                    effects.obstacle = effects.obstacle.or(inner.obstacle);
                }
            }
        }
        for &member in group {
            all[member] = effects.clone();
            let is_public = !contract.functions[member].has_private_result();
            all[member].reverts_regardless |= is_public && effects.can_revert;
        }
    }
    all
}
