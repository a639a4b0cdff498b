//! Proving schemes. A new one is a module here and a line in [`scheme`].

mod coordinates;
mod gm17;
mod groth16;
#[cfg(feature = "files")]
mod key_file;
mod key_json;
mod matrices;
#[cfg(feature = "files")]
mod packed;
mod proof;
#[cfg(feature = "files")]
mod proof_files;
mod proof_json;
#[cfg(feature = "files")]
mod secret_point;
mod secrets;
pub mod split;
mod wide_sum;

use std::fmt;
#[cfg(feature = "files")]
use std::path::Path;
use std::str::FromStr;

use zkay_circuits_gen::Compression;
use zkay_crypto::{Curve, UnknownName};

pub(crate) use self::coordinates::{evm_bytes, evm_words_per_coordinate};
#[cfg(feature = "files")]
pub use self::groth16::{Contribution, accelerate_key, check_ceremony_key};
#[cfg(feature = "files")]
pub use self::key_file::KeyFile;
#[cfg(feature = "files")]
pub use self::packed::{KeyUnpacker, pack_key};
pub use self::proof::Proof;
use crate::{Engines, FileBytes, R1cs, Result, Witness};

/// The name of a proving scheme.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SchemeKind {
    /// Groth, "On the Size of Pairing-based Non-interactive Arguments" (ePrint 2016/260).
    #[default]
    Groth16,
    /// Groth and Maller, "Snarky Signatures" (ePrint 2017/540). Its proofs are not malleable.
    Gm17,
}

impl SchemeKind {
    /// Every scheme, the default first.
    pub const ALL: [SchemeKind; 2] = [SchemeKind::Groth16, SchemeKind::Gm17];
}

impl fmt::Display for SchemeKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            SchemeKind::Groth16 => "groth16",
            SchemeKind::Gm17 => "gm17",
        })
    }
}

impl FromStr for SchemeKind {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::find("proving scheme", &Self::ALL, name)
    }
}

/// The scheme of this name.
pub fn scheme(kind: SchemeKind) -> &'static dyn Scheme {
    match kind {
        SchemeKind::Groth16 => &groth16::Groth16,
        SchemeKind::Gm17 => &gm17::Gm17,
    }
}

/// A proving scheme, on every curve.
pub trait Scheme: Send + Sync {
    /// The name of a proving key in a compiled folder, such as `proving.zkey`.
    fn key_file_name(&self) -> &'static str;

    /// The length of the `proof` argument of a verifier contract.
    fn proof_words(&self, curve: Curve, compression: Compression) -> usize {
        // A and C have two coordinates each, and B has four.
        8 * evm_words_per_coordinate(curve) + usize::from(compression == Compression::Hybrid)
    }

    /// Makes a key for `r1cs` from fresh secrets, which are wiped, and writes it atomically.
    /// Gives the name of the engine that did the work. Fails at once if memory is short.
    ///
    /// Whoever runs this is trusted: one who keeps the secrets can forge proofs.
    #[cfg(feature = "files")]
    fn setup(&self, r1cs: &R1cs, path: &Path, engines: &Engines) -> Result<String>;

    /// An upper estimate of the bytes that [`Scheme::setup`] needs on the CPU.
    #[cfg(feature = "files")]
    fn setup_memory(&self, r1cs: &R1cs) -> u64 {
        (600 * r1cs.wires().max(r1cs.constraints()) + 50 * r1cs.terms()) as u64
    }

    /// Maps a key file, and validates its layout and its verifying key. Keep it to prove again.
    #[cfg(feature = "files")]
    fn load(&self, path: &Path) -> Result<Box<dyn ProvingKey>>;

    /// Reads what [`VerifyingKey::to_json`] wrote, and validates its points.
    fn parse_verifying_key(&self, json: FileBytes) -> Result<Box<dyn VerifyingKey>> {
        Err(json.malformed("verification key", "its scheme cannot read one".into()))
    }

    /// Takes over the contents of a key file, and validates its layout and its verifying key.
    fn parse(&self, bytes: FileBytes) -> Result<Box<dyn ProvingKey>> {
        Err(bytes.malformed("key", "its scheme loads keys only from a path".into()))
    }
}

/// A loaded proving key.
pub trait ProvingKey: Send + Sync {
    /// The part that checks proofs.
    fn verifying_key(&self) -> &dyn VerifyingKey;

    /// Fails unless what the key records of its circuit agrees with `r1cs`.
    ///
    /// A `.zkey` records the sizes and the A and B matrices; a GM17 key, the whole system's hash.
    fn check_circuit(&self, r1cs: &R1cs) -> Result<()>;

    /// Says that a proof is coming, so that a GPU can start and load the key meanwhile. It returns
    /// at once, and is never required.
    fn preload(&self, _engines: &Engines) {}

    /// Makes a proof, and verifies it before handing it out.
    fn prove(&self, witness: &Witness, engines: &Engines) -> Result<Proof>;
}

/// What checks proofs, here or on chain.
pub trait VerifyingKey: Send + Sync {
    /// The curve of the key.
    fn curve(&self) -> Curve;

    /// The number of public inputs.
    fn public_inputs(&self) -> usize;

    /// Checks a proof against its own public inputs.
    fn verify(&self, proof: &Proof) -> Result<()>;

    /// The text of `verification_key.json`. For Groth16 it is in the format of snarkjs.
    fn to_json(&self) -> String;

    /// The Solidity source of the contract `Verifier`, for statements of `statement_len` elements.
    ///
    /// `compression` is the one that the circuit has, after the threshold. A key under which anyone
    /// could forge proofs is refused.
    fn verifier_source(&self, statement_len: usize, compression: Compression) -> Result<String>;
}
