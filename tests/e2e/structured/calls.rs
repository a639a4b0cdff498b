//! Functions with a proof that call other contracts, make them, and are entered again.

use std::sync::atomic::Ordering;
use std::sync::{Arc, LazyLock, Mutex};

use serde_json::json;
use zkay::{Bytes, Compiled, Deployed, Error, U256, Value};
use zkay_ir::oracle::{self, Request};
use zkay_runtime::chain::{Embedded, abi};
use zkay_runtime::simulator::Revert;

use super::{account, compile, read, stops_at};
use crate::support::User;
use crate::support::relay::Relay;

static CONTRACTS: LazyLock<[Compiled; 2]> =
    LazyLock::new(|| ["Peer", "Caller"].map(|name| compile("Caller.zkay", name)));

/// `Caller` behind a relay, and the rate that a rival gives `Peer` before the next send.
struct Setup {
    caller: Deployed,
    relay: Arc<Relay>,
    next_rate: Arc<Mutex<Option<u32>>>,
    _user: User,
}

impl Setup {
    fn new() -> Setup {
        let (user, chain, [peer, caller]) = (User::new(), Arc::new(Embedded::new()), &*CONTRACTS);
        let (zkay, next_rate) = (user.zkay(), Arc::new(Mutex::new(None::<u32>)));
        let direct = zkay.session_on(chain.clone(), zkay.keys());
        let peer = direct.deploy(peer, account(1), &[], U256::ZERO).unwrap().0;
        let (arguments, planned) = ([peer.address().into(), 40.into()], next_rate.clone());
        let rival = move || {
            if let Some(rate) = planned.lock().unwrap().take() {
                peer.call(account(1), "setRate", &[rate.into()]).unwrap();
            }
        };
        let relay = Relay::new(chain, 1337, Box::new(rival));
        let session = zkay.session_on(relay.clone(), zkay.keys());
        let caller = session.deploy(caller, account(0), &arguments, U256::ZERO).unwrap().0;
        caller.announce(account(0)).unwrap();
        Setup { caller, relay, next_rate, _user: user }
    }

    fn call(&self, function: &str, arguments: &[Value]) -> zkay::Result<Vec<Value>> {
        Ok(self.caller.call(account(0), function, arguments)?.results)
    }

    fn held(&self) -> serde_json::Value {
        read(&self.caller, account(0), "held me").unwrap()
    }
}

fn calldata(signature: &str, words: &[U256]) -> Value {
    Bytes::from(abi::encode(&abi::selector(signature), words)).into()
}

#[test]
fn another_contracts_state_enters_a_proof_in_few_round_trips() {
    let setup = Setup::new();
    setup.relay.fetches.store(0, Ordering::SeqCst);
    setup.call("scale", &[7.into()]).unwrap();
    assert_eq!(setup.relay.fetches.load(Ordering::SeqCst), 2);
    assert_eq!(setup.held(), json!("21"));
    // Only this view reads the immutable, and it is not in the deployed build.
    assert_eq!(setup.call("shifted", &[2.into()]).unwrap(), [42.into()]);
    let cause = stops_at(setup.call("passOn", &[1.into()]).unwrap_err(), "refused");
    assert_eq!(
        cause,
        Revert::Custom { name: "Closed".into(), args: vec![("rate".into(), 3.into())] }
    );
}

/// Rule 14.
#[test]
fn a_reveal_is_not_repeated_for_another_answer_of_a_contract() {
    let setup = Setup::new();
    *setup.next_rate.lock().unwrap() = Some(5);
    setup.call("scale", &[7.into()]).unwrap();
    assert_eq!(setup.held(), json!("35"));
    *setup.next_rate.lock().unwrap() = Some(9);
    setup.relay.sends.store(0, Ordering::SeqCst);
    assert!(matches!(setup.call("compare", &[7.into()]), Err(Error::WouldDisclose { .. })));
    assert_eq!(setup.relay.sends.load(Ordering::SeqCst), 1);
}

#[test]
fn whoever_enters_again_meets_the_deployed_code() {
    let setup = Setup::new();
    let size = setup.caller.compiled().bytecode().runtime.len();
    let artifact = setup.caller.compiled().client().artifact();
    let only_simulated = Bytes::from(artifact.function("shifted").unwrap().simulation_selector);
    for (data, done, held) in
        [(calldata("visit()", &[]), true, "11"), (only_simulated.into(), false, "11")]
    {
        let arguments = [10.into(), data];
        let simulated =
            setup.caller.prepare(account(0), "reenter", &arguments, U256::ZERO).unwrap();
        assert_eq!(simulated.outcome.results, [done.into(), size.into()]);
        assert_eq!(setup.call("reenter", &arguments).unwrap(), simulated.outcome.results);
        assert_eq!(setup.held(), json!(held));
    }
}

#[test]
fn a_made_contract_is_where_the_deployed_build_puts_it() {
    let setup = Setup::new();
    let arguments = [10.into(), format!("{:#066x}", 1).into()];
    let simulated = setup.caller.prepare(account(0), "spawn", &arguments, U256::ZERO).unwrap();
    assert_eq!(setup.call("spawn", &arguments).unwrap(), simulated.outcome.results);
    assert_eq!(setup.held(), json!("13"));
}

/// Rule 11. A stranger who chooses the target of a `staticcall` must not reach the oracle.
#[test]
fn the_oracle_answers_none_of_the_users_own_calls() {
    let setup = Setup::new();
    let function = setup.caller.compiled().client().artifact().function("probe").unwrap();
    let layout = setup.caller.compiled().build().params.layout();
    let statement = vec![U256::ZERO; function.circuit.as_ref().unwrap().statement_len(layout)];
    let supplies = function.supplies.iter().map(|supply| Request::Supply(supply.offset));
    for request in supplies.chain([Request::Assert(9999)]) {
        let data = abi::encode(&[], &[&[U256::from(request.encode())], &statement[..]].concat());
        let arguments = [7.into(), oracle::ADDRESS.into(), Bytes::from(data).into()];
        // On chain that address has no code. Had the oracle answered, the call would have failed.
        assert_eq!(setup.call("probe", &arguments).unwrap(), [true.into(), Bytes::new().into()]);
    }
}

/// Rule 11. The first run stops at a key that has not been fetched, which the contract must not take
/// for a failed call.
#[test]
fn a_caught_failure_never_turns_a_secret_into_a_slot() {
    let setup = Setup::new();
    let [known, keyless] = [2, 3].map(|it| calldata("keyOf(address)", &[abi::word(account(it))]));
    setup.caller.announce(account(2)).unwrap();
    setup.call("look", &[234.into(), setup.caller.pki().into(), known]).unwrap();
    setup.call("look", &[555.into(), setup.caller.pki().into(), keyless]).unwrap();
    let table = &setup.caller.compiled().client().artifact().schema.variables[5];
    let zkay_ir::schema::Location::Storage(at) = table.location else { panic!() };
    let has_read = |key| setup.relay.has_read(at.slot.to(), key);
    assert_eq!([1234, 234, 555, 1555].map(has_read), [true, false, true, false]);
}

/// Rule 11. Only the node could run it, and the node must not see the secret.
#[test]
fn a_private_call_that_reaches_a_chains_own_precompile_is_refused() {
    let precompile = format!("{:#042x}", 0x1234);
    let error =
        Setup::new().call("probe", &[7.into(), precompile.into(), "0x01".into()]).unwrap_err();
    assert!(error.to_string().contains("a precompile of this chain's own"), "{error}");
}
