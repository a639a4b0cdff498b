//! Secret keys and their stored form: a version byte, a kind byte, and the key material.

use zeroize::Zeroizing;

use crate::primitives::embedded::SECRET_BYTES;
use crate::primitives::field::{Bls12Scalar, Bn254Scalar};
use crate::{Address, CipherKind, Curve, Error, PublicKey, U256, dummy, ecdh, rsa};

const VERSION: u8 = 1;
const DUMMY: u8 = 0;
const BABY_JUBJUB: u8 = 1;
const JUBJUB: u8 = 2;
const RSA_2048: u8 = 3;

/// A secret key. It is wiped when dropped, and never printed.
#[derive(Clone)]
pub struct SecretKey {
    material: Material,
    public: PublicKey,
}

/// The ciphers of one family share their keys.
#[derive(Clone)]
pub(crate) enum Material {
    Dummy(U256),
    Ecdh(Curve, Box<Zeroizing<[u8; SECRET_BYTES]>>),
    Rsa(Box<::rsa::PrivateKey>),
}

impl Material {
    pub(crate) fn ecdh(curve: Curve, fill: impl FnOnce(&mut [u8])) -> Material {
        let mut secret = Box::new(Zeroizing::new([0; SECRET_BYTES]));
        fill(&mut secret[..]);
        Material::Ecdh(curve, secret)
    }

    pub(crate) fn dummy(fill: impl FnOnce(&mut [u8])) -> Material {
        let mut bytes = [0; 32];
        fill(&mut bytes);
        Material::Dummy(U256::from_be_bytes(bytes) | U256::ONE)
    }
}

impl SecretKey {
    pub(crate) fn new(material: Material) -> SecretKey {
        let public = match &material {
            Material::Dummy(word) => vec![*word],
            Material::Ecdh(Curve::Bn254, secret) => ecdh::public_key::<Bn254Scalar>(secret),
            Material::Ecdh(Curve::Bls12_381, secret) => ecdh::public_key::<Bls12Scalar>(secret),
            Material::Rsa(key) => rsa::public_key(key),
        };
        SecretKey { material, public }
    }

    /// The stored form, which names its version and its kind of key.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        let stored = |kind, material: &[u8]| Zeroizing::new([&[VERSION, kind], material].concat());
        match &self.material {
            Material::Dummy(word) => stored(DUMMY, &word.to_be_bytes::<32>()),
            Material::Ecdh(Curve::Bn254, secret) => stored(BABY_JUBJUB, &secret[..]),
            Material::Ecdh(Curve::Bls12_381, secret) => stored(JUBJUB, &secret[..]),
            Material::Rsa(key) => stored(RSA_2048, &rsa::encode_key(key)),
        }
    }

    /// Reads and checks what [`SecretKey::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<SecretKey, Error> {
        let ecdh = |curve, material: &[u8]| {
            let secret = material.try_into().map_err(|_| Error::SecretKey("wrong length"))?;
            Ok(Material::Ecdh(curve, Box::new(Zeroizing::new(secret))))
        };
        let material = match bytes {
            [VERSION, DUMMY, material @ ..] => dummy::decode_key(material),
            [VERSION, BABY_JUBJUB, material @ ..] => ecdh(Curve::Bn254, material),
            [VERSION, JUBJUB, material @ ..] => ecdh(Curve::Bls12_381, material),
            [VERSION, RSA_2048, material @ ..] => rsa::decode_key(material),
            [VERSION, _, ..] => Err(Error::SecretKey("unknown kind of key")),
            [_, _, ..] => Err(Error::SecretKey("unknown format version")),
            _ => Err(Error::SecretKey("wrong length")),
        };
        material.map(SecretKey::new)
    }

    /// The key whose material `fill` writes. `None` under RSA, whose keys are not just any bytes.
    #[doc(hidden)]
    pub fn from_uniform_bytes(
        cipher: CipherKind,
        curve: Curve,
        fill: impl FnOnce(&mut [u8]),
    ) -> Option<SecretKey> {
        Some(SecretKey::new(match cipher {
            CipherKind::EcdhAes | CipherKind::EcdhChaskey | CipherKind::EcdhPoseidon => {
                Material::ecdh(curve, fill)
            }
            CipherKind::Dummy => Material::dummy(fill),
            CipherKind::RsaPkcs15 | CipherKind::RsaOaep => return None,
        }))
    }

    /// Whether it is a key of this cipher. The ECDH ciphers of one curve share their keys and their
    /// PKI, and so do the RSA ciphers of both curves.
    pub fn fits(&self, cipher: CipherKind, curve: Curve) -> bool {
        match cipher {
            CipherKind::EcdhAes | CipherKind::EcdhChaskey | CipherKind::EcdhPoseidon => {
                self.ecdh_secret(curve).is_ok()
            }
            CipherKind::RsaPkcs15 | CipherKind::RsaOaep => {
                matches!(self.material, Material::Rsa(_))
            }
            CipherKind::Dummy => matches!(self.material, Material::Dummy(_)),
        }
    }

    /// The little-endian integer b of an ECDH key on `curve`, whose scalar is 2²⁴⁸ + 2b + 1.
    /// A circuit takes its bits as witness.
    pub fn ecdh_secret(&self, curve: Curve) -> Result<&[u8; SECRET_BYTES], Error> {
        match &self.material {
            Material::Ecdh(own, secret) if *own == curve => Ok(secret),
            _ => Err(Error::ForeignKey),
        }
    }

    pub(crate) fn material(&self) -> &Material {
        &self.material
    }

    pub(crate) fn public_key(&self) -> &PublicKey {
        &self.public
    }

    pub(crate) fn announcement(&self, announcer: Address) -> Vec<U256> {
        match &self.material {
            Material::Dummy(word) => vec![*word],
            Material::Ecdh(Curve::Bn254, key) => ecdh::announcement::<Bn254Scalar>(key, announcer),
            Material::Ecdh(Curve::Bls12_381, key) => {
                ecdh::announcement::<Bls12Scalar>(key, announcer)
            }
            Material::Rsa(key) => rsa::announcement(key, announcer),
        }
    }
}

impl std::fmt::Debug for SecretKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SecretKey").finish_non_exhaustive()
    }
}
