//! Version ranges. They mean what they mean to npm, but as for solc, spaces are optional.

use nodejs_semver::{MAX_SAFE_INTEGER, Range};

/// Whether `range` holds some release `0.minor.x`; `None` if it is not a range.
pub fn admits(range: &str, minor: u64) -> Option<bool> {
    overlaps(range, &format!("0.{minor}.x"))
}

/// The same for the one release `0.minor.patch`.
pub fn admits_release(range: &str, minor: u64, patch: u64) -> Option<bool> {
    overlaps(range, &format!("0.{minor}.{patch}"))
}

fn overlaps(range: &str, series: &str) -> Option<bool> {
    let series = Range::parse(series).ok()?;
    range.split("||").try_fold(false, |admitted, alternative| {
        let common = comparators(alternative)?
            .iter()
            .try_fold(series.clone(), |common, comparator| common.intersect(comparator));
        let has_release = |range: Range| range.min_version().is_some_and(|it| range.satisfies(&it));
        Some(admitted || common.is_some_and(has_release))
    })
}

/// Parses each comparator alone, because in a longer range npm skips what it cannot read.
fn comparators(mut text: &str) -> Option<Vec<Range>> {
    let mut pairs = Vec::new();
    while let Some(start) = text.find(|c: char| c.is_ascii_digit() || c == '*') {
        let rest =
            text[start..].trim_start_matches(|c| matches!(c, '0'..='9' | '.' | 'x' | 'X' | '*'));
        let version = without_wildcards(&text[start..text.len() - rest.len()])?;
        match text[..start].trim() {
            "-" => {
                let (_, lowest) = pairs.pop()?;
                pairs.extend([(">=", lowest), ("<=", version)]);
            }
            // The library refuses `=*`, and takes `>*` for `>0.0.0`.
            "=" => pairs.push(("", version)),
            ">" if version == "*" => pairs.push(("<", version)),
            operator @ ("" | "^" | "~" | "<" | "<=" | ">" | ">=") => {
                pairs.push((operator, version))
            }
            _ => return None,
        }
        text = rest;
    }
    if pairs.is_empty() || !text.trim().is_empty() {
        return None;
    }
    pairs
        .iter()
        .map(|(operator, version)| Range::parse(format!("{operator}{version}")).ok())
        .collect()
}

/// The numbers up to the first wildcard, each small enough for npm.
fn without_wildcards(version: &str) -> Option<String> {
    let parts = version.split('.').take_while(|part| !matches!(*part, "x" | "X" | "*"));
    let numbers =
        parts.map(|part| Some(part.parse::<u64>().ok()?.min(MAX_SAFE_INTEGER - 1).to_string()));
    let numbers: Vec<String> = numbers.collect::<Option<_>>()?;
    Some(if numbers.is_empty() { "*".into() } else { numbers.join(".") })
}

#[cfg(test)]
mod tests {
    use super::admits;

    #[test]
    fn ranges() {
        let hold = [">=0.2.0", "^0.2", "0.2.3", ">0.1 <0.3", "0.1 - 0.2", "^0.1 || ~0.2.1", "*"];
        let loose = [">=0.2.0<0.3.0", "0.1-0.2", "=*", "00.02", "0.2.0.x", "<18446744073709551615"];
        for range in hold.into_iter().chain([">0.2.0", ">= 0.2.0", "0.2.x"]).chain(loose) {
            assert_eq!(admits(range, 2), Some(true), "{range}");
        }
        for range in [">=0.3.0", "^0.1.0", "<0.2.0", ">0.2", "1.2.0", ">*", ">0.2.4 <0.2.5"] {
            assert_eq!(admits(range, 2), Some(false), "{range}");
        }
        for range in ["", "latest", "=>0.2", "0.2.0.1", "- 0.2", "0..2", "0.2 beta"] {
            assert_eq!(admits(range, 2), None, "{range}");
        }
    }
}
