//! `setup`, `accelerate` and `prove`, which take any circuit.

use std::path::Path;

use serde_json::json;
use zkay_backends::{R1cs, SchemeKind, Witness, accelerate_key, disk, scheme};

use super::chain::with_traffic;
use super::outputs::Outputs;
use crate::cli::args::ProveArgs;
use crate::cli::{App, Failure, Result, limits};

pub(super) fn setup(app: &App, circuit: &Path, key: &Path) -> Result {
    limits::start_threads()?;
    let outputs = Outputs::check_key(app, key, &[circuit])?;
    let r1cs = R1cs::read(circuit)?;
    let engine = scheme(SchemeKind::Groth16).setup(&r1cs, key, app.zkay.engines())?;
    note_engine(app, "key", &engine);
    outputs.print(json!({ "constraints": r1cs.constraints(), "engine": engine }), "")
}

pub(super) fn accelerate(app: &App, circuit: &Path, key: &Path, output: Option<&Path>) -> Result {
    limits::start_threads()?;
    let outputs = match output {
        Some(output) => Outputs::check_key(app, output, &[circuit, key])?,
        None if disk::is_stream(key) => {
            return Err(Failure::Usage(format!("{} is a pipe; give --output", key.display())));
        }
        None => Outputs::check_extended_key(app, key, &[circuit])?,
    };
    let r1cs = R1cs::read(circuit)?;
    accelerate_key(key, &r1cs, output.unwrap_or(key))?;
    outputs.print(json!({ "constraints": r1cs.constraints() }), "")
}

pub(super) fn accelerate_folder(app: &App, dir: &Path) -> Result {
    if dir.is_file() || disk::is_stream(dir) {
        let dir = dir.display();
        return Err(Failure::Usage(format!("{dir} is no compiled folder; name the key after it")));
    }
    app.zkay.accelerate(dir)?;
    app.print(json!({ "output": dir }), "")
}

pub(super) fn prove(app: &App, args: &ProveArgs) -> Result {
    let outputs = Outputs::check(app, &[&args.proof, &args.public], &[&args.key, &args.witness])?;
    let engines = app.zkay.engines();
    let load = || scheme(SchemeKind::Groth16).load(&args.key).inspect(|key| key.preload(engines));
    let (key, witness) = rayon::join(load, || Witness::read(&args.witness));
    let (key, witness) = (key?, witness?);
    let proof = key.prove(&witness, engines)?;
    let release = || rayon::join(|| drop(witness), || drop(key));
    rayon::join(|| proof.write(&args.proof, &args.public), release).0?;
    note_engine(app, "proof", proof.engine());
    outputs.print(with_traffic(json!({ "engine": proof.engine() }), proof.traffic()), "")
}

/// Whoever asked for the GPU is told whether it really did the work.
fn note_engine(app: &App, product: &str, engine: &str) {
    if app.zkay.settings().gpu.mode != zkay_gpu::Mode::Off {
        tracing::info!("made the {product} on {engine}");
    }
}
