//! Functions and calls.
//!
//! A call that touches the circuit gets its own copy of the callee. Values that the chain holds go
//! in and out as arguments and results, and wires pass straight through.

use super::Lowerer;
use super::draft::{Draft, Item};
use super::flow::Path;
use super::journal::{Held, Slot};
use super::number::Number;
use super::value::{Chain, Value};
use super::variable::Home;
use crate::program::{self, ExprKind, Local, LocalId, Shape, StmtKind};
use crate::source::Span;
use crate::typed::{Expr, Function, Owner, Var};
use crate::{Code, Diagnostic, limits};

/// The function copy being lowered.
pub struct Frame<'a> {
    pub source: &'a Function,
    /// Its number among the copies.
    pub copy: usize,
    /// The inlined calls around it.
    pub depth: usize,
    /// The private conditions around its call.
    pub private_depth: usize,
    pub homes: Vec<Home>,
    pub locals: Vec<Local>,
    params: Vec<LocalId>,
    /// Each `return`, with its values.
    pub exits: Vec<(Path, Vec<Value>)>,
    /// The loops around the cursor.
    pub loops: usize,
    /// The condition about to be branched on.
    pub condition: Span,
    /// The old value of the target of `+=` and the like.
    pub current: Option<Value>,
}

impl<'a> Frame<'a> {
    pub fn new(source: &'a Function, copy: usize, depth: usize, private_depth: usize) -> Self {
        Frame {
            source,
            copy,
            depth,
            private_depth,
            homes: vec![Home::default(); source.locals.len()],
            locals: vec![],
            params: vec![],
            exits: vec![],
            loops: 0,
            condition: source.span,
            current: None,
        }
    }
}

impl Lowerer<'_> {
    /// Lowers the function that was called from outside, or a shared one.
    pub(super) fn root(&mut self) -> Draft {
        let source = self.frame.source;
        for (id, param) in source.params().iter().enumerate() {
            self.declare(id, param.owner);
            if param.is_private() && self.entry.is_some() {
                (self.statement, self.circuit.span) = (param.span, param.span);
                let argument = self.argument(id, &param.name, param.ty);
                self.write(Var::Local(id), vec![], Value::Chain(argument));
            } else {
                let number = self.numbers.fresh(&[]);
                self.receive(id, number);
            }
        }
        let (mut draft, _) = self.body();
        // Its callers expect results even if it never returns.
        draft.results = source.results().iter().map(|r| Shape::of(r.ty, r.is_private())).collect();
        draft
    }

    /// Makes a parameter one that the chain passes.
    fn receive(&mut self, id: usize, number: Number) {
        let local = self.home(id);
        self.frame.params.push(local);
        self.variables.set(self.slot(Var::Local(id)), Held::Chain(number));
    }

    /// Leaves the function with values that are their owners' already.
    pub(super) fn exit(&mut self, values: Vec<Value>) {
        let results = values.into_iter().zip(self.frame.source.results());
        let values = results.map(|(value, result)| {
            let stays = self.frame.depth > 0 && !matches!(result.owner, Owner::Of(_));
            let owner = if result.is_private() { Owner::Me } else { Owner::All };
            if stays { value } else { Value::Chain(self.give_on_chain(value, result.ty, owner)) }
        });
        let values = values.collect();
        if self.frame.loops > 0 {
            // The regions of a loop can be entered in one round and left before this `return`.
            self.cursor.region = self.regions.enter();
        }
        self.frame.exits.push((Path { cursor: self.cursor, selector: None }, values));
        self.cursor.ended = true;
    }

    /// Lowers the body at the cursor, and gives what each result is to the caller.
    fn body(&mut self) -> (Draft, Vec<Held>) {
        let (source, start) = (self.frame.source, self.cursor);
        (self.statement, self.circuit.span) = (source.span, source.span);
        for id in source.result_ids().filter(|id| !source.locals[*id].name.is_empty()) {
            let result = &source.locals[id];
            self.declare(id, result.owner);
            let zero = self.zero(result.ty, result.is_private());
            self.write(Var::Local(id), vec![], Value::Chain(zero));
        }
        self.block(&source.body);
        if !self.cursor.ended {
            let values = source
                .result_ids()
                .map(|id| self.read(Var::Local(id), vec![], source.locals[id].ty));
            let values = values.collect();
            self.exit(values);
        }
        self.regions.return_to(start.region);

        let exits = std::mem::take(&mut self.frame.exits);
        let mut returned: Vec<Vec<program::Expr>> = vec![vec![]; exits.len()];
        let (mut shapes, mut results) = (vec![], vec![]);
        for (position, result) in source.results().iter().enumerate() {
            let values = exits.iter().map(|(path, values)| (*path, values[position].clone()));
            let on_chain = |(path, value): (Path, Value)| match value {
                Value::Chain(chain) => Some((path, chain)),
                Value::Wire(_) => None,
            };
            let Some(chains) = values.clone().map(on_chain).collect::<Option<Vec<(Path, Chain)>>>()
            else {
                results.push(Held::Wire(self.select(values.collect())));
                continue;
            };
            let numbers: Vec<_> =
                chains.iter().map(|(path, chain)| (*path, chain.number)).collect();
            results.push(Held::Chain(self.either(&numbers)));
            shapes.push(Shape::of(result.ty, result.is_private()));
            returned.iter_mut().zip(chains).for_each(|(exprs, (_, chain))| exprs.push(chain.expr));
        }
        for ((path, _), exprs) in exits.iter().zip(returned) {
            self.at(*path, |lowerer| lowerer.emit(StmtKind::Return(exprs)));
        }
        let draft = Draft {
            name: source.name.clone(),
            mutability: source.mutability,
            params: std::mem::take(&mut self.frame.params),
            results: shapes,
            locals: std::mem::take(&mut self.frame.locals),
            body: start.block,
            runs_straight: matches!(&exits[..], [(only, _)] if only.cursor.block == start.block),
        };
        (draft, results)
    }

    pub(super) fn call(&mut self, callee: usize, arguments: &[Expr]) -> Vec<Value> {
        let (source, checked) = (self.source(callee), self.context.checked);
        let arguments = arguments.iter().zip(source.params()).map(|(argument, param)| {
            let value = self.expr(argument);
            self.give(value, param.ty, param.owner)
        });
        let arguments: Vec<Value> = arguments.collect();
        // Under a private condition, a private result may depend on what only the circuit knows.
        let must_see_wires = self.cursor.private_depth > 0 && source.has_private_result();
        let can_inline =
            self.entry.is_some() && self.frame.loops == 0 && !checked.effects(callee).is_recursive;
        if can_inline && (checked.cost(callee).is_inlined || must_see_wires) {
            if self.inlined_work <= limits::INLINED_PER_FUNCTION {
                return self.inline(callee, arguments);
            }
            let message =
                format!("inlining adds more than {} operations", limits::INLINED_PER_FUNCTION);
            self.diagnostics.push(Diagnostic::error(
                Code::InliningLimit,
                self.circuit.span,
                message,
            ));
        } else if must_see_wires {
            let message =
                format!("`{}` is recursive or in a loop, so it cannot be inlined", source.name);
            self.refuse_under_condition(Diagnostic::error(
                Code::CallInPrivateCode,
                self.circuit.span,
                message,
            ));
        }
        self.call_shared(callee, arguments)
    }

    fn forget_writes(&mut self, callee: usize) {
        if self.entry.is_none() {
            // Numbers matter only to a circuit, and long chains of calls would make this quadratic.
            return;
        }
        let written = self.context.checked.effects(callee).access.written();
        written.for_each(|variable| self.scramble(Slot::State(variable)));
    }

    fn call_shared(&mut self, callee: usize, arguments: Vec<Value>) -> Vec<Value> {
        let source = self.source(callee);
        let arguments = arguments.into_iter().zip(source.params());
        let arguments: Vec<Chain> =
            arguments.map(|(value, p)| self.give_on_chain(value, p.ty, p.owner)).collect();
        let sources: Vec<Number> = arguments.iter().map(|argument| argument.number).collect();
        let arguments = arguments.into_iter().map(|argument| argument.expr).collect();
        self.forget_writes(callee);
        let (function, span) = (self.program.shared(callee), self.circuit.span);
        let is_volatile = self.context.checked.effects(callee).is_volatile;
        let numbers = source.results().iter().map(|_| {
            let number = self.numbers.fresh(&sources);
            self.numbers[number].volatile =
                self.numbers[number].volatile.or(is_volatile.then_some(span));
            Held::Chain(number)
        });
        let numbers: Vec<Held> = numbers.collect();
        if let ([result], &[Held::Chain(number)]) = (source.results(), &numbers[..]) {
            let call = ExprKind::Call(function, arguments);
            return vec![Value::Chain(self.chain(call, result.ty, result.is_private(), number))];
        }
        let (targets, values) = self.results(source, numbers);
        self.emit(StmtKind::Call(function, arguments, targets));
        values
    }

    /// The temporaries that receive a call's on-chain results, and the values of all its results.
    fn results(&mut self, source: &Function, results: Vec<Held>) -> (Vec<LocalId>, Vec<Value>) {
        let mut targets = vec![];
        let values = results.into_iter().zip(source.results()).map(|(held, result)| match held {
            Held::Wire(wire) => Value::Wire(wire),
            Held::Chain(number) => {
                let local = self.temporary(Shape::of(result.ty, result.is_private()));
                targets.push(local);
                Value::Chain(self.chain(
                    ExprKind::Local(local),
                    result.ty,
                    result.is_private(),
                    number,
                ))
            }
        });
        let values = values.collect();
        (targets, values)
    }

    fn inline(&mut self, callee: usize, arguments: Vec<Value>) -> Vec<Value> {
        let source = self.source(callee);
        let frame =
            Frame::new(source, self.copies, self.frame.depth + 1, self.cursor.private_depth);
        self.copies += 1;
        let block = self.new_block();
        let caller = (
            std::mem::replace(&mut self.frame, frame),
            self.cursor,
            self.statement,
            self.circuit.span,
        );
        self.cursor.block = block;
        let mut passed = vec![];
        for (id, argument) in arguments.into_iter().enumerate() {
            self.declare(id, source.locals[id].owner);
            match argument {
                Value::Wire(_) => self.write(Var::Local(id), vec![], argument),
                Value::Chain(chain) => {
                    self.receive(id, chain.number);
                    passed.push(chain.expr);
                }
            }
        }
        let (draft, results) = self.body();
        (self.frame, self.cursor, self.statement, self.circuit.span) = caller;
        if !draft.runs_straight {
            self.forget_writes(callee);
        }
        self.drafts.push(draft);
        let (targets, values) = self.results(source, results);
        self.push(Item::Copy(self.drafts.len() - 1, passed, targets));
        values
    }
}
