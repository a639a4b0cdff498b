//! `<+>` values: Pedersen commitments with encrypted notes, and twisted ElGamal where a hidden
//! factor multiplies. `docs/ciphers.md` gives the construction and its security argument.

mod elgamal;
mod pedersen;
#[cfg(test)]
mod tests;

pub use elgamal::SEARCH_BITS;
pub use pedersen::{NOTE_DOMAIN, OPENING_BITS, Sum};
use zeroize::Zeroizing;
use zkay_ir::additive::{HEAP, WORDS};
use zkay_ir::word::Ty;

use crate::ecdh::shared_secret;
use crate::primitives::domain::DomainWord;
use crate::primitives::embedded::Point;
use crate::primitives::field::{Bls12Scalar, Bn254Scalar, CircuitField};
use crate::{Address, CipherKind, Curve, Error, Opening, PublicKey, SecretKey, U256};

/// A value as a sender supplies it.
pub type Words = [U256; WORDS];

/// The secret that an author and an owner share.
pub struct SharedSecret(Zeroizing<[u64; 4]>);

/// The `<+>` values of one deployment. A `ty` is an integer type.
pub trait Additive: Send + Sync {
    /// The secret that the holder of `secret` shares with that of `other`.
    fn shared_secret(&self, secret: &SecretKey, other: &PublicKey) -> Result<SharedSecret, Error>;

    /// A new note of `plaintext` by `author`, with its point: Δ, the body and the header.
    fn note(&self, ty: Ty, plaintext: U256, author: Address, shared: &SharedSecret) -> Words;

    /// What a note adds to an opening.
    fn open_note(&self, ty: Ty, body: U256, header: U256, shared: &SharedSecret) -> Sum;

    /// The opening of the sum of two commitments.
    fn add(&self, a: &Sum, b: &Sum) -> Sum;

    /// The opening of a commitment times a public factor.
    fn scale(&self, ty: Ty, sum: &Sum, factor: U256) -> Sum;

    /// What a prover needs to open `point`, if `sum` does open it. All zero is the identity.
    fn open(&self, ty: Ty, sum: &Sum, point: [U256; 2]) -> Result<Opening, Error>;

    /// A new ElGamal ciphertext for the holder of `key`: of `plaintext` or, with an `operand`, of
    /// `plaintext` times what that holds. The opening's randomness is r, as a big-endian word.
    fn elgamal_encrypt(
        &self,
        ty: Ty,
        plaintext: U256,
        operand: Option<Words>,
        key: &PublicKey,
    ) -> Result<(Words, Opening), Error>;

    /// Searches for what an ElGamal ciphertext holds. The opening's randomness is that integer
    /// before it is reduced, as a big-endian word in two's complement. All zero holds zero.
    fn elgamal_decrypt(&self, ty: Ty, words: Words, secret: &SecretKey) -> Result<Opening, Error>;
}

/// The `<+>` values of the deployment with this domain. `None` under RSA, which has no curve.
pub fn additive(kind: CipherKind, curve: Curve, domain: U256) -> Option<Box<dyn Additive>> {
    let (is_dummy, domain) = (kind == CipherKind::Dummy, DomainWord::new(domain)?);
    supports(kind).then(|| match curve {
        Curve::Bn254 => Box::new(Scheme::<Bn254Scalar>::new(is_dummy, domain)) as Box<dyn Additive>,
        Curve::Bls12_381 => Box::new(Scheme::<Bls12Scalar>::new(is_dummy, domain)),
    })
}

/// Whether a cipher can have `<+>` values.
pub fn supports(kind: CipherKind) -> bool {
    !matches!(kind, CipherKind::RsaPkcs15 | CipherKind::RsaOaep)
}

/// The Solidity that computes on `<+>` values, to follow a contract in its file.
pub fn library_source(curve: Curve) -> String {
    match curve {
        Curve::Bn254 => library::<Bn254Scalar>(),
        Curve::Bls12_381 => library::<Bls12Scalar>(),
    }
}

fn library<F: CircuitField>() -> String {
    let [(g0x, g0y), (g1x, g1y), _] = generators::<F>();
    let constants = [
        ("{{FIELD}}", F::ORDER),
        ("{{A}}", U256::from(F::MONTGOMERY_A + 2)),
        ("{{D}}", U256::from(F::MONTGOMERY_A - 2)),
        ("{{G0X}}", g0x.to_word()),
        ("{{G0Y}}", g0y.to_word()),
        ("{{G1X}}", g1x.to_word()),
        ("{{G1Y}}", g1y.to_word()),
        ("{{HEAP}}", HEAP),
    ];
    let template = include_str!("../../templates/additive.sol").to_owned();
    constants.iter().fold(template, |text, (name, value)| text.replace(name, &value.to_string()))
}

/// The Edwards coordinates of G₀, G₁ and G.
pub fn generators<F: CircuitField>() -> [(F, F); 3] {
    bases().map(Point::affine)
}

fn bases<F: CircuitField>() -> [Point<F>; 3] {
    [Point::hashed(0), Point::hashed(1), Point::generator()]
}

struct Scheme<F> {
    /// Under the dummy cipher every shared secret is zero, and every ElGamal key is G.
    is_dummy: bool,
    domain: DomainWord,
    bases: [Point<F>; 3],
}

impl<F: CircuitField> Scheme<F> {
    fn new(is_dummy: bool, domain: DomainWord) -> Self {
        Scheme { is_dummy, domain, bases: bases() }
    }
}

impl<F: CircuitField> Additive for Scheme<F> {
    fn shared_secret(&self, secret: &SecretKey, other: &PublicKey) -> Result<SharedSecret, Error> {
        let shared = if self.is_dummy { F::ZERO } else { shared_secret(secret, other)? };
        Ok(SharedSecret(Zeroizing::new(shared.to_word().into_limbs())))
    }

    fn note(&self, ty: Ty, plaintext: U256, author: Address, shared: &SharedSecret) -> Words {
        self.seal(ty, plaintext, crate::ecdh::header(author), shared)
    }

    fn open_note(&self, ty: Ty, body: U256, header: U256, shared: &SharedSecret) -> Sum {
        self.unseal(ty, body, header, shared)
    }

    fn add(&self, a: &Sum, b: &Sum) -> Sum {
        a.plus::<F>(b)
    }

    fn scale(&self, ty: Ty, sum: &Sum, factor: U256) -> Sum {
        sum.times::<F>(least_magnitude(ty, factor))
    }

    fn open(&self, ty: Ty, sum: &Sum, point: [U256; 2]) -> Result<Opening, Error> {
        self.opening(ty, sum, point)
    }

    fn elgamal_encrypt(
        &self,
        ty: Ty,
        plaintext: U256,
        operand: Option<Words>,
        key: &PublicKey,
    ) -> Result<(Words, Opening), Error> {
        self.encrypt(ty, plaintext, operand, key)
    }

    fn elgamal_decrypt(&self, ty: Ty, words: Words, secret: &SecretKey) -> Result<Opening, Error> {
        self.decrypt(ty, words, secret)
    }
}

/// The scalar whose multiple of G is an account's ElGamal key: its own, or the negative.
pub fn elgamal_scalar<F: CircuitField>(secret: &SecretKey) -> Result<U256, Error> {
    elgamal::scalar_of::<F>(secret)
}

/// The integer nearest to zero that has the same low bits, in two's complement.
fn least_magnitude(ty: Ty, value: U256) -> U256 {
    Ty::Int(ty.bits() as u16).wrap(value)
}
