//! Runs random contracts through zkay and, as plain Solidity, through solc 0.6.12, and compares
//! results, reverts and state after every call.
//!
//! The cipher names each ciphertext's author, and three accounts call and write for one another,
//! because `dummy` would hide every fault in choosing a key.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use zkay::{Address, Deployed, KeyStore, Proofs, Settings, Source, U256, Value, Zkay};
use zkay_frontend::contract::{Contract, Entry, StateOwner, StateVar, Type};
use zkay_runtime::chain::{Chain, Embedded, Transaction, abi};
use zkay_runtime::solc::{Solc, SolcOptions};

use super::relay::{AUDIT, GIVE};
use super::{ACCOUNTS, Generator, KIND, integer};
use crate::support::{cache, npm};

const ENTRIES: usize = 5;
const CALLS_PER_ENTRY: usize = 4;

/// What a run has covered.
#[derive(Debug, Default)]
pub struct Tally {
    pub functions: usize,
    pub successes: usize,
    pub reverts: usize,
    /// Contracts whose circuits were built, and checked against each witness.
    pub with_circuits: usize,
    /// Contracts that solc 0.6.12 cannot compile, for want of stack.
    pub skipped: usize,
}

/// The contract without its privacy marks, on a chain of its own.
struct Reference {
    chain: Embedded,
    address: Address,
}

impl Reference {
    fn deploy(solc: &Solc, source: &Source) -> Option<Reference> {
        let options = SolcOptions { optimizer_runs: None, evm_version: None, check_size: false };
        let code = match solc.compile(&zkay::solify(source).unwrap(), "Random", &options) {
            Ok(code) => code,
            Err(error) if format!("{error:?}").contains("viaIR") => return None,
            Err(error) if format!("{error:?}").to_lowercase().contains("too deep") => return None,
            Err(error) => panic!("solc 0.6 refuses what zkay accepts: {error}\n{}", source.text()),
        };
        let chain = Embedded::new().without_size_limits();
        let receipt = chain.send(&Transaction::create(Embedded::account(0), code.creation));
        Some(Reference { address: receipt.unwrap().created.unwrap(), chain })
    }

    fn transaction(
        &self,
        from: Address,
        name: &str,
        types: &[Type],
        words: &[U256],
    ) -> Transaction {
        let types = types.iter().map(|ty| if *ty == KIND { "uint8".into() } else { ty.name(&[]) });
        let signature = format!("{name}({})", types.collect::<Vec<String>>().join(","));
        Transaction::call(from, self.address, abi::encode(&abi::selector(&signature), words))
    }

    fn view(&self, transaction: &Transaction) -> Option<U256> {
        let output = self.chain.call(transaction, self.chain.head().unwrap().number);
        output.ok().map(|output| abi::decode(&output)[0])
    }
}

/// One contract on both sides.
struct Pair<'a> {
    label: String,
    contract: &'a Contract,
    ours: Deployed,
    theirs: Reference,
}

impl Pair<'_> {
    fn values(&self, types: &[Type], words: &[U256]) -> Vec<Value> {
        let value = |(ty, word): (&Type, &U256)| Value::from_word(*ty, *word, &self.contract.enums);
        types.iter().zip(words).map(value).collect()
    }

    /// Lets each account write for the next, and then makes random calls.
    fn exercise(&mut self, generator: &Generator, rng: &mut Rng, tally: &mut Tally) {
        let (entry, state) = (|name| self.contract.entry(name).unwrap(), &self.contract.state);
        for from in 0..ACCOUNTS {
            let mut words = arguments(entry(GIVE), rng);
            words[0] = abi::word(Embedded::account((from + 1) % ACCOUNTS));
            assert!(self.call(from, entry(GIVE), &words), "{}", self.label);
        }
        for function in (0..CALLS_PER_ENTRY).flat_map(|_| &generator.functions) {
            let Some(called) = self.contract.entry(&function.name) else { continue };
            let from =
                if function.owner_only && rng.u8(..8) > 0 { 0 } else { rng.usize(..ACCOUNTS) };
            let words = arguments(called, rng);
            let succeeded = self.call(from, called, &words);
            *if succeeded { &mut tally.successes } else { &mut tally.reverts } += 1;
            if succeeded && !called.is_view() {
                // Reading is slow, so only what the call can name is read now. The relays are
                // declared last, and the audit covers them.
                let mut named = vec![abi::word(Embedded::account(from)), words[0]];
                named.dedup();
                self.compare_state(&state[..state.len() - generator.relays.len()], &named);
                assert!(self.call(from, entry(AUDIT), &[]), "{}", self.label);
            }
        }
        let accounts: Vec<_> = (0..ACCOUNTS).map(Embedded::account).map(abi::word).collect();
        self.compare_state(state, &accounts);
    }

    /// Makes a call on both sides, and tells whether it succeeded.
    fn call(&mut self, account: usize, entry: &Entry, words: &[U256]) -> bool {
        let from = Embedded::account(account);
        let types: Vec<Type> = entry.params.iter().map(|param| param.ty).collect();
        let arguments = self.values(&types, words);
        self.label += &format!("\n// {from}: {}{arguments:?}", entry.name);

        let transaction = self.theirs.transaction(from, &entry.name, &types, words);
        let expected =
            self.theirs.view(&transaction).map(|word| self.values(&[entry.results[0].ty], &[word]));
        let found = match self.ours.call(from, &entry.name, &arguments) {
            Ok(outcome) => Some(outcome.results),
            Err(error) if error.is_revert() && expected.is_none() => None,
            Err(error) => panic!("{error}\n{}", self.label),
        };
        assert_eq!(found, expected, "the results differ\n{}", self.label);
        if expected.is_some() && !entry.is_view() {
            self.theirs.chain.send(&transaction).unwrap();
        }
        expected.is_some()
    }

    /// Compares these variables, and mappings at each key that is 0, 1 or one of `accounts`.
    fn compare_state(&self, variables: &[StateVar], accounts: &[U256]) {
        for variable in variables {
            let paths = variable.keys.iter().fold(vec![vec![]], |paths: Vec<Vec<U256>>, ty| {
                let keys = if ty.is_address() { accounts } else { &[U256::ZERO, U256::ONE] };
                let extended = |&key| paths.iter().map(move |path| [&path[..], &[key]].concat());
                keys.iter().flat_map(extended).collect()
            });
            for keys in paths {
                let owner = match variable.owner {
                    StateOwner::Key(depth) => Address::from_word(keys[depth].into()),
                    _ => Embedded::account(0),
                };
                let getter = self.theirs.transaction(owner, &variable.name, &variable.keys, &keys);
                let expected =
                    self.values(&[variable.ty], &[self.theirs.view(&getter).unwrap()]).pop();
                let found =
                    self.ours.read(owner, &variable.name, &self.values(&variable.keys, &keys));
                assert_eq!(
                    found.unwrap().value,
                    expected,
                    "`{}`{keys:?} differs\n{}",
                    variable.name,
                    self.label
                );
            }
        }
    }
}

fn arguments(entry: &Entry, rng: &mut Rng) -> Vec<U256> {
    let words = entry.params.iter().map(|param| match param.ty {
        Type::Bool => U256::from(rng.bool()),
        KIND => U256::from(rng.u8(..3)),
        Type::Address => abi::word(Embedded::account(rng.usize(..ACCOUNTS))),
        ty => integer(rng, ty),
    });
    words.collect()
}

/// Settings under which solc is quick, and the cipher names authors.
pub fn settings(data_dir: &Path, overrides: &[(&str, &str)]) -> Settings {
    let mut settings = Settings::default();
    (settings.data_dir, settings.cache_dir) = (data_dir.into(), Some(cache()));
    (settings.solc_path, settings.circom_path) = (Some(npm("solc")), Some(npm("circom2")));
    (settings.build.solc.optimizer_runs, settings.build.solc.check_size) = (None, false);
    let defaults = [
        ("tool_downloads", "none"),
        ("crypto_backend", "ecdh-poseidon"),
        ("input_compression", "none"),
    ];
    defaults.iter().chain(overrides).for_each(|(name, value)| settings.set(name, value).unwrap());
    settings
}

/// Circom, with a cipher that keeps its circuits small. `NATIVE_CIRCOM` names a quicker build.
pub fn under_circom() -> Vec<(&'static str, &'static str)> {
    let native = std::env::var("NATIVE_CIRCOM").map(|path| ("circom_path", &*path.leak()));
    [("backend", "circom"), ("crypto_backend", "dummy")].into_iter().chain(native).collect()
}

/// The seeds of a long run, and how far apart those are whose circuits it builds.
pub fn long_run_seeds(default: Range<u64>) -> (Range<u64>, u64) {
    let seeds = std::env::var("SEEDS").map_or(default, |seeds| {
        let (first, end) = seeds.split_once("..").expect("SEEDS is FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    });
    (seeds, std::env::var("CIRCUITS_EVERY").map_or(10, |it| it.parse().unwrap()))
}

/// Compares the contracts of these seeds. Each statement is checked against the contract's, and for
/// the seeds that `circuits_every` divides, each witness against its circuit.
pub fn run(seeds: Range<u64>, circuits_every: u64, overrides: &[(&str, &str)]) -> Tally {
    let scratch = tempfile::tempdir().unwrap();
    let settings = settings(scratch.path(), overrides);
    let (zkay, solc) = (Zkay::new(settings), Solc::at(npm("solc06")).unwrap());

    // One chain serves every contract, so each account announces its key once.
    let session =
        zkay.session_on(Arc::new(Embedded::new().without_size_limits()), KeyStore::in_memory());

    let mut tally = Tally::default();
    for seed in seeds {
        let generator = Generator::contract(seed, ENTRIES, false);
        let source = Source::new("random.zkay", &generator.source());
        let label = format!("{}\n// seed {seed}", source.text());
        let Some(theirs) = Reference::deploy(&solc, &source) else {
            tally.skipped += 1;
            continue;
        };
        let with_circuits = seed.is_multiple_of(circuits_every);
        let proofs = if with_circuits { Proofs::WitnessOnly } else { Proofs::StatementOnly };
        let compiled = zkay.compile(&source, &proofs.into());
        let compiled = compiled.unwrap_or_else(|error| panic!("{error}\n{label}"));
        let (ours, _) = session.deploy(&compiled, Embedded::account(0), &[], U256::ZERO).unwrap();
        for account in 0..ACCOUNTS {
            ours.announce(Embedded::account(account)).unwrap();
        }

        let mut pair = Pair { label, contract: compiled.contract(), ours, theirs };
        pair.exercise(&generator, &mut Rng::with_seed(seed), &mut tally);
        tally.functions += generator.functions.len();
        tally.with_circuits += usize::from(with_circuits);
    }
    tally
}

#[test]
fn zkay_agrees_with_solidity() {
    let tally = run(0..8, 2, &[]);
    assert!(tally.successes > 50 && tally.reverts > 10, "{tally:?}");
}

#[test]
fn it_agrees_under_a_cipher_that_names_no_author() {
    assert!(run(8..11, 1, &[("crypto_backend", "dummy")]).successes > 10);
}

#[test]
fn it_agrees_without_the_optimisations() {
    let names =
        ["opt_eval_constexpr_in_circuit", "opt_cache_circuit_inputs", "opt_cache_circuit_outputs"];
    assert!(run(11..13, 2, &names.map(|name| (name, "false"))).successes > 5);
}

/// `SEEDS=FIRST..END` chooses the contracts, each of eleven random functions. One contract in
/// `CIRCUITS_EVERY` has its circuits built.
#[test]
#[ignore = "long: make test-differential"]
fn long_run() {
    let (Range { start: first, end }, circuits_every) = long_run_seeds(1000..2000);
    for start in (first..end).step_by(50) {
        let tally = run(start..end.min(start + 50), circuits_every, &[]);
        println!("from seed {start}: {tally:?}");
        assert!(tally.successes > 0);
    }
}

#[test]
#[ignore = "long: make test-differential"]
fn it_agrees_under_circom() {
    assert!(run(0..6, 1, &under_circom()).successes > 40);
}
