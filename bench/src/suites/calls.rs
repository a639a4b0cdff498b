//! A race between two zkay executables: whole `zkay call` processes, on the example token.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;
use tempfile::TempDir;

use super::Bench;
use crate::process::{Run, run};
use crate::results::{CallCosts, CallRace};

const TOKEN: &str = include_str!("../../examples/token.zkay");

/// The calls of one round: the function, its sender and its arguments.
const ROUND: [(&str, &str, &[&str]); 3] =
    [("mint", "0", &["100"]), ("send", "0", &["@1", "25"]), ("accept", "1", &["@0"])];

/// One executable, with its own data folder, compiled folder and deployment.
struct Contender {
    program: PathBuf,
    flags: Vec<String>,
    home: TempDir,
    address: String,
    costs: [CallCosts; ROUND.len()],
}

/// Races [`Bench::zkay`] with `other`. `flags` go to the commands of both, and `ours` to the first.
pub fn calls(
    bench: &Bench,
    other: &Path,
    flags: &[String],
    ours: &[String],
) -> Result<Vec<CallRace>> {
    let mut contenders = [
        Contender::deploy(bench, &bench.zkay, [flags, ours].concat())?,
        Contender::deploy(bench, other, flags.to_vec())?,
    ];
    // Round 0 fills the caches and makes the first writes to storage, so it does not count.
    for round in 0..=bench.rounds {
        for (index, (function, account, arguments)) in ROUND.into_iter().enumerate() {
            // Neither always runs first.
            for side in [round % 2, 1 - round % 2] {
                let contender = &mut contenders[side as usize];
                let call = ["call", "token", &contender.address, function, "--account", account];
                let done = contender.run(&[&call, arguments].concat())?;
                if round > 0 {
                    let costs = &mut contender.costs[index];
                    let output: Value = done.output.parse()?;
                    costs.seconds.push(done.seconds);
                    costs.cpu_seconds.push(done.cpu_seconds);
                    costs.gas.push(output["gas"].as_f64().context("`call` printed no gas")?);
                }
            }
        }
    }
    let [ours, other] = contenders.map(|contender| contender.costs);
    let races = ROUND.iter().zip(ours).zip(other);
    Ok(races.map(|((&(function, ..), ours), other)| CallRace { function, ours, other }).collect())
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
        for ((function, ..), costs) in ROUND.iter().zip(&mut contender.costs) {
            let constraints = manifest["circuits"][function]["constraints"].as_u64();
            costs.constraints =
                constraints.with_context(|| format!("{function} has no circuit"))?;
        }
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
