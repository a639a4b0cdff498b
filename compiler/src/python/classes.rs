//! The classes for a contract's enums, structs, events and errors, and the annotation of each type.

use zkay_frontend::contract::Type;
use zkay_ir::schema::{DataType, Field, Owner};

use super::{Writer, escape, names};
use crate::outline;

/// What an `IntEnum` already has.
const ENUM_ATTRIBUTES: &str = "name value mro real imag numerator denominator conjugate \
                               bit_length bit_count to_bytes from_bytes as_integer_ratio is_integer";
const EVENT_ATTRIBUTES: &[&str] = &["block", "transaction"];
const ERROR_ATTRIBUTES: &[&str] = &["args", "reason", "with_traceback", "add_note", "_members"];

/// Where a value stands, which decides its annotation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Argument,
    /// The sender can read what is `@me`.
    Result,
    /// Of a struct, an event or an error: anyone may be the reader.
    Member,
}

impl Writer<'_> {
    pub(super) fn annotation(&self, ty: &DataType, role: Role) -> String {
        match ty {
            DataType::Word(Type::Bool) => "bool".into(),
            DataType::Word(Type::Uint(_) | Type::Int(_)) | DataType::Additive(_) => "int".into(),
            DataType::Word(Type::Address | Type::Payable) => "Address".into(),
            DataType::Word(Type::Enum(index)) => self.enums[*index].clone(),
            DataType::String => "str".into(),
            DataType::Struct(index) => self.structs[*index].clone(),
            DataType::Array(element, _) => {
                let list = if role == Role::Argument { "typing.Sequence" } else { "list" };
                format!("{list}[{}]", self.annotation(element, role))
            }
            DataType::Owned(inner, owner) => match (role, owner) {
                (Role::Argument, _) | (Role::Result, Owner::Sender) => self.annotation(inner, role),
                _ => self.annotation(inner, role) + " | None",
            },
            _ => "bytes".into(),
        }
    }

    /// The Python names of some parameters or members.
    pub(super) fn field_names<'a>(
        &'a self,
        fields: impl Iterator<Item = &'a Field>,
        reserved: &[&'a str],
    ) -> Vec<String> {
        let name = |(number, field): (usize, &Field)| match field.name.is_empty() {
            true => format!("argument{number}"),
            false => field.name.clone(),
        };
        let wanted: Vec<String> = (1..).zip(fields).map(name).collect();
        let wanted: Vec<&str> = wanted.iter().map(String::as_str).collect();
        names::assign(&wanted, self.type_names().chain(reserved.iter().copied()), "__")
    }

    pub(super) fn enum_classes(&self) -> String {
        let mut text = String::new();
        for (declared, name) in self.contract.enums.iter().zip(&self.enums) {
            text += &format!("\nclass {name}(enum.IntEnum):\n");
            let members: Vec<&str> = declared.members.iter().map(String::as_str).collect();
            let members = names::assign(&members, ENUM_ATTRIBUTES.split(' '), "_");
            for (index, member) in members.iter().enumerate() {
                text += &format!("    {member} = {index}\n");
            }
            text += "\n";
        }
        text
    }

    /// The classes that only Solidity 0.8 has, and the tables by which a reply names any class.
    pub(super) fn record_classes(&self) -> String {
        let (contract, schema, mut text) = (self.contract, &self.contract.schema, String::new());
        for (declared, name) in schema.structs.iter().zip(&self.structs) {
            let fields = declared.fields.iter().filter(|field| !field.ty.is_unlisted());
            let members =
                self.members(&self.field_names(fields.clone(), &[]), fields.map(|it| &it.ty));
            let header = format!("@dataclasses.dataclass\nclass {name}");
            text += &class(&header, &outline::structure(contract, declared), &members);
        }
        for (event, name) in schema.events.iter().zip(&self.events) {
            let names = self.field_names(event.params.iter(), EVENT_ATTRIBUTES);
            let header = format!("@dataclasses.dataclass\nclass {name}(Event)");
            text += &class(
                &header,
                &outline::event(contract, event),
                &self.members(&names, event.logged_types()),
            );
        }
        for (error, name) in schema.errors.iter().zip(&self.errors) {
            let names = self.field_names(error.params.iter(), ERROR_ATTRIBUTES);
            let listed = tuple(names.iter().map(|name| format!("\"{name}\"")));
            let members = self.members(&names, error.params.iter().map(|it| &it.ty));
            let members = if names.is_empty() {
                members
            } else {
                format!("    _members = {listed}\n{members}")
            };
            let declaration =
                format!("{}({})", error.name, outline::parameters(contract, &error.params));
            text += &class(&format!("class {name}(CustomError)"), &declaration, &members);
        }
        text += "\n";
        for (table, kind, classes) in [
            ("_ENUMS", "type[enum.IntEnum]", &self.enums),
            ("_STRUCTS", "type[typing.Any]", &self.structs),
            ("_EVENTS", "type[typing.Any]", &self.events),
            ("_ERRORS", "type[CustomError]", &self.errors),
        ] {
            text += &format!("{table}: list[{kind}] = [{}]\n", classes.join(", "));
        }
        text + "\n"
    }

    fn members<'a>(&self, names: &[String], types: impl Iterator<Item = &'a DataType>) -> String {
        let member = |(name, ty)| format!("    {name}: {}\n", self.annotation(ty, Role::Member));
        names.iter().zip(types).map(member).collect()
    }
}

fn class(header: &str, declaration: &str, members: &str) -> String {
    let gap = if members.is_empty() { "" } else { "\n" };
    format!("\n{header}:\n    \"\"\"{}\"\"\"\n{gap}{members}\n", escape(declaration))
}

fn tuple(items: impl Iterator<Item = String>) -> String {
    match &items.collect::<Vec<_>>()[..] {
        [only] => format!("({only},)"),
        items => format!("({})", items.join(", ")),
    }
}
