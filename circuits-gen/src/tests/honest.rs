//! An honest prover satisfies every circuit, and its public inputs are those of the contract.

use zkay_crypto::{CipherKind, U256};
use zkay_frontend::word::Ty;

use super::transaction::{Account, MY_KEY, Transaction};
use super::{Bls12Scalar, Fr};
use crate::Params;
use crate::gadgets::Field;

fn ciphers_agree_with_their_circuits<F: Field>() {
    for cipher in CipherKind::ALL {
        let mut tx = Transaction::new(Params { cipher, curve: F::CURVE, ..Params::default() });
        let (guard, other) = (tx.guard(true), tx.key(Account::Other));
        tx.encrypt(guard, Ty::Uint(256), U256::MAX / U256::from(7), Account::Other, other);
        tx.decrypt(guard, Ty::Int(8), U256::from(5).wrapping_neg(), Account::Other, other);
        if tx.params.layout().names_author {
            tx.decrypt(guard, Ty::Bool, U256::ONE, Account::Sender, MY_KEY);
        }
        assert!(tx.satisfies(&tx.matrix::<F>()), "{cipher}");
    }
}

#[test]
fn ciphers_agree_with_their_circuits_on_bn254() {
    ciphers_agree_with_their_circuits::<Fr>();
}

#[test]
fn ciphers_agree_with_their_circuits_on_bls12_381() {
    ciphers_agree_with_their_circuits::<Bls12Scalar>();
}
