//! Functions and calls.
//!
//! A call that touches the circuit gets its own instance of the callee. Values that the chain holds
//! go in and out as arguments and results, and wires pass straight through.

use index_vec::{IndexVec, define_index_type, index_vec};

use super::Lowerer;
use super::branch::Predecessor;
use super::code::{OpenFunction, OpenStmt};
use super::environment::{Binding, Variable};
use super::numbering::ValueNumber;
use super::value::{OnChainValue, Value};
use super::variable::LocalInfo;
use crate::program::{self, ExprKind, Local, LocalId, StmtKind};
use crate::source::Span;
use crate::typed::{self, Expr, Function, Owner, SourceFunctionId, SourceLocalId, Var};
use crate::{Code, Diagnostic, limits};

define_index_type! {
    /// One lowering of a source function: the root, or a callee inlined at one call.
    #[derive(Default)]
    pub struct InstanceId = u32;
}

/// What has been inlined in one function.
#[derive(Default)]
pub struct Inlining {
    next: InstanceId,
    /// The callees' instances, each before that of its caller.
    pub lowered: Vec<(InstanceId, OpenFunction)>,
    /// The number of expressions lowered in them.
    pub work: usize,
}

impl Inlining {
    pub fn new_instance(&mut self) -> InstanceId {
        self.next += 1;
        self.next - 1
    }
}

/// The instance being lowered.
pub struct Frame<'a> {
    pub id: SourceFunctionId,
    pub source: &'a Function,
    pub instance: InstanceId,
    /// The number of inlined calls around it.
    pub depth: usize,
    /// The number of private conditions around its call.
    pub private_depth: usize,
    pub local_info: IndexVec<SourceLocalId, LocalInfo>,
    pub locals: Vec<Local>,
    params: Vec<LocalId>,
    /// Each `return`, with its values.
    pub exits: Vec<(Predecessor, Vec<Value>, Span)>,
    /// The number of loops around the cursor.
    pub loops: usize,
    /// The condition about to be branched on.
    pub condition: Span,
    /// The old value of the target of `+=` and the like.
    pub old_value: Option<Value>,
}

impl<'a> Frame<'a> {
    pub fn new(
        id: SourceFunctionId,
        source: &'a Function,
        instance: InstanceId,
        depth: usize,
        private_depth: usize,
    ) -> Self {
        Frame {
            id,
            source,
            instance,
            depth,
            private_depth,
            local_info: index_vec![LocalInfo::default(); source.locals.len()],
            locals: vec![],
            params: vec![],
            exits: vec![],
            loops: 0,
            condition: source.span,
            old_value: None,
        }
    }
}

impl Lowerer<'_> {
    /// Lowers the function that was called from outside, or a shared one.
    pub(super) fn root(&mut self) -> OpenFunction {
        let source = self.frame.source;
        for (id, param) in source.param_ids().zip(source.params()) {
            self.declare(id, param.owner);
            if param.is_private() && self.context.entry.is_some() {
                (self.code.span, self.circuit.span) = (param.span, param.span);
                let argument = self.argument(id.index(), param);
                self.write(Var::Local(id), vec![], argument);
            } else {
                let number = self.values.fresh(&[]);
                self.add_param(id, number);
            }
        }
        let (mut function, _) = self.body();
        // Its callers expect results even if it never returns.
        function.results = source.results().iter().map(typed::Local::shape).collect();
        function
    }

    /// Makes a parameter one that the chain passes.
    fn add_param(&mut self, id: SourceLocalId, number: ValueNumber) {
        let local = self.on_chain_local(id);
        self.frame.params.push(local);
        self.environment.set(self.variable(Var::Local(id)), Binding::OnChain(number));
    }

    /// Returns values that have been coerced to their owners.
    pub(super) fn return_values(&mut self, values: Vec<Value>) {
        let results = values.into_iter().zip(self.frame.source.results());
        let values = results.map(|(value, result)| {
            let may_stay_a_wire = self.frame.depth > 0 && !matches!(result.owner, Owner::Of(_));
            let owner = if result.is_private() { Owner::Me } else { Owner::All };
            if may_stay_a_wire {
                value
            } else {
                Value::OnChain(self.materialise(value, result.ty, owner, result.additive))
            }
        });
        let values = values.collect();
        if self.frame.loops > 0 {
            // The regions of a loop can be entered in one iteration and left before this `return`.
            self.code.split_region();
        }
        self.frame.exits.push((
            Predecessor { cursor: self.code.cursor, selector: None },
            values,
            self.code.span,
        ));
        self.code.cursor.unreachable = true;
    }

    /// Lowers the body at the cursor, and gives what each result is to the caller.
    fn body(&mut self) -> (OpenFunction, Vec<Binding>) {
        let (source, start) = (self.frame.source, self.code.cursor);
        (self.code.span, self.circuit.span) = (source.span, source.span);
        for id in source.result_ids().filter(|id| !source.locals[*id].name.is_empty()) {
            let result = &source.locals[id];
            self.declare(id, result.owner);
            let zero = self.zero_of(result.shape(), result.ty);
            self.write(Var::Local(id), vec![], Value::OnChain(zero));
        }
        self.block(&source.body);
        if !self.code.cursor.unreachable {
            let values = source
                .result_ids()
                .map(|id| self.read(Var::Local(id), vec![], source.locals[id].ty));
            let values = values.collect();
            self.return_values(values);
        }
        self.code.regions.return_to(start.region);

        let exits = std::mem::take(&mut self.frame.exits);
        let mut returned: Vec<Vec<program::Expr>> = vec![vec![]; exits.len()];
        let (mut shapes, mut results) = (vec![], vec![]);
        for (position, result) in source.results().iter().enumerate() {
            let values = exits.iter().map(|(path, values, _)| (*path, values[position].clone()));
            let if_on_chain = |(path, value): (Predecessor, Value)| match value {
                Value::OnChain(on_chain) => Some((path, on_chain)),
                Value::Wire(_) => None,
            };
            let Some(on_chain_values) = values
                .clone()
                .map(if_on_chain)
                .collect::<Option<Vec<(Predecessor, OnChainValue)>>>()
            else {
                results.push(Binding::Wire(self.select(values.collect())));
                continue;
            };
            let numbers: Vec<_> =
                on_chain_values.iter().map(|(path, on_chain)| (*path, on_chain.number)).collect();
            results.push(Binding::OnChain(self.phi(&numbers)));
            shapes.push(result.shape());
            returned
                .iter_mut()
                .zip(on_chain_values)
                .for_each(|(exprs, (_, on_chain))| exprs.push(on_chain.expr));
        }
        for ((path, _, span), exprs) in exits.iter().zip(returned) {
            self.code.span = *span;
            self.at_end_of(*path, |lowerer| lowerer.code.emit(StmtKind::Return(exprs)));
        }
        let function = OpenFunction {
            name: source.name.clone(),
            source: self.frame.id.index(),
            mutability: source.mutability,
            params: std::mem::take(&mut self.frame.params),
            results: shapes,
            locals: std::mem::take(&mut self.frame.locals),
            body: start.block,
            has_single_exit: matches!(&exits[..], [(only, ..)] if only.cursor.block == start.block),
        };
        (function, results)
    }

    pub(super) fn call(&mut self, callee: SourceFunctionId, arguments: &[Expr]) -> Vec<Value> {
        let (source, checked) = (self.source(callee), self.context.checked);
        let (mut params, mut passed) = (source.params().iter(), vec![]);
        for argument in arguments {
            for (value, param) in self.exprs(argument).into_iter().zip(params.by_ref()) {
                passed.push(self.coerce(value, param.ty, param.owner, param.additive));
            }
        }
        let arguments = passed;
        // Under a private condition, a private result may depend on what only the circuit knows.
        let must_inline = self.code.cursor.private_depth > 0 && source.has_private_result();
        let can_inline = self.context.entry.is_some()
            && self.frame.loops == 0
            && !checked.effects(callee).is_recursive;
        if can_inline && (checked.inlining(callee).is_inlined || must_inline) {
            if self.inlining.work <= limits::INLINED_PER_FUNCTION {
                return self.inline(callee, arguments);
            }
            let message =
                format!("inlining adds more than {} operations", limits::INLINED_PER_FUNCTION);
            self.diagnostics.push(Diagnostic::error(
                Code::InliningLimit,
                self.circuit.span,
                message,
            ));
        } else if must_inline {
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

    fn invalidate_writes(&mut self, callee: SourceFunctionId) {
        if self.context.entry.is_none() {
            // Value numbers matter only to a circuit, and long chains of calls would make this
            // quadratic.
            return;
        }
        let written = self.context.checked.effects(callee).access.written();
        written.for_each(|variable| self.invalidate(Variable::State(variable)));
    }

    fn call_shared(&mut self, callee: SourceFunctionId, arguments: Vec<Value>) -> Vec<Value> {
        let source = self.source(callee);
        let arguments = arguments.into_iter().zip(source.params());
        let arguments: Vec<OnChainValue> = arguments
            .map(|(value, p)| self.materialise(value, p.ty, p.owner, p.additive))
            .collect();
        let sources: Vec<ValueNumber> = arguments.iter().map(|argument| argument.number).collect();
        let arguments = arguments.into_iter().map(|argument| argument.expr).collect();
        self.invalidate_writes(callee);
        let (function, span) = (self.program.shared(callee), self.circuit.span);
        let is_volatile = self.context.checked.effects(callee).is_volatile;
        let numbers = source.results().iter().map(|_| {
            let number = self.values.fresh(&sources);
            self.values[number].volatile =
                self.values[number].volatile.or(is_volatile.then_some(span));
            Binding::OnChain(number)
        });
        let numbers: Vec<Binding> = numbers.collect();
        if let ([result], &[Binding::OnChain(number)]) = (source.results(), &numbers[..]) {
            let call = ExprKind::Call(function, arguments);
            return vec![Value::OnChain(self.shaped(call, result.shape(), result.ty, number))];
        }
        let (targets, values) = self.results(source, numbers);
        self.code.emit(StmtKind::Call(function, arguments, targets));
        values
    }

    /// The temporaries that receive a call's on-chain results, and the values of all its results.
    fn results(&mut self, source: &Function, results: Vec<Binding>) -> (Vec<LocalId>, Vec<Value>) {
        let mut targets = vec![];
        let values =
            results.into_iter().zip(source.results()).map(|(binding, result)| match binding {
                Binding::Wire(wire) => Value::Wire(wire),
                Binding::OnChain(number) => {
                    let local = self.temporary(result.shape());
                    targets.push(local);
                    Value::OnChain(self.shaped(
                        ExprKind::Local(local),
                        result.shape(),
                        result.ty,
                        number,
                    ))
                }
            });
        let values = values.collect();
        (targets, values)
    }

    fn inline(&mut self, callee: SourceFunctionId, arguments: Vec<Value>) -> Vec<Value> {
        let source = self.source(callee);
        let (instance, depth) = (self.inlining.new_instance(), self.frame.depth + 1);
        let frame = Frame::new(callee, source, instance, depth, self.code.cursor.private_depth);
        let block = self.code.new_block();
        let caller = (
            std::mem::replace(&mut self.frame, frame),
            self.code.cursor,
            self.code.span,
            self.circuit.span,
        );
        self.code.cursor.block = block;
        let mut passed = vec![];
        for (id, argument) in source.param_ids().zip(arguments) {
            self.declare(id, source.locals[id].owner);
            match argument {
                Value::Wire(_) => self.write(Var::Local(id), vec![], argument),
                Value::OnChain(on_chain) => {
                    self.add_param(id, on_chain.number);
                    passed.push(on_chain.expr);
                }
            }
        }
        let (function, results) = self.body();
        (self.frame, self.code.cursor, self.code.span, self.circuit.span) = caller;
        if !function.has_single_exit {
            self.invalidate_writes(callee);
        }
        self.inlining.lowered.push((instance, function));
        let (targets, values) = self.results(source, results);
        self.code.push(OpenStmt::Inlined(instance, passed, targets));
        values
    }
}
