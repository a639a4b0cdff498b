//! Finds a function or a variable by the name that a user gives it.

use zkay_ir::hint;
use zkay_ir::interface::StateId;
use zkay_ir::schema::{DataType, Field, Signature, Variable};

use crate::value::{Scalar, split};
use crate::{Client, ValueError};

impl Client {
    /// The position of a public function. `name` is its name, or its signature as in
    /// `withdraw(uint128)`. Among overloads, a name picks the one that takes `count` arguments.
    pub fn function(&self, name: &str, count: usize) -> Result<usize, ValueError> {
        let (artifact, name) = (self.artifact(), name.trim());
        let functions = artifact.schema.functions.iter().enumerate().skip(1);
        let (bare, types) = match name.strip_suffix(')').and_then(|it| it.split_once('(')) {
            Some((bare, types)) => (bare.trim_end(), Some(types)),
            None => (name, None),
        };
        let named: Vec<_> = functions.clone().filter(|(_, it)| it.name == bare).collect();
        if named.is_empty() {
            let hint = hint::nearest(bare, functions.map(|(_, it)| it.name.as_str()));
            return Err(ValueError(format!(
                "{} has no public function `{bare}`{hint}",
                artifact.name
            )));
        }
        let fitting = |fits: &dyn Fn(&Signature) -> bool| {
            named.iter().filter(|(_, it)| fits(it)).map(|(index, _)| *index).collect::<Vec<_>>()
        };
        let found = match types {
            None => fitting(&|it| named.len() == 1 || it.params.len() == count),
            Some(types) => match fitting(&|it| self.takes(it, types, false)) {
                exact if exact.is_empty() => fitting(&|it| self.takes(it, types, true)),
                exact => exact,
            },
        };
        let why = match (&found[..], types) {
            ([only], _) => return Ok(*only),
            ([], Some(_)) => format!("{} has no function `{name}`", artifact.name),
            ([], None) if count == 1 => format!("no `{name}` takes 1 argument"),
            ([], None) => format!("no `{name}` takes {count} arguments"),
            _ => format!("`{name}` fits several functions"),
        };
        let choices = named
            .iter()
            .map(|(_, it)| format!("`{}`", artifact.schema.signature(it, &artifact.enums)));
        Err(ValueError(format!("{why}; name one of {}", choices.collect::<Vec<_>>().join(", "))))
    }

    /// The public functions called `name`.
    pub fn overloads(&self, name: &str) -> impl Iterator<Item = &Signature> {
        self.artifact().schema.functions.iter().skip(1).filter(move |it| it.name == name)
    }

    /// Whether `types` are those of the function's parameters, as the source or the ABI names them.
    ///
    /// The schema has an address for a contract, and the type below a user-defined value type. With
    /// `by_header`, any name in the function's header may stand for such a one.
    fn takes(&self, signature: &Signature, types: &str, by_header: bool) -> bool {
        let artifact = self.artifact();
        let Ok(mut types) = split(types, |c| c == ',') else { return false };
        types.retain(|it| !it.trim().is_empty());
        let header = artifact.source.snippet(signature.span);
        let fits = |(typed, param): (&&str, &Field)| {
            let (typed, own) = (normalised(typed), normalised(&self.type_name(&param.ty)));
            let (base, dimensions) = typed.split_at(typed.find('[').unwrap_or(typed.len()));
            let is_alias = base.starts_with(char::is_uppercase)
                && header.split(|c| !is_name_character(c)).any(|word| word == base)
                && own.find('[').map_or("", |at| &own[at..]) == dimensions
                && Scalar::of(innermost(&param.ty)).is_some();
            typed == own || typed == self.plain_abi_type(&param.ty) || by_header && is_alias
        };
        types.len() == signature.params.len() && types.iter().zip(&signature.params).all(fits)
    }

    /// The ABI's name for `ty` without its marks.
    fn plain_abi_type(&self, ty: &DataType) -> String {
        let schema = &self.artifact().schema;
        match ty.unmarked() {
            DataType::Array(element, length) => {
                let length = length.map(|it| it.to_string()).unwrap_or_default();
                format!("{}[{length}]", self.plain_abi_type(element))
            }
            DataType::Struct(index) => {
                let fields = schema.structs[*index].fields.iter();
                let types: Vec<String> = fields.map(|it| self.plain_abi_type(&it.ty)).collect();
                format!("({})", types.join(","))
            }
            other => schema.abi_type(other, 0),
        }
    }

    /// The state variable or constant called `name`, or `Contract.name` where two bases have one.
    pub fn variable(&self, name: &str) -> Result<StateId, ValueError> {
        let artifact = self.artifact();
        let variables = &artifact.schema.variables;
        let qualified = |it: &Variable| format!("{}.{}", it.contract, it.name);
        let is_meant = |(_, it): &(usize, &Variable)| it.name == name || qualified(it) == name;
        let found: Vec<_> = variables.iter().enumerate().filter(is_meant).collect();
        Err(ValueError(match found[..] {
            [(index, _)] => return Ok(StateId(index)),
            [] => {
                let hint = hint::nearest(name, variables.iter().map(|it| it.name.as_str()));
                format!("{} has no state variable `{name}`{hint}", artifact.name)
            }
            _ => {
                let choices: Vec<_> =
                    found.iter().map(|it| format!("`{}`", qualified(it.1))).collect();
                format!("`{name}` fits several variables; name one of {}", choices.join(", "))
            }
        }))
    }

    /// The shortest name by which [`Client::variable`] finds a variable.
    pub fn variable_name(&self, variable: &Variable) -> String {
        match self.variable(&variable.name) {
            Ok(_) => variable.name.clone(),
            Err(_) => format!("{}.{}", variable.contract, variable.name),
        }
    }
}

/// The characters of a name in Solidity.
pub fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '$'
}

fn innermost(ty: &DataType) -> &DataType {
    match ty.unmarked() {
        DataType::Array(element, _) => innermost(element),
        other => other,
    }
}

/// A type without white space, qualifiers, or words that do not tell overloads apart.
fn normalised(ty: &str) -> String {
    let pieces = ty.split_inclusive(|c| !is_name_character(c)).map(|piece| {
        let word = piece.trim_end_matches(|c| !is_name_character(c));
        match (word, piece[word.len()..].trim()) {
            (_, ".") => String::new(),
            ("payable" | "memory" | "calldata", end) => end.into(),
            ("uint" | "int", end) => format!("{word}256{end}"),
            (_, end) => format!("{word}{end}"),
        }
    });
    pieces.collect()
}
