//! Keys as packages hold them.

use std::io::{self, Read};
use std::path::Path;

use zkay_backends::{KeyUnpacker, SchemeKind, pack_key};
use zkay_crypto::Curve;

use crate::support::{Fixture, assert_fails, edited, section};

fn unpack(packed: &[u8]) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    KeyUnpacker::new(packed)?.read_to_end(&mut bytes).map(|_| bytes)
}

/// Packs a file, and checks that it comes back.
fn pack(path: &Path) -> Vec<u8> {
    let mut packed = Vec::new();
    pack_key(path, &mut packed).unwrap();
    assert!(unpack(&packed).unwrap() == std::fs::read(path).unwrap());
    packed
}

#[test]
fn every_key_comes_back_from_half_its_size() {
    // The last has more records than one chunk holds.
    for fixture in Fixture::all(100).chain([Fixture::new(SchemeKind::Groth16, Curve::Bn254, 4200)])
    {
        let key = fixture.path("key");
        assert!(2 * pack(&key).len() as u64 <= key.metadata().unwrap().len());
    }
}

#[test]
fn a_damaged_key_comes_back_as_it_is() {
    let fixture = Fixture::new(SchemeKind::Groth16, Curve::Bn254, 2);
    let edits: [fn(&mut Vec<u8>); 6] = [
        |file| section(file, 9)[40] ^= 1,
        |file| section(file, 7).fill(0xff),
        |file| section(file, 4).reverse(),
        |file| file.extend(b"trailer"),
        |file| file.truncate(700),
        Vec::clear,
    ];
    edits.into_iter().for_each(|edit| drop(pack(&edited(&fixture.path("key"), edit))));
}

#[test]
fn a_damaged_packing_is_an_error_or_another_file() {
    let fixture = Fixture::new(SchemeKind::Groth16, Curve::Bn254, 2);
    let packed = pack(&fixture.path("key"));
    let with = |at: usize, flip: u8| {
        let mut packed = packed.clone();
        packed[at] ^= flip;
        unpack(&packed)
    };
    assert_fails(with(0, 1), "not a packed key");
    assert_fails(with(4, 3), "version 2; update zkay");
    assert_fails(with(12, 1), "unknown kind or size");
    let key = unpack(&packed).unwrap();
    for at in (0..packed.len()).step_by(7) {
        assert!(!unpack(&packed[..at]).is_ok_and(|bytes| bytes == key), "cut at {at}");
        assert!(!with(at, 0x81).is_ok_and(|bytes| bytes == key), "changed at {at}");
    }
}
