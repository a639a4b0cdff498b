//! The owners of expressions.

use super::{Checker, Flow, Origin};
use crate::check::aliases::Aliases;
use crate::contract::Mutability;
use crate::operator::Operator;
use crate::source::Span;
use crate::typed::{Choice, Expr, ExprKind, Owner, Place, Var};
use crate::word::UnaryOp;
use crate::{Code, Diagnostic, limits};

impl Checker<'_> {
    pub(super) fn value(&mut self, expr: &mut Expr) -> Flow {
        self.values(expr).pop().unwrap_or(Flow::fresh(Owner::All, expr.span))
    }

    pub(super) fn public(&mut self, expr: &mut Expr, role: &str) {
        let flow = self.value(expr);
        self.must_be_public(&flow, role);
    }

    pub(super) fn values(&mut self, expr: &mut Expr) -> Vec<Flow> {
        let flows = limits::recurse(|| self.flows(expr));
        if let [only] = &flows[..] {
            expr.owner = only.owner;
        }
        flows
    }

    /// Checks a place's keys, settles its owner, and gives the value in it.
    pub(super) fn place(&mut self, place: &mut Place) -> Flow {
        place.keys.iter_mut().for_each(|key| self.public(key, "a mapping's key"));
        place.owner = self.aliases.refine(place.owner);
        let origins = if place.owner == Owner::All { vec![] } else { vec![self.origin(place.var)] };
        Flow { origins, ..Flow::fresh(place.owner, place.span) }
    }

    fn flows(&mut self, expr: &mut Expr) -> Vec<Flow> {
        let (span, first_call) = (expr.span, self.calls.len());
        let public = Flow::fresh(Owner::All, span);
        vec![match &mut expr.kind {
            ExprKind::Const(value) => Flow { is_zero: value.is_zero(), ..public },
            ExprKind::Global(_) => public,
            ExprKind::Invalid => {
                let code = &self.text[span.range()];
                self.doubtful |=
                    code.contains("==") || code.contains("me") || code.contains("sender");
                return vec![];
            }
            ExprKind::Read(place) => self.place(place),
            ExprKind::Current => self.current.clone().unwrap_or(public),
            ExprKind::Balance(account) => {
                self.public(account, "an account whose balance is read");
                public
            }
            ExprKind::Send(account, amount) => {
                self.payment(account, amount, span);
                self.calls.push((None, span));
                public
            }
            ExprKind::Cast(operand) if operand.ty.is_kept_by(expr.ty) => {
                Flow { span, ..self.value(operand) }
            }
            ExprKind::Cast(operand) | ExprKind::Unary(_, operand) => {
                let operand = self.value(operand);
                self.operate(&[operand], first_call, span)
            }
            ExprKind::Binary(operator, ..) if operator.is_logical() => {
                let (flow, otherwise) = self.test(expr);
                self.aliases.join(otherwise);
                flow
            }
            ExprKind::Binary(operator, left, right) => {
                let operands = [self.value(left), self.value(right)];
                let private = operands.iter().any(|operand| operand.owner != Owner::All);
                if operator.takes_count() && private && right.constant().is_none() {
                    let symbol = operator.symbol();
                    let message =
                        format!("the right side of a private `{symbol}` must be a constant");
                    self.diagnostics.push(Diagnostic::error(
                        Code::PrivateCount,
                        right.span,
                        message,
                    ));
                }
                self.operate(&operands, first_call, span)
            }
            ExprKind::Reveal(value, owner) => {
                let value = self.value(value);
                self.reveal(value, *owner, first_call, span)
            }
            ExprKind::Call(callee, arguments) => return self.call(*callee, arguments, span),
            ExprKind::Choice(choice) => return self.choice(choice, span),
            ExprKind::Tuple(parts) => {
                return parts.iter_mut().flat_map(|p| self.values(p)).collect();
            }
        }]
    }

    pub(super) fn payment(&mut self, account: &mut Expr, amount: &mut Expr, span: Span) {
        self.forbid_in_private_if(span, "send ether");
        self.public(account, "an account that is paid");
        self.public(amount, "an amount of ether");
    }

    /// The result of an operator, which is private if an operand is.
    fn operate(&mut self, operands: &[Flow], first_call: usize, span: Span) -> Flow {
        if operands.iter().all(|operand| operand.owner == Owner::All) {
            return Flow::fresh(Owner::All, span);
        }
        operands.iter().for_each(|operand| self.must_be_readable(operand, "compute on"));
        self.private_expression(first_call, span);
        let is_faulty = operands.iter().any(|o| o.is_faulty || matches!(o.owner, Owner::Of(_)));
        Flow { is_faulty, ..Flow::fresh(Owner::Me, span) }
    }

    /// Notes a private expression, and checks the calls inside it.
    pub(super) fn private_expression(&mut self, first_call: usize, span: Span) {
        self.needs_proof(span);
        for (callee, span) in self.calls.split_off(first_call) {
            self.inlinable(callee, span, "a private expression");
        }
    }

    /// Checks a call, or a `send` if there is no callee, inside private code.
    fn inlinable(&mut self, callee: Option<usize>, span: Span, site: &str) {
        let function = callee.map(|callee| &self.contract.functions[callee]);
        let name = function.map_or("send", |function| &function.name);
        let error = match (function, callee.and_then(|callee| self.effects[callee].obstacle)) {
            _ if function.is_none_or(|function| function.mutability > Mutability::View) => {
                let message = format!("{site} cannot call `{name}`, which is not `view` or `pure`");
                Diagnostic::error(Code::CallInPrivateCode, span, message)
            }
            (Some(function), Some((obstacle, place))) if function.has_private_result() => {
                let message = format!("{site} cannot inline `{name}`, which has {obstacle}");
                Diagnostic::error(Code::CallInPrivateCode, span, message)
                    .related(place, "a circuit cannot do this")
            }
            _ => return,
        };
        self.diagnostics.push(error.help(
            "in a statement of its own, outside any private `if`, the call would always run",
        ));
    }

    fn reveal(&mut self, value: Flow, to: Owner, first_call: usize, span: Span) -> Flow {
        let (value, to) = (Flow { span, ..value }, self.aliases.refine(to));
        self.must_be_readable(&value, "reveal");
        if value.owner == to && !matches!(to, Owner::Of(_)) {
            let state = if to == Owner::All { "public" } else { "owned by `me`" };
            let warning =
                Diagnostic::warning(Code::NeedlessReveal, span, "this `reveal` changes nothing");
            self.diagnostics.push(warning.label(format!("the value is already {state}")));
            return value;
        }
        if value.owner == Owner::All {
            return self.hand_over(value, to);
        }
        self.private_expression(first_call, span);
        if to == Owner::All { Flow::fresh(to, span) } else { self.encrypt(to, span) }
    }

    fn call(&mut self, callee: usize, arguments: &mut [Expr], span: Span) -> Vec<Flow> {
        let (function, effects) = (&self.contract.functions[callee], &self.effects[callee]);
        for (id, (argument, param)) in arguments.iter_mut().zip(function.params()).enumerate() {
            let flow = self.value(argument);
            self.store(flow, param.owner, Origin::Local(callee, id));
        }
        if self.private_ifs.is_empty() {
            self.calls.push((Some(callee), span));
        } else {
            self.inlinable(Some(callee), span, "a private `if`");
        }
        if !self.loops.is_empty() {
            self.findings.calls_in_loops.push((callee, span));
        }
        if let Some(condition) = self.condition
            && effects.reverts_regardless
            && function.mutability <= Mutability::View
        {
            let message =
                format!("`{}` can revert, and runs whichever branch is taken", function.name);
            let warning = Diagnostic::warning(Code::RevertsInEitherBranch, span, message);
            self.diagnostics
                .push(warning.related(condition, "the chain cannot see this condition"));
        }
        let writes = &effects.access.writes;
        let changed = |var| matches!(var, Var::State(id) if writes.contains(id.0 as u32));
        self.aliases.forget(changed);
        let results = function.result_ids().map(|id| {
            let owner = match function.locals[id].owner {
                Owner::Of(Var::Local(param)) => {
                    match arguments.get(param).and_then(Expr::account) {
                        Some(Owner::Of(var)) if changed(var) => None,
                        account => account,
                    }
                }
                owner => Some(owner),
            };
            let owner = owner.unwrap_or_else(|| {
                let message = "the argument that owns the result must be `me`, or a variable that \
                               the call does not change";
                self.diagnostics.push(Diagnostic::error(Code::UnnamedOwner, span, message));
                Owner::All
            });
            let origins = vec![Origin::Local(callee, id)];
            Flow { origins, ..Flow::fresh(self.aliases.refine(owner), span) }
        });
        results.collect()
    }

    /// Checks code that runs only if `condition` allows.
    pub(super) fn under<T>(&mut self, condition: &Flow, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.condition;
        if condition.owner != Owner::All {
            self.condition = Some(condition.span);
        }
        let checked = check(self);
        self.condition = outer;
        checked
    }

    fn choice(&mut self, choice: &mut Choice, span: Span) -> Vec<Flow> {
        let first_call = self.calls.len();
        let (condition, otherwise) = self.test(&mut choice.condition);
        let (then, otherwise) = self.under(&condition, |checker| {
            let then = checker.values(&mut choice.then);
            let after_then = std::mem::replace(&mut checker.aliases, otherwise);
            let otherwise = checker.values(&mut choice.otherwise);
            checker.aliases.join(after_then);
            (then, otherwise)
        });
        let private = condition.owner != Owner::All;
        if private {
            self.must_be_readable(&condition, "branch on");
            self.private_expression(first_call, span);
        }
        let arms = then.into_iter().zip(otherwise).zip(&mut choice.parts);
        let flows = arms.map(|((a, b), (_, owner))| {
            if private {
                [a, b].iter().for_each(|arm| self.must_be_readable(arm, "choose"));
                *owner = Owner::Me;
                return Flow::fresh(Owner::Me, span);
            }
            *owner = a.owner.max(b.owner);
            let origins = [a, b].map(|arm| self.hand_over(arm, *owner).origins).concat();
            Flow { origins, ..Flow::fresh(*owner, span) }
        });
        flows.collect()
    }

    /// Checks a condition. Afterwards the aliases are those that hold if it is true, and the
    /// result has those that hold if it is false.
    pub(super) fn test(&mut self, expr: &mut Expr) -> (Flow, Aliases) {
        let (span, first_call) = (expr.span, self.calls.len());
        let (flow, otherwise) = match &mut expr.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => {
                let (operand, mut otherwise) = limits::recurse(|| self.test(operand));
                std::mem::swap(&mut self.aliases, &mut otherwise);
                (self.operate(&[operand], first_call, span), otherwise)
            }
            ExprKind::Binary(operator, left, right) if operator.is_logical() => {
                let is_or = *operator == Operator::Or;
                let (left, mut skipped) = limits::recurse(|| self.test(left));
                if is_or {
                    std::mem::swap(&mut self.aliases, &mut skipped);
                }
                let (right, mut otherwise) = self.under(&left, |checker| checker.test(right));
                if is_or { &mut self.aliases } else { &mut otherwise }.join(skipped);
                (self.operate(&[left, right], first_call, span), otherwise)
            }
            _ => {
                let flow = self.value(expr);
                let mut otherwise = self.aliases.clone();
                if let ExprKind::Binary(operator, left, right) = &expr.kind
                    && let Some((a, b)) = left.account().zip(right.account())
                {
                    match *operator {
                        Operator::EQ => self.aliases.learn(a, b),
                        Operator::Ne => otherwise.learn(a, b),
                        _ => {}
                    }
                }
                (flow, otherwise)
            }
        };
        expr.owner = flow.owner;
        (flow, otherwise)
    }
}
