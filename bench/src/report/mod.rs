//! Results as Markdown tables and SVG charts.

mod charts;
mod original;
mod svg;
mod tables;
mod versus;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::results::Results;

/// Every table that has figures, under its name.
pub fn text(results: &Results) -> String {
    tables::all(results).iter().map(|(name, table)| format!("## {name}\n\n{table}\n")).collect()
}

/// Writes every chart that has figures to `folder`.
pub fn draw(results: &Results, folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)?;
    charts::all(results)
        .into_iter()
        .try_for_each(|(name, chart)| Ok(fs::write(folder.join(name), chart)?))
}

/// Replaces one machine's tables in a Markdown page, with its results and the charts that the page
/// shows. Those files are in the folder `machine`, in the folder named as the page.
///
/// The table NAME stands between the lines `<!-- bench: MACHINE/NAME -->` and `<!-- /bench -->`.
pub fn refresh(results: &Results, page: &Path, machine: &str) -> Result<()> {
    let text =
        fs::read_to_string(page).with_context(|| format!("cannot read {}", page.display()))?;
    let text = with_tables(&text, machine, &tables::all(results))?;
    let folder = page.with_extension("").join(machine);
    fs::create_dir_all(&folder)?;
    for (name, chart) in charts::all(results) {
        if text.contains(&format!("/{machine}/{name})")) {
            fs::write(folder.join(name), chart)?;
        }
    }
    results.save(&folder.join("results.json"))?;
    Ok(fs::write(page, text)?)
}

/// A machine's tables may not mix figures of two runs, so each must have been measured.
fn with_tables(page: &str, machine: &str, tables: &[(String, String)]) -> Result<String> {
    const CLOSE: &str = "<!-- /bench -->";
    let open = format!("<!-- bench: {machine}/");
    ensure!(page.contains(&open), "the page has no table of the machine `{machine}`");
    let mut parts = page.split(&open);
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (name, rest) = part.split_once(" -->").context("a table's mark is not closed")?;
        let (_, after) =
            rest.split_once(CLOSE).with_context(|| format!("the table `{name}` has no end"))?;
        let table = tables.iter().find(|(found, _)| found == name);
        let (_, table) =
            table.with_context(|| format!("nothing was measured for the table `{name}`"))?;
        text += &format!("{open}{name} -->\n{table}{CLOSE}{after}");
    }
    Ok(text)
}

/// A number with commas between its thousands, or with three significant digits if it is small.
fn figure(value: f64) -> String {
    let decimals = [100.0, 10.0, 1.0].iter().filter(|&&limit| value < limit * 0.9995).count();
    if decimals > 0 {
        return format!("{value:.decimals$}");
    }
    let digits = format!("{value:.0}");
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_short() {
        let figures = [0.2344, 1.234, 9.999, 12.34, 123.4, 1_234_567.0].map(figure);
        assert_eq!(figures, ["0.234", "1.23", "10.0", "12.3", "123", "1,234,567"]);
    }

    #[test]
    fn only_one_machines_tables_change() {
        let table = |machine, text| format!("<!-- bench: {machine}/a -->\n{text}\n<!-- /bench -->");
        let page = format!("before\n{}\nbetween\n{}\n", table("x", "old"), table("y", "kept"));
        let tables = [("a".to_owned(), "new\n".to_owned())];
        assert_eq!(with_tables(&page, "x", &tables).unwrap(), page.replace("old", "new"));
        assert!(with_tables(&page, "x", &[]).unwrap_err().to_string().contains("`a`"));
        assert!(with_tables(&page, "z", &tables).unwrap_err().to_string().contains("`z`"));
    }

    #[test]
    fn the_manual_shows_the_recorded_results() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/performance");
        let page = fs::read_to_string(folder.with_extension("md")).unwrap();
        for machine in ["adx", "duel", "ifma", "js"] {
            let results = Results::load(&folder.join(machine).join("results.json")).unwrap();
            assert_eq!(with_tables(&page, machine, &tables::all(&results)).unwrap(), page);
        }
    }
}
