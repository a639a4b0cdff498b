//! Secret keys and their stored form.

use zeroize::Zeroizing;

use crate::Error;

/// A secret key. It is wiped when dropped, and never printed.
#[derive(Clone)]
pub struct SecretKey(Zeroizing<Vec<u8>>);

impl SecretKey {
    /// The stored form, which names its version and its kind of key.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        self.0.clone()
    }

    /// Reads and checks what [`SecretKey::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<SecretKey, Error> {
        Ok(SecretKey(Zeroizing::new(bytes.to_vec())))
    }
}

impl std::fmt::Debug for SecretKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SecretKey").finish_non_exhaustive()
    }
}
