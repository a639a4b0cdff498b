//! Runs a command, and measures its time and its memory.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

/// A run that succeeded.
pub(crate) struct Run {
    pub(crate) seconds: f64,
    /// The processor time of the process and its children, which other load changes less.
    pub(crate) cpu_seconds: f64,
    /// The peak resident size of the process, or of its largest child. Mapped files count.
    pub(crate) peak_mb: f64,
    pub(crate) output: String,
}

/// A child's peak starts at its parent's, so the caller must stay small: it leaves all work on
/// circuits to other children.
pub(crate) fn run(command: &mut Command) -> Result<Run> {
    let (output, errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(errors.try_clone()?);
    let start = Instant::now();
    let child = command.spawn().with_context(|| format!("cannot start {command:?}"))?;
    let (success, cpu_seconds, peak_mb) = wait(child)?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(success, "{command:?} failed:\n{}", contents(errors)?);
    Ok(Run { seconds, cpu_seconds, peak_mb, output: contents(output)? })
}

fn contents(mut file: File) -> io::Result<String> {
    let mut text = String::new();
    file.rewind()?;
    file.read_to_string(&mut text).map(|_| text)
}

/// Whether the child succeeded, its processor time in seconds, and its peak memory in MB.
#[cfg(unix)]
#[allow(unsafe_code)]
fn wait(child: Child) -> io::Result<(bool, f64, f64)> {
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, so zero is a valid value.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals, and nothing else waits for this child.
    if unsafe { libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let cpu_seconds = seconds(usage.ru_utime) + seconds(usage.ru_stime);
    Ok((status == 0, cpu_seconds, usage.ru_maxrss as f64 * unit / 1e6))
}

#[cfg(not(unix))]
fn wait(_: Child) -> io::Result<(bool, f64, f64)> {
    Err(io::Error::other("measuring memory needs a Unix system"))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn gives_the_output_or_the_complaint() {
        let shell = |script| run(Command::new("sh").args(["-c", script]));
        let done = shell("echo fine").unwrap();
        assert_eq!(done.output, "fine\n");
        assert!(done.peak_mb > 0.0);
        let error = shell("printf 'no%s' pe >&2; exit 1").err().unwrap();
        assert!(error.to_string().contains("nope"));
    }
}
