//! The lanes of IFMA in software, so that any processor tests the code built on them.

use std::array::from_fn;

use super::Mask;
use super::vector::Simd;

const LOW: u64 = (1 << 52) - 1;

#[derive(Clone, Copy)]
pub(in crate::cpu) struct Soft([u64; 8]);

impl Soft {
    // Not inlined, or the unrolled callers would take minutes to compile.
    #[inline(never)]
    fn zip(&self, other: &Self, op: impl Fn(u64, u64) -> u64) -> Self {
        Self(from_fn(|i| op(self.0[i], other.0[i])))
    }

    #[inline(never)]
    fn add_product(&self, a: &Self, b: &Self, shift: u32) -> Self {
        let product = |i: usize| u128::from(a.0[i] & LOW) * u128::from(b.0[i] & LOW);
        Self(from_fn(|i| self.0[i].wrapping_add((product(i) >> shift) as u64 & LOW)))
    }
}

impl Simd for Soft {
    #[inline(never)]
    fn enter<R>(body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(never)]
    fn inline<R>(body: impl FnOnce() -> R) -> R {
        body()
    }

    fn splat(word: u64) -> Self {
        Self([word; 8])
    }

    #[inline(never)]
    fn from_rows(rows: &[[u64; 4]; 8]) -> [Self; 4] {
        from_fn(|word| Self(rows.map(|row| row[word])))
    }

    #[inline(never)]
    fn to_rows(columns: [Self; 4]) -> [[u64; 4]; 8] {
        from_fn(|lane| columns.map(|column| column.0[lane]))
    }

    fn add(self, other: Self) -> Self {
        self.zip(&other, u64::wrapping_add)
    }

    fn sub(self, other: Self) -> Self {
        self.zip(&other, u64::wrapping_sub)
    }

    fn and(self, other: Self) -> Self {
        self.zip(&other, |a, b| a & b)
    }

    fn or(self, other: Self) -> Self {
        self.zip(&other, |a, b| a | b)
    }

    fn shl(self, bits: usize) -> Self {
        self.zip(&self, |a, _| a.unbounded_shl(bits as u32))
    }

    fn shr(self, bits: usize) -> Self {
        self.zip(&self, |a, _| a.unbounded_shr(bits as u32))
    }

    fn carry(self) -> Self {
        self.zip(&self, |a, _| (a as i64 >> 52) as u64)
    }

    fn add_low(self, a: Self, b: Self) -> Self {
        self.add_product(&a, &b, 0)
    }

    fn add_high(self, a: Self, b: Self) -> Self {
        self.add_product(&a, &b, 52)
    }

    #[inline(never)]
    fn equals(self, other: Self) -> Mask {
        (0..8).map(|i| Mask::from(self.0[i] == other.0[i]) << i).sum()
    }

    #[inline(never)]
    fn select(mask: Mask, set: Self, clear: Self) -> Self {
        Self(from_fn(|i| if mask >> i & 1 == 1 { set.0[i] } else { clear.0[i] }))
    }
}
