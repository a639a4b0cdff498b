//! How the ciphers take in the domain, the hash that names a deployment.

use crate::U256;

/// The bits in a domain.
pub const DOMAIN_BITS: usize = 248;

/// The word `01 ‖ domain`, which is below the order of either field.
///
/// It stands where a cipher without a domain has a constant, and its first byte keeps it from being
/// that constant.
#[derive(Clone, Copy)]
pub(crate) struct DomainWord(pub(crate) U256);

impl DomainWord {
    /// The word of a domain of at most [`DOMAIN_BITS`] bits.
    pub(crate) fn new(domain: U256) -> Option<DomainWord> {
        (domain.bit_len() <= DOMAIN_BITS).then(|| DomainWord(U256::ONE << DOMAIN_BITS | domain))
    }

    pub(crate) fn bytes(self) -> [u8; 32] {
        self.0.to_be_bytes()
    }
}
