//! A value as the chain shows it to everyone, and opening the ciphertexts in it.

use alloy_primitives::{Address, U256};
use zkay_crypto::{Ciphertext, SecretKey};
use zkay_ir::interface::StateId;
use zkay_ir::query::Query;
use zkay_ir::schema::{DataType, Owner};
use zkay_ir::word::Ty;

use crate::abi::address;
use crate::additive::{Account, Heap, Written};
use crate::snapshot::Reader;
use crate::value::Scalar;
use crate::{Error, Instance, Result, Snapshot, Value};

/// A value whose private parts have not been opened.
#[derive(Clone, Debug)]
pub struct Sealed {
    /// What everyone sees: [`Value::Encrypted`] stands in each private place.
    pub value: Value,
    /// If it was read from storage, the words of each value in it.
    pub stored: Vec<U256>,
    /// What is in those places, depth first.
    privates: Vec<Private>,
}

#[derive(Clone, Debug)]
struct Private {
    ty: Scalar,
    /// Its type, if it has `<+>`.
    additive: Option<Ty>,
    /// `None` where the chain does not tell.
    owner: Option<Address>,
    ciphertext: Ciphertext,
}

/// Who can read a part of a value.
#[derive(Clone, Copy)]
pub(crate) enum Holder {
    All,
    /// One account, if the chain tells which.
    One(Option<Address>),
}

pub(crate) fn is_zero(ciphertext: &[U256]) -> bool {
    ciphertext.iter().all(U256::is_zero)
}

/// The account that a ciphertext names, under a cipher whose ciphertexts name one.
pub(crate) fn author(ciphertext: &[U256]) -> Address {
    address(ciphertext.last().map_or(U256::ZERO, |last| *last >> 96))
}

impl Sealed {
    /// The account that owns all its private parts, if it has any and there is one.
    pub fn owner(&self) -> Option<Address> {
        let first = self.privates.first()?.owner;
        first.filter(|_| self.privates.iter().all(|it| it.owner == first))
    }

    /// Whether `account` needs its secret key to open its parts. Zero opens without one.
    pub fn needs_key_of(&self, account: Address) -> bool {
        self.written_for(account).next().is_some()
    }

    fn written_for(&self, account: Address) -> impl Iterator<Item = &Private> {
        let owned = self.privates.iter().filter(move |it| it.owner == Some(account));
        owned.filter(|it| !is_zero(&it.ciphertext))
    }
}

/// Builds a [`Sealed`]: keeps the ciphertexts that a decoder meets, and finds their owners.
pub(crate) struct Collector<'a> {
    pub instance: &'a Instance,
    pub reader: Reader<'a>,
    /// `msg.sender`, if it is known.
    sender: Option<Address>,
    /// The arguments of the event, where they are addresses.
    pub arguments: &'a [Option<Address>],
    pub stored: Vec<U256>,
    privates: Vec<Private>,
}

impl<'a> Collector<'a> {
    pub(crate) fn new(
        instance: &'a Instance,
        snapshot: &'a Snapshot,
        sender: Option<Address>,
    ) -> Self {
        let (reader, stored, privates) = (Reader::new(snapshot), Vec::new(), Vec::new());
        Collector { instance, reader, sender, arguments: &[], stored, privates }
    }

    /// Who `owner` is, inside mappings with these keys, the outermost first.
    pub(crate) fn holder(&mut self, owner: Owner, keys: &[Option<Address>]) -> Holder {
        Holder::One(match owner {
            Owner::Sender => self.sender,
            Owner::Key(depth) => keys.iter().rev().nth(depth).copied().flatten(),
            Owner::Argument(index) => self.arguments.get(index).copied().flatten(),
            Owner::Variable(index) => self.instance.address_in(&mut self.reader, StateId(index)),
        })
    }

    /// Keeps a ciphertext, and gives what stands for it.
    pub(crate) fn private(
        &mut self,
        declared: &DataType,
        ty: Scalar,
        owner: Option<Address>,
        ciphertext: Ciphertext,
    ) -> Value {
        let additive = if let DataType::Additive(ty) = declared { Some(ty.word()) } else { None };
        self.privates.push(Private { ty, additive, owner, ciphertext });
        Value::Encrypted
    }

    pub(crate) fn seal(self, value: Value) -> Result<Sealed> {
        self.reader.confirm().map(|()| Sealed {
            value,
            stored: self.stored,
            privates: self.privates,
        })
    }
}

impl Instance {
    /// What [`Instance::open`] reads to open the parts that `account` owns: their authors' keys.
    pub fn opening_reads(&self, sealed: &Sealed, account: Address) -> Vec<Query> {
        let ciphertexts = sealed.written_for(account).filter(|it| it.additive.is_none());
        let authors = ciphertexts.filter_map(|it| self.other_author(&it.ciphertext, account));
        authors.flat_map(|author| self.key_slots(author)).collect()
    }

    /// Opens the parts that one of `readers` owns, each with the key of the account that made it.
    pub fn open(
        &self,
        snapshot: &Snapshot,
        sealed: &Sealed,
        readers: &[(Address, Option<&SecretKey>)],
    ) -> Result<Value> {
        self.open_after(&Written::new(), snapshot, sealed, readers)
    }

    pub(crate) fn open_after(
        &self,
        written: &Written,
        snapshot: &Snapshot,
        sealed: &Sealed,
        readers: &[(Address, Option<&SecretKey>)],
    ) -> Result<Value> {
        let mut reader = Reader::new(snapshot);
        for query in readers.iter().flat_map(|(account, _)| self.opening_reads(sealed, *account)) {
            reader.word(query);
        }
        reader.confirm()?;
        let open = |private: &Private| match readers.iter().find(|it| Some(it.0) == private.owner) {
            Some(&(address, secret)) => {
                match private.additive.zip(private.ciphertext.first_chunk()) {
                    Some((ty, words)) => {
                        let (owner, heap) = (
                            Account { address, secret },
                            &mut Heap { reader: &mut reader, written },
                        );
                        let opening = self.open_additive(ty, *words, owner, heap)?;
                        Ok(private.ty.value(opening.plaintext, &[]))
                    }
                    None => self.decrypt(snapshot, private, address, secret),
                }
            }
            None => Ok(Value::Encrypted),
        };
        // Each part asks for what it lacks, so that one round trip serves them all.
        let opened: Vec<Result<Value>> = sealed.privates.iter().map(open).collect();
        reader.confirm()?;
        let mut opened = opened.into_iter().collect::<Result<Vec<_>>>()?.into_iter();
        Ok(sealed.value.map_leaves(&mut |leaf| match leaf {
            Value::Encrypted => opened.next().unwrap_or(Value::Encrypted),
            public => public.clone(),
        }))
    }

    /// The account whose public key the owner needs, besides its own secret.
    fn other_author(&self, ciphertext: &[U256], owner: Address) -> Option<Address> {
        Some(author(ciphertext)).filter(|it| self.cipher().layout().names_author && *it != owner)
    }

    fn decrypt(
        &self,
        snapshot: &Snapshot,
        Private { ty, ciphertext, .. }: &Private,
        owner: Address,
        secret: Option<&SecretKey>,
    ) -> Result<Value> {
        let enums = &self.artifact().enums;
        if is_zero(ciphertext) {
            return Ok(ty.value(U256::ZERO, enums));
        }
        let secret = secret.ok_or(Error::NoSecretKey)?;
        let author_key = match self.other_author(ciphertext, owner) {
            Some(author) => {
                Some(self.announced_key(snapshot, author)?.ok_or(zkay_crypto::Error::Ciphertext)?)
            }
            None => None,
        };
        let plaintext = self.cipher().decrypt(ciphertext, secret, author_key.as_ref())?.plaintext;
        // Every proof bounds what it encrypts, so no proof has vouched for anything else.
        let proved = ty.holds(plaintext, enums).then(|| ty.value(plaintext, enums));
        proved.ok_or(zkay_crypto::Error::Ciphertext.into())
    }
}
