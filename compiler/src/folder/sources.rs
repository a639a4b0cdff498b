//! The sources in a compiled folder: `contract.zkay`, and in `sources/` all that it imports.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use zkay_frontend::Source;
use zkay_frontend::superset::{Found, Project};

use super::manifest::{MANIFEST, Manifest, SOURCE};
use crate::front::Input;
use crate::{Error, Result, read_source};

/// What a manifest says of one file of a contract in Solidity 0.8.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SourceRecord {
    /// solc's source unit name.
    pub name: String,
    /// The unit that each of its import paths stands for.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub imports: BTreeMap<String, String>,
}

/// The path in the folder of each source, given their records.
pub(super) fn paths(records: &[SourceRecord]) -> Vec<String> {
    let imported = records.iter().skip(1).map(|record| format!("sources/{}", record.name));
    [SOURCE.to_owned()].into_iter().chain(imported).collect()
}

impl Input {
    /// None for the classic dialect.
    pub(super) fn records(&self) -> Vec<SourceRecord> {
        let Input::Superset(Project { units, imports, .. }) = self else { return Vec::new() };
        let record = |(name, imports): (&String, &BTreeMap<String, usize>)| SourceRecord {
            name: name.clone(),
            imports: imports.iter().map(|(path, &to)| (path.clone(), units[to].clone())).collect(),
        };
        units.iter().zip(imports).map(record).collect()
    }

    /// Each text, by its path in the folder.
    pub(super) fn texts(&self) -> Vec<(String, Vec<u8>)> {
        let texts = self.source().files().map(|(_, span)| self.source().snippet(span).into());
        paths(&self.records()).into_iter().zip(texts).collect()
    }
}

/// Reads the sources of the folder `dir`, which messages call `shown`. An import leads only to the
/// file that the manifest gives for it.
pub(super) fn read(dir: &Path, shown: &Path, manifest: &Manifest) -> Result<Input> {
    let (records, paths) = (&manifest.sources, paths(&manifest.sources));
    let display = |path: &String| shown.join(path).display().to_string();
    let read = |index: usize, name: &str| {
        read_source(dir.join(&paths[index])).map(|source| Source::new(name, source.text()))
    };
    let Some(root) = records.first() else {
        return read(0, &display(&paths[0])).map(Input::Classic);
    };
    let numbers: BTreeMap<&str, usize> = records.iter().map(|it| &*it.name).zip(0..).collect();
    let mut count = 1;
    let project =
        Project::load(&read(0, &root.name)?, &mut |importer, path| match records[importer]
            .imports
            .get(path)
            .and_then(|name| numbers.get(&**name))
        {
            Some(&number) if number < count => Found::Known(number),
            Some(&number) if number == count => match read(number, &records[number].name) {
                Ok(source) => {
                    count += 1;
                    Found::New(source)
                }
                Err(error) => Found::Missing(error.to_string()),
            },
            _ => Found::Missing(format!("{MANIFEST} has no source for it")),
        });
    let project = project.map_err(|(source, messages)| Error::rejected(&source, messages))?;
    let project = project.with_units(records.iter().map(|it| it.name.clone()).collect());
    let project = project.map_err(|why| Error::invalid(shown.join(MANIFEST), why))?;
    let source = project.source_named(paths.iter().map(display));
    Ok(Input::Superset(Project { source, ..project }))
}
