//! Soundness rules 1 and 4 to 7, tried by a dishonest prover on whole circuits.

use alloy_primitives::Uint;
use zkay_crypto::{CipherKind, U256};
use zkay_ir::circuit::{CheckKind, Fault, InputId, InputKind, Op};
use zkay_ir::word::{BinaryOp, Ty};

use super::Fr;
use super::matrix::{Matrix, to_field};
use super::transaction::Account::{Other, Sender};
use super::transaction::{DOMAIN, MY_KEY, Transaction};
use crate::gadgets::System;
use crate::lower::lower;
use crate::{Compression, Params};

const ECDH: [CipherKind; 3] =
    [CipherKind::EcdhAes, CipherKind::EcdhChaskey, CipherKind::EcdhPoseidon];

fn start(cipher: CipherKind) -> Transaction {
    start_in(cipher, None)
}

fn start_in(cipher: CipherKind, domain: Option<U256>) -> Transaction {
    let params = Params { cipher, compression: Compression::None, ..Params::default() };
    Transaction::in_domain(params, domain)
}

/// An honest transaction, and the verifier of its variations.
pub(super) struct Verifier {
    honest: Transaction,
    matrix: Matrix<Fr>,
    /// The wires that say whether a check is on.
    switches: Vec<u32>,
}

impl Verifier {
    pub(super) fn new(honest: Transaction) -> Verifier {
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
        let first = switches.len().min(1);
        switches.drain(first..switches.len().saturating_sub(5).max(first));
        let verifier = Verifier { honest, matrix, switches };
        verifier.accepts("the honest transaction", |_| ());
        verifier
    }

    fn variant(&self, change: impl FnOnce(&mut Transaction)) -> Transaction {
        let mut tx = self.honest.clone();
        change(&mut tx);
        tx
    }

    pub(super) fn accepts(&self, what: &str, change: impl FnOnce(&mut Transaction)) {
        assert!(
            self.variant(change).satisfies(&self.matrix),
            "{:?} refuses {what}",
            self.honest.params.cipher
        );
    }

    /// Also when the prover lies about a switch. Returns how many constraints stood in the way: if
    /// it is one, this test would notice that constraint's removal.
    pub(super) fn refuses(&self, what: &str, change: impl FnOnce(&mut Transaction)) -> usize {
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

/// Clears the first guard.
fn not_taken(tx: &mut Transaction) {
    let guard = tx.circuit.inputs.iter().position(|it| it.kind == InputKind::Value(Ty::Bool));
    tx.words(InputId(guard.unwrap()))[0] = U256::ZERO;
}

fn encryption(kind: CipherKind, domain: Option<U256>) {
    let mut tx = start_in(kind, domain);
    let (guard, key) = (tx.guard(true), tx.key(Other));
    let ciphertext = tx.encrypt(guard, Ty::Int(8), U256::MAX, Other, key);
    let verifier = Verifier::new(tx);

    verifier.refuses("another plaintext", |tx| tx.opening(ciphertext).plaintext = U256::ONE);
    for bit in [0, 128] {
        let flip = |tx: &mut Transaction| tx.words(ciphertext)[0] ^= U256::ONE << bit;
        assert_eq!(verifier.refuses("a changed ciphertext", flip), 1);
    }
    verifier.refuses("a changed last word", |tx| {
        *tx.words(ciphertext).last_mut().unwrap() ^= U256::ONE
    });
    verifier.refuses("a value outside its type", |tx| {
        (*tx.words(ciphertext), *tx.opening(ciphertext)) =
            tx.encryption((Ty::Uint(8), U256::from(0xff)), Sender, Other);
    });
    verifier.refuses("a ciphertext for another key", |tx| *tx.words(key) = tx.public(Sender));
    verifier.refuses("the zero ciphertext", |tx| {
        tx.words(ciphertext).fill(U256::ZERO);
        tx.opening(ciphertext).plaintext = U256::ZERO;
    });
    verifier.refuses("a missing key", |tx| tx.words(key).fill(U256::ZERO));
    for filler in [U256::ZERO, U256::MAX - U256::ONE] {
        verifier.accepts("a branch not taken", |tx| {
            not_taken(tx);
            tx.words(key).fill(filler);
            tx.words(ciphertext).fill(filler);
            tx.opening(ciphertext).randomness = vec![0; 300];
        });
    }
}

fn decryption(kind: CipherKind, domain: Option<U256>) {
    let mut tx = start_in(kind, domain);
    let (guard, key) = (tx.guard(true), tx.key(Other));
    let ciphertext = tx.decrypt(guard, Ty::Uint(8), U256::from(5), Other, key);
    let verifier = Verifier::new(tx);

    verifier.refuses("another plaintext", |tx| tx.opening(ciphertext).plaintext = U256::from(6));
    verifier.refuses("zero for a written value", |tx| *tx.opening(ciphertext) = Default::default());
    let foreign = |tx: &mut Transaction| {
        (*tx.words(ciphertext), *tx.opening(ciphertext)) =
            tx.encryption((Ty::Uint(8), U256::from(5)), Other, Other);
    };
    verifier.refuses("another account's ciphertext", foreign);
    verifier.accepts("another account's ciphertext in a branch not taken", |tx| {
        not_taken(tx);
        foreign(tx);
        tx.assignment.openings[ciphertext.0] = None;
    });

    let unwritten = |tx: &mut Transaction, claim: u8| {
        tx.words(ciphertext).fill(U256::ZERO);
        tx.words(key).fill(U256::ZERO);
        *tx.opening(ciphertext) = Default::default();
        tx.opening(ciphertext).plaintext = U256::from(claim);
    };
    verifier.accepts("zero in unwritten storage", |tx| unwritten(tx, 0));
    assert_eq!(verifier.refuses("money in unwritten storage", |tx| unwritten(tx, 0x81)), 1);
}

#[test]
fn ecdh_ciphertexts_hold_what_the_prover_says() {
    for (kind, domain) in ECDH.into_iter().flat_map(|kind| [(kind, None), (kind, Some(DOMAIN))]) {
        encryption(kind, domain);
        decryption(kind, domain);
    }
}

/// A copy keeps its ciphertext, so a wider type must open it to the same value and to no other.
#[test]
fn a_short_ciphertext_opens_to_one_value_under_a_wider_type() {
    let (top, ones) = (U256::ONE << 127, U256::MAX << 128);
    for (kind, wider) in ECDH.into_iter().zip([Ty::Int(256), Ty::Int(136), Ty::Int(256)]) {
        let mut tx = start_in(kind, Some(DOMAIN));
        let (guard, key) = (tx.guard(true), tx.key(Other));
        let ciphertext = tx.decrypt(guard, wider, top, Other, key);
        let verifier = Verifier::new(tx);
        for (ty, value) in [(Ty::Uint(128), top), (Ty::Int(128), top | ones)] {
            let open_to = |tx: &mut Transaction, claim: U256| {
                *tx.words(ciphertext) = tx.encryption((ty, value), Other, Sender).0;
                tx.opening(ciphertext).plaintext = claim;
            };
            verifier.accepts("a widened copy", |tx| open_to(tx, value));
            for error in [ones, U256::ONE << 128, U256::ONE] {
                assert_eq!(verifier.refuses("another value", |tx| open_to(tx, value ^ error)), 1);
            }
        }
    }
}

/// The sender has the key, so it can choose a value whose encrypted high half is a mark. The owner
/// would take that ciphertext for a short one.
#[test]
fn a_long_ciphertext_that_passes_for_a_short_one_is_refused() {
    let mut tx = start_in(CipherKind::EcdhPoseidon, Some(DOMAIN));
    let (guard, key) = (tx.guard(true), tx.key(Other));
    let ciphertext = tx.encrypt(guard, Ty::Uint(256), U256::ONE, Other, key);
    let verifier = Verifier::new(tx);
    let with_high_half = |tx: &mut Transaction, high: u8| {
        let shift =
            (U256::from(high) << 128_usize).wrapping_sub(tx.words(ciphertext)[0] >> 128 << 128);
        tx.words(ciphertext)[0] += shift;
        tx.opening(ciphertext).plaintext += shift;
    };
    verifier.accepts("a small high half", |tx| with_high_half(tx, 2));
    for mark in [0, 1] {
        assert_eq!(verifier.refuses("a mark", |tx| with_high_half(tx, mark)), 1);
    }
}

#[test]
fn an_argument_without_a_ciphertext_stays_within_its_type() {
    let mut tx =
        Transaction::keyless(Params { compression: Compression::None, ..Params::default() });
    let (guard, shown) = (tx.guard(true), tx.value(Ty::Uint(16), U256::from(0xff)));
    let id = InputId(tx.circuit.inputs.len());
    let argument = tx.node(Ty::Uint(8), Op::Plaintext(id));
    let widened = tx.node(Ty::Uint(16), Op::Cast(argument));
    tx.check(guard, CheckKind::Equal(widened, shown));
    tx.assignment.openings.push(None);
    tx.opening(id).plaintext = U256::from(0xff);
    Verifier::new(tx).refuses("a ninth bit", |tx| {
        tx.words(InputId(2))[0] = U256::from(0x1ff);
        tx.opening(id).plaintext = U256::from(0x1ff);
    });
}

#[test]
fn rsa_and_dummy_ciphertexts_hold_what_the_prover_says() {
    for domain in [None, Some(DOMAIN)] {
        for kind in [CipherKind::RsaPkcs15, CipherKind::Dummy] {
            encryption(kind, domain);
            decryption(kind, domain);
        }
        decryption(CipherKind::RsaOaep, domain);
    }
}

/// Under another secret a ciphertext opens to another word, and all else about it is consistent.
#[test]
fn the_secret_key_is_tied_to_the_announced_key() {
    for kind in ECDH {
        let mut tx = start(kind);
        let (guard, key) = (tx.guard(true), tx.key(Other));
        let ciphertext = tx.decrypt(guard, Ty::Uint(256), U256::ONE, Other, key);
        let failures = Verifier::new(tx).refuses("another secret key", |tx| {
            let (secret, author) = (tx.cipher().generate_key(), tx.public(Other));
            *tx.opening(ciphertext) =
                tx.cipher().decrypt(tx.words(ciphertext), &secret, Some(&author)).unwrap();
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
    let ciphertext = tx.encrypt(guard, Ty::Uint(256), U256::ONE, Sender, MY_KEY);
    let failures = Verifier::new(tx).refuses("the zero ciphertext", |tx| {
        // CBC ignores the header's high half, so this is what zero would open to.
        let nearly_zero = vec![U256::ZERO, U256::ONE << 255];
        *tx.opening(ciphertext) =
            tx.cipher().decrypt(&nearly_zero, &tx.secret(Sender), None).unwrap();
        tx.words(ciphertext).fill(U256::ZERO);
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
            let ciphertexts =
                guards.map(|guard| tx.encrypt(guard, Ty::Bool, U256::ONE, Other, key));
            let verifier = Verifier::new(tx);
            verifier.refuses("another key", |tx| *tx.words(key) = tx.public(Sender));
            verifier.refuses("a missing key", |tx| tx.words(key).fill(U256::ZERO));
            verifier.refuses("a lie", |tx| tx.opening(ciphertexts[taken]).plaintext = U256::ZERO);
            verifier.accepts("garbage", |tx| tx.words(ciphertexts[1 - taken]).fill(U256::MAX));
        }
    }
}

/// The stand-in for an unused key is the generator, for which everyone knows the secret.
#[test]
fn a_missing_key_cannot_be_passed_off_as_the_generator() {
    let mut tx = start(CipherKind::EcdhPoseidon);
    let (guard, key) = (tx.guard(true), tx.key(Other));
    let ciphertext = tx.encrypt(guard, Ty::Bool, U256::ONE, Other, key);
    let generator = zkay_crypto::primitives::embedded::generator::<Fr>().0;
    let generator = vec![crate::gadgets::Field::to_word(&generator)];
    let encrypted =
        tx.cipher().encrypt(U256::ONE, Sender.address(), &tx.secret(Sender), &generator);
    (*tx.words(ciphertext), *tx.words(key)) = (encrypted.unwrap().0, generator);
    Verifier::new(tx).refuses("a missing key", |tx| tx.words(key).fill(U256::ZERO));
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
    let verifier = Verifier::new(tx);

    for bit in [0, 255] {
        let flip = |tx: &mut Transaction| tx.words(quotient_input)[0] ^= U256::ONE << bit;
        assert_eq!(verifier.refuses("a wrong quotient", flip), 1);
    }
    let by_zero = |tx: &mut Transaction| {
        (tx.words(b_input)[0], tx.words(quotient_input)[0]) = (U256::ZERO, U256::ZERO);
    };
    assert_eq!(verifier.refuses("a zero divisor", by_zero), 1);
    verifier.accepts("a zero divisor in a branch not taken", |tx| {
        not_taken(tx);
        tx.words(b_input)[0] = U256::ZERO;
    });
}

type Residue = Uint<2048, 32>;

/// Encrypts `block` with no regard for the rules, under 2²⁰⁴⁸ − 1. That is a multiple of 3, and a
/// number is one when the sum of its bytes is.
fn raw_rsa(block: &[u8]) -> Vec<U256> {
    let residue = Residue::from_be_slice(block).pow_mod(Residue::from(65_537), Residue::MAX);
    residue.to_be_bytes::<256>().chunks(32).map(U256::from_be_slice).collect()
}

#[test]
fn rsa_enforces_the_whole_padding_and_a_unit() {
    let mut tx = start(CipherKind::RsaPkcs15);
    let (guard, key) = (tx.guard(true), tx.key(Other));
    let ciphertext = tx.encrypt(guard, Ty::Uint(8), U256::ONE, Other, key);
    let verifier = Verifier::new(tx);

    let raw = |tx: &mut Transaction, randomness: Vec<u8>, value: u8| {
        let block = [&[0, 2], &randomness[..], &[0; 32], &[value]].concat();
        *tx.words(ciphertext) = raw_rsa(&block);
        tx.words(key).fill(U256::MAX);
        *tx.opening(ciphertext) = zkay_crypto::Opening { plaintext: U256::from(value), randomness };
    };
    verifier.accepts("a unit", |tx| raw(tx, vec![1; 221], 0));
    verifier.refuses("a multiple of 3", |tx| raw(tx, vec![1; 221], 2));
    for at in [0, 220] {
        let mut randomness = vec![1; 221];
        randomness[at] = 0;
        assert_eq!(verifier.refuses("a short padding", |tx| raw(tx, randomness, 1)), 1);
    }
}

#[test]
fn rsa_enforces_the_whole_padding_in_a_domain() {
    let mut tx = start_in(CipherKind::RsaPkcs15, Some(U256::ZERO));
    let (guard, key) = (tx.guard(true), tx.key(Other));
    let ciphertext = tx.encrypt(guard, Ty::Uint(8), U256::ONE, Other, key);
    let verifier = Verifier::new(tx);

    // Takes the first plaintext that makes the block a unit.
    let raw = |tx: &mut Transaction, randomness: Vec<u8>| {
        let (random, salt) = randomness.split_at(93);
        let block = |value: u8| [&[0, 2], random, &[0, 1], &[0; 62], &[value], salt].concat();
        let is_unit = |&value: &u8| Residue::from_be_slice(&block(value)).gcd(Residue::MAX) == 1;
        let value = (0..=255).find(is_unit).unwrap();
        *tx.words(ciphertext) = raw_rsa(&block(value));
        tx.words(key).fill(U256::MAX);
        *tx.opening(ciphertext) = zkay_crypto::Opening { plaintext: U256::from(value), randomness };
    };
    verifier.accepts("a unit", |tx| raw(tx, vec![1; 189]));
    for at in [0, 92, 93, 188] {
        let mut randomness = vec![1; 189];
        randomness[at] = 0;
        assert_eq!(verifier.refuses("a zero in the padding", |tx| raw(tx, randomness)), 1);
    }
}
