//! One JSON-RPC connection, with batches, time limits, retries and reconnection.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use alloy_rpc_client::{ClientBuilder, RpcClient};
use alloy_transport_ipc::IpcConnect;
use alloy_transport_ws::WsConnect;
use futures_util::future::join_all;
use serde_json::Value;

use super::failure::{Cause, Failure, Refusal};
use super::request::{Attempts, Reply, Request, Retry};
use crate::net;

/// The most requests in one batch. Erigon takes 100, and the other clients more.
const BATCH_SIZE: usize = 25;
/// The most batches, or single requests, that are under way at once.
const CONCURRENCY: usize = 32;

type Outcome = Result<Value, Failure>;

/// Where a node is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Endpoint {
    /// An `http:` or `https:` URL.
    Http(String),
    /// A `ws:` or `wss:` URL.
    WebSocket(String),
    /// A local socket.
    Ipc(PathBuf),
}

impl Endpoint {
    /// Its host and port. The rest of a URL often holds an API key.
    pub(super) fn label(&self) -> String {
        match self {
            Endpoint::Ipc(path) => path.display().to_string(),
            Endpoint::Http(url) | Endpoint::WebSocket(url) => reqwest::Url::parse(url)
                .map_or("an invalid URL".into(), |url| url.origin().ascii_serialization()),
        }
    }

    async fn connect(self) -> Result<RpcClient, String> {
        let builder = ClientBuilder::default();
        let connected = match self {
            Endpoint::Http(url) => {
                let parsed = url.parse().map_err(|error| net::describe(&error))?;
                Ok(builder.http_with_client(net::http_client(&url)?, parsed))
            }
            Endpoint::WebSocket(url) => builder.ws(WsConnect::new(url).with_max_retries(0)).await,
            Endpoint::Ipc(path) => builder.ipc(IpcConnect::new(path)).await,
        };
        connected.map_err(|error| net::describe(&error))
    }
}

pub(super) struct Transport {
    endpoint: Endpoint,
    /// How long an answer may take, and how long a replica is given to catch up.
    pub timeout: Duration,
    client: Mutex<Option<RpcClient>>,
    takes_batches: AtomicBool,
}

impl Transport {
    pub(super) fn new(endpoint: Endpoint, timeout: Duration) -> Transport {
        Transport { endpoint, timeout, client: Mutex::new(None), takes_batches: true.into() }
    }

    /// Makes one request.
    pub(super) fn one(&self, request: Request) -> Reply<'_> {
        let [reply] = self.all([request]);
        reply
    }

    /// As [`Transport::many`], for a fixed number of requests.
    pub(super) fn all<const N: usize>(&self, requests: [Request; N]) -> [Reply<'_>; N] {
        let mut replies = self.many(&requests).into_iter();
        std::array::from_fn(|_| replies.next().expect("each request has a reply"))
    }

    /// Makes the requests together, and repeats each that fails as its [`Retry`] allows.
    pub(super) fn many(&self, requests: &[Request]) -> Vec<Reply<'_>> {
        let mut outcomes = self.first_attempt(requests);
        let attempts = requests.iter().map(|request| Attempts::new(request, self.timeout));
        let mut open: Vec<(usize, Attempts)> = attempts.enumerate().collect();
        loop {
            let mut longest = Duration::ZERO;
            open.retain_mut(|(index, attempts)| {
                let pause = outcomes[*index].as_ref().err().and_then(|it| attempts.after(it));
                longest = longest.max(pause.unwrap_or_default());
                pause.is_some()
            });
            if open.is_empty() {
                break;
            }
            std::thread::sleep(longest);
            let indexes: Vec<usize> = open.iter().map(|(index, _)| *index).collect();
            self.repeat_singly(requests, &indexes, &mut outcomes);
        }
        let reply = |(request, result): (&Request, Outcome)| Reply {
            endpoint: &self.endpoint,
            method: request.method,
            result,
        };
        requests.iter().zip(outcomes).map(reply).collect()
    }

    /// The result of a request, if the node gives it at the first attempt and within `limit`.
    pub(super) fn try_once(&self, request: Request, limit: Duration) -> Option<Value> {
        self.exchange(&[request], 1, limit.min(self.timeout)).pop()?.ok()
    }

    /// Nodes refuse a batch in many ways, so whatever may be such a refusal is asked again alone.
    fn first_attempt(&self, requests: &[Request]) -> Vec<Outcome> {
        if requests.len() == 1 || !self.takes_batches.load(Ordering::Relaxed) {
            return self.exchange(requests, 1, self.timeout);
        }
        let mut outcomes = self.exchange(requests, BATCH_SIZE, self.timeout);
        let is_suspect = |failure: &Failure| match failure {
            Failure::Answer(it) => matches!(it.cause, Cause::Unsupported | Cause::Unknown),
            Failure::Throttled { .. } => false,
            Failure::Silence(_) => true,
        };
        let suspects: Vec<usize> = (0..requests.len())
            .filter(|&index| outcomes[index].as_ref().is_err_and(is_suspect))
            .collect();
        self.repeat_singly(requests, &suspects, &mut outcomes);
        if suspects.iter().any(|&index| outcomes[index].is_ok()) {
            tracing::debug!("the node refuses batches; sending single requests");
            self.takes_batches.store(false, Ordering::Relaxed);
        }
        outcomes
    }

    fn repeat_singly(&self, requests: &[Request], indexes: &[usize], outcomes: &mut [Outcome]) {
        let again: Vec<Request> = indexes.iter().map(|&index| requests[index].clone()).collect();
        for (&index, outcome) in indexes.iter().zip(self.exchange(&again, 1, self.timeout)) {
            outcomes[index] = outcome;
        }
    }

    /// One attempt at each request, in concurrent packets of `size`.
    fn exchange(&self, requests: &[Request], size: usize, limit: Duration) -> Vec<Outcome> {
        let mut outcomes = Vec::with_capacity(requests.len());
        for wave in requests.chunks(size * CONCURRENCY) {
            let methods = || wave.iter().map(|it| it.method).collect::<Vec<_>>().join(", ");
            tracing::debug!("asking for {}", methods());
            let answered = self.client().and_then(|client| {
                let packets = wave.chunks(size).map(|it| packet(client.clone(), it.to_vec()));
                net::run(limit, join_all(packets))
            });
            match answered {
                Ok(packets) => outcomes.extend(packets.into_iter().flatten()),
                Err(why) => {
                    outcomes.extend(wave.iter().map(|_| Err(Failure::Silence(why.clone()))))
                }
            }
        }
        if outcomes.iter().any(|outcome| matches!(outcome, Err(Failure::Silence(_)))) {
            *self.client.lock().unwrap_or_else(PoisonError::into_inner) = None;
        }
        for (request, outcome) in requests.iter().zip(&mut outcomes) {
            if request.retry == Retry::Behind && matches!(outcome, Ok(Value::Null)) {
                *outcome = Err(Failure::Answer(Refusal::null()));
            }
        }
        outcomes
    }

    fn client(&self) -> Result<RpcClient, String> {
        let mut slot = self.client.lock().unwrap_or_else(PoisonError::into_inner);
        let connect = || net::run(self.timeout, self.endpoint.clone().connect())?;
        let client = slot.take().map_or_else(connect, Ok)?;
        Ok(slot.insert(client).clone())
    }
}

/// Sends one request as it is, and several as a batch.
async fn packet(client: RpcClient, requests: Vec<Request>) -> Vec<Outcome> {
    if let [Request { method, params, .. }] = &requests[..] {
        return vec![client.request(*method, params.clone()).await.map_err(Failure::from)];
    }
    let mut batch = client.new_batch();
    let waiters: Result<Vec<_>, _> =
        requests.iter().map(|it| batch.add_call::<_, Value>(it.method, &it.params)).collect();
    let answered = async {
        let waiters = waiters?;
        batch.send().await?;
        Ok::<_, alloy_transport::TransportError>(join_all(waiters).await)
    };
    match answered.await {
        Ok(answers) => answers.into_iter().map(|answer| answer.map_err(Failure::from)).collect(),
        Err(error) => vec![Err(Failure::from(error)); requests.len()],
    }
}
