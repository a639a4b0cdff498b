//! Gathers what the front end and solc have made into the artifact.

use std::collections::BTreeMap;

use zkay_frontend::Survey;
use zkay_frontend::contract::{Contract, Entry};
use zkay_frontend::solidity::{self, Solidity};
use zkay_ir::Artifact;
use zkay_ir::artifact::{Code, Function, Position, Settings, Sites, Verifier};
use zkay_ir::schema::Location;

use crate::compiled::Lowered;
use crate::solc::{Bytecode, Origin, SolcError};
use crate::{Circuit, Result};

/// A contract's Solidity, and its code.
pub(crate) struct Builds<'a> {
    /// How the deployed build was printed.
    pub on_chain: solidity::Build<'a>,
    pub deployed: &'a (Solidity, Bytecode),
    pub simulation: &'a (Solidity, Bytecode),
    pub pki: &'a Bytecode,
}

pub(crate) fn assemble(
    lowered: &Lowered,
    builds: &Builds<'_>,
    circuits: &[Circuit],
) -> Result<Artifact> {
    let Lowered { contract, build, nameless, .. } = lowered;
    let ((printed, deployed), (traced, simulation)) = (builds.deployed, builds.simulation);
    let mut schema = contract.schema.clone();
    for variable in &mut schema.variables {
        if let Location::Storage(at) = &mut variable.location {
            *at = position(deployed, &solidity::escape(&variable.name))?;
        }
    }
    let functions =
        contract.entries.iter().map(|entry| function(contract, entry, builds, circuits));
    Ok(Artifact {
        name: contract.name.clone(),
        lowering: contract.lowering,
        settings: Settings {
            backend: build.backend.clone(),
            crypto_backend: build.params.cipher.to_string(),
            proving_scheme: build.scheme.to_string(),
            curve: build.params.curve.to_string(),
            input_compression: build.params.compression.to_string(),
            opt_hash_threshold: build.params.threshold,
        },
        source: nameless.clone(),
        dialect: contract.dialect,
        is_linked: contract.is_linked,
        schema,
        enums: contract.enums.clone(),
        functions: functions.collect::<Result<_, _>>()?,
        abi: deployed.abi.clone(),
        deployed: code(deployed, &printed.immutables)?,
        simulation: code(simulation, &traced.immutables)?,
        creation_sites: sites(traced, &simulation.layout.creation_origins),
        runtime_sites: sites(traced, &simulation.layout.runtime_origins),
        libraries: Vec::new(),
        pki: code(builds.pki, &["deploymentBlock".into()])?,
        key_slot: position(builds.pki, "keys")?.slot,
    })
}

fn function(
    contract: &Contract,
    entry: &Entry,
    builds: &Builds<'_>,
    circuits: &[Circuit],
) -> Result<Function, SolcError> {
    let Survey { touches, supplies, .. } = contract.survey(entry);
    let verifier = |circuit: &Circuit| {
        Ok::<_, SolcError>(Verifier {
            code: code(&circuit.verifier, &[])?,
            proof_words: circuit.proof_words,
            key_hash: circuit.key().map(|key| key.fingerprint.sha256),
            circuit_hash: circuit.key().map(|key| key.circuit.hash),
        })
    };
    let selector = |build| solidity::selector(contract, entry, build).into();
    Ok(Function {
        name: entry.name.clone(),
        mutability: entry.mutability,
        span: entry.span,
        selector: selector(builds.on_chain),
        simulation_selector: selector(solidity::Build::Simulation),
        touches: touches.into_iter().collect(),
        circuit: entry.circuit.clone(),
        supplies,
        output_words: entry.output_words,
        verifier: circuits.iter().find(|it| it.function == entry.name).map(verifier).transpose()?,
    })
}

/// `immutables` has their names, in the order of their declarations.
fn code(bytecode: &Bytecode, immutables: &[String]) -> Result<Code, SolcError> {
    let places = &bytecode.layout.immutables;
    if places.len() != immutables.len() {
        return Err(SolcError::Rejected("it has not placed every immutable".into()));
    }
    let immutables: BTreeMap<_, _> =
        immutables.iter().cloned().zip(places.iter().cloned()).collect();
    Ok(Code {
        creation: bytecode.creation.clone(),
        runtime: bytecode.runtime.clone(),
        immutables,
        libraries: BTreeMap::new(),
    })
}

fn position(bytecode: &Bytecode, name: &str) -> Result<Position, SolcError> {
    let position = bytecode.layout.storage.get(name).copied();
    position.ok_or_else(|| SolcError::Rejected(format!("its storage layout lacks `{name}`")))
}

/// The source statement behind each stretch of code that has one.
fn sites(printed: &Solidity, origins: &[Origin]) -> Sites {
    let mut sites = Sites::new();
    for Origin(code, offset) in origins {
        let line =
            printed.sites.get(printed.sites.partition_point(|(line, _)| line.end <= *offset));
        let Some(&(_, site)) = line.filter(|(line, _)| line.contains(offset)) else { continue };
        match sites.last_mut() {
            Some((stretch, last)) if stretch.end == code.start && *last == site => {
                stretch.end = code.end
            }
            _ => sites.push((code.clone(), site)),
        }
    }
    sites
}
