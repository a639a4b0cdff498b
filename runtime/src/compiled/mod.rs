//! A compiled contract: making one, keeping it in a folder, and sending it out as a package.

mod budget;
mod circuit;
mod folder;
mod inspect;
mod key_cache;
mod manifest;
mod open;
mod package;
mod pipeline;
mod staging;

use std::path::PathBuf;
use std::sync::Arc;

use circuit::Prover;
pub use inspect::{CircuitCost, LineCost};
use zkay_backends::{CircuitJob, Toolchain};
use zkay_crypto::Cipher;
use zkay_frontend::contract::{Contract, Entry};
use zkay_frontend::{Source, solidity};

use crate::settings::Build;
use crate::solc::{Bytecode, Solc, SolcOptions};
use crate::tools::Version;
use crate::{Diagnostics, Result};

/// How transactions are proved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proofs {
    /// With real proofs.
    #[default]
    Real,
    /// Not at all. Each witness is still checked against its circuit, and the statement against
    /// the contract's. Only for development chains.
    WitnessOnly,
    /// As [`Proofs::WitnessOnly`], but no circuit is even built.
    StatementOnly,
}

/// What to compile, and with which keys.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompileOptions {
    /// The contract, if the file has several.
    pub contract: Option<String>,
    /// How transactions will be proved.
    pub proofs: Proofs,
    /// Whether the compiled folder gets each `circuit.r1cs`.
    pub emit_r1cs: bool,
    /// A folder with `FUNCTION.zkey` from a ceremony for each circuit.
    pub keys: Option<PathBuf>,
    /// The ceremony's powers of tau, to check those keys in full.
    pub ptau: Option<PathBuf>,
}

impl From<Proofs> for CompileOptions {
    fn from(proofs: Proofs) -> CompileOptions {
        CompileOptions { proofs, ..CompileOptions::default() }
    }
}

/// A contract with its bytecode, circuits and keys, all known to follow from its source.
///
/// Clones are cheap, and share the loaded keys.
#[derive(Clone)]
pub struct Compiled(Arc<Parts>);

struct Parts {
    lowered: Lowered,
    options: CompileOptions,
    solc: Arc<Solc>,
    solidity: String,
    bytecode: Bytecode,
    /// In the order of [`Contract::circuits`].
    circuits: Vec<Prover>,
}

/// A contract as the front end leaves it, with the toolchain for its circuits.
struct Lowered {
    /// The source, with its warnings.
    checked: Diagnostics,
    /// The source under a fixed name, so that no output depends on where its file was.
    nameless: Source,
    contract: Contract,
    build: Build,
    toolchain: Arc<dyn Toolchain>,
    /// The version of circom, if the toolchain runs it.
    circom: Option<Version>,
}

impl Lowered {
    fn jobs(&self) -> impl Iterator<Item = CircuitJob<'_>> {
        let (source, params) = (&self.nameless, self.build.params);
        let circuits = self.contract.circuits();
        circuits.map(move |(entry, circuit)| CircuitJob {
            name: &entry.name,
            circuit,
            source,
            params,
        })
    }
}

impl Compiled {
    /// Its functions, state variables and enums.
    pub fn contract(&self) -> &Contract {
        &self.0.lowered.contract
    }

    /// Its source.
    pub fn source(&self) -> &Source {
        &self.0.lowered.checked.source
    }

    /// The checker's warnings.
    pub fn warnings(&self) -> &Diagnostics {
        &self.0.lowered.checked
    }

    /// The settings that it was compiled with.
    pub fn build(&self) -> &Build {
        &self.0.lowered.build
    }

    /// The text of `contract.sol`.
    pub fn solidity(&self) -> &str {
        &self.0.solidity
    }

    /// Its ABI and code.
    pub fn bytecode(&self) -> &Bytecode {
        &self.0.bytecode
    }

    pub(crate) fn proofs(&self) -> Proofs {
        self.0.options.proofs
    }

    pub(crate) fn cipher(&self) -> &'static dyn Cipher {
        zkay_crypto::cipher(self.build().params.cipher, self.build().params.curve)
    }

    pub(crate) fn pki(&self) -> Result<Bytecode> {
        pki(&self.0.solc, &self.0.lowered.build)
    }

    pub(crate) fn circuits(&self) -> &[Prover] {
        &self.0.circuits
    }

    pub(crate) fn selector(&self, entry: &Entry) -> [u8; 4] {
        let words = proof_words(&self.0.lowered.build, self.proofs(), entry);
        solidity::selector(self.contract(), entry, words)
    }

    /// Whether its users need encryption keys.
    pub(crate) fn has_private_data(&self) -> bool {
        let contract = self.contract();
        contract.state.iter().any(|variable| variable.is_private())
            || contract.entries.iter().any(|entry| entry.circuit.is_some())
    }
}

/// The PKI for these settings. It ignores the optimiser's, so that more contracts can share it.
pub(crate) fn pki(solc: &Solc, build: &Build) -> Result<Bytecode> {
    let source = zkay_crypto::cipher(build.params.cipher, build.params.curve).pki_source();
    let options = SolcOptions { evm_version: build.solc.evm_version.clone(), ..Default::default() };
    Ok(solc.compile(&source, "Pki", &options)?)
}

fn proof_words(build: &Build, proofs: Proofs, entry: &Entry) -> usize {
    match (entry.proof_circuit(), proofs) {
        (None, _) => 0,
        (Some(circuit), Proofs::Real) => zkay_backends::scheme(build.scheme)
            .proof_words(build.params.curve, build.params.compression_of(circuit)),
        (Some(_), _) => 1,
    }
}
