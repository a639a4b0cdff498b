//! Where values cross between the chain and the circuit: inputs, openings, reveals, encryptions.

use super::Lowerer;
use super::number::{Import, Number};
use super::value::{Chain, Value};
use crate::circuit::builder::MY_KEY;
use crate::circuit::{CheckKind, InputId, InputKind, Op, Wire};
use crate::contract::Type;
use crate::program::{ExprKind, Global, LocalId, Shape, StmtKind, Supply};
use crate::source::Span;
use crate::typed::Owner;
use crate::{Code, Diagnostic};

impl Lowerer<'_> {
    /// An input, named after the words of the code that needs it.
    fn input(&mut self, kind: InputKind, suffix: &str) -> InputId {
        let code = &self.context.text[self.circuit.span.range()];
        let words = code.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let words = words.filter(|word| !word.is_empty() && word.len() < 32).take(3);
        let name: Vec<&str> = words.chain([suffix]).collect();
        self.circuit.input(name.join("_"), kind)
    }

    /// The plaintext of a value, in the circuit.
    pub(super) fn wire(&mut self, value: Value) -> Wire {
        let chain = match self.reusable(value) {
            Value::Wire(wire) => return wire,
            Value::Chain(chain) => chain,
        };
        let (facts, ty) = (self.numbers[chain.number], chain.ty.word());
        let foldable = chain.is_cipher() || self.context.options.fold_constants;
        let wire = match (facts.plain, facts.constant) {
            (Some(plain), _) => plain,
            (_, Some(constant)) if foldable => self.circuit.constant(constant, ty),
            _ => {
                let outer = std::mem::replace(&mut self.circuit.span, chain.span);
                let wire = self.import(chain);
                self.circuit.span = outer;
                wire
            }
        };
        self.circuit.cast(wire, ty)
    }

    fn import(&mut self, chain: Chain) -> Wire {
        let (facts, is_cipher) = (self.numbers[chain.number], chain.is_cipher());
        let earlier = facts.import.filter(|_| self.context.options.cache_inputs);
        let import = earlier.unwrap_or_else(|| self.new_import(&chain));
        // The chain fills the input on every path that uses it, always with the same value.
        if !earlier.is_some_and(|import| self.regions.has_run(import.region)) {
            self.numbers[chain.number].import =
                Some(Import { region: self.cursor.region, ..import });
            let chain = if import.author.is_some() { self.snapshot(chain) } else { chain };
            if let Some(author) = import.author {
                self.emit(StmtKind::AuthorKey(author, chain.expr.clone()));
            }
            self.emit(StmtKind::Input(import.input, chain.expr));
        }
        if is_cipher {
            let guard = self.guard();
            self.circuit.rely_on(import.wire, guard);
        }
        import.wire
    }

    fn new_import(&mut self, chain: &Chain) -> Import {
        let (facts, ty, region) = (self.numbers[chain.number], chain.ty.word(), self.cursor.region);
        if !chain.is_cipher() {
            self.diagnostics.extend(facts.volatile.map(|cause| volatile(chain.span, cause)));
            let input = self.input(InputKind::Value(ty), "value");
            return Import {
                input,
                author: None,
                wire: self.circuit.node(Op::Input(input), ty),
                region,
            };
        }
        let looked_up = self.context.options.layout.names_author && !facts.self_authored;
        let author = looked_up.then(|| self.input(InputKind::Key, "author"));
        let input = self.input(InputKind::Cipher, "cipher");
        Import {
            input,
            author,
            wire: self.circuit.open(input, author.unwrap_or(MY_KEY), ty),
            region,
        }
    }

    /// A public value that the chain needs.
    pub(super) fn public(&mut self, value: Value, ty: Type) -> Chain {
        match value {
            Value::Chain(chain) if !chain.is_cipher() => chain,
            _ => {
                self.refuse_hidden(self.circuit.span);
                self.zero(ty, false)
            }
        }
    }

    pub(super) fn refuse_hidden(&mut self, span: Span) {
        let message = "the chain needs a value that was revealed under a private condition";
        let error = Diagnostic::error(Code::RevealUnderCondition, span, message).help(
            "in front of the condition, a `reveal` publishes its value whichever branch runs",
        );
        self.refuse_under_condition(error);
    }

    pub(super) fn refuse_under_condition(&mut self, error: Diagnostic) {
        self.diagnostics.push(error.related(self.cursor.condition, "this condition is private"));
    }

    /// `reveal(value, all)`. Under a private condition it publishes nothing.
    pub(super) fn publish(&mut self, value: Value, ty: Type) -> Value {
        if matches!(&value, Value::Chain(chain) if !chain.is_cipher()) {
            return value;
        }
        let plain = self.wire(value);
        if self.cursor.private_depth > 0 {
            return Value::Wire(plain);
        }
        let input = self.input(InputKind::Value(ty.word()), "revealed");
        let claimed = self.circuit.node(Op::Input(input), ty.word());
        let (local, number) =
            self.supply(Shape::Plain(ty), input, plain, CheckKind::Equal(plain, claimed), None);
        Value::Chain(self.chain(ExprKind::Local(local), ty, false, number))
    }

    /// Takes something from the sender, and checks it whenever the chain gets here.
    fn supply(
        &mut self,
        shape: Shape,
        input: InputId,
        plain: Wire,
        check: CheckKind,
        argument: Option<usize>,
    ) -> (LocalId, Number) {
        let guard = self.flag();
        let check = self.circuit.check(guard, check);
        let (target, offset) = (self.temporary(shape), self.output_words);
        self.output_words += match shape {
            Shape::Cipher => self.context.options.layout.cipher_words,
            Shape::Plain(_) => 1,
        };
        self.emit(StmtKind::Supply(Supply { target, input, offset, check, argument }));
        let number = self.numbers.fresh(&[]);
        self.numbers[number].plain = Some(plain);
        (target, number)
    }

    /// The private argument at `position`, which the sender encrypts for itself.
    pub(super) fn argument(&mut self, position: usize, name: &str, ty: Type) -> Chain {
        let cipher = self.circuit.input(format!("{name}_argument"), InputKind::Cipher);
        let plain = self.circuit.node(Op::Plaintext(cipher), ty.word());
        let check = CheckKind::Encrypt { plain, key: MY_KEY, cipher };
        let (local, number) = self.supply(Shape::Cipher, cipher, plain, check, Some(position));
        if let Type::Enum(_) = ty {
            // The plaintext's own range check admits any byte.
            self.cast(Value::Wire(plain), Type::Uint(8), ty);
        }
        self.sealed.insert((self.frame.copy, plain, MY_KEY), (local, number, self.cursor.region));
        self.chain(ExprKind::Local(local), ty, true, number)
    }

    fn key(&mut self, owner: Owner) -> InputId {
        let Owner::Of(variable) = owner else { return MY_KEY };
        let account = self.account(variable);
        if account.number == self.global(Global::Sender).number {
            return MY_KEY;
        }
        if self.cursor.private_depth > 0 {
            let message = "a value cannot go to another account under a private condition";
            self.refuse_under_condition(Diagnostic::error(
                Code::TransferUnderCondition,
                self.circuit.span,
                message,
            ));
        }
        let earlier = self.numbers[account.number].key;
        let input = earlier.map_or_else(|| self.input(InputKind::Key, "key"), |key| key.0);
        if !earlier.is_some_and(|key| self.regions.has_run(key.1)) {
            self.numbers[account.number].key = Some((input, self.cursor.region));
            self.emit(StmtKind::Key(input, account.expr));
        }
        input
    }

    /// A new ciphertext of `plain` for `owner`, or one already made.
    pub(super) fn encrypt(&mut self, plain: Wire, ty: Type, owner: Owner) -> Chain {
        let key = self.key(owner);
        let slot = (self.frame.copy, plain, key);
        let earlier = self.sealed.get(&slot).copied().filter(|made| self.regions.has_run(made.2));
        let (local, number, _) = earlier.unwrap_or_else(|| {
            let cipher = self.input(InputKind::Cipher, "new");
            let check = CheckKind::Encrypt { plain, key, cipher };
            let (local, number) = self.supply(Shape::Cipher, cipher, plain, check, None);
            self.sealed.insert(slot, (local, number, self.cursor.region));
            (local, number, self.cursor.region)
        });
        self.chain(ExprKind::Local(local), ty, true, number)
    }

    /// A value as `owner`'s, which the checker has allowed. Mine may stay in the circuit.
    pub(super) fn give(&mut self, value: Value, ty: Type, owner: Owner) -> Value {
        let value = self.convert(value, ty);
        match (value, owner) {
            (value, Owner::All) => value,
            (Value::Chain(chain), _) if chain.is_cipher() => Value::Chain(chain),
            (value, _) if value.constant().is_some_and(|c| c.is_zero()) => {
                Value::Chain(self.zero(ty, true))
            }
            (value, Owner::Me) => Value::Wire(self.wire(value)),
            (value, owner) => {
                let plain = self.wire(value);
                Value::Chain(self.encrypt(plain, ty, owner))
            }
        }
    }

    /// The same, but on chain.
    pub(super) fn give_on_chain(&mut self, value: Value, ty: Type, owner: Owner) -> Chain {
        match (self.give(value, ty, owner), owner) {
            (value, Owner::All) => self.public(value, ty),
            (Value::Chain(chain), _) => chain,
            (Value::Wire(plain), owner) => self.encrypt(plain, ty, owner),
        }
    }
}

fn volatile(span: Span, cause: Span) -> Diagnostic {
    let warning = Diagnostic::warning(
        Code::Volatile,
        span,
        "a value that can change before mining enters a proof",
    )
    .help("the transaction fails if the value has changed when it is mined");
    if cause == span { warning } else { warning.related(cause, "this can change") }
}
