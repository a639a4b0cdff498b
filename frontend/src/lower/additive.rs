//! `<+>` values: what the chain computes on them without opening them.

use super::Lowerer;
use super::value::{OnChainValue, Value};
use crate::circuit::{CheckKind, Form, Wire};
use crate::contract::{Mutability, Type};
use crate::operator::Operator;
use crate::program::{Additive, AdditiveOp, ExprKind, Shape, StmtKind};
use crate::typed::{Expr, Owner, Var};
use crate::word::{BinaryOp, U256};
use crate::{Code, Diagnostic};

impl Lowerer<'_> {
    pub(super) fn additive(&self, var: Var) -> Option<Additive> {
        self.context.contract.additive_of(self.frame.source, var)
    }

    /// Whether the checker has let the code at the cursor use the circuit.
    pub(super) fn can_prove(&self) -> bool {
        let Lowerer { context, frame, .. } = self;
        context.entry.is_some()
            && frame.loops == 0
            && context.checked.inlining(frame.id).proof.is_some()
    }

    /// A public value as a `<+>` value, if it is to be one and the chain can make that here.
    pub(super) fn number(
        &mut self,
        value: &Value,
        ty: Type,
        additive: Option<Additive>,
    ) -> Option<OnChainValue> {
        let is_free =
            self.frame.source.mutability > Mutability::View && self.code.cursor.private_depth == 0;
        let (additive, _) = additive.zip(value.public()).filter(|_| is_free)?;
        let value = self.convert(value.clone(), ty);
        Some(match value.constant() {
            Some(U256::ZERO) => self.zero_of(Shape::Additive(additive), ty),
            _ => {
                let operand = self.public(value, ty);
                self.compute(AdditiveOp::Number, vec![operand], additive, ty)
            }
        })
    }

    fn compute(
        &mut self,
        op: AdditiveOp,
        operands: Vec<OnChainValue>,
        additive: Additive,
        ty: Type,
    ) -> OnChainValue {
        let number = self.values.fresh(&operands.iter().map(|it| it.number).collect::<Vec<_>>());
        let kind = ExprKind::Additive(op, ty, operands.into_iter().map(|it| it.expr).collect());
        let value = self.shaped(kind, Shape::Additive(additive), ty, number);
        self.spill(value)
    }

    /// Whether the circuit has the value already, or can take it as it is.
    fn is_open(&self, value: &Value) -> bool {
        let Value::OnChain(on_chain) = value else { return true };
        let info = self.values[on_chain.number];
        let is_steady = !on_chain.is_ciphertext() && info.volatile.is_none();
        is_steady || info.plaintext.is_some() || info.input.is_some()
    }

    /// A sum, a difference or a product that `expr` may compute without opening its operands.
    pub(super) fn additive_operation(
        &mut self,
        op: BinaryOp,
        operands: [Value; 2],
        additive: Additive,
        expr: &Expr,
    ) -> Value {
        let (ty, owner) = (expr.ty, expr.owner);
        // The owner's own write leaves one note, and takes less gas.
        let is_better_opened = operands.iter().any(|it| matches!(it, Value::Wire(_)))
            || self.can_prove() && operands.iter().all(|it| self.is_open(it));
        let [a, b] = operands;
        if owner == Owner::Me && is_better_opened {
            return self.binary(Operator::Word(op), a, b, [ty; 2]);
        }
        let is_held = |it: &Value| matches!(it, Value::OnChain(it) if it.expr.shape == Shape::Additive(additive));
        Value::OnChain(match op {
            BinaryOp::Mul => {
                let (value, factor) = if is_held(&a) { (a, b) } else { (b, a) };
                let value = self.materialise(value, ty, owner, Some(additive));
                match factor {
                    Value::OnChain(factor) if !factor.is_ciphertext() => {
                        self.compute(AdditiveOp::Scale, vec![value, factor], additive, ty)
                    }
                    hidden => {
                        let factor = self.wire(hidden);
                        self.product(value, factor, owner)
                    }
                }
            }
            _ => {
                let a = self.materialise(a, ty, owner, Some(additive));
                let b = match (op, is_held(&b)) {
                    (BinaryOp::Add, _) => b,
                    (_, true) => {
                        let minus_one = self.constant(ty.word().wrap(U256::MAX), ty);
                        self.additive_operation(BinaryOp::Mul, [b, minus_one], additive, expr)
                    }
                    (_, false) if is_zero(&b) => b,
                    (_, false) => {
                        let zero = self.constant(U256::ZERO, ty);
                        self.binary(Operator::Word(op), zero, b, [ty; 2])
                    }
                };
                let b = self.materialise(b, ty, owner, Some(additive));
                match a.expr.constant() {
                    Some(U256::ZERO) => b,
                    _ => self.compute(AdditiveOp::Add, vec![a, b], additive, ty),
                }
            }
        })
    }

    /// Another's value times a factor that only the circuit has. The sender supplies the result.
    fn product(&mut self, value: OnChainValue, factor: Wire, owner: Owner) -> OnChainValue {
        self.warn_if_contested(&value);
        let (key, input) = (self.key(owner), self.private_input(Form::Product, "product"));
        let (shape, ty) = (value.expr.shape, value.ty);
        self.code.emit(StmtKind::Input(input, value.expr));
        let check = CheckKind::Encrypt { plain: factor, key, cipher: input };
        let (local, _) = self.supply(shape, input, factor, check, None);
        // The circuit knows the factor, and not the product.
        let number = self.values.fresh(&[]);
        self.shaped(ExprKind::Local(local), shape, ty, number)
    }

    /// Warns of a `<+>` value that enters a proof, if another account can change it first.
    pub(super) fn warn_if_contested(&mut self, value: &OnChainValue) {
        let contested = self.values[value.number].contested;
        let is_additive = matches!(value.expr.shape, Shape::Additive(_));
        if let Some(id) = contested.filter(|_| is_additive && !self.is_view) {
            let name = &self.context.contract.state[id.0].name;
            let message = format!("this proof reads `{name}`, which other accounts can change");
            let help = "a credit that lands first makes the transaction fail; let credits go to a \
                        second variable, which only the owner sweeps into this one, with no proof";
            let warning = Diagnostic::warning(Code::ContestedValue, value.span, message);
            self.diagnostics.push(warning.help(help));
        }
    }
}

/// Whether it is zero, in any shape.
fn is_zero(value: &Value) -> bool {
    matches!(value, Value::OnChain(on_chain) if on_chain.expr.constant() == Some(U256::ZERO))
}
