//! Loops. One whose counter runs between constants is unrolled where it needs a proof.

use super::{Binding, Elaborator, Result, child, constant};
use crate::contract::Type;
use crate::operator::Operator;
use crate::source::Span;
use crate::superset::ast::Node;
use crate::superset::marked::Marked;
use crate::superset::ty::Ty;
use crate::superset::{facts, refuse, scopes};
use crate::typed::{Expr, ExprKind, JUMP_FLAG, Loop, SourceLocalId, StmtKind};
use crate::word::{U256, UnaryOp};
use crate::{Code, limits};

/// The flags that stand for the jumps of an unrolled loop.
#[derive(Clone, Copy)]
pub struct Jumps {
    /// Set by `break`.
    has_left: SourceLocalId,
    /// Set by that and by `continue`.
    has_skipped: SourceLocalId,
}

/// A loop that can be unrolled.
struct Counted<'a> {
    counter: Node<'a>,
    values: Vec<U256>,
    body: Vec<Node<'a>>,
}

pub fn is_loop(node: Node<'_>) -> bool {
    matches!(node.kind(), "ForStatement" | "WhileStatement" | "DoWhileStatement")
}

/// The `break`s and `continue`s in a statement that belong to a loop around it.
fn jumps(statement: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let leaves = move |jump: &Node<'_>| {
        jump.ancestors().find(|it| is_loop(*it)).is_none_or(|it| !statement.contains(it))
    };
    statement.subtree().filter(|node| matches!(node.kind(), "Break" | "Continue")).filter(leaves)
}

/// Whether control can pass out of a statement other than at its end, or by reverting.
pub fn can_leave(statement: Node<'_>) -> bool {
    jumps(statement).next().is_some()
        || ["Return", "PlaceholderStatement"].iter().any(|it| facts::holds(statement, it))
}

/// The one statement in some blocks, or the statement itself.
fn innermost(statement: Node<'_>) -> Node<'_> {
    if let [only] = statement.list("statements")[..] { innermost(only) } else { statement }
}

impl<'a> Elaborator<'a> {
    pub(super) fn repetition(&mut self, node: Node<'a>) -> Result<()> {
        // A private local may be a wire, which a loop on chain would have to encrypt.
        let ownership = self.cx.hierarchy.ownership;
        let is_private_local = |it: Node<'_>| {
            !scopes::is_global(it)
                && ownership.types.get(&it.id()).is_some_and(|it| !matches!(it, Marked::Pointer(_)))
        };
        let is_wanted = self.proved_loops.contains(&node)
            || node.subtree().filter_map(Node::variable).any(is_private_local);
        if is_wanted && let Some(counted) = self.counted(node) {
            return self.unroll(node, counted);
        }
        if let Some(start) = node.get("initializationExpression") {
            self.statement(start);
        }
        let condition = node.get("condition").map(|_| self.condition(node)).transpose()?;
        self.body.loops.push(None);
        let (body, update) =
            (self.nested(node.get("body")), self.nested(node.get("loopExpression")));
        self.body.loops.pop();
        let tests_first = !node.is("DoWhileStatement");
        self.push(
            StmtKind::Loop(Loop { condition, body, update, tests_first }.into()),
            node.span(),
        );
        Ok(())
    }

    fn counted(&mut self, node: Node<'a>) -> Option<Counted<'a>> {
        let start = node.get("initializationExpression")?;
        let [Some(counter)] = start.slots("declarations")[..] else { return None };
        let (condition, block) = (node.get("condition")?, node.get("body")?);
        let mut body = if block.is("Block") { block.list("statements") } else { vec![block] };
        // The step may also end the body, as in `unchecked { ++i; }`.
        let step = match node.get("loopExpression") {
            None if jumps(block).all(|jump| jump.is("Break")) => innermost(body.pop()?),
            step => step?,
        };
        let step = step.get("expression").filter(|_| step.is("ExpressionStatement"))?.unbracketed();
        let ty = counter.ty();
        let is_integer = matches!(ty, Ty::Elementary(ty) if ty.is_integer());
        let is_changed = body
            .iter()
            .chain([&condition])
            .any(|it| scopes::first_assignment(counter, *it).is_some());
        if !is_integer || is_changed || self.cx.hierarchy.ownership.is_marked(counter) {
            return None;
        }
        let mut value = match start.get("initialValue") {
            Some(initial) => self.word(initial, &ty).ok()?.constant()?,
            None => U256::ZERO,
        };
        let mut values = vec![];
        while values.len() <= limits::ITERATIONS {
            self.body.bindings.insert(counter.id(), Binding::Constant(value));
            if self.scalar(condition).ok()?.constant()?.is_zero() {
                return Some(Counted { counter, values, body });
            }
            values.push(value);
            value = self.next_count(step, counter, value)?;
        }
        None
    }

    fn next_count(&mut self, step: Node<'a>, counter: Node<'a>, value: U256) -> Option<U256> {
        let target = step.get("leftHandSide").or(step.get("subExpression"))?;
        (target.unbracketed().variable()? == counter).then_some(())?;
        let ty = counter.ty();
        match step.str("operator") {
            "=" => self.word(step.get("rightHandSide")?, &ty).ok()?.constant(),
            _ => {
                let old = constant(value, self.cx.spelling.word(&ty)?, step.span());
                self.updated(step, old, &ty).ok()?.constant()
            }
        }
    }

    fn unroll(
        &mut self,
        node: Node<'a>,
        Counted { counter, values, body }: Counted<'a>,
    ) -> Result<()> {
        let span = node.span();
        self.unrolled += values.len() * node.positions().len();
        if self.unrolled > limits::UNROLLED {
            let message =
                format!("unrolling adds more than {} operations to the contract", limits::UNROLLED);
            return refuse(
                Code::InliningLimit,
                span,
                message,
                "make fewer rounds, or spread them over several transactions",
            );
        }
        let (has_left, has_skipped) = (self.flag(span)?, self.flag(span)?);
        let block = child(node, "body")?;
        let (can_break, can_jump) =
            (jumps(block).any(|it| it.is("Break")), jumps(block).next().is_some());
        self.body.loops.push(Some(Jumps { has_left, has_skipped }));
        let reported = self.diagnostics.len();
        for value in values {
            self.body.bindings.insert(counter.id(), Binding::Constant(value));
            let round = self.block(|elaborator| {
                if can_jump {
                    elaborator.set_flag(has_skipped, false, span);
                }
                elaborator.statements(&body);
            });
            match can_break {
                true => self.branch(self.is_unset(has_left, span), round, vec![], span),
                false => self.push(StmtKind::Block(round), span),
            }
            if self.diagnostics.len() > reported {
                break;
            }
        }
        self.body.loops.pop();
        Ok(())
    }

    fn flag(&mut self, span: Span) -> Result<SourceLocalId> {
        let flag = self.locals(JUMP_FLAG, &Marked::Public(Ty::Elementary(Type::Bool)), span)?;
        self.set(&flag, self.zeros(&flag, span), true, span);
        Ok(flag[0])
    }

    fn set_flag(&mut self, flag: SourceLocalId, truth: bool, span: Span) {
        self.set(&[flag], constant(U256::from(truth), Type::Bool, span), false, span);
    }

    fn is_unset(&self, flag: SourceLocalId, span: Span) -> Expr {
        Expr::new(
            ExprKind::Unary(UnaryOp::Not, self.read_local(flag, span).into()),
            Type::Bool,
            span,
        )
    }

    pub(super) fn jump(&mut self, node: Node<'a>) {
        let (is_break, span) = (node.is("Break"), node.span());
        let Some(Some(jumps)) = self.body.loops.last().copied() else {
            return self.push(if is_break { StmtKind::Break } else { StmtKind::Continue }, span);
        };
        self.set_flag(if is_break { jumps.has_left } else { jumps.has_skipped }, true, span);
        if is_break {
            self.set_flag(jumps.has_skipped, true, span);
        }
    }

    pub(super) fn jumps_out_of_unrolled(&self, statement: Node<'a>) -> bool {
        matches!(self.body.loops.last(), Some(Some(_))) && jumps(statement).next().is_some()
    }

    /// Adds a statement that may jump, and then the `rest` of its block for the case that it has not.
    pub(super) fn statements_after_jump(&mut self, statement: Node<'a>, rest: &[Node<'a>]) {
        let then = statement.get("trueBody").filter(|_| statement.get("falseBody").is_none());
        let last = then.map(|then| then.list("statements").pop().unwrap_or(then));
        if last.is_some_and(|last| matches!(last.kind(), "Break" | "Continue")) {
            // As the other branch, the rest keeps the aliases that the condition teaches.
            let condition = self.condition(statement);
            let (then, rest) =
                (self.nested(then), self.block(|elaborator| elaborator.statements(rest)));
            if let Some(condition) = self.report(condition) {
                self.branch(condition, then, rest, statement.span());
            }
            return;
        }
        self.statement(statement);
        if let (Some(Some(jumps)), [_, ..]) = (self.body.loops.last().copied(), rest) {
            let rest = self.block(|elaborator| elaborator.statements(rest));
            // The statement's own span may be that of an `unchecked` block, which the rest is not in.
            let span = statement.parent().unwrap_or(statement).span();
            self.branch(self.is_unset(jumps.has_skipped, span), rest, vec![], span);
        }
    }

    /// The new value that `+=`, `++` or the like gives its target, whose value was `old`.
    pub(super) fn updated(&mut self, node: Node<'a>, old: Expr, ty: &Ty) -> Result<Expr> {
        let symbol = node.str("operator");
        let Some(operator) = Operator::from_symbol(&symbol[..symbol.len() - 1]) else {
            return super::unsupported(node, "this operator cannot be used here", "");
        };
        let right = match node.get("rightHandSide") {
            Some(right) if operator.takes_count() => self.scalar(right)?,
            Some(right) => self.word(right, ty)?,
            None => constant(U256::ONE, old.ty, node.span()),
        };
        Ok(self.binary(operator, old, right, node.span()))
    }
}
