//! Runs either build of a contract in revm, over a snapshot.

mod database;
mod hooks;
mod trail;

use alloy_primitives::{Address, Bytes, TxKind, U256};
use revm::context::result::{EVMError, ExecutionResult, HaltReason, InvalidTransaction};
use revm::context::{BlockEnv, CfgEnv, TxEnv};
use revm::primitives::hardfork::SpecId;
use revm::state::EvmState;
use revm::{Context, InspectEvm, MainBuilder, MainContext};
use zkay_crypto::PublicKey;
use zkay_ir::additive::{HEAP, HEAP_SLOTS};

use crate::additive::{Heap, Written};
use crate::{Call, Error, Instance, Result, Revert, Snapshot};
use database::Database;
use hooks::Hooks;

/// The gas of a run. The simulation build is not optimised, so this is four times what Ethereum
/// gives a transaction (EIP-7825), or four times a block's on a chain that has more.
const GAS_FACTOR: u64 = 4;
const TRANSACTION_GAS: u64 = 1 << 24;
/// Some chains state a block's limit as 2⁵⁰, and a loop that never ends must end all the same.
const MOST_BLOCK_GAS: u64 = 1 << 26;

/// The block in which a call is expected to run.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    /// `block.chainid`.
    pub chain_id: u64,
    /// `block.number`.
    pub number: u64,
    /// `block.timestamp`.
    pub timestamp: u64,
    /// `block.coinbase`.
    pub coinbase: Address,
    /// `block.prevrandao`.
    pub prevrandao: U256,
    /// `block.gaslimit`.
    pub gas_limit: u64,
    /// `block.basefee`, and the guess at `tx.gasprice`.
    pub base_fee: u64,
}

/// Answers the static calls that the contract's outermost frame makes to one address.
pub(crate) trait Precompile {
    fn address(&self) -> Address;

    fn answer(&mut self, input: &[u8], heap: &mut Heap<'_, '_>) -> Result<Vec<U256>, Stop>;
}

/// Why the client ends a run. No code can catch it.
pub(crate) enum Stop {
    /// The statement that is running reverts.
    Revert(Revert),
    /// It needs more of the chain's state.
    Unfetched,
    Error(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Error(error)
    }
}

/// The code of the outermost frame. Whatever enters the contract again meets the deployed build, as
/// it will on chain.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Build {
    Deployed,
    Simulation,
}

/// One execution of a call. It changes nothing.
#[derive(Clone)]
pub(crate) struct Run<'a> {
    pub instance: &'a Instance,
    pub call: &'a Call<'a>,
    pub environment: &'a Environment,
    pub snapshot: &'a Snapshot,
    pub build: Build,
    /// The transaction's data.
    pub data: Bytes,
    /// Stands for the sender's key in the PKI, which a first call has not announced yet.
    pub sender_key: Option<PublicKey>,
    /// Whether to go on past state that the snapshot lacks, taking it for zero, so that one round
    /// trip fetches much. The node sees what such a run reads, so it must hold no secret.
    pub guesses: bool,
}

/// What a call that succeeds has done.
#[derive(Default)]
pub(crate) struct Returned {
    pub output: Bytes,
    pub written: Written,
}

/// What a run has so far written to the heap of `contract`.
fn written(state: &EvmState, contract: Address) -> Written {
    let slots =
        state.get(&contract).into_iter().flat_map(|account| account.changed_storage_slots());
    let in_heap = slots.filter(|(slot, _)| slot.wrapping_sub(HEAP) < HEAP_SLOTS);
    in_heap.map(|(slot, value)| (*slot, value.present_value)).collect()
}

impl Run<'_> {
    pub(crate) fn execute(&self, precompile: Option<&mut dyn Precompile>) -> Result<Returned> {
        let Run { instance, call, environment, .. } = *self;
        let mut cfg = CfgEnv::new_with_spec(SpecId::OSAKA);
        cfg.chain_id = environment.chain_id;
        (cfg.limit_contract_code_size, cfg.limit_contract_initcode_size) =
            (Some(1 << 24), Some(1 << 25));
        cfg.tx_gas_limit_cap = Some(u64::MAX);
        (cfg.disable_nonce_check, cfg.disable_base_fee, cfg.disable_eip3607) = (true, true, true);
        // Gas is plentiful and free while the transaction is validated. The hooks then show the
        // code the block's own limit and price.
        let gas_limit = GAS_FACTOR * environment.gas_limit.clamp(TRANSACTION_GAS, MOST_BLOCK_GAS);
        let block = BlockEnv {
            number: U256::from(environment.number),
            timestamp: U256::from(environment.timestamp),
            beneficiary: environment.coinbase,
            prevrandao: Some(environment.prevrandao.into()),
            basefee: environment.base_fee,
            gas_limit,
            ..Default::default()
        };
        let transaction = TxEnv {
            caller: call.sender,
            kind: if call.is_deployment() {
                TxKind::Create
            } else {
                TxKind::Call(instance.address())
            },
            data: self.data.clone(),
            value: call.value,
            chain_id: Some(environment.chain_id),
            gas_limit,
            ..Default::default()
        };
        let context =
            Context::mainnet().with_cfg(cfg).with_block(block).with_db(Database::new(self));
        // The cast shortens the lifetime of the trait object to that of the run.
        let hooks = Hooks::new(self, precompile.map(|it| it as &mut dyn Precompile));
        let mut evm = context.build_mainnet_with_inspector(hooks);
        let result = evm.inspect_one_tx(transaction);
        evm.ctx.journaled_state.database.reader.confirm()?;

        let Hooks { site, trail, stop, explanation, .. } = evm.inspector;
        let cause = match (result, stop) {
            (_, Some(Stop::Error(error))) => return Err(error),
            (Err(error), _) => return Err(refusal(call, error)),
            (Ok(_), Some(Stop::Revert(cause))) => cause,
            // What a constructor returns is the code of its build.
            (Ok(ExecutionResult::Success { .. }), _) if call.is_deployment() => {
                return Ok(Returned::default());
            }
            (Ok(ExecutionResult::Success { output, .. }), _) => {
                let written = written(&evm.ctx.journaled_state.state, instance.address());
                return Ok(Returned { output: output.into_data(), written });
            }
            (Ok(ExecutionResult::Revert { output, .. }), _) => {
                instance.revert_cause(&output, site, explanation)
            }
            (Ok(ExecutionResult::Halt { reason, .. }), _) => match reason {
                HaltReason::OutOfGas(_) | HaltReason::StackOverflow => Revert::Exhausted,
                other => Revert::Halt(other.to_string()),
            },
        };
        let (header, source) = (call.function.span, &instance.artifact().source);
        let (span, caller) =
            (site.map_or(header, |it| it.span), trail.innermost().unwrap_or(header));
        Err(match source.file_index(span) > 0 && source.file_index(caller) == 0 {
            true => Error::RevertInImport { cause: cause.into(), span, caller },
            false => Error::Revert { cause, span },
        })
    }
}

fn refusal(call: &Call<'_>, error: EVMError<database::Unfetched>) -> Error {
    Error::Chain(match error {
        EVMError::Transaction(InvalidTransaction::LackOfFundForMaxFee { balance, .. }) => {
            let Call { sender, value, .. } = call;
            format!("insufficient funds: {sender} has {balance} wei, and cannot send {value}")
                .into()
        }
        other => other.to_string().into(),
    })
}
