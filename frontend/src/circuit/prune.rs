//! Finishes a circuit: drops whatever no check depends on, and numbers the rest.

use super::builder::{Builder, MY_KEY};
use super::{Check, CheckKind, Circuit, InputId, Op, Wire};

/// A part of a circuit that refers to wires and inputs.
trait References {
    fn references(&mut self) -> (Vec<&mut Wire>, Vec<&mut InputId>);
}

impl References for Op {
    fn references(&mut self) -> (Vec<&mut Wire>, Vec<&mut InputId>) {
        match self {
            Op::Const(_) => (vec![], vec![]),
            Op::Input(input) | Op::Plaintext(input) => (vec![], vec![input]),
            Op::Unary(_, a) | Op::Shift(_, a, _) | Op::Cast(a) => (vec![a], vec![]),
            Op::Binary(_, a, b) => (vec![a, b], vec![]),
            Op::Select(condition, a, b) => (vec![condition, a, b], vec![]),
        }
    }
}

impl References for Check {
    fn references(&mut self) -> (Vec<&mut Wire>, Vec<&mut InputId>) {
        let guard = &mut self.guard;
        match &mut self.kind {
            CheckKind::Assert(condition, _) => (vec![guard, condition], vec![]),
            CheckKind::Equal(a, b) => (vec![guard, a, b], vec![]),
            CheckKind::Encrypt { plain, key, cipher }
            | CheckKind::Decrypt { plain, author: key, cipher } => {
                (vec![guard, plain], vec![key, cipher])
            }
        }
    }
}

/// Keeps the live items, and gives each its new position.
fn compact<T>(items: &mut Vec<T>, live: &[bool]) -> Vec<usize> {
    let mut keep = live.iter();
    items.retain(|_| keep.next() == Some(&true));
    let positions =
        live.iter().scan(0, |next, live| Some(std::mem::replace(next, *next + usize::from(*live))));
    positions.collect()
}

impl Builder {
    /// The circuit, if it checks anything, and the new index of each input that it keeps.
    pub fn finish(self) -> (Option<Circuit>, Vec<Option<InputId>>) {
        let Builder { mut circuit, mut openings, domain, arguments, .. } = self;
        let mut live_nodes = vec![false; circuit.nodes.len()];
        let mut live_inputs = vec![false; circuit.inputs.len()];
        if circuit.checks.is_empty() {
            return (None, vec![None; circuit.inputs.len()]);
        }
        live_inputs[0] = true;

        // A plaintext that a check needs brings in its opening, which is one more check.
        let mut next = 0;
        while let Some(check) = circuit.checks.get_mut(next) {
            next += 1;
            let (wires, inputs) = check.references();
            live_inputs[MY_KEY.0] |= !inputs.is_empty();
            inputs.into_iter().for_each(|input| live_inputs[input.0] = true);
            let mut pending: Vec<Wire> = wires.into_iter().map(|wire| *wire).collect();
            while let Some(wire) = pending.pop() {
                if std::mem::replace(&mut live_nodes[wire.0], true) {
                    continue;
                }
                let node = &mut circuit.nodes[wire.0];
                let (wires, inputs) = node.op.references();
                pending.extend(wires.into_iter().map(|wire| *wire));
                inputs.into_iter().for_each(|input| live_inputs[input.0] = true);
                circuit.checks.extend(openings.remove(&wire).map(|opening| Check {
                    guard: opening.guard,
                    kind: CheckKind::Decrypt {
                        plain: opening.plaintext,
                        author: opening.author,
                        cipher: opening.ciphertext,
                    },
                    span: node.span,
                }));
            }
        }

        if let Some(domain) = domain {
            live_inputs[domain.0] = live_inputs[MY_KEY.0];
        }

        let new_wires = compact(&mut circuit.nodes, &live_nodes);
        arguments.iter().for_each(|(input, _)| live_inputs[input.0] = false);
        let mut new_inputs = compact(&mut circuit.inputs, &live_inputs);
        for (input, position) in arguments {
            new_inputs[input.0] = circuit.inputs.len() + position;
        }
        let nodes = circuit.nodes.iter_mut().map(|node| node.op.references());
        for (wires, inputs) in nodes.chain(circuit.checks.iter_mut().map(Check::references)) {
            wires.into_iter().for_each(|wire| wire.0 = new_wires[wire.0]);
            inputs.into_iter().for_each(|input| input.0 = new_inputs[input.0]);
        }
        let renumbered =
            live_inputs.iter().zip(new_inputs).map(|(live, new)| live.then_some(InputId(new)));
        (Some(circuit), renumbered.collect())
    }
}
