//! solc and the embedded chain, on plain Solidity.

use std::fs;

use zkay_runtime::chain::{Chain, ChainError, Embedded, Transaction, abi};
use zkay_runtime::solc::{SolcError, SolcOptions};
use zkay_runtime::{Address, U256};

use crate::support::{deploy_solidity, solc, solc06, solidity_call};

const COUNTER: &str = r#"contract Counter {
    uint public count;
    function add(uint n) public { require(n > 0, "nothing to add"); count += n; }
}"#;

fn add(chain: &Embedded, counter: Address, n: u64) -> Result<u64, ChainError> {
    Ok(chain.send(&solidity_call(counter, "add(uint256)", &[U256::from(n)]))?.block)
}

fn count(chain: &Embedded, counter: Address, block: u64) -> u64 {
    abi::decode(&chain.call(&solidity_call(counter, "count()", &[]), block).unwrap())[0].to()
}

#[test]
fn reads_see_the_block_that_they_name() {
    let chain = Embedded::new();
    let counter = deploy_solidity(&chain, COUNTER, "Counter");
    let (first, second) = (add(&chain, counter, 2).unwrap(), add(&chain, counter, 3).unwrap());
    assert_eq!((count(&chain, counter, first), count(&chain, counter, second)), (2, 5));
    let error = add(&chain, counter, 0).unwrap_err();
    assert_eq!(error.to_string(), "reverted on chain: nothing to add");
    assert_eq!(chain.head().unwrap().number, second);
}

#[test]
fn a_saved_chain_is_shared_and_survives_a_torn_write() {
    let dir = tempfile::tempdir().unwrap();
    let (one, two) = (Embedded::open(dir.path()).unwrap(), Embedded::open(dir.path()).unwrap());
    let counter = deploy_solidity(&one, COUNTER, "Counter");
    add(&two, counter, 2).unwrap();
    add(&one, counter, 3).unwrap();

    let log = dir.path().join("blocks.log");
    let text = fs::read_to_string(&log).unwrap();
    fs::write(&log, &text[..text.len() - 9]).unwrap();
    let reopened = Embedded::open(dir.path()).unwrap();
    let block = add(&reopened, counter, 10).unwrap();
    assert_eq!(count(&Embedded::open(dir.path()).unwrap(), counter, block), 12);

    fs::write(&log, text.replacen("\"nonce\":1", "\"nonce\":7", 1)).unwrap();
    let error = Embedded::open(dir.path()).err().unwrap();
    assert!(error.to_string().ends_with("is damaged at block 1"), "{error}");
}

#[test]
fn the_bls12_381_precompiles_are_there() {
    let (pairing_check, identities) = (Address::with_last_byte(0x0f), vec![0; 384]);
    let call = Transaction::call(Embedded::account(0), pairing_check, identities);
    assert_eq!(abi::decode(&Embedded::new().call(&call, 0).unwrap()), [U256::ONE]);
}

#[test]
fn old_compilers_work_too() {
    let options = SolcOptions { evm_version: None, ..Default::default() };
    let code = solc06().compile(COUNTER, "Counter", &options).unwrap();
    let chain = Embedded::new();
    let receipt = chain.send(&Transaction::create(Embedded::account(0), code.creation)).unwrap();
    assert_eq!(chain.code(receipt.created.unwrap(), receipt.block).unwrap(), code.runtime);
}

#[test]
fn a_stack_too_deep_is_compiled_through_the_ir() {
    let names: Vec<String> = (0..20).map(|i| format!("a{i}")).collect();
    let source = format!(
        "contract Deep {{ function f(uint {}) public pure returns (uint) {{ return {}; }} }}",
        names.join(", uint "),
        names.join(" ^ ")
    );
    let chain = Embedded::new();
    let deep = deploy_solidity(&chain, &source, "Deep");
    let args: Vec<U256> = (0..20).map(|i| U256::ONE << i).collect();
    let call = solidity_call(deep, &format!("f({})", ["uint256"; 20].join(",")), &args);
    assert_eq!(abi::decode(&chain.call(&call, 1).unwrap()), [U256::from((1 << 20) - 1)]);
}

#[test]
fn a_contract_too_large_to_deploy_is_refused() {
    let source = format!("contract Big {{ string public constant S = '{}'; }}", "x".repeat(25_000));
    let error = solc().compile(&source, "Big", &SolcOptions::default()).unwrap_err();
    assert!(matches!(error, SolcError::TooLarge { limit: 24_576, .. }), "{error}");
}
