//! Text to tokens.

use crate::source::Span;
use crate::{Code, Diagnostic, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// A name or a keyword.
    Word,
    Number,
    String,
    Symbol,
    /// Something already reported.
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 22] = [
    "<<=", ">>=", "**", "++", "--", "&&", "||", "==", "!=", "<=", ">=", "<<", ">>", "+=", "-=",
    "*=", "/=", "%=", "&=", "|=", "^=", "=>",
];
const SINGLES: &str = "+-*/%&|^~!<>=?:;,.@(){}[]";

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

/// The tokens of `text`, ending in [`TokenKind::End`]. Errors about hidden characters go to
/// `hidden`.
pub fn tokenize(
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
    hidden: &mut Vec<Diagnostic>,
) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next()
        && diagnostics.len() < limits::DIAGNOSTICS
    {
        let rest = &text[at..];
        let span = |len: usize| Span { start: at as u32, end: (at + len) as u32 };
        let mut invalid = |len: usize, shown: usize, message: String| {
            diagnostics.push(Diagnostic::error(Code::InvalidToken, span(shown), message));
            (Some(TokenKind::Invalid), len)
        };
        let line = || rest.find('\n').unwrap_or(rest.len());
        let (kind, len) = match first {
            // Old editors end a file with control-Z.
            _ if first.is_whitespace() || rest == "\x1a" => (None, first.len_utf8()),
            '/' if rest.starts_with("//") => (None, line()),
            '/' if rest.starts_with("/*") => match rest[2..].find("*/") {
                Some(end) => (None, end + 4),
                None => invalid(rest.len(), 2, "this comment is never closed".into()),
            },
            '"' | '\'' => match string_len(rest.as_bytes()) {
                Some(len) => (Some(TokenKind::String), len),
                None => invalid(line(), 1, "this string is not closed on its line".into()),
            },
            '0'..='9' => (Some(TokenKind::Number), number_len(rest.as_bytes())),
            '.' if rest[1..].starts_with(|c: char| c.is_ascii_digit()) => {
                (Some(TokenKind::Number), number_len(rest.as_bytes()))
            }
            _ if first.is_ascii() && is_word_byte(first as u8) => {
                (Some(TokenKind::Word), rest.bytes().take_while(|&byte| is_word_byte(byte)).count())
            }
            _ if SINGLES.contains(first) => {
                let long = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol));
                (Some(TokenKind::Symbol), long.map_or(1, |symbol| symbol.len()))
            }
            _ => {
                let message = format!("{first:?} can appear only in a comment or a string");
                invalid(first.len_utf8(), first.len_utf8(), message)
            }
        };
        if kind != Some(TokenKind::Invalid) {
            super::hidden::check(text, span(len), hidden);
        }
        tokens.extend(kind.map(|kind| Token { kind, span: span(len) }));
        at += len;
    }
    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token { kind: TokenKind::End, span: Span { start: end, end } });
    tokens
}

fn string_len(bytes: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match *bytes.get(at)? {
            b'\n' => return None,
            b'\\' => at += 2,
            byte if byte == bytes[0] => return Some(at + 1),
            _ => at += 1,
        }
    }
}

/// Takes everything that looks like part of a number; the parser judges it.
fn number_len(bytes: &[u8]) -> usize {
    let hex = bytes.starts_with(b"0x");
    let continues = |at: usize| {
        let digit_follows = bytes.get(at + 1).is_some_and(u8::is_ascii_digit);
        match bytes[at] {
            b'.' => digit_follows,
            b'-' => digit_follows && !hex && bytes[at - 1].eq_ignore_ascii_case(&b'e'),
            byte => is_word_byte(byte),
        }
    };
    (1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len())
}
