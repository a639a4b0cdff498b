//! Constraints kept in memory, to check witnesses against.

use zkay_crypto::U256;

use crate::gadgets::{Field, Term};

#[derive(Default)]
pub(super) struct Matrix<F> {
    pub(super) rows: Vec<[Vec<Term<F>>; 3]>,
    /// The constraints that each wire is in, in order.
    uses: Vec<Vec<usize>>,
}

pub(super) fn evaluate<F: Field>(terms: &[Term<F>], witness: &[F]) -> F {
    terms.iter().map(|&(wire, c)| c * witness[wire as usize]).sum()
}

pub(super) fn to_field<F: Field>(values: &[[u64; 4]]) -> Vec<F> {
    let element = |limbs: &[u64; 4]| match limbs {
        [0, 0, 0, 0] => F::ZERO,
        [1, 0, 0, 0] => F::ONE,
        _ => F::from_word(U256::from_limbs(*limbs)).unwrap(),
    };
    values.iter().map(element).collect()
}

impl<F: Field> Matrix<F> {
    pub(super) fn push(&mut self, row: [&[Term<F>]; 3]) {
        for &(wire, _) in row.iter().copied().flatten() {
            self.uses.resize_with(self.uses.len().max(wire as usize + 1), Vec::new);
            if self.uses[wire as usize].last() != Some(&self.rows.len()) {
                self.uses[wire as usize].push(self.rows.len());
            }
        }
        self.rows.push(row.map(<[_]>::to_vec));
    }

    pub(super) fn uses(&self, wire: usize) -> &[usize] {
        self.uses.get(wire).map_or(&[], Vec::as_slice)
    }

    /// Whether a constraint says only that a wire is 0 or 1.
    pub(super) fn only_makes_a_bit(&self, row: usize) -> bool {
        let [a, b, c] = &self.rows[row];
        matches!((&a[..], &b[..], &c[..]), ([(x, _)], [(y, _), (0, _)], []) if x == y)
    }

    fn sides(&self, row: usize, witness: &[F]) -> [F; 3] {
        self.rows[row].each_ref().map(|terms| evaluate(terms, witness))
    }

    pub(super) fn fails(&self, row: usize, witness: &[F]) -> bool {
        let [a, b, c] = self.sides(row, witness);
        a * b != c
    }

    pub(super) fn failures(&self, witness: &[F]) -> impl Iterator<Item = usize> {
        (0..self.rows.len()).filter(move |&row| self.fails(row, witness))
    }

    /// The values of `wire` that satisfy a constraint: the roots of a polynomial in its change.
    pub(super) fn solutions(&self, row: usize, wire: usize, witness: &[F]) -> Vec<F> {
        let [a, b, c] = self.sides(row, witness);
        let [da, db, dc] = self.rows[row].each_ref().map(|terms| {
            terms.iter().filter(|term| term.0 as usize == wire).map(|term| term.1).sum::<F>()
        });
        let (square, linear, constant) = (da * db, a * db + da * b - dc, a * b - c);
        let (numerators, denominator) = if square == F::ZERO {
            (vec![-constant], linear)
        } else {
            let root = (linear.square() - square * constant * F::from(4)).sqrt().into_option();
            (root.map_or(vec![], |root| vec![root - linear, -root - linear]), square.double())
        };
        let is_sign = denominator.square() == F::ONE;
        let inverse = if is_sign { Some(denominator) } else { denominator.invert().into_option() };
        let solution = |numerator: F| inverse.map(|inverse| witness[wire] + numerator * inverse);
        numerators.into_iter().filter_map(solution).collect()
    }

    /// The wires, from `first`, that can be changed alone without breaking a constraint.
    pub(super) fn loose_wires(&self, witness: &[F], first: usize) -> Vec<usize> {
        let (wires, mut witness) = (first..witness.len(), witness.to_vec());
        let is_loose = |&wire: &usize| {
            let value = witness[wire];
            let loose = [value + F::ONE, value - F::ONE].into_iter().any(|changed| {
                witness[wire] = changed;
                !self.uses(wire).iter().any(|&row| self.fails(row, &witness))
            });
            witness[wire] = value;
            loose
        };
        wires.filter(is_loose).collect()
    }
}
