//! The engine's end of the connection to the GPU process.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ExitStatus};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::Settings;
use crate::fault::Fault;
use crate::protocol::{self, Payload, Reply, Request};
#[cfg(target_os = "linux")]
use crate::worker::spawn;

/// Where ICICLE's own packages install it.
const DEFAULT_FOLDER: &str = "/opt/icicle";
/// A device that is silent for this long has hung.
const REPLY_TIMEOUT: Duration = Duration::from_secs(600);
/// The time that the process gets to wipe the device and leave.
const EXIT_TIMEOUT: Duration = Duration::from_secs(5);

pub(crate) trait Channel: Read + Write + Send {}
impl<T: Read + Write + Send> Channel for T {}

/// A running GPU process. Dropping it ends the process.
pub(crate) struct Link {
    child: Child,
    channel: Option<Box<dyn Channel>>,
    /// Collects what the libraries print, which would otherwise reach the user's terminal.
    crash_message: Option<JoinHandle<Option<String>>>,
}

impl Link {
    pub(crate) fn start(folder: Option<&Path>) -> Result<Self, Fault> {
        let (mut child, channel) =
            spawn(folder, REPLY_TIMEOUT).map_err(|error| Fault::Spawn(error.to_string()))?;
        let crash_message =
            child.stderr.take().map(|output| thread::spawn(|| crash_message(output)));
        Ok(Self { child, channel: Some(channel), crash_message })
    }

    /// Sends a request, and gives the payload of the reply.
    pub(crate) fn call(&mut self, request: &Request, payload: &[u8]) -> Result<Payload, Fault> {
        let channel = self.channel.as_mut().ok_or_else(|| Fault::Lost("has ended".to_owned()))?;
        let exchange = protocol::send(channel, request, payload)
            .and_then(|()| protocol::receive::<Reply>(channel));
        match exchange {
            Ok((reply, payload)) => reply.map(|()| payload),
            Err(error) => Err(Fault::Lost(self.explain(&error))),
        }
    }

    fn explain(&mut self, error: &io::Error) -> String {
        let status = self.stop();
        if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut) {
            return format!("gave no answer for {} seconds", REPLY_TIMEOUT.as_secs());
        }
        let Some(status) = status else { return format!("stopped answering: {error}") };
        let reader = self.crash_message.take().filter(|reader| wait_until(|| reader.is_finished()));
        match reader.and_then(|reader| reader.join().ok()?) {
            Some(words) => format!("ended ({status}): {words}"),
            None => format!("ended ({status})"),
        }
    }

    /// Closes the channel, at which the process cleans up. Gives its status, unless it hung.
    fn stop(&mut self) -> Option<ExitStatus> {
        self.channel.take()?;
        wait_until(|| !matches!(self.child.try_wait(), Ok(None)));
        let status = self.child.try_wait().ok().flatten();
        if status.is_none() && self.child.kill().is_ok() {
            // A process stuck in the driver cannot die yet, so this wait is bounded too.
            wait_until(|| !matches!(self.child.try_wait(), Ok(None)));
        }
        status
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.stop();
    }
}

/// The folder that holds ICICLE's libraries, or `None` for the system's library path.
pub(crate) fn library_folder(settings: &Settings) -> Option<PathBuf> {
    let default = || Some(PathBuf::from(DEFAULT_FOLDER)).filter(|folder| folder.is_dir());
    let folder = settings.icicle_dir.clone().or_else(default)?;
    let folder = std::path::absolute(&folder).unwrap_or(folder);
    let nested = folder.join("lib");
    Some(if nested.join("libicicle_device.so").exists() { nested } else { folder })
}

/// Polls for up to [`EXIT_TIMEOUT`], and says whether the condition came true.
fn wait_until(mut done: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while start.elapsed() < EXIT_TIMEOUT {
        if done() {
            return true;
        }
        thread::sleep(Duration::from_millis(2));
    }
    false
}

/// Drains the process's output, and gives the line that best explains a crash: the message of a
/// C++ exception or a Rust panic, or else the last one.
fn crash_message(output: impl Read) -> Option<String> {
    let (mut last, mut cause, mut after_panic) = (None, None, false);
    for line in BufReader::new(output).split(b'\n').map_while(Result::ok) {
        let line: String = String::from_utf8_lossy(&line).trim().chars().take(300).collect();
        if let Some(message) = line.strip_prefix("what():") {
            cause = Some(format!("C++ exception: {}", message.trim()));
        } else if after_panic {
            cause.get_or_insert(line.clone());
        }
        after_panic = line.contains("panicked at");
        last = Some(line).filter(|line| !line.is_empty()).or(last);
    }
    cause.or(last)
}

#[cfg(not(target_os = "linux"))]
fn spawn(_: Option<&Path>, _: Duration) -> io::Result<(Child, Box<dyn Channel>)> {
    Err(io::Error::other("ICICLE's CUDA back end needs Linux"))
}
