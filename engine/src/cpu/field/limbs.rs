//! What the fields in lanes share: the constants of a modulus in short limbs, and a loop over them.

/// A loop over at most 14 limbs that is always unrolled, so that they stay in registers.
macro_rules! unrolled {
    ($i:ident < $count:expr => $body:block) => {
        unrolled!($i, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13)
    };
    ($i:ident, $count:expr, $body:block, $($value:literal)+) => {
        $(if const { $value < $count } {
            // The remainder keeps the index in bounds in the branches that are dropped, too.
            let $i: usize = const { $value % $count };
            $body
        })+
    };
}
pub(super) use unrolled;

/// `factor`·p in limbs of `bits` bits.
pub(super) const fn multiple<const L: usize>(p: &[u64], bits: usize, factor: u64) -> [u64; L] {
    let low = (1 << bits) - 1;
    let (mut limbs, mut carry, mut i) = ([0; L], 0u128, 0);
    while i < L {
        let (word, shift) = (i * bits / 64, i * bits % 64);
        let next = if word + 1 < p.len() { p[word + 1] } else { 0 };
        let limb = ((next as u128) << 64 | p[word] as u128) >> shift;
        carry += (limb & low) * factor as u128;
        limbs[i] = (carry & low) as u64;
        carry >>= bits;
        i += 1;
    }
    limbs
}

/// 2^(`bits`·L) − p. Only the lowest limb of an odd number's complement differs from its inversion.
pub(super) const fn complement<const L: usize>(p: &[u64], bits: usize) -> [u64; L] {
    let (mut limbs, mut i) = (multiple(p, bits, 1), 0);
    while i < L {
        limbs[i] ^= (1 << bits) - 1;
        i += 1;
    }
    limbs[0] += 1;
    limbs
}

/// ⌊2^(64N + `shift`)/p⌋ for p of N words, from its top 64 bits rounded up.
pub(super) const fn reciprocal(p: &[u64], shift: usize) -> u64 {
    let top = (p[p.len() - 1] as u128) << 64 | p[p.len() - 2] as u128;
    let zeros = top.leading_zeros() as usize;
    ((1 << (shift + 64 + zeros)) / ((top >> (64 - zeros)) + 1)) as u64
}
