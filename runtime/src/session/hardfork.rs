//! Finds out, before anything is deployed, whether the chain can run the code.
//!
//! Nodes word a missing opcode in many ways, and a missing precompile is no error at all. So each
//! is tried in a call that succeeds either way, and the result tells.

use alloy_primitives::Address;
use revm::bytecode::opcode::{
    BLOBBASEFEE, BLOBHASH, CLZ, CREATE, INVALID, ISZERO, MCOPY, MSTORE, MSTORE8, PUSH0, PUSH1,
    PUSH32, RETURN, TLOAD, TSTORE,
};
use zkay_crypto::Curve;

use crate::chain::{Chain, ChainError, Transaction};
use crate::solc::Bytecode;
use crate::{Compiled, Proofs, Result};

/// The opcodes that solc emits and that some chains lack, the oldest first.
const FORKS: [Fork; 4] = [
    Fork { opcodes: &[PUSH0], feature: "PUSH0", remedy: "--evm-version paris" },
    Fork {
        opcodes: &[MCOPY, TLOAD, TSTORE],
        feature: "MCOPY or transient storage",
        remedy: "--evm-version shanghai",
    },
    Fork { opcodes: &[BLOBHASH, BLOBBASEFEE], feature: "blobs", remedy: "--evm-version shanghai" },
    Fork { opcodes: &[CLZ], feature: "CLZ", remedy: "--evm-version prague" },
];

struct Fork {
    opcodes: &'static [u8],
    feature: &'static str,
    remedy: &'static str,
}

/// Refuses a chain that could not run the contract.
pub(super) fn require_features(
    chain: &dyn Chain,
    compiled: &Compiled,
    from: Address,
) -> Result<()> {
    let (pki, circuits) = (compiled.pki(), compiled.circuits());
    let verifiers = circuits.iter().map(|circuit| &circuit.verifier);
    let libraries = compiled.inner.libraries().iter().map(|(_, library)| library);
    let contracts: Vec<_> = verifiers.chain(libraries).chain([compiled.bytecode(), pki]).collect();
    require_opcodes(chain, from, &contracts)?;
    let verifies = compiled.proofs() == Proofs::Real && !circuits.is_empty();
    if verifies && compiled.build().params.curve == Curve::Bls12_381 {
        require_bls12_381(chain, from)?;
    }
    Ok(())
}

/// Refuses contracts that use an opcode which the chain lacks.
pub(super) fn require_opcodes(
    chain: &dyn Chain,
    from: Address,
    contracts: &[&Bytecode],
) -> Result<(), ChainError> {
    let block = chain.head()?.number;
    for Fork { opcodes: new, feature, remedy } in FORKS {
        let codes = contracts.iter().flat_map(|it| [&it.creation, &it.runtime]);
        let Some(used) = codes.flat_map(|code| opcodes(code)).find(|it| new.contains(it)) else {
            continue;
        };
        // A node that refuses the probe gives no verdict, and the deployment itself will tell.
        if chain.call(&Transaction::create(from, probe(used)), block).is_ok_and(|it| *it == [1][..])
        {
            return Err(ChainError::Unsupported { feature, remedy });
        }
    }
    Ok(())
}

/// Refuses a chain without the precompiles of EIP-2537, on which no BLS12-381 proof verifies.
fn require_bls12_381(chain: &dyn Chain, from: Address) -> Result<(), ChainError> {
    let add_two_zeros = Transaction::call(from, Address::with_last_byte(0x0b), [0; 256]);
    if chain.call(&add_two_zeros, chain.head()?.number).is_ok_and(|sum| sum.is_empty()) {
        let (feature, remedy) = ("BLS12-381 precompiles", "--curve bn254");
        return Err(ChainError::Unsupported { feature, remedy });
    }
    Ok(())
}

/// The opcodes of `code`, up to the `INVALID` that solc puts before its data.
fn opcodes(mut code: &[u8]) -> impl Iterator<Item = u8> {
    std::iter::from_fn(move || {
        let (&opcode, rest) = code.split_first().filter(|(opcode, _)| **opcode != INVALID)?;
        let pushed = if (PUSH1..=PUSH32).contains(&opcode) { opcode - PUSH0 } else { 0 };
        code = rest.get(pushed.into()..).unwrap_or_default();
        Some(opcode)
    })
}

/// Creation code that runs `opcode` in a nested creation, and returns the byte 1 if that fails.
#[rustfmt::skip]
fn probe(opcode: u8) -> Vec<u8> {
    const PUSH7: u8 = PUSH0 + 7;
    vec![
        PUSH7, PUSH1, 0, PUSH1, 0, PUSH1, 0, opcode,
        PUSH1, 0, MSTORE,
        PUSH1, 7, PUSH1, 32 - 7, PUSH1, 0, CREATE,
        ISZERO, PUSH1, 0, MSTORE8,
        PUSH1, 1, PUSH1, 0, RETURN,
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chain::Embedded;

    #[test]
    fn the_probe_tells_an_opcode_that_runs_from_one_that_does_not() {
        let chain = Embedded::new();
        let fails = |opcode| {
            chain.call(&Transaction::create(Embedded::account(0), probe(opcode)), 0).unwrap()[0]
        };
        assert_eq!([PUSH0, MCOPY, TLOAD, TSTORE, 0x0c].map(fails), [0, 0, 0, 0, 1]);
    }

    #[test]
    fn pushed_bytes_and_data_are_not_opcodes() {
        let code = [PUSH1, PUSH0, RETURN, INVALID, MCOPY];
        assert_eq!(opcodes(&code).collect::<Vec<_>>(), [PUSH1, RETURN]);
    }
}
