//! Private structs, arrays and events, through the Rust library.

use serde_json::json;
use zkay::{Deployed, U256, Value};
use zkay_runtime::simulator::Revert;

use super::{account, compile, read, stops_at};
use crate::support::User;

/// The warden is account 0.
fn club() -> Deployed {
    let (session, compiled) = (User::new().zkay().sandbox(), compile("Club.zkay", "Club"));
    let club = session.deploy(&compiled, account(0), &[], U256::ZERO).unwrap().0;
    assert!((1..3).all(|index| club.announce(account(index)).unwrap()));
    club
}

/// Rule 16: the warden is the author of what Bob opens.
#[test]
fn each_account_sees_its_own_parts_of_state_and_events() {
    let (club, [warden, bob, carol]) = (club(), [0, 1, 2].map(account));
    let card = json!({ "credit": "-12345", "badge": "0xab01" });
    let issued =
        club.call(warden, "issue", &[bob.into(), card.to_string().into(), "hi".into()]).unwrap();
    let args = |event: &zkay::Event| Value::Struct(event.args.clone()).to_json();
    let hidden = json!({ "credit": null, "badge": null });
    let seen = |card, credit| json!({ "to": bob.to_string(), "card": card, "credit": credit, "note": "hi" });
    assert_eq!(args(&issued.events[0]), seen(&hidden, json!("-12345")));
    for (reader, expected) in [
        (warden, seen(&hidden, json!("-12345"))),
        (bob, seen(&card, json!(null))),
        (carol, seen(&hidden, json!(null))),
    ] {
        assert_eq!(
            club.events(reader, ..).unwrap().iter().map(args).collect::<Vec<_>>(),
            [expected]
        );
    }

    club.call(bob, "pick", &[[200, 55].into()]).unwrap();
    let entry =
        json!({ "note": "a long enough note to leave its slot", "score": "77", "rank": "Member" });
    club.call(warden, "pick", &[entry.to_string().into(), "0x01".into()]).unwrap();
    let mut public = entry.clone();
    public["score"] = json!(null);
    for (reader, path, expected) in [
        (bob, "cards me", &card),
        (warden, "cards @1", &hidden),
        (warden, "cards @1 credit", &json!(null)),
        (carol, "cards me", &json!({ "credit": "0", "badge": "0x0000" })),
        (bob, "picks me", &json!(["200", "255"])),
        (carol, "picks @1 length", &json!("2")),
        (warden, "entries", &json!([entry])),
        (bob, "entries 0", &public),
    ] {
        assert_eq!(read(&club, reader, path).unwrap(), *expected, "{path}");
    }
    assert_eq!(club.read(carol, "cards", &[bob.into()]).unwrap().owner, Some(bob));
    assert_eq!(json!(club.call(bob, "mine", &[]).unwrap().results), json!([card, ["200", "255"]]));
}

/// Rule 11.
#[test]
fn no_private_part_is_in_the_calldata_and_an_overflow_is_a_panic() {
    let club = club();
    let card = "[0x7abc, 0xdef1]";
    let arguments = [account(1).into(), card.into(), "in the clear".into()];
    let data = club
        .prepare(account(0), "issue", &arguments, U256::ZERO)
        .unwrap()
        .transaction
        .data
        .to_string();
    let zeros = "0".repeat(12);
    assert!(data.contains(&alloy_primitives::hex::encode("in the clear")));
    for word in ["7abc", "def1"] {
        assert!(
            !data.contains(&format!("{zeros}{word}")) && !data.contains(&format!("{word}{zeros}"))
        );
    }
    let keyless = [account(3).into(), card.into(), "".into()];
    assert_eq!(
        stops_at(club.call(account(0), "issue", &keyless).unwrap_err(), "card"),
        Revert::NoKey(account(3))
    );
    let error = club.call(account(1), "pick", &[[200, 56].into()]).unwrap_err();
    assert_eq!(stops_at(error, "sum"), Revert::Panic(U256::from(0x11)));
}
