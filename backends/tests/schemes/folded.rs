//! Our own sections of a `.zkey`, and the blinding after the proof.

use std::fs;
use std::path::{Path, PathBuf};

use zkay_backends::{
    Error, Proof, R1csBuilder, Result, SchemeKind, Witness, accelerate_key, scheme,
};
use zkay_crypto::Curve;

use crate::support::{
    Fixture, assert_fails, chain, edited, engines, g1_size, minus, scalar, section,
};

const BASELINES: u32 = 100;
const FOLDED: u32 = 101;

fn fixtures(rows: usize) -> [Fixture; 2] {
    Curve::ALL.map(|curve| Fixture::new(SchemeKind::Groth16, curve, rows))
}

fn prove(key: &Path, witness: &Witness) -> Result<Proof> {
    scheme(SchemeKind::Groth16).load(key)?.prove(witness, &engines())
}

/// A copy of the key with only the ten sections of snarkjs.
pub fn standard(fixture: &Fixture) -> PathBuf {
    edited(&fixture.path("key"), |file| {
        let ours = 24 + section(file, BASELINES).len() + section(file, FOLDED).len();
        file.truncate(file.len() - ours);
        file[8] = 10;
    })
}

#[test]
fn a_key_proves_with_either_set_of_sections_alone() {
    for fixture in [1, 4, 5, 70].into_iter().flat_map(fixtures) {
        prove(&standard(&fixture), &fixture.witness).unwrap();
        let ours = edited(&fixture.path("key"), |file| {
            [6, 8, 9].into_iter().for_each(|id| section(file, id).fill(0));
        });
        prove(&ours, &fixture.witness).unwrap();
    }
}

/// So they disclose nothing that the standard sections do not.
#[test]
fn the_sections_follow_from_the_standard_ones() {
    for fixture in [1, 4, 21].into_iter().flat_map(fixtures) {
        let (original, output) = (fs::read(fixture.path("key")).unwrap(), fixture.path("output"));
        let is_restored = |key: PathBuf| {
            accelerate_key(&key, &fixture.r1cs, &output).unwrap();
            fs::read(&output).unwrap() == original
        };
        assert!(is_restored(standard(&fixture)));
        assert!(is_restored(edited(&fixture.path("key"), |file| {
            section(file, BASELINES)[4..].fill(0xff);
            section(file, FOLDED).fill(0);
        })));
    }
}

#[test]
fn only_a_whole_key_of_the_same_circuit_is_accelerated() {
    let [fixture, _] = fixtures(3);
    let (key, output) = (fixture.path("key"), fixture.path("output"));
    assert_fails(accelerate_key(&key, &chain(Curve::Bn254, 4).0, &output), "does not match");
    let damaged = edited(&key, |file| section(file, 9)[0] ^= 1);
    assert_fails(accelerate_key(&damaged, &fixture.r1cs, &output), "not in the curve's group");
    assert!(!output.exists());
}

#[test]
fn sections_of_another_version_or_another_delta_are_passed_over() {
    for fixture in fixtures(3) {
        let g1 = g1_size(fixture.r1cs.curve());
        let with = |edit: &dyn Fn(&mut [u8])| {
            let key = edited(&fixture.path("key"), |file| {
                section(file, FOLDED).fill(0);
                edit(section(file, BASELINES));
            });
            prove(&key, &fixture.witness)
        };
        assert!(matches!(with(&|_| ()), Err(Error::ProofFailed)));
        with(&|header| header[0] = 2).unwrap();
        with(&|header| header[4..4 + g1].fill(0)).unwrap();
        assert_fails(with(&|header| *header.last_mut().unwrap() = 1), "section 100 has an entry");
    }
}

#[test]
fn malformed_sections_fail_the_check_of_a_key() {
    let [fixture, _] = fixtures(3);
    let key =
        edited(&fixture.path("key"), |file| *section(file, BASELINES).last_mut().unwrap() = 1);
    let key = scheme(SchemeKind::Groth16).load(&key).unwrap();
    assert_fails(key.check_circuit(&fixture.r1cs), "section 100 has an entry");
}

#[test]
fn a_row_at_its_baseline_needs_no_point() {
    let curve = Curve::Bn254;
    let mut builder = R1csBuilder::new(curve);
    for bit in 1..=2 {
        builder.constraint([(bit, scalar(1))], [(0, scalar(1)), (bit, minus(curve, 1))], []);
    }
    let (folder, r1cs) = (tempfile::tempdir().unwrap(), builder.finish(3, 0).unwrap());
    let key = folder.path().join("key");
    scheme(SchemeKind::Groth16).setup(&r1cs, &key, &engines()).unwrap();
    // The point of the first row follows those of the three wires.
    let key = edited(&key, |file| section(file, FOLDED)[3 * 64..4 * 64].fill(0xff));
    let bits = |first| Witness::new(curve, [1, first, 1].map(scalar).to_vec()).unwrap();
    prove(&key, &bits(0)).unwrap();
    assert_fails(prove(&key, &bits(1)), "point 3 has a coordinate outside the field");
}

/// With A at zero, B and C would come out as they are.
#[test]
fn a_proof_that_cannot_be_blinded_is_refused() {
    for fixture in fixtures(3) {
        let g1 = g1_size(fixture.r1cs.curve());
        let key = edited(&fixture.path("key"), |file| {
            section(file, 2)[52 + g1 / 2..][..g1].fill(0);
            section(file, 5).fill(0);
        });
        assert_fails(prove(&key, &fixture.witness), "cannot be blinded");
    }
}
