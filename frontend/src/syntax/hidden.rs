//! Characters that make a reader see other code than the compiler does (CVE-2021-42574).

use unicode_width::UnicodeWidthChar;

use crate::source::Span;
use crate::{Code, Diagnostic, Source, limits};

const HELP: &str = "remove it, and read the line again: it may have shown code that does not run";

/// What a character does in an editor or a terminal, though it is nothing to the compiler.
enum Effect {
    BreaksLine,
    MovesCursor,
    /// Sets the direction of the text up to the given closing mark (UAX #9).
    Opens(char),
    Closes,
}

fn effect(c: char) -> Option<Effect> {
    Some(match c {
        '\x0b' | '\x0c' | '\x1c'..='\x1e' | '\u{85}' | '\u{2028}' | '\u{2029}' => {
            Effect::BreaksLine
        }
        '\x08' | '\x1b' | '\u{9b}' => Effect::MovesCursor,
        '\u{202a}' | '\u{202b}' | '\u{202d}' | '\u{202e}' => Effect::Opens('\u{202c}'),
        '\u{2066}'..='\u{2068}' => Effect::Opens('\u{2069}'),
        '\u{202c}' | '\u{2069}' => Effect::Closes,
        _ => return None,
    })
}

/// Whether it has no glyph, and makes the text after it run from right to left.
fn turns_leftwards(c: char) -> bool {
    matches!(c, '\u{61c}' | '\u{200f}' | '\u{202b}' | '\u{202e}')
}

/// Reports the first such character in each line of one comment, string or other lexeme.
///
/// Direction marks may stay if they pair up within the lexeme and the line, and reach no code.
pub fn check(text: &str, lexeme: Span, found: &mut Vec<Diagnostic>) {
    let (mut start, is_block_comment) = (lexeme.start, text[lexeme.range()].starts_with("/*"));
    for line in text[lexeme.range()].split_inclusive('\n') {
        let following = if line.ends_with('\n') { "" } else { &text[lexeme.end as usize..] };
        let problem = first_problem(line)
            .or_else(|| false_end(line).filter(|_| is_block_comment))
            .or_else(|| reordering(line, following));
        if let Some((at, c, problem)) = problem.filter(|_| found.len() < limits::DIAGNOSTICS) {
            let start = start + at as u32;
            let span = Span { start, end: start + c.len_utf8() as u32 };
            let message = format!("the hidden character U+{:04X} {problem}", u32::from(c));
            found.push(Diagnostic::error(Code::HiddenCharacter, span, message).help(HELP));
        }
        start += line.len() as u32;
    }
}

/// Warns of a carriage return that ends a line in a file whose other lines end otherwise. A
/// terminal writes the next line over that one.
pub fn check_line_ends(source: &Source) -> Option<Diagnostic> {
    let message = "this line ends in a carriage return alone, so a terminal can hide it";
    source
        .stray_carriage_return()
        .map(|span| Diagnostic::warning(Code::HiddenCharacter, span, message).help(HELP))
}

/// A character without width between `*` and `/`, where the comment seems to end and does not.
fn false_end(line: &str) -> Option<(usize, char, &'static str)> {
    let is_invisible = |c: char| !c.is_ascii_whitespace() && c.width().unwrap_or(0) == 0;
    line.match_indices('*').find_map(|(star, _)| {
        let rest = &line[star + 1..];
        let first = rest.chars().next().filter(|&c| is_invisible(c))?;
        let seems_closed = rest.trim_start_matches(is_invisible).starts_with('/');
        seems_closed.then_some((star + 1, first, "keeps the comment from ending where it seems to"))
    })
}

/// A right-to-left mark whose direction runs on into the `following` code. That lasts until the next
/// letter, and takes in the operators before a number or another such mark.
fn reordering(line: &str, following: &str) -> Option<(usize, char, &'static str)> {
    let (at, mark) = line.char_indices().find(|(_, c)| turns_leftwards(*c))?;
    let next = following
        .chars()
        .find(|&c| c.is_ascii_alphanumeric() || c == '\n' || turns_leftwards(c))?;
    (next.is_ascii_digit() || turns_leftwards(next)).then_some((
        at,
        mark,
        "can reorder the code shown after it",
    ))
}

fn first_problem(line: &str) -> Option<(usize, char, &'static str)> {
    const UNBALANCED: &str = "is an unbalanced direction mark, which can reorder the code shown";
    let mut open = vec![];
    for (at, c) in line.char_indices() {
        match effect(c) {
            None => {}
            Some(Effect::BreaksLine) => return Some((at, c, "can be shown as a line break")),
            Some(Effect::MovesCursor) => return Some((at, c, "can change what a terminal shows")),
            Some(Effect::Opens(closer)) => open.push((at, c, closer)),
            Some(Effect::Closes) => match open.pop() {
                Some((.., closer)) if closer == c => {}
                _ => return Some((at, c, UNBALANCED)),
            },
        }
    }
    open.first().map(|&(at, c, _)| (at, c, UNBALANCED))
}

/// The text, safe to show: each such character, and each control character other than a tab or a
/// newline, gives way to a visible one. That has as many bytes, so spans still fit.
pub fn mask(text: &str) -> String {
    let visible = |c: char| match c.len_utf8() {
        _ if matches!(c, '\t' | '\n')
            || !c.is_control() && effect(c).is_none() && !turns_leftwards(c) =>
        {
            c
        }
        1 => '?',
        2 => '¿',
        _ => char::REPLACEMENT_CHARACTER,
    };
    text.chars().map(visible).collect()
}
