//! The forms that a private value has in a statement. `docs/ciphers.md` defines each.

use super::Input;

/// What an [`InputKind::Cipher`](super::InputKind::Cipher) holds, and so what its check means.
///
/// Only a circuit of a `<+>` value has any form but the first. A point is two words, its Edwards
/// coordinates, which the contract keeps below the order of the field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// A ciphertext of the cipher.
    #[default]
    Ciphertext,
    /// A point Δ, a body and a header. To encrypt is to show that Δ commits to the plaintext, with
    /// the blinding that the recipient will derive, and that the body hides the same plaintext.
    Note,
    /// A point. To decrypt is to open it, which takes no key.
    Commitment,
    /// The points C and D of twisted ElGamal.
    ElGamal,
    /// Two of those. To encrypt is to show that the first is the second times the plaintext, with
    /// fresh randomness.
    Product,
}

const PREFIXES: [(Form, &str); 4] = [
    (Form::Note, "note:"),
    (Form::Commitment, "commitment:"),
    (Form::ElGamal, "elgamal:"),
    (Form::Product, "product:"),
];

impl Form {
    /// The [`Input::name`] of an input of this form.
    pub fn name(self, label: &str) -> String {
        let prefix = PREFIXES.iter().find(|it| it.0 == self).map_or("", |it| it.1);
        format!("{prefix}{label}")
    }

    /// Its 256-bit words, unless the cipher decides.
    pub fn words(self) -> Option<usize> {
        match self {
            Form::Ciphertext => None,
            Form::Commitment => Some(2),
            Form::Note | Form::ElGamal => Some(4),
            Form::Product => Some(8),
        }
    }
}

impl Input {
    /// Its form. Whatever is no ciphertext has the default one.
    pub fn form(&self) -> Form {
        let found = PREFIXES.iter().find(|(_, prefix)| self.name.starts_with(prefix));
        found.map_or(Form::Ciphertext, |it| it.0)
    }

    /// Its name without its form.
    pub fn label(&self) -> &str {
        self.name.split_once(':').map_or(&self.name, |(_, label)| label)
    }
}
