//! Every implementation of [`Lanes`] against arkworks.

use ark_ff::{AdditiveGroup, Field, Zero};
use proptest::prelude::*;

use super::*;

type Prime<T, const N: usize> = Fp<MontBackend<T, N>, N>;

/// Elements whose limbs are often extreme, where a lost carry would show.
fn elements<T: MontConfig<N>, const N: usize>() -> impl Strategy<Value = Prime<T, N>> {
    let word = prop_oneof![3 => any::<u64>(), 1 => Just(0), 1 => Just(u64::MAX), 1 => 0..3u64];
    let raw = prop::array::uniform::<_, N>(word).prop_map(|mut words| {
        words[N - 1] %= T::MODULUS.0[N - 1];
        Fp::new_unchecked(BigInt(words))
    });
    let tiny = (0..3u64).prop_map(|word| Fp::new_unchecked(BigInt::from(word)));
    let value = prop_oneof![4 => raw, 1 => tiny, 1 => (0..3u64).prop_map(Fp::from)];
    (value, any::<bool>()).prop_map(|(value, negate)| if negate { -value } else { value })
}

/// Gives the lanes of a tight value, and which of them test as zero.
fn lanes<F: Lanes>(value: &F) -> (Vec<F::Element>, Mask) {
    let mut elements = Vec::new();
    let zeros = F::enter(
        #[inline(always)]
        || {
            value.store(|_, element| elements.push(element));
            value.is_zero()
        },
    );
    (elements, zeros)
}

fn agrees<F: Lanes>(inputs: &[[F::Element; MAX_WIDTH]; 3], is_base_field: bool) {
    let check = |name: &str, value: &F, expected: fn([F::Element; 3]) -> F::Element| {
        let (elements, zeros) = lanes(value);
        for (lane, element) in elements.into_iter().enumerate() {
            assert_eq!(element, expected(inputs.map(|input| input[lane])), "{name}");
            assert_eq!(zeros >> lane & 1 == 1, element.is_zero(), "{name} is zero");
        }
    };
    F::enter(
        #[inline(always)]
        || {
            let mut values = [F::zero(); 3];
            for (value, input) in values.iter_mut().zip(inputs) {
                *value = F::load(|lane| input[lane]);
            }
            let [a, b, c] = values;
            let (sum, difference) = (a.loose_add(&b), a.loose_sub(&b));
            check("load", &a, |[a, ..]| a);
            check("add", &a.add(&b), |[a, b, _]| a + b);
            check("sub", &a.sub(&b), |[a, b, _]| a - b);
            check("sub_both", &a.sub_both(&b, &c), |[a, b, c]| a - b - c);
            check("mul", &a.mul(&b), |[a, b, _]| a * b);
            check("square", &a.square(), |[a, ..]| a.square());
            check("loose", &sum.loose_neg().mul(&difference), |[a, b, _]| (b - a) * (a + b));
            // The negation of a tiny value is at the top of the tight range.
            let (other, high) = (F::zero().sub(&a), F::zero().sub(&b));
            check("high", &other.add(&high).mul(&high), |[a, b, _]| (a + b) * b);
            // Close values have the same top limb, which leaves the sign of their difference open.
            check("near sub", &a.add(&c).sub(&a), |[_, _, c]| c);
            check("near add", &other.add(&a.add(&c)), |[_, _, c]| c);
            let roundabout = b.add(&c).mul(&a).sub(&a.mul(&c));
            assert_eq!(a.mul(&b).loose_sub(&roundabout).is_zero(), F::ALL);
            assert_eq!(F::zero().loose_neg().is_zero(), F::ALL);
            if is_base_field {
                let dot = F::sum_of_products([&sum, &difference], [&c.loose_neg(), &sum]);
                check("dot", &dot, |[a, b, c]| (a + b) * (a - b - c));
                let dot = F::sum_of_products([&high, &high], [&high, &high]);
                check("high dot", &dot, |[_, b, _]| b.square().double());
            }

            let nonzero = F::select(a.is_zero(), &F::splat(Field::ONE), &a);
            check("invert", &nonzero.invert(), |[a, ..]| a.inverse().unwrap_or(Field::ONE));
            check("invert zero", &F::zero().invert(), |_| AdditiveGroup::ZERO);
        },
    );
}

macro_rules! field {
    ($name:ident, $config:ty, $words:literal, $limbs:literal, $short:literal, $is_base_field:literal) => {
        proptest! {
            #[test]
            fn $name(
                inputs in prop::array::uniform3(prop::array::uniform8(elements::<$config, $words>()))
            ) {
                agrees::<Scalar<Portable, $config, $words>>(&inputs, $is_base_field);
                agrees::<Vector<Soft, $config, $words, $limbs>>(&inputs, $is_base_field);
                agrees::<Quad<$config, $words, $short>>(&inputs, $is_base_field);
                #[cfg(target_arch = "x86_64")]
                {
                    use crate::CpuFeatures;
                    use crate::cpu::features::Path;
                    if CpuFeatures::Adx.path() == Path::Adx {
                        agrees::<Scalar<Adx, $config, $words>>(&inputs, $is_base_field);
                    }
                    if CpuFeatures::Auto.path() == Path::Ifma {
                        agrees::<Vector<Ifma, $config, $words, $limbs>>(&inputs, $is_base_field);
                    }
                }
            }
        }
    };
}

field!(bn254_base, ark_bn254::FqConfig, 4, 5, 9, true);
field!(bn254_scalar, ark_bn254::FrConfig, 4, 5, 9, false);
field!(bls12_381_base, ark_bls12_381::FqConfig, 6, 8, 14, true);
field!(bls12_381_scalar, ark_bls12_381::FrConfig, 4, 5, 9, false);
