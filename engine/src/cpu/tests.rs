//! Every path of the engine against arkworks. The software lanes stand in for IFMA and for
//! WebAssembly's SIMD on any processor; the real ones run too where they exist.

use std::ops::Mul;

use ark_ec::short_weierstrass::{Affine, Projective, SWCurveConfig};
use ark_ec::{AffineRepr, CurveGroup, ScalarMul, VariableBaseMSM};
use ark_ff::{AdditiveGroup, FftField, MontFp, PrimeField, UniformRand};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use proptest::collection::vec;
use proptest::prelude::*;

use super::features::Path;
use super::*;
use crate::{Bls12_381, Bn254, Montgomery, encode_points};

type Engines<C> = Vec<(Path, Box<dyn Engine<C>>)>;

fn engines<C: Curve>(kernels: fn(Path) -> Kernels<Fr<C>>) -> Engines<C> {
    let mut paths = vec![CpuFeatures::Auto.path(), CpuFeatures::Adx.path(), Path::Portable];
    paths.dedup();
    paths.extend([Path::Soft, Path::Simd128]);
    paths.into_iter().map(|path| (path, Box::new(kernels(path)) as _)).collect()
}

/// Scalars of every class: 0, ±1, small, at a window's edge, and of any length.
fn scalar<F: PrimeField>() -> impl Strategy<Value = F> {
    let magnitude = prop_oneof![
        (0..3u64).prop_map(F::from),
        any::<u64>().prop_map(F::from),
        (0..255u64, 0..2u64).prop_map(|(bit, less)| F::from(2).pow([bit]) - F::from(less)),
        Just(F::from(F::MODULUS_MINUS_ONE_DIV_TWO)),
        vec(any::<u8>(), 1..40).prop_map(|bytes| F::from_le_bytes_mod_order(&bytes)),
    ];
    (magnitude, any::<bool>()).prop_map(|(value, negate)| if negate { -value } else { value })
}

fn random<F: UniformRand>(count: usize) -> Vec<F> {
    let mut rng = ark_std::test_rng();
    (0..count).map(|_| F::rand(&mut rng)).collect()
}

/// Small multiples of the generator make equal, opposite and infinite points meet all the time.
fn multiples<P: SWCurveConfig>(factors: &[i8]) -> Vec<Affine<P>> {
    let multiple = |k: &i8| {
        let point = P::GENERATOR.mul_bigint([u64::from(k.unsigned_abs())]);
        if *k < 0 { -point } else { point }
    };
    Projective::normalize_batch(&factors.iter().map(multiple).collect::<Vec<_>>())
}

/// Encodes points at an odd address.
fn misaligned<A: Montgomery + Sync>(points: &[A]) -> Vec<u8> {
    [&[0], &encode_points(points)[..]].concat()
}

fn check_msm_of_multiples<C: Curve>(engines: &Engines<C>, factors: &[i8], scalars: &[Fr<C>]) {
    let (g1, g2) = (multiples::<C::G1Config>(factors), multiples::<C::G2Config>(factors));
    let total: Fr<C> = factors.iter().zip(scalars).map(|(&k, s)| Fr::<C>::from(k) * s).sum();
    let expected = (G1Affine::<C>::generator() * total, G2Affine::<C>::generator() * total);
    let (g1, g2) = (misaligned(&g1), misaligned(&g2));
    for (path, engine) in engines {
        let g1 = engine.msm_g1(Bases::new(&g1[1..]).unwrap(), scalars).unwrap();
        let g2 = engine.msm_g2(Bases::new(&g2[1..]).unwrap(), scalars).unwrap();
        assert_eq!((g1, g2), expected, "{path:?}");
    }
}

fn check_fixed_base<C: Curve>(engines: &Engines<C>, factor: i8, scalars: &[Fr<C>]) {
    let (g1, g2) = (multiples::<C::G1Config>(&[factor])[0], multiples::<C::G2Config>(&[factor])[0]);
    let expected = (g1.into_group().batch_mul(scalars), g2.into_group().batch_mul(scalars));
    for (path, engine) in engines {
        assert_eq!(engine.fixed_base_g1(g1, scalars).unwrap(), expected.0, "{path:?}");
        assert_eq!(engine.fixed_base_g2(g2, scalars).unwrap(), expected.1, "{path:?}");
        let multiplier = engine.multiplier_g1(g1, 300).unwrap();
        let batches: Vec<_> = scalars.chunks(7).flat_map(multiplier).collect();
        assert_eq!(batches, expected.0, "{path:?}");
    }
}

/// Uses several batches and jobs, and more threads than windows.
fn check_large<C: Curve>(engines: &[(Path, Box<dyn Engine<C>>)], size: usize) {
    let mut scalars = random::<Fr<C>>(size);
    let logarithms: Vec<_> = scalars.iter().rev().copied().collect();
    let repeated = scalars[0];
    scalars[..size / 8].fill(repeated);
    scalars[size / 8..size / 4].fill(Field::ONE);
    let total: Fr<C> = logarithms.iter().zip(&scalars).map(|(k, s)| k.mul(s)).sum();
    let (g1, g2) = (G1Affine::<C>::generator(), G2Affine::<C>::generator());
    let points = g1.into_group().batch_mul(&logarithms);
    let expected = G1::<C>::msm_unchecked(&points, &scalars);

    for ((path, engine), threads) in engines.iter().zip([40, 1, 3, 40, 1]) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            assert!(engine.fixed_base_g1(g1, &logarithms).unwrap() == points, "{path:?}");
            let bytes_g1 = encode_points(&points);
            let bytes_g2 = encode_points(&engine.fixed_base_g2(g2, &logarithms).unwrap());
            let sums = rayon::join(
                || engine.msm_g1(Bases::new(&bytes_g1).unwrap(), &scalars).unwrap(),
                || engine.msm_g2(Bases::new(&bytes_g2).unwrap(), &scalars).unwrap(),
            );
            assert_eq!(sums, (expected, g2 * total), "{path:?}");
        });
    }
}

/// The arkworks domain of `size` elements, reordered to follow the roots of snarkjs.
fn domain<C: Curve>(size: usize) -> Radix2EvaluationDomain<Fr<C>> {
    let mut domain = Radix2EvaluationDomain::new(size).unwrap();
    domain.group_gen = root_of_unity::<C>(size.ilog2()).unwrap();
    domain.group_gen_inv = Fr::<C>::ONE / domain.group_gen;
    domain
}

fn check_transforms<C: Curve>(engines: &Engines<C>, values: &[Fr<C>]) {
    let size = values.len() / 3;
    let [a, b, c] = [0, 1, 2].map(|i| values[i * size..][..size].to_vec());
    let domain = domain::<C>(size);
    let coset = domain.get_coset(root_of_unity::<C>(size.ilog2() + 1).unwrap()).unwrap();
    let [x, y, z] = [&a, &b, &c].map(|values| coset.fft(&domain.ifft(values)));
    let quotient = |y: &[Fr<C>]| (0..size).map(|i| x[i] * y[i] - z[i]).collect::<Vec<_>>();
    let transforms = [(Direction::Forward, domain.fft(&a)), (Direction::Inverse, domain.ifft(&a))];
    let derivatives = [&a, &b].map(|values| {
        let terms = domain.ifft(values).into_iter().zip(0u64..).map(|(x, k)| x * Fr::<C>::from(k));
        domain.fft(&terms.collect::<Vec<_>>())
    });

    for (path, engine) in engines {
        for (direction, expected) in &transforms {
            let mut values = a.clone();
            engine.ntt(&mut values, *direction).unwrap();
            assert!(values == *expected, "{path:?}, {direction:?}, size {size}");
        }
        let (mut first, mut second) = (a.clone(), b.clone());
        engine.differentiate(&mut [&mut first, &mut second]).unwrap();
        assert!([first, second] == derivatives, "{path:?}, size {size}");
        let groth16 = engine.quotient(a.clone(), Some(b.clone()), c.clone()).unwrap();
        assert!(groth16 == quotient(&y), "{path:?}, size {size}");
        let gm17 = engine.quotient(a.clone(), None, c.clone()).unwrap();
        assert!(gm17 == quotient(&x), "{path:?}, size {size}");
    }
}

fn check_damage<C: Curve>(engines: &Engines<C>) {
    let scalars = random::<Fr<C>>(40);
    let size = G1Affine::<C>::BYTES;
    // Reduced coordinates that are on no common curve, some with y = 0.
    let mut bytes = encode_points(&random::<C::BaseField>(80));
    bytes[size / 2..size].fill(0);
    bytes.copy_within(size..size + size / 2, 2 * size);
    let mut unreduced = bytes.clone();
    unreduced[8 * size - 1] = 0xff;
    for (_, engine) in engines {
        let sum = engine.msm_g1(Bases::new(&bytes).unwrap(), &scalars).unwrap();
        assert!(!sum.into_affine().is_on_curve());
        let error = engine.msm_g1(Bases::new(&unreduced).unwrap(), &scalars);
        assert_eq!(error, Err(EngineError::DamagedPoint(7)));
    }
}

macro_rules! curve {
    ($name:ident, $curve:ty) => {
        mod $name {
            use super::*;

            type F = Fr<$curve>;

            fn all() -> Engines<$curve> {
                engines(kernels::$name)
            }

            proptest! {
                #![proptest_config(ProptestConfig::with_cases(12))]

                #[test]
                fn msm(terms in vec((-3..=3i8, scalar::<F>()), 0..80)) {
                    let (factors, scalars): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
                    check_msm_of_multiples(&all(), &factors, &scalars);
                }

                #[test]
                fn fixed_base(factor in -3..=3i8, scalars in vec(scalar::<F>(), 0..20)) {
                    check_fixed_base(&all(), factor, &scalars);
                }

                #[test]
                fn transforms(values in (0..8).prop_flat_map(|log| vec(scalar::<F>(), 3usize << log))) {
                    check_transforms(&all(), &values);
                }
            }

            #[test]
            fn edge_cases() {
                let lists: [&[i8]; 8] =
                    [&[], &[0], &[1], &[1, 1], &[1, -1], &[0, 0, 2], &[2; 70], &[1, -1, 1, -1, 3]];
                for scalar in [F::ZERO, F::ONE, -F::ONE, F::from(5), random::<F>(1)[0]] {
                    for factors in lists {
                        check_msm_of_multiples(&all(), factors, &vec![scalar; factors.len()]);
                    }
                }
                check_fixed_base(&all(), 1, &[]);
                check_fixed_base(&all(), 1, &[F::ONE]);
                check_fixed_base(&all(), 1, &[F::ZERO, F::ONE, -F::ONE]);
                check_fixed_base(&all(), 0, &[F::ZERO, F::ONE, -F::ONE]);
            }

            #[test]
            fn transforms_of_every_size() {
                (0..=11).for_each(|log| check_transforms(&all(), &random(3 << log)));
            }

            #[test]
            fn many_batches() {
                let mut engines = all();
                engines.retain(|(path, _)| ![Path::Soft, Path::Simd128].contains(path));
                check_large(&engines, 9000);
            }

            #[test]
            #[ignore = "takes minutes"]
            fn large() {
                check_large(&all(), 70_000);
                check_transforms(&all(), &random(3 << 17));
            }

            #[test]
            fn damaged_points() {
                check_damage(&all());
            }
        }
    };
}

curve!(bn254, Bn254);
curve!(bls12_381, Bls12_381);

#[test]
fn wrong_sizes_are_errors() {
    let engine = cpu::<Bn254>(CpuFeatures::Auto);
    let values = |count| vec![Fr::<Bn254>::ONE; count];
    let mismatch = EngineError::LengthMismatch;
    assert_eq!(engine.msm_g1(Bases::new(&[]).unwrap(), &values(1)), Err(mismatch(0, 1)));
    assert_eq!(engine.quotient(values(2), Some(values(4)), values(2)), Err(mismatch(2, 4)));
    assert_eq!(engine.quotient(values(2), None, values(4)), Err(mismatch(2, 4)));
    assert_eq!(engine.differentiate(&mut [&mut values(2), &mut values(4)]), Err(mismatch(2, 4)));
    for size in [0, 3] {
        let error = engine.ntt(&mut values(size), Direction::Forward);
        assert_eq!(error, Err(EngineError::DomainSize { size, max_log: 28 }));
    }
    let error = Bases::<G1Affine<Bn254>>::new(&[0; 65]).unwrap_err();
    assert_eq!(error, EngineError::PartialPoint { bytes: 65, point: 64 });
}

#[test]
fn roots_of_unity_are_those_of_snarkjs() {
    assert_eq!(root_of_unity::<Bn254>(28), Some(FftField::TWO_ADIC_ROOT_OF_UNITY));
    assert_eq!(root_of_unity::<Bn254>(29), None);
    assert_eq!(
        root_of_unity::<Bls12_381>(32),
        Some(MontFp!(
            "937917089079007706106976984802249742464848817460758522850752807661925904159"
        ))
    );
}
