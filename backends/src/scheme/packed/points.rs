//! A point as its x, with two flags in the bits that no modulus reaches. Infinity is all zeros.

use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ff::Field;
use rayon::prelude::*;
use zkay_engine::Montgomery;

const FINITE: u8 = 0x80;
/// Set if the encoding of y sorts after that of −y.
const LATER: u8 = 0x40;
/// The longest encoding of a coordinate.
const MAX_BYTES: usize = 96;

fn is_later<F: Field + Montgomery>(y: F) -> bool {
    let [mut own, mut opposite] = [[0; MAX_BYTES]; 2];
    y.write_montgomery(&mut own[..F::BYTES]);
    (-y).write_montgomery(&mut opposite[..F::BYTES]);
    own > opposite
}

/// `None` if any point is not on the curve.
pub(super) fn compress<P: SWCurveConfig<BaseField: Montgomery>>(points: &[u8]) -> Option<Vec<u8>> {
    let (size, mut output) = (P::BaseField::BYTES, vec![0; points.len() / 2]);
    output.par_chunks_mut(size).zip(points.par_chunks(2 * size)).try_for_each(
        |(output, bytes)| {
            if let Some((_, y)) =
                Affine::<P>::read_montgomery(bytes).filter(Affine::is_on_curve)?.xy()
            {
                output.copy_from_slice(&bytes[..size]);
                output[size - 1] |= FINITE | if is_later(y) { LATER } else { 0 };
            }
            Some(())
        },
    )?;
    Some(output)
}

/// `None` if any x is that of no point.
pub(super) fn decompress<P: SWCurveConfig<BaseField: Montgomery>>(xs: &[u8]) -> Option<Vec<u8>> {
    let (size, mut output) = (P::BaseField::BYTES, vec![0; 2 * xs.len()]);
    output.par_chunks_mut(2 * size).zip(xs.par_chunks(size)).try_for_each(|(output, bytes)| {
        let flags = bytes[size - 1];
        if flags & FINITE != 0 {
            let (x_bytes, y_bytes) = output.split_at_mut(size);
            x_bytes.copy_from_slice(bytes);
            x_bytes[size - 1] &= !(FINITE | LATER);
            let x = P::BaseField::read_montgomery(x_bytes)?;
            let y = P::add_b(x.square() * x + P::mul_by_a(x)).sqrt()?;
            if is_later(y) == (flags & LATER != 0) { y } else { -y }.write_montgomery(y_bytes);
        } else if bytes.iter().any(|&byte| byte != 0) {
            return None;
        }
        Some(())
    })?;
    Some(output)
}
