//! Scenarios: a contract, some accounts, and steps with their expected outcomes.

mod format;
mod run;
mod trace;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use alloy_primitives::U256;
pub use trace::{Change, StepTrace};

use crate::chain::{Chain, Embedded, Node};
use crate::{CompileOptions, Compiled, Error, KeyStore, Outcome, Proofs, Result, Session, Zkay};
use crate::{files, read_source, session};

/// A scenario file. `docs/formats.md` describes it.
#[derive(Clone, Debug)]
pub struct Scenario {
    contract: PathBuf,
    name: Option<String>,
    accounts: Vec<String>,
    steps: Vec<Step>,
}

#[derive(Clone, Debug)]
struct Step {
    /// An index into the accounts.
    from: usize,
    action: Action,
}

#[derive(Clone, Debug)]
enum Action {
    Call {
        /// `None` deploys.
        function: Option<String>,
        arguments: Vec<String>,
        value: U256,
        returns: Option<Vec<String>>,
        /// Whether it must revert, and if so with which reason.
        reverts: Option<Option<String>>,
    },
    Read {
        variable: String,
        keys: Vec<String>,
        expect: String,
    },
    Balance {
        of: String,
        expect: U256,
    },
}

/// What came of a scenario.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The successful `call` steps, each with its function.
    pub calls: Vec<(String, Outcome)>,
    /// The number of steps that passed.
    pub passed_steps: usize,
    /// The first step that failed: its number, what was expected and what was seen.
    pub failure: Option<String>,
}

/// Is told of each step that passes.
pub type Observer<'a> = Option<&'a mut dyn FnMut(StepTrace)>;

impl Scenario {
    /// Reads and checks a scenario file.
    pub fn load(path: impl AsRef<Path>) -> Result<Scenario> {
        let path = path.as_ref();
        format::parse(path, &files::read(path)?).map_err(|why| Error::invalid(path, why))
    }

    /// Compiles its contract.
    pub fn compile(&self, zkay: &Zkay, proofs: Proofs) -> Result<Compiled> {
        let mut options = CompileOptions::from(proofs);
        options.contract = self.name.clone();
        zkay.compile(&read_source(&self.contract)?, &options)
    }

    /// A session for it, with throw-away keys: on a fresh embedded chain, or on the development
    /// node that the settings name.
    pub fn session(&self, zkay: &Zkay) -> Result<Session> {
        let chain: Arc<dyn Chain> = match session::endpoint(zkay.settings())? {
            Some(endpoint) => Arc::new(Node::connect(endpoint, None, zkay.settings())?),
            None => Arc::new(Embedded::with_accounts(self.accounts.len())),
        };
        let session = zkay.session_on(chain, KeyStore::in_memory());
        session.development_only("running a scenario")?;
        Ok(session)
    }

    /// Compiles its contract, and runs its steps up to the first that fails.
    pub fn run(&self, zkay: &Zkay, proofs: Proofs) -> Result<Report> {
        self.run_on(&self.session(zkay)?, &self.compile(zkay, proofs)?, None)
    }

    /// Runs its steps with this compiled contract, as the first accounts of this session.
    pub fn run_on(
        &self,
        session: &Session,
        compiled: &Compiled,
        observer: Observer<'_>,
    ) -> Result<Report> {
        run::Runner::new(self, session, compiled)?.run(observer)
    }
}
