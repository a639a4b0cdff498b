//! What each circuit costs, and which lines cost most.

use std::collections::BTreeMap;

use serde::Serialize;
use zkay_frontend::{Source, Strictness};
use zkay_ir::source::Span;

use crate::{Build, Compiler, Result, budget};

/// The size of one function's circuit.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CircuitCost {
    /// The function.
    pub function: String,
    /// Its constraints.
    pub constraints: usize,
    /// The verifier's public inputs, after compression.
    pub public_inputs: usize,
    /// The field elements of the statement, before compression.
    pub statement: usize,
    /// The SHA-256 of its constraint system, by which keys are cached.
    pub hash: String,
    /// Where the constraints go, the most first.
    pub lines: Vec<LineCost>,
}

/// The constraints of one source line, or of a part that serves the whole circuit.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LineCost {
    /// The line's number, if it is a line.
    pub line: Option<usize>,
    /// The file of that line, if it is an imported one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The text of that line.
    #[serde(skip)]
    pub text: String,
    /// Its constraints.
    pub constraints: usize,
    /// What they are for, the most first.
    pub purposes: Vec<String>,
}

impl Compiler {
    /// Builds the circuits of a contract, and makes no keys.
    pub fn inspect(
        &self,
        source: &Source,
        contract: Option<&str>,
        build: &Build,
    ) -> Result<Vec<CircuitCost>> {
        let input = self.input(source)?;
        let lowered = self.lower(&input, contract, build, None, Strictness::Current)?;
        let source = input.source();
        let jobs: Vec<_> = lowered.jobs().collect();
        let progress = self.progress.start("building circuits", jobs.len() as u64);
        budget::map(&jobs, |job| {
            let system = lowered.synthesise(job)?;
            progress.advance();
            let mut groups = BTreeMap::<_, BTreeMap<&str, usize>>::new();
            for cost in system.costs.iter().filter(|cost| cost.constraints > 0) {
                let line = |span: Span| source.lines_around(Span { end: span.start, ..span });
                let place = cost.span.map(line).ok_or(cost.purpose);
                *groups.entry(place).or_default().entry(cost.purpose).or_default() +=
                    cost.constraints;
            }
            let mut lines: Vec<LineCost> = Vec::new();
            for (place, parts) in groups {
                let mut purposes: Vec<String> = parts.keys().map(|&it| it.into()).collect();
                purposes.sort_by_key(|purpose| std::cmp::Reverse(parts[purpose.as_str()]));
                let imported = place.ok().filter(|line| source.file_index(*line) > 0);
                lines.push(LineCost {
                    line: place.ok().map(|line| source.line_number(line)),
                    file: imported.map(|line| source.locate(line).file),
                    text: place.map_or("", |line| source.snippet(line)).into(),
                    constraints: parts.values().sum(),
                    purposes,
                });
            }
            lines.sort_by_key(|line| std::cmp::Reverse(line.constraints));
            Ok(CircuitCost {
                function: job.name.into(),
                constraints: system.r1cs.constraints(),
                public_inputs: system.r1cs.public_inputs(),
                statement: job.circuit.statement_len(job.params.layout()),
                hash: alloy_primitives::hex::encode(system.r1cs.hash()),
                lines,
            })
        })
    }
}
