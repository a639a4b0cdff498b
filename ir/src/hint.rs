//! Finds the name that was probably meant.

/// `; did you mean …?` with the nearest of `names`, or nothing if there are none.
pub fn nearest<'a>(name: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    let name = name.to_lowercase();
    let likeness = |other: &str| strsim::jaro_winkler(&name, &other.to_lowercase());
    let best = names.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    best.map(|best| format!("; did you mean `{best}`?")).unwrap_or_default()
}

/// The one of `names` that is within a slip of the finger of `name`.
pub fn misspelt<'a>(name: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let slips = if name.len() > 7 { 2 } else { 1 };
    let scored = names.into_iter().map(|other| (strsim::damerau_levenshtein(name, other), other));
    scored.min().filter(|(distance, _)| *distance <= slips).map(|(_, other)| other)
}
