//! The rules that the contract and the client keep. Those of the circuits are tested with them.

use std::sync::{Arc, Mutex};

use zkay::{Deployed, Error, KeyStore, Proofs, U256, Value};
use zkay_crypto::primitives::field::{Bn254Scalar, CircuitField};
use zkay_ir::additive::{Tail, entry_slots};
use zkay_runtime::chain::{ChainError, Embedded, abi};

use super::{account, compile, deploy, holding, sandbox, source};
use crate::support::relay::Relay;

const LEDGER: &str = "mapping(address!x => uint64@x<+>) m; mapping(address!x => uint64@x<+>) copy;
    function give(uint64@me amount, address to) public { m[to] += reveal(amount, to); }
    function around(address to, uint64@me amount) public returns (uint64, uint64) {
        uint64 before = reveal(m[me], all);
        m[to] += reveal(amount, to);
        m[to] += 100;
        return (before, reveal(m[me], all));
    }
    function fork(address to, uint rounds) public {
        for (uint i = 0; i < rounds; i++) { copy[to] = m[to] + 1; m[to] += 1; }
    }
    function twice(address to, uint rounds) public {
        for (uint i = 0; i < rounds; i++) m[to] += m[to];
    }";

fn give(contract: &Deployed, from: usize, amount: u64, to: usize) {
    contract.call(account(from), "give", &[amount.into(), account(to).into()]).unwrap();
}

/// Rules 18 and 21.
#[test]
fn a_note_is_taken_only_as_it_was_proved() {
    let contract = sandbox(LEDGER, Proofs::Real);
    let arguments = [5.into(), account(1).into()];
    let honest = contract.prepare(account(0), "give", &arguments, U256::ZERO).unwrap().transaction;
    let refusal = |index: usize, change: &dyn Fn(U256) -> U256| {
        let (mut transaction, mut data) = (honest.clone(), honest.data.to_vec());
        let word = &mut data[4 + 32 * (1 + index)..][..32];
        word.copy_from_slice(&change(U256::from_be_slice(word)).to_be_bytes::<32>());
        transaction.data = data.into();
        match contract.session().chain().send(&transaction) {
            Err(ChainError::Reverted { reason }) => reason.unwrap_or_default(),
            other => panic!("word {index} was taken: {other:?}"),
        }
    };
    for coordinate in [0, 1] {
        let reason = refusal(coordinate, &|it| it + Bn254Scalar::ORDER);
        assert_eq!(reason, "zkay: a coordinate is outside the field");
        assert_eq!(refusal(coordinate, &|it| Bn254Scalar::ORDER - it), "zkay: invalid proof");
    }
    // The high half of a body would pass for a record.
    for bit in [0, 64, 128] {
        assert_eq!(refusal(2, &|it| it ^ U256::ONE << bit), "zkay: invalid proof");
    }
    for header in [U256::ONE, abi::word(account(2)) << 96] {
        assert_eq!(refusal(3, &|_| header), "zkay: not the sender's note");
    }
    contract.session().chain().send(&honest).unwrap();
    assert_eq!(holding(&contract, "m", account(1)), 5.into());
}

/// Rule 20.
#[test]
fn no_value_grows_too_heavy_to_open_or_to_credit() {
    for (bits, limit) in [(64, 151), (256, 87)] {
        let members = format!(
            "mapping(address!x => uint{bits}@x<+>) m;
            function give(uint{bits}@me amount, address to) public {{ m[to] += reveal(amount, to); }}
            function scale(address to, uint{bits} k) public {{ m[to] *= k; }}
            function twice(address to) public {{ m[to] += m[to]; }}
            function spend() public returns (uint{bits}@me) {{ m[me] |= 0; return m[me] ^ 1; }}"
        );
        let (contract, to) = (sandbox(&members, Proofs::WitnessOnly), Value::from(account(1)));
        let mask: U256 = U256::MAX >> (256 - bits);
        let call = |name, rest: &[Value]| {
            contract.call(account(2), name, &[std::slice::from_ref(&to), rest].concat())
        };
        let scale = |factor: U256| call("scale", &[factor.into()]);
        contract.call(account(2), "give", &[mask.into(), to.clone()]).unwrap();
        for shift in (0..limit - 1).step_by(50).map(|done| 50.min(limit - 1 - done)) {
            // Negative, so that it is far from the word that stands for it.
            scale((U256::ONE << shift as usize).wrapping_neg() & mask).unwrap();
        }
        assert!(scale(U256::from(3)).is_err_and(|it| it.to_string().contains("too heavy")));
        call("twice", &[]).unwrap();
        for refused in [call("twice", &[]), scale(U256::from(2))] {
            assert!(refused.is_err_and(|it| it.to_string().contains("too heavy")));
        }
        give(&contract, 2, 7, 1);
        scale(mask).unwrap();
        // −1, times −2⁵⁰ for each step, times 2, plus 7, and negated.
        let steps = (limit as usize - 1).div_ceil(50);
        let power = (U256::ONE << limit as usize)
            .wrapping_mul(U256::MAX.wrapping_pow(U256::from(steps + 1)));
        let expected = power.wrapping_add(U256::from(7)).wrapping_neg() & mask;
        assert_eq!(holding(&contract, "m", account(1)), expected.into());
        let spent = contract.call(account(1), "spend", &[]).unwrap();
        assert_eq!(spent.results, [(expected ^ U256::ONE).into()]);
    }
}

/// Rule 21.
#[test]
fn the_contract_adds_equal_and_opposite_points() {
    let members = "mapping(address!x => int64@x<+>) m;
        function f(address to, int64@me amount) public {
            m[to] = reveal(amount, to);
            m[to] = m[to] + m[to] - m[to] - m[to];
        }
        function show() public returns (int64) { return reveal(m[me], all); }";
    let contract = sandbox(members, Proofs::WitnessOnly);
    let show = || contract.call(account(1), "show", &[]).unwrap().results;
    assert_eq!(show(), [0.into()]);
    contract.call(account(0), "f", &[account(1).into(), (-9).into()]).unwrap();
    let stored = contract.read(account(1), "m", &[account(1).into()]).unwrap().stored;
    assert_eq!((&stored[..2], show()), (&[U256::ZERO, U256::ONE][..], vec![0.into()]));
}

/// Rule 23.
#[test]
fn a_credit_to_oneself_is_seen_by_the_same_proof() {
    let contract = sandbox(LEDGER, Proofs::WitnessOnly);
    give(&contract, 1, 10, 0);
    let around = |to| contract.call(account(0), "around", &[account(to).into(), 5.into()]).unwrap();
    assert_eq!(around(1).results, [10.into(), 10.into()]);
    assert_eq!(around(0).results, [10.into(), 115.into()]);
}

/// Rule 24. The first heap is a chain of lists, and the second has 2⁶⁰ paths to one note.
#[test]
fn no_shape_of_the_heap_stops_its_reader() {
    let contract = sandbox(LEDGER, Proofs::StatementOnly);
    give(&contract, 0, 3, 1);
    for _ in 0..10 {
        contract.call(account(2), "fork", &[account(1).into(), 50.into()]).unwrap();
    }
    let holds = |name| holding(&contract, name, account(1));
    assert_eq!(["m", "copy"].map(holds), [503.into(), 503.into()]);
    give(&contract, 0, 3, 2);
    contract.call(account(0), "twice", &[account(2).into(), 60.into()]).unwrap();
    assert_eq!(holding(&contract, "m", account(2)), (3_u64 << 60).into());
}

/// Rules 16 and 24.
#[test]
fn a_node_cannot_have_a_wrong_sum_shown() {
    let compiled = compile(&source(LEDGER), Proofs::StatementOnly);
    let relay = Relay::new(Arc::new(Embedded::new()), 1337, Box::new(|| {}));
    let contract = deploy(&compiled, relay.clone(), KeyStore::in_memory());
    [1, 2, 3].into_iter().for_each(|amount| give(&contract, 0, amount, 1));
    let read = || contract.read(account(1), "m", &[account(1).into()]);
    let stored = contract.read(account(0), "m", &[account(1).into()]).unwrap().stored;
    let list = Tail { body: stored[2], header: stored[3] }.split(64).1.unwrap().list;
    let [body, header] = entry_slots(list, 1);
    // The last makes the entry name a prefix that holds it.
    let lies = [
        (body, U256::ONE),
        (header, U256::ONE),
        (body, U256::from(u128::from(list) << 24 | 2) << 128),
    ];
    for lie in lies {
        *relay.flips.lock().unwrap() = Some(lie);
        assert!(read().is_err_and(|it| it.to_string().contains("do not match")));
    }
    *relay.flips.lock().unwrap() = None;
    assert_eq!(read().unwrap().value, Some(6.into()));
}

/// Rule 14: an owner who changes the operand would learn a hidden factor from each attempt.
#[test]
fn a_product_is_not_made_again_for_another_operand() {
    let members = "final address owner = me; uint8@owner<+> a; uint8@owner<+> b;
        function set(uint8 to) public { a = to; }
        function weigh(uint8@me k) public { b = a * reveal(k, owner); }";
    let (compiled, chain) = (compile(&source(members), Proofs::Real), Arc::new(Embedded::new()));
    let folder = tempfile::tempdir().unwrap();
    let owners = deploy(&compiled, chain.clone(), KeyStore::open(folder.path()));
    let (at, next) = (owners.address(), Mutex::new(1));
    let rival = move || {
        let mut next = next.lock().unwrap();
        *next += 1;
        owners.call(account(0), "set", &[(*next).into()]).unwrap();
    };
    let relay = Relay::new(chain, 1337, Box::new(rival));
    let session = super::zkay().session_on(relay.clone(), KeyStore::open(folder.path()));
    let refused = session.connect(&compiled, at).unwrap().call(account(1), "weigh", &[9.into()]);
    assert!(matches!(refused, Err(Error::WouldDisclose { .. })), "{refused:?}");
    assert_eq!(relay.sends.load(std::sync::atomic::Ordering::SeqCst), 1);
}
