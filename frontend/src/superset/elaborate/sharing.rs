//! What splitting a value into its parts would change, had it no guards.
//!
//! In Solidity two variables in memory can be one struct, and an expression can assign a local.
//! Here parts are copied, and operands are evaluated ahead, so code that could tell is refused.

use rustc_hash::FxHashSet;

use super::loops::is_loop;
use super::{Elaborator, Result};
use crate::superset::ast::Node;
use crate::superset::facts::Account;
use crate::superset::ty::{DataLocation, Ty};
use crate::superset::{Refused, scopes};
use crate::{Code, Diagnostic};

fn is_memory_type(ty: &Ty) -> bool {
    matches!(ty, Ty::Struct(_, DataLocation::Memory) | Ty::Array(.., DataLocation::Memory))
}

fn is_in_memory(node: Node<'_>) -> bool {
    is_memory_type(&node.ty())
}

/// Whether a node may put several values together.
fn builds(node: Node<'_>) -> bool {
    node.is("FunctionCall") && is_in_memory(node)
        || node.is("TupleExpression") && node.bracketed().is_none()
}

/// The longest chain of members and indexes that starts at a node.
fn chain(start: Node<'_>) -> Node<'_> {
    let mut node = start;
    while let Some(parent) = node.parent()
        && (scopes::base(parent) == Some(node) && parent.function_kind().is_empty()
            || parent.bracketed().is_some())
    {
        node = parent;
    }
    node
}

impl<'a> Elaborator<'a> {
    /// The parameters of a function that are private structs or arrays in memory, and that it changes.
    pub(super) fn handed_back(&self, function: Node<'a>) -> Vec<Node<'a>> {
        let is_split = |param: &Node<'_>| {
            is_in_memory(*param) && self.cx.hierarchy.ownership.is_marked(*param)
        };
        function
            .params()
            .into_iter()
            .filter(is_split)
            .filter(|param| self.is_mutated(*param, function))
            .collect()
    }

    pub(super) fn is_mutated(&self, variable: Node<'a>, code: Node<'a>) -> bool {
        !self.mutations(variable, code, &mut FxHashSet::default()).is_empty()
    }

    /// Where `code` may change a part of a variable in memory, by itself or by a call.
    fn mutations(
        &self,
        variable: Node<'a>,
        code: Node<'a>,
        seen: &mut FxHashSet<Node<'a>>,
    ) -> Vec<Node<'a>> {
        if !seen.insert(variable) {
            return vec![];
        }
        let hierarchy = self.cx.hierarchy;
        let uses = code.subtree().filter(|node| node.variable() == Some(variable)).map(chain);
        let mutates = |whole: &Node<'a>| {
            if whole.is_assigned() {
                return whole.unbracketed().variable().is_none();
            }
            let mut calls =
                whole.ancestors().filter(|it| it.is("FunctionCall") && is_in_memory(*whole));
            calls.any(|call| {
                let Some(callee) = hierarchy.callee(call) else {
                    return call.call_kind() == "internal";
                };
                let pairs = callee.params().into_iter().zip(hierarchy.arguments(call, callee));
                pairs.filter(|(_, argument)| argument.contains(*whole)).any(|(param, _)| {
                    match hierarchy.ownership.is_marked(param) {
                        true => {
                            is_in_memory(param)
                                && !self.mutations(param, callee, &mut seen.clone()).is_empty()
                        }
                        false => is_in_memory(param) && self.cx.behaviours.of(callee).writes.memory,
                    }
                })
            })
        };
        let assembly =
            code.subtree().filter(|it| scopes::named_by_assembly(*it).any(|it| it == variable));
        uses.filter(mutates).chain(assembly).collect()
    }

    /// The variables in memory that the value of an expression may be, or be a part of.
    pub(super) fn shared_by(&self, value: Node<'a>) -> Vec<Node<'a>> {
        let is_reference = is_in_memory(value) || matches!(value.ty(), Ty::Tuple(_));
        let names = value
            .subtree()
            .filter(|node| is_reference && is_in_memory(*node) && is_in_memory(chain(*node)));
        names.filter_map(Node::variable).collect()
    }

    /// Whether a call in `value` may give a struct or an array that is at two places in its results.
    pub(super) fn may_repeat(&self, value: Node<'a>) -> bool {
        let is_reference = |it: &Node<'_>| it.ty().components().iter().any(is_memory_type);
        let calls = |code: Node<'a>| {
            code.subtree().filter(is_reference).flat_map(|it| self.cx.hierarchy.callees(it))
        };
        let (mut pending, mut seen): (Vec<Node<'a>>, _) =
            (calls(value).collect(), FxHashSet::default());
        while let Some(function) = pending.pop() {
            let links = |node: Node<'a>| {
                let given = node.get("rightHandSide").or(node.get("initialValue"));
                let returned = node.get("expression").filter(|_| node.is("Return"));
                let shared = returned.map(|it| self.shared_by(it)).unwrap_or_default();
                given.is_some_and(|it| !self.shared_by(it).is_empty())
                    || (1..shared.len()).any(|at| shared[..at].contains(&shared[at]))
                        && returned.is_some_and(|it| {
                            !it.unbracketed().is("Conditional") || it.subtree().any(builds)
                        })
            };
            if seen.insert(function) {
                if function.subtree().any(links) {
                    return true;
                }
                pending.extend(calls(function));
            }
        }
        false
    }

    /// Refuses to store `value` in `variable`, or in a part of it, if in Solidity that gives one
    /// struct or array two names, and it is changed later.
    pub(super) fn check_sharing(
        &self,
        variable: Node<'a>,
        is_whole: bool,
        value: Node<'a>,
    ) -> Result<()> {
        let ownership = self.cx.hierarchy.ownership;
        let (Some(function), true) = (value.callable(), is_in_memory(variable)) else {
            return Ok(());
        };
        let mut others = self.shared_by(value);
        if is_whole && others == [variable] {
            others.clear();
        }
        others.extend(self.may_repeat(value).then_some(variable));
        let statement =
            value.ancestors().find(|it| it.kind().ends_with("Statement")).unwrap_or(value);
        let is_later = |change: &Node<'_>| {
            change.range().start >= statement.range().end
                || statement.ancestors().any(|it| {
                    is_loop(it)
                        && it.contains(*change)
                        && (!is_whole || !statement.contains(*change))
                })
        };
        for other in others
            .into_iter()
            .filter(|it| ownership.is_marked(variable) || ownership.is_marked(*it))
        {
            // Solidity's own code may have given a public one any other name.
            let is_alias = |it: &Node<'_>| {
                !ownership.is_marked(other)
                    && it.is("VariableDeclaration")
                    && is_in_memory(*it)
                    && !ownership.is_marked(*it)
            };
            let names = function.subtree().filter(is_alias).chain([variable, other]);
            let mut changes =
                names.flat_map(|it| self.mutations(it, function, &mut FxHashSet::default()));
            // What a parameter now holds, the caller may change.
            let by_caller = function.params().contains(&variable) && !is_whole;
            if let Some(change) = changes.find(is_later).or(by_caller.then_some(variable)) {
                let message = match other == variable {
                    true => format!(
                        "this may make two parts of `{}` one value in memory, which can then be changed",
                        variable.name()
                    ),
                    false => format!(
                        "this may make `{}` and `{}` one value in memory, which can then be changed",
                        variable.name(),
                        other.name()
                    ),
                };
                let help = "private parts are copied, so only one would change; use one variable, or build the other from the fields";
                let error = Diagnostic::error(Code::SharedMemory, value.span(), message);
                return Err(error.related(change.span(), "through this").help(help).into());
            }
        }
        Ok(())
    }

    /// Refuses to hand back a parameter that no longer is the caller's value.
    pub(super) fn check_not_replaced(&self, param: Node<'a>) -> Result<()> {
        let Some(place) = param.callable().and_then(|it| scopes::first_assignment(param, it))
        else {
            return Ok(());
        };
        let message =
            "a private struct or array that is a parameter cannot be both replaced and changed";
        super::unsupported(place, message, "use a variable of its own for the new value")
    }

    /// Refuses an expression that is split into operands, if it assigns a local deep inside, and also uses it.
    pub(super) fn check_nested_writes(&self, expression: Node<'a>) -> Result<()> {
        let expression = expression.unbracketed();
        let target = expression.get("leftHandSide").or(expression.get("subExpression"));
        let is_own_target = |place: Node<'_>| {
            let outer = std::iter::once(place)
                .chain(place.ancestors().take_while(|it| it.is("TupleExpression")));
            outer.into_iter().any(|it| Some(it) == target)
        };
        for (place, id) in
            scopes::assignments(expression).filter(|(place, _)| !is_own_target(*place))
        {
            let names_it = |node: &Node<'a>| {
                let owner = node.reveal().and_then(|mark| scopes::lookup(&mark.name, *node));
                *node != place && node.variable().or(owner).is_some_and(|it| it.id() == id)
            };
            if let Some(other) = expression.subtree().find(names_it) {
                return Err(unordered(place.text(), place, other));
            }
        }
        Ok(())
    }

    /// Refuses an assignment if `code` may change an address or a pointer that `target` goes by.
    /// Those are read only when the value is stored, and by then could name another owner.
    pub(super) fn check_steady(&self, target: Node<'a>, code: Node<'a>) -> Result<()> {
        let named = self
            .cx
            .behaviours
            .of(target)
            .reads
            .variables
            .into_iter()
            .filter_map(|id| target.ast.node(id));
        let used = target.subtree().filter(|it| !it.is_assigned()).filter_map(Node::variable);
        let is_key = |it: &Node<'_>| it.ty().is_address() || it.str("storageLocation") == "storage";
        let changes = self.cx.facts.changes(code);
        match named.chain(used).filter(is_key).find(|it| changes(Account::Variable(it.id()))) {
            Some(variable) => Err(unordered(variable.name(), target, code)),
            None => Ok(()),
        }
    }
}

fn unordered(name: &str, place: Node<'_>, other: Node<'_>) -> Refused {
    let message = format!("the result depends on the order in which `{name}` is used");
    let error = Diagnostic::error(Code::EvaluationOrder, place.span(), message);
    let error = error.related(other.span(), "one of these may change what the other uses");
    error.help("split this into separate statements").into()
}
