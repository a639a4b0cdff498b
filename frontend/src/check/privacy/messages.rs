//! The privacy errors, in the user's own terms.

use super::{Checker, Flow};
use crate::Diagnostic;
use crate::source::Span;
use crate::typed::{Owner, Var};

impl<'a> Checker<'a> {
    pub(super) fn var_name(&self, var: Var) -> &'a str {
        match var {
            Var::Local(id) => &self.function().locals[id].name,
            Var::State(id) => &self.contract.state[id.0].name,
        }
    }

    fn spelling(&self, owner: Owner) -> &'a str {
        match owner {
            Owner::All => "all",
            Owner::Me => "me",
            Owner::Of(var) => self.var_name(var),
        }
    }

    pub(super) fn name(&self, owner: Owner) -> String {
        format!("`{}`", self.spelling(owner))
    }

    /// The code under `span`, if it is short enough to repeat.
    fn code(&self, span: Span) -> &'a str {
        let code = &self.text[span.range()];
        if code.len() <= 50 && !code.contains(['\n', '/']) { code } else { "…" }
    }

    fn require_hint(&self, owner: Owner) -> String {
        format!("add `require({} == me)` before this", self.spelling(owner))
    }

    fn reveal_hint(&self, flow: &Flow, to: Owner) -> String {
        let reveal = format!("use `reveal({}, {})`", self.code(flow.span), self.spelling(to));
        match flow.owner {
            Owner::Me => reveal,
            other => format!("{}, and {reveal}", self.require_hint(other)),
        }
    }

    fn owned(&self, flow: &Flow, message: String) -> Diagnostic {
        Diagnostic::error(flow.span, message).label(format!("owned by {}", self.name(flow.owner)))
    }

    /// Reports an error that a missing alias explains, unless lost code might have taught it.
    fn report_unproven(&mut self, error: Diagnostic) {
        if !self.doubtful {
            self.diagnostics.push(error);
        }
    }

    /// Checks a value that the chain must see. `role` says what for.
    pub(super) fn must_be_public(&mut self, flow: &Flow, role: &str) {
        if flow.owner != Owner::All && !flow.is_faulty {
            let error = self.owned(flow, format!("{role} must be public"));
            let help = format!("to publish it, {}", self.reveal_hint(flow, Owner::All));
            self.diagnostics.push(error.help(help));
        }
    }

    /// Checks a value that the circuit must open. `deed` says what for.
    pub(super) fn must_be_readable(&mut self, flow: &Flow, deed: &str) {
        if let Owner::Of(_) = flow.owner {
            let owner = self.name(flow.owner);
            let message = format!("cannot {deed} a value of {owner}, who may not be `me`");
            self.report_unproven(self.owned(flow, message).help(self.require_hint(flow.owner)));
        }
    }

    /// Reports a private value that would become another owner's.
    pub(super) fn leak(&mut self, flow: &Flow, to: Owner) {
        let (from, target) = (self.name(flow.owner), self.name(to));
        let (message, help) = match to {
            Owner::All => return self.must_be_public(flow, "this value"),
            Owner::Me => (
                format!("expected a value of `me`, found one of {from}, who may not be `me`"),
                self.require_hint(flow.owner),
            ),
            Owner::Of(_) => (
                format!("expected a value of {target}, found one of {from}"),
                format!(
                    "to show it to {target}, {}; if they are one account, add `require({} == {})`",
                    self.reveal_hint(flow, to),
                    self.spelling(to),
                    self.spelling(flow.owner),
                ),
            ),
        };
        self.report_unproven(self.owned(flow, message).help(help));
    }

    /// Reports something that the innermost private `if` forbids, if there is one.
    pub(super) fn forbid_in_private_if(&mut self, span: Span, deed: &str) {
        if let Some(branch) = self.private_ifs.last() {
            let help = format!(
                "the chain would show which branch ran; to publish that, use `reveal({}, all)`",
                self.code(branch.condition)
            );
            let error = Diagnostic::error(span, format!("a private `if` cannot {deed}"));
            self.diagnostics
                .push(error.related(branch.condition, "this condition is private").help(help));
        }
    }
}
