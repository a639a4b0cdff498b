//! A file with all that it imports. The host finds the files; this walks them and names them.

mod import;
mod messages;
mod names;

use std::collections::BTreeMap;

pub use import::rewrite_imports;
pub use messages::{later_fork, not_generated};
use petgraph::graphmap::DiGraphMap;

use crate::source::Span;
use crate::{Code, Diagnostic, Source, diagnostic, limits};

/// A file as solc gets it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unit {
    /// Its source unit name.
    pub name: String,
    /// Its text.
    pub text: String,
}

/// The file that is compiled, and every file that it imports.
#[derive(Clone, Debug)]
pub struct Project {
    /// All the files, the root first, under the names by which messages show them.
    pub source: Source,
    /// solc's source unit name of each. It is a relative path that any file system can hold, ends
    /// in `.sol` if the file has no marks, and never starts with `zk__`.
    pub units: Vec<String>,
    /// For each file, the file that each of its import paths stands for.
    pub imports: Vec<BTreeMap<String, usize>>,
}

/// The host's answer to an import. Files are numbered as they are first found, and the root is 0.
#[derive(Clone, Debug)]
pub enum Found {
    /// A file that has been found before, by any path.
    Known(usize),
    /// The next file.
    New(Source),
    /// No file, and why.
    Missing(String),
    /// A file that alone is past [`Project::BYTES`].
    TooLarge,
}

/// Errors, with the files read so far, into which they point.
pub type Refusal = (Source, Vec<Diagnostic>);

impl Project {
    /// The most bytes that its files may have together.
    pub const BYTES: usize = limits::PROJECT_BYTES;

    /// Follows the imports of `root`. `find` gets the number of a file, and a path that it imports.
    pub fn load(
        root: &Source,
        find: &mut dyn FnMut(usize, &str) -> Found,
    ) -> Result<Project, Refusal> {
        let source = match root.files().len() {
            1 => root.clone(),
            _ => Source::new(root.name(), super::pragma::first_file(root)),
        };
        let mut walk = Walk { source, depths: vec![0], edges: Vec::new(), errors: Vec::new() };
        if let Err(limit) = walk.run(find) {
            walk.errors.push(limit);
        }
        walk.errors.extend(walk.cycle());
        let Walk { source, depths, edges, mut errors } = walk;
        let mut imports = vec![BTreeMap::new(); depths.len()];
        for edge in &edges {
            imports[edge.from].insert(edge.path.clone(), edge.to);
        }
        if errors.is_empty() {
            match names::choose(&source, &edges, &imports) {
                Ok(units) => return Ok(Project { source, units, imports }),
                Err(error) => errors.push(error),
            }
        }
        Err((source, diagnostic::arrange(errors)))
    }

    /// The same, with the unit names that an untrusted folder states.
    pub fn with_units(self, units: Vec<String>) -> Result<Project, String> {
        if units.len() != self.units.len() {
            return Err("it lists a source that nothing imports".into());
        }
        names::check(&units, &self.imports)?;
        Ok(Project { units, ..self })
    }

    /// Whether `name` can be one of [`Project::units`].
    pub fn is_unit_name(name: &str) -> bool {
        names::is_portable(name)
    }

    /// Whether marks may stand in a file.
    pub fn has_marks(&self, file: usize) -> bool {
        !self.units[file].ends_with(".sol")
    }

    /// The remappings under which solc finds each import as the host did.
    pub fn remappings(&self) -> Vec<String> {
        names::remappings(&self.units, &self.imports)
    }

    /// The files under their unit names, which do not depend on where they were.
    pub fn portable_source(&self) -> Source {
        self.source_named(self.units.iter().cloned())
    }

    /// The files under other names, one for each.
    pub fn source_named(&self, names: impl Iterator<Item = String>) -> Source {
        let texts = self.source.files().map(|(_, span)| self.source.snippet(span).to_owned());
        let files: Vec<_> = names.zip(texts).collect();
        files.try_into().expect("a project has its root")
    }
}

/// One path that a file imports.
struct Edge {
    from: usize,
    to: usize,
    path: String,
    span: Span,
}

/// A breadth-first walk of the imports.
struct Walk {
    source: Source,
    /// For each file, the fewest imports that lead to it from the root.
    depths: Vec<usize>,
    edges: Vec<Edge>,
    errors: Vec<Diagnostic>,
}

impl Walk {
    /// Stops at the first limit that is passed.
    fn run(&mut self, find: &mut dyn FnMut(usize, &str) -> Found) -> Result<(), Diagnostic> {
        let past = |span, what: String| Err(Diagnostic::error(Code::Limit, span, what));
        let too_large = |span| {
            past(span, format!("the sources are larger than {} MiB together", Project::BYTES >> 20))
        };
        if self.source.text().len() > Project::BYTES {
            return too_large(Span::default());
        }
        for from in 0.. {
            let Some((_, file)) = self.source.files().nth(from) else { break };
            for import::Import { path, span } in import::scan(self.source.snippet(file)) {
                let span = Span { start: file.start + span.start, end: file.start + span.end };
                if self.errors.len() >= limits::DIAGNOSTICS {
                    return Ok(());
                } else if self.edges.len() >= limits::IMPORTS {
                    return past(span, format!("there are more than {} imports", limits::IMPORTS));
                }
                let to = match find(from, &path) {
                    Found::Known(to) => to,
                    Found::Missing(why) => {
                        let message = format!("cannot import {path:?}");
                        self.errors.push(Diagnostic::error(Code::Import, span, message).help(why));
                        continue;
                    }
                    Found::TooLarge => return too_large(span),
                    Found::New(new) => {
                        let (files, depth) = (limits::FILES, limits::IMPORT_DEPTH);
                        if self.source.text().len() + new.text().len() > Project::BYTES {
                            return too_large(span);
                        } else if self.depths.len() >= files {
                            return past(span, format!("there are more than {files} source files"));
                        } else if self.depths[from] >= depth {
                            return past(span, format!("imports nest more than {depth} deep"));
                        }
                        self.source.append(&new);
                        self.depths.push(self.depths[from] + 1);
                        self.depths.len() - 1
                    }
                };
                self.edges.push(Edge { from, to, path, span });
            }
        }
        Ok(())
    }

    /// The first cycle that passes through a file with marks. Solidity allows the others.
    fn cycle(&self) -> Option<Diagnostic> {
        let names: Vec<&str> = self.source.files().map(|(name, _)| name).collect();
        let graph: DiGraphMap<usize, ()> = self.edges.iter().map(|it| (it.from, it.to)).collect();
        let mut component = vec![0; names.len()];
        for (index, files) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            files.into_iter().for_each(|file| component[file] = index);
        }
        let closes = |it: &&Edge| {
            !names[it.from].ends_with(".sol") && component[it.from] == component[it.to]
        };
        let edge = self.edges.iter().find(closes)?;
        let (_, back) = petgraph::algo::astar(&graph, edge.to, |it| it == edge.from, |_| 1, |_| 0)?;
        let path: Vec<&str> = [edge.from].into_iter().chain(back).map(|file| names[file]).collect();
        let message = format!("this import closes a cycle: {}", path.join(" → "));
        let help = "move what these files share into one that imports none of them";
        Some(Diagnostic::error(Code::ImportCycle, edge.span, message).help(help))
    }
}
