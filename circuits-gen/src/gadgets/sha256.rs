//! SHA-256 (FIPS 180-4).

use std::array::from_fn;

use super::{Bit, Byte, Field, System, bits_of_bytes, bytes_of_bits, constant_bytes};

type Word = [Bit; 32];

const INITIAL: [u32; 8] = root_fractions(2);
const ROUND_CONSTANTS: [u32; 64] = root_fractions(3);

/// The first 32 fractional bits of the square or cube roots of the first primes.
const fn root_fractions<const N: usize>(degree: u32) -> [u32; N] {
    let (mut fractions, mut found, mut candidate) = ([0; N], 0, 2_u128);
    while found < N {
        let mut divisor = 2;
        while !candidate.is_multiple_of(divisor) {
            divisor += 1;
        }
        if divisor == candidate {
            let (mut root, mut bit) = (0_u128, 1 << 36);
            while bit > 0 {
                if (root | bit).pow(degree) <= candidate << (32 * degree) {
                    root |= bit;
                }
                bit >>= 1;
            }
            fractions[found] = root as u32;
            found += 1;
        }
        candidate += 1;
    }
    fractions
}

/// The 32 bytes of the digest.
pub(crate) fn digest<F: Field>(cs: &mut System<F>, message: &[Byte]) -> Vec<Byte> {
    let mut padding = vec![0; (message.len() + 9).next_multiple_of(64) - message.len() - 8];
    padding[0] = 0x80;
    padding.extend((8 * message.len() as u64).to_be_bytes());
    compress_blocks(cs, &[message, &constant_bytes(&padding)].concat())
}

/// The 32 bytes of the state after whole blocks, with no padding added.
pub(crate) fn compress_blocks<F: Field>(cs: &mut System<F>, blocks: &[Byte]) -> Vec<Byte> {
    let initial = INITIAL.map(|word| from_fn(|i| Bit::constant(word >> i & 1 == 1)));
    let state = blocks.chunks(64).fold(initial, |state, block| compress(cs, state, block));
    state.iter().flat_map(|word| bytes_of_bits(word)).collect()
}

fn compress<F: Field>(cs: &mut System<F>, state: [Word; 8], block: &[Byte]) -> [Word; 8] {
    let mut schedule: Vec<Word> =
        block.chunks(4).map(bits_of_bytes).map(|bits| from_fn(|i| bits[i])).collect();
    for t in 16..64 {
        let s0 = small_sigma(cs, &schedule[t - 15], [7, 18, 3]);
        let s1 = small_sigma(cs, &schedule[t - 2], [17, 19, 10]);
        schedule.push(cs.sum32(&[schedule[t - 16], s0, schedule[t - 7], s1], 0));
    }
    let mut working = state;
    for (word, constant) in schedule.iter().zip(ROUND_CONSTANTS) {
        working = round(cs, &working, word, constant);
    }
    from_fn(|i| cs.sum32(&[state[i], working[i]], 0))
}

pub(crate) fn round<F: Field>(
    cs: &mut System<F>,
    &[a, b, c, d, e, f, g, h]: &[Word; 8],
    word: &Word,
    constant: u32,
) -> [Word; 8] {
    let s1 = big_sigma(cs, &e, [6, 11, 25]);
    let choice = from_fn(|i| cs.select(e[i], f[i], g[i]));
    let new_e = cs.sum32(&[d, h, s1, choice, *word], constant);

    // The new a is T₁ + T₂, and T₁ = new e − d. Four words carry two bits where seven carry three.
    let s0 = big_sigma(cs, &a, [2, 13, 22]);
    let majority = from_fn(|i| cs.majority(a[i], b[i], c[i]));
    let new_a = cs.sum32(&[new_e, d.map(|bit| !bit), s0, majority], 1);
    [new_a, a, b, c, new_e, e, f, g]
}

/// Three rotations.
fn big_sigma<F: Field>(cs: &mut System<F>, x: &Word, [p, q, r]: [usize; 3]) -> Word {
    from_fn(|i| cs.xor3(x[(i + p) % 32], x[(i + q) % 32], x[(i + r) % 32]))
}

/// Two rotations and a shift.
fn small_sigma<F: Field>(cs: &mut System<F>, x: &Word, [p, q, r]: [usize; 3]) -> Word {
    from_fn(|i| cs.xor3(x[(i + p) % 32], x[(i + q) % 32], *x.get(i + r).unwrap_or(&Bit::FALSE)))
}
