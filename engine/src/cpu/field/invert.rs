//! Modular inversion by Bernstein and Yang's division steps, 62 at a time, in variable time.
//!
//! Every batch of point additions pays for one inversion. This one is several times as fast as
//! the binary algorithm in arkworks, which lets the batches be small enough to stay in cache.

use super::{Element, MAX_WIDTH};

const BITS: usize = 62;
const LOW: i64 = (1 << BITS) - 1;

/// A signed integer in base 2^62. Only the top limb in use has a sign.
type Signed62 = [i64; 7];

/// Replaces each of a few elements by its inverse (Montgomery's trick).
pub(super) fn batch<E: Element>(elements: &mut [E]) {
    let mut prefixes = [elements[0]; MAX_WIDTH];
    for i in 1..elements.len() {
        prefixes[i] = prefixes[i - 1] * elements[i];
    }
    let mut inverse = prefixes[elements.len() - 1].invert();
    for i in (1..elements.len()).rev() {
        (elements[i], inverse) = (inverse * prefixes[i - 1], inverse * elements[i]);
    }
    elements[0] = inverse;
}

/// `numerator / x` modulo the prime `p`, or zero if `x` is zero. `inv` is −1/p mod 2^64.
pub(super) fn divide<const N: usize>(
    numerator: &[u64; N],
    x: &[u64; N],
    p: &[u64; N],
    inv: u64,
) -> [u64; N] {
    let limbs = N + 1;
    let p = to_signed62(p);
    // Invariant: d·x ≡ f·numerator and e·x ≡ g·numerator. In the end g is 0 and f is ±1.
    let (mut f, mut g, mut d, mut e) =
        (p, to_signed62(x), Signed62::default(), to_signed62(numerator));
    let mut delta = 1;
    while g != Signed62::default() {
        let rows = divsteps(&mut delta, f[0], g[0]);
        [f, g] = rows.map(|[u, v]| shifted_sum(limbs, [(u, &f), (v, &g)]));
        [d, e] = rows.map(|[u, v]| {
            // The multiple of p that makes the division exact. It adds at most p/2 to the result.
            let low = u.wrapping_mul(d[0]).wrapping_add(v.wrapping_mul(e[0]));
            let multiple = low.wrapping_mul(inv as i64) << 2 >> 2;
            shifted_sum(limbs, [(u, &d), (v, &e), (multiple, &p)])
        });
    }

    let is_negative = |value: &Signed62| value[limbs - 1] < 0;
    let plus = |sign: i64, value: &Signed62, multiple: i64| {
        shifted_sum(limbs, [(sign << BITS, value), (multiple << BITS, &p)])
    };
    d = plus(if is_negative(&f) { -1 } else { 1 }, &d, 0);
    while !is_negative(&d) {
        d = plus(1, &d, -1);
    }
    while is_negative(&d) {
        d = plus(1, &d, 1);
    }
    from_signed62(&d)
}

/// Runs 62 division steps on the low limbs of f and g. Gives their matrix, times 2^62.
fn divsteps(delta: &mut i64, mut f: i64, mut g: i64) -> [[i64; 2]; 2] {
    let (mut u, mut v, mut q, mut r) = (1i64, 0i64, 0i64, 1i64);
    let mut left = BITS as i64;
    loop {
        let zeros = i64::from((g | 1 << left).trailing_zeros());
        (g, u, v) = (g >> zeros, u << zeros, v << zeros);
        *delta += zeros;
        left -= zeros;
        if left == 0 {
            return [[u, v], [q, r]];
        }
        if *delta > 0 {
            (*delta, f, g, u, v, q, r) = (-*delta, g, f.wrapping_neg(), q, r, -u, -v);
        }
        // No swap can come in the next 1 − δ steps, so clear up to six bits of g at once.
        // For odd f, f(f² − 2) ≡ −1/f mod 64.
        let mask = (1 << (1 - *delta).min(left).min(6)) - 1;
        let w = g.wrapping_mul(f).wrapping_mul(f.wrapping_mul(f).wrapping_sub(2)) & mask;
        (g, q, r) = (g.wrapping_add(w.wrapping_mul(f)), q + w * u, r + w * v);
    }
}

/// Σ factor·value / 2^62, where the division is exact.
#[inline(always)]
fn shifted_sum<const K: usize>(limbs: usize, terms: [(i64, &Signed62); K]) -> Signed62 {
    let column = |i: usize| terms.iter().map(|&(k, x)| k as i128 * x[i] as i128).sum::<i128>();
    let mut sum = Signed62::default();
    let mut carry = column(0) >> BITS;
    for i in 1..limbs {
        carry += column(i);
        sum[i - 1] = carry as i64 & LOW;
        carry >>= BITS;
    }
    sum[limbs - 1] = carry as i64;
    sum
}

fn to_signed62<const N: usize>(words: &[u64; N]) -> Signed62 {
    let word = |i: usize| u128::from(words.get(i).copied().unwrap_or(0));
    std::array::from_fn(|i| {
        let (index, shift) = (i * BITS / 64, i * BITS % 64);
        ((word(index) | word(index + 1) << 64) >> shift) as i64 & LOW
    })
}

fn from_signed62<const N: usize>(limbs: &Signed62) -> [u64; N] {
    std::array::from_fn(|i| ((limbs[i] as u128 | (limbs[i + 1] as u128) << BITS) >> (2 * i)) as u64)
}
