//! Closes the on-chain code once its circuit is known, and eliminates dead code.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::ProgramBuilder;
use super::call::InstanceId;
use super::code::{Block, BlockId, OpenFunction, OpenStmt};
use crate::circuit::InputId;
use crate::limits;
use crate::program::{Expr, Function, FunctionId, Stmt, StmtKind};

/// Drops the code that fills inputs which the circuit does not need, and what only that code used.
pub struct Finisher<'a> {
    blocks: IndexVec<BlockId, Block>,
    /// The new index of each input that the circuit has kept.
    inputs: &'a [Option<InputId>],
    entry: Option<usize>,
    /// The inlined instances in which the chain has something to do.
    instances: FxHashMap<InstanceId, FunctionId>,
    /// For each local, whether later code reads it.
    live: Vec<bool>,
    loops: usize,
}

impl<'a> Finisher<'a> {
    pub fn new(
        blocks: IndexVec<BlockId, Block>,
        inputs: &'a [Option<InputId>],
        entry: Option<usize>,
    ) -> Self {
        Finisher { blocks, inputs, entry, instances: FxHashMap::default(), live: vec![], loops: 0 }
    }

    pub fn add_instance(
        &mut self,
        id: InstanceId,
        open: OpenFunction,
        program: &mut ProgramBuilder,
    ) {
        let function = self.function(open);
        if !function.body.is_empty() {
            self.instances.insert(id, program.add(Some(function)));
        }
    }

    pub fn function(&mut self, open: OpenFunction) -> Function {
        let OpenFunction { name, source, mutability, params, results, locals, body, .. } = open;
        self.live = vec![false; locals.len()];
        let mut body = self.block(body);
        body.pop_if(|last| matches!(&last.kind, StmtKind::Return(results) if results.is_empty()));
        Function { name, source, entry: self.entry, mutability, params, results, locals, body }
    }

    /// Goes backwards, so that every reader of a local is seen before its writers.
    fn block(&mut self, id: BlockId) -> Vec<Stmt> {
        let mut stmts = vec![];
        for (stmt, span) in std::mem::take(&mut self.blocks[id]).into_iter().rev() {
            for kind in limits::recurse(|| self.stmt(stmt)).into_iter().rev() {
                for expr in kind.exprs() {
                    expr.locals(&mut |local| self.live[local.0] = true);
                }
                stmts.push(Stmt { kind, span });
            }
        }
        stmts.reverse();
        stmts
    }

    fn stmt(&mut self, stmt: OpenStmt) -> Vec<StmtKind> {
        let effects = |exprs: Vec<Expr>| {
            exprs.into_iter().filter(Expr::has_effects).map(StmtKind::Eval).collect()
        };
        vec![match stmt {
            OpenStmt::If(condition, blocks) => match blocks.map(|block| self.block(block)) {
                [then, otherwise] if then.is_empty() && otherwise.is_empty() => {
                    return effects(vec![condition]);
                }
                [then, otherwise] => StmtKind::If(condition, then, otherwise),
            },
            OpenStmt::Loop(condition, blocks) => {
                self.loops += 1;
                let [body, update] = blocks.map(|block| self.block(block));
                self.loops -= 1;
                StmtKind::Loop { condition, body, update }
            }
            OpenStmt::Inlined(instance, arguments, targets) => {
                match self.instances.get(&instance) {
                    Some(&function) => StmtKind::Call(function, arguments, targets),
                    None => return effects(arguments),
                }
            }
            OpenStmt::Stmt(StmtKind::Set(local, value))
                if !self.live[local.0] && self.loops == 0 =>
            {
                return effects(vec![value]);
            }
            OpenStmt::Stmt(mut kind) => {
                let input = match &mut kind {
                    StmtKind::Input(input, _)
                    | StmtKind::Key(input, _)
                    | StmtKind::AuthorKey(input, _) => input,
                    StmtKind::Supply(supply) => &mut supply.input,
                    _ => return vec![kind],
                };
                let Some(kept) = self.inputs[input.0] else { return vec![] };
                *input = kept;
                kind
            }
        }]
    }
}
