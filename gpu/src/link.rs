//! The engine's end of the connection to the GPU process.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ExitStatus};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use zkay_engine::Traffic;

use crate::Settings;
use crate::fault::Fault;
use crate::protocol::{self, Answer, Memory, Operation, Reply, Request};
use crate::shared::Shared;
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
    /// The socket, or the fault that ended the process.
    channel: Result<BufReader<Box<dyn Channel>>, Fault>,
    pub shared: Shared,
    /// Collects what the libraries print, which would otherwise reach the user's terminal.
    last_words: Option<JoinHandle<Option<String>>>,
    /// The requests whose replies have not been read.
    unanswered: usize,
    /// Whether the process has been given any input.
    has_seen_secrets: bool,
    /// As of the last reply.
    pub memory: Option<Memory>,
    pub traffic: Traffic,
}

impl Link {
    pub(crate) fn start(folder: Option<&Path>) -> Result<Self, Fault> {
        let (mut child, channel, shared) =
            spawn(folder, REPLY_TIMEOUT).map_err(|error| Fault::Spawn(error.to_string()))?;
        let last_words = child.stderr.take().map(|output| thread::spawn(|| last_words(output)));
        Ok(Self {
            child,
            channel: Ok(BufReader::new(channel)),
            shared,
            last_words,
            unanswered: 0,
            has_seen_secrets: false,
            memory: None,
            traffic: Traffic::default(),
        })
    }

    /// Sends a request, and does not wait. If that fails, [`Link::wait`] says so.
    pub(crate) fn post(&mut self, request: &Request) {
        let Ok(channel) = &mut self.channel else { return };
        match protocol::send(channel.get_mut(), request) {
            Ok(bytes) => {
                self.unanswered += 1;
                self.traffic.round_trips += 1;
                self.traffic.socket_bytes += bytes as u64;
            }
            Err(error) => drop(self.lose(&error)),
        }
    }

    /// Reads every reply that is due, and gives the last answer or the first fault.
    pub(crate) fn wait(&mut self) -> Result<Answer, Fault> {
        let mut answer = Answer::Done;
        loop {
            let channel = self.channel.as_mut().map_err(|fault| fault.clone())?;
            if self.unanswered == 0 {
                return Ok(answer);
            }
            let (Reply { result, memory, cost }, bytes) =
                protocol::receive(channel).map_err(|error| self.lose(&error))?;
            self.unanswered -= 1;
            self.memory = memory;
            self.traffic.socket_bytes += bytes as u64;
            self.traffic.uploaded_bytes += cost.uploaded_bytes;
            self.traffic.downloaded_bytes += cost.downloaded_bytes;
            self.traffic.icicle_time += cost.icicle_time;
            answer = match result {
                Ok(answer) => answer,
                Err(fault) if fault.spares_the_process() && self.unanswered == 0 => {
                    return Err(fault);
                }
                Err(fault) => return Err(self.end(|_| fault)),
            };
        }
    }

    /// Asks for something that the process describes in words.
    pub(crate) fn describe(&mut self, request: &Request) -> Result<String, Fault> {
        self.post(request);
        Ok(if let Answer::Text(text) = self.wait()? { text } else { String::new() })
    }

    /// Runs an operation on this many bytes of shared memory, which are wiped afterwards. Gives
    /// `None` if the process declines.
    pub(crate) fn call<T>(
        &mut self,
        operation: Operation,
        bytes: usize,
        write: impl FnOnce(&mut [u8]),
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<Option<T>, Fault> {
        self.wait()?;
        let loan = self.shared.lend(bytes);
        let mut loan = loan.map_err(|error| Fault::call("sharing memory", error))?;
        self.has_seen_secrets = true;
        write(&mut loan);
        self.post(&Request::Run(operation, bytes));
        // A process that has not answered is dead by now, and cannot write after the wipe.
        Ok((self.wait()? != Answer::Declined).then(|| read(&loan)))
    }

    fn lose(&mut self, error: &io::Error) -> Fault {
        let is_silent = matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut);
        self.end(|status| {
            Fault::Lost(match status {
                _ if is_silent => format!("gave no answer for {} seconds", REPLY_TIMEOUT.as_secs()),
                Some(status) => format!("ended ({status})"),
                None => format!("stopped answering: {error}"),
            })
        })
    }

    /// Ends the process after a fault, which its last words may explain.
    fn end(&mut self, fault: impl FnOnce(Option<ExitStatus>) -> Fault) -> Fault {
        let mut fault = fault(self.stop());
        let reader = self.last_words.take().filter(|reader| wait_until(|| reader.is_finished()));
        if let Some(words) = reader.and_then(|reader| reader.join().ok()?) {
            fault = fault.explained_by(words);
        }
        self.channel = Err(fault.clone());
        fault
    }

    /// Closes the channel, at which the process cleans up. Gives its status, unless it hung.
    fn stop(&mut self) -> Option<ExitStatus> {
        std::mem::replace(&mut self.channel, Err(Fault::Lost("has ended".to_owned()))).ok()?;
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
        // A call that reverts in its simulation need not wait for the device to finish starting.
        if self.unanswered > 0 && !self.has_seen_secrets {
            let _ = self.child.kill();
        }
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

/// Drains the process's output, and gives the line that best explains a failure: the message of a
/// C++ exception or a Rust panic, or else the last one.
fn last_words(output: impl Read) -> Option<String> {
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
fn spawn(_: Option<&Path>, _: Duration) -> io::Result<(Child, Box<dyn Channel>, Shared)> {
    Err(io::Error::other("ICICLE's CUDA back end needs Linux"))
}
