//! Functions whose names a file system cannot keep apart, or takes for a device.

use std::fs::{self, File};
use std::io::Write;

use serde_json::Value;
use zip::write::SimpleFileOptions;

use crate::support::User;

const TWINS: &str = "pragma zkay ^0.2.0;
contract Twins {
    mapping(address!x => uint8@x) kept;
    function put(uint8@me n) public { kept[me] = n + 1; }
    function Put(uint8@me n) public { kept[me] = n + 2; }
    function aux(uint8@me n) public { kept[me] = n + 3; }
}";
const FOLDERS: [(&str, &str); 3] = [("Put", "Put-1"), ("aux", "aux-1"), ("put", "put-2")];

fn folders(user: &User, dir: &str) -> Vec<String> {
    let entries = fs::read_dir(user.path(dir).join("circuits")).unwrap();
    let mut names: Vec<_> =
        entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn each_gets_a_folder_and_is_still_found_under_its_plain_name() {
    let user = User::new().with("crypto_backend", "dummy").with("input_compression", "none");
    user.write("twins.zkay", TWINS);
    user.run(&["compile", "twins.zkay", "-o", "new"]);
    assert_eq!(folders(&user, "new"), FOLDERS.map(|it| it.1));
    let address = user.run(&["deploy", "new"]);
    let call = |dir, function| {
        user.run(&["call", dir, &address, function, "10"]);
        user.run(&["read", dir, &address, "kept", "@0"])
    };

    // The package as zkay 0.3 laid it out.
    let read = |name: &str| fs::read(user.path("new").join(name)).unwrap();
    let mut manifest = String::from_utf8(read("manifest.json")).unwrap();
    let mut entries = vec![("contract.zkay".to_owned(), read("contract.zkay"))];
    for (plain, numbered) in FOLDERS {
        manifest = manifest.replace(&format!("/{numbered}/"), &format!("/{plain}/"));
        let key = read(&format!("circuits/{numbered}/proving.zkey"));
        entries.push((format!("circuits/{plain}/proving.zkey"), key));
    }
    let listed: Value = serde_json::from_str(&manifest).unwrap();
    assert!(listed["files"]["circuits/Put/proving.zkey"].is_object());
    entries.push(("manifest.json".into(), manifest.clone().into()));
    let mut zip = zip::ZipWriter::new(File::create(user.path("old.zkp")).unwrap());
    for (name, bytes) in entries {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(&bytes).unwrap();
    }
    zip.finish().unwrap();
    user.run(&["import", "old.zkp", "-o", "imported"]);
    assert_eq!(folders(&user, "imported"), FOLDERS.map(|it| it.1));
    assert_eq!(call("imported", "Put"), "12");

    // Its folder could exist only where case counts.
    if cfg!(target_os = "linux") {
        let circuits = user.path("new/circuits");
        for (plain, numbered) in FOLDERS {
            fs::rename(circuits.join(numbered), circuits.join(plain)).unwrap();
        }
        user.write("new/manifest.json", manifest);
        assert_eq!(call("new", "put"), "11");
    }
}
