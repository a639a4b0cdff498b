//! The NTT and the quotient.

use std::iter::successors;

use ark_ff::{Field, One, PrimeField};
use zeroize::Zeroizing;
use zkay_engine::{Curve, Direction, Fr, root_of_unity};

use super::{Device, Scalars};
use crate::fault::Fault;
use crate::protocol::{Element, Operation, SCALAR_BYTES, Slot};

/// Memory for each point of a domain: two operands, a domain of twice the size, and ICICLE's copy.
const BYTES_PER_POINT: usize = 5 * SCALAR_BYTES;
/// The logarithm of the smallest domain that we ask ICICLE for.
const MIN_DOMAIN_LOG: u32 = 4;

impl<C: Curve> Device<C> {
    /// The transform of `values`, whose length the caller has checked.
    pub(crate) fn ntt(
        &mut self,
        values: &[Fr<C>],
        direction: Direction,
    ) -> Result<Scalars<C>, Fault> {
        self.retry_on_oom(|device| device.ntt_in_chunks(values, direction))
    }

    /// A·B − C on the coset, as [`zkay_engine::Engine::quotient`] defines it.
    pub(crate) fn quotient(
        &mut self,
        a: &[Fr<C>],
        b: Option<&[Fr<C>]>,
        c: &[Fr<C>],
    ) -> Result<Scalars<C>, Fault> {
        self.retry_on_oom(|device| {
            if a.len() <= device.capacity(BYTES_PER_POINT) {
                device.quotient_at_once(a, b, c)
            } else {
                device.quotient_in_chunks(a, b, c)
            }
        })
    }

    /// The transforms are linear, so they keep the Montgomery factor R. The product has R², and
    /// loses one R before C is subtracted.
    fn quotient_at_once(
        &mut self,
        a: &[Fr<C>],
        b: Option<&[Fr<C>]>,
        c: &[Fr<C>],
    ) -> Result<Scalars<C>, Fault> {
        // With ζ outside its domain, ICICLE would compute the powers of ζ on the host.
        self.require_domain(a.len().ilog2() + 1)?;
        self.upload_to_coset(Slot::Left, a)?;
        if let Some(b) = b {
            self.upload_to_coset(Slot::Right, b)?;
        }
        self.run(Operation::Multiply(if b.is_some() { Slot::Right } else { Slot::Left }))?;
        self.run(Operation::FromMontgomery(Slot::Left, Element::Scalar))?;
        self.upload_to_coset(Slot::Right, c)?;
        self.run(Operation::Subtract(Slot::Right))?;
        self.download_scalars(Slot::Left, a.len())
    }

    fn upload_to_coset(&mut self, slot: Slot, values: &[Fr<C>]) -> Result<(), Fault> {
        self.upload_scalars(slot, values)?;
        if values.len() > 1 {
            self.transform(slot, Direction::Inverse, Fr::<C>::one())?;
            self.transform(slot, Direction::Forward, root::<C>(2 * values.len()))?;
        }
        Ok(())
    }

    /// The transforms run on the device piece by piece, and the steps between them on the host.
    fn quotient_in_chunks(
        &mut self,
        a: &[Fr<C>],
        b: Option<&[Fr<C>]>,
        c: &[Fr<C>],
    ) -> Result<Scalars<C>, Fault> {
        let mut on_coset = |values: &[Fr<C>]| {
            let mut coefficients = self.ntt_in_chunks(values, Direction::Inverse)?;
            let shifts = powers(root::<C>(2 * values.len()));
            coefficients.iter_mut().zip(shifts).for_each(|(value, shift)| *value *= shift);
            self.ntt_in_chunks(&coefficients, Direction::Forward)
        };
        let (mut a, b, c) = (on_coset(a)?, b.map(&mut on_coset).transpose()?, on_coset(c)?);
        for (i, a) in a.iter_mut().enumerate() {
            *a = *a * b.as_ref().map_or(*a, |b| b[i]) - c[i];
        }
        Ok(a)
    }

    /// Halves a transform that does not fit: with E and O those of the even and odd elements,
    /// the two halves of the result are Eᵢ + ωⁱOᵢ and Eᵢ − ωⁱOᵢ.
    fn ntt_in_chunks(
        &mut self,
        values: &[Fr<C>],
        direction: Direction,
    ) -> Result<Scalars<C>, Fault> {
        let size = values.len();
        if size == 1 {
            return Ok(Zeroizing::new(values.to_vec()));
        }
        if size <= self.capacity(BYTES_PER_POINT) {
            self.require_domain(size.ilog2())?;
            self.upload_scalars(Slot::Left, values)?;
            self.transform(Slot::Left, direction, Fr::<C>::one())?;
            return self.download_scalars(Slot::Left, size);
        }
        let mut result = Zeroizing::new(Vec::with_capacity(size));
        for parity in 0..2 {
            let half: Scalars<C> =
                Zeroizing::new(values[parity..].iter().step_by(2).copied().collect());
            result.extend_from_slice(&self.ntt_in_chunks(&half, direction)?);
        }
        let (root, scale) = match direction {
            Direction::Forward => (root::<C>(size), Fr::<C>::one()),
            Direction::Inverse => {
                (root::<C>(size).pow([size as u64 - 1]), Fr::<C>::one() / Fr::<C>::from(2u64))
            }
        };
        let (even, odd) = result.split_at_mut(size / 2);
        for ((even, odd), twiddle) in even.iter_mut().zip(odd).zip(powers(root)) {
            let twisted = *odd * twiddle;
            (*even, *odd) = ((*even + twisted) * scale, (*even - twisted) * scale);
        }
        Ok(result)
    }

    fn transform(&mut self, slot: Slot, direction: Direction, coset: Fr<C>) -> Result<(), Fault> {
        let inverse = direction == Direction::Inverse;
        self.run(Operation::Ntt { slot, inverse, coset: coset.into_bigint().0 }).map(drop)
    }

    /// Each of our roots is the square of the next, so a domain serves all the smaller ones.
    fn require_domain(&mut self, log: u32) -> Result<(), Fault> {
        if self.domain_log < log {
            let log = log.max(MIN_DOMAIN_LOG);
            self.run(Operation::SetDomain(root::<C>(1 << log).into_bigint().0))?;
            self.domain_log = log;
        }
        Ok(())
    }
}

/// The root of unity of a domain whose size has been checked.
pub(crate) fn root<C: Curve>(size: usize) -> Fr<C> {
    root_of_unity::<C>(size.ilog2()).expect("the field has a domain of this size")
}

/// 1, x, x², …
pub(crate) fn powers<F: Field>(x: F) -> impl Iterator<Item = F> {
    successors(Some(F::one()), move |power| Some(*power * x))
}
