//! The soundness rules that the lowering and the generated contract must keep, tried by a
//! dishonest sender.

use zkay::{Address, Compiled, Deployed, Proofs, Source, U256, Value};
use zkay_backends::{Bellman, CircuitJob, Toolchain};
use zkay_circuits_gen::Assignment;

use zkay_crypto::SecretKey;
use zkay_frontend::circuit::{CheckKind, InputKind};
use zkay_frontend::word::Ty;
use zkay_runtime::chain::{ChainError, Embedded, Transaction, abi};

use crate::support::User;

fn alice() -> Address {
    Embedded::account(0)
}

/// The contract, in which alice holds 5.
fn deployed(cipher: &str, proofs: Proofs) -> Deployed {
    let user = User::new().with("crypto_backend", cipher);
    let zkay = user.zkay();
    let source = Source::new("guards.zkay", include_str!("contracts/guards.zkay"));
    let compiled = zkay.compile(&source, &proofs.into()).unwrap();
    let (contract, _) = zkay.sandbox().deploy(&compiled, alice(), &[], U256::ZERO).unwrap();
    contract.call(alice(), "put", &[5.into()]).unwrap();
    contract
}

/// Proves an honest call, changes some of its words, and gives the reason for which it reverts.
fn refusal(
    contract: &Deployed,
    function: &str,
    arguments: &[Value],
    words: &[(usize, U256)],
) -> String {
    let mut transaction =
        contract.prepare(alice(), function, arguments, U256::ZERO).unwrap().transaction;
    let mut data = transaction.data.to_vec();
    for (index, word) in words {
        data[4 + 32 * index..][..32].copy_from_slice(&word.to_be_bytes::<32>());
    }
    transaction.data = data.into();
    match contract.session().chain().send(&transaction) {
        Err(ChainError::Reverted { reason }) => reason.unwrap_or_default(),
        other => panic!("`{function}` took the changed words: {other:?}"),
    }
}

#[test]
fn the_contract_refuses_a_dishonest_sender() {
    let contract = deployed("ecdh-poseidon", Proofs::Real);
    let word = U256::from::<u64>;

    // Rule 1. Each of these has the same low bits as the true value, or is no member.
    for change in
        [(0, word(256 + 5)), (1, word(256 + 5)), (1, word(5).wrapping_sub(word(256))), (2, word(2))]
    {
        assert_eq!(refusal(&contract, "show", &[], &[change]), "zkay: revealed value out of range");
    }
    // Rule 3.
    assert_eq!(refusal(&contract, "early", &[true.into()], &[(1, word(6))]), "zkay: invalid proof");
    let peek = Transaction::call(alice(), contract.address(), abi::selector("peek()"));
    assert!(contract.session().chain().send(&peek).is_err());
    assert!(!contract.compiled().solidity().contains("peek"));
    assert_eq!(contract.call(alice(), "peek", &[]).unwrap().results, [5.into()]);
    // Rule 4. A proof for the branch not taken does not pass for the branch taken.
    assert_eq!(
        refusal(&contract, "reuse", &[false.into()], &[(0, word(1))]),
        "zkay: invalid proof"
    );
    // Rule 5.
    let zeros: Vec<_> =
        (0..contract.compiled().contract().layout.cipher_words).map(|i| (i, U256::ZERO)).collect();
    assert_eq!(refusal(&contract, "put", &[9.into()], &zeros), "zkay: not the sender's ciphertext");
    // Rule 8.
    let keyless = Embedded::account(1);
    assert!(
        refusal(&contract, "give", &[alice().into()], &[(0, abi::word(keyless))]).contains("key")
    );
    assert!(contract.call(alice(), "give", &[keyless.into()]).unwrap_err().is_revert());
}

#[test]
fn the_zero_ciphertext_is_refused_where_ciphertexts_name_no_author() {
    let contract = deployed("dummy", Proofs::WitnessOnly);
    let zeros: Vec<_> =
        (0..contract.compiled().contract().layout.cipher_words).map(|i| (i, U256::ZERO)).collect();
    assert!(refusal(&contract, "put", &[9.into()], &zeros).contains("ciphertext"));
}

/// Rule 4: a zero divisor, a missing key and another's ciphertext.
#[test]
fn a_branch_not_taken_holds_for_any_input() {
    let contract = deployed("ecdh-poseidon", Proofs::WitnessOnly);
    let (bob, keyless) = (Embedded::account(1), Embedded::account(2));
    contract.call(bob, "put", &[9.into()]).unwrap();
    for other in [bob, keyless] {
        contract.call(alice(), "notTaken", &[other.into(), 0.into()]).unwrap();
        assert_eq!(contract.read(bob, "shown", &[]).unwrap().value, Some(5.into()));
    }
    contract.call(alice(), "put", &[101.into()]).unwrap();
    let error = contract.call(alice(), "notTaken", &[bob.into(), 0.into()]).unwrap_err();
    assert!(error.to_string().contains("division by zero"), "{error}");
}

/// Whether a circuit is satisfied by a sender whose one ciphertext holds `truth`, and who claims
/// and reveals `claim`. No branch is taken.
fn satisfied(compiled: &Compiled, function: &str, truth: u8, claim: u8) -> bool {
    let (params, entry) = (compiled.build().params, compiled.contract().entry(function).unwrap());
    let (circuit, cipher) =
        (entry.circuit.as_ref().unwrap(), zkay_crypto::cipher(params.cipher, params.curve));
    let domain = U256::from(7);
    let cipher = cipher.in_domain(domain).unwrap();
    let secret: SecretKey = cipher.generate_key();
    let key = cipher.public_key(&secret);
    let (ciphertext, mut opening) =
        cipher.encrypt_as(Ty::Uint(8), U256::from(truth), alice(), &secret, &key).unwrap();
    opening.plaintext = U256::from(claim);
    let inputs = circuit.inputs.iter().map(|input| match input.kind {
        InputKind::MyKey | InputKind::Key => key.clone(),
        InputKind::Context => vec![domain],
        InputKind::Cipher => ciphertext.clone(),
        _ if input.name.starts_with("reveal_held") => vec![U256::from(claim)],
        _ => vec![U256::ZERO],
    });
    let openings = vec![Some(opening); circuit.inputs.len()];
    let assignment = Assignment { inputs: inputs.collect(), openings, secret_key: Some(secret) };
    let job = CircuitJob { name: function, circuit, source: compiled.source(), params };
    let solution = Bellman.solve(&job, None, &assignment);
    solution
        .is_ok_and(|solution| Bellman.compile(&job).unwrap().r1cs.check(&solution.witness).is_ok())
}

#[test]
fn the_circuit_refuses_a_dishonest_sender() {
    let contract = deployed("ecdh-poseidon", Proofs::WitnessOnly);
    let compiled = contract.compiled();

    // Rule 4. The ciphertext is opened once, and that binds though its first use did not run.
    let checks = &compiled.contract().entry("reuse").unwrap().circuit.as_ref().unwrap().checks;
    assert_eq!(
        checks.iter().filter(|check| matches!(check.kind, CheckKind::Decrypt { .. })).count(),
        1
    );
    assert!(satisfied(compiled, "reuse", 5, 5));
    assert!(!satisfied(compiled, "reuse", 5, 6));
    // Rule 1. A private argument is a member of its enum.
    assert!(satisfied(compiled, "pick", 1, 1));
    assert!(!satisfied(compiled, "pick", 2, 2));
}
