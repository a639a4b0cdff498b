//! `.zkp` files that must be refused.

use std::fs::{self, File};
use std::io::{Read, Write};

use serde_json::{Value, json};
use zip::write::SimpleFileOptions;

use crate::support::{User, purse};

type Entries = Vec<(String, Vec<u8>)>;

fn unzip(user: &User) -> Entries {
    let mut zip = zip::ZipArchive::new(File::open(user.path("good.zkp")).unwrap()).unwrap();
    let entry = |index| {
        let (mut file, mut bytes) = (zip.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut bytes).unwrap();
        (file.name().to_owned(), bytes)
    };
    (0..4).map(entry).collect()
}

fn edit_manifest(entries: &mut Entries, edit: impl FnOnce(&mut Value)) {
    let mut manifest = serde_json::from_slice(&entries[0].1).unwrap();
    edit(&mut manifest);
    entries[0].1 = manifest.to_string().into();
}

#[test]
fn a_hostile_or_damaged_package_is_refused_and_leaves_nothing() {
    let user = User::new();
    purse::compiled().export(user.path("good.zkp")).unwrap();
    let good = unzip(&user);
    let refused = |message: &str| {
        user.fails(1, &["import", "bad.zkp", "-o", "in/purse"], message);
        assert!(!user.path("in").exists() && !user.path("escaped").exists());
    };
    let repacked = |change: &dyn Fn(&mut Entries), message: &str| {
        let mut entries = good.clone();
        change(&mut entries);
        let mut zip = zip::ZipWriter::new(File::create(user.path("bad.zkp")).unwrap());
        let stored =
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        for (name, bytes) in entries {
            zip.start_file(name, stored).unwrap();
            zip.write_all(&bytes).unwrap();
        }
        zip.finish().unwrap();
        refused(message);
    };

    let mut bytes = fs::read(user.path("good.zkp")).unwrap();
    let middle = bytes.len() / 2;
    user.write("bad.zkp", &bytes[..middle]);
    refused("it is damaged");
    bytes[middle] ^= 1;
    user.write("bad.zkp", &bytes);
    refused("proving.zkey");

    let outside = user.path("escaped").display().to_string();
    for name in ["../../escaped", "circuits/../../escaped", "..\\escaped", "C:escaped", &outside] {
        repacked(&|it| it.push((name.into(), vec![1])), "a path outside its folder");
    }
    let list_outside = |it: &mut Value| it["files"]["../x"] = it["files"]["abi.json"].clone();
    repacked(&|it| edit_manifest(it, list_outside), "a path outside its folder");
    for name in ["config.json", "contract.py"] {
        repacked(&|it| it.push((name.into(), vec![1])), "which no package may");
    }
    repacked(&|it| it[1].1.push(b' '), "contract.zkay unpacks past its stated size");
    repacked(&|it| it[1].1[0] = b' ', "contract.zkay has changed");
    repacked(&|it| drop(it.pop()), "it is damaged");
    let huge =
        |it: &mut Value| it["files"]["circuits/fill/proving.zkey"]["size"] = json!(1u64 << 40);
    repacked(&|it| edit_manifest(it, huge), "which is too many");

    for setting in ["solc_path", "blockchain_node_uri", "icicle_dir", "solc_mirror", "data_dir"] {
        let set = |it: &mut Value| it["settings"][setting] = json!("x");
        repacked(&|it| edit_manifest(it, set), "which a manifest may not");
    }
    let solc = |it: &mut Value| it["tools"]["solc"] = json!("file:../evil");
    repacked(&|it| edit_manifest(it, solc), "is not a version");
    for field in ["version", "lowering"] {
        repacked(&|it| edit_manifest(it, |it| it[field] = json!(99)), "update zkay");
    }
}

#[test]
fn an_import_gives_the_authors_folder() {
    let user = purse::give_to(User::new());
    assert_eq!(user.run(&["export", "purse"]), "Purse.zkp");
    assert_eq!(user.run(&["import", "Purse.zkp"]), "Purse_compiled");
    let manifest = |dir| fs::read_to_string(user.path(dir).join("manifest.json")).unwrap();
    assert_eq!(manifest("Purse_compiled"), manifest("purse"));
}
