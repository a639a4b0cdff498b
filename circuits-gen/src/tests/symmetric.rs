//! Hashes and block ciphers.

use std::array::from_fn;

use alloy_primitives::hex;
use sha2::{Digest, Sha256};
use zkay_crypto::primitives::chaskey as native_chaskey;

use super::audit::{Audit, Case, bits_of, nums};
use super::{Bls12Scalar, Fr};
use crate::gadgets::aes::{self, Aes, Block, SBOX};
use crate::gadgets::sbox_forms::FORMS;
use crate::gadgets::{Bit, Field, Num, System, chaskey, poseidon, sha256};

fn case(input: &[u8], output: &[u8]) -> Case<Fr> {
    let bits = |bytes: &[u8]| bytes.iter().flat_map(|&byte| bits_of(byte, 8)).collect();
    Case::of_bits(bits(input), Some(bits(output)))
}

fn blocks(bits: &[Bit]) -> [Block; 3] {
    from_fn(|block| from_fn(|byte| from_fn(|i| bits[128 * block + 8 * byte + i])))
}

#[test]
fn sha256_matches_fips_180_and_the_sha2_crate() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let digest = sha256::digest(cs, bits.as_chunks().0);
        nums(cs, digest.as_flattened())
    };
    let abc = hex!("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    Audit::sampled(&gadget, &case(b"abc", &abc), 23);
    // Around the length at which the padding takes another block.
    for length in [0, 55, 56, 64] {
        let message: Vec<u8> = (0..length).map(|i: u8| i.wrapping_mul(151)).collect();
        Audit::sampled(&gadget, &case(&message, &Sha256::digest(&message)), 997);
    }
}

#[test]
fn a_sha256_round_needs_every_constraint() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let words = bits.as_chunks().0;
        let state = sha256::round(cs, &from_fn(|i| words[i]), &words[8], 0x428a_2f98);
        nums(cs, state.as_flattened())
    };
    // The first round of "abc", in NIST's worked example.
    let before: [u32; 9] = [
        0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab,
        0x5be0cd19, 0x61626380,
    ];
    let after = from_fn::<_, 8, _>(|i| match i {
        0 => 0x5d6aebcd,
        4 => 0xfa2a4622,
        _ => before[i - 1],
    });
    let (before, after) = (before.map(u32::to_le_bytes), after.map(u32::to_le_bytes));
    let audit = Audit::thorough(&gadget, [case(before.as_flattened(), after.as_flattened())]);
    assert_eq!((audit.constraints(), audit.unnoticed_besides_bits()), (197, vec![]));
}

#[test]
fn the_sbox_forms_vanish_on_the_right_pairs_alone() {
    assert_eq!([SBOX[0x00], SBOX[0x01], SBOX[0x53], SBOX[0xff]], [0x63, 0x7c, 0xed, 0x16]);
    for pair in 0..1_usize << 16 {
        let value = |form: &[i64; 17]| -> i64 {
            (0..17).filter(|i| (pair | 1 << 16) >> i & 1 == 1).map(|i| form[i]).sum()
        };
        let is_right = usize::from(SBOX[pair & 0xff]) == pair >> 8;
        assert_eq!(FORMS.iter().any(|form| value(form) == 0), is_right, "{pair:#06x}");
    }
}

#[test]
fn the_sbox_needs_every_constraint() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let output = aes::sbox(cs, from_fn(|i| bits[i]));
        nums(cs, &output)
    };
    let cases = (0..=255).step_by(51).map(|x: u8| case(&[x], &[SBOX[usize::from(x)]]));
    let mut audit = Audit::thorough(&gadget, cases);
    // A wrong output, with the running product dropped to zero after the first `kept` steps.
    for kept in 0..14 {
        audit.forge(&case(&[0], &[0x63]), |witness| {
            let bit = |i: usize| witness[1 + i];
            let signed =
                |c: i64| if c < 0 { -Fr::from(c.unsigned_abs()) } else { Fr::from(c as u64) };
            let wrong: [Fr; 17] =
                from_fn(|i| if i == 10 || i == 16 { Fr::from(1_u64) } else { bit(i) });
            let forms = FORMS.map(|form| form.iter().zip(wrong).map(|(&c, b)| signed(c) * b).sum());
            witness[11] = wrong[10];
            for (step, wire) in witness[17..].iter_mut().enumerate() {
                *wire =
                    if step < kept { forms[..step + 2].iter().product() } else { Fr::from(0_u64) };
            }
        });
    }
    assert_eq!((audit.constraints(), audit.unnoticed()), (23, vec![]));
}

#[test]
fn mix_columns_needs_every_constraint() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let bytes = bits.as_chunks().0;
        let column = aes::mix_column(cs, from_fn(|i| bytes[i]), &bytes[4..]);
        nums(cs, column.as_flattened())
    };
    // FIPS 197, appendix B, round 1: two columns with their round keys.
    let cases = [
        case(&hex!("d4bf5d30 a0fafe17"), &hex!("a49c7ff2")),
        case(&hex!("e0b452ae 88542cb1"), &hex!("689f352b")),
    ];
    let audit = Audit::thorough(&gadget, cases);
    assert_eq!((audit.constraints(), audit.unnoticed()), (68, vec![]));
}

#[test]
fn aes_matches_nist_sp_800_38a() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let [key, block, chain] = blocks(bits);
        let output = Aes::new(cs, key).encrypt(cs, &block, &chain);
        nums(cs, output.as_flattened())
    };
    let input = hex!(
        "2b7e151628aed2a6abf7158809cf4f3c 6bc1bee22e409f96e93d7e117393172a"
        "000102030405060708090a0b0c0d0e0f"
    );
    let case = case(&input, &hex!("7649abac8119b246cee98e9b12e9197d"));
    assert_eq!(Audit::sampled(&gadget, &case, 13).constraints(), 2200 + 6384);
}

#[test]
fn chaskey_matches_the_native_cipher() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let [key, block, chain] = blocks(bits);
        let output = chaskey::encrypt(cs, &key, &block, &chain);
        nums(cs, output.as_flattened())
    };
    let key = hex!("5609e9685f58e32940ecec98c522982f");
    let block = hex!("b8232826fd5e405e69a301a978ea7ad8");
    let input = [key, block.map(|byte| byte ^ 0x5a), [0x5a; 16]];
    let case = case(input.as_flattened(), &native_chaskey::encrypt(&key, block));
    assert_eq!(Audit::sampled(&gadget, &case, 1).constraints(), 4416);
}

fn poseidon_matches_the_native_hash<F: Field>() {
    let gadget = |cs: &mut System<F>, _: &[Bit], x: &[Num<F>]| vec![poseidon::hash(cs, x)];
    for length in [4, 5] {
        let nums: Vec<F> = (0..length).map(|i| -F::from(i)).collect();
        let case = Case { bits: vec![], outputs: Some(vec![F::poseidon().hash(&nums)]), nums };
        assert_eq!(
            Audit::sampled(&gadget, &case, 7).constraints(),
            300 * length.div_ceil(4) as usize
        );
    }
}

#[test]
fn poseidon_matches_the_native_hash_in_both_fields() {
    poseidon_matches_the_native_hash::<Fr>();
    poseidon_matches_the_native_hash::<Bls12Scalar>();
}

#[test]
fn poseidon_needs_every_constraint() {
    let gadget = |cs: &mut System<Fr>, _: &[Bit], x: &[Num<Fr>]| {
        poseidon::permute(cs, from_fn(|i| x[i].clone())).to_vec()
    };
    let state = from_fn(|i| Fr::from(i as u64));
    let outputs = Some(Fr::poseidon().permute(state).to_vec());
    let mut audit =
        Audit::new(&gadget, &Case { bits: vec![], nums: state.to_vec(), outputs: None });
    audit.lie_about_each_wire(&Case { bits: vec![], nums: state.to_vec(), outputs });
    assert_eq!(audit.unnoticed(), [0; 0]);
}
