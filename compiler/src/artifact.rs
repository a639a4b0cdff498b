//! Gathers what the front end and solc have made into the artifact.

use std::collections::BTreeMap;

use zkay_frontend::contract::Contract;
use zkay_frontend::{Dialect, Survey, solidity, superset};
use zkay_ir::Artifact;
use zkay_ir::artifact::{Code, Function, Library, Position, Settings, Sites, Verifier};
use zkay_ir::schema::{Location, Schema, Signature};

use crate::compiled::Lowered;
use crate::printed::Printed;
use crate::solc::{Bytecode, Origin, SolcError};
use crate::{Circuit, Result};

/// A contract's Solidity, and its code.
pub(crate) struct Builds<'a> {
    /// How the deployed build was printed.
    pub on_chain: solidity::Build<'a>,
    pub deployed: &'a (Printed, Bytecode),
    pub simulation: &'a (Printed, Bytecode),
    pub libraries: &'a [(String, Bytecode)],
    pub pki: &'a Bytecode,
}

pub(crate) fn assemble(
    lowered: &Lowered,
    builds: &Builds<'_>,
    circuits: &[Circuit],
) -> Result<Artifact> {
    let Lowered { contract, build, nameless, .. } = lowered;
    let ((_, deployed), (traced, simulation)) = (builds.deployed, builds.simulation);
    let schema = placed(contract, deployed)?;
    let functions = schema.functions.iter().map(|it| function(contract, it, builds, circuits));
    let functions = functions.collect();
    let (pki, key_slot) = match contract.is_linked {
        true => (in_order(builds.pki, &["deploymentBlock".into()])?, position(builds.pki, "keys")?),
        false => Default::default(),
    };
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
        functions,
        abi: deployed.abi.clone(),
        deployed: code(&contract.schema, builds.deployed)?,
        simulation: code(&contract.schema, builds.simulation)?,
        creation_sites: sites(traced, &simulation.layout.creation_origins),
        runtime_sites: sites(traced, &simulation.layout.runtime_origins),
        libraries: builds.libraries.iter().map(library).collect(),
        pki,
        key_slot: key_slot.slot,
    })
}

/// Under `via_ir` a library has its own address in an immutable, and otherwise after its first byte.
fn library((name, bytecode): &(String, Bytecode)) -> Library {
    let words = bytecode.immutables.iter().filter(|it| it.len() == 32);
    let starts: Vec<usize> = words.map(|it| it.start).collect();
    let immutables = (!starts.is_empty()).then(|| ("address".into(), starts));
    Library { name: name.clone(), code: bytecode.code(immutables.into_iter().collect()) }
}

/// The schema, with each variable where solc has put it. Both list them in one order, and two
/// bases may each have a variable of the same name.
fn placed(contract: &Contract, bytecode: &Bytecode) -> Result<Schema, SolcError> {
    let (mut schema, mut layout) = (contract.schema.clone(), bytecode.layout.storage.iter());
    for variable in &mut schema.variables {
        let Location::Storage(at) = &mut variable.location else { continue };
        let name = match contract.dialect {
            Dialect::Classic => solidity::escape(&variable.name),
            _ => variable.name.clone(),
        };
        *at = layout.find(|(label, _)| *label == name).ok_or_else(|| lacks(&name))?.1;
    }
    Ok(schema)
}

fn function(
    contract: &Contract,
    signature: &Signature,
    builds: &Builds<'_>,
    circuits: &[Circuit],
) -> Function {
    let entry = contract.entry(&signature.id);
    let Survey { touches, supplies, additive_steps, .. } =
        entry.map(|it| contract.survey(it)).unwrap_or_default();
    let verifier = |circuit: &Circuit| Verifier {
        code: circuit.verifier.code(BTreeMap::new()),
        proof_words: circuit.proof_words,
        key_hash: circuit.key().map(|key| key.fingerprint.sha256),
        circuit_hash: circuit.key().map(|key| key.circuit.hash),
    };
    let selector = |build| match (contract.dialect, entry) {
        (Dialect::Classic, Some(entry)) => solidity::selector(contract, entry, build).into(),
        _ => superset::selector(contract, signature, build).into(),
    };
    Function {
        name: signature.id.clone(),
        mutability: signature.mutability,
        span: signature.span,
        selector: selector(builds.on_chain),
        simulation_selector: selector(solidity::Build::Simulation),
        touches: touches.into_iter().collect(),
        circuit: entry.and_then(|entry| entry.circuit.clone()),
        supplies,
        output_words: entry.map_or(0, |entry| entry.output_words),
        additive_steps,
        verifier: circuits.iter().find(|it| it.function == signature.id).map(verifier),
    }
}

/// One build. The user's immutables go by `Contract.name`, and zkay's own by their names alone.
fn code(schema: &Schema, (printed, bytecode): &(Printed, Bytecode)) -> Result<Code, SolcError> {
    if let Some(names) = printed.immutables() {
        return in_order(bytecode, names);
    }
    let mut immutables = BTreeMap::new();
    for (id, places) in &bytecode.layout.immutables {
        let declared = bytecode.layout.declarations.immutables.get(id);
        let (contract, name) = declared.ok_or_else(|| lacks(&format!("immutable {id}")))?;
        let key = format!("{contract}.{name}");
        let is_users =
            schema.variables.iter().any(|it| it.location == Location::Immutable(key.clone()));
        if immutables.insert(if is_users { key } else { name.clone() }, places.clone()).is_some() {
            return Err(SolcError::Rejected(format!(
                "two bases called `{contract}` each have an immutable `{name}`; rename one"
            )));
        }
    }
    Ok(bytecode.code(immutables))
}

/// `immutables` has their names, in the order of their declarations.
fn in_order(bytecode: &Bytecode, immutables: &[String]) -> Result<Code, SolcError> {
    let places = &bytecode.layout.immutables;
    if places.len() != immutables.len() {
        return Err(SolcError::Rejected("it has not placed every immutable".into()));
    }
    Ok(bytecode.code(immutables.iter().cloned().zip(places.values().cloned()).collect()))
}

fn position(bytecode: &Bytecode, name: &str) -> Result<Position, SolcError> {
    let found = bytecode.layout.storage.iter().find(|(label, _)| label == name);
    found.map(|(_, position)| *position).ok_or_else(|| lacks(name))
}

fn lacks(name: &str) -> SolcError {
    SolcError::Rejected(format!("its layout lacks `{name}`"))
}

/// The source statement behind each stretch of code that has one.
fn sites(printed: &Printed, origins: &[Origin]) -> Sites {
    let mut sites = Sites::new();
    for Origin(code, unit, text) in origins {
        let Some(site) = printed.site(*unit, text.clone()) else { continue };
        match sites.last_mut() {
            Some((stretch, last)) if stretch.end == code.start && *last == site => {
                stretch.end = code.end
            }
            _ => sites.push((code.clone(), site)),
        }
    }
    sites
}
