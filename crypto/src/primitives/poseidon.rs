//! The Poseidon permutation (ePrint 2019/458) in its authors' reference instances of width 5:
//! `poseidonperm_x5_254_5` on BN254 and `poseidonperm_x5_255_5` on BLS12-381.

use std::array::from_fn;

use ff::BatchInvert;

use super::field::CircuitField;
use crate::U256;

/// The elements in the state. The first is the capacity.
pub const WIDTH: usize = 5;
/// The rounds that raise every element to the fifth power: half come first, half last.
pub const FULL_ROUNDS: usize = 8;
/// The rounds that raise only the first element.
pub const PARTIAL_ROUNDS: usize = 60;
/// The capacity element of `ecdh-poseidon`. That of a hash is its length, which is far smaller.
pub const CIPHER_DOMAIN: u128 = 1 << 64;

/// The constants of one instance. A round adds its constants, applies x⁵, then multiplies by `mds`.
pub struct Poseidon<F> {
    /// The constants of each round.
    pub round_constants: Vec<[F; WIDTH]>,
    /// The new element i is Σⱼ `mds[i][j]` · the old element j.
    pub mds: [[F; WIDTH]; WIDTH],
}

/// How many elements, from the first, go through x⁵ in this round.
pub fn sboxes_in(round: usize) -> usize {
    let partial = FULL_ROUNDS / 2..FULL_ROUNDS / 2 + PARTIAL_ROUNDS;
    if partial.contains(&round) { 1 } else { WIDTH }
}

impl<F: CircuitField> Poseidon<F> {
    /// Draws the constants, then a Cauchy matrix, as appendix F of the paper does.
    pub(super) fn generate() -> Self {
        let mut grain = Grain::new(F::NUM_BITS);
        let mut constant = || loop {
            if let Some(element) = F::from_word(grain.word(F::NUM_BITS)) {
                break element;
            }
        };
        let round_constants =
            (0..FULL_ROUNDS + PARTIAL_ROUNDS).map(|_| from_fn(|_| constant())).collect();
        let [xs, ys]: [[F; WIDTH]; 2] =
            from_fn(|_| from_fn(|_| F::reduce(grain.word(F::NUM_BITS))));
        let mut mds = xs.map(|x| ys.map(|y| x + y));
        mds.as_flattened_mut().iter_mut().batch_invert();
        Poseidon { round_constants, mds }
    }

    /// The permutation.
    pub fn permute(&self, mut state: [F; WIDTH]) -> [F; WIDTH] {
        for (round, constants) in self.round_constants.iter().enumerate() {
            state = from_fn(|i| state[i] + constants[i]);
            for x in &mut state[..sboxes_in(round)] {
                *x *= x.square().square();
            }
            state = self.mds.map(|row| row.iter().zip(&state).map(|(m, x)| *m * x).sum());
        }
        state
    }

    /// A sponge whose capacity starts as the length. It adds four elements at a time to the rest
    /// of the state and permutes; the digest is then element 1.
    pub fn hash(&self, elements: &[F]) -> F {
        let mut state = [F::ZERO; WIDTH];
        state[0] = F::from(elements.len() as u64);
        for block in elements.chunks(WIDTH - 1) {
            state[1..].iter_mut().zip(block).for_each(|(x, element)| *x += element);
            state = self.permute(state);
        }
        state[1]
    }
}

/// The 80-bit Grain shift register, in self-shrinking mode. Bit 0 is the oldest.
struct Grain(u128);

impl Grain {
    fn new(field_bits: u32) -> Grain {
        // (value, width): a prime field, the S-box xᵅ, the instance's sizes, and thirty ones.
        let fields = [
            (1, 2),
            (0, 4),
            (field_bits as usize, 12),
            (WIDTH, 12),
            (FULL_ROUNDS, 10),
            (PARTIAL_ROUNDS, 10),
            ((1 << 30) - 1, 30),
        ];
        let seed = fields.iter().fold(0, |seed, &(value, width)| seed << width | value as u128);
        let mut grain = Grain(seed.reverse_bits() >> 48);
        for _ in 0..80 {
            grain.pair();
        }
        grain
    }

    /// The next two bits, the first of them lowest.
    fn pair(&mut self) -> u64 {
        let s = self.0 as u64;
        let pair = (s ^ s >> 13 ^ s >> 23 ^ s >> 38 ^ s >> 51 ^ s >> 62) & 3;
        self.0 = self.0 >> 2 | u128::from(pair) << 78;
        pair
    }

    /// An integer of `bits` bits, the highest first. A pair gives its second bit if its first is set.
    fn word(&mut self, bits: u32) -> U256 {
        let (mut limbs, mut left) = ([0; 4], bits as usize);
        while left > 0 {
            let pair = self.pair();
            limbs[(left - 1) / 64] |= (pair & pair >> 1) << ((left - 1) % 64);
            left -= (pair & 1) as usize;
        }
        U256::from_limbs(limbs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primitives::field::{Bls12Scalar, Bn254Scalar};

    fn permuted<F: CircuitField>() -> [String; WIDTH] {
        F::poseidon()
            .permute(from_fn(|i| F::from(i as u64)))
            .map(|x| format!("{:064x}", x.to_word()))
    }

    #[test]
    fn matches_the_reference_vectors() {
        let bn254 = [
            "299c867db6c1fdd79dcefa40e4510b9837e60ebb1ce0663dbaa525df65250465",
            "1148aaef609aa338b27dafd89bb98862d8bb2b429aceac47d86206154ffe053d",
            "24febb87fed7462e23f6665ff9a0111f4044c38ee1672c1ac6b0637d34f24907",
            "0eb08f6d809668a981c186beaf6110060707059576406b248e5d9cf6e78b3d3e",
            "07748bc6877c9b82c8b98666ee9d0626ec7f5be4205f79ee8528ef1c4a376fc7",
        ];
        let bls12_381 = [
            "2a918b9c9f9bd7bb509331c81e297b5707f6fc7393dcee1b13901a0b22202e18",
            "65ebf8671739eeb11fb217f2d5c5bf4a0c3f210e3f3cd3b08b5db75675d797f7",
            "2cc176fc26bc70737a696a9dfd1b636ce360ee76926d182390cdb7459cf585ce",
            "4dc4e29d283afd2a491fe6aef122b9a968e74eff05341f3cc23fda1781dcb566",
            "03ff622da276830b9451b88b85e6184fd6ae15c8ab3ee25a5667be8592cce3b1",
        ];
        assert_eq!(permuted::<Bn254Scalar>(), bn254);
        assert_eq!(permuted::<Bls12Scalar>(), bls12_381);
    }

    #[test]
    fn a_trailing_zero_changes_the_hash() {
        let (poseidon, [zero, one]) = (Bn254Scalar::poseidon(), [0_u64, 1].map(Bn254Scalar::from));
        assert_ne!(poseidon.hash(&[one]), poseidon.hash(&[one, zero]));
    }
}
