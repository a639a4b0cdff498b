//! A snapshot as revm's database, with the artifact's code in place of the chain's.

use alloy_primitives::{Address, B256, U256};
use revm::database_interface::DBErrorMarker;
use revm::state::{AccountInfo, Bytecode};
use zkay_ir::oracle;
use zkay_ir::query::Query;

use super::Run;
use crate::snapshot::Reader;

/// A wrong guess can make a loop endless, so a run ends after this many.
const MOST_GUESSES: usize = 256;

#[derive(Debug, thiserror::Error)]
#[error("too much of the state was guessed")]
pub(super) struct TooManyGuesses;

impl DBErrorMarker for TooManyGuesses {}

pub(super) struct Database<'a> {
    run: &'a Run<'a>,
    pub reader: Reader<'a>,
}

impl<'a> Database<'a> {
    pub(super) fn new(run: &'a Run<'a>) -> Database<'a> {
        Database { run, reader: Reader::new(run.snapshot) }
    }

    fn word(&mut self, query: Query) -> Result<U256, TooManyGuesses> {
        let word = self.reader.word(query);
        if self.reader.guesses() < MOST_GUESSES { Ok(word) } else { Err(TooManyGuesses) }
    }

    fn code(&mut self, address: Address) -> Bytecode {
        let Run { instance, call, code, .. } = self.run;
        if address == instance.address() {
            return if call.is_deployment() { Bytecode::new() } else { (*code).clone() };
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
    type Error = TooManyGuesses;

    fn basic(&mut self, address: Address) -> Result<Option<AccountInfo>, TooManyGuesses> {
        if address == oracle::ADDRESS {
            return Ok(None);
        }
        let balance = self.word(Query::Balance(address))?;
        let nonce = self.word(Query::Nonce(address))?.saturating_to();
        Ok(Some(AccountInfo { balance, nonce, ..Default::default() }.with_code(self.code(address))))
    }

    /// Every account carries its code, so only the empty code is ever looked up.
    fn code_by_hash(&mut self, _: B256) -> Result<Bytecode, TooManyGuesses> {
        Ok(Bytecode::new())
    }

    fn storage(&mut self, address: Address, slot: U256) -> Result<U256, TooManyGuesses> {
        self.word(Query::Storage(address, slot))
    }

    fn block_hash(&mut self, number: u64) -> Result<B256, TooManyGuesses> {
        self.word(Query::BlockHash(number)).map(B256::from)
    }
}
