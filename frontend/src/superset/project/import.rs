//! The paths in import directives.

use crate::source::Span;
use crate::superset::pragma::directives;
use crate::syntax::lexer::{Token, TokenKind};

pub struct Import {
    pub path: String,
    /// Its string literal.
    pub span: Span,
}

/// The imports of a file. One that is malformed is left for solc to report.
pub fn scan(text: &str) -> Vec<Import> {
    let import = |tokens: Vec<Token>| {
        let span = tokens.iter().find(|token| token.kind == TokenKind::String)?.span;
        let literal = &text[span.range()];
        Some(Import { path: unescape(&literal[1..literal.len() - 1])?, span })
    };
    directives(text, "import").into_iter().filter_map(import).collect()
}

/// `text` with each import path that `new` has another for. Those must need no escapes.
pub fn rewrite_imports(text: &str, new: impl Fn(&str) -> Option<String>) -> String {
    let (mut rewritten, mut copied) = (String::new(), 0);
    for Import { path, span } in scan(text) {
        if let Some(path) = new(&path) {
            rewritten += &format!("{}\"{path}\"", &text[copied..span.start as usize]);
            copied = span.end as usize;
        }
    }
    rewritten + &text[copied..]
}

fn unescape(mut rest: &str) -> Option<String> {
    let mut bytes = Vec::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let number = |digits: usize| u32::from_str_radix(escape.get(1..=digits)?, 16).ok();
        let (meaning, length) = match escape.bytes().next()? {
            b'\n' => (vec![], 1),
            b'n' => (vec![b'\n'], 1),
            b'r' => (vec![b'\r'], 1),
            b't' => (vec![b'\t'], 1),
            b'x' => (vec![number(2)? as u8], 3),
            b'u' => (char::from_u32(number(4)?)?.to_string().into_bytes(), 5),
            byte @ (b'\\' | b'"' | b'\'') => (vec![byte], 1),
            _ => return None,
        };
        bytes.extend(meaning);
        rest = &escape[length..];
    }
    bytes.extend(rest.bytes());
    Some(String::from_utf8_lossy(&bytes).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_import_is_found_and_nothing_else() {
        let text = r#"import "a"; import 'b' as B; import * as C from "c"; // import "no";
            import {D as E, F} from /* "no" */ "\x64\u00e9";
            contract G { string s = "import 'no';"; function f() { assembly { let import := "no" } } }
            import"h";"#;
        let paths: Vec<String> = scan(text).into_iter().map(|import| import.path).collect();
        assert_eq!(paths, ["a", "b", "c", "dé", "h"]);
        let rewritten = rewrite_imports(text, |path| (path == "b").then(|| "./b.sol".into()));
        assert_eq!(rewritten, text.replace("'b'", "\"./b.sol\""));
    }
}
