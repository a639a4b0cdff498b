//! A JSON-RPC request, when it is repeated, and its reply.

use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::Endpoint;
use super::failure::{Cause, Failure};
use crate::chain::ChainError;

/// How often a request is tried while the node limits our rate. The pauses add up to 32 s.
const THROTTLED_TRIES: u32 = 8;
/// How often a read is tried while the node is out of reach.
const UNREACHED_TRIES: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// After which failures a request is repeated. Each level includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Retry {
    /// The node says that it has not taken the request.
    Throttled,
    /// There is no answer.
    Unreached,
    /// The answer is `null`, or an error that a replica which is behind might give.
    Behind,
}

#[derive(Clone)]
pub(super) struct Request {
    pub method: &'static str,
    pub params: Value,
    pub retry: Retry,
}

impl Request {
    /// A request that must not be repeated, or that zkay can do without.
    pub(super) fn once(method: &'static str, params: Value) -> Request {
        Request { method, params, retry: Retry::Throttled }
    }

    /// A request that is safe to repeat.
    pub(super) fn read(method: &'static str, params: Value) -> Request {
        Request { method, params, retry: Retry::Unreached }
    }

    /// A read of a recent block or its state, which a replica that is behind will soon have.
    pub(super) fn recent(method: &'static str, params: Value) -> Request {
        Request { method, params, retry: Retry::Behind }
    }
}

/// The failures of one request so far.
pub(super) struct Attempts {
    retry: Retry,
    throttled: u32,
    unreached: u32,
    behind: Backoff,
}

impl Attempts {
    /// `lag` is how long a replica is given to catch up.
    pub(super) fn new(request: &Request, lag: Duration) -> Attempts {
        Attempts { retry: request.retry, throttled: 0, unreached: 0, behind: Backoff::new(lag) }
    }

    /// The pause before the next attempt, if there is to be one.
    pub(super) fn after(&mut self, failure: &Failure) -> Option<Duration> {
        let count = |failed: &mut u32, tries: u32| {
            *failed += 1;
            (*failed < tries).then(|| FIRST_PAUSE * (1 << (*failed - 1)))
        };
        match failure {
            Failure::Throttled { pause, .. } => count(&mut self.throttled, THROTTLED_TRIES)
                .map(|usual| pause.unwrap_or(usual).min(LONGEST_PAUSE)),
            Failure::Silence(_) if self.retry >= Retry::Unreached => {
                count(&mut self.unreached, UNREACHED_TRIES)
            }
            Failure::Answer(refusal) if self.retry == Retry::Behind => {
                let may_be_lag = matches!(refusal.cause, Cause::Missing | Cause::Unknown);
                self.behind.pause().filter(|_| may_be_lag)
            }
            _ => None,
        }
    }
}

/// Growing pauses between polls, for a bounded time.
pub(super) struct Backoff {
    start: Instant,
    limit: Duration,
    next: Duration,
}

impl Backoff {
    pub(super) fn new(limit: Duration) -> Backoff {
        Backoff { start: Instant::now(), limit, next: Duration::from_millis(20) }
    }

    fn pause(&mut self) -> Option<Duration> {
        let pause = self.next.min(self.limit.checked_sub(self.start.elapsed())?);
        self.next = (2 * self.next).min(Duration::from_secs(2));
        Some(pause)
    }

    /// Sleeps for the next pause. Gives `false` once the time is up.
    pub(super) fn wait(&mut self) -> bool {
        self.pause().map(std::thread::sleep).is_some()
    }
}

/// What came of a request in the end.
pub(super) struct Reply<'a> {
    pub endpoint: &'a Endpoint,
    pub method: &'static str,
    pub result: Result<Value, Failure>,
}

impl Reply<'_> {
    /// The meaning of the node's error, if it gave one.
    pub(super) fn cause(&self) -> Option<Cause> {
        self.result.as_ref().err()?.cause()
    }

    pub(super) fn parse<T: DeserializeOwned>(self) -> Result<T, ChainError> {
        let value = self.result.map_err(|failure| match failure {
            Failure::Answer(refusal) => match refusal.cause {
                Cause::Revert => ChainError::reverted(&refusal.output.unwrap_or_default()),
                Cause::Opcode => ChainError::Refused(format!(
                    "{}\nIf the chain is at an older hard fork than the code, compile with that \
                     fork as --evm-version.",
                    refusal.message
                )),
                _ => ChainError::Refused(refusal.message),
            },
            Failure::Throttled { why, .. } => ChainError::Refused(format!("rate limit: {why}")),
            Failure::Silence(why) => ChainError::Unreachable { node: self.endpoint.label(), why },
        })?;
        serde_json::from_value(value)
            .map_err(|error| ChainError::Malformed(format!("{}: {error}", self.method)))
    }
}
