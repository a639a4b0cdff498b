//! Values as people type them on the command line.

use crate::support::User;

fn till() -> (User, String) {
    let user = User::new().with("crypto_backend", "dummy");
    let source = "pragma zkay ^0.2.0;
        contract Till {
            enum Mood { Calm, Cross }
            address payee;
            mapping(address => mapping(int16 => uint)) paid;
            constructor(address to, int16 unused) public { payee = to; }
            function pay(address to, int16 slot) public payable { paid[to][slot] = msg.value; }
            function tell(uint8@me age, Mood@me mood, address@me friend) public {}
        }";
    user.write("till.zkay", source);
    user.run(&["compile", "till.zkay", "-o", "till"]);
    let at = user.run(&["deploy", "till", "me", "-0x7f", "--account", "2"]);
    (user, at)
}

#[test]
fn units_negative_numbers_and_me_are_understood() {
    let (user, at) = till();
    let second = zkay_runtime::chain::Embedded::account(2).to_string();
    assert_eq!(user.run(&["read", "till", &at, "payee"]), second);
    let cases = [
        ("-5", "-0x5", "1ether", "1000000000000000000"),
        ("-0x10", "-16", "0.5 ether", "500000000000000000"),
        ("-1_000", "-1000", "2gwei", "2000000000"),
    ];
    for (slot, key, amount, wei) in cases {
        user.run(&["call", "till", &at, "pay", "me", slot, "--value", amount, "--account", "1"]);
        assert_eq!(user.run(&["read", "till", &at, "paid", "me", key, "--account", "1"]), wei);
        assert_eq!(user.run(&["read", "till", &at, "paid", "me", key]), "0");
    }
    for (amount, why) in
        [("0.5wei", "a fraction of a wei"), ("0.5", "with a unit"), ("-1ether", "range")]
    {
        user.fails(2, &["call", "till", &at, "pay", "me", "1", "--value", amount], why);
    }
}

#[test]
fn an_error_says_what_was_expected_and_does_not_quote_the_value() {
    let (user, at) = till();
    let cases = [
        (
            ["31337", "Calm", "me"],
            "argument 1 (`age`) of `tell`: out of the range of uint8: expected 0 to 255",
        ),
        (["-31_337", "Calm", "me"], "out of the range of uint8: expected 0 to 255"),
        (["31337x", "Calm", "me"], "expected a whole number of type uint8, 0 to 255"),
        (["1", "Cros31337", "me"], "expected a member of Mood: one of Calm, Cross"),
        (["1", "Calm", "0x31337"], "expected an address: 0x and 40 hex digits"),
        (["1", "Calm", "@31337"], "the index of one of the chain's accounts"),
    ];
    for (arguments, message) in cases {
        let said =
            user.fails(1, &[&["call", "till", &at, "tell"], &arguments[..]].concat(), message);
        assert!(!said.contains("337") && !said.contains("did you mean"), "{said}");
    }
    let signature = "takes 3 arguments (uint8 age, Mood mood, address friend), not 1";
    user.fails(1, &["call", "till", &at, "tell", "1"], signature);
}
