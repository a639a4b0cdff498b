//! The measurements.

mod calls;
mod provers;
mod scenarios;
mod standard_key;

use std::path::PathBuf;

pub use self::calls::calls;
pub use self::provers::{CircuitFiles, prepare, race};
pub use self::scenarios::scenarios;

/// The programs that are measured, and where their files go.
#[derive(clap::Args)]
pub struct Bench {
    /// The folder for results, circuits and keys
    #[arg(long, global = true, default_value = "target/bench")]
    pub out: PathBuf,
    /// The zkay executable
    #[arg(long, global = true, default_value = "target/release/zkay")]
    pub zkay: PathBuf,
    /// rapidsnark's `prover` executable; without it, rapidsnark is left out
    #[arg(long, global = true, env = "RAPIDSNARK")]
    pub rapidsnark: Option<PathBuf>,
    /// The executable of `bench/gnark`; without it, gnark is left out
    #[arg(long, global = true, env = "GNARK")]
    pub gnark: Option<PathBuf>,
    /// Another zkay executable, which races with keys of its own
    #[arg(long, global = true)]
    pub other: Option<PathBuf>,
    /// Leave every program but zkay and --other out of the races
    #[arg(long, global = true, requires = "other")]
    pub duel: bool,
    /// The snarkjs executable; without it, snarkjs is left out
    #[arg(long, global = true)]
    pub snarkjs: Option<PathBuf>,
    /// The scenario whose largest circuit a cipher's name stands for
    #[arg(long, global = true, default_value = "bench/examples/token.json")]
    pub scenario: PathBuf,
    /// How often each program runs
    #[arg(long, global = true, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    pub rounds: u32,
    /// A program runs no more once its runs on a circuit have taken this many seconds
    #[arg(long, global = true, default_value_t = 30.0)]
    pub patience: f64,
}
