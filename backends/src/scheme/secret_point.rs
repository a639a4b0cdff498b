//! Polynomials at the secret point of a set-up. All values are wiped on drop.

use ark_ff::Field;
use rayon::prelude::*;
use zeroize::Zeroizing;
use zkay_engine::{Fr, root_of_unity};

use super::secrets::random;
use crate::curve::{PairingCurve, ScalarField};
use crate::{Error, Result};

/// The inverse of a scalar from [`random`].
pub(super) fn inverse<F: ScalarField>(scalar: &F) -> Zeroizing<F> {
    Zeroizing::new(scalar.inverse().expect("a secret is never zero"))
}

/// A random point τ outside a domain of size n, and outside its coset by ζ, where ζ² = ω.
pub(super) struct SecretPoint<C: PairingCurve> {
    size: usize,
    zeta: Fr<C>,
    tau: Zeroizing<Fr<C>>,
    /// Z(τ) = τⁿ − 1.
    pub(super) vanishing: Zeroizing<Fr<C>>,
}

impl<C: PairingCurve> SecretPoint<C> {
    /// `size` comes from [`domain_size`](super::secrets::domain_size).
    pub(super) fn new(size: usize) -> Result<Self> {
        let zeta = root_of_unity::<C>(size.ilog2() + 1).expect("the domain's size was checked");
        let tau = random::<Fr<C>>()?;
        if tau.pow([2 * size as u64]) == Fr::<C>::ONE {
            return Err(Error::Randomness("it returned a root of unity".into()));
        }
        let vanishing = Zeroizing::new(tau.pow([size as u64]) - Fr::<C>::ONE);
        Ok(Self { size, zeta, tau, vanishing })
    }

    /// The domain's Lagrange polynomials: Lᵢ(τ) = Z(τ) / (n·(τ·ω⁻ⁱ − 1)).
    pub(super) fn lagrange(&self) -> Zeroizing<Vec<Fr<C>>> {
        self.scaled_lagrange(&Fr::<C>::ONE)
    }

    /// `factor` times each of [`SecretPoint::lagrange`].
    pub(super) fn scaled_lagrange(&self, factor: &Fr<C>) -> Zeroizing<Vec<Fr<C>>> {
        let numerator = Zeroizing::new(*self.vanishing * factor / Fr::<C>::from(self.size as u64));
        self.fractions(&numerator, &self.tau)
    }

    /// `factor` times the odd Lagrange polynomials of the domain of size 2n.
    ///
    /// A multiple of Z with degree below 2n is zero at the even points, so these take its values on
    /// the coset to its value at τ. That is how snarkjs avoids dividing by Z.
    pub(super) fn coset_lagrange(&self, factor: &Fr<C>) -> Zeroizing<Vec<Fr<C>>> {
        let doubled = Zeroizing::new(*self.vanishing * (*self.vanishing + Fr::<C>::from(2u64)));
        let numerator = Zeroizing::new(*doubled * factor / Fr::<C>::from(2 * self.size as u64));
        self.fractions(&numerator, &Zeroizing::new(*self.tau / self.zeta))
    }

    /// `numerator / (point·ω⁻ⁱ − 1)` for each i, by Montgomery's trick in place.
    fn fractions(&self, numerator: &Fr<C>, point: &Fr<C>) -> Zeroizing<Vec<Fr<C>>> {
        const CHUNK: usize = 1 << 12;
        let (one, omega) = (Fr::<C>::ONE, self.zeta.square());
        let omega_inverse = one / omega;
        let mut fractions = Zeroizing::new(vec![one; self.size]);
        fractions.par_chunks_mut(CHUNK).enumerate().for_each(|(index, chunk)| {
            let mut shifted = Zeroizing::new(*point * omega_inverse.pow([(index * CHUNK) as u64]));
            let mut product = Zeroizing::new(one);
            for slot in chunk.iter_mut() {
                *slot = *product;
                *product *= *shifted - one;
                *shifted *= omega_inverse;
            }
            *product = *numerator / *product;
            for slot in chunk.iter_mut().rev() {
                *shifted *= omega;
                *slot *= *product;
                *product *= *shifted - one;
            }
        });
        fractions
    }
}
