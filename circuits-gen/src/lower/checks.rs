//! The checks, and the rules about ciphertexts that hold under every cipher.

use std::collections::BTreeMap;

use zkay_crypto::CipherKind;
use zkay_crypto::primitives::embedded::SECRET_BYTES;
use zkay_crypto::primitives::padding::Padding;
use zkay_ir::circuit::{Check, CheckKind, Form, InputId, Wire};

use super::Synthesizer;
use super::cipher::{CipherGadget, Dummy, Ecdh, Encryption, Key, Rsa, Symmetric};
use crate::Error;
use crate::forms::{Use, no_domain};
use crate::gadgets::{Bit, DomainWord, Field, HighHalf, integer, pedersen};

/// A ciphertext or a note that must be the encryption of `plain` whenever `active` is true.
struct CiphertextCheck<'a> {
    check: &'a Check,
    purpose: &'static str,
    plain: Wire,
    ciphertext: InputId,
    is_note: bool,
    active: Bit,
}

impl<'a, F: Field> Synthesizer<'a, '_, F> {
    pub(super) fn checks(&mut self) -> Result<(), Error> {
        let mut checks: BTreeMap<InputId, Vec<CiphertextCheck>> = BTreeMap::new();
        for check in &self.circuit.checks {
            if let Some((key, deferred)) = self.check(check) {
                checks.entry(key).or_default().push(deferred);
            }
            self.record_cost("check", Some(check.span))?;
        }
        self.points()?;
        if checks.is_empty() {
            return Ok(());
        }
        match self.params.cipher {
            CipherKind::EcdhAes => self.ecdh(Symmetric::Aes, &checks),
            CipherKind::EcdhChaskey => self.ecdh(Symmetric::Chaskey, &checks),
            CipherKind::EcdhPoseidon => self.ecdh(Symmetric::Poseidon, &checks),
            CipherKind::RsaPkcs15 => self.ciphertexts(&Rsa(Padding::Pkcs15), &checks),
            CipherKind::RsaOaep => self.ciphertexts(&Rsa(Padding::Oaep), &checks),
            CipherKind::Dummy => self.ciphertexts(&Dummy, &checks),
        }
    }

    /// Enforces what needs no cipher, and returns what does, with its key. Points come later.
    fn check(&mut self, check: &'a Check) -> Option<(InputId, CiphertextCheck<'a>)> {
        let guard = self.values[check.guard.0][0];
        let form = Use::of(self.circuit, check).map_or(Form::Ciphertext, |it| it.form);
        let is_note = form == Form::Note;
        match check.kind {
            CheckKind::Assert(condition, _) => {
                self.cs.enforce_implies(guard, self.values[condition.0][0]);
                None
            }
            CheckKind::Equal(a, b) => {
                integer::enforce_equal_if(self.cs, guard, &self.values[a.0], &self.values[b.0]);
                None
            }
            _ if !matches!(form, Form::Ciphertext | Form::Note) => None,
            CheckKind::Encrypt { plain, key, cipher: ciphertext } => {
                // The zero ciphertext opens to zero, so it must not pass for any other value. A
                // note has a point, which is never all zero.
                if !is_note {
                    let is_zero = self.is_zero(ciphertext);
                    self.cs.enforce_implies(guard, !is_zero);
                }
                let (purpose, active) = ("encryption", guard);
                Some((key, CiphertextCheck { check, purpose, plain, ciphertext, is_note, active }))
            }
            CheckKind::Decrypt { plain, author, cipher: ciphertext } => {
                let is_zero = self.is_zero(ciphertext);
                let unwritten = self.cs.and(guard, is_zero);
                let ones = self.cs.linear(self.values[plain.0].iter().map(|&bit| (1, bit)));
                self.cs.enforce_either_zero(&ones, &self.cs.num(unwritten));
                let (purpose, active) = ("decryption", self.cs.and(guard, !is_zero));
                Some((
                    author,
                    CiphertextCheck { check, purpose, plain, ciphertext, is_note, active },
                ))
            }
        }
    }

    /// The elements have 128 bits, so their sum cannot wrap around to zero.
    fn is_zero(&mut self, input: InputId) -> Bit {
        let sum = self.inputs[input.0].iter().fold(self.cs.zero(), |sum, element| sum + element);
        self.cs.is_zero(&sum)
    }

    fn ecdh(
        &mut self,
        symmetric: Symmetric,
        checks: &BTreeMap<InputId, Vec<CiphertextCheck>>,
    ) -> Result<(), Error> {
        let my_key = self.circuit.my_key().ok_or(Error::NoSenderKey)?;
        let secret = self.secret(&[0; SECRET_BYTES], |key| key.ecdh_secret(F::CURVE))?;
        let gadget = Ecdh::new(self.cs, symmetric, secret, &self.inputs[my_key.0]);
        self.record_cost("secret key", None)?;
        self.ciphertexts(&gadget, checks)
    }

    fn ciphertexts(
        &mut self,
        gadget: &impl CipherGadget<F>,
        checks: &BTreeMap<InputId, Vec<CiphertextCheck>>,
    ) -> Result<(), Error> {
        let domain = self.circuit.domain().map(|id| DomainWord::new(self.inputs[id.0][0].clone()));
        let domain = domain.as_ref();
        for (&input, checks) in checks {
            // One derivation serves every check, so it must hold if any of them is active.
            let used = checks.iter().fold(Bit::FALSE, |used, check| self.cs.or(used, check.active));
            let mine = self.circuit.my_key() == Some(input);
            let key = Key { elements: &self.inputs[input.0], mine, used, domain };
            let shared = gadget.agree(self.cs, &key);
            let (notes, others): (Vec<_>, Vec<_>) = checks.iter().partition(|check| check.is_note);
            let key = (!others.is_empty()).then(|| gadget.prepare(self.cs, &key, &shared));
            self.record_cost("key derivation", Some(checks[0].check.span))?;

            for &CiphertextCheck { check, purpose, plain, ciphertext, active, .. } in notes {
                let domain = domain.ok_or_else(|| no_domain(self.circuit, ciphertext))?;
                let (plain, note) = (&self.values[plain.0], &self.inputs[ciphertext.0]);
                let stream = pedersen::KeyStream { shared: &shared, domain };
                pedersen::enforce_note(self.cs, &self.generators, active, plain, note, stream);
                self.record_cost(purpose, Some(check.span))?;
            }
            let Some(key) = key else { continue };
            for &CiphertextCheck { check, purpose, plain, ciphertext, active, .. } in others {
                let ty = self.circuit.node(plain).ty;
                let encryption = Encryption {
                    plain: &integer::resize(&self.values[plain.0], ty.is_signed(), 256),
                    ciphertext: &self.inputs[ciphertext.0],
                    randomness: self.opening(ciphertext).map_or(&[], |opening| &opening.randomness),
                    active,
                    high_half: HighHalf::of(ty, matches!(check.kind, CheckKind::Decrypt { .. })),
                    domain,
                };
                let expected = gadget.encrypt(self.cs, &key, encryption);
                for (expected, given) in expected.iter().zip(&self.inputs[ciphertext.0]) {
                    self.cs.enforce_either_zero(&(expected - given), &self.cs.num(active));
                }
                self.record_cost(purpose, Some(check.span))?;
            }
        }
        Ok(())
    }
}
