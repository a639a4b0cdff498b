//! Where a type with marks may stand, and that an override keeps its marks.

use super::ast::{Ast, Node};
use super::marked::{Marked, Named};
use super::ownership::Ownership;
use super::scopes;
use super::{Refused, refuse};
use crate::{Code, Diagnostic, limits};

const REVEAL: &str = "take a public value there; `reveal(value, all)` publishes one";

/// The owners that the variable's own marks name, and not those of a struct's fields.
fn own_owners(marked: &Marked) -> Vec<Named> {
    match marked {
        Marked::Struct { owner, .. } => owner.iter().copied().collect(),
        Marked::Private(_, owner, _) => vec![*owner],
        _ => marked.inner().into_iter().flat_map(own_owners).collect(),
    }
}

pub fn check(variable: Node<'_>, marked: &Marked) -> Result<(), Refused> {
    let span = variable.span();
    let misplaced = |message: &str, help: &str| refuse(Code::MisplacedOwner, span, message, help);
    let Some(parent) = variable.parent() else { return Ok(()) };
    let holder =
        if parent.is("ParameterList") { parent.parent().unwrap_or(parent) } else { parent };
    let owners = own_owners(marked);
    let has_other_owner = owners.iter().any(|owner| *owner != Named::Me);
    match holder.kind() {
        "ContractDefinition" | "SourceUnit" | "StructDefinition" => {
            return match variable.get("value") {
                _ if owners.contains(&Named::Me) => misplaced(
                    "`me` changes with each call, so it cannot own state or a field",
                    "name an `immutable` or `constant` address, or a mapping's key",
                ),
                _ if variable.str("mutability") != "mutable"
                    || variable.str("storageLocation") == "transient" =>
                {
                    misplaced(
                        "private state cannot be `constant`, `immutable` or `transient`",
                        "keep it in storage",
                    )
                }
                Some(_) => {
                    misplaced("private state has no initialiser", "set it in the constructor")
                }
                None if !variable.list("baseFunctions").is_empty() => refuse(
                    Code::ChangedAbi,
                    span,
                    "the getter of private state returns a ciphertext, so it cannot override a function",
                    "give the variable another name",
                ),
                None => Ok(()),
            };
        }
        "ErrorDefinition" => return misplaced("an error's arguments are public", REVEAL),
        "TryCatchClause" => return misplaced("what another contract returns is public", ""),
        "FunctionTypeName" => {
            return misplaced(
                "a function pointer cannot take or give private values",
                "call the function by name",
            );
        }
        "EventDefinition" if variable.flag("indexed") => {
            let help = "two ciphertexts of one value differ, so a filter could find none";
            return misplaced("a private argument cannot be `indexed`", help);
        }
        "FunctionDefinition" | "ModifierDefinition" => {
            let is_result = holder.results().contains(&variable);
            let contract_kind = holder.contract().map_or("", |it| it.str("contractKind"));
            if holder.is_visible() && contract_kind != "contract" {
                let message = "a contract cannot call a function with private values, so an interface or a library cannot offer one";
                let help = "declare it in an abstract contract, or make it `internal`";
                return refuse(Code::ChangedAbi, span, message, help);
            } else if has_other_owner
                && !matches!(marked, Marked::Pointer(_))
                && (holder.is_visible() || !is_result)
            {
                let what = if is_result { "a public function's result" } else { "a parameter" };
                return misplaced(&format!("{what} is `@me` or public"), "");
            }
        }
        _ => {}
    }
    match marked.part_count() {
        Some(count) if count <= limits::PARTS => Ok(()),
        Some(_) => {
            let message =
                format!("outside storage, a value has at most {} private parts", limits::PARTS);
            refuse(Code::Limit, span, message, "")
        }
        None => refuse(
            Code::PrivateType,
            span,
            "outside storage, an array of private values has a fixed size",
            "a circuit has a fixed size; give the length, as in `uint@me[4]`",
        ),
    }
}

/// The rules that need all the marks: on overrides, on `final` and on initialisers.
pub fn check_all<'a>(ast: &'a Ast<'a>, ownership: &Ownership, diagnostics: &mut Vec<Diagnostic>) {
    for callable in ast.nodes().filter(|node| node.is_callable() || node.flag("stateVariable")) {
        for base in overridden(callable) {
            if !has_same_marks(callable, base, ownership) {
                let message =
                    format!("`{}` has other marks than what it overrides", callable.title());
                let error = Diagnostic::error(Code::OverrideMarks, callable.header(), message);
                diagnostics.push(error.related(base.header(), "it overrides this"));
            }
        }
    }
    for variable in ownership.finals.iter().filter_map(|id| ast.node(*id)) {
        let is_state = scopes::is_global(variable);
        let callables =
            ast.nodes().filter(|it| it.is_callable() && !(is_state && it.is_constructor()));
        let change = match variable.callable() {
            Some(code) => scopes::first_assignment(variable, code),
            None => callables.into_iter().find_map(|code| scopes::first_assignment(variable, code)),
        };
        let is_variable = is_state || variable.callable().is_some();
        if !is_variable || variable.ty().location().is_some() {
            let message = "only a variable that holds one value can be `final`";
            diagnostics.push(Diagnostic::error(Code::InvalidDeclaration, variable.span(), message));
        } else if let Some(place) = change {
            let message =
                format!("`{}` is `final`, so it cannot be assigned here", variable.name());
            diagnostics.push(Diagnostic::error(Code::AssignmentToFinal, place.span(), message));
        }
    }
}

/// What a function, a modifier or a getter overrides directly.
pub fn overridden(callable: Node<'_>) -> Vec<Node<'_>> {
    [callable.list("baseFunctions"), callable.list("baseModifiers")].concat()
}

fn has_same_marks(callable: Node<'_>, base: Node<'_>, ownership: &Ownership) -> bool {
    if !callable.is_callable() {
        return !ownership.has_marked_signature(base);
    }
    let [own, inherited] = [callable, base].map(|it| [it.params(), it.results()].concat());
    let is_same = |(a, b): &(Named, Named)| {
        let params = own.iter().zip(&inherited);
        a == b
            || params
                .into_iter()
                .any(|(x, y)| (*a, *b) == (Named::Variable(x.id()), Named::Variable(y.id())))
    };
    own.iter().zip(&inherited).all(|(a, b)| {
        ownership
            .of(*a)
            .pair_owners(&ownership.of(*b))
            .is_some_and(|pairs| pairs.iter().all(is_same))
    })
}
