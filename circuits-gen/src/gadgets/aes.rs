//! AES-128 encryption (FIPS 197). A block is 16 bytes, column by column.

use std::array::from_fn;

use super::sbox_forms::FORMS;
use super::{Bit, Byte, Field, System, value_of};

pub(crate) type Block = [Byte; 16];

pub(crate) const SBOX: [u8; 256] = sbox_table();

const fn times_x(a: u8) -> u8 {
    a << 1 ^ ((a >> 7) * 0x1b)
}

/// The inverse in GF(2⁸), found among the powers of 3, and then the affine map.
const fn sbox_table() -> [u8; 256] {
    let (mut powers, mut i) = ([1_u8; 256], 1);
    while i < 256 {
        powers[i] = powers[i - 1] ^ times_x(powers[i - 1]);
        i += 1;
    }
    let mut table = [0x63; 256];
    while i > 1 {
        i -= 1;
        let b = powers[255 - i];
        table[powers[i] as usize] ^=
            b ^ b.rotate_left(1) ^ b.rotate_left(2) ^ b.rotate_left(3) ^ b.rotate_left(4);
    }
    table
}

/// The output is a hint, and the product of the [`FORMS`] is zero only if it is the right one.
pub(crate) fn sbox<F: Field>(cs: &mut System<F>, input: Byte) -> Byte {
    let output = cs.hint_byte(SBOX[value_of(&input).byte(0) as usize]);
    let mut bits = [Bit::TRUE; 17];
    bits[..16].copy_from_slice([input, output].as_flattened());
    let form =
        |cs: &System<F>, i: usize| cs.linear(FORMS[i].iter().copied().zip(bits.iter().copied()));
    let product = (1..15).fold(form(cs, 0), |product, i| cs.mul(&product, &form(cs, i)));
    cs.enforce_either_zero(&product, &form(cs, 15));
    output
}

fn xor<F: Field>(cs: &mut System<F>, a: Byte, b: Byte) -> Byte {
    from_fn(|i| cs.xor(a[i], b[i]))
}

/// MixColumns and AddRoundKey on one column.
///
/// Byte i is 2·(aᵢ + aᵢ₊₁) + aᵢ₊₁ + aᵢ₊₂ + aᵢ₊₃ + kᵢ. Doubling shifts left, and feeds the top bit
/// into bits 0, 1, 3 and 4. With that bit computed once, no output has more than seven addends.
pub(crate) fn mix_column<F: Field>(cs: &mut System<F>, a: [Byte; 4], key: &[Byte]) -> [Byte; 4] {
    from_fn(|i| {
        let [w, x, y, z] = from_fn(|k| a[(i + k) % 4]);
        let top = cs.xor(w[7], x[7]);
        from_fn(|j| {
            if j == 0 {
                let partial = cs.xor3(x[0], y[0], z[0]);
                return cs.xor3(partial, key[i][0], top);
            }
            let fed = if matches!(j, 1 | 3 | 4) { top } else { Bit::FALSE };
            cs.xor7([w[j - 1], x[j - 1], fed, x[j], y[j], z[j], key[i][j]])
        })
    })
}

/// An expanded key.
pub(crate) struct Aes(Vec<Block>);

impl Aes {
    pub(crate) fn new<F: Field>(cs: &mut System<F>, key: Block) -> Aes {
        let (mut keys, mut constant) = (vec![key], 1);
        for round in 0..10 {
            let mut key = keys[round];
            let mut word: [Byte; 4] = from_fn(|i| sbox(cs, key[12 + (i + 1) % 4]));
            word[0] = xor(cs, word[0], from_fn(|i| Bit::constant(constant >> i & 1 == 1)));
            for i in 0..16 {
                word[i % 4] = xor(cs, key[i], word[i % 4]);
                key[i] = word[i % 4];
            }
            keys.push(key);
            constant = times_x(constant);
        }
        Aes(keys)
    }

    /// Encrypts `block` XOR `chain`, as CBC does.
    pub(crate) fn encrypt<F: Field>(
        &self,
        cs: &mut System<F>,
        block: &Block,
        chain: &Block,
    ) -> Block {
        let mut state: Block =
            from_fn(|i| from_fn(|j| cs.xor3(block[i][j], chain[i][j], self.0[0][i][j])));
        for (round, key) in self.0.iter().enumerate().skip(1) {
            // ShiftRows takes row r from r columns further on.
            let shifted: Block = from_fn(|i| sbox(cs, state[(i + 4 * (i % 4)) % 16]));
            if round == 10 {
                state = from_fn(|i| xor(cs, shifted[i], key[i]));
            } else {
                let columns: [[Byte; 4]; 4] =
                    from_fn(|c| mix_column(cs, from_fn(|r| shifted[4 * c + r]), &key[4 * c..]));
                state = from_fn(|i| columns[i / 4][i % 4]);
            }
        }
        state
    }
}
