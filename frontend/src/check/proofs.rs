//! Which functions need a proof, where that is not allowed, and how large inlining makes them.

use index_vec::index_vec;

use super::effects::{CallGraph, Effects};
use super::privacy::PrivacyFacts;
use crate::source::Span;
use crate::typed::{Contract, PerFunction};
use crate::{Code, Diagnostic, limits};

/// A helper that only moves ciphertexts is inlined up to this size, which spares its caller an
/// encryption and an opening for each value that it passes.
const SMALL: usize = 200;

#[derive(Clone, Copy, Debug, Default)]
pub struct InliningInfo {
    /// Where it first computes on a private value, or calls a function that does.
    pub proof: Option<Span>,
    /// Whether each call from a circuit inlines it.
    pub is_inlined: bool,
    pub is_called: bool,
    /// Statements and expressions, with those of the functions inlined in it.
    size: usize,
    /// Inlined calls, one inside another.
    depth: usize,
}

pub fn check(
    contract: &Contract,
    graph: &CallGraph,
    effects: &PerFunction<Effects>,
    facts: &PrivacyFacts,
    diagnostics: &mut Vec<Diagnostic>,
) -> PerFunction<InliningInfo> {
    let mut inlining = index_vec![InliningInfo::default(); contract.functions.len()];
    let mut inlined_in_all = 0usize;
    for &id in graph.components.iter().flatten() {
        let (function, calls) = (&contract.functions[id], &graph.calls[id]);
        let recursive = effects[id].is_recursive;
        let mut own_size = 0;
        function.body.iter().for_each(|stmt| stmt.walk(&mut |_| own_size += 1));
        let inherited = calls.iter().find_map(|callee| inlining[*callee].proof);
        let proof = facts.proofs[id].or(inherited);
        let inlined =
            || calls.iter().map(|callee| inlining[*callee]).filter(|info| info.is_inlined);
        let added = inlined().fold(0usize, |sum, info| sum.saturating_add(info.size));
        let depth = inlined().map(|info| info.depth + 1).max().unwrap_or(0);
        let mut size = added.saturating_add(own_size + 1);

        if let Some(site) = proof.filter(|_| recursive) {
            let message = format!("`{}` is recursive, so it cannot need a proof", function.name);
            let error = Diagnostic::error(Code::ProofInRecursion, function.span, message)
                .related(site, "this needs one");
            diagnostics.push(error.help("a circuit has a fixed size; move the private part out"));
        }
        let is_root = proof.is_some() || function.has_private_param();
        let before = inlined_in_all;
        if is_root && function.is_entry_point() {
            inlined_in_all = inlined_in_all.saturating_add(added.min(limits::INLINED_PER_FUNCTION));
        }
        let excess = match is_root {
            true if added > limits::INLINED_PER_FUNCTION => {
                Some(format!("by more than {} operations", limits::INLINED_PER_FUNCTION))
            }
            true if depth > limits::INLINE_DEPTH => {
                Some(format!("more than {} calls deep", limits::INLINE_DEPTH))
            }
            true if (before..inlined_in_all).contains(&limits::INLINED_PER_CONTRACT) => {
                Some(format!("past the contract's {} operations", limits::INLINED_PER_CONTRACT))
            }
            _ => None,
        };
        if let Some(excess) = &excess {
            let message = format!("inlining its calls grows `{}` {excess}", function.name);
            let help = "every call that needs a proof is copied into the circuit; make fewer";
            diagnostics
                .push(Diagnostic::error(Code::InliningLimit, function.span, message).help(help));
            // Its callers are too large for the same reason, which has now been given.
            size = 0;
        }
        let passes_private = function.has_private_param() || function.has_private_result();
        let is_inlined =
            !recursive && excess.is_none() && (proof.is_some() || passes_private && size <= SMALL);
        inlining[id] = InliningInfo { proof, is_inlined, is_called: false, size, depth };
    }
    graph.calls.iter().flatten().for_each(|callee| inlining[*callee].is_called = true);
    for &(callee, span) in &facts.calls_in_loops {
        if let Some(site) = inlining[callee].proof {
            let name = &contract.functions[callee].name;
            let message = format!("a loop cannot call `{name}`, which needs a proof");
            let error = Diagnostic::error(Code::ProofInLoop, span, message);
            diagnostics.push(error.related(site, "because of this").help(LOOP_HELP));
        }
    }
    inlining
}

pub const LOOP_HELP: &str =
    "a circuit has a fixed size; do the private work before or after the loop";
