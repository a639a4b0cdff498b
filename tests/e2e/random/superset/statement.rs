//! Random statements.

use super::function::{Counter, Role, Scope};
use super::types::{BOOL, BYTE, Home, Owner, Ty, UINT, Variable};
use super::{Generator, REFUSAL};

/// More would be too many for the stack of solc's first code generator.
const LOCALS: usize = 5;

impl Scope {
    pub fn has_room(&self) -> bool {
        self.locals.len() + self.hidden < LOCALS
    }
}

impl Generator {
    /// One statement, or now and then two. solc's time goes with the size of the code.
    pub(super) fn statements(&mut self, scope: &mut Scope, depth: u8) {
        self.statement(scope, depth);
        if self.one_in(5) {
            self.statement(scope, depth);
        }
    }

    pub(super) fn statement(&mut self, scope: &mut Scope, depth: u8) {
        self.keep_site(scope);
        // Neither a private `if` nor an inlined function can revert, jump or call out.
        let is_open = !scope.speculative;
        let acts = is_open && scope.role.writes_state();
        let calls = acts && scope.proves && scope.has_room() && scope.counter.is_none();
        let done = match self.rng.u8(..36) {
            0..=2 if scope.has_room() => self.declaration(scope),
            3..=4 if is_open && scope.sees_state && scope.has_room() => self.pointer(scope),
            5..=9 if depth > 0 => self.branch(scope, depth - 1),
            10..=12 if depth > 0 && is_open && scope.has_room() => {
                self.repetition(scope, depth - 1)
            }
            13..=15 if !scope.unchecked => {
                self.block("unchecked {", Scope { unchecked: true, ..scope.clone() }, depth, "}")
            }
            16 if is_open => self.requirement(scope),
            17 if is_open && scope.has_sender() && depth == 2 => self.guard(scope),
            18 if is_open => self.swap(scope),
            19..=20 if acts => self.resize(scope),
            21..=22 | 30..=31 if acts => self.emit(scope),
            23..=24 if calls => self.internal_call(scope),
            25..=27 if calls && depth > 0 => self.external_call(scope),
            28 if is_open && scope.has_room() && self.rng.bool() => self.assembly(scope),
            29 if acts && self.rng.bool() => self.as_boss(scope),
            _ => None,
        };
        if done.is_none() {
            self.draft.pending = 0;
            self.assignment(scope);
        }
    }

    /// Adds a whole statement.
    pub(super) fn done(&mut self, text: String) -> Option<()> {
        self.line(text);
        Some(())
    }

    fn declaration(&mut self, scope: &mut Scope) -> Option<()> {
        let mut local = self.variable(scope.proves, scope.sees_state && !scope.speculative);
        if scope.speculative && !local.ty.is_word() {
            local.owner = Owner::Me;
        } else if scope.sees_state && !scope.speculative && !local.ty.has_marks() && self.one_in(6)
        {
            local.owner = Owner::Admin;
        }
        // In Solidity two variables in memory could be one value, which zkay refuses to change.
        let inner = Scope { copies: !local.ty.is_word(), ..scope.clone() };
        let value = match self.one_in(6) {
            true => String::new(),
            false => format!(" = {}", self.value(&inner, &local.ty, local.owner, 2)?),
        };
        self.line(format!("{}{value};", local.declaration()));
        scope.locals.push(local);
        Some(())
    }

    /// Declares a storage pointer, and uses it beside what it may point to.
    fn pointer(&mut self, scope: &mut Scope) -> Option<()> {
        let (mut target, place) = self.place(scope, |it| {
            it.home == Home::Storage && !it.ty.is_word() && it.owner != Owner::Boss
        })?;
        let owner = if self.rng.bool() { scope.resolve(place.owner) } else { place.owner };
        if self.one_in(3) {
            let (condition, other) =
                (self.expr(scope, &BOOL, false, 1).text, self.pointee(scope, &place.ty, owner)?);
            target = format!("{condition} ? {target} : {other}");
        }
        let (home, is_writable) = (Home::Storage, scope.role.writes_state());
        let pointer =
            Variable { home, is_writable, ..Variable::new(self.fresh_name(), place.ty, owner) };
        self.line(format!("{} = {target};", pointer.declaration()));
        scope.locals.push(pointer.clone());
        self.assignment(scope);
        if self.one_in(4)
            && let Some(other) = self.pointee(scope, &pointer.ty, owner)
        {
            self.line(format!("{} = {other};", pointer.name));
        }
        self.assignment(scope);
        Some(())
    }

    pub(super) fn assignment(&mut self, scope: &Scope) {
        for _ in 0..4 {
            self.draft.pending = 0;
            if let Some(text) = self.change(scope) {
                return self.line(text + ";");
            }
        }
    }

    fn change(&mut self, scope: &Scope) -> Option<String> {
        let (is_word, prefers_mine) = (!self.one_in(4), scope.proves && self.rng.bool());
        let (target, place) = self.place(scope, |it| {
            let is_pointer = it.home == Home::Storage && it.local.is_some() && it.is_variable();
            let is_wanted = it.ty.is_word() == is_word
                && (!prefers_mine || scope.resolve(it.owner) == Owner::Me);
            // A struct that a caller has passed is changed in place, and never replaced.
            let is_passed = scope.role == Role::Filler && it.local == Some(0) && it.is_variable();
            is_wanted && scope.may_write(it) && !is_pointer && !is_passed && !it.ty.is_dynamic()
        })?;
        let (ty, owner) = (&place.ty, scope.resolve(place.owner));
        let computes = owner == Owner::All || owner == Owner::Me && scope.proves;
        let is_number = ty.integer().is_some() || matches!(ty, Ty::Bytes(_));
        Some(match self.rng.u8(..12) {
            0 => format!("delete {target}"),
            1 if computes && ty.integer().is_some() => {
                self.may_overflow(scope, true);
                let op = self.pick(&["++", "--"]);
                if self.rng.bool() { format!("{target}{op}") } else { format!("{op}{target}") }
            }
            2..=5 if computes && is_number => {
                format!(
                    "{target} {}= {}",
                    self.operator(scope, ty),
                    self.value(scope, ty, owner, 1)?
                )
            }
            6 if computes && is_number => {
                format!("{target} {}= {}", self.pick(&["<<", ">>"]), self.rng.u8(..10))
            }
            _ => {
                let other = self.any_word();
                let ty = if other.widens_to(ty) { &other } else { ty };
                let copies = place.home == Home::Memory && !ty.is_word();
                format!(
                    "{target} = {}",
                    self.value(&Scope { copies, ..scope.clone() }, ty, owner, 2)?
                )
            }
        })
    }

    /// Swaps two words of one owner, which may be the same one.
    fn swap(&mut self, scope: &Scope) -> Option<()> {
        let (a, first) = self
            .place(scope, |it| it.ty.is_word() && it.owner != Owner::All && scope.may_write(it))?;
        let is_alike = |it: &super::Place| {
            it.ty == first.ty && scope.resolve(it.owner) == scope.resolve(first.owner)
        };
        let (b, _) = self.place(scope, |it| is_alike(it) && scope.may_write(it))?;
        self.done(format!("({a}, {b}) = ({b}, {a});"))
    }

    fn resize(&mut self, scope: &Scope) -> Option<()> {
        let (array, place) = self.place(scope, |it| it.ty.is_dynamic())?;
        let Ty::Array(element, _) = &place.ty else { return None };
        let text = match self.rng.u8(..16) {
            0 if place.local.is_none() => format!("delete {array};"),
            1 => format!("{array}.pop();"),
            2..=4 => format!("if ({array}.length > 1) {array}.pop();"),
            5 | 6 => format!("{array}.push();"),
            _ => format!("{array}.push({});", self.value(scope, element, place.owner, 1)?),
        };
        self.draft.faults |= REFUSAL;
        self.done(text)
    }

    fn emit(&mut self, scope: &Scope) -> Option<()> {
        let event = self.pick(&self.events.clone());
        let values = event.params[1..].iter().map(|param| self.value_for(scope, param));
        let values = [Some("who".into())].into_iter().chain(values).collect::<Option<_>>()?;
        let values = self.in_any_order(&event.params, values);
        self.done(format!("emit {}({values});", event.name))
    }

    /// A check that most often passes.
    fn requirement(&mut self, scope: &Scope) -> Option<()> {
        let holds = format!("{} || n > 0", self.expr(scope, &BOOL, false, 2).text);
        let error = self.pick(&self.errors.clone());
        let error = match scope.sees_state {
            true => {
                format!("{}(who, {})", error.name, self.public_value(scope, &error.params[1].ty, 1))
            }
            false => "Denied(who)".into(),
        };
        self.draft.faults |= REFUSAL;
        let text = match self.rng.u8(..4) {
            0 => format!("require({holds}, \"no {}\");", self.names),
            1 => format!("require({holds}, {error});"),
            _ => format!("if (!({holds})) revert {error};"),
        };
        self.done(text)
    }

    /// Teaches an alias to the rest of the block.
    pub(super) fn guard(&mut self, scope: &mut Scope) -> Option<()> {
        (scope.role == Role::Entry || scope.role == Role::View).then_some(())?;
        let owner = self.pick(&[Owner::Admin, Owner::Who]);
        let account = owner.name();
        let text = match self.rng.u8(..4) {
            0 => format!("if ({account} != me) revert Denied(me);"),
            1 => format!("require(msg.sender == {account}, Denied({account}));"),
            2 if owner == Owner::Admin => "checkAdmin();".into(),
            _ => format!("checkSelf({account});"),
        };
        scope.mine.push(owner);
        self.done(text)
    }

    /// Changes `boss`, or uses it as an alias for one assignment.
    fn as_boss(&mut self, scope: &Scope) -> Option<()> {
        if self.rng.bool() || !scope.has_sender() {
            return self.done("boss = who;".into());
        }
        self.line("if (boss == me) {");
        self.assignment(&scope.knowing(Owner::Boss));
        self.done("}".into())
    }

    fn assembly(&mut self, scope: &mut Scope) -> Option<()> {
        let local = Variable::new(self.fresh_name(), UINT, Owner::All);
        let (name, value) = (&local.name, self.public_value(scope, &UINT, 1));
        self.line(format!("uint256 {name} = {value};"));
        self.line(format!("assembly (\"memory-safe\") {{ mstore(0, {name}) {name} := add(byte(31, mload(0)), 1) }}"));
        scope.locals.push(local);
        Some(())
    }

    fn branch(&mut self, scope: &Scope, depth: u8) -> Option<()> {
        let may_be_private = self.rng.bool();
        let mut condition = self.expr(scope, &BOOL, may_be_private, 2);
        let mut then = scope.under(&condition);
        if condition.private {
            then.private_if = Some(scope.locals.len());
        }
        let otherwise = then.clone();
        if scope.has_sender() && self.one_in(3) {
            let owner = self.pick(&[Owner::Admin, Owner::Who]);
            then = then.knowing(owner);
            condition.text = format!("{} && {} == me", condition.text, owner.name());
        }
        self.block(&format!("if ({}) {{", condition.text), then, depth, "}");
        if self.one_in(3) {
            self.block("else {", otherwise, depth, "}");
        }
        Some(())
    }

    pub(super) fn block(
        &mut self,
        open: &str,
        mut scope: Scope,
        depth: u8,
        close: &str,
    ) -> Option<()> {
        self.line(open);
        self.statements(&mut scope, depth);
        let is_conditional = !open.starts_with("unchecked");
        if scope.private_if.is_none() && is_conditional && self.one_in(8) {
            self.give_back(&scope);
        }
        self.done(close.into())
    }

    pub(super) fn give_back(&mut self, scope: &Scope) -> Option<()> {
        let depth = self.rng.u8(..2) + u8::from(scope.role == Role::View);
        let values = scope.results.iter().map(|it| self.value(scope, &it.ty, it.owner, depth));
        let text = match &values.collect::<Option<Vec<_>>>()?[..] {
            [] => "return;".into(),
            [only] => format!("return {only};"),
            several => format!("return ({});", several.join(", ")),
        };
        self.done(text)
    }

    fn repetition(&mut self, scope: &Scope, depth: u8) -> Option<()> {
        let (i, ty) = (self.fresh_name(), self.pick(&[BYTE, UINT]));
        let (start, rounds) = (format!("{} {i}", ty.name()), self.pick(&[0, 1, 2, 2, 2, 3]));
        // A loop that is unrolled to nothing would take a planted leak with it.
        let rounds = rounds.max(usize::from(self.sites.is_some()));
        let form = self.rng.u8(..10);
        let (open, close, bound) = match form {
            0 => (format!("for ({start} = 0; {i} < n; {i}++) {{"), "}".into(), 4),
            1 => {
                (format!("{{ {start}; while ({i} < {rounds}) {{ ++{i};"), "} }".into(), rounds + 1)
            }
            2 => (
                format!("{{ {start}; do {{ ++{i};"),
                format!("}} while ({i} < {rounds}); }}"),
                rounds + 2,
            ),
            3 => (format!("for ({start} = {rounds}; {i} > 0; --{i}) {{"), "}".into(), rounds + 1),
            4 => {
                (format!("for ({start} = 0; {i} <= {rounds}; {i} += 2) {{"), "}".into(), rounds + 1)
            }
            5 if !scope.unchecked => (
                format!("for ({start}; {i} < {rounds};) {{"),
                format!("unchecked {{ ++{i}; }} }}"),
                rounds,
            ),
            _ => (format!("for ({start} = 0; {i} < {rounds}; {i}++) {{"), "}".into(), rounds),
        };
        let (proves, counter) = (scope.proves && form > 2, Some(Counter { name: i, ty, bound }));
        let mut inner = Scope { proves, counter, hidden: scope.hidden + 1, ..scope.clone() };
        self.line(open);
        for _ in 0..self.pick(&[1, 1, 1, 2]) {
            if self.one_in(3) {
                let jump = if form == 5 || self.rng.bool() { "break;" } else { "continue;" };
                let condition = self.expr(&inner, &BOOL, false, 1).text;
                self.line(format!("if ({condition}) {{"));
                if self.rng.bool() {
                    self.assignment(&inner);
                }
                self.line(format!("{jump} }}"));
            }
            self.statement(&mut inner, depth);
        }
        self.done(close)
    }
}
