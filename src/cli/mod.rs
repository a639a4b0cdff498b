//! The command line: reads the arguments, runs a command, and renders its failure.

mod args;
mod commands;
mod diagnostics;
mod flags;
mod limits;
pub(crate) mod terminal;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use args::Cli;
use clap::{CommandFactory, FromArgMatches};
use serde_json::json;
use zkay::{Error, Zkay};

/// Why a command ends with a status other than 0.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error(transparent)]
    Zkay(Error),
    /// Standard input or output failed.
    #[error(transparent)]
    Io(io::Error),
    /// The command was used wrongly.
    #[error("{0}")]
    Usage(String),
    /// The command has said all there is to say.
    #[error("exit status {0}")]
    Status(u8),
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Failure {
        Failure::Zkay(error.into())
    }
}

pub(crate) type Result<T = (), E = Failure> = std::result::Result<T, E>;

/// What every command gets.
pub(crate) struct App {
    pub zkay: Zkay,
    pub json: bool,
    /// The value of `--config-file`.
    pub config_file: Option<PathBuf>,
    /// Whether `--gpu` turned the GPU on, and not a file or a variable.
    pub has_gpu_flag: bool,
}

impl App {
    /// Prints a command's result: `object` with `--json`, and otherwise `text` if there is any.
    pub(crate) fn print(&self, object: serde_json::Value, text: impl AsRef<str>) -> Result {
        match (self.json, text.as_ref()) {
            (true, _) => print(&format!("{object}\n")),
            (false, "") => Ok(()),
            (false, text) => print(&format!("{text}\n")),
        }
    }
}

/// Writes to standard output. A reader that has left, as `head` does, is no error.
pub(crate) fn print(text: &str) -> Result {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Io(error)),
        _ => Ok(()),
    }
}

fn command() -> clap::Command {
    flags::add(Cli::command())
}

pub(crate) fn main() -> ExitCode {
    let matches = command().get_matches_from(args::shield_negative_numbers(std::env::args_os()));
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let json = cli.json;
    let Err(failure) = run(cli, &matches) else { return ExitCode::SUCCESS };
    let colour = terminal::colour(&io::stderr());
    match &failure {
        Failure::Status(status) => return ExitCode::from(*status),
        Failure::Zkay(Error::Rejected(diagnostics)) => terminal::note(&diagnostics.render(colour)),
        _ => terminal::error(&failure),
    }
    if json {
        let mut object = json!({ "error": failure.to_string() });
        if let Failure::Zkay(Error::Rejected(rejected)) = &failure {
            let first = rejected.messages.iter().find(|message| message.is_error());
            object["code"] = first.map(|error| error.code().as_str()).into();
            object["diagnostics"] = diagnostics::objects(rejected).into();
        }
        let _ = print(&format!("{object}\n"));
    }
    let usage = matches!(&failure, Failure::Zkay(error) if error.is_usage());
    ExitCode::from(if usage || matches!(failure, Failure::Usage(_)) { 2 } else { 1 })
}

fn run(cli: Cli, matches: &clap::ArgMatches) -> Result {
    limits::prepare();
    let settings = flags::settings(matches, cli.config_file.as_deref())?;
    terminal::listen(&settings, cli.log).map_err(Failure::Io)?;
    let bars = settings.verbosity > 0 && io::stderr().is_terminal();
    let zkay = Zkay::new(settings);
    let zkay = if bars { zkay.with_progress(Arc::new(terminal::Bars)) } else { zkay };
    let has_gpu_flag =
        matches.contains_id("gpu") && zkay.settings().gpu.mode != zkay_gpu::Mode::Off;
    let app = App { zkay, json: cli.json, config_file: cli.config_file, has_gpu_flag };
    commands::run(&app, cli.command)
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_flag_clashes_with_a_setting() {
        super::command().debug_assert();
    }
}
