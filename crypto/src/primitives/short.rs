//! Short ciphertexts: in a domain, the ECDH ciphers encrypt only the low half of a small value.
//!
//! The high half of the body is then a *mark*, 0 or 1, which says how to extend the plaintext. So a
//! short ciphertext keeps its meaning when it is copied to a wider type.

use zkay_ir::word::Ty;

/// The bits in half a word.
pub const HALF: usize = 128;

/// The mark of a ciphertext made for this type: whether the type is signed. `None` if the type
/// needs both halves.
pub fn mark(ty: Ty) -> Option<bool> {
    (ty.bits() <= HALF).then(|| ty.is_signed())
}
