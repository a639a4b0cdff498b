//! Constant-time arithmetic modulo the order ℓ of the embedded curve's generator.

use crypto_bigint::{NonZero, U256 as Integer, U512};
use zeroize::Zeroizing;

use super::field::CircuitField;
use crate::U256;

/// The operands of a sum, a product or an inverse are below ℓ, and so is every result.
#[derive(Clone, Copy)]
pub(crate) struct Scalars(NonZero<Integer>);

fn integer(word: U256) -> Integer {
    Integer::from_be_slice(&word.to_be_bytes::<32>())
}

fn word(integer: Integer) -> U256 {
    U256::from_be_slice(&integer.to_be_bytes())
}

impl Scalars {
    pub(crate) fn of<F: CircuitField>() -> Scalars {
        Scalars(NonZero::new(integer(F::SUBGROUP_ORDER)).expect("the order is not zero"))
    }

    pub(crate) fn random(self) -> U256 {
        // Twice the order's length, so that the remainder has no bias to leak a secret through.
        let mut wide = Zeroizing::new([0; 64]);
        crate::fill_random(&mut wide[..]);
        word(U512::from_be_slice(&wide[..]).rem(&self.0))
    }

    pub(crate) fn reduce(self, value: U256) -> U256 {
        word(integer(value).rem(&self.0))
    }

    /// The residue of an integer in two's complement.
    pub(crate) fn signed(self, value: U256) -> U256 {
        let top = U256::ONE << 255;
        let [shifted, shift] = [value ^ top, top].map(|it| integer(self.reduce(it)));
        word(shifted.sub_mod(&shift, &self.0))
    }

    pub(crate) fn add(self, a: U256, b: U256) -> U256 {
        word(integer(a).add_mod(&integer(b), &self.0))
    }

    pub(crate) fn mul(self, a: U256, b: U256) -> U256 {
        word(integer(a).mul_mod(&integer(b), &self.0))
    }

    /// Zero for zero.
    pub(crate) fn invert(self, a: U256) -> U256 {
        word(integer(a).invert_mod(&self.0).unwrap_or(Integer::ZERO))
    }
}
