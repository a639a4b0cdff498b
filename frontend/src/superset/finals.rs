//! Checks that construction sets each owner, and each `final` variable, once and before any read.

use std::collections::BTreeSet;

use super::ast::{Node, NodeId};
use super::behaviour::Behaviours;
use super::facts;
use super::hierarchy::{self, Hierarchy};
use crate::{Code, Diagnostic, limits};

#[derive(Clone, Default)]
struct Assignments {
    /// Not set on some path to here.
    unset: BTreeSet<NodeId>,
    /// Set on some path to here.
    set: BTreeSet<NodeId>,
}

impl Assignments {
    fn join(&mut self, other: Assignments) {
        self.unset.extend(other.unset);
        self.set.extend(other.set);
    }
}

struct Checker<'a, 'd> {
    behaviours: &'a Behaviours<'a>,
    finals: Vec<Node<'a>>,
    assigned: Assignments,
    /// At the `return`s of the constructor being checked.
    returned: Assignments,
    diagnostics: &'d mut Vec<Diagnostic>,
}

pub fn check<'a>(
    hierarchy: &Hierarchy<'a>,
    behaviours: &'a Behaviours<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let ownership = hierarchy.ownership;
    let is_final =
        |it: &Node<'_>| ownership.owners.contains(&it.id()) || ownership.finals.contains(&it.id());
    let bases = || hierarchy.bases.iter().rev().copied();
    let variables = || {
        bases()
            .flat_map(Node::children)
            .filter(|it| it.flag("stateVariable") && !it.flag("constant"))
    };
    let finals: Vec<Node<'a>> = variables().filter(is_final).collect();
    let assigned =
        Assignments { unset: finals.iter().map(|it| it.id()).collect(), ..Assignments::default() };
    let mut checker =
        Checker { behaviours, finals, assigned, returned: Assignments::default(), diagnostics };

    // The order of solc's own: all the initialisers, then the arguments, then the constructors.
    for variable in variables() {
        if let Some(value) = variable.get("value") {
            checker.code(value);
            checker.assign(variable, variable);
        }
    }
    for base in bases() {
        hierarchy::base_calls(base).into_iter().for_each(|(call, _)| checker.code(call));
        hierarchy::constructor(base)
            .into_iter()
            .flat_map(Node::params)
            .for_each(|it| checker.code(it));
    }
    for constructor in bases().filter_map(hierarchy::constructor) {
        let modifiers = hierarchy.modifiers(constructor);
        modifiers.iter().for_each(|(invocation, _)| checker.code(*invocation));
        match (
            constructor.get("body"),
            modifiers.iter().all(|it| facts::sole_placeholder(it.1).is_some()),
        ) {
            (Some(body), true) => checker.statement(body),
            (Some(body), false) => checker.code(body),
            (None, _) => {}
        }
        let returned = std::mem::take(&mut checker.returned);
        checker.assigned.join(returned);
    }
    if hierarchy.contract().is_some_and(|contract| !contract.flag("abstract")) {
        for variable in checker.finals.iter().filter(|it| checker.assigned.unset.contains(&it.id()))
        {
            let message =
                format!("`{}` must be set exactly once, but may never be", variable.name());
            let help = "give it an initialiser, or assign it on every path through the constructor";
            checker.diagnostics.push(
                Diagnostic::error(Code::FinalNotSetOnce, variable.span(), message).help(help),
            );
        }
    }
}

impl<'a> Checker<'a, '_> {
    fn report(&mut self, variable: Node<'_>, place: Node<'_>, problem: &str) {
        let message = format!("`{}` {problem}", variable.name());
        let error = Diagnostic::error(Code::FinalNotSetOnce, place.span(), message);
        self.diagnostics.push(error.related(
            variable.span(),
            "an owner or a `final` variable is set once, before any use",
        ));
    }

    fn assign(&mut self, variable: Node<'a>, place: Node<'a>) {
        if self.finals.contains(&variable) {
            self.assigned.unset.remove(&variable.id());
            if !self.assigned.set.insert(variable.id()) {
                self.report(variable, place, "may be set twice");
            }
        }
    }

    /// Code in which no such variable may be set.
    fn code(&mut self, code: Node<'a>) {
        let behaviour = self.behaviours.of(code);
        for variable in self.finals.clone() {
            let id = variable.id();
            if behaviour.writes.variables.contains(&id) {
                self.report(variable, code, "must be set by a plain assignment that runs once");
                self.assigned.unset.remove(&id);
            } else if behaviour.reads.variables.contains(&id) && self.assigned.unset.contains(&id) {
                self.report(variable, code, "is used before it is set");
            }
        }
    }

    fn statement(&mut self, statement: Node<'a>) {
        let assignment = statement
            .get("expression")
            .filter(|it| it.is("Assignment") && it.str("operator") == "=");
        let target = assignment
            .and_then(|it| it.get("leftHandSide")?.variable().zip(it.get("rightHandSide")));
        match (statement.kind(), target) {
            ("Block" | "UncheckedBlock", _) => limits::recurse(|| {
                statement.list("statements").into_iter().for_each(|it| self.statement(it))
            }),
            ("ExpressionStatement", Some((variable, value))) if self.finals.contains(&variable) => {
                self.code(value);
                self.assign(variable, statement);
            }
            ("IfStatement", _) => {
                statement.get("condition").into_iter().for_each(|it| self.code(it));
                let before = self.assigned.clone();
                statement.get("trueBody").into_iter().for_each(|it| self.statement(it));
                let then = std::mem::replace(&mut self.assigned, before);
                statement.get("falseBody").into_iter().for_each(|it| self.statement(it));
                self.assigned.join(then);
            }
            _ => {
                self.code(statement);
                if facts::holds(statement, "Return") {
                    self.returned.join(self.assigned.clone());
                }
                if statement.is("Return") || facts::always_reverts(statement) {
                    self.assigned = Assignments::default();
                }
            }
        }
    }
}
