//! An assignment to the wires of a constraint system.

use std::fmt;

use rayon::prelude::*;
use zkay_crypto::Curve;

use crate::curve::{ScalarField, is_reduced, scalar_modulus, to_field};
use crate::secret_vec::SecretVec;
use crate::{Error, Result, Scalar};

/// The value of every wire: the constant 1, the public inputs, then the private wires.
///
/// It holds secret keys and plaintexts, so it is wiped on drop and `Debug` prints no value.
pub struct Witness {
    curve: Curve,
    values: SecretVec<Scalar>,
}

impl Witness {
    /// Takes over `values`, which must start with 1 and be below the order of the scalar field.
    ///
    /// A vector that grows leaves copies behind, so fill one that has its final capacity.
    pub fn new(curve: Curve, values: Vec<Scalar>) -> Result<Self> {
        let values = SecretVec(values);
        if values.first() != Some(&[1, 0, 0, 0]) {
            return Err(Error::WitnessMismatch("its first value is not 1".into()));
        }
        let modulus = scalar_modulus(curve);
        let wires = values.par_iter().with_min_len(1 << 13);
        if let Some(wire) = wires.position_first(|value| !is_reduced(value, &modulus)) {
            return Err(Error::WitnessMismatch(format!("wire {wire} is outside the field")));
        }
        Ok(Self { curve, values })
    }

    /// The curve whose scalar field the values lie in.
    pub fn curve(&self) -> Curve {
        self.curve
    }

    /// The value of each wire.
    pub fn values(&self) -> &[Scalar] {
        &self.values
    }

    /// The values as elements of the curve's scalar field.
    pub(crate) fn to_field<F: ScalarField>(&self) -> SecretVec<F> {
        SecretVec(self.values.par_iter().with_min_len(1 << 10).map(to_field).collect())
    }

    /// Fails unless this is an assignment to `wires` wires on `curve`.
    pub(crate) fn check_shape(&self, curve: Curve, wires: usize) -> Result<()> {
        let reason = if self.curve != curve {
            format!("it is for {}, and the circuit for {curve}", self.curve)
        } else if self.values.len() != wires {
            format!("it has {} values, and the circuit {wires} wires", self.values.len())
        } else {
            return Ok(());
        };
        Err(Error::WitnessMismatch(reason))
    }
}

impl fmt::Debug for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Witness({} wires on {})", self.values.len(), self.curve)
    }
}
