//! The checks that a [`Form`] can be in. Both back ends refuse any other.

use zkay_crypto::{Opening, U256, additive};
use zkay_ir::additive::ELGAMAL_BITS;
use zkay_ir::circuit::{Check, CheckKind, Circuit, Form, InputId, Wire};
use zkay_ir::word::Ty;

use crate::{Error, Params};

/// An encryption or a decryption.
#[derive(Clone, Copy)]
pub(crate) struct Use {
    pub(crate) form: Form,
    pub(crate) opens: bool,
    pub(crate) plain: Wire,
    /// The recipient's key, or that of the author.
    pub(crate) key: InputId,
    pub(crate) value: InputId,
}

impl Use {
    pub(crate) fn of(circuit: &Circuit, check: &Check) -> Option<Use> {
        let (opens, plain, key, value) = match check.kind {
            CheckKind::Encrypt { plain, key, cipher } => (false, plain, key, cipher),
            CheckKind::Decrypt { plain, author, cipher } => (true, plain, author, cipher),
            CheckKind::Assert(..) | CheckKind::Equal(..) => return None,
        };
        Some(Use { form: circuit.inputs[value.0].form(), opens, plain, key, value })
    }

    pub(crate) fn all(circuit: &Circuit) -> impl Iterator<Item = Use> {
        circuit.checks.iter().filter_map(|check| Use::of(circuit, check))
    }

    pub(crate) fn is_elgamal(&self) -> bool {
        matches!(self.form, Form::ElGamal | Form::Product)
    }
}

/// Whether any check of `circuit` is on one of these forms.
pub(crate) fn uses_any(circuit: &Circuit, forms: &[Form]) -> bool {
    Use::all(circuit).any(|it| forms.contains(&it.form))
}

/// The r of an ElGamal encryption, or the m of a decryption. Under a false guard any serves.
pub(crate) fn elgamal_randomness(opening: Option<&Opening>) -> U256 {
    opening.and_then(|it| U256::try_from_be_slice(&it.randomness)).unwrap_or_default()
}

/// Refuses a circuit with a `<+>` value that no gadget could check.
pub(crate) fn check(circuit: &Circuit, params: Params) -> Result<(), Error> {
    for it in Use::all(circuit).filter(|it| it.form != Form::Ciphertext) {
        let ty = circuit.node(it.plain).ty;
        let reason = match (it.form, it.opens) {
            _ if !additive::supports(params.cipher) => {
                return Err(Error::NotAdditive(params.cipher));
            }
            _ if circuit.my_key().is_none() => return Err(Error::NoSenderKey),
            _ if circuit.domain().is_none() => return Err(no_domain(circuit, it.value)),
            _ if ty == Ty::Bool => "is no integer",
            _ if it.is_elgamal() && ty.bits() > ELGAMAL_BITS => "is too wide for a hidden factor",
            (_, true) if Some(it.key) != circuit.my_key() => "is opened under another's key",
            (Form::Note | Form::ElGamal | Form::Product, false) => continue,
            (Form::Commitment | Form::ElGamal, true) => continue,
            (_, false) => "has a form that cannot be encrypted",
            (_, true) => "has a form that cannot be opened",
        };
        return Err(ill_formed(circuit, it.value, reason));
    }
    Ok(())
}

pub(crate) fn no_domain(circuit: &Circuit, value: InputId) -> Error {
    ill_formed(circuit, value, "has no domain")
}

fn ill_formed(circuit: &Circuit, value: InputId, reason: &'static str) -> Error {
    Error::Form { label: circuit.inputs[value.0].label().to_owned(), reason }
}
