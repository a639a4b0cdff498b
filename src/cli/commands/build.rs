//! The commands that need no chain.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::json;
use zkay::{Code, CompileOptions, Compiled, read_source};
use zkay_runtime::CircuitCost;

use super::counted;
use super::outputs::{self, Outputs};
use crate::cli::args::{CompileArgs, SourceArgs};
use crate::cli::diagnostics::{objects, show};
use crate::cli::terminal::{self, grouped};
use crate::cli::{App, Failure, Result, limits};

/// The lines of each circuit that `inspect` shows.
const COSTLIEST: usize = 8;

pub(super) fn check(app: &App, files: &[PathBuf]) -> Result {
    let mut reports = Vec::new();
    for file in files {
        let found = match read_source(file) {
            Ok(source) => {
                let diagnostics = app.zkay.check(&source)?;
                show(&diagnostics);
                objects(&diagnostics)
            }
            Err(error) => {
                let (code, message) = (Code::Unreadable.as_str(), error.to_string());
                terminal::coded_error(code, &message);
                vec![json!({ "severity": "error", "code": code, "message": message })]
            }
        };
        let passed = found.iter().all(|message| message["severity"] != "error");
        if passed {
            tracing::info!("{}: ok", file.display());
        }
        let file = file.to_string_lossy();
        reports.push(json!({ "file": file, "passed": passed, "diagnostics": found }));
    }
    let passed = reports.iter().all(|report| report["passed"] == true);
    app.print(json!({ "files": reports }), "")?;
    if passed { Ok(()) } else { Err(Failure::Status(1)) }
}

pub(super) fn solify(app: &App, file: &Path) -> Result {
    let plain = app.zkay.solify(&read_source(file)?)?;
    let mut files = plain.files().map(|(name, span)| (name, plain.snippet(span)));
    let (text, imports) = (files.next().unwrap_or_default().1, BTreeMap::from_iter(files));
    match app.json {
        true if imports.is_empty() => app.print(json!({ "solidity": text }), ""),
        true => app.print(json!({ "solidity": text, "imports": imports }), ""),
        false => crate::cli::print(text),
    }
}

pub(super) fn inspect(app: &App, args: &SourceArgs) -> Result {
    let source = read_source(&args.file)?;
    let circuits = app.zkay.inspect(&source, args.contract.as_deref())?;
    let total = grouped(circuits.iter().map(|circuit| circuit.constraints as u64).sum());
    let mut lines: Vec<String> = circuits.iter().flat_map(table).collect();
    lines.push(format!("{}, {total} constraints", counted(circuits.len(), "circuit")));
    app.print(json!({ "circuits": circuits }), lines.join("\n"))
}

fn table(circuit: &CircuitCost) -> Vec<String> {
    let (constraints, inputs) = (grouped(circuit.constraints as u64), circuit.public_inputs);
    let inputs = counted(inputs, "public input");
    let title = format!("{}: {constraints} constraints, {inputs}", circuit.function);
    let rows = circuit.lines.iter().take(COSTLIEST).map(|cost| {
        let share = 100 * cost.constraints / circuit.constraints.max(1);
        let purposes = cost.purposes.join(", ");
        let what = cost.line.map_or(purposes.clone(), |number| {
            let code: String = cost.text.trim().chars().take(60).collect();
            let file = cost.file.as_ref().map_or("line ".into(), |file| format!("{file}:"));
            format!("{file}{number}: {code}  ({purposes})").replace(char::is_control, " ")
        });
        format!("{:>11} {share:>3}%  {what}", grouped(cost.constraints as u64))
    });
    [title].into_iter().chain(rows).chain([String::new()]).collect()
}

pub(super) fn compile(app: &App, args: CompileArgs) -> Result {
    let (start, source) = (Instant::now(), read_source(&args.source.file)?);
    let dir = args.output.unwrap_or_else(|| default_folder(&args.source.file));
    let keys = args.keys.iter().flat_map(|keys| keys.read_dir().into_iter().flatten().flatten());
    let keys = keys.map(|entry| entry.path()).filter(|it| it.extension() == Some("zkey".as_ref()));
    let inputs: Vec<_> = keys.chain(args.ptau.clone()).chain([args.source.file]).collect();
    outputs::check_folder(&dir, &inputs)?;
    limits::start_threads()?;
    let mut options = CompileOptions::default();
    options.contract = args.source.contract;
    options.emit_r1cs = args.emit_r1cs;
    options.keys = args.keys;
    options.ptau = args.ptau;
    options.over = (!args.afresh).then(|| dir.clone());
    let compiled = app.zkay.compile(&source, &options)?;
    show(compiled.warnings());
    let imports = compiled.source().files().skip(1).map(|(name, _)| name.into());
    outputs::check_folder(&dir, &imports.collect::<Vec<_>>())?;
    compiled.save(&dir)?;
    let (contract, seconds) = (compiled.contract(), start.elapsed().as_secs_f64());
    let circuits = counted(contract.circuits().count(), "circuit");
    tracing::info!("compiled {}, with {circuits}, in {seconds:.1} s", contract.name);
    print_folder(app, &compiled, &dir)
}

pub(super) fn export(app: &App, dir: &Path, output: Option<PathBuf>) -> Result {
    // The default name is known only once the folder is open.
    if let Some(path) = &output {
        Outputs::check_package(app, path, dir)?;
    }
    let compiled = app.zkay.open(dir)?;
    let path = output.unwrap_or_else(|| format!("{}.zkp", compiled.contract().name).into());
    let outputs = Outputs::check_package(app, &path, dir)?;
    compiled.export(&path)?;
    outputs.print(json!({ "package": path.to_string_lossy() }), path.to_string_lossy())
}

pub(super) fn bundle(app: &App, dir: &Path, output: Option<PathBuf>) -> Result {
    let compiled = app.zkay.open(dir)?;
    let name = &compiled.contract().name;
    let output = output.unwrap_or_else(|| format!("{name}_bundle").into());
    compiled.bundle(&output)?;
    let output = output.to_string_lossy();
    app.print(json!({ "contract": name, "bundle": output }), output)
}

pub(super) fn import(app: &App, file: &Path, output: Option<PathBuf>) -> Result {
    let dir = output.unwrap_or_else(|| default_folder(file));
    outputs::check_folder(&dir, &[file.into()])?;
    print_folder(app, &app.zkay.import(file, &dir)?, &dir)
}

fn print_folder(app: &App, compiled: &Compiled, dir: &Path) -> Result {
    let dir = dir.to_string_lossy();
    app.print(json!({ "contract": compiled.contract().name, "folder": dir }), dir)
}

fn default_folder(file: &Path) -> PathBuf {
    let mut name = file.file_stem().unwrap_or_default().to_owned();
    name.push("_compiled");
    name.into()
}
