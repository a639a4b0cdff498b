//! The program as one contract sees it: where each call goes, and what touches private values.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Ast, Node};
use super::ownership::Ownership;
use super::ty::{DataLocation, Ty};
use super::{placement, scopes};

pub struct Hierarchy<'a> {
    pub ast: &'a Ast<'a>,
    pub ownership: &'a Ownership,
    /// The contract, then its bases, from the most derived. Empty for a program without a contract.
    pub bases: Vec<Node<'a>>,
    /// For each node, how many before it touch a private value by themselves or by a call.
    touching: Vec<u32>,
    /// The functions that a pointer may hold.
    pub pointed_to: Vec<Node<'a>>,
}

/// The types of its parameters. An override may move them from calldata to memory, and no more.
fn signature(callable: Node<'_>) -> Vec<Ty> {
    let types = callable.params().into_iter().map(Node::ty);
    let is_calldata = |ty: &Ty| ty.location() == Some(DataLocation::Calldata);
    types.map(|ty| if is_calldata(&ty) { ty.at(DataLocation::Memory) } else { ty }).collect()
}

/// The call whose function a node names, if it does.
pub fn call_of(reference: Node<'_>) -> Option<Node<'_>> {
    let call = reference.ancestors().find(|node| node.bracketed().is_none())?;
    let callee = call.get("expression").filter(|_| call.is("FunctionCall"))?;
    (callee.unbracketed() == reference).then_some(call)
}

impl<'a> Hierarchy<'a> {
    pub fn new(ast: &'a Ast<'a>, ownership: &'a Ownership, contract: Option<Node<'a>>) -> Self {
        let bases = contract.map(|it| it.list("linearizedBaseContracts")).unwrap_or_default();
        let mut hierarchy =
            Hierarchy { ast, ownership, bases, touching: vec![], pointed_to: vec![] };
        let mut users: FxHashMap<Node<'a>, Vec<Node<'a>>> = FxHashMap::default();
        let mut pending = vec![];
        for node in ast.nodes() {
            if let Some(target) = hierarchy.target(node) {
                users.entry(target).or_default().push(node);
                if node.function_kind() == "internal" && call_of(node).is_none() {
                    hierarchy.pointed_to.push(target);
                }
            }
            let named = scopes::named_by_assembly(node).chain(node.referenced()).chain([node]);
            if node.reveal().is_some() || named.into_iter().any(|it| ownership.is_marked(it)) {
                pending.push(node);
            }
        }
        let mut touching = FxHashSet::default();
        while let Some(node) = pending.pop() {
            touching.insert(node);
            pending.extend(node.callable().and_then(|it| users.remove(&it)).into_iter().flatten());
        }
        let counts = ast.nodes().scan(0, |count, node| {
            *count += u32::from(touching.contains(&node));
            Some(*count)
        });
        hierarchy.touching = std::iter::once(0).chain(counts).collect();
        hierarchy
    }

    pub fn contract(&self) -> Option<Node<'a>> {
        self.bases.first().copied()
    }

    /// Whether anything in `node`, or in what it calls, has to do with a private value.
    pub fn touches(&self, node: Node<'_>) -> bool {
        let positions = node.positions();
        self.touching[positions.end] > self.touching[positions.start]
    }

    /// Whether the contract needs anything of zkay's.
    pub fn has_marks(&self) -> bool {
        self.bases.iter().any(|base| self.touches(*base))
    }

    /// The members of the contract, the most derived first.
    pub fn members(&self) -> impl Iterator<Item = Node<'a>> {
        self.bases.iter().flat_map(|base| base.children())
    }

    /// Whether the contract can run this code: its own, a library's or a free function's.
    pub fn can_run(&self, node: Node<'_>) -> bool {
        node.contract()
            .is_none_or(|it| it.str("contractKind") == "library" || self.bases.contains(&it))
    }

    /// The function or the modifier that runs where `node` names one without leaving the contract.
    pub fn target(&self, node: Node<'a>) -> Option<Node<'a>> {
        let (declared, is_virtual) = match node.kind() {
            "Identifier" | "MemberAccess" if node.function_kind() == "internal" => {
                (node.referenced()?, node.is("Identifier"))
            }
            "ModifierInvocation" => {
                let name = node.get("modifierName")?;
                (name.referenced()?, !name.name().contains('.'))
            }
            "BinaryOperation" | "UnaryOperation" => (node.get("function")?, false),
            _ => return None,
        };
        let is_super =
            scopes::base(node).is_some_and(|it| it.type_id().starts_with("t_type$_t_super"));
        let here = node.contract().and_then(|it| self.bases.iter().position(|base| *base == it));
        let candidates = match here {
            _ if !declared.is_callable() => return None,
            Some(here) if is_super => &self.bases[here + 1..],
            Some(_) if is_virtual && declared.flag("virtual") => &self.bases[..],
            _ => return Some(declared),
        };
        let overrides = |member: &Node<'_>| {
            member.is(declared.kind())
                && member.name() == declared.name()
                && member.get("body").is_some()
                && signature(*member) == signature(declared)
        };
        Some(candidates.iter().flat_map(|base| base.children()).find(overrides).unwrap_or(declared))
    }

    /// The function that a call runs inside the contract, if it names one.
    pub fn callee(&self, call: Node<'a>) -> Option<Node<'a>> {
        self.target(call.get("expression").filter(|_| call.is("FunctionCall"))?.unbracketed())
    }

    /// Whatever `node` itself may run inside the contract.
    pub fn callees(&self, node: Node<'a>) -> Vec<Node<'a>> {
        match node.kind() {
            "FunctionCall" if node.call_kind() == "internal" => match self.callee(node) {
                Some(callee) => vec![callee],
                None => {
                    let count = node.list("arguments").len();
                    let fits = |it: &&Node<'_>| it.params().len() == count && self.can_run(**it);
                    self.pointed_to.iter().filter(fits).copied().collect()
                }
            },
            "Identifier" | "MemberAccess" => vec![],
            _ => self.target(node).into_iter().collect(),
        }
    }

    /// The arguments of a call of `callee`, with the value that `using` attaches it to.
    pub fn arguments(&self, call: Node<'a>, callee: Node<'a>) -> Vec<Node<'a>> {
        // Named arguments go by the declaration that the call sees, whatever an override calls them.
        let declared = call.get("expression").and_then(|it| it.unbracketed().referenced());
        let (params, given) = (declared.unwrap_or(callee).params(), call.list("arguments"));
        let attached = call.get("expression").and_then(|it| scopes::base(it.unbracketed()));
        let attached = attached.filter(|_| params.len() > given.len());
        attached.into_iter().chain(call.arguments(&params[attached.iter().len()..])).collect()
    }

    /// The modifiers that a function uses, the outermost first, each with the one that runs.
    pub fn modifiers(&self, function: Node<'a>) -> Vec<(Node<'a>, Node<'a>)> {
        function
            .list("modifiers")
            .into_iter()
            .filter_map(|it| Some((it, self.target(it)?)))
            .collect()
    }

    /// What an account can call, each in its last override: functions, getters, `fallback` and
    /// `receive`. Those of the most basic contract come first.
    pub fn entries(&self) -> Vec<Node<'a>> {
        let mut seen = FxHashSet::default();
        let mut is_new = |it: &Node<'a>| seen.insert((it.str("functionSelector"), it.title()));
        let visible = |base: &Node<'a>| {
            let members = base
                .children()
                .filter(|it| it.is("FunctionDefinition") || it.flag("stateVariable"));
            members.filter(|it| it.is_visible()).filter(&mut is_new).collect::<Vec<_>>()
        };
        let mut by_base: Vec<Vec<Node<'a>>> = self.bases.iter().map(visible).collect();
        by_base.reverse();
        by_base.concat()
    }

    /// A function, and all that overrides ties it to, in any contract.
    pub fn family(&self, function: Node<'a>) -> Vec<Node<'a>> {
        let (members, name) =
            (self.ast.all("ContractDefinition").flat_map(Node::children), function.name());
        let namesakes: Vec<Node<'a>> = members.filter(|it| it.name() == name).collect();
        let (mut family, mut next) = (vec![function], 0);
        while let Some(&member) = family.get(next) {
            next += 1;
            let overriders =
                namesakes.iter().filter(|it| placement::overridden(**it).contains(&member));
            for relative in overriders.copied().chain(placement::overridden(member)) {
                if !family.contains(&relative) {
                    family.push(relative);
                }
            }
        }
        family
    }

    /// What gives a base's constructor its arguments: an entry of an `is` list, or of a
    /// constructor's modifiers.
    pub fn base_arguments(&self, base: Node<'a>) -> Option<Node<'a>> {
        let mut givers = self.bases.iter().flat_map(|it| base_calls(*it));
        givers
            .find(|(giver, given)| *given == base && !giver.list("arguments").is_empty())
            .map(|it| it.0)
    }
}

pub fn constructor(contract: Node<'_>) -> Option<Node<'_>> {
    contract.children().find(|member| member.is_constructor())
}

/// Each place where a contract names a base, with that base.
pub fn base_calls(contract: Node<'_>) -> Vec<(Node<'_>, Node<'_>)> {
    let modifiers = constructor(contract).map(|it| it.list("modifiers")).unwrap_or_default();
    let all = contract.list("baseContracts").into_iter().chain(modifiers);
    let named = all
        .filter_map(|it| Some((it, it.get("baseName").or(it.get("modifierName"))?.referenced()?)));
    named.filter(|(_, base)| base.is("ContractDefinition")).collect()
}
