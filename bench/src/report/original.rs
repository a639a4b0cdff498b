//! The published figures of zkay v0.2.

use crate::results::{Results, ScenarioCosts};

/// The group of the ten contracts that those figures are for, under the default settings.
pub(super) const GROUP: &str = "paper";

/// Constraints; compile time, memory and output; gas; scenario time and memory.
pub(super) type Figures = [f64; 7];

/// Each of the ten contracts that has been measured, with the figures of v0.2 and then ours.
pub(super) fn comparison(results: &Results) -> Vec<(&'static str, Figures, Figures)> {
    let row = |line: &'static str| {
        let (name, figures) = line.split_once('\t')?;
        let theirs: Vec<f64> =
            figures.split('\t').map(|figure| figure.parse().ok()).collect::<Option<_>>()?;
        let ours =
            results.scenarios.iter().find(|costs| costs.group == GROUP && costs.name == name)?;
        Some((name, theirs.try_into().ok()?, figures_of(ours)))
    };
    include_str!("../../data/v0.2.tsv").lines().filter_map(row).collect()
}

fn figures_of(costs: &ScenarioCosts) -> Figures {
    let ScenarioCosts {
        constraints,
        compile_s,
        compile_mb,
        output_mb,
        gas,
        scenario_s,
        scenario_mb,
        ..
    } = *costs;
    [constraints as f64, compile_s, compile_mb, output_mb, gas, scenario_s, scenario_mb]
}
