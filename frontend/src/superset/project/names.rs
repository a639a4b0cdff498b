//! Source unit names.
//!
//! A file gets the name that solc derives from the first import of it, so names follow from the
//! texts alone. They are also paths in a compiled folder, so one that a file system could not hold,
//! or that another file has, is changed. A remapping for that one import then leads solc to it.

use std::collections::{BTreeMap, BTreeSet};

use super::Edge;
use crate::{Code, Diagnostic, Source};

type Imports = [BTreeMap<String, usize>];

const PART_BYTES: usize = 100;
const NAME_BYTES: usize = 400;

/// The name that solc looks for, before remapping, when `importer` imports `path`.
fn derived(importer: &str, path: &str) -> String {
    if !matches!(path.split('/').next(), Some("." | "..")) {
        return path.into();
    }
    let mut parts: Vec<&str> = importer.split('/').collect();
    parts.pop();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

fn is_plain(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_-.$@+".contains(c)
}

/// Whether Windows takes a file or folder of this name for a device.
fn is_device(part: &str) -> bool {
    match part.split('.').next().unwrap_or_default().to_ascii_lowercase().as_bytes() {
        b"con" | b"prn" | b"aux" | b"nul" | b"conin$" | b"conout$" => true,
        [b'c', b'o', b'm', digit] | [b'l', b'p', b't', digit] => digit.is_ascii_digit(),
        _ => false,
    }
}

fn is_portable_part(part: &str) -> bool {
    (1..=PART_BYTES).contains(&part.len())
        && part.chars().all(is_plain)
        && !(part.starts_with('.') || part.ends_with('.') || part.starts_with("zk__"))
        && !is_device(part)
}

pub fn is_portable(name: &str) -> bool {
    name.len() <= NAME_BYTES && name.split('/').all(is_portable_part)
}

/// Paths as a file system that ignores case sees them. The Solidity that is generated from a file
/// with marks has `.sol` added to its name, so that name is taken too.
#[derive(Default)]
struct Taken {
    files: BTreeSet<String>,
    folders: BTreeSet<String>,
}

impl Taken {
    fn claim(&mut self, name: &str) -> bool {
        let generated = (!name.ends_with(".sol")).then(|| format!("{name}.sol"));
        let files = generated.into_iter().chain([name.into()]).map(|it| it.to_ascii_lowercase());
        let files: Vec<String> = files.collect();
        let folders = name.match_indices('/').map(|(at, _)| name[..at].to_ascii_lowercase());
        let is_free = is_portable(name)
            && !files.iter().any(|it| self.files.contains(it) || self.folders.contains(it))
            && !folders.clone().any(|it| self.files.contains(&it));
        if is_free {
            self.files.extend(files);
            self.folders.extend(folders);
        }
        is_free
    }

    /// `wanted`, or a name like it, for the file at `path`.
    fn claim_like(&mut self, wanted: &str, path: &str) -> String {
        let plain = |part: &str| {
            let part: String = part.chars().map(|c| if is_plain(c) { c } else { '_' }).collect();
            let end = part[part.len().saturating_sub(PART_BYTES - 10)..].trim_end_matches('.');
            if is_portable_part(end) { end.into() } else { format!("_{end}") }
        };
        let parts = wanted.split('/').filter(|part| !matches!(*part, "" | "." | ".."));
        let mut parts: Vec<String> = parts.map(plain).collect();
        let mut file = parts.pop().unwrap_or_else(|| "contract".into());
        match (file.ends_with(".sol"), path.ends_with(".sol")) {
            (false, true) => file += ".sol",
            (true, false) => file += ".zkay",
            _ => {}
        }
        parts.push(file.clone());
        let others = (2..).map(|number| format!("{number}/{file}"));
        let mut names = [parts.join("/")].into_iter().chain(others);
        names.find(|name| self.claim(name)).expect("there is no end to the names")
    }
}

/// Whether solc derives one name from two paths of a file that stand for different files, as it
/// does from `./a.sol` and `../a.sol` in a file whose own name has no folder.
fn confuses(importer: &str, imports: &BTreeMap<String, usize>) -> bool {
    let mut seen = BTreeMap::new();
    imports
        .iter()
        .any(|(path, to)| seen.insert(derived(importer, path), to).is_some_and(|it| it != to))
}

pub(super) fn choose(
    source: &Source,
    edges: &[Edge],
    imports: &Imports,
) -> Result<Vec<String>, Diagnostic> {
    let (mut units, mut taken) = (Vec::<String>::new(), Taken::default());
    for (file, (path, span)) in source.files().enumerate() {
        let mut wanted = match edges.iter().find(|edge| edge.to == file && edge.from < file) {
            Some(edge) => derived(&units[edge.from], &edge.path),
            None => path.rsplit(['/', '\\']).next().unwrap_or_default().into(),
        };
        let mut deeper = (0..NAME_BYTES / 4).map(|_| {
            let name = taken.claim_like(&wanted, path);
            wanted = format!("_/{name}");
            name
        });
        units.push(deeper.find(|name| !confuses(name, &imports[file])).ok_or_else(|| {
            let message = "solc cannot tell two of this file's import paths apart";
            Diagnostic::error(Code::Import, span, message)
        })?);
    }
    match edges.iter().find(|edge| edge.path.contains('=') || edge.path.is_empty()) {
        Some(edge) => {
            let message = "an import path cannot be empty, or hold `=`";
            Err(Diagnostic::error(Code::Import, edge.span, message))
        }
        None => Ok(units),
    }
}

pub fn check(units: &[String], imports: &Imports) -> Result<(), String> {
    let mut taken = Taken::default();
    match units.iter().zip(imports).find(|(unit, its)| !taken.claim(unit) || confuses(unit, its)) {
        Some((unit, _)) => Err(format!("a source cannot have the name {unit:?}")),
        None => Ok(()),
    }
}

pub fn remappings(units: &[String], imports: &Imports) -> Vec<String> {
    let all = units.iter().zip(imports).flat_map(|(unit, imports)| {
        imports.iter().map(move |(path, &to)| (unit, derived(unit, path), &units[to]))
    });
    let all: BTreeSet<_> = all.collect();
    // solc matches both the importer and the name by their starts, and takes the longest match.
    let moved: BTreeSet<&str> = all.iter().filter(|it| it.1 != *it.2).map(|it| &*it.1).collect();
    let is_caught = |name: &str| moved.iter().any(|start| name.starts_with(start));
    let needed = all.iter().filter(|(_, name, _)| is_caught(name));
    needed.map(|(importer, name, unit)| format!("{importer}:{name}={unit}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_path_gets_a_name_of_its_own_that_keeps_its_kind() {
        let long = "x".repeat(300) + ".sol";
        let deep = "folder/".repeat(100) + "a.sol";
        let wanted = [
            ("@scope/a.sol", "@scope/a.sol"),
            ("@scope/A.sol", "2/A.sol"),
            ("@scope/a.sol/b.sol", "2/b.sol"),
            ("/etc/../my file.sol", "etc/my_file.sol"),
            (".hidden/con.sol", "_.hidden/_con.sol"),
            ("zk__runtime.sol", "_zk__runtime.sol"),
            ("v.zkay", "v.zkay"),
            ("v.zkay.sol", "2/v.zkay.sol"),
            ("", "contract"),
            (&long, &long[214..]),
            (&deep, "3/a.sol"),
        ];
        let mut taken = Taken::default();
        for (path, name) in wanted {
            assert_eq!(taken.claim_like(path, path), name);
        }
        assert_eq!(taken.claim_like("alias.sol", "real.zkay"), "alias.sol.zkay");
    }
}
