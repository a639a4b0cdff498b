//! A single NTT or quotient, split to fit the device.

use std::iter::successors;

use ark_ff::{Field, One};
use zeroize::Zeroizing;
use zkay_engine::{Curve, Direction, Fr, root_of_unity};

use super::Device;
use crate::budget::NTT_SCALARS;
use crate::fault::Fault;
use crate::protocol::{Operation, SCALAR_BYTES, read_scalars, write_scalars};

/// Scalars that are wiped when they are dropped.
type Scalars<C> = Zeroizing<Vec<Fr<C>>>;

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
            if device.fits(a.len(), 3) {
                let operands: Vec<_> = [a, c].into_iter().chain(b).collect();
                device.transform(Operation::Quotient(a.len()), &operands)
            } else {
                device.quotient_in_chunks(a, b, c)
            }
        })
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
        if self.fits(size, 1) {
            let inverse = direction == Direction::Inverse;
            return self.transform(Operation::Ntt { inverse }, &[values]);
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

    fn fits(&self, size: usize, operands: usize) -> bool {
        size * (operands + NTT_SCALARS) <= self.budget().scalars()
    }

    /// Runs an operation whose result has the length of each operand.
    fn transform(
        &mut self,
        operation: Operation,
        operands: &[&[Fr<C>]],
    ) -> Result<Scalars<C>, Fault> {
        let size = operands[0].len();
        let write = |input: &mut [u8]| {
            operands.iter().fold(input, |rest, operand| write_scalars::<C>(rest, operand));
        };
        let read = |output: &[u8]| {
            let mut scalars = Zeroizing::new(Vec::with_capacity(size));
            scalars.extend(read_scalars::<C>(output).take(size));
            (scalars.len() == size).then_some(scalars)
        };
        self.call(operation, operands.len() * size * SCALAR_BYTES, write, read, "an NTT")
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
