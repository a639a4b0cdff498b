//! What an attempt at a call tells others, so that a second one tells no more (rule 14).
//!
//! `reveal(secret > threshold, all)` gives one bit. A rival who moves the threshold before each
//! attempt is mined would get a new bit from each, and so the secret.

use std::collections::{BTreeMap, BTreeSet};

use alloy_primitives::U256;
use zkay_ir::artifact::Function;
use zkay_ir::circuit::{Check, CheckKind, InputId, Op};

use crate::assignment::PartialAssignment;

/// The inputs from which a disclosed value is computed, and its recipient's key. These are parts of
/// the statement and never plaintexts, so whether a call is sent again shows nothing.
pub(crate) type Disclosure = BTreeMap<InputId, Vec<U256>>;

/// The disclosures of one attempt, by the index of their checks.
pub(crate) type Disclosures = BTreeMap<usize, Disclosure>;

impl PartialAssignment<'_> {
    /// What `check` discloses, if it gives a private value to all or to another account.
    pub(crate) fn disclosure(&self, function: &Function, check: &Check) -> Option<Disclosure> {
        let words = |input: InputId| &self.inputs[input.0];
        let mut disclosure = Disclosure::new();
        let (value, mut sources) = match check.kind {
            CheckKind::Equal(value, _) => (value, vec![]),
            CheckKind::Encrypt { plain, key, cipher }
                if self.circuit.my_key().map(words) != Some(words(key)) =>
            {
                // Its owner could learn a hidden factor anew from each operand that she chooses.
                disclosure.extend(self.operand(cipher).map(|operand| (cipher, operand.into())));
                (plain, vec![key])
            }
            _ => return None,
        };
        let (mut pending, mut seen, mut is_private) = (vec![value], BTreeSet::new(), false);
        while let Some(wire) = pending.pop() {
            match self.circuit.node(wire).op {
                Op::Input(input) => sources.push(input),
                Op::Plaintext(input) => {
                    is_private = true;
                    // An argument is the same each time, though its ciphertext is not.
                    let is_argument = self.circuit.argument(input).is_some()
                        || function.supplies.iter().any(|it| it.input == input);
                    sources.extend((!is_argument).then_some(input));
                }
                op => pending.extend(op.operands().into_iter().filter(|&it| seen.insert(it))),
            }
        }
        disclosure.extend(sources.into_iter().map(|input| (input, words(input).clone())));
        is_private.then_some(disclosure)
    }
}
