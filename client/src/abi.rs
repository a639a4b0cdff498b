//! Calldata, and the data of results, events and errors.

use alloy_dyn_abi::{DynSolType, DynSolValue};
use alloy_primitives::{Address, B256, Bytes, U256, keccak256};
use zkay_crypto::SecretKey;
use zkay_ir::Artifact;
use zkay_ir::artifact::Code;
use zkay_ir::schema::{DataType, Field};

use crate::additive::Written;
use crate::sealed::{Collector, Holder};
use crate::value::Scalar;
use crate::{Call, Error, Instance, Result, Simulation, Snapshot, Value, ValueError};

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

/// A public value that conforms to `ty`, for the encoder. Every scalar stands as its word, and a
/// `string` as its bytes.
pub(crate) fn token(
    artifact: &Artifact,
    ty: &DataType,
    value: &Value,
) -> Result<DynSolValue, ValueError> {
    if let Some(scalar) = Scalar::of(ty) {
        return Ok((scalar.integer(value, &artifact.enums)? << scalar.padding()).into());
    }
    Ok(match (ty, value) {
        (DataType::Array(element, length), Value::Array(items)) => {
            let items = items.iter().map(|item| token(artifact, element, item));
            let items = items.collect::<Result<_, _>>()?;
            if length.is_some() {
                DynSolValue::FixedArray(items)
            } else {
                DynSolValue::Array(items)
            }
        }
        (DataType::Struct(index), Value::Struct(members)) => {
            let fields = artifact.schema.structs[*index].fields.iter().zip(members);
            let members = fields.map(|(field, (_, member))| token(artifact, &field.ty, member));
            DynSolValue::Tuple(members.collect::<Result<_, _>>()?)
        }
        (_, Value::Text(text)) => DynSolValue::Bytes(text.clone().into()),
        (_, Value::Bytes(bytes)) => DynSolValue::Bytes(bytes.to_vec()),
        _ => return Err(ValueError("the ABI has no such type".into())),
    })
}

/// The names of some arguments. One that has none goes by its position.
pub(crate) fn labels(params: &[Field]) -> impl Iterator<Item = String> {
    let label = |(position, param): (usize, &Field)| match param.name.is_empty() {
        true => position.to_string(),
        false => param.name.clone(),
    };
    params.iter().enumerate().map(label)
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
        if call.signature.is_raw {
            let data = call.public_parts().find_map(|(_, token)| token.as_bytes());
            return data.unwrap_or_default().to_vec().into();
        }
        let links =
            self.links.arguments().filter(|_| call.is_deployment()).map(DynSolValue::Address);
        // A fixed array is encoded as its elements are.
        let arguments = links
            .chain(call.public_parts().map(|(_, token)| token.clone()))
            .chain(arrays.concat().into_iter().map(DynSolValue::from));
        let creation = call.is_deployment().then(|| self.links.link(code).creation);
        let head = creation.as_ref().map_or(selector, |creation| creation);
        [head, &DynSolValue::Tuple(arguments.collect()).abi_encode_params()].concat().into()
    }

    /// The results in what `call` has returned, decrypted if they are its sender's. If the chain
    /// has not run the call yet, `simulation` has what it writes.
    pub fn results(
        &self,
        snapshot: &Snapshot,
        call: &Call<'_>,
        output: &[u8],
        secret: Option<&SecretKey>,
        simulation: Option<&Simulation>,
    ) -> Result<Vec<Value>> {
        let written = simulation.map(|it| &it.written);
        self.results_after(written.unwrap_or(&Written::new()), snapshot, call, output, secret)
    }

    pub(crate) fn results_after(
        &self,
        written: &Written,
        snapshot: &Snapshot,
        call: &Call<'_>,
        output: &[u8],
        secret: Option<&SecretKey>,
    ) -> Result<Vec<Value>> {
        let (results, name) = (&call.signature.results, &call.signature.name);
        if call.signature.is_raw {
            return Ok(results.iter().map(|_| Value::Bytes(output.to_vec().into())).collect());
        }
        let mut collector = Collector::new(self, snapshot, Some(call.sender));
        let values = collector.decode(results, output);
        let values =
            values.ok_or_else(|| Error::Diverged(format!("`{name}` has returned other types")))?;
        let sealed = collector.seal(Value::Array(values))?;
        match self.open_after(written, snapshot, &sealed, &[(call.sender, secret)])? {
            Value::Array(values) => Ok(values),
            other => Ok(vec![other]),
        }
    }

    /// The hash of `name(types)`, with a ciphertext in each private place.
    pub(crate) fn signature_hash<'a>(
        &self,
        name: &str,
        types: impl Iterator<Item = &'a DataType>,
    ) -> B256 {
        let (schema, words) = (&self.artifact().schema, self.cipher().layout().cipher_words);
        let types: Vec<String> = types.map(|ty| schema.abi_type(ty, words)).collect();
        keccak256(format!("{name}({})", types.join(",")))
    }

    /// Splits `data` into one token for each type, as [`token`] makes them. A ciphertext is an
    /// array of words.
    pub(crate) fn tokens<'a>(
        &self,
        types: impl Iterator<Item = &'a DataType>,
        data: &[u8],
    ) -> Option<Vec<DynSolValue>> {
        let shapes: Vec<DynSolType> = types.map(|ty| self.shape(ty, false)).collect();
        if shapes.is_empty() {
            return Some(Vec::new());
        }
        // The decoder sets aside room for a fixed array before it looks at the data.
        let tuple =
            Some(DynSolType::Tuple(shapes)).filter(|it| it.minimum_words() <= data.len() / 32)?;
        Some(tuple.abi_decode_params(data).ok()?.as_tuple()?.to_vec())
    }

    fn shape(&self, ty: &DataType, is_owned: bool) -> DynSolType {
        let (word, inner) = (DynSolType::Uint(256), |ty| Box::new(self.shape(ty, is_owned)));
        match ty {
            DataType::Owned(inner, _) => self.shape(inner, true),
            DataType::Bytes | DataType::String => DynSolType::Bytes,
            DataType::Array(element, None) => DynSolType::Array(inner(element)),
            DataType::Array(element, Some(length)) => {
                DynSolType::FixedArray(inner(element), length.saturating_to())
            }
            DataType::Struct(index) => {
                let fields = self.artifact().schema.structs[*index].fields.iter();
                DynSolType::Tuple(fields.map(|field| *inner(&field.ty)).collect())
            }
            _ if is_owned => DynSolType::FixedArray(word.into(), self.layout().private_words(ty)),
            _ => word,
        }
    }
}

impl Collector<'_> {
    /// The values of `params` in `data`, unless it holds something else.
    pub(crate) fn decode(&mut self, params: &[Field], data: &[u8]) -> Option<Vec<Value>> {
        let tokens = self.instance.tokens(params.iter().map(|it| &it.ty), data)?;
        params
            .iter()
            .zip(&tokens)
            .map(|(it, token)| self.value(&it.ty, token, Holder::All))
            .collect()
    }

    /// The value of one of [`Instance::tokens`], unless it is out of its type's range.
    pub(crate) fn value(
        &mut self,
        ty: &DataType,
        token: &DynSolValue,
        holder: Holder,
    ) -> Option<Value> {
        let artifact = self.instance.artifact();
        match (ty, Scalar::of(ty), holder) {
            (DataType::Owned(inner, owner), ..) => {
                let holder = self.holder(*owner, &[]);
                self.value(inner, token, holder)
            }
            (_, Some(scalar), Holder::One(owner)) => {
                Some(self.private(ty, scalar, owner, words(&token.abi_encode())))
            }
            (_, Some(scalar), Holder::All) => {
                let word = token.as_uint()?.0;
                let integer = word >> scalar.padding();
                let is_valid =
                    integer << scalar.padding() == word && scalar.holds(integer, &artifact.enums);
                is_valid.then(|| scalar.value(integer, &artifact.enums))
            }
            (DataType::Bytes, ..) => Some(Value::Bytes(token.as_bytes()?.to_vec().into())),
            (DataType::String, ..) => Some(Value::string(token.as_bytes()?.to_vec())),
            (DataType::Array(element, _), ..) => {
                let items = token.as_array().or(token.as_fixed_array())?.iter();
                items
                    .map(|it| self.value(element, it, holder))
                    .collect::<Option<_>>()
                    .map(Value::Array)
            }
            (DataType::Struct(index), ..) => {
                let fields = artifact.schema.structs[*index].fields.iter().zip(token.as_tuple()?);
                let members = fields
                    .map(|(it, token)| Some((it.name.clone(), self.value(&it.ty, token, holder)?)));
                members.collect::<Option<_>>().map(Value::Struct)
            }
            _ => None,
        }
    }
}
