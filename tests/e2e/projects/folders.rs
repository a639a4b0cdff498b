//! A compiled folder and a package hold every source, and need nothing outside them.

use std::fs::{self, File};
use std::io::{Read, Write};

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use zkay::{CompileOptions, Compiled, read_source};

use super::{PRAGMA, assert_says, developer, zkay};
use crate::support::{User, files, with_settings};

const ROOT: &str = r#"import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {next} from "../shared/Next.zkay";

contract Note is Ownable(msg.sender) {
    uint8 immutable step;
    mapping(address!x => uint8@x) note;
    constructor(uint8 first) { step = first; }
    function keep(uint8@me value) external { note[msg.sender] = next(value, step); }
}"#;
const NEXT: &str =
    "function next(uint8@me n, uint8 step) pure returns (uint8@me) { return n + step; }";
const OWNABLE: &str = "sources/@openzeppelin/contracts/access/Ownable.sol";

fn compile(user: &User, settings: &str) -> Compiled {
    let mut options = CompileOptions::default();
    options.over = Some(user.path("out"));
    let source = read_source(user.path("app/src/Note.zkay")).unwrap();
    let compiled = with_settings(zkay(), settings).compile(&source, &options);
    let compiled = compiled.unwrap_or_else(|error| panic!("{error}"));
    compiled.save(user.path("out")).unwrap();
    compiled
}

/// Someone with the project `app`, compiled into `out`.
fn author() -> (User, Compiled) {
    let user = developer();
    user.write("app/src/Note.zkay", format!("{PRAGMA}{ROOT}"));
    user.write("app/shared/Next.zkay", format!("{PRAGMA}{NEXT}"));
    let compiled = compile(&user, "");
    (user, compiled)
}

fn manifest(user: &User) -> Value {
    serde_json::from_slice(&fs::read(user.path("out/manifest.json")).unwrap()).unwrap()
}

/// Changes a file of `out`, and its hash in the manifest.
fn forge(user: &User, name: &str, from: &str, to: &str) {
    let text = fs::read_to_string(user.path("out").join(name)).unwrap();
    assert!(text.contains(from), "{name} has no {from}");
    let (text, mut manifest) = (text.replace(from, to), manifest(user));
    let sha256 = format!("0x{:x}", Sha256::digest(&text));
    manifest["files"][name] = json!({ "size": text.len(), "sha256": sha256 });
    user.write(&format!("out/{name}"), text);
    user.write("out/manifest.json", manifest.to_string());
}

#[test]
fn a_package_is_used_by_someone_who_has_none_of_the_imports() {
    let (author, compiled) = author();
    assert_eq!(manifest(&author), manifest(&self::author().0), "it depends on where it was made");
    let user = User::new();
    compiled.export(user.path("note.zkp")).unwrap();
    user.run(&["import", "note.zkp", "-o", "out"]);
    assert_eq!(manifest(&user), manifest(&author));
    assert_eq!(manifest(&user)["version"], 2);
    assert!(user.path("out").join(OWNABLE).is_file());

    let at = user.run(&["deploy", "out", "200"]);
    user.run(&["call", "out", &at, "keep", "5"]);
    assert_eq!(user.run(&["read", "out", &at, "note", "me"]), "205");
    user.fails(1, &["call", "out", &at, "keep", "56"], "Next.zkay:3:");
}

#[test]
fn a_changed_source_or_generated_file_is_refused() {
    let (user, _) = author();
    let refused = |words: &[&str]| assert_says(zkay().open(user.path("out")).err().unwrap(), words);
    let generated = &OWNABLE.replace("sources/", "solidity/");
    forge(&user, generated, "@dev", "@dev Worded otherwise.");
    zkay().open(user.path("out")).unwrap();
    forge(&user, generated, "owner() != _msgSender()", "owner() == _msgSender()");
    refused(&["Ownable.sol is not what the source"]);

    compile(&user, "");
    forge(&user, "sources/shared/Next.zkay", "n + step", "n - step");
    refused(&["the proving key of `keep`"]);
    user.write(&format!("out/{OWNABLE}"), "");
    fs::remove_file(user.path("out/sources/shared/Next.zkay")).unwrap();
    refused(&["integrity check failed", "sources"]);
}

#[test]
fn a_manifest_leads_to_no_file_outside_its_folder() {
    let (user, compiled) = author();
    let good = manifest(&user);
    let refused = |change: &dyn Fn(&mut Value), words: &str| {
        let mut changed = good.clone();
        change(&mut changed);
        user.write("out/manifest.json", changed.to_string());
        assert_says(zkay().open(user.path("out")).err().unwrap(), &[words]);
    };
    for name in ["../../app/shared/Next.zkay", "/Next.zkay", "a\\..\\b", "", "con.sol"] {
        refused(&|it| it["sources"][2]["name"] = name.into(), "a path outside its folder");
    }
    refused(&|it| it["sources"][0]["imports"] = json!({}), "manifest.json has no source for it");
    refused(&|it| it["sources"][0]["name"] = "shared".into(), "a source cannot have the name");
    let twice =
        |it: &mut Value| it["sources"].as_array_mut().unwrap().push(good["sources"][0].clone());
    refused(&twice, "is not in the manifest");

    compiled.export(user.path("good.zkp")).unwrap();
    let mut package = zip::ZipArchive::new(File::open(user.path("good.zkp")).unwrap()).unwrap();
    let mut lacking = zip::ZipWriter::new(File::create(user.path("lacking.zkp")).unwrap());
    for index in 0..package.len() {
        let (mut entry, mut bytes) = (package.by_index(index).unwrap(), Vec::new());
        entry.read_to_end(&mut bytes).unwrap();
        if entry.name() != OWNABLE {
            lacking.start_file(entry.name(), zip::write::SimpleFileOptions::default()).unwrap();
            lacking.write_all(&bytes).unwrap();
        }
    }
    lacking.finish().unwrap();
    user.fails(1, &["import", "lacking.zkp", "-o", "in"], "it is damaged (sources/@openzeppelin");
}

#[test]
fn a_folder_keeps_its_settings_until_an_import_changes() {
    let (user, _) = author();
    compile(&user, "evm_version=prague");
    let before = manifest(&user);
    let at = user.run(&["deploy", "out", "1"]);
    user.run(&["compile", "app/src/Note.zkay", "-o", "out"]);
    assert_eq!(manifest(&user), before);

    user.write("app/shared/Next.zkay", format!("{PRAGMA}{NEXT} // Reworded."));
    user.run(&["compile", "app/src/Note.zkay", "-o", "out"]);
    assert_eq!(manifest(&user)["settings"]["evm_version"], "cancun");
    let kept = files(&user.path("data/deployed"), "zkp");
    user.run(&["import", kept[0].to_str().unwrap(), "-o", "old"]);
    assert_eq!(user.run(&["read", "old", &at, "step"]), "1");
}

#[test]
fn inspect_and_solify_follow_imports() {
    let (user, _) = author();
    let source = read_source(user.path("app/src/Note.zkay")).unwrap();
    let circuits = zkay().inspect(&source, None).unwrap();
    let imported = circuits[0].lines.iter().find(|line| line.file.is_some()).unwrap();
    assert!(imported.file.as_ref().unwrap().ends_with("Next.zkay"));
    assert_eq!((imported.line, &*imported.text), (Some(3), NEXT));

    let plain = user.json(&["solify", "app/src/Note.zkay"]);
    assert_says(&plain["solidity"], &["contract Note is Ownable"]);
    assert!(!plain["imports"]["shared/Next.zkay"].as_str().unwrap().contains('@'));
}
