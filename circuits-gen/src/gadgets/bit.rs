//! Bits and gates. A gate's constraint has one solution when its operands are bits, so its output
//! needs no constraint of its own. Gates on constants cost nothing.

use std::array::from_fn;

use zkay_crypto::U256;

use super::{Field, Num, System};

/// A wire that is known to hold 0 or 1, or its complement.
#[derive(Clone, Copy)]
pub(crate) struct Bit {
    wire: u32,
    negated: bool,
    value: bool,
}

/// Eight bits, the lowest first.
pub(crate) type Byte = [Bit; 8];

const ONE: Bit = Bit::TRUE;

impl Bit {
    pub(crate) const TRUE: Bit = Bit::constant(true);
    pub(crate) const FALSE: Bit = Bit::constant(false);

    pub(crate) const fn constant(value: bool) -> Bit {
        Bit { wire: 0, negated: !value, value }
    }

    /// The prover's value. Only hints may depend on it, never the shape of the circuit.
    pub(crate) fn value(self) -> bool {
        self.value
    }

    pub(crate) fn as_constant(self) -> Option<bool> {
        (self.wire == 0).then_some(self.value)
    }

    fn flipped_if(self, flip: bool) -> Bit {
        Bit { negated: self.negated ^ flip, value: self.value ^ flip, ..self }
    }
}

impl std::ops::Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        self.flipped_if(true)
    }
}

/// The big-endian bytes of an integer.
pub(crate) fn bytes_of_bits(bits: &[Bit]) -> Vec<Byte> {
    bits.as_chunks().0.iter().rev().copied().collect()
}

/// The integer with these big-endian bytes.
pub(crate) fn bits_of_bytes(bytes: &[Byte]) -> Vec<Bit> {
    bytes.iter().rev().flatten().copied().collect()
}

pub(crate) fn constant_bytes(bytes: &[u8]) -> Vec<Byte> {
    bytes.iter().map(|byte| from_fn(|i| Bit::constant(byte >> i & 1 == 1))).collect()
}

fn signed<F: Field>(n: i64) -> F {
    let size = F::from(n.unsigned_abs());
    if n < 0 { -size } else { size }
}

impl<F: Field> System<'_, F> {
    /// Σ coefficient · bit, for a sum that stays within an `i64`.
    #[inline]
    pub(crate) fn linear(&self, terms: impl Iterator<Item = (i64, Bit)> + Clone) -> Num<F> {
        let value = signed(terms.clone().map(|(c, bit)| c * i64::from(bit.value)).sum());
        self.weighted(value, terms.map(|(c, bit)| (signed(c), bit)))
    }

    /// Σ coefficient · bit, whose value the caller has computed.
    #[inline]
    pub(super) fn weighted(&self, value: F, terms: impl Iterator<Item = (F, Bit)>) -> Num<F> {
        let expand = || {
            let (mut expanded, mut constant) = (Vec::new(), F::ZERO);
            for (c, bit) in terms {
                match (bit.wire, bit.negated) {
                    (0, true) => {}
                    (0, false) => constant += c,
                    (wire, false) => expanded.push((wire, c)),
                    (wire, true) => {
                        constant += c;
                        expanded.push((wire, -c));
                    }
                }
            }
            expanded.extend((constant != F::ZERO).then_some((0, constant)));
            expanded
        };
        Num::new(value, self.is_recording().then(expand))
    }

    /// A bit as a field element.
    pub(crate) fn num(&self, bit: Bit) -> Num<F> {
        self.weighted(if bit.value { F::ONE } else { F::ZERO }, [(F::ONE, bit)].into_iter())
    }

    /// The constraint a · b = c on sums of bits.
    #[inline]
    fn gate(&mut self, a: &[(i64, Bit)], b: &[(i64, Bit)], c: &[(i64, Bit)]) {
        if self.is_recording() {
            self.record_gate([a, b, c]);
        }
    }

    #[inline(never)]
    fn record_gate(&mut self, sums: [&[(i64, Bit)]; 3]) {
        let [a, b, c] = sums.map(|terms| self.linear(terms.iter().copied()));
        self.enforce(&a, &b, &c);
    }

    /// A wire that the caller's constraints force to be a bit.
    #[inline]
    fn output(&mut self, value: bool) -> Bit {
        let (wire, value) = self.bit_wire(value);
        Bit { wire, negated: false, value }
    }

    /// A bit of the prover's choice: b · (1 − b) = 0.
    #[inline]
    pub(crate) fn hint_bit(&mut self, value: bool) -> Bit {
        let bit = self.output(value);
        self.gate(&[(1, bit)], &[(1, !bit)], &[]);
        bit
    }

    /// The low `count` bits of a word of the prover's choice.
    pub(crate) fn hint_bits(&mut self, word: U256, count: usize) -> Vec<Bit> {
        let limbs = word.into_limbs();
        (0..count).map(|i| self.hint_bit(limbs[i / 64] >> (i % 64) & 1 == 1)).collect()
    }

    /// A byte of the prover's choice.
    pub(crate) fn hint_byte(&mut self, byte: u8) -> Byte {
        from_fn(|i| self.hint_bit(byte >> i & 1 == 1))
    }

    /// The constraint that `conclusion` holds if `premise` does.
    pub(crate) fn enforce_implies(&mut self, premise: Bit, conclusion: Bit) {
        self.gate(&[(1, premise)], &[(1, !conclusion)], &[]);
    }

    #[inline]
    pub(crate) fn and(&mut self, a: Bit, b: Bit) -> Bit {
        match (a.as_constant(), b.as_constant()) {
            (Some(false), _) | (_, Some(true)) => a,
            (_, Some(false)) | (Some(true), _) => b,
            (None, None) => {
                let o = self.output(a.value & b.value);
                self.gate(&[(1, a)], &[(1, b)], &[(1, o)]);
                o
            }
        }
    }

    #[inline]
    pub(crate) fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    /// 2a · b = a + b − o.
    #[inline]
    pub(crate) fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        match (a.as_constant(), b.as_constant()) {
            (Some(flip), _) => b.flipped_if(flip),
            (_, Some(flip)) => a.flipped_if(flip),
            (None, None) => {
                let o = self.output(a.value ^ b.value);
                self.gate(&[(2, a)], &[(1, b)], &[(1, a), (1, b), (-1, o)]);
                o
            }
        }
    }

    /// (o + 2a + 2b + 7c)(a + b − 4c + 1) = 6a + 6b − 24c, whose second factor is never zero.
    #[inline]
    pub(crate) fn xor3(&mut self, a: Bit, b: Bit, c: Bit) -> Bit {
        if a.wire == 0 || b.wire == 0 || c.wire == 0 {
            let partial = self.xor(a, b);
            return self.xor(partial, c);
        }
        let o = self.output(a.value ^ b.value ^ c.value);
        self.gate(
            &[(1, o), (2, a), (2, b), (7, c)],
            &[(1, a), (1, b), (-4, c), (1, ONE)],
            &[(6, a), (6, b), (-24, c)],
        );
        o
    }

    /// The XOR of seven bits in two constraints.
    ///
    /// With z = 2·sum − 7, one of ±1, ±3, ±5 and ±7, the first makes t = 105 / z. The second is
    /// (76 − 152o + 19z − t)(105z − 19t) = 18900, whose second factor is never zero. The wire
    /// holds t + 105, since a prover handles small values faster than negative ones.
    pub(crate) fn xor7(&mut self, bits: [Bit; 7]) -> Bit {
        let sum = bits.iter().filter(|bit| bit.value).count();
        let shifted = self.hint(F::from([90, 84, 70, 0, 210, 140, 126, 120][sum]));
        let o = self.output(sum % 2 == 1);
        if self.is_recording() {
            let t = shifted - F::from(105);
            let z = self.linear(bits.iter().map(|&bit| (2, bit)).chain([(-7, ONE)]));
            self.enforce(&t, &z, &self.constant(F::from(105)));
            let left = self.linear([(76, ONE), (-152, o)].into_iter()) + &(z.clone() * F::from(19));
            let right = z * F::from(105) - &(t.clone() * F::from(19));
            self.enforce(&(left - &t), &right, &self.constant(F::from(18_900)));
        }
        o
    }

    /// (o + a + b − 9c + 3)(a + b + 6c − 4) = −12, whose second factor is never zero.
    #[inline]
    pub(crate) fn majority(&mut self, a: Bit, b: Bit, c: Bit) -> Bit {
        for (fixed, x, y) in [(a, b, c), (b, a, c), (c, a, b)] {
            if let Some(fixed) = fixed.as_constant() {
                return if fixed { self.or(x, y) } else { self.and(x, y) };
            }
        }
        let o = self.output(a.value & b.value | c.value & (a.value | b.value));
        self.gate(
            &[(1, o), (1, a), (1, b), (-9, c), (3, ONE)],
            &[(1, a), (1, b), (6, c), (-4, ONE)],
            &[(-12, ONE)],
        );
        o
    }

    /// `a` if `condition`, else `b`: condition · (a − b) = o − b.
    #[inline]
    pub(crate) fn select(&mut self, condition: Bit, a: Bit, b: Bit) -> Bit {
        match (condition.as_constant(), a.as_constant(), b.as_constant()) {
            (Some(condition), ..) => {
                if condition {
                    a
                } else {
                    b
                }
            }
            (_, Some(x), Some(y)) if x == y => a,
            (_, Some(_), Some(y)) => condition.flipped_if(y),
            _ => {
                let o = self.output(condition.value & a.value | !condition.value & b.value);
                self.gate(&[(1, condition)], &[(1, a), (-1, b)], &[(1, o), (-1, b)]);
                o
            }
        }
    }

    /// Whether `x` is zero: x · inverse = 1 − o makes o = 1 if it is, and x · o = 0 makes o = 0
    /// if it is not.
    pub(crate) fn is_zero(&mut self, x: &Num<F>) -> Bit {
        let o = self.output(x.value() == F::ZERO);
        let inverse = self.inverse_hint(x.value());
        self.enforce(x, &inverse, &self.num(!o));
        self.enforce_either_zero(x, &self.num(o));
        o
    }

    /// The constraint that `x` is not zero.
    pub(crate) fn enforce_nonzero(&mut self, x: &Num<F>) {
        let inverse = self.inverse_hint(x.value());
        self.enforce(x, &inverse, &self.num(ONE));
    }
}
