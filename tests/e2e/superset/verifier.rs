//! Rule 17 on chain: each way out of a function that the checker allows still verifies its proof.
//! `ui/verifier.zkay` has the ways that it refuses.

use zkay::{Proofs, Source, U256};
use zkay_runtime::chain::{ChainError, Embedded};

use super::zkay;
use crate::support::solidity_call;

const EXITS: &str = "pragma solidity ^0.8.24;
contract Peer {
    function leave() external pure { assembly { return(0, 0) } }
    function reenter() external { Exits(msg.sender).quit(); }
}
abstract contract Base {
    uint8 public paid;
    function go(uint8) public virtual { paid = 255; }
}
contract Exits is Base {
    Peer immutable peer = new Peer();
    uint8@clerk funds;
    address immutable clerk = msg.sender;

    modifier skipping(uint8 way) { paid = reveal(funds == 0 ? 1 : 2, all); if (way == 0) return; _; }
    modifier onlyClerk() { require(msg.sender == clerk); _; }

    function quit() external pure { assembly { stop() } }

    function go(uint8 way) public override onlyClerk skipping(way) {
        for (uint8 i = 1; i < 3; i++) { if (way == i) return; }
        if (way == 3) peer.leave();
        if (way == 4) peer.reenter();
        if (way == 5) { try peer.reenter() { return; } catch {} }
    }
}";

#[test]
fn every_way_out_of_a_function_verifies_its_proof() {
    let mut options = zkay::CompileOptions::from(Proofs::Real);
    options.contract = Some("Exits".into());
    let compiled = zkay()
        .compile(&Source::new("exits.zkay", EXITS), &options)
        .unwrap_or_else(|error| panic!("{error}"));
    let (session, alice) = (zkay().sandbox(), Embedded::account(0));
    let exits = session.deploy(&compiled, alice, &[], U256::ZERO).unwrap().0;
    exits.announce(alice).unwrap();
    for way in 0..7 {
        let honest = exits.prepare(alice, "go", &[way.into()], U256::ZERO).unwrap().transaction;
        // The revealed value follows the selector and the argument.
        let mut forged = honest.clone();
        let mut data = honest.data.to_vec();
        assert_eq!(std::mem::replace(&mut data[4 + 63], 2), 1);
        forged.data = data.into();
        let refusal = session.chain().send(&forged).unwrap_err();
        assert!(refusal.to_string().contains("invalid proof"), "way {way}: {refusal}");
        session.chain().send(&honest).unwrap();
    }
    // What `go` overrides has no proof, and must be gone from the ABI with it.
    let inherited = solidity_call(exits.address(), "go(uint8)", &[U256::ZERO]);
    assert!(matches!(session.chain().send(&inherited), Err(ChainError::Reverted { .. })));
    assert_eq!(exits.read(alice, "paid", &[]).unwrap().value, Some(1.into()));
}
