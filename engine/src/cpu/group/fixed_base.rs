//! Many multiples of one point, from a table of k·2^(width·window)·base for every digit k.
//!
//! A multiple is then the sum of one entry for each window. Which entries are read depends on the
//! scalars, so this does not hide them from someone who can watch the cache.

use ark_ec::CurveGroup;
use ark_ec::short_weierstrass::{Affine, Projective, SWCurveConfig};
use ark_ff::{AdditiveGroup, BigInt, PrimeField, Zero};

use super::digits::{LIMBS, Magnitude, Window};
use super::summer::{Lists, Summer};
use super::{NewAdder, Pick, decode};
use crate::cpu::parallel;
use crate::{Montgomery, encode_points};

/// A wider table would not stay in the last-level cache.
const MAX_WIDTH: usize = 14;
/// The number of scalars in one task.
const CHUNK: usize = 4096;

/// `scalars[i]`·`base` for each i.
pub(in crate::cpu) fn fixed_base<P>(
    new_adder: NewAdder,
    base: Affine<P>,
    scalars: &[P::ScalarField],
) -> Vec<Affine<P>>
where
    P: SWCurveConfig<BaseField: Montgomery, ScalarField: PrimeField<BigInt = BigInt<4>>>,
{
    let size = Affine::<P>::BYTES;
    let bits = P::ScalarField::MODULUS_BIT_SIZE as usize - 1;
    let nonzero = scalars.iter().filter(|scalar| !scalar.is_zero()).count();
    let cost = |&width: &usize| Window::count(bits, width) * (nonzero + (1 << width));
    let width = (2..=MAX_WIDTH).min_by_key(cost).expect("the range is not empty");
    let windows = Window::count(bits, width);

    let doublings =
        std::iter::successors(Some(Projective::from(base)), |point| Some(point.double()));
    let powers = Projective::normalize_batch(&doublings.take(windows * width).collect::<Vec<_>>());
    let table = table(new_adder, &encode_points(&powers), size, width);

    let places: Vec<_> = (0..windows).map(|window| Window::new(window, width)).collect();
    let mut multiples = vec![Affine::identity(); scalars.len()];
    parallel::for_each(
        multiples.chunks_mut(CHUNK).zip(scalars.chunks(CHUNK)),
        || {
            // A vector that grew would leave a copy of the digits behind.
            let picks = Vec::with_capacity(CHUNK.min(scalars.len()) * windows);
            (Summer::new(new_adder), Lists { picks, ends: Vec::new() }, Vec::new())
        },
        |(summer, lists, sums), (multiples, scalars)| {
            lists.clear();
            for scalar in scalars {
                if !scalar.is_zero() {
                    push_entries(&mut lists.picks, Magnitude::of(scalar), &places, width);
                }
                lists.ends.push(lists.picks.len() as u32);
            }
            summer.sum(&table, lists, sums);
            for (multiple, sum) in multiples.iter_mut().zip(sums.chunks(size)) {
                *multiple = decode(sum);
            }
        },
    );
    multiples
}

/// Appends the table's entry for each digit that is not zero.
fn push_entries(
    picks: &mut Vec<Pick>,
    (magnitude, negative): (Magnitude, bool),
    places: &[Window],
    width: usize,
) {
    let limbs: [u32; LIMBS + 1] = std::array::from_fn(|index| magnitude.limb(index));
    for (window, place) in places.iter().enumerate() {
        let digit = place.digit(limbs[place.limb], limbs[place.limb + 1]);
        if let Some(entry) = (digit.unsigned_abs() as usize).checked_sub(1) {
            picks.push(Pick::new((window << (width - 1)) + entry, (digit < 0) != negative));
        }
    }
}

/// From the encoded points 2ⁱ·base, makes each window's multiples by 1 to 2^(width−1).
fn table(new_adder: NewAdder, powers: &[u8], size: usize, width: usize) -> Vec<u8> {
    let window_bytes = size << (width - 1);
    let mut table = vec![0; powers.len() / (size * width) * window_bytes];
    parallel::for_each(
        table.chunks_mut(window_bytes).zip(powers.chunks(size * width)),
        || (Summer::new(new_adder), Lists::default(), Vec::new()),
        |(summer, lists, sums), (entries, powers)| {
            for (bit, power) in powers.chunks(size).enumerate() {
                // The multiple 2^bit is given, and those up to the next power add it to a lower one.
                let index = (1 << bit) - 1;
                entries[index * size..][..size].copy_from_slice(power);
                if bit + 1 < width {
                    lists.clear();
                    for lower in 0..index {
                        lists.push([Pick::new(index, false), Pick::new(lower, false)]);
                    }
                    summer.sum(entries, lists, sums);
                    entries[(index + 1) * size..][..sums.len()].copy_from_slice(sums);
                }
            }
        },
    );
    table
}
