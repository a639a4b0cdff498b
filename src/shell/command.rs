//! What a line means for one contract, and how much of it the history may keep.

use zkay_frontend::contract::{Contract, Entry, StateVar};

use super::line::Line;

/// Stands for an argument that is typed without echo, and for one that the history leaves out.
pub(super) const HIDDEN: &str = "_";

/// The shell's own commands. The colon may be left out if the contract has no such name.
pub(super) const BUILTINS: [(&str, Builtin); 10] = [
    (":account", Builtin::Account),
    (":accounts", Builtin::Accounts),
    (":announce", Builtin::Announce),
    (":balance", Builtin::Balance),
    (":connect", Builtin::Connect),
    (":deploy", Builtin::Deploy),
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
    Help,
    Quit,
    Raw,
}

#[derive(Clone, Copy)]
pub(super) enum Command<'a> {
    Call(&'a Entry),
    Read(&'a StateVar),
    Builtin(Builtin),
}

impl<'a> Command<'a> {
    pub(super) fn named(contract: &'a Contract, name: &str) -> Option<Command<'a>> {
        let function = contract.entries[1..].iter().find(|entry| entry.name == name);
        let variable = || contract.state.iter().find(|variable| variable.name == name);
        let builtin = || BUILTINS.iter().find(|it| it.0 == name || &it.0[1..] == name);
        (function.map(Command::Call))
            .or_else(|| variable().map(Command::Read))
            .or_else(|| builtin().map(|it| Command::Builtin(it.1)))
    }

    /// The function or constructor that it calls.
    pub(super) fn entry(self, contract: &'a Contract) -> Option<&'a Entry> {
        match self {
            Command::Call(entry) => Some(entry),
            Command::Builtin(Builtin::Deploy) => contract.entries.first(),
            _ => None,
        }
    }

    /// The line as the history keeps it, rebuilt from its parts so that no comment gets in.
    ///
    /// A line that failed keeps no argument: a private value may have been put in the wrong place.
    pub(super) fn for_history(self, contract: &Contract, line: &Line, succeeded: bool) -> String {
        let params = self.entry(contract).map(|entry| &entry.params);
        let is_public = |index: usize| {
            succeeded && params.is_none_or(|params| params.get(index).is_some_and(|it| !it.private))
        };
        let arguments = line.arguments.iter().enumerate();
        let mut words: Vec<String> = arguments
            .map(|(index, word)| if is_public(index) { word } else { HIDDEN }.to_owned())
            .collect();
        words.extend(line.wei.map(|wei| format!("value={}", if succeeded { wei } else { HIDDEN })));
        let (open, between, close) = match self {
            _ if params.is_some() => ("(", ", ", ")"),
            _ if words.is_empty() => ("", "", ""),
            Command::Read(_) => ("[", "][", "]"),
            _ => (" ", " ", ""),
        };
        format!("{}{open}{}{close}", line.name, words.join(between))
    }
}

/// Every name that can start a line.
pub(super) fn names(contract: &Contract) -> impl Iterator<Item = &str> {
    let functions = contract.entries[1..].iter().map(|entry| entry.name.as_str());
    let variables = contract.state.iter().map(|variable| variable.name.as_str());
    functions.chain(variables).chain(BUILTINS.iter().map(|it| it.0))
}
