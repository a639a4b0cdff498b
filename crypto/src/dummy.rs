//! A cipher that hides nothing: a ciphertext is the plaintext, then the recipient's key.

use crate::key::Material;
use crate::{Address, Cipher, Ciphertext, Error, Layout, Opening, PublicKey, SecretKey, U256};

pub(crate) struct Dummy;

impl Cipher for Dummy {
    fn layout(&self) -> Layout {
        Layout { cipher_words: 2, key_words: 1, names_author: false }
    }

    fn generate_key(&self) -> SecretKey {
        let mut bytes = [0; 32];
        crate::fill_random(&mut bytes);
        SecretKey::new(Material::Dummy(U256::from_be_bytes(bytes) | U256::ONE))
    }

    fn encrypt(
        &self,
        plaintext: U256,
        _author: Address,
        _secret: &SecretKey,
        recipient: &PublicKey,
    ) -> Result<(Ciphertext, Opening), Error> {
        match recipient[..] {
            [key] if !key.is_zero() => {
                Ok((vec![plaintext, key], Opening { plaintext, randomness: Vec::new() }))
            }
            _ => Err(Error::PublicKey("it is not one nonzero word")),
        }
    }

    fn decrypt(
        &self,
        ciphertext: &Ciphertext,
        secret: &SecretKey,
        _author_key: Option<&PublicKey>,
    ) -> Result<Opening, Error> {
        if crate::is_zero_ciphertext(ciphertext, self.layout())? {
            return Ok(Opening::default());
        }
        let Material::Dummy(key) = secret.material() else { return Err(Error::ForeignKey) };
        if ciphertext[1] != *key {
            return Err(Error::Ciphertext);
        }
        Ok(Opening { plaintext: ciphertext[0], randomness: Vec::new() })
    }

    fn pki_source(&self) -> String {
        include_str!("../templates/pki_dummy.sol").to_owned()
    }
}

pub(crate) fn decode_key(bytes: &[u8]) -> Result<Material, Error> {
    let word =
        U256::from_be_bytes::<32>(bytes.try_into().map_err(|_| Error::SecretKey("wrong length"))?);
    if word.is_zero() { Err(Error::SecretKey("it is zero")) } else { Ok(Material::Dummy(word)) }
}
