//! The examples in Solidity 0.8, of `zkay explain` and of the manual. The front end's own tests
//! have the classic ones.

use zkay::{Code, Diagnostic, Source, read_source};
use zkay_frontend::{Dialect, superset};

use super::{unproved, zkay};
use crate::support::{User, files, repo};

/// The messages for an example, saved as `example.zkay`; `None` if it is classic. solc's warning of
/// a missing licence is left out, since examples have none.
fn check(example: &str) -> Option<(Source, Vec<Diagnostic>, String)> {
    let user = User::new();
    let source = read_source(user.write("example.zkay", example)).unwrap();
    (superset::dialect(&source) == Dialect::Superset).then(|| {
        let mut checked = zkay().check(&source).unwrap();
        checked.messages.retain(|it| !it.message.contains("SPDX"));
        let shown = format!("{example}\n{}", checked.render(false));
        (source, checked.messages, shown)
    })
}

#[test]
fn each_example_gets_its_code_alone_and_each_correction_gets_none() {
    let mut seen = 0;
    for &code in Code::ALL {
        let explanation = code.explanation();
        if let Some((_, messages, shown)) = explanation.example().and_then(|it| check(&it)) {
            assert!(!messages.is_empty() && messages.iter().all(|it| it.code() == code), "{shown}");
            seen += 1;
        }
        if let Some((_, messages, shown)) = explanation.corrected().and_then(|it| check(&it)) {
            assert!(messages.is_empty(), "{code}: {shown}");
        }
    }
    assert!(seen >= 2, "only {seen} examples were read");
}

#[test]
fn examples_in_the_manual_mean_what_it_says() {
    let mut seen = 0;
    for page in [files(&repo("docs"), "md"), files(&repo(""), "md")].concat() {
        for block in read_source(page).unwrap().text().split("```zkay").skip(1) {
            let (kind, rest) = block.split_once('\n').unwrap();
            let code = rest.split("```").next().unwrap();
            let Some((source, mut errors, shown)) = check(code) else { continue };
            errors.retain(Diagnostic::is_error);
            assert_eq!(errors.is_empty(), kind.trim() != "refused", "{shown}");
            for (_, words) in code.lines().filter_map(|line| line.split_once("// error: ")) {
                assert!(errors.iter().any(|error| error.message == words), "{shown}");
            }
            if errors.is_empty() && code.matches("\ncontract ").count() == 1 {
                unproved(&source);
            }
            seen += 1;
        }
    }
    assert!(seen > 0, "no example was read");
}
