//! Toolchains: an abstract circuit to a constraint system, and an assignment to a witness.

mod bellman;
#[cfg(feature = "circom")]
pub(crate) mod circom;

use std::path::{Path, PathBuf};

use zkay_circuits_gen::{Assignment, Compression, Cost, Params};
use zkay_crypto::{U256, UnknownName};
use zkay_ir::Lowering;
use zkay_ir::circuit::Circuit;
use zkay_ir::source::Source;

pub use self::bellman::Bellman;
use crate::{R1cs, Result, Witness};

/// The values of the setting `backend`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ToolchainKind {
    /// zkay's own gadgets, in process.
    #[default]
    Bellman,
    /// Generated Circom source, built by the circom compiler.
    Circom,
}

impl ToolchainKind {
    /// Every toolchain, the default first.
    pub const ALL: [ToolchainKind; 2] = [ToolchainKind::Bellman, ToolchainKind::Circom];
}

impl std::fmt::Display for ToolchainKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            ToolchainKind::Bellman => "bellman",
            ToolchainKind::Circom => "circom",
        })
    }
}

impl std::str::FromStr for ToolchainKind {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::find("back end", &Self::ALL, name)
    }
}

/// One circuit and all that shapes its constraints.
#[derive(Clone, Copy)]
pub struct CircuitJob<'a> {
    /// The function whose circuit it is.
    pub name: &'a str,
    /// The abstract circuit.
    pub circuit: &'a Circuit,
    /// The text that its spans point into.
    pub source: &'a Source,
    /// The curve, the cipher and the compression.
    pub params: Params,
}

/// What a toolchain makes of a circuit.
pub struct CompiledCircuit {
    /// The constraints.
    pub r1cs: R1cs,
    /// Files for the circuit's part of the compiled folder, by their relative paths.
    pub files: Vec<(PathBuf, Vec<u8>)>,
    /// What the constraints are for. A span may appear many times.
    pub costs: Vec<Cost>,
}

impl CompiledCircuit {
    /// What a constraint is for, if the toolchain knows.
    pub fn origin(&self, row: usize) -> Option<&Cost> {
        self.costs.iter().find(|cost| {
            cost.first_row.is_some_and(|first| (first..first + cost.constraints).contains(&row))
        })
    }
}

/// A witness, with the parts of it that the verifier sees.
pub struct Solution {
    /// The value of every wire.
    pub witness: Witness,
    /// The public inputs.
    pub public_inputs: Vec<U256>,
    /// Under hybrid compression, the word that follows the proof in the calldata.
    pub beta: Option<U256>,
}

impl Solution {
    /// Reads the public inputs off a witness of `job`.
    pub fn new(job: &CircuitJob<'_>, witness: Witness) -> Solution {
        let public = witness.values().iter().skip(1).take(job.params.public_inputs(job.circuit));
        let public_inputs: Vec<U256> = public.map(|&limbs| U256::from_limbs(limbs)).collect();
        let hybrid = job.params.compression_of(job.circuit) == Compression::Hybrid;
        let beta = public_inputs.get(1).copied().filter(|_| hybrid);
        Solution { witness, public_inputs, beta }
    }
}

/// A way from abstract circuits to constraint systems. Its methods may run on many threads.
pub trait Toolchain: Send + Sync {
    /// The lowerings whose circuits it can build. One that names lowering 2 must bind every
    /// encryption and decryption to the circuit's [domain](Circuit::domain), and know short
    /// ciphertexts and [unencrypted arguments](Circuit::argument).
    fn lowerings(&self) -> &[Lowering] {
        &[Lowering::V1]
    }

    /// Builds the constraints. The same job always gives the same system.
    fn compile(&self, job: &CircuitJob<'_>) -> Result<CompiledCircuit>;

    /// Computes every wire. `folder` is where [`CompiledCircuit::files`] were written, if they were.
    ///
    /// An assignment that fails a check may still give a witness, which [`R1cs::check`] and the
    /// prover then refuse.
    fn solve(
        &self,
        job: &CircuitJob<'_>,
        folder: Option<&Path>,
        assignment: &Assignment,
    ) -> Result<Solution>;

    /// The WebAssembly witness generator that circom has written, if this toolchain runs one.
    #[doc(hidden)]
    fn witness_generator(&self, _job: &CircuitJob<'_>) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }
}
