//! Knowledge of a SHA-256 preimage.

use anyhow::Result;
use bellman::gadgets::boolean::{AllocatedBit, Boolean};
use bellman::gadgets::multipack::{bytes_to_bits, pack_into_inputs};
use bellman::gadgets::sha256::sha256;
use zkay_crypto::primitives::field::CircuitField;

use super::Instance;
use super::recorder::Recorder;

pub(super) fn build<F: CircuitField>(blocks: usize) -> Result<Instance> {
    let mut system = Recorder::<F>::new(2);
    let message: Vec<u8> = (0..64 * blocks).map(|i| (i * 167 + 13) as u8).collect();
    let bit = |bit| AllocatedBit::alloc(&mut system, Some(bit)).map(Boolean::from);
    let bits = bytes_to_bits(&message).into_iter().map(bit).collect::<Result<Vec<_>, _>>()?;
    let digest = sha256(&mut system, &bits)?;
    pack_into_inputs(&mut system, &digest)?;
    system.finish()
}
