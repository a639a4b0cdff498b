//! The statement, and how the public inputs bind it.
//!
//! The contract computes every element and keeps it in range. Once the public inputs bind the
//! elements, the circuit need not check their ranges again.

use alloy_primitives::keccak256;
use zkay_crypto::U256;
use zkay_ir::circuit::InputKind;

use super::Synthesizer;
use crate::gadgets::{Bit, Field, Num, System, bits_of_bytes, bytes_of_bits, poseidon, sha256};
use crate::{Compression, Error};

/// The bits in the context, and at most in any element.
const CONTEXT_BITS: usize = 248;

impl<F: Field> Synthesizer<'_, '_, F> {
    pub(super) fn statement(&mut self) -> Result<(), Error> {
        let (words, widths) = (self.statement_words()?, self.element_widths());
        let elements = match self.params.compression_of(self.circuit) {
            Compression::Hybrid => hybrid(self.cs, &words),
            Compression::Sha256 => hashed(self.cs, &words, &widths),
            Compression::None => uncompressed(self.cs, &words),
        };
        let offsets = self.circuit.offsets(self.params.layout());
        self.inputs = offsets.windows(2).map(|at| elements[at[0]..at[1]].to_vec()).collect();
        self.record_cost("input compression", None)
    }

    fn statement_words(&self) -> Result<Vec<U256>, Error> {
        let (layout, inputs) = (self.params.layout(), &self.circuit.inputs);
        let Some(assignment) = self.assignment else {
            return Ok(vec![U256::ZERO; self.circuit.statement_len(layout)]);
        };
        if assignment.inputs.len() != inputs.len() {
            let (given, wanted) = (assignment.inputs.len(), inputs.len());
            return Err(Error::Assignment(format!("it has {given} inputs, not {wanted}")));
        }
        for (input, words) in inputs.iter().zip(&assignment.inputs) {
            let (name, given, wanted) = (input.label(), words.len(), input.words(layout));
            if given != wanted {
                return Err(Error::Assignment(format!("`{name}` has {given} words, not {wanted}")));
            }
            if input.kind == InputKind::Context && words[0].bit_len() > CONTEXT_BITS {
                return Err(Error::Assignment(format!("`{name}` has over {CONTEXT_BITS} bits")));
            }
        }
        Ok(self.circuit.statement(&assignment.inputs))
    }

    fn element_widths(&self) -> Vec<usize> {
        let layout = self.params.layout();
        let widths = self.circuit.inputs.iter().flat_map(|input| match input.kind {
            InputKind::Context => vec![CONTEXT_BITS],
            InputKind::Value(ty) if ty.bits() < 256 => vec![ty.bits()],
            _ => vec![128; input.elements(layout)],
        });
        widths.collect()
    }
}

fn elements<F: Field>(cs: &mut System<F>, words: &[U256]) -> Vec<Num<F>> {
    words.iter().map(|&word| cs.hint(F::reduce(word))).collect()
}

fn uncompressed<F: Field>(cs: &mut System<F>, words: &[U256]) -> Vec<Num<F>> {
    let elements = elements(cs, words);
    // Nothing else reads the context, and not every proving system binds an input that is in no
    // constraint.
    if let Some(context) = elements.first() {
        cs.mul(context, context);
    }
    elements
}

/// The public inputs are α, which the contract computes; β = Poseidon(x); and γ = Σ xᵢ(α + β)ⁱ.
fn hybrid<F: Field>(cs: &mut System<F>, words: &[U256]) -> Vec<Num<F>> {
    let bytes: Vec<u8> = words.iter().flat_map(U256::to_be_bytes::<32>).collect();
    let alpha = cs.hint(F::reduce(keccak256(bytes).into()));
    let (beta, gamma) = (cs.reserve(), cs.reserve());
    let elements = elements(cs, words);

    let hash = poseidon::hash(cs, &elements);
    let point = alpha + &cs.fill(beta, &hash);
    let sum = elements.iter().rev().cloned().reduce(|sum, x| cs.mul_add(&sum, &point, &x));
    cs.fill(gamma, &sum.unwrap_or_else(|| cs.zero()));
    elements
}

/// The public input is the SHA-256 of the elements, 32 bytes each, without its low three bits.
fn hashed<F: Field>(cs: &mut System<F>, words: &[U256], widths: &[usize]) -> Vec<Num<F>> {
    let public = cs.reserve();
    let elements = elements(cs, words);
    let mut message = Vec::with_capacity(32 * words.len());
    for (element, &width) in elements.iter().zip(widths) {
        let mut bits = cs.split(element, width);
        bits.resize(256, Bit::FALSE);
        message.extend(bytes_of_bits(&bits));
    }
    let digest = bits_of_bytes(&sha256::digest(cs, &message));
    cs.fill(public, &cs.pack(&digest[3..]));
    elements
}
