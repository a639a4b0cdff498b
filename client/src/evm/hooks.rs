//! Watches a run: keeps its place in the source, and answers for the precompile and the PKI.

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
use zkay_ir::artifact::{Site, SiteKind};

use super::database::Database;
use super::{Precompile, Run, Stop};
use crate::abi::word;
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
    /// The frames that are open. The contract's outermost is the first.
    depth: usize,
    /// The source statement that the outermost frame is running.
    pub site: Option<Site>,
    pub stop: Option<Stop>,
}

impl<'a> Hooks<'a> {
    pub(super) fn new(run: &'a Run<'a>, precompile: Option<&'a mut dyn Precompile>) -> Hooks<'a> {
        Hooks { run, precompile, depth: 0, site: None, stop: None }
    }

    /// The client's answer to a call from the outermost frame, if it is the one to give it.
    fn answer(
        &mut self,
        context: &mut Context<'_>,
        inputs: &CallInputs,
    ) -> Option<Result<Vec<U256>, Stop>> {
        let input = inputs.input.bytes(context);
        let database = &mut context.journaled_state.database;
        if let Some(precompile) =
            self.precompile.as_mut().filter(|it| it.address() == inputs.target_address)
        {
            return Some(precompile.answer(&input));
        }
        // Running the PKI's own code would end the run at each key that has not been fetched.
        let Run { instance, call, sender_key, .. } = self.run;
        let asked = keyOfCall::abi_decode(&input)
            .ok()
            .filter(|_| inputs.target_address == instance.pki())?;
        let own = sender_key.clone().filter(|_| asked.account == call.sender);
        let key = own.unwrap_or_else(|| instance.read_key(&mut database.reader, asked.account));
        if key[0].is_zero() && database.reader.guesses() == 0 {
            return Some(Err(Stop::Revert(Revert::NoKey(asked.account))));
        }
        Some(database.admit(key).map_err(|_| Stop::Unfetched))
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
        let (sites, counter) = (self.run.sites, interpreter.bytecode.pc());
        if self.depth == 1
            && let Some((code, site)) = sites.get(sites.partition_point(|it| it.0.end <= counter))
            && code.contains(&counter)
        {
            self.site = Some(*site);
        }
    }

    fn call(&mut self, context: &mut Context<'_>, inputs: &mut CallInputs) -> Option<CallOutcome> {
        self.depth += 1;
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
        } else if self.depth == 2 && is_transfer && !result.is_ok() && self.stop.is_none() {
            self.stop = Some(Stop::Revert(self.unpaid(context, inputs, result)));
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
