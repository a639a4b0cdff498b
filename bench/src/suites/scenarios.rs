//! What it costs to compile a contract, and to run its scenario.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::Bench;
use crate::process::run;
use crate::results::{Results, ScenarioCosts};

/// Measures a scenario, or every scenario in a folder. `flags` go to each `zkay` command.
pub fn scenarios(
    bench: &Bench,
    path: &Path,
    flags: &[String],
    results: &mut Results,
) -> Result<()> {
    let files = scenario_files(path).with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(!files.is_empty(), "{} holds no scenario", path.display());
    for file in files {
        let costs = measure(bench, &file, flags).with_context(|| file.display().to_string())?;
        let ScenarioCosts { name, compile_s, scenario_s, .. } = &costs;
        eprintln!("{name:16} compiled in {compile_s:.1} s, ran in {scenario_s:.1} s");
        results.record_scenario(costs);
    }
    Ok(())
}

fn scenario_files(path: &Path) -> Result<Vec<PathBuf>> {
    let path = path.canonicalize()?;
    if path.is_file() {
        return Ok(vec![path]);
    }
    let mut files =
        fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
    files.sort();
    Ok(files)
}

fn measure(bench: &Bench, file: &Path, flags: &[String]) -> Result<ScenarioCosts> {
    let scenario: Value = serde_json::from_slice(&fs::read(file)?)?;
    let contract =
        file.with_file_name(scenario["contract"].as_str().context("it names no contract")?);
    let choice = scenario["name"].as_str().map(|name| format!("--contract={name}"));

    let scratch = tempfile::tempdir_in(&bench.out)?;
    let output = scratch.path().join("compiled");
    let zkay = |subcommand: &str, input: &Path| {
        let mut command = Command::new(&bench.zkay);
        command.arg(subcommand).arg(input).arg("--json").args(flags);
        command.env("ZKAY_CACHE_DIR", scratch.path().join("cache"));
        command
    };
    let compile = run(zkay("compile", &contract).args(&choice).arg("-o").arg(&output))?;
    let test = run(&mut zkay("test", file))?;
    let inspect = run(zkay("inspect", &contract)
        .args(&choice)
        .env("ZKAY_CACHE_DIR", scratch.path().join("cold")))?;

    let (circuits, report): (Value, Value) = (inspect.output.parse()?, test.output.parse()?);
    let column = |list: &Value, field: &str| -> Vec<f64> {
        list.as_array().into_iter().flatten().filter_map(|item| item[field].as_f64()).collect()
    };
    let calls = |field| column(&report["scenarios"][0]["transactions"], field);
    let gas: Vec<f64> = calls("gas").into_iter().filter(|&gas| gas > 0.0).collect();
    let name =
        |path: Option<&std::ffi::OsStr>| path.unwrap_or_default().to_string_lossy().into_owned();
    let folder = name(file.parent().and_then(Path::file_name));
    let round = |value: f64| (value * 1e3).round() / 1e3;
    Ok(ScenarioCosts {
        group: [&[folder], flags].concat().join(" "),
        name: name(file.file_stem()),
        constraints: column(&circuits["circuits"], "constraints").iter().sum::<f64>() as u64,
        circuits_s: round(inspect.seconds),
        compile_s: round(compile.seconds),
        compile_mb: compile.peak_mb.round(),
        output_mb: round(size(&output)? as f64 / 1e6),
        gas: (gas.iter().sum::<f64>() / gas.len().max(1) as f64).round(),
        scenario_s: round(test.seconds),
        scenario_mb: test.peak_mb.round(),
        witness_s: round(calls("witness_ms").iter().sum::<f64>() / 1e3),
        prove_s: round(calls("prove_ms").iter().sum::<f64>() / 1e3),
    })
}

fn size(path: &Path) -> Result<u64> {
    if !path.is_dir() {
        return Ok(path.metadata()?.len());
    }
    fs::read_dir(path)?.map(|entry| size(&entry?.path())).sum()
}
