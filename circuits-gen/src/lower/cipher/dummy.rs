//! `dummy`: the plaintext, then the key.

use super::{CipherGadget, Encryption, Key, word_elements};
use crate::gadgets::{Field, Num, System};

pub(in crate::lower) struct Dummy;

impl<F: Field> CipherGadget<F> for Dummy {
    type Prepared = Vec<Num<F>>;

    fn prepare(&self, cs: &mut System<F>, key: Key<F>) -> Vec<Num<F>> {
        cs.enforce_nonzero(&(&key.elements[0] + &key.elements[1] + &cs.num(!key.used)));
        key.elements.to_vec()
    }

    fn encrypt(
        &self,
        cs: &mut System<F>,
        key: &Vec<Num<F>>,
        encryption: Encryption<F>,
    ) -> Vec<Num<F>> {
        [&word_elements(cs, encryption.plain)[..], key].concat()
    }
}
