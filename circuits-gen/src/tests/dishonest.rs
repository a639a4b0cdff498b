//! Soundness rules 1 and 4 to 7, tried by a dishonest prover on whole circuits.

use alloy_primitives::Uint;
use zkay_crypto::{CipherKind, U256};
use zkay_ir::circuit::{CheckKind, Fault, InputId, Op};
use zkay_ir::word::{BinaryOp, Ty};

use super::Fr;
use super::matrix::{Matrix, to_field};
use super::transaction::Account::{Other, Sender};
use super::transaction::{MY_KEY, Transaction};
use crate::gadgets::System;
use crate::lower::lower;
use crate::{Compression, Params};

/// The input after the sender's key, which is each test's first guard.
const GUARD: InputId = InputId(2);
const ECDH: [CipherKind; 3] =
    [CipherKind::EcdhAes, CipherKind::EcdhChaskey, CipherKind::EcdhPoseidon];

fn start(cipher: CipherKind) -> Transaction {
    Transaction::new(Params { cipher, compression: Compression::None, ..Params::default() })
}

/// An honest transaction, and the verifier of its variations.
struct Court {
    honest: Transaction,
    matrix: Matrix<Fr>,
    /// The wires that say whether a check is on.
    switches: Vec<u32>,
}

impl Court {
    fn new(honest: Transaction) -> Court {
        let mut matrix = Matrix::default();
        let mut sink = |row: [&[_]; 3]| matrix.push(row);
        let mut cs = System::recording(&mut sink);
        let costs = lower(&mut cs, &honest.circuit, honest.params, None).unwrap();
        let checks = costs.iter().filter(|cost| cost.purpose == "check");
        let rows =
            checks.flat_map(|cost| &matrix.rows[cost.first_row.unwrap()..][..cost.constraints]);
        let mut switches: Vec<u32> = rows.flatten().flatten().map(|term| term.0).collect();
        // The public inputs are the contract's, and the plaintext's bits are tried by each test.
        let public = honest.params.public_inputs(&honest.circuit) as u32;
        switches.retain(|&wire| wire > public);
        switches.sort_unstable();
        switches.dedup();
        switches.drain(switches.len().min(1)..switches.len().saturating_sub(5).max(1));
        let court = Court { honest, matrix, switches };
        court.accepts("the honest transaction", |_| ());
        court
    }

    fn variant(&self, change: impl FnOnce(&mut Transaction)) -> Transaction {
        let mut tx = self.honest.clone();
        change(&mut tx);
        tx
    }

    fn accepts(&self, what: &str, change: impl FnOnce(&mut Transaction)) {
        assert!(
            self.variant(change).satisfies(&self.matrix),
            "{:?} refuses {what}",
            self.honest.params.cipher
        );
    }

    /// Also when the prover lies about a switch. Returns how many constraints stood in the way: if
    /// it is one, this test would notice that constraint's removal.
    fn refuses(&self, what: &str, change: impl FnOnce(&mut Transaction)) -> usize {
        let tx = self.variant(change);
        let failures: Vec<usize> = self.matrix.failures(&tx.witness()).collect();
        assert!(!failures.is_empty(), "{:?} accepts {what}", tx.params.cipher);
        for &wire in &self.switches {
            let mut cs = System::solving();
            cs.lie = Some((wire, Fr::ONE));
            lower(&mut cs, &tx.circuit, tx.params, Some(&tx.assignment)).unwrap();
            let witness = to_field(&cs.into_values());
            let mut rows = failures.iter().copied().chain(0..self.matrix.rows.len());
            assert!(rows.any(|row| self.matrix.fails(row, &witness)), "wire {wire} allows {what}");
        }
        failures.len()
    }
}

fn not_taken(tx: &mut Transaction) {
    tx.words(GUARD)[0] = U256::ZERO;
}

fn encryption(kind: CipherKind) {
    let mut tx = start(kind);
    let (guard, key) = (tx.guard(true), tx.key(Other));
    let cipher = tx.encrypt(guard, Ty::Int(8), U256::MAX, Other, key);
    let court = Court::new(tx);

    court.refuses("another plaintext", |tx| tx.opening(cipher).plaintext = U256::ONE);
    for bit in [0, 128] {
        let flip = |tx: &mut Transaction| tx.words(cipher)[0] ^= U256::ONE << bit;
        assert_eq!(court.refuses("a changed ciphertext", flip), 1);
    }
    court.refuses("a changed last word", |tx| *tx.words(cipher).last_mut().unwrap() ^= U256::ONE);
    court.refuses("a value outside its type", |tx| {
        (*tx.words(cipher), *tx.opening(cipher)) = tx.seal(U256::from(0xff), Sender, Other);
    });
    court.refuses("a ciphertext for another key", |tx| *tx.words(key) = tx.public(Sender));
    court.refuses("the zero ciphertext", |tx| {
        tx.words(cipher).fill(U256::ZERO);
        tx.opening(cipher).plaintext = U256::ZERO;
    });
    court.refuses("a missing key", |tx| tx.words(key).fill(U256::ZERO));
    for filler in [U256::ZERO, U256::MAX - U256::ONE] {
        court.accepts("a branch not taken", |tx| {
            not_taken(tx);
            tx.words(key).fill(filler);
            tx.words(cipher).fill(filler);
            tx.opening(cipher).randomness = vec![0; 300];
        });
    }
}

fn decryption(kind: CipherKind) {
    let mut tx = start(kind);
    let (guard, key) = (tx.guard(true), tx.key(Other));
    let cipher = tx.decrypt(guard, Ty::Uint(8), U256::from(5), Other, key);
    let court = Court::new(tx);

    court.refuses("another plaintext", |tx| tx.opening(cipher).plaintext = U256::from(6));
    court.refuses("zero for a written value", |tx| *tx.opening(cipher) = Default::default());
    let foreign = |tx: &mut Transaction| {
        (*tx.words(cipher), *tx.opening(cipher)) = tx.seal(U256::from(5), Other, Other);
    };
    court.refuses("another account's ciphertext", foreign);
    court.accepts("another account's ciphertext in a branch not taken", |tx| {
        not_taken(tx);
        foreign(tx);
        tx.assignment.openings[cipher.0] = None;
    });

    let unwritten = |tx: &mut Transaction, claim: u8| {
        tx.words(cipher).fill(U256::ZERO);
        tx.words(key).fill(U256::ZERO);
        *tx.opening(cipher) = Default::default();
        tx.opening(cipher).plaintext = U256::from(claim);
    };
    court.accepts("zero in unwritten storage", |tx| unwritten(tx, 0));
    assert_eq!(court.refuses("money in unwritten storage", |tx| unwritten(tx, 0x81)), 1);
}

#[test]
fn ecdh_ciphertexts_hold_what_the_prover_says() {
    ECDH.into_iter().for_each(encryption);
    ECDH.into_iter().for_each(decryption);
}

#[test]
fn rsa_and_dummy_ciphertexts_hold_what_the_prover_says() {
    [CipherKind::RsaPkcs15, CipherKind::Dummy].into_iter().for_each(encryption);
    [CipherKind::RsaPkcs15, CipherKind::RsaOaep, CipherKind::Dummy]
        .into_iter()
        .for_each(decryption);
}

/// Under another secret a ciphertext opens to another word, and all else about it is consistent.
#[test]
fn the_secret_key_is_tied_to_the_announced_key() {
    for kind in ECDH {
        let mut tx = start(kind);
        let (guard, key) = (tx.guard(true), tx.key(Other));
        let cipher = tx.decrypt(guard, Ty::Uint(256), U256::ONE, Other, key);
        let failures = Court::new(tx).refuses("another secret key", |tx| {
            let (secret, author) = (tx.cipher().generate_key(), tx.public(Other));
            *tx.opening(cipher) =
                tx.cipher().decrypt(tx.words(cipher), &secret, Some(&author)).unwrap();
            tx.assignment.secret_key = Some(secret);
        });
        assert_eq!(failures, 1);
    }
}

/// Some word encrypts to zero under a header of zero, and would be read back as 0.
#[test]
fn a_true_encryption_that_is_all_zero_is_refused() {
    let mut tx = start(CipherKind::EcdhAes);
    let guard = tx.guard(true);
    let cipher = tx.encrypt(guard, Ty::Uint(256), U256::ONE, Sender, MY_KEY);
    let failures = Court::new(tx).refuses("the zero ciphertext", |tx| {
        // CBC ignores the header's high half, so this is what zero would open to.
        let nearly_zero = vec![U256::ZERO, U256::ONE << 255];
        *tx.opening(cipher) = tx.cipher().decrypt(&nearly_zero, &tx.secret(Sender), None).unwrap();
        tx.words(cipher).fill(U256::ZERO);
    });
    assert_eq!(failures, 1);
}

#[test]
fn a_key_is_enforced_if_any_of_its_uses_runs() {
    for kind in [CipherKind::EcdhPoseidon, CipherKind::Dummy] {
        for taken in 0..2 {
            let mut tx = start(kind);
            let guards = [0, 1].map(|i| tx.guard(i == taken));
            let key = tx.key(Other);
            let ciphers = guards.map(|guard| tx.encrypt(guard, Ty::Bool, U256::ONE, Other, key));
            let court = Court::new(tx);
            court.refuses("another key", |tx| *tx.words(key) = tx.public(Sender));
            court.refuses("a missing key", |tx| tx.words(key).fill(U256::ZERO));
            court.refuses("a lie", |tx| tx.opening(ciphers[taken]).plaintext = U256::ZERO);
            court.accepts("garbage", |tx| tx.words(ciphers[1 - taken]).fill(U256::MAX));
        }
    }
}

/// The stand-in for an unused key is the generator, for which everyone knows the secret.
#[test]
fn a_missing_key_cannot_be_passed_off_as_the_generator() {
    let mut tx = start(CipherKind::EcdhPoseidon);
    let (guard, key) = (tx.guard(true), tx.key(Other));
    let cipher = tx.encrypt(guard, Ty::Bool, U256::ONE, Other, key);
    let generator = zkay_crypto::primitives::embedded::generator::<Fr>().0;
    let generator = vec![crate::gadgets::Field::to_word(&generator)];
    let sealed = tx.cipher().encrypt(U256::ONE, Sender.address(), &tx.secret(Sender), &generator);
    (*tx.words(cipher), *tx.words(key)) = (sealed.unwrap().0, generator);
    Court::new(tx).refuses("a missing key", |tx| tx.words(key).fill(U256::ZERO));
}

#[test]
fn assertions_and_reveals_bind_only_in_a_branch_taken() {
    let mut tx = start(CipherKind::Dummy);
    let (guard, ty) = (tx.guard(true), Ty::Uint(256));
    let [a, b, quotient] = [12, 4, 3].map(|x| tx.value(ty, U256::from(x)));
    let (b_input, quotient_input) = (InputId(4), InputId(5));
    let zero = tx.node(ty, Op::Const(U256::ZERO));
    let nonzero = tx.node(Ty::Bool, Op::Binary(BinaryOp::Lt, zero, b));
    let computed = tx.node(ty, Op::Binary(BinaryOp::Div, a, b));
    tx.check(guard, CheckKind::Assert(nonzero, Fault::DivisionByZero));
    tx.check(guard, CheckKind::Equal(computed, quotient));
    let court = Court::new(tx);

    for bit in [0, 255] {
        let flip = |tx: &mut Transaction| tx.words(quotient_input)[0] ^= U256::ONE << bit;
        assert_eq!(court.refuses("a wrong quotient", flip), 1);
    }
    let by_zero = |tx: &mut Transaction| {
        (tx.words(b_input)[0], tx.words(quotient_input)[0]) = (U256::ZERO, U256::ZERO);
    };
    assert_eq!(court.refuses("a zero divisor", by_zero), 1);
    court.accepts("a zero divisor in a branch not taken", |tx| {
        not_taken(tx);
        tx.words(b_input)[0] = U256::ZERO;
    });
}

#[test]
fn rsa_enforces_the_whole_padding_and_a_unit() {
    type Residue = Uint<2048, 32>;
    let mut tx = start(CipherKind::RsaPkcs15);
    let (guard, key) = (tx.guard(true), tx.key(Other));
    let cipher = tx.encrypt(guard, Ty::Uint(8), U256::ONE, Other, key);
    let court = Court::new(tx);

    // Encrypts with no regard for the rules, under 2²⁰⁴⁸ − 1. That is a multiple of 3, and a number
    // is one when the sum of its bytes is.
    let raw = |tx: &mut Transaction, randomness: Vec<u8>, value: u8| {
        let block = [&[0, 2], &randomness[..], &[0; 32], &[value]].concat();
        let residue = Residue::from_be_slice(&block).pow_mod(Residue::from(65_537), Residue::MAX);
        *tx.words(cipher) =
            residue.to_be_bytes::<256>().chunks(32).map(U256::from_be_slice).collect();
        tx.words(key).fill(U256::MAX);
        *tx.opening(cipher) = zkay_crypto::Opening { plaintext: U256::from(value), randomness };
    };
    court.accepts("a unit", |tx| raw(tx, vec![1; 221], 0));
    court.refuses("a multiple of 3", |tx| raw(tx, vec![1; 221], 2));
    for at in [0, 220] {
        let mut randomness = vec![1; 221];
        randomness[at] = 0;
        assert_eq!(court.refuses("a short padding", |tx| raw(tx, randomness, 1)), 1);
    }
}
