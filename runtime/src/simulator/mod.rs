//! Runs a call locally: reads the chain, decrypts, computes and encrypts.
//!
//! The result is everything that the sender must supply and prove. Nothing is written.

mod machine;
mod prover;
mod storage;

use alloy_primitives::{Address, U256};
use zkay_circuits_gen::Assignment;
use zkay_crypto::{Cipher, Ciphertext, PublicKey, SecretKey};
use zkay_frontend::circuit::Fault;
use zkay_frontend::contract::{Contract, Entry, StateId, StateOwner, Type};
use zkay_frontend::source::Span;

use machine::{Machine, Value};
use storage::Storage;

/// Why the chain could not be read.
pub type ViewError = Box<dyn std::error::Error + Send + Sync>;

/// The chain at one block, as one contract sees it.
pub trait ChainView {
    /// A storage slot of the contract.
    fn storage(&self, slot: U256) -> Result<U256, ViewError>;
    /// An account's wei.
    fn balance(&self, account: Address) -> Result<U256, ViewError>;
    /// The key that an account has announced.
    fn public_key(&self, account: Address) -> Result<Option<PublicKey>, ViewError>;
}

/// The transaction, and the block in which it is expected to run.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    /// `block.chainid`.
    pub chain_id: u64,
    /// The contract's address; for a constructor, the one it will get.
    pub contract: Address,
    /// `msg.sender` and `tx.origin`.
    pub sender: Address,
    /// `msg.value`.
    pub value: U256,
    /// `tx.gasprice`.
    pub gas_price: U256,
    /// `block.timestamp`.
    pub timestamp: U256,
    /// `block.number`.
    pub number: U256,
    /// `block.coinbase`.
    pub coinbase: Address,
    /// `block.prevrandao`.
    pub difficulty: U256,
    /// `block.gaslimit`.
    pub gas_limit: U256,
}

/// The means to encrypt and decrypt as one account.
#[derive(Clone, Copy)]
pub struct Identity<'a> {
    /// The contract's cipher.
    pub cipher: &'a dyn Cipher,
    /// The account's key. Without one, it can open only zero ciphertexts and encrypt nothing.
    pub secret: Option<&'a SecretKey>,
}

/// A call that would succeed.
#[derive(Debug)]
pub struct Simulation {
    /// The results, decrypted.
    pub results: Vec<U256>,
    /// The call's arguments up to the proof: the public ones, then the entry's output words.
    pub arguments: Vec<U256>,
    /// The statement that the contract will compute. Empty without a circuit.
    pub statement: Vec<U256>,
    /// What the prover needs.
    pub assignment: Assignment,
}

/// Why a call would revert.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Revert {
    /// A `require`, with its reason.
    #[error("require failed{}", .0.as_ref().map(|why| format!(": {why:?}")).unwrap_or_default())]
    Require(Option<String>),
    /// Arithmetic.
    #[error(transparent)]
    Fault(Fault),
    /// A value was to be encrypted for an account with no key.
    #[error("{0} has not announced an encryption key; it can with `zkay keys announce`")]
    NoKey(Address),
    /// A `transfer` of more than the contract has.
    #[error("the contract has {has} wei, and cannot transfer {needs}")]
    Balance {
        /// Its balance.
        has: U256,
        /// The amount.
        needs: U256,
    },
    /// Ether was sent to a function that takes none.
    #[error("the function is not payable")]
    NotPayable,
    /// It runs longer, or recurses deeper, than any block allows.
    #[error("the call would run out of gas or stack")]
    Exhausted,
}

/// Why there is no [`Simulation`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The contract would revert.
    #[error("{cause}")]
    Revert {
        /// Why.
        cause: Revert,
        /// The statement that reverts.
        span: Span,
    },
    /// The arguments or keys do not fit the declaration.
    #[error("{0}")]
    Arguments(String),
    /// The account has no local key.
    #[error("this account has no encryption key here; restore it with `zkay keys restore`")]
    NoSecretKey,
    /// A key or a ciphertext is unusable.
    #[error(transparent)]
    Crypto(#[from] zkay_crypto::Error),
    /// The chain could not be read.
    #[error(transparent)]
    Chain(#[from] ViewError),
}

/// Runs `entry` on `arguments`, which are plaintexts in the form of [`zkay_frontend::word`].
pub fn simulate(
    contract: &Contract,
    entry: &Entry,
    arguments: &[U256],
    environment: &Environment,
    view: &dyn ChainView,
    identity: Identity<'_>,
) -> Result<Simulation, Error> {
    check_words(contract, &entry.name, entry.params.iter().map(|param| param.ty), arguments)?;
    Machine::new(contract, entry, arguments, environment, view, identity).run()
}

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

/// Reads a state variable, or its entry under `keys`.
pub fn read(
    contract: &Contract,
    variable: StateId,
    keys: &[U256],
    view: &dyn ChainView,
) -> Result<Stored, Error> {
    let declared = &contract.state[variable.0];
    check_words(contract, &declared.name, declared.keys.iter().copied(), keys)?;
    let mut storage = Storage::new(contract, view);
    Ok(match storage.load(variable, keys.to_vec())? {
        Value::Word(word) => Stored::Public(word),
        Value::Cipher(ciphertext) => {
            let owner = match declared.owner {
                StateOwner::Key(depth) => keys[depth],
                StateOwner::Variable(owner) => storage.load(owner, vec![])?.word(),
                StateOwner::All => U256::ZERO,
            };
            Stored::Private { owner: address(owner), ciphertext }
        }
    })
}

/// Opens a ciphertext that `account` owns.
pub fn decrypt(
    ciphertext: &Ciphertext,
    account: Address,
    view: &dyn ChainView,
    identity: Identity<'_>,
) -> Result<U256, Error> {
    if is_zero(ciphertext) {
        return Ok(U256::ZERO);
    }
    let secret = identity.secret.ok_or(Error::NoSecretKey)?;
    let author = author(ciphertext);
    let author_key = if identity.cipher.layout().names_author && author != account {
        Some(view.public_key(author)?.ok_or(zkay_crypto::Error::Ciphertext)?)
    } else {
        None
    };
    Ok(identity.cipher.decrypt(ciphertext, secret, author_key.as_ref())?.plaintext)
}

fn check_words(
    contract: &Contract,
    name: &str,
    types: impl ExactSizeIterator<Item = Type>,
    words: &[U256],
) -> Result<(), Error> {
    if types.len() != words.len() {
        let message = format!("`{name}` takes {} values, not {}", types.len(), words.len());
        return Err(Error::Arguments(message));
    }
    match types.zip(words).enumerate().find(|(_, (ty, word))| !ty.holds(**word, &contract.enums)) {
        Some((index, (ty, _))) => Err(Error::Arguments(format!(
            "value {} of `{name}` is not a {}",
            index + 1,
            ty.name(&contract.enums)
        ))),
        None => Ok(()),
    }
}

fn address(word: U256) -> Address {
    Address::from_word(word.into())
}

fn word(address: Address) -> U256 {
    address.into_word().into()
}

fn is_zero(ciphertext: &[U256]) -> bool {
    ciphertext.iter().all(U256::is_zero)
}

/// The account that a ciphertext names, under a cipher whose ciphertexts name one.
fn author(ciphertext: &[U256]) -> Address {
    address(ciphertext.last().map_or(U256::ZERO, |last| *last >> 96))
}
