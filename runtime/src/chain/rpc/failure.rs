//! Why a request has no result, out of the many ways in which nodes word it.

use std::time::Duration;

use alloy_transport::{RpcError, TransportError};
use serde_json::Value;

use crate::net;

/// Why a request has no result.
#[derive(Clone)]
pub(super) enum Failure {
    /// The node answered with an error.
    Answer(Refusal),
    /// The node did not take the request, and asks for a pause.
    Throttled { why: String, pause: Option<Duration> },
    /// There was no answer. The node may or may not have acted.
    Silence(String),
}

/// A JSON-RPC error.
#[derive(Clone)]
pub(super) struct Refusal {
    pub message: String,
    pub cause: Cause,
    /// What the code returned, if it reverted and the node tells.
    pub output: Option<Vec<u8>>,
}

/// What a node's error means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// The code reverted.
    Revert,
    /// The code met an opcode that the chain does not have.
    Opcode,
    /// The transaction cannot run for another reason, such as gas or funds.
    Execution,
    /// The transaction's nonce has been used, perhaps by that very transaction.
    NonceUsed,
    /// The node has dropped this part of the history.
    Pruned,
    /// The node lacks the block: it is behind, or has dropped it without saying so.
    Missing,
    /// The request spans more blocks or logs than the node gives at once.
    TooWide,
    /// The node does not offer the method, or not with these parameters.
    Unsupported,
    /// None of the above. Where a replica that is behind could be the cause, it is taken for one.
    Unknown,
}

/// Parts of messages, in lower case, as geth, reth, Erigon, Nethermind, Besu and the development
/// nodes word them. The first row that matches decides.
#[rustfmt::skip]
const WORDINGS: &[(Cause, &[&str])] = &[
    (Cause::Revert, &["revert"]),
    (Cause::Pruned, &["prun"]),
    (Cause::Missing, &["beyond current head"]),
    (Cause::TooWide, &[
        "block range", "blocks range", "range limit", "range is too", "range too", "returned more than",
        "too many logs", "too many blocks", "max results", "response size", "limited to a",
    ]),
    (Cause::Unsupported, &["method not", "the method", "batch"]),
    (Cause::Missing, &[
        "not found", "not be found", "unknown block", "not available", "unavailable", "no state", "missing", "outofrange",
        "not executed", "nonce too high", "noncegap",
    ]),
    (Cause::NonceUsed, &["nonce", "already", "known transaction"]),
    (Cause::Opcode, &["opcode", "instruction", "notactivated", "invalid operation", "invalid_operation"]),
    (Cause::Execution, &[
        "evm error", "vm exception", "vm execution", "out of gas", "gas required", "gas limit",
        "intrinsic", "funds", "exceeds account balance", "stack", "jump", "code size", "initcode",
        "underpriced", "fee", "gas price", "txpool", "sender", "chain id", "replay", "oversized",
    ]),
];

impl Refusal {
    fn new(code: i64, message: String, data: &Value) -> Refusal {
        let output = revert_data(data);
        // Nethermind's message is generic, and its detail is in `data`.
        let text = format!("{message} {}", data.as_str().unwrap_or_default()).to_lowercase();
        let worded = WORDINGS.iter().find(|(_, parts)| parts.iter().any(|it| text.contains(it)));
        let cause = match (code, worded) {
            (4444, _) => Cause::Pruned,
            (-32601, _) => Cause::Unsupported,
            (3, _) => Cause::Revert,
            _ if output.as_ref().is_some_and(|output| !output.is_empty()) => Cause::Revert,
            (_, Some((cause, _))) => *cause,
            _ if output.is_some() => Cause::Revert,
            (-32600 | -32602, None) if !text.contains("block") => Cause::Unsupported,
            _ => Cause::Unknown,
        };
        Refusal { message, cause, output }
    }

    /// `null` in place of a block or of state.
    pub(super) fn null() -> Refusal {
        Refusal { message: "the node answers null".into(), cause: Cause::Missing, output: None }
    }
}

impl Failure {
    /// The meaning of the node's error, if it gave one.
    pub(super) fn cause(&self) -> Option<Cause> {
        if let Failure::Answer(refusal) = self { Some(refusal.cause) } else { None }
    }

    /// What was said, if it leaves open whether the node has taken a transaction. A gateway that
    /// gives up says so in an error, and may have passed the transaction on.
    pub(super) fn doubt(&self) -> Option<String> {
        match self {
            Failure::Silence(why) => Some(why.clone()),
            Failure::Answer(Refusal {
                cause: Cause::Unknown | Cause::Missing, message, ..
            }) if !message.to_lowercase().contains("nonce") => Some(message.clone()),
            _ => None,
        }
    }
}

impl From<TransportError> for Failure {
    fn from(error: TransportError) -> Failure {
        match error {
            RpcError::ErrorResp(answer) => {
                let data = answer.data.as_ref().and_then(|it| serde_json::from_str(it.get()).ok());
                let message = answer.message.replace(char::is_control, " ");
                let refusal = Refusal::new(answer.code, message, &data.unwrap_or_default());
                // alloy also counts a missing header, and the code of limits on batches and on logs.
                let is_other = matches!(refusal.cause, Cause::Revert | Cause::TooWide)
                    || ["header not found", "batch"].iter().any(|it| refusal.message.contains(it));
                match answer.is_retry_err() && !is_other {
                    true => Failure::Throttled { why: refusal.message, pause: None },
                    false => Failure::Answer(refusal),
                }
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

/// Nodes put a revert's output in `data`, or one level below it.
fn revert_data(data: &Value) -> Option<Vec<u8>> {
    let text = [data, &data["data"], &data["result"]].into_iter().find_map(Value::as_str)?;
    alloy_primitives::hex::decode(text.trim_start_matches("Reverted ").strip_prefix("0x")?).ok()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn each_client_is_understood() {
        let cases = [
            (-32000, "header not found", Cause::Missing),
            (-32001, "block not found: 0x10", Cause::Missing),
            (-32002, "No state available for block 0xe7b1", Cause::Missing),
            (-32000, "World state unavailable", Cause::Missing),
            (-32000, "historical state 5f is not available", Cause::Missing),
            (-32602, "BlockOutOfRangeError: block height is 1 but requested was 2", Cause::Missing),
            (4444, "history is gone", Cause::Pruned),
            (-32000, "old data not available due to pruning", Cause::Pruned),
            (-32601, "the method eth_accounts does not exist/is not available", Cause::Unsupported),
            (-32602, "too many arguments, want at most 1", Cause::Unsupported),
            (-32000, "batch limit 100 exceeded: 142 requests given", Cause::Unsupported),
            (3, "execution reverted: key not found", Cause::Revert),
            (-32000, "Execution reverted", Cause::Revert),
            (-32000, "invalid opcode: opcode 0x5f not defined", Cause::Opcode),
            (-32003, "EVM error: NotActivated", Cause::Opcode),
            (-32000, "insufficient funds for gas * price + value", Cause::Execution),
            (-32010, "OldNonce", Cause::NonceUsed),
            (-32000, "already known", Cause::NonceUsed),
            (-32005, "query returned more than 10000 results", Cause::TooWide),
            (-32602, "query exceeds max block range 100000", Cause::TooWide),
            (-32005, "Requested range exceeds maximum RPC range limit", Cause::TooWide),
            (-32000, "block range extends beyond current head block", Cause::Missing),
            (-32603, "upstream is catching up", Cause::Unknown),
        ];
        for (code, message, cause) in cases {
            assert_eq!(Refusal::new(code, message.into(), &Value::Null).cause, cause, "{message}");
        }
        let detailed = |data| Refusal::new(-32015, "VM execution error.".into(), &json!(data));
        assert_eq!(detailed("Reverted 0x01").output, Some(vec![1]));
        assert_eq!(detailed("revert").cause, Cause::Revert);
        assert_eq!(detailed("Bad instruction 5f").cause, Cause::Opcode);
    }
}
