//! The owners of expressions.

use super::{Checker, Held, Labelled, Origin};
use crate::check::aliases::Aliases;
use crate::check::effects::MEMORY;
use crate::contract::Mutability;
use crate::operator::Operator;
use crate::source::Span;
use crate::typed::{Conditional, Expr, ExprKind, Owner, Place, SourceFunctionId, Var};
use crate::word::{BinaryOp, UnaryOp};
use crate::{Code, Diagnostic, Dialect, limits};

impl Checker<'_> {
    pub(super) fn label(&mut self, expr: &mut Expr) -> Labelled {
        self.labels(expr).pop().unwrap_or(Labelled::fresh(Owner::All, expr.span))
    }

    pub(super) fn public(&mut self, expr: &mut Expr, role: &str) {
        let value = self.label(expr);
        self.must_be_public(&value, role);
    }

    pub(super) fn labels(&mut self, expr: &mut Expr) -> Vec<Labelled> {
        let values = limits::recurse(|| self.label_kind(expr));
        if let [only] = &values[..] {
            expr.owner = only.owner;
        }
        values
    }

    /// Checks a place's keys, resolves its owner, and gives the value in it.
    pub(super) fn place(&mut self, place: &mut Place) -> Labelled {
        let is_indexed = place.may_be_out_of_bounds(self.contract);
        let role = if is_indexed { "an index or a key" } else { "a mapping's key" };
        place.keys.iter_mut().for_each(|key| self.public(key, role));
        if is_indexed {
            self.warn_of_revert(place.span, "this index");
        }
        place.owner = self.aliases.canonical(place.owner);
        let origins = if place.owner == Owner::All { vec![] } else { vec![self.origin(place.var)] };
        let held = self.held(self.origin(place.var));
        Labelled { origins, held, ..Labelled::fresh(place.owner, place.span) }
    }

    fn label_kind(&mut self, expr: &mut Expr) -> Vec<Labelled> {
        let (span, first_call) = (expr.span, self.calls.len());
        let public = Labelled::fresh(Owner::All, span);
        vec![match &mut expr.kind {
            ExprKind::Const(value) => Labelled { is_zero: value.is_zero(), ..public },
            ExprKind::Global(_) => public,
            ExprKind::Invalid => {
                let code = &self.text[span.range()];
                self.may_lack_aliases |=
                    code.contains("==") || code.contains("me") || code.contains("sender");
                return vec![];
            }
            ExprKind::Read(place) => self.place(place),
            ExprKind::OldValue => self.old_value.clone().unwrap_or(public),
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
                match (Labelled { span, ..self.label(operand) }) {
                    value if value.held.additive().is_none() || operand.ty == expr.ty => value,
                    value => self.operation(&[value], first_call, span),
                }
            }
            ExprKind::Conversion(operand) => match self.label(operand) {
                value if value.owner == Owner::All => value,
                value => self.operation(&[value], first_call, span),
            },

            ExprKind::Unary(UnaryOp::Neg, operand) => {
                let operands = [Labelled { is_zero: true, ..public }, self.label(operand)];
                let sum = self.additive_operation(Operator::Word(BinaryOp::Sub), &operands, span);
                expr.additive = sum.as_ref().and_then(|sum| sum.held.additive());
                sum.unwrap_or_else(|| self.operation(&operands, first_call, span))
            }
            ExprKind::Cast(operand) | ExprKind::Unary(_, operand) => {
                let operand = self.label(operand);
                self.operation(&[operand], first_call, span)
            }
            ExprKind::Binary(operator, ..) if operator.is_logical() => {
                let (value, otherwise) = self.condition(expr);
                self.aliases.join(otherwise);
                value
            }
            ExprKind::Binary(operator, left, right) => {
                let operands = [self.label(left), self.label(right)];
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
                let sum = self.additive_operation(*operator, &operands, span);
                expr.additive = sum.as_ref().and_then(|sum| sum.held.additive());
                sum.unwrap_or_else(|| self.operation(&operands, first_call, span))
            }
            ExprKind::Reveal(value, owner) => {
                let value = self.label(value);
                self.reveal(value, *owner, first_call, span)
            }
            ExprKind::Call(callee, arguments) => return self.call(*callee, arguments, span),
            ExprKind::Conditional(conditional) => return self.conditional(conditional, span),
            ExprKind::Opaque(opaque) => return self.opaque(opaque, span),
            ExprKind::Switch(index, arms) => return self.switch(index, arms),
            ExprKind::Pick(all, positions) => {
                let values = self.labels(all);
                return positions.iter().filter_map(|at| values.get(*at).cloned()).collect();
            }
            ExprKind::Tuple(parts) => {
                return parts.iter_mut().flat_map(|p| self.labels(p)).collect();
            }
        }]
    }

    pub(super) fn payment(&mut self, account: &mut Expr, amount: &mut Expr, span: Span) {
        self.forbid_in_private_if(span, "send ether");
        self.public(account, "an account that is paid");
        self.public(amount, "an amount of ether");
    }

    /// The result of an operator, which is private if an operand is.
    fn operation(&mut self, operands: &[Labelled], first_call: usize, span: Span) -> Labelled {
        if operands.iter().all(|operand| operand.owner == Owner::All) {
            return Labelled::fresh(Owner::All, span);
        }
        operands.iter().for_each(|operand| self.must_be_readable(operand, "compute on"));
        self.private_expression(first_call, span);
        let is_poisoned = operands.iter().any(|o| o.is_poisoned || matches!(o.owner, Owner::Of(_)));
        Labelled { is_poisoned, ..Labelled::fresh(Owner::Me, span) }
    }

    /// Notes a private expression, and checks the calls inside it.
    pub(super) fn private_expression(&mut self, first_call: usize, span: Span) {
        self.needs_proof(span);
        for (callee, span) in self.calls.split_off(first_call) {
            self.check_private_call(callee, span, "a private expression");
        }
    }

    /// Checks a call, or a `send` if there is no callee, inside private code.
    fn check_private_call(&mut self, callee: Option<SourceFunctionId>, span: Span, site: &str) {
        let function = callee.map(|callee| &self.contract.functions[callee]);
        let name = function.map_or("send", |function| &function.name);
        let error =
            match (function, callee.and_then(|callee| self.effects[callee].inlining_blocker)) {
                (None, _) if self.contract.dialect != Dialect::Classic => {
                    let message = format!("{site} cannot hold code that changes anything");
                    Diagnostic::error(Code::CallInPrivateCode, span, message)
                }
                _ if function.is_none_or(|function| function.mutability > Mutability::View) => {
                    let message =
                        format!("{site} cannot call `{name}`, which is not `view` or `pure`");
                    Diagnostic::error(Code::CallInPrivateCode, span, message)
                }
                (Some(function), _) if callee.is_some_and(|it| self.may_change_arguments(it)) => {
                    let name = &function.name;
                    let message = format!(
                        "{site} cannot call `{name}`, which may change its arguments in memory"
                    );
                    Diagnostic::error(Code::CallInPrivateCode, span, message)
                }
                (Some(function), Some((inlining_blocker, place)))
                    if function.has_private_result() =>
                {
                    let message =
                        format!("{site} cannot inline `{name}`, which has {inlining_blocker}");
                    Diagnostic::error(Code::CallInPrivateCode, span, message)
                        .related(place, "a circuit cannot do this")
                }
                _ => return,
            };
        self.diagnostics.push(error.help(
            "in a statement of its own, outside any private `if`, the call would always run",
        ));
    }

    fn may_change_arguments(&self, callee: SourceFunctionId) -> bool {
        self.effects[callee].access.writes.contains(MEMORY)
            && self.contract.functions[callee].params().iter().any(|param| param.opaque.is_some())
    }

    fn reveal(&mut self, value: Labelled, to: Owner, first_call: usize, span: Span) -> Labelled {
        let (value, to) = (Labelled { span, ..value }, self.aliases.canonical(to));
        self.must_be_readable(&value, "reveal");
        if value.owner == to && !matches!(to, Owner::Of(_)) {
            let state = if to == Owner::All { "public" } else { "owned by `me`" };
            let warning =
                Diagnostic::warning(Code::NeedlessReveal, span, "this `reveal` changes nothing");
            self.diagnostics.push(warning.label(format!("the value is already {state}")));
            return value;
        }
        if value.owner == Owner::All {
            return self.flow_to(value, to, Held::Cipher);
        }
        self.private_expression(first_call, span);
        if to == Owner::All { Labelled::fresh(to, span) } else { self.encrypt(to, span) }
    }

    fn call(
        &mut self,
        callee: SourceFunctionId,
        arguments: &mut [Expr],
        span: Span,
    ) -> Vec<Labelled> {
        let (function, effects) = (&self.contract.functions[callee], &self.effects[callee]);
        // A struct or an array with private parts is one argument, and has a parameter for each.
        let (mut params, mut accounts) = (function.param_ids(), vec![]);
        for argument in arguments.iter_mut() {
            let mut values = self.labels(argument);
            if values.is_empty() {
                values.push(Labelled::fresh(Owner::All, argument.span));
            }
            for (value, id) in values.into_iter().zip(params.by_ref()) {
                let param = &function.locals[id];
                self.store(value, self.aliases.canonical(param.owner), Origin::Local(callee, id));
                let account = argument.account().filter(|_| !param.is_private());
                accounts.extend(account.map(|it| (Owner::Of(Var::Local(id)), it)));
            }
        }
        let known = self.aliases.passed(&accounts);
        match &mut self.preconditions[callee] {
            Some(earlier) => earlier.join(known),
            none => *none = Some(known),
        }
        if self.private_ifs.is_empty() {
            self.calls.push((Some(callee), span));
        } else {
            self.check_private_call(Some(callee), span, "a private `if`");
        }
        if !self.loops.is_empty() {
            self.facts.calls_in_loops.push((callee, span));
        }
        if effects.reverts_speculatively && function.mutability <= Mutability::View {
            self.warn_of_revert(span, &format!("`{}`", function.name));
        }
        let writes = &effects.access.writes;
        let changed = |var| matches!(var, Var::State(id) if writes.contains(id.0 as u32));
        self.aliases.forget(changed);
        let results = function.result_ids().map(|id| {
            let owner = match function.locals[id].owner {
                param @ Owner::Of(Var::Local(_)) => {
                    match accounts.iter().find(|it| it.0 == param).map(|it| it.1) {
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
            let held = self.held(origins[0]);
            Labelled { origins, held, ..Labelled::fresh(self.aliases.canonical(owner), span) }
        });
        results.collect()
    }

    /// Checks code that runs only if `condition` allows.
    pub(super) fn under_condition<T>(
        &mut self,
        condition: &Labelled,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.condition;
        if condition.owner != Owner::All {
            self.condition = Some(condition.span);
        }
        let checked = check(self);
        self.condition = outer;
        checked
    }

    fn conditional(&mut self, conditional: &mut Conditional, span: Span) -> Vec<Labelled> {
        let first_call = self.calls.len();
        let (condition, otherwise) = self.condition(&mut conditional.condition);
        let (then, otherwise) = self.under_condition(&condition, |checker| {
            let then = checker.labels(&mut conditional.then);
            let after_then = std::mem::replace(&mut checker.aliases, otherwise);
            let otherwise = checker.labels(&mut conditional.otherwise);
            checker.aliases.join(after_then);
            (then, otherwise)
        });
        let private = condition.owner != Owner::All;
        if private {
            self.must_be_readable(&condition, "branch on");
            self.private_expression(first_call, span);
        }
        let arms = then.into_iter().zip(otherwise).zip(&mut conditional.parts);
        let values = arms.enumerate().map(|(position, ((a, b), part))| {
            if private {
                [a, b].iter().for_each(|arm| self.must_be_readable(arm, "choose"));
                part.owner = Owner::Me;
                return Labelled::fresh(Owner::Me, span);
            }
            part.owner = a.owner.max(b.owner);
            let choice = Origin::Choice(span, position);
            let held = self.common_holding([&a, &b], part, choice, span);
            let mut origins =
                [a, b].map(|arm| self.flow_to(arm, part.owner, held).origins).concat();
            origins.extend(part.is_deferred.then_some(choice));
            let chosen = Labelled { origins, held, ..Labelled::fresh(part.owner, span) };
            self.link_if_anothers(&chosen);
            chosen
        });
        values.collect()
    }

    /// Checks a condition. Afterwards the aliases are those that hold if it is true, and the
    /// result has those that hold if it is false.
    pub(super) fn condition(&mut self, expr: &mut Expr) -> (Labelled, Aliases) {
        let (span, first_call) = (expr.span, self.calls.len());
        let (value, otherwise) = match &mut expr.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => {
                let (operand, mut otherwise) = limits::recurse(|| self.condition(operand));
                std::mem::swap(&mut self.aliases, &mut otherwise);
                (self.operation(&[operand], first_call, span), otherwise)
            }
            ExprKind::Binary(operator, left, right) if operator.is_logical() => {
                let is_or = *operator == Operator::Or;
                let (left, mut skipped) = limits::recurse(|| self.condition(left));
                if is_or {
                    std::mem::swap(&mut self.aliases, &mut skipped);
                }
                let (right, mut otherwise) =
                    self.under_condition(&left, |checker| checker.condition(right));
                if is_or { &mut self.aliases } else { &mut otherwise }.join(skipped);
                (self.operation(&[left, right], first_call, span), otherwise)
            }
            _ => {
                let value = self.label(expr);
                let mut otherwise = self.aliases.clone();
                if let ExprKind::Binary(operator, left, right) = &expr.kind
                    && let Some((a, b)) = left.account().zip(right.account())
                {
                    match *operator {
                        Operator::EQ => self.aliases.equate(a, b),
                        Operator::Ne => otherwise.equate(a, b),
                        _ => {}
                    }
                }
                (value, otherwise)
            }
        };
        expr.owner = value.owner;
        (value, otherwise)
    }
}
