//! The command line of the benchmark harness.

use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, Subcommand, ValueEnum};
use zkay_bench::peers::{arkworks, zkcrypto};
use zkay_bench::results::{Contest, Results};
use zkay_bench::suites::{self, Bench, CircuitFiles};
use zkay_bench::{circuits, report};
use zkay_crypto::Curve;

/// Measures zkay, and adds the figures to results.json in the output folder.
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    bench: Bench,
    #[command(subcommand)]
    command: Task,
}

#[derive(Subcommand)]
enum Task {
    /// Compiles and runs scenarios
    Scenarios {
        /// Scenario files, or folders of them
        #[arg(required = true)]
        paths: Vec<PathBuf>,
        /// Flags for zkay, such as --crypto-backend=rsa-oaep
        #[arg(last = true)]
        flags: Vec<String>,
    },
    /// Runs several programs in turn on the same circuits
    Race {
        contest: Contest,
        /// sha256, poseidon, squares-N, a cipher, or CIPHER@LOWERING
        #[arg(required = true)]
        circuits: Vec<String>,
        /// Only make the circuits and their keys
        #[arg(long)]
        prepare: bool,
    },
    /// Runs `zkay call` and `zkay read` in turn with those of --other
    Calls {
        /// A flag for our zkay alone, as in --ours=--lowering=1
        #[arg(long, allow_hyphen_values = true)]
        ours: Vec<String>,
        /// Flags for both, such as --crypto-backend=ecdh-poseidon
        #[arg(last = true)]
        flags: Vec<String>,
    },
    /// Prints the tables, and draws the charts beside results.json
    Report {
        /// Also refresh a machine's tables and charts in this page
        #[arg(long, requires = "machine")]
        page: Option<PathBuf>,
        /// The page's name for the machine that was measured
        #[arg(long, requires = "page")]
        machine: Option<String>,
    },
    /// A part of a race that needs a process of its own
    #[command(hide = true)]
    Step { step: Step, circuit: String, curve: Curve },
}

#[derive(Clone, Copy, ValueEnum)]
enum Step {
    Emit,
    ArkSetup,
    ArkProve,
    ZkcryptoSetup,
    ZkcryptoProve,
}

fn main() -> Result<()> {
    let Arguments { bench, command } = Arguments::parse();
    fs::create_dir_all(&bench.out)?;
    let path = bench.out.join("results.json");
    let mut results = Results::load(&path)?;
    match command {
        Task::Scenarios { paths, flags } => paths.iter().try_for_each(|scenarios| {
            suites::scenarios(&bench, scenarios, &flags, &mut results)?;
            results.save(&path)
        }),
        Task::Race { contest, circuits, prepare } => circuits.iter().try_for_each(|circuit| {
            if prepare {
                return suites::prepare(&bench, contest, circuit).map(drop);
            }
            suites::race(&bench, contest, circuit, &mut results)?;
            results.save(&path)
        }),
        Task::Calls { ours, flags } => {
            suites::calls(&bench, &flags, &ours, &mut results)?;
            results.save(&path)
        }
        Task::Report { page, machine } => {
            print!("{}", report::text(&results));
            report::draw(&results, &bench.out)?;
            page.zip(machine).map_or(Ok(()), |(page, it)| report::refresh(&results, &page, &it))
        }
        Task::Step { step, circuit, curve } => run_step(&bench, step, &circuit, curve),
    }
}

fn run_step(bench: &Bench, step: Step, circuit: &str, curve: Curve) -> Result<()> {
    let files = CircuitFiles::new(bench, circuit, curve);
    let [r1cs, wtns, zkey, own_key, proof, public] = [
        "circuit.r1cs",
        "witness.wtns",
        "circuit.zkey",
        "groth16.key",
        "proof.json",
        "public.json",
    ]
    .map(|name| files.file(name));
    let time = match step {
        Step::Emit => {
            let instance = circuits::build(circuit, curve, &bench.scenario)?;
            fs::create_dir_all(files.folder())?;
            instance.r1cs.write(&r1cs)?;
            instance.witness.write(&wtns)?;
            println!("{}", instance.r1cs.constraints());
            return Ok(());
        }
        Step::ArkSetup => arkworks::setup(&r1cs)?,
        Step::ArkProve => arkworks::prove(&r1cs, &zkey, &wtns, [&proof, &public])?,
        Step::ZkcryptoSetup => zkcrypto::setup(&r1cs, &wtns, &own_key)?,
        Step::ZkcryptoProve => zkcrypto::prove(&r1cs, &wtns, &own_key)?,
    };
    println!("{}", time.as_secs_f64());
    Ok(())
}
