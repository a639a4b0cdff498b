//! An abstract circuit in terms of the gadgets. A value is the string of its bits.

mod additive;
mod checks;
mod cipher;
mod nodes;
mod statement;

use std::cell::LazyCell;

use zkay_crypto::{Opening, SecretKey};
use zkay_ir::circuit::{Circuit, InputId};
use zkay_ir::source::Span;

use crate::gadgets::curve::edwards::Generators;
use crate::gadgets::{Bit, Field, Num, System};
use crate::{Assignment, Cost, Error, Params, forms};

/// The most wires in a circuit. Its proving key would take several gigabytes.
const MAX_WIRES: usize = 1 << 24;

/// Makes the wires and constraints of `circuit`, the public inputs first. Without an assignment
/// the wires hold placeholders.
pub(crate) fn lower<F: Field>(
    cs: &mut System<F>,
    circuit: &Circuit,
    params: Params,
    assignment: Option<&Assignment>,
) -> Result<Vec<Cost>, Error> {
    forms::check(circuit, params)?;
    let mut synthesizer = Synthesizer {
        cs,
        circuit,
        params,
        assignment,
        inputs: Vec::new(),
        values: Vec::with_capacity(circuit.nodes.len()),
        generators: LazyCell::new(Generators::new),
        costs: Vec::new(),
    };
    synthesizer.statement()?;
    synthesizer.nodes()?;
    synthesizer.checks()?;
    Ok(synthesizer.costs)
}

struct Synthesizer<'a, 'sink, F> {
    cs: &'a mut System<'sink, F>,
    circuit: &'a Circuit,
    params: Params,
    assignment: Option<&'a Assignment>,
    /// The statement elements of each input.
    inputs: Vec<Vec<Num<F>>>,
    /// The bits of each node.
    values: Vec<Vec<Bit>>,
    generators: LazyCell<Generators<F>>,
    costs: Vec<Cost>,
}

impl<'a, F: Field> Synthesizer<'a, '_, F> {
    /// Attributes the constraints made since the last call to `purpose`.
    fn record_cost(&mut self, purpose: &'static str, span: Option<Span>) -> Result<(), Error> {
        let first =
            self.costs.last().map_or(0, |last| last.first_row.unwrap_or(0) + last.constraints);
        let constraints = self.cs.rows() - first;
        if constraints > 0 {
            self.costs.push(Cost { purpose, span, constraints, first_row: Some(first) });
        }
        if self.cs.wires() > MAX_WIRES { Err(Error::TooLarge { limit: MAX_WIRES }) } else { Ok(()) }
    }

    /// What `read` makes of the sender's key, or a placeholder if there is no assignment.
    fn secret<T>(
        &self,
        placeholder: T,
        read: impl FnOnce(&'a SecretKey) -> Result<T, zkay_crypto::Error>,
    ) -> Result<T, Error> {
        match self.assignment.map(|assignment| &assignment.secret_key) {
            None => Ok(placeholder),
            Some(None) => Err(Error::Assignment("it has no secret key".into())),
            Some(Some(key)) => read(key).map_err(|error| Error::Assignment(error.to_string())),
        }
    }

    fn opening(&self, ciphertext: InputId) -> Option<&'a Opening> {
        self.assignment?.openings.get(ciphertext.0)?.as_ref()
    }
}
