//! Follows `docs/foundry.md`: writes each file that it shows, and runs each of its commands.

use std::os::unix::fs::symlink;

use super::assert_says;
use crate::support::{User, npm, repo, stderr};

#[test]
fn the_page_works_as_written() {
    let user = User::new();
    // This stands for `forge install`.
    std::fs::create_dir_all(user.path("lib/openzeppelin-contracts")).unwrap();
    let library = user.path("lib/openzeppelin-contracts/contracts");
    symlink(npm("@openzeppelin/contracts"), library).unwrap();
    let packages = npm("@foundry-rs").read_dir().unwrap().flatten();
    let forge = packages.map(|it| it.path().join("bin/forge")).find(|path| path.exists());
    let forge = forge.expect("forge is missing: run `make tools`");
    let mut script = format!(
        "export FOUNDRY_SOLC='{}' FOUNDRY_OFFLINE=true HOME=\"$PWD\"; forge() {{ '{}' \"$@\"; }}\n",
        repo("tests/tools/solc.cjs").display(),
        forge.display()
    );

    let page = std::fs::read_to_string(repo("docs/foundry.md")).unwrap();
    let pieces: Vec<&str> = page.split("```").collect();
    for pair in pieces.chunks_exact(2) {
        let (language, code) = pair[1].split_once('\n').unwrap();
        if language == "sh" {
            script += code;
        } else {
            let name = pair[0].trim_end().strip_suffix("`:").and_then(|it| it.rsplit('`').next());
            user.write(name.expect("a file's block follows its name"), code);
        }
    }
    let output = user.bash(&script);
    let said = stderr(&output) + &String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{said}");
    assert_says(said, &["1 passed", "src/Jar.zkay: ok"]);

    let json = |name| -> serde_json::Value {
        serde_json::from_slice(&std::fs::read(user.path(name)).unwrap()).unwrap()
    };
    let abi = |it: &serde_json::Value| it.as_array().unwrap().len();
    assert_eq!(abi(&json("out/contract.sol/Jar.json")["abi"]), abi(&json("zkay/Jar/abi.json")));
}
