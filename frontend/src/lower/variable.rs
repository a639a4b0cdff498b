//! Reading and writing locals and state.

use super::Lowerer;
use super::environment::{Binding, Variable};
use super::numbering::{ValueKey, ValueNumber};
use super::value::{OnChainValue, Value};
use crate::contract::{StateId, Type};
use crate::operator::Operator;
use crate::program::{Expr, ExprKind, Global, Local, LocalId, Shape, StmtKind};
use crate::typed::{Owner, Place, SourceLocalId, Var};

/// How a local of the source is represented.
#[derive(Clone, Copy, Default)]
pub struct LocalInfo {
    /// Its variable on chain, once it needs one.
    pub local: Option<LocalId>,
    /// Whether its owner may not be the sender, so that a wire cannot hold it.
    pub needs_ciphertext: bool,
    /// The number of private conditions around its declaration.
    pub private_depth: usize,
}

impl Lowerer<'_> {
    pub(super) fn variable(&self, var: Var) -> Variable {
        match var {
            Var::Local(id) => Variable::Local(self.frame.instance, id),
            Var::State(id) => Variable::State(id),
        }
    }

    /// The binding of a variable; none for a local that is not in scope.
    pub(super) fn binding(&mut self, variable: Variable) -> Option<Binding> {
        self.environment.get(variable).or_else(|| match variable {
            Variable::State(id) => {
                Some(Binding::OnChain(self.values.of(ValueKey::Initial(id), &[])))
            }
            Variable::Local(..) => None,
        })
    }

    /// Records that the chain's variable has changed in an unknown way.
    pub(super) fn invalidate(&mut self, variable: Variable) {
        if self.binding(variable).is_some() {
            let number = self.values.fresh(&[]);
            self.environment.set(variable, Binding::OnChain(number));
        }
    }

    /// The on-chain variable of a local.
    pub(super) fn on_chain_local(&mut self, id: SourceLocalId) -> LocalId {
        let source = &self.frame.source.locals[id];
        *self.frame.local_info[id].local.get_or_insert_with(|| {
            let name = if source.name.is_empty() { "unnamed" } else { &source.name }.to_owned();
            self.frame.locals.push(Local { name, shape: source.shape() });
            LocalId(self.frame.locals.len() - 1)
        })
    }

    /// The value of a variable that is not a mapping, under `binding`.
    pub(super) fn value_of(&mut self, variable: Variable, binding: Binding) -> Value {
        match (variable, binding) {
            (_, Binding::Wire(wire)) => Value::Wire(wire),
            (Variable::State(id), Binding::OnChain(number)) => self.load(id, vec![], number),
            (Variable::Local(_, id), Binding::OnChain(number)) => {
                let (local, source) = (self.on_chain_local(id), &self.frame.source.locals[id]);
                Value::OnChain(self.shaped(
                    ExprKind::Local(local),
                    source.shape(),
                    source.ty,
                    number,
                ))
            }
        }
    }

    fn load(&mut self, id: StateId, keys: Vec<OnChainValue>, version: ValueNumber) -> Value {
        let variable = &self.context.contract.state[id.0];
        if let Some(value) = variable.constant {
            return self.constant(value, variable.ty);
        }
        let number = match keys.is_empty() {
            true => version,
            false => self.values.of(ValueKey::Element, &element_operands(version, &keys)),
        };
        self.values[number].self_authored |= !self.context.written_by_others.contains(&id);
        let is_indexed =
            self.context.contract.may_be_out_of_bounds(id, |at| keys[at].expr.constant());
        let keys = keys.into_iter().map(|key| match is_indexed && key.expr.has_effects() {
            true => self.spill(key).expr,
            false => key.expr,
        });
        let kind = ExprKind::Load(id, keys.collect());
        if is_indexed {
            // The value may be known already, or never be used, but the index must be checked.
            self.code.emit(StmtKind::Eval(Expr { kind: kind.clone(), shape: Shape::Cipher }));
        }
        if self.context.checked.is_contested(id) {
            self.values[number].contested = Some(id);
        }
        let additive = self.additive(Var::State(id)).map(Shape::Additive);
        let shape = additive.unwrap_or(Shape::of(variable.ty, variable.is_private()));
        Value::OnChain(self.shaped(kind, shape, variable.ty, number))
    }

    pub(super) fn read(&mut self, var: Var, keys: Vec<OnChainValue>, ty: Type) -> Value {
        let variable = self.variable(var);
        match (self.binding(variable), var) {
            (Some(Binding::OnChain(version)), Var::State(id)) => self.load(id, keys, version),
            (Some(binding), _) => self.value_of(variable, binding),
            // An unnamed result, which nothing can have assigned.
            (None, Var::Local(id)) => {
                Value::OnChain(self.zero_of(self.frame.source.locals[id].shape(), ty))
            }
            (None, Var::State(_)) => Value::OnChain(self.zero(ty, false)),
        }
    }

    /// The address in a variable that is an owner.
    pub(super) fn account(&mut self, var: Var) -> OnChainValue {
        let value = self.read(var, vec![], Type::Address);
        self.public(value, Type::Address)
    }

    pub(super) fn keys(&mut self, place: &Place) -> Vec<OnChainValue> {
        place.keys.iter().map(|key| self.public_expr(key)).collect()
    }

    pub(super) fn declare(&mut self, id: SourceLocalId, owner: Owner) {
        let (needs_ciphertext, private_depth) =
            (matches!(owner, Owner::Of(_)), self.code.cursor.private_depth);
        self.frame.local_info[id] =
            LocalInfo { needs_ciphertext, private_depth, ..self.frame.local_info[id] };
    }

    fn local_info(&self, var: Var) -> LocalInfo {
        match var {
            Var::Local(id) => self.frame.local_info[id],
            Var::State(_) => LocalInfo { local: None, needs_ciphertext: true, private_depth: 0 },
        }
    }

    /// Turns a value into what its target will hold.
    pub(super) fn coerce_for_store(&mut self, target: &Place, value: Value) -> Value {
        let (info, variable) = (self.local_info(target.var), self.variable(target.var));
        let additive = self.additive(target.var);
        if self.code.cursor.private_depth > info.private_depth {
            // The chain runs both branches, so it must keep the old value for the other one.
            if info.needs_ciphertext && !matches!(self.binding(variable), Some(Binding::Wire(_))) {
                self.refuse_unpublished(target.span);
            }
            let value = self.convert(value, target.ty);
            Value::Wire(self.wire(value))
        } else if info.needs_ciphertext {
            Value::OnChain(self.materialise(value, target.ty, target.owner, additive))
        } else {
            self.coerce(
                value,
                target.ty,
                if target.owner == Owner::All { Owner::All } else { Owner::Me },
                additive,
            )
        }
    }

    /// Stores a value that has been coerced for its target.
    pub(super) fn write(&mut self, var: Var, keys: Vec<OnChainValue>, value: Value) {
        let binding = match (value, var) {
            (Value::Wire(wire), _) => Binding::Wire(wire),
            (Value::OnChain(value), Var::Local(id)) => {
                let local = self.on_chain_local(id);
                self.code.emit(StmtKind::Set(local, value.expr));
                Binding::OnChain(value.number)
            }
            (Value::OnChain(value), Var::State(id)) => {
                let overlaps = self.context.contract.overlaps(id);
                overlaps.iter().for_each(|other| self.invalidate(Variable::State(*other)));
                let mut version = self.values.fresh(&[]);
                match (self.context.options.cache_outputs, keys.is_empty()) {
                    (true, true) => version = value.number,
                    (true, false) => self.values.equate(
                        ValueKey::Element,
                        element_operands(version, &keys),
                        value.number,
                    ),
                    (false, _) => {}
                }
                self.code.emit(StmtKind::Store(
                    id,
                    keys.into_iter().map(|key| key.expr).collect(),
                    value.expr,
                ));
                Binding::OnChain(version)
            }
        };
        self.environment.set(self.variable(var), binding);
    }

    /// Lowers `mine` for the case that the sender owns `place`, which the chain may have to test.
    fn if_mine(
        &mut self,
        place: &Place,
        mine: &mut dyn FnMut(&mut Self) -> Vec<Value>,
    ) -> Vec<Value> {
        let Owner::Of(owner) = place.owner else { return mine(self) };
        let (owner, me) =
            (Value::OnChain(self.account(owner)), Value::OnChain(self.global(Global::Sender)));
        let condition = self.binary(Operator::EQ, owner, me, [Type::Address; 2]);
        self.branch(condition, &mut |lowerer, taken| match taken {
            true => mine(lowerer),
            false => vec![Value::OnChain(lowerer.zero(place.ty, true))],
        })
    }

    /// Lowers a private `if`. Each ciphertext that it may assign is opened before it, and made
    /// anew after it whichever branch ran.
    pub(super) fn around_private_if(&mut self, assigned: &[Place], lower: impl FnOnce(&mut Self)) {
        let mut opened_places = vec![];
        for place in assigned {
            let (info, variable) = (self.local_info(place.var), self.variable(place.var));
            if info.needs_ciphertext && info.private_depth == self.code.cursor.private_depth {
                self.circuit.span = place.span;
                let opened = self.if_mine(place, &mut |lowerer| {
                    let old = lowerer.read(place.var, vec![], place.ty);
                    vec![Value::Wire(lowerer.wire(old))]
                });
                opened_places.push((place, self.binding(variable)));
                opened.into_iter().for_each(|old| {
                    let old = self.wire(old);
                    self.environment.set(variable, Binding::Wire(old));
                });
            }
        }
        lower(self);
        for (place, before) in opened_places {
            self.circuit.span = place.span;
            let new = self.read(place.var, vec![], place.ty);
            before
                .into_iter()
                .for_each(|before| self.environment.set(self.variable(place.var), before));
            self.if_mine(place, &mut |lowerer| {
                let new = lowerer.materialise(
                    new.clone(),
                    place.ty,
                    Owner::Me,
                    lowerer.additive(place.var),
                );
                lowerer.write(place.var, vec![], Value::OnChain(new));
                vec![]
            });
        }
    }
}

fn element_operands(mapping: ValueNumber, keys: &[OnChainValue]) -> Vec<ValueNumber> {
    std::iter::once(mapping).chain(keys.iter().map(|key| key.number)).collect()
}
