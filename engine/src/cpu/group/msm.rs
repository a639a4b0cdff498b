//! Pippenger's bucket method, with signed digits and only affine additions.
//!
//! For a window, bucket Bₖ sums the points whose digit is ±k, and the window's value is Σ k·Bₖ.
//! The usual running sum for that is serial. Here the buckets form a matrix, and
//! Σ k·Bₖ = Σ j·(column j) + columns·Σ i·(row i). That takes the same two additions a bucket, all
//! independent. The few row and column sums are then grouped by the bits of their index, which
//! leaves one point for each bit of the scalars, and Horner's rule finishes.

use std::mem::replace;
use std::ops::Range;

use ark_ec::short_weierstrass::{Affine, Projective, SWCurveConfig};
use ark_ff::{AdditiveGroup, BigInt, PrimeField};

use super::accumulator::{Accumulator, Lists};
use super::digits::Window;
use super::scratch::Scratch;
use super::terms::{Block, classify, count, partition};
use super::{NewAdder, PointRef, decode};
use crate::cpu::parallel;
use crate::{Bases, EngineError, Montgomery};

/// Longer inputs are split, which keeps every index within 31 bits.
const MAX_POINTS: usize = 1 << 26;
/// Wider windows have too many buckets to sort into within the caches.
const MAX_WIDTH: usize = 17;
/// The additions that a job should have, to fill its batches.
const JOB_ADDITIONS: usize = 1 << 15;

/// Σ `scalars[i]`·`bases[i]`, for equal lengths.
pub(in crate::cpu) fn msm<P>(
    new_adder: NewAdder,
    bases: Bases<'_, Affine<P>>,
    scalars: &[P::ScalarField],
) -> Result<Projective<P>, EngineError>
where
    P: SWCurveConfig<BaseField: Montgomery, ScalarField: PrimeField<BigInt = BigInt<4>>>,
{
    let mut by_bit: Vec<Scratch<Affine<P>>> = Vec::new();
    for (part, scalars) in scalars.chunks(MAX_POINTS).enumerate() {
        let first = part * MAX_POINTS;
        let bases = bases.slice(first..first + scalars.len());
        let terms = classify(bases, scalars).map_err(|at| EngineError::DamagedPoint(first + at))?;
        for (first_bit, sums) in sums_by_bit(new_adder, bases.as_bytes(), &terms) {
            for (bit, sum) in (first_bit..).zip(sums.chunks(Affine::<P>::BYTES)) {
                by_bit.resize_with(by_bit.len().max(bit + 1), Scratch::default);
                by_bit[bit].push(decode(sum));
            }
        }
        // Each block is wiped, which is too long a job to leave to one thread.
        let blocks: Vec<Block> = terms.into_iter().flatten().collect();
        parallel::for_each(blocks.into_iter(), || (), |(), block| drop(block));
    }
    Ok(by_bit.iter().rfold(Projective::ZERO, |total, points| {
        points.iter().fold(total.double(), |total, point| total + point)
    }))
}

/// A part of an MSM that one thread does.
enum Job<'a> {
    Units(&'a [Block]),
    Windows { terms: &'a [Block], windows: Range<usize>, width: usize },
}

/// Runs every job. Each gives a bit position, and one encoded point for each bit from there on.
fn sums_by_bit(
    new_adder: NewAdder,
    table: &[u8],
    terms: &[Vec<Block>; 3],
) -> Vec<(usize, Scratch<u8>)> {
    let [units, short, long] = terms;
    let threads = rayon::current_num_threads();
    let mut jobs = plan(long, threads);
    jobs.extend(plan(short, threads));
    let parts = count(units).div_ceil(JOB_ADDITIONS).max(1);
    jobs.extend(partition(units, parts).into_iter().map(Job::Units));
    parallel::map(jobs.into_iter(), || Worker::new(new_adder), |worker, job| worker.run(table, job))
}

/// Splits a class by window, and by terms too if there are more threads than windows.
fn plan(class: &[Block], threads: usize) -> Vec<Job<'_>> {
    let terms = count(class);
    if terms == 0 {
        return Vec::new();
    }
    let bits = class.iter().fold(0, |bits, block| block.bits.max(bits));
    let parts_for = |width| {
        let wanted = (2 * threads).div_ceil(Window::count(bits, width));
        wanted.min(terms.div_ceil(JOB_ADDITIONS / 4))
    };
    // The first point of a bucket is free, and its reduction takes two additions and some copying.
    let cost =
        |&width: &usize| Window::count(bits, width) * (terms + parts_for(width) * (1 << width));
    let width = (2..=MAX_WIDTH).min_by_key(cost).expect("the range is not empty");
    let windows = Window::count(bits, width);
    let together = (JOB_ADDITIONS * parts_for(width) / terms).clamp(1, windows.div_ceil(threads));

    // Windows too few to give each thread one more are split by terms, so that no thread idles.
    let spare = if together == 1 && parts_for(width) == 1 { windows % threads } else { 0 };
    let spare_parts = threads.checked_div(spare).unwrap_or(1);
    let whole = windows - spare;

    let mut jobs = Vec::new();
    for (windows, parts) in [(0..whole, parts_for(width)), (whole..windows, spare_parts)] {
        for terms in partition(class, parts) {
            jobs.extend(windows.clone().step_by(together).map(|first| Job::Windows {
                terms,
                windows: first..windows.end.min(first + together),
                width,
            }));
        }
    }
    jobs
}

/// The buffers of one thread.
struct Worker {
    accumulator: Accumulator,
    lists: Lists,
    digits: Scratch<i32>,
    filled: Scratch<bool>,
    buckets: Scratch<u8>,
    line_sums: Scratch<u8>,
}

impl Worker {
    fn new(new_adder: NewAdder) -> Self {
        Self {
            accumulator: Accumulator::new(new_adder),
            lists: Lists::default(),
            digits: Scratch::default(),
            filled: Scratch::default(),
            buckets: Scratch::default(),
            line_sums: Scratch::default(),
        }
    }

    fn run(&mut self, table: &[u8], job: Job<'_>) -> (usize, Scratch<u8>) {
        let mut sums = Scratch::default();
        match job {
            Job::Units(blocks) => {
                self.lists.clear();
                self.lists.refs.reserve(count(blocks));
                self.lists.push(blocks.iter().flat_map(|block| &block.refs).copied());
                self.accumulator.sum(table, &self.lists, &mut sums);
                (0, sums)
            }
            Job::Windows { terms, windows, width } => {
                self.lists.clear();
                self.lists.refs.reserve(windows.len() * count(terms));
                for window in windows.clone() {
                    self.sort(terms, Window::new(window, width), width);
                }
                self.accumulator.sum(table, &self.lists, &mut self.buckets);
                self.reduce_buckets(windows.len(), width, &mut sums);
                (windows.start * width, sums)
            }
        }
    }

    /// Appends a list for each digit from 1 to 2^(width−1), by a counting sort.
    fn sort(&mut self, blocks: &[Block], window: Window, width: usize) {
        let Lists { refs, ends } = &mut self.lists;
        let first = ends.len();
        ends.resize(first + (1 << (width - 1)));
        let next = &mut ends[first..];
        // The bucket of a zero digit is out of range.
        let bucket = |digit: i32| (digit.unsigned_abs() as usize).wrapping_sub(1);

        self.digits.clear();
        self.digits.reserve(count(blocks));
        for block in blocks {
            self.digits.extend(block.digits(window));
        }
        for &digit in self.digits.iter() {
            if let Some(count) = next.get_mut(bucket(digit)) {
                *count += 1;
            }
        }
        let start = refs.len() as u32;
        let end = next.iter_mut().fold(start, |start, count| start + replace(count, start));
        refs.resize(end as usize);

        let (refs, mut digits) = (&mut refs[..], self.digits.iter());
        for block in blocks {
            for (point_ref, &digit) in block.refs.iter().zip(&mut digits) {
                if let Some(next) = next.get_mut(bucket(digit)) {
                    refs[*next as usize] = point_ref.negated_if(digit < 0);
                    *next += 1;
                }
            }
        }
    }

    /// Reduces the buckets of each window to `width` points, of weights 1, 2, 4 and so on.
    fn reduce_buckets(&mut self, windows: usize, width: usize, sums: &mut Scratch<u8>) {
        let (buckets, column_bits) = (1 << (width - 1), width / 2);
        let columns = 1 << column_bits;
        let rows = buckets / columns + 1;
        self.filled.clear();
        self.filled.extend(self.lists.runs().map(|run| run.len > 0));

        // Row 0 and column 0 have weight 0, so their lists stay empty.
        self.lists.clear();
        for first in (0..windows).map(|window| window * buckets) {
            let bucket = |digit: usize| {
                let index = first + digit - 1;
                (digit <= buckets && self.filled[index]).then(|| PointRef::new(index, false))
            };
            self.lists.push([]);
            for j in 1..columns {
                self.lists.push((0..rows).filter_map(|i| bucket(i * columns + j)));
            }
            self.lists.push([]);
            for i in 1..rows {
                self.lists.push((0..columns).filter_map(|j| bucket(i * columns + j)));
            }
        }
        self.accumulator.sum(&self.buckets, &self.lists, &mut self.line_sums);

        self.lists.clear();
        for first in (0..windows).map(|window| window * (columns + rows)) {
            let sides =
                [(first, columns, column_bits), (first + columns, rows, width - column_bits)];
            for (first, lines, bits) in sides {
                for bit in 0..bits {
                    let with_bit = (0..lines).filter(|line| line >> bit & 1 == 1);
                    self.lists.push(with_bit.map(|line| PointRef::new(first + line, false)));
                }
            }
        }
        self.accumulator.sum(&self.line_sums, &self.lists, sums);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plan_gives_every_window_each_term_once() {
        for blocks in [1, 9, 64] {
            let mut class: Vec<Block> = (0..blocks).map(|_| Block::default()).collect();
            for block in &mut class {
                (block.refs, block.bits) = (vec![PointRef::default(); 2000], 253);
            }
            for threads in 1..70 {
                let mut covered = Vec::new();
                for job in plan(&class, threads) {
                    let Job::Windows { terms, windows, width } = job else { unreachable!() };
                    covered.resize(Window::count(253, width), 0);
                    covered[windows].iter_mut().for_each(|sum| *sum += count(terms));
                }
                covered.dedup();
                assert_eq!(covered, [count(&class)], "{blocks} blocks on {threads} threads");
            }
        }
    }
}
