//! The nodes of a circuit as calls to `word.circom` and `muldiv.circom`.

use std::collections::HashMap;

use zkay_ir::circuit::{Wire, limbs};
use zkay_ir::word::{BinaryOp, Shift, Ty, U256, UnaryOp};

use super::body::{Body, list};

/// The widest word whose products fit in the field.
pub(super) const NARROW: usize = 120;

/// The number of limbs in a word.
pub(super) fn limb_count(ty: Ty) -> usize {
    if ty.bits() == 256 { 2 } else { 1 }
}

/// The limbs of a word, the low one first.
pub(super) fn to_limbs(ty: Ty, value: U256) -> Vec<U256> {
    if ty.bits() == 256 {
        limbs(value).into_iter().rev().collect()
    } else {
        vec![ty.truncate(value)]
    }
}

/// A word and the forms in which it exists so far, as Circom expressions. It has at least one.
#[derive(Clone)]
pub(super) struct Word {
    name: String,
    ty: Ty,
    constant: Option<U256>,
    /// For a `Bool`, the one bit, which is not an array.
    limbs: Option<String>,
    bits: Option<String>,
}

impl Word {
    /// The signal `name`, which holds limbs that are in range, or a `Bool`.
    pub fn from_limbs(name: String, ty: Ty) -> Word {
        Word { limbs: Some(name.clone()), name, ty, constant: None, bits: None }
    }

    /// The same word, whose other forms will be called after `name`.
    pub fn renamed(self, name: String) -> Word {
        Word { name, ..self }
    }

    fn from_bits(name: String, ty: Ty) -> Word {
        Word { bits: Some(name.clone()), name, ty, constant: None, limbs: None }
    }

    pub fn constant(name: String, ty: Ty, value: U256) -> Word {
        let limbs = if ty == Ty::Bool { value.to_string() } else { list(to_limbs(ty, value)) };
        Word { name, ty, constant: Some(value), limbs: Some(limbs), bits: None }
    }
}

/// The words of a circuit. Each is converted between limbs and bits at most once, when needed.
pub(super) struct Words<'a> {
    pub body: Body<'a>,
    words: Vec<Word>,
    /// Words extended to 256 bits. They have no wire, so they are kept apart.
    plaintexts: HashMap<Wire, Word>,
}

impl<'a> Words<'a> {
    pub fn new(body: Body<'a>) -> Self {
        Words { body, words: Vec::new(), plaintexts: HashMap::new() }
    }

    /// The number of wires that have a word.
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// Gives the next wire its word.
    pub fn push(&mut self, word: Word) {
        self.words.push(word);
    }

    pub fn ty(&self, wire: Wire) -> Ty {
        self.words[wire.0].ty
    }

    /// A `Bool`.
    pub fn flag(&mut self, wire: Wire) -> String {
        limbs_of(&mut self.body, &mut self.words[wire.0])
    }

    pub fn limbs(&mut self, wire: Wire) -> String {
        let limbs = limbs_of(&mut self.body, &mut self.words[wire.0]);
        if self.ty(wire) == Ty::Bool { format!("[{limbs}]") } else { limbs }
    }

    pub fn bits(&mut self, wire: Wire) -> String {
        bits_of(&mut self.body, &mut self.words[wire.0])
    }

    /// The limbs and the sign bit, as two arguments.
    fn signed(&mut self, wire: Wire) -> String {
        format!("{}, {}[{}]", self.limbs(wire), self.bits(wire), self.ty(wire).bits() - 1)
    }

    /// The word extended to 256 bits, as bits or as limbs.
    pub fn plaintext(&mut self, wire: Wire, as_bits: bool) -> String {
        let form = if as_bits { bits_of } else { limbs_of };
        if self.ty(wire).bits() == 256 {
            return form(&mut self.body, &mut self.words[wire.0]);
        }
        let mut word = match self.plaintexts.remove(&wire) {
            Some(word) => word,
            None => {
                if as_bits {
                    self.bits(wire);
                }
                self.cast(format!("wide{}", wire.0), wire, Ty::Uint(256))
            }
        };
        let text = form(&mut self.body, &mut word);
        self.plaintexts.insert(wire, word);
        text
    }

    /// A private input, with the rows that hold it in range.
    pub fn private(&mut self, name: String, ty: Ty) -> Word {
        let mut word = Word::from_limbs(name.clone(), ty);
        if ty == Ty::Bool {
            self.body.line(format_args!("{name}[0] * ({name}[0] - 1) === 0;"));
            word.limbs = Some(format!("{name}[0]"));
        } else {
            bits_of(&mut self.body, &mut word);
        }
        word
    }

    fn define_bits(&mut self, name: String, ty: Ty, value: String) -> Word {
        Word::from_bits(self.body.array(name, ty.bits(), value), ty)
    }

    fn define_flag(&mut self, name: String, value: String) -> Word {
        Word::from_limbs(self.body.scalar(name, value), Ty::Bool)
    }

    pub fn unary(&mut self, name: String, op: UnaryOp, a: Wire) -> Word {
        let (ty, n) = (self.ty(a), self.ty(a).bits());
        let value = match op {
            UnaryOp::Not if ty == Ty::Bool => {
                let limbs = Some(format!("(1 - {})", self.flag(a)));
                return Word { limbs, ..Word::from_limbs(name, ty) };
            }
            UnaryOp::Not if self.words[a.0].bits.is_none() => {
                let value = format!("Complement({n})({})", self.limbs(a));
                return Word::from_limbs(self.body.array(name, limb_count(ty), value), ty);
            }
            UnaryOp::Not => format!("Not({n})({})", self.bits(a)),
            UnaryOp::Neg => {
                format!("Sub({n})({}, {})", list(to_limbs(ty, U256::ZERO)), self.limbs(a))
            }
        };
        self.define_bits(name, ty, value)
    }

    pub fn binary(&mut self, name: String, op: BinaryOp, a: Wire, b: Wire) -> Word {
        use BinaryOp::*;
        let (ty, n) = (self.ty(a), self.ty(a).bits());
        if ty == Ty::Bool {
            let (a, b) = (self.flag(a), self.flag(b));
            let value = match op {
                And | Mul | Div => format!("{a} * {b}"),
                Or => format!("{a} + {b} - {a} * {b}"),
                Xor | Add | Sub => format!("{a} + {b} - 2 * {a} * {b}"),
                Eq => format!("1 - {a} - {b} + 2 * {a} * {b}"),
                Lt => format!("(1 - {a}) * {b}"),
                Rem => "0".to_owned(),
            };
            return self.define_flag(name, value);
        }
        type Form<'a> = fn(&mut Words<'a>, Wire) -> String;
        let (template, form): (_, Form<'a>) = match op {
            Add => ("Add", Self::limbs),
            Sub => ("Sub", Self::limbs),
            Mul if n <= NARROW => ("Mul", Self::limbs),
            Mul => ("WideMul", Self::bits),
            Div if ty.is_signed() => ("SignedDiv", Self::signed),
            Rem if ty.is_signed() => ("SignedRem", Self::signed),
            Div | Rem if n <= NARROW => ("DivRem", Self::limbs),
            Div | Rem => ("WideDivRem", Self::bits),
            And => ("And", Self::bits),
            Or => ("Or", Self::bits),
            Xor => ("Xor", Self::bits),
            Eq => ("Equal", Self::limbs),
            Lt if ty.is_signed() => ("SignedLess", Self::signed),
            Lt => ("Less", Self::limbs),
        };
        let call = format!("{template}({n})({}, {})", form(self, a), form(self, b));
        match op {
            Eq | Lt => self.define_flag(name, call),
            Div | Rem if !ty.is_signed() => {
                let outputs = if op == Div { format!("{name}, _") } else { format!("_, {name}") };
                self.body.line(format_args!("signal {name}[{n}];"));
                self.body.line("// circomspect: the other result is constrained in the template");
                self.body.line(format_args!("({outputs}) <== {call};"));
                Word::from_bits(name, ty)
            }
            _ => self.define_bits(name, ty, call),
        }
    }

    pub fn shift(&mut self, name: String, shift: Shift, a: Wire, places: u16) -> Word {
        let (ty, n, bits) = (self.ty(a), self.ty(a).bits(), self.bits(a));
        let value = match shift {
            Shift::Left => format!("ShiftLeft({n}, {places})({bits})"),
            Shift::Right => format!("ShiftRight({n}, {}, {places})({bits})", sign(ty)),
        };
        self.define_bits(name, ty, value)
    }

    pub fn cast(&mut self, name: String, a: Wire, to: Ty) -> Word {
        let word = self.words[a.0].clone();
        let (n, m) = (word.ty.bits(), to.bits());
        if let Some(value) = word.constant {
            return Word::constant(name, to, to.wrap(value));
        }
        if n == m {
            return Word { name, ty: to, ..word };
        }
        // Zero extension leaves a limb as it is, unless it must be cut at 128 bits.
        let keeps_limb = !word.ty.is_signed() && n < m && (m < 256 || n <= 128);
        let limbs = word.limbs.filter(|_| keeps_limb).map(|limbs| {
            let low = if word.ty == Ty::Bool { limbs } else { format!("{limbs}[0]") };
            let value = if m == 256 { format!("[{low}, 0]") } else { format!("[{low}]") };
            self.body.array(format!("{name}_limbs"), limb_count(to), value)
        });
        let bits = (limbs.is_none() || word.bits.is_some() || word.ty == Ty::Bool).then(|| {
            let value = format!("Cast({n}, {}, {m})({})", sign(word.ty), self.bits(a));
            self.body.array(name.clone(), m, value)
        });
        Word { name, ty: to, constant: None, limbs, bits }
    }

    pub fn select(&mut self, name: String, condition: Wire, a: Wire, b: Wire) -> Word {
        let (ty, condition) = (self.ty(a), self.flag(condition));
        if ty == Ty::Bool {
            let (a, b) = (self.flag(a), self.flag(b));
            return self.define_flag(name, format!("{b} + {condition} * ({a} - {b})"));
        }
        let count = limb_count(ty);
        let value = format!("Select({count})({condition}, {}, {})", self.limbs(a), self.limbs(b));
        Word::from_limbs(self.body.array(name, count, value), ty)
    }
}

fn sign(ty: Ty) -> u8 {
    ty.is_signed().into()
}

fn limbs_of(body: &mut Body, word: &mut Word) -> String {
    let Word { name, ty, limbs, bits, .. } = word;
    let convert = || {
        let value = format!("ToLimbs({})({})", ty.bits(), bits.as_deref().unwrap_or_default());
        body.array(format!("{name}_limbs"), limb_count(*ty), value)
    };
    limbs.get_or_insert_with(convert).clone()
}

fn bits_of(body: &mut Body, word: &mut Word) -> String {
    let Word { name, ty, limbs, bits, constant } = word;
    let (n, limbs) = (ty.bits(), limbs.as_deref().unwrap_or_default());
    let convert = || match constant {
        _ if *ty == Ty::Bool => format!("[{limbs}]"),
        Some(_) => body.array(format!("{name}_bits"), n, format!("Constant({n}, {limbs})()")),
        None => body.array(format!("{name}_bits"), n, format!("ToBits({n})({limbs})")),
    };
    bits.get_or_insert_with(convert).clone()
}
