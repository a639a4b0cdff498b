//! Random expressions.

use zkay::{I256, U256};
use zkay_frontend::contract::Type;

use super::{Generator, KIND, Role, Scope, integer, is_integer, name};

pub struct Code {
    pub text: String,
    /// Whether the chain cannot see it.
    pub private: bool,
}

pub fn code(text: String, parts: &[&Code]) -> Code {
    Code { text, private: parts.iter().any(|part| part.private) }
}

impl Scope {
    pub(super) fn under(&self, condition: &Code) -> Scope {
        Scope { speculative: self.speculative || condition.private, ..self.clone() }
    }
}

impl Generator {
    fn number(&mut self, ty: Type) -> String {
        let value = integer(&mut self.rng, ty);
        if ty.word().is_signed() { I256::from_raw(value).to_string() } else { value.to_string() }
    }

    fn constant(&mut self, ty: Type) -> String {
        match ty {
            Type::Bool => self.rng.bool().to_string(),
            KIND => format!("Kind.{}", self.rng.char('A'..='C')),
            Type::Address => "who".into(),
            _ => format!("{}({})", name(ty), self.number(ty)),
        }
    }

    /// A key of `vault` or `table`. There are only two, so different spellings often meet.
    pub(super) fn key(&mut self, scope: &Scope) -> String {
        match self.rng.bool() {
            true => self.rng.u8(..2).to_string(),
            false => format!("uint8({}) & 1", self.expr(scope, self.types[0], false, 0).text),
        }
    }

    /// The state of type `ty` that `scope` can read, or with `private`, decrypt.
    pub(super) fn state(&mut self, scope: &Scope, ty: Type, private: bool) -> Vec<String> {
        let mut places = vec![];
        for index in (0..4)
            .filter(|index| scope.role != Role::Plain && self.types[*index] == ty)
            .collect::<Vec<_>>()
        {
            match (private, index) {
                (false, 2) if self.one_in(3) => places.push(format!("table[{}]", self.key(scope))),
                (false, _) => places.push(format!("p{index}")),
                (true, 0) => {
                    places
                        .extend(["own[me]", "own[msg.sender]", "sent[who][me]"].map(String::from));
                    places.extend(scope.who_is_me.then(|| "own[who]".into()));
                }
                (true, 1) if scope.owner_is_me => {
                    places.push(format!("vault[{}]", self.key(scope)))
                }
                _ => {}
            }
            places.extend((private && scope.owner_is_me).then(|| format!("s{index}")));
        }
        places
    }

    fn leaf(&mut self, scope: &Scope, ty: Type, may_be_private: bool) -> Code {
        let private = may_be_private && !self.one_in(3);
        let locals = scope.locals.iter().filter(|local| local.ty == ty && local.private == private);
        let mut options: Vec<String> =
            locals.flat_map(|local| vec![local.name.clone(); 3]).collect();
        options.extend(self.state(scope, ty, private));
        if private && scope.role != Role::Plain {
            options.extend(self.pick(&self.relayed(ty)));
            options.extend((ty == Type::Bool).then(|| "flag[me]".into()));
        }
        match self.pick(&options).filter(|_| private || !self.one_in(3)) {
            Some(text) => Code { text, private },
            None if private && is_integer(ty) => {
                Code { text: format!("{}(own[me])", name(ty)), private }
            }
            None => Code { text: self.constant(ty), private: false },
        }
    }

    /// An expression of exactly the type `ty`.
    pub(super) fn expr(
        &mut self,
        scope: &Scope,
        ty: Type,
        may_be_private: bool,
        depth: u8,
    ) -> Code {
        let may_prove = scope.role != Role::Plain && !scope.in_loop;
        let private = may_be_private && may_prove;
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(scope, ty, private) };
        match (self.rng.u8(..12), ty) {
            (0, _) => self.leaf(scope, ty, private),
            (1, _) => {
                let condition = self.expr(scope, Type::Bool, private, depth);
                let [a, b] =
                    [(); 2].map(|()| self.expr(&scope.under(&condition), ty, private, depth));
                code(
                    format!("({} ? {} : {})", condition.text, a.text, b.text),
                    &[&condition, &a, &b],
                )
            }
            (2, _) if may_prove && (private || !scope.speculative) => {
                let value = self.expr(scope, ty, true, depth);
                let text =
                    if value.private { format!("reveal({}, all)", value.text) } else { value.text };
                Code { text, private: value.private && scope.speculative }
            }
            (3 | 4, _) if let Some(call) = self.call(scope, ty, private, depth) => call,
            (_, Type::Bool) => self.condition(scope, private, depth),
            (5 | 6, _) | (_, KIND | Type::Address) => self.conversion(scope, ty, private, depth),
            _ => self.arithmetic(scope, ty, private, depth),
        }
    }

    fn call(&mut self, scope: &Scope, ty: Type, private: bool, depth: u8) -> Option<Code> {
        // A public call under a private condition reverts even in a branch not taken.
        let allowed =
            |role| role == Role::Inlined && private || role == Role::Plain && !scope.speculative;
        let callees = self.functions.iter().filter(|f| allowed(f.role));
        let callees =
            callees.filter(|f| f.result.ty == ty || is_integer(f.result.ty) && is_integer(ty));
        let callee = self.pick(&callees.cloned().collect::<Vec<_>>())?;
        let call = self.invocation(scope, &callee, depth.min(1));
        let text = if callee.result.ty == ty { call } else { format!("{}({call})", name(ty)) };
        Some(Code { text, private: callee.result.private })
    }

    pub(super) fn invocation(
        &mut self,
        scope: &Scope,
        callee: &super::Function,
        depth: u8,
    ) -> String {
        let who = if scope.role != Role::Plain && self.one_in(3) { "me" } else { "who" };
        let arguments =
            callee.params.iter().map(|param| self.expr(scope, param.ty, param.private, depth).text);
        format!("{}({who}, {})", callee.name, arguments.collect::<Vec<_>>().join(", "))
    }

    fn condition(&mut self, scope: &Scope, private: bool, depth: u8) -> Code {
        if self.one_in(3) {
            let a = self.expr(scope, Type::Bool, private, depth);
            let b = self.expr(&scope.under(&a), Type::Bool, private, depth);
            let (not, op) = (["", "", "!"][self.rng.usize(..3)], ["&&", "||"][self.rng.usize(..2)]);
            return code(format!("{not}({} {op} {})", a.text, b.text), &[&a, &b]);
        }
        let ty = self.any_type();
        let [a, b] = [(); 2].map(|()| self.expr(scope, ty, private, depth));
        let op = ["==", "!=", "<", "<=", ">", ">="]
            [self.rng.usize(..if ty == Type::Bool { 2 } else { 6 })];
        code(format!("({} {op} {})", a.text, b.text), &[&a, &b])
    }

    fn conversion(&mut self, scope: &Scope, ty: Type, private: bool, depth: u8) -> Code {
        let from = match self.any_type() {
            from if from != Type::Bool && is_integer(ty) => from,
            _ => self.types[0],
        };
        let value = self.expr(scope, from, private, depth);
        // Two bits make a `Kind` three times out of four.
        let mask = if ty == KIND && !self.one_in(8) { " & 3" } else { "" };
        code(format!("{}({}{mask})", name(ty), value.text), &[&value])
    }

    fn arithmetic(&mut self, scope: &Scope, ty: Type, private: bool, depth: u8) -> Code {
        let a = self.expr(scope, ty, private, depth);
        let ops =
            ["+", "+", "-", "-", "*", "*", "/", "%", "&", "|", "^", "<<", ">>", "**", "~", "neg"];
        let op = ops[self.rng.usize(..ops.len())];
        let b = match op {
            "~" => return code(format!("(~{})", a.text), &[&a]),
            "neg" => return code(format!("(-{})", a.text), &[&a]),
            "<<" | ">>" | "**" if !a.private && self.rng.bool() => {
                let count = self.expr(scope, self.types[0], false, 0).text;
                let signed = op != "**" && self.one_in(8);
                Code {
                    text: format!("{}({count})", if signed { "int8" } else { "uint8" }),
                    private: false,
                }
            }
            "**" => Code { text: self.rng.u8(..6).to_string(), private: false },
            "<<" | ">>" => {
                let bits = ty.word().bits();
                let count = [self.rng.usize(..bits), bits - 1, bits, 300][self.rng.usize(..4)];
                Code { text: count.to_string(), private: false }
            }
            _ if self.one_in(4) => {
                let number =
                    Some(self.number(ty)).filter(|number| *number != U256::ZERO.to_string());
                Code { text: number.unwrap_or("1".into()), private: false }
            }
            _ => {
                // A narrower operand widens by itself.
                let narrower = self.types.iter().filter(|other| {
                    is_integer(**other)
                        && other.word().bits() < ty.word().bits()
                        && (ty.word().is_signed() || !other.word().is_signed())
                });
                let options: Vec<Type> = narrower.copied().chain([ty, ty]).collect();
                let other = self.pick(&options).unwrap();
                self.expr(scope, other, private, depth)
            }
        };
        code(format!("({} {op} {})", a.text, b.text), &[&a, &b])
    }
}
