//! `--gpu` from outside: with nothing installed, with the double, and with ICICLE.

mod command;
mod real_icicle;
mod whole_proofs;

use std::path::Path;

use serde_json::Value;
use zkay_backends::{R1cs, R1csBuilder, Witness};
use zkay_crypto::Curve;
use zkay_gpu_double::Event;

use crate::support::{User, stderr};

/// Runs a scenario, which must pass. Gives the costs of each proof, and the warnings.
fn run_scenario(user: &User, scenario: &Path, flags: &[&str]) -> (Vec<Value>, Vec<String>) {
    let output = user.command(&["test", "--json"]).arg(scenario).args(flags).output().unwrap();
    assert!(output.status.success(), "{flags:?}: {}", stderr(&output));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let transactions = report["scenarios"][0]["transactions"].as_array().unwrap().iter();
    let proofs: Vec<_> = transactions.filter(|it| it["prove_ms"] != 0).cloned().collect();
    assert!(!proofs.is_empty());
    (proofs, warnings(&stderr(&output)))
}

fn warnings(said: &str) -> Vec<String> {
    said.lines().filter(|line| line.contains("GPU")).map(String::from).collect()
}

/// With no cached keys, so that they are made on the device too.
fn fresh(icicle_dir: &Path) -> User {
    User::new().with("cache_dir", "").with("icicle_dir", icicle_dir)
}

/// A circuit of `2·pairs + 1` wires, two of them public, with a baseline on each side of its rows:
/// (i + xᵢ)·(2 + 5·xᵢ₋₁) = yᵢ.
fn circuit(curve: Curve, pairs: usize) -> (R1cs, Witness) {
    let scalar = |value: usize| [value as u64, 0, 0, 0];
    let (mut builder, mut values) = (R1csBuilder::new(curve), vec![1]);
    for i in 0..pairs {
        let (x, earlier) = (values.len(), values.len().saturating_sub(2));
        values.push(7 * i % 11);
        values.push((i + values[x]) * (2 + 5 * values[earlier]));
        let (a, b) = ([(0, scalar(i)), (x, scalar(1))], [(0, scalar(2)), (earlier, scalar(5))]);
        builder.constraint(a, b, [(x + 1, scalar(1))]);
    }
    let r1cs = builder.finish(values.len(), 2).unwrap();
    (r1cs, Witness::new(curve, values.into_iter().map(scalar).collect()).unwrap())
}

fn uploaded(events: &[Event]) -> u64 {
    events
        .iter()
        .map(|event| if let Event::Upload(bytes) = event { *bytes as u64 } else { 0 })
        .sum()
}

fn count(events: &[Event], wanted: Event) -> usize {
    events.iter().filter(|&&event| event == wanted).count()
}
