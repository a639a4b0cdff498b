//! The steps of a call. `js/src/call.ts` takes them in order.

use alloy_primitives::{Address, Bytes, U64, U256};
use alloy_sol_types::SolError;
use serde::Deserialize;
use serde_json::json;
use zkay_backends::{Bellman, CircuitJob, Proof, Witness};
use zkay_circuits_gen::circom::Program;
use zkay_client::{
    Call, Client, Environment, Error, Instance, Revert, Simulation, Snapshot, Value,
};
use zkay_crypto::SecretKey;
use zkay_wasm_abi::{Buffer, Failure, Reply, exactly};

use crate::contract::Contract;
use crate::done;
use crate::keys::Keys;
use crate::stop::{Stop, reverted};
use crate::task::Task;
use crate::value::{self, Argument};

/// A call, and how far it has got.
pub(crate) struct Transaction {
    function: usize,
    arguments: Vec<Value>,
    sender: Address,
    value: U256,
    environment: Environment,
    simulation: Simulation,
    /// The latest calldata that has been handed out. From then on, rule 14 binds each simulation.
    sent: Option<Bytes>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", rename_all_fields = "camelCase")]
pub(crate) enum Step {
    /// Checks the arguments, and describes the function.
    Plan { name: String, arguments: Vec<Argument>, sender: Address, value: U256 },
    /// Sets the block in which the call runs, and asks for what it is likely to read.
    Enter(Block),
    /// Gives the results or, if only the node can run the call, its calldata.
    Simulate,
    /// Takes what the node has returned for that calldata, and gives the results.
    Adopt(Bytes),
    /// Runs the deployed build without a proof, and gives the results.
    CheckStatement,
    /// Attaches the witness.
    Witness,
    /// Gives the name and the length of each input of circom's generator, and attaches their values.
    Signals,
    /// Attaches the witness whose wires that generator has computed, which are attached.
    Wires,
    /// Gives the calldata, once the deployed build has accepted the proof, if there is one.
    Finish(Option<(serde_json::Value, serde_json::Value)>),
    /// Whether the deployed build still accepts that calldata.
    IsCurrent,
    /// The results in what the mined transaction has returned.
    Results(Bytes),
    /// Fails with the revert that has this data.
    Explain(Bytes),
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Block {
    chain_id: u64,
    number: U64,
    timestamp: U64,
    coinbase: Address,
    prevrandao: U256,
    gas_limit: U256,
    base_fee: U256,
}

impl From<Block> for Environment {
    fn from(block: Block) -> Environment {
        Environment {
            chain_id: block.chain_id,
            number: block.number.to(),
            timestamp: block.timestamp.to(),
            coinbase: block.coinbase,
            prevrandao: block.prevrandao,
            gas_limit: block.gas_limit.saturating_to(),
            base_fee: block.base_fee.saturating_to(),
        }
    }
}

impl Step {
    pub(crate) fn run(
        mut self,
        contract: &Contract,
        task: &mut Task,
        attachments: Vec<Buffer>,
    ) -> Result<Reply, Stop> {
        if let Step::Plan { name, arguments, sender, value } = &mut self {
            task.transaction = Some(Transaction {
                function: contract.client.function(name, arguments.len())?,
                arguments: value::decode(std::mem::take(arguments)),
                sender: *sender,
                value: *value,
                environment: Environment::default(),
                simulation: Simulation::default(),
                sent: None,
            });
        }
        let mut transaction =
            task.transaction.take().ok_or_else(|| Failure::internal("no call is planned"))?;
        let reply = self.take(contract, task, &mut transaction, attachments);
        task.transaction = Some(transaction);
        reply
    }

    fn take(
        self,
        contract: &Contract,
        task: &Task,
        transaction: &mut Transaction,
        attachments: Vec<Buffer>,
    ) -> Result<Reply, Stop> {
        let Transaction { function, arguments, sender, value, environment, simulation, sent } =
            transaction;
        let (client, instance, snapshot) = (&contract.client, contract.instance()?, &task.snapshot);
        let names = |word: &str| contract.named(word, *sender);
        let call = &client.call(*function, arguments, &names, *sender, *value)?;
        let secret = || sender_key(client, instance, snapshot, &task.keys, call);
        let job =
            || client.job(call.function).ok_or_else(|| Failure::internal("it has no circuit"));
        let results = |values: &[Value]| done(json!({ "results": value::encode_all(values) }));
        match self {
            Step::Plan { .. } => Ok(done(json!({
                "id": call.function.name,
                "name": call.signature.name,
                "isView": call.function.is_view(),
                "needsKey": client.needs_key(call),
                "needsProof": call.function.verifier.is_some(),
                "spareGas": call.spare_gas(),
            }))),
            Step::Enter(block) => {
                *environment = block.into();
                task.require(instance.expected_reads(call)).map(done)
            }
            Step::Simulate => {
                // An account that has no key owns only zeros, and any key will do to try the call.
                let uses_key = match call.function.is_view() {
                    true => call.function.circuit.as_ref().is_some_and(|it| it.my_key().is_some()),
                    false => client.needs_key(call),
                };
                let secret = secret()?.or_else(|| uses_key.then(|| task.keys.fresh(instance)));
                let earlier = sent.is_some().then_some(&*simulation);
                match instance.simulate(call, environment, snapshot, secret, earlier) {
                    Err(Error::Precompile(_)) if client.is_public(call) => {
                        let data = instance.calldata(call, &Simulation::default(), &[]);
                        return Ok(done(json!({ "ask": data })));
                    }
                    simulated => *simulation = simulated?,
                }
                Ok(results(&simulation.results))
            }
            Step::Adopt(output) => {
                *simulation = instance.unproved(call, output, snapshot, secret()?)?;
                Ok(results(&simulation.results))
            }
            Step::CheckStatement => {
                let output = instance.check_statement(call, simulation, environment, snapshot)?;
                Ok(results(&match output == simulation.output {
                    true => simulation.results.clone(),
                    false => {
                        instance.results(snapshot, call, &output, secret()?, Some(simulation))?
                    }
                }))
            }
            Step::Witness => {
                let witness = Client::witness(&job()?, simulation, &Bellman).map_err(unprovable)?;
                Ok(done(()).attach(witness.to_wtns()))
            }
            Step::Signals => Ok(signals(&job()?, simulation)?),
            Step::Wires => {
                let [bytes] = exactly(attachments)?;
                let wires = bytes.as_chunks::<32>().0.iter();
                let wires = wires.map(|wire| U256::from_le_bytes(*wire).into_limbs()).collect();
                let witness = Witness::new(client.params().curve, wires).map_err(unprovable)?;
                Ok(done(()).attach(witness.to_wtns()))
            }
            Step::Finish(proof) => {
                let mut words = Vec::new();
                if call.function.verifier.is_some() {
                    let (proof, public) = proof.unwrap_or_default();
                    let compression = client.params().compression_of(job()?.circuit);
                    let proof = Proof::from_json(proof, public).map_err(unprovable)?;
                    words =
                        proof.calldata(&simulation.statement, compression).map_err(unprovable)?;
                }
                let data = instance.calldata(call, simulation, &words);
                if !words.is_empty() {
                    instance.replay(call, &data, environment, snapshot)?;
                }
                Ok(done(sent.insert(data)))
            }
            Step::IsCurrent => {
                let data = sent.clone().unwrap_or_default();
                match instance.replay(call, &data, environment, snapshot) {
                    Ok(()) | Err(Error::Precompile(_)) => Ok(done(true)),
                    Err(Error::Diverged(_)) => Ok(done(false)),
                    Err(error) => Err(error.into()),
                }
            }
            Step::Results(output) if output == simulation.output => {
                Ok(results(&simulation.results))
            }
            Step::Results(output) => {
                Ok(results(&instance.results(snapshot, call, &output, secret()?, None)?))
            }
            Step::Explain(data) => {
                let reason = alloy_sol_types::Revert::abi_decode(&data).ok().map(|it| it.reason);
                let panic = alloy_sol_types::Panic::abi_decode(&data).ok().map(|it| it.code);
                let cause = match (reason, panic) {
                    (None, Some(code)) => Revert::Panic(code),
                    (None, None) if !data.is_empty() => {
                        instance.custom_error(&data).unwrap_or(Revert::Unknown(data))
                    }
                    (reason, _) => Revert::Require(reason),
                };
                let failure = reverted(&cause);
                let message = format!("the chain refused the call: {}", failure.message);
                Err(Failure { message, ..failure }.into())
            }
        }
    }
}

/// The secret half of the sender's announced key, if the call needs it and there is one.
fn sender_key<'a>(
    client: &Client,
    instance: &Instance,
    snapshot: &Snapshot,
    keys: &'a Keys,
    call: &Call<'_>,
) -> Result<Option<&'a SecretKey>, Stop> {
    if client.needs_key(call) { keys.announced(instance, snapshot, call.sender) } else { Ok(None) }
}

fn signals(job: &CircuitJob<'_>, simulation: &Simulation) -> Result<Reply, Failure> {
    let program = Program::new(job.name, job.circuit, job.source, job.params);
    let inputs =
        program.map_err(unprovable)?.inputs(simulation.assignment()).map_err(unprovable)?;
    let lengths = Vec::from_iter(inputs.iter().map(|(name, values)| (name, values.len())));
    // Sized so that it never grows, which would leave a copy unwiped.
    let mut bytes = Vec::with_capacity(32 * lengths.iter().map(|it| it.1).sum::<usize>());
    let limbs = inputs.iter().flat_map(|(_, values)| values.as_flattened());
    bytes.extend(limbs.flat_map(|limb| limb.to_le_bytes()));
    Ok(done(lengths).attach(bytes))
}

fn unprovable(error: impl std::fmt::Display) -> Failure {
    Failure::new("witness", error)
}
