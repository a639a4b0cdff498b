//! The block cipher Chaskey-LTS (ePrint 2014/386): 16 rounds between two additions of the key.
//! A block and a key are four little-endian words.

use std::array::from_fn;

/// The rounds of the permutation.
pub const ROUNDS: usize = 16;

/// Encrypts one block.
pub fn encrypt(key: &[u8; 16], block: [u8; 16]) -> [u8; 16] {
    whitened(key, block, |[mut a, mut b, mut c, mut d]| {
        a = a.wrapping_add(b);
        b = b.rotate_left(5) ^ a;
        c = c.wrapping_add(d);
        d = d.rotate_left(8) ^ c;
        a = a.rotate_left(16).wrapping_add(d);
        d = d.rotate_left(13) ^ a;
        c = c.wrapping_add(b);
        b = b.rotate_left(7) ^ c;
        [a, b, c.rotate_left(16), d]
    })
}

/// Decrypts one block.
pub fn decrypt(key: &[u8; 16], block: [u8; 16]) -> [u8; 16] {
    whitened(key, block, |[mut a, mut b, mut c, mut d]| {
        c = c.rotate_right(16);
        b = (b ^ c).rotate_right(7);
        c = c.wrapping_sub(b);
        d = (d ^ a).rotate_right(13);
        a = a.wrapping_sub(d).rotate_right(16);
        d = (d ^ c).rotate_right(8);
        c = c.wrapping_sub(d);
        b = (b ^ a).rotate_right(5);
        [a.wrapping_sub(b), b, c, d]
    })
}

fn whitened(key: &[u8; 16], block: [u8; 16], round: impl Fn([u32; 4]) -> [u32; 4]) -> [u8; 16] {
    let words = from_fn(|i| u32::from_le_bytes(from_fn(|j| block[4 * i + j] ^ key[4 * i + j])));
    let words = (0..ROUNDS).fold(words, |words, _| round(words));
    from_fn(|i| words[i / 4].to_le_bytes()[i % 4] ^ key[i])
}

#[cfg(test)]
mod tests {
    use alloy_primitives::hex;

    #[test]
    fn matches_the_felics_vector() {
        let key = hex!("5609e9685f58e32940ecec98c522982f");
        let plain = hex!("b8232826fd5e405e69a301a978ea7ad8");
        let ciphertext = hex!("d5608d4da2bf347babf8772fdfedde07");
        assert_eq!(super::encrypt(&key, plain), ciphertext);
        assert_eq!(super::decrypt(&key, ciphertext), plain);
    }
}
