//! A proof whose MSMs are summed in parts.

use std::fs;
use std::path::Path;

use zkay_backends::split::{KeyPart, Secret, SplitKey, split_key};
use zkay_backends::{Error, FileBytes, Proof, Result, SchemeKind, Witness};
use zkay_crypto::Curve;

use crate::folded::standard;
use crate::support::{Fixture, assert_fails, chain, edited, g1_size, scalar, section};

fn load(kind: SchemeKind, path: &Path, cuts: usize) -> Box<dyn SplitKey> {
    split_key(kind, FileBytes::new("key", fs::read(path).unwrap()), cuts).unwrap()
}

fn copy(witness: &Witness) -> Witness {
    Witness::from_wtns(witness.to_wtns()).unwrap()
}

/// Sums each part both from the whole key and from its exported copy. `meddle` then gets the sums.
fn prove(
    key: &dyn SplitKey,
    witness: Witness,
    meddle: impl FnOnce(&mut Vec<Secret>),
) -> Result<Proof> {
    let (proof, mut scalars) = key.start(witness)?;
    scalars.extend(key.quotient(&proof)?);
    let parts = key.export_parts()?;
    assert_eq!([parts.len(), scalars.len()], [key.part_count(); 2]);
    let mut sums = Vec::new();
    for (index, (part, scalars)) in parts.into_iter().zip(&scalars).enumerate() {
        sums.push(KeyPart::parse(part)?.sum(scalars)?);
        assert_eq!(key.sum(index, scalars)?, sums[index]);
    }
    meddle(&mut sums);
    key.finish(proof, &sums)
}

#[test]
fn any_number_of_parts_gives_the_proof() {
    for fixture in [1, 13].into_iter().flat_map(Fixture::all) {
        let of_snarkjs = (fixture.kind == SchemeKind::Groth16).then(|| standard(&fixture));
        for path in of_snarkjs.into_iter().chain([fixture.path("key")]) {
            // With the most cuts, some parts have no points.
            for cuts in [1, 3, 20] {
                let key = load(fixture.kind, &path, cuts);
                let proof = prove(&*key, copy(&fixture.witness), |_| ()).unwrap();
                fixture.key().verifying_key().verify(&proof).unwrap();
                assert_eq!(proof.public_inputs(), fixture.prove().public_inputs());
            }
        }
    }
}

/// Soundness rule 9.
#[test]
fn each_proof_is_blinded_afresh() {
    for fixture in Fixture::all(3) {
        let key = load(fixture.kind, &fixture.path("key"), 2);
        let [first, second] =
            [(); 2].map(|()| prove(&*key, copy(&fixture.witness), |_| ()).unwrap().to_json().0);
        assert!(["pi_a", "pi_b", "pi_c"].iter().all(|point| first[point] != second[point]));
    }
}

/// Soundness rule 10.
#[test]
fn a_wrong_witness_or_sum_gives_no_proof() {
    for fixture in Fixture::all(3) {
        let (key, curve) = (load(fixture.kind, &fixture.path("key"), 2), fixture.r1cs.curve());
        let mut values = fixture.witness.values().to_vec();
        values[5] = scalar(2);
        let wrong = Witness::new(curve, values).unwrap();
        assert!(matches!(prove(&*key, wrong, |_| ()), Err(Error::ProofFailed)));
        assert_fails(key.start(chain(curve, 4).1), "8 values, and the circuit 7 wires");

        let meddled = |meddle: fn(&mut Vec<Secret>)| prove(&*key, copy(&fixture.witness), meddle);
        assert!(matches!(meddled(|sums| sums[0].fill(0)), Err(Error::ProofFailed)));
        assert_fails(meddled(|sums| sums[0].fill(0xff)), "a sum is invalid");
        assert_fails(meddled(|sums| sums[0].truncate(5)), "a sum is invalid");
        assert_fails(meddled(|sums| drop(sums.pop())), "another number of parts");
    }
}

#[test]
fn a_damaged_point_is_laid_to_the_key() {
    for curve in Curve::ALL {
        let fixture = Fixture::new(SchemeKind::Groth16, curve, 3);
        let damaged = |edit: fn(&mut [u8])| {
            let point = 4 * g1_size(curve)..5 * g1_size(curve);
            let path = edited(&fixture.path("key"), |file| edit(&mut section(file, 5)[point]));
            prove(&*load(fixture.kind, &path, 2), copy(&fixture.witness), |_| ())
        };
        assert_fails(damaged(|point| point[0] ^= 1), "not on the curve");
        assert!(matches!(damaged(|point| point.fill(0xff)), Err(Error::Engine(_))));
    }
}

#[test]
fn a_part_refuses_what_is_not_for_it() {
    let fixture = Fixture::new(SchemeKind::Groth16, Curve::Bn254, 3);
    let key = load(fixture.kind, &fixture.path("key"), 1);
    assert_fails(key.sum(key.part_count(), &[]), "no such part");
    assert_fails(key.sum(0, &[0xff; 7 * 32]), "a scalar is invalid");
    assert_fails(key.sum(0, &[0; 7 * 32 - 1]), "a scalar is invalid");
    assert!(matches!(key.sum(0, &[0; 6 * 32]), Err(Error::Engine(_))));
    assert_fails(KeyPart::parse(vec![9, 9]), "names no group");

    let other = Fixture::new(SchemeKind::Groth16, Curve::Bn254, 4);
    let (proof, _) = key.start(copy(&fixture.witness)).unwrap();
    assert_fails(load(other.kind, &other.path("key"), 1).quotient(&proof), "7 values");
}
