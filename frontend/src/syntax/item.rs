//! The grammar of files, contracts and their members.

use super::ast::{Contract, Enum, File, Function, Name, StateVar, Visibility};
use super::lexer::TokenKind;
use super::parser::{ONLY_IN_SUPERSET, Parsed, Parser};
use super::pragma;
use crate::contract::{CONSTRUCTOR, Mutability};
use crate::source::Span;
use crate::{Code, Diagnostic};

/// The help for code that may have been written for Solidity 0.8. No small edit makes that safe.
pub const WRAPS: &str = "all arithmetic wraps here, as in Solidity 0.6; code that counts on \
                         0.8's overflow checks would lose them";

const CHOICE: &str = "an overflow reverts under `solidity ^0.8.24`, and wraps under `zkay ^0.2.0`; \
                      the code must have been meant for the one that it names";

impl Parser<'_> {
    pub fn file(mut self) -> File {
        if self.peek(0) != "pragma" {
            let error = Diagnostic::error(Code::Pragma, self.span(), "the pragma is missing");
            self.report(error.label("expected `pragma solidity ^0.8.24;` first").help(CHOICE));
        } else if self.pragma().is_err() {
            self.recover(0);
        }
        let mut contracts = Vec::new();
        while !self.at_end() {
            let start = self.position;
            match self.contract() {
                Ok(contract) => contracts.push(contract),
                Err(_) => self.recover(start),
            }
        }
        if contracts.is_empty() && self.diagnostics.is_empty() {
            self.report(Diagnostic::error(Code::Syntax, self.span(), "the file holds no contract"));
        }
        File { contracts, edits: self.edits, hidden: vec![] }
    }

    fn pragma(&mut self) -> Parsed<()> {
        self.bump();
        let start = self.span();
        let (minor, wanted) = match self.peek(0) {
            "zkay" => (2, "zkay 0.2 or 0.3"),
            "solidity" => (6, "Solidity 0.8 or 0.6"),
            _ => return self.expected("`solidity` or `zkay`"),
        };
        self.bump();
        let mut range = String::new();
        while !self.at_end() && !matches!(self.peek(0), ";" | "contract") {
            if self.previous_span().end != self.span().start {
                range.push(' ');
            }
            range.push_str(self.peek(0));
            self.bump();
        }
        let span = self.span_from(start);
        self.edits.push((span, "solidity ^0.6.0"));
        if minor == 2 && pragma::admits(&range, 3) == Some(true) {
            self.admit_additive();
            return self.semicolon();
        }
        let problem = match pragma::admits(&range, minor) {
            Some(true) => return self.semicolon(),
            Some(false) => format!("this version range does not hold {wanted}"),
            None => "this is not a version range".into(),
        };
        self.report(Diagnostic::error(Code::Pragma, span, problem).help(CHOICE));
        self.semicolon()
    }

    fn contract(&mut self) -> Parsed<Contract> {
        let start = self.span();
        match self.peek(0) {
            "contract" => self.bump(),
            "pragma" => {
                let message = "a file in the classic dialect has one pragma";
                return Err(self.report(Diagnostic::error(Code::Pragma, start, message)));
            }
            "import" => return self.unsupported(start, "imports"),
            "interface" | "abstract" => {
                return self.unsupported(start, "interfaces and inheritance");
            }
            "library" => return self.unsupported(start, "libraries"),
            "struct" => return self.unsupported(start, "structs"),
            "enum" | "function" => return self.unsupported(start, "members outside a contract"),
            _ => return self.expected("`contract`"),
        };
        let name = self.name()?;
        if self.peek(0) == "is" {
            let message = "inheritance is not supported";
            let error = Diagnostic::error(Code::Unsupported, self.span(), message);
            return Err(self.report(error.label(ONLY_IN_SUPERSET)));
        }
        self.expect("{")?;
        let (enums, state, functions, has_errors, first_additive) = Default::default();
        let mut contract = Contract { name, enums, state, functions, has_errors, first_additive };
        while self.peek(0) != "}" && !self.at_end() {
            let start = self.position;
            if self.member(&mut contract).is_err() {
                contract.has_errors = true;
                self.recover(start);
            }
        }
        contract.has_errors |= self.expect("}").is_err();
        contract.first_additive = self.first_additive.take();
        Ok(contract)
    }

    fn member(&mut self, contract: &mut Contract) -> Parsed<()> {
        let start = self.span();
        match (self.peek(0), self.peek(1), self.peek(2)) {
            ("function" | "constructor", ..) => contract.functions.push(self.function()?),
            ("enum", ..) => {
                self.bump();
                let name = self.name()?;
                self.expect("{")?;
                contract.enums.push(Enum { name, members: self.list("}", Self::name)? });
            }
            ("struct", _, "{") => return self.unsupported(start, "structs"),
            ("event", _, "(") => return self.unsupported(start, "events"),
            ("error", _, "(") => return self.unsupported(start, "custom errors"),
            ("modifier", _, "(" | "{") => return self.unsupported(start, "modifiers"),
            ("using", _, "for") => return self.unsupported(start, "libraries"),
            ("receive" | "fallback", "(", _) => {
                return self.unsupported(start, "`receive` and `fallback` functions");
            }
            _ => contract.state.push(self.state_variable()?),
        }
        Ok(())
    }

    fn state_variable(&mut self) -> Parsed<StateVar> {
        let mut is_constant = false;
        let mut variable = self.declared_type()?;
        loop {
            match self.peek(0) {
                "public" | "private" | "internal" => drop(self.bump()),
                "constant" => is_constant = self.eat("constant"),
                "final" => variable.is_final = self.eat_final(),
                "immutable" if self.token(1).kind == TokenKind::Word => {
                    let message = "`immutable` is not supported";
                    let error = Diagnostic::error(Code::Unsupported, self.span(), message);
                    return Err(self.report(error.help("write `final` before the type")));
                }
                _ => break,
            }
        }
        variable.name = Some(self.name()?);
        variable.span = self.span_from(variable.span);
        let initialiser = if self.eat("=") { Some(self.expression()?) } else { None };
        self.semicolon()?;
        Ok(StateVar { variable, is_constant, initialiser })
    }

    fn function(&mut self) -> Parsed<Function> {
        let gap = Span { start: self.previous_span().end, end: self.span().start };
        let doc = doc_comment(&self.text[gap.range()]);
        let name = if self.eat("function") { self.name()? } else { self.word() };
        self.expect("(")?;
        let params = self.list(")", Self::variable)?;
        let (visibility, mutability) = self.modifiers(&name)?;
        let mut results = Vec::new();
        if name.text != CONSTRUCTOR && self.eat("returns") {
            self.expect("(")?;
            results = self.list(")", Self::variable)?;
        }
        let recoveries = self.recoveries;
        let body = self.block()?;
        let has_errors = self.recoveries > recoveries;
        Ok(Function { name, doc, params, results, visibility, mutability, body, has_errors })
    }

    fn modifiers(&mut self, name: &Name) -> Parsed<(Visibility, Mutability)> {
        let after_params = Span { start: self.previous_span().end, ..self.previous_span() };
        let (mut visibility, mut mutability) = (None, None);
        loop {
            let repeated = match self.peek(0) {
                "external" => visibility.replace(Visibility::External).is_some(),
                "public" => visibility.replace(Visibility::Public).is_some(),
                "internal" | "private" => visibility.replace(Visibility::Internal).is_some(),
                "pure" => mutability.replace(Mutability::Pure).is_some(),
                "view" => mutability.replace(Mutability::View).is_some(),
                "payable" => mutability.replace(Mutability::Payable).is_some(),
                "virtual" | "override" => {
                    return self.unsupported(self.span(), "inheritance and overriding");
                }
                _ if self.is_name(0) => return self.unsupported(self.span(), "modifiers"),
                _ => break,
            };
            let span = self.bump();
            if repeated {
                let message = "this repeats or contradicts an earlier word";
                self.report(Diagnostic::error(Code::FunctionHeader, span, message));
            }
        }
        let mutability = mutability.unwrap_or(Mutability::NonPayable);
        let problem = match (name.text == CONSTRUCTOR, visibility, mutability) {
            (true, _, Mutability::Pure | Mutability::View) => {
                Some(("a constructor cannot be `view` or `pure`", "remove that word"))
            }
            (true, None, _) => {
                self.edits.push((after_params, " public"));
                None
            }
            (true, Some(Visibility::External | Visibility::Internal), _) => {
                Some(("a constructor is public", "whoever deploys the contract runs it"))
            }
            (false, None, _) => Some((
                "this function has no visibility",
                "any account can call a `public` or `external` function, and only the contract \
                 an `internal` or `private` one",
            )),
            (false, Some(Visibility::Internal), Mutability::Payable) => {
                Some(("an internal function cannot be `payable`", "remove `payable`"))
            }
            _ => None,
        };
        if let Some((message, help)) = problem {
            self.report(Diagnostic::error(Code::FunctionHeader, name.span, message).help(help));
        }
        Ok((visibility.unwrap_or(Visibility::Public), mutability))
    }
}

/// The comment that ends `gap`, the text between two tokens, if it has lines of its own.
fn doc_comment(gap: &str) -> String {
    let lines: Vec<&str> = gap.split('\n').skip(1).map(str::trim).collect();
    let above = &lines[..lines.len().saturating_sub(1)];
    let first = above.iter().rposition(|line| line.is_empty()).map_or(0, |blank| blank + 1);
    let text = above[first..]
        .iter()
        .map(|line| line.trim_end_matches("*/").trim_start_matches(['/', '*']).trim());
    text.filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
}
