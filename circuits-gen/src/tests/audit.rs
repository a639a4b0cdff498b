//! Attacks one gadget.
//!
//! For each case an honest prover must get the expected outputs, or fail if there are none. No wire
//! may change alone. And no prover may get other outputs by giving a wire a wrong value and
//! computing on from it, or by then solving a broken constraint for one of its wires.
//!
//! An attack that breaks just one constraint would succeed if that constraint were taken out. So
//! the same run is a mutation test: [`Audit::unnoticed`] lists the constraints whose removal these
//! attacks would miss.

use zkay_crypto::U256;

use super::matrix::{Matrix, evaluate, to_field};
use crate::gadgets::{Bit, Field, Num, System, Term};

/// From input bits and input elements to outputs.
pub(super) type Gadget<'a, F> = &'a dyn Fn(&mut System<F>, &[Bit], &[Num<F>]) -> Vec<Num<F>>;

pub(super) struct Case<F> {
    pub(super) bits: Vec<bool>,
    pub(super) nums: Vec<F>,
    /// `None` if the gadget must refuse these inputs.
    pub(super) outputs: Option<Vec<F>>,
}

impl<F: Field> Case<F> {
    pub(super) fn of_bits(bits: Vec<bool>, outputs: Option<Vec<bool>>) -> Self {
        Case { bits, nums: Vec::new(), outputs: outputs.map(elements) }
    }

    pub(super) fn of_num(num: F, outputs: Option<Vec<bool>>) -> Self {
        Case { bits: Vec::new(), nums: vec![num], outputs: outputs.map(elements) }
    }
}

fn elements<F: Field>(bits: Vec<bool>) -> Vec<F> {
    bits.into_iter().map(|bit| F::from(bit.into())).collect()
}

pub(super) fn bits_of(word: impl TryInto<U256>, count: usize) -> Vec<bool> {
    let word = word.try_into().ok().unwrap();
    (0..count).map(|i| word.bit(i)).collect()
}

pub(super) fn nums<F: Field>(cs: &System<F>, bits: &[Bit]) -> Vec<Num<F>> {
    bits.iter().map(|&bit| cs.num(bit)).collect()
}

pub(super) struct Audit<'a, F> {
    gadget: Gadget<'a, F>,
    matrix: Matrix<F>,
    outputs: Vec<Vec<Term<F>>>,
    /// The first wire and the first constraint that are the gadget's own.
    first_wire: usize,
    first_row: usize,
    noticed: Vec<bool>,
}

impl<'a, F: Field> Audit<'a, F> {
    /// Builds the gadget for inputs of the shape of `case`.
    pub(super) fn new(gadget: Gadget<'a, F>, case: &Case<F>) -> Self {
        let mut matrix = Matrix::default();
        let outputs = run(gadget, &mut System::recording(&mut |row| matrix.push(row)), case);
        Audit {
            gadget,
            outputs: outputs.iter().map(|output| output.terms().to_vec()).collect(),
            first_wire: 1 + case.bits.len() + case.nums.len(),
            first_row: case.bits.len(),
            noticed: vec![false; matrix.rows.len()],
            matrix,
        }
    }

    /// Every attack on every wire of a small gadget.
    pub(super) fn thorough(
        gadget: Gadget<'a, F>,
        cases: impl IntoIterator<Item = Case<F>>,
    ) -> Self {
        let cases: Vec<_> = cases.into_iter().collect();
        let mut audit = Self::new(gadget, &cases[0]);
        for case in &cases {
            let honest = audit.check_honest(case);
            audit.attempt(case, &honest, 0);
            for lie in lies(&honest, audit.first_wire..honest.len()) {
                audit.attempt(case, &audit.witness(case, Some(lie)).0, lie.0 as usize);
            }
        }
        audit
    }

    /// For a large gadget: changes every wire, and lies about every `stride`-th.
    pub(super) fn sampled(gadget: Gadget<'a, F>, case: &Case<F>, stride: usize) -> Self {
        let audit = Self::new(gadget, case);
        let honest = audit.check_honest(case);
        for lie in lies(&honest, (audit.first_wire..honest.len()).step_by(stride)) {
            let (witness, _) = audit.witness(case, Some(lie));
            let start = audit.matrix.uses(lie.0 as usize)[0];
            let refused =
                (start..audit.matrix.rows.len()).any(|row| audit.matrix.fails(row, &witness));
            assert!(refused || !audit.is_wrong(case, &witness), "wire {} can lie", lie.0);
        }
        audit
    }

    /// The mutation test for a gadget of middling size: lies, without the mending.
    pub(super) fn lie_about_each_wire(&mut self, case: &Case<F>) {
        for wire in self.first_wire..self.check_honest(case).len() {
            let (witness, _) = self.witness(case, Some((wire as u32, F::ONE)));
            self.judge(case, &witness, &self.matrix.failures(&witness).take(2).collect::<Vec<_>>());
        }
    }

    pub(super) fn constraints(&self) -> usize {
        self.matrix.rows.len() - self.first_row
    }

    /// The constraints, counted from the gadget's first, that no attack broke alone.
    pub(super) fn unnoticed(&self) -> Vec<usize> {
        (0..self.constraints()).filter(|row| !self.noticed[self.first_row + row]).collect()
    }

    /// [`Audit::unnoticed`] without the constraints that only say that a hint is a bit. In a
    /// composite gadget those belong to the range checks, which are audited on their own.
    pub(super) fn unnoticed_besides_bits(&self) -> Vec<usize> {
        let is_bit = |row: &usize| self.matrix.only_makes_a_bit(self.first_row + row);
        self.unnoticed().into_iter().filter(|row| !is_bit(row)).collect()
    }

    /// Tries a witness that a test has made from the honest one.
    pub(super) fn forge(&mut self, case: &Case<F>, change: impl FnOnce(&mut [F])) {
        let (mut witness, _) = self.witness(case, None);
        change(&mut witness);
        self.attempt(case, &witness, 0);
    }

    /// The witness, and the wires in it that are free by design.
    fn witness(&self, case: &Case<F>, lie: Option<(u32, F)>) -> (Vec<F>, Vec<usize>) {
        let mut cs = System::solving();
        cs.lie = lie;
        run(self.gadget, &mut cs, case);
        let free = cs.free_wires();
        (to_field(&cs.into_values()), free)
    }

    fn check_honest(&self, case: &Case<F>) -> Vec<F> {
        let (witness, free) = self.witness(case, None);
        let failure = self.matrix.failures(&witness).next();
        assert_eq!(failure.is_none(), case.outputs.is_some(), "first failure: {failure:?}");
        if failure.is_none() {
            assert!(!self.is_wrong(case, &witness), "the outputs are wrong");
            assert_eq!(self.matrix.loose_wires(&witness, self.first_wire), free);
        }
        witness
    }

    fn is_wrong(&self, case: &Case<F>, witness: &[F]) -> bool {
        let outputs = self.outputs.iter().map(|terms| evaluate(terms, witness));
        case.outputs.as_ref().is_none_or(|expected| !outputs.eq(expected.iter().copied()))
    }

    /// Judges a witness, and then each way to mend one of its few broken constraints while the
    /// wire `lie` stays as it is.
    fn attempt(&mut self, case: &Case<F>, witness: &[F], lie: usize) {
        let failures: Vec<usize> = self.matrix.failures(witness).take(3).collect();
        self.judge(case, witness, &failures);
        for &row in failures.iter().filter(|_| failures.len() < 3) {
            let mut wires: Vec<usize> =
                self.matrix.rows[row].iter().flatten().map(|term| term.0 as usize).collect();
            wires.retain(|&wire| wire >= self.first_wire);
            wires.sort_unstable();
            wires.dedup();
            for wire in wires {
                for value in self.matrix.solutions(row, wire, witness) {
                    let mut mended = witness.to_vec();
                    mended[wire] = value;
                    let failures = self.recompute(&mut mended, [wire, lie]);
                    self.judge(case, &mended, &failures);
                }
            }
        }
    }

    /// Solves each broken constraint for a wire that first appears in it, other than `kept`.
    /// Returns up to two that stay broken.
    fn recompute(&self, witness: &mut [F], kept: [usize; 2]) -> Vec<usize> {
        let stays_broken = |&row: &usize| {
            if !self.matrix.fails(row, witness) {
                return false;
            }
            let newest = self.matrix.rows[row].iter().flatten().map(|term| term.0 as usize).max();
            let fresh = |&wire: &usize| {
                !kept.contains(&wire) && wire >= self.first_wire && self.matrix.uses(wire)[0] == row
            };
            let Some(wire) = newest.filter(fresh) else { return true };
            let Some(&value) = self.matrix.solutions(row, wire, witness).first() else {
                return true;
            };
            witness[wire] = value;
            false
        };
        (self.first_row..self.matrix.rows.len()).filter(stays_broken).take(2).collect()
    }

    fn judge(&mut self, case: &Case<F>, witness: &[F], failures: &[usize]) {
        if failures.len() < 2 && self.is_wrong(case, witness) {
            let &row = failures.first().expect("a wrong result satisfies every constraint");
            self.noticed[row] = true;
        }
    }
}

fn run<F: Field>(gadget: Gadget<F>, cs: &mut System<F>, case: &Case<F>) -> Vec<Num<F>> {
    let bits: Vec<Bit> = case.bits.iter().map(|&bit| cs.hint_bit(bit)).collect();
    let nums: Vec<Num<F>> = case.nums.iter().map(|&num| cs.hint(num)).collect();
    gadget(cs, &bits, &nums)
}

/// For each wire: one more, and unless it holds a bit also one less and its negative.
fn lies<F: Field>(honest: &[F], wires: impl Iterator<Item = usize>) -> Vec<(u32, F)> {
    let of_wire = |wire: usize| {
        let value = honest[wire];
        let count = if value == F::ZERO || value == F::ONE { 1 } else { 3 };
        [F::ONE, -F::ONE, -value.double()].map(|error| (wire as u32, error)).into_iter().take(count)
    };
    wires.flat_map(of_wire).collect()
}
