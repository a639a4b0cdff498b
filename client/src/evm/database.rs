//! A snapshot as revm's database. The code of the contract and its links need not be fetched.

use alloy_primitives::{Address, B256, U256};
use revm::database_interface::DBErrorMarker;
use revm::state::{AccountInfo, Bytecode};
use zkay_ir::oracle;
use zkay_ir::query::Query;

use super::Run;
use crate::snapshot::Reader;

/// A wrong guess can make a loop endless, so even a run that guesses ends: after this many, or
/// after as many as the snapshot has answers, so that a long scan takes few rounds.
const MOST_GUESSES: usize = 256;

/// Ends a run that cannot go on without more of the chain's state.
#[derive(Debug, thiserror::Error)]
#[error("the run needs more of the chain's state")]
pub(super) struct Unfetched;

impl DBErrorMarker for Unfetched {}

pub(super) struct Database<'a> {
    run: &'a Run<'a>,
    pub reader: Reader<'a>,
}

impl<'a> Database<'a> {
    pub(super) fn new(run: &'a Run<'a>) -> Database<'a> {
        Database { run, reader: Reader::new(run.snapshot) }
    }

    /// Hands on `value`, unless it rests on more guesses than this run may make.
    pub(super) fn admit<T>(&self, value: T) -> Result<T, Unfetched> {
        let allowed =
            if self.run.guesses { MOST_GUESSES.max(self.run.snapshot.answers()) } else { 0 };
        if self.reader.guesses() <= allowed { Ok(value) } else { Err(Unfetched) }
    }

    fn code(&mut self, address: Address) -> Bytecode {
        let Run { instance, call, .. } = self.run;
        if address == instance.address() {
            return if call.is_deployment() { Bytecode::new() } else { instance.deployed.clone() };
        }
        let bytes = match instance.linked_code(address) {
            Some(linked) => linked.runtime.clone(),
            None => self.reader.bytes(Query::Code(address)),
        };
        // The first reads a delegation (EIP-7702) as one.
        Bytecode::new_raw_checked(bytes.clone()).unwrap_or_else(|_| Bytecode::new_legacy(bytes))
    }
}

impl revm::Database for Database<'_> {
    type Error = Unfetched;

    fn basic(&mut self, address: Address) -> Result<Option<AccountInfo>, Unfetched> {
        if address == oracle::ADDRESS {
            return Ok(None);
        }
        let balance = self.reader.word(Query::Balance(address));
        let nonce = self.reader.word(Query::Nonce(address)).saturating_to();
        let code = self.code(address);
        self.admit(Some(AccountInfo { balance, nonce, ..Default::default() }.with_code(code)))
    }

    /// Every account carries its code, so only the empty code is ever looked up.
    fn code_by_hash(&mut self, _: B256) -> Result<Bytecode, Unfetched> {
        Ok(Bytecode::new())
    }

    fn storage(&mut self, address: Address, slot: U256) -> Result<U256, Unfetched> {
        let word = self.reader.word(Query::Storage(address, slot));
        self.admit(word).inspect_err(|_| {
            // It may be the first word of a ciphertext.
            for next in 1..self.run.instance.cipher().layout().cipher_words {
                self.reader.word(Query::Storage(address, slot.wrapping_add(U256::from(next))));
            }
        })
    }

    fn block_hash(&mut self, number: u64) -> Result<B256, Unfetched> {
        let hash = self.reader.word(Query::BlockHash(number));
        self.admit(hash.into())
    }
}
