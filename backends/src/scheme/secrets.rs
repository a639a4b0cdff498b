//! Random scalars, which are wiped on drop, and the size of a domain.

use ark_ff::FftField;
use zeroize::Zeroizing;
use zkay_engine::Fr;

use crate::curve::{PairingCurve, ScalarField};
use crate::{Error, Result};

/// A nonzero scalar from the operating system. Reducing 512 bits leaves a bias below 2⁻²⁵⁶.
pub(super) fn random<F: ScalarField>() -> Result<Zeroizing<F>> {
    let mut bytes = Zeroizing::new([0; 64]);
    getrandom::fill(&mut *bytes).map_err(|error| Error::Randomness(error.to_string()))?;
    let scalar = Zeroizing::new(F::from_le_bytes_mod_order(&*bytes));
    if scalar.is_zero() {
        return Err(Error::Randomness("it returned zero".into()));
    }
    Ok(scalar)
}

/// The size of the smallest domain with `rows` points. The field must have twice that domain too.
pub(super) fn domain_size<C: PairingCurve>(rows: usize) -> Result<usize> {
    let largest = Fr::<C>::TWO_ADICITY - 1;
    rows.checked_next_power_of_two().filter(|size| size.ilog2() <= largest).ok_or_else(|| {
        Error::InvalidCircuit(format!("it needs {rows} rows, and {} allows 2^{largest}", C::CURVE))
    })
}
