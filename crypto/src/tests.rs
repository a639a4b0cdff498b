//! What every cipher promises, through the public interface.

use crate::CipherKind::{Dummy, EcdhAes, EcdhChaskey, EcdhPoseidon, RsaPkcs15};
use crate::Curve::{Bls12_381, Bn254};
use crate::{
    Address, Cipher, CipherKind, Ciphertext, Curve, Error, Opening, SecretKey, U256, cipher,
};

const AUTHOR: Address = Address::repeat_byte(7);

#[test]
fn the_recipient_opens_what_was_encrypted_and_no_one_else() {
    for (kind, curve) in CipherKind::ALL.into_iter().flat_map(|k| Curve::ALL.map(|c| (k, c))) {
        let cipher = cipher(kind, curve);
        let (layout, [author, owner]) = (cipher.layout(), [(); 2].map(|()| cipher.generate_key()));
        let [author_key, owner_key] = [&author, &owner].map(|key| cipher.public_key(key));
        assert_eq!(owner_key.len(), layout.key_words);
        assert!(cipher.announcement(&owner, AUTHOR).starts_with(&owner_key));
        let owner = SecretKey::from_bytes(&owner.to_bytes()).unwrap();

        for value in [U256::ZERO, U256::MAX, U256::from(900)] {
            let encrypt = || cipher.encrypt(value, AUTHOR, &author, &owner_key).unwrap();
            let (words, opening) = encrypt();
            assert_eq!((words.len(), opening.plaintext), (layout.cipher_words, value));
            assert_eq!(cipher.decrypt(&words, &owner, Some(&author_key)), Ok(opening.clone()));
            assert_ne!(cipher.decrypt(&words, &author, None), Ok(opening));
            assert_eq!(encrypt().0 == words, kind == Dummy);
            let named = words[words.len() - 1].to_be_bytes::<32>().starts_with(AUTHOR.as_slice());
            assert_eq!(named, layout.names_author);
        }

        let zero = vec![U256::ZERO; layout.cipher_words];
        assert_eq!(cipher.decrypt(&zero, &owner, None), Ok(Opening::default()));
        assert_eq!(cipher.decrypt(&vec![U256::ONE], &owner, None), Err(Error::Ciphertext));
        for missing in [vec![], vec![U256::ZERO; layout.key_words]] {
            let result = cipher.encrypt(U256::ONE, AUTHOR, &author, &missing);
            assert!(matches!(result, Err(Error::PublicKey(_))), "{kind}");
        }
    }
}

fn counting(from: u8, length: u8) -> Vec<u8> {
    (from..from + length).collect()
}

/// Opens a body under each ECDH cipher on BN254, and then on BLS12-381. The bodies come from a
/// separate implementation of `docs/ciphers.md`, with OpenSSL's AES and SHA-256.
fn open_vectors(domain: Option<U256>, bodies: [&str; 6]) {
    let kinds = [EcdhAes, EcdhChaskey, EcdhPoseidon];
    let cases = [Bn254, Bls12_381].into_iter().flat_map(|curve| kinds.map(|kind| (curve, kind)));
    for ((curve, kind), body) in cases.zip(bodies) {
        let head = vec![1, if curve == Bn254 { 1 } else { 2 }];
        let key =
            |from| SecretKey::from_bytes(&[head.clone(), counting(from, 31)].concat()).unwrap();
        let bound = domain.map(|domain| cipher(kind, curve).in_domain(domain).unwrap());
        let cipher = bound.as_deref().unwrap_or(cipher(kind, curve));
        let header = U256::from_be_slice(&counting(200, 32));
        let words = vec![U256::from_str_radix(body, 16).unwrap(), header];
        let opening = cipher.decrypt(&words, &key(0), Some(&cipher.public_key(&key(100)))).unwrap();
        assert_eq!(opening.plaintext, U256::from_be_slice(&counting(50, 32)), "{kind} on {curve}");
    }
}

#[test]
fn stored_keys_open_stored_ciphertexts() {
    let bodies = [
        "af435b066552f3bc1421c14af68e9e15fab44abb6af1b807602b092ad880ab25",
        "44fe32d78d57a4b8cebce5b063167dfc21541ca5a1977a7c5b4e304d6c94cd1b",
        "118ca9444a583e5b4954f9c10d9a83042558609aec76c6c5aa30264f2a97bfbf",
        "049f6d4d5552043fb50c3d5f62dac758bec417c9e180b6bf8e305a4f6757b7c7",
        "e6a7fe979bac1007e79b9384547f75eb1adc9afa4e3634c1139f3c7503ddf14f",
        "b7ef7abcd8a60d99f0dd5fb2a17b674d86f623217b896aa5a96ec2465c8723ae",
    ];
    open_vectors(None, bodies);
}

#[test]
fn stored_keys_open_stored_ciphertexts_of_a_domain() {
    let bodies = [
        "c68fd1f757e9e983451b5c12197e28a4ce830062589b02e2f9e53ef9014b322e",
        "f40489031c4a2c6c2bc544abe8bb11ba7eeb84baea0b71b46200cf15ac8a2f8a",
        "433219f98ae3ac4aa650168fc542b2d6b3891386956bdc061707fbea638e994f",
        "46a23c26fe18a89a9039276f7fdb81a252d80b18462dc3183b4469b127d31fd7",
        "0be0c3bd64b4128638a6f94da87798efdd925bd6fdbb8636371446c95f8b030d",
        "8d71c3421db4042653519867c3a4cdcdcacc06d4d063ddda5e59d8d1023936ff",
    ];
    open_vectors(Some(U256::from_be_slice(&counting(150, 31))), bodies);
}

#[test]
fn a_ciphertext_opens_only_in_its_domain() {
    let (value, domain) = (U256::from(900), U256::from_be_slice(&[0xa5; 31]));
    for (kind, curve) in CipherKind::ALL.into_iter().flat_map(|k| Curve::ALL.map(|c| (k, c))) {
        let unbound = cipher(kind, curve);
        let secret = unbound.generate_key();
        let key = unbound.public_key(&secret);
        let encrypt = |cipher: &dyn Cipher| cipher.encrypt(value, AUTHOR, &secret, &key).unwrap();
        let opens = |cipher: &dyn Cipher, words: &Ciphertext| {
            cipher.decrypt(words, &secret, None).is_ok_and(|opening| opening.plaintext == value)
        };
        let bound = |domain| unbound.in_domain(domain).unwrap();

        // Zero is what Poseidon and the dummy cipher take in place of a domain word.
        for cipher in [domain, U256::ZERO, U256::MAX >> 8].map(bound) {
            let (words, opening) = encrypt(&*cipher);
            assert_eq!(cipher.decrypt(&words, &secret, None), Ok(opening));
            assert!(!opens(unbound, &words) && !opens(&*cipher, &encrypt(unbound).0), "{kind}");
            let zero = vec![U256::ZERO; words.len()];
            assert_eq!(cipher.decrypt(&zero, &secret, None), Ok(Opening::default()));
            assert_eq!(cipher.pki_source(), unbound.pki_source());
        }
        let (words, _) = encrypt(&*bound(domain));
        for bit in (0..248).step_by(13) {
            assert!(!opens(&*bound(domain ^ U256::ONE << bit), &words), "{kind}, bit {bit}");
        }
        assert!(unbound.in_domain(U256::ONE << 248).is_none());
    }
}

#[test]
fn a_small_value_in_a_domain_is_marked_and_opens_without_its_type() {
    use zkay_ir::word::Ty;
    for kind in [EcdhAes, EcdhChaskey, EcdhPoseidon] {
        let (unbound, top) = (cipher(kind, Bn254), U256::ONE << 127);
        let (bound, secret) = (unbound.in_domain(U256::ONE).unwrap(), unbound.generate_key());
        for (cipher, ty, value, mark) in [
            (&*bound, Ty::Bool, U256::ONE, Some(0)),
            (&*bound, Ty::Uint(128), top, Some(0)),
            (&*bound, Ty::Int(128), top.wrapping_neg(), Some(1)),
            (&*bound, Ty::Int(128), top - U256::ONE, Some(1)),
            (&*bound, Ty::Int(8), U256::MAX, Some(1)),
            (&*bound, Ty::Uint(136), U256::ONE, None),
            (&*bound, Ty::Uint(8), U256::MAX, None),
            (unbound, Ty::Uint(8), U256::ONE, None),
        ] {
            let (words, opening) =
                cipher.encrypt_as(ty, value, AUTHOR, &secret, secret.public_key()).unwrap();
            assert_eq!(u8::try_from(words[0] >> 128).ok(), mark, "{kind}, {ty:?}");
            assert_eq!(opening.plaintext, value);
            assert!(cipher.decrypt(&words, &secret, None) == Ok(opening), "{kind}, {ty:?}");
        }
    }
}

#[test]
fn a_dummy_ciphertext_adds_the_domain_word_to_each_half_of_the_key() {
    let cipher = cipher(Dummy, Bn254).in_domain(U256::ONE << 128 | U256::from(3)).unwrap();
    let secret = cipher.generate_key();
    let (words, _) = cipher.encrypt(U256::ONE, AUTHOR, &secret, &vec![U256::MAX]).unwrap();
    assert_eq!(words, [U256::ONE, U256::ONE << 248 | U256::from(2)]);
}

#[test]
fn a_damaged_or_foreign_key_is_an_error() {
    let keys = [EcdhAes, RsaPkcs15, Dummy].map(|kind| cipher(kind, Bn254).generate_key());
    let is_damaged =
        |bytes: &[u8]| matches!(SecretKey::from_bytes(bytes), Err(Error::SecretKey(_)));
    for bytes in keys.iter().map(SecretKey::to_bytes) {
        assert!((0..bytes.len()).all(|length| is_damaged(&bytes[..length])));
        assert!(is_damaged(&[&[2], &bytes[1..]].concat()));
        assert!(is_damaged(&[&[1, 9], &bytes[2..]].concat()));
    }
    assert!([0, 0xff].iter().all(|&byte| is_damaged(&[vec![1, 3], vec![byte; 256]].concat())));

    for (kind, curve, key) in [(EcdhAes, Bls12_381, 0), (EcdhAes, Bn254, 1), (RsaPkcs15, Bn254, 2)]
    {
        let cipher = cipher(kind, curve);
        let words = vec![U256::ONE; cipher.layout().cipher_words];
        assert_eq!(cipher.decrypt(&words, &keys[key], None), Err(Error::ForeignKey));
    }
}

#[test]
fn a_key_fits_exactly_the_ciphers_that_share_its_pki() {
    let all: Vec<_> = CipherKind::ALL.iter().flat_map(|&k| Curve::ALL.map(|c| (k, c))).collect();
    for &(kind, curve) in &all {
        let (key, pki) = (cipher(kind, curve).generate_key(), cipher(kind, curve).pki_source());
        for &(kind, curve) in &all {
            assert_eq!(key.fits(kind, curve), cipher(kind, curve).pki_source() == pki);
        }
    }
}

#[test]
fn names_round_trip_and_secrets_are_not_printed() {
    assert_eq!(CipherKind::ALL.map(|kind| kind.to_string().parse()), CipherKind::ALL.map(Ok));
    let error = "bn128".parse::<Curve>().unwrap_err().to_string();
    assert_eq!(error, "unknown curve `bn128`; expected one of bn254, bls12-381");
    assert_eq!(format!("{:?}", cipher(EcdhAes, Bn254).generate_key()), "SecretKey { .. }");
    assert_eq!(format!("{:?}", Opening::default()), "Opening { .. }");
}
