//! Encodings, and text that must stay text.

use zkay_frontend::{DecodeError, Lowering, Source, decode, solidity, solify};

use crate::{contract, reopen, translate};

const TOKEN: &str = "pragma zkay ^0.2.0;
// Caf\u{e9} cr\u{e8}me
contract Token {
    final address owner;
    mapping(address!x => uint@x) balance;
    constructor() { owner = me; }
    function pay(address to, uint@me amount) public {
        balance[to] = reveal(
            amount + 1,
            to
        );
    }
}
";

#[test]
fn every_encoding_gives_the_same_contract() {
    let windows = TOKEN.replace('\n', "\r\n");
    let utf16 = |mark: &str, order: fn(u16) -> [u8; 2]| {
        format!("{mark}{windows}").encode_utf16().flat_map(order).collect()
    };
    let variants: [Vec<u8>; 8] = [
        format!("\u{feff}{TOKEN}").into(),
        windows.clone().into(),
        TOKEN.replace('\n', "\r").into(),
        TOKEN.replace("    ", "\t").into(),
        TOKEN.chars().map(|c| c as u8).collect(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
    ];
    let clean = translate(&Source::new("a", TOKEN)).unwrap();
    for bytes in variants {
        assert_eq!(translate(&Source::new("a", &decode(&bytes).unwrap())).unwrap(), clean);
    }
    assert_eq!(decode(b"\xff\xfea\x00b"), Err(DecodeError::Malformed("UTF-16LE")));
    assert_eq!(decode(b"\x7fELF\x02\x00"), Err(DecodeError::Binary));
}

#[test]
fn comments_and_reasons_cannot_become_code() {
    let source = contract(
        "uint x; function f() public {
            x = 1; /* \u{2028} selfdestruct(me); \u{202e} */ // SPDX-License-Identifier: selfdestruct {
            require(x > 0, \"\\\"); selfdestruct /* {{name}} \\n\");
        }",
    );
    let solidity = solidity::print(
        &reopen(&source, Lowering::V1).contracts[0],
        &source,
        solidity::Build::Simulation,
    )
    .text;
    assert!(solidity.is_ascii());
    assert_eq!(solidity.matches("SPDX").count(), 1);
    assert_eq!(solidity.matches("selfdestruct").count(), 1);
    assert!(
        solidity.contains(r#"require(x > 0, "\x22); selfdestruct \x2f\x2a {{name}} \x0a");"#),
        "{solidity}"
    );
}

#[test]
fn solify_keeps_each_line_where_it_was() {
    let solidity = solify(&Source::new("a", TOKEN)).unwrap();
    let lines: Vec<String> = solidity
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    assert_eq!(lines[0], "pragma solidity ^0.6.0;");
    let body = [
        "address owner;",
        "mapping(address => uint ) balance;",
        "constructor() public { owner = msg.sender; }",
        "function pay(address to, uint amount) public {",
        "balance[to] = (",
        "amount + 1",
        "",
        ");",
    ];
    assert_eq!(lines[3..11], body);
}
