//! The owners of the expressions that only Solidity 0.8 has.

use super::{Checker, Held, Labelled};
use crate::program::Additive;
use crate::source::Span;
use crate::typed::{Expr, Opaque, OpaqueKind, Owner, Var};
use crate::{Code, Diagnostic};

impl Checker<'_> {
    pub(super) fn opaque(&mut self, opaque: &mut Opaque, span: Span) -> Vec<Labelled> {
        if opaque.is_ordered() && !self.private_ifs.is_empty() {
            let action = match opaque.kind {
                OpaqueKind::Require => "hold a `require`",
                OpaqueKind::Revert => "hold a `revert`",
                OpaqueKind::Statement => "hold a loop, a `try` or assembly",
                OpaqueKind::Expression => "have an effect that the chain shows",
            };
            self.forbid_in_private_if(span, action);
            return opaque.results.iter().map(|_| Labelled::fresh(Owner::All, span)).collect();
        }
        let mut values = vec![];
        for (position, operand) in opaque.operands.iter_mut().enumerate() {
            match (opaque.kind, position) {
                // What follows runs only if the condition holds, but the reason runs either way.
                (OpaqueKind::Require, 0) => values.push(Labelled::fresh(Owner::All, span)),
                _ => values.extend(self.labels(operand)),
            }
        }
        if let (OpaqueKind::Require, Some(condition)) = (opaque.kind, opaque.operands.first_mut()) {
            values[0] = self.condition(condition).0;
        }
        for (value, slot) in values.into_iter().zip(&mut opaque.slots) {
            slot.owner = self.aliases.canonical(slot.owner);
            match slot.owner {
                Owner::All => self.must_be_public_unless(&value, slot.role, slot.remedy),
                owner => {
                    // A log can hold either kind.
                    slot.additive =
                        slot.additive.map(|_| value.held.additive().unwrap_or(Additive::Notes));
                    self.flow_to(value, owner, Held::of(slot.additive, slot.ty));
                }
            }
        }
        for &(found, expected) in &opaque.same_owners {
            if !self.aliases.same(found, expected) {
                self.wrong_pointer(span, found, expected);
            }
        }

        if opaque.mutates {
            self.calls.push((None, span));
        } else if opaque.can_revert {
            self.warn_of_revert(span, "this code");
        }
        self.aliases.forget(|var| match var {
            Var::State(id) => opaque.access.writes.contains(id.0 as u32),
            Var::Local(_) => opaque.assigns.iter().any(|place| place.var == var),
        });
        if opaque.kind == OpaqueKind::Revert {
            self.aliases.end_path();
        }
        opaque.results.iter().map(|_| Labelled::fresh(Owner::All, span)).collect()
    }

    /// The arms are the elements of one array, so they have the same owners.
    pub(super) fn switch(&mut self, index: &mut Expr, arms: &mut [Expr]) -> Vec<Labelled> {
        self.public(index, "an index");
        let mut chosen = arms.iter_mut().fold(vec![], |earlier: Vec<Labelled>, arm| {
            let mut values = self.labels(arm);
            for (value, mut earlier) in values.iter_mut().zip(earlier) {
                earlier.origins.append(&mut value.origins);
                value.origins = earlier.origins;
            }
            values
        });
        // The chain chooses among them, so they must be of one kind whoever owns them.
        for value in chosen.iter_mut().filter(|value| value.held.additive().is_some()) {
            self.link(&value.origins);
        }
        chosen
    }

    /// Warns if the chain runs `what`, which can revert, under a private condition.
    pub(super) fn warn_of_revert(&mut self, span: Span, what: &str) {
        if let Some(condition) = self.condition {
            let message = format!("{what} can revert, and runs whichever branch is taken");
            let warning = Diagnostic::warning(Code::RevertsInEitherBranch, span, message);
            self.diagnostics
                .push(warning.related(condition, "the chain cannot see this condition"));
        }
    }

    fn wrong_pointer(&mut self, span: Span, found: Owner, expected: Owner) {
        let (found, expected) = (self.name(found), self.name(expected));
        let message = format!("expected storage of {expected}, found storage of {found}");
        let help = "a storage pointer has the marks of what it points to";
        self.diagnostics.push(Diagnostic::error(Code::WrongOwner, span, message).help(help));
    }
}
