//! Checks that the chain holds the very contract that was compiled.

use alloy_primitives::{Address, U256};

use super::view::query;
use crate::chain::{Chain, abi};
use crate::solc::Bytecode;
use crate::{Compiled, Error, Result};

/// Checks the contract at `address`, its verifiers and its PKI, and gives the PKI's address.
pub(super) fn contract(
    chain: &dyn Chain,
    compiled: &Compiled,
    address: Address,
) -> Result<Address> {
    let block = chain.head()?.number;
    let part = format!("the contract at {address}");
    code(chain, &part, address, compiled.bytecode(), block)?;

    // These are immutables, which a changed constructor could have set to anything. The creation
    // code is what vouches for them, and for the first state.
    let answer = query(chain, address, "zk__deployment()", &[], block)?;
    let Some((&deployed_in, links @ [pki_link, verifiers @ ..])) =
        answer.split_last().filter(|_| answer.len() == compiled.circuits().len() + 2)
    else {
        return Err(Error::integrity(part, "does not name its PKI and verifiers"));
    };
    creation(
        chain,
        &part,
        address,
        deployed_in,
        &abi::encode(&compiled.bytecode().creation, links),
    )?;

    // A verifier keeps no state, so its constructor does not matter.
    for (circuit, &link) in compiled.circuits().iter().zip(verifiers) {
        let verifier = abi::address(link);
        let part = format!("the verifier of `{}` at {verifier}", circuit.function);
        code(chain, &part, verifier, &circuit.verifier, block)?;
    }
    let pki_address = abi::address(*pki_link);
    pki(chain, &compiled.pki()?, pki_address)?;
    Ok(pki_address)
}

/// Checks a PKI, and that its constructor has planted no keys.
pub(super) fn pki(chain: &dyn Chain, expected: &Bytecode, address: Address) -> Result<()> {
    let (block, part) = (chain.head()?.number, format!("the PKI at {address}"));
    code(chain, &part, address, expected, block)?;
    let deployed_in = query(chain, address, "deploymentBlock()", &[], block)?;
    creation(chain, &part, address, *deployed_in.first().unwrap_or(&U256::ZERO), &expected.creation)
}

pub(super) fn code(
    chain: &dyn Chain,
    part: &str,
    address: Address,
    expected: &Bytecode,
    block: u64,
) -> Result<()> {
    let code = chain.code(address, block)?;
    if code.is_empty() {
        Err(Error::integrity(part, format!("does not exist on this chain (id {})", chain.id())))
    } else if !expected.matches(&code) {
        Err(Error::integrity(part, "has other code than this source, settings and keys give"))
    } else {
        Ok(())
    }
}

fn creation(
    chain: &dyn Chain,
    part: &str,
    address: Address,
    block: U256,
    expected_start: &[u8],
) -> Result<()> {
    let why = match chain.creation(address, block.saturating_to())? {
        Some(data) if data.starts_with(expected_start) => return Ok(()),
        Some(_) => "is not the one that this source gives".into(),
        None => format!("cannot be checked: no transaction of block {block} deploys it directly"),
    };
    Err(Error::integrity(format!("the constructor of {part}"), why))
}
