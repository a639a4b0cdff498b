//! The schema of a contract in Solidity 0.8.

use rustc_hash::{FxHashMap, FxHashSet};
use zkay_ir::artifact::Position;
use zkay_ir::schema::{
    CustomError, DataType, Event, Field, Location, Owner, Schema, Signature, Struct, Variable,
};

use super::ast::{Node, NodeId};
use super::hierarchy::{self, Hierarchy};
use super::marked::{Marked, Named};
use super::spelling::Spelling;
use super::state::State;
use super::ty::Ty;
use crate::contract::{CONSTRUCTOR, Mutability, Type};
use crate::limits;
use crate::word::U256;

/// A function that an account can call, under its unique name.
pub type Callable<'a> = (Node<'a>, String);

/// What an account can call, each with its id. An overload's has a number, and `fallback` and
/// `receive` go by those words.
pub fn callables<'a>(hierarchy: &Hierarchy<'a>) -> Vec<Callable<'a>> {
    let entries = hierarchy.entries();
    let mut taken: FxHashSet<String> = entries.iter().map(|it| it.title().to_owned()).collect();
    taken.insert(CONSTRUCTOR.into());
    let id = |entry: &Node<'a>| {
        let name = entry.title();
        if entries.iter().filter(|it| it.title() == name).count() == 1 {
            return (*entry, name.to_owned());
        }
        let numbered = (1..).map(|number| format!("{name}_{number}"));
        (*entry, numbered.into_iter().find(|id| taken.insert(id.clone())).unwrap_or_default())
    };
    entries.iter().map(id).collect()
}

pub fn mutability(function: Node<'_>) -> Mutability {
    match function.str("stateMutability") {
        "pure" => Mutability::Pure,
        "view" => Mutability::View,
        "payable" => Mutability::Payable,
        _ => Mutability::NonPayable,
    }
}

pub fn doc(declaration: Node<'_>) -> String {
    let lines = declaration.get("documentation").map_or("", |it| it.str("text")).lines();
    lines.map(|line| line.trim().trim_start_matches("@notice ")).collect::<Vec<_>>().join("\n")
}

/// The value of a constant that is declared as roles are: `keccak256("MINTER")`.
fn hashed_literal(constant: Node<'_>) -> Option<U256> {
    let call = constant.get("value").filter(|it| it.is("FunctionCall"))?;
    let [text] = call.list("arguments")[..] else { return None };
    let is_hashed =
        call.get("expression")?.type_id().starts_with("t_function_keccak256") && text.is("Literal");
    let bytes = alloy_primitives::hex::decode(text.str("hexValue")).ok().filter(|_| is_hashed)?;
    Some(alloy_primitives::keccak256(bytes).into())
}

pub struct Builder<'a> {
    pub hierarchy: &'a Hierarchy<'a>,
    pub spelling: &'a Spelling<'a>,
    pub state: &'a State<'a>,
    pub schema: Schema,
    pub structs: FxHashMap<NodeId, usize>,
}

impl<'a> Builder<'a> {
    /// `constants` has the words that are known, and `stored` the immutables that are in storage.
    pub fn build(
        mut self,
        callables: &[Callable<'a>],
        constants: &FxHashMap<NodeId, U256>,
        stored: &[Node<'a>],
    ) -> Schema {
        let Some(contract) = self.hierarchy.contract() else { return self.schema };
        for &variable in &self.state.variables {
            let declarer = variable.contract().map_or("", Node::name);
            let ty = self.field(variable).ty;
            let location = match (variable.str("mutability"), &ty) {
                ("constant", DataType::FixedBytes(bytes)) => Location::Constant(
                    (constants
                        .get(&variable.id())
                        .map(|it| *it << (256 - 8 * usize::from(*bytes))))
                    .or_else(|| hashed_literal(variable)),
                ),
                ("constant", _) => Location::Constant(constants.get(&variable.id()).copied()),
                ("immutable", _) if !stored.contains(&variable) => {
                    Location::Immutable(format!("{declarer}.{}", variable.name()))
                }
                _ if variable.str("storageLocation") == "transient" => Location::Transient,
                _ => Location::Storage(Position::default()),
            };
            let (name, contract, span) = (variable.name().into(), declarer.into(), variable.span());
            self.schema.variables.push(Variable { name, contract, ty, location, span });
        }

        let constructor =
            (hierarchy::constructor(contract).unwrap_or(contract), CONSTRUCTOR.to_owned());
        let named = callables.iter().filter(|(it, _)| !self.hierarchy.ownership.is_marked(*it));
        for (function, id) in std::iter::once(&constructor).chain(named) {
            let signature = self.signature(*function, id);
            self.schema.functions.push(signature);
        }

        let mut events = contract.list("usedEvents");
        let declared = self.hierarchy.members().filter(|it| it.is("EventDefinition"));
        events.extend(declared.filter(|it| !events.contains(it)).collect::<Vec<_>>());
        for event in events {
            let (name, params) = (event.name().into(), self.fields(&event.params()));
            let indexed = event.params().iter().map(|it| it.flag("indexed")).collect();
            self.schema.events.push(Event {
                name,
                params,
                indexed,
                anonymous: event.flag("anonymous"),
            });
        }
        for error in self.hierarchy.ast.all("ErrorDefinition") {
            let error =
                CustomError { name: error.name().into(), params: self.fields(&error.params()) };
            if !self.schema.errors.contains(&error) {
                self.schema.errors.push(error);
            }
        }
        self.schema
    }

    fn signature(&mut self, function: Node<'a>, id: &str) -> Signature {
        let ((mut params, results), mutability) = match function.flag("stateVariable") {
            true => (self.getter(function), Mutability::View),
            false => (
                (self.fields(&function.params()), self.fields(&function.results())),
                mutability(function),
            ),
        };
        let name = if id == CONSTRUCTOR { id } else { function.title() }.into();
        if function.str("kind") == "fallback" && params.is_empty() {
            params.push(Field { name: "data".into(), ty: DataType::Bytes });
        }
        Signature {
            name,
            id: id.into(),
            doc: doc(function),
            is_raw: matches!(function.str("kind"), "receive" | "fallback"),
            params,
            results,
            mutability,
            span: function.header(),
        }
    }

    /// A getter takes each key and index, and gives a struct as its members without those.
    fn getter(&mut self, variable: Node<'a>) -> (Vec<Field>, Vec<Field>) {
        let unnamed = |ty| Field { name: String::new(), ty };
        let (mut params, mut ty) = (vec![], self.field(variable).ty);
        loop {
            let (key, inner) = match ty {
                DataType::Mapping(key, value) => (*key, value),
                DataType::Array(element, _) => (DataType::Word(Type::Uint(256)), element),
                DataType::Struct(index) => {
                    let mut fields = self.schema.structs[index].fields.clone();
                    fields
                        .retain(|it| !matches!(it.ty, DataType::Mapping(..) | DataType::Array(..)));
                    return (params, fields);
                }
                ty => return (params, vec![unnamed(ty)]),
            };
            params.push(unnamed(key));
            ty = *inner;
        }
    }

    fn fields(&mut self, variables: &[Node<'a>]) -> Vec<Field> {
        variables.iter().map(|variable| self.field(*variable)).collect()
    }

    fn field(&mut self, variable: Node<'a>) -> Field {
        let marked = self.hierarchy.ownership.of(variable);
        Field { name: variable.name().into(), ty: self.marked(&marked, variable, &[]) }
    }

    /// `mappings` has those around the type, the outermost first.
    fn marked(&mut self, marked: &Marked, variable: Node<'a>, mappings: &[NodeId]) -> DataType {
        let (ty, owner) = match marked {
            Marked::Public(ty) => return self.ty(ty),
            Marked::Private(Ty::Elementary(ty), owner, true) => {
                (DataType::Additive(*ty), Some(*owner))
            }
            Marked::Private(ty, owner, _) => (self.ty(ty), Some(*owner)),
            Marked::Struct { id, owner, .. } => (self.struct_type(*id), *owner),
            Marked::Array(element, length) => {
                return DataType::Array(self.marked(element, variable, mappings).into(), *length);
            }
            Marked::Mapping { id, key, value } => {
                let value = self.marked(value, variable, &[mappings, &[*id]].concat());
                return DataType::Mapping(self.ty(key).into(), value.into());
            }
            Marked::Pointer(pointee) => return self.marked(pointee, variable, mappings),
        };
        let owner = match owner {
            None => return ty,
            Some(Named::Key(id)) => mappings.iter().rev().position(|it| *it == id).map(Owner::Key),
            Some(Named::Variable(id)) => {
                let mut siblings =
                    variable.parent().into_iter().flat_map(|it| it.list("parameters"));
                let state = self.state.variables.iter().position(|it| it.id() == id);
                state
                    .map(Owner::Variable)
                    .or(siblings.position(|it| it.id() == id).map(Owner::Argument))
            }
            Some(_) => None,
        };
        DataType::Owned(ty.into(), owner.unwrap_or(Owner::Sender))
    }

    fn ty(&mut self, ty: &Ty) -> DataType {
        match ty {
            Ty::FixedBytes(bytes) => DataType::FixedBytes(*bytes),
            Ty::Bytes(_) => DataType::Bytes,
            Ty::String(_) => DataType::String,
            Ty::Array(element, length, _) => DataType::Array(self.ty(element).into(), *length),
            Ty::Mapping(key, value) => {
                DataType::Mapping(self.ty(key).into(), self.ty(value).into())
            }
            Ty::Struct(id, _) => self.struct_type(*id),
            Ty::Contract(_) => DataType::Word(Type::Address),
            Ty::ValueType(id) => {
                let underlying =
                    self.hierarchy.ast.node(*id).and_then(|it| it.get("underlyingType"));
                self.ty(&underlying.map_or(Ty::Other, Node::ty))
            }
            Ty::Function(function) if function.kind == "external" => DataType::ExternalFunction,
            Ty::Function(_) => DataType::Internal(8),
            _ => self.spelling.word(ty).map_or(DataType::Internal(32), DataType::Word),
        }
    }

    fn struct_type(&mut self, id: NodeId) -> DataType {
        let index = *self.structs.entry(id).or_insert(self.schema.structs.len());
        if let Some(definition) =
            self.hierarchy.ast.node(id).filter(|_| index == self.schema.structs.len())
        {
            let has_owners = self.hierarchy.ownership.is_marked(definition);
            self.schema.structs.push(Struct {
                name: definition.name().into(),
                fields: vec![],
                has_owners,
            });
            self.schema.structs[index].fields =
                limits::recurse(|| self.fields(&definition.list("members")));
        }
        DataType::Struct(index)
    }
}
