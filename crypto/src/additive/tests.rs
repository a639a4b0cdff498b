//! Known answers, round trips, and sums against plain integers.

use alloy_primitives::{keccak256, uint};

use super::*;
use crate::CipherKind::{Dummy, EcdhPoseidon};

const AUTHOR: Address = Address::repeat_byte(7);
const DOMAIN: U256 = uint!(99_U256);
const WIDTHS: [u16; 6] = [8, 64, 128, 136, 248, 256];

fn word(n: i64) -> U256 {
    Ty::Int(64).wrap(U256::from(n.cast_unsigned()))
}

fn scheme<F: CircuitField>(kind: CipherKind) -> Scheme<F> {
    Scheme::new(kind == Dummy, DomainWord::new(DOMAIN).unwrap())
}

fn account<F: CircuitField>(kind: CipherKind) -> (SecretKey, PublicKey) {
    let secret = crate::cipher(kind, F::CURVE).generate_key();
    (secret.clone(), secret.public_key().clone())
}

fn fixed_secret() -> SharedSecret {
    SharedSecret(Zeroizing::new([1_234_567, 0, 0, 0]))
}

/// A point times an integer in two's complement, by its size and its sign, as the contract does it.
fn times<F: CircuitField>(point: Point<F>, n: U256) -> Point<F> {
    if n.bit(255) { point.times(n.wrapping_neg()).negated() } else { point.times(n) }
}

/// The x of each generator, then Δ.x and the body of a note of −5 at 64 and at 200 bits.
fn answers<F: CircuitField>() -> Vec<U256> {
    let header = uint!(0x07070707070707070707070707070707070707070102030405060708090a0b0c_U256);
    let notes = [64, 200].map(|bits| {
        let note = scheme::<F>(EcdhPoseidon).seal(Ty::Int(bits), word(-5), header, &fixed_secret());
        [note[0], note[2]]
    });
    assert!(bases::<F>().iter().all(Point::is_in_subgroup));
    [&generators::<F>().map(|(x, _)| x.to_word()), notes.as_flattened()].concat()
}

/// The answers are those of a separate program, written from `docs/ciphers.md`.
#[test]
fn the_generators_and_a_note_never_change() {
    let bn254 = uint!([
        0x15b868a41b0bc77ce4ed4f03d057624e625858780a054fcdb8d80a2393d7bfad_U256,
        0x1fdac5d495e23114ee0097b9eb1e8728eecd4b1f0dd29cd91d3c02c81883f05c_U256,
        0x0bb77a6ad63e739b4eacb2e09d6277c12ab8d8010534e0b62893f3f6bb957051_U256,
        0x0a91ee41da38fe12d51e48f6895dee7182261057d2327ff8f2b2a3b3c6e9ecc2_U256,
        0x20ef593371c25355_U256,
        0x28004adaf827e08291656aff9267bb92a2a51dc23394ca1646f66061cf211937_U256,
        0x434895c087562491d4707f942901759f2e4f25fc522fc607f0_U256,
    ]);
    let bls12_381 = uint!([
        0x626b7872116fae4daf680e86b0b5c289ef1d30c09c1b41163bda6433e7b67041_U256,
        0x095a0c0cef8a0d4e868062b58efc48d3044a337e3a63188e2931363e5c96c2b4_U256,
        0x3c8c92c9b532200c8a33d15d0a7ee44a32f63cab8e8a9c57a611f76003c2b299_U256,
        0x5617cb75e8911489349cd43f349c662c0aa8f598af28e0ff386b6b7553b784d6_U256,
        0xa3bfd86b3236d0d2_U256,
        0x0133e36232762306fc77fc2ca0e2c4d3985a7a83b78aa23764597a99e4ab0815_U256,
        0xb9fa60606a42c7629add98d1d2d4ff2a3e4472064c20b2e846_U256,
    ]);
    assert_eq!(answers::<Bn254Scalar>(), bn254);
    assert_eq!(answers::<Bls12Scalar>(), bls12_381);
}

#[test]
fn the_owner_opens_a_note_and_no_one_else() {
    for (kind, curve) in [EcdhPoseidon, Dummy].into_iter().flat_map(|k| Curve::ALL.map(|c| (k, c)))
    {
        let (values, cipher) = (additive(kind, curve, DOMAIN).unwrap(), crate::cipher(kind, curve));
        let [payer, owner, stranger] = [(); 3].map(|()| cipher.generate_key());
        let [sent, received, foreign] = [(&payer, &owner), (&owner, &payer), (&stranger, &payer)]
            .map(|(own, other)| values.shared_secret(own, other.public_key()).unwrap());
        for ty in WIDTHS.into_iter().flat_map(|bits| [Ty::Uint(bits), Ty::Int(bits)]) {
            for value in [U256::ZERO, U256::MAX, U256::ONE << (ty.bits() - 1)].map(|it| ty.wrap(it))
            {
                let [x, y, body, header] = values.note(ty, value, AUTHOR, &sent);
                assert!(
                    body.bit_len() <= ty.bits() && header >> 96 == U256::from_be_slice(&AUTHOR[..])
                );
                let open =
                    |shared| values.open(ty, &values.open_note(ty, body, header, shared), [x, y]);
                let opening = open(&received).unwrap();
                assert_eq!(opening.plaintext, value, "{ty:?} on {curve}");
                assert_eq!(values.open(ty, &Sum::of(&opening), [x, y]), Ok(opening));
                assert_eq!(open(&foreign).is_ok(), kind == Dummy);
            }
        }
    }
}

#[test]
fn rsa_has_no_additive_values() {
    for kind in CipherKind::ALL {
        let is_rsa = kind.to_string().starts_with("rsa");
        assert_eq!(additive(kind, Curve::Bn254, DOMAIN).is_none(), is_rsa, "{kind}");
    }
}

/// Runs notes, numbers and factors on a point, on its opening and on a plain integer.
fn follow_the_integers<F: CircuitField>() {
    let (values, shared) = (scheme::<F>(EcdhPoseidon), fixed_secret());
    for ty in WIDTHS.into_iter().flat_map(|bits| [Ty::Uint(bits), Ty::Int(bits)]) {
        let (mut point, mut sum, mut plain) = (Point::<F>::IDENTITY, Sum::default(), U256::ZERO);
        assert_eq!(values.open(ty, &sum, [U256::ZERO; 2]).unwrap().plaintext, plain);
        for step in 0..12 {
            let random = ty.wrap(keccak256(format!("{ty:?} {step}")).into());
            if step % 3 == 2 {
                let factor = ty.wrap(word([-1, 200, -70_001, 1 << 40][step / 3]));
                point = times(point, least_magnitude(ty, factor));
                (sum, plain) = (values.scale(ty, &sum, factor), plain.wrapping_mul(factor));
            } else {
                let (addend, opening, value) = if step % 3 == 0 {
                    let [x, y, body, header] = values.note(ty, random, AUTHOR, &shared);
                    let opening = values.open_note(ty, body, header, &shared);
                    (Point::from_words([x, y]).unwrap(), opening, random)
                } else {
                    // The least integer of a type has no negative in it.
                    let value =
                        if step == 1 { ty.wrap(U256::ONE << (ty.bits() - 1)) } else { random };
                    (number_point(ty, value), Sum::number(ty, value), value)
                };
                point = point.plus(addend);
                (sum, plain) = (values.add(&sum, &opening), plain.wrapping_add(value));
            }
            let opening = values.open(ty, &sum, point.words());
            assert_eq!(opening.map(|it| it.plaintext), Ok(ty.wrap(plain)), "{ty:?}, step {step}");
        }
    }
}

fn number_point<F: CircuitField>(ty: Ty, value: U256) -> Point<F> {
    let ([g0, g1, _], is_negative) = (bases::<F>(), value.bit(ty.bits() - 1));
    let size = ty.truncate(if is_negative { value.wrapping_neg() } else { value });
    let point = g0.times(size & U256::from(u128::MAX)).plus(g1.times(size >> 128));
    if is_negative { point.negated() } else { point }
}

#[test]
fn sums_and_scalings_follow_the_integers() {
    follow_the_integers::<Bn254Scalar>();
    follow_the_integers::<Bls12Scalar>();
}

#[test]
fn a_sum_that_does_not_match_its_point_is_never_shown() {
    type F = Bn254Scalar;
    let (values, shared, ty) = (scheme::<F>(EcdhPoseidon), fixed_secret(), Ty::Uint(64));
    let [x, y, body, header] = values.note(ty, word(5), AUTHOR, &shared);
    let sum = values.open_note(ty, body, header, &shared);
    let elsewhere = additive(EcdhPoseidon, F::CURVE, DOMAIN + U256::ONE).unwrap();
    let negative = |word: U256| F::ORDER - word;
    let cases = [
        (values.open_note(ty, body ^ U256::ONE, header, &shared), [x, y]),
        (values.open_note(ty, body, header ^ U256::ONE, &shared), [x, y]),
        (values.open_note(Ty::Uint(72), body, header, &shared), [x, y]),
        (elsewhere.open_note(ty, body, header, &shared), [x, y]),
        (Sum { limbs: [word(5) + F::SUBGROUP_ORDER, U256::ZERO], ..sum }, [x, y]),
        (sum.clone(), [negative(x), negative(y)]),
        (sum.clone(), [x + F::ORDER, y]),
        (sum.clone(), [x, y ^ U256::ONE]),
        (sum.clone(), [U256::ZERO; 2]),
    ];
    assert!(values.open(ty, &sum, [x, y]).is_ok());
    for (case, (sum, point)) in cases.iter().enumerate() {
        assert_eq!(values.open(ty, sum, *point), Err(Error::Commitment), "case {case}");
    }
}

#[test]
fn an_opening_keeps_its_limbs_within_the_bound() {
    let (values, bound) = (scheme::<Bls12Scalar>(Dummy), U256::ONE << 216_usize);
    let opens = |bits, limb: usize, m| {
        let mut sum = Sum::default();
        sum.limbs[limb] = m;
        values.open(Ty::Uint(bits), &sum, times(values.bases[limb], m).words()).is_ok()
    };
    for limb in 0..2 {
        assert!(opens(136, limb, bound - U256::ONE) && opens(136, limb, bound.wrapping_neg()));
        assert!(!opens(136, limb, bound) && !opens(136, limb, !bound));
    }
    assert!(!opens(128, 1, U256::ONE), "a narrow type has no second limb");
}

fn hidden_factors<F: CircuitField>(kind: CipherKind) {
    let values = scheme::<F>(kind);
    // Half of all keys have an odd v, and their scalar is the negative of the account's.
    for is_negated in [false, true] {
        let wanted = |(secret, _): &(SecretKey, _)| {
            kind == Dummy
                || (elgamal_scalar::<F>(secret).unwrap() > F::SUBGROUP_ORDER >> 1) == is_negated
        };
        let (secret, key) = std::iter::repeat_with(|| account::<F>(kind)).find(wanted).unwrap();
        for (ty, m, k) in [(Ty::Int(32), -7, 900), (Ty::Uint(8), -56, -3), (Ty::Uint(16), 5, 0)] {
            let encrypt =
                |n, operand| values.encrypt(ty, ty.wrap(word(n)), operand, &key).unwrap().0;
            let read = |mut words: Words| {
                words[0] |= zkay_ir::additive::ELGAMAL_FLAG;
                let opening = values.decrypt(ty, words, &secret).unwrap();
                (opening.plaintext, U256::from_be_slice(&opening.randomness))
            };
            let operand = encrypt(m, None);
            assert_eq!(read(operand), (ty.wrap(word(m)), word(m)));
            assert_eq!(read(encrypt(k, Some(operand))), (ty.wrap(word(m * k)), word(m * k)));
            assert_eq!(read(encrypt(k, Some([U256::ZERO; 4]))), (U256::ZERO, U256::ZERO));
            assert_ne!(encrypt(1, Some(operand)), operand, "a product is blinded afresh");
        }
    }
}

#[test]
fn the_owner_reads_a_product_with_a_hidden_factor() {
    hidden_factors::<Bn254Scalar>(EcdhPoseidon);
    hidden_factors::<Bls12Scalar>(EcdhPoseidon);
    hidden_factors::<Bn254Scalar>(Dummy);
}

#[test]
fn no_secret_multiplies_a_point_outside_the_subgroup() {
    type F = Bn254Scalar;
    let (values, (secret, key), ty) =
        (scheme::<F>(EcdhPoseidon), account::<F>(EcdhPoseidon), Ty::Int(8));
    for first in [0, 2] {
        let mut words = values.encrypt(ty, U256::ONE, None, &key).unwrap().0;
        // (−x, −y) is the point plus that of order two.
        words[first..first + 2].iter_mut().for_each(|word| *word = F::ORDER - *word);
        assert_eq!(values.decrypt(ty, words, &secret), Err(Error::Ciphertext));
        assert_eq!(values.encrypt(ty, U256::ONE, Some(words), &key), Err(Error::Ciphertext));
    }
}

/// What the owner reads of the public number m.
fn found<F: CircuitField>(m: i64) -> Result<U256, Error> {
    let values = scheme::<F>(Dummy);
    let [x, y] = times(values.bases[0], word(m)).words();
    let opening =
        values.decrypt(Ty::Int(32), [x, y, U256::ZERO, U256::ONE], &account::<F>(Dummy).0)?;
    Ok(U256::from_be_slice(&opening.randomness))
}

#[test]
fn the_search_has_no_gap() {
    let base = bases::<Bn254Scalar>()[0];
    for m in -21..=21_i64 {
        let expected = (m.abs() <= 20).then(|| word(m));
        assert_eq!(elgamal::search(base, times(base, word(m)), 2), expected);
    }
    // The last that one round finds, and the first that takes the next.
    for m in [4, 8, 12].map(|bits| (1_i64 << (2 * bits)) + (1 << bits)) {
        for m in [m, -m - 1] {
            assert_eq!(found::<Bls12Scalar>(m), Ok(word(m)));
        }
    }
}

#[test]
#[ignore = "make test-additive"]
fn the_search_ends_at_its_range() {
    fn edges<F: CircuitField>() {
        for m in [(1 << 40) - 1, -(1 << 40)] {
            assert_eq!(found::<F>(m), Ok(word(m)));
        }
        for m in [1 << 40, -(1 << 40) - 1, 1 << 50] {
            assert_eq!(found::<F>(m), Err(Error::OutOfReach));
        }
        // Two baby steps with one short key would hide the values of the first.
        let keys = elgamal::walk(Point::<F>::IDENTITY, bases()[0]).take((1 << 20) + 1);
        assert_eq!(keys.collect::<std::collections::HashSet<_>>().len(), (1 << 20) + 1);
    }
    edges::<Bn254Scalar>();
    edges::<Bls12Scalar>();
}
