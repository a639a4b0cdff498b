//! Characters that make a reader see other code than the compiler does (CVE-2021-42574).

use crate::source::Span;
use crate::{Code, Diagnostic, limits};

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

/// Reports the first such character in each line of one comment, string or other lexeme.
///
/// Direction marks may stay if they pair up within the lexeme and the line, because they then
/// reorder no code.
pub fn check(text: &str, lexeme: Span, found: &mut Vec<Diagnostic>) {
    let mut start = lexeme.start;
    for line in text[lexeme.range()].split_inclusive('\n') {
        if found.len() < limits::DIAGNOSTICS
            && let Some((at, c, problem)) = first_problem(line)
        {
            let start = start + at as u32;
            let span = Span { start, end: start + c.len_utf8() as u32 };
            let message = format!("the hidden character U+{:04X} {problem}", u32::from(c));
            let help =
                "remove it, and read the line again: it may have shown code that does not run";
            found.push(Diagnostic::error(Code::HiddenCharacter, span, message).help(help));
        }
        start += line.len() as u32;
    }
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
        _ if matches!(c, '\t' | '\n') || !c.is_control() && effect(c).is_none() => c,
        1 => '?',
        2 => '¿',
        _ => char::REPLACEMENT_CHARACTER,
    };
    text.chars().map(visible).collect()
}
