//! circomspect's findings in the library and in generated circuits.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use serde_json::Value;
use zkay_circuits_gen::circom::Program;
use zkay_circuits_gen::{Compression, Params};
use zkay_crypto::CipherKind;
use zkay_ir::circuit::Circuit;
use zkay_ir::word::Ty;

use super::additive::every_form;
use super::ciphers::{DOMAIN, exchange};
use super::circuits::job;
use super::words::all_operators;

/// Checks each of the files of a circuit that is new to `checked`.
fn check(circuit: &Circuit, params: Params, checked: &mut BTreeMap<String, String>) {
    let program = Program::new("test", circuit, job(circuit, params).source, params).unwrap();
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("lib")).unwrap();
    for (path, text) in program.files() {
        fs::write(folder.path().join(path), text).unwrap();
    }
    for (path, text) in program.files() {
        if checked.insert(path.clone(), text.clone()).as_ref() == Some(text) {
            continue;
        }
        let report = folder.path().join("report.sarif");
        let _ = fs::remove_file(&report);
        let mut tool =
            Command::new(std::env::var_os("CIRCOMSPECT").unwrap_or("circomspect".into()));
        let output = tool.arg(path).arg("--sarif-file").arg(&report).current_dir(&folder).output();
        let output = output.expect("install circomspect, or set CIRCOMSPECT");
        assert!(String::from_utf8_lossy(&output.stdout).contains(" found."), "{path}: {output:?}");

        let report: Value =
            fs::read(report).map_or(Value::Null, |json| serde_json::from_slice(&json).unwrap());
        let lines: Vec<_> = text.lines().collect();
        let mut reported = Vec::new();
        for finding in report["runs"][0]["results"].as_array().into_iter().flatten() {
            let line = &finding["locations"][0]["physicalLocation"]["region"]["startLine"];
            let line = line.as_u64().unwrap_or_else(|| panic!("{path}: {finding}")) as usize;
            let explains =
                |text: &&str| text.contains("// hint:") || text.contains("// circomspect:");
            let above =
                lines[..line - 1].iter().rev().take_while(|text| text.trim().starts_with("//"));
            let explained = above.chain([&lines[line - 1]]).any(explains);
            assert!(
                explained,
                "{path}:{line}: {}\n{}",
                finding["message"]["text"],
                lines[line - 1]
            );
            reported.push(line);
        }
        // It reports every hint, so one that is missing means that it skipped a template.
        for (line, text) in (1..).zip(lines).filter(|(_, text)| text.contains(" <-- ")) {
            assert!(reported.contains(&line), "circomspect did not see {path}:{line}: {text}");
        }
    }
}

#[test]
#[ignore = "make circom-lint"]
fn circomspect_finds_nothing_that_is_not_explained() {
    let mut checked = BTreeMap::new();
    for cipher in CipherKind::ALL {
        let params = Params { cipher, ..Params::default() };
        for domain in [None, DOMAIN] {
            check(&exchange(params, domain), params, &mut checked);
        }
        if zkay_crypto::additive::supports(cipher) {
            check(&every_form(), params, &mut checked);
        }
    }
    let params = Params { compression: Compression::Sha256, ..Params::default() };
    check(&all_operators(&[Ty::Bool, Ty::Uint(256), Ty::Int(8)]), params, &mut checked);
}
