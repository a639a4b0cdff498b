//! The templates of `<+>` values against `zkay_crypto`, for honest senders and dishonest ones.

use zkay_circuits_gen::circom::Program;
use zkay_circuits_gen::{Assignment, Params};
use zkay_crypto::additive::{Additive, NOTE_DOMAIN, Sum, Words, additive, generators};
use zkay_crypto::primitives::embedded::Point;
use zkay_crypto::primitives::field::{Bls12Scalar, Bn254Scalar, CircuitField};
use zkay_crypto::{Address, CipherKind, Opening, PublicKey, SecretKey, U256};
use zkay_ir::circuit::{CheckKind, Circuit, Form, InputKind, Op, limbs};
use zkay_ir::word::Ty;

use super::cheats::{self, claim};
use super::ciphers::DOMAIN;
use super::circuits::{Builder, Compiled, job};
use super::probe::{Deltas, Probe};
use super::twins::compare;

const GUARD: usize = 1;
const MY_KEY: usize = 2;
const PEER_KEY: usize = 3;
/// The input of the first check.
const FIRST: usize = 5;
const AUTHOR: Address = Address::repeat_byte(0xa5);

/// A form, the type of its plaintext, and whether it is opened.
type Case = (Form, Ty, bool);

const NARROW_NOTE: Case = (Form::Note, Ty::Uint(64), false);
const PEDERSEN: [Case; 4] = [
    NARROW_NOTE,
    (Form::Note, Ty::Int(200), false),
    (Form::Commitment, Ty::Uint(64), true),
    (Form::Commitment, Ty::Int(256), true),
];
const ELGAMAL: [Case; 3] = [
    (Form::ElGamal, Ty::Uint(32), false),
    (Form::Product, Ty::Int(8), false),
    (Form::ElGamal, Ty::Int(16), true),
];
/// It shares its key with the notes.
const CIPHERTEXT: Case = (Form::Ciphertext, Ty::Int(16), false);

pub fn every_form() -> Circuit {
    circuit(&[&PEDERSEN[..], &ELGAMAL, &[CIPHERTEXT]].concat())
}

fn circuit(cases: &[Case]) -> Circuit {
    let mut c = Builder::new();
    let guard = c.value("taken", Ty::Bool);
    let (author, key) = (c.input("me", InputKind::MyKey), c.input("peer", InputKind::Key));
    c.input("domain", InputKind::Context);
    for &(form, ty, opens) in cases {
        let cipher = c.input(&form.name("value"), InputKind::Cipher);
        let plain = c.node(Op::Plaintext(cipher), ty);
        let kind = match opens {
            true => CheckKind::Decrypt { plain, author, cipher },
            false => CheckKind::Encrypt { plain, key, cipher },
        };
        c.check(guard, kind);
    }
    c.0
}

fn word(n: i64) -> U256 {
    Ty::Int(64).wrap(U256::from(n.cast_unsigned()))
}

/// The point of any `sum`, in range or not, and what a prover who claims it would give.
fn commitment<F: CircuitField>(ty: Ty, sum: &Sum) -> (Vec<U256>, Opening) {
    let terms = generators::<F>().map(Point::from_affine).into_iter().zip(sum.words());
    let (x, y) = terms
        .map(
            |(base, n)| {
                if n.bit(255) { base.times(n.wrapping_neg()).negated() } else { base.times(n) }
            },
        )
        .fold(Point::IDENTITY, Point::plus)
        .affine();
    let plaintext = ty.wrap(sum.limbs[0].wrapping_add(sum.limbs[1].wrapping_shl(128)));
    let randomness = sum.words().iter().flat_map(U256::to_be_bytes::<32>).collect();
    (vec![x.to_word(), y.to_word()], Opening { plaintext, randomness })
}

fn put(assignment: &mut Assignment, input: usize, (words, opening): (Vec<U256>, Opening)) {
    (assignment.inputs[input], assignment.openings[input]) = (words, Some(opening));
}

fn opening(assignment: &mut Assignment, input: usize) -> &mut Opening {
    assignment.openings[input].as_mut().unwrap()
}

struct Sender {
    params: Params,
    values: Box<dyn Additive>,
    secret: SecretKey,
    /// Its own key, and the peer's.
    keys: [PublicKey; 2],
}

impl Sender {
    fn new<F: CircuitField>(cipher: CipherKind) -> Sender {
        let params = Params { cipher, curve: F::CURVE, ..Params::default() };
        let values = additive(cipher, F::CURVE, DOMAIN.unwrap()).unwrap();
        let cipher = zkay_crypto::cipher(cipher, F::CURVE);
        let [secret, peer] = [(); 2].map(|()| cipher.generate_key());
        Sender { params, values, keys: [&secret, &peer].map(|it| cipher.public_key(it)), secret }
    }

    fn elgamal(&self, ty: Ty, m: i64, operand: Option<Words>, owner: usize) -> (Words, Opening) {
        self.values.elgamal_encrypt(ty, ty.wrap(word(m)), operand, &self.keys[owner]).unwrap()
    }

    fn supply<F: CircuitField>(&self, (form, ty, opens): Case) -> (Vec<U256>, Opening) {
        let (plaintext, peer) = (ty.wrap(word(-5)), &self.keys[1]);
        match form {
            Form::Note => {
                let shared = self.values.shared_secret(&self.secret, peer).unwrap();
                let note = self.values.note(ty, plaintext, AUTHOR, &shared);
                (note.to_vec(), Opening { plaintext, randomness: Vec::new() })
            }
            Form::Commitment => {
                let limbs = [word(-5), U256::from(ty.bits() > 128)];
                commitment::<F>(ty, &Sum { limbs, blinding: F::SUBGROUP_ORDER - U256::ONE })
            }
            Form::ElGamal => {
                let (words, made) = self.elgamal(ty, -5, None, usize::from(!opens));
                let read = || self.values.elgamal_decrypt(ty, words, &self.secret).unwrap();
                (words.to_vec(), if opens { read() } else { made })
            }
            Form::Product => {
                let operand = self.elgamal(ty, 3, None, 1).0;
                let (words, opening) = self.elgamal(ty, -5, Some(operand), 1);
                ([words, operand].concat(), opening)
            }
            _ => {
                let cipher =
                    zkay_crypto::cipher(self.params.cipher, F::CURVE).in_domain(DOMAIN.unwrap());
                cipher.unwrap().encrypt_as(ty, plaintext, AUTHOR, &self.secret, peer).unwrap()
            }
        }
    }

    fn honest<F: CircuitField>(&self, cases: &[Case], guard: bool) -> Assignment {
        let [mine, peer] = self.keys.clone();
        let fixed = [vec![word(7)], vec![U256::from(guard)], mine, peer, vec![DOMAIN.unwrap()]];
        let supplied = cases.iter().map(|&case| self.supply::<F>(case));
        let supplied = supplied.map(|(words, opening)| (words, Some(opening)));
        let (inputs, openings) =
            fixed.map(|words| (words, None)).into_iter().chain(supplied).unzip();
        Assignment { inputs, openings, secret_key: Some(self.secret.clone()) }
    }
}

/// Whether the circuit must accept a change to the honest assignment, what that is, and the change.
type Expect<'a> = &'a dyn Fn(bool, &str, &dyn Fn(&mut Assignment));

fn check_senders<F: CircuitField>(cipher: CipherKind, cases: &[Case]) {
    let (sender, circuit) = (Sender::new::<F>(cipher), circuit(cases));
    let (compiled, honest) =
        (Compiled::new(&circuit, sender.params), sender.honest::<F>(cases, true));
    compare(&circuit, sender.params, &honest);
    let expect: Expect = &|accepted, what, change| {
        let mut assignment = honest.clone();
        change(&mut assignment);
        assert_eq!(compiled.accepts(&assignment), accepted, "{cipher} on {}: {what}", F::CURVE);
    };
    let junk = Opening { plaintext: U256::MAX, randomness: vec![0xff; 32] };
    for (filler, opening) in [(U256::ZERO, None), (U256::MAX, Some(junk))] {
        expect(true, "a branch not taken", &|a| {
            (a.inputs[GUARD][0], a.inputs[PEER_KEY][0]) = (U256::ZERO, U256::ZERO);
            a.inputs[FIRST..].iter_mut().for_each(|words| words.fill(filler));
            a.openings.fill(opening.clone());
        });
    }
    expect(false, "a missing key", &|a| a.inputs[PEER_KEY][0] = U256::ZERO);
    if cipher != CipherKind::Dummy {
        expect(false, "another key", &|a| a.inputs[PEER_KEY] = a.inputs[MY_KEY].clone());
        expect(false, "another's secret", &|a| a.inputs[MY_KEY] = a.inputs[PEER_KEY].clone());
    }
    for (at, &(form, ty, opens)) in (FIRST..).zip(cases) {
        for bit in (0..ty.bits()).step_by(128) {
            expect(false, "another value", &|a| opening(a, at).plaintext ^= U256::ONE << bit);
        }
        let coordinates = match form {
            Form::Ciphertext => 0,
            Form::Note | Form::Commitment => 2,
            _ => 4,
        };
        // Negating one coordinate mirrors a point, and negating both adds the point of order two.
        // An even x cancels that in a C that is opened, which leaves its m as it was.
        let pairs = (0..coordinates).step_by(2).skip(usize::from(form == Form::ElGamal && opens));
        for (first, count) in (0..coordinates).map(|it| (it, 1)).chain(pairs.map(|it| (it, 2))) {
            expect(false, "another point", &|a| {
                a.inputs[at][first..first + count]
                    .iter_mut()
                    .for_each(|it| *it = F::ORDER.wrapping_sub(*it));
            });
        }
        match (form, opens) {
            (Form::Note, _) => {
                for (word, bit) in [(2, 0), (2, ty.bits()), (2, 128), (2, 255), (3, 0), (3, 255)] {
                    expect(false, "a changed note", &|a| a.inputs[at][word] ^= U256::ONE << bit);
                }
            }
            (Form::Commitment, _) => check_opening::<F>(expect, at, ty),
            (Form::ElGamal, true) => check_decryption::<F>(expect, at, ty),
            _ => {}
        }
    }
}

fn check_opening<F: CircuitField>(expect: Expect, at: usize, ty: Ty) {
    let bound = U256::ONE << 216_usize;
    let edges =
        [(bound - U256::ONE, true), (bound, false), (bound.wrapping_neg(), true), (!bound, false)];
    for limb in 0..2 {
        let exists = limb == 0 || ty.bits() > 128;
        for (m, accepted) in edges.into_iter().chain([(F::SUBGROUP_ORDER + U256::ONE, false)]) {
            let mut sum = Sum::default();
            sum.limbs[limb] = m;
            expect(accepted && exists, "a large limb", &|a| put(a, at, commitment::<F>(ty, &sum)));
        }
    }
    expect(true, "unwritten storage", &|a| put(a, at, commitment::<F>(ty, &Sum::default())));
}

fn check_decryption<F: CircuitField>(expect: Expect, at: usize, ty: Ty) {
    let (edge, identity) = (1 << 40, [U256::ZERO, U256::ONE]);
    for (m, accepted) in
        [(0, true), (edge - 1, true), (edge, false), (-edge, true), (-edge - 1, false)]
    {
        let point = commitment::<F>(ty, &Sum::number(Ty::Int(64), word(m))).0;
        let opening =
            Opening { plaintext: ty.wrap(word(m)), randomness: word(m).to_be_bytes_vec() };
        let words = [&point[..], &identity].concat();
        expect(accepted, "a public number", &|a| put(a, at, (words.clone(), opening.clone())));
    }
    expect(false, "money in a point off the curve", &|a| a.inputs[at].fill(U256::ZERO));
}

#[test]
fn notes_and_openings_refuse_dishonest_senders() {
    check_senders::<Bn254Scalar>(CipherKind::EcdhPoseidon, &[NARROW_NOTE, PEDERSEN[3], CIPHERTEXT]);
}

#[test]
fn elgamal_refuses_dishonest_senders() {
    check_senders::<Bls12Scalar>(CipherKind::EcdhAes, &ELGAMAL[1..]);
}

#[test]
#[ignore = "make circom-templates"]
fn templates_of_every_form_refuse_dishonest_senders() {
    let cases = [&PEDERSEN[..], &ELGAMAL, &[CIPHERTEXT]].concat();
    check_senders::<Bn254Scalar>(CipherKind::Dummy, &cases);
    check_senders::<Bn254Scalar>(CipherKind::EcdhAes, &cases);
    check_senders::<Bls12Scalar>(CipherKind::EcdhChaskey, &cases);
    check_senders::<Bls12Scalar>(CipherKind::EcdhPoseidon, &cases);
}

#[test]
#[ignore = "make circom-templates"]
fn templates_of_every_form_have_no_loose_wire_or_hint() {
    fn check<F: CircuitField>(cases: &[Case]) {
        let sender = Sender::new::<F>(CipherKind::EcdhPoseidon);
        cheats::check(&circuit(cases), sender.params, 8, |guard| sender.honest::<F>(cases, guard));
    }
    check::<Bn254Scalar>(&PEDERSEN);
    check::<Bls12Scalar>(&ELGAMAL);
}

/// The bits of s + r add up to s in the field, but give another pad or another point. The guard is
/// false, so that nothing but their bound can refuse them.
#[test]
#[ignore = "make circom-templates"]
fn templates_give_a_pad_and_a_blinding_one_set_of_bits() {
    type F = Bn254Scalar;
    let (sender, cases) =
        (Sender::new::<F>(CipherKind::Dummy), [(Form::Note, Ty::Uint(256), false)]);
    let (circuit, mut assignment) = (circuit(&cases), sender.honest::<F>(&cases, false));
    let program =
        Program::new("test", &circuit, job(&circuit, sender.params).source, sender.params);
    let program = program.unwrap();
    let probe = Probe::new(program.files(), F::CURVE);
    for at in 1..=3 {
        let element = |header: U256| {
            let ([high, low], domain) = (limbs(header), U256::ONE << 248 | DOMAIN.unwrap());
            let state = [U256::from(NOTE_DOMAIN + 256), U256::ZERO, high, low, domain];
            F::poseidon().permute(state.map(F::reduce))[at].to_word()
        };
        let header = (4..).map(word).find(|&it| (element(it) + F::ORDER).bit_len() <= 254).unwrap();
        assignment.inputs[FIRST][3] = header;
        let (inputs, s) = (program.inputs(&assignment).unwrap(), element(header));
        let (honest, seen) = probe.run(&inputs, Deltas::new());
        let is_bit =
            |hint: &usize| probe.sites[seen[*hint]].starts_with("lib/field.circom: out[i]");
        let first = (0..seen.len()).filter(is_bit).nth(254 * (at - 1)).unwrap();
        let (forged, seen) = probe.run(&inputs, claim(first, s, s + F::ORDER).collect());
        assert!(honest.is_some() && forged.is_none());
        assert!(probe.sites[seen[seen.len() - 1]].contains("slack"), "the bound did not refuse it");
    }
}

/// −D is r times the other point with the key's u, and its owner could not read that.
#[test]
#[ignore = "make circom-templates"]
fn templates_take_the_key_with_an_even_v() {
    type F = Bn254Scalar;
    let (sender, cases) = (Sender::new::<F>(CipherKind::EcdhPoseidon), &ELGAMAL[..1]);
    let (circuit, mut assignment) = (circuit(cases), sender.honest::<F>(cases, true));
    let program =
        Program::new("test", &circuit, job(&circuit, sender.params).source, sender.params);
    let program = program.unwrap();
    let probe = Probe::new(program.files(), F::CURVE);
    assert!(probe.run(&program.inputs(&assignment).unwrap(), Deltas::new()).0.is_some());

    assignment.inputs[FIRST][2] = F::ORDER - assignment.inputs[FIRST][2];
    let mut inputs = program.inputs(&assignment).unwrap();
    let (_, v) = inputs.iter_mut().find(|(name, _)| name == "peer_3_point_v").unwrap();
    v[0] = (F::ORDER - U256::from_limbs(v[0])).into_limbs();
    assert!(probe.run(&inputs, Deltas::new()).0.is_none());
}
