//! Checks every point of a key against the circuit and the powers of tau.
//!
//! Each section is linear in the wires, so one random combination of its points is compared with
//! the same combination computed from the powers. A wrong point passes with probability 1/r.

use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{AdditiveGroup, Field, UniformRand, Zero};
use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::SeedableRng;
use rayon::prelude::*;
use zkay_engine::{
    Bases, Direction, Engine, Fr, G1, G1Affine, G2Affine, Montgomery, root_of_unity,
};

use super::ptau::{PowersOfTau, all_points};
use super::same_ratio;
use crate::curve::{PairingCurve, ScalarField};
use crate::files::is_in_group;
use crate::scheme::groth16::zkey::{Zkey, section};
use crate::{Error, R1cs, Result};

/// `key` has the sizes of `r1cs`, and `powers` those of its domain.
pub(super) fn check<C: PairingCurve>(
    key: &Zkey<C>,
    r1cs: &R1cs,
    powers: &PowersOfTau<'_, C>,
    engine: &dyn Engine<C>,
) -> Result<()> {
    let header = (key.verifying.alpha, key.beta_g1, key.verifying.beta);
    if header != (nth(powers.alpha_tau, 0), nth(powers.beta_tau, 0), powers.beta_g2) {
        return Err(Error::KeyMismatch("it was made from other powers of tau".into()));
    }
    let queries = key.queries()?;
    let in_g1 = [queries.a, queries.b_g1, queries.private, queries.h];
    if !in_g1.into_iter().all(|bases| all_points(bases, is_in_group))
        || !all_points(queries.b_g2, is_in_group)
    {
        return Err(key.file.malformed("it has a point that is not in the curve's group"));
    }
    // A domain of one row holds no constraint, and uses no power of τ.
    if key.domain > 1 {
        check_powers(powers, engine)?;
        check_quotient(key, powers, engine)?;
    }
    check_wires(key, r1cs, powers, engine)
}

/// Each list goes up in steps of one secret τ.
fn check_powers<C: PairingCurve>(
    powers: &PowersOfTau<'_, C>,
    engine: &dyn Engine<C>,
) -> Result<()> {
    let (g1, g2) = (G1Affine::<C>::generator(), G2Affine::<C>::generator());
    let (tau_g1, tau_g2) = (nth(powers.tau_g1, 1), nth(powers.tau_g2, 1));
    if tau_g1.is_zero() || nth(powers.tau_g1, powers.tau_g2.len()) == g1 {
        return Err(Error::UnsafeKey(
            "its τ is zero or a root of unity, which is no secret".into(),
        ));
    }
    let weights = random_weights(powers.tau_g1.len())?;
    let mut valid = (nth(powers.tau_g1, 0), nth(powers.tau_g2, 0)) == (g1, g2)
        && same_ratio::<C>([g1, nth(powers.beta_tau, 0)], [g2, powers.beta_g2]);
    for list in [powers.tau_g1, powers.alpha_tau, powers.beta_tau] {
        let steps = list.len() - 1;
        let sum = |start| engine.msm_g1(list.slice(start..start + steps), &weights[..steps]);
        valid &= same_ratio::<C>([sum(0)?, sum(1)?], [g2, tau_g2]);
    }
    let steps = powers.tau_g2.len() - 1;
    let sum = |start| engine.msm_g2(powers.tau_g2.slice(start..start + steps), &weights[..steps]);
    valid &= same_ratio::<C>([g1, tau_g1], [sum(0)?, sum(1)?]);
    if valid { Ok(()) } else { Err(powers.file.malformed("its points are not successive powers")) }
}

/// The sections with a point for each wire.
fn check_wires<C: PairingCurve>(
    key: &Zkey<C>,
    r1cs: &R1cs,
    powers: &PowersOfTau<'_, C>,
    engine: &dyn Engine<C>,
) -> Result<()> {
    let weights = random_weights::<Fr<C>>(key.wires)?;
    let (public, private) = weights.split_at(key.verifying.query.len());

    // The coefficients of Σ weightᵢ·uᵢ, Σ weightᵢ·vᵢ and Σ weightᵢ·wᵢ.
    let rows = r1cs.multiply(&weights).map(|[a, b, c]| (a, (b, c)));
    let (mut u, (mut v, mut w)): (Vec<_>, (Vec<_>, Vec<_>)) = rows.unzip();
    u.extend(public);
    for polynomial in [&mut u, &mut v, &mut w] {
        polynomial.resize(key.domain, Fr::<C>::ZERO);
        engine.ntt(polynomial, Direction::Inverse)?;
    }

    let (queries, tau) = (key.queries()?, powers.tau_g1.slice(0..key.domain));
    expect("A", engine.msm_g1(queries.a, &weights)? == engine.msm_g1(tau, &u)?)?;
    expect("B1", engine.msm_g1(queries.b_g1, &weights)? == engine.msm_g1(tau, &v)?)?;
    expect("B2", engine.msm_g2(queries.b_g2, &weights)? == engine.msm_g2(powers.tau_g2, &v)?)?;

    let whole = engine.msm_g1(powers.beta_tau, &u)?
        + engine.msm_g1(powers.alpha_tau, &v)?
        + engine.msm_g1(tau, &w)?;
    let over_gamma = engine.msm_g1(key.file.bases(section::PUBLIC, public.len())?, public)?;
    let over_delta = engine.msm_g1(queries.private, private)?;
    let divisors = [G2Affine::<C>::generator(), key.verifying.gamma, key.verifying.delta];
    expect("IC and C", C::multi_pairing([-whole, over_gamma, over_delta], divisors).is_zero())
}

/// The H points must take the values of h·Z on the coset to h(τ)·Z(τ)/δ.
fn check_quotient<C: PairingCurve>(
    key: &Zkey<C>,
    powers: &PowersOfTau<'_, C>,
    engine: &dyn Engine<C>,
) -> Result<()> {
    let (n, tau, g2) = (key.domain, powers.tau_g1, G2Affine::<C>::generator());
    let zeta = root_of_unity::<C>(n.ilog2() + 1).expect("the domain's size was checked");
    let through_key = |h: &[Fr<C>]| -> Result<_> {
        let shifts = std::iter::successors(Some(-Fr::<C>::from(2u64)), |shift| Some(*shift * zeta));
        let mut values: Vec<_> = h.iter().zip(shifts).map(|(h, shift)| *h * shift).collect();
        values.resize(n, Fr::<C>::ZERO);
        engine.ntt(&mut values, Direction::Forward)?;
        Ok(C::pairing(engine.msm_g1(key.queries()?.h, &values)?, key.verifying.delta))
    };
    let h = random_weights(n - 1)?;
    let direct: G1<C> =
        engine.msm_g1(tau.slice(n..2 * n - 1), &h)? - engine.msm_g1(tau.slice(0..n - 1), &h)?;
    expect("H", through_key(&h)? == C::pairing(direct.into_affine(), g2))?;

    // No prover uses h = xⁿ⁻¹, but a stray point there would come out divided by δ. snarkjs gives
    // τ²ⁿ⁻¹ − τⁿ⁻¹, leaves out the first term when it runs out of powers, or leaves out both.
    let mut highest = vec![Fr::<C>::ZERO; n];
    highest[n - 1] = Fr::<C>::ONE;
    let (found, low) = (through_key(&highest)?, C::pairing(nth(tau, n - 1), g2));
    let high = C::pairing(nth(tau, 2 * n - 2), nth(powers.tau_g2, 1));
    expect("H", found == high - low || found == -low || found.is_zero())
}

fn expect(section: &str, holds: bool) -> Result<()> {
    let reason =
        || format!("its {section} points do not follow from the circuit and the powers of tau");
    if holds { Ok(()) } else { Err(Error::KeyMismatch(reason())) }
}

fn nth<A: Montgomery>(powers: Bases<'_, A>, index: usize) -> A {
    powers.get(index).expect("the powers were counted and decoded when they were read")
}

fn random_weights<F: ScalarField>(count: usize) -> Result<Vec<F>> {
    let mut seed = [0; 32];
    getrandom::fill(&mut seed).map_err(|error| Error::Randomness(error.to_string()))?;
    let mut stream = ChaCha20Rng::from_seed(seed);
    Ok((0..count).map(|_| UniformRand::rand(&mut stream)).collect())
}
