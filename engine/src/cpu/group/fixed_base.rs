//! Many multiples of one point, from a table of k·2^(width·window)·base for every digit k.
//!
//! A multiple is then the sum of one entry for each window. Which entries are read depends on the
//! scalars, so this does not hide them from someone who can watch the cache.

use ark_ec::short_weierstrass::{Affine, Projective, SWCurveConfig};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{AdditiveGroup, BigInt, PrimeField, Zero};

use super::accumulator::{Accumulator, Lists};
use super::adder::BATCH_BYTES;
use super::digits::{LIMBS, Magnitude, Window};
use super::scratch::Scratch;
use super::{NewAdder, PointRef, decode};
use crate::cpu::parallel;
use crate::{Montgomery, Multiplier, encode_points};

/// A wider table would not stay in the last-level cache.
const MAX_WIDTH: usize = 15;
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
    let nonzero = scalars.iter().filter(|scalar| !scalar.is_zero()).count();
    multiplier(new_adder, base, nonzero)(scalars)
}

/// The same as a function, whose table suits `count` scalars over all its calls.
pub(in crate::cpu) fn multiplier<P>(
    new_adder: NewAdder,
    base: Affine<P>,
    count: usize,
) -> Multiplier<Affine<P>>
where
    P: SWCurveConfig<BaseField: Montgomery, ScalarField: PrimeField<BigInt = BigInt<4>>>,
{
    let size = Affine::<P>::BYTES;
    let (windows, width) = table_shape::<P::ScalarField>(count);

    let doublings =
        std::iter::successors(Some(Projective::from(base)), |point| Some(point.double()));
    let powers = Projective::normalize_batch(&doublings.take(windows * width).collect::<Vec<_>>());
    let table = table(new_adder, &encode_points(&powers), size, width);

    let windows: Vec<_> = (0..windows).map(|window| Window::new(window, width)).collect();
    Box::new(move |scalars| {
        let mut multiples = vec![Affine::identity(); scalars.len()];
        parallel::for_each(
            multiples.chunks_mut(CHUNK).zip(scalars.chunks(CHUNK)),
            || (Accumulator::new(new_adder), Lists::default(), Scratch::default()),
            |(accumulator, lists, sums), (multiples, scalars)| {
                lists.clear();
                lists.refs.reserve(scalars.len() * windows.len());
                for scalar in scalars {
                    if !scalar.is_zero() {
                        push_entries(&mut lists.refs, Magnitude::of(scalar), &windows, width);
                    }
                    lists.ends.push(lists.refs.len() as u32);
                }
                accumulator.sum(&table, lists, sums);
                for (multiple, sum) in multiples.iter_mut().zip(sums.chunks(size)) {
                    *multiple = decode(sum);
                }
            },
        );
        multiples
    })
}

/// An upper estimate of the bytes that the CPU engine allocates for `count` multiples of a point of
/// type `A`, the result included.
pub fn fixed_base_memory<A: AffineRepr + Montgomery>(count: usize) -> u64 {
    let (windows, width) = table_shape::<A::ScalarField>(count);
    let table = windows * (A::BYTES << (width - 1));
    // For each scalar, a task has the indices of its digits, its runs, and its partial sums.
    let task = BATCH_BYTES + CHUNK.min(count) * (4 * windows + 64 + 3 * A::BYTES);
    let threads = rayon::current_num_threads().min(count.div_ceil(CHUNK).max(windows));
    count as u64 * size_of::<A>() as u64 + (table + threads * task) as u64
}

/// The number of windows and their width that take the fewest additions for this many scalars.
fn table_shape<F: PrimeField>(scalars: usize) -> (usize, usize) {
    let bits = F::MODULUS_BIT_SIZE as usize - 1;
    let cost = |&width: &usize| Window::count(bits, width) * (scalars + (1 << width));
    let width = (2..=MAX_WIDTH).min_by_key(cost).expect("the range is not empty");
    (Window::count(bits, width), width)
}

/// Appends the table's entry for each digit that is not zero.
fn push_entries(
    refs: &mut Scratch<PointRef>,
    (magnitude, negative): (Magnitude, bool),
    windows: &[Window],
    width: usize,
) {
    let limbs: [u32; LIMBS + 1] = std::array::from_fn(|index| magnitude.limb(index));
    for (index, window) in windows.iter().enumerate() {
        let digit = window.digit(limbs[window.limb], limbs[window.limb + 1]);
        if let Some(entry) = (digit.unsigned_abs() as usize).checked_sub(1) {
            refs.push(PointRef::new((index << (width - 1)) + entry, (digit < 0) != negative));
        }
    }
}

/// From the encoded points 2ⁱ·base, makes each window's multiples by 1 to 2^(width−1).
fn table(new_adder: NewAdder, powers: &[u8], size: usize, width: usize) -> Vec<u8> {
    let window_bytes = size << (width - 1);
    let mut table = vec![0; powers.len() / (size * width) * window_bytes];
    parallel::for_each(
        table.chunks_mut(window_bytes).zip(powers.chunks(size * width)),
        || (Accumulator::new(new_adder), Lists::default(), Scratch::default()),
        |(accumulator, lists, sums), (entries, powers)| {
            for (bit, power) in powers.chunks(size).enumerate() {
                // The multiple 2^bit is given, and those up to the next power add it to a lower one.
                let index = (1 << bit) - 1;
                entries[index * size..][..size].copy_from_slice(power);
                if bit + 1 < width {
                    lists.clear();
                    for lower in 0..index {
                        lists.push([PointRef::new(index, false), PointRef::new(lower, false)]);
                    }
                    accumulator.sum(entries, lists, sums);
                    entries[(index + 1) * size..][..sums.len()].copy_from_slice(sums);
                }
            }
        },
    );
    table
}
