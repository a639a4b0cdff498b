//! Multi-scalar multiplication and NTT for the zkay prover.
//!
//! Proving schemes are written against [`Engine`], for any [`Curve`]. [`cpu`] makes the engine
//! that every machine has, and [`Engines`] runs a job on that or on an [`Accelerator`].
//!
//! ```
//! use ark_ec::AffineRepr;
//! use zkay_engine::{Bases, Bn254, CpuFeatures, Fr, G1Affine, encode_points};
//!
//! let engine = zkay_engine::cpu::<Bn254>(CpuFeatures::Auto);
//! let scalars = [2, 3].map(Fr::<Bn254>::from);
//! let generator = G1Affine::<Bn254>::generator();
//!
//! let bytes = encode_points(&engine.fixed_base_g1(generator, &scalars)?);
//! let sum = engine.msm_g1(Bases::new(&bytes)?, &scalars)?;
//! assert_eq!(sum, generator * Fr::<Bn254>::from(13));
//! # Ok::<(), zkay_engine::EngineError>(())
//! ```

mod bases;
mod cpu;
mod curve;
mod encoding;
mod engine;
mod engines;
mod whole_proof;

pub use ark_bls12_381::Bls12_381;
pub use ark_bn254::Bn254;

pub use bases::{Bases, BasesId, KeyId};
#[cfg(feature = "bench")]
pub use cpu::kernels::time_multiplications;
pub use cpu::{CpuFeatures, UnknownCpuFeatures, cpu, fixed_base_memory};
pub use curve::{Curve, Fr, G1, G1Affine, G2, G2Affine, root_of_unity};
pub use encoding::{Montgomery, encode_points};
pub use engine::{
    Direction, Engine, EngineError, Multiplier, check_differentiate, check_msm, check_ntt,
    check_quotient, differentiate_by_ntts,
};
pub use engines::{Accelerator, Attempt, Attempts, Engines, Warn};
pub use whole_proof::{KeyView, MappedFile, ProofSums, Quotient, Traffic};
