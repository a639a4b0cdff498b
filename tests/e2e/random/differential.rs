//! Runs random contracts through zkay and, as plain Solidity, through solc 0.6.12, and compares
//! results, reverts and state after every call.

use std::sync::Arc;

use fastrand::Rng;
use zkay::{Address, Deployed, KeyStore, Proofs, Settings, Source, U256, Value, Zkay};
use zkay_frontend::contract::{Contract, Entry, StateOwner, Type};
use zkay_runtime::chain::{Chain, Embedded, Transaction, abi};
use zkay_runtime::solc::{Solc, SolcOptions};

use super::{Generator, KIND, integer};
use crate::support::{cache, npm};

const ENTRIES: usize = 5;
const CALLS_PER_ENTRY: usize = 4;

/// What a run has covered.
#[derive(Debug, Default)]
pub struct Tally {
    pub functions: usize,
    pub successes: usize,
    pub reverts: usize,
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

    /// Makes a random call on both sides, and tells whether it succeeded.
    fn call(&mut self, entry: &Entry, rng: &mut Rng) -> bool {
        let from = Embedded::account(usize::from(rng.u8(..4) == 0));
        let types: Vec<Type> = entry.params.iter().map(|param| param.ty).collect();
        let word = |ty: &Type| match *ty {
            Type::Bool => U256::from(rng.bool()),
            KIND => U256::from(rng.u8(..3)),
            Type::Address => abi::word(Embedded::account(rng.usize(..2))),
            ty => integer(rng, ty),
        };
        let words: Vec<U256> = types.iter().map(word).collect();
        let arguments = self.values(&types, &words);
        self.label += &format!("\n// {from}: {}{arguments:?}", entry.name);

        let transaction = self.theirs.transaction(from, &entry.name, &types, &words);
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
            self.compare_state();
        }
        expected.is_some()
    }

    fn compare_state(&self) {
        for variable in &self.contract.state {
            for choice in 0..1 << variable.keys.len() {
                let bit = |depth: usize| choice >> depth & 1;
                let key = |(depth, ty): (usize, &Type)| match ty {
                    Type::Address => abi::word(Embedded::account(bit(depth))),
                    _ => U256::from(bit(depth)),
                };
                let keys: Vec<U256> = variable.keys.iter().enumerate().map(key).collect();
                let owner = Embedded::account(if let StateOwner::Key(depth) = variable.owner {
                    bit(depth)
                } else {
                    0
                });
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

/// Compares the contracts of these seeds. Every witness is checked against its circuit.
pub fn run(seeds: std::ops::Range<u64>, overrides: &[(&str, &str)]) -> Tally {
    let scratch = tempfile::tempdir().unwrap();
    let mut settings = Settings::default();
    (settings.data_dir, settings.cache_dir) = (scratch.path().into(), Some(cache()));
    (settings.solc_path, settings.circom_path) = (Some(npm("solc")), Some(npm("circom2")));
    (settings.build.solc.optimizer_runs, settings.build.solc.check_size) = (None, false);
    let defaults =
        [("tool_downloads", "none"), ("crypto_backend", "dummy"), ("input_compression", "none")];
    defaults.iter().chain(overrides).for_each(|(name, value)| settings.set(name, value).unwrap());
    let (zkay, solc) = (Zkay::new(settings), Solc::at(npm("solc06")).unwrap());

    let mut tally = Tally::default();
    for seed in seeds {
        let generator = Generator::contract(seed, ENTRIES, false);
        let source = Source::new("random.zkay", &generator.source());
        let label = format!("{}\n// seed {seed}", source.text());
        let Some(theirs) = Reference::deploy(&solc, &source) else {
            tally.skipped += 1;
            continue;
        };
        let compiled = zkay.compile(&source, &Proofs::WitnessOnly.into());
        let compiled = compiled.unwrap_or_else(|error| panic!("{error}\n{label}"));
        let session =
            zkay.session_on(Arc::new(Embedded::new().without_size_limits()), KeyStore::in_memory());
        let (ours, _) = session.deploy(&compiled, Embedded::account(0), &[], U256::ZERO).unwrap();
        for account in 0..2 {
            ours.announce(Embedded::account(account)).unwrap();
        }

        let mut pair = Pair { label, contract: compiled.contract(), ours, theirs };
        let mut rng = Rng::with_seed(seed);
        for entry in (0..CALLS_PER_ENTRY).flat_map(|_| &compiled.contract().entries[1..]) {
            *if pair.call(entry, &mut rng) { &mut tally.successes } else { &mut tally.reverts } +=
                1;
        }
        tally.functions += generator.functions.len();
    }
    tally
}

#[test]
fn zkay_agrees_with_solidity() {
    let tally = run(0..8, &[]);
    assert!(tally.successes > 50 && tally.reverts > 10, "{tally:?}");
}

#[test]
fn it_agrees_under_a_cipher_that_names_its_author() {
    assert!(run(8..11, &[("crypto_backend", "ecdh-poseidon")]).successes > 10);
}

#[test]
fn it_agrees_without_the_optimisations() {
    let names =
        ["opt_eval_constexpr_in_circuit", "opt_cache_circuit_inputs", "opt_cache_circuit_outputs"];
    assert!(run(11..13, &names.map(|name| (name, "false"))).successes > 5);
}

/// `SEEDS=FIRST..END` chooses the contracts, each of ten functions.
#[test]
#[ignore = "long: make test-differential"]
fn long_run() {
    let seeds = std::env::var("SEEDS").unwrap_or("1000..2050".into());
    let (first, end) = seeds.split_once("..").expect("SEEDS is FIRST..END");
    let (first, end): (u64, u64) = (first.parse().unwrap(), end.parse().unwrap());
    for start in (first..end).step_by(50) {
        let cipher = if start / 50 % 4 == 3 { "ecdh-poseidon" } else { "dummy" };
        let tally = run(start..end.min(start + 50), &[("crypto_backend", cipher)]);
        println!("from seed {start}, {cipher}: {tally:?}");
        assert!(tally.successes > 0);
    }
}

#[test]
#[ignore = "long: make test-differential"]
fn it_agrees_under_circom() {
    let native = std::env::var("NATIVE_CIRCOM");
    let mut settings = vec![("backend", "circom")];
    settings.extend(native.iter().map(|path| ("circom_path", path.as_str())));
    assert!(run(0..6, &settings).successes > 40);
}
