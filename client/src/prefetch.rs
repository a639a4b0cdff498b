//! Guesses what a call will read, so that most calls need one round trip.
//!
//! A guess that fails costs only another. It rests on public arguments alone, since the node sees it.

use std::collections::BTreeSet;

use alloy_primitives::{Address, U256};
use zkay_circuits_gen::Compression;
use zkay_crypto::Curve;
use zkay_ir::interface::Type;
use zkay_ir::query::Query;
use zkay_ir::schema::{DataType, Location};

use crate::abi::{address, word};
use crate::storage::entry_slot;
use crate::{Call, Instance};

/// The most storage slots to ask for on a guess.
const MOST_SLOTS: usize = 64;
/// The most entries of one mapping.
const MOST_ENTRIES: usize = 9;
/// The most slots of one array or struct.
const MOST_IN_A_ROW: usize = 16;
/// The most contracts that the call may go on to.
const MOST_CALLEES: usize = 4;

impl Instance {
    /// What the simulation and the replays of `call` are likely to read.
    pub fn expected_reads(&self, call: &Call<'_>) -> Vec<Query> {
        let (artifact, has_circuit) = (self.artifact(), call.function.circuit.is_some());
        let mut reads = BTreeSet::new();
        let links = has_circuit.then(|| self.pki()).into_iter().chain(self.verifier(call.function));
        let strangers =
            Vec::from_iter(self.callees().chain(self.precompiles(call)).chain([call.sender]));
        for account in links.chain([self.address()]).chain(strangers.iter().copied()) {
            reads.extend([Query::Balance(account), Query::Nonce(account)]);
        }
        reads.extend(strangers.into_iter().map(Query::Code));
        if artifact.has_private_data() {
            reads.extend(self.key_slots(call.sender));
        }

        let arguments = call.public_parts().filter_map(|(ty, token)| match ty {
            DataType::Word(ty) => Some((*ty, token.as_uint()?.0)),
            _ => None,
        });
        let known: Vec<(Type, U256)> =
            std::iter::once((Type::Address, word(call.sender))).chain(arguments).collect();
        let accounts = known.iter().filter(|(ty, _)| ty.is_address() && has_circuit);
        let keys = accounts.flat_map(|&(_, account)| self.key_slots(address(account)));
        let variables =
            call.function.touches.iter().filter_map(|it| artifact.schema.variables.get(it.0));
        let state = variables.flat_map(|variable| match variable.location {
            Location::Storage(at) => self.likely_slots(&variable.ty, vec![at.slot], &known),
            _ => Vec::new(),
        });
        reads.extend(state.chain(keys).take(MOST_SLOTS));
        reads.into_iter().collect()
    }

    /// The precompiles that zkay's own code calls. The EVM loads each as it does any account.
    fn precompiles(&self, call: &Call<'_>) -> impl Iterator<Item = Address> {
        const SHA256: u8 = 2;
        const MODEXP: u8 = 5;
        let (function, params) = (call.function, self.params());
        let mut used = Vec::from_iter((function.additive_steps > 0).then_some(MODEXP));
        if let (Some(circuit), Some(_)) = (&function.circuit, &function.verifier) {
            // The sum, the product and the pairing.
            used.extend(if params.curve == Curve::Bn254 { [6, 7, 8] } else { [11, 12, 15] });
            used.extend((params.compression_of(circuit) == Compression::Sha256).then_some(SHA256));
        }
        used.into_iter().map(Address::with_last_byte)
    }

    /// The addresses in the user's immutables, which are mostly tokens and other contracts.
    fn callees(&self) -> impl Iterator<Item = Address> {
        let artifact = self.artifact();
        let variables = artifact.schema.variables.iter().filter(|it| {
            matches!(it.ty, DataType::Word(ty) if ty.is_address())
                && matches!(it.location, Location::Immutable(_))
        });
        let words = variables.filter_map(|it| self.fixed_word(&it.location));
        words.filter(|it| !it.is_zero()).map(address).take(MOST_CALLEES)
    }

    /// The slots of a `ty` at each of `starts`, with the `known` values as the keys of mappings.
    fn likely_slots(&self, ty: &DataType, starts: Vec<U256>, known: &[(Type, U256)]) -> Vec<Query> {
        let DataType::Mapping(key, inner) = ty else {
            let count = self.layout().slots(ty).saturating_to::<usize>().min(MOST_IN_A_ROW);
            let row = |start: U256| (0..count).map(move |it| start.wrapping_add(U256::from(it)));
            return starts
                .into_iter()
                .flat_map(row)
                .map(|it| Query::Storage(self.address(), it))
                .collect();
        };
        let fits = |ty: Type| matches!(**key, DataType::Word(key) if ty.is_address() == key.is_address() && ty.is_kept_by(key));
        let entries = starts.into_iter().flat_map(|start| {
            let keys = known.iter().filter(move |(ty, _)| fits(*ty));
            keys.map(move |(_, key)| entry_slot(start, &key.to_be_bytes::<32>()))
        });
        self.likely_slots(inner, entries.take(MOST_ENTRIES).collect(), known)
    }
}
