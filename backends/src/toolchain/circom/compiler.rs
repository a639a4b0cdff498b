//! Running circom.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use zkay_circuits_gen::circom::{MAIN_FILE, flags};
use zkay_crypto::Curve;

/// The lines of circom's output that an error repeats.
const QUOTED_LINES: usize = 12;

/// A copy of the circom compiler.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CircomCompiler {
    /// An executable.
    Native(PathBuf),
    /// The folder of npm's `circom2`, which `node` runs.
    Npm(PathBuf),
}

pub(super) enum Failure {
    NotStarted(PathBuf, std::io::Error),
    OutOfMemory,
    /// How it ended, and what it printed.
    Other(String),
}

impl CircomCompiler {
    /// Compiles [`MAIN_FILE`] in `folder`, and leaves the results there.
    ///
    /// circom works inside the folder and is given only relative ASCII paths. So the folder may
    /// have any name, and `circom2`, which reaches no other, finds every file.
    pub(super) fn run(&self, folder: &Path, curve: Curve) -> Result<(), Failure> {
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
        let mut command = match self {
            Self::Native(path) if path.components().count() == 1 => Command::new(path),
            Self::Native(path) => Command::new(absolute(path)),
            Self::Npm(package) => {
                let mut node = Command::new("node");
                node.arg(absolute(&package.join("cli.js")));
                node
            }
        };
        command.arg(MAIN_FILE).args(flags(curve)).args(["--r1cs", "--wasm"]);
        let output = command.current_dir(folder).stdin(Stdio::null()).output();
        let output =
            output.map_err(|cause| Failure::NotStarted(command.get_program().into(), cause))?;
        if output.status.success() {
            return Ok(());
        }
        let text = String::from_utf8_lossy(&[output.stderr, output.stdout].concat()).into_owned();
        if was_killed(output.status) || ran_out_of_memory(&text) {
            return Err(Failure::OutOfMemory);
        }
        let text = without_colour(&text);
        let lines = text.lines().filter(|line| !line.trim().is_empty()).take(QUOTED_LINES);
        let quoted: String = lines.map(|line| format!("  {line}\n")).collect();
        Err(Failure::Other(format!("{quoted}  ({})", output.status)))
    }
}

/// The words of Rust's allocator, and of Node's.
fn ran_out_of_memory(output: &str) -> bool {
    let signs = ["memory allocation of", "alloc_error", "out of memory", "could not allocate"];
    let output = output.to_lowercase();
    signs.iter().any(|sign| output.contains(sign))
}

#[cfg(unix)]
fn was_killed(status: ExitStatus) -> bool {
    const SIGKILL: i32 = 9;
    std::os::unix::process::ExitStatusExt::signal(&status) == Some(SIGKILL)
}

#[cfg(not(unix))]
fn was_killed(_: ExitStatus) -> bool {
    false
}

/// circom colours its output even in a pipe.
fn without_colour(text: &str) -> String {
    let mut parts = text.split('\u{1b}');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |plain, part| plain + part.split_once('m').map_or(part, |(_, rest)| rest))
}
