//! All that is linear between a witness and its quotient, as sparse matrices.

use ark_ff::PrimeField;
use zkay_engine::Montgomery;

use super::matrix::{Coefficient, Entry, Matrix, coefficients};
use crate::budget::NTT_SCALARS;
use crate::protocol::{Layout, Quotient, SCALAR_BYTES};

/// The matrix, the row and the wire, then the coefficient.
type Record = [u8; 12 + SCALAR_BYTES];

/// A way to the quotient, as [`zkay_engine::Quotient`] defines them, and the rows that it needs.
#[derive(Clone, Copy)]
pub(super) enum Method {
    /// a and b over the domain, then a⁰ and b⁰ over this many rows.
    OnDomain { rows: usize },
    /// a and b over the domain.
    OnCoset,
    /// u over the domain, then a − b for this many pairs of rows.
    OfSquares { pairs: usize },
}

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub wires: usize,
    pub domain: usize,
    pub method: Method,
}

impl Shape {
    /// The length of h.
    pub(super) fn quotient_scalars(self) -> usize {
        match self.method {
            Method::OnDomain { rows } => rows,
            Method::OnCoset => self.domain,
            Method::OfSquares { pairs } => pairs + self.domain,
        }
    }

    /// The number of rows that the matrices give.
    pub(super) fn row_scalars(self) -> usize {
        match self.method {
            Method::OnDomain { rows } => 2 * self.domain + 2 * rows,
            Method::OnCoset => 2 * self.domain,
            Method::OfSquares { pairs } => self.domain + pairs,
        }
    }

    /// The room that the quotient works in, besides the rows.
    pub(super) fn scratch_scalars(self) -> usize {
        self.domain + 1
    }

    /// All the scalars on the device during a proof, ICICLE's own included.
    pub(super) fn total_scalars(self) -> usize {
        let ours = self.wires + self.quotient_scalars() + self.row_scalars();
        ours + self.scratch_scalars() + NTT_SCALARS * self.domain
    }

    /// `None` if the sizes in the layout do not agree.
    pub(super) fn of(layout: &Layout, wires: usize) -> Option<Self> {
        let domain = layout.domain;
        let (method, rows) = match &layout.quotient {
            Quotient::OnDomain { baselines, .. } => {
                let rows = baselines.len() / size_of::<[u32; 2]>();
                (Method::OnDomain { rows }, rows)
            }
            Quotient::OnCoset => (Method::OnCoset, domain),
            Quotient::OfSquares { constraints } => {
                let pairs = constraints + layout.public_wires.checked_sub(1)?;
                (Method::OfSquares { pairs }, 2 * pairs + 1)
            }
        };
        let is_valid = domain.is_power_of_two() && rows <= domain && layout.public_wires <= wires;
        (is_valid && wires > 0).then_some(Self { wires, domain, method })
    }

    /// The matrices that, applied in turn to the witness, give the rows. The first of two has fewer
    /// rows than the domain. `None` if the key is damaged.
    pub(super) fn matrices<F: PrimeField + Montgomery>(
        self,
        layout: &Layout,
        key: &[u8],
    ) -> Option<Vec<Matrix<F>>> {
        let records = key.get(layout.matrices.clone())?.as_chunks().0;
        let Self { wires, domain, method } = self;
        match (&layout.quotient, method) {
            (Quotient::OnDomain { constants, baselines }, Method::OnDomain { rows }) => {
                let constants = key.get(constants.clone())?.chunks(SCALAR_BYTES);
                let constants: Vec<F> = constants.map(F::read_montgomery).collect::<Option<_>>()?;
                let constants = coefficients(&constants);
                let indices = key.get(baselines.clone())?.as_chunks().0.iter();
                let baseline = |index: &[u8; 4]| constants.get(u32::from_le_bytes(*index) as usize);
                let baselines: Vec<&Coefficient> = indices.map(baseline).collect::<Option<_>>()?;
                // A baseline is a multiple of wire 0, which is 1.
                let baselines = baselines.iter().enumerate().filter(|(_, it)| ***it != [0; _]);
                let baselines =
                    baselines.map(|(i, it)| (2 * domain + i % 2 * rows + i / 2, 0, *it));
                let entries = entries(records, domain, domain).chain(baselines);
                Some(vec![Matrix::new(self.row_scalars(), wires, entries)?])
            }
            (Quotient::OfSquares { constraints }, Method::OfSquares { pairs }) => {
                let [one, minus_one] = &coefficients(&[F::ONE, -F::ONE])[..] else { return None };
                let inputs = (*constraints..pairs)
                    .flat_map(|row| [(row, 1 + row - constraints, one), (pairs + row, 0, one)]);
                let a_b_and_one = entries(records, *constraints, pairs).chain(inputs).chain([(
                    2 * pairs,
                    0,
                    one,
                )]);
                let sums_and_differences = (0..pairs).flat_map(|pair| {
                    let rows =
                        [(2 * pair, one), (2 * pair + 1, minus_one), (domain + pair, minus_one)];
                    rows.into_iter()
                        .flat_map(move |(row, sign)| [(row, pair, one), (row, pairs + pair, sign)])
                });
                let u_and_differences = sums_and_differences.chain([(2 * pairs, 2 * pairs, one)]);
                Some(vec![
                    Matrix::new(2 * pairs + 1, wires, a_b_and_one)?,
                    Matrix::new(self.row_scalars(), 2 * pairs + 1, u_and_differences)?,
                ])
            }
            _ => Some(vec![Matrix::new(
                self.row_scalars(),
                wires,
                entries(records, domain, domain),
            )?]),
        }
    }
}

/// The records of A, and from `b_start` on those of B, which have this many rows each. A record
/// that is out of range gets a row that no matrix has.
fn entries(
    records: &[Record],
    rows: usize,
    b_start: usize,
) -> impl Iterator<Item = Entry<'_>> + Clone {
    records.iter().map(move |record| {
        let (numbers, coefficient) = record.split_last_chunk().expect("it ends with a scalar");
        let number = |index: usize| u32::from_le_bytes(numbers.as_chunks().0[index]) as usize;
        let (matrix, row, wire) = (number(0), number(1), number(2));
        let row = if matrix < 2 && row < rows { matrix * b_start + row } else { usize::MAX };
        (row, wire, coefficient)
    })
}
