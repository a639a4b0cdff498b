//! Reads a contract's state, and opens what an account owns of it.

use alloy_primitives::{Address, U256};
use zkay_client::{Path, Sealed};
use zkay_crypto::SecretKey;

use super::Deployed;
use super::state::State;
use crate::{Error, Result, Value, simulator};

/// A state variable, as one account sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// Its value, unless it is encrypted for another account. Inside an array or a struct, such a
    /// value is [`Value::Encrypted`].
    pub value: Option<Value>,
    /// The account that can decrypt it, if it is private and all its private parts are that one's.
    pub owner: Option<Address>,
    /// The words that the chain stores, for each value in it.
    pub stored: Vec<U256>,
}

impl Reading {
    /// The stored words as one string of hex.
    pub fn stored_hex(&self) -> String {
        alloy_primitives::hex::encode_prefixed(crate::chain::abi::encode(&[], &self.stored))
    }
}

/// Some accounts, each with its secret key if it has one and needs it.
pub(super) struct Readers(Vec<(Address, Option<SecretKey>)>);

impl Deployed {
    /// Reads a state variable, an immutable or a constant, and decrypts what `account` owns of it.
    ///
    /// `keys` walk into it: each is a mapping's key, an index, the name of a member, or `length`.
    /// Where two bases have a variable of one name, it is `Base.name`.
    pub fn read(&self, account: Address, variable: &str, keys: &[Value]) -> Result<Reading> {
        let path = self.compiled.client.path(variable, keys, &|word| self.named(word, account))?;
        self.read_as(&[account], &path)
    }

    /// Reads with the keys of all these accounts.
    pub(crate) fn read_as(&self, accounts: &[Address], path: &Path<'_>) -> Result<Reading> {
        if let Some(getter) = self.compiled.client.getter_of_constant(path) {
            let value = self.call(Address::ZERO, &getter, &[])?.results.pop();
            return Ok(Reading { value, owner: None, stored: Vec::new() });
        }
        let mut state = State::at(self.session.chain(), self.session.chain().head()?.number);
        let sealed =
            state.resolve(|it| self.instance.read(it, path)).map_err(|error| match error {
                Error::Simulator(simulator::Error::Arguments(why)) => Error::Input(why),
                other => other,
            })?;
        let readers = self.readers(&mut state, accounts, &[&sealed])?;
        let value = Some(self.keeping_bookmarks(|| self.open(&mut state, &sealed, &readers))?);
        let value = value.filter(|value| *value != Value::Encrypted);
        Ok(Reading { value, owner: sealed.owner(), stored: sealed.stored })
    }

    /// Finds the keys with which `accounts` open their parts of `values`, and fetches those of the
    /// authors together.
    pub(super) fn readers(
        &self,
        state: &mut State<'_>,
        accounts: &[Address],
        values: &[&Sealed],
    ) -> Result<Readers> {
        let Deployed { session, compiled, instance } = self;
        let mut readers = Vec::new();
        for &account in accounts {
            let mut secret = None;
            if values.iter().any(|sealed| sealed.needs_key_of(account)) {
                let authors =
                    values.iter().flat_map(|sealed| instance.opening_reads(sealed, account));
                state.fetch(authors.chain(instance.key_slots(account)).collect())?;
                secret = session.secret_key(compiled, instance, state, account)?;
            }
            readers.push((account, secret));
        }
        Ok(Readers(readers))
    }

    pub(super) fn open(
        &self,
        state: &mut State<'_>,
        sealed: &Sealed,
        readers: &Readers,
    ) -> Result<Value> {
        let readers: Vec<_> =
            readers.0.iter().map(|(account, key)| (*account, key.as_ref())).collect();
        state.resolve(|snapshot| self.instance.open(snapshot, sealed, &readers))
    }
}
