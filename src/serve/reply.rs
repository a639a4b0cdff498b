//! Values as `contract.py` takes them.
//!
//! That of a classic contract takes a boolean, a decimal string or a `0x` address. In Solidity 0.8 a
//! string could be any of those, so there each value that JSON has no type for is an object with a
//! tag: `int`, `bytes`, or the position of its `enum`, `struct`, `event` or `error` in the schema.

use serde_json::{Value as Json, json};
use zkay_client::Client;
use zkay_ir::Dialect;
use zkay_ir::interface::Type;
use zkay_ir::schema::{CustomError, DataType};
use zkay_runtime::simulator::Revert;
use zkay_runtime::{Error, Event, Outcome, Value};

pub(super) struct Encoder<'a>(pub &'a Client);

impl Encoder<'_> {
    fn is_tagged(&self) -> bool {
        self.0.artifact().dialect != Dialect::Classic
    }

    pub(super) fn value(&self, value: &Value, ty: &DataType) -> Json {
        let artifact = self.0.artifact();
        match (value, ty) {
            (_, DataType::Owned(..)) if value.leaves().contains(&&Value::Encrypted) => Json::Null,
            (_, DataType::Owned(inner, _)) => self.value(value, inner),
            // A member goes by its number, since its Python name may differ.
            (Value::Text(_), &DataType::Word(ty @ Type::Enum(index))) => {
                let member = value.to_word(ty, &artifact.enums).unwrap_or_default().to_string();
                if self.is_tagged() {
                    json!({ "enum": index, "member": member })
                } else {
                    member.into()
                }
            }
            (Value::Uint(_) | Value::Int(_), _) if self.is_tagged() => json!({ "int": value }),
            // Python's `str` cannot hold what is not UTF-8.
            (Value::Bytes(bytes), DataType::String) => String::from_utf8_lossy(bytes).into(),
            (Value::Bytes(_), _) => json!({ "bytes": value }),
            (Value::Array(items), DataType::Array(element, _)) => {
                items.iter().map(|item| self.value(item, element)).collect()
            }
            (Value::Struct(members), DataType::Struct(index)) => {
                let fields = artifact.schema.structs[*index].fields.iter().map(|field| &field.ty);
                json!({ "struct": index, "members": self.members(members, fields.filter(|it| !it.is_unlisted())) })
            }
            _ => value.to_json(),
        }
    }

    fn members<'a>(
        &self,
        members: &[(String, Value)],
        types: impl Iterator<Item = &'a DataType>,
    ) -> Json {
        members.iter().zip(types).map(|((_, value), ty)| self.value(value, ty)).collect()
    }

    /// A classic contract has no events, and gets `result` alone.
    pub(super) fn outcome(&self, result: Json, outcome: &Outcome) -> Json {
        match self.is_tagged() {
            true => json!({ "returns": result, "events": self.events(&outcome.events) }),
            false => result,
        }
    }

    pub(super) fn events(&self, events: &[Event]) -> Json {
        let unknown = [DataType::Array(DataType::FixedBytes(32).into(), None), DataType::Bytes];
        let event = |Event { args, block, transaction, declared, .. }: &Event| {
            let members = match declared {
                Some(index) => {
                    self.members(args, self.0.artifact().schema.events[*index].logged_types())
                }
                None => self.members(args, unknown.iter()),
            };
            json!({ "event": declared, "members": members, "block": block, "transaction": transaction })
        };
        events.iter().map(event).collect()
    }

    /// The panic or the custom error with which a call has reverted.
    pub(super) fn cause(&self, error: &Error) -> Option<Json> {
        let Error::Revert(revert) = error else { return None };
        match &revert.cause {
            Revert::Panic(code) => {
                Some(json!({ "error": null, "members": [{ "int": code.to_string() }] }))
            }
            Revert::Custom { name, args } => {
                let fits = |CustomError { name: declared, params }: &CustomError| {
                    let mut pairs = params.iter().zip(args);
                    declared == name
                        && params.len() == args.len()
                        && pairs.all(|(param, (label, value))| {
                            (param.name.is_empty() || param.name == *label)
                                && self
                                    .0
                                    .conform(value, &param.ty, &|_| None)
                                    .is_ok_and(|it| it == *value)
                        })
                };
                let errors = &self.0.artifact().schema.errors;
                let index = errors.iter().position(fits)?;
                Some(
                    json!({ "error": index, "members": self.members(args, errors[index].params.iter().map(|it| &it.ty)) }),
                )
            }
            _ => None,
        }
    }
}
