//! Decides the edits to the user's files.
//!
//! A declaration with marks gets the type that the chain has. Code that touches private values is
//! taken out, since its lowered form is added beside it. Nothing else changes.

use std::collections::BTreeSet;
use std::ops::Range;

use super::ast::{self, Node};
use super::elaborate::{Context, Notes, logs_sender};
use super::hierarchy::{base_calls, constructor};
use super::marked::Marked;
use super::plan::{Door, FilePlan, Home, HomeId, HomeKind, PathText, Plan};
use super::{Project, hazards, placement, yul};
use crate::contract::{Contract, Entry};
use crate::program::Verbatim;
use crate::syntax::lexer;
use crate::{Code, Diagnostic};

/// The body of a function that only an override or an import still names.
const STUB: &str = "{ revert(); /* Its lowered form stands below. */ }";

struct Surgeon<'a> {
    cx: Context<'a>,
    notes: &'a Notes<'a>,
    plan: Plan,
    /// The declaration behind each home.
    scopes: Vec<Node<'a>>,
}

/// The plan of a contract without marks.
pub fn untouched(project: &Project, cx: Context<'_>) -> Plan {
    let file = |(unit, name): (Node<'_>, &String)| FilePlan {
        unit: name.clone(),
        stripped: unit.stripped().clone(),
        edits: vec![],
        names: unit.json()["exportedSymbols"]
            .as_object()
            .into_iter()
            .flat_map(|it| it.keys().cloned())
            .collect(),
    };
    Plan {
        files: cx.hierarchy.ast.units().zip(&project.units).map(file).collect(),
        ..Plan::default()
    }
}

/// The function behind an entry other than the constructor.
pub fn source_of<'a>(cx: Context<'a>, entry: &Entry) -> Option<Node<'a>> {
    cx.callables.iter().find(|(_, id)| *id == entry.name).map(|(function, _)| *function)
}

pub fn changes_abi(cx: Context<'_>, entry: &Entry, function: Node<'_>) -> bool {
    entry.circuit.is_some() || cx.hierarchy.ownership.has_marked_signature(function)
}

pub fn plan<'a>(
    project: &Project,
    cx: Context<'a>,
    notes: &'a Notes<'a>,
    contract: &Contract,
    diagnostics: &mut Vec<Diagnostic>,
) -> Plan {
    let ast = cx.hierarchy.ast;
    let scopes = ast.units().chain(ast.all("ContractDefinition")).collect();
    let mut surgeon = Surgeon { cx, notes, plan: untouched(project, cx), scopes };
    surgeon.names();
    surgeon.declarations();
    let mut forwarded = vec![];
    surgeon.constructors();
    for entry in &contract.entries[1..] {
        let Some(function) = source_of(cx, entry) else { continue };
        let door = match changes_abi(cx, entry, function) {
            true => surgeon.wrapper(entry, function, contract),
            false => surgeon.forward(function),
        };
        forwarded.extend(matches!(door, Door::Forward(..)).then_some(function));
        surgeon.plan.doors.push(door);
    }
    for callable in ast
        .nodes()
        .filter(|it| it.is_callable() && !it.is_constructor() && cx.hierarchy.touches(*it))
    {
        surgeon.retire(callable, forwarded.contains(&callable));
    }
    surgeon.keep_immutables(contract);
    surgeon.check_creations(diagnostics);
    surgeon.plan
}

/// Where one of these words stands in a part of a node's file.
fn keyword(node: Node<'_>, range: Range<usize>, words: &[&str]) -> Option<Range<usize>> {
    let (text, mut depth) = (node.slice(range.clone()), 0);
    let tokens = lexer::tokenize(text, &mut vec![], &mut vec![]);
    let found = tokens.into_iter().map(|token| token.span.range()).find(|token| {
        depth += i32::from(&text[token.clone()] == "(") - i32::from(&text[token.clone()] == ")");
        depth == 0 && words.contains(&&text[token.clone()])
    });
    found.map(|token| range.start + token.start..range.start + token.end)
}

impl<'a> Surgeon<'a> {
    fn edit(&mut self, node: Node<'_>, range: Range<usize>, text: impl Into<String>) {
        self.plan.files[node.file()].edits.push((range, text.into()));
    }

    /// Removes a declaration, with its comment and the blank space before it.
    fn remove(&mut self, node: Node<'_>) {
        let start = node.get("documentation").unwrap_or(node).range().start;
        let before = node.slice(0..start);
        // A line comment before it must keep its line break.
        let kept = before.trim_end();
        let has_comment = kept.rsplit('\n').next().is_some_and(|line| line.contains("//"));
        let start =
            if has_comment { before.trim_end_matches([' ', '\t']).len() } else { kept.len() };
        self.edit(node, start..node.range().end, "");
    }

    fn home(&self, node: Node<'a>) -> HomeId {
        let scope = std::iter::once(node)
            .chain(node.ancestors())
            .find_map(|it| self.scopes.iter().position(|scope| *scope == it));
        HomeId::new(scope.unwrap_or_default())
    }

    /// All that generated code needs to name things.
    fn names(&mut self) {
        let Context { hierarchy, spelling, state, .. } = self.cx;
        for scope in self.scopes.clone() {
            let (kind, end) = match scope.str("contractKind") {
                "" => (HomeKind::File, scope.stripped().edited.text.len()),
                "library" => {
                    (HomeKind::Library(spelling.declaration(scope)), scope.range().end - 1)
                }
                _ => {
                    let bases = scope
                        .list("linearizedBaseContracts")
                        .into_iter()
                        .map(|base| self.home(base));
                    (HomeKind::Contract(bases.collect()), scope.range().end - 1)
                }
            };
            self.plan.homes.push(Home { file: scope.file(), end, kind, members: vec![] });
        }
        self.plan.home = hierarchy.contract().map(|contract| self.home(contract));
        self.plan.function_homes =
            self.notes.origins.iter().map(|origin| self.home(*origin)).collect();
        self.plan.types = self.notes.types.clone();
        self.plan.enums = spelling.enums.iter().map(|it| spelling.declaration(*it)).collect();
        self.plan.unchecked = self.cx.unchecked.to_vec();
        self.plan.symbols = spelling.symbols(hierarchy.ownership);

        let homes = self.plan.function_homes.iter().map(|home| self.scopes[home.index()]);
        let used: Vec<Node<'a>> = homes.chain(hierarchy.bases.iter().copied()).collect();
        let members = used.iter().flat_map(|scope| scope.children()).map(|it| it.name().to_owned());
        let top_level =
            used.iter().flat_map(|scope| self.plan.files[scope.file()].names.iter().cloned());
        self.plan.members =
            members.chain(top_level).chain(self.plan.symbols.keys().cloned()).collect();

        let code =
            self.notes.origins.iter().filter(|it| it.is_callable()).flat_map(|it| it.subtree());
        self.plan.members.extend(code.flat_map(yul::declared).map(String::from));

        for (index, (text, root)) in state.texts.iter().zip(&state.roots).enumerate() {
            let is_hidden = |it: &&Node<'_>| {
                it.str("visibility") == "private" && it.ty().is_address() && !it.flag("constant")
            };
            let accessor = state
                .variables
                .get(index)
                .filter(is_hidden)
                .filter(|it| !hierarchy.ownership.is_marked(**it));
            let accessor = accessor.map(|variable| {
                let mut call = Verbatim::default();
                call.push(&format!("zk__read{index}_{}()", variable.name()));
                (self.home(*variable), call)
            });
            self.plan.paths.push(PathText {
                text: text.clone(),
                variable: root.map(|id| id.0),
                accessor,
            });
        }
    }

    fn declarations(&mut self) {
        let Context { hierarchy, spelling, .. } = self.cx;
        let ownership = hierarchy.ownership;
        for node in hierarchy.ast.nodes() {
            let holder = node.ancestors().find(|it| !it.is("ParameterList")).map_or("", Node::kind);
            let is_kept =
                matches!(holder, "ContractDefinition" | "StructDefinition" | "EventDefinition");
            if let Some((marked, name)) =
                ownership.types.get(&node.id()).zip(node.get("typeName")).filter(|_| is_kept)
            {
                self.edit(node, name.range(), spelling.marked(marked).unwrap_or_default());
                // The getter's results are no longer those that a comment may name.
                node.get("documentation")
                    .into_iter()
                    .filter(|it| it.str("text").contains("@return"))
                    .for_each(|it| self.remove(it));
            }
            if let Some(Marked::Struct { fields, .. }) = ownership.owned_structs.get(&node.id()) {
                let indent = if node.contract().is_some() { "    " } else { "" };
                let field = |(name, ty): &(String, Marked)| {
                    format!("{indent}    {} {name};\n", spelling.marked(ty).unwrap_or_default())
                };
                let (name, fields) =
                    (spelling.encrypted_name(node), fields.iter().map(field).collect::<String>());
                let end = node.range().end;
                self.edit(
                    node,
                    end..end,
                    format!("\n\n{indent}struct {name} {{\n{fields}{indent}}}"),
                );
            }
            if let Some(last) = node
                .params()
                .pop()
                .filter(|_| node.is("EventDefinition") && logs_sender(node, ownership))
            {
                self.edit(node, last.range().end..last.range().end, ", address zk__sender");
            }
            if self.notes.stored.contains(&node) {
                keyword(node, node.range(), &["immutable"])
                    .into_iter()
                    .for_each(|word| self.edit(node, word, ""));
            }
        }
    }

    fn constructors(&mut self) {
        let (hierarchy, hoisted) = (self.cx.hierarchy, &self.notes.hoisted);
        let own = hierarchy.contract().and_then(constructor);
        self.plan.doors.push(
            match (
                &self.notes.base_calls,
                own.and_then(|it| it.get("parameters").zip(it.get("body"))),
            ) {
                (Some(calls), _) => Door::Constructor(calls.clone()),
                (None, Some((params, body))) => Door::Linked(Some((
                    params.range().start + 1,
                    !params.list("parameters").is_empty(),
                    body.range().start + 1,
                ))),
                (None, None) => Door::Linked(None),
            },
        );
        for contract in hierarchy.ast.all("ContractDefinition") {
            let bases = contract.list("linearizedBaseContracts");
            let is_touched = |it: &Node<'a>| {
                constructor(*it)
                    .into_iter()
                    .chain(it.list("baseContracts"))
                    .any(|it| hierarchy.touches(it))
            };
            // Another contract whose construction has changed is kept for its name and its types.
            let is_disabled = !hierarchy.bases.contains(&contract)
                && bases.iter().any(|it| hoisted.contains(it) || is_touched(it));
            let is_replaced =
                hierarchy.contract() == Some(contract) && self.notes.base_calls.is_some();
            if is_disabled || is_replaced || hoisted.contains(&contract) {
                constructor(contract).into_iter().for_each(|it| self.remove(it));
            }
            for (call, base) in
                base_calls(contract).into_iter().filter(|it| it.0.is("InheritanceSpecifier"))
            {
                if let Some(name) =
                    call.get("baseName").filter(|_| is_disabled || hoisted.contains(&base))
                {
                    self.edit(call, name.range().end..call.range().end, "");
                }
            }
            if is_disabled && !contract.flag("abstract") {
                self.edit(contract, contract.range().start..contract.range().start, "abstract ");
            }
        }
    }

    /// Refuses to create a contract that inherits code which has been rewritten for this one.
    fn check_creations(&self, diagnostics: &mut Vec<Diagnostic>) {
        let is_rewritten = |base: &Node<'_>| {
            let mut edits = self.plan.files[base.file()].edits.iter();
            edits.any(|(range, _)| !range.is_empty() && base.range().contains(&range.start))
                || base.children().any(|member| self.cx.hierarchy.touches(member))
        };
        for (place, created) in hazards::creations(self.cx.hierarchy.ast) {
            let bases = created.list("linearizedBaseContracts");
            let is_shared =
                |it: &Node<'a>| self.cx.hierarchy.bases.contains(it) && is_rewritten(it);
            if let Some(base) = bases.into_iter().find(is_shared) {
                let message = format!(
                    "`{}` cannot be created here, since zkay rewrites `{}` for this contract's private values",
                    created.name(),
                    base.name()
                );
                let help = "deploy it by itself, and pass its address";
                diagnostics
                    .push(Diagnostic::error(Code::Unsupported, place.span(), message).help(help));
            }
        }
    }

    fn forward(&mut self, function: Node<'a>) -> Door {
        let mut arguments = vec![];
        for (position, param) in function.params().into_iter().enumerate() {
            arguments.push(if param.name().is_empty() {
                format!("zk__{position}")
            } else {
                param.name().into()
            });
            if param.name().is_empty() {
                self.edit(param, param.range().end..param.range().end, format!(" zk__{position}"));
            }
        }
        Door::Forward(function.get("body").unwrap_or(function).range(), arguments)
    }

    fn wrapper(&mut self, entry: &Entry, function: Node<'a>, contract: &Contract) -> Door {
        let Context { hierarchy, spelling, .. } = self.cx;
        let family = hierarchy.family(function);
        match family[..] {
            [only] => self.remove(only),
            // What it overrides would otherwise take its place in the ABI.
            _ => family.into_iter().for_each(|relative| self.hide(relative)),
        }
        let public_parts = |id: &str| {
            let signature = contract.schema.functions.iter().find(|it| it.id == id)?;
            Some(super::print::public_parameters(contract, signature))
        };
        let mut overloads = contract
            .schema
            .functions
            .iter()
            .filter(|it| it.name == function.name() && it.id != entry.name);
        let would_clash =
            overloads.any(|other| public_parts(&other.id) == public_parts(&entry.name));
        let result = |result: Node<'a>| {
            let marked = hierarchy.ownership.of(result);
            let ty = spelling.marked(&marked).filter(|_| marked.is_aggregate());
            (ty, marked.parts().into_iter().map(|(selector, _)| selector).collect())
        };
        let name = if would_clash { entry.name.clone() } else { function.name().into() };
        Door::Wrapper { name, results: function.results().into_iter().map(result).collect() }
    }

    /// Makes a function internal.
    fn hide(&mut self, function: Node<'a>) {
        let start = function.get("parameters").map_or(0, |it| it.range().end);
        let rest = start..function.get("body").map_or(function.range().end, |it| it.range().start);
        for (words, new) in [(&["public", "external"][..], "internal"), (&["payable"], "")] {
            keyword(function, rest.clone(), words)
                .into_iter()
                .for_each(|word| self.edit(function, word, new));
        }
    }

    /// Takes out a function or a modifier that has been lowered, or as much of it as can go.
    fn retire(&mut self, callable: Node<'a>, is_forwarded: bool) {
        let hierarchy = self.cx.hierarchy;
        let is_in_family =
            !placement::overridden(callable).is_empty() || hierarchy.family(callable).len() > 1;
        let is_attached = || {
            hierarchy
                .ast
                .all("UsingForDirective")
                .flat_map(Node::subtree)
                .any(|it| it.referenced() == Some(callable))
        };
        let has_public_header = !hierarchy.ownership.has_marked_signature(callable);
        let is_named = has_public_header && (is_in_family || callable.is_visible());
        if !is_named && callable.contract().is_some() && !is_attached() {
            return self.remove(callable);
        }
        for invocation in callable.list("modifiers") {
            self.edit(invocation, invocation.range(), "");
        }
        if let Some(body) = callable.get("body").filter(|_| !is_forwarded) {
            let stub = if callable.is("ModifierDefinition") {
                STUB.replace("();", "(); _;")
            } else {
                STUB.into()
            };
            self.edit(body, body.range(), stub);
        }
    }

    /// An immutable is only where code reads it, and a client needs the owners, and those of the
    /// views that the chain lacks.
    fn keep_immutables(&mut self, contract: &Contract) {
        let views = contract
            .entries
            .iter()
            .filter(|entry| !entry.is_on_chain())
            .filter_map(|it| source_of(self.cx, it));
        let mut needed: BTreeSet<ast::NodeId> =
            views.flat_map(|view| self.cx.behaviours.of(view).reads.variables).collect();
        needed.extend(&self.cx.hierarchy.ownership.owners);
        for &variable in &self.cx.state.variables {
            let is_unread = variable.str("mutability") == "immutable"
                && !variable.is_visible()
                && !self.notes.stored.contains(&variable);
            let ty = variable.get("typeName").filter(|_| {
                is_unread
                    && needed.contains(&variable.id())
                    && variable.function_kind() != "internal"
            });
            if let Some((ty, declarer)) = ty.zip(variable.contract()) {
                let (home, ty, name) = (self.home(variable), ty.text(), variable.name());
                let getter = format!(
                    "function zk__{}_{name}() external view returns ({ty}) {{ return {name}; }}",
                    declarer.name()
                );
                self.plan.homes[home].members.push(getter);
            }
        }
    }
}
