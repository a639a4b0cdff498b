//! Other implementations check our proofs, from the JSON files alone.

use std::str::FromStr;

use alloy_primitives::Uint;
use ark03_ec::short_weierstrass_jacobian::GroupAffine;
use ark03_ec::{PairingEngine, SWModelParameters};
use ark03_ff::Field;
use serde_json::Value;
use zkay_backends::{Proof, SchemeKind};
use zkay_crypto::Curve;

use crate::support::{Fixture, snarkjs};

/// The decimal strings of a list, or of a list of lists.
fn digits(value: &Value) -> Vec<&str> {
    match value {
        Value::Array(items) => items.iter().flat_map(digits).collect(),
        _ => vec![value.as_str().unwrap()],
    }
}

fn list<T>(value: &Value, item: impl Fn(&Value) -> T) -> Vec<T> {
    value.as_array().unwrap().iter().map(item).collect()
}

#[test]
fn snarkjs_verifies_our_proofs_and_proves_with_our_keys() {
    for curve in Curve::ALL {
        let fixture = Fixture::new(SchemeKind::Groth16, curve, 40);
        fixture.json();
        fixture.witness.write(&fixture.path("witness.wtns")).unwrap();
        snarkjs("exchange", curve, fixture.folder.path());

        let theirs =
            Proof::read(&fixture.path("their-proof.json"), &fixture.path("their-public.json"))
                .unwrap();
        assert_eq!(theirs.public_inputs(), fixture.prove().public_inputs());
        fixture.key().verifying_key().verify(&theirs).unwrap();
    }
}

#[test]
fn the_groth16_crate_verifies_our_proofs() {
    use bls12_381::{Bls12, G1Affine, G2Affine, Scalar};

    /// x and y, big-endian, with c1 before c0.
    fn bytes<const N: usize>(point: &Value) -> [u8; N] {
        let integers = [0, 1].into_iter().flat_map(|i| digits(&point[i]).into_iter().rev());
        let bytes = integers.flat_map(|x| Uint::<384, 6>::from_str(x).unwrap().to_be_bytes::<48>());
        bytes.collect::<Vec<_>>().try_into().unwrap()
    }
    let g1 = |point: &Value| G1Affine::from_uncompressed(&bytes(point)).unwrap();
    let g2 = |point: &Value| G2Affine::from_uncompressed(&bytes(point)).unwrap();

    let [proof, public, key] = Fixture::new(SchemeKind::Groth16, Curve::Bls12_381, 40).json();
    let key = groth16::prepare_verifying_key(&groth16::VerifyingKey::<Bls12> {
        alpha_g1: g1(&key["vk_alpha_1"]),
        beta_g2: g2(&key["vk_beta_2"]),
        gamma_g2: g2(&key["vk_gamma_2"]),
        delta_g2: g2(&key["vk_delta_2"]),
        ic: list(&key["IC"], g1),
        // Only its prover uses these.
        beta_g1: G1Affine::identity(),
        delta_g1: G1Affine::identity(),
    });
    let proof =
        groth16::Proof { a: g1(&proof["pi_a"]), b: g2(&proof["pi_b"]), c: g1(&proof["pi_c"]) };
    let mut inputs = list(&public, |x| {
        Scalar::from_raw(Uint::<256, 4>::from_str(digits(x)[0]).unwrap().into_limbs())
    });
    groth16::verify_proof(&key, &proof, &inputs).unwrap();
    inputs[2] += Scalar::one();
    groth16::verify_proof(&key, &proof, &inputs).unwrap_err();
}

#[test]
fn ark_gm17_verifies_our_proofs() {
    ark_gm17_verifies::<ark03_bn254::Bn254, _, _>(Curve::Bn254);
    ark_gm17_verifies::<ark03_bls12_381::Bls12_381, _, _>(Curve::Bls12_381);
}

fn ark_gm17_verifies<E, P1: SWModelParameters, P2: SWModelParameters>(curve: Curve)
where
    E: PairingEngine<G1Affine = GroupAffine<P1>, G2Affine = GroupAffine<P2>>,
{
    fn element<F: Field>(value: &Value) -> F {
        let parts: Vec<_> = digits(value).iter().map(|x| x.parse().ok().unwrap()).collect();
        F::from_base_prime_field_elems(&parts).unwrap()
    }
    fn point<P: SWModelParameters>(value: &Value) -> GroupAffine<P> {
        GroupAffine::new(element(&value[0]), element(&value[1]), false)
    }

    let [proof, public, key] = Fixture::new(SchemeKind::Gm17, curve, 40).json();
    let key = ark_gm17::prepare_verifying_key(&ark_gm17::VerifyingKey::<E> {
        h_g2: point(&key["h"]),
        g_alpha_g1: point(&key["g_alpha"]),
        h_beta_g2: point(&key["h_beta"]),
        g_gamma_g1: point(&key["g_gamma"]),
        h_gamma_g2: point(&key["h_gamma"]),
        query: list(&key["query"], point),
    });
    let proof = ark_gm17::Proof {
        a: point(&proof["pi_a"]),
        b: point(&proof["pi_b"]),
        c: point(&proof["pi_c"]),
    };
    let mut inputs = list(&public, element::<E::Fr>);
    assert!(ark_gm17::verify_proof(&key, &proof, &inputs).unwrap());
    inputs[2] += E::Fr::from(1u64);
    assert!(!ark_gm17::verify_proof(&key, &proof, &inputs).unwrap());
}
