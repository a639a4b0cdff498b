//! The pragmas and the imports of a file, and the dialect that they choose.

use crate::circuit::Layout;
use crate::source::Span;
use crate::syntax::lexer::{self, Token, TokenKind};
use crate::syntax::pragma::{admits, admits_release};
use crate::{Code, Diagnostic, Dialect, Lowering, Options, Source, Strictness, limits};

/// The tokens of each `pragma` or `import` directive, from that keyword up to its semicolon.
pub(super) fn directives(text: &str, keyword: &str) -> Vec<Vec<Token>> {
    let mut tokens = lexer::tokenize(text, &mut Vec::new(), &mut Vec::new()).into_iter();
    let word = |token: &Token| &text[token.span.range()];
    let (mut found, mut depth) = (Vec::new(), 0_usize);
    while let Some(token) = tokens.next() {
        match word(&token) {
            "{" => depth += 1,
            "}" => depth = depth.saturating_sub(1),
            first if first == keyword && depth == 0 => {
                let continues =
                    |it: &Token| it.kind != TokenKind::End && !matches!(word(it), ";" | "contract");
                found.push(
                    [token].into_iter().chain(tokens.by_ref().take_while(continues)).collect(),
                );
            }
            _ => {}
        }
    }
    found
}

/// The version ranges of one language in a file.
fn ranges(text: &str, language: &str) -> Vec<(Span, String)> {
    let range = |tokens: Vec<Token>| {
        let [_, name, rest @ ..] = &tokens[..] else { return None };
        let (mut span, mut range) = (name.span, String::new());
        for token in rest {
            range.extend((span.end != token.span.start).then_some(' '));
            range.push_str(text[token.span.range()].trim_matches(['"', '\'']));
            span = span.to(token.span);
        }
        (&text[name.span.range()] == language).then_some((span, range))
    };
    directives(text, "pragma").into_iter().filter_map(range).collect()
}

/// What the pragmas of a file say of its dialect.
pub(crate) enum Choice {
    /// The classic one, or none at all, which its parser will report.
    Classic,
    Superset(Span),
    Both(Span),
}

pub(crate) fn choice(source: &Source) -> Choice {
    let (text, is_solidity) = (first_file(source), source.name().ends_with(".sol"));
    if text.len() > limits::SOURCE_BYTES || !is_solidity && !text.contains("solidity") {
        return Choice::Classic;
    }
    let solidity = ranges(text, "solidity");
    let all_hold = |minor| solidity.iter().all(|(_, range)| admits(range, minor) == Some(true));
    match solidity.first() {
        _ if !all_hold(8) || text.contains("zkay") && !ranges(text, "zkay").is_empty() => {
            Choice::Classic
        }
        Some(&(span, _)) if all_hold(6) => Choice::Both(span),
        Some(&(span, _)) => Choice::Superset(span),
        // solc takes a file without a pragma, and warns.
        None if is_solidity => Choice::Superset(Span::default()),
        None => Choice::Classic,
    }
}

pub(super) fn first_file(source: &Source) -> &str {
    source.files().next().map_or("", |(_, span)| source.snippet(span))
}

/// The dialect of a file that is compiled. The files that it imports follow it.
pub fn dialect(source: &Source) -> Dialect {
    let was_accepted = || {
        let options = Options::new(Layout { cipher_words: 2, key_words: 1, names_author: true });
        let outcome = crate::compile_with(source, &options, Lowering::V1, Strictness::Released);
        !outcome.diagnostics.iter().any(Diagnostic::is_error)
    };
    match choice(source) {
        Choice::Classic => Dialect::Classic,
        Choice::Both(_) if was_accepted() => Dialect::Classic,
        Choice::Both(_) | Choice::Superset(_) => Dialect::Superset,
    }
}

/// The warning for a classic contract whose pragma would also let solc 0.8 compile it.
pub(crate) fn ambiguity(source: &Source) -> Option<Diagnostic> {
    let Choice::Both(span) = choice(source) else { return None };
    let message = "this range holds Solidity 0.6, so the file is read in the classic dialect, where \
                   arithmetic wraps";
    let label =
        "`^0.8.24` chooses Solidity 0.8, where an overflow reverts; `^0.6.0` keeps wrapping";
    Some(Diagnostic::warning(Code::AmbiguousPragma, span, message).label(label))
}

/// Tells whether the pragmas of all the files let a release `0.8.patch` of solc compile them.
pub fn admits_solc(source: &Source) -> impl Fn(u64) -> bool + use<> {
    let files = source.files().flat_map(|(_, span)| ranges(source.snippet(span), "solidity"));
    let ranges: std::collections::BTreeSet<String> = files.map(|(_, range)| range).collect();
    move |patch| ranges.iter().all(|range| admits_release(range, 8, patch) != Some(false))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(name: &str, text: &str) -> Dialect {
        dialect(&Source::new(name, text))
    }

    #[test]
    fn the_pragma_chooses_the_dialect() {
        let classic = [
            "pragma zkay ^0.2.0; contract C {} // pragma solidity ^0.8.0;",
            "pragma solidity ^0.6.0; contract C {}",
            "pragma solidity ^0.7.0; contract C {}",
            "pragma solidity >=0.6.0; contract C {}",
            "pragma solidity ^0.8.0; pragma zkay ^0.2.0; contract C {}",
        ];
        let superset = [
            "pragma solidity ^0.8.0; contract C {}",
            "/* pragma zkay ^0.2.0; */ pragma abicoder v2; pragma solidity/**/0.8.28; contract C {}",
            "import {A} from 'a.sol'; pragma solidity >=0.7.0<0.9.0;",
            "pragma solidity >=0.4.16; interface I {}",
            "pragma solidity >=0.6.0; pragma solidity >=0.8.0; contract C {}",
        ];
        for name in ["c.zkay", "c.sol"] {
            classic.iter().for_each(|text| assert_eq!(of(name, text), Dialect::Classic, "{text}"));
            superset.iter().for_each(|it| assert_eq!(of(name, it), Dialect::Superset, "{it}"));
        }
        assert_eq!(of("c.zkay", "contract C {}"), Dialect::Classic);
        assert_eq!(of("c.sol", "contract C {}"), Dialect::Superset);
    }

    #[test]
    fn every_file_narrows_the_releases_of_solc() {
        let mut source = Source::new("a", "pragma solidity ^0.8.20;");
        source.append(&Source::new("b", "pragma solidity <0.8.23 || 0.8.30;"));
        let admitted: Vec<u64> = (0..40).filter(|&patch| admits_solc(&source)(patch)).collect();
        assert_eq!(admitted, [20, 21, 22, 30]);
    }
}
