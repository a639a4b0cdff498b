//! Rule 17: nothing skips the verifier. And nothing calls a function whose ABI zkay has changed.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Ast, Node};
use super::hierarchy::{self, Hierarchy};
use super::{scopes, yul};
use crate::contract::Entry;
use crate::{Code, Diagnostic};

const ENDS: &str = "can end the call before the proof is verified";
const FOREIGN: &str = "runs other code on this contract's storage";
const MOVE: &str = "move it to a function that needs no proof";

/// What a node is, why a function that needs a proof must not reach it, and what to do.
fn hazard(node: Node<'_>) -> Option<(String, &'static str, &'static str)> {
    if node.is("InlineAssembly") {
        let instruction = |name: &str| format!("assembly `{name}`");
        return match (
            yul::uses(node, "return stop selfdestruct"),
            yul::uses(node, "delegatecall callcode"),
        ) {
            (Some(name), _) => Some((instruction(name), ENDS, MOVE)),
            (_, Some(name)) => Some((instruction(name), FOREIGN, MOVE)),
            _ if yul::is_memory_safe(node) => None,
            _ => Some((
                "assembly that is not marked memory-safe".into(),
                "can overwrite the statement in memory",
                "if it keeps to Solidity's memory model, mark it `assembly (\"memory-safe\")`",
            )),
        };
    }
    if node.is_builtin("msg", "data") || node.is_builtin("msg", "sig") {
        let why = "differs there, since the call carries ciphertexts and a proof";
        return Some((format!("`{}`", node.text()), why, MOVE));
    }
    Some(match node.call_kind() {
        "selfdestruct" => ("`selfdestruct`".into(), ENDS, MOVE),
        "baredelegatecall" | "barecallcode" => ("`delegatecall`".into(), FOREIGN, MOVE),
        "delegatecall" => {
            ("a public library function".into(), FOREIGN, "make that function `internal`")
        }
        _ => return None,
    })
}

/// All the code that `roots` can run inside the contract, nearest first, and the code and the call
/// from which each was first reached.
fn reach<'a>(
    hierarchy: &Hierarchy<'a>,
    roots: Vec<Node<'a>>,
) -> (Vec<Node<'a>>, FxHashMap<Node<'a>, (Node<'a>, Node<'a>)>) {
    let mut seen: FxHashSet<Node<'a>> = roots.iter().copied().collect();
    let (mut pending, mut order, mut callers) =
        (VecDeque::from(roots), vec![], FxHashMap::default());
    while let Some(code) = pending.pop_front() {
        order.push(code);
        for call in code.subtree() {
            for callee in hierarchy.callees(call).into_iter().filter(|callee| seen.insert(*callee))
            {
                callers.insert(callee, (code, call));
                pending.push_back(callee);
            }
        }
    }
    (order, callers)
}

/// All the code that runs when the contract is deployed.
pub fn construction<'a>(hierarchy: &Hierarchy<'a>) -> Vec<Node<'a>> {
    let runs = |it: &Node<'_>| {
        it.is_constructor() || it.is("InheritanceSpecifier") || it.flag("stateVariable")
    };
    hierarchy.members().filter(runs).collect()
}

/// Checks what an entry that has a circuit can reach from `roots`.
pub fn check_reach<'a>(
    hierarchy: &Hierarchy<'a>,
    entry: &Entry,
    roots: Vec<Node<'a>>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let (name, (order, callers)) = (&entry.name, reach(hierarchy, roots));
    let is_stored = |it: Node<'_>| {
        it.callable().is_none() && it.is("FunctionTypeName") && it.function_kind() == "internal"
    };
    let stores_pointers = hierarchy.ast.nodes().any(|it| is_stored(it) && hierarchy.can_run(it));
    let hazard = |node: Node<'a>| match stores_pointers
        && node.call_kind() == "internal"
        && hierarchy.callee(node).is_none()
    {
        true => Some((
            "a function pointer that state may hold".into(),
            "is an offset into the deployed code alone",
            "call the function by name",
        )),
        false => hazard(node),
    };
    for code in order {
        let Some((node, (what, why, help))) = code.subtree().find_map(|it| Some((it, hazard(it)?)))
        else {
            continue;
        };
        let calls: Vec<_> =
            std::iter::successors(callers.get(&code), |(caller, _)| callers.get(caller)).collect();
        let path = calls.iter().rev().map(|(caller, _)| *caller).chain([code]);
        let path: Vec<String> = path
            .map(|it| format!("`{}`", if it.is_callable() { it.title() } else { name }))
            .collect();
        let reason = if entry.is_view() { "computes on private values" } else { "needs a proof" };
        let message = format!("`{name}` {reason}, so it must not reach {what}, which {why}");
        let error = match calls.last() {
            None => Diagnostic::error(Code::SkipsVerifier, node.span(), message),
            Some((_, call)) => Diagnostic::error(Code::SkipsVerifier, call.span(), message)
                .label(format!("the path is {}", path.join(" → ")))
                .related(node.span(), "it is here"),
        };
        diagnostics.push(error.help(help));
    }
}

/// Warns of code that can write any slot of a contract with private state.
pub fn warn_of_forgery(hierarchy: &Hierarchy<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let is_private = |it: Node<'_>| it.flag("stateVariable") && hierarchy.ownership.is_marked(it);
    if !hierarchy.members().any(is_private) {
        return;
    }
    let (order, _) = reach(hierarchy, [hierarchy.entries(), construction(hierarchy)].concat());
    for node in order.into_iter().flat_map(Node::subtree) {
        let instruction = match node.call_kind() {
            "baredelegatecall" => Some("delegatecall"),
            _ if node.is("InlineAssembly") => yul::uses(node, "sstore delegatecall callcode"),
            _ => None,
        };
        diagnostics.extend(instruction.map(|name| {
            let message = format!("`{name}` can forge this contract's private state");
            let help =
                "no proof covers a ciphertext that is written this way; make sure that none can be";
            Diagnostic::warning(Code::ForgesState, node.span(), message).help(help)
        }));
    }
}

/// Checks an entry point that takes or gives ciphertexts, or needs a proof.
pub fn check_changed_abi<'a>(
    hierarchy: &Hierarchy<'a>,
    function: Node<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let (name, family) = (function.title(), hierarchy.family(function));
    let error = |span, consequence: &str, help: &str| {
        let message = format!("`{name}` takes a proof or gives ciphertexts, so {consequence}");
        Diagnostic::error(Code::ChangedAbi, span, message).help(help)
    };
    let is_in_interface =
        |it: &&Node<'_>| it.contract().is_some_and(|it| it.str("contractKind") == "interface");
    if function.name().is_empty() {
        let help = "a plain payment or an unknown call brings no proof; do the private work in a named function";
        diagnostics.push(error(function.header(), "it cannot be that function", help));
    } else if let Some(declared) = family.iter().find(is_in_interface) {
        let help =
            "its ABI is not the interface's; do the private work in a function of another name";
        let error = error(function.header(), "it cannot implement an interface's function", help);
        diagnostics.push(error.related(declared.header(), "declared here"));
    }
    for node in hierarchy.ast.all("MemberAccess") {
        let is_selected = node.parent().is_some_and(|it| it.str("memberName") == "selector");
        let is_external = node.function_kind() != "internal" || is_selected;
        if is_external && node.referenced().is_some_and(|it| family.contains(&it)) {
            let help =
                "only an account can prove; have it call the function, or call it internally";
            let error = error(node.span(), "a contract cannot call it", help);
            diagnostics.push(error.related(function.header(), "declared here"));
        }
    }
}

/// Each place that takes a contract's code, with that contract.
pub fn creations<'a>(ast: &'a Ast<'a>) -> impl Iterator<Item = (Node<'a>, Node<'a>)> {
    ast.nodes().filter_map(|node| {
        let named = match (node.kind(), node.str("memberName")) {
            ("NewExpression", _) => node.get("typeName")?,
            ("MemberAccess", "creationCode" | "runtimeCode") => {
                scopes::base(node)?.unbracketed().list("arguments").pop()?.unbracketed()
            }
            _ => return None,
        };
        Some((node, named.referenced().filter(|it| it.is("ContractDefinition"))?))
    })
}

/// Refuses the places where code that touches private values would run with its marks ignored.
pub fn check_unlowered(hierarchy: &Hierarchy<'_>, diagnostics: &mut Vec<Diagnostic>) {
    let mut refuse = |code, node: Node<'_>, message: &str, help: &str| {
        diagnostics.push(Diagnostic::error(code, node.header(), message).help(help));
    };
    for (place, created) in creations(hierarchy.ast) {
        if hierarchy.contract() == Some(created) && hierarchy.has_marks() {
            let message =
                format!("`{}` has private values, so a contract cannot create it", created.name());
            refuse(
                Code::ChangedAbi,
                place,
                &message,
                "it needs its verifiers; deploy it with zkay, and pass its address",
            );
        }
    }
    for node in hierarchy.ast.nodes().filter(|it| hierarchy.touches(*it) && hierarchy.can_run(*it))
    {
        let is_in_library =
            || node.contract().is_some_and(|it| it.str("contractKind") == "library");
        if node.is("VariableDeclaration") && node.get("value").is_some() {
            refuse(
                Code::Unsupported,
                node,
                "an initialiser cannot touch private values",
                "set the variable in the constructor",
            );
        } else if node.is("FunctionDefinition") && node.is_visible() && is_in_library() {
            refuse(
                Code::ChangedAbi,
                node,
                "a public library function cannot touch private values",
                "make it `internal`",
            );
        } else if hierarchy.target(node).is_some_and(|it| hierarchy.touches(it))
            && !node.is("ModifierInvocation")
            && hierarchy::call_of(node).is_none()
        {
            let message =
                "a function that touches private values cannot be a pointer or an operator";
            refuse(Code::Unsupported, node, message, "call it by name");
        }
    }
}
