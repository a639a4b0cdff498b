//! `ecdh-aes`, `ecdh-chaskey` and `ecdh-poseidon`.

use std::array::from_fn;

use zkay_crypto::U256;
use zkay_crypto::primitives::embedded::SECRET_BYTES;
use zkay_crypto::primitives::poseidon::CIPHER_DOMAIN;
use zkay_crypto::primitives::short::HALF;

use super::{CipherGadget, Encryption, Key};
use crate::gadgets::aes::{Aes, Block};
use crate::gadgets::curve::Point;
use crate::gadgets::{Bit, Byte, DomainWord, Field, Num, System, bits_of_bytes, bytes_of_bits};
use crate::gadgets::{chaskey, coordinate, poseidon, sha256};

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

    fn agree(&self, cs: &mut System<F>, key: &Key<F>) -> Num<F> {
        let point = if key.mine {
            self.public.clone()
        } else {
            Point::from_key(cs, &coordinate(key.elements), key.used)
        };
        point.times(cs, &self.secret).u
    }

    fn prepare(&self, cs: &mut System<F>, key: &Key<F>, shared: &Num<F>) -> SharedKey<F> {
        match self.symmetric {
            Symmetric::Aes => {
                let key = block_key(cs, shared, key.domain);
                SharedKey::Aes(Aes::new(cs, key))
            }
            Symmetric::Chaskey => SharedKey::Chaskey(Box::new(block_key(cs, shared, key.domain))),
            Symmetric::Poseidon => SharedKey::Poseidon(shared.clone()),
        }
    }

    fn encrypt(
        &self,
        cs: &mut System<F>,
        key: &SharedKey<F>,
        Encryption { plain, ciphertext, active, high_half, domain, .. }: Encryption<F>,
    ) -> Vec<Num<F>> {
        let (low, high) = plain.split_at(HALF);
        let mut mode = Mode::start(cs, key, [&ciphertext[2], &ciphertext[3]], domain);
        if domain.is_some() {
            let error = mode.encrypt(cs, low) - &ciphertext[1];
            cs.enforce_either_zero(&error, &cs.num(active));
            high_half.enforce(cs, active, &ciphertext[0], plain, |cs| mode.encrypt(cs, high));
            Vec::new()
        } else if let SharedKey::Poseidon(_) = key {
            let low = mode.encrypt(cs, low);
            vec![mode.encrypt(cs, high), low]
        } else {
            vec![mode.encrypt(cs, high), mode.encrypt(cs, low)]
        }
    }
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

/// Encrypts half a word at a time.
enum Mode<'a, F> {
    /// CBC, with the block that the next one is chained to.
    Aes(&'a Aes, Block),
    Chaskey(&'a Block, Block),
    /// The Poseidon outputs whose low 128 bits are still to be added, the next one last.
    KeyStream(Vec<Num<F>>),
}

impl<'a, F: Field> Mode<'a, F> {
    fn start(
        cs: &mut System<F>,
        key: &'a SharedKey<F>,
        [high, low]: [&Num<F>; 2],
        domain: Option<&DomainWord<F>>,
    ) -> Self {
        let iv = |cs: &mut System<F>| block(&bytes_of_bits(&cs.split(low, HALF)));
        match key {
            SharedKey::Aes(aes) => Mode::Aes(aes, iv(cs)),
            SharedKey::Chaskey(key) => Mode::Chaskey(key, iv(cs)),
            SharedKey::Poseidon(shared) => {
                let capacity = cs.constant(F::reduce(U256::from(CIPHER_DOMAIN)));
                let domain = domain.map_or_else(|| cs.zero(), DomainWord::element);
                let input = [capacity, shared.clone(), high.clone(), low.clone(), domain];
                Mode::KeyStream(poseidon::permute(cs, input)[1..3].to_vec())
            }
        }
    }

    fn encrypt(&mut self, cs: &mut System<F>, half: &[Bit]) -> Num<F> {
        let input = block(&bytes_of_bits(half));
        let output = match self {
            Mode::Aes(aes, chain) => {
                *chain = aes.encrypt(cs, &input, chain);
                bits_of_bytes(chain)
            }
            Mode::Chaskey(key, chain) => {
                *chain = chaskey::encrypt(cs, key, &input, chain);
                bits_of_bytes(chain)
            }
            Mode::KeyStream(outputs) => {
                let pad = cs.canonical_bits(&outputs.pop().expect("a word has two halves"));
                cs.enforce_range(&(cs.pack(half) + &cs.pack(&pad[..HALF])), HALF + 1)
            }
        };
        cs.pack(&output)
    }
}
