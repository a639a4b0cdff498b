//! Finds the files that a source imports, where Foundry and Hardhat keep them.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};
use std::str::FromStr;

use zkay_frontend::Source;
use zkay_frontend::superset::{Found, Project};

use crate::{Error, Result, files};

const REMAPPINGS: &str = "remappings.txt";

/// `PREFIX=PATH`: an import path that starts with `PREFIX` is found under `PATH`. With `CONTEXT:`
/// before it, it holds only in the files under that path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remapping {
    context: Option<PathBuf>,
    prefix: String,
    target: PathBuf,
}

impl FromStr for Remapping {
    type Err = String;

    fn from_str(text: &str) -> Result<Remapping, String> {
        let malformed = || format!("`{}` is not PREFIX=PATH", text.trim().escape_debug());
        let (from, target) = text.split_once('=').ok_or_else(malformed)?;
        let scoped = from.split_once(':').filter(|(_, prefix)| !prefix.starts_with("//"));
        let (context, prefix) = scoped.unwrap_or(("", from));
        let (context, prefix) = (context.trim(), prefix.trim());
        if prefix.is_empty() {
            return Err(malformed());
        }
        let context = (!context.is_empty()).then(|| context.into());
        Ok(Remapping { context, prefix: prefix.into(), target: target.trim().into() })
    }
}

impl Remapping {
    /// The same, with each of its paths as `resolve` gives it.
    #[doc(hidden)]
    pub fn resolved(self, resolve: impl Fn(&Path) -> PathBuf) -> Remapping {
        let (context, target) = (self.context.as_deref().map(&resolve), resolve(&self.target));
        Remapping { context, prefix: self.prefix, target }
    }

    /// solc joins the rest of the path to the target as text, and Foundry as a path.
    fn apply(&self, path: &str) -> PathBuf {
        let (rest, mut text) = (&path[self.prefix.len()..], self.target.clone().into_os_string());
        text.push(rest);
        let joined = self.target.join(rest.trim_start_matches('/'));
        let is_text = rest.is_empty() || !self.prefix.ends_with('/') && Path::new(&text).is_file();
        absolute(if is_text { text.as_ref() } else { &joined })
    }
}

/// What `path` becomes under the remapping with the longest context, then the longest prefix, and
/// then the last of those.
fn remap(remappings: &[Remapping], importer: &Path, path: &str) -> Option<PathBuf> {
    let context = |it: &Remapping| it.context.as_deref().map(absolute).unwrap_or_default();
    let fitting = remappings
        .iter()
        .filter(|it| path.starts_with(&it.prefix) && importer.starts_with(context(it)));
    let best = fitting.max_by_key(|it| (context(it).as_os_str().len(), it.prefix.len()))?;
    Some(best.apply(path))
}

/// Reads all that `root` imports. If its name is no file's, it counts as one in the folder that
/// the name would be in.
pub(crate) fn load(root: &Source, remappings: &[Remapping]) -> Result<Project> {
    let name = Path::new(root.name());
    let path = absolute(&files::base(name).join(name.file_name().unwrap_or("_".as_ref())));
    let mut search = Search {
        remappings,
        numbers: dunce::canonicalize(name).into_iter().map(|real| (real, 0)).collect(),
        files: vec![path],
        lists: HashMap::new(),
    };
    let project = Project::load(root, &mut |importer, path| {
        search
            .locate(importer, path)
            .and_then(|file| search.read(file))
            .unwrap_or_else(Found::Missing)
    });
    project.map_err(|(source, messages)| Error::rejected(&source, messages))
}

struct Search<'a> {
    /// The user's own, which come before those of any file.
    remappings: &'a [Remapping],
    /// Each file, by the path under which it was found.
    files: Vec<PathBuf>,
    /// The number of each, by its path without links.
    numbers: HashMap<PathBuf, usize>,
    /// The `remappings.txt` of each folder that has been asked.
    lists: HashMap<PathBuf, Result<Vec<Remapping>, String>>,
}

impl Search<'_> {
    fn locate(&mut self, importer: usize, path: &str) -> Result<PathBuf, String> {
        let file = self.files[importer].clone();
        // pnpm links a package in from a folder that also has its dependencies.
        let real = dunce::canonicalize(&file).unwrap_or_else(|_| file.clone());
        let beside = [&file, &real].map(|it| absolute(&files::parent(it).join(path)));
        if let Some(found) = beside.iter().find(|it| it.is_file()) {
            return Ok(found.clone());
        } else if matches!(path.split('/').next(), Some("." | "..")) || Path::new(path).has_root() {
            return Err(format!("there is no file {}", shown(&beside[0])));
        }
        let remapped = |target: PathBuf, by: &str| match target.is_file() {
            true => Ok(target),
            false => Err(format!("{by} leads to {}, and there is no such file", shown(&target))),
        };
        if let Some(target) = remap(self.remappings, &file, path) {
            return remapped(target, "--remap");
        }
        let above = |file: &Path| file.ancestors().skip(1).map(Path::to_owned).collect::<Vec<_>>();
        let (ours, theirs) = (above(&self.files[0]), [above(&real), above(&file)].concat());
        let mut listed = |folder: &Path| {
            let target = self.list(folder).map(|list| remap(list, &file, path)).transpose()?;
            Some(target.and_then(|it| remapped(it, &shown(&folder.join(REMAPPINGS)))))
        };
        // As in Foundry, a project's remappings also hold in its dependencies, before their own.
        if let Some(found) = ours.iter().chain(&theirs).find_map(|folder| listed(folder)) {
            return found;
        }
        let folders = || theirs.iter().chain(&ours);
        if let Some(found) = folders().flat_map(|it| installed(it, path)).find(|it| it.is_file()) {
            return Ok(absolute(&found));
        }
        // A dependency's own remappings give the name that it goes by, such as `@openzeppelin/`.
        let mut dependencies = folders().flat_map(|folder| subfolders(&folder.join("lib")));
        let named = dependencies.find_map(|folder| listed(&folder)?.ok());
        let from_the_top = || folders().map(|it| absolute(&it.join(path))).find(|it| it.is_file());
        named.or_else(from_the_top).ok_or_else(|| {
            "it is not beside this file, nor in a remappings.txt, lib/ or node_modules/ above it; \
             install it, or give --remap PREFIX=PATH"
                .into()
        })
    }

    fn list(&mut self, folder: &Path) -> Result<&[Remapping], String> {
        let list = self.lists.entry(folder.into()).or_insert_with(|| read_list(folder));
        list.as_deref().map_err(String::clone)
    }

    fn read(&mut self, path: PathBuf) -> Result<Found, String> {
        let real = dunce::canonicalize(&path).unwrap_or_else(|_| path.clone());
        if let Some(&number) = self.numbers.get(&real) {
            return Ok(Found::Known(number));
        }
        let Some(text) = read_text(&path)? else { return Ok(Found::TooLarge) };
        let source = Source::new(shown(&path), &text);
        self.numbers.insert(real, self.files.len());
        self.files.push(path);
        Ok(Found::New(source))
    }
}

/// Where a package manager would have put `path` in `folder`. Foundry leaves a dependency's `src/`
/// or `contracts/` out of its import paths.
fn installed(folder: &Path, path: &str) -> Vec<PathBuf> {
    let lib = folder.join("lib");
    let inner = path.split_once('/').into_iter().flat_map(|(package, rest)| {
        ["src", "contracts"].map(|sources| lib.join(package).join(sources).join(rest))
    });
    [lib.join(path)]
        .into_iter()
        .chain(inner)
        .chain([folder.join("node_modules").join(path)])
        .collect()
}

fn subfolders(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut folders: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    folders.sort();
    folders
}

fn read_list(folder: &Path) -> Result<Vec<Remapping>, String> {
    let path = folder.join(REMAPPINGS);
    if !path.is_file() {
        return Ok(Vec::new());
    }
    let text = read_text(&path)?.ok_or_else(|| format!("{} is too large", shown(&path)))?;
    let text = Source::new(REMAPPINGS, &text);
    let is_comment =
        |line: &str| line.is_empty() || line.starts_with('#') || line.starts_with("//");
    let lines = text.text().lines().map(str::trim).zip(1..).filter(|(line, _)| !is_comment(line));
    let remapping = |(line, number): (&str, usize)| match line.parse::<Remapping>() {
        Ok(remapping) => Ok(remapping.resolved(|path| folder.join(path))),
        Err(why) => Err(format!("{}:{number}: {why}", shown(&path))),
    };
    lines.map(remapping).collect()
}

/// The text of a regular file, unless it is too large to be part of a project in any encoding.
fn read_text(path: &Path) -> Result<Option<String>, String> {
    if path.metadata().is_ok_and(|it| it.len() > 2 * Project::BYTES as u64) {
        return Ok(None);
    }
    let bytes = files::read(path).map_err(|error| error.to_string())?;
    zkay_frontend::decode(&bytes).map(Some).map_err(|why| format!("{}: {why}", shown(path)))
}

/// `path` from the root of the file system, with no `..` in it. Links stay.
fn absolute(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.into()).components() {
        match part {
            Component::ParentDir => drop(plain.pop()),
            _ => plain.push(part),
        }
    }
    plain
}

/// `path` as a message names it: from the working folder, if it is in that.
fn shown(path: &Path) -> String {
    let within = std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok());
    within.unwrap_or(path).display().to_string()
}
