//! The high half of an ECDH ciphertext's body in a domain: a [mark], or a second encrypted half.

use zkay_crypto::U256;
use zkay_crypto::primitives::short::{HALF, mark};
use zkay_ir::word::Ty;

use super::{Bit, Field, Num, System};

/// What a check allows there.
#[derive(Clone, Copy, Debug)]
pub(crate) enum HighHalf {
    /// This mark.
    Mark(bool),
    /// A mark that extends the plaintext as its signed type does. An unsigned value may have been
    /// copied to that type.
    AnyMark,
    /// The encrypted half. It must not be a mark, or the owner would read another value.
    Encrypted,
    /// Either, as a small value may have been copied to a wide type.
    MarkOrEncrypted,
}

impl HighHalf {
    /// For a check that makes or `opens` a ciphertext of this type.
    pub(crate) fn of(ty: Ty, opens: bool) -> HighHalf {
        match (mark(ty), opens) {
            (Some(true), true) => HighHalf::AnyMark,
            (Some(mark), _) => HighHalf::Mark(mark),
            (None, false) => HighHalf::Encrypted,
            (None, true) => HighHalf::MarkOrEncrypted,
        }
    }

    /// Checks `given` against the 256 bits of `plain` if `active`. `encrypt` computes the encrypted
    /// half, where that can be needed.
    pub(crate) fn enforce<F: Field>(
        self,
        cs: &mut System<F>,
        active: Bit,
        given: &Num<F>,
        plain: &[Bit],
        encrypt: impl FnOnce(&mut System<F>) -> Num<F>,
    ) {
        let (less_one, sign) = (given.clone() - F::ONE, cs.num(plain[HALF - 1]));
        match self {
            HighHalf::Mark(mark) => {
                cs.enforce_either_zero(if mark { &less_one } else { given }, &cs.num(active));
            }
            // (given − 1)(given − sign) = 0: a negative value needs the mark 1.
            HighHalf::AnyMark => {
                let not_one = cs.mul(&less_one, &cs.num(active));
                cs.enforce_either_zero(&not_one, &(given - &sign));
            }
            HighHalf::Encrypted | HighHalf::MarkOrEncrypted => {
                let zero_if_mark = cs.mul(given, &less_one);
                let is_long = if let HighHalf::Encrypted = self {
                    let (active, one) = (cs.num(active), cs.constant(F::ONE));
                    let one_if_inactive = cs.mul_add(&(zero_if_mark - F::ONE), &active, &one);
                    cs.enforce_nonzero(&one_if_inactive);
                    active
                } else {
                    let is_mark = cs.is_zero(&zero_if_mark);
                    let is_short = cs.and(active, is_mark);
                    let ones = F::reduce(U256::from(u128::MAX));
                    let extension = cs.mul(given, &sign) * ones;
                    let error = cs.pack(&plain[HALF..]) - &extension;
                    cs.enforce_either_zero(&error, &cs.num(is_short));
                    cs.num(active) - &cs.num(is_short)
                };
                let error = encrypt(cs) - given;
                cs.enforce_either_zero(&error, &is_long);
            }
        }
    }
}
