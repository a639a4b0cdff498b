//! A payer who tries to make a value unopenable, and an owner who tries to open one twice.

use zkay_crypto::additive::NOTE_DOMAIN;
use zkay_crypto::primitives::embedded::lift;
use zkay_ir::circuit::limbs;

use super::*;
use crate::gadgets::System;
use crate::lower::lower;
use crate::tests::Fr;
use crate::tests::dishonest::Verifier;
use crate::tests::matrix::to_field;
use crate::tests::transaction::Account::{Other, Sender};

const ECDH: CipherKind = CipherKind::EcdhPoseidon;

/// Adds the point of order two to the one in the first two words, which makes it (−x, −y).
fn leave_subgroup(words: &mut [U256]) {
    words[..2].iter_mut().for_each(|word| *word = Fr::ORDER - *word);
}

/// The witness of a prover who gives some wires wrong values, and computes on from there.
fn witness(tx: &Transaction, lie: impl FnOnce(&mut System<Fr>)) -> Vec<Fr> {
    let mut cs = System::solving();
    lie(&mut cs);
    lower(&mut cs, &tx.circuit, tx.params, Some(&tx.assignment)).unwrap();
    to_field(&cs.into_values())
}

#[test]
fn a_note_has_one_value_in_its_body_and_its_point() {
    for (cipher, ty) in [(ECDH, Ty::Uint(64)), (CipherKind::Dummy, Ty::Int(200))] {
        let mut tx = start::<Fr>(cipher);
        let note = tx.note(ty, word(5), Other);
        let verifier = Verifier::new(tx);
        let is_wide = ty.bits() > 128;

        for bit in [0].into_iter().chain(is_wide.then_some(128)) {
            let richer = |tx: &mut Transaction| {
                let (values, [_, _, body, header]) =
                    (tx.values(), tx.words(note)[..].try_into().unwrap());
                let mut sum = values.open_note(ty, body, header, &tx.shared_with(Other));
                sum.limbs[bit / 128] += U256::ONE;
                tx.words(note)[..2].copy_from_slice(&commit::<Fr>(&sum));
            };
            assert_eq!(verifier.refuses("another value in the point", richer), 2);
            let poorer = |tx: &mut Transaction| {
                richer(tx);
                tx.opening(note).plaintext += U256::ONE << bit;
            };
            assert_eq!(verifier.refuses("another value in the body", poorer), 1);
        }
        for bit in [ty.bits(), 128, 255] {
            let flip = |tx: &mut Transaction| tx.words(note)[2] ^= U256::ONE << bit;
            assert_eq!(verifier.refuses("a stray high bit in the body", flip), 1);
        }
        for at in 0..2 {
            let negate = |tx: &mut Transaction| tx.words(note)[at] = Fr::ORDER - tx.words(note)[at];
            assert_eq!(verifier.refuses("a mirrored point", negate), 1);
        }
        verifier.refuses("a point outside the subgroup", |tx| leave_subgroup(tx.words(note)));
        for bit in [0, 255] {
            verifier.refuses("another header", |tx| tx.words(note)[3] ^= U256::ONE << bit);
        }
        verifier.refuses("another deployment", |tx| tx.words(InputId(2))[0] ^= U256::ONE);
        verifier.refuses("a note of another width", |tx| {
            *tx.words(note) = tx.note_of(Ty::Uint(8), word(5), Other).to_vec();
        });
        verifier.refuses("the zero note", |tx| {
            tx.words(note).fill(U256::ZERO);
            tx.opening(note).plaintext = U256::ZERO;
        });
        verifier.refuses("a missing key", |tx| tx.words(OTHER_KEY).fill(U256::ZERO));
        if cipher == ECDH {
            let for_me =
                |tx: &mut Transaction| *tx.words(note) = tx.note_of(ty, word(5), Sender).to_vec();
            verifier.refuses("a note for another key", for_me);
            verifier.refuses("a secret that is not the author's", |tx| {
                *tx.words(MY_KEY) = tx.public(Other);
            });
        }
    }
}

/// The bits of s + r add up to s in the field, but give another pad or another point.
#[test]
fn a_pad_or_a_blinding_has_one_set_of_bits() {
    let (mut tx, ty) = (start::<Fr>(CipherKind::Dummy), Ty::Uint(256));
    let note = tx.note(ty, U256::ZERO, Other);
    let matrix = tx.matrix::<Fr>();
    let stream = |header| {
        let [high, low] = limbs(header);
        let state =
            [U256::from(NOTE_DOMAIN + 256), U256::ZERO, high, low, U256::ONE << 248 | DOMAIN];
        Fr::poseidon().permute(state.map(Fr::reduce)).map(|it| it.to_word())
    };
    let write = |tx: &mut Transaction, header, [_, low, high, blinding, _]: [U256; 5]| {
        let [x, y] = commit::<Fr>(&Sum { blinding, ..Sum::default() });
        *tx.words(note) = vec![x, y, limbs(high)[1] << 128 | limbs(low)[1], header];
    };
    for at in 1..=3 {
        let has_room = |header: &U256| (stream(*header)[at] + Fr::ORDER).bit_len() <= 254;
        let header = (4..).map(U256::from).find(has_room).unwrap();
        let (honest, mut forged) = (stream(header), stream(header));
        write(&mut tx, header, honest);
        assert!(tx.satisfies(&matrix));
        forged[at] += Fr::ORDER;
        write(&mut tx, header, forged);

        let bits: Vec<Fr> = (0..254).map(|i| Fr::from(u64::from(honest[at].bit(i)))).collect();
        let first = tx.witness::<Fr>().windows(254).position(|wires| wires == bits).unwrap();
        let differing = (0..254).filter(|&i| (honest[at] ^ forged[at]).bit(i));
        let flipped = differing.map(|i| (first + i) as u32).collect();
        let failures: Vec<_> = matrix.failures(&witness(&tx, |cs| cs.flipped = flipped)).collect();
        // Each bit has a constraint, and their sum one. The bound, and nothing else, stands in the way.
        let bound = matrix.uses(first)[0] + 255;
        assert!(
            !failures.is_empty() && failures.iter().all(|row| (bound..bound + 160).contains(row))
        );
    }
}

#[test]
fn a_point_opens_to_one_value() {
    for ty in [Ty::Uint(64), Ty::Int(256)] {
        let (mut tx, is_wide) = (start::<Fr>(ECDH), ty.bits() > 128);
        let point = tx.open::<Fr>(ty, [word(-5), U256::from(is_wide)]);
        let honest = Sum::of(tx.opening(point));
        let verifier = Verifier::new(tx);
        let with_limb = |limb: usize, m: U256| {
            let mut sum = honest.clone();
            sum.limbs[limb] = m;
            sum
        };
        let commit_to = |tx: &mut Transaction, sum: Sum| {
            (*tx.words(point), *tx.opening(point)) = (commit::<Fr>(&sum).to_vec(), claim(ty, &sum));
        };

        let bound = U256::ONE << 216_usize;
        for limb in 0..=usize::from(is_wide) {
            for order in [Fr::SUBGROUP_ORDER, Fr::SUBGROUP_ORDER.wrapping_neg()] {
                let sum = with_limb(limb, honest.limbs[limb].wrapping_add(order));
                assert_eq!(commit::<Fr>(&sum), commit::<Fr>(&honest));
                verifier
                    .refuses("a limb plus the order", |tx| *tx.opening(point) = claim(ty, &sum));
            }
            for m in [bound - U256::ONE, bound.wrapping_neg()] {
                verifier.accepts("a limb at the bound", |tx| commit_to(tx, with_limb(limb, m)));
                verifier.refuses("a limb past the bound", |tx| {
                    commit_to(tx, with_limb(limb, if m.bit(255) { !bound } else { bound }));
                });
            }
            let lie =
                |tx: &mut Transaction| tx.opening(point).plaintext ^= U256::ONE << (128 * limb);
            assert_eq!(verifier.refuses("another value", lie), 2 - limb);
        }
        if !is_wide {
            verifier.refuses("a second limb", |tx| commit_to(tx, with_limb(1, U256::ONE)));
        }
        verifier.refuses("a point outside the subgroup", |tx| leave_subgroup(tx.words(point)));
        for y in [U256::ZERO, U256::ONE] {
            verifier.refuses("money in unwritten storage", |tx| {
                *tx.words(point) = vec![U256::ZERO, y];
                *tx.opening(point) = claim(ty, &Sum::number(ty, word(5)));
            });
        }
    }
}

#[test]
fn an_elgamal_ciphertext_is_for_the_point_with_an_even_v() {
    let (mut tx, ty) = (start::<Fr>(ECDH), Ty::Uint(32));
    let value = tx.elgamal(ty, 5, Other);
    let verifier = Verifier::new(tx.clone());
    verifier.refuses("another value", |tx| tx.opening(value).plaintext = word(6));
    verifier.refuses("another key", |tx| *tx.words(OTHER_KEY) = tx.public(Sender));
    verifier.refuses("a missing key", |tx| tx.words(OTHER_KEY).fill(U256::ZERO));
    for at in [0, 2] {
        verifier.refuses("a point outside the subgroup", |tx| {
            leave_subgroup(&mut tx.words(value)[at..])
        });
    }

    // −D is r times the other point with the key's u.
    tx.words(value)[2] = Fr::ORDER - tx.words(value)[2];
    let (matrix, v) = (tx.matrix::<Fr>(), lift(Fr::reduce(tx.words(OTHER_KEY)[0])).unwrap());
    let wire = tx.witness::<Fr>().iter().position(|it| *it == v).unwrap() as u32;
    assert!(!tx.satisfies(&matrix));
    let negated = witness(&tx, |cs| cs.lie = Some((wire, -v.double())));
    assert_eq!(matrix.failures(&negated).count(), 1);
}

#[test]
fn a_product_has_its_factor_in_both_points() {
    let (mut tx, ty) = (start::<Fr>(CipherKind::Dummy), Ty::Int(8));
    let operand = tx.elgamal_of(ty, 3, None, Other).0;
    let product = tx.product(ty, operand, -2);
    let verifier = Verifier::new(tx);
    verifier.refuses("another factor", |tx| tx.opening(product).plaintext = word(2));
    verifier.refuses("a missing key", |tx| tx.words(OTHER_KEY).fill(U256::ZERO));
    for at in [0, 2] {
        let point =
            |words: &[U256]| Point::from_affine((Fr::reduce(words[0]), Fr::reduce(words[1])));
        let one_more = |tx: &mut Transaction| {
            let sum = point(&tx.words(product)[at..]).plus(point(&operand[at..]));
            tx.words(product)[at..at + 2].copy_from_slice(&words_of(sum));
        };
        assert_eq!(verifier.refuses("another factor in one point", one_more), 2);
    }
    verifier.refuses("a fresh value", |tx| {
        let (words, opening) = tx.elgamal_of(ty, -2, None, Other);
        tx.words(product)[..4].copy_from_slice(&words);
        *tx.opening(product) = opening;
    });
    let off_curve = |tx: &mut Transaction| tx.words(product).fill(U256::ZERO);
    assert_eq!(verifier.refuses("points off the curve", off_curve), 2);
}

#[test]
fn an_elgamal_ciphertext_opens_to_one_value() {
    let (mut tx, ty) = (start::<Fr>(ECDH), Ty::Uint(8));
    let value = tx.read(ty, tx.elgamal_of(ty, 5, None, Sender).0);
    let verifier = Verifier::new(tx);
    let claim = |tx: &mut Transaction, m: U256| {
        *tx.opening(value) = Opening { plaintext: ty.wrap(m), randomness: m.to_be_bytes_vec() };
    };
    for m in [word(6), word(5 + 256), word(5) + Fr::SUBGROUP_ORDER] {
        verifier.refuses("another value", |tx| claim(tx, m));
    }
    let number = |tx: &mut Transaction, m: i64| {
        let point = commit::<Fr>(&Sum::number(Ty::Int(64), word(m)));
        *tx.words(value) = [point, [U256::ZERO, U256::ONE]].concat();
        claim(tx, word(m));
    };
    for (last, beyond) in [((1 << 40) - 1, 1 << 40), (-(1 << 40), -(1 << 40) - 1)] {
        verifier.accepts("the end of the range", |tx| number(tx, last));
        verifier.refuses("a value beyond the range", |tx| number(tx, beyond));
    }
    // Whoever knows r opens it too, but a circuit opens only under the sender's key.
    let foreign = |tx: &mut Transaction| {
        *tx.words(value) = tx.elgamal_of(ty, 5, None, Other).0.to_vec();
        tx.assignment.secret_key = Some(tx.secret(Other));
    };
    assert_eq!(verifier.refuses("another account's secret", foreign), 2);
    let off_curve = |tx: &mut Transaction| tx.words(value).fill(U256::ZERO);
    verifier.refuses("money in a point off the curve", off_curve);
}
