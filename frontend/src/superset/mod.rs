//! Solidity 0.8 with owners.
//!
//! solc parses and types the files without their marks, and the marks are attached to its tree.
//! Whatever touches a private value is elaborated into the typed tree, and goes through the checker
//! and the lowering that the classic dialect has. The result is put back into the user's files.

mod analysis;
mod ast;
mod behaviour;
mod contract;
mod edits;
mod elaborate;
mod facts;
mod finals;
mod hazards;
mod hierarchy;
mod marked;
mod marks;
mod ownership;
mod placement;
mod plan;
pub(crate) mod pragma;
mod print;
mod project;
mod schema;
mod scopes;
mod spelling;
mod state;
mod surgery;
mod ty;
mod yul;

pub(crate) use plan::Plan;
pub use pragma::{admits_solc, dialect};
pub use print::{Printed, print, selector};
pub use project::{Found, Project, Refusal, Unit, later_fork, not_generated, rewrite_imports};

use crate::circuit::Layout;
use crate::source::Span;
use crate::{Code, Diagnostic, Lowering, Options, Outcome, diagnostic, limits};
use ast::{Ast, Node};
use contract::Program;
use marks::Stripped;
use spelling::Spelling;

/// Runs solc's analysis on some units, and gives its standard JSON output: the errors, and the
/// syntax trees if the flag is set.
pub type Analyse<'a, E> = &'a mut dyn FnMut(&[Unit], bool) -> Result<serde_json::Value, E>;

/// An error, on its way to the list.
type Refused = Box<Diagnostic>;

/// `help` may be empty.
fn refuse<T>(code: Code, span: Span, message: impl Into<String>, help: &str) -> Result<T, Refused> {
    let error = Diagnostic::error(code, span, message);
    Err(if help.is_empty() { error } else { error.help(help) }.into())
}

/// The errors and warnings of a project, which are the same under every cipher.
pub fn check<E>(project: &Project, analyse: Analyse<'_, E>) -> Result<Vec<Diagnostic>, E> {
    let options = Options::new(Layout { cipher_words: 2, key_words: 1, names_author: true });
    run(project, &options, Lowering::V2, analyse, false).map(|outcome| outcome.diagnostics)
}

/// Checks a project, and lowers each contract of its first file that can be deployed.
pub fn compile<E>(
    project: &Project,
    options: &Options,
    lowering: Lowering,
    analyse: Analyse<'_, E>,
) -> Result<Outcome, E> {
    run(project, options, lowering, analyse, true)
}

/// Each file as plain Solidity, with each line where it was; or the faults of its marks.
pub fn solify<E>(
    project: &Project,
    analyse: Analyse<'_, E>,
) -> Result<Result<Vec<Unit>, Vec<Diagnostic>>, E> {
    let mut diagnostics = vec![];
    let files = analysis::strip(project, analyse, &mut diagnostics)?;
    Ok(match diagnostics.iter().any(Diagnostic::is_error) {
        true => Err(diagnostic::arrange(diagnostics)),
        false => Ok(analysis::units(project, &files)),
    })
}

fn run<E>(
    project: &Project,
    options: &Options,
    lowering: Lowering,
    analyse: Analyse<'_, E>,
    wants_contracts: bool,
) -> Result<Outcome, E> {
    let (mut diagnostics, mut contracts) = (vec![], vec![]);
    let has_passed = |diagnostics: &[Diagnostic]| !diagnostics.iter().any(Diagnostic::is_error);
    let files = analysis::strip(project, analyse, &mut diagnostics)?;
    if has_passed(&diagnostics) {
        let needs_tree = wants_contracts || files.iter().any(Stripped::has_marks);
        let output = analyse(&analysis::units(project, &files), needs_tree)?;
        diagnostics.extend(analysis::messages(project, &files, &output));
        if needs_tree && has_passed(&diagnostics) {
            match Ast::new(&output, &project.units, &files) {
                Some(ast) => {
                    contracts = limits::recurse(|| {
                        lower_all(project, &ast, options, lowering, &mut diagnostics)
                    })
                }
                None => diagnostics.push(Diagnostic::error(
                    Code::Internal,
                    Span::default(),
                    "solc gave no syntax tree",
                )),
            }
        }
    }
    if !has_passed(&diagnostics) {
        contracts.clear();
    }
    Ok(Outcome { contracts, diagnostics: diagnostic::arrange(diagnostics) })
}

fn lower_all<'a>(
    project: &'a Project,
    ast: &'a Ast<'a>,
    options: &'a Options,
    lowering: Lowering,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<crate::contract::Contract> {
    let ownership = &ownership::attach(ast, diagnostics);
    placement::check_all(ast, ownership, diagnostics);
    if diagnostics.iter().any(Diagnostic::is_error) {
        return vec![];
    }
    let unchecked: Vec<Span> = ast.all("UncheckedBlock").map(Node::span).collect();
    let program = Program {
        project,
        ast,
        ownership,
        spelling: &Spelling::new(ast),
        unchecked: &unchecked,
        options,
        lowering,
    };
    let all: Vec<Node<'_>> =
        ast.all("ContractDefinition").filter(|it| it.str("contractKind") == "contract").collect();
    let has_marks = ast.files.iter().any(Stripped::has_marks);
    let mut contracts = vec![];
    for &contract in &all {
        let is_wanted = contract.file() == 0 && !contract.flag("abstract");
        // An abstract contract is checked as a part of its heirs, which may teach it aliases.
        let has_heir = || {
            all.iter()
                .any(|it| *it != contract && it.list("linearizedBaseContracts").contains(&contract))
        };
        if is_wanted || has_marks && !(contract.flag("abstract") && has_heir()) {
            contracts.extend(
                contract::lower(program, Some(contract), diagnostics).filter(|_| is_wanted),
            );
        }
    }
    if has_marks && !contracts.iter().any(|contract| contract.is_linked) {
        contract::lower(program, None, diagnostics);
    }
    contracts
}
