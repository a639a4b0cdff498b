//! The source of the fixed-base kernel, and the layout of its inputs.

use std::ffi::CStr;

use ark_ec::short_weierstrass::SWCurveConfig;
use ark_ff::{BigInteger, Field, PrimeField};

use crate::protocol::{Payload, SCALAR_BYTES};

pub(crate) const ENTRY_POINT: &CStr = c"fixed_base";

/// The table has a point for each non-zero value of each byte of a scalar.
pub(crate) const TABLE_POINTS: usize = SCALAR_BYTES * 255;

/// The kernel for one group, with the constants of its field.
pub(crate) fn source<P: SWCurveConfig>() -> String {
    type Fq<P> = <<P as ark_ec::CurveConfig>::BaseField as Field>::BasePrimeField;

    let modulus = limbs(Fq::<P>::MODULUS);
    let one = limbs(Fq::<P>::from(2u64).pow([32 * modulus.len() as u64]).into_bigint());
    // Odd numbers mod 2³² form a group of order 2³¹, so this power is the inverse.
    let inverse = modulus[0].wrapping_pow((1 << 31) - 1);
    let list = |limbs: &[u32]| {
        limbs.iter().map(|limb| format!("{limb:#010x}u")).collect::<Vec<_>>().join(", ")
    };
    let constants = [
        ("LIMBS", modulus.len().to_string()),
        ("DEGREE", P::BaseField::extension_degree().to_string()),
        ("MODULUS", list(&modulus)),
        ("ONE", list(&one)),
        ("NEG_INV", list(&[inverse.wrapping_neg()])),
    ];
    let defines = constants.map(|(name, value)| format!("#define {name} {value}\n"));
    defines.concat() + include_str!("fixed_base.cu")
}

fn limbs(integer: impl BigInteger) -> Vec<u32> {
    integer.as_ref().iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect()
}

/// The multiples of the base that make the table, in order.
pub(crate) fn table_scalars<F: PrimeField>() -> Vec<F> {
    let windows = (0..SCALAR_BYTES as u64).map(|window| F::from(256u64).pow([window]));
    windows.flat_map(|unit| (1..=255u64).map(move |digit| unit * F::from(digit))).collect()
}

/// The encoded table, and then the scalars as plain integers.
pub(crate) fn input<F: PrimeField>(table: &[u8], scalars: &[F]) -> Payload {
    let mut bytes = Payload::new(Vec::with_capacity(table.len() + scalars.len() * SCALAR_BYTES));
    bytes.extend_from_slice(table);
    for scalar in scalars {
        for limb in scalar.into_bigint().as_ref() {
            bytes.extend_from_slice(&limb.to_le_bytes());
        }
    }
    bytes
}
