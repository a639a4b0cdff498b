//! What tells the lowerings apart.

use zkay_frontend::Lowering;

use crate::{contract, reopen};

#[test]
fn a_circuit_has_a_domain_exactly_if_it_has_a_key_and_binds_ciphertexts() {
    let source = contract(
        "function keyed(uint@me a) public {}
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
