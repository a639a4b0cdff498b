//! Runs the front end of either dialect. That of Solidity 0.8 needs imports and solc.

use std::sync::Arc;

use zkay_frontend::superset::{self, Project, Unit};
use zkay_frontend::{Diagnostic, Dialect, Options, Outcome, Source, Strictness};
use zkay_ir::{Lowering, hint};

use crate::compiled::Lowered;
use crate::folder::SOURCE;
use crate::solc::{Analysis, Failure, STACK_BYTES, Solc, SolcOptions, Sources};
use crate::tools::{Tool, Version};
use crate::{Build, Compiler, Contract, Diagnostics, Error, Result, SettingError, imports};

/// The first solc that knows Cancun, and that compiles the code which zkay generates.
const CANCUN: Version = Version(0, 8, 24);
/// The first that knows Shanghai.
const SHANGHAI: Version = Version(0, 8, 20);

/// What is compiled, with all that it imports.
#[derive(Clone)]
pub(crate) enum Input {
    Classic(Source),
    Superset(Project),
}

impl Input {
    pub fn source(&self) -> &Source {
        match self {
            Input::Classic(source) | Input::Superset(Project { source, .. }) => source,
        }
    }

    /// Whether a contract of this dialect can have this lowering.
    pub fn admits(&self, lowering: Lowering) -> bool {
        matches!(self, Input::Classic(_)) || lowering != Lowering::V1
    }
}

/// The versions of the tools that a compiled folder was made with.
#[derive(Clone, Copy)]
pub(crate) struct Pinned {
    pub solc: Version,
    pub circom: Option<Version>,
}

impl Compiler {
    /// The errors and warnings of a file in either dialect. It fails only if solc cannot be run.
    pub fn check(&self, source: &Source, build: &Build) -> Result<Diagnostics> {
        let checked = self.input(source).and_then(|input| {
            let messages = match &input {
                Input::Classic(source) => zkay_frontend::check(source),
                Input::Superset(project) => self.analysed(project, build, superset::check)?,
            };
            Ok(Diagnostics { source: input.source().clone(), messages })
        });
        match checked {
            Err(Error::Rejected(diagnostics)) => Ok(*diagnostics),
            checked => checked,
        }
    }

    /// A file in either dialect without its marks, and after it each file that it imports.
    pub fn solify(&self, source: &Source, build: &Build) -> Result<Source> {
        let input = self.input(source)?;
        let plain = match &input {
            Input::Classic(source) => {
                zkay_frontend::solify(source).map(|text| vec![(source.name().into(), text)])
            }
            Input::Superset(project) => self
                .analysed(project, build, superset::solify)?
                .map(|units| units.into_iter().map(|unit| (unit.name, unit.text)).collect()),
        };
        let files = plain.map_err(|messages| Error::rejected(input.source(), messages))?;
        Ok(Source::try_from(files).expect("there is a file for each of the input's"))
    }

    pub(crate) fn input(&self, source: &Source) -> Result<Input> {
        match superset::dialect(source) {
            Dialect::Classic => Ok(Input::Classic(source.clone())),
            _ => imports::load(source, &self.config.remappings).map(Input::Superset),
        }
    }

    /// Runs a pass that generates no code. Unless the user has named a fork, any that solc knows
    /// will do.
    fn analysed<T>(
        &self,
        project: &Project,
        build: &Build,
        pass: fn(&Project, superset::Analyse<'_, Error>) -> Result<T>,
    ) -> Result<T> {
        let evm_version = build.solc.evm_version.as_deref().filter(|_| self.names_fork(build));
        let (analysis, solc) = (Analysis { evm_version, cached: false }, || self.solc_for(project));
        stacker::grow(STACK_BYTES, || {
            pass(project, &mut |units, ast| analyse(&*solc()?, project, units, analysis, ast))
        })
    }

    /// Runs the front end, and picks the contract, the tools and the lowering.
    pub(crate) fn lower(
        &self,
        input: &Input,
        name: Option<&str>,
        build: &Build,
        pinned: Option<Pinned>,
        strictness: Strictness,
    ) -> Result<Lowered> {
        let mut options = Options::new(build.params.layout());
        options.fold_constants = build.fold_constants;
        options.cache_inputs = build.cache_inputs;
        options.cache_outputs = build.cache_outputs;
        let lowering = self.lowering(build)?;
        if !input.admits(lowering) {
            let why = "a contract in Solidity 0.8 needs lowering 2 or later, from both the setting \
                       `lowering` and the toolchain";
            return Err(SettingError(why.into()).into());
        }
        let mut build = Build { lowering: Some(lowering), ..build.clone() };
        let mut solc = pinned.map(|pinned| pinned.solc);
        let (outcome, nameless) = match input {
            Input::Classic(source) => (
                zkay_frontend::compile_with(source, &options, lowering, strictness),
                Source::new(SOURCE, source.text()),
            ),
            Input::Superset(project) => {
                let found =
                    solc.map_or_else(|| self.solc_for(project), |it| self.solc(Some(it)))?;
                if solc.replace(found.version()).is_none() {
                    build = self.with_default_fork(&build, found.version());
                }
                let outcome = lower(&found, project, &options, lowering, &build.solc)?;
                (outcome, project.portable_source())
            }
        };
        let (source, messages) = (input.source(), outcome.diagnostics);
        if messages.iter().any(Diagnostic::is_error) {
            return Err(Error::rejected(source, messages));
        }
        let contract = choose(outcome.contracts, name);
        let contract = contract.map_err(|why| Error::invalid(source.name(), why))?;
        if let (Input::Superset(_), Some(old)) = (input, solc.filter(|it| *it < CANCUN))
            && contract.is_linked
        {
            let why = format!("private values need solc {CANCUN} or later, and this is solc {old}");
            return Err(Error::invalid(source.name(), why + "; widen the pragma that pins it"));
        }
        if let Some(error) = refuse_additive(&contract, &build) {
            return Err(Error::rejected(source, vec![error]));
        }
        let circom = pinned.and_then(|pinned| pinned.circom);
        let (toolchain, circom) = self.toolchain(&build.backend, circom)?;
        let (input, checked) = (input.clone(), Diagnostics { source: source.clone(), messages });
        Ok(Lowered { input, checked, nameless, contract, build, toolchain, solc, circom })
    }

    fn names_fork(&self, build: &Build) -> bool {
        self.config.chosen.contains("evm_version")
            || build.solc.evm_version != SolcOptions::default().evm_version
    }

    /// `build` for a contract in Solidity 0.8. OpenZeppelin 5 needs Cancun, so that is the default
    /// wherever solc knows it.
    pub(crate) fn with_default_fork(&self, build: &Build, solc: Version) -> Build {
        let mut build = build.clone();
        if !self.names_fork(&build) {
            let forks = [(CANCUN, "cancun"), (SHANGHAI, "shanghai")];
            let newest = forks.into_iter().find(|(since, _)| solc >= *since);
            build.solc.evm_version = newest.map(|(_, fork)| fork.into());
        }
        build
    }

    /// The solc that the settings name; or else the one at hand, if the pragmas admit it; or else
    /// the newest that they do.
    fn solc_for(&self, project: &Project) -> Result<Arc<Solc>> {
        let (finder, Version(.., newest)) = (&self.config.solc, Tool::Solc.default_version());
        if finder.version.is_some() || finder.path.is_some() {
            return self.solc(None);
        }
        let admits = superset::admits_solc(&project.source);
        match self.solc_at_hand()? {
            Some(solc) if admits(solc.version().2.into()) => Ok(solc),
            // If there is none, any solc will say which pragma it does not meet.
            _ => self.solc((0..=newest).rfind(|&it| admits(it.into())).map(|it| Version(0, 8, it))),
        }
    }
}

/// Why a contract's `<+>` values cannot be built so, if it has any and they cannot.
fn refuse_additive(contract: &Contract, build: &Build) -> Option<Diagnostic> {
    let span = contract.first_additive.filter(|_| contract.has_additive_values())?;
    let cipher = build.params.cipher;
    let (lacking, help) = if !zkay_crypto::additive::supports(cipher) {
        (
            format!("the cipher `{cipher}`"),
            "set `crypto_backend` to `ecdh-poseidon`, or another ECDH cipher",
        )
    } else if !contract.lowering.has_additive_values() {
        (
            format!("lowering {}", contract.lowering),
            "it needs lowering 2, from both the setting `lowering` and the toolchain",
        )
    } else {
        return None;
    };
    Some(zkay_frontend::unavailable(span, &format!("{lacking} has no `<+>` values"), help))
}

fn analyse(
    solc: &Solc,
    project: &Project,
    units: &[Unit],
    analysis: Analysis<'_>,
    ast: bool,
) -> Result<serde_json::Value> {
    let sources = Sources { units, remappings: &project.remappings() };
    solc.analyse(sources, analysis, ast).map_err(|failure| match failure {
        Failure::TooDeep(place) => Error::rejected(&project.source, vec![project.too_deep(place)]),
        failure => Error::Solc(failure.into()),
    })
}

/// Lowers a project. If solc refuses it only for its fork, the outcome says so.
fn lower(
    solc: &Solc,
    project: &Project,
    options: &Options,
    lowering: Lowering,
    settings: &SolcOptions,
) -> Result<Outcome> {
    let has_errors = |output: &serde_json::Value| {
        output["errors"].as_array().into_iter().flatten().any(|it| it["severity"] == "error")
    };
    let (evm_version, mut needs_later_fork) = (settings.evm_version.as_deref(), false);
    let mut outcome = stacker::grow(STACK_BYTES, || {
        superset::compile(project, options, lowering, &mut |units, ast| {
            let output =
                analyse(solc, project, units, Analysis { evm_version, cached: true }, ast)?;
            let newest = Analysis { evm_version: None, cached: false };
            needs_later_fork = evm_version.is_some()
                && has_errors(&output)
                && !has_errors(&analyse(solc, project, units, newest, false)?);
            Ok::<_, Error>(output)
        })
    })?;
    if let Some(fork) = evm_version.filter(|_| needs_later_fork) {
        let errors = outcome.diagnostics.iter_mut().filter(|message| message.is_error());
        errors.for_each(|error| *error = superset::later_fork(error, fork));
    }
    Ok(outcome)
}

fn choose(mut contracts: Vec<Contract>, name: Option<&str>) -> Result<Contract, String> {
    let names: Vec<&str> = contracts.iter().map(|contract| contract.name.as_str()).collect();
    let index = match (name, &names[..]) {
        (_, []) => Err("it holds no contract that can be deployed".into()),
        (None, [_]) => Ok(0),
        (None, _) => Err(format!(
            "it holds the contracts {}; choose one with --contract, or \"name\" in a scenario",
            names.join(", ")
        )),
        (Some(name), _) => names.iter().position(|known| *known == name).ok_or_else(|| {
            format!("it holds no contract `{name}`{}", hint::nearest(name, names.clone()))
        }),
    };
    Ok(contracts.swap_remove(index?))
}
