//! Runs random contracts through zkay and, as plain Solidity, through solc 0.8 alone, and compares
//! results, errors, events and state after every call.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use alloy_primitives::keccak256;
use fastrand::Rng;
use zkay::{
    Address, CompileOptions, Deployed, Error, KeyStore, Outcome, Proofs, Reading, Session, Source,
    U256, Value, Zkay,
};
use zkay_runtime::chain::{Chain, Embedded, Log, abi};
use zkay_runtime::simulator::Revert;
use zkay_runtime::solc::Solc;

use super::function::{Function, Role};
use super::reference::{Cell, Effect, Reference, deploy_peer, word, words};
use super::relay::{AUDIT, GIVE, RELAY};
use super::types::{Owner, Ty, Variable, signature};
use super::{DIVISION, ENUM_RANGE, Faults, Generator, INDEX_RANGE, OVERFLOW, REFUSAL};
use crate::random::ACCOUNTS;
use crate::random::differential::{long_run_seeds, settings, under_circom};
use crate::support::npm;

/// Each entry point is called until it has succeeded, at least and at most so many times.
const CALLS: Range<usize> = 2..5;
const ENDOWMENT: u64 = 1000;

/// What a run has covered.
#[derive(Debug, Default)]
struct Tally {
    /// Functions with random code, all of which an entry point calls.
    functions: usize,
    successes: usize,
    reverts: usize,
    /// Reverts where the two sides took different failures of one statement.
    races: usize,
    events: usize,
    /// Contracts whose circuits were built, and checked against each witness.
    with_circuits: usize,
}

/// One contract on both sides.
struct Pair<'a> {
    generator: &'a Generator,
    ours: Deployed,
    peer: Address,
    theirs: Reference,
    /// Each with its last reading.
    cells: Vec<(Cell, Option<Reading>)>,
    rng: Rng,
    /// The calls so far.
    history: String,
    tally: &'a mut Tally,
}

/// The value that each owner of a word stands for in a call.
#[derive(Clone, Copy)]
struct Accounts {
    me: Address,
    who: Address,
}

impl Accounts {
    fn can_read(self, reader: Address, owner: Owner) -> bool {
        match owner {
            Owner::All => true,
            Owner::Me => reader == self.me,
            Owner::Who => reader == self.who,
            Owner::Admin | Owner::Boss => reader == Embedded::account(0),
        }
    }

    /// What `reader` should see of some variables, whose words these are.
    fn view(self, reader: Address, variables: &[Variable], words: &[U256]) -> Vec<Option<U256>> {
        let owners: Vec<Owner> = variables.iter().flat_map(|it| it.ty.owners(it.owner)).collect();
        assert_eq!(owners.len(), words.len());
        owners
            .iter()
            .zip(words)
            .map(|(owner, word)| self.can_read(reader, *owner).then_some(*word))
            .collect()
    }
}

/// The words of some values, but for those that are encrypted.
fn seen<'a>(values: impl IntoIterator<Item = &'a Value>) -> Vec<Option<U256>> {
    let leaves = values.into_iter().flat_map(Value::leaves);
    leaves.map(|leaf| (*leaf != Value::Encrypted).then(|| word(leaf))).collect()
}

/// The kind of the failure that has this data.
fn fault(data: &[u8]) -> Faults {
    match data.strip_prefix(&abi::selector("Panic(uint256)")).and_then(<[u8]>::last) {
        Some(0x11) => OVERFLOW,
        Some(0x12) => DIVISION,
        Some(0x21) => ENUM_RANGE,
        Some(0x32) => INDEX_RANGE,
        _ => REFUSAL,
    }
}

fn arguments(params: &[Variable], rng: &mut Rng) -> Vec<Value> {
    let wildness = [0, 0, 2, 6][rng.usize(..4)];
    let values = params.iter().map(|param| match &param.name[..] {
        "n" => rng.u8(..4).into(),
        _ => {
            let is_tame = rng.u8(..6) >= wildness;
            param.ty.value(rng, is_tame)
        }
    });
    values.collect()
}

impl Generator {
    pub(super) fn constructor(&self) -> &Function {
        self.functions.iter().rfind(|it| it.role == Role::Constructor).unwrap()
    }

    /// The data of a revert, as the ABI has it.
    fn revert_data(&self, error: &Error) -> Option<Vec<u8>> {
        let Error::Revert(revert) = error else { return None };
        let encode =
            |signature: &str, words: &[U256]| abi::encode(&abi::selector(signature), words);
        Some(match &revert.cause {
            Revert::Panic(code) => encode("Panic(uint256)", &[*code]),
            Revert::Require(None) | Revert::Balance { .. } => vec![],
            Revert::Require(Some(reason)) => {
                let text = word(&Value::Bytes(reason.clone().into_bytes().into()));
                encode("Error(string)", &[U256::from(32), U256::from(reason.len()), text])
            }
            Revert::Custom { name, args } => {
                let signature = match self.errors.iter().find(|error| error.name == *name) {
                    Some(error) => signature(name, &error.params),
                    None if name == "Denied" => "Denied(address)".into(),
                    None => format!("{name}(uint256)"),
                };
                encode(&signature, &words(args.iter().map(|(_, value)| value)))
            }
            _ => return None,
        })
    }
}

impl Pair<'_> {
    fn exercise(&mut self) {
        let functions = &self.generator.functions;
        let named = |name| functions.iter().find(|it| it.name == name).unwrap();
        self.compare_state();
        for from in 0..ACCOUNTS {
            assert!(self.call(named(GIVE), from, (from + 1) % ACCOUNTS));
        }
        assert!(self.call(named(RELAY), 1, 1) && self.call(named(AUDIT), 1, 1));
        let mut entries: Vec<_> =
            functions.iter().filter(|it| it.role.is_public()).map(|it| (it, false)).collect();
        for round in 0..CALLS.end {
            self.rng.shuffle(&mut entries);
            for (function, has_succeeded) in
                entries.iter_mut().filter(|it| round < CALLS.start || !it.1)
            {
                let mut is_assumed =
                    |owner| function.assumed.contains(&owner) && self.rng.u8(..10) > 0;
                let (is_admin, is_self) = (is_assumed(Owner::Admin), is_assumed(Owner::Who));
                let from = if is_admin { 0 } else { self.rng.usize(..ACCOUNTS) };
                let who = if is_self { from } else { self.rng.usize(..ACCOUNTS) };
                let succeeded = self.call(function, from, who);
                *has_succeeded |= succeeded;
                *if succeeded { &mut self.tally.successes } else { &mut self.tally.reverts } += 1;
            }
            let from = self.rng.usize(..ACCOUNTS);
            self.call(named(GIVE), from, round % ACCOUNTS);
        }
    }

    /// Makes a call on both sides, and tells whether it succeeded.
    fn call(&mut self, function: &Function, from: usize, who: usize) -> bool {
        let Function { name, params, .. } = function;
        let accounts = Accounts { me: Embedded::account(from), who: Embedded::account(who) };
        let mut arguments = arguments(params, &mut self.rng);
        arguments[params.len() - 2] = accounts.who.into();
        let wei = U256::from(if function.is_payable { self.rng.u8(..9) } else { 0 });
        let spelt = super::types::list(&arguments, Value::to_string);
        self.history += &format!("\n{name}({spelt}) from {}, with {wei} wei", accounts.me);

        let Effect { output, logs } = self.theirs.call(accounts.me, name, params, &arguments, wei);
        match (self.ours.pay(accounts.me, name, &arguments, wei), output) {
            (Ok(outcome), Ok(output)) => {
                let expected = accounts.view(accounts.me, &function.results, &abi::decode(&output));
                assert_eq!(seen(&outcome.results), expected, "the results differ{}", self.history);
                if function.role != Role::View {
                    self.compare_events(&outcome, &logs, accounts.me);
                    self.compare_state();
                }
                true
            }
            (Err(error), Err(expected)) if let Some(found) = self.generator.revert_data(&error) => {
                let both = fault(&found) | fault(&expected);
                let is_race =
                    both.count_ones() == 2 && function.races.iter().any(|race| race & both == both);
                let expected = zkay::Bytes::from(expected);
                assert!(
                    expected == found || is_race,
                    "{error}\nsolc's reverts with {expected}{}",
                    self.history
                );
                self.tally.races += usize::from(is_race);
                self.history += ": reverted";
                false
            }
            (found, expected) => {
                let found =
                    found.map_or_else(|error| error.to_string(), |it| format!("{:?}", it.results));
                let expected = expected.map(zkay::Bytes::from).map_err(zkay::Bytes::from);
                panic!("zkay: {found}\nsolc: {expected:?}{}", self.history)
            }
        }
    }

    /// Each account must see the arguments that are public or its own, and no others.
    fn compare_events(&mut self, outcome: &Outcome, logs: &[Log], me: Address) {
        assert_eq!(outcome.events.len(), logs.len(), "the events differ{}", self.history);
        self.tally.events += logs.len();
        let Some(block) = outcome.events.first().map(|event| event.block) else { return };
        for reader in (0..ACCOUNTS).map(Embedded::account) {
            let events = self.ours.events(reader, block..=block).unwrap();
            assert!(events.len() == logs.len() && (reader != me || events == outcome.events));
            for (event, log) in events.iter().zip(logs) {
                let declared = self.generator.events.iter().find(|it| it.name == event.name);
                let params = &declared.unwrap_or_else(|| panic!("{event}{}", self.history)).params;
                assert_eq!(
                    keccak256(signature(&event.name, params)),
                    log.topics[0],
                    "{event}{}",
                    self.history
                );
                let accounts = Accounts { me, who: Address::from_word(log.topics[1]) };
                let logged = [vec![abi::word(accounts.who)], abi::decode(&log.data)].concat();
                let found = seen(event.args.iter().map(|(_, value)| value));
                assert_eq!(
                    found,
                    accounts.view(reader, params, &logged),
                    "{event} differs{}",
                    self.history
                );
            }
        }
    }

    fn compare_state(&mut self) {
        let dump = self.theirs.state();
        let mut rest = &dump[..];
        for (Cell { variable, keys, reader }, known) in &mut self.cells {
            let name = &variable.name;
            let read = |reader| {
                let reading = self.ours.read(reader, name, keys);
                reading.unwrap_or_else(|error| panic!("`{name}`{keys:?}: {error}{}", self.history))
            };
            // Decrypting is slow, so a stranger first looks whether the ciphertexts have changed.
            let stored = read(Embedded::account(ACCOUNTS)).stored;
            let last = known.take().filter(|it| it.stored == stored);
            let value = &known.insert(last.unwrap_or_else(|| read(*reader))).value;
            let mut found = words(value);
            if let (Ty::Array(_, None), Some(Value::Array(elements))) = (&variable.ty, value) {
                found.splice(..0, [U256::from(32), U256::from(elements.len())]);
            }
            let expected = rest.split_off(..found.len().min(rest.len())).unwrap();
            assert_eq!(found, expected, "`{name}`{keys:?} differs{}", self.history);
        }
        assert!(rest.is_empty());
        let others = |chain: &dyn Chain, contract, peer| {
            let block = chain.head().unwrap().number;
            [
                chain.balance(contract, block),
                chain.balance(peer, block),
                chain.storage(peer, U256::ZERO, block),
            ]
            .map(Result::unwrap)
        };
        let found = others(self.ours.session().chain(), self.ours.address(), self.peer);
        let expected = others(&self.theirs.chain, self.theirs.address, self.theirs.peer);
        assert_eq!(found, expected, "the balances or the peer differ{}", self.history);
    }
}

/// What the contracts of a run share.
struct Bench {
    zkay: Zkay,
    solc: Solc,
    session: Session,
    entries: usize,
    _scratch: tempfile::TempDir,
}

impl Bench {
    fn new(entries: usize, overrides: &[(&str, &str)]) -> Bench {
        let scratch = tempfile::tempdir().unwrap();
        let zkay = Zkay::new(settings(scratch.path(), overrides));
        let session =
            zkay.session_on(Arc::new(Embedded::new().without_size_limits()), KeyStore::in_memory());
        Bench { zkay, solc: Solc::at(npm("solc")).unwrap(), session, entries, _scratch: scratch }
    }

    /// Compares the contract of a seed. If the sides differ, its text is left in a file.
    fn compare(&self, seed: u64, with_circuits: bool, tally: &mut Tally) -> bool {
        let generator = Generator::contract(seed, self.entries, false);
        let passed =
            catch_unwind(AssertUnwindSafe(|| self.run(&generator, seed, with_circuits, tally)))
                .is_ok();
        if !passed {
            let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("random{seed}.zkay"));
            std::fs::write(&path, generator.source()).unwrap();
            eprintln!("seed {seed} has failed; its contract is {}", path.display());
        }
        passed
    }

    /// Each statement is checked against the contract's, and `with_circuits` each witness against
    /// its circuit.
    fn run(&self, generator: &Generator, seed: u64, with_circuits: bool, tally: &mut Tally) {
        let mut options = CompileOptions::from(if with_circuits {
            Proofs::WitnessOnly
        } else {
            Proofs::StatementOnly
        });
        options.contract = Some("Random".into());
        let compiled =
            self.zkay.compile(&Source::new("random.zkay", &generator.source()), &options);
        let compiled = compiled.unwrap_or_else(|error| panic!("{error}"));

        let (mut rng, wei) = (Rng::with_seed(seed), U256::from(ENDOWMENT));
        let mut arguments = arguments(&generator.constructor().params, &mut rng);
        // Nobody else need have a key yet.
        let who = arguments.len() - 2;
        arguments[who] = Embedded::account(0).into();
        let theirs = Reference::deploy(&self.solc, generator, &arguments, wei);
        let peer = deploy_peer(self.session.chain());
        arguments.insert(0, peer.into());
        let deployed = self.session.deploy(&compiled, Embedded::account(0), &arguments, wei);
        let (ours, _) = deployed.unwrap_or_else(|error| panic!("{error}"));
        for account in 0..ACCOUNTS {
            ours.announce(Embedded::account(account)).unwrap();
        }

        let cells = generator.cells().into_iter().map(|cell| (cell, None)).collect();
        let history = String::new();
        Pair { generator, ours, peer, theirs, cells, rng, history, tally }.exercise();
        let is_random =
            |it: &&Function| !matches!(it.role, Role::Modifier | Role::Constructor | Role::Fixed);
        tally.functions += generator.functions.iter().filter(is_random).count();
        tally.with_circuits += usize::from(with_circuits);
    }
}

#[test]
fn zkay_agrees_with_solidity() {
    let mut tally = Tally::default();
    assert!(Bench::new(10, &[]).compare(0, true, &mut tally));
    assert!(tally.successes > 20 && tally.reverts > 5 && tally.events > 0, "{tally:?}");
}

/// `SEEDS=FIRST..END` chooses the contracts, each of a hundred random functions. One contract in
/// `CIRCUITS_EVERY` has its circuits built.
#[test]
#[ignore = "long: make test-differential-0.8"]
fn long_run() {
    let ((seeds, circuits_every), bench) = (long_run_seeds(1000..1100), Bench::new(60, &[]));
    let (mut tally, mut failed) = (Tally::default(), vec![]);
    for seed in seeds {
        if !bench.compare(seed, seed.is_multiple_of(circuits_every), &mut tally) {
            failed.push(seed);
        }
        println!("up to seed {seed}: {tally:?}");
    }
    assert!(failed.is_empty(), "these seeds have failed: {failed:?}");
}

#[test]
#[ignore = "long: make test-differential-0.8"]
fn it_agrees_under_circom() {
    assert!(Bench::new(5, &under_circom()).compare(2, true, &mut Tally::default()));
}
