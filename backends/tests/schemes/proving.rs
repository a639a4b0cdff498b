//! Both schemes on both curves.

use alloy_primitives::U256;
use serde_json::{Value, json};
use zkay_backends::{Error, FileBytes, Proof, R1csBuilder, SchemeKind, Witness, scheme};
use zkay_circuits_gen::Compression;
use zkay_crypto::Curve;

use crate::support::{
    Fixture, assert_fails, chain, chain_with, edited, engines, g1_size, order, scalar, section,
};

#[test]
fn proves_at_the_edges_of_a_domain() {
    // The QAP has four more rows than the chain, and the square program twice as many plus seven.
    for fixture in [1, 4, 5, 12, 13].into_iter().flat_map(Fixture::all) {
        let proof = fixture.prove();
        let inputs = fixture.witness.values()[1..4].iter().map(|&limbs| U256::from_limbs(limbs));
        assert_eq!(proof.public_inputs(), inputs.collect::<Vec<_>>());
        assert_eq!(proof.engine(), "cpu");
        fixture.key().verifying_key().verify(&proof).unwrap();
    }
}

#[test]
fn proves_a_circuit_of_several_chunks() {
    for kind in SchemeKind::ALL {
        let fixture = Fixture::new(kind, Curve::Bn254, 4200);
        fixture.key().verifying_key().verify(&fixture.prove()).unwrap();
    }
}

#[test]
fn proves_the_empty_circuit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("key");
    let r1cs = R1csBuilder::new(Curve::Bn254).finish(1, 0).unwrap();
    let witness = Witness::new(Curve::Bn254, vec![scalar(1)]).unwrap();
    for scheme in SchemeKind::ALL.map(scheme) {
        scheme.setup(&r1cs, &path, &engines()).unwrap();
        let proof = scheme.load(&path).unwrap().prove(&witness, &engines()).unwrap();
        assert!(proof.public_inputs().is_empty());
    }
}

/// Soundness rule 9: neither the set-up nor the prover repeats its randomness.
#[test]
fn keys_and_proofs_are_fresh() {
    for (first, second) in Fixture::all(3).zip(Fixture::all(3)) {
        let ([proof, _, key], [again, _, _]) = (first.json(), first.json());
        assert!(["pi_a", "pi_b", "pi_c"].iter().all(|point| proof[point] != again[point]));
        assert_ne!(key, second.json()[2]);
        assert_fails(second.key().verifying_key().verify(&first.prove()), "pairing check fails");
    }
}

/// Soundness rule 10.
#[test]
fn a_wrong_witness_gives_no_proof() {
    for fixture in Fixture::all(3) {
        let (key, curve) = (fixture.key(), fixture.r1cs.curve());
        let prove = |witness: &Witness| key.prove(witness, &engines());
        // No constraint mentions wire 3.
        for wire in (1..fixture.r1cs.wires()).filter(|&wire| wire != 3) {
            let mut values = fixture.witness.values().to_vec();
            values[wire] = scalar(2);
            assert!(matches!(
                prove(&Witness::new(curve, values).unwrap()),
                Err(Error::ProofFailed)
            ));
        }
        assert_fails(prove(&chain(curve, 4).1), "8 values, and the circuit 7 wires");
        let other = Curve::ALL.into_iter().find(|&other| other != curve).unwrap();
        assert_fails(prove(&chain(other, 3).1), &format!("it is for {other}"));
    }
}

#[test]
fn a_changed_proof_does_not_verify() {
    for fixture in Fixture::all(3) {
        let (key, [proof, public, _], [other, _, _]) =
            (fixture.key(), fixture.json(), fixture.json());
        let verify = |proof: &Value, public: &Value| {
            let paths = [fixture.path("proof.json"), fixture.path("public.json")];
            std::fs::write(&paths[0], proof.to_string()).unwrap();
            std::fs::write(&paths[1], public.to_string()).unwrap();
            key.verifying_key().verify(&Proof::read(&paths[0], &paths[1])?)
        };
        let with = |value: &Value, pointer: &str, new: Value| {
            let mut value = value.clone();
            *value.pointer_mut(pointer).unwrap() = new;
            value
        };
        verify(&proof, &public).unwrap();
        for point in ["/pi_a", "/pi_b", "/pi_c"] {
            let mixed = with(&proof, point, other.pointer(point).unwrap().clone());
            assert_fails(verify(&mixed, &public), "pairing check fails");
        }
        // Even the input that no constraint mentions is bound.
        for input in ["/0", "/1", "/2"] {
            assert_fails(verify(&proof, &with(&public, input, json!("8"))), "pairing check fails");
        }
        let alias = (order(fixture.r1cs.curve()) + U256::from(7)).to_string();
        assert_fails(verify(&proof, &with(&public, "/2", json!(alias))), "outside the field");
        assert_fails(verify(&proof, &json!(["1"])), "wrong number of public inputs");
        assert_fails(
            verify(&with(&proof, "/pi_a/0", json!("5")), &public),
            "not in the curve's group",
        );
        assert_fails(verify(&with(&proof, "/pi_a/0", json!("0x5")), &public), "not a decimal");
        assert_fails(verify(&with(&proof, "/pi_c/2", json!("2")), &public), "not in affine form");
    }
}

#[test]
fn a_verifying_key_reads_back_from_its_json() {
    for fixture in Fixture::all(3) {
        let [.., json] = fixture.json();
        let parse = |json: &Value| {
            let bytes = FileBytes::new("key.json", json.to_string().into_bytes());
            scheme(fixture.kind).parse_verifying_key(bytes)
        };
        let key = parse(&json).unwrap();
        assert_eq!(key.to_json(), fixture.key().verifying_key().to_json());
        key.verify(&fixture.prove()).unwrap();

        assert_fails(parse(&json!([])), "on a known curve");
        let query = if fixture.kind == SchemeKind::Groth16 { "IC" } else { "query" };
        let points = [json!(["1", "3", "1"]), json!([["1", "2"], [], "1"]), json!(["1"]), json!(7)];
        for list in points.map(|point| json!([point])).into_iter().chain([json!([])]) {
            let mut json = json.clone();
            json[query] = list;
            assert_fails(parse(&json), "not in the curve's group");
        }
    }
}

#[test]
fn calldata_is_only_for_the_proven_statement() {
    for fixture in Fixture::all(3) {
        let (proof, curve) = (fixture.prove(), fixture.r1cs.curve());
        let mut statement = proof.public_inputs().to_vec();
        let words = proof.calldata(&statement, Compression::None).unwrap();
        assert_eq!(words.len(), scheme(fixture.kind).proof_words(curve, Compression::None));
        assert_fails(proof.calldata(&statement, Compression::Hybrid), "another statement");
        statement[2] += U256::ONE;
        assert_fails(proof.calldata(&statement, Compression::None), "another statement");
    }
}

#[test]
fn a_key_knows_its_circuit() {
    for fixture in Fixture::all(3) {
        let (key, curve) = (fixture.key(), fixture.r1cs.curve());
        key.check_circuit(&fixture.r1cs).unwrap();
        assert_fails(key.check_circuit(&chain(curve, 4).0), "does not match");

        let mut builder = R1csBuilder::new(curve);
        for row in 0..3 {
            let [a, b, c] =
                fixture.r1cs.constraint(row).map(|terms| terms.map(|(wire, c)| (wire, *c)));
            builder.constraint(a, b.chain((row == 1).then_some((3, scalar(1)))), c);
        }
        let result = key.check_circuit(&builder.finish(7, 3).unwrap());
        match fixture.kind {
            SchemeKind::Groth16 => assert_fails(result, "its constraint 1 is not the circuit's"),
            _ => assert_fails(
                key.check_circuit(&chain_with(curve, 3, 2).0).and(result),
                "another circuit",
            ),
        }
    }
}

#[test]
fn the_matrices_of_a_zkey_may_come_in_any_order() {
    let fixture = Fixture::new(SchemeKind::Groth16, Curve::Bn254, 4200);
    let reversed = edited(&fixture.path("key"), |file| {
        section(file, 4)[4..].as_chunks_mut::<44>().0.reverse()
    });
    let key = scheme(SchemeKind::Groth16).load(&reversed).unwrap();
    key.check_circuit(&fixture.r1cs).unwrap();
    key.prove(&fixture.witness, &engines()).unwrap();
}

/// Soundness rule 9.
#[test]
fn a_key_with_a_known_trapdoor_gets_no_verifier() {
    for curve in Curve::ALL {
        let (fixture, g1) = (Fixture::new(SchemeKind::Groth16, curve, 3), g1_size(curve));
        let verifier = |id, edit: &dyn Fn(&mut [u8])| {
            let path = edited(&fixture.path("key"), |file| edit(section(file, id)));
            scheme(SchemeKind::Groth16)
                .load(&path)?
                .verifying_key()
                .verifier_source(3, Compression::None)
        };
        // The header ends with γ₂, δ₁ and δ₂.
        let end = 52 + g1 / 2 + 9 * g1;
        let (gamma, delta) = (end - 5 * g1..end - 3 * g1, end - 2 * g1..end);
        verifier(2, &|_| ()).unwrap();
        assert_fails(
            verifier(2, &|header| header.copy_within(gamma.clone(), delta.start)),
            "δ equals its γ",
        );
        assert_fails(verifier(2, &|header| header[delta.clone()].fill(0)), "δ is the identity");
        assert_fails(verifier(2, &|header| header[gamma.clone()].fill(0)), "γ is the identity");
        assert_fails(verifier(3, &|query| query[3 * g1..].fill(0)), "ignores a public input");
    }
}

#[test]
fn a_verifier_needs_the_key_of_its_compression() {
    let key = Fixture::new(SchemeKind::Groth16, Curve::Bn254, 3).key();
    assert_fails(key.verifying_key().verifier_source(9, Compression::Sha256), "statement needs 1");
    assert_fails(key.verifying_key().verifier_source(9, Compression::None), "statement needs 9");
    assert_fails(key.verifying_key().verifier_source(0, Compression::Hybrid), "needs a statement");
}
