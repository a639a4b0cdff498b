//! The addresses that are equal after a call or a modifier, read from its code.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::ast::{Node, NodeId};
use super::behaviour::Behaviours;
use super::hierarchy::Hierarchy;
use super::scopes;
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Account {
    Sender,
    Variable(NodeId),
}

type Equalities = Vec<(Account, Account)>;

pub struct Facts<'a> {
    hierarchy: &'a Hierarchy<'a>,
    behaviours: &'a Behaviours<'a>,
    /// What holds when a function returns. Nothing, while that is being worked out.
    postconditions: RefCell<FxHashMap<Node<'a>, Equalities>>,
}

fn statements(code: Node<'_>) -> Vec<Node<'_>> {
    let is_block = matches!(code.kind(), "Block" | "UncheckedBlock");
    if is_block { code.list("statements") } else { vec![code] }
}

pub fn body(callable: Node<'_>) -> Vec<Node<'_>> {
    callable.get("body").map(statements).unwrap_or_default()
}

pub fn holds(code: Node<'_>, kind: &str) -> bool {
    code.subtree().any(|node| node.is(kind))
}

/// Whether a statement never ends other than by reverting.
pub fn always_reverts(statement: Node<'_>) -> bool {
    let reverts = |last: &Node<'_>| {
        last.is("RevertStatement")
            || last.is("ExpressionStatement")
                && last.get("expression").is_some_and(|it| it.call_kind() == "revert")
    };
    let leaves = ["Return", "Break", "Continue"].iter().any(|kind| holds(statement, kind));
    !leaves && statements(statement).last().is_some_and(reverts)
}

/// The position of a modifier's `_`, if it has one alone, which runs unless something reverts.
pub fn sole_placeholder(modifier: Node<'_>) -> Option<usize> {
    let count = modifier.subtree().filter(|node| node.is("PlaceholderStatement")).count();
    let position = body(modifier).iter().position(|it| it.is("PlaceholderStatement"));
    position.filter(|_| count == 1 && !holds(modifier, "Return"))
}

impl<'a> Facts<'a> {
    pub fn new(hierarchy: &'a Hierarchy<'a>, behaviours: &'a Behaviours<'a>) -> Self {
        Facts { hierarchy, behaviours, postconditions: RefCell::default() }
    }

    /// The account that an expression names: `me`, a public address variable, or a call such as
    /// `_msgSender()` that does nothing but return one.
    pub fn account(&self, expression: Node<'a>) -> Option<Account> {
        let (mut node, mut is_inside_call) = (expression, false);
        for _ in 0..limits::NESTING {
            node = Some(node.unbracketed()).filter(|it| it.ty().is_address())?;
            if node.is_builtin("msg", "sender") {
                return Some(Account::Sender);
            } else if let Some(variable) = node.variable() {
                let is_named = scopes::is_global(variable) || !is_inside_call;
                let is_public = !self.hierarchy.ownership.is_marked(variable);
                return (is_named && is_public).then(|| Account::Variable(variable.id()));
            } else if node.str("kind") == "typeConversion" {
                node = node.list("arguments").pop()?;
                continue;
            }
            let is_plain =
                |it: &Node<'_>| it.params().is_empty() && it.list("modifiers").is_empty();
            let callee = self
                .hierarchy
                .callee(node)
                .filter(is_plain)
                .filter(|it| !self.hierarchy.touches(*it))?;
            let [only] = body(callee)[..] else { return None };
            (node, is_inside_call) = (only.get("expression").filter(|_| only.is("Return"))?, true);
        }
        None
    }

    /// What holds, in the caller's terms, after `callee` has returned.
    pub fn after_call(&self, callee: Node<'a>, arguments: &[Node<'a>]) -> Equalities {
        self.translate(&self.after(callee), callee, &self.accounts(arguments))
    }

    /// The same, where the arguments are variables that go by the parameters' own ids.
    pub fn after_call_with_own_params(&self, callee: Node<'a>) -> Equalities {
        let params = callee.params().into_iter().map(|param| Some(Account::Variable(param.id())));
        self.translate(&self.after(callee), callee, &params.collect::<Vec<_>>())
    }

    fn accounts(&self, arguments: &[Node<'a>]) -> Vec<Option<Account>> {
        let is_orderly = !arguments.iter().any(|argument| self.behaviours.mutates(*argument));
        arguments.iter().map(|argument| self.account(*argument).filter(|_| is_orderly)).collect()
    }

    fn after(&self, callee: Node<'a>) -> Equalities {
        let known = self.postconditions.borrow().get(&callee).cloned();
        known.unwrap_or_else(|| {
            self.postconditions.borrow_mut().insert(callee, vec![]);
            let known = limits::recurse(|| self.postcondition(callee));
            self.postconditions.borrow_mut().insert(callee, known.clone());
            known
        })
    }

    /// The same, where a modifier reaches its sole `_`.
    pub fn before_body(&self, modifier: Node<'a>, arguments: &[Node<'a>]) -> Equalities {
        let (mut known, before) = (vec![], sole_placeholder(modifier).unwrap_or(0));
        self.follow(&body(modifier)[..before], &mut known);
        self.translate(&known, modifier, &self.accounts(arguments))
    }

    fn postcondition(&self, function: Node<'a>) -> Equalities {
        let (mut known, modifiers) = (vec![], self.hierarchy.modifiers(function));
        let mut runs_body = true;
        for &(invocation, modifier) in &modifiers {
            self.forget(invocation, &mut known);
            runs_body &= sole_placeholder(modifier).is_some();
            if runs_body {
                known.extend(self.before_body(modifier, &invocation.list("arguments")));
            }
        }
        match runs_body {
            true => self.follow(&body(function), &mut known),
            false => self.forget(function, &mut known),
        }
        modifiers.iter().for_each(|(invocation, _)| self.forget(*invocation, &mut known));
        known
    }

    fn follow(&self, statements: &[Node<'a>], known: &mut Equalities) {
        let mut may_have_returned = false;
        for &statement in statements {
            self.forget(statement, known);
            may_have_returned |= holds(statement, "Return");
            if !may_have_returned && known.len() < limits::ALIASES {
                known.extend(self.taught_by(statement).unwrap_or_default());
            }
        }
    }

    fn taught_by(&self, statement: Node<'a>) -> Option<Equalities> {
        match statement.kind() {
            "IfStatement"
                if statement.get("falseBody").is_none()
                    && always_reverts(statement.get("trueBody")?) =>
            {
                Some(self.implied_by(statement.get("condition")?, false))
            }
            "VariableDeclarationStatement" => {
                let [Some(variable)] = statement.slots("declarations")[..] else { return None };
                self.copy(variable, statement.get("initialValue")?)
            }
            "ExpressionStatement" => {
                let node = statement.get("expression")?.unbracketed();
                match node.call_kind() {
                    "require" | "assert" if !self.behaviours.mutates(node) => {
                        Some(self.implied_by(*node.list("arguments").first()?, true))
                    }
                    _ if node.is("Assignment") => {
                        self.copy(node.get("leftHandSide")?.variable()?, node.get("rightHandSide")?)
                    }
                    _ => {
                        let callee = self.hierarchy.callee(node)?;
                        Some(self.after_call(callee, &self.hierarchy.arguments(node, callee)))
                    }
                }
            }
            _ => None,
        }
    }

    /// What holds after `variable = value`.
    pub fn copy(&self, variable: Node<'a>, value: Node<'a>) -> Option<Equalities> {
        let is_account =
            variable.ty().is_address() && !self.hierarchy.ownership.is_marked(variable);
        Some(vec![(Account::Variable(variable.id()), self.account(value).filter(|_| is_account)?)])
    }

    fn implied_by(&self, condition: Node<'a>, truth: bool) -> Equalities {
        let (mut known, mut pending) = (vec![], vec![(condition, truth)]);
        if self.behaviours.mutates(condition) {
            return known;
        }
        while let Some((node, truth)) = pending.pop() {
            let node = node.unbracketed();
            let operands: Vec<Node<'a>> = node.children().collect();
            match (node.str("operator"), truth, &operands[..]) {
                ("!", _, &[operand]) => pending.push((operand, !truth)),
                ("&&", true, &[a, b]) | ("||", false, &[a, b]) => {
                    pending.extend([(a, truth), (b, truth)])
                }
                ("==", true, &[a, b]) | ("!=", false, &[a, b]) => {
                    known.extend(self.account(a).zip(self.account(b)))
                }
                _ => {}
            }
        }
        known
    }

    /// Tells whether `code` may change an account's variable.
    pub fn changes(&self, code: Node<'a>) -> impl Fn(Account) -> bool + use<'a> {
        let writes = self.behaviours.of(code).writes;
        let assigned: Vec<NodeId> = scopes::assignments(code).map(|(_, id)| id).collect();
        let ownership = self.hierarchy.ownership;
        move |account| {
            let Account::Variable(id) = account else { return false };
            let is_mutable = |it: Node<'_>| scopes::is_global(it) && !ownership.is_fixed(it);
            assigned.contains(&id)
                || writes.variables.contains(&id)
                || writes.everything && code.ast.node(id).is_some_and(is_mutable)
        }
    }

    fn forget(&self, code: Node<'a>, known: &mut Equalities) {
        if !known.is_empty() {
            let changes = self.changes(code);
            known.retain(|(a, b)| !changes(*a) && !changes(*b));
        }
    }

    /// Keeps what the caller can name: the sender, state, and parameters that still hold a variable.
    fn translate(
        &self,
        known: &Equalities,
        callee: Node<'a>,
        arguments: &[Option<Account>],
    ) -> Equalities {
        if known.is_empty() {
            return vec![];
        }
        let (changes, params) = (self.changes(callee), callee.params());
        let outside = |account: &Account| {
            let Account::Variable(id) = *account else { return Some(*account) };
            let Some(position) = params.iter().position(|param| param.id() == id) else {
                return callee.ast.node(id).filter(|it| scopes::is_global(*it)).map(|_| *account);
            };
            let given = (*arguments.get(position)?)?;
            (!changes(*account) && !changes(given)).then_some(given)
        };
        let mut classes: Vec<Vec<Account>> = vec![];
        for &(a, b) in known {
            let linked = classes.extract_if(.., |class| class.contains(&a) || class.contains(&b));
            let merged = linked.flatten().chain([a, b]).collect();
            classes.push(merged);
        }
        let mut translated = vec![];
        for class in classes {
            let named: Vec<Account> = class.iter().filter_map(outside).collect();
            for pair in named.iter().skip(1).map(|other| (named[0], *other)) {
                if pair.0 != pair.1 && !translated.contains(&pair) {
                    translated.push(pair);
                }
            }
        }
        translated
    }
}
