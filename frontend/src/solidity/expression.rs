//! Expressions. They are printed inside `unchecked`, where Solidity 0.8 wraps as 0.6 did.

use alloy_primitives::{Address, I256};

use super::function::Printer;
use super::names::{escape, type_name};
use crate::contract::{Contract, Type};
use crate::program::{Additive, AdditiveOp, Expr, ExprKind, Global, Shape};
use crate::verbatim::{Form, Verbatim};
use crate::word::{Ty, U256, UnaryOp};

/// A constant, with no type of its own if it is an integer.
pub fn literal(contract: &Contract, value: U256, ty: Type) -> String {
    match ty {
        Type::Bool => (!value.is_zero()).to_string(),
        Type::Uint(_) => value.to_string(),
        Type::Int(_) => I256::from_raw(value).to_string(),
        Type::Payable if contract.plan.is_some() => {
            format!("payable({})", literal(contract, value, Type::Address))
        }
        Type::Address | Type::Payable if value.is_zero() => "address(0)".into(),
        Type::Address | Type::Payable => Address::from_word(value.into()).to_string(),
        Type::Enum(index) => {
            let member = &contract.enums[index].members[value.to::<usize>()];
            let member = if contract.plan.is_some() { member.clone() } else { escape(member) };
            format!("{}.{member}", type_name(contract, ty))
        }
    }
}

/// A wrapping conversion, in steps that each change only the kind, the width or the sign.
pub fn convert(contract: &Contract, operand: String, from: Type, to: Type) -> String {
    let integer = |ty: Ty, bits: usize| {
        if ty.is_signed() { Type::Int(bits as u16) } else { Type::Uint(bits as u16) }
    };
    let (source, target) = (from.word(), to.word());
    match (from, to) {
        _ if from == to => return operand,
        (_, Type::Payable) if contract.plan.is_some() => {
            return format!("payable({})", convert(contract, operand, from, Type::Address));
        }
        (Type::Payable, Type::Address) => return format!("address({operand})"),
        (Type::Bool, _) => return format!("{}({operand} ? 1 : 0)", type_name(contract, to)),
        (_, Type::Bool) => return format!("{operand} != 0"),
        _ => {}
    }
    let mut steps = vec![
        from,
        integer(source, source.bits()),
        integer(source, target.bits()),
        integer(target, target.bits()),
        to,
    ];
    steps.dedup();
    steps[1..]
        .iter()
        .fold(operand, |inner, step| format!("{}({inner})", type_name(contract, *step)))
}

impl Printer<'_> {
    /// An expression whose context gives a constant its type.
    pub(super) fn expr(&self, expr: &Expr) -> String {
        let contract = self.contract;
        let ty = |expr: &Expr| expr.shape.ty();
        match &expr.kind {
            ExprKind::Const(_) if expr.shape == Shape::Cipher => "zk__zero()".into(),
            ExprKind::Const(_) if expr.shape.is_private() => "zk__Additive(0, 0, 0, 0)".into(),
            ExprKind::Additive(op, ty, operands) => {
                let is_elgamal = expr.shape == Shape::Additive(Additive::ElGamal);
                let library = if is_elgamal { "zk__ElGamal" } else { "zk__Notes" };
                let name = match op {
                    AdditiveOp::Number => "number",
                    AdditiveOp::Add => "add",
                    AdditiveOp::Scale => "scale",
                };
                let arguments = operands.iter().map(|operand| match operand.shape {
                    Shape::Plain(ty) => convert(contract, self.typed(operand), ty, Type::Uint(256)),
                    _ => self.expr(operand),
                });
                let (arguments, bits) =
                    (arguments.collect::<Vec<_>>().join(", "), ty.word().bits());
                format!("{library}.{name}({arguments}, {bits})")
            }
            ExprKind::Const(value) => literal(contract, *value, ty(expr)),
            ExprKind::Local(local) => self.locals[local.0].clone(),
            ExprKind::Load(variable, keys) => self.entry(*variable, keys),
            ExprKind::Global(global) => match global {
                Global::Sender => "msg.sender",
                Global::Value => "msg.value",
                Global::This => "address(this)",
                Global::Origin => "tx.origin",
                Global::GasPrice => "tx.gasprice",
                Global::Timestamp => "block.timestamp",
                Global::Number => "block.number",
                Global::Coinbase => "address(block.coinbase)",
                Global::Difficulty => "block.prevrandao",
                Global::GasLimit => "block.gaslimit",
            }
            .into(),
            ExprKind::Balance(account) => format!("{}.balance", self.operand(account)),
            ExprKind::Unary(op, operand) => {
                let symbol = match (op, ty(expr)) {
                    (UnaryOp::Not, Type::Bool) => "!",
                    (UnaryOp::Not, _) => "~",
                    (UnaryOp::Neg, Type::Int(_)) => "-",
                    (UnaryOp::Neg, _) => "0 - ",
                };
                format!("{symbol}{}", self.operand(operand))
            }
            ExprKind::Binary(op, left, right) => {
                // A bare literal takes the type of the other operand, unless that is a count.
                let bare = |expr: &Expr| expr.constant().is_some_and(|c| !c.bit(255));
                let right_is_bare =
                    bare(right) && !(op.is_division() && right.constant() == Some(U256::ZERO));
                let left_is_bare = bare(left) && right.constant().is_none() && !op.takes_count();
                let [left, right] = [(left, left_is_bare), (right, right_is_bare)]
                    .map(|(side, bare)| if bare { self.expr(side) } else { self.operand(side) });
                format!("{left} {} {right}", op.symbol())
            }
            ExprKind::Cast(operand) => {
                convert(contract, self.typed(operand), ty(operand), ty(expr))
            }
            ExprKind::Conditional(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|e| self.operand(e));
                format!("{condition} ? {then} : {otherwise}")
            }
            ExprKind::Call(function, arguments) => self.call(*function, arguments),
            ExprKind::Checked(operator) => self.expr(operator),
            ExprKind::Verbatim(text, operands) => self.fill(text, operands),
            ExprKind::Send(account, amount) => {
                format!("payable({}).send({})", self.expr(account), self.expr(amount))
            }
        }
    }

    pub(super) fn fill(&self, text: &Verbatim, operands: &[Expr]) -> String {
        text.fill(|at, is_delimited| match is_delimited {
            true => self.typed(&operands[at]),
            false => self.operand(&operands[at]),
        })
    }

    /// An expression that has its type in any context.
    pub(super) fn typed(&self, expr: &Expr) -> String {
        match (&expr.kind, expr.shape) {
            (ExprKind::Const(_), Shape::Plain(ty)) if ty.is_integer() => {
                format!("{}({})", type_name(self.contract, ty), self.expr(expr))
            }
            _ => self.expr(expr),
        }
    }

    /// The same, safe to put beside an operator.
    pub(super) fn operand(&self, expr: &Expr) -> String {
        match (&expr.kind, expr.shape) {
            (ExprKind::Unary(UnaryOp::Not, _), Shape::Plain(Type::Bool))
                if self.contract.plan.is_none() =>
            {
                self.expr(expr)
            }
            (ExprKind::Verbatim(text, _), _) if text.form == Form::Primary => self.expr(expr),
            (
                ExprKind::Unary(..)
                | ExprKind::Binary(..)
                | ExprKind::Conditional(..)
                | ExprKind::Checked(_)
                | ExprKind::Verbatim(..),
                _,
            ) => {
                format!("({})", self.expr(expr))
            }
            _ => self.typed(expr),
        }
    }
}
