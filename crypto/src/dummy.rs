//! A cipher that hides nothing: a ciphertext is the plaintext, then the recipient's key.

use crate::key::Material;
use crate::primitives::domain::DomainWord;
use crate::{Address, Cipher, Ciphertext, Error, Layout, Opening, PublicKey, SecretKey, U256};
use crate::{from_halves, halves};

pub(crate) struct Dummy {
    pub(crate) domain: Option<DomainWord>,
}

impl Dummy {
    /// A ciphertext's second word: the key, with a half of the domain word added to each half.
    fn tag(&self, key: U256) -> U256 {
        let [key, domain] = [key, self.domain.map_or(U256::ZERO, |word| word.0)].map(halves);
        from_halves([0, 1].map(|i| key[i].wrapping_add(domain[i])))
    }
}

impl Cipher for Dummy {
    fn layout(&self) -> Layout {
        Layout { cipher_words: 2, key_words: 1, names_author: false }
    }

    fn generate_key(&self) -> SecretKey {
        SecretKey::new(Material::dummy(crate::fill_random))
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
                Ok((vec![plaintext, self.tag(key)], Opening { plaintext, randomness: Vec::new() }))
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
        if ciphertext[1] != self.tag(*key) {
            return Err(Error::Ciphertext);
        }
        Ok(Opening { plaintext: ciphertext[0], randomness: Vec::new() })
    }

    fn pki_source(&self) -> String {
        include_str!("../templates/pki_dummy.sol").to_owned()
    }

    fn in_domain(&self, domain: U256) -> Option<Box<dyn Cipher>> {
        Some(Box::new(Dummy { domain: Some(DomainWord::new(domain)?) }))
    }
}

pub(crate) fn decode_key(bytes: &[u8]) -> Result<Material, Error> {
    let word =
        U256::from_be_bytes::<32>(bytes.try_into().map_err(|_| Error::SecretKey("wrong length"))?);
    if word.is_zero() { Err(Error::SecretKey("it is zero")) } else { Ok(Material::Dummy(word)) }
}
