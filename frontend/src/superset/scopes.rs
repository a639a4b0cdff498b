//! Finds the variable that a mark names. solc has not seen the marks, so it cannot.

use super::ast::{Node, NodeId};

/// The variable called `name` that code at `place` sees.
pub fn lookup<'a>(name: &str, place: Node<'a>) -> Option<Node<'a>> {
    let named = |variable: &Node<'_>| variable.is("VariableDeclaration") && variable.name() == name;
    place.ancestors().find_map(|scope| match scope.kind() {
        "Block" | "UncheckedBlock" | "ForStatement" => {
            let earlier = scope.children().filter(|it| it.range().end <= place.range().start);
            earlier.flat_map(|statement| statement.list("declarations")).find(named)
        }
        "FunctionDefinition" | "ModifierDefinition" | "EventDefinition" | "TryCatchClause" => {
            scope.params().into_iter().chain(scope.results()).find(named)
        }
        "ContractDefinition" => {
            scope.list("linearizedBaseContracts").into_iter().find_map(|base| {
                let is_visible = |it: &Node<'_>| base == scope || it.str("visibility") != "private";
                base.children().filter(named).find(is_visible)
            })
        }
        "SourceUnit" => {
            let id = scope.json()["exportedSymbols"][name][0].as_i64()?;
            scope.ast.node(id).filter(|it| it.is("VariableDeclaration"))
        }
        _ => None,
    })
}

/// The declarations that an assembly block refers to.
pub fn named_by_assembly(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let references = node.json()["externalReferences"].as_array().into_iter().flatten();
    references.filter_map(move |reference| node.ast.node(reference["declaration"].as_i64()?))
}

/// Each place in `code` that may assign a variable as a whole, with the variable's id. Assembly
/// may assign whatever it names.
pub fn assignments(code: Node<'_>) -> impl Iterator<Item = (Node<'_>, NodeId)> {
    code.subtree().flat_map(|node| {
        let target = node.variable().filter(|_| node.is_assigned());
        named_by_assembly(node).chain(target).map(move |variable| (node, variable.id()))
    })
}

pub fn first_assignment<'a>(variable: Node<'_>, code: Node<'a>) -> Option<Node<'a>> {
    assignments(code).find(|(_, id)| *id == variable.id()).map(|(place, _)| place)
}

/// Whether it is a state variable or a constant.
pub fn is_global(variable: Node<'_>) -> bool {
    variable.flag("stateVariable") || variable.flag("constant")
}

/// The expression at the start of a chain of members and indexes.
pub fn root(node: Node<'_>) -> Node<'_> {
    let mut node = node.unbracketed();
    while let Some(base) = base(node).filter(|_| node.variable().is_none()) {
        node = base.unbracketed();
    }
    node
}

/// What a member or an element is taken from.
pub fn base(node: Node<'_>) -> Option<Node<'_>> {
    match node.kind() {
        "MemberAccess" => node.get("expression"),
        "IndexAccess" | "IndexRangeAccess" => node.get("baseExpression"),
        _ => None,
    }
}
