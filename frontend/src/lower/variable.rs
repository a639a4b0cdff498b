//! Reading and writing locals and state.

use super::Lowerer;
use super::journal::{Held, Slot};
use super::number::{Number, Recipe};
use super::value::{Chain, Value};
use crate::contract::{StateId, Type};
use crate::operator::Operator;
use crate::program::{ExprKind, Global, Local, LocalId, Shape, StmtKind};
use crate::typed::{Owner, Place, Var};

/// How a local of the source is kept.
#[derive(Clone, Copy, Default)]
pub struct Home {
    /// Its variable on chain, once it needs one.
    pub local: Option<LocalId>,
    /// Whether it may be another's, so that only a ciphertext can hold it.
    pub is_foreign: bool,
    /// The private conditions around its declaration.
    pub private_depth: usize,
}

impl Lowerer<'_> {
    pub(super) fn slot(&self, var: Var) -> Slot {
        match var {
            Var::Local(id) => Slot::Local(self.frame.copy, id),
            Var::State(id) => Slot::State(id),
        }
    }

    /// What a slot holds; nothing for a local that is not in scope.
    pub(super) fn held(&mut self, slot: Slot) -> Option<Held> {
        self.variables.get(slot).or_else(|| match slot {
            Slot::State(id) => Some(Held::Chain(self.numbers.of(Recipe::Initial(id), &[]))),
            Slot::Local(..) => None,
        })
    }

    /// Records that the chain's variable has changed in an unknown way.
    pub(super) fn scramble(&mut self, slot: Slot) {
        if self.held(slot).is_some() {
            let number = self.numbers.fresh(&[]);
            self.variables.set(slot, Held::Chain(number));
        }
    }

    /// The on-chain variable of a local.
    pub(super) fn home(&mut self, id: usize) -> LocalId {
        let source = &self.frame.source.locals[id];
        *self.frame.homes[id].local.get_or_insert_with(|| {
            let name = if source.name.is_empty() { "unnamed" } else { &source.name }.to_owned();
            self.frame
                .locals
                .push(Local { name, shape: Shape::of(source.ty, source.is_private()) });
            LocalId(self.frame.locals.len() - 1)
        })
    }

    /// The value of a variable that is not a mapping, when it holds `held`.
    pub(super) fn value_of(&mut self, slot: Slot, held: Held) -> Value {
        match (slot, held) {
            (_, Held::Wire(wire)) => Value::Wire(wire),
            (Slot::State(id), Held::Chain(number)) => self.load(id, vec![], number),
            (Slot::Local(_, id), Held::Chain(number)) => {
                let (local, source) = (self.home(id), &self.frame.source.locals[id]);
                Value::Chain(self.chain(
                    ExprKind::Local(local),
                    source.ty,
                    source.is_private(),
                    number,
                ))
            }
        }
    }

    fn load(&mut self, id: StateId, keys: Vec<Chain>, version: Number) -> Value {
        let variable = &self.context.contract.state[id.0];
        if let Some(value) = variable.constant {
            return self.constant(value, variable.ty);
        }
        let number = match keys.is_empty() {
            true => version,
            false => self.numbers.of(Recipe::Entry, &entry(version, &keys)),
        };
        self.numbers[number].self_authored |= self.context.checked.is_self_authored(id);
        let kind = ExprKind::Load(id, keys.into_iter().map(|key| key.expr).collect());
        Value::Chain(self.chain(kind, variable.ty, variable.is_private(), number))
    }

    pub(super) fn read(&mut self, var: Var, keys: Vec<Chain>, ty: Type) -> Value {
        let slot = self.slot(var);
        match (self.held(slot), var) {
            (Some(Held::Chain(version)), Var::State(id)) => self.load(id, keys, version),
            (Some(held), _) => self.value_of(slot, held),
            // An unnamed result, which nothing can have assigned.
            (None, Var::Local(id)) => {
                Value::Chain(self.zero(ty, self.frame.source.locals[id].is_private()))
            }
            (None, Var::State(_)) => Value::Chain(self.zero(ty, false)),
        }
    }

    /// The address in a variable that is an owner.
    pub(super) fn account(&mut self, var: Var) -> Chain {
        let value = self.read(var, vec![], Type::Address);
        self.public(value, Type::Address)
    }

    pub(super) fn keys(&mut self, place: &Place) -> Vec<Chain> {
        place.keys.iter().map(|key| self.public_expr(key)).collect()
    }

    pub(super) fn declare(&mut self, id: usize, owner: Owner) {
        let (is_foreign, private_depth) =
            (matches!(owner, Owner::Of(_)), self.cursor.private_depth);
        self.frame.homes[id] = Home { is_foreign, private_depth, ..self.frame.homes[id] };
    }

    fn home_of(&self, var: Var) -> Home {
        match var {
            Var::Local(id) => self.frame.homes[id],
            Var::State(_) => Home { local: None, is_foreign: true, private_depth: 0 },
        }
    }

    /// Turns a value into what its target will hold.
    pub(super) fn prepare(&mut self, target: &Place, value: Value) -> Value {
        let (home, slot) = (self.home_of(target.var), self.slot(target.var));
        if self.cursor.private_depth > home.private_depth {
            // The chain runs both branches, so it must keep the old value for the other one.
            if home.is_foreign && !matches!(self.held(slot), Some(Held::Wire(_))) {
                self.refuse_hidden(target.span);
            }
            let value = self.convert(value, target.ty);
            Value::Wire(self.wire(value))
        } else if home.is_foreign {
            Value::Chain(self.give_on_chain(value, target.ty, target.owner))
        } else {
            self.give(
                value,
                target.ty,
                if target.owner == Owner::All { Owner::All } else { Owner::Me },
            )
        }
    }

    /// Stores a prepared value.
    pub(super) fn write(&mut self, var: Var, keys: Vec<Chain>, value: Value) {
        let held = match (value, var) {
            (Value::Wire(wire), _) => Held::Wire(wire),
            (Value::Chain(value), Var::Local(id)) => {
                let local = self.home(id);
                self.emit(StmtKind::Set(local, value.expr));
                Held::Chain(value.number)
            }
            (Value::Chain(value), Var::State(id)) => {
                let mut version = self.numbers.fresh(&[]);
                match (self.context.options.cache_outputs, keys.is_empty()) {
                    (true, true) => version = value.number,
                    (true, false) => {
                        self.numbers.equate(Recipe::Entry, entry(version, &keys), value.number)
                    }
                    (false, _) => {}
                }
                self.emit(StmtKind::Store(
                    id,
                    keys.into_iter().map(|key| key.expr).collect(),
                    value.expr,
                ));
                Held::Chain(version)
            }
        };
        self.variables.set(self.slot(var), held);
    }

    /// Lowers `mine` for the case that the sender owns `place`, which the chain may have to test.
    fn if_mine(
        &mut self,
        place: &Place,
        mine: &mut dyn FnMut(&mut Self) -> Vec<Value>,
    ) -> Vec<Value> {
        let Owner::Of(owner) = place.owner else { return mine(self) };
        let (owner, me) =
            (Value::Chain(self.account(owner)), Value::Chain(self.global(Global::Sender)));
        let condition = self.binary(Operator::EQ, owner, me, [Type::Address; 2]);
        self.branch(condition, &mut |lowerer, taken| match taken {
            true => mine(lowerer),
            false => vec![Value::Chain(lowerer.zero(place.ty, true))],
        })
    }

    /// Lowers a private `if`. Each ciphertext that it may assign is opened before it, and made
    /// anew after it whichever branch ran.
    pub(super) fn around_private_if(&mut self, assigned: &[Place], lower: impl FnOnce(&mut Self)) {
        let mut lent = vec![];
        for place in assigned {
            let (home, slot) = (self.home_of(place.var), self.slot(place.var));
            if home.is_foreign && home.private_depth == self.cursor.private_depth {
                self.circuit.span = place.span;
                let opened = self.if_mine(place, &mut |lowerer| {
                    let old = lowerer.read(place.var, vec![], place.ty);
                    vec![Value::Wire(lowerer.wire(old))]
                });
                lent.push((place, self.held(slot)));
                opened.into_iter().for_each(|old| {
                    let old = self.wire(old);
                    self.variables.set(slot, Held::Wire(old));
                });
            }
        }
        lower(self);
        for (place, before) in lent {
            self.circuit.span = place.span;
            let new = self.read(place.var, vec![], place.ty);
            before.into_iter().for_each(|before| self.variables.set(self.slot(place.var), before));
            self.if_mine(place, &mut |lowerer| {
                let new = lowerer.give_on_chain(new.clone(), place.ty, Owner::Me);
                lowerer.write(place.var, vec![], Value::Chain(new));
                vec![]
            });
        }
    }
}

fn entry(mapping: Number, keys: &[Chain]) -> Vec<Number> {
    std::iter::once(mapping).chain(keys.iter().map(|key| key.number)).collect()
}
