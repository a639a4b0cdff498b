//! What the first release made must come out the same, and what its users stored must keep working.
//!
//! `fixtures/README.md` says what each fixture holds.

mod pins;
mod stored;

use std::fs::File;
use std::io::Read;

use crate::support::fixture;

/// One file of a ZIP file among the fixtures.
fn unzip(archive: &str, name: &str) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(File::open(fixture(archive)).unwrap()).unwrap();
    let mut contents = Vec::new();
    archive.by_name(name).unwrap().read_to_end(&mut contents).unwrap();
    contents
}
