//! Between field elements and their bits.

use std::array::from_fn;

use zkay_crypto::U256;

use super::{Bit, Field, Num, System};

/// The prover's value of at most 256 bits.
pub(crate) fn value_of(bits: &[Bit]) -> U256 {
    let mut limbs = [0; 4];
    for (limb, bits) in limbs.iter_mut().zip(bits.chunks(64)) {
        *limb = bits.iter().rev().fold(0, |limb, bit| limb << 1 | u64::from(bit.value()));
    }
    U256::from_limbs(limbs)
}

impl<F: Field> System<'_, F> {
    /// Σ 2ⁱ · bitᵢ. It wraps around r unless there are fewer bits than r has.
    pub(crate) fn pack(&self, bits: &[Bit]) -> Num<F> {
        let powers = std::iter::successors(Some(F::ONE), |power| Some(power.double()));
        self.weighted(F::reduce(value_of(bits)), powers.zip(bits.iter().copied()))
    }

    /// Shows that x < 2^`width`, and gives its bits.
    pub(crate) fn split(&mut self, x: &Num<F>, width: usize) -> Vec<Bit> {
        assert!(width <= F::CAPACITY as usize, "{width} bits would wrap around the field");
        self.split_modulo_r(x, width)
    }

    fn split_modulo_r(&mut self, x: &Num<F>, width: usize) -> Vec<Bit> {
        let bits = self.hint_bits(x.value().to_word(), width);
        if self.is_recording() {
            self.enforce_equal(&self.pack(&bits), x);
        }
        bits
    }

    /// Shows that x < 2^`width`, and gives its bits but the top one. That needs no wire, and so
    /// saves a constraint: what the others leave of x is 0 or 2^(`width` − 1).
    pub(crate) fn enforce_range(&mut self, x: &Num<F>, width: usize) -> Vec<Bit> {
        assert!(width <= F::CAPACITY as usize, "{width} bits would wrap around the field");
        let bits = self.hint_bits(x.value().to_word(), width - 1);
        if self.is_recording() {
            let rest = x - &self.pack(&bits);
            self.enforce_either_zero(&rest, &(rest.clone() - F::reduce(U256::ONE << (width - 1))));
        }
        bits
    }

    /// The 256 bits of the integer below r that `x` stands for. Without the bound, a prover could
    /// give those of x + r.
    pub(crate) fn canonical_bits(&mut self, x: &Num<F>) -> Vec<Bit> {
        let mut bits = self.split_modulo_r(x, F::NUM_BITS as usize);
        self.enforce_at_most(&bits, F::ORDER - U256::ONE);
        bits.resize(256, Bit::FALSE);
        bits
    }

    /// From the top: while every one of `limit` has been matched, none of its zeros may be exceeded.
    pub(crate) fn enforce_at_most(&mut self, bits: &[Bit], limit: U256) {
        let (mut matched, mut zeros) = (Bit::TRUE, Vec::new());
        for (i, &bit) in bits.iter().enumerate().rev() {
            if limit.bit(i) {
                matched = self.and(matched, bit);
                continue;
            }
            zeros.push((1, bit));
            if i == 0 || limit.bit(i - 1) {
                self.enforce_either_zero(&self.linear(zeros.iter().copied()), &self.num(matched));
                zeros.clear();
            }
        }
    }

    /// The sum of 32-bit words and a constant, modulo 2³².
    pub(crate) fn sum32(&mut self, words: &[[Bit; 32]], constant: u32) -> [Bit; 32] {
        let total = |bit: fn(Bit) -> bool| {
            let word =
                |bits: &[Bit; 32]| bits.iter().rev().fold(0, |n, &b| n << 1 | u64::from(bit(b)));
            words.iter().map(word).sum::<u64>() + u64::from(constant)
        };
        let (value, most) = (total(Bit::value), total(|bit| bit.as_constant() != Some(false)));
        if words.as_flattened().iter().all(|bit| bit.as_constant().is_some()) {
            return from_fn(|i| Bit::constant(value >> i & 1 == 1));
        }
        let sum = if self.is_recording() {
            words
                .iter()
                .fold(self.constant(u64::from(constant).into()), |sum, w| sum + &self.pack(w))
        } else {
            Num::new(value.into(), None)
        };
        let bits = self.enforce_range(&sum, (most.ilog2() as usize + 1).max(33));
        from_fn(|i| bits[i])
    }
}
