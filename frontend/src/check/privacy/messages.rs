//! The privacy errors, in the user's own terms.

use super::{Checker, Labelled};
use crate::source::Span;
use crate::typed::{Owner, Var};
use crate::{Code, Diagnostic, Dialect};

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

    /// How the value can become `to`'s. Another account's value cannot: a `require` that its owner
    /// is the sender would satisfy the checker, but lock every other caller out.
    fn advice(&self, value: &Labelled, to: Owner) -> String {
        let reveal = format!("use `reveal({}, {})`", self.code(value.span), self.spelling(to));
        match (value.owner, to) {
            (Owner::Of(_), _) if value.held.additive().is_some() => format!(
                "only {} can open it; others can copy it, add to it, subtract from it and multiply it by a number, all in its own type",
                self.name(value.owner)
            ),
            (Owner::Of(_), Owner::Me) if self.contract.dialect != Dialect::Classic => format!(
                "only {} can open it; others can copy it, and with `<+>` after its owner they can add to it",
                self.name(value.owner)
            ),
            (Owner::Of(_), _) => format!(
                "only {} can open it; others can only copy it to a place with the same owner",
                self.name(value.owner)
            ),
            (_, Owner::All) => format!("to publish it, {reveal}"),
            _ => format!("to show it to {}, {reveal}", self.name(to)),
        }
    }

    /// An error about a value that `to` may not see.
    fn owned(&self, code: Code, value: &Labelled, to: Owner, message: String) -> Diagnostic {
        Diagnostic::error(code, value.span, message)
            .label(format!("owned by {}", self.name(value.owner)))
            .help(self.advice(value, to))
    }

    /// Reports an error that a missing alias explains, unless skipped code might establish it.
    fn report_unless_aliases_missing(&mut self, error: Diagnostic) {
        if !self.may_lack_aliases {
            self.diagnostics.push(error);
        }
    }

    /// Checks a value that the chain must see. `role` says what for.
    pub(super) fn must_be_public(&mut self, value: &Labelled, role: &str) {
        self.must_be_public_unless(value, role, "");
    }

    /// The same, where `remedy`, unless it is empty, would keep the value private.
    pub(super) fn must_be_public_unless(&mut self, value: &Labelled, role: &str, remedy: &str) {
        if value.owner != Owner::All && !value.is_poisoned {
            let message = format!("{role} must be public");
            let error = self.owned(Code::MustBePublic, value, Owner::All, message);
            self.diagnostics.push(match remedy {
                "" => error,
                _ => error.help(format!(
                    "to keep it private, {remedy}; {}",
                    self.advice(value, Owner::All)
                )),
            });
        }
    }

    /// Checks a value that the circuit must open. `action` says what for.
    pub(super) fn must_be_readable(&mut self, value: &Labelled, action: &str) {
        if let Owner::Of(_) = value.owner {
            let owner = self.name(value.owner);
            let message = format!("cannot {action} a value of {owner}, who may not be `me`");
            self.report_unless_aliases_missing(self.owned(
                Code::NotMine,
                value,
                Owner::Me,
                message,
            ));
        }
    }

    /// Reports a private value that would become another owner's.
    pub(super) fn leak(&mut self, value: &Labelled, to: Owner) {
        let (from, target) = (self.name(value.owner), self.name(to));
        let (code, message) = match to {
            Owner::All if self.contract.dialect == Dialect::Classic => {
                return self.must_be_public(value, "this value");
            }
            Owner::All => {
                let remedy = "give what takes it an owner";
                return self.must_be_public_unless(value, "this value", remedy);
            }
            Owner::Me => (
                Code::NotMine,
                format!("expected a value of `me`, found one of {from}, who may not be `me`"),
            ),
            Owner::Of(_) => {
                (Code::WrongOwner, format!("expected a value of {target}, found one of {from}"))
            }
        };
        self.report_unless_aliases_missing(self.owned(code, value, to, message));
    }

    /// Reports something that the innermost private `if` forbids, if there is one.
    pub(super) fn forbid_in_private_if(&mut self, span: Span, action: &str) {
        if let Some(branch) = self.private_ifs.last() {
            let choose =
                match self.contract.dialect != Dialect::Classic && action.starts_with("assign") {
                    true => {
                        "a private value can be assigned either way, as in `x = c ? new : x`; else "
                    }
                    false => "",
                };
            let help = format!(
                "{choose}the chain would show which branch ran; to publish that, use `reveal({}, all)`",
                self.code(branch.condition)
            );
            let message = format!("a private `if` cannot {action}");
            let error = Diagnostic::error(Code::EffectInPrivateIf, span, message);
            self.diagnostics
                .push(error.related(branch.condition, "this condition is private").help(help));
        }
    }
}
