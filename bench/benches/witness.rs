//! Witness generation with the bellman toolchain, for the largest call of a scenario.
//!
//! `ZKAY_BENCH_SCENARIO` names the scenario.

use std::path::{Path, PathBuf};

use criterion::Criterion;
use zkay_bench::circuits::Transaction;
use zkay_crypto::{CipherKind, Curve};

fn main() -> anyhow::Result<()> {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let scenario = std::env::var_os("ZKAY_BENCH_SCENARIO").map(PathBuf::from);
    let scenario = repository.join(scenario.unwrap_or("bench/examples/token.json".into()));
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for cipher in CipherKind::ALL {
        let transaction = Transaction::largest(&scenario, cipher, Curve::Bn254, None)?;
        criterion.bench_function(
            &format!("witness/{}/{cipher}", transaction.function),
            |bencher| {
                bencher.iter(|| transaction.witness().expect("it was solved once already"));
            },
        );
    }
    criterion.final_summary();
    Ok(())
}
