//! The syntax of a line: `name(a, b)`, `name[a][b]` or `name a b`, where a command's name starts
//! with a colon. No error here quotes the line, which may hold a private value.

use std::ops::Range;

use zkay_runtime::parse_wei;

/// A line, split into words.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Line<'a> {
    pub name: &'a str,
    pub arguments: Vec<&'a str>,
    /// What follows `value=`, or v0.2's `wei_amount=`.
    pub wei: Option<&'a str>,
}

/// The characters of a name, as in Solidity.
pub(super) fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '$'
}

/// The characters between words.
pub(super) fn is_separator(c: char) -> bool {
    c.is_whitespace() || "()[],".contains(c)
}

/// Gives `None` for an empty line or a comment.
pub(super) fn parse(text: &str) -> Result<Option<Line<'_>>, &'static str> {
    let text = text.split('#').next().unwrap_or_default().trim().trim_end_matches(';').trim_end();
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

    let rest = rest.trim_start();
    let items: Vec<&str> = if let Some(inside) = rest.strip_prefix('(') {
        let inside = inside.strip_suffix(')').ok_or("expected `)` at the end")?;
        if inside.trim().is_empty() { Vec::new() } else { inside.split(',').collect() }
    } else if rest.starts_with('[') {
        let keys = rest.strip_suffix(']').ok_or("expected `]` at the end")?.split(']');
        let keys = keys.map(|key| key.trim_start().strip_prefix('[').ok_or("expected `[`"));
        keys.collect::<Result<_, _>>()?
    } else {
        words(rest)
    };

    let mut line = Line { name, arguments: Vec::new(), wei: None };
    for item in items {
        match item.split_once('=').map(|(key, value)| (key.trim(), value)) {
            _ if line.wei.is_some() => return Err("`value=` comes last, and once"),
            Some(("value" | "wei_amount", wei)) => line.wei = Some(word(wei)?),
            Some(_) => return Err("arguments go by position; only `value=` has a name"),
            None => line.arguments.push(word(item)?),
        }
    }
    Ok(Some(line))
}

/// Splits at white space, but keeps a unit with its number, as in `0.5 ether`.
fn words(text: &str) -> Vec<&str> {
    let mut words: Vec<Range<usize>> = Vec::new();
    let mut end = 0;
    for word in text.split_whitespace() {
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
    words.into_iter().map(|range| &text[range]).collect()
}

/// Drops the quotes that a Python user puts around an address.
fn word(item: &str) -> Result<&str, &'static str> {
    let item = item.trim();
    let unquote = |quote| item.strip_prefix(quote)?.strip_suffix(quote);
    let item = unquote('"').or_else(|| unquote('\'')).unwrap_or(item);
    if item.is_empty() { Err("an argument is empty") } else { Ok(item) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_spellings_agree() {
        for text in ["send(5, me)", " send ( 5 ,'me' ); # pay", "send[5] [ me ]", "send 5  me"] {
            let expected = Line { name: "send", arguments: vec!["5", "me"], wei: None };
            assert_eq!(parse(text), Ok(Some(expected)), "{text}");
        }
        let expected = Line { name: ":deploy", arguments: vec![], wei: Some("7") };
        assert_eq!(parse(":deploy(wei_amount = 7)"), Ok(Some(expected)));
        for text in ["pay(2 gwei, -0x10, value=0.5 ether)", "pay 2 gwei -0x10 value=0.5 ether"] {
            let (arguments, wei) = (vec!["2 gwei", "-0x10"], Some("0.5 ether"));
            assert_eq!(parse(text), Ok(Some(Line { name: "pay", arguments, wei })), "{text}");
        }
        assert_eq!(parse("  # nothing"), Ok(None));
    }

    #[test]
    fn a_malformed_line_is_refused() {
        let lines =
            ["12", ":", "(1)", "é", "f(1", "f(1,)", "f(1) 2", "m[1", "m[1]2]", "m[]", "f(x=1)"];
        for text in lines.into_iter().chain(["f(value=1, 2)", "f value=1 value=2"]) {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
