//! `ecdh-aes`, `ecdh-chaskey` and `ecdh-poseidon`.

use std::array::from_fn;

use zkay_crypto::U256;
use zkay_crypto::primitives::embedded::SECRET_BYTES;
use zkay_crypto::primitives::poseidon::CIPHER_DOMAIN;

use super::{CipherGadget, Encryption, Key, word_elements};
use crate::gadgets::aes::{Aes, Block};
use crate::gadgets::curve::Point;
use crate::gadgets::{Bit, Byte, DomainWord, Field, Num, System, bits_of_bytes, bytes_of_bits};
use crate::gadgets::{chaskey, poseidon, sha256};

/// What encrypts under the shared secret.
#[derive(Clone, Copy)]
pub(in crate::lower) enum Symmetric {
    Aes,
    Chaskey,
    Poseidon,
}

pub(in crate::lower) enum SharedKey<F> {
    Aes(Aes),
    Chaskey(Box<Block>),
    Poseidon(Num<F>),
}

/// The sender's secret, tied to the announced key.
pub(in crate::lower) struct Ecdh<F> {
    symmetric: Symmetric,
    secret: Vec<Bit>,
    public: Point<F>,
}

impl<F: Field> Ecdh<F> {
    pub(in crate::lower) fn new(
        cs: &mut System<F>,
        symmetric: Symmetric,
        secret: &[u8; SECRET_BYTES],
        my_key: &[Num<F>],
    ) -> Self {
        let secret: Vec<Bit> = secret.iter().flat_map(|&byte| cs.hint_byte(byte)).collect();
        let public = Point::generator_times(cs, &secret);
        cs.enforce_equal(&public.u, &coordinate(my_key));
        Ecdh { symmetric, secret, public }
    }
}

impl<F: Field> CipherGadget<F> for Ecdh<F> {
    type Prepared = SharedKey<F>;

    fn prepare(&self, cs: &mut System<F>, key: Key<F>) -> SharedKey<F> {
        let point = if key.mine {
            self.public.clone()
        } else {
            Point::from_key(cs, &coordinate(key.elements), key.used)
        };
        let shared = point.times(cs, &self.secret).u;
        match self.symmetric {
            Symmetric::Aes => {
                let key = block_key(cs, &shared, key.domain);
                SharedKey::Aes(Aes::new(cs, key))
            }
            Symmetric::Chaskey => SharedKey::Chaskey(Box::new(block_key(cs, &shared, key.domain))),
            Symmetric::Poseidon => SharedKey::Poseidon(shared),
        }
    }

    fn encrypt(
        &self,
        cs: &mut System<F>,
        key: &SharedKey<F>,
        Encryption { plain, ciphertext, domain, .. }: Encryption<F>,
    ) -> Vec<Num<F>> {
        let header = [&ciphertext[2], &ciphertext[3]];
        let body = match key {
            SharedKey::Aes(aes) => {
                cbc(cs, header[1], plain, |cs, block, chain| aes.encrypt(cs, block, chain))
            }
            SharedKey::Chaskey(key) => cbc(cs, header[1], plain, |cs, block, chain| {
                chaskey::encrypt(cs, key, block, chain)
            }),
            SharedKey::Poseidon(shared) => key_stream(cs, shared, header, domain, plain),
        };
        word_elements(cs, &body)
    }
}

/// The u that a key's two elements make up. The PKI keeps it below r.
fn coordinate<F: Field>(key: &[Num<F>]) -> Num<F> {
    key[0].clone() * F::reduce(U256::ONE << 128) + &key[1]
}

fn block(bytes: &[Byte]) -> Block {
    from_fn(|i| bytes[i])
}

/// The first 128 bits of the SHA-256 of the shared secret. A domain word takes the place of the
/// padding, so there is still one block.
fn block_key<F: Field>(
    cs: &mut System<F>,
    shared: &Num<F>,
    domain: Option<&DomainWord<F>>,
) -> Block {
    let shared = bytes_of_bits(&cs.canonical_bits(shared));
    block(&match domain.map(|domain| bytes_of_bits(domain.bits(cs))) {
        None => sha256::digest(cs, &shared),
        Some(domain) => sha256::compress_blocks(cs, &[shared, domain].concat()),
    })
}

fn cbc<F: Field>(
    cs: &mut System<F>,
    iv: &Num<F>,
    plain: &[Bit],
    encrypt: impl Fn(&mut System<F>, &Block, &Block) -> Block,
) -> Vec<Bit> {
    let (iv, plain) = (block(&bytes_of_bits(&cs.split(iv, 128))), bytes_of_bits(plain));
    let first = encrypt(cs, &block(&plain[..16]), &iv);
    let second = encrypt(cs, &block(&plain[16..]), &first);
    bits_of_bytes(&[first, second].concat())
}

/// Adds the low 128 bits of a Poseidon output to each half of the plaintext.
fn key_stream<F: Field>(
    cs: &mut System<F>,
    shared: &Num<F>,
    [high, low]: [&Num<F>; 2],
    domain: Option<&DomainWord<F>>,
    plain: &[Bit],
) -> Vec<Bit> {
    let capacity = cs.constant(F::reduce(U256::from(CIPHER_DOMAIN)));
    let domain = domain.map_or_else(|| cs.zero(), DomainWord::element);
    let state =
        poseidon::permute(cs, [capacity, shared.clone(), high.clone(), low.clone(), domain]);
    let mut body = Vec::with_capacity(256);
    for (half, output) in plain.chunks(128).zip([&state[2], &state[1]]) {
        let pad = cs.canonical_bits(output);
        body.extend(cs.enforce_range(&(cs.pack(half) + &cs.pack(&pad[..128])), 129));
    }
    body
}
