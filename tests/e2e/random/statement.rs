//! Random statements.

use zkay_frontend::contract::Type;

use super::expression::Code;
use super::{Generator, Role, Scope, is_integer};

impl Scope {
    fn may_write_state(&self) -> bool {
        matches!(self.role, Role::Mutator | Role::Entry)
    }
}

impl Generator {
    pub(super) fn statement(&mut self, scope: &mut Scope, depth: u8) {
        self.note_leak(scope);
        let open = scope.private_if.is_none();
        let may_revert = open && scope.role != Role::Inlined;
        match self.rng.u8(..21) {
            0..=1 if scope.locals.len() < 5 => {
                let local = self.variable(scope.role != Role::Plain && !scope.in_loop);
                let value = self.expr(scope, local.ty, local.private, 2);
                self.lines.push(format!("{} = {};", local.declaration(), value.text));
                scope.locals.push(local);
            }
            2..=6 if depth > 0 => self.branch(scope, depth - 1),
            7 if depth > 0 && may_revert && scope.locals.len() < 5 => {
                self.repetition(scope, depth - 1)
            }
            8 if may_revert && self.rng.bool() => {
                let condition = self.expr(scope, Type::Bool, false, 2);
                self.lines.push(format!("require({}, \"no\");", condition.text));
            }
            9..=10 if open && scope.role == Role::Entry && !scope.in_loop => {
                self.mutating_call(scope)
            }
            11..=13 if open && scope.may_write_state() => self.share(scope),
            14 if open => self.swap(scope),
            15..=16 if open && scope.may_write_state() && !scope.in_loop => self.relay(scope),
            _ => self.assignment(scope),
        }
    }

    pub(super) fn give_back(&mut self, scope: &Scope) {
        let value = self.expr(scope, scope.result.ty, scope.result.private, 2);
        if !(scope.in_loop && scope.result.private) {
            self.lines.push(format!("return {};", value.text));
        } else {
            self.lines.push(format!("return {};", scope.result.name));
        }
    }

    /// The places of this type and privacy that `scope` may assign.
    fn targets(&mut self, scope: &Scope, ty: Type, private: bool) -> Vec<String> {
        let first = scope.private_if.filter(|_| !private).unwrap_or(0);
        let locals =
            scope.locals[first..].iter().filter(|local| local.ty == ty && local.private == private);
        let mut targets: Vec<String> = locals.map(|local| local.name.clone()).collect();
        if scope.may_write_state() {
            let allowed =
                |place: &String| scope.private_if.is_none() || private && !place.contains('[');
            targets.extend(self.state(scope, ty, private).into_iter().filter(allowed));
        }
        targets
    }

    fn assignment(&mut self, scope: &Scope) {
        for _ in 0..8 {
            let (ty, private) = (self.any_type(), !scope.in_loop && !self.one_in(3));
            let targets = self.targets(scope, ty, private);
            let Some(target) = self.pick(&targets) else { continue };
            let ops = ["=", "=", "=", "+=", "-=", "*=", "/=", "^=", "++", "delete"];
            let value = self.expr(scope, ty, private, 2).text;
            return self.lines.push(
                match ops[self.rng.usize(..if is_integer(ty) { ops.len() } else { 1 })] {
                    "++" => format!("{target}++;"),
                    "delete" => format!("delete {target};"),
                    op => format!("{target} {op} {value};"),
                },
            );
        }
    }

    /// Swaps two variables, which in a loop may be ciphertexts.
    fn swap(&mut self, scope: &Scope) {
        let (ty, private) = (self.any_type(), self.rng.bool());
        let mut targets = self.targets(scope, ty, private);
        targets.retain(|target| !target.contains('[') || target == "own[me]");
        targets.dedup();
        self.rng.shuffle(&mut targets);
        if let [a, b, ..] = &targets[..] {
            self.lines.push(format!("({a}, {b}) = ({b}, {a});"));
        }
    }

    /// Stores a value for an account that may or may not be the sender.
    fn share(&mut self, scope: &Scope) {
        let (target, owner, ty) = match self.rng.u8(..6) {
            0 => ("own[who]".into(), "who", self.types[0]),
            1 => ("sent[me][who]".into(), "who", self.types[0]),
            2 => (format!("vault[{}]", self.key(scope)), "owner", self.types[1]),
            3 => ("s3".into(), "owner", self.types[3]),
            4 => ("flag[who]".into(), "who", Type::Bool),
            _ => return self.lines.push("own[who] = sent[me][who];".into()),
        };
        let Code { text, private } = self.expr(scope, ty, true, 1);
        self.lines.push(match private {
            _ if scope.in_loop => format!("delete {target};"),
            true => format!("{target} = reveal({text}, {owner});"),
            false => format!("{target} = {text};"),
        });
    }

    /// Calls a function that changes state, between two reads of that state.
    fn mutating_call(&mut self, scope: &Scope) {
        let callee = self.functions.iter().find(|f| f.role == Role::Mutator).unwrap().clone();
        let call = self.invocation(scope, &callee, 1);
        let mut targets = self.targets(scope, callee.result.ty, callee.result.private);
        targets.retain(|target| !target.contains('['));
        self.assignment(scope);
        let line = match self.pick(&targets) {
            Some(target) => format!("{target} = {call};"),
            None => format!("{} ? {call} : {};", self.expr(scope, Type::Bool, false, 1).text, {
                self.expr(scope, callee.result.ty, false, 0).text
            }),
        };
        self.lines.push(line);
        self.assignment(scope);
    }

    fn branch(&mut self, scope: &Scope, depth: u8) {
        let mut condition = self.expr(scope, Type::Bool, self.rng.clone().bool(), 2);
        let mut then = scope.under(&condition);
        if condition.private {
            then.private_if = Some(scope.locals.len());
        }
        let otherwise = then.clone();
        if scope.role != Role::Plain && self.one_in(3) {
            let (account, known) = match self.rng.bool() {
                true => ("owner", &mut then.owner_is_me),
                false => ("who", &mut then.who_is_me),
            };
            *known = true;
            condition.text = format!("{} && {account} == me", condition.text);
        }
        self.lines.push(format!("if ({}) {{", condition.text));
        self.body(then, depth);
        if self.rng.bool() {
            self.lines.push("} else {".into());
            self.body(otherwise, depth);
        }
        self.lines.push("}".into());
    }

    fn body(&mut self, mut scope: Scope, depth: u8) {
        for _ in 0..self.rng.usize(1..=2) {
            self.statement(&mut scope, depth);
        }
        match self.rng.u8(..10) {
            _ if scope.private_if.is_some() => {}
            0 | 1 => self.give_back(&scope),
            2 if scope.in_loop => self.lines.push("break;".into()),
            3 if scope.in_loop => self.lines.push("continue;".into()),
            _ => {}
        }
    }

    fn repetition(&mut self, scope: &Scope, depth: u8) {
        let (counter, rounds) = (self.variable(false).name, self.rng.u8(..4));
        let (open, close) = match self.rng.u8(..3) {
            0 => (
                format!("{{ for (uint8 {counter} = 0; {counter} < {rounds}; {counter}++) {{"),
                "} }".into(),
            ),
            1 => (
                format!("{{ uint8 {counter}; while ({counter} < {rounds}) {{ ++{counter};"),
                "} }".into(),
            ),
            _ => (
                format!("{{ uint8 {counter}; do {{ ++{counter};"),
                format!("}} while ({counter} < {rounds}); }}"),
            ),
        };
        self.lines.push(open);
        self.body(Scope { in_loop: true, ..scope.clone() }, depth);
        self.lines.push(close);
    }
}
