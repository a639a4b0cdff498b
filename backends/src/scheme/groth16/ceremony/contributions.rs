//! The transcript of the second phase (Bowe, Gabizon and Miers, ePrint 2017/1050).
//!
//! Each party multiplies δ by a secret x, and shows that it knows x with the pairs (S, x·S) in G1
//! and (T, x·T) in G2, where T is hashed from the transcript so far. Without that, a party could
//! replace δ by one of its own.

use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ff::PrimeField;
use blake2::{Blake2b512, Digest};
use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};
use zkay_engine::{G1Affine, G2Affine, Montgomery};

use super::same_ratio;
use crate::curve::PairingCurve;
use crate::files::Reader;
use crate::scheme::coordinates::integers;
use crate::scheme::groth16::zkey::{Zkey, section};
use crate::{Error, Result};

/// The kind of a contribution whose secret is derived from a public value.
const BEACON: u32 = 1;

/// The tag of a contribution's name, which comes first among its parameters.
const NAME: u8 = 1;

/// One party's share in a key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contribution {
    /// What the party called itself, or empty. Nothing authenticates it.
    pub name: String,
    /// The "contribution hash" that snarkjs printed for the party, which can look for it here.
    pub hash: [u8; 64],
}

/// Follows δ from the generator to the key's, through every contribution.
pub(super) fn check<C: PairingCurve>(key: &Zkey<C>) -> Result<Vec<Contribution>> {
    let mut reader = key.file.section(section::CONTRIBUTIONS)?;
    let mut transcript = Blake2b512::new_with_prefix(reader.take(64)?);
    let (g1, g2) = (G1Affine::<C>::generator(), G2Affine::<C>::generator());
    let (mut delta, mut secret, mut contributions) = (g1, false, Vec::new());

    for number in 1..=reader.u32()? {
        let [next, s, s_x]: [G1Affine<C>; 3] = [reader.point()?, reader.point()?, reader.point()?];
        let (t_x, digest): (G2Affine<C>, [u8; 64]) = (reader.point()?, reader.array()?);
        secret |= reader.u32()? != BEACON && next != delta;
        let name = name(&mut reader)?;

        let pair = [big_endian(&s), big_endian(&s_x)].concat();
        let t = hash_to_g2::<C>(&digest);
        let valid = transcript.clone().chain_update(&pair).finalize()[..] == digest
            && ![next, s, s_x].iter().any(AffineRepr::is_zero)
            && same_ratio::<C>([s, s_x], [t, t_x])
            && same_ratio::<C>([delta, next], [t, t_x]);
        if !valid {
            return Err(Error::UnsafeKey(format!("its contribution {number} is not valid")));
        }
        let record = [&big_endian(&next), &pair, &big_endian(&t_x), &digest[..]].concat();
        transcript.update(&record);
        contributions.push(Contribution { name, hash: Blake2b512::digest(&record).into() });
        delta = next;
    }
    reader.end()?;

    let reason = if contributions.is_empty() {
        "it has had no contribution; add one with `snarkjs zkey contribute`"
    } else if !secret {
        "none of its contributions is secret; add one with `snarkjs zkey contribute`"
    } else if delta != key.delta_g1 || !same_ratio::<C>([g1, delta], [g2, key.verifying.delta]) {
        "its δ is not the one that its contributions give"
    } else {
        return Ok(contributions);
    };
    Err(Error::UnsafeKey(reason.into()))
}

/// Reads a contribution's parameters, and gives its name in a form that is safe to print.
fn name(reader: &mut Reader<'_>) -> Result<String> {
    let len = reader.size()?;
    let name = match reader.take(len)? {
        [NAME, len, rest @ ..] => rest.get(..usize::from(*len)).unwrap_or_default(),
        _ => &[],
    };
    Ok(String::from_utf8_lossy(name).replace(char::is_control, " "))
}

/// A point as the transcript has it: x, then y, each with its highest byte first.
fn big_endian<P: SWCurveConfig<BaseField: Montgomery>>(point: &Affine<P>) -> Vec<u8> {
    let coordinate = |element: P::BaseField| {
        let integers: Vec<_> = integers(&element).collect();
        let padding = 48 - P::BaseField::BYTES / integers.len();
        integers
            .into_iter()
            .rev()
            .flat_map(move |x| x.to_be_bytes::<48>().into_iter().skip(padding))
    };
    let (x, y) = point.xy().unwrap_or_default();
    coordinate(x).chain(coordinate(y)).collect()
}

/// The point that snarkjs draws from ChaCha20, keyed with the first half of `digest`.
fn hash_to_g2<C: PairingCurve>(digest: &[u8; 64]) -> G2Affine<C> {
    // It reads the key as big-endian words.
    let mut stream = ChaCha20Rng::from_seed(std::array::from_fn(|i| digest[i ^ 3]));
    loop {
        let x = [(); 2].map(|()| draw_montgomery::<C::BaseField>(&mut stream)).concat();
        let greatest = stream.next_u32() & 1 == 1;
        let point = Montgomery::read_montgomery(&x)
            .and_then(|x| G2Affine::<C>::get_point_from_x_unchecked(x, greatest));
        if let Some(point) = point {
            return point.mul_by_cofactor();
        }
    }
}

/// The encoding of a field element, by rejection sampling. Each limb is drawn high half first.
fn draw_montgomery<F: PrimeField + Montgomery>(stream: &mut ChaCha20Rng) -> Vec<u8> {
    loop {
        let limbs = (0..F::BYTES / 8).map(|_| stream.next_u64().rotate_left(32));
        let mut bytes: Vec<u8> = limbs.flat_map(u64::to_le_bytes).collect();
        bytes[F::BYTES - 1] &= 0xff >> (8 * F::BYTES as u32 - F::MODULUS_BIT_SIZE);
        if F::read_montgomery(&bytes).is_some() {
            return bytes;
        }
    }
}
