//! The part of the contract ABI that zkay uses: every argument is a fixed number of words.

use alloy_primitives::{Address, U256, keccak256};

/// The selector of a signature such as `keyOf(address)`.
pub fn selector(signature: &str) -> [u8; 4] {
    let [a, b, c, d, ..] = keccak256(signature).0;
    [a, b, c, d]
}

/// `head`, which is a selector or creation code, followed by `words`.
pub fn encode(head: &[u8], words: &[U256]) -> Vec<u8> {
    head.iter().copied().chain(words.iter().flat_map(U256::to_be_bytes::<32>)).collect()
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

/// What the output of a revert says, with control characters made harmless.
pub(crate) fn revert_reason(output: &[u8]) -> Option<String> {
    let (head, body) = output.split_first_chunk::<4>()?;
    let words = decode(body);
    if *head == selector("Error(string)") {
        let length = usize::try_from(*words.get(1)?).ok()?;
        let text = String::from_utf8_lossy(body.get(64..)?.get(..length)?);
        Some(text.replace(char::is_control, " "))
    } else if *head == selector("Panic(uint256)") {
        Some(match words.first()?.saturating_to::<u8>() {
            0x01 => "an assertion failed".into(),
            0x11 => "arithmetic overflow".into(),
            0x12 => "division by zero".into(),
            0x21 => "a value is out of its enum's range".into(),
            code => format!("panic {code:#04x}"),
        })
    } else {
        Some(format!("error 0x{}", alloy_primitives::hex::encode(head)))
    }
}
