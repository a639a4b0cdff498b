//! The verifier contracts on the embedded chain: what they accept, what they refuse, and their gas.

use std::fs;
use std::str::FromStr;

use alloy_primitives::{keccak256, uint};
use ark_bn254::{Fq, Fq2, G1Affine, G2Affine};
use serde_json::{Value, json};
use tempfile::TempDir;
use zkay_backends::{Engines, Proof, ProvingKey, R1csBuilder, SchemeKind, Witness, scheme};
use zkay_circuits_gen::Compression;
use zkay_crypto::Curve;
use zkay_runtime::chain::{Chain, Embedded, Transaction, abi};
use zkay_runtime::{Address, U256};

use crate::support::{deploy_solidity, solidity_call};

fn order(curve: Curve) -> U256 {
    match curve {
        Curve::Bn254 => {
            uint!(0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001_U256)
        }
        Curve::Bls12_381 => {
            uint!(0x73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001_U256)
        }
    }
}

/// Elements from both ends of their range of 248 bits, zero among them.
fn statement(len: usize) -> Vec<U256> {
    let top = U256::ONE << 248;
    let element = |i: usize| if i % 2 == 1 { top - U256::from(i) } else { U256::from(i) };
    (0..len).map(element).collect()
}

/// A verifier on a chain of its own.
struct Contract {
    chain: Embedded,
    address: Address,
}

impl Contract {
    fn deploy(source: &str) -> Contract {
        let chain = Embedded::new();
        Contract { address: deploy_solidity(&chain, source, "Verifier"), chain }
    }

    /// The gas of the execution alone, which is what a calling contract pays, or why it reverted.
    fn verify(&self, proof: &[U256], statement: &[U256]) -> Result<u64, String> {
        let signature = format!("verify(uint256[{}],uint256[{}])", proof.len(), statement.len());
        let call = solidity_call(self.address, &signature, &[proof, statement].concat());
        let calldata: u64 = call.data.iter().map(|&byte| if byte == 0 { 4 } else { 16 }).sum();
        let receipt = self.chain.send(&call).map_err(|error| error.to_string())?;
        Ok(receipt.gas - 21_000 - calldata)
    }
}

/// A proof for a circuit that takes any public inputs, so that only the contract is under test.
struct Case {
    folder: TempDir,
    key: Box<dyn ProvingKey>,
    contract: Contract,
    proof: Proof,
    words: Vec<U256>,
    statement: Vec<U256>,
}

impl Case {
    fn new(kind: SchemeKind, curve: Curve, compression: Compression, len: usize) -> Case {
        let statement = statement(len);
        let inputs = public_inputs(curve, compression, &statement);
        let (one, root) = ([1, 0, 0, 0], inputs.len() + 1);
        let mut builder = R1csBuilder::new(curve);
        builder.constraint([(root, one)], [(root, one)], [(0, one)]);
        let r1cs = builder.finish(root + 1, inputs.len()).unwrap();
        let values = [one].into_iter().chain(inputs.iter().map(|x| x.into_limbs())).chain([one]);
        let witness = Witness::new(curve, values.collect()).unwrap();

        let (folder, engines) = (tempfile::tempdir().unwrap(), Engines::default());
        let path = folder.path().join("key");
        scheme(kind).setup(&r1cs, &path, &engines).unwrap();
        let key = scheme(kind).load(&path).unwrap();
        let contract =
            Contract::deploy(&key.verifying_key().verifier_source(len, compression).unwrap());
        let proof = key.prove(&witness, &engines).unwrap();
        let words = proof.calldata(&statement, compression).unwrap();
        assert_eq!(words.len(), scheme(kind).proof_words(curve, compression));
        Case { folder, key, contract, proof, words, statement }
    }
}

/// The compressions, written out from their definitions.
fn public_inputs(curve: Curve, compression: Compression, statement: &[U256]) -> Vec<U256> {
    let (r, packed) = (order(curve), abi::encode(&[], statement));
    match compression {
        Compression::Hybrid => {
            let (alpha, beta) = (U256::from_be_bytes(keccak256(&packed).0) % r, r - U256::from(9));
            let term =
                |(i, x): (usize, &U256)| x.mul_mod((alpha + beta).pow_mod(U256::from(i), r), r);
            let gamma =
                statement.iter().enumerate().map(term).fold(U256::ZERO, |a, b| a.add_mod(b, r));
            vec![alpha, beta, gamma]
        }
        Compression::Sha256 => {
            let call = Transaction::call(Embedded::account(0), Address::with_last_byte(2), packed);
            let chain = Embedded::new();
            vec![abi::decode(&chain.call(&call, chain.head().unwrap().number).unwrap())[0] >> 3]
        }
        Compression::None => statement.to_vec(),
    }
}

/// The source of every kind of verifier, without the points of its key.
pub fn sources() -> Vec<(String, String)> {
    let mut sources = Vec::new();
    for (kind, curve, compression) in kinds() {
        let key = Case::new(kind, curve, compression, 6).key;
        let source = key.verifying_key().verifier_source(6, compression).unwrap();
        let code = source.lines().filter(|line| !line.trim_start().starts_with("hex\""));
        sources.push((format!("{kind} {curve} {compression}"), code.collect()));
    }
    sources
}

fn kinds() -> impl Iterator<Item = (SchemeKind, Curve, Compression)> {
    let pairs = SchemeKind::ALL.into_iter().flat_map(|kind| Curve::ALL.map(|curve| (kind, curve)));
    pairs.flat_map(|(kind, curve)| Compression::ALL.map(|compression| (kind, curve, compression)))
}

fn plus(words: &[U256], index: usize, addend: U256) -> Vec<U256> {
    let mut words = words.to_vec();
    words[index] += addend;
    words
}

#[track_caller]
fn assert_reverts(result: Result<u64, String>, reason: &str) {
    assert_eq!(result, Err(format!("reverted on chain: {reason}")));
}

/// Soundness rule 1, for every scheme, curve and compression.
#[test]
fn only_the_proof_of_the_very_statement_passes() {
    for (kind, curve, compression) in kinds() {
        let Case { contract, words, statement, .. } = Case::new(kind, curve, compression, 6);
        let gas = contract.verify(&words, &statement).unwrap();
        println!("{kind} on {curve} with {compression}: {gas} gas");

        for index in 0..words.len() {
            contract.verify(&plus(&words, index, U256::ONE), &statement).unwrap_err();
        }
        assert_reverts(
            contract.verify(&vec![U256::ZERO; words.len()], &statement),
            "invalid proof",
        );
        for index in 0..statement.len() {
            let (changed, alias) =
                (plus(&statement, index, U256::MAX), plus(&statement, index, order(curve)));
            let reason = if index == 0 { "input outside the field" } else { "invalid proof" };
            assert_reverts(contract.verify(&words, &changed), reason);
            assert_reverts(contract.verify(&words, &alias), "input outside the field");
        }
        if compression == Compression::Hybrid {
            let alias = plus(&words, words.len() - 1, order(curve));
            assert_reverts(contract.verify(&alias, &statement), "input outside the field");
        }
    }
}

/// The precompiles take 199,450. The longer statements are those of transfers under RSA.
#[test]
fn groth16_on_bn254_takes_at_most_210_000_gas() {
    for len in [4, 13, 22, 27, 98, 100] {
        let case = Case::new(SchemeKind::Groth16, Curve::Bn254, Compression::Hybrid, len);
        let gas = case.contract.verify(&case.words, &case.statement).unwrap();
        println!("{len} elements: {gas} gas");
        assert!((199_450..=210_000).contains(&gas), "{len} elements take {gas} gas");
    }
}

/// Negating both A + α and B + β keeps the first equation of GM17, so the second must refuse it.
#[test]
fn a_gm17_proof_cannot_be_mauled() {
    let case = Case::new(SchemeKind::Gm17, Curve::Bn254, Compression::None, 2);
    let paths = ["proof.json", "public.json"].map(|name| case.folder.path().join(name));
    case.proof.write(&paths[0], &paths[1]).unwrap();
    let mut proof: Value = fs::read_to_string(&paths[0]).unwrap().parse().unwrap();
    let key: Value = case.key.verifying_key().to_json().parse().unwrap();

    let fq = |digits: &Value| Fq::from_str(digits.as_str().unwrap()).unwrap();
    let fq2 = |pair: &Value| Fq2::new(fq(&pair[0]), fq(&pair[1]));
    let [a, alpha] =
        [&proof["pi_a"], &key["g_alpha"]].map(|it| G1Affine::new(fq(&it[0]), fq(&it[1])));
    let [b, beta] =
        [&proof["pi_b"], &key["h_beta"]].map(|it| G2Affine::new(fq2(&it[0]), fq2(&it[1])));
    let (a, b) = (G1Affine::from(-(a + alpha) - alpha), G2Affine::from(-(b + beta) - beta));
    let [x, y] = [b.x, b.y].map(|element| [element.c0.to_string(), element.c1.to_string()]);
    (proof["pi_a"], proof["pi_b"]) =
        (json!([a.x.to_string(), a.y.to_string(), "1"]), json!([x, y, ["1", "0"]]));
    fs::write(&paths[0], proof.to_string()).unwrap();

    let mauled = Proof::read(&paths[0], &paths[1]).unwrap();
    let error = case.key.verifying_key().verify(&mauled).unwrap_err();
    assert!(error.to_string().contains("the pairing check fails"), "{error}");
    let words = mauled.calldata(&case.statement, Compression::None).unwrap();
    assert_reverts(case.contract.verify(&words, &case.statement), "invalid proof");
}

/// A call to an address with no code succeeds, as one to a precompile does on a chain without it.
#[test]
fn a_chain_without_a_precompile_accepts_nothing() {
    let case = Case::new(SchemeKind::Groth16, Curve::Bls12_381, Compression::None, 2);
    let source = case.key.verifying_key().verifier_source(2, Compression::None).unwrap();
    for (precompile, reason) in
        [("0x0f;", "invalid proof"), ("0x0b;", "the EIP-2537 precompiles failed")]
    {
        let contract = Contract::deploy(&source.replace(precompile, "0xffff;"));
        assert_reverts(contract.verify(&case.words, &case.statement), reason);
    }
}

#[test]
fn the_stand_in_compares_statements() {
    let (curve, statement) = (Curve::Bn254, statement(4));
    let contract = Contract::deploy(&zkay_backends::stand_in_verifier(curve, 4));
    let proof = |statement: &[U256]| [zkay_backends::stand_in_proof(statement)];
    contract.verify(&proof(&statement), &statement).unwrap();
    assert_reverts(
        contract.verify(&proof(&statement), &plus(&statement, 2, U256::ONE)),
        "invalid proof",
    );
    let alias = plus(&statement, 2, order(curve));
    assert_reverts(contract.verify(&proof(&alias), &alias), "input outside the field");
}
