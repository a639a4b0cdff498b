//! The main template: the statement, then each check after the values that it needs.

mod additive;

use std::collections::HashSet;

use zkay_ir::circuit::{Check, CheckKind, Circuit, Form, InputId, InputKind, Op, Wire};
use zkay_ir::source::Source;
use zkay_ir::word::{BinaryOp, Ty, UnaryOp};

use super::body::{Body, list};
use super::cipher::{CipherTemplates, DomainArgument, Secrets, templates};
use super::inputs::{RSA_DIGITS, Signal};
use super::words::{Word, Words, limb_count};
use crate::forms::{Use, uses_any};
use crate::gadgets::HighHalf;
use crate::{Compression, Params};

/// The body of the main template, and its input signals.
pub(super) fn write(
    circuit: &Circuit,
    source: &Source,
    params: Params,
) -> (String, Vec<(String, Signal)>) {
    let mut writer = Writer {
        circuit,
        params,
        cipher: templates(params.cipher),
        words: Words::new(Body::new(source)),
        signals: Vec::new(),
        declared: HashSet::new(),
        key_signals: HashSet::new(),
        domain: None,
    };
    writer.statement();
    let domain = circuit.domain().filter(|_| uses_any(circuit, &[Form::Ciphertext]));
    writer.domain = domain.map(|input| writer.domain_signal(input));
    for check in &circuit.checks {
        writer.check(check);
    }
    writer.nodes_below(circuit.nodes.len());
    (writer.words.body.finish(), writer.signals)
}

struct Writer<'a> {
    circuit: &'a Circuit,
    params: Params,
    cipher: CipherTemplates,
    words: Words<'a>,
    signals: Vec<(String, Signal)>,
    /// The ciphertexts whose plaintext has an input signal.
    declared: HashSet<InputId>,
    /// The signals that have been worked out from a key, for all its uses.
    key_signals: HashSet<String>,
    /// The signal that gives the cipher its domain, if the circuit has one and has ciphertexts.
    domain: Option<String>,
}

impl Writer<'_> {
    /// The user's name with the input's index, which makes it unique and never a keyword.
    fn name(&self, id: InputId) -> String {
        if let Some(position) = self.circuit.argument(id) {
            return format!("argument{position}");
        }
        let label = self.circuit.inputs[id.0].label();
        let mut label = label.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        if !label.trim_start_matches('_').starts_with(|c: char| c.is_ascii_alphabetic()) {
            label.insert(0, 'v');
        }
        format!("{label}_{}", id.0)
    }

    fn input(&mut self, name: String, len: Option<usize>, signal: Signal) -> String {
        let size = len.map(|len| format!("[{len}]")).unwrap_or_default();
        self.words.body.line(format_args!("signal input {name}{size};"));
        self.signals.push((name.clone(), signal));
        name
    }

    fn statement(&mut self) {
        let (circuit, layout) = (self.circuit, self.params.layout());
        let len = circuit.statement_len(layout);
        self.words.body.heading("What the contract computes. It checks that each is in range.");
        self.input("statement".into(), Some(len), Signal::Statement);
        for (index, (input, start)) in
            circuit.inputs.iter().zip(circuit.offsets(layout)).enumerate()
        {
            let (name, count) = (self.name(InputId(index)), input.elements(layout));
            let elements = (start..start + count).map(|at| format!("statement[{at}]"));
            let body = &mut self.words.body;
            match input.kind {
                InputKind::Context if circuit.domain() == Some(InputId(index)) => {
                    body.scalar(name, format_args!("statement[{start}]"))
                }
                InputKind::Context => {
                    body.line(
                        "// circomspect: nothing reads this, but it ties the proof to a sender",
                    );
                    body.scalar(name, format_args!("statement[{start}]"))
                }
                InputKind::Value(Ty::Bool) => body.scalar(name, format_args!("statement[{start}]")),
                InputKind::Value(_) => body.array(name, count, list(elements.rev())),
                _ => body.array(name, count, list(elements)),
            };
        }
        self.compression(len);
        let my_key =
            circuit.my_key().filter(|_| uses_any(circuit, &[Form::Ciphertext, Form::Note]));
        if let (Some(key), Secrets::Ecdh) = (my_key, self.cipher.secrets) {
            self.words.body.heading("The sender knows the secret of the announced key.");
            self.input("secretKey".into(), None, Signal::EcdhSecret);
            let value = format!("OwnSecret()(secretKey, {})", self.name(key));
            self.words.body.array("secret".into(), 248, value);
        }
    }

    fn domain_signal(&mut self, input: InputId) -> String {
        let element = self.name(input);
        if self.cipher.domain == DomainArgument::MatchElement {
            return element;
        }
        self.words.body.heading("Every ciphertext is bound to this deployment.");
        self.words.body.array("domainWord".into(), 256, format_args!("DomainBits()({element})"))
    }

    fn compression(&mut self, len: usize) {
        const TITLE: &str = "The public signals, which stand for the statement.";
        match self.params.compression_of(self.circuit) {
            Compression::None => {}
            Compression::Hybrid => {
                self.words.body.heading(TITLE);
                self.input("keccak".into(), None, Signal::Keccak);
                self.words.body.line("signal output alpha, beta, gamma;");
                let call = format!("CompressHybrid({len})(statement, keccak)");
                self.words.body.line(format_args!("(alpha, beta, gamma) <== {call};"));
            }
            Compression::Sha256 => {
                let widths = self.circuit.inputs.iter().flat_map(|input| match input.kind {
                    InputKind::Context => vec![248],
                    InputKind::Value(ty) if ty.bits() < 256 => vec![ty.bits()],
                    _ => vec![128; input.elements(self.params.layout())],
                });
                let call = format!("CompressSha256({len}, {})(statement)", list(widths));
                self.words.body.heading(TITLE);
                self.words.body.line(format_args!("signal output digest <== {call};"));
            }
        }
    }

    fn nodes_below(&mut self, end: usize) {
        for index in self.words.len()..end {
            let node = &self.circuit.nodes[index];
            let name = format!("{}{index}", stem(node.op));
            self.words.body.at(node.span);
            let word = match node.op {
                Op::Const(value) => Word::constant(name, node.ty, value),
                Op::Input(input) => Word::from_limbs(self.name(input), node.ty).renamed(name),
                Op::Plaintext(input) => {
                    let again = if self.declared.insert(input) { "" } else { &name };
                    let name = format!("{}_plain{again}", self.name(input));
                    let signal = Signal::Plaintext(input, node.ty);
                    let name = self.input(name, Some(limb_count(node.ty)), signal);
                    self.words.private(name, node.ty)
                }
                Op::Unary(op, a) => self.words.unary(name, op, a),
                Op::Binary(op, a, b) => self.words.binary(name, op, a, b),
                Op::Shift(shift, a, places) => self.words.shift(name, shift, a, places),
                Op::Cast(a) => self.words.cast(name, a, node.ty),
                Op::Select(condition, a, b) => self.words.select(name, condition, a, b),
            };
            self.words.push(word);
        }
    }

    fn check(&mut self, check: &Check) {
        let last = match check.kind {
            CheckKind::Equal(a, b) => a.max(b),
            CheckKind::Assert(wire, _)
            | CheckKind::Encrypt { plain: wire, .. }
            | CheckKind::Decrypt { plain: wire, .. } => wire,
        };
        self.nodes_below(last.max(check.guard).0 + 1);
        self.words.body.at(check.span);
        let guard = self.words.flag(check.guard);
        if let Some(it) = Use::of(self.circuit, check).filter(|it| it.form != Form::Ciphertext) {
            return self.additive(&guard, it);
        }
        match check.kind {
            CheckKind::Assert(wire, fault) => {
                let holds = self.words.flag(wire);
                self.words
                    .body
                    .line(format_args!("EqualIf(1)({guard}, [{holds}], [1]); // {fault}"));
            }
            CheckKind::Equal(a, b) => {
                let count = limb_count(self.words.ty(a));
                let (a, b) = (self.words.limbs(a), self.words.limbs(b));
                self.words.body.line(format_args!("EqualIf({count})({guard}, {a}, {b});"));
            }
            CheckKind::Encrypt { plain, key, cipher } => {
                self.ciphertext(&guard, plain, key, cipher, false)
            }
            CheckKind::Decrypt { plain, author, cipher } => {
                self.ciphertext(&guard, plain, author, cipher, true)
            }
        }
    }

    fn ciphertext(
        &mut self,
        guard: &str,
        plain: Wire,
        key: InputId,
        ciphertext: InputId,
        opens: bool,
    ) {
        self.prepare_key(key);
        let (name, key_name) = (self.name(ciphertext), self.name(key));
        let has_marks = self.domain.is_some() && self.cipher.secrets == Secrets::Ecdh;
        let high_half = has_marks.then(|| HighHalf::of(self.words.ty(plain), opens));
        let reads_sign = matches!(high_half, Some(HighHalf::AnyMark | HighHalf::MarkOrEncrypted));
        let bits = if reads_sign { self.words.plaintext(plain, true) } else { String::new() };
        let plain = self.words.plaintext(plain, self.cipher.takes_bits);
        let mut arguments = format!("{key_name}_prepared, {plain}, {name}");
        if let Secrets::Rsa(padding) = self.cipher.secrets {
            let bytes = padding.randomness_len(self.domain.is_some());
            for (suffix, len, signal) in [
                ("randomness", bytes, Signal::Randomness(ciphertext, bytes)),
                ("inverse", RSA_DIGITS, Signal::Inverse { ciphertext, key }),
            ] {
                arguments += ", ";
                arguments += &self.input(format!("{name}_{suffix}"), Some(len), signal);
            }
        }
        if let Some(domain) = &self.domain
            && self.cipher.domain != DomainArgument::KeyBits
        {
            arguments += &format!(", {domain}");
        }
        let limbs = self.params.layout().elements(InputKind::Cipher);
        let active = if opens {
            let size = if self.cipher.takes_bits { 256 } else { 2 };
            format!("Decrypting({limbs}, {size})({guard}, {key_name}_missing, {name}, {plain})")
        } else {
            format!("Encrypting({limbs})({guard}, {key_name}_missing, {name})")
        };
        let active = self.words.body.scalar(format!("{name}_active"), active);
        let call = match high_half {
            Some(high_half) => {
                let active = self.high_half(high_half, active, &name, &bits);
                format!("Matches({})({}", active.len(), list(active))
            }
            None => format!("Matches()({active}"),
        };
        self.words.body.line(format_args!("{call}, {arguments});"));
    }

    /// Checks a ciphertext's mark. For each limb that may be encrypted, gives whether it must match.
    fn high_half(
        &mut self,
        allowed: HighHalf,
        active: String,
        name: &str,
        bits: &str,
    ) -> Vec<String> {
        let (body, limb) = (&mut self.words.body, format!("{name}[0]"));
        match allowed {
            HighHalf::Mark(mark) => {
                body.line(format_args!("EqualIf(1)({active}, [{limb}], [{}]);", u8::from(mark)));
                vec![active]
            }
            HighHalf::AnyMark => {
                body.line(format_args!("AnyMark()({active}, {limb}, {bits});"));
                vec![active]
            }
            HighHalf::Encrypted => {
                body.line(format_args!("NoMark()({active}, {limb});"));
                vec![active.clone(), active]
            }
            HighHalf::MarkOrEncrypted => {
                let value = format!("MarkOrEncrypted()({active}, {limb}, {bits})");
                vec![active, body.scalar(format!("{name}_long"), value)]
            }
        }
    }

    /// Does the work that a key's ciphertexts and notes share, unless it has been done.
    fn prepare_key(&mut self, key: InputId) {
        let (name, circuit) = (self.name(key), self.circuit);
        if !self.key_signals.insert(format!("{name}_missing")) {
            return;
        }
        let mut arguments = if self.cipher.secrets == Secrets::Ecdh {
            format!("secret, {name}, {}", self.input(format!("{name}_v"), None, Signal::KeyV(key)))
        } else {
            name.clone()
        };
        let has = |form| Use::all(circuit).any(|it| it.key == key && it.form == form);
        if let Some(from_shared) = self.cipher.from_shared.filter(|_| has(Form::Note)) {
            let (body, shared) = (&mut self.words.body, format!("{name}_shared"));
            body.line(format_args!("signal {shared}, {name}_missing;"));
            body.line(format_args!("({shared}, {name}_missing) <== SharedSecret()({arguments});"));
            if let Some(domain) = self.domain.as_ref().filter(|_| has(Form::Ciphertext)) {
                let value = from_shared(&shared, domain);
                body.array(format!("{name}_prepared"), self.cipher.prepared, value);
            }
            return;
        }
        if let Some(domain) = &self.domain
            && self.cipher.domain == DomainArgument::KeyBits
        {
            arguments += &format!(", {domain}");
        }
        let (body, size) = (&mut self.words.body, self.cipher.prepared);
        body.line(format_args!("signal {name}_prepared[{size}], {name}_missing;"));
        body.line(format_args!("({name}_prepared, {name}_missing) <== PrepareKey()({arguments});"));
    }
}

/// What a node's signal is called, before its index.
fn stem(op: Op) -> &'static str {
    match op {
        Op::Const(_) => "constant",
        Op::Input(_) | Op::Plaintext(_) => "value",
        Op::Unary(UnaryOp::Not, _) => "not",
        Op::Unary(UnaryOp::Neg, _) => "negative",
        Op::Binary(op, ..) => match op {
            BinaryOp::Add => "sum",
            BinaryOp::Sub => "difference",
            BinaryOp::Mul => "product",
            BinaryOp::Div => "quotient",
            BinaryOp::Rem => "remainder",
            BinaryOp::And => "and",
            BinaryOp::Or => "or",
            BinaryOp::Xor => "xor",
            BinaryOp::Eq => "equal",
            BinaryOp::Lt => "less",
        },
        Op::Shift(..) => "shifted",
        Op::Cast(_) => "cast",
        Op::Select(..) => "chosen",
    }
}
