//! Guesses what a call will read, so that most calls need one round trip.
//!
//! A guess that fails costs only another. It rests on public arguments alone, since the node sees it.

use std::collections::BTreeSet;

use alloy_primitives::U256;
use zkay_ir::interface::Type;
use zkay_ir::query::Query;

use crate::abi::{address, word};
use crate::{Call, Instance};

/// The most storage slots to ask for on a guess.
const MOST_SLOTS: usize = 64;
/// The most entries of one mapping.
const MOST_ENTRIES: usize = 9;

impl Instance {
    /// What the simulation and the replays of `call` are likely to read.
    pub fn expected_reads(&self, call: &Call<'_>) -> Vec<Query> {
        let mut reads = BTreeSet::from([Query::Code(call.sender)]);
        let links = call
            .function
            .circuit
            .as_ref()
            .map(|_| self.pki())
            .into_iter()
            .chain(self.verifier(call.function));
        for account in [call.sender, self.address()].into_iter().chain(links) {
            reads.extend([Query::Balance(account), Query::Nonce(account)]);
        }
        if self.artifact().has_private_data() {
            reads.extend(self.key_slots(call.sender));
        }

        let sender = (Type::Address, word(call.sender));
        let known: Vec<(Type, U256)> =
            std::iter::once(sender).chain(call.public_arguments()).collect();
        let accounts =
            known.iter().filter(|(ty, _)| ty.is_address() && call.function.circuit.is_some());
        let keys = accounts.flat_map(|&(_, account)| self.key_slots(address(account)));
        let state = call.function.touches.iter().flat_map(|&variable| {
            let entries = entries(&self.artifact().state[variable.0].keys, &known);
            entries.into_iter().flat_map(move |keys| self.variable_slots(variable, &keys))
        });
        reads.extend(state.chain(keys).take(MOST_SLOTS));
        reads.into_iter().collect()
    }
}

/// The ways to take a key of each type from the `known` values.
fn entries(types: &[Type], known: &[(Type, U256)]) -> Vec<Vec<U256>> {
    types.iter().fold(vec![Vec::new()], |prefixes, key| {
        let fitting = || {
            known
                .iter()
                .filter(|(ty, _)| ty.is_address() == key.is_address() && ty.is_kept_by(*key))
        };
        let longer = prefixes
            .iter()
            .flat_map(|prefix| fitting().map(move |it| [prefix, &[it.1][..]].concat()));
        longer.take(MOST_ENTRIES).collect()
    })
}
