//! What a proving scheme asks of the hardware.

use ark_ec::AffineRepr;
use ark_ff::FftField;
use rayon::prelude::*;

use crate::{Bases, Curve, Fr, G1, G1Affine, G2, G2Affine, KeyView, ProofSums, Traffic};

/// The bulk arithmetic of key generation and proving.
///
/// Every method uses all the cores of the current rayon pool, and calls may overlap: a prover
/// starts independent jobs with `rayon::join` or from several threads.
///
/// A domain of size n is the powers of ω = [`root_of_unity`](crate::root_of_unity)`(log₂ n)`.
pub trait Engine<C: Curve>: Send + Sync {
    /// The engine that has really done the work so far, such as `cpu`. Ask after the job: an
    /// engine may fall back to another.
    fn name(&self) -> String;

    /// Σ `scalars[i]`·`bases[i]` in G1. The lengths must be equal.
    fn msm_g1(
        &self,
        bases: Bases<'_, G1Affine<C>>,
        scalars: &[Fr<C>],
    ) -> Result<G1<C>, EngineError>;

    /// Σ `scalars[i]`·`bases[i]` in G2. The lengths must be equal.
    fn msm_g2(
        &self,
        bases: Bases<'_, G2Affine<C>>,
        scalars: &[Fr<C>],
    ) -> Result<G2<C>, EngineError>;

    /// Transforms `values` in place, in natural order on both sides. The length is a power of two.
    fn ntt(&self, values: &mut [Fr<C>], direction: Direction) -> Result<(), EngineError>;

    /// From the values of polynomials A, B and C on the domain of size n, gives the values of
    /// A·B − C at ζ·ωⁱ for i in 0..n, where ζ is the root of unity of order 2n.
    ///
    /// These are the scalars of a `.zkey`'s H points. The vanishing polynomial is −2 on that whole
    /// coset, and the key absorbs the division. With no `b`, as in GM17, B is A.
    fn quotient(
        &self,
        a: Vec<Fr<C>>,
        b: Option<Vec<Fr<C>>>,
        c: Vec<Fr<C>>,
    ) -> Result<Vec<Fr<C>>, EngineError>;

    /// Replaces the values of each polynomial P on its domain by those of X·P′ there. All have the
    /// same length, a power of two.
    fn differentiate(&self, polynomials: &mut [&mut [Fr<C>]]) -> Result<(), EngineError> {
        differentiate_by_ntts(self, polynomials)
    }

    /// `scalars[i]`·`base` for each i, in G1. The scalars may be secret: copies are wiped.
    fn fixed_base_g1(
        &self,
        base: G1Affine<C>,
        scalars: &[Fr<C>],
    ) -> Result<Vec<G1Affine<C>>, EngineError>;

    /// [`Engine::fixed_base_g1`] for about `count` scalars that come in several batches, if the
    /// engine can share work between those.
    fn multiplier_g1(&self, _base: G1Affine<C>, _count: usize) -> Option<Multiplier<G1Affine<C>>> {
        None
    }

    /// `scalars[i]`·`base` for each i, in G2. The scalars may be secret: copies are wiped.
    fn fixed_base_g2(
        &self,
        base: G2Affine<C>,
        scalars: &[Fr<C>],
    ) -> Result<Vec<G2Affine<C>>, EngineError>;

    /// Does all the bulk work of a proof at once. `None` leaves it to the prover, which then calls
    /// the methods above.
    ///
    /// `witness` has a reduced integer for each wire. Only a square program has a `shift`.
    fn whole_proof(
        &self,
        _key: &KeyView<'_, C>,
        _witness: &[[u64; 4]],
        _shift: &Fr<C>,
    ) -> Result<Option<ProofSums<C>>, EngineError> {
        Ok(None)
    }

    /// What the job has exchanged with a GPU so far, if anything.
    fn traffic(&self) -> Option<Traffic> {
        None
    }
}

/// [`Engine::differentiate`], by way of [`Engine::ntt`].
pub fn differentiate_by_ntts<C: Curve>(
    engine: &(impl Engine<C> + ?Sized),
    polynomials: &mut [&mut [Fr<C>]],
) -> Result<(), EngineError> {
    check_differentiate::<C>(polynomials)?;
    for values in polynomials {
        engine.ntt(values, Direction::Inverse)?;
        values.par_iter_mut().enumerate().for_each(|(k, x)| *x *= Fr::<C>::from(k as u64));
        engine.ntt(values, Direction::Forward)?;
    }
    Ok(())
}

/// Gives a fixed point's multiple by each scalar.
pub type Multiplier<A> = Box<dyn Fn(&[<A as AffineRepr>::ScalarField]) -> Vec<A> + Send + Sync>;

/// Which way an NTT goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From coefficients to values on the domain.
    Forward,
    /// From values to coefficients, the factor 1/n included.
    Inverse,
}

/// Why an engine did not finish a job.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EngineError {
    /// Two inputs that go together differ in length.
    #[error("the inputs differ in length: {0} and {1} elements")]
    LengthMismatch(usize, usize),
    /// The field has no domain of this size.
    #[error("a domain of {size} elements is not a power of two up to 2^{max_log}")]
    DomainSize {
        /// The size asked for.
        size: usize,
        /// The logarithm of the largest size.
        max_log: u32,
    },
    /// Encoded points end in the middle of one.
    #[error("{bytes} bytes are not a whole number of {point}-byte points")]
    PartialPoint {
        /// The length given.
        bytes: usize,
        /// The length of one point.
        point: usize,
    },
    /// A base cannot be decoded.
    #[error("point {0} has a coordinate outside the field")]
    DamagedPoint(usize),
    /// An accelerator failed, and falling back was not allowed.
    #[error("{0}")]
    Device(String),
}

/// Checks the lengths of the arguments of an MSM.
pub fn check_msm(bases: usize, scalars: usize) -> Result<(), EngineError> {
    same_length(bases, scalars)
}

/// Checks the size of an NTT, and gives its logarithm.
pub fn check_ntt<C: Curve>(size: usize) -> Result<u32, EngineError> {
    domain_log(size, Fr::<C>::TWO_ADICITY)
}

/// Checks the arguments of [`Engine::quotient`], and gives the logarithm of their length.
pub fn check_quotient<C: Curve>(
    a: &[Fr<C>],
    b: Option<&[Fr<C>]>,
    c: &[Fr<C>],
) -> Result<u32, EngineError> {
    same_length(a.len(), b.unwrap_or(a).len())?;
    same_length(a.len(), c.len())?;
    domain_log(a.len(), Fr::<C>::TWO_ADICITY - 1)
}

/// Checks the arguments of [`Engine::differentiate`], and gives the logarithm of their length.
pub fn check_differentiate<C: Curve>(polynomials: &[&mut [Fr<C>]]) -> Result<u32, EngineError> {
    let size = polynomials.first().map_or(1, |values| values.len());
    polynomials.iter().try_for_each(|values| same_length(size, values.len()))?;
    check_ntt::<C>(size)
}

fn same_length(left: usize, right: usize) -> Result<(), EngineError> {
    if left == right { Ok(()) } else { Err(EngineError::LengthMismatch(left, right)) }
}

fn domain_log(size: usize, max_log: u32) -> Result<u32, EngineError> {
    if size.is_power_of_two() && size.ilog2() <= max_log {
        Ok(size.ilog2())
    } else {
        Err(EngineError::DomainSize { size, max_log })
    }
}
