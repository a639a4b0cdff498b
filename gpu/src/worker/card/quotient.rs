//! From a witness to the scalars of a proof's MSMs, without leaving the device.

use zkay_engine::{Curve, Direction, Fr};

use super::Card;
use super::circuit::{Method, Shape};
use super::matrix::{Matrix, Rows};
use super::msm::SUMS_SCALARS;
use crate::fault::Fault;
use crate::protocol::{Id, SCALAR_BYTES};
use crate::worker::bad_request;
use crate::worker::icicle::Pointwise::{Add, Multiply, Shift, Subtract};
use crate::worker::icicle::{Slot, Span};

/// The parts of a key that are its matrices start at this number.
const FIRST_MATRIX: u8 = 3;

/// A circuit's matrices, and where they lie on the device if they do.
pub(super) struct Circuit<F> {
    pub shape: Shape,
    matrices: Vec<Matrix<F>>,
    on_device: Option<Vec<Span>>,
}

/// What a proof's MSMs read and write.
pub(super) struct Scalars {
    /// The witness, then h.
    pub all: Span,
    pub sums: Span,
}

impl<C: Curve> Card<C> {
    /// Uploads the matrices, if there is a kernel for them and room.
    pub(super) fn load_circuit(
        &mut self,
        id: Id,
        shape: Shape,
        matrices: Vec<Matrix<Fr<C>>>,
    ) -> Result<Circuit<Fr<C>>, Fault> {
        let bytes: usize = matrices.iter().flat_map(Matrix::lengths).sum();
        let fits = self.sparse_product.is_some() && bytes as u64 <= self.room();
        let upload = |(matrix, part): (&Matrix<Fr<C>>, u8)| {
            let bytes = matrix.encode();
            let span = self.icicle.allocate(Slot::Kept(id, part), bytes.len())?;
            self.icicle.upload(span, &bytes).map(|()| span)
        };
        let on_device = fits.then(|| matrices.iter().zip(FIRST_MATRIX..).map(upload).collect());
        Ok(Circuit { shape, on_device: on_device.transpose()?, matrices })
    }

    /// `input` is the shift and then the witness.
    pub(super) fn scalars(
        &mut self,
        circuit: &Circuit<Fr<C>>,
        input: &[u8],
    ) -> Result<Scalars, Fault> {
        let shape @ Shape { wires, domain, method } = circuit.shape;
        let (shift, witness) = input[..(1 + wires) * SCALAR_BYTES].split_at(SCALAR_BYTES);
        let row_count = circuit.matrices.last().map_or(0, Matrix::rows);
        let counts =
            [SUMS_SCALARS, wires + shape.quotient_scalars(), row_count, shape.scratch_scalars()];
        let secrets =
            self.icicle.allocate(Slot::Secrets, counts.iter().sum::<usize>() * SCALAR_BYTES)?;
        let [sums, all, rows, scratch] = secrets.split(counts);
        let [w, h] = all.split([wires, shape.quotient_scalars()]);

        self.icicle.upload(w, witness)?;
        self.multiply(circuit, witness, [w, scratch, rows])?;
        match method {
            Method::OnDomain { .. } => {
                self.quotient_on_domain(h, rows, w.scalars(0..1), scratch)?
            }
            Method::OnCoset => {
                let ([a, b], [c]) = (rows.split([domain; 2]), scratch.split([domain]));
                self.icicle.pointwise(c, a, Multiply, b)?;
                self.quotient_on_coset(h, a, Some(b), c)?;
            }
            Method::OfSquares { pairs } => {
                let ([u, differences], [squares, h]) =
                    (rows.split([domain, pairs]), h.split([pairs, domain]));
                let [c, shift_on_device] = scratch.split([domain, 1]);
                self.icicle.pointwise(squares, differences, Multiply, differences)?;
                self.icicle.upload(shift_on_device, shift)?;
                self.icicle.pointwise(c, shift_on_device, Shift, u)?;
                self.icicle.pointwise(c, c, Multiply, u)?;
                self.quotient_on_coset(h, u, None, c)?;
            }
        }
        Ok(Scalars { all, sums })
    }

    /// Applies the matrices in turn, from `input` to `output`. Of two, the first writes `scratch`.
    fn multiply(
        &mut self,
        circuit: &Circuit<Fr<C>>,
        witness: &[u8],
        [mut input, scratch, output]: [Span; 3],
    ) -> Result<(), Fault> {
        let Some((kernel, spans)) = self.sparse_product.zip(circuit.on_device.as_ref()) else {
            let apply = |rows: Option<Rows>, matrix: &Matrix<_>| {
                Some(matrix.multiply(rows.as_deref().unwrap_or(witness)))
            };
            let rows = circuit.matrices.iter().fold(None, apply);
            return self.icicle.upload(output, &rows.ok_or_else(|| bad_request("no matrix"))?);
        };
        for (index, (matrix, span)) in circuit.matrices.iter().zip(spans).enumerate() {
            let target = if index + 1 == spans.len() { output } else { scratch };
            let (source, target) =
                (input.scalars(0..matrix.columns()), target.scalars(0..matrix.rows()));
            let [coefficients, terms, _] = matrix.lengths();
            let start = self.icicle.address(*span)?;
            let [a, b, c] =
                [0, coefficients, coefficients + terms].map(|at| start.wrapping_byte_add(at));
            let inputs = [a, b, c, self.icicle.address(source)?];
            // SAFETY: the span holds this matrix, whose indices are in range, and the other two
            // have a scalar for each of its columns and rows.
            unsafe { kernel.run(&inputs, matrix.rows(), self.icicle.address(target)?) }?;
            input = target;
        }
        Ok(())
    }

    /// h = (a − a⁰)∘Db + (b − b⁰)∘Da, where D scales coefficient j by j.
    fn quotient_on_domain(
        &mut self,
        h: Span,
        rows: Span,
        one: Span,
        scratch: Span,
    ) -> Result<(), Fault> {
        let (icicle, count, domain) =
            (&mut self.icicle, h.scalar_count(), scratch.scalar_count() - 1);
        // 0, 1, 2 and so on, doubled from the witness's own 1 so that nothing is uploaded.
        let at = |index: usize| scratch.scalars(index..index + 1);
        icicle.pointwise(at(0), one, Subtract, one)?;
        icicle.pointwise(at(1), one, Add, at(0))?;
        for known in (0..domain.ilog2()).map(|log| 1 << log) {
            let [_, lower, upper] = scratch.split([1, known, known]);
            icicle.pointwise(upper, at(known), Shift, lower)?;
        }

        let [a, b, a0, b0] = rows.split([domain, domain, count, count]);
        for (values, baseline) in [(a, a0), (b, b0)] {
            icicle.pointwise(baseline, values.scalars(0..count), Subtract, baseline)?;
            icicle.ntt::<C>(values, Direction::Inverse, false)?;
            icicle.pointwise(values, values, Multiply, scratch.scalars(0..domain))?;
            icicle.ntt::<C>(values, Direction::Forward, false)?;
        }
        icicle.pointwise(a0, a0, Multiply, b.scalars(0..count))?;
        icicle.pointwise(b0, b0, Multiply, a.scalars(0..count))?;
        icicle.pointwise(h, a0, Add, b0)
    }

    /// h = A·B − C on the coset. With no `b`, B is A. The operands are spoilt, and `h` may be `a`.
    pub(super) fn quotient_on_coset(
        &mut self,
        h: Span,
        a: Span,
        b: Option<Span>,
        c: Span,
    ) -> Result<(), Fault> {
        for values in [a, c].into_iter().chain(b) {
            self.icicle.ntt::<C>(values, Direction::Inverse, false)?;
            self.icicle.ntt::<C>(values, Direction::Forward, true)?;
        }
        self.icicle.pointwise(a, a, Multiply, b.unwrap_or(a))?;
        self.icicle.pointwise(h, a, Subtract, c)
    }
}
