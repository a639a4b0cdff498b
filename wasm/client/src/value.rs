//! Values in messages. `js/src/values.ts` is the other side.
//!
//! JSON has no large integers and no order among an object's members, so both are tagged.

use alloy_primitives::{Bytes, I256};
use serde::Deserialize;
use serde_json::json;
use zkay_client::Value;

/// An argument, before its type is known.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Argument {
    Bool(bool),
    /// In decimal.
    Integer(String),
    Text(String),
    Bytes(Bytes),
    Array(Vec<Argument>),
    Struct(Vec<(String, Argument)>),
}

pub(crate) fn decode(arguments: Vec<Argument>) -> Vec<Value> {
    arguments.into_iter().map(Value::from).collect()
}

impl From<Argument> for Value {
    fn from(argument: Argument) -> Value {
        match argument {
            Argument::Bool(value) => Value::Bool(value),
            // As a text, one that no word holds gets the error that names its type's range.
            Argument::Integer(digits) => match digits.parse() {
                Ok(natural) => Value::Uint(natural),
                Err(_) => I256::from_dec_str(&digits).map_or(Value::Text(digits), Value::from),
            },
            Argument::Text(text) => Value::Text(text),
            Argument::Bytes(bytes) => Value::Bytes(bytes),
            Argument::Array(items) => Value::Array(decode(items)),
            Argument::Struct(members) => {
                Value::Struct(members.into_iter().map(|(name, it)| (name, it.into())).collect())
            }
        }
    }
}

pub(crate) fn encode(value: &Value) -> serde_json::Value {
    match value {
        Value::Uint(_) | Value::Int(_) => json!({ "integer": value }),
        Value::Array(items) => encode_all(items),
        Value::Struct(members) => encode_named(members),
        other => other.to_json(),
    }
}

pub(crate) fn encode_all(values: &[Value]) -> serde_json::Value {
    values.iter().map(encode).collect()
}

pub(crate) fn encode_named(members: &[(String, Value)]) -> serde_json::Value {
    json!({ "struct": Vec::from_iter(members.iter().map(|(name, it)| (name, encode(it)))) })
}
