//! Expressions whose value is one word, as a circuit would hold it.

use super::{Binding, Elaborator, Result, child, constant, read, unsupported};
use crate::contract::Type;
use crate::limits;
use crate::operator::Operator;
use crate::program::Global;
use crate::source::Span;
use crate::superset::ast::Node;
use crate::superset::marked::{Marked, Named};
use crate::superset::ty::Ty;
use crate::superset::{scopes, state};
use crate::typed::{self, Conditional, Expr, ExprKind, Owner, Part, Place, Var};
use crate::word::{Shift, U256, UnaryOp};

const GLOBALS: [(&str, &str, Global); 6] = [
    ("msg", "value", Global::Value),
    ("tx", "origin", Global::Origin),
    ("tx", "gasprice", Global::GasPrice),
    ("block", "timestamp", Global::Timestamp),
    ("block", "number", Global::Number),
    ("block", "gaslimit", Global::GasLimit),
];

impl<'a> Elaborator<'a> {
    /// The value of a constant that is a word, if its initialiser folds.
    pub(super) fn constant(&mut self, variable: Node<'a>) -> Option<U256> {
        let value = variable
            .get("value")
            .filter(|_| variable.flag("constant") && variable.ty().is_word())?;
        self.notes.constants.get(&variable.id()).copied().unwrap_or_else(|| {
            let folded = self.word(value, &variable.ty()).ok().and_then(|it| self.folded(&it));
            self.notes.constants.insert(variable.id(), folded);
            folded
        })
    }

    /// The value of a constant, also of one that stands as an account.
    fn folded(&self, expr: &Expr) -> Option<U256> {
        match expr.account() {
            Some(Owner::Of(Var::State(id))) => {
                *self.notes.constants.get(&self.cx.state.variables.get(id.0)?.id())?
            }
            _ => expr.constant(),
        }
    }

    /// An expression, converted to `to`.
    pub(super) fn word(&mut self, node: Node<'a>, to: &Ty) -> Result<Expr> {
        let (node, ty) = (node.unbracketed(), self.word_type(to, node)?);
        let (from, span) = (node.ty(), node.span());
        match (&from, node.bracketed()) {
            (Ty::Integer(..) | Ty::StringLiteral, Some(literal)) => {
                let value = self.word(literal, to)?;
                self.reveal(node, value)
            }
            (Ty::Integer(value, _), None) if !self.touches(node) => {
                Ok(cast(constant(*value, Type::Uint(256), span), ty))
            }
            (Ty::StringLiteral, None) => {
                let digits = format!("{:0<1$}", node.str("hexValue"), ty.word().bits() / 4);
                Ok(constant(U256::from_str_radix(&digits, 16).unwrap_or_default(), ty, span))
            }
            _ => {
                let value = self.scalar(node)?;
                Ok(self.convert(value, &from, to, ty))
            }
        }
    }

    /// `ty` is the word of `to`. The bytes of a `bytesN` keep to the left.
    pub(super) fn convert(&self, value: Expr, from: &Ty, to: &Ty, ty: Type) -> Expr {
        let (Ty::FixedBytes(from), Ty::FixedBytes(to)) = (from, to) else { return cast(value, ty) };
        match from.cmp(to) {
            std::cmp::Ordering::Equal => value,
            std::cmp::Ordering::Less => self.shift_bytes(Shift::Left, cast(value, ty), to - from),
            std::cmp::Ordering::Greater => {
                cast(self.shift_bytes(Shift::Right, value, from - to), ty)
            }
        }
    }

    fn shift_bytes(&self, shift: Shift, value: Expr, bytes: u8) -> Expr {
        let span = value.span;
        self.binary(
            Operator::Shift(shift),
            value,
            constant(U256::from(bytes) << 3, Type::Uint(256), span),
            span,
        )
    }

    /// Applies an operator, and folds it where that cannot revert.
    pub(super) fn binary(&self, operator: Operator, a: Expr, b: Expr, span: Span) -> Expr {
        let ty = if operator.is_comparison() { Type::Bool } else { a.ty };
        if let Some((x, y)) = a.constant().zip(b.constant())
            && let Ok(value) = operator.apply(a.ty.word(), x, y)
            && (typed::is_inside(self.cx.unchecked, span) || !operator.overflows(a.ty.word(), x, y))
        {
            return constant(value, ty, span);
        }
        Expr::new(ExprKind::Binary(operator, a.into(), b.into()), ty, span)
    }

    /// `node` is a `reveal` of `value`.
    pub(super) fn reveal(&mut self, node: Node<'a>, value: Expr) -> Result<Expr> {
        let named: Option<Named> =
            self.cx.hierarchy.ownership.reveals.get(&node.id()).copied().flatten();
        let owner = named.map_or(Ok(Owner::All), |named| self.owner(named, node.span()))?;
        let (ty, value) = (value.ty, value.into());
        let kind = match node.reveal().is_some_and(|mark| mark.is_additive) {
            true => ExprKind::Conversion(value),
            false => ExprKind::Reveal(value, owner),
        };
        Ok(Expr::new(kind, ty, node.span()))
    }

    /// An expression, in its own type.
    pub(super) fn scalar(&mut self, node: Node<'a>) -> Result<Expr> {
        let node = node.unbracketed();
        let ty = self.word_type(&node.ty(), node)?;
        match limits::recurse(|| self.structured(node, ty))? {
            Some(expr) => Ok(expr),
            None => {
                let value = self.opaque(node, &[Marked::Public(node.ty())])?;
                Ok(self.public_to_word(value, &node.ty()))
            }
        }
    }

    /// Nothing, for an expression that had better stay text.
    fn structured(&mut self, node: Node<'a>, ty: Type) -> Result<Option<Expr>> {
        let (span, is_touched) = (node.span(), self.touches(node));
        if let Some(inner) = node.bracketed() {
            let value = self.scalar(inner)?;
            return self.reveal(node, value).map(Some);
        }
        match self.account(node) {
            Some(Owner::Of(var)) => {
                let held = match var {
                    Var::Local(id) => self.body.locals[id].ty,
                    Var::State(id) => self.cx.state.declared[id.0].ty,
                };
                return Ok(Some(cast(
                    read(Place { var, keys: vec![], ty: held, owner: Owner::All, span }),
                    ty,
                )));
            }
            Some(_) => {
                return Ok(Some(cast(
                    Expr::new(ExprKind::Global(Global::Sender), Type::Address, span),
                    ty,
                )));
            }
            None => {}
        }
        if let (Ty::Integer(..), false) = (node.ty(), is_touched) {
            return self.word(node, &node.ty().mobile()).map(Some);
        } else if let Some(variable) = node.variable().filter(|it| it.flag("constant")) {
            return Ok(self.constant(variable).map(|value| constant(value, ty, span)));
        } else if self.is_location(node) {
            let location = self.location(node, false)?;
            return self.read(location, &Marked::word(node.ty()), node).map(Some);
        } else if let Some(callee) =
            self.cx.hierarchy.callee(node).filter(|callee| self.touches(*callee))
        {
            let (call, results) = self.call(node, callee)?;
            return Ok(Some(if results.iter().all(Marked::is_public) {
                self.public_to_word(call, &node.ty())
            } else {
                call
            }));
        }
        // solc alone knows in which order it runs such operands. `&&`, `||` and `!` have but one.
        let is_logical = matches!(node.str("operator"), "&&" | "||" | "!");
        if !is_touched && !is_logical && self.cx.behaviours.mutates(node)
            || node.get("function").is_some()
        {
            return Ok(None);
        }
        match node.kind() {
            "Literal" => {
                let text = node.str("value").replace('_', "");
                let value = if ty == Type::Bool {
                    Some(U256::from(text == "true"))
                } else {
                    text.parse().ok()
                };
                Ok(value.map(|value| constant(value, ty, span)))
            }
            "Identifier" => match node.referenced().and_then(|it| self.body.bindings.get(&it.id()))
            {
                Some(Binding::Constant(value)) => Ok(Some(constant(*value, ty, span))),
                Some(Binding::Locals(_, locals)) => {
                    Ok(Some(self.public_to_word(self.read_local(locals[0], span), &node.ty())))
                }
                None => Ok(self.public_place(node)?.map(read)),
            },
            "MemberAccess" => self.member(node, ty),
            "IndexAccess" => self.element(node),
            "UnaryOperation" => self.unary(node, ty),
            "BinaryOperation" => self.operation(node),
            "Conditional" => {
                let target = Marked::word(node.ty());
                self.conditional(node, &[&target], |it, arm| it.word(arm, &node.ty())).map(Some)
            }
            "FunctionCall" if node.str("kind") == "typeConversion" => {
                match node.list("arguments")[..] {
                    [operand] if operand.ty().is_word() || operand.ty() == Ty::StringLiteral => {
                        Ok(Some(Expr { span, ..self.word(operand, &node.ty())? }))
                    }
                    [operand] if operand.name() == "this" && operand.referenced().is_none() => {
                        Ok(Some(cast(
                            Expr::new(ExprKind::Global(Global::This), Type::Address, span),
                            ty,
                        )))
                    }
                    _ => Ok(None),
                }
            }
            _ => Ok(None),
        }
    }

    /// `?:`, whose arms `arm` makes into these parts.
    pub(super) fn conditional(
        &mut self,
        node: Node<'a>,
        parts: &[&Marked],
        arm: impl Fn(&mut Self, Node<'a>) -> Result<Expr>,
    ) -> Result<Expr> {
        let condition = self.scalar(child(node, "condition")?)?;
        let (then, otherwise) = (
            arm(self, child(node, "trueExpression")?)?,
            arm(self, child(node, "falseExpression")?)?,
        );
        let parts: Vec<Part> = parts.iter().map(|part| Part::of(self.part_type(part))).collect();
        let ty = if let [only] = parts[..] { only.ty } else { Type::Uint(256) };
        Ok(Expr::new(
            ExprKind::Conditional(Conditional { condition, then, otherwise, parts }.into()),
            ty,
            node.span(),
        ))
    }

    /// A public word in a local or in state, or in a mapping from words.
    pub(super) fn public_place(&mut self, node: Node<'a>) -> Result<Option<Place>> {
        let (mut keys, mut base) = (vec![], node.unbracketed());
        while let Some((inner, key)) = base.get("baseExpression").zip(base.get("indexExpression")) {
            keys.insert(0, key);
            base = inner.unbracketed();
        }
        let Some(variable) = base.variable() else { return Ok(None) };
        if let Some(Binding::Locals(Marked::Public(ty), locals)) =
            self.body.bindings.get(&variable.id())
        {
            return Ok(self.cx.spelling.plain(ty).map(|_| self.place(locals[0], node.span())));
        }
        let shape = state::shape(variable, self.cx.hierarchy, self.cx.spelling);
        let Some((id, (_, ty))) =
            self.cx.state.id(variable).zip(shape.filter(|it| it.0.len() == keys.len()))
        else {
            return Ok(None);
        };
        let (mut mapping, mut values) = (variable.ty(), vec![]);
        for key in keys {
            let Ty::Mapping(key_type, value) = mapping else { return Ok(None) };
            values.push(self.word(key, &key_type)?);
            mapping = *value;
        }
        Ok(Some(Place {
            var: Var::State(id),
            keys: values,
            ty,
            owner: Owner::All,
            span: node.span(),
        }))
    }

    fn member(&mut self, node: Node<'a>, ty: Type) -> Result<Option<Expr>> {
        let (base, name, span) = (child(node, "expression")?, node.str("memberName"), node.span());
        if let Some((.., global)) =
            GLOBALS.iter().find(|(base, member, _)| node.is_builtin(base, member))
        {
            return Ok(Some(Expr::new(ExprKind::Global(*global), ty, span)));
        }
        let (is_type, bits) = (base.type_id().starts_with("t_magic_meta_type"), ty.word().bits());
        let members = if let Type::Enum(index) = ty {
            self.cx.spelling.enums[index].list("members")
        } else {
            vec![]
        };
        let value = match (name, ty, base.ty()) {
            (_, Type::Enum(_), _) if base.type_id().starts_with("t_type$_t_enum") => {
                members.iter().position(|member| member.name() == name).map(U256::from)
            }
            ("max", Type::Enum(_), _) if is_type => {
                Some(U256::from(members.len().saturating_sub(1)))
            }
            ("max", ..) if is_type => {
                Some(U256::MAX >> (256 - bits + usize::from(ty.word().is_signed())))
            }
            ("min", Type::Int(_), _) if is_type => Some(U256::MAX << (bits - 1)),
            ("min", ..) if is_type => Some(U256::ZERO),
            ("length", _, Ty::Array(_, Some(length), _)) if self.is_total(base) => Some(length),
            ("length", _, Ty::FixedBytes(bytes)) if self.is_total(base) => Some(U256::from(bytes)),
            _ => return Ok(self.public_place(node)?.map(read)),
        };
        Ok(value.map(|value| constant(value, ty, span)))
    }

    /// Whether an expression may be left out, as `length` does with an array of a fixed size.
    fn is_total(&mut self, node: Node<'a>) -> bool {
        let mut path = std::iter::successors(Some(node.unbracketed()), |it| {
            scopes::base(*it).map(Node::unbracketed)
        });
        path.all(|step| match (step.get("indexExpression"), scopes::base(step).map(Node::ty)) {
            (Some(index), Some(Ty::Array(_, length, _))) => {
                let at = self.scalar(index).ok().and_then(|it| it.constant());
                at.zip(length).is_some_and(|(at, length)| at < length)
            }
            (Some(key), Some(Ty::Mapping(..))) => {
                !self.touches(key)
                    && !self.cx.behaviours.mutates(key)
                    && !self.cx.behaviours.of(key).can_revert
            }
            _ => matches!(step.kind(), "Identifier" | "MemberAccess"),
        })
    }

    fn element(&mut self, node: Node<'a>) -> Result<Option<Expr>> {
        let base = child(node, "baseExpression")?;
        let (Ty::FixedBytes(bytes), true) = (base.ty(), self.touches(base)) else {
            return Ok(self.public_place(node)?.map(read));
        };
        let (value, index) = (
            self.scalar(base)?,
            self.word(child(node, "indexExpression")?, &Ty::Elementary(Type::Uint(256)))?,
        );
        let byte = |at: u8| {
            cast(self.shift_bytes(Shift::Right, value.clone(), bytes - 1 - at), Type::Uint(8))
        };
        match index.constant().filter(|at| *at < U256::from(bytes)) {
            Some(at) => Ok(Some(byte(at.to()))),
            None if self.cx.behaviours.mutates(node) => Ok(None),
            None => Ok(Some(Expr::new(
                ExprKind::Switch(index.into(), (0..bytes).map(byte).collect()),
                Type::Uint(8),
                node.span(),
            ))),
        }
    }

    fn unary(&mut self, node: Node<'a>, ty: Type) -> Result<Option<Expr>> {
        let op = match node.str("operator") {
            "!" | "~" => UnaryOp::Not,
            "-" => UnaryOp::Neg,
            _ => return Ok(None),
        };
        let operand = self.word(child(node, "subExpression")?, &node.ty().mobile())?;
        let may_overflow =
            |value: &U256| op == UnaryOp::Neg && op.apply(ty.word(), *value) == *value;
        Ok(Some(match operand.constant().filter(|value| !may_overflow(value)) {
            Some(value) => constant(op.apply(ty.word(), value), ty, node.span()),
            None => Expr::new(ExprKind::Unary(op, operand.into()), ty, node.span()),
        }))
    }

    fn operation(&mut self, node: Node<'a>) -> Result<Option<Expr>> {
        let common =
            Ty::parse(node.json()["commonType"]["typeIdentifier"].as_str().unwrap_or_default());
        let (left, right) = (child(node, "leftExpression")?, child(node, "rightExpression")?);
        let Some(operator) =
            Operator::from_symbol(node.str("operator")).filter(|_| common.is_word())
        else {
            return Ok(None);
        };
        match (&common, self.touches(node)) {
            (Ty::Integer(..), false) => return Ok(None),
            (Ty::Integer(..), true) => {
                return unsupported(
                    node,
                    "a revealed literal has no type to compute in",
                    "convert it first, as in `uint64(5)`",
                );
            }
            _ => {}
        }
        let a = self.word(left, &common)?;
        let b =
            if operator.takes_count() { self.scalar(right)? } else { self.word(right, &common)? };
        Ok(Some(self.binary(operator, a, b, node.span())))
    }
}

/// A conversion that wraps, or to an enum one that checks the range.
pub fn cast(value: Expr, ty: Type) -> Expr {
    let span = value.span;
    match value.constant() {
        _ if value.ty == ty => value,
        Some(word) if !matches!(ty, Type::Enum(_)) => constant(ty.word().wrap(word), ty, span),
        _ => Expr::new(ExprKind::Cast(value.into()), ty, span),
    }
}
