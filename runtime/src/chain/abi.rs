//! The part of the contract ABI that zkay's own contracts use: every argument is a fixed number of
//! words.

use alloy_primitives::{Address, U256, hex, keccak256};
use alloy_sol_types::{Panic, PanicKind, Revert, SolError, SolValue};

/// The selector of a signature such as `keyOf(address)`.
pub fn selector(signature: &str) -> [u8; 4] {
    let [a, b, c, d, ..] = keccak256(signature).0;
    [a, b, c, d]
}

/// `head`, which is a selector or creation code, followed by `words`.
pub fn encode(head: &[u8], words: &[U256]) -> Vec<u8> {
    [head, &words.abi_encode_packed()].concat()
}

/// The whole words in `output`.
pub fn decode(output: &[u8]) -> Vec<U256> {
    output.chunks_exact(32).map(U256::from_be_slice).collect()
}

/// An address as a word.
pub fn word(address: Address) -> U256 {
    address.into_word().into()
}

/// The low 160 bits of a word.
pub fn address(word: U256) -> Address {
    Address::from_word(word.into())
}

/// The selector in a [`revert_reason`] that could tell nothing else.
pub(crate) fn unknown_selector(reason: &str) -> Option<[u8; 4]> {
    hex::decode_to_array(reason.strip_prefix("error ")?).ok()
}

/// What the output of a revert says, with control characters made harmless.
pub(crate) fn revert_reason(output: &[u8]) -> Option<String> {
    if let Ok(Revert { reason }) = Revert::abi_decode(output) {
        return Some(reason.replace(char::is_control, " "));
    }
    let Ok(panic) = Panic::abi_decode(output) else {
        return Some(format!("error {}", hex::encode_prefixed(output.first_chunk::<4>()?)));
    };
    Some(match panic.kind() {
        Some(PanicKind::Assert) => "an assertion failed".into(),
        Some(PanicKind::UnderOverflow) => "arithmetic overflow".into(),
        Some(PanicKind::DivisionByZero) => "division by zero".into(),
        Some(PanicKind::EnumConversionError) => "a value is out of its enum's range".into(),
        Some(other) => other.as_str().into(),
        None => format!("panic {:#x}", panic.code),
    })
}
