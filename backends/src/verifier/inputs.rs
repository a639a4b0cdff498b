//! The public inputs that a verifier contract derives from a statement, computed natively.

use alloy_primitives::{U256, keccak256};
use sha2::{Digest, Sha256};
use zkay_circuits_gen::Compression;
use zkay_crypto::Curve;

use crate::curve::scalar_modulus;

/// Gives `None` where the contract reverts. Only hybrid compression uses `beta`.
pub(crate) fn public_inputs(
    curve: Curve,
    statement: &[U256],
    compression: Compression,
    beta: U256,
) -> Option<Vec<U256>> {
    let r = U256::from_limbs(scalar_modulus(curve));
    let inputs = match compression {
        Compression::Hybrid => {
            let alpha = keccak(statement) % r;
            let point = alpha.add_mod(beta, r);
            let horner = |sum: U256, element: &U256| sum.mul_mod(point, r).add_mod(*element, r);
            vec![alpha, beta, statement.iter().rev().fold(U256::ZERO, horner)]
        }
        Compression::Sha256 => vec![U256::from_be_slice(&Sha256::digest(packed(statement))) >> 3],
        Compression::None => statement.to_vec(),
    };
    statement.iter().chain(&inputs).all(|&element| element < r).then_some(inputs)
}

pub(super) fn keccak(statement: &[U256]) -> U256 {
    keccak256(packed(statement)).into()
}

fn packed(statement: &[U256]) -> Vec<u8> {
    statement.iter().flat_map(U256::to_be_bytes::<32>).collect()
}
