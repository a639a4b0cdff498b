//! The precompile that gives the simulation build what the sender must supply.

use alloy_primitives::{Address, U256};
use zkay_ir::artifact::Supply;
use zkay_ir::circuit::CheckKind;
use zkay_ir::oracle::{ADDRESS, Request};

use crate::abi::{word, words};
use crate::assignment::PartialAssignment;
use crate::evm::{Precompile, Stop};
use crate::{Call, Error, Revert};

pub(crate) struct Oracle<'a> {
    call: &'a Call<'a>,
    pub assignment: PartialAssignment<'a>,
    /// The words supplied so far.
    pub outputs: Vec<U256>,
}

fn unknown_request() -> Stop {
    Error::Artifact("its simulation build asks for what its circuit lacks".into()).into()
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(call: &'a Call<'a>, assignment: PartialAssignment<'a>) -> Oracle<'a> {
        Oracle { call, assignment, outputs: vec![U256::ZERO; call.function.output_words] }
    }

    /// The supply that starts at an output word, and the check that fixes it.
    fn find(&self, offset: usize) -> Result<(Supply, CheckKind), Stop> {
        let supplies = &self.call.function.supplies;
        let position = supplies.binary_search_by_key(&offset, |supply| supply.offset);
        let supply = supplies[position.map_err(|_| unknown_request())?];
        let check = self.assignment.circuit.checks.get(supply.check).ok_or_else(unknown_request)?;
        Ok((supply, check.kind))
    }

    fn supply(&mut self, offset: usize) -> Result<Vec<U256>, Stop> {
        let (Supply { input, argument, .. }, check) = self.find(offset)?;
        let words = match check {
            CheckKind::Encrypt { plain, key, .. } => {
                let argument = argument.map(|position| self.call.arguments[position]);
                let plaintext = argument.unwrap_or_else(|| self.assignment.value(plain));
                self.assignment.encrypt(plaintext, key, input)?
            }
            CheckKind::Equal(plain, _) => {
                let words = vec![self.assignment.value(plain)];
                self.assignment.set(input, words.clone());
                words
            }
            CheckKind::Assert(..) | CheckKind::Decrypt { .. } => return Err(unknown_request()),
        };
        self.outputs[offset..][..words.len()].copy_from_slice(&words);
        Ok(words)
    }

    fn assert(&mut self, check: usize) -> Result<(), Stop> {
        let check = self.assignment.circuit.checks.get(check).ok_or_else(unknown_request)?;
        let CheckKind::Assert(condition, fault) = check.kind else { return Err(unknown_request()) };
        match self.assignment.holds(check.guard) && !self.assignment.holds(condition) {
            true => Err(Stop::Revert(Revert::Fault(fault))),
            false => Ok(()),
        }
    }

    /// The answer while some of the state is a guess. It uses no secret, since the node will see
    /// which slots the run goes on to read: `table[reveal(secret + offset, all)]` would give the
    /// secret away if `offset` were guessed to be zero. So a `reveal` ends such a run.
    fn placeholder(&self, request: Request) -> Result<Vec<U256>, Stop> {
        let Request::Supply(offset) = request else { return Ok(Vec::new()) };
        let (_, CheckKind::Encrypt { .. }) = self.find(offset)? else { return Err(Stop::Guessing) };
        // Not zero, and with the sender as its author, which is all that the contract checks.
        let header = word(self.assignment.sender) << 96 | U256::ONE;
        Ok(vec![header; self.assignment.cipher.layout().cipher_words])
    }
}

impl Precompile for Oracle<'_> {
    fn address(&self) -> Address {
        ADDRESS
    }

    fn answer(&mut self, input: &[u8], guessing: bool) -> Result<Vec<U256>, Stop> {
        let (request, statement) = input.split_first_chunk::<32>().ok_or_else(unknown_request)?;
        let request = Request::decode(U256::from_be_bytes(*request)).ok_or_else(unknown_request)?;
        if guessing {
            return self.placeholder(request);
        }
        self.assignment.observe(words(statement))?;
        match request {
            Request::Supply(offset) => self.supply(offset),
            Request::Assert(check) => self.assert(check).map(|()| Vec::new()),
            Request::Finish => Ok(Vec::new()),
        }
    }
}
