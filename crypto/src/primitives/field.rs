//! The two fields that circuits are written over. Their arithmetic is constant-time.

use std::sync::LazyLock;

use alloy_primitives::uint;
pub use bls12_381::Scalar as Bls12Scalar;
use ff::PrimeField;
use primefield::MontyFieldElement;

use super::poseidon::Poseidon;
use crate::{Curve, U256};

/// The scalar field of BN254. The field that `ff` derives would branch on its values.
pub type Bn254Scalar = MontyFieldElement<bn254::Modulus, { crypto_bigint::U256::LIMBS }>;

#[allow(deprecated, reason = "the macro calls a method that was renamed")]
mod bn254 {
    primefield::monty_field_params!(
        name: Modulus,
        modulus: "30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001",
        uint: crypto_bigint::U256,
        byte_order: primefield::ByteOrder::LittleEndian,
        multiplicative_generator: 5,
        doc: "The order of BN254's groups."
    );
}

/// The scalar field of a pairing curve, with the ECDH curve v² = u³ + Au² + u over it.
pub trait CircuitField: PrimeField {
    /// The pairing curve.
    const CURVE: Curve;
    /// The order r of the field.
    const ORDER: U256;
    /// The coefficient A of the ECDH curve.
    const MONTGOMERY_A: u64;
    /// The u of a point of the ECDH curve whose eighth multiple is the generator.
    const SEED_U: u64;
    /// The prime order of that generator. The curve has eight times as many points.
    const SUBGROUP_ORDER: U256;

    /// The Poseidon instance over this field.
    fn poseidon() -> &'static Poseidon<Self>;

    /// The element that a word below r stands for.
    fn from_word(word: U256) -> Option<Self> {
        let mut repr = Self::Repr::default();
        repr.as_mut().copy_from_slice(&word.to_le_bytes::<32>());
        Self::from_repr(repr).into()
    }

    /// A word modulo r. Constant-time only for words below r.
    fn reduce(word: U256) -> Self {
        Self::from_word(word).unwrap_or_else(|| Self::reduce(word % Self::ORDER))
    }

    /// The integer below r that this element stands for.
    fn to_word(&self) -> U256 {
        let mut bytes = [0; 32];
        bytes.copy_from_slice(self.to_repr().as_ref());
        U256::from_le_bytes(bytes)
    }
}

/// Carries Baby Jubjub (ERC-2494).
impl CircuitField for Bn254Scalar {
    const CURVE: Curve = Curve::Bn254;
    const ORDER: U256 =
        uint!(0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001_U256);
    const MONTGOMERY_A: u64 = 168_698;
    const SEED_U: u64 = 7;
    const SUBGROUP_ORDER: U256 =
        uint!(0x060c89ce5c263405370a08b6d0302b0bab3eedb83920ee0a677297dc392126f1_U256);

    fn poseidon() -> &'static Poseidon<Self> {
        static INSTANCE: LazyLock<Poseidon<Bn254Scalar>> = LazyLock::new(Poseidon::generate);
        &INSTANCE
    }
}

/// Carries Jubjub (Zcash protocol specification, section 5.4.9.3).
impl CircuitField for Bls12Scalar {
    const CURVE: Curve = Curve::Bls12_381;
    const ORDER: U256 =
        uint!(0x73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001_U256);
    const MONTGOMERY_A: u64 = 40_962;
    const SEED_U: u64 = 10;
    const SUBGROUP_ORDER: U256 =
        uint!(0x0e7db4ea6533afa906673b0101343b00a6682093ccc81082d0970e5ed6f72cb7_U256);

    fn poseidon() -> &'static Poseidon<Self> {
        static INSTANCE: LazyLock<Poseidon<Bls12Scalar>> = LazyLock::new(Poseidon::generate);
        &INSTANCE
    }
}
