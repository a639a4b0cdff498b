//! Watches a run: keeps its place in the source, and answers for the precompile and the PKI.

use std::collections::BTreeMap;
use std::ops::Range;

use alloy_primitives::{Address, U256};
use alloy_sol_types::{SolCall, SolValue, sol};
use revm::Inspector;
use revm::bytecode::opcode::INVALID;
use revm::context::{BlockEnv, CfgEnv, TxEnv};
use revm::interpreter::interpreter_types::Jumps;
use revm::interpreter::{
    CallInputs, CallOutcome, CreateInputs, CreateOutcome, Gas, InstructionResult, Interpreter,
    InterpreterResult,
};
use zkay_ir::Dialect;
use zkay_ir::artifact::{Site, SiteKind};

use super::database::Database;
use super::trail::Trail;
use super::{Build, Precompile, Run, Stop, written};
use crate::abi::word;
use crate::additive::Heap;
use crate::{Error, Revert};

sol! {
    function keyOf(address account);
}

type Context<'a> = revm::Context<BlockEnv, TxEnv, CfgEnv, Database<'a>>;

/// Chains put their own precompiles at addresses below this.
const PRECOMPILES_END: U256 = U256::from_limbs([1 << 16, 0, 0, 0]);

pub(super) struct Hooks<'a> {
    run: &'a Run<'a>,
    precompile: Option<&'a mut dyn Precompile>,
    /// The source behind the code of the outermost frame.
    sites: &'a [(Range<usize>, Site)],
    /// The instructions of that code that push an immutable whose value the chain lacks.
    unknown_immutables: BTreeMap<usize, &'a str>,
    /// The frames that are open. The contract's outermost is the first.
    depth: usize,
    /// Whether the outermost frame's instruction is part of a call to the oracle.
    asks_oracle: bool,
    /// The source statement that the outermost frame is running.
    pub site: Option<Site>,
    pub trail: Trail,
    /// Why a call that this statement made has failed, which the contract may yet catch.
    pub explanation: Option<Revert>,
    pub stop: Option<Stop>,
}

impl<'a> Hooks<'a> {
    pub(super) fn new(run: &'a Run<'a>, precompile: Option<&'a mut dyn Precompile>) -> Hooks<'a> {
        let (artifact, mut unknown_immutables) = (run.instance.artifact(), BTreeMap::new());
        let sites: &[_] = match run.build {
            Build::Deployed => &[],
            Build::Simulation if run.call.is_deployment() => &artifact.creation_sites,
            Build::Simulation => {
                for (name, starts) in &artifact.simulation.immutables {
                    let starts =
                        starts.iter().filter(|_| !run.instance.immutables.contains_key(name));
                    unknown_immutables.extend(starts.map(|it| (it.wrapping_sub(1), name.as_str())));
                }
                &artifact.runtime_sites
            }
        };
        let (depth, asks_oracle, site, trail, explanation, stop) = Default::default();
        Hooks {
            run,
            precompile,
            sites,
            unknown_immutables,
            depth,
            asks_oracle,
            site,
            trail,
            explanation,
            stop,
        }
    }

    /// Follows the outermost frame to the instruction at `counter`, with a stack of this `height`.
    fn follow(&mut self, counter: usize, height: usize) {
        let stretch = self.sites.get(self.sites.partition_point(|it| it.0.end <= counter));
        let site = stretch.filter(|(code, _)| code.contains(&counter)).map(|(_, site)| *site);
        self.asks_oracle = site.is_some_and(|site| site.kind == SiteKind::Oracle);
        if let Some(site) = site.filter(|_| !self.asks_oracle) {
            let is_imported = self.run.instance.artifact().source.file_index(site.span) > 0;
            self.trail.step(site.span, is_imported, height);
            if self.site.replace(site) != Some(site) {
                self.explanation = None;
            }
        }
        // Without a circuit, the simulation build only locates a revert.
        if let Some(name) = self.unknown_immutables.get(&counter)
            && self.run.call.function.circuit.is_some()
        {
            let why = format!("the call reads `{name}`, whose value the code on chain lacks");
            self.stop = Some(Error::Artifact(why).into());
        }
    }

    /// Whether a static call to `target` is one that the precompile must answer.
    ///
    /// Solidity 0.8 can call an address that a stranger has chosen, with any data. The oracle would
    /// tell such a call what it knows, so only the compiler's own calls reach it.
    fn is_for_precompile(&self, target: Address) -> bool {
        let is_classic = self.run.instance.artifact().dialect == Dialect::Classic;
        self.precompile.as_ref().is_some_and(|it| it.address() == target)
            && (self.asks_oracle || is_classic || self.run.build == Build::Deployed)
    }

    /// The client's answer to a static call from the outermost frame, if it is the one to give it.
    fn answer(
        &mut self,
        context: &mut Context<'_>,
        inputs: &CallInputs,
    ) -> Option<Result<Vec<U256>, Stop>> {
        let (input, target) = (inputs.input.bytes(context), inputs.target_address);
        if self.is_for_precompile(target) {
            let journal = &mut context.journaled_state;
            let written = &written(&journal.state, self.run.instance.address());
            let heap = &mut Heap { reader: &mut journal.database.reader, written };
            return Some(self.precompile.as_mut()?.answer(&input, heap));
        }
        // Running the PKI's own code would end the run at each key that has not been fetched.
        let Run { instance, call, sender_key, .. } = self.run;
        let is_pki = instance.artifact().is_linked && target == instance.pki();
        let asked = keyOfCall::abi_decode_validate(&input).ok().filter(|_| is_pki)?;
        let database = &mut context.journaled_state.database;
        let own = sender_key.clone().filter(|_| asked.account == call.sender);
        let key = own.unwrap_or_else(|| instance.read_key(&mut database.reader, asked.account));
        if !key[0].is_zero() || database.reader.guesses() > 0 {
            return Some(database.admit(key).map_err(|_| Stop::Unfetched));
        }
        let cause = Revert::NoKey(asked.account);
        if target.is_zero() {
            // A deployment that is only tried out has no PKI yet.
            return Some(Err(Stop::Revert(cause)));
        }
        // The PKI decides, since this very transaction may have announced the key.
        self.explanation = Some(cause);
        None
    }

    fn leave(&mut self, context: &mut Context<'_>) {
        self.depth -= 1;
        if self.depth == 0 {
            // The fee is paid next, and its recipient's account need not be fetched for that.
            context.block.beneficiary = self.run.call.sender;
        }
    }

    /// Why the contract's payment has failed.
    fn unpaid(
        &self,
        context: &Context<'_>,
        inputs: &CallInputs,
        result: InstructionResult,
    ) -> Revert {
        let (contract, recipient) = (self.run.instance.address(), inputs.target_address);
        if result == InstructionResult::OutOfFunds {
            let account = context.journaled_state.state.get(&contract);
            Revert::Balance {
                has: account.map(|it| it.info.balance).unwrap_or_default(),
                needs: inputs.call_value(),
            }
        } else if recipient == contract {
            Revert::NotPayable
        } else {
            Revert::PaymentRefused(recipient)
        }
    }
}

/// Whether a call went to a precompile that revm lacks. Arbitrum gives those one invalid opcode as
/// their code, and other chains give them none.
fn is_foreign_precompile(inputs: &CallInputs, outcome: &CallOutcome) -> bool {
    let (target, code) = (inputs.bytecode_address, inputs.known_bytecode.1.original_byte_slice());
    let is_reserved = target != Address::ZERO && word(target) < PRECOMPILES_END;
    let is_hollow = code == [INVALID] || code.is_empty() && !inputs.input.is_empty();
    is_reserved && is_hollow && !outcome.was_precompile_called
}

impl Inspector<Context<'_>> for Hooks<'_> {
    fn initialize_interp(&mut self, _: &mut Interpreter, context: &mut Context<'_>) {
        context.block.gas_limit = self.run.environment.gas_limit;
        context.tx.gas_price = self.run.environment.base_fee.into();
    }

    fn step(&mut self, interpreter: &mut Interpreter, _: &mut Context<'_>) {
        if self.stop.is_some() {
            // Code that caught the failure would go on, and fetch, down a path that is not the call's.
            interpreter.halt(InstructionResult::Revert);
        } else if self.depth == 1 {
            self.follow(interpreter.bytecode.pc(), interpreter.stack.len());
        }
    }

    fn call(&mut self, context: &mut Context<'_>, inputs: &mut CallInputs) -> Option<CallOutcome> {
        self.depth += 1;
        if self.depth == 1 && self.run.build == Build::Simulation {
            inputs.known_bytecode.1 = self.run.instance.simulation.clone();
        }
        if self.depth != 2 || !inputs.scheme.is_static_call() {
            return None;
        }
        let (result, output) = match self.answer(context, inputs)? {
            Ok(words) => (InstructionResult::Return, words.abi_encode_packed()),
            Err(stop) => {
                self.stop = Some(stop);
                (InstructionResult::Revert, Vec::new())
            }
        };
        let gas = Gas::new_with_regular_gas_and_reservoir(inputs.gas_limit, inputs.reservoir);
        let result = InterpreterResult::new(result, output.into(), gas);
        Some(CallOutcome::new(result, inputs.return_memory_offset.clone()))
    }

    fn call_end(
        &mut self,
        context: &mut Context<'_>,
        inputs: &CallInputs,
        outcome: &mut CallOutcome,
    ) {
        let (result, is_transfer) =
            (outcome.result.result, self.site.is_some_and(|it| it.kind == SiteKind::Transfer));
        if is_foreign_precompile(inputs, outcome) {
            self.stop = Some(Error::Precompile(inputs.bytecode_address).into());
        } else if self.depth == 2 && result.is_ok() {
            self.explanation = None;
        } else if self.depth == 2 && is_transfer && self.explanation.is_none() {
            self.explanation = Some(self.unpaid(context, inputs, result));
        }
        self.leave(context);
    }

    fn create(&mut self, _: &mut Context<'_>, _: &mut CreateInputs) -> Option<CreateOutcome> {
        self.depth += 1;
        None
    }

    fn create_end(&mut self, context: &mut Context<'_>, _: &CreateInputs, _: &mut CreateOutcome) {
        self.leave(context);
    }
}
