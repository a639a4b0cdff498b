//! Races between programs that prove, or make a key for, the same circuit.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use zkay_backends::{Proof, SchemeKind, scheme};
use zkay_crypto::Curve;

use super::{Bench, standard_key};
use crate::process::run;
use crate::results::{
    Contest, NO_IFMA, OTHER, Race, Results, STANDARD_KEY, Timing, cores, has_ifma,
};

/// The files of one circuit on one curve.
pub struct CircuitFiles(PathBuf);

impl CircuitFiles {
    /// Those of the circuit `name`.
    pub fn new(bench: &Bench, name: &str, curve: Curve) -> Self {
        Self(bench.out.join("circuits").join(format!("{name}-{curve}")))
    }

    /// Their folder.
    pub fn folder(&self) -> &PathBuf {
        &self.0
    }

    /// One of them.
    pub fn file(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }
}

/// A program in a race.
struct Contender {
    name: String,
    command: Command,
    /// Whether it prints its own time in seconds, which then counts in place of the process's.
    times_itself: bool,
    /// If it writes `proof.json` and `public.json`, the key under which they are then verified.
    key: Option<PathBuf>,
}

fn curve_of(contest: Contest) -> Curve {
    if contest == Contest::Bls { Curve::Bls12_381 } else { Curve::Bn254 }
}

/// This executable, running one of its hidden steps on a circuit.
fn step(bench: &Bench, step: &str, circuit: &str, curve: Curve) -> Result<Command> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["step", step, circuit, &curve.to_string()]);
    command.arg("--out").arg(&bench.out).arg("--scenario").arg(&bench.scenario);
    Ok(command)
}

/// Makes the circuit, our key and the keys of the peers that need their own, unless they are there.
/// Gives the number of constraints.
pub fn prepare(bench: &Bench, contest: Contest, circuit: &str) -> Result<usize> {
    let curve = curve_of(contest);
    let files = CircuitFiles::new(bench, circuit, curve);
    // The count is written last, so it shows that the rest is whole.
    let count = files.file("constraints");
    if !count.exists() {
        eprintln!("preparing {circuit} on {curve}");
        let constraints = run(&mut step(bench, "emit", circuit, curve)?)?.output;
        let paths = [files.file("circuit.r1cs"), files.file("circuit.zkey")];
        run(Command::new(&bench.zkay).arg("setup").args(paths))?;
        if contest == Contest::Bls {
            run(&mut step(bench, "zkcrypto-setup", circuit, curve)?)?;
        }
        fs::write(&count, constraints)?;
    }
    for (program, key) in [(&bench.other, "other.zkey"), (&bench.gnark, "gnark.key")] {
        let (key, partial) = (files.file(key), files.file("partial.zkey"));
        if let Some(program) = program.as_ref().filter(|_| contest == Contest::Prove)
            && !key.exists()
        {
            run(Command::new(program).arg("setup").arg(files.file("circuit.r1cs")).arg(&partial))?;
            fs::rename(partial, key)?;
        }
    }
    if contest == Contest::Js {
        standard_key::write(&files.file("circuit.zkey"), &files.file("standard.zkey"))?;
    }
    Ok(fs::read_to_string(count)?.trim().parse()?)
}

/// Runs the programs of `contest` on `circuit` in turn, round after round.
pub fn race(bench: &Bench, contest: Contest, circuit: &str, results: &mut Results) -> Result<()> {
    let constraints = prepare(bench, contest, circuit)?;
    let files = CircuitFiles::new(bench, circuit, curve_of(contest));
    let (proof, public) = (files.file("proof.json"), files.file("public.json"));

    let mut contenders = contenders(bench, contest, circuit, &files)?;
    let blank =
        |it: &Contender| Timing { name: it.name.clone(), seconds: Vec::new(), peak_mb: 0.0 };
    let mut timings: Vec<Timing> = contenders.iter().map(blank).collect();
    let mut spent = vec![0.0; contenders.len()];
    let mut inputs = None;
    for _ in 0..bench.rounds {
        for ((contender, timing), spent) in contenders.iter_mut().zip(&mut timings).zip(&mut spent)
        {
            if *spent > bench.patience {
                continue;
            }
            // No run may pass on the proof of the one before.
            fs::write(&proof, "")?;
            let done = run(&mut contender.command)?;
            if let Some(key) = &contender.key {
                let (key, proof) =
                    (scheme(SchemeKind::Groth16).load(key)?, Proof::read(&proof, &public)?);
                key.verifying_key().verify(&proof).with_context(|| contender.name.clone())?;
                let first = inputs.get_or_insert_with(|| proof.public_inputs().to_vec());
                ensure!(first == proof.public_inputs(), "{} proved something else", contender.name);
            }
            let seconds =
                if contender.times_itself { done.output.trim().parse()? } else { done.seconds };
            timing.seconds.push((seconds * 1e4_f64).round() / 1e4);
            timing.peak_mb = timing.peak_mb.max(done.peak_mb.round());
            *spent += done.seconds;
        }
    }
    for timing in &timings {
        eprintln!(
            "{circuit:12} {:16} {:8.3} s {:6} MB",
            timing.name,
            timing.median(),
            timing.peak_mb
        );
    }
    results.record_race(Race { contest, circuit: circuit.into(), constraints, timings });
    Ok(())
}

fn contenders(
    bench: &Bench,
    contest: Contest,
    circuit: &str,
    files: &CircuitFiles,
) -> Result<Vec<Contender>> {
    let command = |program: &PathBuf, arguments: &[&str], paths: &[&str]| {
        let mut command = Command::new(program);
        command.args(arguments).args(paths.iter().map(|name| files.file(name)));
        command
    };
    let prover = |name: &str, program: &PathBuf, arguments: &[&str], key: &str| {
        let command =
            command(program, arguments, &[key, "witness.wtns", "proof.json", "public.json"]);
        Contender { name: name.into(), command, times_itself: false, key: Some(files.file(key)) }
    };
    let zkay = |name: &str, flags: &[&str]| {
        prover(name, &bench.zkay, &[&["prove"], flags].concat(), "circuit.zkey")
    };
    let peer = |name: &str, task: &str| {
        let command = step(bench, task, circuit, curve_of(contest))?;
        let key = (task == "ark-prove").then(|| files.file("circuit.zkey"));
        anyhow::Ok(Contender { name: name.into(), command, times_itself: true, key })
    };
    let gnark = |task: &str, paths: &[&str]| {
        let command = command(bench.gnark.as_ref()?, &[task], paths);
        Some(Contender { name: "gnark".into(), command, times_itself: true, key: None })
    };

    // Each zkay, on each path that the processor has.
    let other = bench.other.as_ref().filter(|_| contest != Contest::Bls);
    let programs = [("zkay", Some(&bench.zkay), "circuit.zkey"), (OTHER, other, "other.zkey")];
    let paths: &[(&str, &[&str])] = &[("", &[]), (NO_IFMA, &["--cpu-features=adx"])];
    let zkays = paths[..1 + usize::from(has_ifma())].iter().flat_map(|&(suffix, flags)| {
        programs.into_iter().filter_map(move |(name, program, key)| {
            let (name, program) = (format!("{name}{suffix}"), program?);
            Some(if contest == Contest::Setup {
                let arguments = [&["setup"], flags].concat();
                let command = command(program, &arguments, &["circuit.r1cs", "spare.zkey"]);
                Contender { name, command, times_itself: false, key: None }
            } else {
                prover(&name, program, &[&["prove"], flags].concat(), key)
            })
        })
    });
    let snarkjs = |path| prover("snarkjs", path, &["groth16", "prove"], "circuit.zkey");
    Ok(match contest {
        Contest::Prove | Contest::Setup if bench.duel => zkays.collect(),
        Contest::Prove => zkays
            .chain(
                bench.rapidsnark.iter().map(|path| prover("rapidsnark", path, &[], "circuit.zkey")),
            )
            .chain(gnark("prove", &["circuit.r1cs", "gnark.key", "witness.wtns"]))
            .chain([peer("ark-groth16", "ark-prove")?])
            .chain(bench.snarkjs.iter().map(snarkjs))
            .collect(),
        Contest::Setup => zkays
            .chain(gnark("setup", &["circuit.r1cs", "spare.key"]))
            .chain([peer("ark-groth16", "ark-setup")?])
            .collect(),
        Contest::Bls => zkays.chain([peer("groth16 crate", "zkcrypto-prove")?]).collect(),
        Contest::Threads => {
            let counts =
                (0..).map(|log| 1 << log).take_while(|&count| count < cores()).chain([cores()]);
            let on = |threads: usize| {
                let mut contender =
                    zkay(&format!("{threads} thread{}", if threads > 1 { "s" } else { "" }), &[]);
                contender.command.env("RAYON_NUM_THREADS", threads.to_string());
                contender
            };
            counts.map(on).collect()
        }
        Contest::Sizes => vec![zkay("zkay", &[])],
        Contest::Gpu => vec![zkay("CPU", &["--gpu=off"]), zkay("GPU", &["--gpu=require"])],
        Contest::Js => {
            let script = concat!(env!("CARGO_MANIFEST_DIR"), "/prove.mjs");
            let package = |name: &str, key| prover(name, &"node".into(), &[script], key);
            vec![
                package("zkay", "circuit.zkey"),
                snarkjs(bench.snarkjs.as_ref().context("this race needs --snarkjs")?),
                package(&format!("zkay{STANDARD_KEY}"), "standard.zkey"),
            ]
        }
    })
}
