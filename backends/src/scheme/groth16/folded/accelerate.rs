//! Gives our sections to a key whose secrets are gone, by NTTs over the group.

use std::convert::Infallible;
use std::iter::successors;
use std::path::Path;

use ark_ec::CurveGroup;
use ark_ff::{AdditiveGroup, Field};
use rayon::prelude::*;
use zkay_engine::{Bases, Fr, G1, G1Affine, Montgomery, root_of_unity};

use super::Baselines;
use crate::curve::{PairingCurve, on_curve};
use crate::files::{ContainerWriter, is_in_group};
use crate::r1cs::times;
use crate::scheme::groth16::zkey::{self, FORMAT, Zkey, rows, section};
use crate::{FileBytes, R1cs, Result, memory};

/// Writes the Groth16 key `zkey` to `output`, with the sections that make zkay's proofs faster.
///
/// They are computed from the key's standard sections, which stay as they are, and any that it has
/// already are dropped unread. `r1cs` must be the key's circuit. Only its A and B matrices can be
/// compared with the key's: under another C, the result gives zkay no valid proof.
pub fn accelerate_key(zkey: &Path, r1cs: &R1cs, output: &Path) -> Result<()> {
    let (file, curve) = zkey::parse(FileBytes::of_key(zkey, FORMAT)?)?;
    on_curve!(curve, C => accelerate(&Zkey::<C>::read(file)?, r1cs, output))
}

fn accelerate<C: PairingCurve>(key: &Zkey<C>, r1cs: &R1cs, output: &Path) -> Result<()> {
    key.check_matrices(r1cs)?;
    let points = (key.wires + 2 * key.domain) * size_of::<G1<C>>();
    memory::require(
        "accelerating the key",
        (points + 64 * key.domain) as u64 + r1cs.coefficient_memory(),
    )?;
    let mut kept = key.file.ranges().to_vec();
    kept.retain(|(id, _)| ![section::BASELINES, section::FOLDED].contains(id));
    let mut file = ContainerWriter::create(output, FORMAT, kept.len() as u32 + 2)?;

    let decode = |bases: Bases<'_, G1Affine<C>>, zeros: usize| {
        let point = |index: usize| match index.checked_sub(zeros) {
            Some(index) => bases.get(index).filter(is_in_group).map(G1::<C>::from),
            None => Some(G1::<C>::ZERO),
        };
        let points: Option<Vec<_>> = (0..zeros + bases.len()).into_par_iter().map(point).collect();
        points.ok_or_else(|| key.file.malformed("it has a point that is not in the curve's group"))
    };
    let (queries, public) = (key.queries()?, key.verifying.query.len());
    let (mut h, mut wires) = (decode(queries.h, 0)?, decode(queries.private, public)?);

    // The key's H points take the values of h·Z = −2h on the coset ζ·ωⁱ to h(τ)·Z(τ)/δ. So term k of
    // their transform, times −2ζᵏ, is τᵏ·Z(τ)/δ, and the inverse transform of those has Lᵢ(τ) for τᵏ.
    let domain = Domain::<C>::new(key.domain);
    let factor = -Fr::<C>::from(2u64) / Fr::<C>::from(key.domain as u64);
    domain.convolve(&mut h, |k| factor * domain.zeta.pow([k]));
    let baselines = Baselines::of(r1cs);
    let Ok(()) = baselines.fold::<_, _, Infallible>(&h, &mut wires, |points| {
        domain.convolve(points, Fr::<C>::from);
        Ok(())
    });

    for (id, range) in kept {
        file.section(id, range.len())?;
        file.bytes(&key.file.bytes()[range])?;
    }
    baselines.write::<C>(&mut file, key.delta_g1)?;
    let h = &h[..rows(r1cs)];
    file.section(section::FOLDED, (wires.len() + h.len()) * G1Affine::<C>::BYTES)?;
    for points in wires.chunks(1 << 12).chain(h.chunks(1 << 12)) {
        file.points(&G1::<C>::normalize_batch(points))?;
    }
    file.finish()
}

struct Domain<C: PairingCurve> {
    /// The root of unity of twice its size.
    zeta: Fr<C>,
    /// The first half of the powers of ω, and of its inverse.
    twiddles: [Vec<Fr<C>>; 2],
}

impl<C: PairingCurve> Domain<C> {
    fn new(size: usize) -> Self {
        let zeta = root_of_unity::<C>(size.ilog2() + 1).expect("the domain's size was checked");
        let (one, omega) = (Fr::<C>::ONE, zeta.square());
        let powers = |root| successors(Some(one), |x| Some(*x * root)).take(size / 2).collect();
        Self { zeta, twiddles: [omega, one / omega].map(powers) }
    }

    /// The NTT, then `factor(k)` on its term k, then the inverse NTT.
    fn convolve(&self, points: &mut [G1<C>], factor: impl Fn(u64) -> Fr<C> + Sync) {
        let scale = Fr::<C>::ONE / Fr::<C>::from(points.len() as u64);
        self.convolve_terms(points, 0, 1, &|k| factor(k) * scale);
    }

    /// The same for the terms `first`, `first` + `step` and so on, without the division by n.
    fn convolve_terms(
        &self,
        points: &mut [G1<C>],
        first: usize,
        step: usize,
        factor: &(dyn Fn(u64) -> Fr<C> + Sync),
    ) {
        if let [point] = points {
            *point *= factor(first as u64);
            return;
        }
        let (even, odd) = points.split_at_mut(points.len() / 2);
        let [forward, inverse] = &self.twiddles;
        (&mut *even, &mut *odd).into_par_iter().enumerate().for_each(|(i, (x, y))| {
            (*x, *y) = (*x + *y, times(*x - *y, forward[i * step]));
        });
        rayon::join(
            || self.convolve_terms(even, first, 2 * step, factor),
            || self.convolve_terms(odd, first + step, 2 * step, factor),
        );
        (even, odd).into_par_iter().enumerate().for_each(|(i, (x, y))| {
            let product = times(*y, inverse[i * step]);
            (*x, *y) = (*x + product, *x - product);
        });
    }
}
