//! The cipher templates against `zkay_crypto`, for honest senders and dishonest ones.

use alloy_primitives::{Uint, uint};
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

/// A domain whose highest and lowest bits are set.
pub const DOMAIN: Option<U256> =
    Some(uint!(0xc1d2e3f405162738495a6b7c8d9eafb0a1928374655648392a1b0bfcedde6f_U256));

/// [`exchange_of`] an `int16`.
pub fn exchange(params: Params, domain: Option<U256>) -> Circuit {
    exchange_of(Ty::Int(16), params, domain)
}

/// Opens a value from a peer if one input says so, and sends it back if another does.
pub fn exchange_of(ty: Ty, params: Params, domain: Option<U256>) -> Circuit {
    let mut c = Builder::new();
    let [opens, sends] = ["opens", "sends"].map(|name| c.value(name, Ty::Bool));
    let (my_key, key) = (c.input("me", InputKind::MyKey), c.input("peer", InputKind::Key));
    let [received, sent] = ["received", "sent"].map(|name| c.input(name, InputKind::Cipher));
    let plain = c.node(Op::Plaintext(received), ty);
    let author = if params.layout().names_author { key } else { my_key };
    c.check(opens, CheckKind::Decrypt { plain, author, cipher: received });
    c.check(sends, CheckKind::Encrypt { plain, key, cipher: sent });
    if domain.is_some() {
        c.input("domain", InputKind::Context);
    }
    c.0
}

pub struct Parties {
    /// The cipher without a domain.
    cipher: &'static dyn Cipher,
    domain: Option<U256>,
    /// The type that they encrypt values as.
    pub ty: Ty,
    me: SecretKey,
    peer: SecretKey,
}

impl Parties {
    pub fn new(params: Params, domain: Option<U256>) -> Parties {
        let cipher = zkay_crypto::cipher(params.cipher, params.curve);
        Parties {
            cipher,
            domain,
            ty: Ty::Int(16),
            me: cipher.generate_key(),
            peer: cipher.generate_key(),
        }
    }

    fn encrypt(&self, value: U256, from: &SecretKey, to: &SecretKey) -> (Vec<U256>, Opening) {
        self.encrypt_in(self.domain, value, from, to)
    }

    fn encrypt_in(
        &self,
        domain: Option<U256>,
        value: U256,
        from: &SecretKey,
        to: &SecretKey,
    ) -> (Vec<U256>, Opening) {
        let bound = domain.map(|domain| self.cipher.in_domain(domain).unwrap());
        let cipher = bound.as_deref().unwrap_or(self.cipher);
        cipher
            .encrypt_as(self.ty, value, Address::repeat_byte(0xa5), from, &cipher.public_key(to))
            .unwrap()
    }

    pub fn honest(&self, value: U256, guards: bool) -> Assignment {
        let (received, opening) = self.encrypt(value, &self.peer, &self.me);
        let (sent, sent_opening) = self.encrypt(value, &self.me, &self.peer);
        let mut inputs =
            [7, guards.into(), guards.into()].map(|x: u8| vec![U256::from(x)]).to_vec();
        inputs.extend([&self.me, &self.peer].map(|key| self.cipher.public_key(key)));
        inputs.extend([received, sent]);
        inputs.extend(self.domain.map(|domain| vec![domain]));
        let mut openings = vec![None; RECEIVED];
        openings.extend([Some(opening), Some(sent_opening)]);
        openings.resize(inputs.len(), None);
        Assignment { inputs, openings, secret_key: Some(self.me.clone()) }
    }
}

fn set(assignment: &mut Assignment, input: usize, value: u8) {
    assignment.inputs[input].fill(U256::from(value));
}

fn check_cipher(cipher: CipherKind, curve: Curve, domain: Option<U256>) {
    let params = Params { cipher, curve, ..Params::default() };
    let (circuit, parties) = (exchange(params, domain), Parties::new(params, domain));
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
            a.inputs[SENT][1] = domain.map_or(U256::ZERO, domain_word);
        }
    });
    // Soundness rule 13.
    let origins = match domain {
        Some(domain) => vec![None, Some(domain ^ U256::ONE), Some(domain ^ U256::ONE << 247)],
        None => vec![DOMAIN, Some(U256::ZERO)],
    };
    for origin in origins {
        refuse("another deployment's ciphertext opened to its plaintext", &|a| {
            let (planted, opening) =
                parties.encrypt_in(origin, minus_five, &parties.peer, &parties.me);
            (a.inputs[RECEIVED], a.openings[RECEIVED]) = (planted, Some(opening));
        });
        refuse("a ciphertext made for another deployment", &|a| {
            let (sent, opening) =
                parties.encrypt_in(origin, minus_five, &parties.me, &parties.peer);
            (a.inputs[SENT], a.openings[SENT]) = (sent, Some(opening));
        });
    }
    let last = params.layout().cipher_words - 1;
    for (word, bit) in [(0, 0), (0, 128), (0, 200), (last, 0)] {
        for input in [SENT, RECEIVED] {
            refuse("a changed ciphertext", &|a| a.inputs[input][word] ^= U256::ONE << bit);
        }
    }
    if params.layout().names_author {
        refuse("a secret that is not the announced key's", &|a| {
            a.inputs[MY_KEY] = a.inputs[PEER_KEY].clone();
        });
    }
    if cipher == CipherKind::RsaPkcs15 {
        for (at, byte) in [(100, 1), (50, 0), (100, 0)] {
            let pad = |a: &mut Assignment| pad_with(a, domain, at, byte);
            expect(byte != 0, "this byte in the padding", U256::ZERO, &pad);
        }
    }
}

fn domain_word(domain: U256) -> U256 {
    U256::ONE << 248 | domain
}

/// Sends zero under PKCS #1 v1.5 with one byte of the padding chosen.
fn pad_with(assignment: &mut Assignment, domain: Option<U256>, at: usize, byte: u8) {
    type Big = Uint<2048, 32>;
    let randomness = &mut assignment.openings[SENT].as_mut().unwrap().randomness;
    randomness[at] = byte;
    let (random, salt) = randomness.split_at(if domain.is_some() { 93 } else { 221 });
    let domain = domain.map_or(Vec::new(), |domain| domain_word(domain).to_be_bytes_vec());
    let block = Big::from_be_slice(&[&[0, 2], random, &[0], &domain, &[0; 32], salt].concat());
    let n: Vec<u8> = assignment.inputs[PEER_KEY].iter().flat_map(U256::to_be_bytes::<32>).collect();
    let sent = block.pow_mod(Big::from(65537), Big::from_be_slice(&n)).to_be_bytes_vec();
    assignment.inputs[SENT] = sent.chunks(32).map(U256::from_be_slice).collect();
}

#[test]
fn dummy_refuses_dishonest_senders() {
    check_cipher(CipherKind::Dummy, Curve::Bn254, None);
    check_cipher(CipherKind::Dummy, Curve::Bn254, DOMAIN);
}

#[test]
fn ecdh_poseidon_refuses_dishonest_senders() {
    check_cipher(CipherKind::EcdhPoseidon, Curve::Bls12_381, None);
    check_cipher(CipherKind::EcdhPoseidon, Curve::Bls12_381, DOMAIN);
}

#[test]
fn ecdh_aes_refuses_dishonest_senders() {
    check_cipher(CipherKind::EcdhAes, Curve::Bn254, DOMAIN);
}

/// A wide type opens a short ciphertext to its one value, and makes none that passes for short.
fn check_marks(cipher: CipherKind) {
    let (params, wide) = (Params { cipher, ..Params::default() }, Ty::Int(256));
    let (circuit, mut parties) = (exchange_of(wide, params, DOMAIN), Parties::new(params, DOMAIN));
    let (compiled, top, ones) =
        (Compiled::new(&circuit, params), U256::ONE << 127, U256::MAX << 128);
    for (ty, value) in [(wide, top << 9), (Ty::Uint(128), top), (Ty::Int(128), top | ones)] {
        parties.ty = ty;
        let mut assignment = parties.honest(value, true);
        assert_eq!(compiled.accepts(&assignment), ty == wide, "{cipher}: sends as {ty:?}");
        set(&mut assignment, SENDS, 0);
        for error in [U256::ZERO, U256::ONE, U256::ONE << 128, ones] {
            assignment.openings[RECEIVED].as_mut().unwrap().plaintext = value ^ error;
            assert_eq!(compiled.accepts(&assignment), error.is_zero(), "{cipher}: opens {ty:?}");
        }
    }
    if cipher == CipherKind::EcdhPoseidon {
        parties.ty = wide;
        for high in 0..3 {
            let mut assignment = parties.honest(U256::ONE, true);
            let body = &mut assignment.inputs[SENT][0];
            let shift = (U256::from(high) << 128_usize).wrapping_sub(*body & ones);
            *body += shift;
            assignment.openings[RECEIVED].as_mut().unwrap().plaintext += shift;
            set(&mut assignment, OPENS, 0);
            assert_eq!(compiled.accepts(&assignment), high == 2, "an encrypted half of {high}");
        }
    }
}

#[test]
fn a_mark_gives_one_value_under_ecdh_poseidon() {
    check_marks(CipherKind::EcdhPoseidon);
}

#[test]
#[ignore = "make circom-templates"]
fn templates_of_the_block_ciphers_give_a_mark_one_value() {
    [CipherKind::EcdhAes, CipherKind::EcdhChaskey].into_iter().for_each(check_marks);
}

fn check_every_cipher(domain: Option<U256>) {
    for curve in Curve::ALL {
        for cipher in CipherKind::ALL {
            check_cipher(cipher, curve, domain);
            println!("{cipher} on {curve} refuses them");
        }
    }
}

#[test]
#[ignore = "make circom-templates"]
fn templates_of_every_cipher_refuse_dishonest_senders() {
    check_every_cipher(None);
}

#[test]
#[ignore = "make circom-templates"]
fn templates_in_a_domain_refuse_dishonest_senders() {
    check_every_cipher(DOMAIN);
}
