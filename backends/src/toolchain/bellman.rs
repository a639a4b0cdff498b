//! The toolchain that runs zkay's own gadgets, in process.

use std::path::Path;

use zkay_circuits_gen::{Assignment, BellmanCircuit};
use zkay_ir::Lowering;

use super::{CircuitJob, CompiledCircuit, Solution, Toolchain};
use crate::{R1csBuilder, Result, Witness};

/// The default toolchain. It needs no tools and writes no files.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bellman;

impl Toolchain for Bellman {
    fn lowerings(&self) -> &[Lowering] {
        Lowering::ALL
    }

    fn compile(&self, job: &CircuitJob<'_>) -> Result<CompiledCircuit> {
        let circuit = BellmanCircuit { circuit: job.circuit, params: job.params, assignment: None };
        let mut builder = R1csBuilder::new(job.params.curve);
        let shape = circuit.constraints(&mut |row| {
            let [a, b, c] = row.map(|terms| terms.iter().copied());
            builder.constraint(a, b, c);
        })?;
        let r1cs = builder.finish(shape.wires, shape.public_inputs)?;
        Ok(CompiledCircuit { r1cs, files: Vec::new(), costs: shape.costs })
    }

    fn solve(
        &self,
        job: &CircuitJob<'_>,
        _folder: Option<&Path>,
        assignment: &Assignment,
    ) -> Result<Solution> {
        let assignment = Some(assignment);
        let circuit = BellmanCircuit { circuit: job.circuit, params: job.params, assignment };
        Ok(Solution::new(job, Witness::new(job.params.curve, circuit.witness()?)?))
    }
}
