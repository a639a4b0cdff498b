//! Builds an abstract circuit together with an assignment for it.

use std::sync::{LazyLock, Mutex};

use alloy_primitives::uint;
use zkay_crypto::{Address, Cipher, CipherKind, Ciphertext, Curve, Opening, SecretKey, U256};
use zkay_ir::circuit::{Check, CheckKind, Circuit, Input, InputId, InputKind, Node, Op, Wire};
use zkay_ir::source::Span;
use zkay_ir::word::Ty;

use super::matrix::{Matrix, to_field};
use crate::gadgets::{Field, System};
use crate::lower::lower;
use crate::{Assignment, BellmanCircuit, Params};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Account {
    Sender,
    Other,
}

impl Account {
    pub(super) fn address(self) -> Address {
        Address::repeat_byte(0xa0 + self as u8)
    }
}

#[derive(Clone)]
pub(super) struct Transaction {
    pub(super) params: Params,
    pub(super) circuit: Circuit,
    pub(super) assignment: Assignment,
}

pub(super) const MY_KEY: InputId = InputId(1);
/// A domain whose highest and lowest bits are set, and whose bytes all differ.
pub(super) const DOMAIN: U256 =
    uint!(0xc1d2e3f405162738495a6b7c8d9eafb0a1928374655648392a1b0bfcedde6f_U256);

impl Transaction {
    /// A circuit with the context alone.
    pub(super) fn keyless(params: Params) -> Self {
        let (circuit, assignment) = Default::default();
        let mut transaction = Transaction { params, circuit, assignment };
        transaction.input(InputKind::Context, vec![U256::MAX >> 8], None);
        transaction
    }

    /// A circuit with the context and [`MY_KEY`].
    pub(super) fn new(params: Params) -> Self {
        let mut transaction = Self::keyless(params);
        transaction.assignment.secret_key = Some(transaction.secret(Account::Sender));
        transaction.input(InputKind::MyKey, transaction.public(Account::Sender), None);
        transaction
    }

    /// A circuit with the context, [`MY_KEY`] and, if there is one, the domain.
    pub(super) fn in_domain(params: Params, domain: Option<U256>) -> Self {
        let mut transaction = Self::new(params);
        if let Some(domain) = domain {
            transaction.input(InputKind::Context, vec![domain], None);
        }
        transaction
    }

    /// The cipher of the statement's domain.
    pub(super) fn cipher(&self) -> &'static dyn Cipher {
        let cipher = zkay_crypto::cipher(self.params.cipher, self.params.curve);
        match self.circuit.domain() {
            Some(input) => Box::leak(cipher.in_domain(self.assignment.inputs[input.0][0]).unwrap()),
            None => cipher,
        }
    }

    /// RSA keys are slow to make, so all tests share theirs.
    pub(super) fn secret(&self, account: Account) -> SecretKey {
        type Keys = Vec<((CipherKind, Curve, Account), SecretKey)>;
        static KEYS: LazyLock<Mutex<Keys>> = LazyLock::new(Mutex::default);
        let (mut keys, id) =
            (KEYS.lock().unwrap(), (self.params.cipher, self.params.curve, account));
        if !keys.iter().any(|(known, _)| *known == id) {
            keys.push((id, self.cipher().generate_key()));
        }
        keys.iter().find(|(known, _)| *known == id).unwrap().1.clone()
    }

    pub(super) fn public(&self, account: Account) -> Vec<U256> {
        self.cipher().public_key(&self.secret(account))
    }

    pub(super) fn encryption(
        &self,
        (ty, value): (Ty, U256),
        author: Account,
        owner: Account,
    ) -> (Ciphertext, Opening) {
        let (secret, recipient) = (self.secret(author), self.public(owner));
        self.cipher().encrypt_as(ty, value, author.address(), &secret, &recipient).unwrap()
    }

    pub(super) fn input(
        &mut self,
        kind: InputKind,
        words: Vec<U256>,
        opening: Option<Opening>,
    ) -> InputId {
        self.circuit.inputs.push(Input { name: "input".into(), kind, span: Span::default() });
        self.assignment.inputs.push(words);
        self.assignment.openings.push(opening);
        InputId(self.circuit.inputs.len() - 1)
    }

    pub(super) fn node(&mut self, ty: Ty, op: Op) -> Wire {
        self.circuit.nodes.push(Node { op, ty, span: Span::default() });
        Wire(self.circuit.nodes.len() - 1)
    }

    pub(super) fn value(&mut self, ty: Ty, value: U256) -> Wire {
        let input = self.input(InputKind::Value(ty), vec![value], None);
        self.node(ty, Op::Input(input))
    }

    /// A guard that is not known when the circuit is built.
    pub(super) fn guard(&mut self, value: bool) -> Wire {
        self.value(Ty::Bool, U256::from(value))
    }

    pub(super) fn check(&mut self, guard: Wire, kind: CheckKind) {
        self.circuit.checks.push(Check { guard, kind, span: Span::default() });
    }

    pub(super) fn key(&mut self, account: Account) -> InputId {
        self.input(InputKind::Key, self.public(account), None)
    }

    /// Encrypts a value of the prover's choice for `owner`, whose key is the input `key`.
    pub(super) fn encrypt(
        &mut self,
        guard: Wire,
        ty: Ty,
        value: U256,
        owner: Account,
        key: InputId,
    ) -> InputId {
        let (words, opening) = self.encryption((ty, value), Account::Sender, owner);
        let ciphertext = self.input(InputKind::Cipher, words, Some(opening));
        let plain = self.node(ty, Op::Plaintext(ciphertext));
        self.check(guard, CheckKind::Encrypt { plain, key, cipher: ciphertext });
        ciphertext
    }

    /// Opens what `author`, whose key is the input `key`, encrypted for the sender.
    pub(super) fn decrypt(
        &mut self,
        guard: Wire,
        ty: Ty,
        value: U256,
        author: Account,
        key: InputId,
    ) -> InputId {
        let (words, _) = self.encryption((ty, value), author, Account::Sender);
        let secret = self.secret(Account::Sender);
        let opening = self.cipher().decrypt(&words, &secret, Some(&self.public(author))).unwrap();
        let ciphertext = self.input(InputKind::Cipher, words, Some(opening));
        let plain = self.node(ty, Op::Plaintext(ciphertext));
        let author = if self.params.layout().names_author { key } else { MY_KEY };
        self.check(guard, CheckKind::Decrypt { plain, author, cipher: ciphertext });
        ciphertext
    }

    pub(super) fn words(&mut self, input: InputId) -> &mut Vec<U256> {
        &mut self.assignment.inputs[input.0]
    }

    pub(super) fn opening(&mut self, input: InputId) -> &mut Opening {
        self.assignment.openings[input.0].get_or_insert_default()
    }

    pub(super) fn bellman(&self) -> BellmanCircuit<'_> {
        let assignment = Some(&self.assignment);
        BellmanCircuit { circuit: &self.circuit, params: self.params, assignment }
    }

    /// The constraints, built without the assignment as set-up builds them.
    pub(super) fn matrix<F: Field>(&self) -> Matrix<F> {
        let mut matrix = Matrix::default();
        let mut sink = |row: [&[_]; 3]| matrix.push(row);
        lower(&mut System::recording(&mut sink), &self.circuit, self.params, None).unwrap();
        matrix
    }

    pub(super) fn witness<F: Field>(&self) -> Vec<F> {
        to_field(&self.bellman().witness().unwrap())
    }

    pub(super) fn satisfies<F: Field>(&self, matrix: &Matrix<F>) -> bool {
        matrix.failures(&self.witness()).next().is_none()
    }
}
