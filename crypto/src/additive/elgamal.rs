//! Twisted ElGamal: C = m·G₀ + r·G and D = r·P, for the key P.

use std::collections::HashMap;

use zkay_ir::additive::ELGAMAL_FLAG;
use zkay_ir::word::Ty;

use super::{Scheme, Words, least_magnitude};
use crate::primitives::embedded::{Point, Scalars, scalar};
use crate::primitives::field::CircuitField;
use crate::{Error, Opening, PublicKey, SecretKey, U256};

/// The bits of the integer m, in two's complement: it is within ±2⁴⁰.
pub const SEARCH_BITS: usize = 41;
/// The points that share one inversion.
const BATCH: usize = 256;

pub(super) fn scalar_of<F: CircuitField>(secret: &SecretKey) -> Result<U256, Error> {
    let own = scalar(secret.ecdh_secret(F::CURVE)?);
    // Either sign gives the same public key, so which one is even is no secret.
    let is_even = Point::<F>::generator().times(own).words()
        == Point::<F>::from_public_key(secret.public_key())?.words();
    Ok(if is_even { own } else { F::SUBGROUP_ORDER - own })
}

/// A planted point outside the subgroup would leak the low bits of the secret that multiplies it.
fn points<F: CircuitField>([cx, cy, dx, dy]: Words) -> Result<[Point<F>; 2], Error> {
    let point =
        |words| Point::from_words(words).filter(Point::is_in_subgroup).ok_or(Error::Ciphertext);
    Ok([point([cx & !ELGAMAL_FLAG, cy])?, point([dx, dy])?])
}

impl<F: CircuitField> Scheme<F> {
    pub(super) fn encrypt(
        &self,
        ty: Ty,
        plaintext: U256,
        operand: Option<Words>,
        key: &PublicKey,
    ) -> Result<(Words, Opening), Error> {
        let (scalars, [g0, _, g]) = (Scalars::of::<F>(), self.bases);
        let key = if self.is_dummy { g } else { Point::from_public_key(key)? };
        let [c, d] = operand.map_or(Ok([g0, Point::IDENTITY]), points)?;
        let (factor, r) = (scalars.signed(least_magnitude(ty, plaintext)), scalars.random());
        let ([cx, cy], [dx, dy]) =
            (c.times(factor).plus(g.times(r)).words(), d.times(factor).plus(key.times(r)).words());
        Ok(([cx, cy, dx, dy], Opening { plaintext, randomness: r.to_be_bytes::<32>().into() }))
    }

    pub(super) fn decrypt(
        &self,
        ty: Ty,
        words: Words,
        secret: &SecretKey,
    ) -> Result<Opening, Error> {
        let ([c, d], scalars) = (points::<F>(words)?, Scalars::of::<F>());
        let own = if self.is_dummy { U256::ONE } else { scalar_of::<F>(secret)? };
        let target = c.plus(d.times(scalars.invert(own)).negated());
        // Most values are small, and a search that starts small costs a fifteenth more at worst.
        let found =
            [4, 8, 12, 16, 20].into_iter().find_map(|bits| search(self.bases[0], target, bits));
        let m = found.filter(|m| Ty::Int(SEARCH_BITS as u16).wrap(*m) == *m);
        let m = m.ok_or(Error::OutOfReach)?;
        Ok(Opening { plaintext: ty.wrap(m), randomness: m.to_be_bytes::<32>().into() })
    }
}

/// The low word of the y of `start`, `start + step`, and so on. A point shares y with its negative.
pub(super) fn walk<F: CircuitField>(start: Point<F>, step: Point<F>) -> impl Iterator<Item = u64> {
    let mut points = std::iter::successors(Some(start), move |point| Some(point.plus(step)));
    let batches = std::iter::repeat_with(move || Point::all_affine(points.by_ref().take(BATCH)));
    batches.flatten().map(|(_, y)| y.to_word().as_limbs()[0])
}

/// Baby steps and giant steps: the m within ±4^`bits` for which m·`base` is `target`. Its time
/// depends on m.
pub(super) fn search<F: CircuitField>(base: Point<F>, target: Point<F>, bits: u32) -> Option<U256> {
    let (reach, scalars) = (1_i64 << bits, Scalars::of::<F>());
    let word = |m: i64| Ty::Int(64).wrap(U256::from(m.cast_unsigned()));
    let multiple = |m: i64| base.times(scalars.signed(word(m)));
    let babies: HashMap<u64, i64> = walk(Point::IDENTITY, base).zip(0..=reach).collect();
    let first = -reach * reach;
    let giants = walk(target.plus(multiple(-first)), multiple(-2 * reach)).zip(0..=reach);
    let hits = giants.filter_map(|(y, step)| Some((first + 2 * reach * step, *babies.get(&y)?)));
    let mut candidates = hits.flat_map(|(centre, offset)| [centre + offset, centre - offset]);
    candidates.find(|m| multiple(*m).words() == target.words()).map(word)
}
