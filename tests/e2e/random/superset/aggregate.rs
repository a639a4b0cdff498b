//! Random values for a given owner: words, structs and arrays.

use super::Generator;

use super::function::{Role, Scope};
use super::types::{BOOL, Home, Owner, Ty, Variable};
use crate::random::expression::Code;

impl Generator {
    pub(super) fn public_value(&mut self, scope: &Scope, ty: &Ty, depth: u8) -> String {
        self.value(scope, ty, Owner::All, depth).expect("a public value needs no proof")
    }

    /// What `variable` can be given. There may be nothing, where no proof can be made.
    pub(super) fn value_for(&mut self, scope: &Scope, variable: &Variable) -> Option<String> {
        match variable.home {
            Home::Storage => self.pointee(scope, &variable.ty, variable.owner),
            _ => self.value(scope, &variable.ty, variable.owner, 1),
        }
    }

    /// Storage that a pointer can point to.
    pub(super) fn pointee(&mut self, scope: &Scope, ty: &Ty, owner: Owner) -> Option<String> {
        let is_same = |other| scope.resolve(other) == scope.resolve(owner);
        let found =
            self.place(scope, |it| it.home == Home::Storage && it.ty == *ty && is_same(it.owner));
        found.map(|(text, _)| text)
    }

    /// A value of exactly the type `ty` that `owner` can be given.
    pub(super) fn value(
        &mut self,
        scope: &Scope,
        ty: &Ty,
        owner: Owner,
        depth: u8,
    ) -> Option<String> {
        let owner = scope.resolve(owner);
        let is_computed = owner == Owner::All || owner == Owner::Me && scope.proves;
        let copies =
            if ty.is_word() && is_computed { false } else { !scope.proves || self.one_in(3) };
        if copies
            && let Some((text, _)) =
                self.place(scope, |it| it.ty == *ty && scope.resolve(it.owner) == owner)
        {
            return Some(text);
        } else if !ty.is_word() {
            return self.aggregate(scope, ty, owner, depth);
        } else if !is_computed && !scope.proves {
            return None;
        }
        let Code { text, private } = self.expr(scope, ty, owner != Owner::All, depth);
        Some(if private && !is_computed {
            format!("reveal({text}, {})", owner.name())
        } else {
            text
        })
    }

    fn aggregate(&mut self, scope: &Scope, ty: &Ty, owner: Owner, depth: u8) -> Option<String> {
        let changes_owner = scope.proves && !ty.has_marks();
        let source = |generator: &mut Self, owner| {
            generator.place(scope, |it| it.ty == *ty && scope.resolve(it.owner) == owner)
        };
        let mut callees = self.callees(scope, Role::Inlined);
        callees.retain(|it| {
            it.results[0].ty == *ty && owner == Owner::Me && scope.proves && !scope.copies
        });
        match self.rng.u8(..8) {
            0 if changes_owner && let Some((text, _)) = source(self, Owner::All) => Some(text),
            1 | 2 if changes_owner && owner != Owner::Me && !scope.speculative => {
                let revealed = source(self, Owner::Me)
                    .map(|(text, _)| format!("reveal({text}, {})", owner.name()));
                revealed.or_else(|| self.literal(scope, ty, owner, depth))
            }
            3 if depth > 0 && !scope.speculative => {
                let condition = self.expr(scope, &BOOL, owner == Owner::Me, 1);
                // Calldata and storage have no type in common.
                let inner = Scope { copies: true, ..scope.under(&condition) };
                let [a, b] = [(); 2].map(|()| self.value(&inner, ty, owner, 0));
                Some(format!("({} ? {} : {})", condition.text, a?, b?))
            }
            4 | 5
                if depth > 0
                    && let Some(callee) = self.rng.choice(&callees) =>
            {
                self.nested_invocation(scope, callee)
            }
            _ => self.literal(scope, ty, owner, depth),
        }
    }

    fn literal(&mut self, scope: &Scope, ty: &Ty, owner: Owner, depth: u8) -> Option<String> {
        let depth = depth.min(self.rng.u8(..2));
        match ty {
            Ty::Struct(it) => {
                let fields = it
                    .fields
                    .iter()
                    .map(|it| self.value(scope, &it.ty, it.owner.within(owner), depth));
                let values = fields.collect::<Option<_>>()?;
                Some(format!("{}({})", it.name, self.in_any_order(&it.fields, values)))
            }
            Ty::Array(element, length) => {
                let elements = (0..(*length)?).map(|_| self.value(scope, element, owner, depth));
                Some(format!("[{}]", elements.collect::<Option<Vec<_>>>()?.join(", ")))
            }
            _ => unreachable!("a word has no members"),
        }
    }

    /// Arguments by position, or by name.
    pub(super) fn in_any_order(&mut self, params: &[Variable], values: Vec<String>) -> String {
        if !self.one_in(6) {
            return values.join(", ");
        }
        let named =
            params.iter().zip(values).map(|(param, value)| format!("{}: {value}", param.name));
        let mut named: Vec<String> = named.collect();
        self.rng.shuffle(&mut named);
        format!("{{{}}}", named.join(", "))
    }
}
