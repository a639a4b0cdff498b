//! Why a step has no result, and how JavaScript is told.

use alloy_primitives::U256;
use serde_json::json;
use zkay_client::{DerivationError, Error, Revert, ValueError};
use zkay_ir::query::Query;
use zkay_ir::source::{Source, Span};
use zkay_wasm_abi::{Failure, Reply};

use crate::contract::Contract;
use crate::task::Task;
use crate::value;

pub(crate) enum Stop {
    Client(Error),
    /// It needs the secret half of the key that the account has announced.
    Locked,
    Failed(Failure),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Client(error)
    }
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Stop {
        Stop::Failed(failure)
    }
}

impl From<ValueError> for Stop {
    fn from(error: ValueError) -> Stop {
        Failure::new("arguments", error).into()
    }
}

impl From<DerivationError> for Stop {
    fn from(error: DerivationError) -> Stop {
        Failure::new("key-store", error).into()
    }
}

impl Stop {
    pub(crate) fn reply(self, contract: &Contract, task: &mut Task) -> Result<Reply, Failure> {
        match self {
            Stop::Client(Error::Missing(mut queries)) => {
                queries.sort();
                queries.dedup();
                let missing: Vec<_> = queries.iter().map(|it| query(*it)).collect();
                task.asked = queries;
                Ok(Reply::new(json!({ "missing": missing })))
            }
            Stop::Locked => Ok(Reply::new(json!({ "locked": true }))),
            Stop::Client(error) => Err(failure(error, &contract.client.artifact().source)),
            Stop::Failed(failure) => Err(failure),
        }
    }
}

/// The method that answers it, and that one's parameters but for the block.
fn query(query: Query) -> serde_json::Value {
    match query {
        Query::Balance(account) => json!(["eth_getBalance", account]),
        Query::Nonce(account) => json!(["eth_getTransactionCount", account]),
        Query::Code(address) => json!(["eth_getCode", address]),
        Query::Storage(address, slot) => json!(["eth_getStorageAt", address, slot]),
        Query::BlockHash(height) => json!(["eth_getBlockByNumber", U256::from(height)]),
    }
}

fn failure(error: Error, source: &Source) -> Failure {
    match error {
        Error::Revert { cause, span } => located(&cause, source, span, None),
        Error::RevertInImport { cause, span, caller } => {
            located(&cause, source, span, Some(caller))
        }
        Error::WouldDisclose(span) => Failure::new(
            "would-disclose",
            format!(
                "what the call reads changed before it reached the chain, so it had no effect. The \
                 node, and perhaps everyone, has seen what it reveals at {}. Another attempt would \
                 reveal that for other inputs, and the two together may tell more than either. \
                 Repeat the call if you accept that.",
                source.locate(span)
            ),
        ),
        Error::FaultyCircuit { span, .. } => {
            Failure::new("unsupported", format!("{}: {error}", source.locate(span)))
        }
        Error::NoSecretKey => Failure::new("key-missing", "this account has announced no key"),
        Error::Arguments(_) => Failure::new("arguments", error),
        Error::Crypto(_) => Failure::new("ciphertext", error),
        Error::Chain(_) => Failure::new("provider", error),
        Error::Precompile(_) => Failure::new("unsupported", error),
        Error::Artifact(_) => Failure::new("bundle", error),
        _ => Failure::internal(error),
    }
}

fn located(cause: &Revert, source: &Source, span: Span, caller: Option<Span>) -> Failure {
    let (mut failure, at) = (reverted(cause), source.locate(span));
    let from = caller.map(|it| format!(" (reached from {})", source.locate(it)));
    failure.message = format!("{at}: {}{}", failure.message, from.unwrap_or_default());
    (failure.details["file"], failure.details["line"]) = (json!(at.file), json!(at.line));
    failure
}

pub(crate) fn reverted(cause: &Revert) -> Failure {
    let message = match cause {
        Revert::NoKey(account) => format!("{account} has not announced an encryption key"),
        other => other.to_string(),
    };
    let details = match cause {
        Revert::Require(reason) => json!({ "reason": reason }),
        Revert::Custom { name, args } => {
            json!({ "reason": message, "errorName": name, "args": value::encode_named(args) })
        }
        Revert::Panic(_) | Revert::Fault(_) => json!({ "reason": message, "errorName": "Panic" }),
        _ => json!({ "reason": message }),
    };
    Failure { code: "revert", message, details }
}
