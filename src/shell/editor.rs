//! Completion, and the hint that shows which arguments are still to come.

use rustyline::completion::{Completer, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::Validator;
use rustyline::{Context, Helper};
use zkay_client::value::{split, split_once};
use zkay_ir::interface::{Mutability, Type};
use zkay_ir::schema::{DataType, Signature};
use zkay_runtime::{Address, Compiled, Value, outline};

use super::command::{self, Builtin};
use super::line::is_separator;

pub(super) struct Assistant<'a> {
    pub compiled: &'a Compiled,
    /// Whether hints can be dimmed. Plain, they would look like typed text.
    pub colour: bool,
}

impl Assistant<'_> {
    /// Where the word before the cursor starts, and what it could become.
    pub(super) fn candidates(&self, typed: &str) -> (usize, Vec<String>) {
        let partial = typed.rsplit(is_separator).next().unwrap_or_default();
        let start = typed.len() - partial.len();
        let before = typed[..start].trim_start();
        let mut candidates = match before.split_at(before.find(is_separator).unwrap_or(0)) {
            ("", _) => {
                command::names(self.compiled.client()).iter().map(|it| self.opened(it)).collect()
            }
            (name, rest) => self.values(name, rest),
        };
        candidates.retain(|candidate| candidate.starts_with(partial));
        candidates.sort();
        candidates.dedup();
        (start, candidates)
    }

    /// The functions, or the constructor, that `name` may call.
    fn signatures(&self, name: &str) -> Vec<&Signature> {
        let overloads: Vec<_> = self.compiled.client().overloads(name).collect();
        match Builtin::named(name) {
            Some(Builtin::Deploy) if overloads.is_empty() && self.part(name, "").is_none() => {
                vec![&self.compiled.contract().schema.functions[0]]
            }
            _ => overloads,
        }
    }

    /// The type of the part of a variable that `keys` lead to.
    fn part(&self, variable: &str, keys: &str) -> Option<&DataType> {
        let keys: Vec<Value> =
            words(keys).map(|word| word.trim_matches(['"', '\'']).into()).collect();
        // Which address a word stands for does not matter here.
        let path = self.compiled.client().walk(variable, &keys, &|_| Some(Ok(Address::ZERO)));
        Some(path.ok()?.ty.unmarked())
    }

    /// A name with what must follow it.
    fn opened(&self, name: &str) -> String {
        let suffix = match (self.part(name, ""), &self.signatures(name)[..]) {
            (Some(DataType::Mapping(..)), _) => "[",
            (Some(_), _) | (_, []) => "",
            (_, [only]) if only.params.is_empty() && only.mutability != Mutability::Payable => "()",
            _ => "(",
        };
        format!("{name}{suffix}")
    }

    /// The words that can come after `name` and `rest`.
    fn values(&self, name: &str, rest: &str) -> Vec<String> {
        let (client, signatures) = (self.compiled.client(), self.signatures(name));
        if self.part(name, "").is_some() && (signatures.is_empty() || !rest.starts_with('(')) {
            return self.keys(name, rest);
        } else if !signatures.is_empty() {
            let position = match rest.trim_start().strip_prefix('(') {
                Some(inside) => split(inside, |c| c == ',').map(|given| given.len() - 1).ok(),
                None => Some(words(rest).count()),
            };
            let params = signatures.iter().filter_map(|it| it.params.get(position?));
            return params.flat_map(|param| self.literals(&param.ty)).collect();
        }
        let schema = &client.artifact().schema;
        match (Builtin::named(name), rest.trim_start().split_once(is_separator)) {
            (Some(Builtin::Help), None) => {
                let types = schema.structs.iter().map(|it| it.name.clone());
                let events = schema.events.iter().map(|it| it.name.clone());
                command::names(client).into_iter().chain(types).chain(events).collect()
            }
            (Some(Builtin::Raw), None) => {
                schema.variables.iter().map(|it| client.variable_name(it)).collect()
            }
            (Some(Builtin::Raw), Some((variable, keys))) => self.keys(variable, keys),
            (Some(Builtin::Balance), None) => self.literals(&DataType::Word(Type::Address)),
            _ => Vec::new(),
        }
    }

    /// The keys that can follow these.
    fn keys(&self, variable: &str, keys: &str) -> Vec<String> {
        match self.part(variable, keys) {
            Some(DataType::Mapping(key, _)) => self.literals(key),
            Some(DataType::Array(..) | DataType::Bytes | DataType::String) => vec!["length".into()],
            Some(DataType::Struct(index)) => {
                let fields = &self.compiled.contract().schema.structs[*index].fields;
                fields.iter().map(|field| field.name.clone()).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The values of a `ty` that are words.
    fn literals(&self, ty: &DataType) -> Vec<String> {
        match ty.unmarked() {
            DataType::Word(Type::Bool) => vec!["false".into(), "true".into()],
            DataType::Word(Type::Address | Type::Payable) => vec!["me".into(), "this".into()],
            DataType::Word(Type::Enum(index)) => {
                self.compiled.contract().enums[*index].members.clone()
            }
            _ => Vec::new(),
        }
    }

    /// The parameters that are left, of each overload, when the cursor is where the next one starts.
    pub(super) fn parameters_left(&self, typed: &str) -> Option<String> {
        let (name, given) = typed.trim_end().split_once('(')?;
        split_once(given, |c| c == ')').ok().filter(|(_, after)| after.is_none())?;
        let given = split(given, |c| c == ',').ok().filter(|given| given.last() == Some(&""))?;
        let signatures = self.signatures(name.trim());
        let lists = signatures.iter().filter_map(|it| it.params.get(given.len() - 1..));
        let hints = lists.filter(|left| !left.is_empty());
        let hints: Vec<_> =
            hints.map(|it| outline::parameters(self.compiled.contract(), it) + ")").collect();
        Some(hints.join("  or  ")).filter(|hint| !hint.is_empty())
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
