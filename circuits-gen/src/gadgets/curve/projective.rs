//! Native curve arithmetic that finds all the hints of a multiplication with one inversion.

use ff::BatchInvert;

use crate::gadgets::Field;

/// The point (u/z, v/z).
#[derive(Clone, Copy)]
pub(super) struct Projective<F> {
    u: F,
    v: F,
    z: F,
}

impl<F: Field> Projective<F> {
    pub(super) fn new((u, v): (F, F)) -> Self {
        Projective { u, v, z: F::ONE }
    }
}

impl<F: Field> std::ops::Neg for Projective<F> {
    type Output = Self;

    fn neg(self) -> Self {
        Projective { v: -self.v, ..self }
    }
}

/// Adds points, and keeps the slope of each addition as a fraction.
pub(super) struct Slopes<F> {
    coefficient: F,
    rises: Vec<F>,
    runs: Vec<F>,
}

impl<F: Field> Slopes<F> {
    pub(super) fn new() -> Self {
        Slopes { coefficient: F::from(F::MONTGOMERY_A), rises: Vec::new(), runs: Vec::new() }
    }

    /// p + q, which must not be the identity.
    pub(super) fn add(&mut self, p: Projective<F>, q: Projective<F>) -> Projective<F> {
        let (pu, pv, qu, qv, z) = (p.u * q.z, p.v * q.z, q.u * p.z, q.v * p.z, p.z * q.z);
        let az = self.coefficient * z;
        let (rise, run) = if pu == qu {
            (pu * ((pu + az).double() + pu) + z.square(), (pv * z).double())
        } else {
            (qv - pv, qu - pu)
        };
        self.rises.push(rise);
        self.runs.push(run);

        let run2 = run.square();
        let run3 = run2 * run;
        let u = rise.square() * z - run2 * (az + pu + qu);
        Projective { u: u * run, v: rise * (pu * run2 - u) - pv * run3, z: run3 * z }
    }

    /// The slopes, in order.
    pub(super) fn finish(mut self) -> Vec<F> {
        self.runs.iter_mut().batch_invert();
        self.rises.iter().zip(&self.runs).map(|(rise, inverse)| *rise * inverse).collect()
    }
}

type Affine<F> = (F, F);

/// For each window of w bits at position p, the points (2i + 1 − 2ʷ)·2ᵖ·`base` for i < 2ʷ. Then
/// 2ⁿ⁺¹·`base`, for n bits in all.
pub(super) fn window_tables<F: Field>(
    base: Affine<F>,
    widths: impl Iterator<Item = usize> + Clone,
) -> (Vec<Vec<Affine<F>>>, Affine<F>) {
    let (mut adder, mut base, mut points) = (Slopes::new(), Projective::new(base), Vec::new());
    for width in widths.clone() {
        let (double, mut odd) = (adder.add(base, base), base);
        points.push(odd);
        for _ in 1..1 << (width - 1) {
            odd = adder.add(odd, double);
            points.push(odd);
        }
        base = adder.add(odd, base);
    }
    points.push(adder.add(base, base));

    points.iter_mut().map(|point| &mut point.z).batch_invert();
    let affine: Vec<_> =
        points.iter().map(|point| (point.u * point.z, point.v * point.z)).collect();
    let mut rest = &affine[..];
    let tables = widths.map(|width| {
        let positive;
        (positive, rest) = rest.split_at(1 << (width - 1));
        positive.iter().rev().map(|&(u, v)| (u, -v)).chain(positive.iter().copied()).collect()
    });
    (tables.collect(), affine[affine.len() - 1])
}
