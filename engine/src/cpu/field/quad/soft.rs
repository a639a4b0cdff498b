//! The types of `simd128.rs` in software, so that a native test runs the code built on them.

use std::array::from_fn;

use crate::cpu::field::Mask;

#[derive(Clone, Copy)]
pub(super) struct Words([u32; 4]);

#[derive(Clone, Copy)]
pub(super) struct Wide([u64; 4]);

/// Defines methods by what they do in one lane. Inlined, they would be slow to compile.
macro_rules! by_lane {
    ($($name:ident($x:ident, $y:ident) => $lane:expr,)+) => {
        $(#[inline(never)]
        pub fn $name(self, other: Self) -> Self {
            Self(from_fn(|i| {
                let ($x, $y) = (self.0[i], other.0[i]);
                $lane
            }))
        })+
    };
}

impl Words {
    pub const fn splat(word: u32) -> Self {
        Self([word; 4])
    }

    pub fn from_rows(rows: [[u64; 2]; 4]) -> [Self; 4] {
        from_fn(|i| Self(rows.map(|row| (row[i / 2] >> (i % 2 * 32)) as u32)))
    }

    pub fn to_rows(columns: [Self; 4]) -> [[u64; 2]; 4] {
        let word = |i: usize, lane: usize| u64::from(columns[i].0[lane]);
        from_fn(|lane| [0, 2].map(|i| word(i, lane) | word(i + 1, lane) << 32))
    }

    by_lane! {
        add(x, y) => x.wrapping_add(y),
        sub(x, y) => x.wrapping_sub(y),
        mul(x, y) => x.wrapping_mul(y),
        and(x, y) => x & y,
        or(x, y) => x | y,
        equals(x, y) => u32::from(x == y).wrapping_neg(),
        signed_less(x, y) => u32::from((x as i32) < y as i32).wrapping_neg(),
    }

    pub fn shl(self, bits: usize) -> Self {
        Self(self.0.map(|x| x << bits))
    }

    pub fn shr(self, bits: usize) -> Self {
        Self(self.0.map(|x| x >> bits))
    }

    pub fn signed_shr(self, bits: usize) -> Self {
        Self(self.0.map(|x| (x as i32 >> bits) as u32))
    }

    #[inline(never)]
    pub fn widening_mul(self, other: Self) -> Wide {
        Wide(from_fn(|i| (i64::from(self.0[i] as i32) * i64::from(other.0[i] as i32)) as u64))
    }

    pub fn to_mask(self) -> Mask {
        (0..4).map(|i| ((self.0[i] >> 31) as Mask) << i).sum()
    }

    #[inline(never)]
    pub fn select(mask: Mask, set: Self, clear: Self) -> Self {
        Self(from_fn(|i| [clear, set][usize::from(mask >> i & 1)].0[i]))
    }
}

impl Wide {
    pub const ZERO: Self = Self([0; 4]);

    by_lane! {
        add(x, y) => x.wrapping_add(y),
        sub(x, y) => x.wrapping_sub(y),
    }

    pub fn shr(self, bits: usize) -> Self {
        Self(self.0.map(|x| x >> bits))
    }

    pub fn truncated(self) -> Words {
        Words(self.0.map(|x| x as u32))
    }
}
