//! Reads state variables and public keys from storage, and opens ciphertexts.

use alloy_primitives::{Address, U256, keccak256};
use alloy_sol_types::SolValue;
use zkay_crypto::{Ciphertext, PublicKey, SecretKey};
use zkay_ir::interface::{StateId, StateOwner, Type};
use zkay_ir::query::Query;

use crate::abi::{address, word};
use crate::snapshot::Reader;
use crate::{Error, Instance, Result, Snapshot};

/// A state variable as the chain stores it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stored {
    /// In the clear.
    Public(U256),
    /// Encrypted.
    Private {
        /// The account that can open it.
        owner: Address,
        /// The stored words.
        ciphertext: Ciphertext,
    },
}

/// The slots of a value of `words` words, in the entry under `keys` of the mapping at `base`.
fn slots(
    contract: Address,
    base: U256,
    keys: &[U256],
    words: usize,
) -> impl Iterator<Item = Query> + use<> {
    let first = keys.iter().fold(base, |slot, key| keccak256((key, slot).abi_encode()).into());
    (0..words).map(move |index| Query::Storage(contract, first.wrapping_add(U256::from(index))))
}

pub(crate) fn is_zero(ciphertext: &[U256]) -> bool {
    ciphertext.iter().all(U256::is_zero)
}

/// The account that a ciphertext names, under a cipher whose ciphertexts name one.
pub(crate) fn author(ciphertext: &[U256]) -> Address {
    address(ciphertext.last().map_or(U256::ZERO, |last| *last >> 96))
}

impl Instance {
    /// The slots that hold a state variable, or its entry under `keys`. A constant has none.
    pub(crate) fn variable_slots(&self, variable: StateId, keys: &[U256]) -> Vec<Query> {
        let (artifact, layout) = (self.artifact(), self.cipher().layout());
        let words = if artifact.state[variable.0].is_private() { layout.cipher_words } else { 1 };
        let position = artifact.storage[variable.0];
        position.into_iter().flat_map(|it| slots(self.address(), it.slot, keys, words)).collect()
    }

    /// The slots of the PKI that hold an account's key.
    pub(crate) fn key_slots(&self, account: Address) -> impl Iterator<Item = Query> + use<> {
        slots(
            self.pki(),
            self.artifact().key_slot,
            &[word(account)],
            self.cipher().layout().key_words,
        )
    }

    /// An account's key. Its first word is zero if there is none.
    pub(crate) fn read_key(&self, reader: &mut Reader<'_>, account: Address) -> PublicKey {
        self.key_slots(account).map(|slot| reader.word(slot)).collect()
    }

    /// The key that `account` has announced, if it has.
    pub fn announced_key(
        &self,
        snapshot: &Snapshot,
        account: Address,
    ) -> Result<Option<PublicKey>> {
        let mut reader = Reader::new(snapshot);
        let key = self.read_key(&mut reader, account);
        reader.confirm().map(|()| Some(key).filter(|key| !key[0].is_zero()))
    }

    /// Reads a state variable, or its entry under `keys`.
    pub fn read(&self, snapshot: &Snapshot, variable: StateId, keys: &[U256]) -> Result<Stored> {
        let (declared, mut reader) = (&self.artifact().state[variable.0], Reader::new(snapshot));
        self.check_words(&declared.name, declared.keys.iter().copied(), keys)?;
        let owner = match declared.owner {
            StateOwner::All => {
                let value = self.read_public(&mut reader, variable, keys);
                return reader.confirm().map(|()| Stored::Public(value));
            }
            StateOwner::Key(depth) => keys[depth],
            StateOwner::Variable(owner) => self.read_public(&mut reader, owner, &[]),
        };
        let ciphertext =
            self.variable_slots(variable, keys).into_iter().map(|slot| reader.word(slot));
        let stored = Stored::Private { owner: address(owner), ciphertext: ciphertext.collect() };
        reader.confirm().map(|()| stored)
    }

    fn read_public(&self, reader: &mut Reader<'_>, variable: StateId, keys: &[U256]) -> U256 {
        let declared = &self.artifact().state[variable.0];
        let Some(position) = self.artifact().storage[variable.0] else {
            return declared.constant.unwrap_or_default();
        };
        let slot = reader.word(self.variable_slots(variable, keys)[0]);
        declared.ty.word().wrap(slot >> (8 * usize::from(position.offset)))
    }

    /// Opens a ciphertext of a `ty` that `owner` owns, with the key of the account that made it.
    pub fn decrypt(
        &self,
        snapshot: &Snapshot,
        ciphertext: &Ciphertext,
        ty: Type,
        owner: Address,
        secret: Option<&SecretKey>,
    ) -> Result<U256> {
        if is_zero(ciphertext) {
            return Ok(U256::ZERO);
        }
        let (secret, author) = (secret.ok_or(Error::NoSecretKey)?, author(ciphertext));
        let author_key = match self.cipher().layout().names_author && author != owner {
            true => {
                Some(self.announced_key(snapshot, author)?.ok_or(zkay_crypto::Error::Ciphertext)?)
            }
            false => None,
        };
        let plaintext = self.cipher().decrypt(ciphertext, secret, author_key.as_ref())?.plaintext;
        // Every proof bounds what it encrypts, so no proof has vouched for anything else.
        let proved = ty.holds(plaintext, &self.artifact().enums);
        proved.then_some(plaintext).ok_or(zkay_crypto::Error::Ciphertext.into())
    }
}
