//! Passes standard JSON to a solc process and back.

use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use crate::tools::{Installed, Version};

pub(super) fn run_native(solc: &Installed, input: &str) -> io::Result<String> {
    // Otherwise solc looks on the disk for an import that the input lacks.
    let offline = (solc.version >= Version(0, 8, 22)).then_some("--no-import-callback");
    let mut child = piped(Command::new(&solc.path).arg("--standard-json").args(offline))?;
    // solc reads all of its input before it writes, so this cannot deadlock.
    child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?.write_all(input.as_bytes())?;
    let output = String::from_utf8_lossy(&child.wait_with_output()?.stdout).into_owned();
    Ok(output[output.find('{').unwrap_or(0)..].into())
}

/// A node process with npm's solc loaded. Loading costs more than most compilations.
pub(super) struct Worker {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Worker {
    pub(super) fn start(package: &Path) -> io::Result<Worker> {
        let node = which::which("node")
            .map_err(|_| io::Error::other("it needs Node.js, and `node` is not on PATH"))?;
        let script = include_str!("worker.js");
        let mut child = piped(Command::new(node).args(["-e", script]).arg(package))?;
        let input = child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
        let output = BufReader::new(child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?);
        Ok(Worker { child, input, output })
    }

    /// `None` if solc has overflowed its stack, after which it is of no more use.
    pub(super) fn run(&mut self, input: &str) -> io::Result<Option<String>> {
        writeln!(self.input, "{input}")?;
        for line in (&mut self.output).lines() {
            let line = line?;
            if let Some(answer) = line.strip_prefix("zkay:") {
                return Ok(Some(answer.into()));
            } else if line == "zkay-overflow" {
                return Ok(None);
            }
        }
        Err(io::Error::other("node ended without an answer, as it does when memory is short"))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn piped(command: &mut Command) -> io::Result<Child> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()
}
