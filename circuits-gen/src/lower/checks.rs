//! The checks, and the rules about ciphertexts that hold under every cipher.

use std::collections::BTreeMap;

use zkay_crypto::CipherKind;
use zkay_crypto::primitives::padding::Padding;
use zkay_ir::circuit::{Check, CheckKind, InputId, Wire};

use super::Synthesizer;
use super::cipher::{CipherGadget, Dummy, Ecdh, Encryption, Key, Rsa, Symmetric};
use crate::Error;
use crate::gadgets::{Bit, DomainWord, Field, HighHalf, integer};

/// A ciphertext that must be the encryption of `plain` whenever `active` is true.
struct CiphertextCheck<'a> {
    check: &'a Check,
    purpose: &'static str,
    plain: Wire,
    ciphertext: InputId,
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

    /// Enforces what needs no cipher, and returns what does, with its key.
    fn check(&mut self, check: &'a Check) -> Option<(InputId, CiphertextCheck<'a>)> {
        let guard = self.values[check.guard.0][0];
        match check.kind {
            CheckKind::Assert(condition, _) => {
                self.cs.enforce_implies(guard, self.values[condition.0][0]);
                None
            }
            CheckKind::Equal(a, b) => {
                integer::enforce_equal_if(self.cs, guard, &self.values[a.0], &self.values[b.0]);
                None
            }
            CheckKind::Encrypt { plain, key, cipher: ciphertext } => {
                // The zero ciphertext opens to zero, so it must not pass for any other value.
                let is_zero = self.is_zero(ciphertext);
                self.cs.enforce_implies(guard, !is_zero);
                let (purpose, active) = ("encryption", guard);
                Some((key, CiphertextCheck { check, purpose, plain, ciphertext, active }))
            }
            CheckKind::Decrypt { plain, author, cipher: ciphertext } => {
                let is_zero = self.is_zero(ciphertext);
                let unwritten = self.cs.and(guard, is_zero);
                let ones = self.cs.linear(self.values[plain.0].iter().map(|&bit| (1, bit)));
                self.cs.enforce_either_zero(&ones, &self.cs.num(unwritten));
                let (purpose, active) = ("decryption", self.cs.and(guard, !is_zero));
                Some((author, CiphertextCheck { check, purpose, plain, ciphertext, active }))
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
        let secret = match self.assignment.map(|assignment| &assignment.secret_key) {
            None => &Default::default(),
            Some(None) => return Err(Error::Assignment("it has no secret key".into())),
            Some(Some(key)) => {
                key.ecdh_secret(F::CURVE).map_err(|error| Error::Assignment(error.to_string()))?
            }
        };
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
            let key = gadget
                .prepare(self.cs, Key { elements: &self.inputs[input.0], mine, used, domain });
            self.record_cost("key derivation", Some(checks[0].check.span))?;

            for &CiphertextCheck { check, purpose, plain, ciphertext, active } in checks {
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
