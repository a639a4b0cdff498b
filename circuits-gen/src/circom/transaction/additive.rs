//! The checks on `<+>` values, as calls to `pedersen.circom` and `elgamal.circom`.

use zkay_crypto::additive::SEARCH_BITS;
use zkay_ir::additive::LIMB_BITS;
use zkay_ir::circuit::{Form, InputId};

use super::{Secrets, Signal, Use, Writer};
use crate::circom::inputs::order_bits;

impl Writer<'_> {
    pub(super) fn additive(&mut self, guard: &str, it: Use) {
        let (name, key, n) =
            (self.name(it.value), self.name(it.key), self.words.ty(it.plain).bits());
        let value = format!("{}, {name}", self.words.bits(it.plain));
        let call = match it.form {
            Form::Note => {
                self.prepare_key(it.key);
                let is_ecdh = self.cipher.secrets == Secrets::Ecdh;
                let shared = if is_ecdh { format!("{key}_shared") } else { "0".to_owned() };
                let domain = self.circuit.domain().map(|id| self.name(id)).unwrap_or_default();
                format!("Note({n})({guard}, {key}_missing, {shared}, {value}, {domain})")
            }
            Form::Commitment => {
                let count = n.div_ceil(LIMB_BITS);
                let limbs = Signal::OpeningLimbs(it.value, count);
                let limbs = self.input(format!("{name}_opening"), Some(count), limbs);
                let blinding =
                    self.input(format!("{name}_blinding"), None, Signal::Blinding(it.value));
                format!("Opening({n})({guard}, {value}, {limbs}, {blinding})")
            }
            _ => {
                let (template, key_signal, suffix, bits) = match (it.opens, it.form) {
                    (true, _) => ("Decryption", self.key_scalar(it.key), "whole", SEARCH_BITS),
                    (false, form) => {
                        let template = if form == Form::Product { "Product" } else { "Encryption" };
                        let bits = order_bits(self.params.curve);
                        (template, self.key_powers(it.key), "randomness", bits)
                    }
                };
                let signal = Signal::ElGamalRandomness(it.value, bits);
                let secret = self.input(format!("{name}_{suffix}"), None, signal);
                let key = format!("{key}_point_missing, {key_signal}");
                format!("ElGamal{template}({n})({guard}, {key}, {value}, {secret})")
            }
        };
        self.words.body.line(format_args!("{call};"));
    }

    /// The key as a point of the Edwards form.
    fn key_point(&mut self, key: InputId) -> String {
        let key_name = self.name(key);
        let name = format!("{key_name}_point");
        if self.key_signals.insert(name.clone()) {
            let call = if self.cipher.secrets == Secrets::Ecdh {
                let v = self.input(format!("{name}_v"), None, Signal::KeyV(key));
                format!("KeyPoint()({key_name}, {v})")
            } else {
                format!("DummyKeyPoint()({key_name})")
            };
            self.words.body.line(format_args!("signal {name}[2], {name}_missing;"));
            self.words.body.line(format_args!("({name}, {name}_missing) <== {call};"));
        }
        name
    }

    fn key_powers(&mut self, key: InputId) -> String {
        let (point, bits) = (self.key_point(key), order_bits(self.params.curve));
        let name = format!("{point}_powers");
        if self.key_signals.insert(name.clone()) {
            self.words
                .body
                .line(format_args!("signal {name}[{bits}][2] <== Powers({bits})({point});"));
        }
        name
    }

    /// The bits of the logarithm of the sender's own key.
    fn key_scalar(&mut self, key: InputId) -> String {
        let (point, bits) = (self.key_point(key), order_bits(self.params.curve));
        let name = format!("{point}_scalar");
        if self.key_signals.insert(name.clone()) {
            let secret = self.input("secretScalar".into(), None, Signal::ElGamalScalar);
            self.words.body.array(
                name.clone(),
                bits,
                format_args!("KeyScalar()({secret}, {point})"),
            );
        }
        name
    }
}
