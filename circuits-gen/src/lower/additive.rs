//! The checks on `<+>` values that need no shared secret: openings, and twisted ElGamal.

use std::collections::BTreeMap;

use zkay_crypto::additive::{Sum, elgamal_scalar};
use zkay_crypto::{CipherKind, U256};
use zkay_ir::circuit::{Form, InputId};
use zkay_ir::source::Span;

use super::Synthesizer;
use super::cipher::Dummy;
use crate::Error;
use crate::forms::{Use, elgamal_randomness};
use crate::gadgets::curve::edwards::Point;
use crate::gadgets::elgamal::{Owner, Recipient};
use crate::gadgets::{Bit, Field, coordinate, pedersen};

/// A use with its guard and its place in the source.
type Guarded = (Use, Bit, Span);

impl<F: Field> Synthesizer<'_, '_, F> {
    pub(super) fn points(&mut self) -> Result<(), Error> {
        let mut by_key: BTreeMap<InputId, Vec<Guarded>> = BTreeMap::new();
        for check in &self.circuit.checks {
            let Some(it) = Use::of(self.circuit, check) else { continue };
            let guard = self.values[check.guard.0][0];
            if it.is_elgamal() {
                by_key.entry(it.key).or_default().push((it, guard, check.span));
            } else if it.form == Form::Commitment {
                let sum = self.opening(it.value).map(Sum::of).unwrap_or_default();
                let (plain, point) = (&self.values[it.plain.0], &self.inputs[it.value.0]);
                pedersen::enforce_opening(self.cs, &self.generators, guard, plain, point, &sum);
                self.record_cost("decryption", Some(check.span))?;
            }
        }
        by_key.into_iter().try_for_each(|(key, uses)| self.elgamal(key, &uses))
    }

    fn elgamal(&mut self, key: InputId, uses: &[Guarded]) -> Result<(), Error> {
        let generators = *self.generators;
        // One point serves every check, so it must be the key's if any of them is active.
        let used = uses.iter().fold(Bit::FALSE, |used, &(_, guard, _)| self.cs.or(used, guard));
        let (elements, is_dummy) = (&self.inputs[key.0], self.params.cipher == CipherKind::Dummy);
        let point = if is_dummy {
            Dummy::enforce_announced(self.cs, elements, used);
            Point::constant(self.cs, generators.blinding)
        } else {
            Point::from_key(self.cs, &coordinate(elements), used)
        };
        let (opened, made): (Vec<&Guarded>, Vec<_>) = uses.iter().partition(|(it, ..)| it.opens);

        if let Some(&&(.., first)) = opened.first() {
            let scalar =
                if is_dummy { U256::ONE } else { self.secret(U256::ONE, elgamal_scalar::<F>)? };
            let owner = Owner::new(self.cs, generators, &point, used, scalar);
            self.record_cost("key derivation", Some(first))?;
            for &(it, guard, span) in opened {
                let m = elgamal_randomness(self.opening(it.value));
                let (plain, elements) = (&self.values[it.plain.0], &self.inputs[it.value.0]);
                owner.enforce_decryption(self.cs, guard, plain, elements, m);
                self.record_cost("decryption", Some(span))?;
            }
        }
        if let Some(&&(.., first)) = made.first() {
            let recipient = Recipient::new(self.cs, generators, point);
            self.record_cost("key derivation", Some(first))?;
            for &(it, guard, span) in made {
                let r = elgamal_randomness(self.opening(it.value));
                let (plain, elements) = (&self.values[it.plain.0], &self.inputs[it.value.0]);
                recipient.enforce_encryption(self.cs, guard, plain, elements, r);
                self.record_cost("encryption", Some(span))?;
            }
        }
        Ok(())
    }
}
