//! The `client` crate behind the messages of the npm package. One instance serves one contract.
//!
//! JavaScript talks to the chain, the wallet and the key store, and has each step run here. A step
//! may answer that it lacks some of the chain's state, or a secret key, and is then asked again.

mod call;
mod contract;
mod integrity;
mod keys;
mod read;
mod stop;
mod task;
mod value;

use std::cell::RefCell;
use std::collections::HashMap;

use alloy_primitives::Address;
use serde::Deserialize;
use serde_json::json;
use zkay_wasm_abi::{Buffer, Failure, Reply, exactly, serve};

use crate::contract::Contract;
use crate::stop::Stop;
use crate::task::Task;

#[derive(Default)]
struct State {
    contract: Option<Contract>,
    tasks: HashMap<u32, Task>,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Request {
    /// Takes the artifact, which is attached.
    Load,
    /// Puts the contract at an address whose code has been checked.
    Bind(contract::Binding),
    /// A step of a task, after the answers to what its last step lacked.
    Run { task: u32, answers: Vec<String>, step: Step },
    /// Forgets the chain's state, for a task that goes on at a later block.
    Advance(u32),
    /// Ends a task. Gives the bookmarks, if they have changed.
    End(u32),
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Step {
    CheckCode(Address),
    CheckConstructor(integrity::Search),
    Warnings(integrity::Findings),
    Key(keys::Step),
    Call(call::Step),
    Read(read::Variable),
    Events(read::Logs),
}

#[allow(unsafe_code)]
// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
extern "C" fn zkay_run() -> usize {
    serve(|request, attachments| STATE.with_borrow_mut(|state| state.handle(request, attachments)))
}

impl State {
    fn handle(&mut self, request: Request, attachments: Vec<Buffer>) -> Result<Reply, Failure> {
        match (request, &mut self.contract) {
            (Request::Load, contract) => {
                let [artifact] = exactly(attachments)?;
                Ok(contract.insert(Contract::load(&artifact)?).describe())
            }
            (_, None) => Err(Failure::internal("no contract is loaded")),
            (Request::Bind(binding), Some(contract)) => contract.bind(binding),
            (Request::Run { task, answers, step }, Some(contract)) => {
                let task = self.tasks.entry(task).or_default();
                task.learn(&answers)?;
                step.run(contract, task, attachments).or_else(|stop| stop.reply(contract, task))
            }
            (Request::Advance(task), _) => {
                self.tasks.entry(task).or_default().advance();
                Ok(Reply::default())
            }
            (Request::End(task), Some(contract)) => {
                self.tasks.remove(&task);
                Ok(Reply::new(contract.changed_bookmarks()))
            }
        }
    }
}

impl Step {
    fn run(
        self,
        contract: &Contract,
        task: &mut Task,
        attachments: Vec<Buffer>,
    ) -> Result<Reply, Stop> {
        match self {
            Step::CheckCode(address) => integrity::check_code(contract, task, address),
            Step::CheckConstructor(search) => search.run(contract, task),
            Step::Warnings(findings) => findings.warnings(contract),
            Step::Key(step) => step.run(contract, task, attachments),
            Step::Call(step) => step.run(contract, task, attachments),
            Step::Read(variable) => variable.read(contract, task),
            Step::Events(logs) => logs.decode(contract, task),
        }
    }
}

/// The reply of a step that lacked nothing.
fn done(result: impl serde::Serialize) -> Reply {
    Reply::new(json!({ "done": result }))
}
