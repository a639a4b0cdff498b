//! A single-party set-up.

use std::path::Path;

use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{AdditiveGroup, Field};
use rayon::prelude::*;
use zeroize::Zeroizing;
use zkay_engine::{Engine, Fr, G1Affine, G2Affine, Montgomery, fixed_base_memory};

use super::key::{FORMAT, Shape, section};
use crate::curve::{PairingCurve, ScalarField};
use crate::files::{ContainerWriter, FIELDS_SIZE};
use crate::scheme::matrices::Matrices;
use crate::scheme::secret_point::SecretPoint;
use crate::scheme::secrets::random;
use crate::{R1cs, Result};

pub(super) fn setup<C: PairingCurve>(
    r1cs: &R1cs,
    path: &Path,
    engine: &dyn Engine<C>,
) -> Result<()> {
    let (wires, public_inputs, constraints) =
        (r1cs.wires(), r1cs.public_inputs(), r1cs.constraints());
    let shape = Shape { wires, public_inputs, constraints };
    let tau = SecretPoint::<C>::new(shape.domain::<C>()?)?;
    let mut file = ContainerWriter::create(path, FORMAT, 7)?;

    let (alpha, beta, gamma) = (random::<Fr<C>>()?, random::<Fr<C>>()?, random::<Fr<C>>()?);
    let alpha_beta = Zeroizing::new(*alpha + *beta);
    let gamma_z = Zeroizing::new(*gamma * *tau.vanishing);

    let [mut u, mut w] = square_program(r1cs, shape, &tau.lagrange());
    w.par_iter_mut().enumerate().for_each(|(wire, w)| {
        *w = *gamma * *w + u.get(wire).map_or(Fr::<C>::ZERO, |u| *alpha_beta * u);
        if wire > public_inputs {
            *w *= *gamma;
        }
    });
    u.par_iter_mut().for_each(|u| *u *= *gamma);

    let (g1, g2) = (G1Affine::<C>::generator(), G2Affine::<C>::generator());
    let in_g1 =
        Zeroizing::new([*alpha, *gamma, *gamma_z, *alpha_beta * *gamma_z, gamma_z.square()]);
    let in_g2 = Zeroizing::new([*beta, *gamma, *gamma_z]);
    let points = in_g1.len() * G1Affine::<C>::BYTES + in_g2.len() * G2Affine::<C>::BYTES;
    file.section(section::HEADER, FIELDS_SIZE + C::BaseField::BYTES + 12 + 32 + points)?;
    file.fields::<C>()?;
    [wires, public_inputs, constraints].into_iter().try_for_each(|size| file.size(size))?;
    file.bytes(&r1cs.hash())?;
    file.points(&in_g1.each_ref().map(|scalar| (g1 * scalar).into_affine()))?;
    file.points(&in_g2.each_ref().map(|scalar| (g2 * scalar).into_affine()))?;

    let (public, private) = w.split_at(public_inputs + 1);
    file.point_section(section::PUBLIC, &engine.fixed_base_g1(g1, public)?)?;
    Matrices::write::<Fr<C>>(&mut file, section::MATRICES, r1cs, 0)?;
    file.point_section(section::A, &engine.fixed_base_g1(g1, &u)?)?;
    file.point_section(section::B, &engine.fixed_base_g2(g2, &u)?)?;
    file.point_section(section::PRIVATE, &engine.fixed_base_g1(g1, private)?)?;
    drop((u, w));
    let h = tau.coset_lagrange(&Zeroizing::new(gamma.square()));
    file.point_section(section::H, &engine.fixed_base_g1(g1, &h)?)?;
    file.finish()
}

/// The most that [`setup`] holds at once.
pub(super) fn memory<C: PairingCurve>(r1cs: &R1cs) -> u64 {
    let (wires, pairs) = (r1cs.wires(), r1cs.constraints() + r1cs.public_inputs());
    let domain = (2 * pairs + 1).next_power_of_two();
    let scalars = |count: usize| (count * size_of::<Fr<C>>()) as u64;
    let (in_g1, in_g2) = (fixed_base_memory::<G1Affine<C>>, fixed_base_memory::<G2Affine<C>>);
    let (u_and_w, coefficients) = (scalars(2 * wires + pairs), r1cs.coefficient_memory());
    let polynomials = u_and_w + scalars(domain + wires) + coefficients;
    let sections = u_and_w + (2 * coefficients).max(in_g2(wires)).max(in_g1(wires + pairs));
    let h = scalars(domain) + in_g1(domain);
    polynomials.max(sections).max(h) + ContainerWriter::memory::<G2Affine<C>>()
}

/// The uᵢ of the wires of the R1CS, and the wᵢ of those and the new wires.
fn square_program<F: ScalarField>(
    r1cs: &R1cs,
    shape: Shape,
    lagrange: &[F],
) -> [Zeroizing<Vec<F>>; 2] {
    // The weights of a constraint's a, b and c in its pair of rows. The new wire has that of a.
    let weight_a = |pair: usize| lagrange[2 * pair] + lagrange[2 * pair + 1];
    let weight_b = |pair: usize| lagrange[2 * pair] - lagrange[2 * pair + 1];
    let weight_c = |pair: usize| lagrange[2 * pair].double().double();

    let mut u = r1cs.evaluate_columns(0, weight_a);
    u.par_iter_mut().zip(&*r1cs.evaluate_columns(1, weight_b)).for_each(|(u, b)| *u += b);
    let mut w = Zeroizing::new(Vec::with_capacity(shape.wires + shape.pairs()));
    w.extend_from_slice(&r1cs.evaluate_columns(2, weight_c));
    w.extend((0..shape.pairs()).map(weight_a));

    for (wire, pair) in (1..).zip(shape.constraints..shape.pairs()) {
        u[wire] += weight_a(pair);
        u[0] += weight_b(pair);
        w[wire] += weight_c(pair);
    }
    u[0] += lagrange[2 * shape.pairs()];
    w[0] += lagrange[2 * shape.pairs()];
    [u, w]
}
