//! A race between two zkay executables: whole `zkay call` and `zkay read` processes, on the example token.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;
use tempfile::TempDir;

use super::Bench;
use crate::process::{Run, run};
use crate::results::{CallCosts, CallRace, Results, TokenCosts};

const TOKEN: &str = include_str!("../../examples/token.zkay");

/// One round: the command, its function or variable, its account and its arguments.
const ROUND: [(&str, &str, &str, &[&str]); 4] = [
    ("call", "mint", "0", &["100"]),
    ("call", "send", "0", &["@1", "25"]),
    ("call", "accept", "1", &["@0"]),
    ("read", "balance", "1", &["@1"]),
];

/// One executable, with its own data folder, compiled folder and deployment.
struct Contender {
    program: PathBuf,
    flags: Vec<String>,
    home: TempDir,
    address: String,
    costs: TokenCosts,
}

/// Races [`Bench::zkay`] with [`Bench::other`]. `flags` go to the commands of both, and `ours` to
/// the first.
pub fn calls(
    bench: &Bench,
    flags: &[String],
    ours: &[String],
    results: &mut Results,
) -> Result<()> {
    let other = bench.other.as_ref().context("a race of calls needs --other")?;
    let label = [flags, ours].concat().join(" ");
    let mut contenders = [
        Contender::deploy(bench, &bench.zkay, [flags, ours].concat())?,
        Contender::deploy(bench, other, flags.to_vec())?,
    ];
    // Round 0 fills the caches and makes the first writes to storage, so it does not count.
    for round in 0..=bench.rounds {
        for (index, (command, name, account, arguments)) in ROUND.into_iter().enumerate() {
            // Neither always runs first.
            for side in [round % 2, 1 - round % 2] {
                let contender = &mut contenders[side as usize];
                let start = [command, "token", &contender.address, name, "--account", account];
                let done = contender.run(&[&start, arguments].concat())?;
                if round > 0 {
                    let costs = &mut contender.costs.commands[index];
                    let output: Value = done.output.parse()?;
                    let round = |seconds: f64| (seconds * 1e4).round() / 1e4;
                    costs.seconds.push(round(done.seconds));
                    costs.cpu_seconds.push(round(done.cpu_seconds));
                    costs
                        .witness_seconds
                        .extend(output["witness_ms"].as_f64().map(|ms| round(ms / 1e3)));
                    costs.gas = output["gas"].as_f64().unwrap_or_default();
                }
            }
        }
    }
    let [ours, other] = contenders.map(|contender| contender.costs);
    results.record_calls(CallRace { flags: label, ours, other });
    Ok(())
}

impl Contender {
    fn deploy(bench: &Bench, program: &Path, flags: Vec<String>) -> Result<Contender> {
        let missing = || format!("cannot find the executable `{}`", program.display());
        let mut contender = Contender {
            program: program.canonicalize().with_context(missing)?,
            flags,
            home: tempfile::tempdir_in(bench.out.canonicalize()?)?,
            address: String::new(),
            costs: Default::default(),
        };
        eprintln!("deploying the token with {}", program.display());
        fs::write(contender.home.path().join("token.zkay"), TOKEN)?;
        contender.run(&["compile", "token.zkay", "-o", "token"])?;
        let deployed: Value = contender.run(&["deploy", "token"])?.output.parse()?;
        contender.address = deployed["address"].as_str().context("no address was printed")?.into();
        contender.run(&["keys", "announce", "token", &contender.address, "--account", "1"])?;

        let manifest = fs::read(contender.home.path().join("token/manifest.json"))?;
        let manifest: Value = serde_json::from_slice(&manifest)?;
        let costs = ROUND.map(|(command, name, ..)| CallCosts {
            name: format!("{command} {name}"),
            constraints: manifest["circuits"][name]["constraints"].as_u64().unwrap_or_default(),
            ..CallCosts::default()
        });
        contender.run(&["export", "token", "-o", "token.zkp"])?;
        let package = contender.home.path().join("token.zkp").metadata()?.len();
        contender.costs = TokenCosts { package_mb: package as f64 / 1e6, commands: costs.into() };
        Ok(contender)
    }

    fn run(&self, arguments: &[&str]) -> Result<Run> {
        let home = self.home.path();
        let mut command = Command::new(&self.program);
        command.args(arguments).arg("--json").args(&self.flags).current_dir(home);
        command.env("ZKAY_DATA_DIR", home.join("data")).env("ZKAY_CACHE_DIR", home.join("cache"));
        run(&mut command)
    }
}
