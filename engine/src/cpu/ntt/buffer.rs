//! The small transforms, on values that are in cache and in lanes.

use crate::cpu::field::{Lanes, wipe};
use crate::cpu::prefetch;

/// How many rows ahead a strip is fetched. Its stride defeats the processor's own prefetching.
const LOOKAHEAD: usize = 8;

/// Runs a block with the instructions of `F`.
macro_rules! in_lanes {
    ($($body:tt)*) => {
        F::enter(
            #[inline(always)]
            || { $($body)* },
        )
    };
}

/// Some rows or columns of the matrix.
pub(super) struct Buffer<F: Lanes>(pub Vec<F>);

impl<F: Lanes> Buffer<F> {
    pub fn new(len: usize) -> Self {
        Self(vec![F::zero(); len])
    }

    /// Loads consecutive rows, one in each lane.
    pub fn load_rows(&mut self, rows: &[F::Element]) {
        let columns = self.0.len();
        in_lanes! {
            for (j, value) in self.0.iter_mut().enumerate() {
                *value = F::load(|lane| rows[lane * columns + j]);
            }
        }
    }

    pub fn store_rows(&self, rows: &mut [F::Element]) {
        let columns = self.0.len();
        in_lanes! {
            for (j, value) in self.0.iter().enumerate() {
                value.store(|lane, element| rows[lane * columns + j] = element);
            }
        }
    }

    /// Loads a strip row by row, with adjacent columns in adjacent lanes.
    pub fn load_strip(&mut self, strip: &[&mut [F::Element]]) {
        let run = self.0.len() / strip.len();
        in_lanes! {
            for (i, values) in self.0.chunks_mut(run).enumerate() {
                if let Some(later) = strip.get(i + LOOKAHEAD) {
                    prefetch(later, 0, size_of_val(*later));
                }
                for (value, part) in values.iter_mut().zip(strip[i].chunks_exact(F::WIDTH)) {
                    *value = F::load(|lane| part[lane]);
                }
            }
        }
    }

    pub fn store_strip(&self, strip: &mut [&mut [F::Element]]) {
        let run = self.0.len() / strip.len();
        in_lanes! {
            for (values, row) in self.0.chunks(run).zip(strip) {
                for (value, part) in values.iter().zip(row.chunks_exact_mut(F::WIDTH)) {
                    value.store(|lane, element| part[lane] = element);
                }
            }
        }
    }

    /// Fills each lane with a geometric sequence.
    pub fn set_powers(&mut self, firsts: &[F::Element], ratios: &[F::Element]) {
        in_lanes! {
            // Doubling the known part makes the products independent of each other.
            self.0[0] = F::load(|lane| firsts[lane]);
            let mut step = F::load(|lane| ratios[lane]);
            for level in 0..self.0.len().ilog2() {
                let (known, rest) = self.0.split_at_mut(1 << level);
                for (next, known) in rest.iter_mut().zip(known) {
                    *next = known.mul(&step);
                }
                step = step.mul(&step);
            }
        }
    }

    pub fn scale(&mut self, factors: &[F]) {
        in_lanes! {
            for (value, factor) in self.0.iter_mut().zip(factors) {
                *value = value.mul(factor);
            }
        }
    }

    /// Multiplies each value by the sum of its own term and its lane's.
    pub fn scale_by_sums(&mut self, terms: &[F], lane_terms: &[F::Element]) {
        in_lanes! {
            let lane_terms = F::load(|lane| lane_terms[lane]);
            for (value, term) in self.0.iter_mut().zip(terms) {
                *value = value.mul(&term.loose_add(&lane_terms));
            }
        }
    }

    pub fn subtract(&mut self, others: &[F]) {
        in_lanes! {
            for (value, other) in self.0.iter_mut().zip(others) {
                *value = value.sub(other);
            }
        }
    }

    /// Decimation in time (Cooley–Tukey butterflies), from natural to bit-reversed order, on `run`
    /// interleaved sequences. Each block of a level has one twiddle, and the first block's is 1.
    pub fn dit(&mut self, twiddles: &[F], run: usize) {
        in_lanes! {
            for level in (0..(self.0.len() / run).ilog2()).rev() {
                let half = run << level;
                for (index, block) in self.0.chunks_exact_mut(2 * half).enumerate() {
                    let (low, high) = block.split_at_mut(half);
                    for (x, y) in low.iter_mut().zip(high) {
                        let product = if index == 0 { *y } else { y.mul(&twiddles[index]) };
                        *y = x.sub(&product);
                        *x = x.add(&product);
                    }
                }
            }
        }
    }

    /// Decimation in frequency (Gentleman–Sande butterflies), from bit-reversed to natural order:
    /// the transpose of [`Self::dit`].
    pub fn dif(&mut self, twiddles: &[F], run: usize) {
        in_lanes! {
            for level in 0..(self.0.len() / run).ilog2() {
                let half = run << level;
                for (index, block) in self.0.chunks_exact_mut(2 * half).enumerate() {
                    let (low, high) = block.split_at_mut(half);
                    for (x, y) in low.iter_mut().zip(high) {
                        let difference =
                            if index == 0 { x.sub(y) } else { x.loose_sub(y).mul(&twiddles[index]) };
                        *x = x.add(y);
                        *y = difference;
                    }
                }
            }
        }
    }
}

/// Key generation transforms powers of its secret.
impl<F: Lanes> Drop for Buffer<F> {
    fn drop(&mut self) {
        wipe(&mut self.0, F::zero());
    }
}
