//! `contract.py`, driven by the scripts in `python/`.

use std::process::Command;

use crate::support::{User, repo, stderr};

pub fn is_installed(program: &str) -> bool {
    let found = Command::new(program).arg("--version").output().is_ok();
    if !found {
        eprintln!("skipped: {program} is not installed");
    }
    found
}

#[track_caller]
pub fn succeeds(command: &mut Command) {
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout).into_owned() + &stderr(&output);
    assert!(output.status.success(), "{command:?}: {said}");
}

/// Compiles a file of `contracts/`, runs its script, and lints both.
fn check(file: &str) {
    if !is_installed("python3") {
        return;
    }
    let user = User::new().with("binary", env!("CARGO_BIN_EXE_zkay"));
    let source = repo(&format!("tests/e2e/contracts/{file}"));
    let name = source.file_stem().unwrap().to_str().unwrap().to_lowercase();
    user.run(&["compile", source.to_str().unwrap(), "-o", "out"]);
    let script = repo(&format!("tests/e2e/python/use_{name}.py"));

    let mut python = user.program("python3");
    succeeds(python.args(["-W", "error"]).arg(&script).env("PYTHONPATH", user.path("out")));
    // Python has left its cache in the folder, which must not make zkay refuse it.
    user.run(&["export", "out", "-o", "out.zkp"]);
    if is_installed("ruff") {
        succeeds(user.program("ruff").args(["check", "--isolated", "out/contract.py"]));
    }
    if is_installed("mypy") {
        succeeds(user.program("mypy").args(["--strict", "out/contract.py"]).arg(&script));
    }
}

#[test]
fn a_contract_is_deployed_called_and_read() {
    check("wallet.zkay");
}

#[test]
fn any_name_works_and_comments_stay_text() {
    check("names.zkay");
}

#[test]
fn structs_overloads_errors_and_events_have_classes() {
    check("Shelf.sol");
}

#[test]
fn what_others_own_of_a_struct_or_an_event_is_none() {
    check("Club.zkay");
}

#[test]
fn a_missing_binary_is_named() {
    if !is_installed("python3") {
        return;
    }
    let user = crate::support::purse::give_to(User::new()).with("binary", "absent");
    let mut python = user.program("python3");
    python.args(["-c", "import contract; contract.create_dummy_accounts(2)"]);
    let said = stderr(&python.env("PYTHONPATH", user.path("purse")).output().unwrap());
    assert!(
        said.contains("ZkayError: cannot run absent") && said.contains("ZKAY_BINARY"),
        "{said}"
    );
}
