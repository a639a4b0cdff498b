//! The CPU engine.

mod features;
mod field;
mod group;
pub(crate) mod kernels;
mod ntt;
mod parallel;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use ark_ff::Field;

pub use self::features::{CpuFeatures, UnknownCpuFeatures};
pub use self::group::fixed_base_memory;
use self::kernels::Kernels;
use crate::{
    Bases, Curve, Direction, Engine, EngineError, Fr, G1, G1Affine, G2, G2Affine, Multiplier,
    check_differentiate, check_msm, check_ntt, check_quotient, root_of_unity,
};

/// The engine that runs on this machine's processor. It is cheap to make.
pub fn cpu<C: Curve>(features: CpuFeatures) -> Arc<dyn Engine<C>> {
    C::cpu_engine(features)
}

impl<C: Curve> Engine<C> for Kernels<Fr<C>> {
    fn name(&self) -> String {
        "cpu".to_owned()
    }

    fn msm_g1(
        &self,
        bases: Bases<'_, G1Affine<C>>,
        scalars: &[Fr<C>],
    ) -> Result<G1<C>, EngineError> {
        check_msm(bases.len(), scalars.len())?;
        group::msm(self.g1, bases, scalars)
    }

    fn msm_g2(
        &self,
        bases: Bases<'_, G2Affine<C>>,
        scalars: &[Fr<C>],
    ) -> Result<G2<C>, EngineError> {
        check_msm(bases.len(), scalars.len())?;
        group::msm(self.g2, bases, scalars)
    }

    fn ntt(&self, values: &mut [Fr<C>], direction: Direction) -> Result<(), EngineError> {
        let size = values.len();
        let root = root_of_unity::<C>(check_ntt::<C>(size)?).expect("the size was checked");
        let one = Fr::<C>::ONE;
        let (root, scale) = match direction {
            Direction::Forward => (root, one),
            Direction::Inverse => (one / root, one / Fr::<C>::from(size as u64)),
        };
        (self.transforms(size).transform)(values, root, scale);
        Ok(())
    }

    fn quotient(
        &self,
        mut a: Vec<Fr<C>>,
        mut b: Option<Vec<Fr<C>>>,
        mut c: Vec<Fr<C>>,
    ) -> Result<Vec<Fr<C>>, EngineError> {
        let log_size = check_quotient::<C>(&a, b.as_deref(), &c)?;
        let shift = root_of_unity::<C>(log_size + 1).expect("the size was checked");
        (self.transforms(a.len()).quotient)(&mut a, b.as_deref_mut(), &mut c, shift);
        let spent = [b.unwrap_or_default(), c].into_iter();
        parallel::for_each(
            spent,
            || (),
            |(), mut values| field::wipe(&mut values, Default::default()),
        );
        Ok(a)
    }

    fn differentiate(&self, polynomials: &mut [&mut [Fr<C>]]) -> Result<(), EngineError> {
        let log_size = check_differentiate::<C>(polynomials)?;
        let root = root_of_unity::<C>(log_size).expect("the size was checked");
        (self.transforms(1 << log_size).differentiate)(polynomials, 1 << log_size, root);
        Ok(())
    }

    fn fixed_base_g1(
        &self,
        base: G1Affine<C>,
        scalars: &[Fr<C>],
    ) -> Result<Vec<G1Affine<C>>, EngineError> {
        Ok(group::fixed_base(self.g1, base, scalars))
    }

    fn multiplier_g1(&self, base: G1Affine<C>, count: usize) -> Option<Multiplier<G1Affine<C>>> {
        Some(group::multiplier(self.g1, base, count))
    }

    fn fixed_base_g2(
        &self,
        base: G2Affine<C>,
        scalars: &[Fr<C>],
    ) -> Result<Vec<G2Affine<C>>, EngineError> {
        Ok(group::fixed_base(self.g2, base, scalars))
    }
}

/// Hints that `bytes` bytes at `offset` in `data` will be read soon. They need not exist.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
#[allow(unsafe_code)]
fn prefetch<T>(data: &[T], offset: usize, bytes: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..=bytes.div_ceil(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let address = data.as_ptr().cast::<i8>().wrapping_add(offset + (64 * line).min(bytes - 1));
        // SAFETY: every x86-64 processor has SSE, and a prefetch of any address has no effect.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address) };
    }
}
