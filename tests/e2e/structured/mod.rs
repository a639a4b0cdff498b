//! What Solidity 0.8 adds at run time: structs, arrays, strings, overloads, errors, events, and
//! calls to other contracts.

mod calls;
mod interfaces;
mod nodes;
mod plain;
mod private;
mod scenarios;

use std::sync::LazyLock;

use serde_json::{Value as Json, json};
use zkay::{Address, Compiled, Deployed, Error, Proofs, U256, Value};
use zkay_runtime::chain::Embedded;
use zkay_runtime::simulator::Revert;

use crate::support::{User, repo};

fn account(index: usize) -> Address {
    Embedded::account(index)
}

fn path(file: &str) -> String {
    repo("tests/e2e/contracts").join(file).to_str().unwrap().into()
}

/// One contract of a file in `contracts/`, without circuits.
fn compile(file: &str, name: &str) -> Compiled {
    let mut options = zkay::CompileOptions::from(Proofs::StatementOnly);
    options.contract = Some(name.into());
    let compiled = User::new().zkay().compile(&zkay::read_source(path(file)).unwrap(), &options);
    compiled.unwrap_or_else(|error| panic!("{error}"))
}

static SHELF: LazyLock<Compiled> = LazyLock::new(|| compile("Shelf.sol", "Shelf"));

const NOTES: &str =
    r#"["short", "a note that is longer than the thirty-one bytes of one slot, é"]"#;

fn shelf_on(session: &zkay::Session) -> Deployed {
    let (from, arguments) =
        (session.default_account().unwrap(), ["-3", "0xbeef", NOTES].map(Value::from));
    session.deploy(&SHELF, from, &arguments, U256::ZERO).unwrap().0
}

/// An `Item` of `Shelf`.
fn item(keeper: Address) -> Json {
    json!({
        "count": "5", "delta": "-300", "code": "0x0a0b0c", "label": "me", "marks": ["1", "2", "65535"],
        "size": "Large", "keeper": keeper.to_string(),
    })
}

/// What `reader` sees at a path whose keys are separated by spaces.
#[track_caller]
fn read(contract: &Deployed, reader: Address, path: &str) -> zkay::Result<Json> {
    let mut words = path.split(' ');
    let (variable, keys) = (words.next().unwrap(), words.map(Value::from).collect::<Vec<_>>());
    Ok(json!(contract.read(reader, variable, &keys)?.value))
}

/// The cause of a revert on the line that ends in the comment `mark`.
#[track_caller]
fn stops_at(error: Error, mark: &str) -> Revert {
    let Error::Revert(revert) = &error else { panic!("{error}") };
    assert!(revert.line.ends_with(&format!("// {mark}")), "{error}");
    revert.cause.clone()
}
