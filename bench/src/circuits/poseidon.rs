//! A chain of Poseidon permutations with three constraints for each S-box and no other, as circom
//! gives with `--O2`. The linear layers are substituted in, so the matrices are dense.

use std::array::from_fn;
use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use zkay_backends::{R1csBuilder, Scalar, Witness};
use zkay_crypto::primitives::field::CircuitField;
use zkay_crypto::primitives::poseidon::{FULL_ROUNDS, PARTIAL_ROUNDS, WIDTH, sboxes_in};

use super::Instance;

const CONSTRAINTS_PER_PERMUTATION: usize = 3 * (WIDTH * FULL_ROUNDS + PARTIAL_ROUNDS);

/// Wires with their coefficients.
type Sum<F> = BTreeMap<usize, F>;

pub(super) fn build<F: CircuitField>(log_size: u32) -> Result<Instance> {
    // One row gives the output, and the QAP adds one each for it and for the constant.
    let permutations = (1usize << log_size).saturating_sub(3) / CONSTRAINTS_PER_PERMUTATION;
    ensure!(permutations > 0, "no permutation fits in 2^{log_size} rows");

    // Wire 1 is the output, and the first state follows it.
    let values = (1..=2 + WIDTH as u64).map(F::from).collect();
    let mut chain = Chain { builder: R1csBuilder::new(F::CURVE), values };
    let mut state: [Sum<F>; WIDTH] = from_fn(|i| wire(2 + i));
    let mut expected: [F; WIDTH] = from_fn(|i| chain.values[2 + i]);
    for _ in 0..permutations {
        state = chain.permute(state);
        expected = F::poseidon().permute(expected);
    }
    chain.values[1] = expected[1];
    chain.builder.constraint(terms(&state[1]), terms(&wire::<F>(0)), terms(&wire::<F>(1)));

    let r1cs = chain.builder.finish(chain.values.len(), 1)?;
    let witness = Witness::new(F::CURVE, chain.values.iter().map(limbs).collect())?;
    Ok(Instance { r1cs, witness })
}

struct Chain<F> {
    builder: R1csBuilder,
    values: Vec<F>,
}

impl<F: CircuitField> Chain<F> {
    fn permute(&mut self, mut state: [Sum<F>; WIDTH]) -> [Sum<F>; WIDTH] {
        let poseidon = F::poseidon();
        for (round, constants) in poseidon.round_constants.iter().enumerate() {
            for (x, constant) in state.iter_mut().zip(constants) {
                *x.entry(0).or_default() += constant;
            }
            for x in &mut state[..sboxes_in(round)] {
                let square = self.multiply(x, x);
                let fourth = self.multiply(&square, &square);
                *x = self.multiply(&fourth, x);
            }
            state = poseidon.mds.map(|row| {
                let mut sum = Sum::new();
                for (factor, x) in row.iter().zip(&state) {
                    x.iter().for_each(|(&wire, c)| *sum.entry(wire).or_default() += *factor * c);
                }
                sum
            });
        }
        state
    }

    fn multiply(&mut self, a: &Sum<F>, b: &Sum<F>) -> Sum<F> {
        let value = |sum: &Sum<F>| sum.iter().map(|(&wire, c)| self.values[wire] * c).sum::<F>();
        let product = wire(self.values.len());
        self.values.push(value(a) * value(b));
        self.builder.constraint(terms(a), terms(b), terms(&product));
        product
    }
}

fn wire<F: CircuitField>(wire: usize) -> Sum<F> {
    Sum::from([(wire, F::ONE)])
}

fn terms<F: CircuitField>(sum: &Sum<F>) -> impl Iterator<Item = (usize, Scalar)> {
    sum.iter().map(|(&wire, coefficient)| (wire, limbs(coefficient)))
}

fn limbs<F: CircuitField>(element: &F) -> Scalar {
    element.to_word().into_limbs()
}
