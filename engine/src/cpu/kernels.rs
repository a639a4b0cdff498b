//! The routines of each curve, compiled for each path.

use ark_ff::PrimeField;

use super::features::Path;
#[cfg(any(target_feature = "simd128", test))]
use super::field::Quad;
#[cfg(test)]
use super::field::Soft;
#[cfg(any(target_arch = "x86_64", test))]
use super::field::Vector;
#[cfg(target_arch = "x86_64")]
use super::field::{Adx, Ifma};
use super::field::{Lanes, Portable, Scalar};
use super::group::{NewAdder, new_adder};
use super::ntt;

/// The signature of [`ntt::quotient`].
type Quotient<E> = fn(&mut [E], Option<&mut [E]>, &mut [E], E);

/// The transforms over the scalar field `E`.
pub(super) struct Transforms<E> {
    pub transform: fn(&mut [E], E, E),
    pub quotient: Quotient<E>,
    pub differentiate: fn(&mut [&mut [E]], usize, E),
}

impl<E> Transforms<E> {
    fn new<F: Lanes<Element = E>>() -> Self {
        Self {
            transform: ntt::transform::<F>,
            quotient: ntt::quotient::<F>,
            differentiate: ntt::differentiate::<F>,
        }
    }
}

/// Everything that depends on the processor, for the curve with scalar field `E`.
pub(crate) struct Kernels<E> {
    pub(super) g1: NewAdder,
    pub(super) g2: NewAdder,
    large: Transforms<E>,
    small: Transforms<E>,
    #[cfg(feature = "bench")]
    multiply: fn(usize),
}

impl<E: PrimeField> Kernels<E> {
    fn new<Fq: Lanes, Fr: Lanes<Element = E>, OneFr: Lanes<Element = E>>() -> Self {
        Self {
            g1: new_adder::<Fq, 1>(),
            g2: new_adder::<Fq, 2>(),
            large: Transforms::new::<Fr>(),
            small: Transforms::new::<OneFr>(),
            #[cfg(feature = "bench")]
            multiply: multiply::<Fq>,
        }
    }

    pub(super) fn transforms(&self, size: usize) -> &Transforms<E> {
        if size < ntt::MIN_VECTOR_SIZE { &self.small } else { &self.large }
    }
}

/// Defines the kernels of a curve whose base field has `$words` words, which is `$limbs` limbs of
/// 52 bits or `$short` of 29.
macro_rules! kernels {
    ($name:ident, $curve:ident, $words:literal, $limbs:literal, $short:literal) => {
        pub(crate) fn $name(path: Path) -> Kernels<$curve::Fr> {
            #[cfg(not(target_feature = "simd128"))]
            type OneFq<M> = Scalar<M, $curve::FqConfig, $words>;
            type OneFr<M> = Scalar<M, $curve::FrConfig, 4>;
            #[cfg(any(target_arch = "x86_64", test))]
            type Fq<S> = Vector<S, $curve::FqConfig, $words, $limbs>;
            #[cfg(any(target_arch = "x86_64", test))]
            type Fr<S> = Vector<S, $curve::FrConfig, 4, 5>;

            match path {
                #[cfg(target_arch = "x86_64")]
                Path::Ifma => Kernels::new::<Fq<Ifma>, Fr<Ifma>, OneFr<Adx>>(),
                #[cfg(target_arch = "x86_64")]
                Path::Adx => Kernels::new::<OneFq<Adx>, OneFr<Adx>, OneFr<Adx>>(),
                #[cfg(not(target_feature = "simd128"))]
                Path::Portable => {
                    Kernels::new::<OneFq<Portable>, OneFr<Portable>, OneFr<Portable>>()
                }
                #[cfg(any(target_feature = "simd128", test))]
                Path::Simd128 => Kernels::new::<
                    Quad<$curve::FqConfig, $words, $short>,
                    Quad<$curve::FrConfig, 4, 9>,
                    OneFr<Portable>,
                >(),
                #[cfg(test)]
                Path::Soft => Kernels::new::<Fq<Soft>, Fr<Soft>, OneFr<Portable>>(),
            }
        }
    };
}

kernels!(bn254, ark_bn254, 4, 5, 9);
kernels!(bls12_381, ark_bls12_381, 6, 8, 14);

/// Does about `count` multiplications in the base field of `C`, for timing.
#[cfg(feature = "bench")]
#[doc(hidden)]
pub fn time_multiplications<C: crate::Curve>(features: crate::CpuFeatures, count: usize) {
    let path = features.path();
    let is_bn254 = C::NAME == <crate::Bn254 as crate::Curve>::NAME;
    (if is_bn254 { bn254(path).multiply } else { bls12_381(path).multiply })(count);
}

/// Runs eight independent chains, which gives the multiplier's throughput and not its latency.
#[cfg(feature = "bench")]
fn multiply<F: Lanes>(count: usize) {
    use std::hint::black_box;
    let factor = black_box(F::splat(7u64.into()));
    let mut values = black_box([factor; 8]);
    F::enter(
        #[inline(always)]
        || {
            for i in 0..count / F::WIDTH {
                values[i % 8] = values[i % 8].mul(&factor);
            }
        },
    );
    black_box(values);
}
