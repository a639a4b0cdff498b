//! The baseline of each row, and the folding of what is linear about it.

use std::collections::HashMap;

use ark_ff::AdditiveGroup;
use rayon::prelude::*;
use zeroize::Zeroizing;
use zkay_engine::{Fr, G1Affine, Montgomery};

use super::{Indices, VERSION};
use crate::curve::{PairingCurve, ScalarField, to_field};
use crate::files::ContainerWriter;
use crate::r1cs::times;
use crate::scheme::groth16::zkey::{rows, section};
use crate::{R1cs, Result, Scalar};

/// A row's baseline is its constant terms: the values that it takes when its wires are zero, as
/// bits often are. So it follows from the circuit alone, and says nothing of any witness.
pub(in crate::scheme::groth16) struct Baselines<'a>(&'a R1cs);

impl<'a> Baselines<'a> {
    pub fn of(r1cs: &'a R1cs) -> Self {
        Self(r1cs)
    }

    /// The baseline in A (0) or B (1) of any row of the domain, unless it is zero.
    fn get(&self, row: usize, matrix: usize) -> Option<&'a Scalar> {
        let sides = (row < self.0.constraints()).then(|| self.0.constraint(row))?;
        let (wire, coefficient) = sides.into_iter().nth(matrix)?.next()?;
        (wire == 0).then_some(coefficient)
    }

    /// Writes their section, for the key with this δ.
    pub fn write<C: PairingCurve>(
        &self,
        file: &mut ContainerWriter,
        delta: G1Affine<C>,
    ) -> Result<()> {
        let rows = rows(self.0);
        let all = || (0..rows).flat_map(|row| [0, 1].map(|matrix| self.get(row, matrix)));
        let (mut constants, mut indices) =
            (Vec::new(), HashMap::<_, _, foldhash::fast::RandomState>::default());
        for baseline in all() {
            indices.entry(baseline).or_insert_with(|| {
                constants.push(to_field::<Fr<C>>(baseline.unwrap_or(&[0; 4])));
                constants.len() - 1
            });
        }
        let size = 12 + G1Affine::<C>::BYTES + 32 * constants.len() + size_of::<Indices>() * rows;
        file.section(section::BASELINES, size)?;
        file.u32(VERSION)?;
        file.points(&[delta])?;
        file.size(constants.len())?;
        file.size(rows)?;
        file.points(&constants)?;
        all().try_for_each(|baseline| file.size(indices[&baseline]))
    }

    /// Adds to each wire its share of Σ Hᵢ·(a⁰ᵢ·(Db)ᵢ + b⁰ᵢ·(Da)ᵢ − (Dc)ᵢ), which is its column of
    /// Aᵀ·Dᵀ(b⁰∘H) + Bᵀ·Dᵀ(a⁰∘H) − Cᵀ·Dᵀ(H). `transpose` applies Dᵀ.
    ///
    /// A set-up has `h` and `wires` as scalars, and anyone else as points.
    pub fn fold<F: ScalarField, T: AdditiveGroup<Scalar = F>, E>(
        &self,
        h: &[T],
        wires: &mut [T],
        transpose: impl Fn(&mut [T]) -> Result<(), E>,
    ) -> Result<(), E> {
        let r1cs = self.0;
        let mut weights = Zeroizing::new(Vec::with_capacity(h.len()));
        for matrix in 0..3 {
            let weight = |(row, &h): (usize, &T)| match matrix {
                2 => -h,
                _ => self.get(row, 1 - matrix).map_or(T::ZERO, |it| times(h, to_field::<F>(it))),
            };
            h.par_iter().enumerate().map(weight).collect_into_vec(&mut weights);
            transpose(&mut weights)?;
            r1cs.add_columns(matrix, |row| weights[row], wires);
            if matrix == 0 {
                let input_rows = &weights[r1cs.constraints()..rows(r1cs)];
                wires.iter_mut().zip(input_rows).for_each(|(wire, weight)| *wire += weight);
            }
        }
        Ok(())
    }
}
