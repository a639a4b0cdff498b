//! Statements.

use super::opaque::Template;
use super::{Elaborator, Result, child, constant, loops, tuple};
use crate::contract::Type;
use crate::limits;
use crate::operator::Operator;
use crate::source::Span;
use crate::superset::ast::Node;
use crate::superset::facts::Account;
use crate::superset::marked::Marked;
use crate::superset::ty::Ty;
use crate::typed::{Expr, ExprKind, If, OpaqueKind, SourceLocalId, Stmt, StmtKind};
use crate::verbatim::Form;
use crate::word::U256;

impl<'a> Elaborator<'a> {
    pub(super) fn push(&mut self, kind: StmtKind, span: Span) {
        self.body.stmts.push(Stmt { kind, span });
    }

    /// The statements that `code` adds, as a block of their own.
    pub(super) fn block(&mut self, code: impl FnOnce(&mut Self)) -> Vec<Stmt> {
        let outer = std::mem::take(&mut self.body.stmts);
        limits::recurse(|| code(self));
        std::mem::replace(&mut self.body.stmts, outer)
    }

    pub(super) fn branch(
        &mut self,
        condition: Expr,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
        span: Span,
    ) {
        self.push(StmtKind::If(If { condition, then, otherwise, assigned: vec![] }.into()), span);
    }

    /// Assigns the values of an expression to locals, or evaluates it if there are none.
    pub(super) fn set(
        &mut self,
        locals: &[SourceLocalId],
        value: Expr,
        declares: bool,
        span: Span,
    ) {
        let targets = locals.iter().map(|id| Some(self.place(*id, span))).collect();
        match locals {
            [] => self.push(StmtKind::Expr(value), span),
            _ => self.push(StmtKind::Assign { targets, value, declares }, span),
        }
    }

    /// Keeps a value in new temporaries.
    pub(super) fn keep(
        &mut self,
        marked: &Marked,
        value: Expr,
        span: Span,
    ) -> Result<Vec<SourceLocalId>> {
        let locals = self.locals("", marked, span)?;
        self.set(&locals, value, true, span);
        Ok(locals)
    }

    pub(super) fn zeros(&self, locals: &[SourceLocalId], span: Span) -> Expr {
        tuple(
            locals.iter().map(|id| constant(U256::ZERO, self.body.locals[*id].ty, span)).collect(),
            span,
        )
    }

    pub(super) fn assume(&mut self, equalities: Vec<(Account, Account)>, span: Span) {
        for (a, b) in equalities {
            if let Some((a, b)) = self.known(a).zip(self.known(b)) {
                self.push(StmtKind::Assume(a, b), span);
            }
        }
    }

    pub(super) fn statements(&mut self, nodes: &[Node<'a>]) {
        for (position, &node) in nodes.iter().enumerate() {
            if self.jumps_out_of_unrolled(node) {
                return self.statements_after_jump(node, &nodes[position + 1..]);
            }
            self.statement(node);
        }
    }

    pub(super) fn statement(&mut self, node: Node<'a>) {
        let outcome = self.statement_kind(node);
        if self.report(outcome).is_none() {
            // Later code may use what this should have declared.
            node.list("declarations").into_iter().for_each(|variable| drop(self.declare(variable)));
        }
    }

    /// An expression that a statement evaluates.
    pub(super) fn enter(&mut self, statement: Node<'a>, key: &str) -> Result<Node<'a>> {
        let expression = child(statement, key)?;
        if self.touches(expression) {
            self.check_nested_writes(expression)?;
        }
        self.body.outermost = Some(expression.unbracketed()).filter(|_| key != "condition");
        Ok(expression)
    }

    pub(super) fn nested(&mut self, statement: Option<Node<'a>>) -> Vec<Stmt> {
        let is_block = |it: &Node<'_>| it.is("Block");
        let inner =
            statement.map(|it| if is_block(&it) { it.list("statements") } else { vec![it] });
        self.block(|elaborator| elaborator.statements(&inner.unwrap_or_default()))
    }

    fn statement_kind(&mut self, node: Node<'a>) -> Result<()> {
        let span = node.span();
        let is_self_contained = || !self.touches(node) && !loops::can_leave(node);
        match node.kind() {
            "InlineAssembly" => self.whole(node)?,
            "ForStatement" | "WhileStatement" | "DoWhileStatement" | "TryStatement"
                if is_self_contained() =>
            {
                self.whole(node)?
            }
            "ForStatement" | "WhileStatement" | "DoWhileStatement" => {
                let mut outcome = Ok(());
                let block = self.block(|elaborator| outcome = elaborator.repetition(node));
                self.push(StmtKind::Block(block), span);
                outcome?
            }
            "TryStatement" => self.attempt(node)?,
            "Block" | "UncheckedBlock" => {
                let block =
                    self.block(|elaborator| elaborator.statements(&node.list("statements")));
                self.push(StmtKind::Block(block), span);
            }
            "IfStatement" => {
                let condition = self.condition(node)?;
                let (then, otherwise) =
                    (self.nested(node.get("trueBody")), self.nested(node.get("falseBody")));
                self.branch(condition, then, otherwise, span);
            }
            "Break" | "Continue" => self.jump(node),
            "Return" => self.return_statement(node)?,
            "PlaceholderStatement" => {
                if let Some((inner, params)) = self.body.placeholder.clone() {
                    self.set_results(inner, self.read_locals(&params, span), span);
                }
            }
            "VariableDeclarationStatement" => self.declaration(node)?,
            "EmitStatement" => {
                let call = self.enter(node, "eventCall")?;
                self.emit(node, call)?
            }
            "RevertStatement" => {
                self.enter(node, "errorCall")?;
                self.opaque_statement(node, OpaqueKind::Revert)?
            }
            _ => {
                let expression = self.enter(node, "expression")?;
                self.effect(expression.unbracketed())?
            }
        }
        Ok(())
    }

    pub(super) fn condition(&mut self, statement: Node<'a>) -> Result<Expr> {
        let condition = self.enter(statement, "condition")?;
        self.scalar(condition)
    }

    fn return_statement(&mut self, node: Node<'a>) -> Result<()> {
        let mut value = None;
        if node.get("expression").is_some() {
            let expression = self.enter(node, "expression")?;
            let types: Vec<Option<Marked>> = self.body.returned.iter().cloned().map(Some).collect();
            match types[..] {
                [] => self.effect(expression.unbracketed())?,
                _ => value = Some(self.values(expression, &types)?),
            }
        }
        self.return_values(value, node.span());
        Ok(())
    }

    fn declaration(&mut self, node: Node<'a>) -> Result<()> {
        let (variables, ownership) = (node.slots("declarations"), self.cx.hierarchy.ownership);
        let mut value = None;
        if node.get("initialValue").is_some() {
            let initial = self.enter(node, "initialValue")?;
            for variable in variables.iter().flatten() {
                self.check_sharing(*variable, true, initial)?;
            }
            let types: Vec<Option<Marked>> =
                variables.iter().map(|it| it.map(|it| ownership.of(it))).collect();
            value = Some(self.values(initial, &types)?);
        }
        let mut locals = vec![];
        for variable in variables.into_iter().flatten() {
            locals.extend(self.declare(variable)?);
        }
        let value = value.unwrap_or_else(|| self.zeros(&locals, node.span()));
        self.set(&locals, value, true, node.span());
        Ok(())
    }

    /// An expression that stands as a statement.
    pub(super) fn effect(&mut self, node: Node<'a>) -> Result<()> {
        let (hierarchy, span) = (self.cx.hierarchy, node.span());
        if node.is("Assignment") || matches!(node.str("operator"), "++" | "--" | "delete") {
            return self.assignment(node);
        }
        match (node.call_kind(), hierarchy.callee(node)) {
            ("require" | "assert", _) => self.require(node),
            ("revert", _) => self.opaque_statement(node, OpaqueKind::Revert),
            ("arraypush" | "arraypop", _) if self.resized_array(node).is_some() => {
                self.resize(node)
            }
            (_, Some(callee)) => {
                if self.touches(callee) {
                    let (call, _) = self.call(node, callee)?;
                    self.push(StmtKind::Expr(call), span);
                } else {
                    self.opaque_statement(node, OpaqueKind::Expression)?;
                }
                self.assume(
                    self.cx.facts.after_call(callee, &hierarchy.arguments(node, callee)),
                    span,
                );
                Ok(())
            }
            _ if self.touches(node)
                && (self.is_operand(node) || self.is_location(node))
                && !node.ty().components().is_empty() =>
            {
                let value = self.parts(node, &self.own_type(node))?;
                self.push(StmtKind::Expr(value), span);
                Ok(())
            }
            _ => self.opaque_statement(node, OpaqueKind::Expression),
        }
    }

    /// The condition is an operand, so that the checker learns from it.
    fn require(&mut self, call: Node<'a>) -> Result<()> {
        let (arguments, mut template) = (call.list("arguments"), self.empty_template(call));
        template.text.push(&format!("{}(", call.call_kind()));
        for (position, &argument) in arguments.iter().enumerate() {
            if position == 0 {
                let condition = self.scalar(argument)?;
                template.operand(condition, "the condition of a `require`");
            } else {
                template.text.push(", ");
                self.splice(argument, call, &mut template)?;
            }
        }
        template.text.push(")");
        let fails = template.operands.first().and_then(Expr::constant) == Some(U256::ZERO);
        self.run(template, if fails { OpaqueKind::Revert } else { OpaqueKind::Require });
        Ok(())
    }

    /// A `try` whose clauses touch private values, or jump. It only notes which clause to run.
    fn attempt(&mut self, node: Node<'a>) -> Result<()> {
        let (clauses, span) = (node.list("clauses"), node.span());
        let call = self.enter(node, "externalCall")?;
        let number = |position: usize| constant(U256::from(position), Type::Uint(8), span);
        let mut template = self.empty_template(call);
        template.text.push("try ");
        self.spell_out(call, &mut template)?;
        let taken = self.keep(&Marked::Public(Ty::Elementary(Type::Uint(8))), number(0), span)?[0];
        for (position, clause) in clauses.iter().enumerate() {
            let params = clause.params();
            let typed = params.iter().enumerate().map(|(at, param)| {
                let location = param.ty().location().map_or("", |_| " memory");
                Ok(format!("{}{location} zk__{at}", child(*param, "typeName")?.text()))
            });
            let typed = typed.collect::<Result<Vec<_>>>()?.join(", ");
            template.text.push(&match (position, typed.as_str()) {
                (0, "") => " { ".into(),
                (0, _) => format!(" returns ({typed}) {{ "),
                (_, "") => " catch { ".into(),
                _ => format!(" catch {}({typed}) {{ ", clause.str("errorName")),
            });
            for (at, &param) in params.iter().enumerate() {
                let locals = self.declare(param)?;
                self.set(&locals, self.zeros(&locals, span), true, span);
                self.assign_in(&mut template, locals[0], &format!("zk__{at}"));
            }
            self.assign_in(&mut template, taken, &position.to_string());
            template.text.push("}");
        }
        template.text.form = Form::Statement;
        self.run(template, OpaqueKind::Statement);
        let blocks: Vec<Vec<Stmt>> =
            clauses.iter().map(|clause| self.nested(clause.get("block"))).collect();
        let chain =
            blocks.into_iter().enumerate().rev().fold(None, |otherwise, (position, then)| {
                let Some(otherwise) = otherwise else { return Some(then) };
                let is_taken = ExprKind::Binary(
                    Operator::EQ,
                    self.read_local(taken, span).into(),
                    number(position).into(),
                );
                let condition = Expr::new(is_taken, Type::Bool, span);
                Some(vec![Stmt {
                    kind: StmtKind::If(If { condition, then, otherwise, assigned: vec![] }.into()),
                    span,
                }])
            });
        self.push(StmtKind::Block(chain.unwrap_or_default()), span);
        Ok(())
    }

    fn assign_in(&self, template: &mut Template, local: SourceLocalId, value: &str) {
        template.operand(self.read_local(local, template.span), "this value");
        template.assigns.push(self.place(local, template.span));
        template.text.push(&format!(" = {value}; "));
    }
}
