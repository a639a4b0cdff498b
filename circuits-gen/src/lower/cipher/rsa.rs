//! `rsa-pkcs1.5` and `rsa-oaep`.

use std::array::from_fn;

use zkay_crypto::primitives::padding::{PKCS15_SALT_BYTES, Padding, oaep_prefix_of};

use super::{CipherGadget, Encryption, Key};
use crate::gadgets::bigint::BigInt;
use crate::gadgets::{
    Byte, Field, Num, System, bits_of_bytes, bytes_of_bits, constant_bytes, sha256,
};

pub(in crate::lower) struct Rsa(pub(in crate::lower) Padding);

impl<F: Field> CipherGadget<F> for Rsa {
    type Prepared = BigInt<F>;

    /// A modulus of zero fails in `encrypt`, where no residue is below it.
    fn agree(&self, cs: &mut System<F>, _: &Key<F>) -> Num<F> {
        cs.zero()
    }

    fn prepare(&self, cs: &mut System<F>, key: &Key<F>, _: &Num<F>) -> BigInt<F> {
        BigInt::from_elements(cs, key.elements, key.used)
    }

    fn encrypt(
        &self,
        cs: &mut System<F>,
        modulus: &BigInt<F>,
        Encryption { plain, randomness, active, domain, .. }: Encryption<F>,
    ) -> Vec<Num<F>> {
        let (in_domain, domain) = (domain.is_some(), domain.map_or(&[][..], |word| word.bits(cs)));
        let message = [bytes_of_bits(domain), bytes_of_bits(plain)].concat();
        let byte = |i| randomness.get(i).copied().filter(|_| active.value()).unwrap_or(1);
        let random = (0..self.0.randomness_len(in_domain)).map(|i| cs.hint_byte(byte(i))).collect();
        let block = match self.0 {
            Padding::Pkcs15 => {
                pkcs15(cs, random, message, if in_domain { PKCS15_SALT_BYTES } else { 0 })
            }
            Padding::Oaep => oaep(cs, random, message),
        };
        // The block starts with a zero byte, so it is below the modulus.
        let block = BigInt::from_bits(cs, &bits_of_bytes(&block));

        // e = 2¹⁶ + 1.
        let power = (0..16).fold(block.clone(), |power, _| power.mul_mod(cs, &power, modulus));
        let residue = power.mul_mod(cs, &block, modulus);
        // Its owner could not open the residue plus the modulus.
        residue.enforce_less_than(cs, modulus);
        // The PKI has shown only that no two units have the same power; multiples of a repeated
        // factor may. The block is a unit exactly when the residue is, and that is no secret.
        residue.enforce_unit_if(cs, active, modulus);
        residue.elements(cs)
    }
}

/// The last `salt_len` of the random bytes follow the message.
fn pkcs15<F: Field>(
    cs: &mut System<F>,
    mut random: Vec<Byte>,
    message: Vec<Byte>,
    salt_len: usize,
) -> Vec<Byte> {
    // An early zero would end the padding, and give the owner another message.
    for byte in &random {
        cs.enforce_nonzero(&cs.pack(byte));
    }
    let salt = random.split_off(random.len() - salt_len);
    [constant_bytes(&[0, 2]), random, constant_bytes(&[0]), message, salt].concat()
}

fn oaep<F: Field>(cs: &mut System<F>, seed: Vec<Byte>, message: Vec<Byte>) -> Vec<Byte> {
    let prefix = constant_bytes(&oaep_prefix_of(message.len()));
    let data = mask(cs, &[prefix, message].concat(), &seed);
    let seed = mask(cs, &seed, &data);
    [constant_bytes(&[0]), seed, data].concat()
}

/// `bytes` XOR MGF1(`seed`).
fn mask<F: Field>(cs: &mut System<F>, bytes: &[Byte], seed: &[Byte]) -> Vec<Byte> {
    let mut masked = Vec::with_capacity(bytes.len());
    for (counter, chunk) in (0_u32..).zip(bytes.chunks(32)) {
        let digest = sha256::digest(cs, &[seed, &constant_bytes(&counter.to_be_bytes())].concat());
        masked.extend(chunk.iter().zip(digest).map(|(a, b)| from_fn(|i| cs.xor(a[i], b[i]))));
    }
    masked
}
