//! Abstract circuits written by hand, and what the toolchain makes of them.

use std::sync::LazyLock;

use zkay_backends::{CircomError, CircuitJob, Error, R1cs, Toolchain};
use zkay_circuits_gen::{Assignment, Params};
use zkay_ir::circuit::*;
use zkay_ir::source::{Source, Span};
use zkay_ir::word::Ty;

use super::circom;

static SOURCE: LazyLock<Source> = LazyLock::new(|| Source::new("test.zkay", "x = y; // a note"));

pub fn job(circuit: &Circuit, params: Params) -> CircuitJob<'_> {
    CircuitJob { name: "test", circuit, source: &SOURCE, params }
}

pub struct Builder(pub Circuit);

impl Builder {
    pub fn new() -> Builder {
        let mut builder = Builder(Circuit::default());
        builder.input("context", InputKind::Context);
        builder
    }

    pub fn input(&mut self, name: &str, kind: InputKind) -> InputId {
        self.0.inputs.push(Input { name: name.into(), kind, span: Span::default() });
        InputId(self.0.inputs.len() - 1)
    }

    pub fn node(&mut self, op: Op, ty: Ty) -> Wire {
        self.0.nodes.push(Node { op, ty, span: Span::default() });
        Wire(self.0.nodes.len() - 1)
    }

    pub fn value(&mut self, name: &str, ty: Ty) -> Wire {
        let input = self.input(name, InputKind::Value(ty));
        self.node(Op::Input(input), ty)
    }

    pub fn check(&mut self, guard: Wire, kind: CheckKind) {
        self.0.checks.push(Check { guard, kind, span: Span::default() });
    }
}

pub struct Compiled<'a> {
    pub job: CircuitJob<'a>,
    pub r1cs: R1cs,
}

impl<'a> Compiled<'a> {
    pub fn new(circuit: &'a Circuit, params: Params) -> Self {
        let job = job(circuit, params);
        Compiled {
            job,
            r1cs: circom().compile(&job).unwrap_or_else(|error| panic!("{error}")).r1cs,
        }
    }

    /// The generator tests each row as it goes, so it stops exactly where the system has no witness
    /// with its hints. What it does give must satisfy the system.
    pub fn accepts(&self, assignment: &Assignment) -> bool {
        match circom().solve(&self.job, None, assignment) {
            Ok(solution) => self.r1cs.check(&solution.witness).map(|()| true).unwrap(),
            Err(Error::Circom(CircomError::Unsatisfied { .. })) => false,
            Err(error) => panic!("{error}"),
        }
    }
}
