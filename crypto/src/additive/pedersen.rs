//! Commitments, their openings, and the notes that hand an opening to its owner.

use zkay_ir::additive::LIMB_BITS;
use zkay_ir::word::Ty;

use super::{Scheme, SharedSecret, Words, least_magnitude};
use crate::primitives::embedded::{Point, Scalars};
use crate::primitives::field::CircuitField;
use crate::{Error, Opening, U256, from_halves, halves};

/// With a type's width added, the capacity element of a note's permutation.
pub const NOTE_DOMAIN: u128 = 1 << 65;
/// The bits of a limb of an opening, in two's complement: it is within ±2²¹⁶.
pub const OPENING_BITS: usize = 217;

/// The opening of the point M₀·G₀ + M₁·G₁ + R·G.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Sum {
    /// M₀ and M₁, in two's complement.
    pub limbs: [U256; 2],
    /// R, below the order of G.
    pub blinding: U256,
}

impl Sum {
    /// That of a public number.
    pub fn number(ty: Ty, value: U256) -> Sum {
        let value = least_magnitude(ty, value);
        let sign = |word: U256| if value.bit(255) { word.wrapping_neg() } else { word };
        let [high, low] = halves(sign(value));
        Sum { limbs: [low, high].map(|limb| sign(U256::from(limb))), blinding: U256::ZERO }
    }

    /// M₀, M₁ and R.
    pub fn words(&self) -> [U256; 3] {
        [self.limbs[0], self.limbs[1], self.blinding]
    }

    /// The way back.
    pub fn from_words([low, high, blinding]: [U256; 3]) -> Sum {
        Sum { limbs: [low, high], blinding }
    }

    /// The one in the randomness of a commitment's [`Opening`]. What is missing there is zero.
    pub fn of(opening: &Opening) -> Sum {
        let mut words = opening.randomness.chunks(32).map(U256::from_be_slice);
        Sum::from_words(std::array::from_fn(|_| words.next().unwrap_or_default()))
    }

    pub(super) fn plus<F: CircuitField>(&self, other: &Sum) -> Sum {
        Sum {
            limbs: [0, 1].map(|i| self.limbs[i].wrapping_add(other.limbs[i])),
            blinding: Scalars::of::<F>().add(self.blinding, other.blinding),
        }
    }

    /// `factor` is public, and in two's complement.
    pub(super) fn times<F: CircuitField>(&self, factor: U256) -> Sum {
        let scalars = Scalars::of::<F>();
        Sum {
            limbs: self.limbs.map(|limb| limb.wrapping_mul(factor)),
            blinding: scalars.mul(self.blinding, scalars.signed(factor)),
        }
    }
}

/// Each limb of a plaintext modulo its own width, the low one first.
fn limbs(ty: Ty, word: U256) -> [u128; 2] {
    let [high, low] = halves(ty.truncate(word));
    [low, high]
}

impl<F: CircuitField> Scheme<F> {
    /// A note's two pads, and its blinding.
    fn key_stream(&self, ty: Ty, header: U256, shared: &SharedSecret) -> ([u128; 2], U256) {
        let [high, low] = halves(header).map(F::from_u128);
        let capacity = F::from_u128(NOTE_DOMAIN + ty.bits() as u128);
        let (shared, domain) = (F::reduce(U256::from_limbs(*shared.0)), F::reduce(self.domain.0));
        let state = F::poseidon().permute([capacity, shared, high, low, domain]);
        let pads = [1, 2].map(|i| halves(state[i].to_word())[1]);
        (pads, Scalars::of::<F>().reduce(state[3].to_word()))
    }

    pub(super) fn seal(
        &self,
        ty: Ty,
        plaintext: U256,
        header: U256,
        shared: &SharedSecret,
    ) -> Words {
        let ((pads, blinding), plain) = (self.key_stream(ty, header, shared), limbs(ty, plaintext));
        let body = ty.truncate(from_halves([1, 0].map(|i| plain[i].wrapping_add(pads[i]))));
        let [x, y] = self.commit(&Sum { limbs: plain.map(U256::from), blinding }).words();
        [x, y, body, header]
    }

    pub(super) fn unseal(&self, ty: Ty, body: U256, header: U256, shared: &SharedSecret) -> Sum {
        let ((pads, blinding), body) = (self.key_stream(ty, header, shared), limbs(ty, body));
        let plaintext = from_halves([1, 0].map(|i| body[i].wrapping_sub(pads[i])));
        Sum { limbs: limbs(ty, plaintext).map(U256::from), blinding }
    }

    fn commit(&self, sum: &Sum) -> Point<F> {
        let (scalars, [g0, g1, g]) = (Scalars::of::<F>(), self.bases);
        let [low, high] = sum.limbs.map(|limb| scalars.signed(limb));
        g0.times(low).plus(g1.times(high)).plus(g.times(sum.blinding))
    }

    pub(super) fn opening(&self, ty: Ty, sum: &Sum, point: [U256; 2]) -> Result<Opening, Error> {
        let is_bounded = |limb: &U256| Ty::Int(OPENING_BITS as u16).wrap(*limb) == *limb;
        let is_in_range = sum.limbs.iter().all(is_bounded)
            && (ty.bits() > LIMB_BITS || sum.limbs[1].is_zero())
            && sum.blinding < F::SUBGROUP_ORDER;
        let point = Point::<F>::from_words(point).map(Point::words);
        if !is_in_range || point != Some(self.commit(sum).words()) {
            return Err(Error::Commitment);
        }
        Ok(Opening {
            plaintext: ty.wrap(sum.limbs[0].wrapping_add(sum.limbs[1].wrapping_shl(LIMB_BITS))),
            randomness: sum.words().iter().flat_map(U256::to_be_bytes::<32>).collect(),
        })
    }
}
