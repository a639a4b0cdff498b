//! Signed digits of scalars.

use ark_ff::{BigInt, BigInteger, PrimeField};

/// The number of 32-bit limbs of a [`Magnitude`].
pub(super) const LIMBS: usize = 8;

/// A scalar as the integer of least magnitude, so that −1 is as short as 1.
///
/// It is stored doubled, which gives the lowest window a bit below it, like the others.
#[derive(Clone, Copy, Default)]
pub(super) struct Magnitude([u64; 4]);

impl Magnitude {
    /// The magnitude of `scalar`, and whether it is negative.
    #[inline(always)]
    pub fn of<F: PrimeField<BigInt = BigInt<4>>>(scalar: &F) -> (Self, bool) {
        let value = scalar.into_bigint();
        let mut opposite = F::MODULUS;
        opposite.sub_with_borrow(&value);
        let negative = opposite.0[3] < value.0[3];
        let mut magnitude = std::hint::select_unpredictable(negative, opposite, value);
        magnitude.mul2();
        (Self(magnitude.0), negative)
    }

    #[inline]
    pub fn bits(&self) -> usize {
        BigInt(self.0).num_bits().saturating_sub(1) as usize
    }

    #[inline(always)]
    pub fn limb(&self, index: usize) -> u32 {
        self.0.get(index / 2).map_or(0, |word| (word >> (index % 2 * 32)) as u32)
    }
}

/// The place of one digit.
#[derive(Clone, Copy)]
pub(super) struct Window {
    /// The digit lies in this limb and the next.
    pub limb: usize,
    above: u32,
    width: u32,
}

impl Window {
    /// The digit of weight 2^(`width`·`index`).
    pub fn new(index: usize, width: usize) -> Self {
        let (limb, shift) = (index * width / 32, index * width % 32);
        Self { limb, above: (63 - width - shift) as u32, width: width as u32 }
    }

    /// The number of digits of a magnitude. The top one cannot borrow, so it needs a spare bit.
    pub fn count(bits: usize, width: usize) -> usize {
        (bits + 1).div_ceil(width)
    }

    /// The digit, in −2^(width−1)..=2^(width−1), from its two limbs.
    ///
    /// This is Booth's recoding. A window whose top bit is set borrows from the next, which sees
    /// that bit too, so no carry passes between windows.
    #[inline(always)]
    pub fn digit(self, low: u32, high: u32) -> i32 {
        let aligned = (u64::from(high) << 32 | u64::from(low)) << self.above;
        (((aligned >> 32) as i32 >> (31 - self.width)) + 1) >> 1
    }
}
