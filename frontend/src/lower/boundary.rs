//! Where values cross between the chain and the circuit: inputs, openings, reveals, encryptions.

use rustc_hash::FxHashMap;
use zkay_ir::additive;

use super::call::InstanceId;
use super::code::RegionId;
use super::numbering::{CircuitInput, ValueNumber};
use super::value::{OnChainValue, Value};
use super::{Context, Lowerer};
use crate::circuit::builder::MY_KEY;
use crate::circuit::{CheckKind, Form, InputId, InputKind, Op, Wire};
use crate::contract::Type;
use crate::program::{Additive, ExprKind, Global, LocalId, Shape, StmtKind, Supply};
use crate::source::Span;
use crate::typed::{Local, Owner};
use crate::word::U256;
use crate::{Code, Diagnostic};

/// What the sender supplies to one function: ciphertexts and revealed values.
#[derive(Default)]
pub struct Supplied {
    /// Their size in calldata.
    pub words: usize,
    /// The ciphertexts already made, by instance, plaintext, key and shape.
    encryptions: FxHashMap<(InstanceId, Wire, InputId, Shape), Encryption>,
}

#[derive(Clone, Copy)]
struct Encryption {
    local: LocalId,
    number: ValueNumber,
    region: RegionId,
}

impl Lowerer<'_> {
    /// An input, named after the words of the code that needs it.
    fn input(&mut self, kind: InputKind, suffix: &str) -> InputId {
        self.circuit.input(self.label(suffix), kind)
    }

    /// The same for a private value.
    pub(super) fn private_input(&mut self, form: Form, suffix: &str) -> InputId {
        self.circuit.input(form.name(&self.label(suffix)), InputKind::Cipher)
    }

    fn label(&self, suffix: &str) -> String {
        let code = &self.context.text[self.circuit.span.range()];
        let words = code.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let words = words.filter(|word| !word.is_empty() && word.len() < 32).take(3);
        words.chain([suffix]).collect::<Vec<_>>().join("_")
    }

    /// The plaintext of a value, in the circuit.
    pub(super) fn wire(&mut self, value: Value) -> Wire {
        let on_chain = match self.evaluate_once(value) {
            Value::Wire(wire) => return wire,
            Value::OnChain(on_chain) => on_chain,
        };
        if let Shape::Opaque(_) = on_chain.expr.shape {
            let message = "a private condition cannot choose a value of this type";
            let help =
                "a circuit holds only `bool`, integers, addresses and enums, and private `bytesN`";
            let error = Diagnostic::error(Code::RevealUnderCondition, on_chain.span, message);
            self.diagnostics.push(error.help(help));
        }
        let (info, ty) = (self.values[on_chain.number], on_chain.ty.word());
        let foldable = on_chain.is_ciphertext() || self.context.options.fold_constants;
        let wire = match (info.plaintext, info.constant) {
            (Some(plaintext), _) => plaintext,
            (_, Some(constant)) if foldable => self.circuit.constant(constant, ty),
            _ => {
                let outer = std::mem::replace(&mut self.circuit.span, on_chain.span);
                let wire = self.input_wire(on_chain);
                self.circuit.span = outer;
                wire
            }
        };
        self.circuit.cast(wire, ty)
    }

    /// Puts an on-chain value in the statement, unless it is there, and opens it if need be.
    fn input_wire(&mut self, on_chain: OnChainValue) -> Wire {
        let (info, is_ciphertext) = (self.values[on_chain.number], on_chain.is_ciphertext());
        let earlier = info.input.filter(|_| self.context.options.cache_inputs);
        let placed = earlier.unwrap_or_else(|| self.new_input(&on_chain));
        // The chain fills the input on every path that uses it, always with the same value.
        if !earlier.is_some_and(|placed| self.code.regions.dominates(placed.region)) {
            self.values[on_chain.number].input =
                Some(CircuitInput { region: self.code.cursor.region, ..placed });
            let on_chain = if placed.author.is_some() { self.spill(on_chain) } else { on_chain };
            if let Some(author) = placed.author {
                self.code.emit(StmtKind::AuthorKey(author, on_chain.expr.clone()));
            }
            self.code.emit(StmtKind::Input(placed.input, on_chain.expr));
        }
        if is_ciphertext {
            let guard = self.guard();
            self.circuit.add_use(placed.wire, guard);
        }
        placed.wire
    }

    fn new_input(&mut self, on_chain: &OnChainValue) -> CircuitInput {
        let (info, ty, region) =
            (self.values[on_chain.number], on_chain.ty.word(), self.code.cursor.region);
        if !on_chain.is_ciphertext() {
            self.diagnostics.extend(info.volatile.map(|cause| volatile(on_chain.span, cause)));
            let input = self.input(InputKind::Value(ty), "value");
            return CircuitInput {
                input,
                author: None,
                wire: self.circuit.node(Op::Input(input), ty),
                region,
            };
        }
        let form = match on_chain.expr.shape {
            Shape::Additive(Additive::Notes) => Form::Commitment,
            Shape::Additive(Additive::ElGamal) => Form::ElGamal,
            _ => Form::Ciphertext,
        };
        self.warn_if_contested(on_chain);
        let names_author = self.context.options.layout.names_author && form == Form::Ciphertext;
        let looked_up = names_author && !info.self_authored;
        let author = looked_up.then(|| self.input(InputKind::Key, "author"));
        let input = self.private_input(form, "cipher");
        CircuitInput {
            input,
            author,
            wire: self.circuit.open(input, author.unwrap_or(MY_KEY), ty),
            region,
        }
    }

    /// A public value that the chain needs.
    pub(super) fn public(&mut self, value: Value, ty: Type) -> OnChainValue {
        match value {
            Value::OnChain(on_chain) if !on_chain.is_ciphertext() => on_chain,
            _ => {
                self.refuse_unpublished(self.circuit.span);
                self.zero(ty, false)
            }
        }
    }

    pub(super) fn refuse_unpublished(&mut self, span: Span) {
        let message = "the chain needs a value that was revealed under a private condition";
        let error = Diagnostic::error(Code::RevealUnderCondition, span, message).help(
            "in front of the condition, a `reveal` publishes its value whichever branch runs",
        );
        self.refuse_under_condition(error);
    }

    pub(super) fn refuse_under_condition(&mut self, error: Diagnostic) {
        self.diagnostics
            .push(error.related(self.code.cursor.condition, "this condition is private"));
    }

    /// `reveal(value, all)`. Under a private condition it publishes nothing.
    pub(super) fn publish(&mut self, value: Value, ty: Type) -> Value {
        if matches!(&value, Value::OnChain(on_chain) if !on_chain.is_ciphertext()) {
            return value;
        }
        let plaintext = self.wire(value);
        if self.code.cursor.private_depth > 0 {
            return Value::Wire(plaintext);
        }
        let input = self.input(InputKind::Value(ty.word()), "revealed");
        let claimed = self.circuit.node(Op::Input(input), ty.word());
        let (local, number) = self.supply(
            Shape::Plain(ty),
            input,
            plaintext,
            CheckKind::Equal(plaintext, claimed),
            None,
        );
        Value::OnChain(self.on_chain(ExprKind::Local(local), ty, false, number))
    }

    /// Takes something from the sender, and checks it whenever the chain gets here.
    pub(super) fn supply(
        &mut self,
        shape: Shape,
        input: InputId,
        plaintext: Wire,
        check: CheckKind,
        argument: Option<usize>,
    ) -> (LocalId, ValueNumber) {
        let guard = self.flag();
        let check = self.circuit.check(guard, check);
        let (target, offset) = (self.temporary(shape), self.supplied.words);
        self.supplied.words += match shape {
            Shape::Cipher => self.context.options.layout.cipher_words,
            Shape::Additive(_) => additive::WORDS,
            Shape::Plain(_) | Shape::Opaque(_) => 1,
        };
        self.code.emit(StmtKind::Supply(Supply { target, input, offset, check, argument }));
        (target, self.number_of(plaintext))
    }

    /// A new on-chain value that the circuit already knows.
    fn number_of(&mut self, plaintext: Wire) -> ValueNumber {
        let number = self.values.fresh(&[]);
        self.values[number].plaintext = Some(plaintext);
        number
    }

    /// The private argument at `position`, which the sender encrypts for its owner. Where nothing
    /// would use that ciphertext, the chain has zero in its place. One with `<+>` is encrypted only
    /// where the chain comes to need it.
    pub(super) fn argument(&mut self, position: usize, param: &Local) -> Value {
        let (ty, key) = (param.ty, self.key(param.owner));
        let name = param.name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '$', "_");
        let ciphertext = self.circuit.input(format!("{name}_argument"), InputKind::Cipher);
        let plaintext = self.circuit.node(Op::Plaintext(ciphertext), ty.word());
        if param.additive.is_some() {
            self.circuit.omit_ciphertext(ciphertext, position);
            return self.coerce(Value::Wire(plaintext), ty, param.owner, param.additive);
        }
        let Context { entry, unencrypted, .. } = self.context;
        let (local, number) = if entry.is_some_and(|entry| unencrypted.contains(&(entry, position)))
        {
            self.circuit.omit_ciphertext(ciphertext, position);
            let (local, zero) = (self.temporary(Shape::Cipher), self.zero(ty, true));
            self.code.emit(StmtKind::Set(local, zero.expr));
            (local, self.number_of(plaintext))
        } else {
            let check = CheckKind::Encrypt { plain: plaintext, key, cipher: ciphertext };
            self.supply(Shape::Cipher, ciphertext, plaintext, check, Some(position))
        };
        if let Type::Enum(_) = ty {
            // The plaintext's own range check admits any byte.
            self.cast(Value::Wire(plaintext), Type::Uint(8), ty);
        }
        let encryption = Encryption { local, number, region: self.code.cursor.region };
        self.supplied
            .encryptions
            .insert((self.frame.instance, plaintext, key, Shape::Cipher), encryption);
        Value::OnChain(self.on_chain(ExprKind::Local(local), ty, true, number))
    }

    /// The input that holds `owner`'s public key.
    pub(super) fn key(&mut self, owner: Owner) -> InputId {
        let Owner::Of(variable) = owner else { return MY_KEY };
        let account = self.account(variable);
        if account.number == self.global(Global::Sender).number {
            return MY_KEY;
        }
        if self.code.cursor.private_depth > 0 {
            let message = "a value cannot go to another account under a private condition";
            let error = Diagnostic::error(Code::TransferUnderCondition, self.circuit.span, message);
            self.refuse_under_condition(error);
        }
        let earlier = self.values[account.number].key;
        let input = earlier.map_or_else(|| self.input(InputKind::Key, "key"), |(input, _)| input);
        if !earlier.is_some_and(|(_, region)| self.code.regions.dominates(region)) {
            self.values[account.number].key = Some((input, self.code.cursor.region));
            self.code.emit(StmtKind::Key(input, account.expr));
        }
        input
    }

    /// A new ciphertext or `<+>` value of `plaintext` for `owner`, or one already made.
    pub(super) fn encrypt(
        &mut self,
        plaintext: Wire,
        ty: Type,
        owner: Owner,
        additive: Option<Additive>,
    ) -> OnChainValue {
        let (key, shape) = (self.key(owner), Shape::private(additive));
        let request = (self.frame.instance, plaintext, key, shape);
        let earlier = self.supplied.encryptions.get(&request).copied();
        let earlier = earlier.filter(|made| self.code.regions.dominates(made.region));
        let Encryption { local, number, .. } = earlier.unwrap_or_else(|| {
            let form = match additive {
                None => Form::Ciphertext,
                Some(Additive::Notes) => Form::Note,
                Some(Additive::ElGamal) => Form::ElGamal,
            };
            let ciphertext = self.private_input(form, "new");
            let check = CheckKind::Encrypt { plain: plaintext, key, cipher: ciphertext };
            let (local, number) = self.supply(shape, ciphertext, plaintext, check, None);
            let encryption = Encryption { local, number, region: self.code.cursor.region };
            self.supplied.encryptions.insert(request, encryption);
            encryption
        });
        self.shaped(ExprKind::Local(local), shape, ty, number)
    }

    /// Converts a value to a type, an owner and a shape, as the checker has allowed. A value for
    /// the sender may stay a wire.
    pub(super) fn coerce(
        &mut self,
        value: Value,
        ty: Type,
        owner: Owner,
        additive: Option<Additive>,
    ) -> Value {
        let (value, shape) = (self.convert(value, ty), Shape::private(additive));
        match (value, owner) {
            (value, Owner::All) => value,
            (Value::OnChain(on_chain), _) if on_chain.expr.shape == shape => {
                Value::OnChain(on_chain)
            }
            (Value::OnChain(on_chain), _) if on_chain.expr.constant() == Some(U256::ZERO) => {
                Value::OnChain(self.zero_of(shape, ty))
            }
            (value, owner)
                if (owner != Owner::Me || !self.can_prove())
                    && let Some(number) = self.number(&value, ty, additive) =>
            {
                Value::OnChain(number)
            }
            (value, Owner::Me) => Value::Wire(self.wire(value)),
            (value, owner) => {
                let plaintext = self.wire(value);
                Value::OnChain(self.encrypt(plaintext, ty, owner, additive))
            }
        }
    }

    /// The same, but the result is on chain, so a wire is encrypted.
    pub(super) fn materialise(
        &mut self,
        value: Value,
        ty: Type,
        owner: Owner,
        additive: Option<Additive>,
    ) -> OnChainValue {
        if let Some(number) = self.number(&value, ty, additive) {
            return number;
        }
        match (self.coerce(value, ty, owner, additive), owner) {
            (value, Owner::All) => self.public(value, ty),
            (Value::OnChain(on_chain), _) => on_chain,
            (Value::Wire(plaintext), owner) => self.encrypt(plaintext, ty, owner, additive),
        }
    }
}

fn volatile(span: Span, cause: Span) -> Diagnostic {
    let message = "a value that can change before mining enters a proof";
    let warning = Diagnostic::warning(Code::Volatile, span, message)
        .help("the transaction fails if the value has changed when it is mined");
    if cause == span { warning } else { warning.related(cause, "this can change") }
}
