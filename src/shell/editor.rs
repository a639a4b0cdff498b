//! Completion, and the hint that shows which arguments are still to come.

use rustyline::completion::{Completer, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::Validator;
use rustyline::{Context, Helper};
use zkay_frontend::contract::{Contract, Mutability, Type};
use zkay_runtime::outline;

use super::command::{self, Builtin, Command};
use super::line::is_separator;

pub(super) struct Assistant<'a> {
    pub contract: &'a Contract,
    /// Whether hints can be dimmed. Plain, they would look like typed text.
    pub colour: bool,
}

impl Assistant<'_> {
    /// Where the word before the cursor starts, and what it could become.
    pub(super) fn candidates(&self, typed: &str) -> (usize, Vec<String>) {
        let partial = typed.rsplit(is_separator).next().unwrap_or_default();
        let start = typed.len() - partial.len();
        let before: Vec<&str> = words(&typed[..start]).collect();
        let mut candidates = match before.split_first() {
            None => command::names(self.contract).map(|name| self.opened(name)).collect(),
            Some((name, arguments)) => self.values(name, arguments),
        };
        candidates.retain(|candidate| candidate.starts_with(partial));
        candidates.sort();
        (start, candidates)
    }

    /// A name with what must follow it.
    fn opened(&self, name: &str) -> String {
        let command = Command::named(self.contract, name);
        let suffix = match (command, command.and_then(|command| command.entry(self.contract))) {
            (_, Some(entry))
                if entry.params.is_empty() && entry.mutability != Mutability::Payable =>
            {
                "()"
            }
            (_, Some(_)) => "(",
            (Some(Command::Read(variable)), _) if !variable.keys.is_empty() => "[",
            _ => "",
        };
        format!("{name}{suffix}")
    }

    /// The words that can follow a command and these arguments.
    fn values(&self, name: &str, arguments: &[&str]) -> Vec<String> {
        let contract = self.contract;
        let Some(command) = Command::named(contract, name) else { return Vec::new() };
        let ty = match (command, arguments) {
            (Command::Builtin(Builtin::Help), []) => {
                return command::names(contract).map(String::from).collect();
            }
            (Command::Builtin(Builtin::Raw), []) => {
                return contract.state.iter().map(|variable| variable.name.clone()).collect();
            }
            (Command::Builtin(Builtin::Raw), [name, keys @ ..]) => return self.values(name, keys),
            (Command::Builtin(Builtin::Balance), []) => Some(Type::Address),
            (Command::Read(variable), _) => variable.keys.get(arguments.len()).copied(),
            _ => command.entry(contract).and_then(|it| Some(it.params.get(arguments.len())?.ty)),
        };
        match ty {
            Some(Type::Bool) => vec!["false".into(), "true".into()],
            Some(Type::Address | Type::Payable) => vec!["me".into(), "this".into()],
            Some(Type::Enum(index)) => contract.enums[index].members.clone(),
            _ => Vec::new(),
        }
    }

    /// The parameters that are left, when the cursor is where the next one starts.
    pub(super) fn parameters_left(&self, typed: &str) -> Option<String> {
        let (name, given) = typed.trim_end().split_once('(')?;
        let entry = Command::named(self.contract, name.trim())?.entry(self.contract)?;
        let left = entry.params.get(given.matches(',').count()..)?;
        let at_start = given.is_empty() || given.ends_with(',');
        (at_start && !left.is_empty()).then(|| outline::parameters(self.contract, left) + ")")
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator).filter(|word| !word.is_empty())
}

impl Completer for Assistant<'_> {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let (start, candidates) = self.candidates(&line[..cursor]);
        let pair = |replacement: String| Pair {
            display: replacement.trim_end_matches(is_separator).to_owned(),
            replacement,
        };
        Ok((start, candidates.into_iter().map(pair).collect()))
    }
}

/// A hint that is shown, and never inserted.
pub(super) struct Reminder(String);

impl Hint for Reminder {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Assistant<'_> {
    type Hint = Reminder;

    fn hint(&self, line: &str, cursor: usize, _: &Context) -> Option<Reminder> {
        self.parameters_left(line).filter(|_| self.colour && cursor == line.len()).map(Reminder)
    }
}

impl Highlighter for Assistant<'_> {
    fn highlight_hint<'h>(&self, hint: &'h str) -> std::borrow::Cow<'h, str> {
        format!("\x1b[2m{hint}\x1b[0m").into()
    }
}

impl Validator for Assistant<'_> {}

impl Helper for Assistant<'_> {}
