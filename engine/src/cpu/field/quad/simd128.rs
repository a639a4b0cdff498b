//! The lanes of WebAssembly's 128-bit SIMD.

use std::arch::wasm32::*;

use crate::cpu::field::Mask;

/// Four 32-bit words. Sums and products wrap, and a shift is by fewer than 32 bits.
#[derive(Clone, Copy)]
pub(super) struct Words(v128);

/// Four 64-bit words. Sums wrap.
#[derive(Clone, Copy)]
pub(super) struct Wide([v128; 2]);

/// Defines methods that are one instruction on two vectors.
macro_rules! binary {
    ($($name:ident: $instruction:ident,)+) => {
        $(#[inline(always)]
        pub fn $name(self, other: Self) -> Self {
            Self($instruction(self.0, other.0))
        })+
    };
}

impl Words {
    #[inline(always)]
    pub const fn splat(word: u32) -> Self {
        Self(u32x4(word, word, word, word))
    }

    /// Turns 128 bits of each lane into four vectors.
    #[inline(always)]
    pub fn from_rows(rows: [[u64; 2]; 4]) -> [Self; 4] {
        let row = |lane: usize| Self(u64x2(rows[lane][0], rows[lane][1]));
        transpose([row(0), row(1), row(2), row(3)])
    }

    #[inline(always)]
    pub fn to_rows(columns: [Self; 4]) -> [[u64; 2]; 4] {
        let halves = |Self(row)| [u64x2_extract_lane::<0>(row), u64x2_extract_lane::<1>(row)];
        let [a, b, c, d] = transpose(columns);
        [halves(a), halves(b), halves(c), halves(d)]
    }

    binary! {
        add: i32x4_add,
        sub: i32x4_sub,
        mul: i32x4_mul,
        and: v128_and,
        or: v128_or,
        equals: i32x4_eq,
        signed_less: i32x4_lt,
    }

    #[inline(always)]
    pub fn shl(self, bits: usize) -> Self {
        Self(u32x4_shl(self.0, bits as u32))
    }

    #[inline(always)]
    pub fn shr(self, bits: usize) -> Self {
        Self(u32x4_shr(self.0, bits as u32))
    }

    #[inline(always)]
    pub fn signed_shr(self, bits: usize) -> Self {
        Self(i32x4_shr(self.0, bits as u32))
    }

    /// The whole product of two signed words.
    #[inline(always)]
    pub fn widening_mul(self, Self(other): Self) -> Wide {
        Wide([i64x2_extmul_low_i32x4(self.0, other), i64x2_extmul_high_i32x4(self.0, other)])
    }

    /// The top bit of each word. A comparison sets all the bits of a word, or none.
    #[inline(always)]
    pub fn to_mask(self) -> Mask {
        i32x4_bitmask(self.0)
    }

    #[inline(always)]
    pub fn select(mask: Mask, set: Self, clear: Self) -> Self {
        let bits = u32x4(1, 2, 4, 8);
        let lanes = u32x4_eq(v128_and(u32x4_splat(mask.into()), bits), bits);
        Self(v128_bitselect(set.0, clear.0, lanes))
    }
}

impl Wide {
    pub const ZERO: Self = Self([u64x2(0, 0); 2]);

    #[inline(always)]
    pub fn add(self, other: Self) -> Self {
        Self([u64x2_add(self.0[0], other.0[0]), u64x2_add(self.0[1], other.0[1])])
    }

    #[inline(always)]
    pub fn sub(self, other: Self) -> Self {
        Self([u64x2_sub(self.0[0], other.0[0]), u64x2_sub(self.0[1], other.0[1])])
    }

    #[inline(always)]
    pub fn shr(self, bits: usize) -> Self {
        Self([u64x2_shr(self.0[0], bits as u32), u64x2_shr(self.0[1], bits as u32)])
    }

    /// The low 32 bits of each word.
    #[inline(always)]
    pub fn truncated(self) -> Words {
        Words(u32x4_shuffle::<0, 2, 4, 6>(self.0[0], self.0[1]))
    }
}

#[inline(always)]
fn transpose([a, b, c, d]: [Words; 4]) -> [Words; 4] {
    let zip = |Words(x), Words(y)| {
        (Words(u32x4_shuffle::<0, 4, 1, 5>(x, y)), Words(u32x4_shuffle::<2, 6, 3, 7>(x, y)))
    };
    let ((ac_low, ac_high), (bd_low, bd_high)) = (zip(a, c), zip(b, d));
    let ((first, second), (third, fourth)) = (zip(ac_low, bd_low), zip(ac_high, bd_high));
    [first, second, third, fourth]
}
