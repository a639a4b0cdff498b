//! The circuits that provers are compared on.

mod poseidon;
mod recorder;
mod sha256;
mod squares;
mod transaction;

use std::path::Path;

use anyhow::{Context, Result, bail};
use zkay_backends::{R1cs, Witness};
use zkay_crypto::primitives::field::{Bls12Scalar, Bn254Scalar, CircuitField};
use zkay_crypto::{CipherKind, Curve};

pub use self::transaction::Transaction;

/// A constraint system with an assignment that satisfies it.
pub struct Instance {
    /// The constraints.
    pub r1cs: R1cs,
    /// The assignment.
    pub witness: Witness,
}

/// The circuit of this name.
///
/// | Name | Circuit |
/// |---|---|
/// | `sha256` | SHA-256 of a message of four blocks. Every private wire is a bit. |
/// | `poseidon` | A chain of Poseidon permutations that fills a domain of 2¹⁶. No wire is small. |
/// | `squares-N` | A sparse chain of products that fills a domain of 2ᴺ. No wire is small. |
/// | a cipher | The largest circuit that `scenario` proves under that cipher. |
/// | `CIPHER@N` | The same under lowering N, so that it stays the same from release to release. |
pub fn build(name: &str, curve: Curve, scenario: &Path) -> Result<Instance> {
    let (cipher, lowering) = name.split_once('@').map_or((name, None), |(it, n)| (it, Some(n)));
    let lowering = lowering.map(str::parse).transpose().map_err(anyhow::Error::msg)?;
    match (cipher.parse::<CipherKind>(), curve) {
        (Ok(cipher), _) => Transaction::largest(scenario, cipher, curve, lowering)?.instance(),
        (_, Curve::Bn254) => synthetic::<Bn254Scalar>(name),
        (_, Curve::Bls12_381) => synthetic::<Bls12Scalar>(name),
    }
}

fn synthetic<F: CircuitField>(name: &str) -> Result<Instance> {
    let instance = match (name, name.strip_prefix("squares-")) {
        ("sha256", _) => sha256::build::<F>(4)?,
        ("poseidon", _) => poseidon::build::<F>(16)?,
        (_, Some(log_size)) => {
            let log_size = log_size.parse().ok().filter(|log_size| (2..28).contains(log_size));
            squares::build::<F>(log_size.context("`squares-N` takes an N from 2 to 27")?)?
        }
        _ => bail!("unknown circuit `{name}`; expected sha256, poseidon, squares-N or a cipher"),
    };
    instance.r1cs.check(&instance.witness)?;
    Ok(instance)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_instances_are_satisfied_and_fill_their_domains() {
        let instances = [poseidon::build::<Bls12Scalar>(9), squares::build::<Bn254Scalar>(9)];
        let sizes = instances.map(|instance| {
            let Instance { r1cs, witness } = instance.unwrap();
            r1cs.check(&witness).unwrap();
            r1cs.constraints()
        });
        assert_eq!(sizes, [301, 510]);
    }
}
