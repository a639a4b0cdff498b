//! The sources of our two kernels, and the layout of their inputs.

use std::ffi::CStr;

use ark_ec::short_weierstrass::SWCurveConfig;
use ark_ff::{BigInteger, Field, PrimeField};

use crate::protocol::SCALAR_BYTES;

/// The table has a point for each non-zero value of each byte of a scalar.
pub(crate) const TABLE_POINTS: usize = SCALAR_BYTES * 255;

/// A kernel, with the constants of its field.
pub(crate) struct Source {
    pub entry_point: &'static CStr,
    pub text: String,
}

/// The fixed-base kernel for one group.
pub(crate) fn fixed_base<P: SWCurveConfig>() -> Source {
    let field = field::<<P::BaseField as Field>::BasePrimeField>();
    let degree = format!("#define DEGREE {}\n", P::BaseField::extension_degree());
    Source { entry_point: c"fixed_base", text: field + &degree + include_str!("fixed_base.cu") }
}

/// The product of a sparse matrix and a vector of scalars.
pub(crate) fn sparse_product<F: PrimeField>() -> Source {
    let text = field::<F>() + include_str!("sparse_product.cu");
    Source { entry_point: c"sparse_product", text }
}

fn field<F: PrimeField>() -> String {
    let modulus = limbs(F::MODULUS);
    let one = limbs(F::from(2u64).pow([32 * modulus.len() as u64]).into_bigint());
    // Odd numbers mod 2³² form a group of order 2³¹, so this power is the inverse.
    let inverse = modulus[0].wrapping_pow((1 << 31) - 1);
    let list = |limbs: &[u32]| {
        limbs.iter().map(|limb| format!("{limb:#010x}u")).collect::<Vec<_>>().join(", ")
    };
    let constants = [
        ("LIMBS", modulus.len().to_string()),
        ("MODULUS", list(&modulus)),
        ("ONE", list(&one)),
        ("NEG_INV", list(&[inverse.wrapping_neg()])),
    ];
    let defines = constants.map(|(name, value)| format!("#define {name} {value}\n"));
    defines.concat() + include_str!("field.cuh")
}

fn limbs(integer: impl BigInteger) -> Vec<u32> {
    integer.as_ref().iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect()
}

/// The multiples of the base that make the table, in order.
pub(crate) fn table_scalars<F: PrimeField>() -> Vec<F> {
    let windows = (0..SCALAR_BYTES as u64).map(|window| F::from(256u64).pow([window]));
    windows.flat_map(|unit| (1..=255u64).map(move |digit| unit * F::from(digit))).collect()
}
