//! `contracts/purse.zkay`, compiled once with real keys, and ways to tamper with its folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use zkay::{Compiled, Proofs, Source};

use super::{User, repo};

pub fn path(extension: &str) -> PathBuf {
    repo("tests/e2e/contracts/purse").with_extension(extension)
}

pub fn source() -> Source {
    zkay::read_source(path("zkay")).unwrap()
}

pub fn compiled() -> &'static Compiled {
    static COMPILED: LazyLock<Compiled> = LazyLock::new(|| {
        let compiled = User::new().zkay().compile(&source(), &Proofs::Real.into());
        compiled.unwrap_or_else(|error| panic!("{error}"))
    });
    &COMPILED
}

/// `user`, with the compiled folder `purse`.
pub fn give_to(user: User) -> User {
    compiled().save(user.path("purse")).unwrap();
    user
}

pub fn sha256(bytes: &[u8]) -> String {
    format!("{:#x}", zkay_runtime::B256::new(Sha256::digest(bytes).into()))
}

pub fn edit_manifest(dir: &Path, edit: impl FnOnce(&mut Value)) {
    let path = dir.join("manifest.json");
    let mut manifest = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    edit(&mut manifest);
    fs::write(path, manifest.to_string()).unwrap();
}

/// Changes a file of a compiled folder, and makes the manifest agree.
pub fn forge(dir: &Path, name: &str, edit: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(dir.join(name)).unwrap();
    edit(&mut bytes);
    fs::write(dir.join(name), &bytes).unwrap();
    let fingerprint = json!({ "size": bytes.len(), "sha256": sha256(&bytes) });
    edit_manifest(dir, |manifest| manifest["files"][name] = fingerprint);
}

/// The body of a section of a `.zkey`.
pub fn section(zkey: &mut [u8], id: u32) -> &mut [u8] {
    let mut rest = &mut zkey[12..];
    loop {
        let (head, tail) = rest.split_at_mut(12);
        let size = u64::from_le_bytes(head[4..].try_into().unwrap());
        let (body, tail) = tail.split_at_mut(size as usize);
        if head[..4] == id.to_le_bytes() {
            return body;
        }
        rest = tail;
    }
}

/// Leaves a `.zkey` only the ten sections of snarkjs.
pub fn standardise(zkey: &mut Vec<u8>) {
    let ours = 24 + section(zkey, 100).len() + section(zkey, 101).len();
    zkey.truncate(zkey.len() - ours);
    zkey[8] = 10;
}
