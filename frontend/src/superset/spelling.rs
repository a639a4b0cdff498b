//! How generated code names the user's types: the same way in every file, which imports what it lacks.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Ast, Node, NodeId};
use super::marked::Marked;
use super::ownership::Ownership;
use super::ty::Ty;
use crate::contract::Type;
use crate::word::U256;

pub struct Spelling<'a> {
    ast: &'a Ast<'a>,
    /// Every enum of the program, as [`Type::Enum`] numbers them.
    pub enums: Vec<Node<'a>>,
    /// The names that mean more than one thing.
    ambiguous: FxHashSet<&'a str>,
}

/// A declaration at the top of a file: the file, and its name there.
pub type Symbol = (usize, String);

impl<'a> Spelling<'a> {
    pub fn new(ast: &'a Ast<'a>) -> Self {
        let declared = ast.nodes().filter(|it| it.json().get("nameLocation").is_some());
        let exported =
            ast.units().filter_map(|unit| unit.json()["exportedSymbols"].as_object()).flatten();
        let exported = exported.filter_map(|(name, ids)| Some((name.as_str(), ids[0].as_i64()?)));
        let (mut meanings, mut ambiguous) = (FxHashMap::default(), FxHashSet::default());
        for (name, id) in declared.map(|it| (it.name(), it.id())).chain(exported) {
            if *meanings.entry(name).or_insert(id) != id {
                ambiguous.insert(name);
            }
        }
        Spelling { ast, enums: ast.all("EnumDefinition").collect(), ambiguous }
    }

    fn top_level(&self, declaration: Node<'_>) -> String {
        match self.ambiguous.contains(declaration.name()) {
            true => format!("zk__{}_{}", declaration.name(), declaration.id()),
            false => declaration.name().into(),
        }
    }

    /// A contract, a library or a type.
    pub fn declaration(&self, declaration: Node<'_>) -> String {
        match declaration.contract() {
            Some(contract) => format!("{}.{}", self.top_level(contract), declaration.name()),
            None => self.top_level(declaration),
        }
    }

    /// The name of the struct that has a ciphertext for each value of `original`, and stands by it.
    pub fn encrypted_name(&self, original: Node<'_>) -> String {
        format!("zk__Private{}", self.top_level(original).trim_start_matches("zk__"))
    }

    /// What each name that these spellings start with stands for.
    pub fn symbols(&self, ownership: &Ownership) -> BTreeMap<String, Symbol> {
        let mut symbols = BTreeMap::new();
        for node in self.ast.units().flat_map(Node::children) {
            if node.kind().ends_with("Definition") && !node.is("FunctionDefinition") {
                symbols.insert(self.top_level(node), (node.file(), node.name().into()));
            }
            if ownership.owned_structs.contains_key(&node.id()) {
                symbols.insert(self.encrypted_name(node), (node.file(), self.encrypted_name(node)));
            }
        }
        symbols
    }

    /// The type that a circuit gives a value of `ty`. A `bytesN` is the integer of as many bytes.
    pub fn word(&self, ty: &Ty) -> Option<Type> {
        match ty.mobile() {
            Ty::Elementary(ty) => Some(ty),
            Ty::Enum(id) => self.enums.iter().position(|it| it.id() == id).map(Type::Enum),
            Ty::FixedBytes(bytes) => Some(Type::Uint(8 * u16::from(bytes))),
            _ => None,
        }
    }

    /// The same, if the chain also holds a public value as that type.
    pub fn plain(&self, ty: &Ty) -> Option<Type> {
        self.word(ty).filter(|_| !matches!(ty, Ty::FixedBytes(_)))
    }

    fn by_id(&self, id: NodeId) -> Option<String> {
        self.ast.node(id).map(|declaration| self.declaration(declaration))
    }

    /// A type without its location; `None` if no variable can have it.
    pub fn ty(&self, ty: &Ty) -> Option<String> {
        let list = |types: &[Ty]| {
            let spelled = types.iter().map(|ty| match ty.location() {
                Some(location) => Some(format!("{} {}", self.ty(ty)?, location.keyword())),
                None => self.ty(ty),
            });
            spelled.collect::<Option<Vec<_>>>().map(|types| types.join(", "))
        };
        Some(match ty {
            Ty::Elementary(ty) => ty.name(&[]),
            Ty::FixedBytes(bytes) => format!("bytes{bytes}"),
            Ty::Bytes(_) => "bytes".into(),
            Ty::String(_) => "string".into(),
            Ty::Array(element, length, _) => array(&self.ty(element)?, *length),
            Ty::Mapping(key, value) => format!("mapping({} => {})", self.ty(key)?, self.ty(value)?),
            Ty::Enum(id) | Ty::Struct(id, _) | Ty::Contract(id) | Ty::ValueType(id) => {
                self.by_id(*id)?
            }
            Ty::Function(function) if matches!(function.kind.as_str(), "internal" | "external") => {
                let mutability = function.mutability.trim_start_matches("nonpayable");
                let head =
                    format!("function({}) {} {mutability}", list(&function.params)?, function.kind);
                match list(&function.results)?.as_str() {
                    "" => head.trim_end().into(),
                    results => format!("{} returns ({results})", head.trim_end()),
                }
            }
            _ => return None,
        })
    }

    /// The type that the chain has for one with marks.
    pub fn marked(&self, marked: &Marked) -> Option<String> {
        Some(match marked {
            Marked::Public(ty) => self.ty(ty)?,
            Marked::Private(.., true) => "zk__Additive".into(),
            Marked::Private(..) => "zk__Cipher".into(),
            Marked::Struct { id, owner: None, .. } => self.by_id(*id)?,
            Marked::Struct { id, .. } => {
                let original = self.ast.node(*id)?;
                let contract = original.contract().map(|it| self.top_level(it) + ".");
                contract.unwrap_or_default() + &self.encrypted_name(original)
            }
            Marked::Array(element, length) => array(&self.marked(element)?, *length),
            Marked::Mapping { key, value, .. } => {
                format!("mapping({} => {})", self.ty(key)?, self.marked(value)?)
            }
            Marked::Pointer(pointee) => self.marked(pointee)?,
        })
    }
}

fn array(element: &str, length: Option<U256>) -> String {
    format!("{element}[{}]", length.map(|length| length.to_string()).unwrap_or_default())
}
