//! One function's circuit, ready to prove.

use std::path::PathBuf;
use std::sync::OnceLock;

use zkay_backends::{CompiledCircuit, ProvingKey, VerifyingKey};

use crate::folder::{CircuitRecord, Deferred, Fingerprint};
use crate::solc::Bytecode;

/// A toolchain's own files for one circuit, by their relative paths.
pub(crate) type ToolchainFiles = Vec<(PathBuf, Vec<u8>)>;

/// The circuit of one function, with what makes and what checks its proofs.
pub struct Circuit {
    /// The function.
    pub function: String,
    /// The contract that checks its proofs.
    pub verifier: Bytecode,
    /// What makes them.
    pub prover: Prover,
    pub(crate) proof_words: usize,
    pub(crate) verifier_source: String,
    /// Set once the constraints have been built.
    pub(crate) files: OnceLock<ToolchainFiles>,
}

/// What stands behind a proof, for each kind of [`Proofs`](crate::Proofs).
pub enum Prover {
    /// A real proof is made with this key.
    Key(Key),
    /// The witness is checked against these constraints, and a hash stands in for the proof.
    WitnessCheck(CompiledCircuit),
    /// A hash stands in for the proof.
    StandIn,
}

/// A proving key in a file. [`Compiled::proving_key`](crate::Compiled::proving_key) gives it, ready
/// to prove.
pub struct Key {
    /// Empty only while the key is `deferred`.
    pub(crate) loaded: OnceLock<Box<dyn ProvingKey>>,
    pub(crate) deferred: Option<Deferred>,
    pub(crate) path: PathBuf,
    pub(crate) fingerprint: Fingerprint,
    pub(crate) circuit: CircuitRecord,
}

impl Key {
    pub(crate) fn new(
        loaded: Box<dyn ProvingKey>,
        (path, fingerprint): (PathBuf, Fingerprint),
        circuit: CircuitRecord,
    ) -> Key {
        Key { loaded: loaded.into(), deferred: None, path, fingerprint, circuit }
    }

    pub(crate) fn verifying(&self) -> &dyn VerifyingKey {
        match &self.deferred {
            Some(deferred) => &*deferred.verifying,
            None => self.loaded.get().expect("it is not deferred").verifying_key(),
        }
    }
}

impl Circuit {
    pub(crate) fn key(&self) -> Option<&Key> {
        if let Prover::Key(key) = &self.prover { Some(key) } else { None }
    }
}
