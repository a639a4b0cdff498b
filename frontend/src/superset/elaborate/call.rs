//! Calls of functions that touch private values.

use super::function::Role;
use super::location::Location;
use super::{Elaborator, Result, several, tuple, unsupported};
use crate::superset::ast::Node;
use crate::superset::facts::Account;
use crate::superset::marked::{Marked, Named};
use crate::superset::scopes;
use crate::superset::ty::DataLocation;
use crate::typed::{Expr, ExprKind};

impl<'a> Elaborator<'a> {
    /// The type of one of a callee's parameters or results, in the caller's terms.
    pub(super) fn instantiate(
        &mut self,
        variable: Node<'a>,
        params: &[Node<'a>],
        given: &[Node<'a>],
    ) -> Marked {
        // A variable that the callee may change no longer names the owner of a result.
        let callee = variable.callable().filter(|callee| callee.results().contains(&variable));
        let changes = callee.map(|callee| self.cx.facts.changes(callee));
        let is_stale =
            |account: &Account| changes.as_ref().is_some_and(|changes| changes(*account));
        let named = given.iter().map(|it| self.cx.facts.account(*it).filter(|it| !is_stale(it)));
        let named: Vec<Option<Account>> = named.collect();
        let accounts: Vec<_> = named.into_iter().map(|account| self.known(account?)).collect();
        self.cx.hierarchy.ownership.of(variable).substitute(&|owner| {
            let position = params.iter().position(|param| owner == Named::Variable(param.id()));
            // An argument that names no account is as nameless as such a key.
            position
                .map_or(owner, |at| accounts[at].map_or(Named::Key(variable.id()), Named::Account))
        })
    }

    /// An expression for each parameter of `callee`.
    pub(super) fn arguments(&mut self, callee: Node<'a>, given: &[Node<'a>]) -> Result<Vec<Expr>> {
        let params = callee.params();
        let pairs = params.iter().zip(given).map(|(param, argument)| {
            let marked = self.instantiate(*param, &params, given);
            self.parts(*argument, &marked)
        });
        pairs.collect()
    }

    /// The call, and the types of its results.
    pub(super) fn call(&mut self, node: Node<'a>, callee: Node<'a>) -> Result<(Expr, Vec<Marked>)> {
        let (given, params, span) =
            (self.cx.hierarchy.arguments(node, callee), callee.params(), node.span());
        let is_outermost = self.body.outermost == Some(node);
        let results: Vec<Marked> =
            callee.results().iter().map(|it| self.instantiate(*it, &params, &given)).collect();
        let (id, arguments) = (self.request(callee, Role::Whole), self.arguments(callee, &given)?);
        let mut call = several(ExprKind::Call(id, arguments), span);
        let parts: Vec<&Marked> =
            results.iter().flat_map(Marked::parts).map(|(_, part)| part).collect();
        let (handed_back, ownership) = (self.handed_back(callee), self.cx.hierarchy.ownership);
        let split = params.iter().zip(&given).filter(|(param, _)| ownership.is_marked(**param));
        for (_, &argument) in
            split.filter(|(_, it)| self.shared_by(**it).iter().any(|it| !ownership.is_marked(*it)))
        {
            if params.iter().any(|it| !ownership.is_marked(*it) && self.is_mutated(*it, callee)) {
                let message = format!(
                    "`{}` gets a private copy of this, and changes public memory that may be the same",
                    callee.title()
                );
                return unsupported(argument, &message, "copy it to a private variable first");
            }
        }
        if handed_back.is_empty() {
            if let [only] = parts[..] {
                call.ty = self.part_type(only);
            }
            return Ok((call, results));
        }

        // The callee changes a struct or an array in memory, so its parts come back after the results.
        let changed = params.iter().zip(&given).filter(|(param, _)| handed_back.contains(param));
        let is_shared = |it: &Node<'a>| {
            it.ty().location() == Some(DataLocation::Memory)
                && (!self.shared_by(*it).is_empty() || self.may_repeat(*it))
        };
        let changed: Vec<(Node<'a>, Option<Node<'a>>)> =
            changed.map(|(param, it)| (*param, Some(*it).filter(is_shared))).collect();
        for argument in changed.iter().filter_map(|(_, argument)| *argument) {
            let variable = scopes::root(argument).variable();
            let uses = given
                .iter()
                .flat_map(|it| self.shared_by(*it))
                .filter(|it| Some(*it) == variable)
                .count();
            let is_steady = variable.is_some()
                && !argument.subtree().any(|it| it.is("FunctionCall"))
                && !self.cx.behaviours.mutates(argument);
            if !is_outermost || uses > 1 || !is_steady || self.marked_type(argument).is_none() {
                let message = format!(
                    "`{}` changes this argument, which works only for a private variable, passed once",
                    callee.title()
                );
                return unsupported(
                    argument,
                    &message,
                    "give the call a statement of its own, or have the function return the new value",
                );
            }
        }
        if changed.iter().all(|(_, argument)| argument.is_none()) {
            let ty = if let [only] = parts[..] { self.part_type(only) } else { call.ty };
            return Ok((
                Expr::new(ExprKind::Pick(call.into(), (0..parts.len()).collect()), ty, span),
                results,
            ));
        }
        let (mut returned, mut stores) = (vec![], vec![]);
        for result in &results {
            returned.extend(self.locals("", result, span)?);
        }
        let mut all = returned.clone();
        for (param, argument) in changed {
            let locals = self.locals("", &self.cx.hierarchy.ownership.of(param), span)?;
            all.extend(&locals);
            if let Some(argument) = argument {
                let location: Location = self.location(argument, true)?;
                stores.push((location, locals));
            }
        }
        self.set(&all, call, true, span);
        for (location, locals) in stores {
            self.store(location, &locals, node)?;
        }
        Ok((tuple(self.read_locals(&returned, span), span), results))
    }
}
