//! The tables that compare zkay with one other program, round by round. A cell is *the other → ours*.

use super::figure;
use super::tables::{table, whole};
use crate::results::{CallCosts, CallRace, NO_IFMA, OTHER, Race, STANDARD_KEY, quantile};

fn median(values: &[f64]) -> f64 {
    quantile(values, 0.5)
}

fn times(other: &[f64], ours: &[f64]) -> String {
    format!("{} → {}", figure(median(other)), figure(median(ours)))
}

/// Our speed as a multiple of the other's: the median of the rounds, and their middle half.
fn speed(other: &[f64], ours: &[f64]) -> String {
    let rounds: Vec<f64> = other.iter().zip(ours).map(|(other, ours)| other / ours).collect();
    if rounds.is_empty() {
        return "–".into();
    }
    let [low, middle, high] = [0.25, 0.5, 0.75].map(|share| quantile(&rounds, share));
    format!("{middle:.2}× ({low:.2} to {high:.2})")
}

pub(super) fn proofs(proofs: &[&Race], setups: &[&Race]) -> Option<String> {
    let row = |race: &Race, suffix: &str| {
        let names = [OTHER, "zkay"].map(|name| format!("{name}{suffix}"));
        let (other, ours) = race.timing(&names[0]).zip(race.timing(&names[1]))?;
        let setup = setups.iter().find(|setup| setup.circuit == race.circuit);
        let setup = setup.and_then(|it| it.timing(&names[0]).zip(it.timing(&names[1])));
        Some(vec![
            format!("{}{suffix}", race.circuit),
            times(&other.seconds, &ours.seconds),
            speed(&other.seconds, &ours.seconds),
            format!("{} → {}", whole(other.peak_mb), whole(ours.peak_mb)),
            setup.map_or("–".into(), |(other, ours)| times(&other.seconds, &ours.seconds)),
            setup.map_or("–".into(), |(other, ours)| speed(&other.seconds, &ours.seconds)),
        ])
    };
    let rows = proofs.iter().flat_map(|race| ["", NO_IFMA].map(|suffix| row(race, suffix)));
    table(&["Circuit", "Proof (s)", "Speed", "Memory (MB)", "Set-up (s)", "Speed"], rows.flatten())
}

pub(super) fn snarkjs(races: &[&Race]) -> Option<String> {
    let row = |race: &Race, suffix: &str| {
        let (other, ours) = race.timing("snarkjs").zip(race.timing(&format!("zkay{suffix}")))?;
        Some(vec![
            format!("{}{suffix}", race.circuit),
            whole(race.constraints as f64),
            times(&other.seconds, &ours.seconds),
            speed(&other.seconds, &ours.seconds),
            format!("{} → {}", whole(other.peak_mb), whole(ours.peak_mb)),
        ])
    };
    let rows = races.iter().flat_map(|race| ["", STANDARD_KEY].map(|suffix| row(race, suffix)));
    table(&["Circuit", "Constraints", "Proof (s)", "Speed", "Memory (MB)"], rows.flatten())
}

fn label(race: &CallRace) -> String {
    if race.flags.is_empty() { "The defaults".into() } else { format!("`{}`", race.flags) }
}

pub(super) fn calls(races: &[CallRace]) -> Option<String> {
    let row = |race, other: &CallCosts, ours: &CallCosts| {
        let count = |other, ours| match ours > 0.0 {
            true => format!("{} → {}", whole(other), whole(ours)),
            false => "–".into(),
        };
        vec![
            format!("{}: {}", label(race), ours.name),
            count(other.constraints as f64, ours.constraints as f64),
            count(other.gas, ours.gas),
            times(&other.seconds, &ours.seconds),
            speed(&other.seconds, &ours.seconds),
            speed(&other.cpu_seconds, &ours.cpu_seconds),
            speed(&other.witness_seconds, &ours.witness_seconds),
        ]
    };
    let rows = races.iter().flat_map(|race| {
        let pairs = race.other.commands.iter().zip(&race.ours.commands);
        pairs.map(move |(other, ours)| row(race, other, ours))
    });
    table(
        &["Command", "Constraints", "Gas", "Time (s)", "Speed", "By CPU time", "Of the witness"],
        rows,
    )
}

pub(super) fn packages(races: &[CallRace]) -> Option<String> {
    let row = |it: &CallRace| vec![label(it), times(&[it.other.package_mb], &[it.ours.package_mb])];
    table(&["Settings", "Package (MB)"], races.iter().map(row))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_speed_compares_each_round_with_its_own_neighbour() {
        assert_eq!(speed(&[3.0, 2.0, 8.0], &[1.0, 2.0, 4.0]), "2.00× (1.50 to 2.50)");
        assert_eq!(speed(&[], &[]), "–");
    }
}
