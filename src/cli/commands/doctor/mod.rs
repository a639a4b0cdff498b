//! `zkay doctor`: what zkay finds on this machine. It installs nothing.

mod report;
mod trial;

use std::io;

use serde_json::json;
use zkay::Settings;
use zkay_runtime::tools::{Downloads, Tool};

use crate::cli::terminal::{self, paint};
use crate::cli::{App, Result};

/// What was looked for, what was found, and how to mend it if need be.
type Finding = (String, String, Option<String>);

pub(super) fn doctor(app: &App, largest_circuit: usize) -> Result {
    let settings = app.zkay.settings();
    let files =
        Settings::files(app.config_file.as_deref()).into_iter().filter(|path| path.is_file());
    let files: Vec<String> = files.map(|path| path.display().to_string()).collect();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let fine = |subject: &str, detail: String| (subject.to_owned(), detail, None);
    let mut findings = vec![
        fine("zkay", env!("CARGO_PKG_VERSION").into()),
        fine("config", if files.is_empty() { "no files".into() } else { files.join(", ") }),
        fine("data", settings.data_dir.display().to_string()),
        fine("CPU", format!("{cores} threads, {} arithmetic", settings.cpu_features.selected())),
        tool(settings, Tool::Solc),
        tool(settings, Tool::Circom),
    ];
    let gpu = zkay_gpu::diagnose(&settings.gpu);
    findings.extend(gpu.into_iter().map(|it| (it.subject, it.detail, it.remedy)));
    if app.has_gpu_flag {
        let trial = trial::run(settings, &mut findings, largest_circuit);
        let mut object = report::json(&trial);
        object["findings"] = objects(&findings);
        return app.print(object, report::markdown(settings, &findings, &trial));
    }

    let colour = terminal::colour(&io::stdout());
    let width = findings.iter().map(|finding| finding.0.len()).max().unwrap_or(0);
    let mut lines = Vec::new();
    for (subject, detail, remedy) in &findings {
        let (mark, style) = if remedy.is_none() { ("ok", "32") } else { ("--", "33") };
        lines.push(format!("{} {subject:width$}  {detail}", paint(mark, style, colour)));
        lines.extend(remedy.iter().map(|remedy| format!("   {:width$}  {remedy}", "")));
    }
    app.print(json!({ "findings": objects(&findings) }), lines.join("\n"))
}

fn objects(findings: &[Finding]) -> serde_json::Value {
    let object = |(subject, detail, remedy): &Finding| json!({ "subject": subject, "detail": detail, "remedy": remedy });
    findings.iter().map(object).collect()
}

fn tool(settings: &Settings, tool: Tool) -> Finding {
    let by_hand = format!("Put {tool} on PATH, or name it with --{tool}-path.");
    let (detail, remedy) = match settings.finder(tool).find() {
        Ok(Some(found)) => {
            let stranded = found.is_npm && which::which("node").is_err();
            let origin = if found.is_npm { "from npm" } else { "native" };
            let remedy = stranded.then(|| "Install Node.js, which runs it.".into());
            (format!("{}, {origin}, at {}", found.version, found.path.display()), remedy)
        }
        Ok(None) if settings.tool_downloads == Downloads::None => {
            ("not found".into(), Some(by_hand))
        }
        Ok(None) => ("not found".into(), Some("zkay installs it when it is first needed.".into())),
        Err(error) => (error.to_string(), Some(by_hand)),
    };
    (tool.to_string(), detail, remedy)
}
