//! One versioned file with all that a client needs of a contract, but for its proving keys.

use std::collections::BTreeMap;
use std::ops::Range;

use alloy_primitives::{Address, B256, Bytes, Selector, U256};
use serde::{Deserialize, Serialize};

use crate::circuit::{Circuit, Fault, InputId};
use crate::interface::{Enum, Mutability, StateId};
use crate::schema::Schema;
use crate::source::{Source, Span};
use crate::{Dialect, Lowering};

const FORMAT: &str = "zkay-artifact";
const VERSION: u32 = 1;

/// The immutable that holds the PKI's address.
pub const PKI: &str = "zk__pki";
/// The immutable that holds the chain id at deployment, where ciphertexts are bound to it.
pub const CHAIN_ID: &str = "zk__chainId";
/// What the hash of a deployment's domain starts with.
pub const DOMAIN_TAG: &str = "zkay domain";

/// The immutable that holds the address of a function's verifier.
pub fn verifier_immutable(function: &str) -> String {
    format!("zk__verifier_{function}")
}

/// A compiled contract. Whoever uses one trusts it as they trust their own code.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Artifact {
    /// The user's name for the contract.
    pub name: String,
    /// The version of its circuits, ciphertexts and code.
    pub lowering: Lowering,
    /// What its circuits were built for.
    pub settings: Settings,
    /// The text that every span points into.
    pub source: Source,
    /// The language that it is written in.
    pub dialect: Dialect,
    /// Whether zkay has added its own members to it, and its links to its constructor. A contract
    /// in Solidity 0.8 that has no marks is solc's own code, and needs no PKI.
    pub is_linked: bool,
    /// What it declares. Its functions are in the order of [`Artifact::functions`].
    pub schema: Schema,
    /// Its enums.
    pub enums: Vec<Enum>,
    /// What an account can call. The first is the constructor.
    pub functions: Vec<Function>,
    /// The ABI of the deployed build, in solc's form.
    pub abi: serde_json::Value,
    /// The build that goes on chain.
    pub deployed: Code,
    /// The build that asks the [oracle](crate::oracle) for what the sender must supply.
    pub simulation: Code,
    /// The source behind the simulation build's creation code.
    pub creation_sites: Sites,
    /// The source behind its runtime code.
    pub runtime_sites: Sites,
    /// The public libraries that the builds call. Each comes after those that it calls.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub libraries: Vec<Library>,
    /// The contract that holds public keys. It is empty unless the contract is linked.
    pub pki: Code,
    /// The slot of the PKI's mapping from accounts to keys.
    pub key_slot: U256,
}

/// The settings that a prover needs, by their names in the configuration.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each is the setting of that name")]
pub struct Settings {
    pub backend: String,
    pub crypto_backend: String,
    pub proving_scheme: String,
    pub curve: String,
    pub input_compression: String,
    pub opt_hash_threshold: usize,
}

/// Where a state variable starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Position {
    /// Its slot.
    pub slot: U256,
    /// The bytes below it in that slot.
    pub offset: u8,
}

/// A public function or the constructor.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    /// The [`id`](crate::schema::Signature::id) of its signature.
    pub name: String,
    /// What it may do.
    pub mutability: Mutability,
    /// Its header.
    pub span: Span,
    /// Its selector in the deployed build, where the public arguments are followed by the output
    /// words and the proof.
    pub selector: Selector,
    /// Its selector in the simulation build, where it takes the public arguments alone.
    pub simulation_selector: Selector,
    /// The state variables that it may read or write, so that a client can fetch them early.
    pub touches: Vec<StateId>,
    /// What it computes on private values, if it does.
    pub circuit: Option<Circuit>,
    /// What the sender supplies, in the order of the output words.
    pub supplies: Vec<Supply>,
    /// The number of output words.
    pub output_words: usize,
    /// The places in its code that compute on a `<+>` value or store one. Each may cost more gas
    /// than it would have a block earlier.
    #[serde(default)]
    pub additive_steps: usize,
    /// What checks its proof. A view has none, even with a circuit.
    pub verifier: Option<Verifier>,
}

impl Function {
    /// Whether it only reads, and so runs without a transaction.
    pub fn is_view(&self) -> bool {
        self.mutability <= Mutability::View
    }
}

/// A ciphertext or a revealed value that the sender supplies, and the circuit checks.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Supply {
    /// Its first output word.
    pub offset: usize,
    /// Its place in the statement.
    pub input: InputId,
    /// The index of the check that fixes it.
    pub check: usize,
    /// For a private argument, its position among the [parts](Schema::parts) of all the arguments.
    pub argument: Option<usize>,
}

/// The contract that checks one function's proofs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Verifier {
    /// Its code.
    pub code: Code,
    /// The length of a proof.
    pub proof_words: usize,
    /// The SHA-256 of the proving key. A contract compiled without proofs has none.
    pub key_hash: Option<B256>,
    /// The SHA-256 of the constraint system that the key is for.
    pub circuit_hash: Option<B256>,
}

/// A library with public functions, which is deployed on its own.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Library {
    /// Its source unit name, a colon, and its own name.
    pub name: String,
    /// Its code. On chain that also holds its own address, where `runtime` has zeros.
    pub code: Code,
}

/// Where some code holds the address of a [`Library`]: the offset of each 20 bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LibrarySites {
    /// In the creation code, which ends in a copy of the runtime code.
    pub creation: Vec<usize>,
    /// In the runtime code.
    pub runtime: Vec<usize>,
}

/// A contract's bytecode.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Code {
    /// What deploys it, without arguments.
    pub creation: Bytes,
    /// What that leaves on chain, with zeros for the immutables.
    pub runtime: Bytes,
    /// For each immutable, by name, where its 32 bytes stand in `runtime`.
    pub immutables: BTreeMap<String, Vec<usize>>,
    /// For each [`Library`] that it calls, by name, where it has zeros for the address.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub libraries: BTreeMap<String, LibrarySites>,
}

impl Code {
    /// The address of a library in `deployed`, a copy of the runtime code from a chain. One that
    /// only the constructor calls is not there.
    pub fn library(&self, deployed: &[u8], name: &str) -> Option<Address> {
        let start = *self.libraries.get(name)?.runtime.first()?;
        deployed.get(start..)?.first_chunk().map(Address::from)
    }

    /// The same code, calling each library at the address that `address` gives for its name.
    pub fn with_libraries(&self, address: impl Fn(&str) -> Address) -> Code {
        let fill = |code: &Bytes, sites: fn(&LibrarySites) -> &[usize]| {
            let mut code = code.to_vec();
            for (name, its) in &self.libraries {
                for &start in sites(its) {
                    if let Some(site) = code.get_mut(start..).and_then(|it| it.first_chunk_mut()) {
                        *site = address(name).into_array();
                    }
                }
            }
            Bytes::from(code)
        };
        Code {
            creation: fill(&self.creation, |sites| &sites.creation),
            runtime: fill(&self.runtime, |sites| &sites.runtime),
            ..self.clone()
        }
    }

    /// What an immutable holds in `deployed`, a copy of this code from a chain.
    pub fn immutable(&self, deployed: &[u8], name: &str) -> Option<B256> {
        let start = *self.immutables.get(name)?.first()?;
        deployed.get(start..)?.first_chunk().map(B256::from)
    }

    /// The runtime code, with each immutable as `value` gives it.
    pub fn linked(&self, value: impl Fn(&str) -> Option<B256>) -> Option<Bytes> {
        let mut code = self.runtime.to_vec();
        for (name, starts) in &self.immutables {
            for &start in starts {
                *code.get_mut(start..)?.first_chunk_mut()? = value(name)?.0;
            }
        }
        Some(code.into())
    }
}

/// Stretches of code, in order, each with the source statement that it comes from.
pub type Sites = Vec<(Range<usize>, Site)>;

/// A source statement, as a place where a run can stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    /// The statement.
    pub span: Span,
    /// What a revert there means.
    pub kind: SiteKind,
}

/// What a revert at a [`Site`] means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SiteKind {
    /// What its data says.
    Plain,
    /// This fault, whose check the compiler has added.
    Check(Fault),
    /// That a payment failed.
    Transfer,
    /// This is the call to the oracle, which stands for no statement.
    Oracle,
}

#[derive(Serialize, Deserialize)]
struct File<T> {
    format: String,
    version: u32,
    contract: T,
}

/// Why a file is not an [`Artifact`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ArtifactError {
    /// It is something else, or is damaged.
    #[error("not a zkay artifact: {0}")]
    Malformed(String),
    /// A later zkay wrote it.
    #[error("the artifact has version {0} of its format; update zkay")]
    Version(u32),
}

impl Artifact {
    /// The text of `artifact.json`.
    pub fn to_json(&self) -> String {
        let file = File { format: FORMAT.into(), version: VERSION, contract: self };
        serde_json::to_string(&file).expect("every key in it is a string") + "\n"
    }

    /// Reads what [`Artifact::to_json`] wrote.
    pub fn from_json(text: &[u8]) -> Result<Artifact, ArtifactError> {
        let malformed = |error: serde_json::Error| ArtifactError::Malformed(error.to_string());
        let head: File<serde::de::IgnoredAny> = serde_json::from_slice(text).map_err(malformed)?;
        if head.format != FORMAT {
            return Err(ArtifactError::Malformed(format!("its format is {:?}", head.format)));
        } else if head.version != VERSION {
            return Err(ArtifactError::Version(head.version));
        }
        Ok(serde_json::from_slice::<File<Artifact>>(text).map_err(malformed)?.contract)
    }

    /// The function whose signature has the `id` `name`.
    pub fn function(&self, name: &str) -> Option<&Function> {
        self.functions.iter().find(|function| function.name == name)
    }

    /// The functions that need a proof, each with its verifier, in the order of the constructor's
    /// links.
    pub fn verifiers(&self) -> impl Iterator<Item = (&Function, &Verifier)> {
        self.functions.iter().filter_map(|function| Some((function, function.verifier.as_ref()?)))
    }

    /// Whether its users need encryption keys.
    pub fn has_private_data(&self) -> bool {
        self.schema.variables.iter().any(|variable| self.schema.has_owners(&variable.ty))
            || self.functions.iter().any(|function| function.circuit.is_some())
    }
}
