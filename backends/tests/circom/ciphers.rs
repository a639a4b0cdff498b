//! The cipher templates against `zkay_crypto`, for honest senders and dishonest ones.

use alloy_primitives::Uint;
use zkay_circuits_gen::{Assignment, Params};
use zkay_crypto::{Address, Cipher, CipherKind, Curve, Opening, SecretKey, U256};
use zkay_ir::circuit::{CheckKind, Circuit, InputKind, Op};
use zkay_ir::word::Ty;

use super::circuits::{Builder, Compiled};

// The inputs of `exchange`.
const OPENS: usize = 1;
const SENDS: usize = 2;
const MY_KEY: usize = 3;
const PEER_KEY: usize = 4;
const RECEIVED: usize = 5;
const SENT: usize = 6;

/// Opens an `int16` from a peer if one input says so, and sends it back if another does.
pub fn exchange(params: Params) -> Circuit {
    let mut c = Builder::new();
    let [opens, sends] = ["opens", "sends"].map(|name| c.value(name, Ty::Bool));
    let (my_key, key) = (c.input("me", InputKind::MyKey), c.input("peer", InputKind::Key));
    let [received, sent] = ["received", "sent"].map(|name| c.input(name, InputKind::Cipher));
    let plain = c.node(Op::Plaintext(received), Ty::Int(16));
    let author = if params.layout().names_author { key } else { my_key };
    c.check(opens, CheckKind::Decrypt { plain, author, cipher: received });
    c.check(sends, CheckKind::Encrypt { plain, key, cipher: sent });
    c.0
}

pub struct Parties {
    cipher: &'static dyn Cipher,
    me: SecretKey,
    peer: SecretKey,
}

impl Parties {
    pub fn new(params: Params) -> Parties {
        let cipher = zkay_crypto::cipher(params.cipher, params.curve);
        Parties { cipher, me: cipher.generate_key(), peer: cipher.generate_key() }
    }

    fn encrypt(&self, value: U256, from: &SecretKey, to: &SecretKey) -> (Vec<U256>, Opening) {
        let to = self.cipher.public_key(to);
        self.cipher.encrypt(value, Address::repeat_byte(0xa5), from, &to).unwrap()
    }

    pub fn honest(&self, value: U256, guards: bool) -> Assignment {
        let (received, opening) = self.encrypt(value, &self.peer, &self.me);
        let (sent, sent_opening) = self.encrypt(value, &self.me, &self.peer);
        let mut inputs =
            [7, guards.into(), guards.into()].map(|x: u8| vec![U256::from(x)]).to_vec();
        inputs.extend([&self.me, &self.peer].map(|key| self.cipher.public_key(key)));
        inputs.extend([received, sent]);
        let mut openings = vec![None; RECEIVED];
        openings.extend([Some(opening), Some(sent_opening)]);
        Assignment { inputs, openings, secret_key: Some(self.me.clone()) }
    }
}

fn set(assignment: &mut Assignment, input: usize, value: u8) {
    assignment.inputs[input].fill(U256::from(value));
}

fn check_cipher(cipher: CipherKind, curve: Curve) {
    let params = Params { cipher, curve, ..Params::default() };
    let (circuit, parties) = (exchange(params), Parties::new(params));
    let compiled = Compiled::new(&circuit, params);
    let minus_five = U256::from(5).wrapping_neg();
    let expect = |accepted: bool, case: &str, value: U256, change: &dyn Fn(&mut Assignment)| {
        let mut assignment = parties.honest(value, true);
        change(&mut assignment);
        assert_eq!(compiled.accepts(&assignment), accepted, "{cipher} on {curve}: {case}");
    };
    let allow = |case, change: &dyn Fn(&mut Assignment)| expect(true, case, minus_five, change);
    let refuse = |case, change: &dyn Fn(&mut Assignment)| expect(false, case, minus_five, change);
    let resend = |a: &mut Assignment, value: U256, to: &SecretKey| {
        let (sent, opening) = parties.encrypt(value, &parties.me, to);
        (a.inputs[SENT], a.openings[SENT]) = (sent, Some(opening));
    };

    allow("an honest sender", &|_| {});
    allow("branches not taken, with a missing key and junk", &|a| {
        for (input, value) in [(OPENS, 0), (SENDS, 0), (PEER_KEY, 0), (RECEIVED, 9), (SENT, 0)] {
            set(a, input, value);
        }
        a.openings.fill(None);
    });
    expect(true, "unwritten storage, which has no author", U256::ZERO, &|a| {
        [SENDS, PEER_KEY, RECEIVED].into_iter().for_each(|input| set(a, input, 0));
        a.openings.fill(Some(Opening::default()));
    });

    refuse("unwritten storage opened to a value", &|a| set(a, RECEIVED, 0));
    refuse("a ciphertext opened to another value", &|a| {
        a.openings[RECEIVED].as_mut().unwrap().plaintext = U256::ONE;
        resend(a, U256::ONE, &parties.peer);
    });
    refuse("another value sent", &|a| resend(a, U256::ONE, &parties.peer));
    refuse("a value sent to another key", &|a| resend(a, minus_five, &parties.me));
    refuse("a key that was first used under a false guard", &|a| {
        set(a, OPENS, 0);
        resend(a, minus_five, &parties.me);
    });
    expect(false, "the zero ciphertext sent", U256::ZERO, &|a| set(a, SENT, 0));
    expect(false, "a plaintext beyond its type", U256::from(0x1_0005), &|a| set(a, SENDS, 0));
    refuse("a value sent to a missing key", &|a| {
        [OPENS, PEER_KEY].into_iter().for_each(|input| set(a, input, 0));
        if cipher == CipherKind::Dummy {
            a.inputs[SENT][1] = U256::ZERO;
        }
    });
    let last = params.layout().cipher_words - 1;
    for (word, bit) in [(0, 0), (0, 200), (last, 0)] {
        refuse("a changed ciphertext", &|a| a.inputs[SENT][word] ^= U256::ONE << bit);
    }
    if params.layout().names_author {
        refuse("a secret that is not the announced key's", &|a| {
            a.inputs[MY_KEY] = a.inputs[PEER_KEY].clone();
        });
    }
    if cipher == CipherKind::RsaPkcs15 {
        for byte in [1, 0] {
            expect(byte != 0, "this byte in the padding", U256::ZERO, &|a| pad_with(a, byte));
        }
    }
}

/// Sends zero under PKCS #1 v1.5 with one byte of the padding chosen.
fn pad_with(assignment: &mut Assignment, byte: u8) {
    type Big = Uint<2048, 32>;
    let randomness = &mut assignment.openings[SENT].as_mut().unwrap().randomness;
    randomness[100] = byte;
    let block = Big::from_be_slice(&[&[0, 2], &randomness[..], &[0; 33]].concat());
    let n: Vec<u8> = assignment.inputs[PEER_KEY].iter().flat_map(U256::to_be_bytes::<32>).collect();
    let sent = block.pow_mod(Big::from(65537), Big::from_be_slice(&n)).to_be_bytes_vec();
    assignment.inputs[SENT] = sent.chunks(32).map(U256::from_be_slice).collect();
}

#[test]
fn dummy_refuses_dishonest_senders() {
    check_cipher(CipherKind::Dummy, Curve::Bn254);
}

#[test]
fn ecdh_poseidon_refuses_dishonest_senders() {
    check_cipher(CipherKind::EcdhPoseidon, Curve::Bls12_381);
}

#[test]
fn ecdh_aes_refuses_dishonest_senders() {
    check_cipher(CipherKind::EcdhAes, Curve::Bn254);
}

#[test]
#[ignore = "make circom-templates"]
fn templates_of_every_cipher_refuse_dishonest_senders() {
    for cipher in CipherKind::ALL {
        for curve in Curve::ALL {
            check_cipher(cipher, curve);
        }
    }
}
