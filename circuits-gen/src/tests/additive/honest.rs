//! An honest prover satisfies each form, and has no choice but of the secrets.

use zkay_ir::source::Source;

use super::*;
use crate::circom::Program;
use crate::gadgets::System;
use crate::lower::lower;
use crate::tests::honest::check;
use crate::tests::matrix::to_field;
use crate::tests::transaction::Account::{Other, Sender};
use crate::tests::{Bls12Scalar, Fr};

const IDENTITY: [U256; 2] = [U256::ZERO, U256::ONE];

fn system<F: Field>(cipher: CipherKind) -> (usize, u32) {
    let mut tx = start::<F>(cipher);
    tx.params.compression = Compression::Hybrid;
    tx.every_form::<F>();
    tx.note(Ty::Uint(64), word(900), Sender);
    tx.encrypt(TAKEN, Ty::Bool, U256::ONE, Other, OTHER_KEY);
    check::<F>(&tx)
}

#[test]
fn circuits_agree_with_the_native_code_and_never_change() {
    let systems = [
        system::<Fr>(CipherKind::EcdhPoseidon),
        system::<Fr>(CipherKind::Dummy),
        system::<Bls12Scalar>(CipherKind::EcdhChaskey),
    ];
    assert_eq!(systems, [(31070, 82250444), (25926, 2869496870), (53053, 3524223415)]);
}

#[test]
fn the_circom_text_never_changes() {
    use sha2::{Digest, Sha256};
    let fingerprints = [CipherKind::EcdhAes, CipherKind::Dummy].map(|cipher| {
        let mut tx = start::<Fr>(cipher);
        tx.every_form::<Fr>();
        tx.encrypt(TAKEN, Ty::Bool, U256::ONE, Other, OTHER_KEY);
        let program =
            Program::new("test", &tx.circuit, &Source::new("test.zkay", "x = y;"), tx.params);
        let text: String = program.unwrap().files().values().map(String::as_str).collect();
        U256::from_be_slice(&Sha256::digest(text)).wrapping_to::<u32>()
    });
    assert_eq!(fingerprints, [718982896, 209937047]);
}

fn edges<F: Field>() {
    let (mut tx, bound) = (start::<F>(CipherKind::Dummy), U256::ONE << 216_usize);
    for ty in [Ty::Uint(8), Ty::Int(128), Ty::Uint(136), Ty::Int(256)] {
        tx.note(ty, ty.wrap(U256::MAX), Other);
        for limb in [bound - U256::ONE, bound.wrapping_neg()] {
            tx.open::<F>(ty, [limb, if ty.bits() > 128 { !limb } else { U256::ZERO }]);
        }
    }
    tx.note(Ty::Uint(256), U256::ZERO, Sender);
    tx.add((Form::Commitment, Ty::Uint(256)), &IDENTITY, Opening::default(), None);
    assert!(tx.satisfies(&tx.matrix::<F>()));
}

#[test]
fn notes_and_openings_reach_the_edges_of_each_width() {
    edges::<Fr>();
    edges::<Bls12Scalar>();
}

#[test]
fn each_elgamal_point_may_be_the_identity() {
    let (mut tx, ty) = (start::<Fr>(CipherKind::EcdhAes), Ty::Uint(32));
    let zero: Words = [IDENTITY; 2].concat().try_into().unwrap();
    let [x, y] = commit::<Fr>(&Sum::number(ty, word(-12)));
    for value in [zero, [x, y, U256::ZERO, U256::ONE]] {
        tx.read(ty, value);
        tx.product(ty, value, i32::MIN.into());
    }
    tx.add((Form::ElGamal, ty), &zero, Opening::default(), Some(Sender));
    assert!(tx.satisfies(&tx.matrix::<Fr>()));
}

#[test]
fn a_branch_not_taken_takes_any_input() {
    for cipher in [CipherKind::EcdhPoseidon, CipherKind::Dummy] {
        let mut tx = start::<Fr>(cipher);
        let (inputs, matrix) = (tx.every_form::<Fr>(), tx.matrix::<Fr>());
        tx.words(GUARD)[0] = U256::ZERO;
        let junk = Opening { plaintext: U256::MAX, randomness: vec![0xff; 100] };
        for (filler, opening) in [(U256::ZERO, None), (U256::MAX, Some(junk)), (U256::ONE, None)] {
            inputs.into_iter().chain([OTHER_KEY]).for_each(|input| tx.words(input).fill(filler));
            tx.assignment.openings.fill(opening);
            assert!(tx.satisfies(&matrix), "{cipher}, {filler}");
        }
    }
}

/// Gives every `stride`-th wire a wrong value, and computes on from there. Under a false guard no
/// comparison can catch that, so only a bit of a secret may change.
fn lie_about_wires(stride: usize) {
    let mut whole = start::<Fr>(CipherKind::Dummy);
    whole.every_form::<Fr>();
    for (at, is_taken) in (0..whole.circuit.checks.len()).flat_map(|at| [(at, true), (at, false)]) {
        let mut tx = whole.clone();
        tx.circuit.checks = vec![tx.circuit.checks.remove(at)];
        tx.words(GUARD)[0] = U256::from(is_taken);
        let solve = |lie| {
            let mut cs = System::<Fr>::solving();
            cs.lie = lie;
            lower(&mut cs, &tx.circuit, tx.params, Some(&tx.assignment)).unwrap();
            (cs.free_wires(), to_field::<Fr>(&cs.into_values()))
        };
        // The statement, and the bits of the guard and of the plaintexts, come first.
        let plain: usize = tx.circuit.nodes.iter().map(|node| node.ty.bits()).sum();
        let first = 2 + tx.params.public_inputs(&tx.circuit) + plain;
        let (matrix, (free, honest)) = (tx.matrix::<Fr>(), solve(None));
        for wire in (first..honest.len()).step_by(stride).filter(|wire| !free.contains(wire)) {
            let (row, (_, witness)) = (matrix.uses(wire)[0], solve(Some((wire as u32, Fr::ONE))));
            let is_refused = (row..matrix.rows.len()).any(|row| matrix.fails(row, &witness));
            let may_change = !is_taken && matrix.only_makes_a_bit(row);
            assert!(is_refused || may_change, "check {at}: wire {wire} can lie");
        }
    }
}

#[test]
fn no_hint_can_lie() {
    lie_about_wires(211);
}

#[test]
#[ignore = "make test-additive"]
fn no_hint_of_many_more_can_lie() {
    lie_about_wires(17);
}

#[test]
fn a_key_is_derived_once_and_only_as_far_as_it_is_needed() {
    let cost_of = |purpose, build: &dyn Fn(&mut Transaction)| {
        let mut tx = start::<Fr>(CipherKind::EcdhAes);
        build(&mut tx);
        let costs = tx.bellman().constraints(&mut |_| ()).unwrap().costs;
        costs.iter().filter(|it| it.purpose == purpose).map(|it| it.constraints).sum::<usize>()
    };
    let note = |tx: &mut Transaction| _ = tx.note(Ty::Uint(8), U256::ONE, Other);
    let plain = |tx: &mut Transaction| _ = tx.encrypt(TAKEN, Ty::Bool, U256::ONE, Other, OTHER_KEY);
    let both = |tx: &mut Transaction| _ = (note(tx), plain(tx));
    let [for_note, for_plain, for_both] =
        [&note as &dyn Fn(&mut _), &plain, &both].map(|build| cost_of("key derivation", build));
    assert!(for_note < 1_500 && for_both == for_plain + 1, "{for_note}, {for_plain}, {for_both}");

    let mut tx = start::<Fr>(CipherKind::EcdhAes);
    tx.open::<Fr>(Ty::Uint(64), [U256::ONE, U256::ZERO]);
    tx.assignment.secret_key = None;
    assert!(tx.satisfies(&tx.matrix::<Fr>()), "an opening needs no key");
}

#[test]
fn both_back_ends_name_what_they_cannot_check() {
    let mut honest = start::<Fr>(CipherKind::Dummy);
    let [note, point, _, product, _] = honest.every_form::<Fr>();
    let refuses = |message: &str, change: &dyn Fn(&mut Transaction)| {
        let (mut tx, source) = (honest.clone(), Source::new("test.zkay", ""));
        change(&mut tx);
        let circom = Program::new("test", &tx.circuit, &source, tx.params).err();
        for error in
            [circom, tx.bellman().constraints(&mut |_| ()).err(), tx.bellman().witness().err()]
        {
            let error = error.unwrap().to_string();
            assert!(error.contains(message), "{error}");
        }
    };
    let rename = |input: InputId, form: Form| {
        move |tx: &mut Transaction| tx.circuit.inputs[input.0].name = form.name("x")
    };
    refuses("`rsa-oaep` cannot have `<+>` values", &|tx| tx.params.cipher = CipherKind::RsaOaep);
    refuses("`rsa-pkcs1.5` cannot have", &|tx| tx.params.cipher = CipherKind::RsaPkcs15);
    refuses("`x` has a form that cannot be opened", &rename(point, Form::Note));
    refuses("`x` has a form that cannot be encrypted", &rename(product, Form::Commitment));
    refuses("`x` is too wide for a hidden factor", &rename(note, Form::ElGamal));
    refuses("`value` is no integer", &|tx| tx.circuit.nodes[1].ty = Ty::Bool);
    refuses("`value` has no domain", &|tx| tx.circuit.inputs[2].kind = InputKind::Value(Ty::Bool));
    refuses("no input for the sender's key", &|tx| tx.circuit.inputs[1].kind = InputKind::Key);
    refuses("is opened under another's key", &|tx| {
        tx.circuit.checks[1].kind =
            CheckKind::Decrypt { plain: Wire(2), author: OTHER_KEY, cipher: point };
    });
}
