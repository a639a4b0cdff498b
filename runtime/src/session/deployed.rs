//! Calls and reads a contract on a chain.

use alloy_primitives::{Address, U256};
use zkay_client::{Call, Instance, Stored};
use zkay_ir::Artifact;
use zkay_ir::artifact::Function;
use zkay_ir::interface::{StateId, Type};

use super::state::State;
use super::transact::{Target, Transactor};
use super::{Outcome, Payer, Prepared, Session};
use crate::{Compiled, Error, Result, Value, hint};

/// A contract on a chain, known to be the one that was compiled.
#[derive(Clone)]
pub struct Deployed {
    pub(super) session: Session,
    pub(super) compiled: Compiled,
    pub(super) instance: Instance,
}

/// A state variable, as one account sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// Its value, unless it is encrypted for another account.
    pub value: Option<Value>,
    /// The account that can decrypt it, if it is private.
    pub owner: Option<Address>,
    /// The words that the chain stores.
    pub stored: Vec<U256>,
}

impl Reading {
    /// The stored words as one string of hex.
    pub fn stored_hex(&self) -> String {
        alloy_primitives::hex::encode_prefixed(crate::chain::abi::encode(&[], &self.stored))
    }
}

impl Deployed {
    /// Its address.
    pub fn address(&self) -> Address {
        self.instance.address()
    }

    /// The address of the PKI that holds its users' public keys.
    pub fn pki(&self) -> Address {
        self.instance.pki()
    }

    /// What was deployed.
    pub fn compiled(&self) -> &Compiled {
        &self.compiled
    }

    /// Where it was deployed.
    pub fn session(&self) -> &Session {
        &self.session
    }

    /// Calls a function as `from`. A view runs locally; any other is proved and sent.
    pub fn call(&self, from: Address, function: &str, arguments: &[Value]) -> Result<Outcome> {
        self.pay(from, function, arguments, U256::ZERO)
    }

    /// As [`Deployed::call`], sending `value` wei along.
    pub fn pay(
        &self,
        from: Address,
        function: &str,
        arguments: &[Value],
        value: U256,
    ) -> Result<Outcome> {
        self.transact(from, function, arguments, value, |it| it.run())
    }

    /// Simulates and proves a call without sending it. The account's key is announced if need be.
    pub fn prepare(
        &self,
        from: Address,
        function: &str,
        arguments: &[Value],
        value: U256,
    ) -> Result<Prepared> {
        self.transact(from, function, arguments, value, |it| it.prepare())
    }

    /// Announces the account's encryption key, so that it can receive private values. Gives
    /// `false` if it had done so already.
    pub fn announce(&self, account: Address) -> Result<bool> {
        self.session.announce(self.compiled.build().params, self.pki(), &Payer::new(account))
    }

    /// Reads a state variable, or its entry under `keys`, and decrypts it if `account` owns it.
    pub fn read(&self, account: Address, variable: &str, keys: &[Value]) -> Result<Reading> {
        let (contract, instance) = (self.compiled.artifact(), &self.instance);
        let id = contract.state.iter().position(|it| it.name == variable).map(StateId).ok_or_else(
            || {
                let hint =
                    hint::nearest(variable, contract.state.iter().map(|it| it.name.as_str()));
                Error::Input(format!("{} has no state variable `{variable}`{hint}", contract.name))
            },
        )?;
        let declared = &contract.state[id.0];
        let unnamed = declared.keys.iter().map(|&ty| (ty, "")).collect();
        let keys = words(contract, variable, "key", unnamed, keys)?;
        let mut state = State::at(self.session.chain(), self.session.chain().head()?.number);
        let value = |word| Some(Value::from_word(declared.ty, word, &contract.enums));
        Ok(match state.resolve(|snapshot| instance.read(snapshot, id, &keys))? {
            Stored::Public(word) => Reading { value: value(word), owner: None, stored: vec![word] },
            Stored::Private { owner, ciphertext } if owner == account => {
                let secret = match ciphertext.iter().all(U256::is_zero) {
                    true => None,
                    false => {
                        self.session.secret_key(&self.compiled, instance, &mut state, account)?
                    }
                };
                let word = state.resolve(|it| {
                    instance.decrypt(it, &ciphertext, declared.ty, owner, secret.as_ref())
                })?;
                Reading { value: value(word), owner: Some(owner), stored: ciphertext }
            }
            Stored::Private { owner, ciphertext } => {
                Reading { value: None, owner: Some(owner), stored: ciphertext }
            }
        })
    }

    /// The wei that the contract holds.
    pub fn balance(&self) -> Result<U256> {
        let chain = self.session.chain();
        Ok(chain.balance(self.address(), chain.head()?.number)?)
    }

    fn transact<T>(
        &self,
        sender: Address,
        name: &str,
        values: &[Value],
        value: U256,
        action: impl FnOnce(Transactor<'_>) -> Result<T>,
    ) -> Result<T> {
        let Deployed { session, compiled, instance } = self;
        let function = function(compiled.artifact(), name)?;
        let arguments = arguments(compiled.artifact(), function, values)?;
        let (call, payer) = (&Call { function, arguments, sender, value }, &Payer::new(sender));
        action(Transactor { session, compiled, call, payer, target: Target::At(instance) })
    }
}

fn function<'a>(contract: &'a Artifact, name: &str) -> Result<&'a Function> {
    let functions = &contract.functions[1..];
    functions.iter().find(|entry| entry.name == name).ok_or_else(|| {
        let hint = hint::nearest(name, functions.iter().map(|entry| entry.name.as_str()));
        Error::Input(format!("{} has no public function `{name}`{hint}", contract.name))
    })
}

pub(super) fn arguments(
    contract: &Artifact,
    entry: &Function,
    values: &[Value],
) -> Result<Vec<U256>> {
    let params = entry.params.iter().map(|param| (param.ty, param.name.as_str())).collect();
    words(contract, &entry.name, "argument", params, values)
}

/// The word of each value. `params` has the type and the name, which may be empty, of each.
fn words(
    contract: &Artifact,
    name: &str,
    noun: &str,
    params: Vec<(Type, &str)>,
    values: &[Value],
) -> Result<Vec<U256>> {
    if params.len() != values.len() {
        let declared = params.iter().map(|(ty, it)| format!("{} {it}", ty.name(&contract.enums)));
        let names: Vec<String> = declared.map(|it| it.trim_end().into()).collect();
        let wanted = match names.len() {
            0 => format!("no {noun}s"),
            1 => format!("1 {noun} ({})", names[0]),
            count => format!("{count} {noun}s ({})", names.join(", ")),
        };
        return Err(Error::Input(format!("`{name}` takes {wanted}, not {}", values.len())));
    }
    let convert = |(index, (value, (ty, param))): (usize, (&Value, (Type, &str)))| {
        let param = if param.is_empty() { String::new() } else { format!(" (`{param}`)") };
        let word = value.to_word(ty, &contract.enums);
        word.map_err(|why| Error::Input(format!("{noun} {}{param} of `{name}`: {why}", index + 1)))
    };
    values.iter().zip(params).enumerate().map(convert).collect()
}
