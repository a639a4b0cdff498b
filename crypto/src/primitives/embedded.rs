//! The ECDH curve over a circuit's field: Baby Jubjub or Jubjub.
//!
//! Keys and circuits use the Montgomery form v² = u³ + Au² + u. Native code and the PKI contract
//! use the Edwards form (A+2)x² + y² = 1 + (A−2)x²y², with u = (1+y)/(1−y) and v = u/x, because
//! its one addition law holds for every pair of points.

use alloy_primitives::keccak256;
use ff::BatchInvert;
use subtle::{Choice, ConditionallySelectable};

use super::field::CircuitField;
pub(crate) use super::scalars::Scalars;
use crate::{Error, PublicKey, U256};

/// The bytes of a secret b. Its scalar 2²⁴⁸ + 2b + 1 is below half the order of either subgroup,
/// so no two secrets have the same public key.
pub const SECRET_BYTES: usize = 31;

/// The Montgomery coordinates (u, v) of the generator.
pub fn generator<F: CircuitField>() -> (F, F) {
    let (x, y) = Point::<F>::generator().affine();
    let u = (F::ONE + y) * invert(F::ONE - y);
    (u, u * invert(x))
}

/// The even v of the point with this u, if there is one.
pub fn lift<F: CircuitField>(u: F) -> Option<F> {
    let v: F = Option::from((u * (u * (u + F::from(F::MONTGOMERY_A)) + F::ONE)).sqrt())?;
    Some(F::conditional_select(&v, &-v, v.is_odd()))
}

/// The scalar of a secret.
pub(crate) fn scalar(secret: &[u8; SECRET_BYTES]) -> U256 {
    let mut bytes = [0; 32];
    bytes[..SECRET_BYTES].copy_from_slice(secret);
    (U256::from_le_bytes(bytes) << 1_usize).wrapping_add(U256::ONE << 248 | U256::ONE)
}

fn invert<F: CircuitField>(x: F) -> F {
    x.invert().unwrap_or(F::ZERO)
}

/// A point of the Edwards form, in projective coordinates.
#[derive(Clone, Copy)]
pub struct Point<F> {
    x: F,
    y: F,
    z: F,
}

impl<F: CircuitField> Point<F> {
    /// The point (0, 1).
    pub const IDENTITY: Self = Point { x: F::ZERO, y: F::ONE, z: F::ONE };

    /// Takes the coordinates on trust.
    pub fn from_affine((x, y): (F, F)) -> Self {
        Point { x, y, z: F::ONE }
    }

    fn from_u(u: F) -> Option<Self> {
        let v = lift(u).filter(|v| !v.is_zero_vartime())?;
        Some(Point { x: u * (u + F::ONE), y: v * (u - F::ONE), z: v * (u + F::ONE) })
    }

    /// The point whose eighth multiple is the generator.
    pub(crate) fn seed() -> Self {
        Self::from_u(F::from(F::SEED_U)).expect("the seed is on the curve")
    }

    pub(crate) fn generator() -> Self {
        Self::seed().times_cofactor()
    }

    /// A generator whose logarithm nobody knows: eight times the first point whose u is
    /// `keccak256("zkay generator" ‖ index ‖ counter)` modulo r, for single bytes.
    pub(crate) fn hashed(index: u8) -> Self {
        let hash = |counter| keccak256([&b"zkay generator"[..], &[index, counter]].concat());
        let found = (0..=u8::MAX).find_map(|counter| Self::from_u(F::reduce(hash(counter).into())));
        found.expect("half of all u are on the curve").times_cofactor()
    }

    /// The point with these Edwards coordinates, if it is on the curve. All zero is the identity.
    pub(crate) fn from_words(words: [U256; 2]) -> Option<Self> {
        let (x, y) = (F::from_word(words[0])?, F::from_word(words[1])?);
        let (a, d) = (F::from(F::MONTGOMERY_A + 2), F::from(F::MONTGOMERY_A - 2));
        let (xx, yy) = (x.square(), y.square());
        match words == [U256::ZERO; 2] {
            true => Some(Self::IDENTITY),
            false => (a * xx + yy == F::ONE + d * xx * yy).then_some(Point { x, y, z: F::ONE }),
        }
    }

    pub(crate) fn from_public_key(key: &PublicKey) -> Result<Self, Error> {
        let [u] = key[..] else { return Err(Error::PublicKey("it is not one word")) };
        Self::from_key(u).ok_or(Error::PublicKey("it is not a point of prime order"))
    }

    /// The point with this u and an even v, if it is of prime order.
    fn from_key(u: U256) -> Option<Self> {
        Self::from_u(F::from_word(u)?).filter(Self::is_in_subgroup)
    }

    /// Whether it is a multiple of the generator.
    pub(crate) fn is_in_subgroup(&self) -> bool {
        let Point { x, y, z } = self.times(F::SUBGROUP_ORDER);
        x == F::ZERO && y == z
    }

    /// The Montgomery u, which a point shares with its negative.
    pub(crate) fn u(self) -> F {
        (self.z + self.y) * invert(self.z - self.y)
    }

    /// Its x and y.
    pub fn affine(self) -> (F, F) {
        let inverse = invert(self.z);
        (self.x * inverse, self.y * inverse)
    }

    pub(crate) fn words(self) -> [U256; 2] {
        let (x, y) = self.affine();
        [x.to_word(), y.to_word()]
    }

    /// The x and y of each point, with one inversion for them all.
    pub fn all_affine(points: impl IntoIterator<Item = Self>) -> Vec<(F, F)> {
        let mut points: Vec<Self> = points.into_iter().collect();
        points.iter_mut().map(|point| &mut point.z).batch_invert();
        points.iter().map(|point| (point.x * point.z, point.y * point.z)).collect()
    }

    /// The point (−x, y).
    pub fn negated(self) -> Self {
        Point { x: -self.x, ..self }
    }

    pub(crate) fn times_cofactor(self) -> Self {
        (0..3).fold(self, |point, _| point.plus(point))
    }

    /// Takes the same steps for every scalar.
    pub fn times(self, scalar: U256) -> Self {
        (0..256).rev().fold(Self::IDENTITY, |sum, i| {
            let double = sum.plus(sum);
            let bit = Choice::from((scalar.as_limbs()[i / 64] >> (i % 64) & 1) as u8);
            Self::conditional_select(&double, &double.plus(self), bit)
        })
    }

    /// Bernstein, Birkner, Joye, Lange and Peters, "Twisted Edwards Curves", section 6.
    pub fn plus(self, other: Self) -> Self {
        let (a, d) = (F::from(F::MONTGOMERY_A + 2), F::from(F::MONTGOMERY_A - 2));
        let (xx, yy, zz) = (self.x * other.x, self.y * other.y, self.z * other.z);
        let (zz2, e) = (zz.square(), d * xx * yy);
        let (f, g) = (zz2 - e, zz2 + e);
        let cross = (self.x + self.y) * (other.x + other.y) - xx - yy;
        Point { x: zz * f * cross, y: zz * g * (yy - a * xx), z: f * g }
    }
}

impl<F: CircuitField> ConditionallySelectable for Point<F> {
    fn conditional_select(a: &Self, b: &Self, choice: Choice) -> Self {
        let select = |a, b| F::conditional_select(a, b, choice);
        Point { x: select(&a.x, &b.x), y: select(&a.y, &b.y), z: select(&a.z, &b.z) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::field::{Bls12Scalar, Bn254Scalar};

    #[test]
    fn the_baby_jubjub_generator_is_that_of_erc_2494() {
        assert_eq!(
            generator::<Bn254Scalar>().0.to_word().to_string(),
            "7117928050407583618111176421555214756675765419608405867398403713213306743542"
        );
    }

    fn check_curve<F: CircuitField>() {
        assert_eq!((-F::ONE).to_word() + U256::ONE, F::ORDER);
        // The addition law is complete when a is a square and d is not.
        assert!(bool::from(F::from(F::MONTGOMERY_A + 2).sqrt().is_some()));
        assert!(bool::from(F::from(F::MONTGOMERY_A - 2).sqrt().is_none()));
        assert!(scalar(&[0xff; SECRET_BYTES]) < F::SUBGROUP_ORDER >> 1);

        let (u, v) = generator::<F>();
        assert_eq!(lift(u).map(|v| v.square()), Some(v.square()));
        assert!(Point::<F>::from_key(u.to_word()).is_some());
        // Of order 2, of order 4, of full order, off the curve, and a valid key that is not reduced.
        let small = [0, 1, F::SEED_U, 2].map(U256::from);
        for u in small.into_iter().chain([u.to_word() + F::ORDER]) {
            assert!(Point::<F>::from_key(u).is_none(), "{u} passed for a key");
        }
    }

    #[test]
    fn only_points_of_prime_order_are_keys() {
        check_curve::<Bn254Scalar>();
        check_curve::<Bls12Scalar>();
    }
}
