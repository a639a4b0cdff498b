//! What each circuit costs, and which lines cost most.

use std::collections::BTreeMap;

use serde::Serialize;
use zkay_frontend::{Source, Strictness};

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
        let lowered = self.lower(source, contract, build, None, Strictness::Current)?;
        let jobs: Vec<_> = lowered.jobs().collect();
        let progress = self.progress.start("building circuits", jobs.len() as u64);
        budget::map(&jobs, |job| {
            let system = lowered.synthesise(job)?;
            progress.advance();
            let mut groups = BTreeMap::<_, BTreeMap<&str, usize>>::new();
            for cost in system.costs.iter().filter(|cost| cost.constraints > 0) {
                let place = cost.span.map(|span| source.line_number(span)).ok_or(cost.purpose);
                *groups.entry(place).or_default().entry(cost.purpose).or_default() +=
                    cost.constraints;
            }
            let mut lines: Vec<LineCost> = Vec::new();
            for (place, parts) in groups {
                let mut purposes: Vec<String> = parts.keys().map(|&it| it.into()).collect();
                purposes.sort_by_key(|purpose| std::cmp::Reverse(parts[purpose.as_str()]));
                lines.push(LineCost {
                    line: place.ok(),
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
