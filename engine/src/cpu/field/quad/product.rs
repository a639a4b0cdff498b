//! Montgomery multiplication, a column at a time, with Karatsuba's trick on each pair of limbs:
//!
//! ```text
//! aᵢ·bⱼ + aⱼ·bᵢ = (aᵢ − aⱼ)·(bⱼ − bᵢ) + aᵢ·bᵢ + aⱼ·bⱼ
//! ```
//!
//! That pays in WebAssembly, where a difference is one instruction for four lanes, and a product is
//! two, which on x86-64 become six. The products aᵢ·bᵢ of a column are consecutive, so their sum
//! follows from the last column's. The reduction adds m·p in the same way, but for the lowest limbs
//! of m and p, as limb k of m is known only at the end of column k.
//!
//! Partial sums may wrap. A whole column is at most 3L products below 2^58 and a carry, which fits.

use super::{BITS, Limbs, Modulus, Wide, Words};
use crate::cpu::field::limbs::unrolled;

/// Σ `a[n]`·`b[n]`/R′ modulo p, for at most two products. The result is below that quotient plus p.
#[inline(never)]
pub(super) fn sum_of_products<const L: usize, const K: usize>(
    a: [&Limbs<L>; K],
    b: [&Limbs<L>; K],
    modulus: &Modulus<L>,
) -> Limbs<L> {
    let mut product = Product {
        a,
        b,
        modulus,
        m: [Words::splat(0); L],
        diagonal: [Wide::ZERO; L],
        diagonal_sum: Wide::ZERO,
        column: Wide::ZERO,
    };
    let mut result = [Words::splat(0); L];
    unrolled!(k < L => { product.clear_column(k) });
    unrolled!(k < L - 1 => { result[k] = product.take_column(L + k) });
    result[L - 1] = product.column.truncated();
    result
}

struct Product<'a, const L: usize, const K: usize> {
    a: [&'a Limbs<L>; K],
    b: [&'a Limbs<L>; K],
    modulus: &'a Modulus<L>,
    /// The multiple of p that makes the sum divisible by R′.
    m: Limbs<L>,
    /// Entry i is aᵢ·bᵢ, and later also mᵢ·pᵢ.
    diagonal: [Wide; L],
    /// The sum of those that belong to the current column.
    diagonal_sum: Wide,
    column: Wide,
}

impl<const L: usize, const K: usize> Product<'_, L, K> {
    /// Sums column k of the lower half, and chooses limb k of m so that only a carry is left.
    #[inline(always)]
    fn clear_column(&mut self, k: usize) {
        let Modulus { multiples: [_, p, ..], minus_inverse, low, .. } = self.modulus;
        unrolled!(n < K => { self.add_diagonal(k, self.a[n][k].widening_mul(self.b[n][k])) });
        if k > 1 {
            self.add_diagonal(k - 1, self.m[k - 1].widening_mul(p[k - 1]));
        }
        if k > 0 {
            self.add(self.m[0], p[k]);
        }
        self.add_pairs(k);
        self.m[k] = self.column.truncated().mul(*minus_inverse).and(*low);
        self.add(self.m[k], p[0]);
        self.column = self.column.shr(BITS);
    }

    /// Sums column k of the upper half, and gives its limb.
    #[inline(always)]
    fn take_column(&mut self, k: usize) -> Words {
        if k == L {
            self.add_diagonal(L - 1, self.m[L - 1].widening_mul(self.modulus.multiples[1][L - 1]));
        }
        self.diagonal_sum = self.diagonal_sum.sub(self.diagonal[k - L]);
        self.add_pairs(k);
        let limb = self.column.truncated().and(self.modulus.low);
        self.column = self.column.shr(BITS);
        limb
    }

    /// Adds the right side of the identity, for every i < j with i + j = k.
    #[inline(always)]
    fn add_pairs(&mut self, k: usize) {
        unrolled!(i < L - 1 => { self.add_pair(i, k.saturating_sub(i)) });
        self.column = self.column.add(self.diagonal_sum);
    }

    #[inline(always)]
    fn add_pair(&mut self, i: usize, j: usize) {
        if i < j && j < L {
            for n in 0..K {
                let (a, b) = (self.a[n], self.b[n]);
                self.add(a[i].sub(a[j]), b[j].sub(b[i]));
            }
            if i > 0 {
                self.add(self.m[i].sub(self.m[j]), self.modulus.differences[i][j]);
            }
        }
    }

    #[inline(always)]
    fn add_diagonal(&mut self, i: usize, product: Wide) {
        self.diagonal[i] = self.diagonal[i].add(product);
        self.diagonal_sum = self.diagonal_sum.add(product);
    }

    #[inline(always)]
    fn add(&mut self, x: Words, y: Words) {
        self.column = self.column.add(x.widening_mul(y));
    }
}
