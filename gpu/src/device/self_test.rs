//! The known-answer test that a device passes before it is given a job.
//!
//! The answers follow from the definitions, so this needs neither the CPU engine nor its threads.

use std::iter::successors;

use ark_ec::short_weierstrass::{Affine, Projective};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{AdditiveGroup, Field};
use zkay_engine::{Bases, Curve, Direction, Fr, Montgomery};

use super::{Device, GroupOf, powers, root};
use crate::fault::Fault;

const SIZE: usize = 32;

impl<C: Curve> Device<C> {
    pub(super) fn self_test(&mut self) -> Result<(), Fault> {
        let result = self
            .test_msm::<C::G1Config>()
            .and_then(|()| self.test_msm::<C::G2Config>())
            .and_then(|()| self.test_ntt());
        result.map_err(|fault| match fault {
            Fault::WrongResult(what) => Fault::WrongResult(what + " in the start-up test"),
            other => other,
        })
    }

    /// The bases are known multiples of the generator. As in a real key, one is the identity and
    /// each comes twice; as in a real witness, there are scalars 0, 1 and −1.
    fn test_msm<P: GroupOf<C>>(&mut self) -> Result<(), Fault> {
        let generator = Affine::<P>::generator();
        let multiples = successors(Some(Projective::ZERO), |point| Some(*point + generator));
        let points: Vec<Affine<P>> =
            multiples.take(SIZE / 2).map(Projective::into_affine).collect();
        let mut bytes = vec![0; SIZE * Affine::<P>::BYTES];
        for (encoding, point) in bytes.chunks_mut(Affine::<P>::BYTES).zip(points.iter().cycle()) {
            point.write_montgomery(encoding);
        }
        let mut scalars = sample::<C>(3);
        scalars[1..4].copy_from_slice(&[Fr::<C>::ZERO, Fr::<C>::ONE, -Fr::<C>::ONE]);
        let logarithms = (0..SIZE as u64 / 2).cycle().map(Fr::<C>::from);
        let expected: Fr<C> = scalars.iter().zip(logarithms).map(|(s, log)| *s * log).sum();

        let bases = Bases::<Affine<P>>::new(&bytes).expect("the bytes are whole points");
        expect(self.msm(bases, &scalars)? == generator * expected, "an MSM")
    }

    fn test_ntt(&mut self) -> Result<(), Fault> {
        let evaluate = |coefficients: &[Fr<C>], shift: Fr<C>| -> Vec<Fr<C>> {
            let points = powers(root::<C>(SIZE)).take(SIZE).map(|point| point * shift);
            points.map(|x| coefficients.iter().rfold(Fr::<C>::ZERO, |sum, c| sum * x + c)).collect()
        };
        let polynomials = [5, 7, 11].map(sample::<C>);
        let [a, b, c] = polynomials.each_ref().map(|p| evaluate(p, Fr::<C>::ONE));
        expect(*self.ntt(&polynomials[0], Direction::Forward)? == a, "an NTT")?;
        expect(*self.ntt(&a, Direction::Inverse)? == polynomials[0], "an inverse NTT")?;

        let [on_a, on_b, on_c] = polynomials.each_ref().map(|p| evaluate(p, root::<C>(2 * SIZE)));
        let expected: Vec<_> = (0..SIZE).map(|i| on_a[i] * on_b[i] - on_c[i]).collect();
        expect(*self.quotient(&a, Some(&b), &c)? == expected, "a quotient")
    }
}

/// Full-width scalars with no pattern that an operation could depend on.
fn sample<C: Curve>(seed: u64) -> Vec<Fr<C>> {
    let start = Fr::<C>::from(seed).pow([257]);
    successors(Some(start), |x| Some(x.square() + start)).take(SIZE).collect()
}

fn expect(correct: bool, what: &str) -> Result<(), Fault> {
    if correct { Ok(()) } else { Err(Fault::wrong(what)) }
}
