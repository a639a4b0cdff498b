//! Tests of the gadgets and of whole circuits, as an honest prover and as a dishonest one.

mod additive;
mod audit;
mod big_numbers;
mod dishonest;
mod domain;
mod gates;
mod honest;
mod matrix;
mod operators;
mod short;
mod symmetric;
mod transaction;

use zkay_crypto::primitives::field::{Bls12Scalar, Bn254Scalar};

/// The field of the tests that do not depend on one.
type Fr = Bn254Scalar;
