//! An honest prover satisfies every circuit, and its public inputs are those of the contract.

use alloy_primitives::keccak256;
use bellman::Circuit as _;
use bellman::gadgets::test::TestConstraintSystem;
use sha2::{Digest, Sha256};
use zkay_crypto::{CipherKind, U256};
use zkay_ir::circuit::{InputId, Op};
use zkay_ir::word::{BinaryOp, Ty};

use super::matrix::{evaluate, to_field};
use super::transaction::{Account, DOMAIN, MY_KEY, Transaction};
use super::{Bls12Scalar, Fr};
use crate::gadgets::{Field, System};
use crate::lower::lower;
use crate::{BellmanCircuit, Compression, Error, Params};

/// Checks the honest witness, and that no wire can change alone. Returns the number of constraints
/// and a fingerprint of them.
pub(super) fn check<F: Field>(tx: &Transaction) -> (usize, u32) {
    let (matrix, mut cs) = (tx.matrix::<F>(), System::<F>::solving());
    lower(&mut cs, &tx.circuit, tx.params, Some(&tx.assignment)).unwrap();
    let (free, witness) = (cs.free_wires(), to_field::<F>(&cs.into_values()));
    assert_eq!(matrix.failures(&witness).next(), None, "{:?}", tx.params);
    assert_eq!(matrix.loose_wires(&witness, 1), free, "{:?}", tx.params);

    let powers = std::iter::successors(Some(F::ONE), |x| Some(x.double() + x));
    let point: Vec<F> = powers.take(witness.len()).collect();
    let sides = matrix.rows.iter().flatten().map(|terms| evaluate(terms, &point));
    let fingerprint = sides.fold(F::ZERO, |sum, side| sum.double().double() + sum + side);
    (matrix.rows.len(), fingerprint.to_word().wrapping_to())
}

fn exchange<F: Field>(cipher: CipherKind) -> Transaction {
    exchange_in::<F>(cipher, None)
}

fn exchange_in<F: Field>(cipher: CipherKind, domain: Option<U256>) -> Transaction {
    let params = Params { cipher, curve: F::CURVE, ..Params::default() };
    let mut tx = Transaction::in_domain(params, domain);
    let (guard, other) = (tx.guard(true), tx.key(Account::Other));
    tx.encrypt(guard, Ty::Uint(256), U256::MAX / U256::from(7), Account::Other, other);
    if tx.params.layout().key_words == 1 {
        tx.decrypt(guard, Ty::Int(8), U256::from(5).wrapping_neg(), Account::Other, other);
        tx.decrypt(guard, Ty::Bool, U256::ONE, Account::Sender, MY_KEY);
    }
    tx
}

// A proving key fits one exact constraint system, so these must stay as they are once released.

#[test]
fn circuits_agree_with_the_ciphers_and_never_change_on_bn254() {
    let systems = CipherKind::ALL.map(|cipher| check::<Fr>(&exchange::<Fr>(cipher)));
    let pinned = [
        (83556, 831670683),
        (67348, 3926379565),
        (9657, 3447795104),
        (101959, 439040036),
        (289924, 3170748475),
        (1814, 2849643407),
    ];
    assert_eq!(systems, pinned);
}

#[test]
fn circuits_agree_with_the_ciphers_and_never_change_on_bls12_381() {
    let systems =
        CipherKind::ALL.map(|cipher| check::<Bls12Scalar>(&exchange::<Bls12Scalar>(cipher)));
    let pinned = [
        (83608, 4265332984),
        (67400, 239527716),
        (9807, 2637354255),
        (101959, 474174340),
        (289924, 1711912797),
        (1814, 3394493833),
    ];
    assert_eq!(systems, pinned);
}

fn systems_in_a_domain<F: Field>() -> [(usize, u32); 6] {
    CipherKind::ALL.map(|cipher| check::<F>(&exchange_in::<F>(cipher, Some(DOMAIN))))
}

#[test]
fn circuits_in_a_domain_agree_with_the_ciphers_and_never_change_on_bn254() {
    let pinned = [
        (71686, 2246694717),
        (59414, 2480818638),
        (8590, 4022106331),
        (101921, 4210387300),
        (290422, 428577941),
        (2070, 2606267819),
    ];
    assert_eq!(systems_in_a_domain::<Fr>(), pinned);
}

#[test]
fn circuits_in_a_domain_agree_with_the_ciphers_and_never_change_on_bls12_381() {
    let pinned = [
        (71738, 3994251375),
        (59466, 2153416004),
        (8690, 2371253425),
        (101921, 29993382),
        (290422, 3046638653),
        (2070, 379039577),
    ];
    assert_eq!(systems_in_a_domain::<Bls12Scalar>(), pinned);
}

fn public_inputs_are_the_contracts<F: Field>() {
    for compression in Compression::ALL {
        let params = Params { compression, curve: F::CURVE, ..Params::default() };
        let mut tx = Transaction::keyless(params);
        tx.value(Ty::Int(256), U256::MAX - U256::from(9));
        assert_eq!(params.compression_of(&tx.circuit), Compression::None);
        tx.value(Ty::Int(16), U256::MAX);

        let statement = tx.circuit.statement(&tx.assignment.inputs);
        let bytes: Vec<u8> = statement.iter().flat_map(U256::to_be_bytes::<32>).collect();
        let elements: Vec<F> = statement.into_iter().map(F::reduce).collect();
        let expected = match compression {
            Compression::None => elements,
            Compression::Sha256 => {
                vec![F::reduce(U256::from_be_slice(&Sha256::digest(bytes)) >> 3)]
            }
            Compression::Hybrid => {
                let (alpha, beta) =
                    (F::reduce(keccak256(bytes).into()), F::poseidon().hash(&elements));
                let terms = elements.iter().zip(0..).map(|(x, i)| *x * (alpha + beta).pow([i]));
                vec![alpha, beta, terms.sum()]
            }
        };
        assert_eq!(tx.witness::<F>()[1..=params.public_inputs(&tx.circuit)], expected);
        check::<F>(&tx);
    }
}

#[test]
fn public_inputs_are_the_contracts_under_each_compression() {
    public_inputs_are_the_contracts::<Fr>();
    public_inputs_are_the_contracts::<Bls12Scalar>();
}

#[test]
fn bellman_accepts_the_circuit_and_counts_the_same() {
    let mut tx = exchange::<Bls12Scalar>(CipherKind::EcdhPoseidon);
    let mut cs = TestConstraintSystem::<Bls12Scalar>::new();
    tx.bellman().synthesize(&mut cs).unwrap();
    assert!(cs.is_satisfied() && cs.verify(&tx.witness()[1..4]));
    let shape =
        BellmanCircuit { assignment: None, ..tx.bellman() }.constraints(&mut |_| ()).unwrap();
    assert_eq!(
        shape.costs.iter().map(|cost| cost.constraints).sum::<usize>(),
        cs.num_constraints()
    );

    assert!(tx.bellman().synthesize(&mut TestConstraintSystem::<Fr>::new()).is_err());
    tx.words(MY_KEY)[0] += U256::ONE;
    let mut cs = TestConstraintSystem::<Bls12Scalar>::new();
    tx.bellman().synthesize(&mut cs).unwrap();
    assert!(!cs.is_satisfied());
}

#[test]
fn an_assignment_of_the_wrong_shape_is_an_error() {
    let honest = exchange::<Fr>(CipherKind::EcdhAes);
    let error = |change: &dyn Fn(&mut Transaction)| {
        let mut tx = honest.clone();
        change(&mut tx);
        tx.bellman().witness().unwrap_err().to_string()
    };
    assert!(error(&|tx| tx.assignment.inputs.truncate(2)).ends_with("it has 2 inputs, not 7"));
    assert!(error(&|tx| tx.words(MY_KEY).clear()).ends_with("`input` has 0 words, not 1"));
    assert!(error(&|tx| tx.words(InputId(0))[0] = Fr::ORDER).ends_with("has over 248 bits"));
    assert!(error(&|tx| tx.assignment.secret_key = None).ends_with("it has no secret key"));
    let foreign = exchange::<Bls12Scalar>(CipherKind::EcdhAes).assignment.secret_key;
    assert!(error(&|tx| tx.assignment.secret_key = foreign.clone()).ends_with("cipher or curve"));
}

#[test]
fn a_circuit_too_large_is_refused_before_any_constraint() {
    let mut tx = Transaction::keyless(Params::default());
    let x = tx.value(Ty::Int(256), Fr::ONE.to_word());
    for _ in 0..5000 {
        tx.node(Ty::Int(256), Op::Binary(BinaryOp::Div, x, x));
    }
    let result = tx.bellman().constraints(&mut |_| panic!("a constraint was made"));
    assert!(matches!(result, Err(Error::TooLarge { .. })));
}
