//! How a person writes an array or a struct: as JSON, in which the quotes around a word may be left
//! out, and `(…)` may stand for `[…]`. No error quotes the text, which may hold a private value.

use super::{Value, ValueError};

/// How deep brackets may nest.
const DEEPEST: usize = 64;

/// Splits `text` at each character that `is_separator` takes, outside brackets and quotes.
pub fn split(
    mut text: &str,
    is_separator: impl Fn(char) -> bool,
) -> Result<Vec<&str>, &'static str> {
    let mut pieces = Vec::new();
    loop {
        let (piece, rest) = split_once(text, &is_separator)?;
        pieces.push(piece);
        let Some(rest) = rest else { return Ok(pieces) };
        text = rest;
    }
}

/// What comes before the first such character, and what comes after it, which may be anything.
pub fn split_once(
    text: &str,
    is_separator: impl Fn(char) -> bool,
) -> Result<(&str, Option<&str>), &'static str> {
    let mut closers = Vec::new();
    let (mut quote, mut is_escaped) = (None, false);
    for (at, c) in text.char_indices() {
        match (quote, c) {
            (Some(_), _) if is_escaped => is_escaped = false,
            (Some('"'), '\\') => is_escaped = true,
            (Some(opener), _) if c == opener => quote = None,
            (Some(_), _) => {}
            _ if closers.is_empty() && is_separator(c) => {
                return Ok((&text[..at], Some(&text[at + c.len_utf8()..])));
            }
            (_, '"' | '\'') => quote = Some(c),
            (_, '(') => closers.push(')'),
            (_, '[') => closers.push(']'),
            (_, '{') => closers.push('}'),
            (_, ')' | ']' | '}') if closers.pop() != Some(c) => {
                return Err("the brackets do not match");
            }
            _ => {}
        }
        if closers.len() > DEEPEST {
            return Err("the brackets nest too deep");
        }
    }
    match (quote, closers.is_empty()) {
        (Some(_), _) => Err("a quote is not closed"),
        (_, false) => Err("a bracket is not closed"),
        _ => Ok((text, None)),
    }
}

impl Value {
    /// Reads a list, an object, a quoted string or a bare word. A number stays the text that it
    /// is, so that it loses no digit.
    #[doc(hidden)]
    pub fn parse(text: &str) -> Result<Value, ValueError> {
        parse(text).map_err(|why| ValueError(why.into()))
    }
}

fn parse(text: &str) -> Result<Value, &'static str> {
    let text = text.trim();
    let between = |open, close| text.strip_prefix(open)?.strip_suffix(close);
    let items = |inside| match split(inside, |c| c == ',')?[..] {
        [only] if only.trim().is_empty() => Ok::<_, &'static str>(Vec::new()),
        ref items => Ok(items.to_vec()),
    };
    if let Some(inside) = between('[', ']').or_else(|| between('(', ')')) {
        items(inside)?.into_iter().map(parse).collect::<Result<_, _>>().map(Value::Array)
    } else if let Some(inside) = between('{', '}') {
        items(inside)?.into_iter().map(member).collect::<Result<_, _>>().map(Value::Struct)
    } else if text == "null" {
        Ok(Value::Encrypted)
    } else {
        word(text).map(Value::Text)
    }
}

fn member(text: &str) -> Result<(String, Value), &'static str> {
    match split(text, |c| c == ':')?[..] {
        [name, value] => Ok((word(name.trim())?, parse(value)?)),
        _ => Err("expected `NAME: VALUE` for each member of a struct"),
    }
}

fn word(text: &str) -> Result<String, &'static str> {
    let single = text.strip_prefix('\'').and_then(|it| it.strip_suffix('\''));
    if text.starts_with('"') {
        serde_json::from_str(text).map_err(|_| "a string is not valid JSON")
    } else if let Some(inside) = single.filter(|inside| !inside.contains('\'')) {
        Ok(inside.into())
    } else if text.is_empty() {
        Err("a value is missing")
    } else if text.contains(['(', ')', '[', ']', '{', '}', '"', '\'']) {
        Err("a bracket or a quote is out of place")
    } else {
        Ok(text.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_and_its_shorthand_agree() {
        let members = vec![("a".into(), ["1", "2 ether"].into()), ("b".into(), "x,\"]:".into())];
        for text in
            [r#"{"a": [1, "2 ether"], "b": "x,\"]:"}"#, r#" { a: (1, 2 ether), 'b': 'x,"]:' } "#]
        {
            assert_eq!(parse(text), Ok(Value::Struct(members.clone())), "{text}");
        }
        let mixed = [Value::Array(vec![]), Value::Encrypted, "null".into(), "".into()];
        assert_eq!(parse(r#"[[ ], null, "null", ""]"#), Ok(mixed.into()));
    }

    #[test]
    fn a_malformed_value_is_refused() {
        let deep = "[".repeat(100_000) + &"]".repeat(100_000);
        let texts = ["", "[1", "[1,]", "[1][2]", "[1)", "{a}", "{a:1:2}", "\"a", "\"a\"b", "1]"];
        for text in texts.into_iter().chain(["['a'b']", r#"["\q"]"#, &deep]) {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
