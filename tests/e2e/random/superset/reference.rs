//! A random contract without its marks, as solc alone compiles it, on a chain of its own.

use std::sync::LazyLock;

use zkay::{Address, Bytes, U256, Value};
use zkay_runtime::chain::{Chain, Embedded, Log, Transaction, abi};
use zkay_runtime::solc::{Solc, SolcOptions};

use super::Generator;
use super::place::Keys;
use super::types::{KINDS, Variable, list, signature};
use crate::random::ACCOUNTS;

/// A value in storage that is no mapping.
pub struct Cell {
    pub variable: Variable,
    pub keys: Vec<Value>,
    pub reader: Address,
}

pub struct Reference {
    pub chain: Embedded,
    pub address: Address,
    pub peer: Address,
}

/// What a call returns or reverts with, and what the contract logs in it.
pub struct Effect {
    pub output: Result<Vec<u8>, Vec<u8>>,
    pub logs: Vec<Log>,
}

/// The generator's text as plain Solidity.
pub fn unmarked(source: &str) -> String {
    let is_name = |it: char| it.is_alphanumeric() || it == '_';
    // For each open bracket, whether it is a `reveal`'s.
    let (mut text, mut brackets, mut rest) = (String::new(), vec![], source);
    while let Some(first) = rest.chars().next() {
        let start = usize::from(!is_name(first));
        let is_mark = first == '@' || first == '!' && text.ends_with("address");
        let name_end = rest[start..].find(|it| !is_name(it)).map_or(rest.len(), |end| start + end);
        let token;
        (token, rest) = rest.split_at(if is_name(first) || is_mark { name_end } else { 1 });
        match token {
            "me" => text += "msg.sender",
            "reveal" => {
                brackets.push(true);
                text.push('(');
                rest = &rest[1..];
            }
            "(" => {
                brackets.push(false);
                text.push('(');
            }
            ")" if brackets.pop() == Some(true) => {
                text.replace_range(text.rfind(',').unwrap().., ")")
            }
            _ if is_mark => {}
            _ => text += token,
        }
    }
    text
}

/// The word that the ABI gives a value which is no struct or array.
pub fn word(value: &Value) -> U256 {
    match value {
        Value::Bool(truth) => U256::from(*truth),
        Value::Uint(number) => *number,
        Value::Int(number) => number.into_raw(),
        Value::Address(address) => abi::word(*address),
        Value::Text(member) => U256::from(KINDS.iter().position(|it| it == member).unwrap()),
        Value::Bytes(bytes) => U256::from_be_slice(bytes) << (256 - 8 * bytes.len()),
        other => panic!("{other:?} is no word"),
    }
}

/// The ABI's encoding of values that have fixed sizes.
pub fn words<'a>(values: impl IntoIterator<Item = &'a Value>) -> Vec<U256> {
    values.into_iter().flat_map(Value::leaves).map(word).collect()
}

pub fn deploy_peer(chain: &dyn Chain) -> Address {
    static CODE: LazyLock<Bytes> = LazyLock::new(|| {
        let code = crate::support::solc().compile(
            include_str!("Peer.sol"),
            "Peer",
            &SolcOptions::default(),
        );
        code.unwrap_or_else(|error| panic!("{error}")).creation
    });
    chain.send(&Transaction::create(Embedded::account(0), CODE.clone())).unwrap().created.unwrap()
}

impl Generator {
    /// All the state, in the order of [`Reference::state`].
    pub(super) fn cells(&self) -> Vec<Cell> {
        let accounts: Vec<Address> = (0..ACCOUNTS).map(Embedded::account).collect();
        let mut cells = vec![];
        for state in &self.state {
            let mut cell =
                |keys, reader| cells.push(Cell { variable: state.variable.clone(), keys, reader });
            let pairs = accounts.iter().flat_map(|&a| accounts.iter().map(move |&b| (a, b)));
            match state.keys {
                Keys::None => cell(vec![], accounts[0]),
                Keys::Bit => (0..2).for_each(|key| cell(vec![key.into()], accounts[0])),
                Keys::Account => accounts.iter().for_each(|&key| cell(vec![key.into()], key)),
                Keys::Accounts => pairs.for_each(|(a, b)| cell(vec![a.into(), b.into()], b)),
            }
        }
        cells
    }

    /// The unmarked contract, and an heir that shows its state and the data of its reverts.
    fn observed(&self) -> String {
        let dumps = self.state.iter().map(|state| {
            let (loops, keys) = match state.keys {
                Keys::None => ("", ""),
                Keys::Bit => ("for (uint256 i; i < 2; i++)", "[i]"),
                Keys::Account => ("for (uint256 i; i < a.length; i++)", "[a[i]]"),
                Keys::Accounts => (
                    "for (uint256 i; i < a.length ** 2; i++)",
                    "[a[i / a.length]][a[i % a.length]]",
                ),
            };
            format!(
                "{loops} dump = bytes.concat(dump, abi.encode({}{keys}));\n",
                state.variable.name
            )
        });
        let params = &self.constructor().params;
        unmarked(&format!(
            "{}contract Observed is Random {{
                constructor(IPeer other, {}) payable Random(other, {}) {{}}
                function state(address[{ACCOUNTS}] calldata a) external view returns (bytes memory dump) {{ {} }}
                fallback(bytes calldata data) external payable returns (bytes memory) {{
                    (bool success, bytes memory output) = address(this).delegatecall(data[4:]);
                    if (!success) payable(me).transfer(msg.value);
                    return bytes.concat(abi.encode(success), output);
                }}
            }}",
            self.source(),
            list(params, Variable::declaration),
            list(params, |param| param.name.clone()),
            dumps.collect::<String>(),
        ))
    }
}

impl Reference {
    pub fn deploy(solc: &Solc, generator: &Generator, arguments: &[Value], wei: U256) -> Reference {
        let options =
            SolcOptions { optimizer_runs: None, check_size: false, ..SolcOptions::default() };
        let text = generator.observed();
        let code =
            solc.compile(&text, "Observed", &options).unwrap_or_else(|error| panic!("{error}"));
        let chain = Embedded::new().without_size_limits();
        let peer = deploy_peer(&chain);
        let data = abi::encode(&code.creation, &words([&peer.into()].into_iter().chain(arguments)));
        let receipt = chain.send(&Transaction::create(Embedded::account(0), data).with_value(wei));
        Reference { address: receipt.unwrap().created.unwrap(), chain, peer }
    }

    pub fn call(
        &self,
        from: Address,
        name: &str,
        params: &[Variable],
        arguments: &[Value],
        wei: U256,
    ) -> Effect {
        // No function has the first selector, so the fallback gets the call.
        let selectors = [[0; 4], abi::selector(&signature(name, params))].concat();
        let transaction =
            Transaction::call(from, self.address, abi::encode(&selectors, &words(arguments)));
        let receipt = self.chain.send(&transaction.with_value(wei)).unwrap();
        let (success, output) = receipt.output.as_ref().unwrap().split_at(32);
        let output = if success[31] == 1 { Ok(output.into()) } else { Err(output.into()) };
        Effect { output, logs: receipt.logs }
    }

    /// The encodings of [`Generator::cells`], one after the other.
    pub fn state(&self) -> Vec<U256> {
        let accounts: Vec<U256> = (0..ACCOUNTS).map(Embedded::account).map(abi::word).collect();
        let data = abi::encode(&abi::selector(&format!("state(address[{ACCOUNTS}])")), &accounts);
        let transaction = Transaction::call(Embedded::account(0), self.address, data);
        let output = self.chain.call(&transaction, self.chain.head().unwrap().number).unwrap();
        abi::decode(&output).split_off(2)
    }
}

#[test]
fn every_mark_is_removed() {
    let marked =
        "mapping(address!x => uint8@x[2]) m; if (!a && b != me) f(reveal(g(1, time), all), 2);";
    assert_eq!(
        unmarked(marked),
        "mapping(address => uint8[2]) m; if (!a && b != msg.sender) f((g(1, time)), 2);"
    );
}
