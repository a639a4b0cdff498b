//! One build of a contract, as Solidity and as code.

use std::collections::BTreeMap;
use std::ops::Range;

use zkay_crypto::additive::library_source;
use zkay_frontend::solidity::{self, Solidity};
use zkay_frontend::superset::{self, Unit};
use zkay_ir::artifact::{Site, SiteKind};

use crate::compiled::Lowered;
use crate::folder::{GENERATED, SOLIDITY};
use crate::front::Input;
use crate::solc::{Bytecode, Failure, Message, Request, Solc, SolcError, SolcOptions, Sources};
use crate::{Error, Result};

/// The Solidity of one build. The contract is in its first unit.
pub(crate) struct Printed {
    remappings: Vec<String>,
    text: Text,
}

enum Text {
    Classic([Unit; 1], Solidity),
    Superset(superset::Printed),
}

impl Printed {
    pub fn new(lowered: &Lowered, build: solidity::Build<'_>) -> Printed {
        let Lowered { contract, nameless, .. } = lowered;
        let curve = lowered.build.params.curve;
        let library = contract.first_additive.map(|_| library_source(curve)).unwrap_or_default();
        match &lowered.input {
            Input::Classic(_) => {
                let mut file = solidity::print(contract, nameless, build);
                let unit =
                    Unit { name: SOLIDITY.into(), text: std::mem::take(&mut file.text) + &library };
                Printed { remappings: Vec::new(), text: Text::Classic([unit], file) }
            }
            Input::Superset(project) => {
                let mut printed = superset::print(contract, nameless, build);
                printed.units.last_mut().into_iter().for_each(|last| last.text += &library);
                Printed { remappings: project.remappings(), text: Text::Superset(printed) }
            }
        }
    }

    pub fn sources(&self) -> Sources<'_> {
        let units = match &self.text {
            Text::Classic(units, _) => &units[..],
            Text::Superset(printed) => &printed.units,
        };
        Sources { units, remappings: &self.remappings }
    }

    /// The immutables in the order of their declarations, if the printer has declared them all.
    pub fn immutables(&self) -> Option<&[String]> {
        let Text::Classic(_, file) = &self.text else { return None };
        Some(&file.immutables)
    }

    /// The source statement behind some text of a unit.
    pub fn site(&self, unit: usize, text: Range<usize>) -> Option<Site> {
        match &self.text {
            Text::Classic(_, Solidity { sites, .. }) => {
                let line = sites.get(sites.partition_point(|(line, _)| line.end <= text.start));
                line.filter(|(line, _)| line.contains(&text.start)).map(|(_, site)| *site)
            }
            Text::Superset(printed) => printed.site(unit, text),
        }
    }

    /// Has solc generate the contract's code.
    pub fn compile(&self, lowered: &Lowered, solc: &Solc, traced: bool) -> Result<Bytecode> {
        let (sources, options) = (self.sources(), &lowered.build.solc);
        let (unit, name) = (&*sources.units[0].name, &*lowered.solidity_name());
        let declarations = self.immutables().is_none();
        let built = solc.build(Request { sources, unit, name, options, traced, declarations });
        built.map_err(|failure| match (failure, &lowered.input) {
            (Failure::Refused(errors), Input::Superset(project)) => {
                let located = |error: &Message| {
                    let header = || lowered.contract.schema.functions[0].span;
                    superset::not_generated(
                        self.locate(error).unwrap_or_else(header),
                        &error.message,
                    )
                };
                errors.iter().for_each(|error| tracing::debug!("{}", error.text()));
                Error::rejected(&project.source, errors.iter().map(located).collect())
            }
            (Failure::TooDeep(_), Input::Superset(project)) => {
                Error::rejected(&project.source, vec![project.too_deep(None)])
            }
            (failure, _) => Error::Solc(failure.into()),
        })
    }

    fn locate(&self, error: &Message) -> Option<zkay_ir::source::Span> {
        let at = error.source_location.as_ref()?;
        let unit = self.sources().units.iter().position(|unit| unit.name == at.file)?;
        let site = self.site(unit, at.start.try_into().ok()?..at.end.try_into().ok()?)?;
        (site.kind != SiteKind::Oracle).then_some(site.span)
    }

    /// The files of a compiled folder that hold this build. They all end in `.sol` and import one
    /// another by relative paths, so any tool compiles them without remappings.
    pub fn files(&self, input: &Input) -> BTreeMap<String, String> {
        let units = self.sources().units;
        let Input::Superset(project) = input else {
            return [(SOLIDITY.into(), units[0].text.clone())].into();
        };
        let path = |index: usize| match &units[index].name {
            _ if index == 0 => SOLIDITY.to_owned(),
            name if name.ends_with(".sol") => format!("{GENERATED}/{name}"),
            name => format!("{GENERATED}/{name}.sol"),
        };
        let file = |(index, unit): (usize, &Unit)| {
            let text = superset::rewrite_imports(&unit.text, |import| {
                let theirs = project.imports.get(index).and_then(|imports| imports.get(import));
                let ours = || units.iter().position(|unit| unit.name == import);
                Some(relative(&path(index), &path(theirs.copied().or_else(ours)?)))
            });
            (path(index), text)
        };
        units.iter().enumerate().map(file).collect()
    }
}

/// The path by which the file `from` imports the file `to`.
fn relative(from: &str, to: &str) -> String {
    let [from, to] = [from, to].map(|path| path.split('/').collect::<Vec<_>>());
    let folders = &from[..from.len() - 1];
    let shared = folders.iter().zip(&to[..to.len() - 1]).take_while(|(a, b)| a == b).count();
    let up =
        if shared == folders.len() { "./".into() } else { "../".repeat(folders.len() - shared) };
    up + &to[shared..].join("/")
}

/// The public libraries that `caller` reaches, by name, each after those that it calls.
pub(crate) fn libraries(
    solc: &Solc,
    sources: Sources<'_>,
    options: &SolcOptions,
    caller: &Bytecode,
) -> Result<Vec<(String, Bytecode)>, SolcError> {
    let mut found = BTreeMap::<String, Bytecode>::new();
    let mut wanted: Vec<String> = caller.layout.libraries.keys().cloned().collect();
    while let Some(library) = wanted.pop() {
        if let Some((unit, name)) =
            library.rsplit_once(':').filter(|_| !found.contains_key(&library))
        {
            let request =
                Request { sources, unit, name, options, traced: false, declarations: false };
            let code = solc.build(request)?;
            wanted.extend(code.layout.libraries.keys().cloned());
            found.insert(library, code);
        }
    }
    let mut ordered = Vec::new();
    while !found.is_empty() {
        let is_ready =
            |code: &Bytecode| !code.layout.libraries.keys().any(|it| found.contains_key(it));
        let Some(next) = found.iter().find(|(_, code)| is_ready(code)).map(|it| it.0.clone())
        else {
            return Err(SolcError::LibraryCycle(found.into_keys().collect()));
        };
        ordered.extend(found.remove_entry(&next));
    }
    Ok(ordered)
}
