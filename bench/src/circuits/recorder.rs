//! A bellman constraint system that yields an [`Instance`].

use anyhow::{Result, ensure};
use bellman::{ConstraintSystem, Index, LinearCombination, SynthesisError, Variable};
use zkay_backends::{R1csBuilder, Witness};
use zkay_crypto::primitives::field::CircuitField;

use super::Instance;

pub(super) struct Recorder<F> {
    builder: R1csBuilder,
    /// The constant and the public inputs, whose number is fixed so that wires keep their places.
    public: Vec<F>,
    public_inputs: usize,
    private: Vec<F>,
}

impl<F: CircuitField> Recorder<F> {
    pub(super) fn new(public_inputs: usize) -> Self {
        let builder = R1csBuilder::new(F::CURVE);
        Self { builder, public: vec![F::ONE], public_inputs, private: Vec::new() }
    }

    pub(super) fn finish(self) -> Result<Instance> {
        ensure!(self.public.len() == self.public_inputs + 1, "a public input is missing");
        let values = self.public.iter().chain(&self.private);
        let values: Vec<_> = values.map(|value| value.to_word().into_limbs()).collect();
        let r1cs = self.builder.finish(values.len(), self.public_inputs)?;
        let witness = Witness::new(F::CURVE, values)?;
        Ok(Instance { r1cs, witness })
    }
}

impl<F: CircuitField> ConstraintSystem<F> for Recorder<F> {
    type Root = Self;

    fn alloc<V, A, AR>(&mut self, _: A, value: V) -> Result<Variable, SynthesisError>
    where
        V: FnOnce() -> Result<F, SynthesisError>,
    {
        self.private.push(value()?);
        Ok(Variable::new_unchecked(Index::Aux(self.private.len() - 1)))
    }

    fn alloc_input<V, A, AR>(&mut self, _: A, value: V) -> Result<Variable, SynthesisError>
    where
        V: FnOnce() -> Result<F, SynthesisError>,
    {
        self.public.push(value()?);
        Ok(Variable::new_unchecked(Index::Input(self.public.len() - 1)))
    }

    fn enforce<A, AR, LA, LB, LC>(&mut self, _: A, a: LA, b: LB, c: LC)
    where
        LA: FnOnce(LinearCombination<F>) -> LinearCombination<F>,
        LB: FnOnce(LinearCombination<F>) -> LinearCombination<F>,
        LC: FnOnce(LinearCombination<F>) -> LinearCombination<F>,
    {
        let zero = LinearCombination::zero;
        let combinations = [a(zero()), b(zero()), c(zero())];
        let first_private = self.public_inputs + 1;
        let [a, b, c] = combinations.each_ref().map(|combination| {
            combination.as_ref().iter().map(move |(variable, coefficient)| {
                let wire = match variable.get_unchecked() {
                    Index::Input(index) => index,
                    Index::Aux(index) => first_private + index,
                };
                (wire, coefficient.to_word().into_limbs())
            })
        });
        self.builder.constraint(a, b, c);
    }

    fn push_namespace<NR, N>(&mut self, _: N) {}

    fn pop_namespace(&mut self) {}

    fn get_root(&mut self) -> &mut Self {
        self
    }
}
