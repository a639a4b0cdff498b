//! An artifact, with the cipher and the proving scheme that it names.

use std::sync::Arc;

use alloy_primitives::U256;
use zkay_backends::{CircuitJob, Engines, Params, Proof, ProvingKey, Toolchain, Witness};
use zkay_ir::Artifact;
use zkay_ir::artifact::Function;
use zkay_ir::source::Source;

use crate::{Error, Result, Simulation};

/// A compiled contract, at no address yet. Clones are cheap.
#[derive(Clone)]
pub struct Client {
    artifact: Arc<Artifact>,
    source: Arc<Source>,
    params: Params,
}

impl Client {
    /// Fails if the artifact names a cipher, a curve or a compression that is unknown.
    pub fn new(artifact: Arc<Artifact>) -> Result<Client> {
        let (settings, unknown) = (&artifact.settings, |error| Error::Artifact(format!("{error}")));
        let params = Params {
            curve: settings.curve.parse().map_err(unknown)?,
            cipher: settings.crypto_backend.parse().map_err(unknown)?,
            compression: settings.input_compression.parse().map_err(unknown)?,
            threshold: settings.opt_hash_threshold,
        };
        Ok(Client { source: Arc::new(artifact.source.clone()), artifact, params })
    }

    /// Its artifact.
    pub fn artifact(&self) -> &Artifact {
        &self.artifact
    }

    /// Its curve, its cipher and its input compression.
    pub fn params(&self) -> Params {
        self.params
    }

    /// The circuit that a transaction of `function` must prove, as a toolchain takes it.
    pub fn job<'a>(&'a self, function: &'a Function) -> Option<CircuitJob<'a>> {
        let circuit = function.circuit.as_ref().filter(|_| function.verifier.is_some())?;
        Some(CircuitJob {
            name: &function.name,
            circuit,
            source: &self.source,
            params: self.params,
        })
    }

    /// The value of every wire of `job`, for a simulated call.
    pub fn witness(
        job: &CircuitJob<'_>,
        simulation: &Simulation,
        toolchain: &dyn Toolchain,
    ) -> zkay_backends::Result<Witness> {
        Ok(toolchain.solve(job, None, &simulation.assignment)?.witness)
    }

    /// The words of a proof of the simulation's statement, and the proof itself, which has been
    /// verified.
    pub fn prove(
        job: &CircuitJob<'_>,
        simulation: &Simulation,
        witness: &Witness,
        key: &dyn ProvingKey,
        engines: &Engines,
    ) -> zkay_backends::Result<(Vec<U256>, Proof)> {
        let (proof, compression) =
            (key.prove(witness, engines)?, job.params.compression_of(job.circuit));
        Ok((proof.calldata(&simulation.statement, compression)?, proof))
    }
}
