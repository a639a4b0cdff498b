//! What a toolchain needs besides the abstract circuit.

use zkay_crypto::{CipherKind, Curve, Layout, Opening, SecretKey, U256, UnknownName};
use zkay_ir::circuit::Circuit;
use zkay_ir::source::Span;

/// How the statement becomes the public inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Compression {
    /// Three inputs: α = keccak(x) mod r, β = Poseidon(x) and γ = Σ xᵢ(α+β)ⁱ.
    #[default]
    Hybrid,
    /// One input: SHA-256 of the statement, without its low three bits.
    Sha256,
    /// The statement itself.
    None,
}

impl Compression {
    /// Every compression, the default first.
    pub const ALL: [Compression; 3] = [Compression::Hybrid, Compression::Sha256, Compression::None];
}

impl std::fmt::Display for Compression {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Compression::Hybrid => "hybrid",
            Compression::Sha256 => "sha256",
            Compression::None => "none",
        })
    }
}

impl std::str::FromStr for Compression {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::find("input compression", &Self::ALL, name)
    }
}

/// The settings that shape a constraint system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Params {
    /// The curve whose scalar field the constraints are over.
    pub curve: Curve,
    /// The encryption scheme.
    pub cipher: CipherKind,
    /// The compression of statements longer than `threshold`.
    pub compression: Compression,
    /// The longest statement that is not compressed.
    pub threshold: usize,
}

impl Default for Params {
    fn default() -> Self {
        Params {
            curve: Curve::default(),
            cipher: CipherKind::default(),
            compression: Compression::default(),
            threshold: 3,
        }
    }
}

impl Params {
    /// The sizes of the cipher's keys and ciphertexts.
    pub fn layout(&self) -> Layout {
        zkay_crypto::cipher(self.cipher, self.curve).layout()
    }

    /// The compression that this circuit gets.
    pub fn compression_of(&self, circuit: &Circuit) -> Compression {
        if circuit.statement_len(self.layout()) > self.threshold {
            self.compression
        } else {
            Compression::None
        }
    }

    /// The number of public inputs of this circuit.
    pub fn public_inputs(&self, circuit: &Circuit) -> usize {
        match self.compression_of(circuit) {
            Compression::Hybrid => 3,
            Compression::Sha256 => 1,
            Compression::None => circuit.statement_len(self.layout()),
        }
    }
}

/// What the prover knows.
#[derive(Clone, Debug, Default)]
pub struct Assignment {
    /// The [`Layout::words`] of each input of the circuit.
    pub inputs: Vec<Vec<U256>>,
    /// For each input that is a ciphertext, its opening. Under a false guard it may be anything.
    /// Then, by position, each [argument](Circuit::argument) that is never encrypted.
    pub openings: Vec<Option<Opening>>,
    /// The sender's key, if the circuit encrypts or decrypts.
    pub secret_key: Option<SecretKey>,
}

/// A run of constraints and what they are for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cost {
    /// Their purpose in a word or two, such as `encryption` or `input compression`.
    pub purpose: &'static str,
    /// The code that asks for them, unless they serve the whole circuit.
    pub span: Option<Span>,
    /// How many they are.
    pub constraints: usize,
    /// The first of them, if the toolchain keeps them together.
    pub first_row: Option<usize>,
}
