//! A rival who moves first: what is sent again (rule 14), and which result is shown (rule 16).

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use zkay::{Deployed, Error, U256, Value};
use zkay_runtime::chain::Embedded;

use crate::support::relay::Relay;
use crate::support::{User, unproved};

const MEMBERS: &str = "
    uint32 bar;
    address partner;
    uint32 rate;
    bool public above;
    mapping(address!x => uint32@x) held;
    function setBar(uint32 to) public { bar = to; }
    function setRate(uint32 to) public { rate = to; }
    function setPartner(address to) public { partner = to; }
    function gift(address to, uint32 amount) public { held[to] = amount; }
    function compare(uint32@me secret) public {
        above = reveal(secret > bar, all);
        held[me] = secret * rate;
    }
    function compareHeld() public { above = reveal(held[me] > 9, all); }
    function tell(uint32@me secret) public { address to = partner; held[to] = reveal(secret + bar, to); }
    function tellMyself(uint32@me secret, address to) public { held[to] = reveal(secret + bar, to); }
    function either(uint32@me secret) public {
        if (bar == 0) { above = reveal(secret > 1, all); } else { above = reveal(secret > 2, all); }
    }
    function draw() public returns (uint32) { bar += 1; return bar; }
    function mine() public returns (uint32@me) { return held[me]; }
    mapping(uint32 => bool) tally;
    function count(uint32@me secret) public { tally[reveal(secret + bar, all)] = true; }";

type Move = (&'static str, Vec<Value>);

/// The contract as account 0 uses it, and the move that account 1 makes before the next send.
struct Race {
    contract: Deployed,
    relay: Arc<Relay>,
    next_move: Arc<Mutex<Option<Move>>>,
    _user: User,
}

impl Race {
    fn new() -> Race {
        let (user, chain) = (User::new(), Arc::new(Embedded::new()));
        let zkay = user.zkay();
        let (compiled, session) =
            (unproved(&zkay, MEMBERS), zkay.session_on(chain.clone(), zkay.keys()));
        let direct = session.deploy(&compiled, Embedded::account(0), &[], U256::ZERO).unwrap().0;
        for account in [1, 2].map(Embedded::account) {
            direct.call(account, "setPartner", &[Embedded::account(1).into()]).unwrap();
        }
        let next_move = Arc::new(Mutex::new(None::<Move>));
        let (address, planned) = (direct.address(), next_move.clone());
        let rival = move || {
            if let Some((function, arguments)) = planned.lock().unwrap().take() {
                direct.call(Embedded::account(1), function, &arguments).unwrap();
            }
        };
        let relay = Relay::new(chain, 1337, Box::new(rival));
        let contract =
            zkay.session_on(relay.clone(), zkay.keys()).connect(&compiled, address).unwrap();
        Race { contract, relay, next_move, _user: user }
    }

    /// The results of a call that `rival` precedes, and how often it was sent.
    fn call(&self, (function, arguments): Move, rival: Move) -> (Result<Vec<Value>, Error>, u32) {
        *self.next_move.lock().unwrap() = Some(rival);
        let outcome = self.contract.call(Embedded::account(0), function, &arguments);
        (outcome.map(|it| it.results), self.relay.sends.swap(0, Ordering::SeqCst))
    }
}

#[test]
fn a_reveal_is_sent_again_only_if_its_inputs_are_unchanged() {
    let (race, [me, _, third]) = (Race::new(), [0, 1, 2].map(Embedded::account));
    let secret = || vec![Value::from(700)];
    let refused: [(Move, Move, usize); 5] = [
        (("either", secret()), ("setBar", vec![1.into()]), 19),
        (("compare", secret()), ("setBar", vec![512.into()]), 12),
        (("compareHeld", vec![]), ("gift", vec![me.into(), 3.into()]), 15),
        (("tell", secret()), ("setBar", vec![768.into()]), 16),
        (("tell", secret()), ("setPartner", vec![third.into()]), 16),
    ];
    for (call, rival, line) in refused {
        match race.call(call.clone(), rival) {
            (Err(Error::WouldDisclose { location }), 1) => assert_eq!(location.line, line),
            other => panic!("{call:?}: {other:?}"),
        }
    }
    let repeated: [(Move, Move, u32); 2] = [
        (("compare", secret()), ("setRate", vec![3.into()]), 2100),
        (("tellMyself", vec![700.into(), me.into()]), ("setBar", vec![5.into()]), 705),
    ];
    for (call, rival, held) in repeated {
        let (results, sends) = race.call(call, rival);
        assert_eq!((results.unwrap(), sends), (vec![], 2));
        assert_eq!(race.contract.read(me, "held", &[me.into()]).unwrap().value, Some(held.into()));
    }
}

#[test]
fn the_node_sees_nothing_of_a_second_reveal() {
    let race = Race::new();
    let (refused, _) = race.call(("count", vec![700.into()]), ("setBar", vec![50.into()]));
    assert!(matches!(refused, Err(Error::WouldDisclose { .. })));
    assert_eq!([700, 750].map(|key| race.relay.has_read(2, key)), [true, false]);
}

#[test]
fn the_result_is_that_of_the_mined_transaction() {
    let (race, me) = (Race::new(), Embedded::account(0));
    assert_eq!(race.call(("draw", vec![]), ("draw", vec![])).0.unwrap(), [2.into()]);
    // It is opened with the key of the rival, who made it.
    let (results, sends) = race.call(("mine", vec![]), ("gift", vec![me.into(), 41.into()]));
    assert_eq!((results.unwrap(), sends), (vec![41.into()], 1));
    assert!(race.contract.prepare(me, "draw", &[], U256::ZERO).unwrap().outcome.simulated);
}
