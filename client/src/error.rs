//! Why a call cannot be made.

use alloy_primitives::{Address, Bytes, U256, hex};
use alloy_sol_types::{Panic, PanicKind};
use zkay_ir::circuit::Fault;
use zkay_ir::query::Query;
use zkay_ir::source::Span;

use crate::value::{Value, invocation};

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call would revert.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Revert {
    /// A `require`, with its reason.
    #[error("require failed{}", .0.as_ref().map(|why| format!(": {why:?}")).unwrap_or_default())]
    Require(Option<String>),
    /// Arithmetic.
    #[error(transparent)]
    Fault(Fault),
    /// A value was to be encrypted for an account with no key.
    #[error("{0} has not announced an encryption key; it can with `zkay keys announce`")]
    NoKey(Address),
    /// A `transfer` of more than the contract has.
    #[error("the contract has {has} wei, and cannot transfer {needs}")]
    Balance {
        /// Its balance.
        has: U256,
        /// The amount.
        needs: U256,
    },
    /// Ether was sent to a function that takes none.
    #[error("the function is not payable")]
    NotPayable,
    /// It runs longer, or recurses deeper, than any block allows.
    #[error("the call would run out of gas or stack")]
    Exhausted,
    /// A `transfer` to a contract that does not take it.
    #[error("{0} refuses the payment")]
    PaymentRefused(Address),
    /// A `Panic` of Solidity 0.8, with its code.
    #[error("panic {:#04x}: {}", .0, panic_cause(*.0))]
    Panic(U256),
    /// A custom error.
    #[error("reverted with {}", invocation(name, args))]
    Custom {
        /// Its name.
        name: String,
        /// Its arguments. One that has no name goes by its position, from 0.
        args: Vec<(String, Value)>,
    },
    /// Data that is no error which the contract's sources declare.
    #[error("reverted with the unknown error {}", abridged(.0))]
    Unknown(Bytes),
    /// The EVM stops for this reason, such as an invalid instruction.
    #[error("the EVM halts: {0}")]
    Halt(String),
}

fn panic_cause(code: U256) -> &'static str {
    match Panic::from(code).kind() {
        Some(PanicKind::Assert) => "an assertion failed",
        Some(PanicKind::UnderOverflow) => "arithmetic overflow",
        Some(PanicKind::DivisionByZero) => "division by zero",
        Some(PanicKind::EnumConversionError) => "the value is not a member of the enum",
        Some(PanicKind::EmptyArrayPop) => "`pop` of an empty array",
        Some(PanicKind::ArrayOutOfBounds) => "the index is out of bounds",
        Some(other) => other.as_str(),
        None => "no known cause",
    }
}

/// A selector and up to four words.
fn abridged(data: &[u8]) -> String {
    let (shown, rest) = data.split_at(data.len().min(4 + 4 * 32));
    hex::encode_prefixed(shown) + if rest.is_empty() { "" } else { "…" }
}

/// Why the client has no result. No message holds a private value.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The contract would revert.
    #[error("{cause}")]
    Revert {
        /// Why.
        cause: Revert,
        /// The statement that reverts.
        span: Span,
    },
    /// The same, in an imported file.
    #[error("{cause}")]
    RevertInImport {
        /// Why.
        cause: Box<Revert>,
        /// The statement that reverts.
        span: Span,
        /// The statement of the compiled file that has led there, or the header of its function.
        caller: Span,
    },
    /// The arguments or keys do not fit the declaration.
    #[error("{0}")]
    Arguments(String),
    /// The account has no local key.
    #[error("this account has no encryption key here; restore it with `zkay keys restore`")]
    NoSecretKey,
    /// A key or a ciphertext is unusable.
    #[error(transparent)]
    Crypto(#[from] zkay_crypto::Error),
    /// No block would take the transaction.
    #[error(transparent)]
    Chain(#[from] Box<dyn std::error::Error + Send + Sync>),
    /// The snapshot lacks these answers. Add them, and ask again.
    #[error("{} pieces of the chain's state have not been fetched", .0.len())]
    Missing(Vec<Query>),
    /// The circuit would open another account's ciphertext as if its owner had made it.
    #[error(
        "the contract's circuit is faulty here: it would open a ciphertext made by {author} with \
         its owner's key, and give a wrong value\n\
         Lowering 1 did this to a value copied through `&&` or `||`. `zkay read` still shows the \
         value, and the call works once you have written it anew. A new contract has no such fault."
    )]
    FaultyCircuit {
        /// Who made the ciphertext.
        author: Address,
        /// Where it is opened.
        span: Span,
    },
    /// This `reveal`, or value for another account, would tell more than an earlier attempt has.
    #[error("another attempt would disclose more than the last")]
    WouldDisclose(Span),
    /// The call reaches a precompile that only its chain has.
    #[error("the call reaches {0}, a precompile of this chain's own, which zkay cannot simulate")]
    Precompile(Address),
    /// The deployed build does not do what the simulation did, so nothing was sent.
    #[error("the deployed code does not agree with the simulation: {0}")]
    Diverged(String),
    /// The artifact contradicts itself, or the code on chain.
    #[error("the artifact cannot be used: {0}")]
    Artifact(String),
}
