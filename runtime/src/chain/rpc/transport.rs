//! One JSON-RPC connection, with time limits, back-off and reconnection.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use alloy_rpc_client::{ClientBuilder, RpcClient};
use alloy_transport::{RpcError, TransportError};
use alloy_transport_ipc::IpcConnect;
use alloy_transport_ws::WsConnect;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::chain::ChainError;
use crate::net;

/// How often a request is tried while the node limits our rate. The pauses add up to 32 s.
const THROTTLED_TRIES: u32 = 8;
/// How often a read is tried while the node is out of reach.
const UNREACHED_TRIES: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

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
    fn label(&self) -> String {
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

/// Why a request has no result.
pub(super) enum Failure {
    /// The node answered with an error.
    Answer { message: String, data: Value },
    /// The node did not take the request, and asks for a pause.
    Throttled { why: String, pause: Option<Duration> },
    /// There was no answer. The node may or may not have acted.
    Silence(String),
}

impl From<TransportError> for Failure {
    fn from(error: TransportError) -> Failure {
        match error {
            RpcError::ErrorResp(answer) => {
                let message = answer.message.replace(char::is_control, " ");
                if answer.is_retry_err() {
                    return Failure::Throttled { why: message, pause: None };
                }
                let data = answer.data.and_then(|data| serde_json::from_str(data.get()).ok());
                Failure::Answer { message, data: data.unwrap_or_default() }
            }
            RpcError::Transport(kind) => match kind.as_http_error().map(|error| error.status) {
                Some(429) => {
                    Failure::Throttled { why: "HTTP 429".into(), pause: kind.retry_after() }
                }
                Some(status) => Failure::Silence(format!("HTTP status {status}")),
                None => Failure::Silence(net::describe(&kind)),
            },
            other => Failure::Silence(net::describe(&other)),
        }
    }
}

pub(super) struct Transport {
    endpoint: Endpoint,
    timeout: Duration,
    client: Mutex<Option<RpcClient>>,
}

impl Transport {
    pub(super) fn new(endpoint: Endpoint, timeout: Duration) -> Transport {
        Transport { endpoint, timeout, client: Mutex::new(None) }
    }

    /// Makes a request that is safe to repeat.
    pub(super) fn read<T: DeserializeOwned>(
        &self,
        method: &'static str,
        params: Value,
    ) -> Result<T, ChainError> {
        let result = self.insist(method, &params, UNREACHED_TRIES);
        serde_json::from_value(result.map_err(|failure| self.error(failure))?)
            .map_err(|error| ChainError::Malformed(format!("{method}: {error}")))
    }

    /// Makes a request, and repeats it only if the node says that it has not taken it.
    pub(super) fn write(&self, method: &'static str, params: Value) -> Result<Value, Failure> {
        self.insist(method, &params, 1)
    }

    pub(super) fn error(&self, failure: Failure) -> ChainError {
        match failure {
            Failure::Answer { message, data } => match revert_data(&data) {
                Some(output) => ChainError::reverted(&output),
                None if message.contains("revert") => ChainError::Reverted { reason: None },
                None => ChainError::Refused(message),
            },
            Failure::Throttled { why, .. } => ChainError::Refused(format!("rate limit: {why}")),
            Failure::Silence(why) => ChainError::Unreachable { node: self.endpoint.label(), why },
        }
    }

    fn insist(&self, method: &'static str, params: &Value, tries: u32) -> Result<Value, Failure> {
        let mut tried = 0;
        loop {
            tried += 1;
            tracing::debug!("{method}, attempt {tried}");
            let asked = match self.request(method, params.clone()) {
                Err(Failure::Throttled { pause, .. }) if tried < THROTTLED_TRIES => pause,
                Err(Failure::Silence(_)) if tried < tries => None,
                result => return result,
            };
            std::thread::sleep(
                asked.unwrap_or(FIRST_PAUSE * (1 << (tried - 1))).min(LONGEST_PAUSE),
            );
        }
    }

    fn request(&self, method: &'static str, params: Value) -> Result<Value, Failure> {
        let slot = || self.client.lock().unwrap_or_else(PoisonError::into_inner);
        let open = slot().take();
        let connect = || net::run(self.timeout, self.endpoint.clone().connect())?;
        let client = open.map_or_else(connect, Ok).map_err(Failure::Silence)?;
        let call = client.request::<_, Value>(method, params);
        let result = net::run(self.timeout, call).map_err(Failure::Silence)?.map_err(Failure::from);
        if !matches!(result, Err(Failure::Silence(_))) {
            *slot() = Some(client);
        }
        result
    }
}

/// Nodes put a revert's output in `data`, or one level below it.
fn revert_data(data: &Value) -> Option<Vec<u8>> {
    let text = [data, &data["data"], &data["result"]].into_iter().find_map(Value::as_str)?;
    alloy_primitives::hex::decode(text.strip_prefix("0x")?).ok()
}
