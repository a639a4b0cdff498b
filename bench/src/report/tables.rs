//! The Markdown tables.

use std::ops::Range;

use super::original::{self, Figures};
use super::{figure, versus};
use crate::results::{Contest, OTHER, Race, Results, ScenarioCosts, Timing};

/// Each table that has figures, with its name.
pub(super) fn all(results: &Results) -> Vec<(String, String)> {
    let of =
        |contest| results.races.iter().filter(|race| race.contest == contest).collect::<Vec<_>>();
    let named = [
        ("machine", Some(format!("{}\n", results.machine))),
        ("prove", times(&of(Contest::Prove), "rapidsnark")),
        ("memory", memory(&of(Contest::Prove))),
        ("setup", times(&of(Contest::Setup), "ark-groth16")),
        ("bls12-381", times(&of(Contest::Bls), "groth16 crate")),
        ("threads", times(&of(Contest::Threads), "1 thread")),
        ("sizes", sizes(&of(Contest::Sizes))),
        ("gpu", times(&of(Contest::Gpu), "CPU")),
        ("proofs beside another zkay", versus::proofs(&of(Contest::Prove), &of(Contest::Setup))),
        ("beside snarkjs", versus::snarkjs(&of(Contest::Js))),
        ("calls beside another zkay", versus::calls(&results.calls)),
        ("packages beside another zkay", versus::packages(&results.calls)),
        ("compile beside v0.2", beside_original(results, 0..4)),
        ("run beside v0.2", beside_original(results, 4..7)),
        ("scenarios", scenarios(&results.scenarios)),
        ("phases", phases(&results.scenarios)),
    ];
    named.into_iter().filter_map(|(name, table)| Some((name.to_owned(), table?))).collect()
}

/// The first column is text, and the others are numbers. With no rows there is no table.
pub(super) fn table(
    header: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Option<String> {
    let line = |cells: Vec<&str>| format!("| {} |\n", cells.join(" | "));
    let body: String =
        rows.into_iter().map(|row| line(row.iter().map(String::as_str).collect())).collect();
    let rule = format!("|---|{}\n", "--:|".repeat(header.len() - 1));
    (!body.is_empty()).then(|| line(header.iter().map(AsRef::as_ref).collect()) + &rule + &body)
}

pub(super) fn whole(value: f64) -> String {
    if value < 100.0 { format!("{value:.0}") } else { figure(value) }
}

/// A row for each race and a column for each program. Another zkay has tables of its own.
fn by_program(
    races: &[&Race],
    keep: impl Fn(&str) -> bool,
    cell: impl Fn(&Race, &Timing) -> String,
) -> Option<String> {
    let mut header = vec!["Circuit", "Constraints"];
    for timing in races.iter().flat_map(|race| &race.timings) {
        if keep(&timing.name) && !timing.name.starts_with(OTHER) && !header.contains(&&*timing.name)
        {
            header.push(&timing.name);
        }
    }
    let rows = races.iter().map(|race| {
        let cells = header[2..]
            .iter()
            .map(|name| race.timing(name).map_or("–".into(), |it| cell(race, it)));
        [race.circuit.clone(), whole(race.constraints as f64)].into_iter().chain(cells).collect()
    });
    table(&header, rows)
}

/// Median times, each with its speed as a multiple of that of `baseline`.
fn times(races: &[&Race], baseline: &str) -> Option<String> {
    by_program(
        races,
        |_| true,
        |race, timing| {
            let base = race.timing(baseline).filter(|base| base.name != timing.name);
            let ratio = base.map(|base| format!(" ({:.2}×)", base.median() / timing.median()));
            format!("{} s{}", figure(timing.median()), ratio.unwrap_or_default())
        },
    )
}

/// The processes around ark-groth16 and gnark hold more than the libraries need, so their peaks are
/// left out.
fn memory(races: &[&Race]) -> Option<String> {
    by_program(
        races,
        |name| !["ark-groth16", "gnark"].contains(&name),
        |_, timing| format!("{} MB", whole(timing.peak_mb)),
    )
}

fn sizes(races: &[&Race]) -> Option<String> {
    let rows = races.iter().filter_map(|race| {
        let (timing, n) = (race.timings.first()?, race.constraints as f64);
        Some(vec![
            format!("2^{:.0}", n.log2()),
            format!("{} s", figure(timing.median())),
            format!("{} ns", figure(timing.median() * 1e9 / (n * n.log2()))),
            format!("{} MB", whole(timing.peak_mb)),
            format!("{} B", figure(timing.peak_mb * 1e6 / n)),
        ])
    });
    table(&["Constraints n", "Time", "Time / (n log n)", "Peak memory", "Memory / n"], rows)
}

/// Some of the [`Figures`], each as `v0.2 → ours`.
fn beside_original(results: &Results, columns: Range<usize>) -> Option<String> {
    const TITLES: [&str; 7] = [
        "Constraints",
        "Time (s)",
        "Peak memory (MB)",
        "Output (MB)",
        "Gas per call",
        "Time (s)",
        "Peak memory (MB)",
    ];
    let mut rows = original::comparison(results);
    let mean = |pick: fn(&(&str, Figures, Figures)) -> Figures| -> Figures {
        std::array::from_fn(|i| {
            rows.iter().map(|row| pick(row)[i]).sum::<f64>() / rows.len() as f64
        })
    };
    if rows.len() > 1 {
        rows.push(("Mean", mean(|row| row.1), mean(|row| row.2)));
    }
    let rows = rows.iter().map(|(name, theirs, ours)| {
        let cells = columns.clone().map(|i| format!("{} → {}", figure(theirs[i]), figure(ours[i])));
        [name.to_string()].into_iter().chain(cells).collect()
    });
    table(&[&["Contract"], &TITLES[columns.clone()]].concat(), rows)
}

fn label(costs: &ScenarioCosts) -> String {
    match costs.group.split_once(' ') {
        Some((folder, flags)) => format!("{folder}/{} `{flags}`", costs.name),
        None => format!("{}/{}", costs.group, costs.name),
    }
}

/// Those that [`beside_original`] does not show.
fn scenarios(scenarios: &[ScenarioCosts]) -> Option<String> {
    let rows = scenarios.iter().filter(|costs| costs.group != original::GROUP).map(|it| {
        let [compile, run] = [(it.compile_s, it.compile_mb), (it.scenario_s, it.scenario_mb)]
            .map(|(seconds, peak)| format!("{} s, {} MB", figure(seconds), whole(peak)));
        let output = format!("{} MB", figure(it.output_mb));
        vec![label(it), whole(it.constraints as f64), compile, output, whole(it.gas), run]
    });
    table(&["Scenario", "Constraints", "Compile", "Output", "Gas per call", "Run"], rows)
}

fn phases(scenarios: &[ScenarioCosts]) -> Option<String> {
    let rows = scenarios.iter().map(|it| {
        let proofs = it.witness_s + it.prove_s;
        let seconds = [
            it.circuits_s,
            it.compile_s - it.circuits_s,
            it.witness_s,
            it.prove_s,
            it.scenario_s - proofs,
        ];
        let share = if it.prove_s > 0.0 {
            format!("{:.0}%", 100.0 * it.witness_s / it.prove_s)
        } else {
            "–".into()
        };
        // The difference of two runs can be lost in their noise.
        let cell = |time: f64| if time < 0.0 { "–".into() } else { format!("{time:.2}") };
        [label(it)].into_iter().chain(seconds.map(cell)).chain([share]).collect()
    });
    table(
        &[
            "Scenario",
            "Circuits",
            "Keys and solc",
            "Witnesses",
            "Proofs",
            "Rest of the run",
            "Witnesses / proofs",
        ],
        rows,
    )
}
