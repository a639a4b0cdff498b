//! The counts of each check on a `<+>` value, and of a transfer that is built from them.

use zkay_circuits_gen::{BellmanCircuit, Compression, Params};
use zkay_crypto::CipherKind;
use zkay_ir::circuit::*;
use zkay_ir::source::Span;
use zkay_ir::word::{BinaryOp, Ty, U256};

use super::Table;

const MY_KEY: InputId = InputId(1);
const OTHER_KEY: InputId = InputId(3);
const TRUE: Wire = Wire(0);

struct Builder(Circuit);

impl Builder {
    fn new() -> Builder {
        let mut builder = Builder(Circuit::default());
        for kind in [InputKind::Context, InputKind::MyKey, InputKind::Context, InputKind::Key] {
            builder.input(Form::Ciphertext, kind);
        }
        builder.node(Op::Const(U256::ONE), Ty::Bool);
        builder
    }

    fn input(&mut self, form: Form, kind: InputKind) -> InputId {
        self.0.inputs.push(Input { name: form.name("x"), kind, span: Span::default() });
        InputId(self.0.inputs.len() - 1)
    }

    fn node(&mut self, op: Op, ty: Ty) -> Wire {
        self.0.nodes.push(Node { op, ty, span: Span::default() });
        Wire(self.0.nodes.len() - 1)
    }

    fn check(&mut self, kind: CheckKind) {
        self.0.checks.push(Check { guard: TRUE, kind, span: Span::default() });
    }

    /// Opens a value, or with a key encrypts `plain` or else one of the prover's choice.
    fn value(&mut self, form: Form, ty: Ty, key: Option<InputId>, plain: Option<Wire>) -> Wire {
        let cipher = self.input(form, InputKind::Cipher);
        let plain = plain.unwrap_or_else(|| self.node(Op::Plaintext(cipher), ty));
        self.check(match key {
            Some(key) => CheckKind::Encrypt { plain, key, cipher },
            None => CheckKind::Decrypt { plain, author: MY_KEY, cipher },
        });
        plain
    }

    fn count(&self, params: Params) -> usize {
        let circuit = BellmanCircuit { circuit: &self.0, params, assignment: None };
        circuit.constraints(&mut |_| ()).unwrap().costs.iter().map(|cost| cost.constraints).sum()
    }
}

fn transfer() -> Builder {
    let (mut c, ty) = (Builder::new(), Ty::Uint(64));
    let balance = c.value(Form::Commitment, ty, None, None);
    let amount = c.value(Form::Note, ty, Some(OTHER_KEY), None);
    let is_short = c.node(Op::Binary(BinaryOp::Lt, balance, amount), Ty::Bool);
    let no = c.node(Op::Const(U256::ZERO), Ty::Bool);
    c.check(CheckKind::Equal(is_short, no));
    let rest = c.node(Op::Binary(BinaryOp::Sub, balance, amount), ty);
    c.value(Form::Note, ty, Some(MY_KEY), Some(rest));
    c
}

pub fn count() -> Table {
    let params = Params { cipher: CipherKind::EcdhPoseidon, ..Params::default() };
    let row = |name: &str, count| (["additive", name, "ecdh-poseidon"].map(String::from), count);
    let whole = transfer().count(params);
    // A domain of 2¹⁴ also needs a row for the constant and for each public input.
    assert!(whole + 4 <= 1 << 14, "a transfer has {whole} constraints");

    let checks = [
        ("note64", Form::Note, 64, Some(OTHER_KEY)),
        ("note256", Form::Note, 256, Some(OTHER_KEY)),
        ("opening64", Form::Commitment, 64, None),
        ("opening256", Form::Commitment, 256, None),
        ("elgamal_encryption32", Form::ElGamal, 32, Some(OTHER_KEY)),
        ("elgamal_decryption32", Form::ElGamal, 32, None),
        ("elgamal_product32", Form::Product, 32, Some(OTHER_KEY)),
    ];
    // What a second one adds: its plaintext's bits and its check, but no work on a key.
    let rows = checks.map(|(name, form, bits, key)| {
        let mut c = Builder::new();
        let [one, two] = [(); 2].map(|()| {
            c.value(form, Ty::Uint(bits), key, None);
            c.count(Params { compression: Compression::None, ..params })
        });
        row(name, two - one)
    });
    rows.into_iter().chain([row("transfer64", whole)]).collect()
}
