//! Python names for the user's names.

use std::collections::HashSet;

const KEYWORDS: &[&str] = &[
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue",
    "def", "del", "elif", "else", "except", "finally", "for", "from", "global", "if", "import",
    "in", "is", "lambda", "nonlocal", "not", "or", "pass", "raise", "return", "try", "while",
    "with", "yield",
];

/// Distinct, valid names for one Python scope, none of them `reserved`.
///
/// A name is kept if it can be. Otherwise `$` becomes `S`, a start that Python treats specially
/// (`special`, such as `__`) gets an `x` in front, and underscores are added until it is free.
pub(super) fn assign<'a>(
    names: &[&str],
    reserved: impl IntoIterator<Item = &'a str>,
    special: &str,
) -> Vec<String> {
    let reserved = KEYWORDS.iter().copied().chain(reserved);
    let mut taken: HashSet<String> = reserved.map(str::to_owned).collect();
    let spell = |name: &str| {
        let prefix = if name.starts_with(special) { "x" } else { "" };
        format!("{prefix}{}", name.replace('$', "S"))
    };
    // Those that need no change go first, so that a changed name never displaces one.
    let kept: Vec<bool> =
        names.iter().map(|&name| spell(name) == name && taken.insert(name.to_owned())).collect();
    let choose = |(&name, kept): (&&str, bool)| {
        let mut name = spell(name);
        while !kept && !taken.insert(name.clone()) {
            name.push('_');
        }
        name
    };
    names.iter().zip(kept).map(choose).collect()
}

/// The words of Python code, outside its comments and double-quoted strings.
pub(super) fn used_in(code: &str) -> impl Iterator<Item = &str> {
    let lines = code.split("\"\"\"").step_by(2).flat_map(str::lines);
    let code =
        lines.flat_map(|line| line.split('#').take(1)).flat_map(|line| line.split('"').step_by(2));
    code.flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_changed_name_displaces_no_other() {
        let names = ["from", "from_", "a$", "aS", "__init__", "_to", "self"];
        let expected = ["from__", "from_", "aS_", "aS", "x__init__", "_to", "self_"];
        assert_eq!(assign(&names, ["self"], "__"), expected);
    }
}
