//! Calldata and return data of both builds.

use alloy_dyn_abi::{DynSolType, DynSolValue};
use alloy_primitives::{Address, B256, Bytes, I256, U256};
use zkay_crypto::SecretKey;
use zkay_ir::artifact::{Code, Function};
use zkay_ir::interface::{Param, Type};

use crate::{Call, Error, Instance, Result, Simulation, Snapshot};

pub(crate) fn word(address: Address) -> U256 {
    address.into_word().into()
}

pub(crate) fn address(word: U256) -> Address {
    Address::from_word(word.into())
}

/// The whole words of `data`.
pub(crate) fn words(data: &[u8]) -> Vec<U256> {
    data.as_chunks().0.iter().map(|chunk| B256::new(*chunk).into()).collect()
}

fn value((ty, word): (Type, U256)) -> DynSolValue {
    match ty {
        Type::Bool => DynSolValue::Bool(!word.is_zero()),
        Type::Int(bits) => DynSolValue::Int(I256::from_raw(word), bits.into()),
        Type::Address | Type::Payable => DynSolValue::Address(address(word)),
        Type::Uint(_) | Type::Enum(_) => DynSolValue::Uint(word, ty.word().bits()),
    }
}

impl Instance {
    /// The data of the transaction: the public arguments, the supplied words and the proof. It
    /// holds no private value in the clear.
    pub fn calldata(&self, call: &Call<'_>, simulation: &Simulation, proof: &[U256]) -> Bytes {
        self.encode(
            call,
            &self.artifact().deployed,
            call.function.selector.as_slice(),
            &[&simulation.outputs, proof],
        )
    }

    pub(crate) fn simulation_calldata(&self, call: &Call<'_>) -> Bytes {
        self.encode(
            call,
            &self.artifact().simulation,
            call.function.simulation_selector.as_slice(),
            &[],
        )
    }

    fn encode(&self, call: &Call<'_>, code: &Code, selector: &[u8], arrays: &[&[U256]]) -> Bytes {
        let links = || DynSolValue::FixedArray(self.links().map(DynSolValue::Address).collect());
        let array =
            |words: &&[U256]| DynSolValue::FixedArray(words.iter().map(|&it| it.into()).collect());
        let arguments = (call.is_deployment().then(links).into_iter())
            .chain(call.public_arguments().map(value))
            .chain(arrays.iter().filter(|words| !words.is_empty()).map(array));
        let head = if call.is_deployment() { &code.creation } else { selector };
        [head, &DynSolValue::Tuple(arguments.collect()).abi_encode_params()].concat().into()
    }

    /// The results in what `function` has returned to `sender`, decrypted.
    pub fn results(
        &self,
        snapshot: &Snapshot,
        function: &Function,
        output: &[u8],
        sender: Address,
        secret: Option<&SecretKey>,
    ) -> Result<Vec<U256>> {
        if function.results.is_empty() {
            return Ok(Vec::new());
        }
        let ciphertext_words = self.cipher().layout().cipher_words;
        let shape = |result: &Param| {
            DynSolType::FixedArray(
                DynSolType::Uint(256).into(),
                if result.private { ciphertext_words } else { 1 },
            )
        };
        let unfit = || Error::Diverged(format!("`{}` has returned other types", function.name));
        let decoded = DynSolType::Tuple(function.results.iter().map(shape).collect())
            .abi_decode_params(output);
        let decoded = decoded.map_err(|_| unfit())?;
        let open = |(result, value): (&Param, &DynSolValue)| {
            let words = words(&value.abi_encode());
            match result.private {
                true => self.decrypt(snapshot, &words, result.ty, sender, secret),
                false => Some(words[0])
                    .filter(|&it| result.ty.holds(it, &self.artifact().enums))
                    .ok_or_else(unfit),
            }
        };
        function.results.iter().zip(decoded.as_tuple().ok_or_else(unfit)?).map(open).collect()
    }
}
