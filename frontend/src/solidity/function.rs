//! Function bodies.

use zkay_ir::additive;
use zkay_ir::artifact::{Site, SiteKind};
use zkay_ir::oracle::Request;

use super::expression::convert;
use super::file::File;
use super::locals::{may_compute, mentioned, pinned};
use super::names::{self, escape, stack_type, stored_type};
use super::writer::Writer;
use crate::circuit::{self, InputId};
use crate::contract::{Contract, Mutability, StateId, Type};
use crate::limits;
use crate::program::{
    Additive, Expr, ExprKind, Function, FunctionId, LocalId, Shape, Stmt, StmtKind, Supply,
};
use crate::typed::is_inside;
use crate::verbatim::Form;
use crate::word::U256;

/// The most variables that stay on the stack. The EVM reaches 16 slots deep, and expressions need
/// the rest. A function with more keeps its locals in a struct in memory.
const STACK_VARIABLES: usize = 8;

/// Starts each statement of the simulation build. Where a deep stack calls for solc's optimiser, a
/// statement can lose every other instruction that the source map ties to it, but never this `GAS`.
const ANCHOR: &str = "if (gasleft() == 0) revert();";

pub struct Printer<'a> {
    file: &'a File<'a>,
    pub contract: &'a Contract,
    id: FunctionId,
    function: &'a Function,
    /// How the body refers to each local.
    pub locals: Vec<String>,
    /// The name of each local.
    names: Vec<String>,
    /// The locals that the body mentions, other than parameters, and how often.
    mentions: Vec<usize>,
    /// Whether a local needs no more declaring.
    declared: Vec<bool>,
    /// For each local, whether it is a field of the struct in memory.
    in_memory: Vec<bool>,
    /// What each `return` must do first.
    epilogue: Vec<String>,
    is_unchecked: bool,
    /// Where each input starts in the statement.
    offsets: &'a [usize],
    /// The last source line quoted.
    line: usize,
    loops: usize,
}

impl<'a> Printer<'a> {
    pub fn new(file: &'a File<'a>, id: FunctionId) -> Printer<'a> {
        let function = &file.contract.functions[id.0];
        let names =
            names::distinct(function.locals.iter().map(|local| local.name.as_str()), &file.members);
        let (mut mentions, mut declared) = (vec![0; names.len()], vec![false; names.len()]);
        function
            .body
            .iter()
            .for_each(|statement| mentioned(statement, &mut |local| mentions[local.0] += 1));
        for param in &function.params {
            (mentions[param.0], declared[param.0]) = (0, true);
        }
        let own = mentions.iter().filter(|count| **count > 0).count();
        let is_crowded =
            own > 1 && own + function.params.len() + function.results.len() > STACK_VARIABLES;
        let movable = pinned(file.contract, function).into_iter().zip(&mentions);
        let in_memory: Vec<bool> =
            movable.map(|(is_pinned, count)| is_crowded && !is_pinned && *count > 0).collect();
        let mut locals = names.clone();
        for local in (0..names.len()).filter(|local| in_memory[*local]) {
            (locals[local], declared[local]) = (format!("zk__v.{}", names[local]), true);
        }
        if file.packs_params(id) {
            for param in &function.params {
                locals[param.0] = format!("zk__p.{}", names[param.0]);
            }
        }
        let offsets = function.entry.map_or(&[][..], |entry| &file.offsets[entry]);
        let contract = file.contract;
        Printer {
            file,
            contract,
            id,
            function,
            locals,
            names,
            mentions,
            declared,
            in_memory,
            epilogue: vec![],
            is_unchecked: false,
            offsets,
            line: 0,
            loops: 0,
        }
    }

    /// The parameters, each with its type.
    pub fn params(&self) -> Vec<String> {
        match self.file.packs_params(self.id) {
            true => vec![format!("zk__Params{} memory zk__p", self.id.0)],
            false => self.function.params.iter().map(|param| self.declaration(*param)).collect(),
        }
    }

    pub fn param_names(&self) -> Vec<String> {
        match self.file.packs_params(self.id) {
            true => vec!["zk__p".into()],
            false => self.function.params.iter().map(|param| self.names[param.0].clone()).collect(),
        }
    }

    fn declaration(&self, local: LocalId) -> String {
        format!(
            "{} {}",
            stack_type(self.contract, self.function.locals[local.0].shape),
            self.names[local.0]
        )
    }

    /// Declares a struct of this function's, unless it would have no field.
    fn declare_struct(&self, name: &str, fields: Vec<(Shape, String)>, out: &mut Writer) {
        if !fields.is_empty() {
            out.line(format!("struct zk__{name}{} {{", self.id.0));
            for (shape, field) in fields {
                out.line(format!("{} {field};", stored_type(self.contract, shape)));
            }
            out.line("}");
            out.line("");
        }
    }

    fn field(&self, local: usize) -> (Shape, String) {
        (self.function.locals[local].shape, self.names[local].clone())
    }

    /// Declares the structs that its callers need.
    pub fn declare_packed(&self, out: &mut Writer) {
        if self.file.packs_params(self.id) {
            let params = self.function.params.iter().map(|param| self.field(param.0));
            self.declare_struct("Params", params.collect(), out);
        }
        if self.file.packs_results(self.id) {
            let results = self.function.results.iter().enumerate();
            let results = results.map(|(at, shape)| (*shape, format!("r{at}")));
            self.declare_struct("Results", results.collect(), out);
        }
    }

    /// Prints the function under `header`, after the struct of its locals. `prologue` starts it,
    /// and `epilogue` ends every path through it.
    pub fn print(
        mut self,
        header: &str,
        prologue: &[String],
        epilogue: &[String],
        out: &mut Writer,
    ) {
        let moved = (0..self.names.len()).filter(|local| self.in_memory[*local]);
        self.declare_struct("Locals", moved.map(|local| self.field(local)).collect(), out);
        out.line(format!("{header} {{"));
        prologue.iter().for_each(|line| out.line(line));
        if self.in_memory.contains(&true) {
            out.line(format!("zk__Locals{} memory zk__v;", self.id.0));
        }
        self.epilogue = epilogue.to_vec();
        let wraps = self.contract.plan.is_none() && !self.function.body.is_empty();
        if wraps {
            out.line("unchecked {");
        }
        self.block(&self.function.body, out);
        if wraps {
            out.line("}");
        }
        epilogue.iter().for_each(|line| out.line(line));
        out.line("}");
    }

    pub fn entry(&self, variable: StateId, keys: &[Expr]) -> String {
        if let Some(plan) = &self.contract.plan {
            return self.fill(plan.path(variable, self.function), keys);
        }
        let name = escape(&self.contract.state[variable.0].name);
        keys.iter().fold(name, |base, key| format!("{base}[{}]", self.expr(key)))
    }

    pub fn call(&self, function: FunctionId, arguments: &[Expr]) -> String {
        let mut name = self.file.names[function.0].clone();
        if let Some(plan) = &self.contract.plan {
            name = plan.route(self.function, &self.contract.functions[function.0]).name(&name);
        }
        self.file.call(&name, function, arguments.iter().map(|it| self.expr(it)).collect())
    }

    fn block(&mut self, block: &[Stmt], out: &mut Writer) {
        let outer = out.site;
        for statement in block {
            if matches!(statement.kind, StmtKind::Proved(..)) && !self.file.is_simulation() {
                continue;
            }
            let kind = match statement.kind {
                StmtKind::Check(_, panic) if self.contract.plan.is_none() => {
                    SiteKind::Check(panic.fault())
                }
                StmtKind::Transfer(..) => SiteKind::Transfer,
                _ => SiteKind::Plain,
            };
            let previous = out.site.replace(Site { span: statement.span, kind });
            let line = self.file.source.line_number(statement.span);
            if !matches!(statement.kind, StmtKind::Return(_))
                && std::mem::replace(&mut self.line, line) != line
            {
                out.line(format!("// {line}: {}", self.file.source.quote(statement.span)));
            }
            if self.file.is_simulation() && previous != out.site && !self.stays_pure() {
                out.line(ANCHOR);
            }
            let wraps = !self.is_unchecked
                && self
                    .contract
                    .plan
                    .as_ref()
                    .is_some_and(|it| is_inside(&it.unchecked, statement.span))
                && may_compute(statement);
            self.declare_before(statement, wraps, out);
            if wraps {
                out.line("unchecked {");
                self.is_unchecked = true;
            }
            limits::recurse(|| self.statement(&statement.kind, out));
            if wraps {
                out.line("}");
                self.is_unchecked = false;
            }
        }
        out.site = outer;
    }

    /// Whether the user's own `pure` code may call it, in both builds.
    pub fn stays_pure(&self) -> bool {
        self.contract.plan.is_some()
            && self.function.mutability == Mutability::Pure
            && !self.file.has_frame(self.id)
    }

    /// Declares the locals that a statement mentions first and that outlive it or its branches.
    fn declare_before(&mut self, statement: &Stmt, is_wrapped: bool, out: &mut Writer) {
        if !is_wrapped && matches!(statement.kind, StmtKind::Set(..) | StmtKind::Supply(_)) {
            return;
        }
        let mut locals = vec![];
        mentioned(statement, &mut |local| locals.push(local));
        locals.retain(|local| !self.declared[local.0]);
        if locals.is_empty() {
            return;
        }
        let inside = statement.kind.blocks().map(|block| {
            let mut counts = vec![0; self.mentions.len()];
            block.iter().for_each(|inner| mentioned(inner, &mut |local| counts[local.0] += 1));
            counts
        });
        // A loop's update may be printed in its header, where nothing can be declared.
        let branches =
            if matches!(statement.kind, StmtKind::If(..)) { &inside[..] } else { &inside[..1] };
        for local in locals {
            let stays_inside =
                branches.iter().any(|counts| counts[local.0] == self.mentions[local.0]);
            if !stays_inside && !std::mem::replace(&mut self.declared[local.0], true) {
                out.line(format!("{};", self.declaration(local)));
            }
        }
    }

    /// The left side of an assignment, which declares the local if nothing has.
    fn target(&mut self, local: LocalId) -> String {
        match std::mem::replace(&mut self.declared[local.0], true) {
            true => self.locals[local.0].clone(),
            false => self.declaration(local),
        }
    }

    /// A statement that is one Solidity expression, without its `;`.
    fn simple(&mut self, kind: &StmtKind) -> Option<String> {
        let at = |input: &InputId| self.offsets[input.0];
        Some(match kind {
            // The zero of a type that has no literal.
            StmtKind::Set(local, Expr { kind: ExprKind::Const(_), .. })
                if let shape @ Shape::Opaque(_) = self.function.locals[local.0].shape =>
            {
                match self.declared[local.0] && !names::is_pointer(self.contract, shape) {
                    true => format!("delete {}", self.locals[local.0]),
                    false => self.target(*local),
                }
            }
            StmtKind::Set(local, value) => {
                format!("{} = {}", self.target(*local), self.expr(value))
            }
            StmtKind::Store(variable, keys, value)
                if value.constant() == Some(U256::ZERO) && value.shape.is_private() =>
            {
                format!("delete {}", self.entry(*variable, keys))
            }
            StmtKind::Store(variable, keys, value) => {
                format!("{} = {}", self.entry(*variable, keys), self.expr(value))
            }
            StmtKind::Call(function, ..) if self.file.packs_results(*function) => return None,
            StmtKind::Call(function, arguments, targets) => {
                self.unpack(self.call(*function, arguments), targets)
            }
            StmtKind::Unpack(values, targets) => self.unpack(self.expr(values), targets),
            StmtKind::Eval(Expr { kind: ExprKind::Verbatim(text, _), .. })
                if text.form == Form::Statement =>
            {
                return None;
            }
            StmtKind::Eval(value) => self.expr(value),
            StmtKind::Require(condition, None) => format!("require({})", self.expr(condition)),
            StmtKind::Require(condition, Some(reason)) => {
                format!("require({}, {})", self.expr(condition), string(reason))
            }
            StmtKind::Check(condition, panic) => match self.contract.plan {
                None => format!("require({}, \"{}\")", self.expr(condition), panic.fault()),
                Some(_) => format!("zk__check({}, {:#x})", self.expr(condition), panic.code()),
            },
            StmtKind::Transfer(account, amount) => {
                format!("payable({}).transfer({})", self.expr(account), self.expr(amount))
            }
            StmtKind::Input(input, value) => {
                let (helper, at) = match self.form(*input) {
                    circuit::Form::Commitment => ("Commitment", at(input)),
                    circuit::Form::ElGamal => ("Points", at(input)),
                    // The operand follows the result.
                    circuit::Form::Product => ("Points", at(input) + 2 * additive::WORDS),
                    _ => return Some(self.put(at(input), value)),
                };
                format!("zk__put{helper}(zk__frame, {at}, {})", self.expr(value))
            }
            StmtKind::Key(input, account) => {
                format!("zk__putKey(zk__frame, {}, {})", at(input), self.expr(account))
            }
            StmtKind::AuthorKey(input, cipher) => {
                format!("zk__putAuthorKey(zk__frame, {}, {})", at(input), self.expr(cipher))
            }
            StmtKind::Supply(supply) => {
                let value = self.take(at(&supply.input), supply);
                format!("{} = {value}", self.target(supply.target))
            }
            _ => return None,
        })
    }

    fn unpack(&self, values: String, targets: &[LocalId]) -> String {
        let targets: Vec<&str> = targets.iter().map(|it| self.locals[it.0].as_str()).collect();
        match targets[..] {
            [] => values,
            [target] => format!("{target} = {values}"),
            _ => format!("({}) = {values}", targets.join(", ")),
        }
    }

    fn form(&self, input: InputId) -> circuit::Form {
        let circuit = self.function.entry.and_then(|it| self.contract.entries[it].circuit.as_ref());
        circuit.map(|circuit| circuit.inputs[input.0].form()).unwrap_or_default()
    }

    fn put(&self, at: usize, value: &Expr) -> String {
        let Shape::Plain(ty) = value.shape else {
            return format!("zk__putCipher(zk__frame, {at}, {})", self.expr(value));
        };
        let bits = ty.word().bits();
        let word = match value.constant() {
            Some(constant) => ty.word().truncate(constant).to_string(),
            None if ty == Type::Bool => format!("{} ? 1 : 0", self.operand(value)),
            None => convert(self.contract, self.expr(value), ty, Type::Uint(bits as u16)),
        };
        match bits {
            256 => format!("zk__putWord(zk__frame, {at}, {word})"),
            _ => format!("zk__frame.statement[{at}] = {word}"),
        }
    }

    fn take(&self, at: usize, supply: &Supply) -> String {
        let place = format!("zk__frame, {at}, {}", supply.offset);
        let ty = match self.function.locals[supply.target.0].shape {
            Shape::Plain(ty) => ty,
            Shape::Additive(Additive::Notes) => return format!("zk__takeNote({place})"),
            Shape::Additive(Additive::ElGamal) => return format!("zk__takePoints({place})"),
            _ => return format!("zk__takeCipher({place})"),
        };
        let max = match ty {
            Type::Bool => "1".into(),
            Type::Enum(index) => (self.contract.enums[index].members.len() - 1).to_string(),
            _ => format!("type(uint{}).max", ty.word().bits()),
        };
        let (helper, wide) =
            if ty.word().is_signed() { ("Int", Type::Int(256)) } else { ("Uint", Type::Uint(256)) };
        convert(self.contract, format!("zk__take{helper}({place}, {max})"), wide, ty)
    }

    fn statement(&mut self, kind: &StmtKind, out: &mut Writer) {
        match kind {
            StmtKind::If(condition, then, otherwise) => {
                out.line(format!("if ({}) {{", self.expr(condition)));
                self.block(then, out);
                if !otherwise.is_empty() {
                    out.line("} else {");
                    self.block(otherwise, out);
                }
                out.line("}");
            }
            StmtKind::Loop { condition, body, update } => {
                self.repetition(condition.as_ref(), body, update, out)
            }
            StmtKind::Proved(check, panic) => out.line(match self.contract.plan {
                None => ask(Request::Assert(*check)),
                Some(_) => {
                    let request = Request::Holds(*check).encode();
                    format!("zk__check(zk__ask(zk__frame, {request:#x}), {:#x});", panic.code())
                }
            }),
            StmtKind::Eval(whole @ Expr { kind: ExprKind::Verbatim(text, _), .. })
                if text.form == Form::Statement =>
            {
                out.line(self.expr(whole))
            }
            StmtKind::Input(input, value)
                if self.file.is_simulation()
                    && matches!(
                        self.form(*input),
                        circuit::Form::Commitment | circuit::Form::ElGamal
                    ) =>
            {
                let (at, value) = (self.offsets[input.0], self.expr(value));
                out.line(format!("zk__show(zk__frame, {at}, {value});"));
                out.line(ask(Request::Open(input.0)));
                self.simple(kind).into_iter().for_each(|code| out.line(code + ";"));
            }
            StmtKind::Supply(supply) if self.file.is_simulation() => {
                out.line(ask(Request::Supply(supply.offset)));
                self.simple(kind).into_iter().for_each(|code| out.line(code + ";"));
            }
            StmtKind::Call(function, arguments, targets) if self.file.packs_results(*function) => {
                out.line("{");
                out.line(format!(
                    "zk__Results{} memory zk__r = {};",
                    function.0,
                    self.call(*function, arguments)
                ));
                for (index, target) in targets.iter().enumerate() {
                    out.line(format!("{} = zk__r.r{index};", self.locals[target.0]));
                }
                out.line("}");
            }
            StmtKind::Return(results) if self.file.packs_results(self.id) => {
                let results: Vec<String> = results.iter().map(|result| self.expr(result)).collect();
                out.line(format!("return zk__Results{}({});", self.id.0, results.join(", ")));
            }
            StmtKind::Break => out.line("break;"),
            StmtKind::Continue => out.line("continue;"),
            StmtKind::Return(results) if results.is_empty() => {
                self.epilogue.iter().for_each(|line| out.line(line));
                out.line("return;");
            }
            StmtKind::Return(results) => out.line(match &results[..] {
                [result] => format!("return {};", self.expr(result)),
                _ => format!(
                    "return ({});",
                    results.iter().map(|r| self.expr(r)).collect::<Vec<_>>().join(", ")
                ),
            }),
            _ => self.simple(kind).into_iter().for_each(|code| out.line(code + ";")),
        }
    }

    fn repetition(
        &mut self,
        condition: Option<&Expr>,
        body: &[Stmt],
        update: &[Stmt],
        out: &mut Writer,
    ) {
        let test = condition.map_or("true".into(), |condition| self.expr(condition));
        if update.is_empty() {
            out.line(format!("while ({test}) {{"));
        } else if let [only] = update
            && self
                .contract
                .plan
                .as_ref()
                .is_none_or(|it| self.is_unchecked || !is_inside(&it.unchecked, only.span))
            && let Some(step) = self.simple(&only.kind)
        {
            out.line(format!("for (; {test}; {step}) {{"));
        } else {
            // A longer update opens every round but the first, so that `continue` reaches it.
            self.loops += 1;
            let again = format!("zk__again{}", self.loops);
            out.line(format!("for (bool {again} = false; ; {again} = true) {{"));
            out.line(format!("if ({again}) {{"));
            self.block(update, out);
            out.line("}");
            condition.into_iter().for_each(|_| out.line(format!("if (!({test})) break;")));
        }
        self.block(body, out);
        out.line("}");
    }
}

/// The statement that puts a request to the oracle.
pub fn ask(request: Request) -> String {
    format!("zk__ask(zk__frame, {:#x});", request.encode())
}

/// A string literal in which only harmless ASCII stands for itself.
fn string(bytes: &[u8]) -> String {
    let escaped = bytes.iter().map(|&byte| match byte {
        b' '..=b'~' if !b"\"\\/*".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\x{byte:02x}"),
    });
    let text = format!("\"{}\"", escaped.collect::<String>());
    if str::from_utf8(bytes).is_ok() { text } else { format!("string(bytes({text}))") }
}
