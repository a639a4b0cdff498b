//! A contract at one address.

use std::collections::BTreeMap;
use std::sync::Arc;

use alloy_primitives::{Address, B256, U256, keccak256};
use alloy_sol_types::SolValue;
use revm::state::Bytecode;
use zkay_crypto::Cipher;
use zkay_ir::Artifact;
use zkay_ir::artifact::{self, Code, Function};

use crate::{Client, Error, Result};

/// An artifact's contract at one address, with its PKI and its verifiers. Clones are cheap.
///
/// It takes on trust that those addresses hold the artifact's code: the host checks that.
#[derive(Clone)]
pub struct Instance {
    client: Client,
    address: Address,
    pki: Address,
    /// In the order of [`Artifact::verifiers`].
    verifiers: Vec<Address>,
    pub(crate) deployed: Bytecode,
    pub(crate) simulation: Bytecode,
    /// The cipher in this deployment's domain, if the lowering has domains.
    bound: Option<Arc<dyn Cipher>>,
}

impl Client {
    /// The contract at `address`, whose immutables are read from `code`, its code on chain.
    pub fn at(&self, address: Address, code: &[u8]) -> Result<Instance> {
        let deployed = &self.artifact().deployed;
        let names = deployed.immutables.keys();
        let values = names.filter_map(|name| Some((name.clone(), deployed.immutable(code, name)?)));
        self.instance(address, &values.collect())
    }

    /// The contract that a deployment with these links puts at `address`, on the chain `chain_id`.
    pub fn linked(
        &self,
        address: Address,
        chain_id: u64,
        pki: Address,
        verifiers: &[Address],
    ) -> Result<Instance> {
        let artifact = self.artifact();
        let unset = artifact.deployed.immutables.keys().map(|name| (name.clone(), B256::ZERO));
        let mut values: BTreeMap<String, B256> = unset.collect();
        values.insert(artifact::PKI.into(), pki.into_word());
        values.insert(artifact::CHAIN_ID.into(), U256::from(chain_id).into());
        for ((function, _), verifier) in artifact.verifiers().zip(verifiers) {
            values.insert(artifact::verifier_immutable(&function.name), verifier.into_word());
        }
        self.instance(address, &values)
    }

    fn instance(&self, address: Address, immutables: &BTreeMap<String, B256>) -> Result<Instance> {
        let (artifact, params) = (self.artifact(), self.params());
        let unfit = || Error::Artifact("its immutables do not fit the contract's code".into());
        let immutable = |name: &str| immutables.get(name).copied();
        let link = |name: &str| immutable(name).map(Address::from_word).ok_or_else(unfit);
        let code = |code: &Code| code.linked(immutable).map(Bytecode::new_legacy).ok_or_else(unfit);
        let verifiers =
            artifact.verifiers().map(|(it, _)| link(&artifact::verifier_immutable(&it.name)));
        let bind = || {
            let chain_id = immutable(artifact::CHAIN_ID).ok_or_else(unfit)?;
            let bound = zkay_crypto::cipher(params.cipher, params.curve)
                .in_domain(domain(chain_id.into(), address));
            bound.map(Arc::from).ok_or_else(|| Error::Artifact("its cipher has no domains".into()))
        };
        Ok(Instance {
            client: self.clone(),
            address,
            pki: link(artifact::PKI)?,
            verifiers: verifiers.collect::<Result<_>>()?,
            deployed: code(&artifact.deployed)?,
            simulation: code(&artifact.simulation)?,
            bound: artifact.lowering.binds_ciphertexts().then(bind).transpose()?,
        })
    }
}

/// What the ciphertexts of a deployment are bound to.
fn domain(chain_id: U256, contract: Address) -> U256 {
    let hash = keccak256((artifact::DOMAIN_TAG, chain_id, contract).abi_encode_params());
    U256::from_be_bytes(hash.0) >> 8
}

impl Instance {
    /// Its address.
    pub fn address(&self) -> Address {
        self.address
    }

    /// The address of the contract that holds its users' public keys.
    pub fn pki(&self) -> Address {
        self.pki
    }

    /// Its cipher, which from lowering 2 opens only this deployment's ciphertexts.
    pub fn cipher(&self) -> &dyn Cipher {
        let params = self.client.params();
        self.bound.as_deref().unwrap_or_else(|| zkay_crypto::cipher(params.cipher, params.curve))
    }

    pub(crate) fn artifact(&self) -> &Artifact {
        self.client.artifact()
    }

    /// The constructor's first argument: the PKI, then the verifiers.
    pub(crate) fn links(&self) -> impl Iterator<Item = Address> {
        std::iter::once(self.pki).chain(self.verifiers.iter().copied())
    }

    /// The address of the verifier of `function`, if it has one.
    pub(crate) fn verifier(&self, function: &Function) -> Option<Address> {
        let position = self.artifact().verifiers().position(|(it, _)| it.name == function.name)?;
        Some(self.verifiers[position])
    }

    /// The code of the PKI or of a verifier, if `address` is one.
    pub(crate) fn linked_code(&self, address: Address) -> Option<&Code> {
        let artifact = self.artifact();
        let codes =
            std::iter::once(&artifact.pki).chain(artifact.verifiers().map(|(_, it)| &it.code));
        // A deployment that is only tried out has no links yet.
        self.links().zip(codes).find(|(link, _)| *link == address && !link.is_zero()).map(|it| it.1)
    }
}
