//! The interpreter of the on-chain program.

use std::collections::HashMap;
use std::collections::hash_map::Entry as Slot;

use alloy_primitives::{Address, U256};
use zkay_circuits_gen::Assignment;
use zkay_crypto::{Ciphertext, PublicKey};
use zkay_frontend::circuit::{Circuit, InputId, InputKind};
use zkay_frontend::contract::{CONSTRUCTOR, Contract, Entry, Mutability};
use zkay_frontend::operator::Operator;
use zkay_frontend::program::{Expr, ExprKind, FunctionId, Global, Shape, Stmt, StmtKind, Supply};
use zkay_frontend::source::Span;
use zkay_frontend::word::Ty;

use super::prover::Prover;
use super::storage::Storage;
use super::{ChainView, Environment, Error, Identity, Revert, Simulation};
use super::{address, author, decrypt, is_zero, word};

/// Statements and rounds that a call may run. Each costs over 10 gas, so no block holds more.
const MAX_STEPS: usize = 10_000_000;
/// The EVM's stack has 1,024 slots, and a call takes at least one.
const MAX_DEPTH: usize = 1024;

static NO_CIRCUIT: Circuit = Circuit { inputs: vec![], nodes: vec![], checks: vec![] };

#[derive(Clone, Debug)]
pub(super) enum Value {
    Word(U256),
    Cipher(Ciphertext),
}

impl Value {
    pub fn word(&self) -> U256 {
        match self {
            Value::Word(word) => *word,
            Value::Cipher(_) => unreachable!("the lowering never computes on a ciphertext"),
        }
    }

    fn into_words(self) -> Vec<U256> {
        match self {
            Value::Word(word) => vec![word],
            Value::Cipher(words) => words,
        }
    }
}

/// How a statement ends.
enum Flow {
    Next,
    Break,
    Continue,
    Return(Vec<Value>),
}

pub(super) struct Machine<'a> {
    contract: &'a Contract,
    entry: &'a Entry,
    arguments: &'a [U256],
    environment: &'a Environment,
    view: &'a dyn ChainView,
    identity: Identity<'a>,
    storage: Storage<'a>,
    balances: HashMap<Address, U256>,
    prover: Prover<'a>,
    outputs: Vec<U256>,
    span: Span,
    steps: usize,
    depth: usize,
}

impl<'a> Machine<'a> {
    pub fn new(
        contract: &'a Contract,
        entry: &'a Entry,
        arguments: &'a [U256],
        environment: &'a Environment,
        view: &'a dyn ChainView,
        identity: Identity<'a>,
    ) -> Self {
        let circuit = entry.circuit.as_ref().unwrap_or(&NO_CIRCUIT);
        Machine {
            contract,
            entry,
            arguments,
            environment,
            view,
            identity,
            storage: Storage::new(contract, view),
            balances: HashMap::new(),
            prover: Prover::new(circuit, contract.layout, environment, identity),
            outputs: vec![U256::ZERO; entry.output_words],
            span: entry.span,
            steps: 0,
            depth: 0,
        }
    }

    pub fn run(mut self) -> Result<Simulation, Error> {
        let Environment { sender, contract, value, .. } = *self.environment;
        if !value.is_zero() {
            self.require(self.entry.mutability == Mutability::Payable, Revert::NotPayable)?;
            self.move_wei(sender, contract, value)?;
        }
        let params = self.entry.params.iter().zip(self.arguments);
        let mut arguments: Vec<U256> =
            params.filter(|(param, _)| !param.private).map(|(_, word)| *word).collect();
        let values = arguments.iter().copied().map(Value::Word).collect();
        let returned = self.call(self.entry.function, values);
        // A value that did not open reads as zero, which must not pass for a failed `require`.
        self.prover.check_openings()?;
        let results = returned?.into_iter().map(|value| match value {
            Value::Word(word) => Ok(word),
            Value::Cipher(ciphertext) => decrypt(&ciphertext, sender, self.view, self.identity),
        });
        let results = results.collect::<Result<_, _>>()?;
        arguments.append(&mut self.outputs);
        let (statement, assignment) = match self.entry.circuit {
            Some(_) => self.prover.finish()?,
            None => (vec![], Assignment::default()),
        };
        Ok(Simulation { results, arguments, statement, assignment })
    }

    fn revert(&self, cause: Revert) -> Error {
        Error::Revert { cause, span: self.span }
    }

    fn require(&self, condition: bool, cause: Revert) -> Result<(), Error> {
        if condition { Ok(()) } else { Err(self.revert(cause)) }
    }

    fn step(&mut self) -> Result<(), Error> {
        self.steps += 1;
        self.require(self.steps <= MAX_STEPS, Revert::Exhausted)
    }

    fn call(&mut self, id: FunctionId, arguments: Vec<Value>) -> Result<Vec<Value>, Error> {
        self.require(self.depth < MAX_DEPTH, Revert::Exhausted)?;
        let function = &self.contract.functions[id.0];
        let mut locals = vec![Value::Word(U256::ZERO); function.locals.len()];
        for (param, argument) in function.params.iter().zip(arguments) {
            locals[param.0] = argument;
        }
        let span = self.span;
        self.depth += 1;
        let flow = self.block(&function.body, &mut locals)?;
        self.depth -= 1;
        self.span = span;
        Ok(if let Flow::Return(results) = flow { results } else { vec![] })
    }

    fn block(&mut self, block: &[Stmt], locals: &mut [Value]) -> Result<Flow, Error> {
        stacker::maybe_grow(256 << 10, 4 << 20, || {
            for statement in block {
                self.span = statement.span;
                self.step()?;
                match self.statement(statement, locals)? {
                    Flow::Next => {}
                    flow => return Ok(flow),
                }
            }
            Ok(Flow::Next)
        })
    }

    fn statement(&mut self, statement: &Stmt, locals: &mut [Value]) -> Result<Flow, Error> {
        match &statement.kind {
            StmtKind::Set(local, value) => locals[local.0] = self.value(value, locals)?,
            StmtKind::Store(variable, keys, value) => {
                let value = self.value(value, locals)?;
                let keys = self.words(keys, locals)?;
                self.storage.store(*variable, keys, value);
            }
            StmtKind::Call(function, arguments, targets) => {
                let arguments = self.values(arguments, locals)?;
                for (target, result) in targets.iter().zip(self.call(*function, arguments)?) {
                    locals[target.0] = result;
                }
            }
            StmtKind::Eval(value) => drop(self.value(value, locals)?),
            StmtKind::If(condition, then, otherwise) => {
                let taken = if self.holds(condition, locals)? { then } else { otherwise };
                return self.block(taken, locals);
            }
            StmtKind::Loop { condition, body, update } => loop {
                self.span = statement.span;
                self.step()?;
                if !condition.as_ref().map_or(Ok(true), |test| self.holds(test, locals))? {
                    break;
                }
                for part in [body, update] {
                    match self.block(part, locals)? {
                        Flow::Next | Flow::Continue => {}
                        Flow::Break => return Ok(Flow::Next),
                        flow => return Ok(flow),
                    }
                }
            },
            StmtKind::Break => return Ok(Flow::Break),
            StmtKind::Continue => return Ok(Flow::Continue),
            StmtKind::Return(results) => return self.values(results, locals).map(Flow::Return),
            StmtKind::Require(condition, reason) => {
                if !self.holds(condition, locals)? {
                    let reason = reason.as_ref().map(|text| String::from_utf8_lossy(text).into());
                    return Err(self.revert(Revert::Require(reason)));
                }
            }
            StmtKind::Check(condition, fault) => {
                let holds = self.holds(condition, locals)?;
                self.require(holds, Revert::Fault(*fault))?;
            }
            StmtKind::Transfer(account, amount) => {
                self.pay(account, amount, locals)?.map_err(|cause| self.revert(cause))?;
            }
            StmtKind::Input(input, value) => {
                let words = self.value(value, locals)?.into_words();
                self.prover.set(*input, words);
            }
            StmtKind::Key(input, account) => {
                let account = address(self.word(account, locals)?);
                self.put_key(*input, account)?;
            }
            StmtKind::AuthorKey(input, ciphertext) => {
                let ciphertext = self.value(ciphertext, locals)?.into_words();
                if !is_zero(&ciphertext) {
                    self.put_key(*input, author(&ciphertext))?;
                }
            }
            StmtKind::Supply(supply) => locals[supply.target.0] = self.supply(supply)?,
            StmtKind::Proved(check) => {
                if let Some(fault) = self.prover.fault(*check) {
                    return Err(self.revert(Revert::Fault(fault)));
                }
            }
        }
        Ok(Flow::Next)
    }

    fn supply(&mut self, supply: &Supply) -> Result<Value, Error> {
        let argument = supply.argument.map(|position| self.arguments[position]);
        let words = self.prover.supply(supply.check, supply.input, argument)?;
        self.outputs[supply.offset..][..words.len()].copy_from_slice(&words);
        let circuit = self.entry.circuit.as_ref().unwrap_or(&NO_CIRCUIT);
        Ok(match circuit.inputs[supply.input.0].kind {
            InputKind::Cipher => Value::Cipher(words),
            _ => Value::Word(words[0]),
        })
    }

    fn put_key(&mut self, input: InputId, account: Address) -> Result<(), Error> {
        let key: PublicKey = match self.identity.secret {
            // A first transaction announces this key only after it has been simulated.
            Some(secret) if account == self.environment.sender => {
                self.identity.cipher.public_key(secret)
            }
            _ => {
                self.view.public_key(account)?.ok_or_else(|| self.revert(Revert::NoKey(account)))?
            }
        };
        self.prover.set(input, key);
        Ok(())
    }

    fn balance(&mut self, account: Address) -> Result<&mut U256, Error> {
        Ok(match self.balances.entry(account) {
            Slot::Occupied(known) => known.into_mut(),
            Slot::Vacant(slot) => slot.insert(self.view.balance(account)?),
        })
    }

    fn move_wei(&mut self, from: Address, to: Address, amount: U256) -> Result<(), Error> {
        let source = self.balance(from)?;
        *source = source.saturating_sub(amount);
        let target = self.balance(to)?;
        *target = target.saturating_add(amount);
        Ok(())
    }

    /// Pays from the contract. The inner error is why the payment failed.
    fn pay(
        &mut self,
        account: &Expr,
        amount: &Expr,
        locals: &[Value],
    ) -> Result<Result<(), Revert>, Error> {
        let (account, needs) = (address(self.word(account, locals)?), self.word(amount, locals)?);
        let contract = self.environment.contract;
        let has = *self.balance(contract)?;
        Ok(if has < needs {
            Err(Revert::Balance { has, needs })
        } else if account == contract && self.entry.name != CONSTRUCTOR {
            // The contract has no `receive` function, so once it has code it refuses ether.
            Err(Revert::NotPayable)
        } else {
            Ok(self.move_wei(contract, account, needs)?)
        })
    }

    fn holds(&mut self, condition: &Expr, locals: &[Value]) -> Result<bool, Error> {
        Ok(!self.word(condition, locals)?.is_zero())
    }

    fn word(&mut self, expr: &Expr, locals: &[Value]) -> Result<U256, Error> {
        Ok(self.value(expr, locals)?.word())
    }

    fn words(&mut self, exprs: &[Expr], locals: &[Value]) -> Result<Vec<U256>, Error> {
        exprs.iter().map(|expr| self.word(expr, locals)).collect()
    }

    fn values(&mut self, exprs: &[Expr], locals: &[Value]) -> Result<Vec<Value>, Error> {
        exprs.iter().map(|expr| self.value(expr, locals)).collect()
    }

    fn value(&mut self, expr: &Expr, locals: &[Value]) -> Result<Value, Error> {
        let ty = |expr: &Expr| match expr.shape {
            Shape::Plain(ty) => ty.word(),
            Shape::Cipher => Ty::Uint(256),
        };
        Ok(Value::Word(match &expr.kind {
            ExprKind::Const(_) if expr.shape == Shape::Cipher => {
                return Ok(Value::Cipher(vec![U256::ZERO; self.contract.layout.cipher_words]));
            }
            ExprKind::Const(value) => *value,
            ExprKind::Local(local) => return Ok(locals[local.0].clone()),
            ExprKind::Load(variable, keys) => {
                let keys = self.words(keys, locals)?;
                return Ok(self.storage.load(*variable, keys)?);
            }
            ExprKind::Global(global) => self.global(*global),
            ExprKind::Balance(account) => {
                let account = address(self.word(account, locals)?);
                *self.balance(account)?
            }
            ExprKind::Unary(op, operand) => op.apply(ty(expr), self.word(operand, locals)?),
            ExprKind::Binary(op, left, right) => {
                let a = self.word(left, locals)?;
                match (op, a.is_zero()) {
                    (Operator::And, true) | (Operator::Or, false) => a,
                    _ => op
                        .apply(ty(left), a, self.word(right, locals)?)
                        .map_err(|fault| self.revert(Revert::Fault(fault)))?,
                }
            }
            ExprKind::Cast(operand) => ty(expr).wrap(self.word(operand, locals)?),
            ExprKind::Conditional(condition, then, otherwise) => {
                let taken = if self.holds(condition, locals)? { then } else { otherwise };
                return self.value(taken, locals);
            }
            ExprKind::Call(function, arguments) => {
                let arguments = self.values(arguments, locals)?;
                return Ok(self.call(*function, arguments)?.swap_remove(0));
            }
            ExprKind::Send(account, amount) => {
                U256::from(self.pay(account, amount, locals)?.is_ok())
            }
        }))
    }

    fn global(&self, global: Global) -> U256 {
        let environment = self.environment;
        match global {
            Global::Sender | Global::Origin => word(environment.sender),
            Global::Value => environment.value,
            Global::This => word(environment.contract),
            Global::GasPrice => environment.gas_price,
            Global::Timestamp => environment.timestamp,
            Global::Number => environment.number,
            Global::Coinbase => word(environment.coinbase),
            Global::Difficulty => environment.difficulty,
            Global::GasLimit => environment.gas_limit,
        }
    }
}
