//! Scenarios: a contract, some accounts, and steps with their expected outcomes.

mod expect;
mod format;
mod run;
mod trace;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use alloy_primitives::U256;
pub use trace::{Change, StepTrace};

use crate::chain::{Chain, Embedded, Node};
use crate::{CompileOptions, Compiled, Error, KeyStore, Outcome, Proofs, Result, Session, Zkay};
use crate::{Value, files, read_source, session};

/// A scenario file. `docs/formats.md` describes it.
#[derive(Clone, Debug)]
pub struct Scenario {
    contract: Contract,
    accounts: Vec<String>,
    steps: Vec<Step>,
}

/// A source file, and the contract in it if it has several.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Contract {
    file: PathBuf,
    name: Option<String>,
}

#[derive(Clone, Debug)]
struct Step {
    /// An index into the accounts.
    from: usize,
    /// What the deployment that it makes or uses is called, unless that is the scenario's own.
    alias: Option<String>,
    action: Action,
}

#[derive(Clone, Debug)]
enum Action {
    /// `None` is the scenario's own contract.
    Deploy(Option<Contract>, Invocation),
    Call(String, Invocation),
    Read {
        variable: String,
        keys: Vec<Value>,
        expect: Value,
    },
    Balance {
        of: String,
        expect: U256,
    },
    /// In seconds.
    Wait(u64),
}

/// What a call or a deployment is given, and what must come of it.
#[derive(Clone, Debug)]
struct Invocation {
    arguments: Vec<Value>,
    value: U256,
    returns: Option<Vec<Value>>,
    emits: Option<Vec<Emitted>>,
    reverts: Option<Refusal>,
}

#[derive(Clone, Debug)]
struct Emitted {
    event: String,
    /// A list or an object. Without it, any arguments will do.
    args: Option<Value>,
}

/// A revert, and what it must give.
#[derive(Clone, Debug)]
struct Refusal {
    reason: Option<String>,
    error: Option<String>,
}

impl Contract {
    fn compile(&self, zkay: &Zkay, proofs: Proofs) -> Result<Compiled> {
        let mut options = CompileOptions::from(proofs);
        options.contract = self.name.clone();
        zkay.compile(&read_source(&self.file)?, &options)
    }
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
        self.contract.compile(zkay, proofs)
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

    /// Runs its steps with this compiled contract, as the first accounts of this session. Any other
    /// contract that it deploys is compiled first, with the session's settings.
    pub fn run_on(
        &self,
        session: &Session,
        compiled: &Compiled,
        observer: Observer<'_>,
    ) -> Result<Report> {
        run::Runner::new(self, session, compiled)?.run(observer)
    }
}
