//! `dummy`: the plaintext, then the key.

use zkay_crypto::U256;

use super::{CipherGadget, Encryption, Key, word_elements};
use crate::gadgets::{Bit, Field, Num, System};

pub(in crate::lower) struct Dummy;

impl Dummy {
    /// The constraint that a key is not zero if it is `used`.
    pub(in crate::lower) fn enforce_announced<F: Field>(
        cs: &mut System<F>,
        key: &[Num<F>],
        used: Bit,
    ) {
        cs.enforce_nonzero(&(&key[0] + &key[1] + &cs.num(!used)));
    }
}

impl<F: Field> CipherGadget<F> for Dummy {
    type Prepared = Vec<Num<F>>;

    fn agree(&self, cs: &mut System<F>, key: &Key<F>) -> Num<F> {
        Dummy::enforce_announced(cs, key.elements, key.used);
        cs.zero()
    }

    fn prepare(&self, _: &mut System<F>, key: &Key<F>, _: &Num<F>) -> Vec<Num<F>> {
        key.elements.to_vec()
    }

    fn encrypt(
        &self,
        cs: &mut System<F>,
        key: &Vec<Num<F>>,
        Encryption { plain, ciphertext, active, domain, .. }: Encryption<F>,
    ) -> Vec<Num<F>> {
        let plain = word_elements(cs, plain);
        let Some(domain) = domain else { return [&plain[..], key].concat() };
        // Each half is the key's plus the domain word's, modulo 2¹²⁸. The statement's halves have
        // 128 bits, so only one of the two carries fits.
        let domain = domain.bits(cs);
        for (i, half) in word_elements(cs, domain).into_iter().enumerate() {
            let carry = cs.mul(&cs.num(active), &(half + &key[i] - &ciphertext[2 + i]));
            cs.enforce_either_zero(&carry, &(carry.clone() - F::reduce(U256::ONE << 128)));
        }
        plain
    }
}
