//! One contract, from solc's tree to its on-chain program and its circuits.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Ast, Node};
use super::behaviour::Behaviours;
use super::elaborate::{Context, Notes, elaborate};
use super::facts::Facts;
use super::hierarchy::Hierarchy;
use super::ownership::Ownership;
use super::spelling::Spelling;
use super::state::State;
use super::{Project, finals, hazards, schema, surgery};
use crate::contract::Contract;
use crate::source::Span;
use crate::{Code, Diagnostic, Dialect, Lowering, Options, check, limits, lower, typed};

/// What all the contracts of a program share.
#[derive(Clone, Copy)]
pub struct Program<'a> {
    pub project: &'a Project,
    pub ast: &'a Ast<'a>,
    pub ownership: &'a Ownership,
    pub spelling: &'a Spelling<'a>,
    /// The `unchecked` blocks, in order.
    pub unchecked: &'a [Span],
    pub options: &'a Options,
    pub lowering: Lowering,
}

/// Checks and lowers `contract`, or with none only the libraries and the free functions.
pub fn lower<'a>(
    program: Program<'a>,
    contract: Option<Node<'a>>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Contract> {
    let Program { project, ast, ownership, spelling, unchecked, options, lowering } = program;
    let hierarchy = &Hierarchy::new(ast, ownership, contract);
    let (behaviours, state) = (&Behaviours::new(hierarchy), &State::new(hierarchy, spelling));
    let (facts, callables) = (&Facts::new(hierarchy, behaviours), &schema::callables(hierarchy));
    let cx = Context { hierarchy, behaviours, facts, spelling, state, callables, unchecked };
    let (origin, text) = (contract.or(ast.units().next())?, project.source.text());
    let mut found = vec![];
    hazards::check_unlowered(hierarchy, &mut found);
    if !found.is_empty() {
        diagnostics.append(&mut found);
        return None;
    }
    finals::check(hierarchy, behaviours, &mut found);

    // Which loops need a proof shows only once the rest is checked.
    let mut proved_loops = FxHashSet::default();
    let (mut lowered, notes) = loop {
        let (typed, notes, mut messages) = elaborate(cx, origin, proved_loops.clone());
        if typed.functions.is_empty() {
            found.append(&mut messages);
            break (unmarked(typed, program), notes);
        }
        let checked =
            messages.is_empty().then(|| check::check_typed(typed, text, &mut messages)).flatten();
        let stuck: Vec<Span> =
            messages.iter().filter(|it| it.code() == Code::ProofInLoop).map(|it| it.span).collect();
        let holds_one = |it: &Node<'_>| stuck.iter().any(|span| it.span().to(*span) == it.span());
        let known = proved_loops.len();
        proved_loops.extend(ast.all("ForStatement").filter(holds_one));
        if proved_loops.len() > known {
            continue;
        }
        found.extend(messages.into_iter().map(advise_on_loops));
        let Some(checked) = checked else {
            diagnostics.append(&mut found);
            return None;
        };
        break (lower::lower(&checked, options, lowering, text, &mut found), notes);
    };
    if contract.is_some() {
        complete(project, cx, &notes, &mut lowered, &mut found);
    }
    diagnostics.append(&mut found);
    Some(lowered)
}

/// A contract that has no marks, and so nothing to lower.
fn unmarked(typed: typed::Contract, program: Program<'_>) -> Contract {
    let (schema, state, entries, functions, plan, first_additive, additive) = Default::default();
    Contract {
        name: typed.name,
        dialect: Dialect::Superset,
        is_linked: false,
        schema,
        layout: program.options.layout,
        lowering: program.lowering,
        enums: typed.enums,
        state,
        entries,
        functions,
        first_additive,
        additive,
        plan,
    }
}

fn advise_on_loops(message: Diagnostic) -> Diagnostic {
    match message.code() {
        Code::ProofInLoop => message.help(format!(
            "a circuit has a fixed size; a `for` loop is unrolled if its counter runs between constants, for up to {} rounds, and its body neither assigns the counter nor names it in assembly",
            limits::ITERATIONS
        )),
        _ => message,
    }
}

/// Checks what depends on which entries need a proof, and adds the schema and the plan.
fn complete<'a>(
    project: &Project,
    cx: Context<'a>,
    notes: &'a Notes<'a>,
    contract: &mut Contract,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let Context { hierarchy, spelling, state, callables, .. } = cx;
    for entry in &contract.entries {
        let function = surgery::source_of(cx, entry);
        if entry.circuit.is_some() {
            let roots = function.map_or_else(|| hazards::construction(hierarchy), |it| vec![it]);
            hazards::check_reach(hierarchy, entry, roots, diagnostics);
        }
        if let Some(function) = function.filter(|it| surgery::changes_abi(cx, entry, *it)) {
            hazards::check_changed_abi(hierarchy, function, diagnostics);
        }
    }
    hazards::warn_of_forgery(hierarchy, diagnostics);

    let constants =
        notes.constants.iter().filter_map(|(id, value)| Some((*id, (*value)?))).collect();
    let builder = schema::Builder {
        hierarchy,
        spelling,
        state,
        schema: Default::default(),
        structs: FxHashMap::default(),
    };
    contract.schema = builder.build(callables, &constants, &notes.stored);
    contract.state.clear();
    contract.plan = Some(Arc::new(match contract.is_linked {
        true => surgery::plan(project, cx, notes, contract, diagnostics),
        false => surgery::untouched(project, cx),
    }));
}
