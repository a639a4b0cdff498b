//! Checks that the chain holds the very contract of the artifact: its code, its libraries, its
//! verifiers and its PKI, and the constructors that made the contract and the PKI.

use std::collections::BTreeSet;

use alloy_primitives::{Address, Bytes, U64};
use alloy_sol_types::{SolCall, sol};
use serde::Deserialize;
use serde_json::json;
use zkay_client::made_by_none;
use zkay_crypto::CipherKind;
use zkay_ir::Artifact;
use zkay_ir::artifact::{Code, LibrarySites};
use zkay_ir::query::Query;
use zkay_wasm_abi::{Failure, Reply};

use crate::contract::Contract;
use crate::done;
use crate::stop::Stop;
use crate::task::Task;

const PUSH20: u8 = 0x73;

sol! {
    /// The last word that each returns is the `block.number` of its contract's deployment.
    function zk__deployment();
    function deploymentBlock();
}

struct Check<'a> {
    artifact: &'a Artifact,
    task: &'a Task,
    /// The libraries that have been met, each with an address at which it is called.
    libraries: BTreeSet<(&'a str, Address)>,
}

/// Checks all code. Gives the contract's, and the deployments whose constructors are still to check.
pub(crate) fn check_code(
    contract: &Contract,
    task: &Task,
    address: Address,
) -> Result<Reply, Stop> {
    let (artifact, mut check) = (contract.client.artifact(), Check::new(contract, task));
    check.code("the contract", address, &artifact.deployed, task.code(address)?)?;
    let (code, mut deployments) = (task.code(address)?, Vec::new());
    let instance = contract.client.at(address, code)?;
    task.require(instance.links().arguments().map(Query::Code))?;
    for ((function, verifier), &at) in artifact.verifiers().zip(&instance.links().verifiers) {
        let part = format!("the verifier of `{}`", function.name);
        check.code(&part, at, &verifier.code, task.code(at)?)?;
    }
    if let Some(pki) = instance.links().pki {
        check.code("the PKI", pki, &artifact.pki, task.code(pki)?)?;
        let questions = [zk__deploymentCall::SELECTOR, deploymentBlockCall::SELECTOR];
        deployments.extend([address, pki].into_iter().zip(questions).map(
            |(address, question)| json!({ "address": address, "question": Bytes::from(question) }),
        ));
    }
    let (address, pki) = (address.to_string(), instance.pki());
    Ok(done(json!({ "address": address, "code": code, "pki": pki, "deployments": deployments })))
}

impl<'a> Check<'a> {
    fn new(contract: &'a Contract, task: &'a Task) -> Check<'a> {
        Check { artifact: contract.client.artifact(), task, libraries: BTreeSet::new() }
    }

    fn code(&mut self, part: &str, at: Address, expected: &Code, code: &[u8]) -> Result<(), Stop> {
        let linked =
            expected.with_libraries(|name| expected.library(code, name).unwrap_or_default());
        if code.is_empty() {
            return Err(mismatch(format!("{part} at {at} does not exist on this chain")));
        } else if linked.linked(|name| expected.immutable(code, name)).is_none_or(|it| *it != *code)
        {
            return Err(mismatch(format!("{part} at {at} has other code than the bundle")));
        }
        self.libraries_in(code, expected, |sites| &sites.runtime)
    }

    /// A library runs on its caller's storage, so its code counts as the caller's own.
    fn libraries_in(
        &mut self,
        code: &[u8],
        expected: &Code,
        sites: fn(&LibrarySites) -> &[usize],
    ) -> Result<(), Stop> {
        for library in &self.artifact.libraries {
            let called =
                expected.libraries.get(&library.name).and_then(|it| address_at(code, sites(it)));
            let Some(at) = called.filter(|at| self.libraries.insert((&library.name, *at))) else {
                continue;
            };
            // Its constructor puts its own address there.
            let mut code = self.task.code(at)?.to_vec();
            if let Some([PUSH20, own @ ..]) =
                code.first_chunk_mut::<21>().filter(|it| it[1..] == at[..])
            {
                own.fill(0);
            }
            self.code(&format!("the library `{}`", library.name), at, &library.code, &code)?;
        }
        Ok(())
    }
}

fn address_at(code: &[u8], sites: &[usize]) -> Option<Address> {
    code.get(*sites.first()?..)?.first_chunk().map(Address::from)
}

fn mismatch(why: String) -> Stop {
    Failure::new("mismatch", why).into()
}

/// Some transactions that deploy contracts, of which one may have made `address`.
#[derive(Deserialize)]
pub(crate) struct Search {
    address: Address,
    transactions: Vec<Creation>,
}

#[derive(Deserialize)]
struct Creation {
    from: Address,
    nonce: U64,
    input: Bytes,
}

impl Search {
    /// Gives the sender and the nonce of the deployment, if it is among them.
    ///
    /// A changed constructor can set the links, and plant balances or keys, and still leave the right
    /// code. An address follows from its creator and a nonce, so no other transaction can claim it.
    pub(crate) fn run(self, contract: &Contract, task: &Task) -> Result<Reply, Stop> {
        let (instance, artifact) = (contract.instance()?, contract.client.artifact());
        let is_it = |it: &&Creation| it.from.create(it.nonce.to()) == self.address;
        let Some(Creation { from, nonce, input }) = self.transactions.iter().find(is_it) else {
            return Ok(done(()));
        };
        let (part, expected, links) = match self.address == instance.address() {
            true => ("the contract", &artifact.deployed, instance.links().arguments().collect()),
            false => ("the PKI", &artifact.pki, Vec::new()),
        };
        let called = |name: &str| address_at(input, &expected.libraries.get(name)?.creation);
        let mut start =
            expected.with_libraries(|name| called(name).unwrap_or_default()).creation.to_vec();
        start.extend(links.iter().flat_map(|link| link.into_word()));
        if !input.starts_with(&start) {
            let at = self.address;
            return Err(mismatch(format!(
                "{part} at {at} had another constructor than the bundle"
            )));
        }
        Check::new(contract, task).libraries_in(input, expected, |sites| &sites.creation)?;
        Ok(done((from, nonce)))
    }
}

/// What is known of a contract that has passed the checks.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Findings {
    creators: Vec<(Address, U64)>,
    is_development: bool,
}

impl Findings {
    /// The risks of a contract of lowering 1.
    pub(crate) fn warnings(self, contract: &Contract) -> Result<Reply, Stop> {
        let (artifact, mut warnings) = (contract.client.artifact(), Vec::new());
        if contract.client.params().cipher == CipherKind::RsaPkcs15
            && !artifact.lowering.binds_ciphertexts()
            && !self.is_development
        {
            warnings.push(
                "this contract has `rsa-pkcs1.5` under lowering 1: if the maker of its proving keys \
                 has kept their secrets, using it can expose your RSA ciphertexts in other contracts"
                    .to_owned(),
            );
        }
        if !artifact.lowering.pins_verifiers() {
            let names = artifact.verifiers().map(|(function, _)| &function.name);
            let verifiers = names.zip(contract.instance()?.links().verifiers.clone());
            let creators =
                Vec::from_iter(self.creators.iter().map(|(it, nonce)| (*it, nonce.to())));
            warnings.extend(made_by_none(verifiers, &creators).iter().map(|(name, at)| {
                format!(
                    "cannot show that an account deployed the verifier of `{name}` at {at} directly; \
                     if a contract did, it may be able to replace that verifier's code"
                )
            }));
        }
        Ok(done(warnings))
    }
}
