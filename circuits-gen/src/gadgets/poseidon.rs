//! The Poseidon permutation and sponge of [`zkay_crypto::primitives::poseidon`].

use std::array::from_fn;

use zkay_crypto::primitives::poseidon::{WIDTH, sboxes_in};

use super::{Field, Num, System};

pub(crate) fn permute<F: Field>(cs: &mut System<F>, mut state: [Num<F>; WIDTH]) -> [Num<F>; WIDTH] {
    let poseidon = F::poseidon();
    for (round, constants) in poseidon.round_constants.iter().enumerate() {
        state = from_fn(|i| state[i].clone() + constants[i]);
        for x in &mut state[..sboxes_in(round)] {
            let square = cs.mul(x, x);
            let fourth = cs.mul(&square, &square);
            *x = cs.mul(&fourth, x);
        }
        state = poseidon.mds.each_ref().map(|row| {
            let mut sum = cs.zero();
            state.iter().zip(row).for_each(|(x, &factor)| sum.add_scaled(x, factor));
            sum.compact();
            sum
        });
    }
    state
}

pub(crate) fn hash<F: Field>(cs: &mut System<F>, elements: &[Num<F>]) -> Num<F> {
    let mut state: [Num<F>; WIDTH] = from_fn(|_| cs.zero());
    state[0] = cs.constant(F::from(elements.len() as u64));
    for block in elements.chunks(WIDTH - 1) {
        state[1..].iter_mut().zip(block).for_each(|(x, element)| *x = &*x + element);
        state = permute(cs, state);
    }
    state[1].clone()
}
