//! Random calls: of the contract's own functions, and of its peer, which may call back.

use super::function::{Function, Role, Scope};
use super::types::{BYTE, Home, Owner, UINT, Variable, list};
use super::{Generator, REFUSAL, Section};

impl Generator {
    /// The functions of a role that `scope` can call.
    pub(super) fn callees(&self, scope: &Scope, role: Role) -> Vec<Function> {
        let mut callees = self.with_role(role);
        callees.retain(|it| {
            let is_visible = it.section <= Section::Library || scope.sees_state;
            is_visible && it.assumed.iter().all(|owner| scope.mine.contains(owner))
        });
        callees
    }

    /// Arguments for all the parameters, of which the last two are `who` and `n`.
    pub(super) fn arguments(&mut self, scope: &Scope, callee: &Function) -> Option<Vec<String>> {
        let mut values = vec![];
        for param in &callee.params[..callee.params.len() - 2] {
            values.push(match callee.role == Role::Filler && values.is_empty() {
                true => scope.locals.last()?.name.clone(),
                false if param.home == Home::Storage => self.value_for(scope, param)?,
                false => {
                    // The callee may change its first argument, or what a pointer points to.
                    let (copies, depth) =
                        (scope.copies || callee.role == Role::Filler, self.rng.u8(..2));
                    self.value(&Scope { copies, ..scope.clone() }, &param.ty, param.owner, depth)?
                }
            });
        }
        let who = if scope.has_sender() && self.one_in(3) { "me" } else { "who" };
        values.extend([who, self.pick(&["n", "n", "n", "1"])].map(String::from));
        self.draft.races.extend(&callee.races);
        self.draft.faults |= callee.faults;
        Some(values)
    }

    fn invocation(&mut self, scope: &Scope, callee: &Function) -> Option<String> {
        let (mut values, mut params) = (self.arguments(scope, callee)?, &callee.params[..]);
        let prefix = match callee.section {
            Section::Library if scope.sees_state && self.rng.bool() => {
                params = &params[1..];
                format!("({}).", values.remove(0))
            }
            Section::Library => "Tools.".into(),
            _ if callee.is_overridden => "super.".into(),
            _ => String::new(),
        };
        Some(format!("{prefix}{}({})", callee.name, self.in_any_order(params, values)))
    }

    /// A call among other operands, whose failures may come before its own or after.
    pub(super) fn nested_invocation(&mut self, scope: &Scope, callee: &Function) -> Option<String> {
        self.draft.pending |= callee.faults;
        self.invocation(scope, callee)
    }

    /// A call as a statement, whose results become locals.
    pub(super) fn call_statement(&mut self, scope: &mut Scope, callee: &Function) -> Option<()> {
        if callee.role == Role::Filler {
            let local = Variable { name: self.fresh_name(), ..callee.params[0].clone() };
            let value = self.value_for(&Scope { copies: true, ..scope.clone() }, &local)?;
            self.line(format!("{} = {value};", local.declaration()));
            scope.locals.push(local);
        }
        let copies = callee.results.iter().any(|result| !result.ty.is_word());
        let call = self.invocation(&Scope { copies, ..scope.clone() }, callee)?;
        // A struct or an array that comes back may share its parts, so zkay lets nothing change it.
        let local = |it: &Variable| Variable {
            name: self.fresh_name(),
            is_writable: it.ty.is_word(),
            ..it.clone()
        };
        let locals: Vec<Variable> = callee.results.iter().map(local).collect();
        self.line(match &locals[..] {
            [] => format!("{call};"),
            [only] => format!("{} = {call};", only.declaration()),
            _ => format!("({}) = {call};", list(&locals, Variable::declaration)),
        });
        scope.locals.extend(locals);
        Some(())
    }

    pub(super) fn internal_call(&mut self, scope: &mut Scope) -> Option<()> {
        let role = self.pick(&[Role::Mutator, Role::Mutator, Role::Pointer, Role::Filler]);
        let callee = self.rng.choice(self.callees(scope, role))?;
        self.call_statement(scope, &callee)
    }

    pub(super) fn external_call(&mut self, scope: &mut Scope) -> Option<()> {
        let (result, argument) = (self.fresh_name(), self.public_value(scope, &UINT, 1));
        let local = Variable::new(&result, UINT, Owner::All);
        self.draft.faults |= REFUSAL;
        match self.rng.u8(..10) {
            0 | 1 => {
                let function = self.pick(&["mix", "mix{value: n}", "risk"]);
                self.line(format!("uint256 {result} = peer.{function}({argument});"));
                scope.locals.push(local);
            }
            2 => self.line(format!("payable(who).transfer({argument} % 3);")),
            3 | 4 => {
                let mut then = scope.clone();
                then.locals.push(local);
                self.block(
                    &format!("try peer.risk({argument}) returns (uint256 {result}) {{"),
                    then.clone(),
                    0,
                    "}",
                );
                match self.rng.u8(..3) {
                    0 => self.block("catch Error(string memory) {", scope.clone(), 0, "}"),
                    1 => self.block(&format!("catch Panic(uint256 {result}) {{"), then, 0, "}"),
                    _ => None,
                };
                self.block("catch {", scope.clone(), 0, "}");
            }
            _ => return self.reentry(scope),
        }
        Some(())
    }

    /// Reads something, lets the contract be re-entered by a function that may change it, and
    /// reads it again.
    pub(super) fn reentry(&mut self, scope: &mut Scope) -> Option<()> {
        self.draft.pending = 0;
        let callee = self.rng.choice(self.with_role(Role::Reentrant))?;
        let is_readable =
            |it: &super::Place| matches!(scope.resolve(it.owner), Owner::Me | Owner::All);
        let watched = callee
            .changed
            .iter()
            .filter(|(_, place)| place.owner == Owner::Who || is_readable(place));
        let watched = self.rng.choice(watched.collect::<Vec<_>>());
        let watched =
            watched.map(|(text, place)| (text.replace("[who]", "[me]"), place.ty.clone()));
        let sum = Variable::new(self.fresh_name(), BYTE, Owner::Me);
        if let Some((text, ty)) = &watched {
            let byte = self.convert(text.clone(), ty, &BYTE);
            self.line(format!("{} = {byte} >> 1;", sum.declaration()));
        }
        let (name, who) = (&callee.name, self.pick(&["me", "me", "me", "who"]));
        let data = match self.rng.bool() {
            true => format!("abi.encodeCall(this.{name}, ({who}, n))"),
            false => format!("abi.encodeWithSignature(\"{name}(address,uint8)\", {who}, n)"),
        };
        self.draft.races.extend(&callee.races);
        self.draft.faults |= callee.faults;
        let call = match self.rng.u8(..5) {
            0 => format!("this.{name}({who}, n);"),
            1 => format!("try peer.reenter({data}) {{}} catch {{}}"),
            2 => format!(
                "{{ (bool sent,) = address(peer).call{{value: 1}}({data}); require(sent); }}"
            ),
            _ => format!("peer.reenter({data});"),
        };
        self.line(call);
        if let Some((text, ty)) = watched {
            let byte = self.convert(text, &ty, &BYTE);
            self.line(format!("{} ^= {byte};", sum.name));
            let kept = self.convert(sum.name.clone(), &BYTE, &self.palette.words[0].clone());
            self.line(format!("sent[who][me] = {kept};"));
            scope.locals.push(sum);
        }
        Some(())
    }
}
