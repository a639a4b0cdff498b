//! solc's parser and type checker, without its code generator.

use serde::Deserialize;
use serde_json::Value;

use super::{Failure, Solc, Sources};

/// The most levels that the JSON of an AST may have. Code takes one or two for each of its own.
const DEPTH: usize = 127;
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
        if let Some(output) =
            kept.filter(|it| too_deep(it).is_none()).and_then(|it| parse(&it).ok())
        {
            return Ok(output);
        }
        let text = self.exchange(&input)?;
        if let Some(at) = too_deep(&text) {
            return Err(Failure::TooDeep(place(&text[at..], sources)));
        }
        let output = parse(&text).map_err(|error| self.not_json(&error))?;
        entry.inspect(|entry| super::store_text(entry, &text));
        Ok(output)
    }
}

fn parse(text: &str) -> serde_json::Result<Value> {
    let mut reader = serde_json::Deserializer::from_str(text);
    Value::deserialize(&mut reader)
}

/// The offset at which `json` first nests past the limit.
fn too_deep(json: &str) -> Option<usize> {
    let (mut depth, mut in_string, mut escaped) = (0_usize, false, false);
    json.bytes().position(|byte| {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = true,
            b'"' => in_string = !in_string,
            b'{' | b'[' if !in_string => depth += 1,
            b'}' | b']' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > DEPTH
    })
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
