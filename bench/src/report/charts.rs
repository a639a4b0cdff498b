//! What each chart shows.

use super::svg::{Bar, Group, bar_chart};
use super::{figure, original};
use crate::results::{Contest, OTHER, Race, Results};

/// Each chart that has figures, with its file name.
pub(super) fn all(results: &Results) -> Vec<(&'static str, String)> {
    let of = |contest| results.races.iter().filter(move |race| race.contest == contest);
    let charts = [
        (
            "provers.svg",
            "Proofs per second on BN254, relative to the fastest prover",
            of(Contest::Prove).map(speeds).collect(),
        ),
        (
            "gpu.svg",
            "Proofs per second, relative to the faster engine",
            of(Contest::Gpu).map(speeds).collect(),
        ),
        ("sizes.svg", "Proving time per constraint", sizes(of(Contest::Sizes))),
        (
            "contracts.svg",
            "The ten contracts beside zkay v0.2, on different machines (means)",
            contracts(results),
        ),
    ];
    let drawn = charts.into_iter().filter(|(_, _, groups)| !Vec::is_empty(groups));
    drawn.map(|(name, title, groups)| (name, bar_chart(title, &groups))).collect()
}

fn speeds(race: &Race) -> Group {
    let bars = race.timings.iter().filter(|it| !it.name.starts_with(OTHER)).map(|timing| Bar {
        label: timing.name.clone(),
        value: 1.0 / timing.median(),
        text: format!("{} s", figure(timing.median())),
        ours: timing.name.starts_with("zkay") || race.contest == Contest::Gpu,
    });
    let title = format!("{}, {} constraints", race.circuit, figure(race.constraints as f64));
    Group { title, bars: bars.collect() }
}

fn sizes<'a>(races: impl Iterator<Item = &'a Race>) -> Vec<Group> {
    let bar = |race: &Race| {
        let n = race.constraints as f64;
        let value = race.timings.first()?.median() * 1e6 / n;
        Some(Bar {
            label: format!("2^{:.0}", n.log2()),
            value,
            text: format!("{} µs", figure(value)),
            ours: true,
        })
    };
    let bars: Vec<Bar> = races.filter_map(bar).collect();
    Vec::from_iter((!bars.is_empty()).then(|| Group { title: "Constraints".into(), bars }))
}

fn contracts(results: &Results) -> Vec<Group> {
    const MEASURES: [(&str, &str); 7] = [
        ("Constraints", ""),
        ("Compile time", " s"),
        ("Compile memory", " MB"),
        ("Output size", " MB"),
        ("Gas per call", ""),
        ("Scenario time", " s"),
        ("Scenario memory", " MB"),
    ];
    let rows = original::comparison(results);
    let group = |(i, (title, unit)): (usize, &(&str, &str))| {
        let bar = |label: &str, ours: bool| {
            let total: f64 = rows.iter().map(|row| if ours { row.2[i] } else { row.1[i] }).sum();
            let value = total / rows.len() as f64;
            Bar { label: label.into(), value, text: figure(value) + unit, ours }
        };
        Group { title: title.to_string(), bars: vec![bar("v0.2", false), bar("zkay", true)] }
    };
    MEASURES.iter().enumerate().filter(|_| !rows.is_empty()).map(group).collect()
}
