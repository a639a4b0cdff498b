//! What a line means for one contract, and how much of it the history may keep.

use std::collections::BTreeSet;

use zkay_client::Client;
use zkay_ir::schema::Signature;
use zkay_runtime::Result;

use super::execute::input;
use super::line::Line;

/// Stands for an argument that is typed without echo, and for one that the history leaves out.
pub(super) const HIDDEN: &str = "_";

/// The shell's own commands. The colon may be left out if the contract has no such name.
pub(super) const BUILTINS: [(&str, Builtin); 11] = [
    (":account", Builtin::Account),
    (":accounts", Builtin::Accounts),
    (":announce", Builtin::Announce),
    (":balance", Builtin::Balance),
    (":connect", Builtin::Connect),
    (":deploy", Builtin::Deploy),
    (":events", Builtin::Events),
    (":exit", Builtin::Quit),
    (":help", Builtin::Help),
    (":quit", Builtin::Quit),
    (":raw", Builtin::Raw),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Builtin {
    Account,
    Accounts,
    Announce,
    Balance,
    Connect,
    Deploy,
    Events,
    Help,
    Quit,
    Raw,
}

impl Builtin {
    pub(super) fn named(name: &str) -> Option<Builtin> {
        BUILTINS.iter().find(|it| it.0 == name || &it.0[1..] == name).map(|it| it.1)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Command<'a> {
    Call(&'a Signature),
    /// Of the variable that the line names.
    Read,
    Builtin(Builtin),
}

impl<'a> Command<'a> {
    /// What `line` asks for. A name that is both a variable and its getter is called only if round
    /// brackets follow it. `Base.name` becomes the line's name.
    pub(super) fn of(client: &'a Client, line: &mut Line) -> Result<Command<'a>> {
        let qualified = line.arguments.first().map(|first| format!("{}.{first}", line.name));
        if let Some(qualified) = qualified.filter(|name| client.variable(name).is_ok()) {
            line.name = qualified;
            line.arguments.remove(0);
            return Ok(Command::Read);
        }
        let (schema, name) =
            (&client.artifact().schema, line.name.split('(').next().unwrap_or_default());
        let is_variable = schema.variables.iter().any(|variable| variable.name == name);
        if client.overloads(name).next().is_some() && (line.is_call || !is_variable) {
            Ok(Command::Call(&schema.functions[client.function(&line.name, line.arguments.len())?]))
        } else if is_variable {
            Ok(Command::Read)
        } else {
            Builtin::named(&line.name).map(Command::Builtin).ok_or_else(|| {
                // The word itself is not repeated: it could be the member of a private enum.
                let likeness = |known: &String| strsim::jaro_winkler(known, name);
                let nearest =
                    names(client).into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
                let nearest = nearest.filter(|name| likeness(name) > 0.8).unwrap_or(":help".into());
                input(format!("no such function, variable or command; did you mean `{nearest}`?"))
            })
        }
    }

    /// The function or constructor that it calls.
    pub(super) fn signature(self, client: &'a Client) -> Option<&'a Signature> {
        match self {
            Command::Call(signature) => Some(signature),
            Command::Builtin(Builtin::Deploy) => client.artifact().schema.functions.first(),
            _ => None,
        }
    }

    /// The line as the history keeps it, rebuilt from its parts so that no comment gets in.
    ///
    /// A line that failed keeps no argument: a private value may have been put in the wrong place.
    pub(super) fn for_history(self, client: &'a Client, line: &Line, succeeded: bool) -> String {
        let (schema, params) =
            (&client.artifact().schema, self.signature(client).map(|it| &it.params));
        let is_public = |index: usize| {
            succeeded
                && params.is_none_or(|params| {
                    params.get(index).is_some_and(|it| !schema.has_owners(&it.ty))
                })
        };
        let arguments = line.arguments.iter().enumerate();
        let mut words: Vec<String> = arguments
            .map(|(index, word)| if is_public(index) { word } else { HIDDEN }.to_owned())
            .collect();
        words.extend(line.wei.map(|wei| format!("value={}", if succeeded { wei } else { HIDDEN })));
        let (open, between, close) = match self {
            _ if params.is_some() => ("(", ", ", ")"),
            _ if words.is_empty() => ("", "", ""),
            Command::Read => ("[", "][", "]"),
            _ => (" ", " ", ""),
        };
        format!("{}{open}{}{close}", line.name, words.join(between))
    }
}

/// Every name that can start a line.
pub(super) fn names(client: &Client) -> BTreeSet<String> {
    let schema = &client.artifact().schema;
    let functions = schema.functions[1..].iter().map(|signature| signature.name.clone());
    let variables = schema.variables.iter().map(|variable| client.variable_name(variable));
    functions.chain(variables).chain(BUILTINS.iter().map(|it| it.0.into())).collect()
}
