//! Keys from real snarkjs ceremonies, honest and not.

use std::path::Path;

use alloy_primitives::hex;
use serde_json::Value;
use zkay_backends::{SchemeKind, accelerate_key, check_ceremony_key, scheme};
use zkay_circuits_gen::Compression;
use zkay_crypto::Curve;

use crate::support::{
    Fixture, assert_fails, chain, chain_with, edited, engines, g1_size, read_json, section, snarkjs,
};

#[test]
fn on_bn254() {
    ceremony(Curve::Bn254);
}

#[test]
fn on_bls12_381() {
    ceremony(Curve::Bls12_381);
}

fn ceremony(curve: Curve) {
    let fixture = Fixture::new(SchemeKind::Groth16, curve, 3);
    fixture.r1cs.write(&fixture.path("circuit.r1cs")).unwrap();
    chain(curve, 12).0.write(&fixture.path("full.r1cs")).unwrap();
    snarkjs("ceremony", curve, fixture.folder.path());

    honest_keys_are_taken(&fixture);
    accelerated_keys_prove_and_pass_the_same_checks(&fixture);
    keys_without_a_secret_are_refused(&fixture);
    keys_of_other_circuits_and_powers_are_refused(&fixture);
    changed_keys_are_refused(&fixture);
}

/// Checks the key at `key` in full, against the fixture's circuit.
fn check(
    fixture: &Fixture,
    key: impl AsRef<Path>,
    ptau: impl AsRef<Path>,
) -> zkay_backends::Result<usize> {
    let folder = fixture.folder.path();
    let contributions =
        check_ceremony_key(&folder.join(key), &fixture.r1cs, Some(&folder.join(ptau)), &engines());
    contributions.map(|contributions| contributions.len())
}

fn honest_keys_are_taken(fixture: &Fixture) {
    let path = fixture.path("final.zkey");
    let contributions = check_ceremony_key(&path, &fixture.r1cs, None, &engines()).unwrap();
    let hashes: Value =
        contributions.iter().map(|contribution| hex::encode(contribution.hash)).collect();
    assert_eq!(hashes, read_json(&fixture.path("hashes.json")));
    assert_eq!([&contributions[0].name, &contributions[1].name], ["Alice", "Bob [0m"]);

    assert_eq!(check(fixture, "final.zkey", "final.ptau").unwrap(), 2);
    assert_eq!(check(fixture, "closed.zkey", "raw.ptau").unwrap(), 3);
    let (full, _) = chain(fixture.r1cs.curve(), 12);
    check_ceremony_key(
        &fixture.path("full.zkey"),
        &full,
        Some(&fixture.path("final.ptau")),
        &engines(),
    )
    .unwrap();

    let key = scheme(SchemeKind::Groth16).load(&path).unwrap();
    key.prove(&fixture.witness, &engines()).unwrap();
    key.verifying_key().verifier_source(3, Compression::None).unwrap();
}

/// The key that fills the powers of tau has a stray term in its H points, which must cancel.
fn accelerated_keys_prove_and_pass_the_same_checks(fixture: &Fixture) {
    let (fast, ptau) = (fixture.path("fast.zkey"), fixture.path("final.ptau"));
    for (name, rows) in [("final.zkey", 3), ("full.zkey", 12)] {
        let (r1cs, witness) = chain(fixture.r1cs.curve(), rows);
        accelerate_key(&fixture.path(name), &r1cs, &fast).unwrap();
        check_ceremony_key(&fast, &r1cs, Some(&ptau), &engines()).unwrap();
        let without_h = edited(&fast, |file| section(file, 9).fill(0));
        scheme(SchemeKind::Groth16).load(&without_h).unwrap().prove(&witness, &engines()).unwrap();
    }
}

/// Soundness rule 9.
fn keys_without_a_secret_are_refused(fixture: &Fixture) {
    let refused = |name, reason| {
        assert_fails(
            check_ceremony_key(&fixture.path(name), &fixture.r1cs, None, &engines()),
            reason,
        );
    };
    refused("fresh.zkey", "it has had no contribution");
    refused("key", "it has had no contribution");
    refused("beacon.zkey", "none of its contributions is secret");
    refused("blank.zkey", "the key is unsafe");

    let fresh = scheme(SchemeKind::Groth16).load(&fixture.path("fresh.zkey")).unwrap();
    assert_fails(fresh.verifying_key().verifier_source(3, Compression::None), "δ equals its γ");
}

fn keys_of_other_circuits_and_powers_are_refused(fixture: &Fixture) {
    assert_fails(check(fixture, "full.zkey", "final.ptau"), "it has 16 wires, and the circuit 7");
    assert_fails(check(fixture, "final.zkey", "other.ptau"), "made from other powers of tau");
    assert_fails(check(fixture, "final.zkey", "final.zkey"), "not a valid .ptau file");

    // This circuit differs only in its C matrix, which a key holds only in its points.
    let (shifted, _) = chain_with(fixture.r1cs.curve(), 3, 2);
    let (key, ptau) = (fixture.path("final.zkey"), fixture.path("final.ptau"));
    assert_fails(check_ceremony_key(&key, &shifted, Some(&ptau), &engines()), "IC and C points");

    let g1 = g1_size(fixture.r1cs.curve());
    for (id, size) in [(2, g1), (3, 2 * g1), (4, g1), (5, g1)] {
        let changed =
            edited(&ptau, |file| section(file, id).copy_within(2 * size..3 * size, 3 * size));
        assert_fails(check(fixture, &key, changed), "not successive powers");
    }
}

fn changed_keys_are_refused(fixture: &Fixture) {
    let g1 = g1_size(fixture.r1cs.curve());
    let refused = |id, edit: &dyn Fn(&mut [u8]), reason| {
        let key = edited(&fixture.path("final.zkey"), |file| edit(section(file, id)));
        assert_fails(check(fixture, key, "final.ptau"), reason);
    };
    // Each section gets a valid point in the wrong place.
    for (id, size, reason) in [
        (3, g1, "IC and C points"),
        (5, g1, "A points"),
        (6, g1, "B1 points"),
        (7, 2 * g1, "B2 points"),
        (8, g1, "IC and C points"),
        (9, g1, "H points"),
    ] {
        refused(id, &|points| points.copy_within(0..size, size), reason);
    }
    refused(9, &|points| points[0] ^= 1, "not in the curve's group");
    refused(4, &|records| records[4 + 12] ^= 1, "its constraint 0 is not the circuit's");

    // A contribution is δ, S and x·S in G1, then x·T in G2, after the circuit's hash and a count.
    refused(10, &|log| log[0] ^= 1, "contribution 1 is not valid");
    refused(10, &|log| log.copy_within(68 + g1..68 + 2 * g1, 68), "contribution 1 is not valid");

    // The last party swaps in a δ of its own, and then a γ.
    let mut own = std::fs::read(fixture.path("key")).unwrap();
    let own = &*section(&mut own, 2);
    let (delta, gamma) = (own.len() - 3 * g1..own.len(), own.len() - 5 * g1..own.len() - 3 * g1);
    for (range, reason) in
        [(delta, "not the one that its contributions give"), (gamma, "γ is not the generator")]
    {
        refused(2, &|header| header[range.clone()].copy_from_slice(&own[range.clone()]), reason);
    }
}
