//! Soundness rule 13: a ciphertext opens only in the deployment that it was made for.

use sha2::block_api::compress256;
use sha2::{Digest, Sha256};
use zkay_crypto::{CipherKind, U256};
use zkay_ir::circuit::InputId;
use zkay_ir::source::Source;
use zkay_ir::word::Ty;

use super::audit::{Audit, Case, bits_of, nums};
use super::transaction::Account::Other;
use super::transaction::{DOMAIN, Transaction};
use super::{Bls12Scalar, Fr};
use crate::circom::Program;
use crate::gadgets::{Bit, DomainWord, Field, Num, System, sha256};
use crate::{Compression, Params};

/// Opens another account's ciphertext, and gives its input.
fn decryption(params: Params, domain: Option<U256>) -> (Transaction, InputId) {
    let mut tx = Transaction::in_domain(params, domain);
    let (guard, key) = (tx.guard(true), tx.key(Other));
    let ciphertext = tx.decrypt(guard, Ty::Uint(256), U256::from(900), Other, key);
    (tx, ciphertext)
}

fn planted_ciphertexts_stay_shut<F: Field>(cipher: CipherKind) {
    let compression = Compression::None;
    let params = Params { cipher, compression, curve: F::CURVE, ..Params::default() };
    let neighbours = [0, 247].map(|bit| Some(DOMAIN ^ U256::ONE << bit));
    for (home, origins) in [
        (Some(DOMAIN), &neighbours[..]),
        (Some(U256::ZERO), &[None]),
        (None, &[Some(U256::ZERO), Some(DOMAIN)]),
    ] {
        let (honest, ciphertext) = decryption(params, home);
        let matrix = honest.matrix::<F>();
        assert!(honest.satisfies(&matrix), "{cipher} in {home:?}");
        for &origin in origins {
            let (mut foreign, its_ciphertext) = decryption(params, origin);
            let mut tx = honest.clone();
            *tx.words(ciphertext) = foreign.words(its_ciphertext).clone();
            *tx.opening(ciphertext) = foreign.opening(its_ciphertext).clone();
            assert!(!tx.satisfies(&matrix), "{cipher} in {home:?} opens what is for {origin:?}");

            // The prover computes every private wire as if it were in the other deployment.
            if let (Some(input), Some(home), Some(_)) = (tx.circuit.domain(), home, origin) {
                let mut witness = foreign.witness::<F>();
                assert_eq!(matrix.failures(&witness).next(), None);
                witness[1 + tx.circuit.offsets(params.layout())[input.0]] = F::reduce(home);
                assert!(matrix.failures(&witness).next().is_some(), "{cipher} ignores its domain");
            }
        }
    }
}

#[test]
fn a_planted_ciphertext_does_not_open_to_its_plaintext_on_bn254() {
    CipherKind::ALL.into_iter().for_each(planted_ciphertexts_stay_shut::<Fr>);
}

#[test]
fn a_planted_ciphertext_does_not_open_to_its_plaintext_on_bls12_381() {
    CipherKind::ALL.into_iter().for_each(planted_ciphertexts_stay_shut::<Bls12Scalar>);
}

#[test]
fn the_domain_is_split_once_and_needs_every_constraint() {
    let gadget = |cs: &mut System<Fr>, _: &[Bit], x: &[Num<Fr>]| {
        let word = DomainWord::new(x[0].clone());
        word.bits(cs);
        let bits = word.bits(cs);
        nums(cs, bits)
    };
    let top = U256::ONE << 248;
    let case = |domain: U256| {
        Case::of_num(Fr::reduce(domain), (domain < top).then(|| bits_of(top | domain, 256)))
    };
    let mut audit = Audit::sampled(&gadget, &case(DOMAIN), 1);
    audit.lie_about_each_wire(&case(DOMAIN));
    assert_eq!((audit.constraints(), audit.unnoticed_besides_bits()), (249, vec![]));
    Audit::sampled(&gadget, &case(top), 1);
}

#[test]
fn a_block_without_padding_matches_the_sha2_crate() {
    let gadget = |cs: &mut System<Fr>, bits: &[Bit], _: &[_]| {
        let state = sha256::compress_blocks(cs, bits.as_chunks().0);
        nums(cs, state.as_flattened())
    };
    let block = std::array::from_fn(|i| (i as u8).wrapping_mul(151));
    // The first 32 fractional bits of the square roots of the first primes.
    let mut state = [2_u128, 3, 5, 7, 11, 13, 17, 19].map(|prime| (prime << 64).isqrt() as u32);
    compress256(&mut state, &[block]);
    let bits = |bytes: &[u8]| bytes.iter().flat_map(|&byte| bits_of(byte, 8)).collect();
    let output = bits(state.map(u32::to_be_bytes).as_flattened());
    Audit::sampled(&gadget, &Case::of_bits(bits(&block), Some(output)), 499);
}

/// circom numbers wires by their names, so even a renamed signal may give other constraints.
#[test]
fn the_circom_text_never_changes() {
    let source = Source::new("test.zkay", "x = y;");
    let fingerprints = |domain| {
        CipherKind::ALL.map(|cipher| {
            let params = Params { cipher, ..Params::default() };
            let circuit = decryption(params, domain).0.circuit;
            let program = Program::new("test", &circuit, &source, params).unwrap();
            let text: String = program.files().values().map(String::as_str).collect();
            U256::from_be_slice(&Sha256::digest(text)).wrapping_to::<u32>()
        })
    };
    let pinned = [
        [780629844, 4166770534, 394474714, 745344486, 1660961411, 2587075385],
        [2143004937, 3920751354, 1753709811, 1812304660, 1559055176, 1989872528],
    ];
    assert_eq!([None, Some(DOMAIN)].map(fingerprints), pinned);
}
