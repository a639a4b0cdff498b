//! Version ranges, written as for npm.

/// Whether `range` holds some release `0.minor.x`; `None` if it is not a range.
pub fn admits(range: &str, minor: u64) -> Option<bool> {
    let mut admitted = false;
    for alternative in range.split("||") {
        let bounds = bounds(alternative)?;
        // The releases that decide: the first of the series, and those at or just past a bound.
        let named = bounds.iter().filter_map(|(_, version)| version.get(2).copied());
        let mut patches = named.flat_map(|patch| [patch, patch.saturating_add(1)]).chain([0]);
        admitted |= patches.any(|patch| bounds.iter().all(|b| holds(b, [0, minor, patch])));
    }
    Some(admitted)
}

/// An operator and the leading numbers of a version.
type Bound<'a> = (&'a str, Vec<u64>);

fn bounds(mut text: &str) -> Option<Vec<Bound<'_>>> {
    let mut bounds: Vec<Bound<'_>> = Vec::new();
    while let Some(start) = text.find(|c: char| c.is_ascii_digit() || c == '*') {
        let (mut operator, rest) = (text[..start].trim(), &text[start..]);
        let end = rest.find(|c: char| !c.is_ascii_digit() && !".xX*".contains(c));
        let (version, rest) = rest.split_at(end.unwrap_or(rest.len()));
        if operator == "-" {
            bounds.last_mut()?.0 = ">=";
            operator = "<=";
        }
        let numbers = version.split('.').take_while(|part| !matches!(*part, "x" | "X" | "*"));
        let numbers: Vec<u64> = numbers.map(|part| part.parse().ok()).collect::<Option<_>>()?;
        let known = ["", "=", "^", "~", "<", "<=", ">", ">="].contains(&operator);
        if !known || numbers.len() > 3 || bounds.len() > 16 {
            return None;
        }
        bounds.push((operator, numbers));
        text = rest;
    }
    (text.trim().is_empty() && !bounds.is_empty()).then_some(bounds)
}

fn holds((operator, version): &Bound<'_>, release: [u64; 3]) -> bool {
    let order = release[..version.len()].cmp(version);
    match *operator {
        "<" => order.is_lt(),
        "<=" => order.is_le(),
        ">" => order.is_gt(),
        ">=" => order.is_ge(),
        "^" | "~" => order.is_ge() && release.iter().zip(version).take(2).all(|(a, b)| a == b),
        _ => order.is_eq(),
    }
}

#[cfg(test)]
mod tests {
    use super::admits;

    #[test]
    fn ranges() {
        let hold = [">=0.2.0", "^0.2", "0.2.3", ">0.1 <0.3", "0.1 - 0.2", "^0.1 || ~0.2.1", "*"];
        for range in hold.into_iter().chain([">0.2.0", ">= 0.2.0", "0.2.x"]) {
            assert_eq!(admits(range, 2), Some(true), "{range}");
        }
        for range in [">=0.3.0", "^0.1.0", "<0.2.0", ">0.2", "1.2.0", ">0.2.4 <0.2.5"] {
            assert_eq!(admits(range, 2), Some(false), "{range}");
        }
        for range in ["", "latest", "=>0.2", "0.2.0.1", "- 0.2", "0..2", "0.2 beta"] {
            assert_eq!(admits(range, 2), None, "{range}");
        }
    }
}
