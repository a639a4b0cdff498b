//! Standard error: progress bars, notes and the log. Bars and colour are only for a terminal.

use std::fmt::{Debug, Display, Write as _};
use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use tracing::field::Field;
use tracing::level_filters::LevelFilter;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use zkay_runtime::{Job, Outcome, Progress, Settings, Value};

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Whether to colour what goes to this stream.
pub(crate) fn colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// `text` in an ANSI style, such as `1;31`.
pub(crate) fn paint(text: &str, style: &str, colour: bool) -> String {
    if colour { format!("\x1b[{style}m{text}\x1b[0m") } else { text.into() }
}

/// Writes a line to standard error, clear of any bars.
pub(crate) fn note(line: &str) {
    let _ = BARS.suspend(|| writeln!(io::stderr(), "{line}"));
}

/// Writes an error to standard error.
pub(crate) fn error(error: &dyn Display) {
    headed("error", error);
}

/// The same, with a code that `zkay explain` knows.
pub(crate) fn coded_error(code: &str, error: &dyn Display) {
    headed(&format!("error[{code}]"), error);
}

fn headed(heading: &str, error: &dyn Display) {
    note(&format!("{}: {error}", paint(heading, "1;31", colour(&io::stderr()))));
}

/// Notes the transaction of a call, if it had one.
pub(crate) fn transaction(outcome: &Outcome) {
    let Some(receipt) = &outcome.receipt else { return };
    let (hash, block, gas) = (receipt.hash, receipt.block, grouped(receipt.gas));
    let time = (outcome.witness_time + outcome.prove_time).as_millis();
    let proof = outcome.engine.as_ref().map(|engine| format!("; proved in {time} ms on {engine}"));
    let proof = proof.unwrap_or_default();
    tracing::info!("transaction {hash} is in block {block}, and used {gas} gas{proof}");
    if outcome.total_gas > receipt.gas {
        tracing::info!("all that was sent for it used {} gas", grouped(outcome.total_gas));
    }
}

/// A value on one line. Anyone may have written a string, so it must not steer the terminal.
pub(crate) fn printable(value: &Value) -> String {
    let visible =
        |c: char| if c.is_control() { c.escape_default().collect() } else { c.to_string() };
    value.to_string().chars().map(visible).collect()
}

/// An event in a list.
pub(crate) fn event(event: &zkay_runtime::Event) -> String {
    format!("block {}: {event}", event.block)
}

/// `1,234,567`.
pub(crate) fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

pub(super) struct Bars;

impl Progress for Bars {
    fn start(&self, label: &str, steps: u64) -> Box<dyn Job> {
        let template = match steps {
            0 | 1 => "{spinner:.cyan} {prefix} {elapsed:.dim}",
            _ => "{spinner:.cyan} {prefix} [{bar:24}] {pos}/{len} {elapsed:.dim} {wide_msg}",
        };
        let style = ProgressStyle::with_template(template).expect("the templates are fixed");
        let bar = ProgressBar::new(steps).with_style(style.progress_chars("=> "));
        let bar = BARS.add(bar.with_prefix(label.to_owned()));
        bar.enable_steady_tick(Duration::from_millis(120));
        Box::new(Bar(bar))
    }
}

struct Bar(ProgressBar);

impl Job for Bar {
    fn status(&self, doing: &str) {
        self.0.set_message(doing.to_owned());
    }

    fn advance(&self) {
        self.0.inc(1);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
        BARS.remove(&self.0);
    }
}

/// Shows zkay's own events, and logs them. Those of other crates may quote URLs or payloads.
struct Notes {
    shown: LevelFilter,
    log: Option<(Arc<File>, Instant)>,
}

impl<S: Subscriber> Layer<S> for Notes {
    fn enabled(&self, metadata: &tracing::Metadata<'_>, _: Context<'_, S>) -> bool {
        metadata.is_event() && metadata.target().starts_with("zkay")
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let (level, mut text) = (*event.metadata().level(), String::new());
        event.record(&mut |field: &Field, value: &dyn Debug| {
            let _ = match field.name() {
                "message" => write!(text, "{value:?}"),
                name => write!(text, " {name}={value:?}"),
            };
        });
        if let Some((file, start)) = &self.log {
            let _ = writeln!(&**file, "{:9.3} {level:5} {text}", start.elapsed().as_secs_f64());
        }
        if level == Level::WARN && level <= self.shown {
            note(&format!("{}: {text}", paint("warning", "1;33", colour(&io::stderr()))));
        } else if level <= self.shown {
            note(&text);
        }
    }
}

/// Routes the libraries' notes to standard error and, with `log`, to a new file.
pub(super) fn listen(settings: &Settings, log: bool) -> io::Result<()> {
    let shown = [LevelFilter::WARN, LevelFilter::INFO, LevelFilter::DEBUG];
    let shown = shown[usize::from(settings.verbosity.min(2))];
    let dir = || settings.log_dir.clone().unwrap_or_else(|| settings.data_dir.join("logs"));
    let log = log.then(|| create_log(&dir())).transpose()?;
    let notes = Notes { shown, log: log.map(|file| (Arc::new(file), Instant::now())) };
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(notes));
    Ok(())
}

fn create_log(dir: &Path) -> io::Result<File> {
    let time = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
    let path = dir.join(format!("zkay-{time}-{}.log", std::process::id()));
    let created = fs::create_dir_all(dir).and_then(|()| File::create(&path));
    created.map_err(|error| io::Error::other(format!("cannot write {}: {error}", path.display())))
}
