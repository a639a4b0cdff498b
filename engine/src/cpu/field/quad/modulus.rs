//! The constants of a field, in every lane.

use super::{BITS, Limbs, Words};
use crate::cpu::field::limbs::{complement, multiple, reciprocal};

/// The prime p, and what follows from it. R′ = 2^(29L) is 2^s times the radix of its words.
pub(super) struct Modulus<const L: usize> {
    /// 0, p, 2p, 3p and 4p.
    pub multiples: [Limbs<L>; 5],
    /// 2^s·p.
    pub shifted: Limbs<L>,
    /// R′ − p.
    pub complement: Limbs<L>,
    /// Entry (i, j) is limb j of p less limb i.
    pub differences: [Limbs<L>; L],
    /// −1/p mod 2^32.
    pub minus_inverse: Words,
    /// ⌊R′/p⌋.
    pub reciprocal: Words,
    /// The bits of a limb.
    pub low: Words,
    pub one: Words,
}

impl<const L: usize> Modulus<L> {
    /// `minus_inverse` is −1/p mod 2^64.
    pub const fn new(p: &[u64], minus_inverse: u64) -> Self {
        let shift = BITS * L - 64 * p.len();
        let limbs = multiple::<L>(p, BITS, 1);
        // `Quad::tightened` needs p ≥ 2·2^(29(L − 1)), and a column of a product must fit 64 bits.
        assert!(limbs[L - 1] >= 2 && L <= 14 && shift < BITS);

        let blank = [Words::splat(0); L];
        let (mut multiples, mut differences, mut i) = ([blank; 5], [blank; L], 0);
        while i < L {
            if i < multiples.len() {
                multiples[i] = splat(multiple(p, BITS, i as u64), 0);
            }
            differences[i] = splat(limbs, limbs[i]);
            i += 1;
        }
        Self {
            multiples,
            shifted: splat(multiple(p, BITS, 1 << shift), 0),
            complement: splat(complement(p, BITS), 0),
            differences,
            minus_inverse: Words::splat(minus_inverse as u32),
            reciprocal: Words::splat(reciprocal(p, shift) as u32),
            low: Words::splat((1 << BITS) - 1),
            one: Words::splat(1),
        }
    }
}

/// Each limb minus `less`, in every lane.
const fn splat<const L: usize>(limbs: [u64; L], less: u64) -> Limbs<L> {
    let (mut vectors, mut i) = ([Words::splat(0); L], 0);
    while i < L {
        vectors[i] = Words::splat(limbs[i].wrapping_sub(less) as u32);
        i += 1;
    }
    vectors
}
