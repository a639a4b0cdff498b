//! Circuit toolchains and proving schemes of zkay.
//!
//! A toolchain turns an abstract circuit into an [`R1cs`], and an assignment into a [`Witness`].
//! A [`Scheme`] turns those into keys, proofs and verifier contracts.
//!
//! Everything that opens a file is behind the default feature `files`. Without it, a key comes from
//! [`Scheme::parse`].
//!
//! ```
//! use zkay_backends::{Engines, R1csBuilder, SchemeKind, Witness, scheme};
//! use zkay_crypto::{Curve, U256};
//!
//! // The prover knows a square root (wire 2) of the public input (wire 1).
//! let [one, three, nine] = [1, 3, 9].map(|n| [n, 0, 0, 0]);
//! let mut builder = R1csBuilder::new(Curve::Bn254);
//! builder.constraint([(2, one)], [(2, one)], [(1, one)]);
//! let r1cs = builder.finish(3, 1)?;
//! let witness = Witness::new(Curve::Bn254, vec![one, nine, three])?;
//!
//! let groth16 = scheme(SchemeKind::Groth16);
//! let engines = Engines::default();
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join(groth16.key_file_name());
//! groth16.setup(&r1cs, &path, &engines)?;
//! let proof = groth16.load(&path)?.prove(&witness, &engines)?;
//! assert_eq!(proof.public_inputs(), [U256::from(9)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod curve;
#[cfg(feature = "files")]
pub mod disk;
mod error;
mod files;
#[cfg(feature = "files")]
pub mod memory;
mod r1cs;
mod scheme;
mod secret_vec;
mod toolchain;
mod verifier;
mod witness;

pub use curve::Scalar;
#[cfg(feature = "files")]
pub use disk::{Privacy, StagedFile};
pub use error::{Error, Result};
pub use files::FileBytes;
pub use r1cs::{R1cs, R1csBuilder};
#[doc(hidden)]
pub use scheme::split;
#[cfg(feature = "files")]
pub use scheme::{
    Contribution, KeyFile, KeyUnpacker, accelerate_key, check_ceremony_key, pack_key,
};
pub use scheme::{Proof, ProvingKey, Scheme, SchemeKind, VerifyingKey, scheme};
#[cfg(feature = "circom")]
pub use toolchain::circom::{Circom, CircomCompiler, CircomError};
pub use toolchain::{Bellman, CircuitJob, CompiledCircuit, Solution, Toolchain, ToolchainKind};
pub use verifier::{stand_in_proof, stand_in_verifier};
pub use witness::Witness;
pub use zkay_circuits_gen::{Assignment, Params};
pub use zkay_engine::{Engines, Traffic};
