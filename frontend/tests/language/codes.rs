//! The examples of `zkay explain`, and the help lines.

use zkay_frontend::{Code, Dialect, Source, check, superset};

use crate::{contract, files, read, translate};

#[test]
fn each_example_gets_its_code_alone_and_each_correction_gets_none() {
    for &code in Code::ALL {
        let explanation = code.explanation();
        assert_eq!(code.as_str().to_lowercase().parse(), Ok(code));
        assert!(!explanation.title().is_empty() && !explanation.reason().is_empty(), "{code}");
        let Some(example) = explanation.example() else {
            let shows_commands = explanation.text().contains("```sh");
            assert!(shows_commands || code == Code::Internal, "{code} has no example");
            continue;
        };
        let source = Source::new("example.zkay", &example);
        // These need solc, so the end-to-end tests check them.
        if superset::dialect(&source) == Dialect::Superset {
            continue;
        }
        let found = check(&source);
        assert!(
            !found.is_empty() && found.iter().all(|it| it.code() == code),
            "{code}: {found:#?}"
        );
        assert!(found[0].render(&source, false).lines().next().unwrap().contains(code.as_str()));
        if let Some(corrected) = explanation.corrected() {
            let source = Source::new("corrected.zkay", &corrected);
            if superset::dialect(&source) == Dialect::Classic {
                assert_eq!(check(&source), [], "{code}");
                translate(&source).unwrap();
            }
            let guards = |text: &str| text.matches("== me").count();
            assert_eq!(guards(&corrected), guards(&example), "{code} changes who may call");
        }
    }
    assert_eq!(files("src/diagnostic/codes", "md").len(), Code::ALL.len());
}

/// Mistakes for which the quickest way to silence the checker changes what the contract does.
fn tempting() -> Vec<Source> {
    let members = [
        "mapping(address!x => uint@x) m; function f(address a) public { m[a] += 1; }",
        "mapping(address!x => uint@x) m; function f(address a, address b) public { m[a] = m[b]; }",
        "final address o = me; uint@o s; uint p; function f() public { p = s; }",
        "uint8 a; function f() public { unchecked { a += 1; } }",
        "uint8 a; function f(int8 b) public { a = b; }",
        "enum E { A } E e; function f(uint8 b) public { e = b; }",
        "constructor() internal {}",
        "address a = 0x5FbDB2315678afecb367f032d93F642f64180aa4;",
    ];
    let pragmas = ["pragma solidity ^0.7.0;", "pragma solidity 0.8.x.y.z.;", ""];
    let pragmas = pragmas.map(|pragma| Source::new("a", &format!("{pragma} contract C {{}}")));
    members.into_iter().map(contract).chain(pragmas).collect()
}

#[test]
fn no_help_changes_who_may_call_or_what_arithmetic_does() {
    let folders = ["tests/language/ui", "../../shared/conformance/reject"];
    let written = folders.into_iter().flat_map(|it| files(it, "zkay")).map(|path| read(&path));
    let examples = Code::ALL.iter().filter_map(|code| code.explanation().example());
    let sources = written.chain(examples.map(|it| Source::new("a", &it))).chain(tempting());
    let mut seen = 0;
    for source in sources {
        for diagnostic in check(&source) {
            let shown = diagnostic.render(&source, false);
            assert!(
                !diagnostic.message.contains("wrong checksum")
                    || !diagnostic.message.contains("0x")
            );
            let Some((_, help)) = shown.split_once("= help: ") else { continue };
            let has = |words: &[&str]| words.iter().any(|word| help.contains(word));
            assert!(!has(&["require", "== me", "as `public`", "as `final`", "pragma"]), "{shown}");
            assert!(!has(&["`reveal"]) || has(&["publish", "show"]), "{shown}");
            assert!(!has(&["`uint", "`int"]) || !has(&["(…)"]) || has(&["keeps"]), "{shown}");
            if diagnostic.code() == Code::Pragma || diagnostic.message.contains("unchecked") {
                assert!(has(&["wraps"]) && !has(&["remove", "write"]), "{shown}");
            }
            seen += 1;
        }
    }
    assert!(seen > 60, "only {seen} help lines were read");
}
