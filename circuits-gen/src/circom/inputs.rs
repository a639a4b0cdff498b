//! The input signals of a generated circuit, and their values.

use alloy_primitives::keccak256;
use num_bigint::BigUint;
use zkay_crypto::additive::{OPENING_BITS, Sum, elgamal_scalar};
use zkay_crypto::primitives::embedded::{generator, lift};
use zkay_crypto::primitives::field::{Bls12Scalar, Bn254Scalar, CircuitField};
use zkay_crypto::{CipherKind, Curve, U256};
use zkay_ir::circuit::{Circuit, InputId};
use zkay_ir::word::Ty;

use super::words::to_limbs;
use crate::forms::elgamal_randomness;
use crate::{Assignment, Params};

/// The digits of 32 bits in an RSA modulus.
pub(super) const RSA_DIGITS: usize = 64;

/// What an input signal holds.
#[derive(Clone, Copy, Debug)]
pub(super) enum Signal {
    Statement,
    /// The α of hybrid compression.
    Keccak,
    EcdhSecret,
    /// The v coordinate of a key, or of the generator if the key is missing.
    KeyV(InputId),
    Plaintext(InputId, Ty),
    /// The bytes of a ciphertext's padding.
    Randomness(InputId, usize),
    /// The inverse of a ciphertext modulo a key.
    Inverse {
        ciphertext: InputId,
        key: InputId,
    },
    /// This many limbs of a commitment's opening.
    OpeningLimbs(InputId, usize),
    /// The R of a commitment's opening.
    Blinding(InputId),
    /// The logarithm of the sender's ElGamal key.
    ElGamalScalar,
    /// The r of an ElGamal encryption or the m of a decryption, in this many bits.
    ElGamalRandomness(InputId, usize),
}

/// Why an [`Assignment`] cannot be given to a circuit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// It has too many or too few inputs, or words in one.
    #[error("the assignment does not have the circuit's inputs")]
    Shape,
    /// It lacks the sender's key, or has one of another kind.
    #[error("the circuit needs the sender's secret key for its cipher and curve")]
    SecretKey,
}

pub(super) fn check_shape(
    circuit: &Circuit,
    params: Params,
    assignment: &Assignment,
) -> Result<(), InputError> {
    let expected = circuit.inputs.iter().map(|input| input.words(params.layout()));
    expected.eq(assignment.inputs.iter().map(Vec::len)).then_some(()).ok_or(InputError::Shape)
}

impl Signal {
    /// Under a false guard an opening or a key may be unusable. Any value then serves, and under
    /// a true guard none does, so neither is an error here.
    pub fn values<'a>(
        self,
        circuit: &Circuit,
        Params { curve, cipher, .. }: Params,
        assignment: &'a Assignment,
    ) -> Result<Vec<U256>, InputError> {
        let opening = |id: InputId| -> Option<&'a _> { assignment.openings.get(id.0)?.as_ref() };
        let sum = |id| opening(id).map(Sum::of).unwrap_or_default();
        let cut = |word: U256, bits: usize| word & (U256::MAX >> (256 - bits));
        Ok(match self {
            Signal::Statement => circuit.statement(&assignment.inputs),
            Signal::Keccak => {
                let statement = circuit.statement(&assignment.inputs);
                let bytes: Vec<u8> = statement.iter().flat_map(U256::to_be_bytes::<32>).collect();
                let order = match curve {
                    Curve::Bn254 => Bn254Scalar::ORDER,
                    Curve::Bls12_381 => Bls12Scalar::ORDER,
                };
                vec![U256::from_be_bytes(keccak256(bytes).0) % order]
            }
            Signal::EcdhSecret => {
                let key = assignment.secret_key.as_ref().ok_or(InputError::SecretKey)?;
                let secret = key.ecdh_secret(curve).map_err(|_| InputError::SecretKey)?;
                vec![U256::from_le_slice(secret)]
            }
            Signal::KeyV(key) => vec![match curve {
                Curve::Bn254 => v_of::<Bn254Scalar>(assignment.inputs[key.0][0]),
                Curve::Bls12_381 => v_of::<Bls12Scalar>(assignment.inputs[key.0][0]),
            }],
            Signal::Plaintext(ciphertext, ty) => {
                to_limbs(ty, opening(ciphertext).map_or(U256::ZERO, |opening| opening.plaintext))
            }
            Signal::Randomness(ciphertext, len) => {
                let bytes = opening(ciphertext).map_or(&[][..], |opening| &opening.randomness);
                (0..len).map(|i| U256::from(bytes.get(i).copied().unwrap_or(0))).collect()
            }
            Signal::Inverse { ciphertext, key } => {
                let [ciphertext, n] = [ciphertext, key].map(|id| big(&assignment.inputs[id.0]));
                let inverse = (n != BigUint::ZERO).then(|| ciphertext.modinv(&n)).flatten();
                let mut digits = inverse.unwrap_or_default().to_u32_digits();
                digits.resize(RSA_DIGITS, 0);
                digits.into_iter().map(U256::from).collect()
            }
            Signal::OpeningLimbs(point, count) => {
                sum(point).limbs[..count].iter().map(|&limb| cut(limb, OPENING_BITS)).collect()
            }
            Signal::Blinding(point) => vec![cut(sum(point).blinding, order_bits(curve))],
            Signal::ElGamalScalar if cipher == CipherKind::Dummy => vec![U256::ONE],
            Signal::ElGamalScalar => {
                let key = assignment.secret_key.as_ref().ok_or(InputError::SecretKey)?;
                let scalar = match curve {
                    Curve::Bn254 => elgamal_scalar::<Bn254Scalar>(key),
                    Curve::Bls12_381 => elgamal_scalar::<Bls12Scalar>(key),
                };
                vec![scalar.map_err(|_| InputError::SecretKey)?]
            }
            Signal::ElGamalRandomness(value, bits) => {
                vec![cut(elgamal_randomness(opening(value)), bits)]
            }
        })
    }
}

/// The bits of the order of the embedded curve's generator.
pub(super) fn order_bits(curve: Curve) -> usize {
    match curve {
        Curve::Bn254 => Bn254Scalar::SUBGROUP_ORDER.bit_len(),
        Curve::Bls12_381 => Bls12Scalar::SUBGROUP_ORDER.bit_len(),
    }
}

fn v_of<F: CircuitField>(key: U256) -> U256 {
    let v = F::from_word(key).filter(|_| !key.is_zero()).and_then(lift);
    v.unwrap_or_else(|| generator::<F>().1).to_word()
}

fn big(words: &[U256]) -> BigUint {
    BigUint::from_bytes_be(&words.iter().flat_map(U256::to_be_bytes::<32>).collect::<Vec<_>>())
}
