//! Names and data types, by the rules of Solidity 0.6.

mod call;
mod convert;
mod declare;
mod expression;
mod operator;
mod statement;

pub use declare::declared_twice;
use rustc_hash::FxHashMap;

use crate::contract::{Enum, Mutability, StateId, StateVar, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Visibility};
use crate::syntax::{unsupported, unsupported_type};
use crate::typed::{Contract, Function, Local, Var};
use crate::{Code, Diagnostic};

/// What a name means.
#[derive(Clone, Copy, Debug)]
enum Meaning {
    Var(Var),
    Function(usize),
    Enum(usize),
}

/// How far a state variable's declaration has been checked.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Ready,
    /// A constant whose value is not known yet.
    Waiting,
    Evaluating,
    Invalid,
}

/// The function being checked.
#[derive(Default)]
struct Body<'a> {
    /// `None` in an initialiser.
    syntax: Option<&'a ast::Function>,
    locals: Vec<Local>,
    /// For each name, the locals that bear it, innermost last.
    visible: FxHashMap<&'a str, Vec<usize>>,
    /// The names of the open scopes.
    scopes: Vec<Vec<&'a str>>,
    /// The first local of the innermost scope.
    scope_start: usize,
    results: std::ops::Range<usize>,
    loops: usize,
    damaged: bool,
}

struct Checker<'a> {
    syntax: &'a ast::Contract,
    members: FxHashMap<&'a str, (Meaning, Span)>,
    enums: Vec<Enum>,
    state: Vec<StateVar>,
    status: Vec<Status>,
    /// For each state variable, which keys are tagged.
    tagged: Vec<Vec<bool>>,
    functions: Vec<Function>,
    body: Body<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

pub fn check(syntax: &ast::Contract, diagnostics: &mut Vec<Diagnostic>) -> Contract {
    let mut checker = Checker {
        syntax,
        members: FxHashMap::default(),
        enums: vec![],
        state: vec![],
        status: vec![],
        tagged: vec![],
        functions: vec![],
        body: Body::default(),
        diagnostics,
    };
    checker.contract();
    let finals = (0..syntax.state.len()).map(StateId).filter(|id| {
        let declared = &syntax.state[id.0];
        declared.variable.is_final && !declared.is_constant && checker.status[id.0] == Status::Ready
    });
    Contract {
        name: syntax.name.text.clone(),
        finals: finals.collect(),
        enums: checker.enums,
        state: checker.state,
        functions: checker.functions,
    }
}

impl Checker<'_> {
    /// Reports an error. The `None` tells the callers that they need not.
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

    fn lookup(&self, name: &str) -> Option<Meaning> {
        let local = self.body.visible.get(name).and_then(|locals| locals.last());
        local.map(|&id| Meaning::Var(Var::Local(id))).or_else(|| Some(self.members.get(name)?.0))
    }

    fn resolve(&mut self, name: &str, span: Span) -> Option<Meaning> {
        let meaning = self.lookup(name);
        let lost = self.syntax.damaged || self.body.syntax.is_some_and(|function| function.damaged);
        if meaning.is_some() || lost || self.diagnostics.len() > crate::limits::DIAGNOSTICS {
            return meaning;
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
        let locals = self.body.scopes.iter().flatten();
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

    /// Checks that the function may do something that takes `needed`.
    fn allow(&mut self, needed: Mutability, span: Span, deed: &str) {
        let Some(function) = self.body.syntax else { return };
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
            Diagnostic::error(Code::Mutability, span, format!("{kind} cannot {deed}")).help(help),
        );
    }
}
