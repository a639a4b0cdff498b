//! A contract at one address.

use std::collections::BTreeMap;
use std::sync::Arc;

use alloy_primitives::{Address, B256, U256, keccak256};
use alloy_sol_types::SolValue;
use revm::state::Bytecode;
use zkay_backends::Params;
use zkay_crypto::Cipher;
use zkay_ir::Artifact;
use zkay_ir::artifact::{self, Code, Function};

use crate::additive::Memory;
use crate::{Client, Error, Result};

/// The contracts that a deployment refers to.
#[derive(Clone, Debug, Default)]
pub struct Links {
    /// The PKI. A contract that is not [linked](Artifact::is_linked) has none.
    pub pki: Option<Address>,
    /// In the order of [`Artifact::verifiers`].
    pub verifiers: Vec<Address>,
    /// The public libraries, by name.
    pub libraries: BTreeMap<String, Address>,
}

impl Links {
    /// The constructor's first arguments: the PKI, then the verifiers.
    pub fn arguments(&self) -> impl Iterator<Item = Address> {
        self.pki.iter().chain(&self.verifiers).copied()
    }

    /// `code`, calling these libraries.
    pub(crate) fn link(&self, code: &Code) -> Code {
        code.with_libraries(|name| self.libraries.get(name).copied().unwrap_or_default())
    }
}

/// An artifact's contract at one address, with its links. Clones are cheap.
///
/// It takes on trust that those addresses hold the artifact's code: the host checks that.
#[derive(Clone)]
pub struct Instance {
    client: Client,
    address: Address,
    pub(crate) links: Links,
    /// Those that the deployed code holds.
    pub(crate) immutables: BTreeMap<String, B256>,
    pub(crate) deployed: Bytecode,
    /// It has zero for an immutable that the deployed code lacks.
    pub(crate) simulation: Bytecode,
    /// The cipher in this deployment's domain, if it has one.
    bound: Option<Arc<dyn Cipher>>,
    pub(crate) domain: Option<U256>,
    pub(crate) memory: Arc<Memory>,
}

fn unfit() -> Error {
    Error::Artifact("its immutables do not fit the contract's code".into())
}

impl Client {
    /// The contract at `address`, whose immutables and links are read from `code`, its code on chain.
    pub fn at(&self, address: Address, code: &[u8]) -> Result<Instance> {
        let (artifact, deployed) = (self.artifact(), &self.artifact().deployed);
        let link =
            |name: &str| deployed.immutable(code, name).map(Address::from_word).ok_or_else(unfit);
        let verifiers =
            artifact.verifiers().map(|(it, _)| link(&artifact::verifier_immutable(&it.name)));
        let libraries = deployed
            .libraries
            .keys()
            .filter_map(|it| Some((it.clone(), deployed.library(code, it)?)));
        let links = Links {
            pki: artifact.is_linked.then(|| link(artifact::PKI)).transpose()?,
            verifiers: verifiers.collect::<Result<_>>()?,
            libraries: libraries.collect(),
        };
        let names = deployed.immutables.keys();
        let values = names.filter_map(|name| Some((name.clone(), deployed.immutable(code, name)?)));
        let instance = self.instance(address, links, values.collect())?;
        Ok(Instance { deployed: Bytecode::new_legacy(code.to_vec().into()), ..instance })
    }

    /// The contract that a deployment with these links puts at `address`, on the chain `chain_id`.
    /// It serves to run the constructor: the user's own immutables are not set.
    pub fn linked(&self, address: Address, chain_id: u64, links: &Links) -> Result<Instance> {
        let verifiers =
            self.artifact().verifiers().map(|(it, _)| artifact::verifier_immutable(&it.name));
        let names = std::iter::once(artifact::PKI.into()).chain(verifiers);
        let mut values: BTreeMap<_, _> =
            names.zip(links.arguments().map(|it| it.into_word())).collect();
        values.insert(artifact::CHAIN_ID.into(), U256::from(chain_id).into());
        self.instance(address, links.clone(), values)
    }

    fn instance(
        &self,
        address: Address,
        links: Links,
        immutables: BTreeMap<String, B256>,
    ) -> Result<Instance> {
        let (artifact, params) = (self.artifact(), self.params());
        let or_zero = |name: &str| Some(immutables.get(name).copied().unwrap_or_default());
        let code =
            |code| links.link(code).linked(or_zero).map(Bytecode::new_legacy).ok_or_else(unfit);
        let bind = |domain| {
            let bound = zkay_crypto::cipher(params.cipher, params.curve).in_domain(domain);
            bound.map(Arc::from).ok_or_else(|| Error::Artifact("its cipher has no domains".into()))
        };
        let is_bound = artifact.is_linked && artifact.lowering.binds_ciphertexts();
        let chain_id = is_bound.then(|| immutables.get(artifact::CHAIN_ID).ok_or_else(unfit));
        let domain = chain_id.transpose()?.map(|chain_id| domain((*chain_id).into(), address));
        Ok(Instance {
            client: self.clone(),
            address,
            deployed: code(&artifact.deployed)?,
            simulation: code(&artifact.simulation)?,
            bound: domain.map(bind).transpose()?,
            domain,
            memory: Arc::default(),
            links,
            immutables,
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

    /// The address of the contract that holds its users' public keys, or zero if it is not
    /// [linked](Artifact::is_linked).
    pub fn pki(&self) -> Address {
        self.links.pki.unwrap_or_default()
    }

    /// The contracts that its code names.
    pub fn links(&self) -> &Links {
        &self.links
    }

    /// Its cipher, which from lowering 2 opens only this deployment's ciphertexts.
    pub fn cipher(&self) -> &dyn Cipher {
        let params = self.client.params();
        self.bound.as_deref().unwrap_or_else(|| zkay_crypto::cipher(params.cipher, params.curve))
    }

    pub(crate) fn params(&self) -> Params {
        self.client.params()
    }

    pub(crate) fn artifact(&self) -> &Artifact {
        self.client.artifact()
    }

    /// The address of the verifier of `function`, if it has one.
    pub(crate) fn verifier(&self, function: &Function) -> Option<Address> {
        let position = self.artifact().verifiers().position(|(it, _)| it.name == function.name)?;
        self.links.verifiers.get(position).copied()
    }

    /// The code of the PKI or of a verifier, if `address` is one.
    pub(crate) fn linked_code(&self, address: Address) -> Option<&Code> {
        let artifact = self.artifact();
        let codes =
            std::iter::once(&artifact.pki).chain(artifact.verifiers().map(|(_, it)| &it.code));
        // A deployment that is only tried out has no links yet.
        self.links
            .arguments()
            .zip(codes)
            .find(|(link, _)| *link == address && !link.is_zero())
            .map(|it| it.1)
    }
}
