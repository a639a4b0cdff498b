//! Points as plain integers: in the JSON of snarkjs, and as the EVM's precompiles take them.

use alloy_primitives::Uint;
use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ff::{Field, PrimeField};
use serde_json::{Value, json};
use zkay_crypto::Curve;

use crate::files::is_in_group;

/// An element of the base field of either curve.
pub(super) type Coordinate = Uint<384, 6>;

/// The integers of a field element, the constant coefficient first.
pub(super) fn integers<F: Field>(element: &F) -> impl Iterator<Item = Coordinate> {
    let integer = |x: F::BasePrimeField| Coordinate::from_limbs_slice(x.into_bigint().as_ref());
    element.to_base_prime_field_elements().map(integer)
}

/// `[x, y]` in G1, and `[x.c0, x.c1, y.c0, y.c1]` in G2. The identity is all zero.
pub(super) fn coordinates<P: SWCurveConfig>(point: &Affine<P>) -> Vec<Coordinate> {
    let (x, y) = point.xy().unwrap_or_default();
    integers(&x).chain(integers(&y)).collect()
}

/// The point with these [`coordinates`], if they are reduced and it is in the group.
pub(super) fn point<P: SWCurveConfig>(coordinates: &[Coordinate]) -> Option<Affine<P>> {
    if coordinates.iter().all(Coordinate::is_zero) {
        return Some(Affine::identity());
    }
    let (x, y) = coordinates.split_at(coordinates.len() / 2);
    Some(Affine::new_unchecked(element(x)?, element(y)?)).filter(is_in_group)
}

fn element<F: Field>(integers: &[Coordinate]) -> Option<F> {
    let reduced = integers.iter().map(|integer| {
        let x = F::BasePrimeField::from_le_bytes_mod_order(&integer.to_le_bytes::<48>());
        self::integers(&x).eq([*integer]).then_some(x)
    });
    F::from_base_prime_field_elems(reduced.collect::<Option<Vec<_>>>()?)
}

/// What snarkjs calls a curve.
pub(super) fn snarkjs_name(curve: Curve) -> &'static str {
    match curve {
        Curve::Bn254 => "bn128",
        Curve::Bls12_381 => "bls12381",
    }
}

/// Projective coordinates as decimal strings, which is how snarkjs writes a point.
pub(super) fn coordinates_json(coordinates: &[Coordinate]) -> Value {
    let identity = coordinates.iter().all(Coordinate::is_zero);
    let digits: Vec<String> = coordinates.iter().map(Coordinate::to_string).collect();
    match (digits.as_slice(), identity) {
        ([x, y], false) => json!([x, y, "1"]),
        ([_, _], true) => json!(["0", "1", "0"]),
        (_, false) => json!([digits[..2], digits[2..], ["1", "0"]]),
        (_, true) => json!([["0", "0"], ["1", "0"], ["0", "0"]]),
    }
}

pub(super) fn point_json<P: SWCurveConfig>(point: &Affine<P>) -> Value {
    coordinates_json(&coordinates(point))
}

pub(crate) fn evm_words_per_coordinate(curve: Curve) -> usize {
    match curve {
        Curve::Bn254 => 1,
        Curve::Bls12_381 => 2,
    }
}

/// Big-endian coordinates. In G2, EIP-197 puts c1 before c0, and EIP-2537 does not.
pub(super) fn coordinates_evm(curve: Curve, coordinates: &[Coordinate]) -> Vec<u8> {
    let ordered = match (curve, coordinates) {
        (Curve::Bn254, &[x0, x1, y0, y1]) => &[x1, x0, y1, y0],
        _ => coordinates,
    };
    let padding = 64 - 32 * evm_words_per_coordinate(curve);
    let bytes =
        |x: &Coordinate| x.to::<Uint<512, 8>>().to_be_bytes::<64>().into_iter().skip(padding);
    ordered.iter().flat_map(bytes).collect()
}

/// A point as the precompiles of `curve` take it.
pub(crate) fn evm_bytes<P: SWCurveConfig>(curve: Curve, point: &Affine<P>) -> Vec<u8> {
    coordinates_evm(curve, &coordinates(point))
}
