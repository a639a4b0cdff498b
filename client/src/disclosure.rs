//! Whether a second attempt at a call would tell anyone more than the first (rule 14).
//!
//! `reveal(secret > threshold, all)` gives one bit. A rival who moves the threshold before each
//! attempt is mined would get a new bit from each, and so the secret.

use zkay_ir::artifact::Function;
use zkay_ir::circuit::{CheckKind, InputId, Op};
use zkay_ir::source::Span;

use crate::Simulation;

/// What a node depends on.
#[derive(Clone, Copy, Default)]
struct Taint {
    /// A plaintext.
    private: bool,
    /// An input that differs between the attempts.
    changed: bool,
}

impl Simulation {
    /// The first place where this attempt at `function` discloses something that `earlier`, an
    /// attempt with the same arguments, did not.
    ///
    /// It compares statements, never plaintexts, so whether a call is sent again shows nothing.
    pub fn new_disclosure(&self, earlier: &Simulation, function: &Function) -> Option<Span> {
        let (circuit, inputs) = (function.circuit.as_ref()?, &self.assignment.inputs);
        let changed = |input: InputId| inputs[input.0] != earlier.assignment.inputs[input.0];
        // An argument is the same each time, though its ciphertext is not.
        let is_argument =
            |input| function.supplies.iter().any(|it| it.input == input && it.argument.is_some());

        let mut taints: Vec<Taint> = Vec::with_capacity(circuit.nodes.len());
        for node in &circuit.nodes {
            taints.push(match node.op {
                Op::Input(input) => Taint { private: false, changed: changed(input) },
                Op::Plaintext(input) => {
                    Taint { private: true, changed: changed(input) && !is_argument(input) }
                }
                op => op.operands().into_iter().map(|wire| taints[wire.0]).fold(
                    Taint::default(),
                    |a, b| Taint {
                        private: a.private || b.private,
                        changed: a.changed || b.changed,
                    },
                ),
            });
        }

        let is_mine =
            |key: InputId| circuit.my_key().is_some_and(|mine| inputs[mine.0] == inputs[key.0]);
        let mut active = circuit.checks.iter().enumerate().filter(|(index, _)| self.active[*index]);
        let found = active.find(|(index, check)| {
            let (value, other_recipient) = match check.kind {
                CheckKind::Equal(value, _) => (value, false),
                CheckKind::Encrypt { plain, key, .. } if !is_mine(key) => (plain, changed(key)),
                _ => return false,
            };
            let Taint { private, changed } = taints[value.0];
            private && (changed || other_recipient || !earlier.active[*index])
        });
        found.map(|(_, check)| check.span)
    }
}
