//! The syntax of a line: `name(a, b)`, `name[a].b` or `name a b`, where a command's name starts
//! with a colon, and `name(types)(a, b)` for an overload. No error here quotes the line, which may
//! hold a private value.

use std::ops::Range;

use zkay_client::is_name_character;
use zkay_client::value::{split, split_once};
use zkay_runtime::parse_wei;

/// A line, split into words. Each is as it was typed, with its quotes and brackets.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Line<'a> {
    /// For an overload, with the types.
    pub name: String,
    pub arguments: Vec<&'a str>,
    /// Whether the arguments were in round brackets.
    pub is_call: bool,
    /// What follows `value=`, or v0.2's `wei_amount=`.
    pub wei: Option<&'a str>,
}

/// The characters between words.
pub(super) fn is_separator(c: char) -> bool {
    c.is_whitespace() || "()[]{},.".contains(c)
}

/// Gives `None` for an empty line or a comment.
pub(super) fn parse(text: &str) -> Result<Option<Line<'_>>, &'static str> {
    let text = split_once(text, |c| c == '#')?.0.trim().trim_end_matches(';').trim_end();
    if text.is_empty() {
        return Ok(None);
    }
    let (name, rest) = text.split_at(text.find(is_separator).unwrap_or(text.len()));
    let bare = name.strip_prefix(':').unwrap_or(name);
    if bare.starts_with(|c: char| c.is_ascii_digit())
        || bare.is_empty()
        || !bare.chars().all(is_name_character)
    {
        return Err("a line starts with a function, a variable or a command; try :help");
    }

    let mut line = Line { name: name.into(), ..Line::default() };
    let items = if let Some((first, after)) = enclosed(rest, '(', ')') {
        line.is_call = true;
        let inside = match enclosed(after, '(', ')') {
            None if after.is_empty() => first,
            Some((second, "")) => {
                line.name = format!("{name}({first})");
                second
            }
            _ => return Err("expected `)` at the end"),
        };
        if inside.trim().is_empty() { Vec::new() } else { split(inside, |c| c == ',')? }
    } else if rest.starts_with('.') || rest.trim_start().starts_with('[') {
        keys(rest)?
    } else {
        words(rest)?
    };

    for item in items {
        match split_once(item, |c| c == '=')? {
            _ if line.wei.is_some() => return Err("`value=` comes last, and once"),
            (name, Some(wei)) if matches!(name.trim(), "value" | "wei_amount") => {
                line.wei = Some(word(wei)?);
            }
            (_, Some(_)) => return Err("arguments go by position; only `value=` has a name"),
            (_, None) => line.arguments.push(word(item)?),
        }
    }
    Ok(Some(line))
}

/// What is inside the brackets that `text` starts with, and what follows them.
fn enclosed(text: &str, open: char, close: char) -> Option<(&str, &str)> {
    let (inside, after) = split_once(text.trim_start().strip_prefix(open)?, |c| c == close).ok()?;
    Some((inside, after?))
}

/// Splits `[a][b].c`.
fn keys(mut text: &str) -> Result<Vec<&str>, &'static str> {
    let mut keys = Vec::new();
    while !text.is_empty() {
        let (key, rest) = match text.strip_prefix('.') {
            Some(rest) => rest.split_at(rest.find(|c| !is_name_character(c)).unwrap_or(rest.len())),
            None => enclosed(text, '[', ']').ok_or("expected `[` or `.`")?,
        };
        keys.push(key);
        text = rest;
    }
    Ok(keys)
}

/// Splits at white space, but keeps a unit with its number, as in `0.5 ether`.
fn words(text: &str) -> Result<Vec<&str>, &'static str> {
    let mut words: Vec<Range<usize>> = Vec::new();
    let mut end = 0;
    for word in split(text, char::is_whitespace)?.into_iter().filter(|word| !word.is_empty()) {
        let start = end + text[end..].find(word).unwrap_or_default();
        end = start + word.len();
        let is_unit =
            word.starts_with(char::is_alphabetic) && parse_wei(&format!("1{word}")).is_ok();
        match words.last_mut() {
            Some(last) if is_unit && text[..last.end].ends_with(|c: char| c.is_ascii_digit()) => {
                last.end = end;
            }
            _ => words.push(start..end),
        }
    }
    Ok(words.into_iter().map(|range| &text[range]).collect())
}

fn word(item: &str) -> Result<&str, &'static str> {
    Some(item.trim()).filter(|word| !word.is_empty()).ok_or("an argument is empty")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(text: &str) -> (String, Vec<&str>, Option<&str>) {
        let line = parse(text).unwrap().unwrap();
        (line.name, line.arguments, line.wei)
    }

    #[test]
    fn the_spellings_agree() {
        for text in [
            "send(5, me)",
            " send ( 5 ,me ); # don't",
            "send[5] [ me ]",
            "send 5  me",
            "send[5].me",
        ] {
            assert_eq!(parts(text), ("send".into(), vec!["5", "me"], None), "{text}");
        }
        assert_eq!(parts(":deploy(wei_amount = 7)"), (":deploy".into(), vec![], Some("7")));
        for text in ["pay(2 gwei, -0x10, value=0.5 ether)", "pay 2 gwei -0x10 value=0.5 ether"] {
            assert_eq!(
                parts(text),
                ("pay".into(), vec!["2 gwei", "-0x10"], Some("0.5 ether")),
                "{text}"
            );
        }
        assert_eq!(parse("  # nothing"), Ok(None));
    }

    #[test]
    fn brackets_and_quotes_keep_an_argument_whole() {
        let arguments = vec![r#""a, #b=(""#, "[1, [2]]", "{x: ')'}"];
        for text in
            [format!("f({}) # c", arguments.join(", ")), format!("f {}", arguments.join(" "))]
        {
            assert_eq!(parts(&text), ("f".into(), arguments.clone(), None));
        }
        assert_eq!(parts("f(uint8[2], bool)([1, 2], true)").0, "f(uint8[2], bool)");
    }

    #[test]
    fn a_malformed_line_is_refused() {
        let lines =
            ["12", ":", "(1)", "é", "f(1", "f(1,)", "f(1) 2", "m[1", "m[1]2]", "m[]", "f(x=1)"];
        for text in lines.into_iter().chain([
            "f(value=1, 2)",
            "f value=1 value=2",
            "m.",
            "f(a)(b)(c)",
            "f(\"a)",
        ]) {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
