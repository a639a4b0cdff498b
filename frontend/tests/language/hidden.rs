//! Characters that make a comment look like code.

use zkay_frontend::{Lowering, Source, check, decode, solify};

use crate::{contract, reopen, translate};

const HIDDEN: &str = "\u{2028}\u{2029}\u{85}\x0b\x0c\x1b\x08\x1c\x1d\x1e\u{9b}\
                      \u{202a}\u{202b}\u{202c}\u{202d}\u{202e}\u{2066}\u{2067}\u{2068}\u{2069}";

fn in_function(code: &str) -> Source {
    contract(&format!("uint x; function f() public {{ {code}\n}}"))
}

#[test]
fn each_is_refused_wherever_it_stands_and_never_echoed() {
    let places = ["// a# require(x > 0);", "/* # */", "require(x > 0, \"#\");", "x =# 1;"];
    for (c, place) in HIDDEN.chars().flat_map(|c| places.map(|place| (c, place))) {
        let source = in_function(&place.replace('#', &c.to_string()));
        let [error] = &check(&source)[..] else { panic!("{c:?} in `{place}`") };
        assert!(error.is_error() && source.snippet(error.span) == c.to_string(), "{error:?}");
        let shown = error.render(&source, false);
        assert!(shown.contains("test.zkay:3:") && !shown.contains(c), "{shown:?}");
        assert!(solify(&source).is_err());
    }
}

#[test]
fn direction_marks_must_pair_up_in_one_line_of_one_comment() {
    for balanced in ["// \u{202b}שלום\u{202c} \u{200f}", "/* \u{2067}\u{202e}a\u{202c}\u{2069} */"]
    {
        translate(&in_function(balanced)).unwrap();
    }
    for unbalanced in [
        "/* \u{202e} */ x = 1; /* \u{202c} */",
        "/* \u{202e}\n\u{202c} */",
        "// \u{202c}\u{202e}",
        "// \u{2067}\u{202c}",
    ] {
        assert!(translate(&in_function(unbalanced)).unwrap_err().contains("unbalanced"));
    }
}

#[test]
fn a_comment_ends_where_it_seems_to() {
    for gap in ["\u{200b}", "\u{200e}", "\u{2066}\u{2069}", "\u{ad}\u{feff}", "\x01", "\u{e0020}"] {
        let guarded = format!("/* Only once. *{gap}/ require(x == 0); /* checked */");
        assert!(translate(&in_function(&guarded)).unwrap_err().contains("from ending"), "{gap:?}");
    }
    for harmless in ["/* * / a\u{200b}/ *\t/ *\u{fe0f} */", "// *\u{200b}/"] {
        translate(&in_function(harmless)).unwrap();
    }
}

#[test]
fn a_direction_that_runs_on_into_code_is_refused() {
    for mark in ["\u{200f}", "\u{61c}", "\u{202b} \u{202c}"] {
        for code in ["require(x /*#*/ < /*#*/ block.number);", "x = /*#*/ 5 - 3;"] {
            let error = translate(&in_function(&code.replace('#', mark))).unwrap_err();
            assert!(error.contains("can reorder") && !error.contains(mark), "{error}");
        }
        for code in ["/*#*/ x = 5 - 3;", "require(x > 0, \"#\");", "x = /*#\n*/ 5 - 3;"] {
            translate(&in_function(&code.replace('#', mark))).unwrap();
        }
    }
}

#[test]
fn a_carriage_return_among_line_feeds_gets_a_warning() {
    let source = in_function("/*\r require(x == 0);\n*/\r  ");
    let [warning] = &check(&source)[..] else { panic!("one message") };
    assert!(!warning.is_error() && warning.render(&source, false).contains("test.zkay:3:"));
    for end in ["\r", "\r\n"] {
        assert_eq!(check(&Source::new("a", &source.text().replace('\n', end))), []);
    }
}

#[test]
fn a_compiled_contract_still_opens() {
    let source = in_function(&"// \u{2028} x = 1;\n".repeat(500));
    let outcome = reopen(&source, Lowering::V1);
    assert_eq!((outcome.contracts.len(), outcome.diagnostics.len()), (1, 200));
    assert!(outcome.diagnostics.iter().all(|warning| !warning.is_error()));
    assert!(reopen(&source, Lowering::V2).contracts.is_empty());
    assert!(reopen(&in_function("x = true; // \u{2028}"), Lowering::V1).contracts.is_empty());
}

#[test]
fn an_ellipsis_of_windows_1252_and_a_carriage_return_hide_nothing() {
    let file = |gap: &[u8]| {
        let head = b"pragma zkay ^0.2.0; contract C { function f() public { // so";
        Source::new("a", &decode(&[head, gap, b"revert(\"seen\");\n} }"].concat()).unwrap())
    };
    assert!(!translate(&file(b"\x85")).unwrap().contains("seen"));
    assert!(translate(&file(b"\r")).unwrap().contains("seen"));
    assert!(translate(&file(b"\xe9\xc2\x85")).unwrap_err().contains("U+0085"));
}
