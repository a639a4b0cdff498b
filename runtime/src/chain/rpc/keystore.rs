//! Keystore files of version 3 (Web3 Secret Storage).
//!
//! The crates for this format refuse scrypt with n ≥ 2^(16·r), which Brownie writes, so this puts
//! the format together from its primitives.

use aes::Aes128;
use aes::cipher::{KeyIvInit, StreamCipher};
use alloy_primitives::{Address, B256, Bytes, Keccak256, U128};
use icu_normalizer::ComposingNormalizerBorrowed;
use pbkdf2::sha2::Sha256;
use serde::Deserialize;
use serde_json::Value;
use zeroize::Zeroizing;

use crate::json;

/// Four times what geth's standard parameters take.
const SCRYPT_MEMORY: u128 = 1 << 30;
/// The most for n·r·p, which is 32 times geth's.
const SCRYPT_WORK: u128 = 1 << 26;
/// 64 times the rounds that Brownie's library uses.
const PBKDF2_ROUNDS: u32 = 64_000_000;

#[derive(Deserialize)]
pub(super) struct Keystore {
    address: Option<String>,
    crypto: Crypto,
}

#[derive(Deserialize)]
struct Crypto {
    cipher: String,
    cipherparams: CipherParams,
    ciphertext: Bytes,
    #[serde(flatten)]
    kdf: Kdf,
    mac: B256,
}

#[derive(Deserialize)]
struct CipherParams {
    iv: Bytes,
}

/// `dklen` is not read: a longer output of either function starts with the same 32 bytes.
#[derive(Deserialize)]
#[serde(tag = "kdf", content = "kdfparams", rename_all = "lowercase")]
enum Kdf {
    Scrypt { n: u64, r: u32, p: u32, salt: Bytes },
    Pbkdf2 { c: u32, prf: String, salt: Bytes },
}

impl Keystore {
    pub(super) fn parse(bytes: &[u8]) -> Result<Keystore, String> {
        let file = lower_case(json::parse(bytes)?);
        // A message must not quote what may be a bare private key.
        if !file["crypto"].is_object() {
            return Err("it is not a keystore: it has no `crypto` object".into());
        }
        let version = &file["version"];
        if !(version.is_null() || version == 3 || version == "3") {
            return Err(format!("it has version {version}, and only version 3 is supported"));
        }
        let keystore: Keystore = serde_json::from_value(file)
            .map_err(|error| format!("it is not a keystore of version 3: {error}"))?;
        match keystore.crypto.cipher.as_str() {
            "aes-128-ctr" => Ok(keystore),
            other => Err(format!("its cipher is {other:?}, not \"aes-128-ctr\"")),
        }
    }

    /// The account that it names. Not every tool writes one.
    pub(super) fn address(&self) -> Option<Address> {
        self.address.as_ref()?.parse().ok()
    }

    /// The private key. ethers normalises the password to NFKC, and the other tools do not.
    pub(super) fn decrypt(&self, password: &str) -> Result<Zeroizing<[u8; 32]>, String> {
        let Crypto { cipherparams, ciphertext, kdf, mac, .. } = &self.crypto;
        // Early versions of geth dropped a key's leading zero bytes.
        let padding = 32usize.checked_sub(ciphertext.len()).ok_or("its key is too long")?;
        // Brownie's library drops those of the IV.
        let iv = U128::try_from_be_slice(&cipherparams.iv).ok_or("its IV is too long")?;
        let normal = ComposingNormalizerBorrowed::new_nfkc().normalize(password).into_owned();
        let normal = Zeroizing::new(normal);
        for spelling in [password].into_iter().chain(Some(&normal[..]).filter(|it| *it != password))
        {
            let derived = kdf.derive(spelling.as_bytes())?;
            let (cipher_key, mac_key) = derived.split_at(16);
            let mut hash = Keccak256::new();
            hash.update(mac_key);
            hash.update(ciphertext);
            if hash.finalize() == *mac {
                let mut key = Zeroizing::new([0; 32]);
                key[padding..].copy_from_slice(ciphertext);
                ctr::Ctr128BE::<Aes128>::new_from_slices(cipher_key, &iv.to_be_bytes::<16>())
                    .expect("the key and the IV have 16 bytes")
                    .apply_keystream(&mut key[padding..]);
                return Ok(key);
            }
        }
        Err("wrong password".into())
    }
}

impl Kdf {
    fn derive(&self, password: &[u8]) -> Result<Zeroizing<[u8; 32]>, String> {
        let mut key = Zeroizing::new([0; 32]);
        match self {
            Kdf::Scrypt { n, r, p, salt } => {
                let wrong = |why| format!("its scrypt parameters (n={n}, r={r}, p={p}) {why}");
                let [n_wide, r_wide, p_wide] = [u128::from(*n), (*r).into(), (*p).into()];
                let memory = 128 * r_wide * n_wide.max(p_wide);
                if memory > SCRYPT_MEMORY || n_wide * r_wide * p_wide > SCRYPT_WORK {
                    return Err(wrong("ask for too much memory or time"));
                }
                let log_n = n.checked_ilog2().filter(|_| n.is_power_of_two());
                let params = log_n.and_then(|log_n| scrypt::Params::new(log_n as u8, *r, *p).ok());
                let params = params.ok_or_else(|| wrong("are invalid"))?;
                scrypt::scrypt(password, salt, &params, &mut *key)
                    .expect("32 bytes is a valid length");
            }
            Kdf::Pbkdf2 { prf, .. } if prf != "hmac-sha256" => {
                return Err(format!("its `prf` is {prf:?}, not \"hmac-sha256\""));
            }
            Kdf::Pbkdf2 { c: c @ 1..=PBKDF2_ROUNDS, salt, .. } => {
                pbkdf2::pbkdf2_hmac::<Sha256>(password, salt, *c, &mut *key);
            }
            Kdf::Pbkdf2 { c, .. } => {
                return Err(format!("it asks for {c} rounds, not 1 to {PBKDF2_ROUNDS}"));
            }
        }
        Ok(key)
    }
}

/// Tools differ in the case of field names: ethers writes `Crypto`.
fn lower_case(value: Value) -> Value {
    let Value::Object(fields) = value else { return value };
    fields.into_iter().map(|(name, value)| (name.to_lowercase(), lower_case(value))).collect()
}
