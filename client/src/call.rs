//! A call, with its arguments split into what the chain sees and what is encrypted.

use alloy_dyn_abi::DynSolValue;
use alloy_primitives::{Address, U256};
use zkay_ir::artifact::Function;
use zkay_ir::interface::CONSTRUCTOR;
use zkay_ir::schema::{DataType, Signature};
use zkay_ir::{Artifact, Dialect};

use crate::value::Scalar;
use crate::{Client, Names, Value, ValueError, abi};

/// What a step on a `<+>` value can cost beyond its estimate, where another transaction lands first:
/// four fresh slots.
const ADDITIVE_STEP_GAS: u64 = 90_000;

/// A call, or a deployment, as its sender sees it.
pub struct Call<'a> {
    /// What is called.
    pub function: &'a Function,
    /// How that is declared.
    pub signature: &'a Signature,
    /// `msg.sender` and `tx.origin`.
    pub sender: Address,
    /// `msg.value`.
    pub value: U256,
    /// The [parts](zkay_ir::schema::Schema::parts) of all the arguments.
    parts: Vec<Part<'a>>,
}

enum Part<'a> {
    Public(&'a DataType, DynSolValue),
    /// A plaintext.
    Private(U256),
}

impl Client {
    /// Whether the sender of `call` needs a key. Any transaction announces one, so that its sender
    /// can be paid.
    pub fn needs_key(&self, Call { function, signature, .. }: &Call<'_>) -> bool {
        let artifact = self.artifact();
        // A stored ciphertext is returned without a circuit, but must still be opened.
        let opens = signature.results.iter().any(|it| artifact.schema.has_owners(&it.ty));
        opens || function.circuit.is_some() || !function.is_view() && artifact.has_private_data()
    }

    /// Whether a node may run `call`, since it computes on no private value.
    pub fn is_public(&self, call: &Call<'_>) -> bool {
        call.function.circuit.is_none() && self.artifact().dialect != Dialect::Classic
    }

    /// A call to the function at this [position](Client::function). The constructor's is 0.
    pub fn call(
        &self,
        function: usize,
        arguments: &[Value],
        names: Names<'_>,
        sender: Address,
        value: U256,
    ) -> Result<Call<'_>, ValueError> {
        let artifact = self.artifact();
        let found = artifact.functions.get(function).zip(artifact.schema.functions.get(function));
        let (function, signature) =
            found.ok_or_else(|| ValueError("the artifact has no such function".into()))?;
        let mut parts = Vec::new();
        for (param, value) in
            signature.params.iter().zip(self.arguments(signature, arguments, names)?)
        {
            split(artifact, &param.ty, &value, false, &mut parts)?;
        }
        Ok(Call { function, signature, sender, value, parts })
    }
}

/// `value` conforms to `ty`.
fn split<'a>(
    artifact: &'a Artifact,
    ty: &'a DataType,
    value: &Value,
    is_owned: bool,
    parts: &mut Vec<Part<'a>>,
) -> Result<(), ValueError> {
    match (ty, value) {
        _ if !is_owned && !artifact.schema.has_owners(ty) => {
            parts.push(Part::Public(ty, abi::token(artifact, ty, value)?));
        }
        (DataType::Owned(inner, _), _) => split(artifact, inner, value, true, parts)?,
        (DataType::Array(element, Some(_)), Value::Array(items)) => {
            items.iter().try_for_each(|item| split(artifact, element, item, is_owned, parts))?;
        }
        (DataType::Struct(index), Value::Struct(members)) => {
            for (field, (_, member)) in artifact.schema.structs[*index].fields.iter().zip(members) {
                split(artifact, &field.ty, member, is_owned, parts)?;
            }
        }
        _ => {
            let scalar =
                Scalar::of(ty).ok_or_else(|| ValueError("this type cannot be private".into()))?;
            parts.push(Part::Private(scalar.integer(value, &artifact.enums)?));
        }
    }
    Ok(())
}

impl Call<'_> {
    /// Whether it runs the constructor.
    pub fn is_deployment(&self) -> bool {
        self.function.name == CONSTRUCTOR
    }

    /// What to allow beyond its estimated gas, for what earlier transactions may make it cost.
    pub fn spare_gas(&self) -> u64 {
        ADDITIVE_STEP_GAS.saturating_mul(self.function.additive_steps as u64)
    }

    /// The parameters that its calldata starts with.
    pub(crate) fn public_parts(&self) -> impl Iterator<Item = (&DataType, &DynSolValue)> {
        self.parts.iter().filter_map(|part| match part {
            Part::Public(ty, token) => Some((*ty, token)),
            Part::Private(_) => None,
        })
    }

    /// The part at this position, if it is private.
    pub(crate) fn plaintext(&self, part: usize) -> Option<U256> {
        if let Part::Private(plaintext) = self.parts.get(part)? { Some(*plaintext) } else { None }
    }
}
