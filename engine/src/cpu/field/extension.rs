//! The field of a point's coordinates.

use super::{Lanes, Mask};

/// Fq for D = 1, or Fq2 = Fq\[u\]/(u² + 1) for D = 2, as on both curves.
///
/// The methods mean what they do in [`Lanes`].
#[derive(Clone, Copy)]
pub(in crate::cpu) struct Extension<F, const D: usize>(pub [F; D]);

/// Applies a formula to each part. A closure would not be sure to inherit the vector instructions.
macro_rules! by_part {
    ($i:ident => $part:expr) => {{
        let $i = 0;
        let mut parts = [$part; D];
        if const { D == 2 } {
            let $i = D - 1;
            parts[$i] = $part;
        }
        Self(parts)
    }};
}

impl<F: Lanes, const D: usize> Extension<F, D> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self([F::zero(); D])
    }

    /// `real + imaginary·u`, or `real` in Fq.
    #[inline(always)]
    pub fn new(real: F, imaginary: F) -> Self {
        by_part!(i => if i == 0 { real } else { imaginary })
    }

    #[inline(always)]
    pub fn load(element: impl Fn(usize, usize) -> F::Element) -> Self {
        by_part!(i => F::load(#[inline(always)] |lane| element(lane, i)))
    }

    #[inline(always)]
    pub fn add(&self, other: &Self) -> Self {
        by_part!(i => self.0[i].add(&other.0[i]))
    }

    #[inline(always)]
    pub fn sub(&self, other: &Self) -> Self {
        by_part!(i => self.0[i].sub(&other.0[i]))
    }

    #[inline(always)]
    pub fn sub_both(&self, first: &Self, second: &Self) -> Self {
        by_part!(i => self.0[i].sub_both(&first.0[i], &second.0[i]))
    }

    #[inline(always)]
    pub fn loose_sub(&self, other: &Self) -> Self {
        by_part!(i => self.0[i].loose_sub(&other.0[i]))
    }

    #[inline(always)]
    pub fn select(mask: Mask, set: &Self, clear: &Self) -> Self {
        by_part!(i => F::select(mask, &set.0[i], &clear.0[i]))
    }

    #[inline(always)]
    pub fn is_zero(&self) -> Mask {
        let real = self.0[0].is_zero();
        if const { D == 1 } || real == 0 { real } else { real & self.0[D - 1].is_zero() }
    }

    /// The parts of an element of Fq2.
    #[inline(always)]
    fn parts(&self) -> [&F; 2] {
        [&self.0[0], &self.0[D - 1]]
    }

    /// Two dot products cost the word multiplications of Karatsuba's three, and none of its sums.
    #[inline(always)]
    pub fn mul(&self, other: &Self) -> Self {
        if const { D == 1 } {
            by_part!(i => self.0[i].mul(&other.0[i]))
        } else {
            let [real, imaginary] = other.parts();
            Self::new(
                F::sum_of_products(self.parts(), [real, &imaginary.loose_neg()]),
                F::sum_of_products(self.parts(), [imaginary, real]),
            )
        }
    }

    /// The square of a tight value.
    #[inline(always)]
    pub fn square(&self) -> Self {
        if const { D == 1 } {
            by_part!(i => self.0[i].square())
        } else {
            let [a, b] = self.parts();
            let (sum, difference, double) = (a.loose_add(b), a.loose_sub(b), a.loose_add(a));
            Self::new(sum.mul(&difference), double.mul(b))
        }
    }

    /// The norm of an element of Fq2. It lies in Fq, where inverting in a batch costs a third.
    #[inline(always)]
    pub fn norm(&self) -> F {
        F::sum_of_products(self.parts(), self.parts())
    }

    /// The inverse of an element of Fq2, from the inverse of its norm.
    #[inline(always)]
    pub fn inverse_by_norm(&self, inverse_norm: &F) -> Self {
        let [real, imaginary] = self.parts();
        Self::new(real.mul(inverse_norm), imaginary.loose_neg().mul(inverse_norm))
    }
}
