//! Sparse matrices in the form that the kernel reads, and their product on the host.

use std::collections::HashMap;
use std::ops::Deref;

use ark_ff::PrimeField;
use rayon::prelude::*;
use zkay_engine::{Montgomery, encode_points};

use crate::protocol::SCALAR_BYTES;
use crate::shared::wipe;

/// A coefficient times R², as a `.zkey` holds it.
pub(crate) type Coefficient = [u8; SCALAR_BYTES];

/// A row, a column and a coefficient.
pub(crate) type Entry<'a> = (usize, usize, &'a Coefficient);

/// The Montgomery radix R of the scalar field.
fn radix<F: PrimeField>() -> F {
    F::from(2u64).pow([8 * SCALAR_BYTES as u64])
}

pub(crate) fn coefficients<F: PrimeField + Montgomery>(values: &[F]) -> Vec<Coefficient> {
    let radix = radix::<F>();
    let scaled: Vec<F> = values.iter().map(|value| *value * radix).collect();
    encode_points(&scaled).as_chunks().0.to_vec()
}

/// A matrix in compressed rows. A circuit has few distinct coefficients, so a term takes 8 bytes
/// where a key's record takes 44. Every index in it is in range.
pub(crate) struct Matrix<F> {
    columns: usize,
    coefficients: Vec<F>,
    /// A column, and an index into `coefficients`.
    terms: Vec<[u32; 2]>,
    /// Where each row starts in `terms`, and where the last one ends.
    starts: Vec<u32>,
}

impl<F: PrimeField + Montgomery> Matrix<F> {
    /// Entries come in any order, and add up if they share a place. Gives `None` if one is out of
    /// range, or the matrix is too large for 32-bit indices.
    pub(crate) fn new<'a>(
        rows: usize,
        columns: usize,
        entries: impl Iterator<Item = Entry<'a>> + Clone,
    ) -> Option<Self> {
        u32::try_from(rows.max(columns)).ok()?;
        let mut starts = vec![0u32; rows + 1];
        for (row, column, _) in entries.clone() {
            let count = starts[1..].get_mut(row).filter(|_| column < columns)?;
            *count = count.checked_add(1)?;
        }
        for row in 0..rows {
            starts[row + 1] = starts[row + 1].checked_add(starts[row])?;
        }

        let (mut next, mut terms) = (starts.clone(), vec![[0; 2]; starts[rows] as usize]);
        let mut indices = HashMap::<_, _, foldhash::fast::RandomState>::default();
        let mut distinct = Vec::new();
        for (row, column, coefficient) in entries {
            let index = *indices.entry(coefficient).or_insert_with(|| {
                distinct.push(coefficient);
                distinct.len() as u32 - 1
            });
            terms[next[row] as usize] = [column as u32, index];
            next[row] += 1;
        }
        let unscale = radix::<F>().inverse()?;
        let decode = |bytes: &Coefficient| Some(F::read_montgomery(bytes)? * unscale);
        let coefficients = distinct.into_iter().map(decode).collect::<Option<_>>()?;
        Some(Self { columns, coefficients, terms, starts })
    }

    pub(crate) fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    /// The lengths of the kernel's first three arguments.
    pub(crate) fn lengths(&self) -> [usize; 3] {
        let coefficients = self.coefficients.len() * SCALAR_BYTES;
        [coefficients, size_of_val(&*self.terms), size_of_val(&*self.starts)]
    }

    /// Those arguments, one after the other.
    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut bytes = encode_points(&self.coefficients);
        bytes.extend_from_slice(bytemuck::cast_slice(&self.terms));
        bytes.extend_from_slice(bytemuck::cast_slice(&self.starts));
        bytes
    }

    /// What the kernel computes. A plain integer x is the Montgomery form of x/R, and the product
    /// is linear, so nothing needs converting.
    pub(crate) fn multiply(&self, input: &[u8]) -> Rows {
        let input = input.as_chunks::<SCALAR_BYTES>().0;
        let mut output = Rows(vec![0; self.rows() * SCALAR_BYTES]);
        let rows = output.0.par_chunks_mut(SCALAR_BYTES).zip(self.starts.par_windows(2));
        rows.with_min_len(1 << 10).for_each(|(output, bounds)| {
            let mut sum = F::ZERO;
            for &[column, index] in &self.terms[bounds[0] as usize..bounds[1] as usize] {
                let value = F::read_montgomery(&input[column as usize]);
                if let Some(value) = value.filter(|value| !value.is_zero()) {
                    sum += self.coefficients[index as usize] * value;
                }
            }
            sum.write_montgomery(output);
        });
        output
    }
}

/// A product, which is wiped when it is dropped.
pub(crate) struct Rows(Vec<u8>);

impl Deref for Rows {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl Drop for Rows {
    fn drop(&mut self) {
        wipe(&mut self.0);
    }
}
