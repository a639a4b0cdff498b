//! Bytes to text, however an editor saved them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Why a file is not text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// Its byte-order mark names an encoding that its bytes do not follow.
    #[error("the file is marked as {0}, but is cut off or damaged; save it again as UTF-8")]
    Malformed(&'static str),
    /// It holds NUL characters.
    #[error("the file is binary, or in an encoding other than UTF-8 and UTF-16; save it as UTF-8")]
    Binary,
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Bytes that fit neither are read as
/// Windows-1252, which keeps the ASCII of any legacy code page, and the UTF-8 around a stray byte.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    // Without a mark, the zero half of the first (ASCII) character gives UTF-16 away.
    let marked = Encoding::for_bom(bytes).or(match bytes {
        [1..=127, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=127, ..] => Some((UTF_16BE, 0)),
        _ => None,
    });
    let (encoding, mark) = marked.unwrap_or((UTF_8, 0));
    let text = match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) => text,
        None if mark > 0 => return Err(DecodeError::Malformed(encoding.name())),
        None => {
            let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
            bytes
                .utf8_chunks()
                .flat_map(|it| [it.valid().into(), legacy(it.invalid())])
                .collect::<String>()
                .into()
        }
    };
    if text.contains('\0') { Err(DecodeError::Binary) } else { Ok(text.into_owned()) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_stray_byte_leaves_the_text_around_it_alone() {
        assert_eq!(super::decode(b"\xc3\xa9t\xe9 \xe2\x82\xac").unwrap(), "été €");
    }
}
