//! What tells the lowerings apart.

use zkay_frontend::Lowering;
use zkay_frontend::circuit::{InputKind, Op};

use crate::{contract, reopen};

#[test]
fn a_circuit_has_a_domain_exactly_if_it_has_a_key_and_binds_ciphertexts() {
    let source = contract(
        "function keyed(uint@me a) public returns (uint@me) { return a; }
        function keyless(uint a) public returns (uint) { uint@me b = a; return reveal(b + 1, all); }",
    );
    for &lowering in Lowering::ALL {
        let contract = reopen(&source, lowering).contracts.remove(0);
        let circuit = |name| contract.entry(name).unwrap().circuit.as_ref().unwrap();
        assert_eq!(contract.lowering, lowering);
        assert_eq!(circuit("keyed").domain().is_some(), lowering.binds_ciphertexts());
        assert_eq!((circuit("keyless").my_key(), circuit("keyless").domain()), (None, None));
    }
}

/// Whether the circuit that opens `kept` takes its author's key, once `code` has written it. Other
/// accounts write `gift`.
fn takes_the_authors_key(code: &str, lowering: Lowering) -> bool {
    let source = contract(&format!(
        "mapping(address!x => bool@x) gift; mapping(address!x => bool@x) kept;
        mapping(address!x => bool@x) spare; mapping(address!x => uint8@x) small;
        function give(address to, bool@me b) public {{
            gift[to] = reveal(b, to);
            small[to] = 7;
        }}
        function and(bool p, bool@me b) internal pure returns (bool@me) {{ return p && b; }}
        function pair(bool p) internal view returns (bool, bool@me b) {{ b = p && gift[me]; }}
        function store(uint n, bool@me b) internal returns (bool) {{
            if (n > 0) {{ return store(n - 1, b); }}
            kept[me] = b;
        }}
        function fetch(uint n) internal view returns (bool@me, bool@me) {{
            if (n > 0) {{ return fetch(n - 1); }}
            return (false, gift[me]);
        }}
        function write(bool p, bool@me q, address to) public {{ {code} }}
        function open() public returns (bool) {{ return reveal(kept[me], all); }}"
    ));
    let outcome = reopen(&source, lowering);
    let [contract] = &outcome.contracts[..] else { panic!("{code}: {:?}", outcome.diagnostics) };
    let circuit = contract.entry("open").unwrap().circuit.as_ref().unwrap();
    circuit.inputs.iter().any(|input| input.kind == InputKind::Key)
}

#[test]
fn a_ciphertext_keeps_its_author_through_every_copy() {
    let missed_by_lowering_1 = [
        "kept[me] = p && gift[me];",
        "kept[me] = false || gift[me];",
        "kept[me] = p && (to == me && gift[to]);",
        "kept[me] = reveal(q, all) && gift[me];",
        "kept[me] = p ? false : (to != me && gift[me]);",
        "kept[me] = reveal(p && gift[me], me);",
        "bool@me b = p && gift[me]; for (uint i; i < 2; i++) { (spare[me], kept[me]) = (b, spare[me]); }",
        "kept[me] = and(p, gift[me]);",
        "(, kept[me]) = pair(p);",
        "require(!store(2, p && gift[me]));",
    ];
    let found_by_all = [
        "kept[to] = true;",
        "kept[me] = p ? gift[me] : kept[me];",
        "(, kept[me]) = fetch(2);",
        "while (store(2, gift[me])) {}",
    ];
    for code in missed_by_lowering_1.into_iter().chain(found_by_all) {
        assert!(takes_the_authors_key(code, Lowering::V2), "{code}");
        assert_eq!(
            takes_the_authors_key(code, Lowering::V1),
            found_by_all.contains(&code),
            "{code}"
        );
    }
}

#[test]
fn a_ciphertext_that_its_owner_made_needs_no_other_key() {
    for code in [
        "kept[me] = q && gift[me];",
        "kept[me] = p && !gift[me];",
        "kept[me] = p && q; spare[me] = p && gift[me];",
        "kept[me] = small[me] > 0;",
        "bool@me b = gift[me]; if (q) { b = false; } kept[me] = b && q;",
    ] {
        assert!(Lowering::ALL.iter().all(|&it| !takes_the_authors_key(code, it)), "{code}");
    }
}

/// Whether the argument `a` is encrypted, where the function's body is `code`.
fn encrypts_its_argument(code: &str, lowering: Lowering) -> bool {
    let source = contract(&format!(
        "mapping(address!x => uint8@x) kept; mapping(address!x => uint@x) wide;
        function double(uint8@me x) internal pure returns (uint8@me) {{ return x + x; }}
        function same(uint n, uint8@me x) internal pure returns (uint8@me) {{
            if (n > 0) {{ return same(n - 1, x); }}
            return x;
        }}
        function f(bool p, uint8@me a, address to) public returns (uint8@me result) {{
            require(reveal(a > 1, all));
            {code}
        }}"
    ));
    let outcome = reopen(&source, lowering);
    let [contract] = &outcome.contracts[..] else { panic!("{code}: {:?}", outcome.diagnostics) };
    let circuit = contract.entry("f").unwrap().circuit.as_ref().unwrap();
    let witnesses = circuit.nodes.iter().filter_map(|node| match node.op {
        Op::Plaintext(input) => circuit.argument(input),
        _ => None,
    });
    let is_encrypted = circuit.inputs.iter().any(|input| input.name == "a_argument");
    assert_eq!(Vec::from_iter(witnesses), Vec::from_iter((!is_encrypted).then_some(1)), "{code}");
    is_encrypted
}

#[test]
fn an_argument_is_encrypted_only_if_a_copy_of_its_ciphertext_is_used() {
    let unused = [
        "",
        "kept[me] += a;",
        "kept[to] = reveal(a + 1, to);",
        "result = double(a);",
        "uint8@me b = a; result = b + 1;",
        "same(2, a);",
    ];
    let used = [
        "kept[me] = a;",
        "wide[me] = a;",
        "return a;",
        "if (p) { result = a; }",
        "kept[me] = same(2, a);",
        "uint8@me b = same(2, a); result = b + 1;",
        "uint8@me b; for (uint i; i < 2; i++) { (kept[me], b) = (b, a); }",
    ];
    for code in unused.into_iter().chain(used) {
        assert_eq!(encrypts_its_argument(code, Lowering::V2), used.contains(&code), "{code}");
        assert!(encrypts_its_argument(code, Lowering::V1), "{code}");
    }
}
