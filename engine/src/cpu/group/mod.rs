//! Multi-scalar and fixed-base multiplication.
//!
//! Both come down to one operation, [`Accumulator::sum`]: add up many independent lists of affine
//! points. Only the [`Adder`] beneath it depends on the processor.

mod accumulator;
mod adder;
mod digits;
mod fixed_base;
mod msm;
mod scratch;
mod terms;

use ark_ec::short_weierstrass::{Affine, SWCurveConfig};

pub(super) use adder::{NewAdder, new_adder};
pub use fixed_base::fixed_base_memory;
pub(super) use fixed_base::{fixed_base, multiplier};
pub(super) use msm::msm;

use crate::Montgomery;

/// The index of a point in a table, and whether to negate it.
#[derive(Clone, Copy, Default)]
struct PointRef(u32);

impl PointRef {
    #[inline(always)]
    fn new(index: usize, negated: bool) -> Self {
        Self((index as u32) << 1 | u32::from(negated))
    }

    #[inline(always)]
    fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline(always)]
    fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}

/// Decodes a point that an adder wrote.
fn decode<P: SWCurveConfig<BaseField: Montgomery>>(bytes: &[u8]) -> Affine<P> {
    Affine::read_montgomery(bytes).expect("adders write reduced coordinates")
}
