//! A contract without marks, through the Rust library.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use alloy_primitives::keccak256;
use serde_json::json;
use zkay::{Address, Deployed, Error, KeyStore, U256, Value};
use zkay_runtime::simulator::Revert;

use super::{NOTES, account, item, read, shelf_on, stops_at};
use crate::support::User;
use crate::support::relay::Relay;

fn shelf() -> Deployed {
    shelf_on(&User::new().zkay().sandbox())
}

fn stock(shelf: &Deployed, item: &serde_json::Value) -> zkay::Result<zkay::Outcome> {
    shelf.call(account(0), "stock", &["top".into(), item.to_string().into(), "0x00ff".into()])
}

#[test]
fn it_needs_nothing_of_zkay_on_any_chain() {
    // A real chain refuses `dummy`, and keys that are only in memory.
    let (user, relay) = (
        User::new().with("crypto_backend", "dummy"),
        Relay::new(Arc::default(), 1, Box::new(|| ())),
    );
    let source = zkay::read_source(super::path("Shelf.sol")).unwrap();
    let compiled = user.zkay().compile(&source, &zkay::Proofs::Real.into()).unwrap();
    let session = user.zkay().session_on(relay.clone(), KeyStore::in_memory());
    let arguments = ["0", "0x0000", "[]"].map(Value::from);
    let address =
        session.deploy(&compiled, account(0), &arguments, U256::ZERO).unwrap().0.address();
    let shelf = session.connect(&compiled, address).unwrap();
    shelf.call(account(1), "count", &[]).unwrap();
    assert_eq!((relay.sends.load(Ordering::SeqCst), shelf.pki()), (2, Address::ZERO));
    assert!(shelf.announce(account(0)).unwrap_err().to_string().contains("needs no key"));
}

#[test]
fn every_layout_of_storage_is_read() {
    let (shelf, item) = (shelf(), item(account(2)));
    stock(&shelf, &item).unwrap();
    let leaf = |leaf: &str, branches| json!({ "leaf": leaf, "branches": branches });
    let hook = format!("{:#x}{}", shelf.address(), &keccak256("spin(uint256)").to_string()[2..10]);
    for (path, expected) in [
        ("Lower.twin", json!("1")),
        ("Upper.twin", json!("2")),
        ("TAG", json!("0x01020304")),
        ("ROLE", json!(keccak256("KEEPER").to_string())),
        ("named top AISLE count", json!("5")),
        ("MOTTO", json!("keep dry")),
        ("tilt", json!("-3")),
        ("mark", json!("0xbeef")),
        ("depth", json!("0")),
        ("packed", (0..12).map(|it: i32| (-it).to_string()).collect()),
        ("packed 11", json!("-11")),
        ("grid", json!([["1", "2"], ["3", "4"]])),
        ("grid 1 length", json!("2")),
        ("flags", (0..40).map(|it| it == 33).collect()),
        ("blob", json!("0x00ff")),
        ("notes", serde_json::from_str(NOTES).unwrap()),
        ("notes 1 length", json!("63")),
        ("items", json!([item])),
        ("items 0 marks 2", json!("65535")),
        ("named top 0xabcd", item.clone()),
        ("named other 0xabcd label", json!("")),
        ("tree", leaf("0", json!([leaf("0", json!([leaf("7", json!([]))]))]))),
        ("tree branches 0 seen 5", json!(true)),
        ("huge length", json!((U256::ONE << 200usize).to_string())),
        ("huge 1000000000000", json!("0")),
        ("prices -1 true", json!("99")),
        ("pair 1 6", json!("36")),
        ("hook", json!(hook)),
        ("last", json!("9")),
    ] {
        let seen = read(&shelf, account(0), path).unwrap_or_else(|error| panic!("{path}: {error}"));
        assert_eq!(seen, expected, "{path}");
    }
    for (path, message) in [
        ("twin", "name one of `Lower.twin`, `Upper.twin`"),
        ("huge", "read its `length`"),
        ("packed 12", "there is no index 12; the length is 12"),
        ("flags 40", "there is no index 40"),
        ("packed first", "key 1 of `packed`: expected an index, or `length`"),
        ("items 0 lable", "did you mean `label`?"),
        ("named top", "takes 2 keys (string, bytes2), not 1"),
        ("named top 0xab", "key 2 of `named`: expected a bytes2"),
        ("pair", "takes 2 keys (an index, uint256), not 0"),
        ("last 0", "takes no keys, not 1"),
    ] {
        let error = read(&shelf, account(0), path).unwrap_err();
        assert!(matches!(&error, Error::Input(why) if why.contains(message)), "{path}: {error}");
    }
}

#[test]
fn a_whole_array_takes_one_fetch_for_each_level() {
    let relay = Relay::new(Arc::default(), 1337, Box::new(|| ()));
    let shelf = shelf_on(&User::new().zkay().session_on(relay.clone(), KeyStore::in_memory()));
    (0..5).for_each(|_| drop(stock(&shelf, &item(account(2))).unwrap()));
    for (path, levels) in [("items", 2), ("notes", 3), ("items 4 label", 1)] {
        relay.fetches.store(0, Ordering::SeqCst);
        read(&shelf, account(0), path).unwrap();
        assert_eq!(relay.fetches.load(Ordering::SeqCst), levels, "{path}");
    }
}

#[test]
fn a_value_goes_in_as_any_of_its_forms_and_comes_back_as_one() {
    let shelf = shelf();
    let members = ["5".into(), (-300).into(), "0x0A0B0C".into(), "me".into(), [1, 2, 65535].into()];
    let listed = Value::Array([&members[..], &["Large".into(), "me".into()]].concat());
    let extra = Value::Bytes(vec![7; 40].into());
    shelf.call(account(2), "stock", &["k".into(), listed, extra.clone()]).unwrap();
    let results = shelf.call(account(0), "all", &[]).unwrap().results;
    assert_eq!((results[0].to_json(), &results[1]), (json!([item(account(2))]), &extra));

    let texts = ["", " me ", "@1", "[1]", "\"quoted\"", "é\n"].map(Value::from);
    for text in texts.into_iter().chain([Value::Bytes([0xff].into())]) {
        assert_eq!(
            shelf.call(account(0), "echo", std::slice::from_ref(&text)).unwrap().results,
            [text]
        );
    }

    let with = |member: &str, value| {
        let mut item = item(account(2));
        item[member] = value;
        stock(&shelf, &item).unwrap_err().to_string()
    };
    for (said, message) in [
        (with("marks", json!([1, 2, 31337000])), "(`item`) of `stock`: `marks`: index 2: out of"),
        (with("marks", json!([31337])), "expected uint16[3]: a list of 3 values, not 1"),
        (with("code", json!("0x31337a00")), "`code`: expected a bytes3: 0x and 6 hex digits"),
        (with("code", json!("31337a")), "expected a bytes3"),
        (with("31337", json!(1)), "expected Item: an object or a list of count, delta, code"),
        (with("label", json!(null)), "`label`: expected string"),
    ] {
        assert!(said.contains(message) && !said.contains("31337"), "{said}");
    }
}

#[test]
fn an_overload_is_picked_by_its_count_or_its_signature() {
    let shelf = shelf();
    let call = |name, arguments: &[Value]| shelf.call(account(0), name, arguments);
    assert_eq!(call("count", &[]).unwrap().events[0].to_string(), "Counted(count: 1)");
    let doubled = call("count(uint8)", &[4.into()]).unwrap();
    assert_eq!(doubled.events[0].to_string(), "Counted(count: 8, twice: true)");
    for name in ["count(Price)", "count( uint64 )"] {
        assert_eq!(call(name, &[300.into()]).unwrap().results, [300.into()]);
    }
    for name in
        ["count", "count(Size[], bool)", "count(Shelf.Size[] calldata,bool)", "count(uint8[],bool)"]
    {
        assert_eq!(
            call(name, &["[Small, Large]".into(), true.into()]).unwrap().results,
            [2.into()]
        );
    }
    for (name, count, message) in [
        ("count", 1, "fits several functions; name one of `count()`, `count(uint8)`"),
        ("count", 3, "no `count` takes 3 arguments"),
        ("count(Prize)", 1, "has no function `count(Prize)`"),
        ("count(uint8)", 2, "takes 1 argument (uint8 times), not 2"),
    ] {
        let error = call(name, &vec![1.into(); count]).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn every_kind_of_revert_is_decoded_and_located() {
    let shelf = shelf();
    let mut item = item(account(0));
    item["count"] = json!(101);
    let error = stock(&shelf, &item).unwrap_err();
    let said = r#"reverted with TooMany(most: 100, why: "it would \u{1b}fall", sizes: ["Small"])"#;
    assert!(error.to_string().contains(said), "{error}");
    assert_eq!(error.revert_name(), Some("TooMany"));
    assert!(
        matches!(stops_at(error, "too many"), Revert::Custom { args, .. } if args[0].1 == 100.into())
    );

    let fails = |name, argument: u8| shelf.call(account(0), name, &[argument.into()]).unwrap_err();
    assert_eq!(fails("count(uint8)", 128).revert_name(), Some("Panic"));
    assert_eq!(stops_at(fails("count(uint8)", 128), "overflow"), Revert::Panic(U256::from(0x11)));
    assert_eq!(stops_at(fails("spin", 0), "require"), Revert::Require(Some("no way".into())));
    assert!(fails("spin", 1).to_string().contains("the unknown error 0x0000"));
    assert!(
        fails("spin", 2).to_string().contains("the EVM halts: invalid"),
        "{}",
        fails("spin", 2)
    );
}

#[test]
fn events_are_decoded_and_kept_with_the_embedded_chain() {
    let user = User::new();
    let shelf = shelf_on(&user.zkay().session(None).unwrap());
    let stocked = stock(&shelf, &item(account(2))).unwrap();
    let args = json!({
        "key": keccak256("top").to_string(), "keeper": account(2).to_string(),
        "item": item(account(2)), "3": "0x00ff",
    });
    assert_eq!(Value::Struct(stocked.events[0].args.clone()).to_json(), args);
    let whispered = shelf.call(account(0), "whisper", &[]).unwrap().events;
    assert_eq!(whispered[0].to_string(), r#"Whispered(count: 3, note: "psst")"#);
    let topic = format!("{:#066x}", 7);
    assert_eq!(
        (&*whispered[1].name, whispered[1].arg("topics").unwrap().to_json()),
        ("", json!([topic]))
    );

    let session = user.zkay().session(None).unwrap();
    let reopened = session.connect(&super::SHELF, shelf.address()).unwrap();
    let (all, block) = (reopened.events(account(0), ..).unwrap(), stocked.receipt.unwrap().block);
    assert_eq!(
        (&*all[0].name, &all[1..]),
        ("Counted", &[stocked.events.clone(), whispered].concat()[..])
    );
    assert_eq!(reopened.events(account(0), block..block + 1).unwrap(), stocked.events);
    assert_eq!(reopened.events(account(0), block + 2..).unwrap(), []);
    assert_eq!(reopened.events(account(0), ..0).unwrap(), []);
}

#[test]
fn the_clock_moves_on_and_blocks_have_hashes() {
    let shelf = shelf();
    let time = || shelf.call(account(0), "clock", &[]).unwrap().results;
    let (before, chain) = (time(), shelf.session().chain());
    chain.advance_time(86_400).unwrap();
    let hash = shelf.call(account(0), "count", &[]).unwrap().receipt.unwrap().hash;
    chain.advance_time(1).unwrap();
    let (Value::Uint(before), [Value::Uint(after), parent]) = (&before[0], &time()[..]) else {
        panic!()
    };
    assert!(*after > before + U256::from(86_400));
    assert_eq!(parent.to_string(), hash.to_string());
    assert!(chain.advance_time(u64::MAX).is_err());
}

#[test]
fn receive_and_fallback_take_no_selector() {
    let shelf = shelf();
    let received = shelf.pay(account(0), "receive", &[], U256::from(7)).unwrap();
    assert_eq!(
        (received.events[0].arg("count"), shelf.balance().unwrap()),
        (Some(&7.into()), U256::from(7))
    );
    let echoed = shelf.call(account(0), "fallback", &["0x010203".into()]).unwrap().results;
    assert_eq!(echoed[0].to_string(), "0xff010203");
}

/// The address has no code, so it looks like a precompile that revm lacks.
#[test]
fn the_chain_runs_a_public_call_that_reaches_its_own_precompile() {
    let shelf = shelf();
    let reach = |fails: bool| shelf.call(account(0), "reach", &[fails.into()]);
    assert_eq!(reach(false).unwrap().results, [true.into()]);
    assert_eq!(reach(true).unwrap_err().to_string(), "reverted on chain: TooMany");
}
