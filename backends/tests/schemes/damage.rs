//! Damaged files give an error that names them, never a panic or a wrong proof.

use std::path::Path;

use zkay_backends::{Error, FileBytes, R1cs, Result, SchemeKind, Witness, scheme};
use zkay_crypto::Curve;

use crate::support::{Fixture, assert_fails, edited, engines, section};

/// Cuts the file at many lengths, each of which must fail, then changes bytes throughout it.
/// Gives the number of changes that went unnoticed.
fn damage(path: &Path, step: usize, read: impl Fn(&Path) -> Result<()>) -> usize {
    let len = path.metadata().unwrap().len() as usize;
    read(path).unwrap();
    for cut in (0..len).step_by(step).chain([len - 1]) {
        let copy = edited(path, |bytes| bytes.truncate(cut));
        assert!(
            matches!(read(&copy), Err(Error::Malformed { path, .. }) if path == copy),
            "cut at {cut}"
        );
    }
    // The headers, with their counts and sizes, are at the front.
    let places = (0..len).filter(|place| *place < 130 || place % step == 0);
    places.filter(|&place| read(&edited(path, |bytes| bytes[place] ^= 0x81)).is_ok()).count()
}

#[test]
fn constraint_systems_and_witnesses() {
    let fixture = Fixture::new(SchemeKind::Groth16, Curve::Bn254, 2);
    let (circuit, witness) = (fixture.path("circuit.r1cs"), fixture.path("witness.wtns"));
    fixture.r1cs.write(&circuit).unwrap();
    fixture.witness.write(&witness).unwrap();
    // What no check can notice: the 48 bytes of labels and 12 of counts that are not used, and the
    // 32 of the wire that no constraint mentions, but for its top byte.
    assert_eq!(damage(&circuit, 1, |path| same_system(path, &fixture.r1cs)), 48 + 12);
    assert_eq!(damage(&witness, 1, |path| fixture.r1cs.check(&Witness::read(path)?)), 31);
}

fn same_system(path: &Path, r1cs: &R1cs) -> Result<()> {
    let same = R1cs::read(path)?.hash() == r1cs.hash();
    if same { Ok(()) } else { Err(Error::InvalidCircuit("it has changed".into())) }
}

#[test]
fn keys() {
    for kind in SchemeKind::ALL {
        let fixture = Fixture::new(kind, Curve::Bn254, 2);
        let original = fixture.key();
        damage(&fixture.path("key"), 29, |path| {
            let proof = scheme(kind).load(path)?.prove(&fixture.witness, &engines())?;
            original.verifying_key().verify(&proof).expect("a proof that is handed out is valid");
            Ok(())
        });
    }
}

#[test]
fn a_key_in_memory_is_checked_and_proves_as_its_file_does() {
    for kind in SchemeKind::ALL {
        let fixture = Fixture::new(kind, Curve::Bn254, 2);
        let bytes = std::fs::read(fixture.path("key")).unwrap();
        let parse = |bytes: &[u8]| scheme(kind).parse(FileBytes::new("fetched", bytes.to_vec()));
        let proof = parse(&bytes).unwrap().prove(&fixture.witness, &engines()).unwrap();
        fixture.key().verifying_key().verify(&proof).unwrap();
        assert_fails(parse(&bytes[..bytes.len() - 1]), "fetched is not a valid");
    }
}

#[test]
fn errors_name_their_cause() {
    let fixture = Fixture::new(SchemeKind::Groth16, Curve::Bn254, 2);
    let (groth16, key) = (scheme(SchemeKind::Groth16), fixture.path("key"));
    let load = |edit: fn(&mut Vec<u8>)| groth16.load(&edited(&key, edit));
    assert_fails(groth16.load(&fixture.path("absent")), "cannot read");
    assert_fails(groth16.load(fixture.folder.path()), "not a regular file");
    assert_fails(scheme(SchemeKind::Gm17).load(&key), "does not start with `gm17`");
    assert_fails(load(|file| file.truncate(file.len() - 100)), "it is cut off: section 101");
    assert_fails(load(|file| file[4] = 2), "its version is 2");
    assert_fails(load(|file| section(file, 1)[0] = 2), "a scheme other than Groth16");
    assert_fails(load(|file| section(file, 3)[0] ^= 1), "section 3 has a point that is not in");
    let stray = load(|file| section(file, 4)[12] = 200)
        .and_then(|key| key.prove(&fixture.witness, &engines()));
    assert_fails(stray, "an entry of its matrices is out of range");
}

#[test]
fn a_failed_write_leaves_nothing_behind() {
    let fixture = Fixture::new(SchemeKind::Groth16, Curve::Bn254, 2);
    let result =
        fixture.prove().write(&fixture.path("proof.json"), &fixture.path("absent/public.json"));
    assert_fails(result, "cannot write");
    assert_eq!(std::fs::read_dir(fixture.folder.path()).unwrap().count(), 1);
}

#[test]
fn a_loaded_key_outlives_its_replacement() {
    let fixture = Fixture::new(SchemeKind::Groth16, Curve::Bn254, 2);
    let old = fixture.key();
    scheme(SchemeKind::Groth16).setup(&fixture.r1cs, &fixture.path("key"), &engines()).unwrap();
    let proof = old.prove(&fixture.witness, &engines()).unwrap();
    assert_fails(fixture.key().verifying_key().verify(&proof), "pairing check fails");
}
