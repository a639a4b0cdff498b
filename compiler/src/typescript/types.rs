//! The TypeScript type of each of a contract's values.

use std::cell::RefCell;

use zkay_ir::Artifact;
use zkay_ir::interface::Type;
use zkay_ir::schema::{DataType, Owner};

/// The most characters in which a fixed array is spelt as a tuple.
const LONGEST_TUPLE: usize = 1000;

/// The words that a Solidity name can be, and the name of a type or of a tuple's member cannot.
#[rustfmt::skip]
const RESERVED: &[&str] = &[
    "any", "asserts", "await", "bigint", "boolean", "class", "const", "debugger", "export",
    "extends", "finally", "infer", "instanceof", "intrinsic", "keyof", "never", "number", "object",
    "package", "protected", "readonly", "symbol", "undefined", "unique", "unknown", "void", "with",
    "yield", "zkay",
];

/// Where a value stands, which decides whether a private part of it may be `null`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum View {
    /// The sender gives it.
    Argument,
    /// The sender gets it.
    Result,
    /// In storage or in an event, where a private value may be another account's.
    Stored,
    /// Inside such a private value.
    Owned,
}

pub(super) struct Types<'a> {
    artifact: &'a Artifact,
    contract_name: String,
    declared: RefCell<Vec<Declared>>,
}

/// A type that has been given a name.
struct Declared {
    ty: DataType,
    view: View,
    name: String,
    /// Empty while it is being spelt, since a struct may hold itself.
    text: String,
}

pub(super) fn is_identifier(name: &str) -> bool {
    name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '$')
}

pub(super) fn identifier(name: &str) -> String {
    let name = name.replace(|c: char| !is_identifier(&c.to_string()), "_");
    if RESERVED.contains(&name.as_str()) { name + "_" } else { name }
}

impl<'a> Types<'a> {
    pub(super) fn new(artifact: &'a Artifact) -> Types<'a> {
        Types { artifact, contract_name: identifier(&artifact.name), declared: RefCell::default() }
    }

    pub(super) fn contract_name(&self) -> &str {
        &self.contract_name
    }

    /// The enums and structs that [`Types::of`] has named.
    pub(super) fn declarations(&self) -> String {
        self.declared.borrow().iter().map(|it| format!("\nexport {}\n", it.text)).collect()
    }

    pub(super) fn of(&self, ty: &DataType, view: View) -> String {
        let scalar = match ty {
            DataType::Owned(inner, owner) => {
                let is_own =
                    view == View::Argument || (view, owner) == (View::Result, &Owner::Sender);
                return self.of(inner, if is_own { view } else { View::Owned });
            }
            DataType::Array(element, length) => {
                return self.array(element, length.map(|it| it.saturating_to()), view);
            }
            DataType::Struct(index) => return self.structure(*index, view),
            DataType::Mapping(..) => return "never".into(),
            DataType::Word(word) | DataType::Additive(word) => self.word(*word, view),
            DataType::String => return "string".into(),
            _ => "zkay.Hex".into(),
        };
        if view == View::Owned { scalar + " | null" } else { scalar }
    }

    fn word(&self, ty: Type, view: View) -> String {
        match ty {
            Type::Bool => "boolean".into(),
            Type::Uint(_) | Type::Int(_) => "bigint".into(),
            Type::Address | Type::Payable if view == View::Argument => {
                "zkay.AddressArgument".into()
            }
            Type::Address | Type::Payable => "zkay.Address".into(),
            Type::Enum(index) => {
                let declared = &self.artifact.enums[index];
                self.declare(DataType::Word(ty), View::Result, &declared.name, |name| {
                    let members: Vec<_> =
                        declared.members.iter().map(|it| format!("{it:?}")).collect();
                    format!("type {name} = {};", members.join(" | "))
                })
            }
        }
    }

    fn array(&self, element: &DataType, length: Option<usize>, view: View) -> String {
        let element = self.of(element, view);
        let list = match length {
            Some(length) if length.saturating_mul(element.len() + 2) <= LONGEST_TUPLE => {
                format!("[{}]", vec![element; length].join(", "))
            }
            _ if element.contains(' ') => format!("({element})[]"),
            _ => format!("{element}[]"),
        };
        if view == View::Argument { format!("readonly {list}") } else { list }
    }

    fn structure(&self, index: usize, view: View) -> String {
        let declared = &self.artifact.schema.structs[index];
        let (view, suffix) = match view {
            View::Argument => (view, "Argument"),
            View::Result | View::Stored => (View::Stored, ""),
            View::Owned => (view, "Private"),
        };
        self.declare(DataType::Struct(index), view, &format!("{}{suffix}", declared.name), |name| {
            let listed = declared.fields.iter().filter(|it| !it.ty.is_unlisted());
            let members = listed.map(|it| format!("  {}: {};\n", it.name, self.of(&it.ty, view)));
            format!("type {name} = {{\n{}}};", String::from_iter(members))
        })
    }

    /// The name of a type, which `spell` declares when it is first asked for.
    fn declare(
        &self,
        ty: DataType,
        view: View,
        wanted: &str,
        spell: impl FnOnce(&str) -> String,
    ) -> String {
        let mut declared = self.declared.borrow_mut();
        if let Some(known) = declared.iter().find(|it| it.ty == ty && it.view == view) {
            return known.name.clone();
        }
        let (mut name, position) = (identifier(wanted), declared.len());
        while name == self.contract_name || declared.iter().any(|it| it.name == name) {
            name.push('_');
        }
        declared.push(Declared { ty, view, name: name.clone(), text: String::new() });
        drop(declared);
        let text = spell(&name);
        self.declared.borrow_mut()[position].text = text;
        name
    }
}
