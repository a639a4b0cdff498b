//! The report of `zkay doctor --gpu`.

use std::time::Duration;
use std::{env, fs};

use serde_json::{Value, json};
use zkay::Settings;
use zkay_gpu::{Timing, Work};

use super::Finding;
use super::trial::{Trial, WarmProof};
use crate::cli::commands::chain::with_traffic;
use crate::cli::terminal::grouped;

/// The findings that bear on no GPU, and would only show the user's paths.
const LEFT_OUT: [&str; 4] = ["config", "data", "solc", "circom"];

fn milliseconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1000.0
}

pub(super) fn json(trial: &Trial) -> Value {
    let timing = |&Timing { work, size, cpu, gpu }: &Timing| json!({ "work": work, "size": size, "cpu_ms": milliseconds(cpu), "gpu_ms": milliseconds(gpu) });
    let warm = |&WarmProof { size, time, traffic }: &WarmProof| {
        with_traffic(json!({ "size": size, "gpu_ms": milliseconds(time) }), Some(traffic))
    };
    json!({
        "passed": trial.passed,
        "start_up_ms": trial.start_up.map(milliseconds),
        "timings": trial.timings.iter().map(timing).collect::<Value>(),
        "warm_proofs": trial.warm_proofs.iter().map(warm).collect::<Value>(),
        "thresholds": trial.thresholds,
    })
}

/// It holds no secret, and shows the user's home folder as `~`.
pub(super) fn markdown(settings: &Settings, findings: &[Finding], trial: &Trial) -> String {
    let (device, curve) = (settings.gpu.device, settings.build.params.curve);
    let verdict = if trial.passed { "works" } else { "does not work" };
    let mut lines =
        vec![format!("### zkay doctor --gpu: {device} {verdict} on {curve}"), String::new()];
    lines.push(format!("- **system**: {}", system()));
    for (subject, detail, remedy) in findings.iter().filter(|it| !LEFT_OUT.contains(&&*it.0)) {
        lines.push(match remedy {
            None => format!("- **{subject}**: {detail}"),
            Some(remedy) => format!("- **{subject}** FAILS: {detail}\n  - What to do: {remedy}."),
        });
    }
    lines
        .extend(trial.start_up.map(|time| format!("- **start-up**: {:.0} ms", milliseconds(time))));
    if !trial.timings.is_empty() {
        lines.push(format!("\n{}", times(trial)));
    }
    if let Some(thresholds) = trial.thresholds {
        let sizes = Work::ALL.map(|work| format!("{work} {}", grouped(thresholds[work] as u64)));
        lines.push(format!(
            "\nPlain `--gpu` uses the device from these sizes: {}.",
            sizes.join("; ")
        ));
    }
    let report = lines.join("\n");
    match env::home_dir().filter(|home| home.parent().is_some()) {
        Some(home) => report.replace(&format!("{}/", home.display()), "~/"),
        None => report,
    }
}

fn system() -> String {
    let read = |path| fs::read_to_string(path).unwrap_or_default();
    let (kernel, processors) = (read("/proc/sys/kernel/osrelease"), read("/proc/cpuinfo"));
    let model =
        processors.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let parts = [env::consts::OS, &kernel, env::consts::ARCH, model.map_or("", |it| it.1)];
    Vec::from_iter(parts.into_iter().map(str::trim).filter(|it| !it.is_empty())).join(", ")
}

fn times(trial: &Trial) -> String {
    let row = |name: &str, size: usize, cpu: Duration, gpu: Duration| {
        let (size, cpu, gpu) = (grouped(size as u64), milliseconds(cpu), milliseconds(gpu));
        format!("| {name:24} | {size:>10} | {cpu:9.1} | {gpu:9.1} | {:8.2} |", cpu / gpu)
    };
    let mut lines = vec![
        "| Job                      |       Size |   CPU, ms |   GPU, ms | Speed-up |".to_owned(),
        "|--------------------------|-----------:|----------:|----------:|---------:|".to_owned(),
    ];
    for work in Work::ALL {
        let timings = || trial.timings.iter().filter(move |timing| timing.work == work);
        lines.extend(timings().map(|it| row(&work.to_string(), it.size, it.cpu, it.gpu)));
        if work == Work::Proof {
            let proofs = timings().zip(&trial.warm_proofs);
            lines.extend(
                proofs
                    .map(|(it, warm)| row("proof, key on the device", it.size, it.cpu, warm.time)),
            );
        }
    }
    if let Some(WarmProof { time, traffic, .. }) = trial.warm_proofs.last() {
        lines.push(format!(
            "\nThe last proof took {:.2} times its ICICLE calls. Round trips: {}. Bytes to the device: {}.",
            time.div_duration_f64(traffic.icicle_time),
            traffic.round_trips,
            grouped(traffic.uploaded_bytes),
        ));
    }
    lines.join("\n")
}
