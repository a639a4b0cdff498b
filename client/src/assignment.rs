//! The sender's side of a circuit while a call runs: its inputs so far, what they open to, and the
//! values of its nodes.

use std::collections::HashMap;

use alloy_primitives::{Address, U256};
use zkay_backends::Assignment;
use zkay_crypto::additive::Words;
use zkay_crypto::{Cipher, Opening, SecretKey};
use zkay_ir::circuit::{Check, CheckKind, Circuit, Form, InputId, InputKind, Op, Wire};
use zkay_ir::word::Ty;

use crate::additive::{Account, Heap};
use crate::sealed::{author, is_zero};
use crate::{Call, Error, Instance, Result};

pub(crate) struct PartialAssignment<'a> {
    pub circuit: &'a Circuit,
    instance: &'a Instance,
    cipher: &'a dyn Cipher,
    pub sender: Address,
    secret: Option<&'a SecretKey>,
    /// Where each input starts in the statement.
    offsets: Vec<usize>,
    /// The statement as the contract last showed it. What it has not reached yet is zero.
    statement: Vec<U256>,
    pub inputs: Vec<Vec<U256>>,
    openings: Vec<Option<Opening>>,
    /// Why a `<+>` value has none.
    unopened: HashMap<InputId, Error>,
    /// The values of the first nodes, right for the inputs as they now stand.
    values: Vec<U256>,
    /// The node that reads each input.
    readers: HashMap<InputId, Wire>,
}

impl<'a> PartialAssignment<'a> {
    pub(crate) fn new(
        circuit: &'a Circuit,
        instance: &'a Instance,
        call: &Call<'_>,
        secret: Option<&'a SecretKey>,
    ) -> Result<Self> {
        let (cipher, layout) = (instance.cipher(), instance.cipher().layout());
        let readers = circuit.nodes.iter().enumerate().filter_map(|(index, node)| match node.op {
            Op::Input(input) | Op::Plaintext(input) => Some((input, Wire(index))),
            _ => None,
        });
        let unwritten = |kind| (kind == InputKind::Cipher).then(Opening::default);
        let readers: HashMap<InputId, Wire> = readers.collect();
        let mut openings: Vec<_> =
            circuit.inputs.iter().map(|input| unwritten(input.kind)).collect();
        for (id, part) in readers.keys().filter_map(|&id| Some((id, circuit.argument(id)?))) {
            let lacking =
                || Error::Artifact("a circuit takes an argument that its function lacks".into());
            let plaintext = call.plaintext(part).ok_or_else(lacking)?;
            openings.resize(openings.len().max(id.0 + 1), None);
            openings[id.0] = Some(Opening { plaintext, randomness: Vec::new() });
        }
        Ok(PartialAssignment {
            circuit,
            instance,
            cipher,
            sender: call.sender,
            secret,
            offsets: circuit.offsets(layout),
            statement: vec![U256::ZERO; circuit.statement_len(layout)],
            inputs: circuit.inputs.iter().map(|it| vec![U256::ZERO; it.words(layout)]).collect(),
            openings,
            unopened: HashMap::new(),
            values: Vec::new(),
            readers,
        })
    }

    /// Takes in the statement so far, and opens the ciphertexts that are new in it.
    pub(crate) fn observe(&mut self, statement: Vec<U256>) -> Result<()> {
        if statement.len() != self.statement.len() {
            return Err(Error::Artifact("a statement does not have its circuit's length".into()));
        }
        let mut changed = vec![false; self.inputs.len()];
        for (index, input) in self.circuit.inputs.iter().enumerate() {
            let elements = self.offsets[index]..self.offsets[index + 1];
            if statement[elements.clone()] != self.statement[elements.clone()] {
                self.set(InputId(index), input.kind.words(&statement[elements]));
                changed[index] = true;
            }
        }
        self.statement = statement;
        for check in &self.circuit.checks {
            if let CheckKind::Decrypt { cipher, author, .. } = check.kind
                && (changed[cipher.0] || changed[author.0])
                && self.circuit.inputs[cipher.0].form() == Form::Ciphertext
            {
                // In a branch not taken it may be another's; `check_openings` decides if that matters.
                self.openings[cipher.0] = self.open(check).ok().flatten();
                self.forget_from(cipher);
            }
        }
        Ok(())
    }

    /// What the ciphertext of a decryption holds. Other checks have none to open.
    fn open(&self, check: &Check) -> Result<Option<Opening>> {
        let CheckKind::Decrypt { plain, author: key, cipher } = check.kind else { return Ok(None) };
        let ciphertext = &self.inputs[cipher.0];
        if is_zero(ciphertext) {
            return Ok(Some(Opening::default()));
        }
        let taken_for_mine = self.circuit.inputs[key.0].kind == InputKind::MyKey;
        if taken_for_mine && self.cipher.layout().names_author && author(ciphertext) != self.sender
        {
            return Err(Error::FaultyCircuit { author: author(ciphertext), span: check.span });
        }
        let secret = self.secret.ok_or(Error::NoSecretKey)?;
        let opening = self.cipher.decrypt(ciphertext, secret, Some(&self.inputs[key.0]))?;
        match self.circuit.node(plain).ty.wrap(opening.plaintext) == opening.plaintext {
            true => Ok(Some(opening)),
            false => Err(zkay_crypto::Error::Ciphertext.into()),
        }
    }

    /// Opens the `<+>` value whose words `statement` shows in the place of `input`. Under a false
    /// guard it may be another's; `check_openings` decides if that matters.
    pub(crate) fn open_shown(
        &mut self,
        input: InputId,
        statement: &[U256],
        heap: &mut Heap<'_, '_>,
    ) -> Result<()> {
        let words = self.offsets.get(input.0).and_then(|at| statement.get(*at..)?.first_chunk());
        let Some((words, reader)) = words.zip(self.readers.get(&input)) else {
            return Err(Error::Artifact(
                "its simulation build opens what its circuit lacks".into(),
            ));
        };
        let owner = Account { address: self.sender, secret: self.secret };
        match self.instance.open_additive(self.circuit.node(*reader).ty, *words, owner, heap) {
            Ok(opening) => self.openings[input.0] = Some(opening),
            Err(missing @ Error::Missing(_)) => return Err(missing),
            Err(error) => {
                self.openings[input.0] = None;
                self.unopened.insert(input, error);
            }
        }
        self.forget_from(input);
        Ok(())
    }

    pub(crate) fn set(&mut self, input: InputId, words: Vec<U256>) {
        self.inputs[input.0] = words;
        self.forget_from(input);
    }

    fn forget_from(&mut self, input: InputId) {
        if let Some(reader) = self.readers.get(&input) {
            self.values.truncate(reader.0);
        }
    }

    /// A new ciphertext for the holder of `key`, which becomes the input `ciphertext`.
    pub(crate) fn encrypt(
        &mut self,
        (ty, plaintext): (Ty, U256),
        key: InputId,
        ciphertext: InputId,
    ) -> Result<Vec<U256>> {
        let secret = self.secret.ok_or(Error::NoSecretKey)?;
        let (key, operand) = (&self.inputs[key.0], self.operand(ciphertext));
        let (words, opening) = match self.circuit.inputs[ciphertext.0].form() {
            Form::Ciphertext => self.cipher.encrypt_as(ty, plaintext, self.sender, secret, key)?,
            Form::Note => {
                let additive = self.instance.additive()?;
                let note = additive.note(
                    ty,
                    plaintext,
                    self.sender,
                    &additive.shared_secret(secret, key)?,
                );
                (note.into(), Opening { plaintext, randomness: Vec::new() })
            }
            _ => {
                let (words, opening) =
                    self.instance.additive()?.elgamal_encrypt(ty, plaintext, operand, key)?;
                (words.into(), opening)
            }
        };
        self.openings[ciphertext.0] = Some(opening);
        self.set(ciphertext, words.iter().chain(operand.iter().flatten()).copied().collect());
        Ok(words)
    }

    /// What a hidden factor multiplies, if the input is a product.
    pub(crate) fn operand(&self, input: InputId) -> Option<Words> {
        let is_product = self.circuit.inputs[input.0].form() == Form::Product;
        self.inputs[input.0].last_chunk().copied().filter(|_| is_product)
    }

    pub(crate) fn value(&mut self, wire: Wire) -> U256 {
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

    pub(crate) fn holds(&mut self, wire: Wire) -> bool {
        !self.value(wire).is_zero()
    }

    /// Fails if a ciphertext that the call has used so far did not open.
    pub(crate) fn check_openings(&mut self) -> Result<()> {
        for check in &self.circuit.checks {
            if let CheckKind::Decrypt { cipher, .. } = check.kind
                && self.openings[cipher.0].is_none()
                && self.holds(check.guard)
            {
                match self.unopened.remove(&cipher) {
                    Some(error) => return Err(error),
                    None => self.open(check)?,
                };
            }
        }
        Ok(())
    }

    /// The statement and the assignment.
    pub(crate) fn finish(self) -> (Vec<U256>, Assignment) {
        let secret_key = self.circuit.my_key().and(self.secret).cloned();
        (self.statement, Assignment { inputs: self.inputs, openings: self.openings, secret_key })
    }
}
