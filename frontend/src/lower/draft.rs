//! On-chain code while it can still grow, and how it is finished once its circuit is known.

use super::Program;
use crate::circuit::InputId;
use crate::contract::Mutability;
use crate::limits;
use crate::program::{Expr, Function, FunctionId, Local, LocalId, Shape, Stmt, StmtKind};
use crate::source::Span;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BlockId(pub usize);

pub type Block = Vec<(Item, Span)>;

/// A statement whose inner blocks stay open, because a merge may add to their ends.
pub enum Item {
    Stmt(StmtKind),
    If(Expr, [BlockId; 2]),
    /// The blocks are the body and the update.
    Loop(Option<Expr>, [BlockId; 2]),
    /// A call of a function copy, by its position among the drafts.
    Copy(usize, Vec<Expr>, Vec<LocalId>),
}

pub struct Draft {
    pub name: String,
    pub mutability: Mutability,
    pub params: Vec<LocalId>,
    pub results: Vec<Shape>,
    pub locals: Vec<Local>,
    pub body: BlockId,
    /// Whether it is left only at its end.
    pub runs_straight: bool,
}

/// Drops the code that fills inputs which the circuit does not need, and what only that code used.
pub struct Finisher<'a> {
    blocks: Vec<Block>,
    inputs: &'a [Option<InputId>],
    entry: Option<usize>,
    /// What became of each copy; `None` if the chain has nothing to do in it.
    copies: Vec<Option<FunctionId>>,
    /// For each local, whether later code reads it.
    read: Vec<bool>,
    loops: usize,
}

impl<'a> Finisher<'a> {
    pub fn new(blocks: Vec<Block>, inputs: &'a [Option<InputId>], entry: Option<usize>) -> Self {
        Finisher { blocks, inputs, entry, copies: vec![], read: vec![], loops: 0 }
    }

    pub fn add_copy(&mut self, draft: Draft, program: &mut Program) {
        let function = self.function(draft);
        self.copies.push((!function.body.is_empty()).then(|| program.add(Some(function))));
    }

    pub fn function(&mut self, draft: Draft) -> Function {
        let Draft { name, mutability, params, results, locals, body, .. } = draft;
        self.read = vec![false; locals.len()];
        let mut body = self.block(body);
        body.pop_if(|last| matches!(&last.kind, StmtKind::Return(results) if results.is_empty()));
        Function { name, entry: self.entry, mutability, params, results, locals, body }
    }

    /// Goes backwards, so that every reader of a local is seen before its writers.
    fn block(&mut self, id: BlockId) -> Vec<Stmt> {
        let mut statements = vec![];
        for (item, span) in std::mem::take(&mut self.blocks[id.0]).into_iter().rev() {
            for kind in limits::recurse(|| self.item(item)).into_iter().rev() {
                for expr in kind.exprs() {
                    expr.locals(&mut |local| self.read[local.0] = true);
                }
                statements.push(Stmt { kind, span });
            }
        }
        statements.reverse();
        statements
    }

    fn item(&mut self, item: Item) -> Vec<StmtKind> {
        let effects = |exprs: Vec<Expr>| {
            exprs.into_iter().filter(Expr::has_effects).map(StmtKind::Eval).collect()
        };
        vec![match item {
            Item::If(condition, blocks) => match blocks.map(|block| self.block(block)) {
                [then, otherwise] if then.is_empty() && otherwise.is_empty() => {
                    return effects(vec![condition]);
                }
                [then, otherwise] => StmtKind::If(condition, then, otherwise),
            },
            Item::Loop(condition, blocks) => {
                self.loops += 1;
                let [body, update] = blocks.map(|block| self.block(block));
                self.loops -= 1;
                StmtKind::Loop { condition, body, update }
            }
            Item::Copy(copy, arguments, targets) => match self.copies[copy] {
                Some(function) => StmtKind::Call(function, arguments, targets),
                None => return effects(arguments),
            },
            Item::Stmt(StmtKind::Set(local, value)) if !self.read[local.0] && self.loops == 0 => {
                return effects(vec![value]);
            }
            Item::Stmt(mut kind) => {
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
