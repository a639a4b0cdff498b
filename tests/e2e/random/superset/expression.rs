//! Random expressions of one word.

use zkay::Value;
use zkay_frontend::contract::Type;

use super::function::{Role, Scope};
use super::types::{ADDRESS, BOOL, BYTE, Owner, Ty, UINT};
use super::{DIVISION, ENUM_RANGE, Generator, OVERFLOW};
use crate::random::KIND;
use crate::random::expression::{Code, code};

fn public(text: impl Into<String>) -> Code {
    Code { text: text.into(), private: false }
}

impl Scope {
    pub fn under(&self, condition: &Code) -> Scope {
        Scope { speculative: self.speculative || condition.private, ..self.clone() }
    }
}

impl Generator {
    /// A number, as a literal.
    fn number(&mut self, ty: &Ty) -> String {
        let is_tame = !self.one_in(3);
        ty.value(&mut self.rng, is_tame).to_string()
    }

    fn constant(&mut self, scope: &Scope, ty: &Ty) -> String {
        match (ty, ty.value(&mut self.rng, false)) {
            (&ADDRESS, _) if scope.has_sender() => {
                self.pick(&["who", "me", "admin", "boss"]).into()
            }
            (&ADDRESS, _) => "who".into(),
            (_, Value::Bool(truth)) => truth.to_string(),
            (_, Value::Text(member)) => format!("Kind.{member}"),
            (_, Value::Bytes(bytes)) => {
                format!("{}(hex\"{}\")", ty.name(), &bytes.to_string()[2..])
            }
            _ if self.one_in(12) => format!("type({}).{}", ty.name(), self.pick(&["min", "max"])),
            _ => format!("{}({})", ty.name(), self.number(ty)),
        }
    }

    /// Converts by steps that each change one of the kind, the width and the sign.
    pub(super) fn convert(&mut self, text: String, from: &Ty, to: &Ty) -> String {
        let word = |ty| Ty::Word(ty);
        let unsigned = |ty: &Ty| match *ty {
            Ty::Bytes(bytes) => word(Type::Uint(8 * bytes)),
            Ty::Word(ty) => word(Type::Uint(ty.word().bits().max(8) as u16)),
            _ => unreachable!("only words convert"),
        };
        let next = match (from, to) {
            _ if from == to => return text,
            (&BOOL, _) => return self.convert(format!("({text} ? 1 : 0)"), &BYTE, to),
            (_, &BOOL) => return format!("({} & 1 == 1)", self.convert(text, from, &BYTE)),
            (_, Ty::Word(KIND)) => {
                self.draft.pending |= ENUM_RANGE;
                // Two bits make a `Kind` three times out of four.
                let mask = self.pick(&["% 3", "% 3", "& 1", "& 3"]);
                return format!("Kind({} {mask})", self.convert(text, from, &BYTE));
            }
            (Ty::Bytes(_), Ty::Bytes(_)) => to.clone(),
            (Ty::Bytes(_) | &ADDRESS | Ty::Word(KIND), _) => unsigned(from),
            (_, Ty::Bytes(_) | &ADDRESS) if *from == unsigned(to) => to.clone(),
            (_, Ty::Bytes(_) | &ADDRESS) => {
                return format!("{}({})", to.name(), self.convert(text, from, &unsigned(to)));
            }
            (&Ty::Word(Type::Uint(a)), &Ty::Word(Type::Int(b))) if a != b => {
                word(self.pick(&[Type::Int(a), Type::Uint(b)]))
            }
            (&Ty::Word(Type::Int(a)), &Ty::Word(Type::Uint(b))) if a != b => {
                word(self.pick(&[Type::Uint(a), Type::Int(b)]))
            }
            _ => to.clone(),
        };
        self.convert(format!("{}({text})", next.name()), &next, to)
    }

    fn leaf(&mut self, scope: &Scope, ty: &Ty, may_be_private: bool) -> Code {
        let private = may_be_private && !self.one_in(4);
        let owner = if private { Owner::Me } else { Owner::All };
        if !private && self.one_in(2) {
            return public(self.public_leaf(scope, ty));
        }
        let exact = self.place(scope, |it| it.ty == *ty && scope.resolve(it.owner) == owner);
        let any = || self.place(scope, |it| it.ty.is_word() && scope.resolve(it.owner) == owner);
        match exact.or_else(any) {
            Some((text, place)) => Code { text: self.convert(text, &place.ty, ty), private },
            None => public(self.constant(scope, ty)),
        }
    }

    /// A public value that is in no variable of the palette's types.
    fn public_leaf(&mut self, scope: &Scope, ty: &Ty) -> String {
        let (text, from) = match (self.rng.u8(..16), &scope.counter) {
            (0..=5, Some(counter)) => (counter.name.clone(), counter.ty.clone()),
            (0, _) => ("n".into(), BYTE),
            (1, _) if scope.is_payable => ("msg.value".into(), UINT),
            (2, _) if scope.sees_state && !scope.speculative => ("peer.count()".into(), UINT),
            (3, _) if let Some((array, _)) = self.place(scope, |it| it.ty.is_dynamic()) => {
                (array + ".length", UINT)
            }
            _ => return self.constant(scope, ty),
        };
        self.convert(text, &from, ty)
    }

    /// An expression of exactly the type `ty`.
    pub(super) fn expr(&mut self, scope: &Scope, ty: &Ty, may_be_private: bool, depth: u8) -> Code {
        let private = may_be_private && scope.proves;
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(scope, ty, private) };
        match (self.rng.u8(..14), ty) {
            (0 | 1, _) => self.leaf(scope, ty, private),
            (2, _) => {
                let condition = self.expr(scope, &BOOL, private, depth);
                let inner = scope.under(&condition);
                let [a, b] = [(); 2].map(|()| self.expr(&inner, ty, private, depth));
                let text = format!("({} ? {} : {})", condition.text, a.text, b.text);
                code(text, &[&condition, &a, &b])
            }
            (3, _) if scope.proves && (private || !scope.speculative) => {
                let Code { text, private } = self.expr(scope, ty, true, depth);
                let text = if private { format!("reveal({text}, all)") } else { text };
                Code { text, private: private && scope.speculative }
            }
            (4, _)
                if self.rng.bool()
                    && let Some(call) = self.call(scope, ty, private) =>
            {
                call
            }
            (5, _) if !scope.speculative && self.one_in(3) => self.hash(scope, ty, depth),
            (_, &BOOL) => self.condition(scope, private, depth),
            (5 | 6, _) | (_, &ADDRESS | Ty::Word(KIND)) => {
                self.conversion(scope, ty, private, depth)
            }
            _ => self.arithmetic(scope, ty, private, depth),
        }
    }

    fn hash(&mut self, scope: &Scope, ty: &Ty, depth: u8) -> Code {
        let hashed = self.any_type(false);
        let value = self.public_value(scope, &hashed, depth);
        public(self.convert(format!("keccak256(abi.encode({value}))"), &Ty::Bytes(32), ty))
    }

    fn call(&mut self, scope: &Scope, ty: &Ty, private: bool) -> Option<Code> {
        // A public call under a private condition reverts even in a branch not taken.
        let role = if private { Role::Inlined } else { Role::Plain };
        let mut callees = self.callees(scope, role);
        callees.retain(|it| (private || !scope.speculative) && it.results[0].ty.is_word());
        let callee = self.rng.choice(callees)?;
        let call = self.nested_invocation(scope, &callee)?;
        Some(Code { text: self.convert(call, &callee.results[0].ty, ty), private })
    }

    fn condition(&mut self, scope: &Scope, private: bool, depth: u8) -> Code {
        if self.one_in(4) {
            let a = self.expr(scope, &BOOL, private, depth);
            let b = self.expr(&scope.under(&a), &BOOL, private, depth);
            let (not, op) = (self.pick(&["", "", "!"]), self.pick(&["&&", "||"]));
            return code(format!("{not}({} {op} {})", a.text, b.text), &[&a, &b]);
        }
        let ty = self.any_word();
        let [a, b] = [(); 2].map(|()| self.expr(scope, &ty, private, depth));
        let op = self.pick(&["==", "!=", "<", "<=", ">", ">="][..if ty == BOOL { 2 } else { 6 }]);
        code(format!("({} {op} {})", a.text, b.text), &[&a, &b])
    }

    fn conversion(&mut self, scope: &Scope, ty: &Ty, private: bool, depth: u8) -> Code {
        let from = self.any_word();
        let Code { text, private } = self.expr(scope, &from, private, depth);
        let (text, from) = match from {
            Ty::Bytes(bytes) if self.one_in(3) => {
                let index = self.index(scope, &text, Some(bytes.into()));
                (format!("{text}[{index}]"), Ty::Bytes(1))
            }
            Ty::Bytes(_) if self.rng.bool() => {
                let other = Ty::Bytes(self.rng.u16(1..=32));
                (self.convert(text, &from, &other), other)
            }
            _ => (text, from),
        };
        Code { text: self.convert(text, &from, ty), private }
    }

    /// A binary operator of `ty`'s that takes two such values.
    pub(super) fn operator(&mut self, scope: &Scope, ty: &Ty) -> &'static str {
        let all = ["&", "|", "^", "+", "+", "+", "-", "-", "*", "*", "/", "%"];
        let op = self.pick(&all[..if ty.integer().is_some() { all.len() } else { 3 }]);
        self.may_overflow(scope, !"&|^%".contains(op));
        self.draft.pending |= if "/%".contains(op) { DIVISION } else { 0 };
        op
    }

    pub(super) fn may_overflow(&mut self, scope: &Scope, may: bool) {
        self.draft.pending |= if may && !scope.unchecked { OVERFLOW } else { 0 };
    }

    fn arithmetic(&mut self, scope: &Scope, ty: &Ty, private: bool, depth: u8) -> Code {
        let a = self.expr(scope, ty, private, depth);
        let bits = match *ty {
            Ty::Bytes(bytes) => 8 * usize::from(bytes),
            _ => ty.integer().unwrap().word().bits(),
        };
        let (op, count) = match (self.rng.u8(..16), ty) {
            (0, _) => return code(format!("(~{})", a.text), &[&a]),
            (1, Ty::Word(Type::Int(_))) => {
                self.may_overflow(scope, true);
                return code(format!("(-{})", a.text), &[&a]);
            }
            (2, Ty::Word(_)) => ("**", self.rng.usize(..6)),
            (3 | 4, _) => {
                let any = self.rng.usize(..bits);
                (self.pick(&["<<", ">>"]), self.pick(&[1, any, any, bits - 1, bits, 300]))
            }
            _ => {
                let (op, b) = (self.operator(scope, ty), self.operand(scope, ty, private, depth));
                let (a, b) = if self.rng.bool() || b.text == "0" { (b, a) } else { (a, b) };
                let text = format!("({} {op} {})", a.text, b.text);
                return code(text, &[&a, &b]);
            }
        };
        self.may_overflow(scope, op == "**");
        let count = match &scope.counter {
            // An unrolled loop's counter is a constant.
            Some(counter) if scope.proves && self.rng.bool() => counter.name.clone(),
            _ if !a.private && !scope.speculative && self.rng.bool() => "n".into(),
            _ => count.to_string(),
        };
        code(format!("({} {op} {count})", a.text), &[&a])
    }

    /// An operand beside one of the type `ty`, to which it widens by itself.
    fn operand(&mut self, scope: &Scope, ty: &Ty, private: bool, depth: u8) -> Code {
        match Ty::Word(self.integer_word()) {
            _ if ty.integer().is_some() && self.one_in(4) => public(self.number(ty)),
            other if other.widens_to(ty) => self.expr(scope, &other, private, depth),
            _ => self.expr(scope, ty, private, depth),
        }
    }
}
