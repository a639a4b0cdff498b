//! Races between programs that prove, or make a key for, the same circuit.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use zkay_backends::{Proof, SchemeKind, scheme};
use zkay_crypto::Curve;

use super::Bench;
use crate::process::run;
use crate::results::{Contest, Race, Results, Timing, cores, has_ifma};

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
    /// Whether it writes `proof.json` and `public.json`, which are then verified.
    writes_proof: bool,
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

/// Makes the files that a race needs, unless they are there. Gives the number of constraints.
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
    Ok(fs::read_to_string(count)?.trim().parse()?)
}

/// Runs the programs of `contest` on `circuit` in turn, round after round.
pub fn race(bench: &Bench, contest: Contest, circuit: &str, results: &mut Results) -> Result<()> {
    let constraints = prepare(bench, contest, circuit)?;
    let files = CircuitFiles::new(bench, circuit, curve_of(contest));
    let key = scheme(SchemeKind::Groth16).load(&files.file("circuit.zkey"))?;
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
            if contender.writes_proof {
                let proof = Proof::read(&proof, &public)?;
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
    let prover = |name: &str, program: &PathBuf, arguments: &[&str]| {
        let mut command = Command::new(program);
        let paths = ["circuit.zkey", "witness.wtns", "proof.json", "public.json"];
        command.args(arguments).args(paths.map(|name| files.file(name)));
        Contender { name: name.into(), command, times_itself: false, writes_proof: true }
    };
    let zkay =
        |name: &str, flags: &[&str]| prover(name, &bench.zkay, &[&["prove"], flags].concat());
    let peer = |name: &str, task: &str| {
        let command = step(bench, task, circuit, curve_of(contest))?;
        anyhow::Ok(Contender {
            name: name.into(),
            command,
            times_itself: true,
            writes_proof: task == "ark-prove",
        })
    };
    let ours = || {
        let adx = has_ifma().then(|| zkay("zkay, no IFMA", &["--cpu-features=adx"]));
        [zkay("zkay", &[])].into_iter().chain(adx)
    };
    Ok(match contest {
        Contest::Prove => ours()
            .chain(bench.rapidsnark.iter().map(|path| prover("rapidsnark", path, &[])))
            .chain([peer("ark-groth16", "ark-prove")?])
            .chain(bench.snarkjs.iter().map(|path| prover("snarkjs", path, &["groth16", "prove"])))
            .collect(),
        Contest::Setup => {
            let setup = |contender: Contender| {
                let flags = contender
                    .command
                    .get_args()
                    .filter(|it| it.as_encoded_bytes().starts_with(b"--"));
                let mut command = Command::new(&bench.zkay);
                command
                    .arg("setup")
                    .args(flags)
                    .args([files.file("circuit.r1cs"), files.file("spare.zkey")]);
                Contender { command, writes_proof: false, ..contender }
            };
            ours().map(setup).chain([peer("ark-groth16", "ark-setup")?]).collect()
        }
        Contest::Bls => ours().chain([peer("groth16 crate", "zkcrypto-prove")?]).collect(),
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
    })
}
