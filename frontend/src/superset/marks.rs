//! Takes the marks out of a file, which leaves Solidity, and remembers where they stood.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::edits::{Edit, Edited};
use crate::source::Span;
use crate::syntax::CONVERSIONS;
use crate::syntax::lexer::{self, Token, TokenKind};
use crate::{Code, Diagnostic};

/// A name in a mark.
#[derive(Clone, Debug)]
pub struct Mark {
    pub name: String,
    pub span: Span,
    /// After an owner, whether `<+>` follows. In place of a `reveal`, whether it is `addhom` or
    /// `unhom`, which name no owner but the sender.
    pub is_additive: bool,
}

/// A file without its marks. Each key is an offset into that text.
#[derive(Clone, Debug, Default)]
pub struct Stripped {
    pub edited: Edited,
    /// Where the file starts in the project's source.
    start: u32,
    /// `@owner`, by the end of the type before it.
    pub owners: BTreeMap<usize, Mark>,
    /// `!tag`, by the end of the key's type.
    pub tags: BTreeMap<usize, Mark>,
    /// `final`, by the start of the declaration.
    pub finals: BTreeMap<usize, Span>,
    /// The owner in each `reveal`, by the bracket that is left of it.
    pub reveals: BTreeMap<usize, Mark>,
}

impl Stripped {
    /// The source behind a range of the text.
    pub fn span(&self, range: Range<usize>) -> Span {
        let Range { start, end } = self.edited.back(range);
        Span { start: self.start + start as u32, end: self.start + end as u32 }
    }

    pub fn has_marks(&self) -> bool {
        self.owners.len() + self.tags.len() + self.finals.len() + self.reveals.len() > 0
    }
}

/// One file, in tokens. Their spans count from the file's start.
pub struct Lexed<'a> {
    text: &'a str,
    start: u32,
    tokens: Vec<Token>,
    takes_marks: bool,
}

impl<'a> Lexed<'a> {
    /// Reports hidden characters. Any other fault of the text is for solc to find.
    pub fn new(text: &'a str, start: u32, takes_marks: bool, found: &mut Vec<Diagnostic>) -> Self {
        let mut hidden = vec![];
        let tokens = lexer::tokenize(text, &mut vec![], &mut hidden);
        let lexed = Lexed { text, start, tokens, takes_marks };
        found.extend(hidden.into_iter().map(|mut error| {
            error.span = lexed.in_source(error.span);
            error
        }));
        lexed
    }

    fn in_source(&self, span: Span) -> Span {
        Span { start: self.start + span.start, end: self.start + span.end }
    }

    /// The text of a token; empty outside the file.
    fn word(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| &self.text[token.span.range()])
    }

    fn before(&self, at: usize) -> &'a str {
        self.word(at.wrapping_sub(1))
    }

    fn is_name(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| token.kind == TokenKind::Word)
    }

    fn span(&self, first: usize, last: usize) -> Span {
        self.tokens[first].span.to(self.tokens[last].span)
    }

    fn mark(&self, first: usize, last: usize, name: &str) -> Mark {
        Mark { name: name.into(), span: self.in_source(self.span(first, last)), is_additive: false }
    }

    /// Whether it may declare `me`, `reveal` or a conversion, so that only solc can tell which uses are marks.
    pub fn may_shadow(&self) -> bool {
        let mut in_list = false;
        (0..self.tokens.len()).any(|at| {
            let (word, before) = (self.word(at), self.before(at));
            in_list = word == "import" || in_list && word != ";";
            let follows_type =
                self.is_name(at.wrapping_sub(1)) && !matches!(before, "return" | "else");
            is_shadowable(word) && (in_list || follows_type || before == "]")
        })
    }

    /// The first name that could clash with one of the generated code.
    pub fn reserved_name(&self) -> Option<Diagnostic> {
        let is_reserved = |word: &str| word.starts_with("zk__") || word.starts_with("_zk__");
        let at = (0..self.tokens.len()).find(|&at| is_reserved(self.word(at)))?;
        let message = "names that start with `zk__` or `_zk__` are reserved";
        Some(Diagnostic::error(Code::ReservedName, self.in_source(self.span(at, at)), message))
    }

    /// For each token that opens a bracket, the one that closes it and the last comma between.
    fn brackets(&self) -> Vec<Option<(usize, Option<usize>)>> {
        let (mut closed, mut open) = (vec![None; self.tokens.len()], vec![]);
        for at in 0..self.tokens.len() {
            match (self.word(at), open.last_mut()) {
                ("(" | "[" | "{", _) => open.push((at, None)),
                (",", Some((_, comma))) => *comma = Some(at),
                (")" | "]" | "}", Some(&mut (first, comma))) => {
                    closed[first] = Some((at, comma));
                    open.pop();
                }
                _ => {}
            }
        }
        closed
    }

    /// With `undeclared`, the words that a file may declare are marks only at those places in the source.
    pub fn strip(
        &self,
        undeclared: Option<&FxHashSet<u32>>,
        found: &mut Vec<Diagnostic>,
    ) -> Stripped {
        let brackets = if self.takes_marks { self.brackets() } else { vec![] };
        let (mut edits, mut at) = (Vec::<Edit>::new(), 0);
        // Each by an offset into the text as it was.
        let (mut owners, mut tags, mut finals, mut reveals) = (vec![], vec![], vec![], vec![]);
        while at + 1 < brackets.len() {
            let (token, before) = (self.tokens[at].span, self.before(at));
            let is_mark = before != "."
                && !(matches!(before, "{" | ",") && self.word(at + 1) == ":")
                && undeclared.is_none_or(|places| places.contains(&(self.start + token.start)));
            let mut error = |code, last: usize, message: &str, help: &str| {
                let span = self.in_source(self.span(at, last));
                found.push(Diagnostic::error(code, span, message).help(help));
            };
            match self.word(at) {
                "assembly" => {
                    let block = (at..brackets.len()).find(|&next| self.word(next) == "{");
                    at = block.and_then(|block| brackets[block]).map_or(at, |(end, _)| end);
                }
                "@" if at > 0 && self.is_name(at + 1) => {
                    let last = if self.is_sender(at + 1) { at + 3 } else { at + 1 };
                    let name = if last > at + 1 { SENDER } else { self.word(last) };
                    if self.word(last + 1) == "."
                        || (self.word(last + 1), self.word(last + 2)) == ("(", ")")
                    {
                        error(
                            Code::InvalidOwner,
                            last,
                            "an owner is the plain name of an address",
                            FIXED_OWNER,
                        );
                    }
                    let (last, is_additive) = match [1, 2, 3].map(|it| self.word(last + it)) {
                        ["<", "+", ">"] => (last + 3, true),
                        ["<", ">", _] => (last + 2, false),
                        ["<", ..] => {
                            error(
                                Code::Syntax,
                                last + 1,
                                "only `<+>` or `<>` can follow an owner",
                                "",
                            );
                            (last, false)
                        }
                        _ => (last, false),
                    };
                    let mark = Mark { is_additive, ..self.mark(at, last, name) };
                    owners.push((self.tokens[at - 1].span.end - 1, mark));
                    edits.push(self.removal(self.span(at, last)));
                    at = last;
                }
                "!" if before == "address" && self.is_name(at + 1) => {
                    let mark = self.mark(at, at + 1, self.word(at + 1));
                    tags.push((self.tokens[at - 1].span.end - 1, mark));
                    edits.push(self.removal(self.span(at, at + 1)));
                    at += 1;
                }
                "final" if self.is_name(at + 1) => {
                    let next = self.tokens[at + 1].span.start;
                    finals.push((next, self.in_source(token)));
                    edits.push(self.removal(Span { end: next, ..token }));
                }
                "me" if is_mark => edits.push((token.range(), SENDER.into())),
                word if is_mark && CONVERSIONS.contains(&word) && self.word(at + 1) == "(" => {
                    let bracket = self.tokens[at + 1].span.start;
                    reveals
                        .push((bracket, Mark { is_additive: true, ..self.mark(at, at, SENDER) }));
                    edits.push(self.removal(Span { end: bracket, ..token }));
                }
                "reveal" if is_mark && self.word(at + 1) == "(" => match brackets[at + 1] {
                    Some((end, Some(comma)))
                        if end == comma + 2 && self.is_name(comma + 1)
                            || end == comma + 4 && self.is_sender(comma + 1) =>
                    {
                        let name = if end == comma + 2 { self.word(comma + 1) } else { SENDER };
                        let bracket = self.tokens[at + 1].span.start;
                        reveals.push((bracket, self.mark(comma + 1, end - 1, name)));
                        edits.push(self.removal(Span { end: bracket, ..token }));
                        edits.push(self.removal(self.span(comma, end - 1)));
                    }
                    closing => error(
                        Code::UnnamedOwner,
                        closing.map_or(at, |(end, _)| end),
                        "`reveal` takes a value, and then `all`, `me` or an address variable",
                        "`all` shows it to everyone; for one account, put its address in a variable",
                    ),
                },
                _ => {}
            }
            at += 1;
        }
        let edited = Edited::new(self.text, &edits);
        let at = |offset: u32| edited.forward(offset as usize);
        Stripped {
            start: self.start,
            owners: owners.into_iter().map(|(last, mark)| (at(last) + 1, mark)).collect(),
            tags: tags.into_iter().map(|(last, mark)| (at(last) + 1, mark)).collect(),
            finals: finals.into_iter().map(|(first, span)| (at(first), span)).collect(),
            reveals: reveals.into_iter().map(|(first, mark)| (at(first), mark)).collect(),
            edited,
        }
    }

    fn is_sender(&self, at: usize) -> bool {
        [self.word(at), self.word(at + 1), self.word(at + 2)] == ["msg", ".", "sender"]
    }

    /// Removes some text but for its line breaks, so that each line stays where it was.
    fn removal(&self, span: Span) -> Edit {
        (span.range(), self.text[span.range()].matches('\n').collect())
    }
}

/// Whether a word is a mark only where no declaration has that name.
pub fn is_shadowable(word: &str) -> bool {
    matches!(word, "me" | "reveal") || CONVERSIONS.contains(&word)
}

/// Says who can own state.
pub const FIXED_OWNER: &str = "an owner never changes, since nobody else could open its values: \
    name an `address immutable`, a constant, or a mapping's key";

/// What `me` stands for.
pub const SENDER: &str = "msg.sender";
