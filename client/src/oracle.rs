//! The precompile that gives the simulation build what the sender must supply.

use alloy_primitives::{Address, U256};
use zkay_ir::artifact::{Function, Supply};
use zkay_ir::circuit::{Check, CheckKind, Form, InputId};
use zkay_ir::oracle::{ADDRESS, Request};

use crate::abi::{word, words};
use crate::additive::Heap;
use crate::assignment::PartialAssignment;
use crate::disclosure::Disclosures;
use crate::evm::{Precompile, Stop};
use crate::{Call, Error, Revert};

pub(crate) struct Oracle<'a> {
    call: &'a Call<'a>,
    pub assignment: PartialAssignment<'a>,
    /// The words supplied so far.
    pub outputs: Vec<U256>,
    pub disclosures: Disclosures,
    /// Those of an attempt that has left the machine, beyond which this one may not go.
    allowed: Option<&'a Disclosures>,
}

fn unknown_request() -> Stop {
    Error::Artifact("its simulation build asks for what its circuit lacks".into()).into()
}

/// The request in the input of a call to the oracle, and the statement so far.
fn parse(input: &[u8]) -> Result<(Request, &[u8]), Stop> {
    let (request, statement) = input.split_first_chunk::<32>().ok_or_else(unknown_request)?;
    Ok((Request::decode(U256::from_be_bytes(*request)).ok_or_else(unknown_request)?, statement))
}

/// The supply that starts at an output word, and the check that fixes it.
fn find(function: &Function, offset: usize) -> Result<(Supply, &Check), Stop> {
    let position = function.supplies.binary_search_by_key(&offset, |supply| supply.offset);
    let supply = function.supplies[position.map_err(|_| unknown_request())?];
    let check = function.circuit.as_ref().and_then(|circuit| circuit.checks.get(supply.check));
    Ok((supply, check.ok_or_else(unknown_request)?))
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(
        call: &'a Call<'a>,
        assignment: PartialAssignment<'a>,
        allowed: Option<&'a Disclosures>,
    ) -> Oracle<'a> {
        let outputs = vec![U256::ZERO; call.function.output_words];
        Oracle { call, assignment, outputs, disclosures: Disclosures::default(), allowed }
    }

    fn supply(&mut self, offset: usize) -> Result<Vec<U256>, Stop> {
        let (Supply { input, argument, check: index, .. }, check) =
            find(self.call.function, offset)?;
        // This comes before the answer, which may steer what the run goes on to read.
        if let Some(disclosure) = self.assignment.disclosure(self.call.function, check) {
            if self.allowed.is_some_and(|allowed| allowed.get(&index) != Some(&disclosure)) {
                return Err(Error::WouldDisclose(check.span).into());
            }
            self.disclosures.insert(index, disclosure);
        }
        let words = match check.kind {
            CheckKind::Encrypt { plain, key, .. } => {
                let plaintext = match argument {
                    Some(part) => self.call.plaintext(part).ok_or_else(unknown_request)?,
                    None => self.assignment.value(plain),
                };
                let ty = self.assignment.circuit.node(plain).ty;
                self.assignment.encrypt((ty, plaintext), key, input)?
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
}

impl Precompile for Oracle<'_> {
    fn address(&self) -> Address {
        ADDRESS
    }

    fn answer(&mut self, input: &[u8], heap: &mut Heap<'_, '_>) -> Result<Vec<U256>, Stop> {
        let (request, statement) = parse(input)?;
        if !matches!(request, Request::Open(_)) {
            self.assignment.observe(words(statement))?;
        }
        match request {
            Request::Supply(offset) => self.supply(offset),
            Request::Assert(check) => self.assert(check).map(|()| Vec::new()),
            Request::Finish => Ok(Vec::new()),
            Request::Open(input) => {
                match self.assignment.open_shown(InputId(input), &words(statement), heap) {
                    Err(Error::Missing(_)) => Err(Stop::Unfetched),
                    opened => Ok(opened.map(|()| Vec::new())?),
                }
            }
            Request::Holds(check) => match self.assert(check) {
                Err(Stop::Revert(_)) => Ok(vec![U256::ZERO]),
                other => other.map(|()| vec![U256::ONE]),
            },
        }
    }
}

/// The oracle of a run that guesses. It has no secret, and makes its answers up.
pub(crate) struct BlindOracle<'a> {
    pub function: &'a Function,
    pub sender: Address,
    pub ciphertext_words: usize,
    /// Its answer to every `reveal`.
    pub revealed: U256,
}

impl Precompile for BlindOracle<'_> {
    fn address(&self) -> Address {
        ADDRESS
    }

    fn answer(&mut self, input: &[u8], _: &mut Heap<'_, '_>) -> Result<Vec<U256>, Stop> {
        let offset = match parse(input)?.0 {
            Request::Supply(offset) => offset,
            Request::Holds(_) => return Ok(vec![U256::ONE]),
            Request::Assert(_) | Request::Finish | Request::Open(_) => return Ok(Vec::new()),
        };
        let (supply, check) = find(self.function, offset)?;
        let input = self.function.circuit.as_ref().and_then(|it| it.inputs.get(supply.input.0));
        // Not zero, in the field, and with the sender as its author: all that the contract checks.
        let (header, zero, one) = (word(self.sender) << 96 | U256::ONE, U256::ZERO, U256::ONE);
        Ok(match (check.kind, input.ok_or_else(unknown_request)?.form()) {
            (CheckKind::Equal(..), _) => vec![self.revealed],
            (_, Form::Ciphertext) => vec![header; self.ciphertext_words],
            (_, Form::Note) => vec![zero, one, zero, header],
            _ => vec![zero, one, zero, one],
        })
    }
}
