//! The domain word, `01 ‖ domain`, which binds a ciphertext to one deployment.

use std::cell::OnceCell;

use zkay_crypto::U256;
use zkay_crypto::primitives::domain::DOMAIN_BITS;

use super::{Bit, Field, Num, System};

pub(crate) struct DomainWord<F> {
    domain: Num<F>,
    bits: OnceCell<Vec<Bit>>,
}

impl<F: Field> DomainWord<F> {
    /// The word of the statement's domain.
    pub(crate) fn new(domain: Num<F>) -> Self {
        DomainWord { domain, bits: OnceCell::new() }
    }

    /// The word as one element, which costs nothing.
    pub(crate) fn element(&self) -> Num<F> {
        self.domain.clone() + F::reduce(U256::ONE << DOMAIN_BITS)
    }

    /// The word's 256 bits. The first call splits the domain, whose 248 bits cannot wrap around r.
    pub(crate) fn bits(&self, cs: &mut System<F>) -> &[Bit] {
        self.bits.get_or_init(|| {
            let mut bits = cs.split(&self.domain, DOMAIN_BITS);
            bits.push(Bit::TRUE);
            bits.resize(256, Bit::FALSE);
            bits
        })
    }
}
