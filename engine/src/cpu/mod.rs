//! The CPU engine.

mod features;

use std::sync::Arc;

use ark_ec::short_weierstrass::{Affine, Projective, SWCurveConfig};
use ark_ec::{AffineRepr, ScalarMul, VariableBaseMSM};
use ark_ff::{Field, One};
use rayon::prelude::*;

pub use features::{CpuFeatures, UnknownCpuFeatures};

use crate::*;

/// The engine that runs on this machine's processor. It is cheap to make.
pub fn cpu<C: Curve>(features: CpuFeatures) -> Arc<dyn Engine<C>> {
    C::cpu_engine(features)
}

pub(crate) fn build<C: Curve>(_: CpuFeatures) -> Arc<dyn Engine<C>> {
    Arc::new(Cpu)
}

struct Cpu;

fn msm<P: SWCurveConfig<BaseField: Montgomery>>(
    bases: Bases<'_, Affine<P>>,
    scalars: &[P::ScalarField],
) -> Result<Projective<P>, EngineError> {
    check_msm(bases.len(), scalars.len())?;
    let points = (0..bases.len()).map(|i| bases.get(i).ok_or(EngineError::DamagedPoint(i)));
    Ok(Projective::msm_unchecked(&points.collect::<Result<Vec<_>, _>>()?, scalars))
}

fn powers<F: Field>(base: F) -> impl Iterator<Item = F> {
    std::iter::successors(Some(F::one()), move |power| Some(*power * base))
}

impl<C: Curve> Engine<C> for Cpu {
    fn name(&self) -> String {
        "cpu".to_owned()
    }

    fn msm_g1(
        &self,
        bases: Bases<'_, G1Affine<C>>,
        scalars: &[Fr<C>],
    ) -> Result<G1<C>, EngineError> {
        msm(bases, scalars)
    }

    fn msm_g2(
        &self,
        bases: Bases<'_, G2Affine<C>>,
        scalars: &[Fr<C>],
    ) -> Result<G2<C>, EngineError> {
        msm(bases, scalars)
    }

    fn ntt(&self, values: &mut [Fr<C>], direction: Direction) -> Result<(), EngineError> {
        let n = values.len();
        let log = check_ntt::<C>(n)?;
        let root = root_of_unity::<C>(log).expect("the size was checked");
        let twiddles: Vec<_> = powers(root).take(n / 2).collect();
        for i in 1..n {
            let j = i.reverse_bits() >> (usize::BITS - log);
            if i < j {
                values.swap(i, j);
            }
        }
        for half in (0..log).map(|level| 1 << level) {
            values.par_chunks_mut(2 * half).for_each(|block| {
                for i in 0..half {
                    let product = block[half + i] * twiddles[i * (n / 2 / half)];
                    block[half + i] = block[i] - product;
                    block[i] += product;
                }
            });
        }
        if direction == Direction::Inverse {
            values[1..].reverse();
            let scale = Fr::<C>::one() / Fr::<C>::from(n as u64);
            values.iter_mut().for_each(|value| *value *= scale);
        }
        Ok(())
    }

    fn quotient(
        &self,
        mut a: Vec<Fr<C>>,
        mut b: Option<Vec<Fr<C>>>,
        mut c: Vec<Fr<C>>,
    ) -> Result<Vec<Fr<C>>, EngineError> {
        let log = check_quotient::<C>(&a, b.as_deref(), &c)?;
        let shift = root_of_unity::<C>(log + 1).expect("the size was checked");
        for values in [&mut a, &mut c].into_iter().chain(&mut b) {
            Engine::<C>::ntt(self, values, Direction::Inverse)?;
            values.iter_mut().zip(powers(shift)).for_each(|(value, power)| *value *= power);
            Engine::<C>::ntt(self, values, Direction::Forward)?;
        }
        Ok(a.iter().zip(b.as_ref().unwrap_or(&a)).zip(c).map(|((a, b), c)| *a * b - c).collect())
    }

    fn fixed_base_g1(
        &self,
        base: G1Affine<C>,
        scalars: &[Fr<C>],
    ) -> Result<Vec<G1Affine<C>>, EngineError> {
        Ok(base.into_group().batch_mul(scalars))
    }

    fn fixed_base_g2(
        &self,
        base: G2Affine<C>,
        scalars: &[Fr<C>],
    ) -> Result<Vec<G2Affine<C>>, EngineError> {
        Ok(base.into_group().batch_mul(scalars))
    }
}
