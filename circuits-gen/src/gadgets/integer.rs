//! Two's complement arithmetic on strings of up to 256 bits. Operands have the same length.

use super::{Bit, Field, Num, System, value_of};
use zkay_crypto::U256;

/// The bits that are added or compared as one field element.
const CHUNK: usize = 128;
/// The bits that are multiplied as one field element.
const LIMB: usize = 64;

pub(crate) fn not(a: &[Bit]) -> Vec<Bit> {
    a.iter().map(|&bit| !bit).collect()
}

/// The low `width` bits of `a`, extended by its sign or by zeros.
pub(crate) fn resize(a: &[Bit], signed: bool, width: usize) -> Vec<Bit> {
    let mut bits = a.to_vec();
    bits.resize(width, sign(a, signed));
    bits
}

fn sign(a: &[Bit], signed: bool) -> Bit {
    if signed { a[a.len() - 1] } else { Bit::FALSE }
}

pub(crate) fn shift_left(a: &[Bit], places: usize) -> Vec<Bit> {
    std::iter::repeat_n(Bit::FALSE, places).chain(a.iter().copied()).take(a.len()).collect()
}

pub(crate) fn shift_right(a: &[Bit], signed: bool, places: usize) -> Vec<Bit> {
    resize(a, signed, a.len() + places).split_off(places)
}

/// a + b + carry, and the carry out.
fn add_with_carry<F: Field>(
    cs: &mut System<F>,
    a: &[Bit],
    b: &[Bit],
    mut carry: Bit,
) -> (Vec<Bit>, Bit) {
    let mut bits = Vec::with_capacity(a.len());
    for (a, b) in a.chunks(CHUNK).zip(b.chunks(CHUNK)) {
        let sum = cs.split(&(cs.pack(a) + &cs.pack(b) + &cs.num(carry)), a.len() + 1);
        bits.extend_from_slice(&sum[..a.len()]);
        carry = sum[a.len()];
    }
    (bits, carry)
}

pub(crate) fn add<F: Field>(cs: &mut System<F>, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
    add_with_carry(cs, a, b, Bit::FALSE).0
}

/// a − b = a + !b + 1.
pub(crate) fn sub<F: Field>(cs: &mut System<F>, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
    add_with_carry(cs, a, &not(b), Bit::TRUE).0
}

/// −a if `condition`, else a.
pub(crate) fn negate_if<F: Field>(cs: &mut System<F>, condition: Bit, a: &[Bit]) -> Vec<Bit> {
    if condition.as_constant() == Some(false) {
        return a.to_vec();
    }
    let flipped: Vec<Bit> = a.iter().map(|&bit| cs.xor(bit, condition)).collect();
    add_with_carry(cs, &flipped, &vec![Bit::FALSE; a.len()], condition).0
}

/// Whether a − b borrows. Flipping the signs turns the signed order into the unsigned one.
pub(crate) fn less_than<F: Field>(cs: &mut System<F>, a: &[Bit], b: &[Bit], signed: bool) -> Bit {
    let (mut a, mut not_b, top) = (a.to_vec(), not(b), a.len() - 1);
    if signed {
        (a[top], not_b[top]) = (!a[top], !not_b[top]);
    }
    !add_with_carry(cs, &a, &not_b, Bit::TRUE).1
}

pub(crate) fn equal<F: Field>(cs: &mut System<F>, a: &[Bit], b: &[Bit]) -> Bit {
    if let (&[a], &[b]) = (a, b) {
        return !cs.xor(a, b);
    }
    a.chunks(CHUNK).zip(b.chunks(CHUNK)).fold(Bit::TRUE, |all, (a, b)| {
        let same = cs.is_zero(&(cs.pack(a) - &cs.pack(b)));
        cs.and(all, same)
    })
}

/// The constraint that a = b if `guard` is true.
pub(crate) fn enforce_equal_if<F: Field>(cs: &mut System<F>, guard: Bit, a: &[Bit], b: &[Bit]) {
    for (a, b) in a.chunks(CHUNK).zip(b.chunks(CHUNK)) {
        cs.enforce_either_zero(&(cs.pack(a) - &cs.pack(b)), &cs.num(guard));
    }
}

pub(crate) fn mul<F: Field>(cs: &mut System<F>, a: &[Bit], b: &[Bit]) -> Vec<Bit> {
    mul_add(cs, a, b, &[], a.len())
}

/// The low `width` bits of a · b + c, a column of limb products at a time.
fn mul_add<F: Field>(
    cs: &mut System<F>,
    a: &[Bit],
    b: &[Bit],
    c: &[Bit],
    width: usize,
) -> Vec<Bit> {
    // Four products, a limb and a carry together are less than eight times the largest product.
    let column_width = 2 * a.len().min(LIMB) + 3;
    let [a, b, c]: [Vec<Num<F>>; 3] =
        [a, b, c].map(|x| x.chunks(LIMB).map(|limb| cs.pack(limb)).collect());
    let (mut bits, mut carry) = (Vec::with_capacity(width), cs.zero());
    for column in 0..width.div_ceil(LIMB) {
        let mut sum = c.get(column).into_iter().fold(carry, |sum, limb| sum + limb);
        for (i, x) in a.iter().enumerate().take(column + 1) {
            if let Some(y) = b.get(column - i) {
                sum = cs.mul_add(x, y, &sum);
            }
        }
        let column_bits = cs.split(&sum, column_width);
        let (low, high) = column_bits.split_at(column_width.min(LIMB));
        bits.extend_from_slice(low);
        carry = cs.pack(high);
    }
    resize(&bits, false, width)
}

/// The quotient rounded towards zero and the remainder, which are both zero if `b` is.
pub(crate) fn div_rem<F: Field>(
    cs: &mut System<F>,
    a: &[Bit],
    b: &[Bit],
    signed: bool,
) -> (Vec<Bit>, Vec<Bit>) {
    let (a_sign, b_sign) = (sign(a, signed), sign(b, signed));
    let (a, b) = (negate_if(cs, a_sign, a), negate_if(cs, b_sign, b));
    let (quotient, remainder) = unsigned_div_rem(cs, &a, b);
    let quotient_sign = cs.xor(a_sign, b_sign);
    (negate_if(cs, quotient_sign, &quotient), negate_if(cs, a_sign, &remainder))
}

/// Shows that q · b + r = a without wrapping, and that r < b. For b = 0 it divides 0 by 1.
fn unsigned_div_rem<F: Field>(
    cs: &mut System<F>,
    a: &[Bit],
    mut b: Vec<Bit>,
) -> (Vec<Bit>, Vec<Bit>) {
    let width = a.len();
    let by_zero = equal(cs, &b, &vec![Bit::FALSE; width]);
    b[0] = cs.or(b[0], by_zero);

    let (dividend, divisor) =
        (if by_zero.value() { U256::ZERO } else { value_of(a) }, value_of(&b));
    let quotient = cs.hint_bits(dividend.checked_div(divisor).unwrap_or_default(), width);
    let remainder = dividend.wrapping_sub(value_of(&quotient).wrapping_mul(divisor));
    let remainder = cs.hint_bits(remainder, width);

    let product = mul_add(cs, &quotient, &b, &remainder, 2 * width);
    let (low, high) = product.split_at(width);
    for (a, low) in a.chunks(CHUNK).zip(low.chunks(CHUNK)) {
        cs.enforce(&cs.pack(a), &cs.num(!by_zero), &cs.pack(low));
    }
    cs.enforce_equal(&cs.linear(high.iter().map(|&bit| (1, bit))), &cs.zero());
    let reduced = less_than(cs, &remainder, &b, false);
    cs.enforce_implies(Bit::TRUE, reduced);
    (quotient, remainder)
}
