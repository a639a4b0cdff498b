//! The bellman back end: a circuit's constraints through [`bellman::ConstraintSystem`], and its
//! witness without them.

use std::marker::PhantomData;

use bellman::{ConstraintSystem, Index, LinearCombination, SynthesisError, Variable};
use zeroize::Zeroizing;
use zkay_crypto::primitives::field::{Bls12Scalar, Bn254Scalar};
use zkay_crypto::{CipherKind, Curve, U256};
use zkay_ir::circuit::Circuit;

use crate::gadgets::{Field, System, Term};
use crate::lower::lower;
use crate::{Assignment, Cost, Params};

/// A field element as four little-endian limbs.
type Scalar = [u64; 4];

/// The `(wire, coefficient)` terms of the a, b and c of a constraint a · b = c.
pub type Row<'a> = [&'a [(usize, Scalar)]; 3];

/// Why a circuit has no constraints, or an assignment no witness.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The circuit is beyond what can be proved.
    #[error("the circuit has over {limit} wires; split the function, or choose a cheaper cipher")]
    TooLarge {
        /// The most wires that a circuit may have.
        limit: usize,
    },
    /// The circuit is ill-formed.
    #[error("the circuit encrypts or decrypts, but has no input for the sender's key")]
    NoSenderKey,
    /// The cipher has no curve to keep a `<+>` value on.
    #[error("`{0}` cannot have `<+>` values; choose an ECDH cipher")]
    NotAdditive(CipherKind),
    /// The circuit is ill-formed in how it uses a `<+>` value.
    #[error("the circuit's `<+>` value `{label}` {reason}")]
    Form {
        /// The input that holds it.
        label: String,
        /// What is wrong.
        reason: &'static str,
    },
    /// The assignment has the wrong shape.
    #[error("the assignment does not fit the circuit: {0}")]
    Assignment(String),
    /// The constraint system refused a variable.
    #[error(transparent)]
    Bellman(#[from] SynthesisError),
}

/// The size of a constraint system. Wire 0 is the constant 1, and the public inputs follow it.
#[derive(Clone, Debug)]
pub struct Shape {
    /// The number of wires.
    pub wires: usize,
    /// The number of public inputs.
    pub public_inputs: usize,
    /// What every constraint is for, in their order.
    pub costs: Vec<Cost>,
}

/// An abstract circuit as a [`bellman::Circuit`] over the scalar field of `params.curve`.
#[derive(Clone, Copy, Debug)]
pub struct BellmanCircuit<'a> {
    /// The abstract circuit.
    pub circuit: &'a Circuit,
    /// The curve, the cipher and the compression.
    pub params: Params,
    /// What the prover knows. Set-up needs none.
    pub assignment: Option<&'a Assignment>,
}

impl BellmanCircuit<'_> {
    /// Passes each constraint to `emit`. Terms are in no order, and may repeat a wire.
    pub fn constraints(self, emit: &mut dyn FnMut(Row<'_>)) -> Result<Shape, Error> {
        let public_inputs = self.params.public_inputs(self.circuit);
        match self.params.curve {
            Curve::Bn254 => self.build(&mut Emitter::<Bn254Scalar>::new(public_inputs, emit)),
            Curve::Bls12_381 => self.build(&mut Emitter::<Bls12Scalar>::new(public_inputs, emit)),
        }
    }

    /// The value of each wire. They are secret, so the caller should wipe them.
    ///
    /// An assignment that fails a check gives values that fail a constraint.
    pub fn witness(self) -> Result<Vec<Scalar>, Error> {
        match self.params.curve {
            Curve::Bn254 => self.solve::<Bn254Scalar>(),
            Curve::Bls12_381 => self.solve::<Bls12Scalar>(),
        }
    }

    fn solve<F: Field>(self) -> Result<Vec<Scalar>, Error> {
        let assignment = self.assignment.ok_or(SynthesisError::AssignmentMissing)?;
        let mut system = System::<F>::solving();
        lower(&mut system, self.circuit, self.params, Some(assignment))?;
        Ok(system.into_values())
    }

    /// A quick first pass sizes the circuit, so one that is too large is refused before any of its
    /// constraints takes memory.
    fn build<F: Field>(self, cs: &mut impl ConstraintSystem<F>) -> Result<Shape, Error> {
        let mut counter = System::<F>::counting();
        lower(&mut counter, self.circuit, self.params, None)?;
        let (wires, public_inputs) = (counter.wires(), self.params.public_inputs(self.circuit));
        let values = self.assignment.map(|_| self.solve::<F>().map(Zeroizing::new)).transpose()?;

        let mut variables = vec![Variable::new_unchecked(Index::Input(0))];
        for wire in 1..wires {
            let name = || format!("wire {wire}");
            let value = || match &values {
                Some(values) => Ok(F::reduce(U256::from_limbs(values[wire]))),
                None => Err(SynthesisError::AssignmentMissing),
            };
            let public = wire <= public_inputs;
            variables.push(if public {
                cs.alloc_input(name, value)
            } else {
                cs.alloc(name, value)
            }?);
        }

        let mut row = 0;
        let mut sink = |[a, b, c]: [&[Term<F>]; 3]| {
            let sum = |terms: &[Term<F>], zero: LinearCombination<F>| {
                terms.iter().fold(zero, |sum, &(wire, c)| sum + (c, variables[wire as usize]))
            };
            cs.enforce(|| format!("row {row}"), |z| sum(a, z), |z| sum(b, z), |z| sum(c, z));
            row += 1;
        };
        let costs = lower(&mut System::recording(&mut sink), self.circuit, self.params, None)?;
        Ok(Shape { wires, public_inputs, costs })
    }
}

impl<F: Field> bellman::Circuit<F> for BellmanCircuit<'_> {
    fn synthesize<CS: ConstraintSystem<F>>(self, cs: &mut CS) -> Result<(), SynthesisError> {
        let invalid = |reason: String| SynthesisError::IoError(std::io::Error::other(reason));
        if F::CURVE != self.params.curve {
            return Err(invalid(format!("the circuit is for {}", self.params.curve)));
        }
        match self.build(cs) {
            Ok(_) => Ok(()),
            Err(Error::Bellman(error)) => Err(error),
            Err(error) => Err(invalid(error.to_string())),
        }
    }
}

/// A constraint system that keeps nothing, and passes each constraint on.
struct Emitter<'a, F> {
    public_inputs: usize,
    inputs: usize,
    private: usize,
    row: [Vec<(usize, Scalar)>; 3],
    emit: &'a mut dyn FnMut(Row<'_>),
    field: PhantomData<F>,
}

impl<'a, F> Emitter<'a, F> {
    fn new(public_inputs: usize, emit: &'a mut dyn FnMut(Row<'_>)) -> Self {
        let row = Default::default();
        Emitter { public_inputs, inputs: 0, private: 0, row, emit, field: PhantomData }
    }
}

impl<F: Field> ConstraintSystem<F> for Emitter<'_, F> {
    type Root = Self;

    fn alloc<V, A, AR>(&mut self, _name: A, _value: V) -> Result<Variable, SynthesisError> {
        self.private += 1;
        Ok(Variable::new_unchecked(Index::Aux(self.private - 1)))
    }

    fn alloc_input<V, A, AR>(&mut self, _name: A, _value: V) -> Result<Variable, SynthesisError> {
        self.inputs += 1;
        Ok(Variable::new_unchecked(Index::Input(self.inputs)))
    }

    fn enforce<A, AR, LA, LB, LC>(&mut self, _name: A, a: LA, b: LB, c: LC)
    where
        LA: FnOnce(LinearCombination<F>) -> LinearCombination<F>,
        LB: FnOnce(LinearCombination<F>) -> LinearCombination<F>,
        LC: FnOnce(LinearCombination<F>) -> LinearCombination<F>,
    {
        let zero = LinearCombination::zero;
        for (terms, sum) in self.row.iter_mut().zip([a(zero()), b(zero()), c(zero())]) {
            terms.clear();
            terms.extend(sum.as_ref().iter().map(|(variable, coefficient)| {
                let wire = match variable.get_unchecked() {
                    Index::Input(index) => index,
                    Index::Aux(index) => 1 + self.public_inputs + index,
                };
                (wire, coefficient.to_word().into_limbs())
            }));
        }
        (self.emit)(self.row.each_ref().map(Vec::as_slice));
    }

    fn push_namespace<NR, N>(&mut self, _name: N) {}

    fn pop_namespace(&mut self) {}

    fn get_root(&mut self) -> &mut Self {
        self
    }
}
