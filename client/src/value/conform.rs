//! Checks a value against its type, and gives it the one form in which a result would have it.

use alloy_primitives::{Address, U256};
use zkay_ir::schema::{DataType, Field, Location, Signature, Struct};

use super::scalar::bytes;
use super::{Scalar, Value, ValueError};
use crate::Client;

/// Gives the address that a word such as `me` stands for, or `None` if it is no such name.
pub type Names<'a> = &'a dyn Fn(&str) -> Option<Result<Address, String>>;

/// The members that a struct's value has, each with its position among all.
pub(crate) fn members(declared: &Struct) -> impl Iterator<Item = (usize, &Field)> + Clone {
    declared.fields.iter().enumerate().filter(|(_, field)| !field.ty.is_unlisted())
}

struct Conformer<'a> {
    client: &'a Client,
    names: Names<'a>,
    /// Whether a part may be [`Value::Encrypted`].
    may_be_encrypted: bool,
}

impl Client {
    /// `value` as a `ty`. No error quotes it, as it may be private.
    pub fn conform(
        &self,
        value: &Value,
        ty: &DataType,
        names: Names<'_>,
    ) -> Result<Value, ValueError> {
        Conformer { client: self, names, may_be_encrypted: false }.conform(value, ty)
    }

    /// As [`Client::conform`], for what an account expects to see, of which a part may be encrypted.
    pub fn expected(
        &self,
        value: &Value,
        ty: &DataType,
        names: Names<'_>,
    ) -> Result<Value, ValueError> {
        Conformer { client: self, names, may_be_encrypted: true }.conform(value, ty)
    }

    /// [Conforms](Client::conform) each argument of a function.
    pub fn arguments(
        &self,
        signature: &Signature,
        values: &[Value],
        names: Names<'_>,
    ) -> Result<Vec<Value>, ValueError> {
        let Signature { name, params, .. } = signature;
        if params.len() != values.len() {
            let declared =
                params.iter().map(|it| format!("{} {}", self.type_name(&it.ty), it.name));
            let declared: Vec<String> = declared.map(|it| it.trim_end().into()).collect();
            return Err(ValueError::miscounted(name, "argument", &declared, values.len()));
        }
        let conform = |(number, (value, param)): (usize, (&Value, &Field))| {
            let label =
                if param.name.is_empty() { String::new() } else { format!(" (`{}`)", param.name) };
            let conformed = self.conform(value, &param.ty, names);
            conformed.map_err(|why| why.within(format!("argument {number}{label} of `{name}`")))
        };
        (1..).zip(values.iter().zip(params)).map(conform).collect()
    }

    /// The name of `ty` in the source, without its marks.
    pub fn type_name(&self, ty: &DataType) -> String {
        self.artifact().schema.type_name(ty, &self.artifact().enums)
    }
}

impl ValueError {
    /// `name` takes one `noun` for each of `wanted`, and has been given another number.
    pub(crate) fn miscounted(
        name: &str,
        noun: &str,
        wanted: &[String],
        given: usize,
    ) -> ValueError {
        let wanted = match wanted {
            [] => format!("no {noun}s"),
            [only] => format!("1 {noun} ({only})"),
            _ => format!("{} {noun}s ({})", wanted.len(), wanted.join(", ")),
        };
        ValueError(format!("`{name}` takes {wanted}, not {given}"))
    }
}

impl Conformer<'_> {
    fn conform(&self, value: &Value, ty: &DataType) -> Result<Value, ValueError> {
        let (artifact, ty) = (self.client.artifact(), ty.unmarked());
        let expected =
            |form: &str| ValueError(format!("expected {}{form}", self.client.type_name(ty)));
        match (ty, value) {
            (_, Value::Encrypted) if self.may_be_encrypted => return Ok(Value::Encrypted),
            (DataType::Word(word), Value::Text(text)) if word.is_address() => {
                if let Some(named) = (self.names)(text.trim()) {
                    return named.map(Value::Address).map_err(ValueError);
                }
            }
            (DataType::FixedBytes(_), Value::Text(name)) => {
                if let Some(constant) = self.constant(name.trim(), ty) {
                    return Ok(constant);
                }
            }
            (DataType::Array(..) | DataType::Struct(_), Value::Text(text))
                if text.trim_start().starts_with(['[', '(', '{']) =>
            {
                return self.conform(&Value::parse(text)?, ty);
            }
            _ => {}
        }
        if let Some(scalar) = Scalar::of(ty) {
            return Ok(scalar.value(scalar.integer(value, &artifact.enums)?, &artifact.enums));
        }
        match (ty, value) {
            (DataType::String, Value::Text(_)) => Ok(value.clone()),
            (DataType::String, Value::Bytes(bytes)) => Ok(Value::string(bytes.to_vec())),
            (DataType::Bytes, _) => match bytes(value) {
                Some(bytes) => Ok(Value::Bytes(bytes.into())),
                None => Err(expected(": 0x and two hex digits for each byte")),
            },
            (DataType::Array(_, Some(length)), Value::Array(items))
                if *length != U256::from(items.len()) =>
            {
                Err(expected(&format!(": a list of {length} values, not {}", items.len())))
            }
            (DataType::Array(element, _), Value::Array(items)) => {
                let item = |(index, item)| {
                    self.conform(item, element).map_err(|why| why.within(format!("index {index}")))
                };
                items.iter().enumerate().map(item).collect::<Result<_, _>>().map(Value::Array)
            }
            (DataType::Array(..), _) => Err(expected(": a list, as in [1, 2]")),
            (DataType::Struct(index), _) => self.structure(value, &artifact.schema.structs[*index]),
            _ => Err(expected("")),
        }
    }

    /// The value of the contract's constant `name`, such as a role, if it is a `ty`.
    fn constant(&self, name: &str, ty: &DataType) -> Option<Value> {
        let artifact = self.client.artifact();
        let variable =
            artifact.schema.variables.iter().rfind(|it| it.name == name && it.ty == *ty)?;
        let (Location::Constant(word), scalar) = (&variable.location, Scalar::of(ty)?) else {
            return None;
        };
        Some(scalar.value((*word)? >> scalar.padding(), &artifact.enums))
    }

    fn structure(&self, value: &Value, declared: &Struct) -> Result<Value, ValueError> {
        let fields: Vec<&Field> = members(declared).map(|(_, field)| field).collect();
        let given: Option<Vec<&Value>> = match value {
            Value::Array(items) if items.len() == fields.len() => Some(items.iter().collect()),
            Value::Struct(named) if named.len() == fields.len() => {
                let find = |field: &&Field| named.iter().find(|it| it.0 == field.name);
                fields.iter().map(|field| find(field).map(|it| &it.1)).collect()
            }
            _ => None,
        };
        let given = given.ok_or_else(|| {
            let names = fields.iter().map(|it| it.name.as_str()).collect::<Vec<_>>().join(", ");
            ValueError(format!("expected {}: an object or a list of {names}", declared.name))
        })?;
        let member = |(value, field): (&Value, &Field)| {
            let conformed = self.conform(value, &field.ty);
            Ok((
                field.name.clone(),
                conformed.map_err(|why| why.within(format!("`{}`", field.name)))?,
            ))
        };
        given.into_iter().zip(fields).map(member).collect::<Result<_, _>>().map(Value::Struct)
    }
}
