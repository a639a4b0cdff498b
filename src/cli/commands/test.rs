//! `zkay test`, and its trace.

use std::io;
use std::path::Path;
use std::time::Instant;

use serde_json::json;
use zkay::{Error, Outcome, Proofs, Scenario};
use zkay_runtime::scenario::{Change, Report, StepTrace};

use super::{chain, counted};
use crate::cli::args::TestArgs;
use crate::cli::terminal::{self, grouped, paint};
use crate::cli::{App, Failure, Result, diagnostics, print};

pub(super) fn test(app: &App, args: &TestArgs) -> Result {
    let colour = terminal::colour(&io::stdout());
    let (mut scenarios, mut failed) = (Vec::new(), 0);
    for file in &args.files {
        let start = Instant::now();
        let (report, failure) = match run(app, file, args, colour) {
            Ok(report) => (report.clone(), report.failure),
            Err(error) if error.is_usage() => return Err(error.into()),
            Err(error) => (Report::default(), Some(error.to_string())),
        };
        if let Some(failure) = &failure {
            let name = format!("{}: ", file.display());
            terminal::note(&format!("{name}{}", failure.strip_prefix(&name).unwrap_or(failure)));
            failed += 1;
        }
        if !app.json {
            let (word, style) = if failure.is_none() { ("ok  ", "1;32") } else { ("FAIL", "1;31") };
            let (steps, time) =
                (counted(report.passed_steps, "step"), start.elapsed().as_secs_f64());
            let (word, file) = (paint(word, style, colour), file.display());
            print(&format!("{word} {file} ({steps} passed, {time:.1} s)\n"))?;
        }
        let transactions = report.calls.iter().map(|(function, outcome)| {
            let mut object = chain::costs(outcome);
            object["function"] = json!(function);
            object
        });
        scenarios.push(json!({
            "file": file.to_string_lossy(),
            "passed": failure.is_none(),
            "error": failure,
            "transactions": transactions.collect::<Vec<_>>(),
        }));
    }
    let total = format!("{} passed, {failed} failed", scenarios.len() - failed);
    app.print(json!({ "scenarios": scenarios }), if scenarios.len() > 1 { &total } else { "" })?;
    if failed == 0 { Ok(()) } else { Err(Failure::Status(1)) }
}

fn run(app: &App, file: &Path, args: &TestArgs, colour: bool) -> Result<Report, Error> {
    let (scenario, start) = (Scenario::load(file)?, Instant::now());
    let session = scenario.session(&app.zkay)?;
    let proofs = if args.no_proofs { Proofs::WitnessOnly } else { Proofs::Real };
    let compiled = scenario.compile(&app.zkay, proofs)?;
    diagnostics::show(compiled.warnings());
    if !args.trace {
        return scenario.run_on(&session, &compiled, None);
    }
    let (contract, build) = (compiled.contract(), compiled.build());
    let _ = print(&format!(
        "Compiled {} in {:.1} s: {}, {}, {} on {}\n\n",
        contract.name,
        start.elapsed().as_secs_f64(),
        counted(contract.circuits().count(), "circuit"),
        build.params.cipher,
        if args.no_proofs { "no proofs".into() } else { build.scheme.to_string() },
        build.params.curve,
    ));
    scenario.run_on(&session, &compiled, Some(&mut |step| drop(print(&render(&step, colour)))))
}

fn render(step: &StepTrace, colour: bool) -> String {
    let mut lines = vec![format!("{:>3}. {}", step.number, paint(&step.description, "1", colour))];
    match (step.seen.as_deref(), &step.outcome) {
        (Some(seen), None) if !seen.contains('\n') => lines[0] += &format!(", which {seen}"),
        (seen, _) => {
            lines.extend(seen.into_iter().flat_map(str::lines).map(|it| format!("     {it}")))
        }
    }
    lines.extend(step.outcome.iter().map(|it| format!("     {}", paint(&cost(it), "2", colour))));

    lines.extend(step.events.iter().map(|event| format!("     emits {event}")));

    let rows: Vec<[String; 3]> = step.changes.iter().map(row).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let (names, views) = (width(0).unwrap_or(0).max(16), width(1).unwrap_or(0).max(24));
    for [name, view, stored] in &rows {
        let view = paint(&format!("{view:views$}"), "32", colour);
        lines.push(format!(
            "     {name:names$}  {view}  chain stores {}",
            paint(stored, "36", colour)
        ));
    }
    lines.join("\n") + "\n\n"
}

fn cost(outcome: &Outcome) -> String {
    let Some(receipt) = &outcome.receipt else { return "a view: no transaction".into() };
    let (witness, proof) = (outcome.witness_time.as_millis(), outcome.prove_time.as_millis());
    let gas = grouped(receipt.gas);
    match &outcome.engine {
        Some(engine) => format!("witness {witness} ms, proof {proof} ms ({engine}), {gas} gas"),
        None => format!("no proof, {gas} gas"),
    }
}

/// The name, who sees what, and what the chain stores.
fn row(change: &Change) -> [String; 3] {
    let (value, hex) = (change.value.as_deref().unwrap_or("it"), change.reading.stored_hex());
    let (view, stored) = match &change.owner {
        None => (format!("everyone sees {value}"), "the same".into()),
        Some(owner) => {
            let (start, bytes) = (&hex[..hex.len().min(18)], hex.len() / 2 - 1);
            (format!("only {owner} sees {value}"), format!("{start}… ({bytes} bytes)"))
        }
    };
    [change.name.clone(), view, stored]
}
