//! Rank-1 constraint systems, stored compactly.

mod builder;

use std::fmt;

use ark_ff::AdditiveGroup;
use rayon::prelude::*;
use sha2::{Digest, Sha256};
#[cfg(feature = "files")]
use zeroize::Zeroizing;
use zkay_crypto::Curve;
use zkay_engine::Fr;

pub use self::builder::R1csBuilder;
use crate::curve::{ScalarField, on_curve, scalar_modulus, to_field};
use crate::{Error, Result, Scalar, Witness};

/// A list of constraints `⟨a, w⟩ · ⟨b, w⟩ = ⟨c, w⟩` on a vector of wires `w`.
///
/// Wire 0 is the constant 1, and the public inputs follow it. A term takes eight bytes: circuits
/// have few distinct coefficients, so each is stored once.
#[derive(Clone)]
pub struct R1cs {
    curve: Curve,
    wires: usize,
    public_inputs: usize,
    /// Distinct and nonzero, in order of first use.
    coefficients: Vec<Scalar>,
    /// Sorted by wire within each combination, with no wire twice.
    terms: Vec<Term>,
    /// Where the `a`, `b` and `c` of each constraint start in `terms`, followed by its length.
    starts: Vec<u32>,
}

/// A wire times an entry of [`R1cs::coefficients`].
#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub(crate) wire: u32,
    pub(crate) coefficient: u32,
}

impl R1cs {
    /// The curve whose scalar field the constraints are over.
    pub fn curve(&self) -> Curve {
        self.curve
    }

    /// The number of constraints.
    pub fn constraints(&self) -> usize {
        self.starts.len() / 3
    }

    /// The number of wires, the constant 1 included.
    pub fn wires(&self) -> usize {
        self.wires
    }

    /// The number of public inputs, which are wires `1..=public_inputs`.
    pub fn public_inputs(&self) -> usize {
        self.public_inputs
    }

    /// The number of nonzero entries in the three matrices.
    pub fn terms(&self) -> usize {
        self.terms.len()
    }

    /// The `(wire, coefficient)` pairs of the `a`, `b` and `c` of a constraint.
    ///
    /// # Panics
    /// If there is no such constraint.
    pub fn constraint(&self, row: usize) -> [impl ExactSizeIterator<Item = (usize, &Scalar)>; 3] {
        self.row(row).map(|terms| {
            terms.iter().map(|t| (t.wire as usize, &self.coefficients[t.coefficient as usize]))
        })
    }

    /// A SHA-256 digest of the system, which does not depend on the order of terms in a combination.
    pub fn hash(&self) -> [u8; 32] {
        let mut hasher = Sha256::new_with_prefix("zkay r1cs 1");
        let sizes = [self.wires, self.public_inputs, self.constraints(), self.coefficients.len()];
        let limbs = self.coefficients.iter().flatten().copied();
        for word in
            scalar_modulus(self.curve).into_iter().chain(sizes.map(|n| n as u64)).chain(limbs)
        {
            hasher.update(word.to_le_bytes());
        }
        hasher.update(bytemuck::cast_slice::<u32, u8>(&self.starts));
        for terms in self.terms.chunks(1 << 12) {
            let words: Vec<u32> = terms.iter().flat_map(|t| [t.wire, t.coefficient]).collect();
            hasher.update(bytemuck::cast_slice::<u32, u8>(&words));
        }
        hasher.finalize().into()
    }

    /// Checks a witness against every constraint; [`Error::Unsatisfied`] names the first that fails.
    pub fn check(&self, witness: &Witness) -> Result<()> {
        witness.check_shape(self.curve, self.wires)?;
        let failure = on_curve!(self.curve, C => self.first_failure::<Fr<C>>(witness));
        failure.map_or(Ok(()), |row| Err(Error::Unsatisfied { row }))
    }

    fn first_failure<F: ScalarField>(&self, witness: &Witness) -> Option<usize> {
        self.multiply(&witness.to_field::<F>()).position_first(|[a, b, c]| a * b != c)
    }

    /// The values of the `a`, `b` and `c` of each constraint, given a value for each wire.
    pub(crate) fn multiply<F: ScalarField>(
        &self,
        values: &[F],
    ) -> impl IndexedParallelIterator<Item = [F; 3]> {
        let coefficients = self.field_coefficients::<F>();
        (0..self.constraints()).into_par_iter().with_min_len(256).map(move |row| {
            let product =
                |t: &Term| times(values[t.wire as usize], coefficients[t.coefficient as usize]);
            self.row(row).map(|terms| terms.iter().map(product).sum())
        })
    }

    /// For each wire, the sum over all rows of `weight(row)` times its entry in one matrix (0 to 2).
    ///
    /// With Lagrange coefficients as weights, that is the wire's polynomial at a secret point.
    #[cfg(feature = "files")]
    pub(crate) fn evaluate_columns<F: ScalarField>(
        &self,
        matrix: usize,
        weight: impl Fn(usize) -> F + Sync,
    ) -> Zeroizing<Vec<F>> {
        let mut sums = Zeroizing::new(vec![F::ZERO; self.wires]);
        self.add_columns::<F, F>(matrix, weight, &mut sums);
        sums
    }

    /// Adds [`R1cs::evaluate_columns`] to `sums`. The weights may be scalars or points.
    #[cfg(feature = "files")]
    pub(crate) fn add_columns<F: ScalarField, T: AdditiveGroup<Scalar = F>>(
        &self,
        matrix: usize,
        weight: impl Fn(usize) -> T + Sync,
        sums: &mut [T],
    ) {
        let coefficients = self.field_coefficients::<F>();
        let share = self.wires.div_ceil(rayon::current_num_threads());
        sums.par_chunks_mut(share).enumerate().for_each(|(part, sums)| {
            for row in 0..self.constraints() {
                let mut row_weight = None;
                for term in self.row(row)[matrix] {
                    let own = sums.get_mut((term.wire as usize).wrapping_sub(part * share));
                    if let Some(sum) = own {
                        let weight = *row_weight.get_or_insert_with(|| weight(row));
                        *sum += times(weight, coefficients[term.coefficient as usize]);
                    }
                }
            }
        });
    }

    /// The terms of the `a`, `b` and `c` of a constraint.
    pub(crate) fn row(&self, row: usize) -> [&[Term]; 3] {
        let starts = &self.starts[3 * row..][..4];
        [0, 1, 2].map(|i| &self.terms[starts[i] as usize..starts[i + 1] as usize])
    }

    /// The bytes of [`R1cs::field_coefficients`].
    #[cfg(feature = "files")]
    pub(crate) fn coefficient_memory(&self) -> u64 {
        size_of_val(&self.coefficients[..]) as u64
    }

    /// The table that [`Term::coefficient`] points into, as elements of the curve's scalar field.
    pub(crate) fn field_coefficients<F: ScalarField>(&self) -> Vec<F> {
        self.coefficients.iter().map(to_field).collect()
    }
}

/// A product, skipping the multiplication for the commonest coefficient.
pub(crate) fn times<F: ScalarField, T: AdditiveGroup<Scalar = F>>(value: T, coefficient: F) -> T {
    if coefficient.is_one() { value } else { value * coefficient }
}

impl fmt::Debug for R1cs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (constraints, wires, curve) = (self.constraints(), self.wires, self.curve);
        write!(f, "R1cs({constraints} constraints, {wires} wires on {curve})")
    }
}
