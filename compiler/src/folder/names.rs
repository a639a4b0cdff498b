//! Names for a function's files that every file system keeps apart.
//!
//! macOS and Windows ignore case, and Windows takes names such as `con` for devices. A function with
//! such a name gets a number after a hyphen, which no identifier holds. zkay 0.3 added none, so what
//! it wrote is found under the plain name.

/// What stands for `function` in a path, given all the functions that have a circuit.
pub(crate) fn file_stem<'a>(function: &str, all: impl IntoIterator<Item = &'a str>) -> String {
    let twins = all.into_iter().filter(|it| *it != function && it.eq_ignore_ascii_case(function));
    let twins: Vec<&str> = twins.collect();
    if twins.is_empty() && !is_device(function) {
        return function.into();
    }
    format!("{function}-{}", 1 + twins.iter().filter(|twin| **twin < function).count())
}

/// The path of one of a circuit's files.
pub(super) fn circuit_file<'a>(
    function: &str,
    all: impl IntoIterator<Item = &'a str>,
    name: &str,
) -> String {
    format!("circuits/{}/{name}", file_stem(function, all))
}

/// The function that a path belongs to, and the rest of the path.
pub(super) fn split(path: &str) -> Option<(&str, &str)> {
    let (stem, rest) = path.strip_prefix("circuits/")?.split_once('/')?;
    Some((stem.split_once('-').map_or(stem, |(function, _)| function), rest))
}

fn is_device(name: &str) -> bool {
    match name.to_ascii_lowercase().as_bytes() {
        b"con" | b"prn" | b"aux" | b"nul" | b"conin$" | b"conout$" => true,
        [b'c', b'o', b'm', digit] | [b'l', b'p', b't', digit] => digit.is_ascii_digit(),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_that_clash_get_a_number() {
        let all = ["pay", "Pay", "PAY", "payer", "con", "Aux", "aux", "com1", "com10", "null"];
        let stems = [
            "pay-3", "Pay-2", "PAY-1", "payer", "con-1", "Aux-1", "aux-2", "com1-1", "com10",
            "null",
        ];
        assert_eq!(all.map(|function| file_stem(function, all)), stems);
        for function in all {
            assert_eq!(split(&circuit_file(function, all, "a/b-c")), Some((function, "a/b-c")));
        }
    }
}
