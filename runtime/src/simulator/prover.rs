//! The sender's side of a call: the circuit's values, and the ciphertexts that it opens and makes.

use std::collections::HashMap;

use alloy_primitives::{U256, keccak256};
use zkay_circuits_gen::Assignment;
use zkay_crypto::{Ciphertext, Opening, PublicKey};
use zkay_frontend::circuit::{CheckKind, Circuit, Fault, InputId, InputKind, Layout, Op, Wire};

use super::{Environment, Error, Identity, is_zero, word};

pub(super) struct Prover<'a> {
    circuit: &'a Circuit,
    environment: &'a Environment,
    identity: Identity<'a>,
    inputs: Vec<Vec<U256>>,
    openings: Vec<Option<Opening>>,
    /// The values of the first nodes, right for the inputs as they now stand.
    values: Vec<U256>,
    /// The node that reads each input.
    readers: HashMap<InputId, Wire>,
    /// The author's key for each ciphertext that is decrypted.
    authors: HashMap<InputId, InputId>,
}

impl<'a> Prover<'a> {
    pub fn new(
        circuit: &'a Circuit,
        layout: Layout,
        environment: &'a Environment,
        identity: Identity<'a>,
    ) -> Self {
        let inputs = circuit.inputs.iter().map(|input| match (input.kind, identity.secret) {
            (InputKind::Context, _) => vec![context(environment)],
            (InputKind::MyKey, Some(secret)) => identity.cipher.public_key(secret),
            (kind, _) => vec![U256::ZERO; layout.words(kind)],
        });
        let readers = circuit.nodes.iter().enumerate().filter_map(|(index, node)| match node.op {
            Op::Input(input) | Op::Plaintext(input) => Some((input, Wire(index))),
            _ => None,
        });
        let authors = circuit.checks.iter().filter_map(|check| match check.kind {
            CheckKind::Decrypt { cipher, author, .. } => Some((cipher, author)),
            _ => None,
        });
        Prover {
            circuit,
            environment,
            identity,
            inputs: inputs.collect(),
            openings: vec![None; circuit.inputs.len()],
            values: Vec::new(),
            readers: readers.collect(),
            authors: authors.collect(),
        }
    }

    /// Records an input that the chain computes. A ciphertext comes after its author's key.
    pub fn set(&mut self, input: InputId, words: Vec<U256>) {
        if let Some(&author) = self.authors.get(&input) {
            // In a branch not taken it may be another's; `check_openings` decides whether that matters.
            self.openings[input.0] = self.open(&words, &self.inputs[author.0]).ok();
        }
        self.fill(input, words);
    }

    fn open(&self, ciphertext: &Ciphertext, author: &PublicKey) -> Result<Opening, Error> {
        let Identity { cipher, secret } = self.identity;
        match secret {
            Some(secret) => Ok(cipher.decrypt(ciphertext, secret, Some(author))?),
            None if is_zero(ciphertext) => Ok(Opening::default()),
            None => Err(Error::NoSecretKey),
        }
    }

    fn fill(&mut self, input: InputId, words: Vec<U256>) {
        self.inputs[input.0] = words;
        if let Some(reader) = self.readers.get(&input) {
            self.values.truncate(reader.0);
        }
    }

    fn value(&mut self, wire: Wire) -> U256 {
        while self.values.len() <= wire.0 {
            let node = &self.circuit.nodes[self.values.len()];
            let leaf = |input: InputId| match (node.op, &self.openings[input.0]) {
                (Op::Input(_), _) => self.inputs[input.0][0],
                (_, opening) => opening.as_ref().map_or(U256::ZERO, |opening| opening.plaintext),
            };
            let value = self.circuit.evaluate(node, |wire| self.values[wire.0], leaf);
            self.values.push(value);
        }
        self.values[wire.0]
    }

    /// Makes the words that satisfy a check, and records them as `input`.
    pub fn supply(
        &mut self,
        check: usize,
        input: InputId,
        argument: Option<U256>,
    ) -> Result<Vec<U256>, Error> {
        let words = match self.circuit.checks[check].kind {
            CheckKind::Encrypt { plain, key, .. } => {
                let plaintext = argument.unwrap_or_else(|| self.value(plain));
                let secret = self.identity.secret.ok_or(Error::NoSecretKey)?;
                let (author, recipient) = (self.environment.sender, &self.inputs[key.0]);
                let (ciphertext, opening) =
                    self.identity.cipher.encrypt(plaintext, author, secret, recipient)?;
                self.openings[input.0] = Some(opening);
                ciphertext
            }
            CheckKind::Equal(wire, _)
            | CheckKind::Assert(wire, _)
            | CheckKind::Decrypt { plain: wire, .. } => vec![self.value(wire)],
        };
        self.fill(input, words.clone());
        Ok(words)
    }

    /// The fault of an assertion that applies and does not hold.
    pub fn fault(&mut self, check: usize) -> Option<Fault> {
        let check = &self.circuit.checks[check];
        let CheckKind::Assert(condition, fault) = check.kind else { return None };
        (!self.value(check.guard).is_zero() && self.value(condition).is_zero()).then_some(fault)
    }

    /// Fails if a ciphertext that the call has used so far did not open.
    pub fn check_openings(&mut self) -> Result<(), Error> {
        for check in &self.circuit.checks {
            if let CheckKind::Decrypt { cipher, author, .. } = check.kind
                && self.openings[cipher.0].is_none()
                && !self.value(check.guard).is_zero()
            {
                self.open(&self.inputs[cipher.0], &self.inputs[author.0])?;
            }
        }
        Ok(())
    }

    /// The statement and the assignment.
    pub fn finish(mut self) -> Result<(Vec<U256>, Assignment), Error> {
        self.check_openings()?;
        let statement = self.circuit.statement(&self.inputs);
        let secret_key = self.circuit.my_key().and(self.identity.secret).cloned();
        Ok((statement, Assignment { inputs: self.inputs, openings: self.openings, secret_key }))
    }
}

/// `keccak256(abi.encode(block.chainid, address(this), msg.sender)) >> 8`.
fn context(environment: &Environment) -> U256 {
    let Environment { chain_id, contract, sender, .. } = *environment;
    let words = [U256::from(chain_id), word(contract), word(sender)];
    U256::from_be_bytes(keccak256(words.map(|word| word.to_be_bytes::<32>()).concat()).0) >> 8
}
