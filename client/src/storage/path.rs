//! The way from a state variable to a part of it.

use alloy_dyn_abi::DynSolValue;
use alloy_primitives::{Address, U256};
use zkay_ir::hint;
use zkay_ir::interface::{StateId, Type};
use zkay_ir::schema::{DataType, Location};

use crate::{Client, Names, Value, ValueError, abi};

const LENGTH: &str = "length";
static INDEX: DataType = DataType::Word(Type::Uint(256));

/// A state variable, and steps into it that fit its type.
#[derive(Clone, Debug)]
pub struct Path<'a> {
    /// Where it starts.
    pub variable: StateId,
    pub(super) steps: Vec<Step>,
    /// The type at its end.
    pub ty: &'a DataType,
}

#[derive(Clone, Debug)]
pub(super) enum Step {
    /// The bytes that are hashed, and the key if it is an address.
    Key(Vec<u8>, Option<Address>),
    Index(U256),
    Member(usize),
    Length,
}

impl Client {
    /// Follows `keys` from the variable `name`: each is a mapping's key, an index, the name of a
    /// member, or `length`. The path may end anywhere, also at a mapping.
    pub fn walk(
        &self,
        name: &str,
        keys: &[Value],
        names: Names<'_>,
    ) -> Result<Path<'_>, ValueError> {
        self.follow(name, keys, names).map(|(path, _)| path)
    }

    /// As [`Client::walk`], for a path that must end at something that can be read.
    pub fn path(
        &self,
        name: &str,
        keys: &[Value],
        names: Names<'_>,
    ) -> Result<Path<'_>, ValueError> {
        let (path, mut wanted) = self.follow(name, keys, names)?;
        let mut ty = path.ty;
        while let (true, DataType::Mapping(_, inner) | DataType::Array(inner, _)) =
            (ty.is_unlisted(), ty.unmarked())
        {
            wanted.push(self.key_name(ty));
            ty = inner;
        }
        match wanted.len() == keys.len() {
            true => Ok(path),
            false => Err(ValueError::miscounted(name, "key", &wanted, keys.len())),
        }
    }

    /// The getter to call in place of reading `path`, for a constant that only solc has worked out.
    pub fn getter_of_constant(&self, path: &Path<'_>) -> Option<String> {
        let variable = &self.artifact().schema.variables[path.variable.0];
        let is_computed = variable.location == Location::Constant(None) && *path.ty == variable.ty;
        Some(format!("{}()", variable.name))
            .filter(|getter| is_computed && self.function(getter, 0).is_ok())
    }

    /// Also gives what each key had to be.
    fn follow(
        &self,
        name: &str,
        keys: &[Value],
        names: Names<'_>,
    ) -> Result<(Path<'_>, Vec<String>), ValueError> {
        let variable = self.variable(name)?;
        let mut ty = &self.artifact().schema.variables[variable.0].ty;
        let (mut steps, mut wanted) = (Vec::new(), Vec::new());
        for (number, key) in (1..).zip(keys) {
            let step = self.step(ty, key, names);
            let step = step.map_err(|why| why.within(format!("key {number} of `{name}`")))?;
            let (step, next) =
                step.ok_or_else(|| ValueError::miscounted(name, "key", &wanted, keys.len()))?;
            wanted.push(self.key_name(ty));
            steps.push(step);
            ty = next;
        }
        Ok((Path { variable, steps, ty }, wanted))
    }

    fn key_name(&self, ty: &DataType) -> String {
        match ty.unmarked() {
            DataType::Mapping(key, _) => self.type_name(key),
            DataType::Array(..) => "an index".into(),
            DataType::Struct(_) => "a member".into(),
            _ => LENGTH.into(),
        }
    }

    /// `None` if a `ty` has no parts.
    fn step<'a>(
        &'a self,
        ty: &'a DataType,
        key: &Value,
        names: Names<'_>,
    ) -> Result<Option<(Step, &'a DataType)>, ValueError> {
        let artifact = self.artifact();
        let word = if let Value::Text(text) = key { text.trim() } else { "" };
        Ok(Some(match ty.unmarked() {
            DataType::Mapping(ty, inner) => {
                let key = self.conform(key, ty, names)?;
                let account = if let Value::Address(account) = key { Some(account) } else { None };
                let hashed = match abi::token(artifact, ty, &key)? {
                    DynSolValue::Bytes(bytes) => bytes,
                    word => word.abi_encode(),
                };
                (Step::Key(hashed, account), inner)
            }
            DataType::Array(..) | DataType::Bytes | DataType::String if word == LENGTH => {
                (Step::Length, &INDEX)
            }
            DataType::Array(element, _) => {
                let index = key.to_word(Type::Uint(256), &[]);
                let index =
                    index.map_err(|_| ValueError(format!("expected an index, or `{LENGTH}`")))?;
                (Step::Index(index), element)
            }
            DataType::Struct(index) => {
                let declared = &artifact.schema.structs[*index];
                let position = declared.fields.iter().position(|field| field.name == word);
                let position = position.ok_or_else(|| {
                    let hint =
                        hint::nearest(word, declared.fields.iter().map(|it| it.name.as_str()));
                    ValueError(format!("{} has no such member{hint}", declared.name))
                })?;
                (Step::Member(position), &declared.fields[position].ty)
            }
            _ => return Ok(None),
        }))
    }
}
