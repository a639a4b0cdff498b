//! Where each ciphertext may be copied to.
//!
//! This is a flow analysis of the on-chain program, so it follows the copies that the chain really
//! makes, whatever source they were lowered from. It ignores the order of the code.

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Reversed, Walker};
use rustc_hash::FxHashSet;

use crate::circuit::CheckKind;
use crate::contract::{Contract, StateId};
use crate::program::{Expr, ExprKind, FunctionId, LocalId, Shape, StmtKind, Supply};
use crate::typed;

/// Where a ciphertext can be.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Node {
    /// What the sender encrypts under a key that may not be its own.
    ForAnother,
    /// Any use but a copy: storage, the statement, or whoever is outside.
    Used,
    /// A variable, or all the elements of a mapping.
    State(StateId),
    Local(FunctionId, LocalId),
    /// The result of a function at this position.
    Result(FunctionId, usize),
}

/// A private argument: the index of its entry point, and its position.
pub type Argument = (usize, usize);

pub struct Copies<'a> {
    contract: &'a Contract,
    /// The function being visited.
    function: FunctionId,
    /// An edge for each copy, from its source to its target.
    graph: DiGraphMap<Node, ()>,
    /// The local that receives each argument's ciphertext.
    arguments: Vec<(Argument, Node)>,
}

impl<'a> Copies<'a> {
    pub fn of(contract: &'a Contract, source: &typed::Contract) -> Self {
        let (graph, arguments) = Default::default();
        let mut copies = Copies { contract, function: FunctionId(0), graph, arguments };
        for (index, function) in contract.functions.iter().enumerate() {
            copies.function = FunctionId(index);
            let mut pending: Vec<_> = function.body.iter().collect();
            while let Some(stmt) = pending.pop() {
                copies.stmt(&stmt.kind);
                pending.extend(stmt.kind.blocks().into_iter().flatten());
            }
        }
        for id in (0..contract.state.len()).map(StateId) {
            let overlaps = source.overlaps(id).iter();
            copies.graph.extend(overlaps.map(|other| (Node::State(id), Node::State(*other))));
        }
        for entry in &contract.entries {
            for position in 0..contract.functions[entry.function.0].results.len() {
                copies.graph.add_edge(Node::Result(entry.function, position), Node::Used, ());
            }
        }
        copies
    }

    /// The state variables that may hold a ciphertext whose author is not its owner. Opening one
    /// takes its author's key, which the other variables can do without.
    pub fn written_by_others(&self) -> FxHashSet<StateId> {
        let tainted = Dfs::new(&self.graph, Node::ForAnother).iter(&self.graph);
        tainted
            .filter_map(|node| if let Node::State(id) = node { Some(id) } else { None })
            .collect()
    }

    /// The private arguments whose ciphertexts are never used.
    pub fn unused_arguments(&self) -> FxHashSet<Argument> {
        let backwards = Reversed(&self.graph);
        let used: FxHashSet<Node> = Dfs::new(backwards, Node::Used).iter(backwards).collect();
        let unused = self.arguments.iter().filter(|(_, local)| !used.contains(local));
        unused.map(|&(argument, _)| argument).collect()
    }

    fn stmt(&mut self, stmt: &StmtKind) {
        let function = self.function;
        stmt.exprs().into_iter().for_each(|expr| self.calls_in(expr));
        match stmt {
            StmtKind::Set(local, value) => self.copy(value, Node::Local(function, *local)),
            StmtKind::Store(variable, _, value) => {
                self.copy(value, Node::State(*variable));
                self.copy(value, Node::Used);
            }
            StmtKind::Return(values) => {
                for (position, value) in values.iter().enumerate() {
                    self.copy(value, Node::Result(function, position));
                }
            }
            StmtKind::Call(callee, arguments, targets) => {
                self.pass(*callee, arguments);
                for (position, target) in targets.iter().enumerate() {
                    let target = Node::Local(function, *target);
                    self.graph.add_edge(Node::Result(*callee, position), target, ());
                }
            }
            StmtKind::Supply(supply) => {
                let target = Node::Local(function, supply.target);
                if self.is_for_another(supply) {
                    self.graph.add_edge(Node::ForAnother, target, ());
                }
                let argument = self.contract.functions[function.0].entry.zip(supply.argument);
                self.arguments.extend(argument.map(|argument| (argument, target)));
            }
            StmtKind::Eval(_) => {}
            // Solidity's own code may log a ciphertext, but never stores or returns one.
            StmtKind::Unpack(..)
            | StmtKind::If(..)
            | StmtKind::Loop { .. }
            | StmtKind::Break
            | StmtKind::Continue
            | StmtKind::Require(..)
            | StmtKind::Check(..)
            | StmtKind::Transfer(..)
            | StmtKind::Input(..)
            | StmtKind::Key(..)
            | StmtKind::AuthorKey(..)
            | StmtKind::Proved(..) => {
                stmt.exprs().into_iter().for_each(|it| self.copy(it, Node::Used))
            }
        }
    }

    fn is_for_another(&self, supply: &Supply) -> bool {
        let entry = self.contract.functions[self.function.0].entry;
        let circuit = entry.and_then(|entry| self.contract.entries[entry].circuit.as_ref());
        circuit.is_some_and(|circuit| match circuit.checks[supply.check].kind {
            CheckKind::Encrypt { key, .. } => Some(key) != circuit.my_key(),
            _ => false,
        })
    }

    /// Records the arguments of every call in `expr`, also of those with a public result, and the
    /// ciphertexts that anything else takes, such as an event.
    fn calls_in(&mut self, expr: &Expr) {
        if let ExprKind::Call(callee, arguments) = &expr.kind {
            self.pass(*callee, arguments);
        } else if expr.shape != Shape::Cipher || matches!(expr.kind, ExprKind::Verbatim(..)) {
            expr.operands().into_iter().for_each(|operand| self.copy(operand, Node::Used));
        }
        expr.operands().into_iter().for_each(|operand| self.calls_in(operand));
    }

    fn pass(&mut self, callee: FunctionId, arguments: &[Expr]) {
        for (argument, param) in arguments.iter().zip(&self.contract.functions[callee.0].params) {
            self.copy(argument, Node::Local(callee, *param));
        }
    }

    /// Records that `target` gets the value of `expr`.
    fn copy(&mut self, expr: &Expr, target: Node) {
        let source = match expr.kind {
            _ if expr.shape != Shape::Cipher => return,
            ExprKind::Local(local) => Node::Local(self.function, local),
            ExprKind::Load(variable, _) => Node::State(variable),
            ExprKind::Call(callee, _) => Node::Result(callee, 0),
            // The chain cannot compute on a ciphertext, so any other result is one of the operands.
            _ => return expr.operands().into_iter().for_each(|operand| self.copy(operand, target)),
        };
        self.graph.add_edge(source, target, ());
    }
}
