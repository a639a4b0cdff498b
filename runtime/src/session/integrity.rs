//! Checks that the chain holds the very contract that was compiled.
//!
//! Code is compared at every use. A constructor is checked once, against the transaction that ran
//! it; the address book's [`Record`] then stands for that transaction, which a node may prune.
//!
//! A contract without marks does not tell its block, so only its code and its libraries' is checked.
//! No key and no private value goes to it.

use std::collections::{HashMap, HashSet};

use alloy_primitives::{Address, B256, Bytes, U256};
use alloy_sol_types::{SolCall, sol};
use zkay_client::made_by_none;
use zkay_ir::artifact::LibrarySites;

use super::address_book::{AddressBook, Record};
use crate::chain::{Block, Chain, ChainError, Receipt, Transaction, abi};
use crate::files::sha256;
use crate::solc::Bytecode;
use crate::{Compiled, Error, Result};

/// How many of an account's latest transactions may be the deployment that it has just sent.
const NONCE_SEARCH: usize = 2048;

sol! {
    /// Returns the PKI, each verifier and the deployment's `block.number`, so its length varies.
    function zk__deployment();
    function deploymentBlock() returns (uint256);
}

/// The sender and nonce of a deployment, if the chain has told.
type Creator = Option<(Address, u64)>;

/// Checks the contract at `address`, its libraries, its verifiers and its PKI, and gives its code.
/// Once they are in the address book, that takes two round trips, and one more for each library.
pub(super) fn contract(
    chain: &dyn Chain,
    book: &AddressBook,
    compiled: &Compiled,
    address: Address,
) -> Result<Bytes> {
    let mut check = Check { libraries: compiled.inner.libraries(), ..Check::new(chain, book)? };
    let known_links = check.record(address).map(|record| record.links).unwrap_or_default();
    check.load(&[&[address], &known_links[..]].concat())?;

    let (part, expected) = (format!("the contract at {address}"), compiled.bytecode());
    let code = check.code(&part, address, expected)?;
    if !compiled.artifact().is_linked {
        return Ok(code);
    }
    let count = compiled.circuits().len() + 1;
    let (links, creator) = match check.vouched(address, expected)? {
        Some(record) if record.links.len() == count => (record.links, record.creator),
        _ => {
            // These are immutables, which a changed constructor could have set to anything. The
            // creation code is what vouches for them, and for the first state.
            let answer = abi::decode(&check.call(address, zk__deploymentCall {})?);
            let Some((&number, links)) = answer.split_last().filter(|it| it.1.len() == count)
            else {
                return Err(Error::integrity(part, "does not name its PKI and verifiers"));
            };
            let links: Vec<Address> = links.iter().copied().map(abi::address).collect();
            let creator = check.constructor(&part, address, expected, &links, number)?;
            (links, creator)
        }
    };

    check.load(&links)?;
    // A verifier keeps no state, so its constructor does not matter.
    for (circuit, &at) in compiled.circuits().iter().zip(&links[1..]) {
        let part = format!("the verifier of `{}` at {at}", circuit.function);
        check.code(&part, at, &circuit.verifier)?;
    }
    let pki_creator = check.pki(links[0], compiled.pki())?;
    if !compiled.lowering().pins_verifiers() {
        check.warn_of_replaceable_verifiers(compiled, &links[1..], [creator, pki_creator]);
    }
    Ok(code)
}

/// Checks a PKI, and that its constructor has planted no keys.
pub(super) fn pki(
    chain: &dyn Chain,
    book: &AddressBook,
    expected: &Bytecode,
    address: Address,
) -> Result<()> {
    Check::new(chain, book)?.pki(address, expected).map(drop)
}

/// Checks the code of a verifier or a library that this data folder has deployed.
pub(super) fn stateless(
    chain: &dyn Chain,
    part: &str,
    expected: &Bytecode,
    address: Address,
) -> Result<()> {
    let code = chain.code(address, chain.head()?.number)?;
    compare(chain, &format!("{part} at {address}"), &code, expected)
}

/// Records a contract that `from` has just deployed, with `links` as the first arguments of
/// `deployed`. The deployment stands whether or not this works, so a failure only warns.
pub(super) fn remember(
    chain: &dyn Chain,
    book: &AddressBook,
    deployed: &Bytecode,
    links: &[Address],
    from: Address,
    receipt: &Receipt,
) {
    let Some(address) = receipt.created else { return };
    let store = || -> Result<()> {
        let survey = chain.survey(&[address], &[0, receipt.block], receipt.block)?;
        if let ([code], &[genesis, Some(block)]) = (&survey.codes[..], &survey.hashes[..]) {
            let sent = chain.nonce(from, receipt.block)?;
            let nonce = (0..sent).rev().take(NONCE_SEARCH).find(|&it| from.create(it) == address);
            let record = Record {
                creation: creation_hash(deployed),
                code: sha256(code),
                links: links.to_vec(),
                creator: nonce.map(|nonce| (from, nonce)),
                height: receipt.block,
                block,
                genesis,
            };
            book.remember(chain.id(), address, &record)?;
        }
        Ok(())
    };
    if let Err(error) = store() {
        tracing::warn!("cannot record the deployment of {address}: {error}");
    }
}

/// The chain at one block, with what has been read of it.
struct Check<'a> {
    chain: &'a dyn Chain,
    book: &'a AddressBook,
    head: Block,
    codes: HashMap<Address, Bytes>,
    hashes: HashMap<u64, Option<B256>>,
    /// The records whose blocks are in `hashes`. Another process may change the book meanwhile.
    records: HashMap<Address, Record>,
    /// The public libraries that the contract may call, by name.
    libraries: &'a [(String, Bytecode)],
    /// Those that have been checked, each with an address at which it is called.
    checked: HashSet<(&'a str, Address)>,
}

impl<'a> Check<'a> {
    fn new(chain: &'a dyn Chain, book: &'a AddressBook) -> Result<Check<'a>> {
        let (codes, hashes, records, libraries, checked) = Default::default();
        Ok(Check { chain, book, head: chain.head()?, codes, hashes, records, libraries, checked })
    }

    fn record(&self, address: Address) -> Option<Record> {
        self.book.record(self.chain.id(), address)
    }

    /// Reads, in one round trip, the code at each address and the blocks that its record names.
    fn load(&mut self, addresses: &[Address]) -> Result<()> {
        let new = addresses.iter().copied().filter(|it| !self.codes.contains_key(it));
        let new: Vec<Address> = new.collect();
        let records: Vec<_> = new.iter().filter_map(|&it| Some((it, self.record(it)?))).collect();
        self.survey(new, records.iter().map(|(_, record)| record.height).collect())?;
        self.records.extend(records);
        Ok(())
    }

    /// Block 0 comes with any other.
    fn survey(&mut self, addresses: Vec<Address>, mut heights: Vec<u64>) -> Result<()> {
        heights.extend(heights.first().map(|_| 0));
        heights.retain(|height| *height <= self.head.number && !self.hashes.contains_key(height));
        let survey = self.chain.survey(&addresses, &heights, self.head.number)?;
        self.codes.extend(addresses.into_iter().zip(survey.codes));
        self.hashes.extend(heights.into_iter().zip(survey.hashes));
        Ok(())
    }

    fn hash(&self, height: u64) -> Option<B256> {
        self.hashes.get(&height).copied().flatten()
    }

    fn loaded(&self, address: Address) -> Bytes {
        self.codes.get(&address).cloned().unwrap_or_default()
    }

    fn code(&mut self, part: &str, address: Address, expected: &Bytecode) -> Result<Bytes> {
        let code = self.loaded(address);
        let called = libraries_in(&code, expected, |sites| &sites.runtime);
        compare(self.chain, part, &code, &with_libraries(expected, &called))?;
        self.libraries(&called).map(|()| code)
    }

    /// A library runs on its caller's storage, so its code counts as the caller's own.
    fn libraries(&mut self, called: &HashMap<&str, Address>) -> Result<()> {
        for (name, expected) in self.libraries {
            if let Some(&at) = called.get(&**name).filter(|at| self.checked.insert((name, **at))) {
                self.load(&[at])?;
                self.code(&format!("the library `{name}` at {at}"), at, expected)?;
            }
        }
        Ok(())
    }

    fn call(&self, contract: Address, function: impl SolCall) -> Result<Bytes> {
        let call = Transaction::call(Address::ZERO, contract, function.abi_encode());
        Ok(self.chain.call(&call, self.head.number)?)
    }

    /// The record of `address`, if it is of this very code on this very chain.
    ///
    /// A restarted chain can have the same code at the same address from another constructor, and
    /// then only the hashes of its blocks differ.
    fn vouched(&self, address: Address, expected: &Bytecode) -> Result<Option<Record>> {
        let Some(record) = self.records.get(&address) else { return Ok(None) };
        let differ =
            |height, then: Option<B256>| self.hash(height).zip(then).is_some_and(|(a, b)| a != b);
        if differ(record.height, Some(record.block)) || differ(0, record.genesis) {
            // Once those blocks are pruned, nothing would show it.
            self.book.forget(self.chain.id(), address)?;
            return Ok(None);
        }
        let fits = record.height <= self.head.number
            && record.code == sha256(self.loaded(address))
            && record.creation == creation_hash(expected);
        Ok(fits.then(|| record.clone()))
    }

    /// Checks the transaction that deployed `address` while `block.number` was `number`, and
    /// records it.
    fn constructor(
        &mut self,
        part: &str,
        address: Address,
        expected: &Bytecode,
        links: &[Address],
        number: U256,
    ) -> Result<Creator> {
        let refused = |why: String| Error::integrity(format!("the constructor of {part}"), why);
        let origin = self.chain.origin(address, number.saturating_to(), &self.head)?;
        let origin = origin.ok_or_else(|| {
            refused(format!(
                "cannot be checked: no transaction of block {number} deploys it directly"
            ))
        })?;
        let words: Vec<U256> = links.iter().copied().map(abi::word).collect();
        let called = libraries_in(&origin.data, expected, |sites| &sites.creation);
        let creation = with_libraries(expected, &called).creation;
        if !origin.data.starts_with(&abi::encode(&creation, &words)) {
            return Err(refused("is not the one that this source gives".into()));
        }
        self.libraries(&called)?;
        self.survey(Vec::new(), vec![origin.height])?;
        if let Some(block) = self.hash(origin.height) {
            let record = Record {
                creation: creation_hash(expected),
                code: sha256(self.loaded(address)),
                links: links.to_vec(),
                creator: origin.creator,
                height: origin.height,
                block,
                genesis: self.hash(0),
            };
            if let Err(error) = self.book.remember(self.chain.id(), address, &record) {
                tracing::warn!("cannot record the check of {address}: {error}");
            }
        }
        Ok(origin.creator)
    }

    fn pki(&mut self, address: Address, expected: &Bytecode) -> Result<Creator> {
        self.load(&[address])?;
        let part = format!("the PKI at {address}");
        self.code(&part, address, expected)?;
        if let Some(record) = self.vouched(address, expected)? {
            return Ok(record.creator);
        }
        let number = self.call(address, deploymentBlockCall {})?;
        let number = deploymentBlockCall::abi_decode_returns(&number).unwrap_or_default();
        match self.constructor(&part, address, expected, &[], number) {
            // A data folder from before there were records knows only that it sent this creation
            // code. No other account can deploy at that address, except on a development chain,
            // whose keys everyone has.
            Err(Error::Chain(ChainError::Pruned { .. }))
                if self.is_own(address, expected)
                    && !self.records.contains_key(&address)
                    && !self.chain.is_development() =>
            {
                Ok(None)
            }
            creator => creator,
        }
    }

    fn is_own(&self, address: Address, deployed: &Bytecode) -> bool {
        self.book.address(self.chain.id(), &deployed.creation) == Some(address)
    }

    /// Rule 15.
    fn warn_of_replaceable_verifiers(
        &self,
        compiled: &Compiled,
        verifiers: &[Address],
        creators: [Creator; 2],
    ) {
        let circuits = compiled.circuits().iter().zip(verifiers);
        let foreign = circuits.filter(|(it, at)| !self.is_own(**at, &it.verifier));
        let creators: Vec<_> = creators.into_iter().flatten().collect();
        for (circuit, at) in made_by_none(foreign.map(|(it, at)| (it, *at)), &creators) {
            tracing::warn!(
                "cannot show that an account deployed the verifier of `{}` at {at} directly; if a \
                 contract did, it may be able to replace that verifier's code",
                circuit.function
            );
        }
    }
}

/// The address that `code` has for each library which `expected` calls.
fn libraries_in<'a>(
    code: &[u8],
    expected: &'a Bytecode,
    sites: fn(&LibrarySites) -> &[usize],
) -> HashMap<&'a str, Address> {
    let address = |its| code.get(*sites(its).first()?..)?.first_chunk().map(Address::from);
    let libraries = expected.libraries().iter();
    libraries.filter_map(|(name, its)| Some((name.as_str(), address(its)?))).collect()
}

fn with_libraries(code: &Bytecode, addresses: &HashMap<&str, Address>) -> Bytecode {
    code.with_libraries(|name| addresses.get(name).copied().unwrap_or_default())
}

/// The same wherever its libraries are.
fn creation_hash(code: &Bytecode) -> B256 {
    sha256(code.with_libraries(|_| Address::ZERO).creation)
}

fn compare(chain: &dyn Chain, part: &str, code: &[u8], expected: &Bytecode) -> Result<()> {
    if code.is_empty() {
        Err(Error::integrity(part, format!("does not exist on this chain (id {})", chain.id())))
    } else if !expected.matches(code) {
        Err(Error::integrity(part, "has other code than this source, settings and keys give"))
    } else {
        Ok(())
    }
}
