//! The checks, and the rules about ciphertexts that hold under every cipher.

use std::collections::BTreeMap;

use zkay_crypto::CipherKind;
use zkay_crypto::primitives::padding::Padding;
use zkay_ir::circuit::{Check, CheckKind, InputId, Wire};

use super::Lowering;
use super::cipher::{CipherGadget, Dummy, Ecdh, Encryption, Key, Rsa, Symmetric};
use crate::Error;
use crate::gadgets::{Bit, Field, integer};

/// A ciphertext that must be the encryption of `plain` whenever `active` is true.
struct Claim<'a> {
    check: &'a Check,
    purpose: &'static str,
    plain: Wire,
    cipher: InputId,
    active: Bit,
}

impl<'a, F: Field> Lowering<'a, '_, F> {
    pub(super) fn checks(&mut self) -> Result<(), Error> {
        let mut claims: BTreeMap<InputId, Vec<Claim>> = BTreeMap::new();
        for check in &self.circuit.checks {
            if let Some((key, claim)) = self.check(check) {
                claims.entry(key).or_default().push(claim);
            }
            self.charge("check", Some(check.span))?;
        }
        if claims.is_empty() {
            return Ok(());
        }
        match self.params.cipher {
            CipherKind::EcdhAes => self.ecdh(Symmetric::Aes, &claims),
            CipherKind::EcdhChaskey => self.ecdh(Symmetric::Chaskey, &claims),
            CipherKind::EcdhPoseidon => self.ecdh(Symmetric::Poseidon, &claims),
            CipherKind::RsaPkcs15 => self.claims(&Rsa(Padding::Pkcs15), &claims),
            CipherKind::RsaOaep => self.claims(&Rsa(Padding::Oaep), &claims),
            CipherKind::Dummy => self.claims(&Dummy, &claims),
        }
    }

    /// Enforces what needs no cipher, and returns what does, with its key.
    fn check(&mut self, check: &'a Check) -> Option<(InputId, Claim<'a>)> {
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
            CheckKind::Encrypt { plain, key, cipher } => {
                // The zero ciphertext opens to zero, so it must not pass for any other value.
                let is_zero = self.is_zero(cipher);
                self.cs.enforce_implies(guard, !is_zero);
                Some((key, Claim { check, purpose: "encryption", plain, cipher, active: guard }))
            }
            CheckKind::Decrypt { plain, author, cipher } => {
                let is_zero = self.is_zero(cipher);
                let unwritten = self.cs.and(guard, is_zero);
                let ones = self.cs.linear(self.values[plain.0].iter().map(|&bit| (1, bit)));
                self.cs.enforce_either_zero(&ones, &self.cs.num(unwritten));
                let active = self.cs.and(guard, !is_zero);
                Some((author, Claim { check, purpose: "decryption", plain, cipher, active }))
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
        claims: &BTreeMap<InputId, Vec<Claim>>,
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
        self.charge("secret key", None)?;
        self.claims(&gadget, claims)
    }

    fn claims(
        &mut self,
        gadget: &impl CipherGadget<F>,
        claims: &BTreeMap<InputId, Vec<Claim>>,
    ) -> Result<(), Error> {
        for (&input, claims) in claims {
            // One derivation serves every claim, so it must hold if any of them is active.
            let used = claims.iter().fold(Bit::FALSE, |used, claim| self.cs.or(used, claim.active));
            let mine = self.circuit.my_key() == Some(input);
            let key = gadget.prepare(self.cs, Key { elements: &self.inputs[input.0], mine, used });
            self.charge("key derivation", Some(claims[0].check.span))?;

            for &Claim { check, purpose, plain, cipher, active } in claims {
                let signed = self.circuit.node(plain).ty.is_signed();
                let encryption = Encryption {
                    plain: &integer::resize(&self.values[plain.0], signed, 256),
                    cipher: &self.inputs[cipher.0],
                    randomness: self.opening(cipher).map_or(&[], |opening| &opening.randomness),
                    active,
                };
                let expected = gadget.encrypt(self.cs, &key, encryption);
                for (expected, given) in expected.iter().zip(&self.inputs[cipher.0]) {
                    self.cs.enforce_either_zero(&(expected - given), &self.cs.num(active));
                }
                self.charge(purpose, Some(check.span))?;
            }
        }
        Ok(())
    }
}
