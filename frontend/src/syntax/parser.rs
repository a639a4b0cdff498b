//! The token stream, and the productions that every part of the grammar uses.

use super::ast::{Name, TypeName, Variable};
use super::lexer::{Token, TokenKind};
use crate::contract::Type;
use crate::source::Span;
use crate::{Code, Diagnostic, limits};

/// An error that has been reported.
pub struct Reported;
pub type Parsed<T> = Result<T, Reported>;

/// Words that are never names. Solidity's other keywords are recognised by their position.
const KEYWORDS: [&str; 31] = [
    "address",
    "all",
    "bool",
    "break",
    "constant",
    "constructor",
    "continue",
    "contract",
    "do",
    "else",
    "enum",
    "external",
    "false",
    "final",
    "for",
    "function",
    "if",
    "internal",
    "mapping",
    "me",
    "payable",
    "pragma",
    "private",
    "public",
    "pure",
    "return",
    "returns",
    "reveal",
    "true",
    "view",
    "while",
];

pub struct Parser<'a> {
    pub text: &'a str,
    tokens: Vec<Token>,
    /// The index of the next token.
    pub position: usize,
    depth: usize,
    /// How often code has been skipped after an error.
    pub recoveries: usize,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    pub edits: Vec<(Span, &'static str)>,
    /// Whether the pragma holds zkay 0.3, which has `<+>`.
    pub admits_additive: bool,
    /// Those of `addhom` and `unhom` that the file does not use as its own names.
    pub conversions: Vec<&'static str>,
    /// The first `<+>` of the contract being parsed.
    pub first_additive: Option<Span>,
}

/// The type that a word such as `uint64` names.
pub fn builtin_type(word: &str) -> Option<Type> {
    let bits = |digits: &str| match digits {
        "" => Some(256),
        _ if digits.starts_with('0') => None,
        _ => digits.parse().ok().filter(|bits: &u16| bits.is_multiple_of(8) && *bits <= 256),
    };
    match word {
        "bool" => Some(Type::Bool),
        "address" => Some(Type::Address),
        _ => match word.strip_prefix("uint") {
            Some(digits) => bits(digits).map(Type::Uint),
            None => bits(word.strip_prefix("int")?).map(Type::Int),
        },
    }
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, tokens: Vec<Token>, diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        Parser {
            text,
            tokens,
            position: 0,
            depth: 0,
            recoveries: 0,
            diagnostics,
            edits: Vec::new(),
            admits_additive: false,
            conversions: Vec::new(),
            first_additive: None,
        }
    }

    pub fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self, ahead: usize) -> &'a str {
        &self.text[self.token(ahead).span.range()]
    }

    pub fn span(&self) -> Span {
        self.token(0).span
    }

    pub fn previous_span(&self) -> Span {
        self.position.checked_sub(1).map_or(Span::default(), |at| self.tokens[at].span)
    }

    /// From `start` to the end of the last token taken.
    pub fn span_from(&self, start: Span) -> Span {
        Span { start: start.start, end: self.previous_span().end.max(start.end) }
    }

    pub fn at_end(&self) -> bool {
        self.token(0).kind == TokenKind::End
    }

    pub fn bump(&mut self) -> Span {
        let span = self.span();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        span
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text;
        if found {
            self.bump();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<Span> {
        if self.peek(0) == text { Ok(self.bump()) } else { self.expected(&format!("`{text}`")) }
    }

    /// Takes a `;`. One missing at the end of a line is reported, and parsing goes on.
    pub fn semicolon(&mut self) -> Parsed<()> {
        let gap = Span { start: self.previous_span().end, end: self.span().start };
        if self.peek(0) != ";" && (self.peek(0) == "}" || self.text[gap.range()].contains('\n')) {
            let after = Span { end: gap.start, ..gap };
            self.report(
                Diagnostic::error(Code::Syntax, after, "expected `;`").label("add `;` here"),
            );
            return Ok(());
        }
        self.expect(";").map(drop)
    }

    pub fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        self.diagnostics.push(diagnostic);
        if self.diagnostics.len() >= limits::DIAGNOSTICS {
            self.skip_to_end();
        }
        Reported
    }

    /// Skips the rest of the file, without a word about what is then missing.
    fn skip_to_end(&mut self) {
        self.position = self.tokens.len() - 1;
    }

    pub fn expected<T>(&mut self, what: &str) -> Parsed<T> {
        let found = match self.token(0).kind {
            TokenKind::Invalid => return Err(Reported),
            TokenKind::End if !self.diagnostics.is_empty() => return Err(Reported),
            TokenKind::End => "the end of the file".into(),
            TokenKind::String => "a string".into(),
            _ => format!("`{:.40}`", self.peek(0)),
        };
        Err(self.report(Diagnostic::error(
            Code::Syntax,
            self.span(),
            format!("expected {what}, found {found}"),
        )))
    }

    pub fn unsupported<T>(&mut self, span: Span, feature: &str) -> Parsed<T> {
        Err(self.report(unsupported(span, feature)))
    }

    pub fn too_deep(&mut self) -> Reported {
        let message = format!("the code is nested more than {} levels deep", limits::NESTING);
        let error = Diagnostic::error(Code::Limit, self.span(), message);
        self.skip_to_end();
        self.report(error.help("move inner parts into variables or functions"))
    }

    /// Parses something that may contain itself.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= limits::NESTING {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let parsed = limits::recurse(|| parse(self));
        self.depth -= 1;
        parsed
    }

    /// After an error in the statement or member that began at token `start`, skips to its end.
    pub fn recover(&mut self, start: usize) {
        self.recoveries += 1;
        if self.at_end() {
            return;
        }
        let failed_at = std::mem::replace(&mut self.position, start);
        let mut open = 0usize;
        while !self.at_end() {
            let text = self.peek(0);
            if text == "}" && open == 0 && self.position > start {
                return;
            }
            self.bump();
            open = (open + usize::from(text == "{")).saturating_sub(usize::from(text == "}"));
            let ends = matches!(text, ";" | "}") && open == 0 && self.position > failed_at;
            if ends && !matches!(self.peek(0), "else" | "catch") {
                return;
            }
        }
    }

    pub fn is_name(&self, ahead: usize) -> bool {
        let word = self.peek(ahead);
        self.token(ahead).kind == TokenKind::Word
            && KEYWORDS.binary_search(&word).is_err()
            && builtin_type(word).is_none()
    }

    /// The next token, whatever it is, as a name.
    pub fn word(&mut self) -> Name {
        Name { text: self.peek(0).to_owned(), span: self.bump() }
    }

    pub fn name(&mut self) -> Parsed<Name> {
        if !self.is_name(0) {
            return self.expected("a name");
        }
        let name = self.word();
        if name.text.starts_with("zk__") || name.text.starts_with("_zk__") {
            let message = "names that start with `zk__` or `_zk__` are reserved";
            self.report(Diagnostic::error(Code::ReservedName, name.span, message));
        }
        Ok(name)
    }

    pub fn owner(&mut self) -> Parsed<Name> {
        if self.peek(0) == "msg" && self.peek(1) == "." && self.peek(2) == "sender" {
            let span = self.bump().to(self.bump()).to(self.bump());
            Ok(Name { text: "me".into(), span })
        } else if self.is_name(0) || matches!(self.peek(0), "me" | "all") {
            Ok(self.word())
        } else {
            self.expected("an owner: `me`, `all` or an address variable")
        }
    }

    /// `item, item, …` up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(",") {
                return self.expected(&format!("`,` or `{close}`"));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn type_name(&mut self) -> Parsed<TypeName> {
        let (start, word) = (self.span(), self.peek(0));
        let name = match builtin_type(word) {
            Some(ty) => {
                self.bump();
                let payable = ty == Type::Address && self.eat("payable");
                TypeName::Builtin(if payable { Type::Payable } else { ty })
            }
            None if word == "function" => return self.unsupported(start, "function types"),
            None if self.is_name(0) => TypeName::Named(self.word()),
            None => return self.expected("a type"),
        };
        self.refuse_array()?;
        Ok(name)
    }

    fn refuse_array(&mut self) -> Parsed<()> {
        if self.peek(0) == "[" { self.unsupported(self.span(), "arrays") } else { Ok(()) }
    }

    /// Takes `final`, if it is next.
    pub fn eat_final(&mut self) -> bool {
        let found = self.eat("final");
        if found {
            self.edits.push((self.previous_span(), ""));
        }
        found
    }

    /// `@owner` or `!tag`, if the mark is next.
    fn mark(&mut self, mark: &str, name: fn(&mut Self) -> Parsed<Name>) -> Parsed<Option<Name>> {
        let start = self.span();
        if !self.eat(mark) {
            return Ok(None);
        }
        let name = name(self)?;
        self.edits.push((self.span_from(start), ""));
        Ok(Some(name))
    }

    /// Takes the `<+>` or `<>` after the owner of a `ty`, and tells whether it is the first.
    fn homomorphism(&mut self, ty: &TypeName, owner: &Name) -> Parsed<bool> {
        let start = self.span();
        if !self.eat("<") {
            return Ok(false);
        }
        let is_additive = self.eat("+");
        self.expect(">")?;
        let span = self.span_from(start);
        self.edits.push((span, ""));
        let is_integer = matches!(ty, TypeName::Builtin(ty) if ty.is_integer());
        if !self.admits_additive {
            let message = "`<+>` and `<>` need `pragma zkay ^0.3.0;`";
            self.report(Diagnostic::error(Code::Pragma, span, message));
        } else if is_additive && (!is_integer || owner.text == "all") {
            self.report(misplaced_additive(span));
        } else if is_additive {
            self.first_additive.get_or_insert(span);
            return Ok(true);
        }
        Ok(false)
    }

    /// Makes `addhom` and `unhom` built in, but for one that the file declares.
    pub fn admit_additive(&mut self) {
        let words: Vec<&str> = self.tokens.iter().map(|it| &self.text[it.span.range()]).collect();
        let is_own = |name: &str| {
            words.windows(3).any(|it| it[1] == name && (it[0] == "function" || it[2] != "("))
        };
        self.conversions = CONVERSIONS.into_iter().filter(|name| !is_own(name)).collect();
        self.admits_additive = true;
    }

    /// A declaration up to its name.
    pub fn declared_type(&mut self) -> Parsed<Variable> {
        let start = self.span();
        let is_final = self.eat_final();
        let mut keys = Vec::new();
        while self.eat("mapping") {
            if keys.len() >= limits::NESTING {
                return Err(self.too_deep());
            }
            self.expect("(")?;
            keys.push((self.type_name()?, self.mark("!", Self::name)?));
            if self.peek(0) == "@" {
                let message = "the keys of a mapping are public";
                let error = Diagnostic::error(Code::MisplacedOwner, self.span(), message);
                return Err(self.report(error.help("tag an address key as `address!x`")));
            }
            self.expect("=>")?;
        }
        let ty = self.type_name()?;
        let owner = self.mark("@", Self::owner)?;
        let is_additive = owner.as_ref().map_or(Ok(false), |it| self.homomorphism(&ty, it))?;
        self.refuse_array()?;
        for _ in &keys {
            self.expect(")")?;
            if let Some(owner) = self.mark("@", Self::owner)?.filter(|owner| owner.text != "all") {
                let message = "a mapping itself has no owner";
                let error = Diagnostic::error(Code::MisplacedOwner, owner.span, message);
                self.report(error.help("mark its values: `mapping(address!x => uint@x)`"));
            }
        }
        if let TypeName::Named(name) = &ty
            && let Some(feature) = unsupported_type(&name.text)
        {
            return self.unsupported(name.span, feature);
        }
        Ok(Variable {
            is_final,
            keys,
            ty,
            owner,
            is_additive,
            name: None,
            span: self.span_from(start),
        })
    }

    /// A local, a parameter or a result, with its name if one follows.
    pub fn variable(&mut self) -> Parsed<Variable> {
        let mut variable = self.declared_type()?;
        if matches!(self.peek(0), "memory" | "storage" | "calldata") && self.is_name(1) {
            return self.unsupported(self.span(), "data locations, arrays and structs");
        }
        variable.name = if self.is_name(0) { Some(self.name()?) } else { None };
        variable.span = self.span_from(variable.span);
        Ok(variable)
    }
}

/// The functions that give one of the sender's values `<+>`, and take it away.
pub const CONVERSIONS: [&str; 2] = ["addhom", "unhom"];

/// The error for a `<+>` that does not follow the owner of an integer.
pub fn misplaced_additive(span: Span) -> Diagnostic {
    Diagnostic::error(Code::PrivateType, span, "only a private integer can have `<+>`")
        .help("mark each integer by itself, as in `uint64@x<+>`")
}

/// The error for a Solidity feature, named in the plural, that zkay lacks.
pub fn unsupported(span: Span, feature: &str) -> Diagnostic {
    Diagnostic::error(Code::Unsupported, span, format!("{feature} are not supported"))
        .label(ONLY_IN_SUPERSET)
}

pub const ONLY_IN_SUPERSET: &str = "not in the classic dialect, which this file's pragma chooses";

/// The feature behind a Solidity type that zkay lacks.
pub fn unsupported_type(word: &str) -> Option<&'static str> {
    match word.trim_end_matches(|c: char| c.is_ascii_digit() || c == 'x') {
        "string" => Some("strings"),
        "bytes" | "byte" => Some("byte arrays"),
        "fixed" | "ufixed" => Some("fixed-point numbers"),
        _ => None,
    }
}
