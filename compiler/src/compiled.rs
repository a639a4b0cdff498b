//! A compiled contract.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use zkay_backends::{CircuitJob, CompiledCircuit, Toolchain};
use zkay_frontend::Source;
use zkay_frontend::contract::Contract;
use zkay_ir::Artifact;

use crate::folder::SOLIDITY;
use crate::front::Input;
use crate::solc::{Bytecode, Solc};
use crate::tools::Version;
use crate::{Build, Circuit, Config, Diagnostics, Error, Result};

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
    /// The folder that the result will replace. If that holds the same source, its lowering, its
    /// settings, its tools and its keys are kept, but for what the settings change by name.
    pub over: Option<PathBuf>,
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
pub struct Compiled(pub(crate) Arc<Parts>);

pub(crate) struct Parts {
    pub lowered: Lowered,
    pub options: CompileOptions,
    pub config: Arc<Config>,
    pub solc: Arc<Solc>,
    /// The deployed build, by the paths of its files in the folder.
    pub solidity: BTreeMap<String, String>,
    pub bytecode: Bytecode,
    pub libraries: Vec<(String, Bytecode)>,
    pub pki: Bytecode,
    /// In the order of [`Contract::circuits`].
    pub circuits: Vec<Circuit>,
    pub artifact: Arc<Artifact>,
}

/// A contract as the front end leaves it, with the toolchain for its circuits.
pub(crate) struct Lowered {
    pub input: Input,
    /// The source, with its warnings.
    pub checked: Diagnostics,
    /// The source under fixed names, so that no output depends on where its files were.
    pub nameless: Source,
    pub contract: Contract,
    pub build: Build,
    pub toolchain: Arc<dyn Toolchain>,
    /// The version of solc, if a folder or the front end has settled it.
    pub solc: Option<Version>,
    /// The version of circom, if the toolchain runs it.
    pub circom: Option<Version>,
}

impl Lowered {
    /// The name of the contract in its Solidity.
    pub fn solidity_name(&self) -> String {
        match self.input {
            Input::Classic(_) => zkay_frontend::solidity::escape(&self.contract.name),
            Input::Superset(_) => self.contract.name.clone(),
        }
    }

    pub fn jobs(&self) -> impl Iterator<Item = CircuitJob<'_>> {
        let (source, params) = (&self.nameless, self.build.params);
        let circuits = self.contract.circuits();
        circuits.map(move |(entry, circuit)| CircuitJob {
            name: &entry.name,
            circuit,
            source,
            params,
        })
    }

    pub fn synthesise(&self, job: &CircuitJob<'_>) -> Result<CompiledCircuit> {
        self.toolchain.compile(job).map_err(Error::in_circuit(job.name))
    }
}

impl Compiled {
    /// All that a client needs of it, but for the proving keys.
    pub fn artifact(&self) -> &Arc<Artifact> {
        &self.0.artifact
    }

    /// Its functions, state variables and enums.
    pub fn contract(&self) -> &Contract {
        &self.0.lowered.contract
    }

    /// Its source, with the checker's warnings.
    pub fn checked(&self) -> &Diagnostics {
        &self.0.lowered.checked
    }

    /// The settings that it was compiled with.
    pub fn build(&self) -> &Build {
        &self.0.lowered.build
    }

    /// The text of `contract.sol`.
    pub fn solidity(&self) -> &str {
        &self.0.solidity[SOLIDITY]
    }

    /// The ABI and the code of its deployed build.
    pub fn bytecode(&self) -> &Bytecode {
        &self.0.bytecode
    }

    /// The public libraries that it calls, by name. Each comes after those that it calls.
    pub fn libraries(&self) -> &[(String, Bytecode)] {
        &self.0.libraries
    }

    /// The code of its PKI. That is empty unless the contract is linked.
    pub fn pki(&self) -> &Bytecode {
        &self.0.pki
    }

    /// How its transactions are proved.
    pub fn proofs(&self) -> Proofs {
        self.0.options.proofs
    }

    /// The circuit of each function that needs a proof.
    pub fn circuits(&self) -> &[Circuit] {
        &self.0.circuits
    }

    /// What computes their witnesses.
    pub fn toolchain(&self) -> &dyn Toolchain {
        &*self.0.lowered.toolchain
    }
}
