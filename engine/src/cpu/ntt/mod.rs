//! The NTT in four steps (Bailey), in place.
//!
//! The n values are a matrix of about √n rows. Transforming the columns, multiplying entry (k, j)
//! by ω^(jk) and transforming the rows gives the whole transform, in bit-reversed order. Each small
//! transform runs in a buffer that fits the cache, with one column or row in each lane, so the
//! lanes never mix and the tables have √n entries.

mod buffer;

use ark_ff::Field;

use self::buffer::Buffer;
use super::field::{Lanes, MAX_WIDTH, wipe};
use super::parallel;

/// The number of adjacent columns transformed together, so that whole cache lines are read.
const STRIP: usize = 8;

/// The smallest size that fills every lane.
pub(super) const MIN_VECTOR_SIZE: usize = MAX_WIDTH * MAX_WIDTH;

/// Replaces `values[k]` by `scale`·Σ `values[i]`·`root`^(ik).
pub(super) fn transform<F: Lanes>(values: &mut [F::Element], root: F::Element, scale: F::Element) {
    let shape = Shape::new(values.len());
    let twiddles = shape.twiddles::<F>(root);
    shape.each_strip(values, |strip: &mut Buffer<F>, run| strip.dit(&twiddles, run));

    let ratios = reversed_powers(root, shape.rows);
    let groups = values.chunks_mut(F::WIDTH * shape.columns).zip(ratios.chunks(F::WIDTH));
    parallel::for_each(
        groups,
        || [(); 2].map(|()| Buffer::<F>::new(shape.columns)),
        |[row, twist], (rows, ratios)| {
            twist.set_powers(&[scale; MAX_WIDTH], ratios);
            row.load_rows(rows);
            row.scale(&twist.0);
            row.dit(&twiddles, 1);
            row.store_rows(rows);
        },
    );

    reverse_order(values);
}

/// Moves each value to the index with its bits reversed.
fn reverse_order<E: Field>(values: &mut [E]) {
    const CHUNK: usize = 1 << 12;
    let mut copy = values.to_vec();
    let shift = usize::BITS - values.len().ilog2();
    parallel::for_each(
        values.chunks_mut(CHUNK).enumerate(),
        || (),
        |(), (index, values)| {
            for (i, value) in (index * CHUNK..).zip(values) {
                *value = copy[i.reverse_bits().unbounded_shr(shift)];
            }
        },
    );
    wipe(&mut copy, E::ZERO);
}

/// An inverse transform, a factor for each coefficient, and a transform. The second mirrors the
/// first, so nothing is reordered, and the row steps of both share one pass over memory.
///
/// Coefficient k = k₁ + rows·k₂ lies in the row and the column whose indices, with their bits
/// reversed, are k₁ and k₂.
struct Convolution<F: Lanes> {
    shape: Shape,
    /// The inverse root and the root.
    roots: [F::Element; 2],
    down: Vec<F>,
    up: Vec<F>,
}

impl<F: Lanes> Convolution<F> {
    fn new(size: usize, root: F::Element) -> Self {
        let (shape, roots) = (Shape::new(size), [root.pow([size as u64 - 1]), root]);
        let [down, up] = roots.map(|root| shape.twiddles::<F>(root));
        Self { shape, roots, down, up }
    }

    /// Does all but the last step, the transforms of the columns by `up`. `scale` is given the
    /// coefficients of some rows, with the index of the first, and each row is then multiplied by
    /// its entry of `row_factors`.
    fn start(
        &self,
        polynomials: &mut [&mut [F::Element]],
        mut row_factors: Vec<F::Element>,
        scale: impl Fn(&mut Buffer<F>, usize) + Sync,
    ) {
        let Self { shape, roots, down, up } = self;
        let inverse_size = F::Element::ONE / F::Element::from((shape.rows * shape.columns) as u64);
        row_factors.iter_mut().for_each(|factor| *factor *= inverse_size);
        let ratios = roots.map(|root| reversed_powers(root, shape.rows));

        let mut groups: Vec<_> = (0..shape.rows / F::WIDTH).map(|_| Vec::new()).collect();
        for values in polynomials {
            shape.each_strip(values, |strip: &mut Buffer<F>, run| strip.dit(down, run));
            let rows = values.chunks_mut(F::WIDTH * shape.columns);
            groups.iter_mut().zip(rows).for_each(|(group, rows)| group.push(rows));
        }
        parallel::for_each(
            groups.into_iter().enumerate(),
            || [(); 3].map(|()| Buffer::<F>::new(shape.columns)),
            |[row, twist, untwist], (index, group)| {
                let first = index * F::WIDTH;
                twist.set_powers(&[F::Element::ONE; MAX_WIDTH], &ratios[0][first..]);
                untwist.set_powers(&row_factors[first..], &ratios[1][first..]);
                for rows in group {
                    row.load_rows(rows);
                    row.scale(&twist.0);
                    row.dit(down, 1);
                    scale(row, first);
                    row.dif(up, 1);
                    row.scale(&untwist.0);
                    row.store_rows(rows);
                }
            },
        );
    }
}

/// [`Engine::differentiate`](crate::Engine::differentiate): coefficient k is multiplied by k.
pub(super) fn differentiate<F: Lanes>(
    polynomials: &mut [&mut [F::Element]],
    size: usize,
    root: F::Element,
) {
    let convolution = Convolution::<F>::new(size, root);
    let Convolution { shape, up, .. } = &convolution;
    let row_degrees = reversed_multiples::<F::Element>(1, shape.rows);
    let column_degrees = reversed_multiples(shape.rows, shape.columns);
    let column_degrees: Vec<_> = column_degrees.into_iter().map(F::splat).collect();
    convolution.start(polynomials, vec![F::Element::ONE; shape.rows], |row, first| {
        row.scale_by_sums(&column_degrees, &row_degrees[first..]);
    });
    for values in polynomials {
        shape.each_strip(values, |strip: &mut Buffer<F>, run| strip.dif(up, run));
    }
}

/// [`Engine::quotient`](crate::Engine::quotient), for `shift` = ζ: coefficient k is multiplied by
/// ζᵏ. The result replaces `a`.
pub(super) fn quotient<F: Lanes>(
    a: &mut [F::Element],
    mut b: Option<&mut [F::Element]>,
    c: &mut [F::Element],
    shift: F::Element,
) {
    let convolution = Convolution::<F>::new(a.len(), shift.square());
    let Convolution { shape, up, .. } = &convolution;
    let column_shifts = reversed_powers(shift.pow([shape.rows as u64]), shape.columns);
    let column_shifts: Vec<_> = column_shifts.into_iter().map(F::splat).collect();
    let mut polynomials: Vec<_> = [&mut *a, &mut *c].into_iter().chain(b.as_deref_mut()).collect();
    convolution.start(&mut polynomials, reversed_powers(shift, shape.rows), |row, _| {
        row.scale(&column_shifts);
    });

    let run = shape.strip / F::WIDTH;
    let (b, c) = (b.map(|b| shape.strips(b)), shape.strips(c));
    parallel::for_each(
        shape.strips(a).into_iter().enumerate(),
        || [(); 2].map(|()| Buffer::<F>::new(shape.rows * run)),
        |[result, other], (index, mut a)| {
            result.load_strip(&a);
            result.dif(up, run);
            if let Some(b) = &b {
                other.load_strip(&b[index]);
                other.dif(up, run);
            } else {
                other.0.copy_from_slice(&result.0);
            }
            result.scale(&other.0);
            other.load_strip(&c[index]);
            other.dif(up, run);
            result.subtract(&other.0);
            result.store_strip(&mut a);
        },
    );
}

/// The matrix that a power-of-two number of values form.
struct Shape {
    rows: usize,
    columns: usize,
    strip: usize,
}

impl Shape {
    fn new(size: usize) -> Self {
        let rows = 1 << (size.ilog2() / 2);
        Self { rows, columns: size / rows, strip: STRIP.min(size / rows) }
    }

    /// The twiddle of each block of a level, for `root` of the whole size. A shorter transform
    /// uses the start of the same table.
    fn twiddles<F: Lanes>(&self, root: F::Element) -> Vec<F> {
        let twiddles = reversed_powers(root.pow([self.rows as u64]), self.columns.div_ceil(2));
        twiddles.into_iter().map(F::splat).collect()
    }

    /// For each strip of columns, its part of every row.
    fn strips<'a, E>(&self, values: &'a mut [E]) -> Vec<Vec<&'a mut [E]>> {
        let count = self.columns / self.strip;
        let mut strips: Vec<_> = (0..count).map(|_| Vec::with_capacity(self.rows)).collect();
        for row in values.chunks_mut(self.columns) {
            strips
                .iter_mut()
                .zip(row.chunks_mut(self.strip))
                .for_each(|(strip, part)| strip.push(part));
        }
        strips
    }

    /// Applies `transform` to each strip, with the number of sequences that are interleaved in it.
    fn each_strip<F: Lanes>(
        &self,
        values: &mut [F::Element],
        transform: impl Fn(&mut Buffer<F>, usize) + Sync,
    ) {
        let run = self.strip / F::WIDTH;
        parallel::for_each(
            self.strips(values).into_iter(),
            || Buffer::<F>::new(self.rows * run),
            |buffer, mut strip| {
                buffer.load_strip(&strip);
                transform(buffer, run);
                buffer.store_strip(&mut strip);
            },
        );
    }
}

/// `base`ⁱ for i below `count`, a power of two, in bit-reversed order of i.
fn reversed_powers<E: Field>(base: E, count: usize) -> Vec<E> {
    let squares = std::iter::successors(Some(base), |power| Some(power.square()));
    let squares: Vec<_> = squares.take(count.ilog2() as usize).collect();
    let mut powers = vec![E::ONE];
    for square in squares.iter().rev() {
        for i in 0..powers.len() {
            powers.push(powers[i] * square);
        }
    }
    powers
}

/// `step`·i for i below `count`, a power of two, in bit-reversed order of i.
fn reversed_multiples<E: Field>(step: usize, count: usize) -> Vec<E> {
    let reversed = |i: usize| i.reverse_bits().unbounded_shr(usize::BITS - count.ilog2());
    (0..count).map(|i| E::from((step * reversed(i)) as u64)).collect()
}
