//! Twisted ElGamal, for the values that a hidden factor can reach: C = m·G₀ + r·G and D = r·P.
//!
//! A ciphertext is eight elements, those of C and then those of D.

use zkay_crypto::U256;
use zkay_crypto::additive::SEARCH_BITS;

use super::curve::edwards::{Generators, Point, Powers, Scalar, order_bits};
use super::pedersen::extend;
use super::{Bit, Field, Num, System};

/// A key P, ready to encrypt for.
pub(crate) struct Recipient<F> {
    generators: Generators<F>,
    key: Powers<F>,
}

impl<F: Field> Recipient<F> {
    pub(crate) fn new(cs: &mut System<F>, generators: Generators<F>, key: Point<F>) -> Self {
        Recipient { generators, key: key.powers(cs, order_bits::<F>()) }
    }

    /// The constraints that `elements` start with an encryption of `plain`, if `active`. If a second
    /// ciphertext follows, the first must be `plain` times that, with fresh randomness.
    pub(crate) fn enforce_encryption(
        &self,
        cs: &mut System<F>,
        active: Bit,
        plain: &[Bit],
        elements: &[Num<F>],
        randomness: U256,
    ) {
        let ((result, operand), factor) = (elements.split_at(8), Scalar::Signed(plain));
        let [mut c, mut d] = if operand.is_empty() {
            [Point::windows(cs, self.generators.limbs[0], factor), Vec::new()]
        } else {
            [operand, &operand[4..]].map(|point| {
                Point::from_elements(cs, point, active).powers(cs, plain.len()).picks(cs, factor)
            })
        };
        let randomness = cs.hint_bits(randomness, order_bits::<F>());
        c.extend(Point::windows(cs, self.generators.blinding, Scalar::Unsigned(&randomness)));
        d.extend(self.key.picks(cs, Scalar::Unsigned(&randomness)));
        Point::sum(cs, &c).enforce_elements_if(cs, active, result);
        Point::sum(cs, &d).enforce_elements_if(cs, active, &result[4..]);
    }
}

/// An x for which P = x·G. Modulo the order of G there is one.
pub(crate) struct Owner<F> {
    generators: Generators<F>,
    scalar: Vec<Bit>,
}

impl<F: Field> Owner<F> {
    /// Ties `scalar` to `key` if `used`.
    pub(crate) fn new(
        cs: &mut System<F>,
        generators: Generators<F>,
        key: &Point<F>,
        used: Bit,
        scalar: U256,
    ) -> Self {
        let scalar = cs.hint_bits(scalar, order_bits::<F>());
        let windows = Point::windows(cs, generators.blinding, Scalar::Unsigned(&scalar));
        Point::sum(cs, &windows).enforce_equal_if(cs, used, key);
        Owner { generators, scalar }
    }

    /// The constraints that x·(C − m·G₀) = D for a small m that wraps to `plain`, if `active`.
    /// Only the parts of C and D in the subgroup decide m, so neither is shown to be in it.
    pub(crate) fn enforce_decryption(
        &self,
        cs: &mut System<F>,
        active: Bit,
        plain: &[Bit],
        elements: &[Num<F>],
        m: U256,
    ) {
        let m = extend(cs, plain, m, SEARCH_BITS);
        let mut mask = Point::windows(cs, self.generators.limbs[0].negated(), Scalar::Signed(&m));
        mask.push(Point::from_elements(cs, elements, active));
        let mask = Point::sum(cs, &mask).powers(cs, self.scalar.len());
        let picks = mask.picks(cs, Scalar::Unsigned(&self.scalar));
        Point::sum(cs, &picks).enforce_elements_if(cs, active, &elements[4..]);
    }
}
