//! Attaches the marks to solc's tree, and checks that each stands where it may.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Ast, Node, NodeId};
use super::marked::{Marked, Named};
use super::marks::{FIXED_OWNER, Mark, SENDER};
use super::scopes;
use super::ty::{DataLocation, Ty};
use super::{Refused, refuse};
use crate::source::Span;
use crate::syntax::misplaced_additive;
use crate::{Code, Diagnostic, limits};

/// What the marks of a program say.
#[derive(Default)]
pub struct Ownership {
    /// The type of each variable, field and parameter with a private value in it, and of each
    /// struct with such a field.
    pub types: FxHashMap<NodeId, Marked>,
    /// The owner that each `reveal` names. `None` is `all`.
    pub reveals: FxHashMap<NodeId, Option<Named>>,
    /// The structs that have an owner as a whole somewhere, each with its type then.
    pub owned_structs: FxHashMap<NodeId, Marked>,
    /// The variables that own a type.
    pub owners: BTreeSet<NodeId>,
    pub finals: BTreeSet<NodeId>,
    /// The first `<+>`.
    pub first_additive: Option<Span>,
}

impl Ownership {
    pub fn of(&self, variable: Node<'_>) -> Marked {
        self.types.get(&variable.id()).cloned().unwrap_or_else(|| Marked::Public(variable.ty()))
    }

    pub fn is_marked(&self, declaration: Node<'_>) -> bool {
        self.types.contains_key(&declaration.id())
            || declaration.is("EventDefinition") && self.has_marked_signature(declaration)
    }

    pub fn has_marked_signature(&self, callable: Node<'_>) -> bool {
        callable.params().into_iter().chain(callable.results()).any(|it| self.is_marked(it))
    }

    /// Whether a state variable keeps its value once the contract is deployed.
    pub fn is_fixed(&self, variable: Node<'_>) -> bool {
        variable.str("mutability") != "mutable" || self.finals.contains(&variable.id())
    }
}

struct Attacher<'a> {
    ownership: Ownership,
    /// The structs with a private value in them.
    marked_structs: FxHashSet<NodeId>,
    /// The structs and the mappings around the type being read.
    enclosing: Vec<Node<'a>>,
    /// The types read so far for one variable.
    size: usize,
    /// The marks that have found their place.
    used: FxHashSet<Span>,
}

fn owner_mark(type_name: Node<'_>) -> Option<&Mark> {
    // A mark after `T` is also at the end of nothing else but `T`'s own name.
    type_name.stripped().owners.get(&type_name.range().end)
}

pub fn attach<'a>(ast: &'a Ast<'a>, diagnostics: &mut Vec<Diagnostic>) -> Ownership {
    let (ownership, used) = Default::default();
    let mut attacher = Attacher {
        ownership,
        marked_structs: marked_structs(ast),
        enclosing: vec![],
        size: 0,
        used,
    };
    for variable in ast.all("VariableDeclaration") {
        if let Some(span) = variable.stripped().finals.get(&variable.range().start) {
            attacher.used.insert(*span);
            attacher.ownership.finals.insert(variable.id());
        }
    }
    let reported = diagnostics.len();
    for node in ast.nodes() {
        let attached = match (node.kind(), node.reveal()) {
            ("VariableDeclaration", _) => attacher.variable(node),
            ("StructDefinition", _) => attacher.definition(node),
            (_, Some(mark)) => attacher.reveal(node, mark),
            _ => Ok(()),
        };
        diagnostics.extend(attached.err().map(|error| *error));
    }
    if diagnostics.len() == reported {
        for file in ast.files {
            let named = file.owners.values().chain(file.tags.values()).chain(file.reveals.values());
            let all = named.map(|mark| mark.span).chain(file.finals.values().copied());
            diagnostics.extend(all.filter(|span| !attacher.used.contains(span)).map(|span| {
                Diagnostic::error(Code::MisplacedOwner, span, "a mark cannot stand here")
                    .help("marks belong to the declarations of variables, fields and parameters")
            }));
        }
    }
    attacher.ownership
}

fn marked_structs<'a>(ast: &'a Ast<'a>) -> FxHashSet<NodeId> {
    let mut holders: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
    let mut pending = vec![];
    for definition in ast.all("StructDefinition") {
        for inner in definition.subtree().filter_map(Node::referenced) {
            holders.entry(inner.id()).or_default().push(definition.id());
        }
        let marks = definition.stripped().owners.range(definition.range());
        if marks.into_iter().any(|(_, mark)| mark.name != "all") {
            pending.push(definition.id());
        }
    }
    let mut marked = FxHashSet::default();
    while let Some(id) = pending.pop() {
        marked.insert(id);
        pending.extend(holders.remove(&id).into_iter().flatten());
    }
    marked
}

impl<'a> Attacher<'a> {
    fn definition(&mut self, definition: Node<'a>) -> Result<(), Refused> {
        if self.marked_structs.contains(&definition.id()) {
            (self.size, self.enclosing) = (0, vec![]);
            let marked = self.fields(definition, None, definition.header())?;
            self.ownership.types.insert(definition.id(), marked);
        }
        Ok(())
    }

    fn variable(&mut self, variable: Node<'a>) -> Result<(), Refused> {
        let Some(type_name) = variable.get("typeName") else { return Ok(()) };
        (self.size, self.enclosing) = (0, vec![]);
        let marked = self.ty(type_name, None)?;
        if marked.is_public() {
            return Ok(());
        }
        let is_pointer = variable.str("storageLocation") == "storage";
        let marked = if is_pointer { Marked::Pointer(marked.into()) } else { marked };
        self.ownership.types.insert(variable.id(), marked.clone());
        super::placement::check(variable, &marked)
    }

    fn reveal(&mut self, node: Node<'a>, mark: &Mark) -> Result<(), Refused> {
        self.enclosing.clear();
        let owner = self.resolve(mark, node)?;
        self.ownership.reveals.insert(node.id(), owner);
        if node.bracketed().is_none() {
            return refuse(Code::Arity, node.span(), "`reveal` takes one value and its owner", "");
        }
        Ok(())
    }

    /// `inherited` is the owner of a struct around the type.
    fn ty(&mut self, name: Node<'a>, inherited: Option<Named>) -> Result<Marked, Refused> {
        self.size += 1;
        if self.size > limits::PARTS {
            let message =
                format!("a type with marks has more than {} fields in all", limits::PARTS);
            return refuse(Code::Limit, name.span(), message, "");
        }
        let mark = owner_mark(name);
        let own = mark.map(|mark| self.owner(mark, name)).transpose()?.flatten();
        let (ty, span) = (
            name.ty().at(DataLocation::Memory),
            mark.map_or(name.span(), |it| name.span().to(it.span)),
        );
        if inherited.is_some() && mark.is_some() {
            let message = "a struct that has an owner as a whole cannot have marks on its fields";
            return refuse(Code::MisplacedOwner, span, message, "keep one or the other");
        }
        let additive = mark.filter(|mark| mark.is_additive).map(|mark| mark.span);
        if let Some(span) = additive {
            if own.is_none() || !matches!(ty, Ty::Elementary(ty) if ty.is_integer()) {
                return Err(misplaced_additive(span).into());
            }
            self.ownership.first_additive.get_or_insert(span);
        }
        let owner = own.or(inherited);
        match (&ty, name.get("baseType"), name.get("keyType").zip(name.get("valueType"))) {
            (_, Some(_), _) | (_, _, Some(_)) if own.is_some() => {
                let help = "the mark follows the type of the elements, as in `uint@me[4]`";
                refuse(
                    Code::MisplacedOwner,
                    span,
                    "an array or a mapping has no owner of its own",
                    help,
                )
            }
            (Ty::Array(_, length, _), Some(element), _) => Ok(match self.ty(element, owner)? {
                Marked::Public(_) => Marked::Public(ty),
                element => Marked::Array(element.into(), *length),
            }),
            (Ty::Mapping(key_type, _), _, Some((key, value))) => {
                if let Some(mark) = owner_mark(key).filter(|mark| mark.name != "all") {
                    return refuse(
                        Code::MisplacedOwner,
                        mark.span,
                        "a mapping's keys are public",
                        "",
                    );
                }
                self.used.extend(owner_mark(key).into_iter().chain(tag(name)).map(|it| it.span));
                self.enclosing.push(name);
                let value = limits::recurse(|| self.ty(value, owner))?;
                self.enclosing.pop();
                Ok(match value {
                    Marked::Public(_) => Marked::Public(ty),
                    value => Marked::Mapping {
                        id: name.id(),
                        key: (**key_type).clone(),
                        value: value.into(),
                    },
                })
            }
            (Ty::Struct(id, _), ..) if owner.is_some() || self.marked_structs.contains(id) => {
                let Some(definition) = name.ast.node(*id) else { return Ok(Marked::Public(ty)) };
                let marked = limits::recurse(|| self.fields(definition, owner, span))?;
                if owner.is_some() {
                    self.ownership.owned_structs.insert(*id, marked.clone());
                }
                Ok(marked)
            }
            _ => match owner {
                None => Ok(Marked::Public(ty)),
                Some(owner) if ty.is_word() => Ok(Marked::Private(ty, owner, additive.is_some())),
                Some(_) => {
                    let message = format!("a `{}` cannot be private", name.text());
                    let help = match inherited {
                        Some(_) => {
                            "this struct has an owner as a whole; mark its other fields one by one"
                        }
                        None => {
                            "only `bool`, integers, `address`, enums and `bytes1` to `bytes32` can be"
                        }
                    };
                    refuse(Code::PrivateType, span, message, help)
                }
            },
        }
    }

    fn fields(
        &mut self,
        definition: Node<'a>,
        owner: Option<Named>,
        span: Span,
    ) -> Result<Marked, Refused> {
        if self.enclosing.contains(&definition) {
            let message =
                format!("`{}` holds itself, so it cannot hold private values", definition.name());
            return refuse(
                Code::PrivateType,
                span,
                message,
                "link its instances by keys or indexes",
            );
        }
        self.enclosing.push(definition);
        let mut fields = vec![];
        for member in definition.list("members") {
            let Some(type_name) = member.get("typeName") else { continue };
            fields.push((member.name().to_owned(), self.ty(type_name, owner)?));
        }
        self.enclosing.pop();
        Ok(Marked::Struct { id: definition.id(), owner, fields })
    }

    /// The owner of a type. Its address must never change.
    fn owner(&mut self, mark: &Mark, place: Node<'a>) -> Result<Option<Named>, Refused> {
        let owner = self.resolve(mark, place)?;
        let Some(Named::Variable(id)) = owner else { return Ok(owner) };
        let Some(variable) = place.ast.node(id) else { return Ok(owner) };
        self.ownership.owners.insert(id);
        let change = variable.callable().and_then(|code| scopes::first_assignment(variable, code));
        let is_result = variable.callable().is_some_and(|it| it.results().contains(&variable));
        let (message, help) = match scopes::is_global(variable) {
            true if self.ownership.is_fixed(variable) => return Ok(owner),
            false if change.is_none() && !is_result => return Ok(owner),
            true => ("can change", FIXED_OWNER),
            false => ("is assigned", "copy the address to a variable that is never assigned"),
        };
        let message = format!("`{}` {message}, so it cannot own a value", mark.name);
        let error = Diagnostic::error(Code::InvalidOwner, mark.span, message).help(help);
        Err(error.related(change.unwrap_or(variable).span(), "here").into())
    }

    fn resolve(&mut self, mark: &Mark, place: Node<'a>) -> Result<Option<Named>, Refused> {
        self.used.insert(mark.span);
        let mappings = self.enclosing.iter().rev().take_while(|it| it.is("Mapping"));
        let names_key = |mapping: &&Node<'_>| match tag(**mapping) {
            Some(tag) => tag.name == mark.name,
            None => mapping.str("keyName") == mark.name,
        };
        let key = mappings.into_iter().find(names_key);
        let holder = place.ancestors().find(|it| it.is("StructDefinition"));
        if key.is_none() && holder.is_some_and(|it| it.children().any(|it| it.name() == mark.name))
        {
            let message =
                format!("`{}` is a field, which can change, so it cannot own a value", mark.name);
            return refuse(Code::InvalidOwner, mark.span, message, FIXED_OWNER);
        }
        let variable = scopes::lookup(&mark.name, place);
        let is_public_address = |variable: &Node<'_>| {
            let mark = variable.get("typeName").and_then(owner_mark);
            variable.ty().is_address() && mark.is_none_or(|mark| mark.name == "all")
        };
        match (key, variable.filter(is_public_address), mark.name.as_str()) {
            (Some(mapping), ..)
                if mapping.get("keyType").is_some_and(|key| key.ty().is_address()) =>
            {
                Ok(Some(Named::Key(mapping.id())))
            }
            (None, Some(variable), _) => Ok(Some(Named::Variable(variable.id()))),
            (None, None, "all") => Ok(None),
            (None, None, "me" | SENDER) => Ok(Some(Named::Me)),
            (None, None, name) if variable.is_none() => refuse(
                Code::Undeclared,
                mark.span,
                format!("no variable `{name}` is in scope here"),
                FIXED_OWNER,
            ),
            (.., name) => {
                let message = format!("`{name}` is not a public address, so it cannot own a value");
                refuse(Code::InvalidOwner, mark.span, message, "")
            }
        }
    }
}

fn tag(mapping: Node<'_>) -> Option<&Mark> {
    mapping.stripped().tags.get(&mapping.get("keyType")?.range().end)
}
