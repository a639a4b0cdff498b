//! Names and data types, by the rules of Solidity 0.6.

mod call;
mod convert;
mod declare;
mod expr;
mod operator;
mod stmt;

pub use declare::declared_twice;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::contract::{Enum, Mutability, StateId, StateVar, Type};
use crate::program::Additive;
use crate::source::Span;
use crate::syntax::ast::{self, Visibility};
use crate::syntax::{unsupported, unsupported_type};
use crate::typed::{Contract, Function, Local, PerFunction, SourceFunctionId, SourceLocalId, Var};
use crate::{Code, Diagnostic};

/// What a name resolves to.
#[derive(Clone, Copy, Debug)]
enum Symbol {
    Var(Var),
    Function(SourceFunctionId),
    Enum(usize),
}

/// How far a state variable's declaration has been checked.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Resolution {
    Resolved,
    /// A constant whose value is not known yet.
    Pending,
    Evaluating,
    Invalid,
}

/// The function being checked.
#[derive(Default)]
struct FunctionScope<'a> {
    /// `None` in an initialiser.
    syntax: Option<&'a ast::Function>,
    locals: IndexVec<SourceLocalId, Local>,
    /// For each name, the locals in scope that have it, innermost last.
    visible: FxHashMap<&'a str, Vec<SourceLocalId>>,
    /// The names that each open block declares.
    blocks: Vec<Vec<&'a str>>,
    /// The first local of the innermost block.
    block_start: SourceLocalId,
    results: Vec<SourceLocalId>,
    loops: usize,
    has_errors: bool,
}

struct Checker<'a> {
    syntax: &'a ast::Contract,
    members: FxHashMap<&'a str, (Symbol, Span)>,
    enums: Vec<Enum>,
    state: Vec<StateVar>,
    resolution: Vec<Resolution>,
    /// For each state variable, which keys are tagged.
    tagged: Vec<Vec<bool>>,
    functions: PerFunction<Function>,
    scope: FunctionScope<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

pub fn check(syntax: &ast::Contract, diagnostics: &mut Vec<Diagnostic>) -> Contract {
    let mut checker = Checker {
        syntax,
        members: FxHashMap::default(),
        enums: vec![],
        state: vec![],
        resolution: vec![],
        tagged: vec![],
        functions: PerFunction::new(),
        scope: FunctionScope::default(),
        diagnostics,
    };
    checker.contract();
    let finals = (0..syntax.state.len()).map(StateId).filter(|id| {
        let declared = &syntax.state[id.0];
        declared.variable.is_final
            && !declared.is_constant
            && checker.resolution[id.0] == Resolution::Resolved
    });
    let additive = (0..syntax.state.len()).filter(|&it| syntax.state[it].variable.is_additive);
    Contract {
        dialect: crate::Dialect::Classic,
        paths: vec![],
        unchecked: vec![],
        first_additive: syntax.first_additive,
        additive: additive.map(|index| (StateId(index), Additive::Notes)).collect(),
        name: syntax.name.text.clone(),
        finals: finals.collect(),
        enums: checker.enums,
        state: checker.state,
        functions: checker.functions,
    }
}

impl Checker<'_> {
    /// Reports an error, and gives the `None` by which callers know that it has been reported.
    fn fail<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.diagnostics.push(diagnostic);
        None
    }

    fn error<T>(&mut self, code: Code, span: Span, message: impl Into<String>) -> Option<T> {
        self.fail(Diagnostic::error(code, span, message))
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    fn show(&self, ty: Type) -> String {
        format!("`{}`", ty.name(&self.enums))
    }

    fn lookup(&self, name: &str) -> Option<Symbol> {
        let local = self.scope.visible.get(name).and_then(|locals| locals.last());
        local.map(|&id| Symbol::Var(Var::Local(id))).or_else(|| Some(self.members.get(name)?.0))
    }

    fn resolve(&mut self, name: &str, span: Span) -> Option<Symbol> {
        let symbol = self.lookup(name);
        let may_be_skipped =
            self.syntax.has_errors || self.scope.syntax.is_some_and(|function| function.has_errors);
        if symbol.is_some() || may_be_skipped || self.diagnostics.len() > crate::limits::DIAGNOSTICS
        {
            return symbol;
        }
        let feature = unsupported_type(name).or(match name {
            "keccak256" | "sha256" | "ripemd160" | "blockhash" | "ecrecover" | "abi" => {
                Some("hashes and byte arrays")
            }
            "addmod" | "mulmod" | "gasleft" | "selfdestruct" => Some("these built-in functions"),
            "super" => Some("`super` and inheritance"),
            _ => None,
        });
        if let Some(feature) = feature {
            return self.fail(unsupported(span, feature));
        }
        let locals = self.scope.blocks.iter().flatten();
        let near = locals.chain(self.members.keys()).chain(&["me", "require"]).filter(|known| {
            known.len().abs_diff(name.len()) <= 2
                && (3..60).contains(&name.len())
                && strsim::damerau_levenshtein(known, name) <= name.len() / 3
        });
        let error = Diagnostic::error(Code::Undeclared, span, format!("`{name}` is not declared"));
        let error =
            match near.min_by_key(|known| (strsim::damerau_levenshtein(known, name), **known)) {
                Some(near) => error.help(format!("did you mean `{near}`?")),
                None => error,
            };
        self.fail(error)
    }

    /// Checks that the function is declared with at least the mutability `needed`.
    fn require_mutability(&mut self, needed: Mutability, span: Span, action: &str) {
        let Some(function) = self.scope.syntax else { return };
        let internal = function.visibility == Visibility::Internal;
        let needed =
            if internal && needed == Mutability::Payable { Mutability::View } else { needed };
        if function.mutability >= needed {
            return;
        }
        let kind = match function.mutability {
            Mutability::Pure => "a `pure` function",
            Mutability::View => "a `view` function",
            _ => "a function that is not `payable`",
        };
        let help = match needed {
            Mutability::Payable => {
                format!("to let `{}` take ether, declare it as `payable`", function.name.text)
            }
            Mutability::View => format!("declare `{}` as `view`", function.name.text),
            _ => format!("remove `view` or `pure` from `{}`", function.name.text),
        };
        self.report(
            Diagnostic::error(Code::Mutability, span, format!("{kind} cannot {action}")).help(help),
        );
    }
}
