//! A single-party set-up (section 3.2 of the paper).

use std::path::Path;

use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::AdditiveGroup;
use rayon::prelude::*;
use zeroize::Zeroizing;
use zkay_engine::{Engine, EngineError, Fr, G1Affine, G2Affine, Montgomery, fixed_base_memory};

use super::folded::Baselines;
use super::zkey::{FORMAT, GROTH16, rows, section};
use crate::curve::PairingCurve;
use crate::files::{ContainerWriter, FIELDS_SIZE};
use crate::scheme::matrices::Matrices;
use crate::scheme::secret_point::{SecretPoint, inverse};
use crate::scheme::secrets::{domain_size, random};
use crate::{R1cs, Result};

/// Writes the key a section at a time. With enough bytes to `spare` beyond [`memory`], each is
/// written while the next is computed, and those in G1 share one table.
pub(super) fn setup<C: PairingCurve>(
    r1cs: &R1cs,
    path: &Path,
    spare: u64,
    engine: &dyn Engine<C>,
) -> Result<()> {
    let domain = domain_size::<C>(rows(r1cs))?;
    let public = r1cs.public_inputs() + 1;
    let g1_points = 4 * r1cs.wires() + domain + rows(r1cs);
    let extra = (r1cs.wires().max(domain) * size_of::<G1Affine<C>>()) as u64
        + 2 * r1cs.coefficient_memory()
        + fixed_base_memory::<G1Affine<C>>(g1_points)
        - (g1_points * size_of::<G1Affine<C>>()) as u64;
    // Other set-ups may be counting on the same bytes, so only a quarter of them is taken.
    let pipeline = Pipeline { overlaps: extra <= spare / 4 };
    let mut file = ContainerWriter::create(path, FORMAT, 12)?;

    let tau = SecretPoint::<C>::new(domain)?;
    let (alpha, beta) = (random::<Fr<C>>()?, random::<Fr<C>>()?);
    let (gamma, delta) = (random::<Fr<C>>()?, random::<Fr<C>>()?);
    let (gamma_inverse, delta_inverse) = (inverse(&*gamma), inverse(&*delta));

    let lagrange = tau.lagrange();
    let [mut u, v, mut w] =
        [0, 1, 2].map(|matrix| r1cs.evaluate_columns(matrix, |row| lagrange[row]));
    for (u, input_row) in u.iter_mut().zip(&lagrange[r1cs.constraints()..][..public]) {
        *u += input_row;
    }
    drop(lagrange);
    (&mut w[..], &u[..], &v[..]).into_par_iter().enumerate().for_each(|(wire, (w, u, v))| {
        let divisor = if wire < public { &gamma_inverse } else { &delta_inverse };
        *w = (*beta * u + *alpha * v + *w) * **divisor;
    });

    let (g1, g2) = (G1Affine::<C>::generator(), G2Affine::<C>::generator());
    file.section(section::PROTOCOL, 4)?;
    file.u32(GROTH16)?;
    let points = 3 * (G1Affine::<C>::BYTES + G2Affine::<C>::BYTES);
    file.section(section::HEADER, FIELDS_SIZE + C::BaseField::BYTES + 12 + points)?;
    file.fields::<C>()?;
    [r1cs.wires(), r1cs.public_inputs(), domain]
        .into_iter()
        .try_for_each(|size| file.size(size))?;
    file.points(&[(g1 * *alpha).into_affine(), (g1 * *beta).into_affine()])?;
    file.points(&[(g2 * *beta).into_affine(), (g2 * *gamma).into_affine()])?;
    let delta_g1 = (g1 * *delta).into_affine();
    file.points(&[delta_g1])?;
    file.points(&[(g2 * *delta).into_affine()])?;

    let shared = pipeline.overlaps.then(|| engine.multiplier_g1(g1, g1_points)).flatten();
    let in_g1 = |scalars: &[Fr<C>]| match &shared {
        Some(multiplier) => Ok(multiplier(scalars)),
        None => engine.fixed_base_g1(g1, scalars),
    };
    file.point_section(section::PUBLIC, &in_g1(&w[..public])?)?;
    let a = pipeline.step(
        || Matrices::write::<Fr<C>>(&mut file, section::MATRICES, r1cs, public),
        move || in_g1(&u),
    )?;
    let b1 = pipeline.step(section_writer(&mut file, section::A, a), || in_g1(&v))?;
    let b2 = pipeline
        .step(section_writer(&mut file, section::B1, b1), move || engine.fixed_base_g2(g2, &v))?;
    let private =
        pipeline.step(section_writer(&mut file, section::B2, b2), || in_g1(&w[public..]))?;
    let h = pipeline.step(section_writer(&mut file, section::PRIVATE, private), || {
        in_g1(&tau.coset_lagrange(&delta_inverse))
    })?;
    let baselines = Baselines::of(r1cs);
    let write = |file: &mut ContainerWriter| {
        section_writer(file, section::H, h)()?;
        // No ceremony stands behind this key: its circuit hash is blank, and it has no contributions.
        file.section(section::CONTRIBUTIONS, 64 + 4)?;
        file.bytes(&[0; 64 + 4])?;
        baselines.write::<C>(file, delta_g1)
    };
    let folded = pipeline.step(
        || write(&mut file),
        || {
            let factor =
                Zeroizing::new(*tau.vanishing * *delta_inverse / Fr::<C>::from(domain as u64));
            let h = tau.scaled_lagrange(&factor);
            w[..public].fill(Fr::<C>::ZERO);
            baselines.fold(&h, &mut w, |values| transposed_derivative(values, engine))?;
            let scalars = Zeroizing::new([&w, &h[..rows(r1cs)]].concat());
            drop((w, h));
            in_g1(&scalars)
        },
    )?;
    file.point_section(section::FOLDED, &folded)?;
    file.finish()
}

/// The derivative's matrix is circulant, so its transpose is itself with each index negated.
fn transposed_derivative<C: PairingCurve>(
    values: &mut [Fr<C>],
    engine: &dyn Engine<C>,
) -> Result<(), EngineError> {
    values[1..].reverse();
    engine.differentiate(&mut [values])?;
    values[1..].reverse();
    Ok(())
}

/// The most that [`setup`] holds at once, if no steps overlap.
pub(super) fn memory<C: PairingCurve>(r1cs: &R1cs) -> u64 {
    let (wires, domain) = (r1cs.wires(), rows(r1cs).next_power_of_two());
    let scalars = |count: usize| (count * size_of::<Fr<C>>()) as u64;
    let (in_g1, in_g2) = (fixed_base_memory::<G1Affine<C>>, fixed_base_memory::<G2Affine<C>>);
    let coefficients = r1cs.coefficient_memory();
    // The steps for B1 and for the private wires hold less than that for B2.
    let polynomials = scalars(domain + 3 * wires) + coefficients;
    let a = scalars(3 * wires) + (2 * coefficients).max(in_g1(wires));
    let b2 = scalars(2 * wires) + in_g2(wires);
    let h = scalars(wires + domain) + in_g1(domain);
    let fold = scalars(wires + 2 * domain) + coefficients;
    let folded = scalars(wires + rows(r1cs)) + in_g1(wires + rows(r1cs));
    let peak = [polynomials, a, b2, h, fold, folded].into_iter().fold(0, u64::max);
    peak + ContainerWriter::memory::<G2Affine<C>>()
}

struct Pipeline {
    overlaps: bool,
}

impl Pipeline {
    /// Writes one section, and computes the next.
    fn step<T: Send>(
        &self,
        write: impl FnOnce() -> Result<()> + Send,
        compute: impl FnOnce() -> Result<T, EngineError> + Send,
    ) -> Result<T> {
        let (written, computed) =
            if self.overlaps { rayon::join(write, compute) } else { (write(), compute()) };
        written?;
        Ok(computed?)
    }
}

/// A job that writes a section of points and then frees them.
fn section_writer<A: Montgomery + Send + Sync>(
    file: &mut ContainerWriter,
    id: u32,
    points: Vec<A>,
) -> impl FnOnce() -> Result<()> + Send {
    move || file.point_section(id, &points)
}
