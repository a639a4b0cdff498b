//! solc's syntax tree, with each node's parent, its descendants and its place in the user's file.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::marks::{Mark, Stripped};
use super::ty::Ty;
use crate::limits;
use crate::source::Span;

/// solc's number for a node.
pub type NodeId = i64;

struct Entry<'a> {
    json: &'a Value,
    kind: &'a str,
    file: usize,
    /// In the file without its marks.
    range: Range<usize>,
    parent: Option<usize>,
    /// One past its last descendant.
    end: usize,
}

/// The nodes of all the files, each before its descendants, and those in the order of the text.
pub struct Ast<'a> {
    pub files: &'a [Stripped],
    entries: Vec<Entry<'a>>,
    by_id: FxHashMap<NodeId, usize>,
    units: Vec<usize>,
}

/// The bytes in solc's `start:length:file`.
pub fn range(json: &Value) -> Option<Range<usize>> {
    let mut numbers = json.as_str()?.split(':').map(str::parse::<usize>);
    let start = numbers.next()?.ok()?;
    Some(start..start + numbers.next()?.ok()?)
}

impl<'a> Ast<'a> {
    /// `None` if the output lacks the tree of a unit.
    pub fn new(output: &'a Value, units: &[String], files: &'a [Stripped]) -> Option<Ast<'a>> {
        let mut ast = Ast { files, entries: vec![], by_id: FxHashMap::default(), units: vec![] };
        for (file, unit) in units.iter().enumerate() {
            ast.units.push(ast.entries.len());
            ast.add(output["sources"][unit].get("ast")?, file, None);
        }
        Some(ast)
    }

    fn add(&mut self, json: &'a Value, file: usize, parent: Option<usize>) {
        let (index, kind) = (self.entries.len(), json["nodeType"].as_str().unwrap_or_default());
        let own = range(&json["src"]).unwrap_or_default();
        self.entries.push(Entry { json, kind, file, range: own, parent, end: 0 });
        self.by_id.extend(json["id"].as_i64().map(|id| (id, index)));
        // Yul's nodes have no id. An import and a `using` keep their names one level further down.
        let mut pending: Vec<&Value> =
            json.as_object().into_iter().flat_map(|it| it.values()).collect();
        let mut children = vec![];
        while let Some(value) = pending.pop() {
            match value {
                Value::Array(items) => pending.extend(items),
                Value::Object(fields) if !fields.contains_key("nodeType") => {
                    pending.extend(fields.values())
                }
                Value::Object(fields) if fields.contains_key("id") => children.push(value),
                _ => {}
            }
        }
        children.sort_by_cached_key(|child| range(&child["src"]).map(|it| it.start));
        limits::recurse(|| {
            children.into_iter().for_each(|child| self.add(child, file, Some(index)))
        });
        self.entries[index].end = self.entries.len();
    }

    pub fn node(&'a self, id: NodeId) -> Option<Node<'a>> {
        self.by_id.get(&id).map(|&index| Node { ast: self, index })
    }

    pub fn nodes(&'a self) -> impl Iterator<Item = Node<'a>> {
        (0..self.entries.len()).map(|index| Node { ast: self, index })
    }

    /// The root of each file.
    pub fn units(&'a self) -> impl Iterator<Item = Node<'a>> {
        self.units.iter().map(|&index| Node { ast: self, index })
    }

    pub fn all(&'a self, kind: &'a str) -> impl Iterator<Item = Node<'a>> {
        self.nodes().filter(move |node| node.is(kind))
    }
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub ast: &'a Ast<'a>,
    index: usize,
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for Node<'_> {}

impl std::hash::Hash for Node<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.index.hash(state);
    }
}

impl<'a> Node<'a> {
    fn entry(self) -> &'a Entry<'a> {
        &self.ast.entries[self.index]
    }

    pub fn json(self) -> &'a Value {
        self.entry().json
    }

    pub fn id(self) -> NodeId {
        self.json()["id"].as_i64().unwrap_or_default()
    }

    pub fn kind(self) -> &'a str {
        self.entry().kind
    }

    pub fn is(self, kind: &str) -> bool {
        self.kind() == kind
    }

    /// A text attribute; empty if there is none.
    pub fn str(self, key: &str) -> &'a str {
        self.json()[key].as_str().unwrap_or_default()
    }

    pub fn flag(self, key: &str) -> bool {
        self.json()[key] == true
    }

    /// Whether it is the target of an assignment, `++`, `--` or `delete`. solc says so of every
    /// expression but a name.
    pub fn is_assigned(self) -> bool {
        let Some(parent) = self.parent().filter(|_| self.is("Identifier")) else {
            return self.flag("lValueRequested");
        };
        match parent.kind() {
            "Assignment" => parent.get("leftHandSide") == Some(self),
            "UnaryOperation" => matches!(parent.str("operator"), "++" | "--" | "delete"),
            "TupleExpression" => parent.is_assigned(),
            _ => false,
        }
    }

    pub fn name(self) -> &'a str {
        self.str("name")
    }

    fn at(self, json: &Value) -> Option<Node<'a>> {
        self.ast.node(json.as_i64().or_else(|| json["id"].as_i64())?)
    }

    /// The node under a key, or the one whose id is there.
    pub fn get(self, key: &str) -> Option<Node<'a>> {
        self.at(&self.json()[key])
    }

    /// The same for a list, with its gaps.
    pub fn slots(self, key: &str) -> Vec<Option<Node<'a>>> {
        self.json()[key].as_array().into_iter().flatten().map(|item| self.at(item)).collect()
    }

    pub fn list(self, key: &str) -> Vec<Node<'a>> {
        self.slots(key).into_iter().flatten().collect()
    }

    pub fn params(self) -> Vec<Node<'a>> {
        self.get("parameters").map(|list| list.list("parameters")).unwrap_or_default()
    }

    pub fn results(self) -> Vec<Node<'a>> {
        self.get("returnParameters").map(|list| list.list("parameters")).unwrap_or_default()
    }

    /// The declaration that it names.
    pub fn referenced(self) -> Option<Node<'a>> {
        self.get("referencedDeclaration")
    }

    /// The variable that it names, plainly or through a contract or a module. Not a member of a
    /// struct, nor a getter.
    pub fn variable(self) -> Option<Node<'a>> {
        let variable = self.referenced().filter(|it| it.is("VariableDeclaration"))?;
        let is_static = |base: Node<'_>| {
            ["t_type$", "t_module"].iter().any(|it| base.type_id().starts_with(it))
        };
        (self.is("Identifier") || self.get("expression").is_some_and(is_static)).then_some(variable)
    }

    /// Whether it is `base.member`, for a built-in `base` such as `msg`.
    pub fn is_builtin(self, base: &str, member: &str) -> bool {
        self.is("MemberAccess")
            && self.str("memberName") == member
            && self
                .get("expression")
                .is_some_and(|it| it.name() == base && it.referenced().is_none())
    }

    /// The part of its type's name that says what kind of function it is, such as `internal`.
    pub fn function_kind(self) -> &'a str {
        let rest = self.type_id().strip_prefix("t_function_").unwrap_or_default();
        rest.split('_').next().unwrap_or_default()
    }

    /// For a call, the kind of function that it calls.
    pub fn call_kind(self) -> &'a str {
        let is_call = self.is("FunctionCall") && self.str("kind") == "functionCall";
        self.get("expression").filter(|_| is_call).map_or("", Node::function_kind)
    }

    pub fn type_id(self) -> &'a str {
        self.json()["typeDescriptions"]["typeIdentifier"].as_str().unwrap_or_default()
    }

    pub fn ty(self) -> Ty {
        Ty::parse(self.type_id())
    }

    pub fn parent(self) -> Option<Node<'a>> {
        self.entry().parent.map(|index| Node { index, ..self })
    }

    pub fn ancestors(self) -> impl Iterator<Item = Node<'a>> {
        std::iter::successors(self.parent(), |node| node.parent())
    }

    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        let inside = move |index| (index < self.entry().end).then_some(Node { index, ..self });
        std::iter::successors(inside(self.index + 1), move |child| inside(child.entry().end))
    }

    /// Itself and all below it.
    pub fn subtree(self) -> impl Iterator<Item = Node<'a>> {
        self.positions().map(move |index| Node { index, ..self })
    }

    /// The positions of those among [`Ast::nodes`].
    pub fn positions(self) -> Range<usize> {
        self.index..self.entry().end
    }

    pub fn contains(self, other: Node<'_>) -> bool {
        self.positions().contains(&other.index)
    }

    /// The contract, library or interface around it.
    pub fn contract(self) -> Option<Node<'a>> {
        self.ancestors().find(|node| node.is("ContractDefinition"))
    }

    pub fn is_callable(self) -> bool {
        self.is("FunctionDefinition") || self.is("ModifierDefinition")
    }

    /// The function or the modifier around it.
    pub fn callable(self) -> Option<Node<'a>> {
        self.ancestors().find(|node| node.is_callable())
    }

    pub fn is_constructor(self) -> bool {
        self.is("FunctionDefinition") && self.str("kind") == "constructor"
    }

    /// For a function, what messages call it.
    pub fn title(self) -> &'a str {
        if self.name().is_empty() { self.str("kind") } else { self.name() }
    }

    pub fn is_visible(self) -> bool {
        matches!(self.str("visibility"), "public" | "external") && !self.is_constructor()
    }

    /// The expression in it, if it is one in brackets. Those of a `reveal` count.
    pub fn bracketed(self) -> Option<Node<'a>> {
        let is_tuple = self.is("TupleExpression") && !self.flag("isInlineArray");
        if is_tuple && let [Some(only)] = self.slots("components")[..] { Some(only) } else { None }
    }

    /// The expression without any brackets but those of a `reveal`.
    pub fn unbracketed(self) -> Node<'a> {
        let mut node = self;
        while let Some(inner) = node.bracketed().filter(|_| node.reveal().is_none()) {
            node = inner;
        }
        node
    }

    /// The owner that it names, if it is a `reveal`.
    pub fn reveal(self) -> Option<&'a Mark> {
        self.stripped().reveals.get(&self.range().start).filter(|_| self.is("TupleExpression"))
    }

    /// For a call or a modifier's use: its arguments, in the order of `params`.
    pub fn arguments(self, params: &[Node<'a>]) -> Vec<Node<'a>> {
        let given = self.list("arguments");
        let Some(names) = self.json()["names"].as_array().filter(|it| !it.is_empty()) else {
            return given;
        };
        let named = |param: &Node<'_>| given.get(names.iter().position(|it| it == param.name())?);
        params.iter().filter_map(named).copied().collect()
    }

    pub fn file(self) -> usize {
        self.entry().file
    }

    pub fn stripped(self) -> &'a Stripped {
        &self.ast.files[self.file()]
    }

    /// Its bytes in the file without its marks.
    pub fn range(self) -> Range<usize> {
        self.entry().range.clone()
    }

    /// Some text of that file.
    pub fn slice(self, range: Range<usize>) -> &'a str {
        self.stripped().edited.text.get(range).unwrap_or_default()
    }

    pub fn text(self) -> &'a str {
        self.slice(self.range())
    }

    pub fn span(self) -> Span {
        self.stripped().span(self.range())
    }

    /// Its span, but for a function or a contract only up to the end of its parameters or its name.
    pub fn header(self) -> Span {
        let name = range(&self.json()["nameLocation"]).map(|name| name.end);
        let end = self.get("parameters").map(|it| it.range().end).max(name);
        self.stripped().span(self.range().start..end.unwrap_or(self.range().end))
    }
}
