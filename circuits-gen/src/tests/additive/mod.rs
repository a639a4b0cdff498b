//! `<+>` values: each form against `zkay_crypto`, and the rules of `docs/ciphers.md` under attack.

mod dishonest;
mod edwards;
mod honest;

use zkay_crypto::additive::{Additive, SharedSecret, Sum, Words, additive, generators};
use zkay_crypto::primitives::embedded::Point;
use zkay_crypto::{CipherKind, Opening, U256};
use zkay_ir::circuit::{CheckKind, Form, InputId, InputKind, Op, Wire};
use zkay_ir::word::Ty;

use super::transaction::{Account, DOMAIN, MY_KEY, Transaction};
use crate::gadgets::Field;
use crate::{Compression, Params};

/// The inputs that [`start`] adds.
const GUARD: InputId = InputId(3);
const OTHER_KEY: InputId = InputId(4);
const TAKEN: Wire = Wire(0);

/// A circuit with a domain, a true guard and the other account's key.
fn start<F: Field>(cipher: CipherKind) -> Transaction {
    let params = Params { cipher, curve: F::CURVE, compression: Compression::None, threshold: 0 };
    let mut tx = Transaction::in_domain(params, Some(DOMAIN));
    assert_eq!((tx.guard(true), tx.key(Account::Other)), (TAKEN, OTHER_KEY));
    tx
}

fn word(n: i64) -> U256 {
    Ty::Int(64).wrap(U256::from(n.cast_unsigned()))
}

/// A point times an integer in two's complement.
fn times<F: Field>(point: Point<F>, n: U256) -> Point<F> {
    if n.bit(255) { point.times(n.wrapping_neg()).negated() } else { point.times(n) }
}

fn words_of<F: Field>(point: Point<F>) -> [U256; 2] {
    <[F; 2]>::from(point.affine()).map(|it| it.to_word())
}

/// M₀·G₀ + M₁·G₁ + R·G, for any integers.
fn commit<F: Field>(sum: &Sum) -> [U256; 2] {
    let [g0, g1, g] = generators::<F>().map(Point::from_affine);
    words_of(times(g0, sum.limbs[0]).plus(times(g1, sum.limbs[1])).plus(g.times(sum.blinding)))
}

/// What a prover who claims `sum` would give, whether it is in range or not.
fn claim(ty: Ty, sum: &Sum) -> Opening {
    Opening {
        plaintext: ty.wrap(sum.limbs[0].wrapping_add(sum.limbs[1].wrapping_shl(128))),
        randomness: sum.words().iter().flat_map(U256::to_be_bytes::<32>).collect(),
    }
}

fn key_of(owner: Account) -> InputId {
    if owner == Account::Sender { MY_KEY } else { OTHER_KEY }
}

impl Transaction {
    fn values(&self) -> Box<dyn Additive> {
        additive(self.params.cipher, self.params.curve, DOMAIN).unwrap()
    }

    fn shared_with(&self, owner: Account) -> SharedSecret {
        self.values().shared_secret(&self.secret(Account::Sender), &self.public(owner)).unwrap()
    }

    fn note_of(&self, ty: Ty, value: U256, owner: Account) -> Words {
        self.values().note(ty, value, Account::Sender.address(), &self.shared_with(owner))
    }

    /// Adds an input of this form, and checks it for `recipient` or else opens it.
    fn add(
        &mut self,
        (form, ty): (Form, Ty),
        words: &[U256],
        opening: Opening,
        recipient: Option<Account>,
    ) -> InputId {
        let cipher = self.input(InputKind::Cipher, words.to_vec(), Some(opening));
        self.circuit.inputs[cipher.0].name = form.name("value");
        let plain = self.node(ty, Op::Plaintext(cipher));
        let kind = match recipient {
            Some(owner) => CheckKind::Encrypt { plain, key: key_of(owner), cipher },
            None => CheckKind::Decrypt { plain, author: MY_KEY, cipher },
        };
        self.check(TAKEN, kind);
        cipher
    }

    fn note(&mut self, ty: Ty, plaintext: U256, owner: Account) -> InputId {
        let note = self.note_of(ty, plaintext, owner);
        self.add((Form::Note, ty), &note, Opening { plaintext, randomness: vec![] }, Some(owner))
    }

    fn open<F: Field>(&mut self, ty: Ty, limbs: [U256; 2]) -> InputId {
        let sum = Sum { limbs, blinding: F::SUBGROUP_ORDER - U256::from(77) };
        let point = commit::<F>(&sum);
        self.add((Form::Commitment, ty), &point, self.values().open(ty, &sum, point).unwrap(), None)
    }

    fn elgamal_of(
        &self,
        ty: Ty,
        m: i64,
        operand: Option<Words>,
        owner: Account,
    ) -> (Words, Opening) {
        self.values().elgamal_encrypt(ty, ty.wrap(word(m)), operand, &self.public(owner)).unwrap()
    }

    fn elgamal(&mut self, ty: Ty, m: i64, owner: Account) -> InputId {
        let (words, opening) = self.elgamal_of(ty, m, None, owner);
        self.add((Form::ElGamal, ty), &words, opening, Some(owner))
    }

    /// Multiplies a value of the other account's by `factor`.
    fn product(&mut self, ty: Ty, operand: Words, factor: i64) -> InputId {
        let (words, opening) = self.elgamal_of(ty, factor, Some(operand), Account::Other);
        self.add((Form::Product, ty), &[words, operand].concat(), opening, Some(Account::Other))
    }

    fn read(&mut self, ty: Ty, words: Words) -> InputId {
        let opening = self.values().elgamal_decrypt(ty, words, &self.secret(Account::Sender));
        self.add((Form::ElGamal, ty), &words, opening.unwrap(), None)
    }

    /// Adds one check of each kind, and gives their inputs.
    fn every_form<F: Field>(&mut self) -> [InputId; 5] {
        let (ty, own, other) = (Ty::Int(16), Account::Sender, Account::Other);
        let [mine, theirs] = [own, other].map(|owner| self.elgamal_of(ty, -300, None, owner).0);
        [
            self.note(Ty::Int(136), word(-5), other),
            self.open::<F>(Ty::Uint(200), [word(-9), word(4)]),
            self.elgamal(ty, -2, other),
            self.product(ty, theirs, -7),
            self.read(ty, mine),
        ]
    }
}
