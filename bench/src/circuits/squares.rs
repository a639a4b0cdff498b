//! The chain x ↦ x·(x + 1), which can have any length.

use anyhow::Result;
use zkay_backends::{R1csBuilder, Witness};
use zkay_crypto::primitives::field::CircuitField;

use super::Instance;

pub(super) fn build<F: CircuitField>(log_size: u32) -> Result<Instance> {
    const ONE: [u64; 4] = [1, 0, 0, 0];
    // The QAP adds a row each for the constant and for the first x, which is public.
    let rows = (1 << log_size) - 2;
    let mut builder = R1csBuilder::new(F::CURVE);
    for x in 1..=rows {
        builder.constraint([(x, ONE)], [(x, ONE), (0, ONE)], [(x + 1, ONE)]);
    }
    let chain = std::iter::successors(Some(F::from(2)), |x| Some(*x * (*x + F::ONE)));
    let values = [F::ONE].into_iter().chain(chain.take(rows + 1));
    let witness = Witness::new(F::CURVE, values.map(|x| x.to_word().into_limbs()).collect())?;
    Ok(Instance { r1cs: builder.finish(rows + 2, 1)?, witness })
}
