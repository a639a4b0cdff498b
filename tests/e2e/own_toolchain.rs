//! A toolchain that the caller supplies.

use std::path::Path;
use std::sync::Arc;

use zkay::{Proofs, Scenario, Toolchain};
use zkay_backends::{Bellman, CircuitJob, CompiledCircuit, R1csBuilder, Result, Solution, Witness};
use zkay_circuits_gen::Assignment;

use crate::support::{User, purse};

/// bellman's constraints, with the private wires in the opposite order. Neither half of it works
/// with the other half of any toolchain that zkay has.
struct Mirrored;

impl Toolchain for Mirrored {
    fn compile(&self, job: &CircuitJob<'_>) -> Result<CompiledCircuit> {
        let CompiledCircuit { r1cs, costs, .. } = Bellman.compile(job)?;
        let (wires, public) = (r1cs.wires(), r1cs.public_inputs());
        let mirror = |wire| if wire <= public { wire } else { wires + public - wire };
        let mut builder = R1csBuilder::new(r1cs.curve());
        for row in 0..r1cs.constraints() {
            let [a, b, c] =
                r1cs.constraint(row).map(|terms| terms.map(|(wire, k)| (mirror(wire), *k)));
            builder.constraint(a, b, c);
        }
        let files = vec![("notes/mirrored.txt".into(), job.name.into())];
        Ok(CompiledCircuit { r1cs: builder.finish(wires, public)?, files, costs })
    }

    fn solve(
        &self,
        job: &CircuitJob<'_>,
        _: Option<&Path>,
        known: &Assignment,
    ) -> Result<Solution> {
        let solution = Bellman.solve(job, None, known)?;
        let mut values = solution.witness.values().to_vec();
        values[1 + solution.public_inputs.len()..].reverse();
        Ok(Solution::new(job, Witness::new(job.params.curve, values)?))
    }
}

#[test]
fn a_callers_toolchain_compiles_and_transacts() {
    let user = User::new().with("crypto_backend", "dummy");
    let zkay = user.zkay().with_toolchain("mirrored", Arc::new(Mirrored));
    zkay.compile(&purse::source(), &Proofs::Real.into()).unwrap().save(user.path("out")).unwrap();
    assert_eq!(std::fs::read(user.path("out/circuits/give/notes/mirrored.txt")).unwrap(), b"give");

    let (compiled, scenario) =
        (zkay.open(user.path("out")).unwrap(), Scenario::load(purse::path("json")).unwrap());
    let report = scenario.run_on(&scenario.session(&zkay).unwrap(), &compiled, None).unwrap();
    assert_eq!(report.failure, None);
    assert!(report.calls.iter().any(|(_, outcome)| outcome.engine.is_some()));

    user.fails(2, &["deploy", "out"], "mirrored");
}
