//! The constructor, as one function.
//!
//! One proof covers a deployment, and only the contract's own constructor has it. So from the first
//! base whose constructor touches a private value, each is hoisted: it becomes a function, which
//! that constructor calls in Solidity's order. The earlier ones run as they are.

use super::function::{Header, Role};
use super::opaque::Template;
use super::{Context, Elaborator, Result, several, tuple};
use crate::check::effects::MEMORY;
use crate::contract::CONSTRUCTOR;
use crate::superset::ast::Node;
use crate::superset::facts::Account;
use crate::superset::hierarchy::{base_calls, constructor};
use crate::superset::scopes;
use crate::typed::{ExprKind, StmtKind, Var};
use crate::verbatim::{Piece, Verbatim};
use crate::{Code, Diagnostic};

impl<'a> Elaborator<'a> {
    /// Builds the first function. It is empty if no constructor touches a private value.
    pub(super) fn constructor(&mut self, contract: Node<'a>) {
        let own = constructor(contract);
        self.notes.hoisted = self.hoisted();
        let is_lowered = !self.notes.hoisted.is_empty() || own.is_some_and(|it| self.touches(it));
        let own = own.filter(|_| is_lowered);
        let header = Header {
            name: CONSTRUCTOR.into(),
            is_entry: true,
            ..Header::like(own.unwrap_or(contract))
        };
        let id = self.reserve(header.origin);
        self.define(id, header, |elaborator| {
            if is_lowered {
                elaborator.notes.base_calls = Some(elaborator.other_base_calls(own)?);
                elaborator.bases(contract)?;
            }
            own.map_or(Ok(()), |own| elaborator.layers(own, 0))
        });
    }

    /// The bases to hoist, the most derived first.
    fn hoisted(&self) -> Vec<Node<'a>> {
        let hierarchy = self.cx.hierarchy;
        let bases = hierarchy.bases.get(1..).unwrap_or_default();
        let mut count = 0;
        for (position, &base) in bases.iter().enumerate() {
            let arguments = hierarchy.base_arguments(base);
            let giver = arguments.and_then(Node::contract);
            let is_touched =
                constructor(base).into_iter().chain(arguments).any(|it| self.touches(it));
            // A hoisted constructor is gone, and so is its call of this one.
            let has_lost_caller = giver.is_some_and(|it| bases[..count].contains(&it));
            if is_touched || has_lost_caller {
                count = position + 1;
            }
        }
        bases[..count].iter().copied().filter(|base| constructor(*base).is_some()).collect()
    }

    fn other_base_calls(&mut self, own: Option<Node<'a>>) -> Result<Vec<Verbatim>> {
        let calls = own.and_then(Node::contract).map(base_calls).unwrap_or_default();
        let mut texts = vec![];
        for (call, base) in calls {
            if call.is("ModifierInvocation") && !self.notes.hoisted.contains(&base) {
                let Template { mut text, operands, .. } = self.template(call)?;
                for piece in &mut text.pieces {
                    if let Piece::Hole(position) = piece
                        && let ExprKind::Read(place) = &operands[*position].kind
                        && let Var::Local(param) = place.var
                    {
                        let earlier = &self.body.locals.raw[..param.index()];
                        *position = earlier.iter().filter(|it| !it.is_private()).count();
                    }
                }
                texts.push(text);
            }
        }
        Ok(texts)
    }

    /// Runs the hoisted constructors, and learns what the initialisers and all the bases have set.
    fn bases(&mut self, contract: Node<'a>) -> Result<()> {
        let (hierarchy, facts, span) = (self.cx.hierarchy, self.cx.facts, contract.header());
        let is_fixed =
            |it: &Node<'_>| it.flag("stateVariable") && hierarchy.ownership.is_fixed(*it);
        for variable in hierarchy.members().filter(is_fixed) {
            let is_set_again =
                hierarchy.members().any(|it| scopes::first_assignment(variable, it).is_some());
            let known = variable
                .get("value")
                .filter(|_| !is_set_again)
                .and_then(|value| facts.copy(variable, value));
            // A variable that was copied may have changed since.
            let is_sender = |pair: &(_, _)| pair.1 == Account::Sender;
            self.assume(known.unwrap_or_default().into_iter().filter(is_sender).collect(), span);
        }
        let hoisted = self.notes.hoisted.clone();
        let kept = hierarchy.bases[1..].iter().rev().filter(|base| !hoisted.contains(base));
        for (base, function) in kept.filter_map(|base| Some((*base, constructor(*base)?))) {
            let given =
                hierarchy.base_arguments(base).map(|it| it.list("arguments")).unwrap_or_default();
            let is_lasting = |account: &Account| match *account {
                Account::Sender => true,
                Account::Variable(id) => hierarchy.ownership.owners.contains(&id),
            };
            let mut known = facts.after_call(function, &given);
            known.retain(|(a, b)| is_lasting(a) && is_lasting(b));
            self.assume(known, span);
        }

        for &base in &hoisted {
            self.check_late_arguments(base)?;
            self.base_arguments(base, contract)?;
        }
        for function in hoisted.iter().rev().filter_map(|base| constructor(*base)) {
            let (id, span) = (self.request(function, Role::Whole), function.header());
            let arguments = self.read_locals(&self.locals_of(&function.params()), span);
            self.push(StmtKind::Expr(several(ExprKind::Call(id, arguments), span)), span);
            // Its parameters are variables here too.
            self.assume(facts.after_call_with_own_params(function), span);
        }
        Ok(())
    }

    /// Solidity evaluates all arguments before any constructor, and a hoisted base's come after the
    /// constructors that are kept. Neither may be able to tell.
    fn check_late_arguments(&self, base: Node<'a>) -> Result<()> {
        let Context { hierarchy, behaviours, state, .. } = self.cx;
        let Some(call) = hierarchy.base_arguments(base) else { return Ok(()) };
        let late = state.access(&behaviours.of(call));
        let kept = hierarchy.bases[1..].iter().filter(|it| !self.notes.hoisted.contains(it));
        for code in
            kept.flat_map(|it| constructor(*it).into_iter().chain(hierarchy.base_arguments(*it)))
        {
            let mut shared = late.conflicts(&state.access(&behaviours.of(code)));
            shared.remove(MEMORY);
            if !shared.is_empty() || scopes::assignments(call).next().is_some() {
                let message =
                    "these arguments depend on the order in which the bases are constructed";
                let error = Diagnostic::error(Code::EvaluationOrder, call.span(), message);
                let error =
                    error.related(code.header(), "one of these may change what the other uses");
                return Err(error
                    .help("pass a parameter of the constructor, or a constant")
                    .into());
            }
        }
        Ok(())
    }

    /// Declares a base's parameters here, with the values that it is given.
    fn base_arguments(&mut self, base: Node<'a>, contract: Node<'a>) -> Result<()> {
        let Some(function) = constructor(base) else { return Ok(()) };
        let (params, call) = (function.params(), self.cx.hierarchy.base_arguments(base));
        let (given, span) =
            call.map_or((vec![], function.header()), |it| (it.list("arguments"), it.span()));
        let giver = call.and_then(Node::contract).filter(|giver| *giver != contract);
        let value = match (call, giver) {
            // An abstract contract may leave that to its heirs.
            (None, _) => None,
            (_, None) => Some(tuple(self.arguments(function, &given)?, span)),
            // The arguments are text in the scope of the base that gives them.
            (_, Some(giver)) => {
                let origin = constructor(giver).unwrap_or(giver);
                let id = self.reserve(origin);
                let name = format!("{}_arguments", base.name());
                self.define(
                    id,
                    Header { name, results: params.clone(), ..Header::like(origin) },
                    |it| {
                        let value = tuple(it.arguments(function, &given)?, span);
                        it.return_values(Some(value), span);
                        Ok(())
                    },
                );
                let arguments = self.read_locals(&self.locals_of(&origin.params()), span);
                Some(several(ExprKind::Call(id, arguments), span))
            }
        };
        let mut locals = vec![];
        for &param in &params {
            locals.extend(self.declare(param)?);
        }
        let value = value.unwrap_or_else(|| self.zeros(&locals, span));
        self.set(&locals, value, true, span);
        Ok(())
    }
}
