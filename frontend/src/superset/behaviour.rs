//! What a piece of Solidity may do, counting all that it calls.

use std::cell::RefCell;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Node, NodeId};
use super::hierarchy::Hierarchy;
use super::marked::Named;
use super::ty::{DataLocation, Ty};
use super::{scopes, yul};

/// Some of what code can reach.
#[derive(Clone, Debug, Default)]
pub struct Footprint {
    /// State variables, by name.
    pub variables: BTreeSet<NodeId>,
    /// Whatever a storage pointer may reach.
    pub pointed: bool,
    /// All state, and every balance.
    pub everything: bool,
    /// A struct, an array or a string in memory.
    pub memory: bool,
}

impl Footprint {
    fn union(&mut self, other: &Footprint, with_memory: bool) {
        self.variables.extend(&other.variables);
        self.pointed |= other.pointed;
        self.everything |= other.everything;
        self.memory |= other.memory && with_memory;
    }
}

#[derive(Clone, Debug, Default)]
pub struct Behaviour {
    /// Naming a variable as an owner reads it.
    pub reads: Footprint,
    pub writes: Footprint,
    pub logs: bool,
    pub can_revert: bool,
    /// Whether it reads something that can change before mining.
    pub is_volatile: bool,
}

impl Behaviour {
    pub fn union(&mut self, other: &Behaviour) {
        self.join(other, true);
    }

    fn join(&mut self, other: &Behaviour, with_memory: bool) {
        self.reads.union(&other.reads, with_memory);
        self.writes.union(&other.writes, with_memory);
        self.logs |= other.logs;
        self.can_revert |= other.can_revert;
        self.is_volatile |= other.is_volatile;
    }

    pub fn mutates(&self) -> bool {
        let Footprint { variables, pointed, everything, memory } = &self.writes;
        !variables.is_empty() || *pointed || *everything || *memory || self.logs
    }
}

pub struct Behaviours<'a> {
    hierarchy: &'a Hierarchy<'a>,
    /// Whether assembly aims a storage pointer anywhere, so that one may reach any slot.
    forges_pointers: bool,
    /// For each function: what its own code does and calls, and then what all that does.
    own: RefCell<FxHashMap<Node<'a>, (Behaviour, Vec<Node<'a>>)>>,
    whole: RefCell<FxHashMap<Node<'a>, Behaviour>>,
}

fn is_in(node: Node<'_>, location: DataLocation) -> bool {
    node.ty().location() == Some(location)
}

impl<'a> Behaviours<'a> {
    pub fn new(hierarchy: &'a Hierarchy<'a>) -> Self {
        let mut assigned = hierarchy.ast.all("InlineAssembly").flat_map(yul::assigned);
        let forges_pointers = assigned.any(|variable| is_in(variable, DataLocation::Storage));
        Behaviours {
            hierarchy,
            forges_pointers,
            own: RefCell::default(),
            whole: RefCell::default(),
        }
    }

    pub fn of(&self, code: Node<'a>) -> Behaviour {
        let mut all = Behaviour::default();
        for node in code.subtree() {
            self.record(node, &mut all);
            for callee in self.hierarchy.callees(node) {
                // A callee reaches its caller's memory only through its arguments.
                let shares_memory =
                    node.subtree().skip(1).any(|it| is_in(it, DataLocation::Memory));
                all.join(&self.of_callable(callee), shares_memory);
            }
        }
        all
    }

    /// Whether `code` may change anything that outlives it, a local included.
    pub fn mutates(&self, code: Node<'a>) -> bool {
        scopes::assignments(code).next().is_some() || self.of(code).mutates()
    }

    fn of_callable(&self, callable: Node<'a>) -> Behaviour {
        if let Some(known) = self.whole.borrow().get(&callable) {
            return known.clone();
        }
        let (mut all, mut seen) = (Behaviour::default(), FxHashSet::default());
        let mut pending = vec![callable];
        while let Some(next) = pending.pop() {
            if !seen.insert(next) {
                continue;
            }
            let mut own = self.own.borrow_mut();
            let (behaviour, callees) = own.entry(next).or_insert_with(|| {
                let mut behaviour = Behaviour::default();
                next.subtree().for_each(|node| self.record(node, &mut behaviour));
                (behaviour, next.subtree().flat_map(|node| self.hierarchy.callees(node)).collect())
            });
            all.union(behaviour);
            pending.extend(callees.iter());
        }
        self.whole.borrow_mut().insert(callable, all.clone());
        all
    }

    /// Adds what one node does, apart from its operands and its callee.
    fn record(&self, node: Node<'a>, all: &mut Behaviour) {
        self.record_owners(node, all);
        let is_target = node.is_assigned();
        if let Some(variable) = node.variable() {
            let is_overwritten =
                is_target && node.parent().is_none_or(|it| matches!(it.str("operator"), "=" | ""));
            if scopes::is_global(variable) {
                all.writes.variables.extend(is_target.then(|| variable.id()));
                all.reads.variables.extend((!is_overwritten).then(|| variable.id()));
            } else if is_in(variable, DataLocation::Storage) {
                all.reads.pointed = true;
                all.reads.everything |= self.forges_pointers;
            }
            all.reads.memory |= is_in(variable, DataLocation::Memory);
            return;
        }
        match node.kind() {
            "MemberAccess" | "IndexAccess" | "IndexRangeAccess" => {
                let base = scopes::base(node).unwrap_or(node);
                let (member, is_mapping) =
                    (node.str("memberName"), matches!(base.ty(), Ty::Mapping(..)));
                all.can_revert |= !node.is("MemberAccess") && !is_mapping;
                if is_target {
                    self.record_write(base, all);
                } else if base.ty().is_address()
                    && matches!(member, "balance" | "code" | "codehash")
                {
                    all.reads.everything = true;
                    all.is_volatile |= member == "balance";
                }
                all.is_volatile |= member != "chainid" && node.is_builtin("block", member);
                all.is_volatile |= node.is_builtin("tx", "gasprice");
            }
            "FunctionCall" => self.record_call(node, all),
            "BinaryOperation" | "UnaryOperation" | "Assignment" => {
                let operator = node.str("operator").trim_end_matches('=');
                let is_arithmetic =
                    matches!(operator, "+" | "-" | "*" | "/" | "%" | "**" | "++" | "--");
                all.can_revert |= is_arithmetic && !matches!(node.ty(), Ty::Integer(..));
            }
            "EmitStatement" => all.logs = true,
            "RevertStatement" => all.can_revert = true,
            "InlineAssembly" => {
                let uses = |instructions| yul::uses(node, instructions).is_some();
                let writes =
                    uses("sstore tstore call callcode delegatecall create create2 selfdestruct");
                all.writes.everything |= writes;
                all.reads.everything |=
                    writes || uses("sload tload staticcall balance selfbalance");
                all.logs |= uses("log0 log1 log2 log3 log4");
                all.can_revert |= uses("revert invalid");
                all.is_volatile |= uses(
                    "timestamp number coinbase prevrandao basefee gaslimit blockhash gasprice balance selfbalance",
                );
                all.reads.memory |= yul::uses_memory(node);
                all.writes.memory |= yul::uses_memory(node);
            }
            _ => {}
        }
    }

    fn record_owners(&self, node: Node<'a>, all: &mut Behaviour) {
        let ownership = self.hierarchy.ownership;
        if !self.hierarchy.touches(node) {
            return;
        }
        let declaration = node.referenced().unwrap_or(node);
        let typed = if declaration.is("EventDefinition") {
            declaration.params()
        } else {
            vec![declaration]
        };
        let types = typed.into_iter().filter_map(|it| ownership.types.get(&it.id()));
        let revealed = ownership.reveals.get(&node.id()).copied().flatten();
        for owner in types.flat_map(|marked| marked.owners()).chain(revealed) {
            if let Named::Variable(id) = owner {
                all.reads.variables.insert(id);
            }
        }
    }

    /// A write to a part of `aggregate`.
    fn record_write(&self, aggregate: Node<'a>, all: &mut Behaviour) {
        match scopes::root(aggregate).variable().filter(|it| scopes::is_global(*it)) {
            _ if !is_in(aggregate, DataLocation::Storage) => all.writes.memory = true,
            Some(variable) => drop(all.writes.variables.insert(variable.id())),
            None => {
                all.writes.pointed = true;
                all.writes.everything |= self.forges_pointers;
            }
        }
    }

    fn record_call(&self, call: Node<'a>, all: &mut Behaviour) {
        let Some(callee) = call.get("expression") else { return };
        all.reads.pointed |= is_in(call, DataLocation::Storage);
        match call.call_kind() {
            "" => all.can_revert |= matches!(call.ty(), Ty::Enum(_)),
            "internal" | "event" | "error" | "metatype" | "wrap" | "unwrap" | "keccak256" => {}
            "arraypush" | "arraypop" => {
                all.can_revert = true;
                self.record_write(scopes::base(callee.unbracketed()).unwrap_or(callee), all);
            }
            "gasleft" | "blockhash" | "blobhash" => all.is_volatile = true,
            kind if kind.starts_with("abiencode") => {}
            kind => {
                all.can_revert = true;
                let mutability = callee.type_id().split(['_', '$']).nth(3).unwrap_or_default();
                // The callee of a `pure` external function may be any code.
                let is_pure = mutability == "pure" && !matches!(kind, "external" | "delegatecall");
                all.reads.everything |= !is_pure;
                all.writes.everything |= !matches!(mutability, "pure" | "view");
            }
        }
    }
}
