//! solc's parser and type checker, without its code generator.

use std::collections::BTreeMap;

use serde_json::Value;
use serde_json::value::RawValue;

use super::{Failure, Solc, Sources};

/// The levels that the JSON of an AST may have beyond the 128 which serde_json reads at once. Code
/// takes one or two for each of its own.
const DEPTH: usize = 1000;
/// What is enough to read, walk and drop a tree of that depth.
pub(crate) const STACK_BYTES: usize = 64 << 20;

/// How to run the analysis.
#[derive(Clone, Copy)]
pub(crate) struct Analysis<'a> {
    pub evm_version: Option<&'a str>,
    /// Whether to keep the result, as for a contract that every later command will open again.
    pub cached: bool,
}

impl Solc {
    /// The standard JSON output, with `errors` and perhaps each unit's AST. The caller needs
    /// [`STACK_BYTES`] of stack for as long as it holds that.
    pub(crate) fn analyse(
        &self,
        sources: Sources<'_>,
        analysis: Analysis<'_>,
        ast: bool,
    ) -> Result<Value, Failure> {
        let input = sources.analysis(analysis.evm_version, ast)?;
        let entry = self.entry(&input).filter(|_| analysis.cached);
        let kept = entry.as_deref().and_then(super::load_text);
        if let Some(output) = kept.and_then(|text| parse(&text, DEPTH).ok()) {
            return Ok(output);
        }
        let text = self.exchange(&input)?;
        let output = parse(&text, DEPTH).map_err(|unread| match unread {
            Unread::TooDeep(subtree) => Failure::TooDeep(place(subtree, sources)),
            Unread::Malformed(error) => self.not_json(&error),
        })?;
        entry.inspect(|entry| super::store_text(entry, &text));
        Ok(output)
    }
}

enum Unread<'a> {
    TooDeep(&'a str),
    Malformed(serde_json::Error),
}

/// Reads a tree at once if it can, and otherwise each of its children, down to `levels` below.
fn parse(json: &str, levels: usize) -> Result<Value, Unread<'_>> {
    if let Ok(value) = serde_json::from_str(json) {
        return Ok(value);
    }
    let levels = levels.checked_sub(1).ok_or(Unread::TooDeep(json))?;
    if json.starts_with('[') {
        let items: Vec<&RawValue> = serde_json::from_str(json).map_err(Unread::Malformed)?;
        return items.into_iter().map(|item| parse(item.get(), levels)).collect();
    }
    let fields: BTreeMap<String, &RawValue> =
        serde_json::from_str(json).map_err(Unread::Malformed)?;
    fields.into_iter().map(|(key, field)| Ok((key, parse(field.get(), levels)?))).collect()
}

/// The unit and the line, from 0, of the first node that ends in `json`.
fn place(json: &str, sources: Sources<'_>) -> Option<(usize, usize)> {
    let src = json.split_once("\"src\":")?.1.split('"').nth(1)?;
    let numbers: Vec<usize> = src.split(':').map(str::parse).collect::<Result<_, _>>().ok()?;
    let [start, _, id] = numbers[..] else { return None };
    // solc numbers the units in the order of their names.
    let mut units: Vec<_> = sources.units.iter().enumerate().collect();
    units.sort_by_key(|(_, unit)| &unit.name);
    let (index, unit) = units.get(id)?;
    Some((*index, unit.text.get(..start)?.matches('\n').count()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deep_tree_is_read_whole_or_refused() {
        let json = r#"{"a":1,"b":["]","#.repeat(70) + "null" + &"]}".repeat(70);
        assert_eq!(parse(&json, 20).ok().unwrap().to_string(), json);
        assert!(matches!(parse(&json, 10), Err(Unread::TooDeep(_))));
        assert!(matches!(parse(&json[1..], 20), Err(Unread::Malformed(_))));
    }
}
