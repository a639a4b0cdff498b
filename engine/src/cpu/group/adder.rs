//! Affine point additions in batches that share one inversion.
//!
//! With the inversion shared (Montgomery's trick), an addition costs six multiplications in G1,
//! against ten in the best projective coordinates.

use ark_ff::Field;

use super::PointRef;
use crate::Montgomery;
use crate::cpu::field::{Element, Extension, Lanes, MAX_WIDTH, Mask, wipe};
use crate::cpu::prefetch;

/// The working set of a batch, chosen to stay in the second-level cache.
pub(super) const BATCH_BYTES: usize = 320 << 10;
/// How many additions pass each stage together, so that the processor can overlap them.
const GROUP: usize = 8;
/// How many points ahead of their use they are fetched.
const LOOKAHEAD: usize = 24;

/// Consecutive points of a list to add up, and the index of the sum in the output.
#[derive(Clone, Copy, Default)]
pub(super) struct Run {
    pub start: u32,
    pub len: u32,
    pub slot: u32,
}

/// Adds encoded points of one group, whose coordinates are known to be reduced.
pub(super) trait Adder: Send {
    /// The length of an encoded point.
    fn point_bytes(&self) -> usize;

    /// Writes the sum of each run to `out`. The runs are not empty, and the longest come first.
    fn sum_runs(&mut self, table: &[u8], refs: &[PointRef], runs: &[Run], out: &mut [u8]);
}

/// Makes adders, one for each thread at work.
#[derive(Clone, Copy)]
pub(in crate::cpu) struct NewAdder(pub(super) fn() -> Box<dyn Adder>);

/// The adder for a curve y² = x³ + b of odd order, over the extension of degree D of `F`.
pub(in crate::cpu) fn new_adder<F: Lanes, const D: usize>() -> NewAdder {
    NewAdder(|| {
        Box::new(Batch::<F, D> {
            sums: Vec::new(),
            steps: Vec::new(),
            norms: Vec::new(),
            products: Vec::new(),
            round: Vec::new(),
            one: F::splat(Field::ONE),
        })
    })
}

/// A point in each lane.
#[derive(Clone, Copy)]
struct Points<F, const D: usize> {
    x: Extension<F, D>,
    y: Extension<F, D>,
    infinite: Mask,
}

impl<F: Lanes, const D: usize> Points<F, D> {
    const PART: usize = F::Element::BYTES;
    const BYTES: usize = 2 * D * Self::PART;

    fn blank() -> Self {
        Self { x: Extension::zero(), y: Extension::zero(), infinite: F::ALL }
    }

    /// Loads the first points. Lanes from `count` on are infinite.
    #[inline(always)]
    fn load(&mut self, table: &[u8], refs: &[PointRef], count: usize) {
        let refs = &refs[..F::WIDTH];
        let mut encoded = [&table[..Self::BYTES]; MAX_WIDTH];
        let mut negated = 0;
        for lane in 0..F::WIDTH {
            encoded[lane] = &table[refs[lane].index() * Self::BYTES..][..Self::BYTES];
            negated |= Mask::from(refs[lane].is_negated()) << lane;
        }
        self.x = Extension::load(
            #[inline(always)]
            |lane, part| Element::read_reduced(&encoded[lane][part * Self::PART..]),
        );
        let y = Extension::<F, D>::load(
            #[inline(always)]
            |lane, part| Element::read_reduced(&encoded[lane][(D + part) * Self::PART..]),
        );
        // No point of a curve of odd order has y = 0.
        self.infinite = y.is_zero() | F::ALL.unbounded_shl(count as u32) & F::ALL;
        self.y = Extension::select(negated, &Extension::zero().sub(&y), &y);
    }

    /// Writes each lane to the slot of its run.
    #[inline(always)]
    fn store(&self, runs: &[Run], out: &mut [u8]) {
        for (index, part) in self.x.0.iter().chain(&self.y.0).enumerate() {
            F::select(self.infinite, &F::zero(), part).store(|lane, element| {
                if let Some(run) = runs.get(lane) {
                    let at = run.slot as usize * Self::BYTES + index * Self::PART;
                    element.write_montgomery(&mut out[at..at + Self::PART]);
                }
            });
        }
    }
}

/// One addition of a batch, in each lane.
#[derive(Clone, Copy)]
struct Step<F, const D: usize> {
    addend: Points<F, D>,
    /// The slope's denominator, then its inverse, then the slope.
    slope: Extension<F, D>,
    /// Lanes with an infinite point or with equal x, where there is no chord.
    irregular: Mask,
    /// Those of them in which a point is added to itself.
    tangent: Mask,
}

impl<F: Lanes, const D: usize> Step<F, D> {
    fn blank() -> Self {
        Self { addend: Points::blank(), slope: Extension::zero(), irregular: 0, tangent: 0 }
    }

    /// Sets the denominator: x₂ − x₁ for a chord, 2y for a tangent, and 1 where no slope is needed.
    #[inline(always)]
    fn set_denominator(&mut self, sum: &Points<F, D>, one: &F) {
        let infinite = sum.infinite | self.addend.infinite;
        self.slope = self.addend.x.loose_sub(&sum.x);
        self.irregular = infinite | self.slope.is_zero();
        self.tangent = 0;
        if self.irregular != 0 {
            F::enter(
                #[inline(always)]
                || {
                    let same_y = self.addend.y.loose_sub(&sum.y).is_zero();
                    self.tangent = self.irregular & !infinite & same_y;
                    let one = Extension::new(*one, F::zero());
                    let other = Extension::select(self.tangent, &sum.y.add(&sum.y), &one);
                    self.slope = Extension::select(self.irregular, &other, &self.slope);
                },
            );
        }
    }

    /// Multiplies the inverted denominator by y₂ − y₁ for a chord, or by 3x² for a tangent.
    #[inline(always)]
    fn set_slope(&mut self, sum: &Points<F, D>) {
        let mut rise = self.addend.y.loose_sub(&sum.y);
        if self.tangent != 0 {
            F::enter(
                #[inline(always)]
                || {
                    let square = sum.x.square();
                    let triple = square.add(&square).add(&square);
                    rise = Extension::select(self.tangent, &triple, &rise);
                },
            );
        }
        self.slope = self.slope.mul(&rise);
    }

    /// Replaces the addend's x by the result's, λ² − x₁ − x₂.
    #[inline(always)]
    fn set_x(&mut self, sum: &Points<F, D>) {
        let x = self.slope.square().sub_both(&sum.x, &self.addend.x);
        if sum.infinite == 0 {
            self.addend.x = x;
        } else {
            self.addend.x = Extension::select(sum.infinite, &self.addend.x, &x);
        }
    }

    /// Computes y = λ(x₁ − x) − y₁, and updates the sum.
    #[inline(always)]
    fn finish(&self, sum: &mut Points<F, D>) {
        let Points { x, y: addend_y, infinite: unchanged } = &self.addend;
        let y = self.slope.mul(&sum.x.loose_sub(x)).sub(&sum.y);
        if self.irregular == 0 {
            (sum.x, sum.y) = (*x, y);
        } else {
            let y = Extension::select(sum.infinite, addend_y, &y);
            sum.x = Extension::select(*unchanged, &sum.x, x);
            sum.y = Extension::select(*unchanged, &sum.y, &y);
            let opposite = self.irregular & !(sum.infinite | unchanged | self.tangent);
            sum.infinite = sum.infinite & unchanged | opposite;
        }
    }
}

/// The state of an adder. Each lane of `sums` follows one run from its start to its end, so the
/// sums never move, and round k adds the k-th point of every run that has one.
struct Batch<F: Lanes, const D: usize> {
    sums: Vec<Points<F, D>>,
    steps: Vec<Step<F, D>>,
    /// In Fq2, the norms of the denominators.
    norms: Vec<F>,
    /// Entry i is the product of the denominators before i that have the parity of i. Two chains
    /// of products keep the multiplier busy, where one would wait on its own results.
    products: Vec<F>,
    /// The points of the current round, and padding.
    round: Vec<PointRef>,
    one: F,
}

impl<F: Lanes, const D: usize> Batch<F, D> {
    const RUNS: usize = BATCH_BYTES / size_of::<(Points<F, D>, Step<F, D>, [F; D])>() * F::WIDTH;

    fn reserve(&mut self, vectors: usize) {
        if self.sums.len() < vectors {
            self.wipe();
            self.sums.resize(vectors, Points::blank());
            self.steps.resize(vectors, Step::blank());
            self.norms.resize(vectors * (D - 1), F::zero());
            self.products.resize(vectors + 2, F::zero());
            self.round.resize(vectors * F::WIDTH + LOOKAHEAD, PointRef::default());
        }
    }

    fn wipe(&mut self) {
        wipe(&mut self.sums, Points::blank());
        wipe(&mut self.steps, Step::blank());
        wipe(&mut self.norms, F::zero());
        wipe(&mut self.products, F::zero());
        wipe(&mut self.round, PointRef::default());
    }

    /// Loads the round's `count` points. The first round starts the sums; a later one multiplies
    /// up its denominators.
    #[inline(always)]
    fn gather(&mut self, table: &[u8], count: usize, is_first: bool) {
        self.products[..2].fill(self.one);
        let (vectors, size) = (count.div_ceil(F::WIDTH), Points::<F, D>::BYTES);
        // Fetches that start together also wait together, so single lanes go in groups as well.
        let together = MAX_WIDTH / F::WIDTH;
        for start in (0..vectors).step_by(together) {
            let group = start..vectors.min(start + together);
            for i in group.clone() {
                self.steps[i].addend.load(table, &self.round[i * F::WIDTH..], count - i * F::WIDTH);
            }
            for point in &self.round[LOOKAHEAD..][start * F::WIDTH..group.end * F::WIDTH] {
                prefetch(table, point.index() * size, size);
            }
            let (steps, sums) = (&mut self.steps[group.clone()], &mut self.sums[group.clone()]);
            if is_first {
                for (step, sum) in steps.iter().zip(sums) {
                    *sum = step.addend;
                }
                continue;
            }
            for (step, sum) in steps.iter_mut().zip(&*sums) {
                step.set_denominator(sum, &self.one);
            }
            for (i, step) in group.zip(&*steps) {
                let factor = if const { D == 1 } {
                    &step.slope.0[0]
                } else {
                    self.norms[i] = step.slope.norm();
                    &self.norms[i]
                };
                self.products[i + 2] = self.products[i].mul(factor);
            }
        }
    }

    /// Inverts the product of the denominators, and walks back through them to finish each sum.
    #[inline(always)]
    fn add(&mut self, vectors: usize) {
        let (even, odd) = (vectors.next_multiple_of(2), vectors | 1);
        let (even, odd) = (&self.products[even], &self.products[odd]);
        let both = even.mul(odd).invert();
        let mut inverses = [both.mul(odd), both.mul(even)];

        for start in (0..vectors).step_by(GROUP).rev() {
            let group = start..vectors.min(start + GROUP);
            for i in group.clone().rev() {
                let (slope, rest) = (&mut self.steps[i].slope, &mut inverses[i % 2]);
                let inverse = rest.mul(&self.products[i]);
                if const { D == 1 } {
                    *rest = rest.mul(&slope.0[0]);
                    slope.0[0] = inverse;
                } else {
                    *rest = rest.mul(&self.norms[i]);
                    *slope = slope.inverse_by_norm(&inverse);
                }
            }
            let (steps, sums) = (&mut self.steps[group.clone()], &mut self.sums[group]);
            for (step, sum) in steps.iter_mut().zip(&*sums) {
                step.set_slope(sum);
            }
            for (step, sum) in steps.iter_mut().zip(&*sums) {
                step.set_x(sum);
            }
            for (step, sum) in steps.iter().zip(sums) {
                step.finish(sum);
            }
        }
    }
}

impl<F: Lanes, const D: usize> Adder for Batch<F, D> {
    fn point_bytes(&self) -> usize {
        Points::<F, D>::BYTES
    }

    fn sum_runs(&mut self, table: &[u8], refs: &[PointRef], runs: &[Run], out: &mut [u8]) {
        let batches = runs.len().div_ceil(Self::RUNS).max(1);
        let vectors = runs.len().div_ceil(batches * F::WIDTH).max(1);
        self.reserve(vectors);
        for batch in runs.chunks(vectors * F::WIDTH) {
            for round in 0..batch[0].len {
                let count = batch.partition_point(|run| run.len > round);
                for (point_ref, run) in self.round.iter_mut().zip(&batch[..count]) {
                    *point_ref = refs[(run.start + round) as usize];
                }
                self.round[count..count.next_multiple_of(F::WIDTH)].fill(PointRef::default());
                F::enter(
                    #[inline(always)]
                    || self.gather(table, count, round == 0),
                );
                if round > 0 {
                    F::enter(
                        #[inline(always)]
                        || self.add(count.div_ceil(F::WIDTH)),
                    );
                }
            }
            F::enter(
                #[inline(always)]
                || {
                    for (sum, runs) in self.sums.iter().zip(batch.chunks(F::WIDTH)) {
                        sum.store(runs, out);
                    }
                },
            );
        }
    }
}

/// In key generation, partial sums would give away the digits of secret scalars.
impl<F: Lanes, const D: usize> Drop for Batch<F, D> {
    fn drop(&mut self) {
        self.wipe();
    }
}
