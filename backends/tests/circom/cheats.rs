//! A prover who changes a wire, or gives a hint a wrong value and computes on from there.

use std::collections::{BTreeMap, BTreeSet};

use zkay_backends::{R1cs, Scalar, Witness};
use zkay_circuits_gen::circom::{Inputs, Program, with_library};
use zkay_circuits_gen::{Assignment, Compression, Params};
use zkay_crypto::primitives::field::{Bls12Scalar, Bn254Scalar, CircuitField};
use zkay_crypto::{CipherKind, Curve, U256};
use zkay_ir::circuit::Circuit;
use zkay_ir::word::Ty;

use super::ciphers::{DOMAIN, Parties, exchange, exchange_of};
use super::circuits::job;
use super::probe::{Deltas, Probe};
use super::words::{all_operators, assignment, random, uncompressed};

/// The wires that no row notices a change in: a bit is flipped, and anything else gains one.
fn loose_wires<F: CircuitField>(r1cs: &R1cs, witness: &Witness) -> BTreeSet<usize> {
    let field = |scalar: &Scalar| F::from_word(U256::from_limbs(*scalar)).unwrap();
    let values: Vec<F> = witness.values().iter().map(field).collect();
    let mut loose: BTreeSet<_> = (1..values.len()).collect();
    for row in 0..r1cs.constraints() {
        let (mut sums, mut columns) = ([F::ZERO; 3], BTreeMap::new());
        for (side, terms) in r1cs.constraint(row).into_iter().enumerate() {
            for (wire, coefficient) in terms {
                let coefficient = field(coefficient);
                sums[side] += coefficient * values[wire];
                if loose.contains(&wire) {
                    columns.entry(wire).or_insert([F::ZERO; 3])[side] = coefficient;
                }
            }
        }
        for (wire, column) in columns {
            let change = if values[wire] == F::ONE { -F::ONE } else { F::ONE };
            let [a, b, c] = [0, 1, 2].map(|side| sums[side] + change * column[side]);
            if a * b != c {
                loose.remove(&wire);
            }
        }
    }
    loose
}

/// The hints that nothing reads, and that may be anything when they multiply zero.
fn may_be_free(name: &str) -> bool {
    name.ends_with(".inverse") || name.contains("inverse <--") || name.contains("slack[")
}

/// Under false guards no later comparison can catch a wrong hint, so its own rows must.
/// `samples` hints are tried at each site, spread over its uses.
pub fn check(
    circuit: &Circuit,
    params: Params,
    samples: usize,
    assign: impl Fn(bool) -> Assignment,
) {
    let job = job(circuit, params);
    let program = Program::new(job.name, circuit, job.source, params).unwrap();
    let probe = Probe::new(program.files(), params.curve);

    let witness = probe.run(&program.inputs(&assign(true)).unwrap(), Deltas::new()).0.unwrap();
    let loose = match params.curve {
        Curve::Bn254 => loose_wires::<Bn254Scalar>(&probe.r1cs, &witness),
        Curve::Bls12_381 => loose_wires::<Bls12Scalar>(&probe.r1cs, &witness),
    };
    for name in loose.into_iter().map(|wire| &probe.wires[wire]) {
        // The proving scheme binds public inputs, and these two are the context and a guard.
        let is_public = params.compression == Compression::None
            && ["main.statement[0]", "main.statement[1]"].contains(&name.as_str());
        assert!(may_be_free(name) || is_public, "{params:?}: nothing holds {name}");
    }

    let inputs = program.inputs(&assign(false)).unwrap();
    let (honest, seen) = probe.run(&inputs, Deltas::new());
    assert!(honest.is_some() && !seen.is_empty());
    for (site, name) in probe.sites.iter().enumerate().filter(|(_, name)| !may_be_free(name)) {
        let uses: Vec<_> = (0..seen.len()).filter(|&hint| seen[hint] == site).collect();
        let step = uses.len().div_ceil(samples).max(1);
        for index in (step / 2..uses.len()).step_by(step) {
            let mut cheats = vec![vec![(uses[index], 1)], vec![(uses[index], -1)]];
            if let Some(&next) = uses.get(index + 1) {
                // This leaves a sum of bits as it was.
                cheats.push(vec![(uses[index], 2), (next, -1)]);
            }
            for cheat in cheats {
                let witness = probe.run(&inputs, cheat.iter().copied().collect()).0;
                assert!(witness.is_none(), "{params:?}: {name} takes {cheat:?}");
            }
        }
    }
}

fn check_words(types: &[Ty], curve: Curve, samples: usize) {
    let circuit = all_operators(types);
    let operands = (random(4), random(5) >> 100);
    let assign = |guard| assignment(&circuit, guard, operands.0, operands.1);
    check(&circuit, uncompressed(curve), samples, assign);
}

fn check_cipher(params: Params, domain: Option<U256>, samples: usize) {
    let parties = Parties::new(params, domain);
    check(&exchange(params, domain), params, samples, |guards| {
        parties.honest(U256::from(1234), guards)
    });
}

#[test]
fn no_wire_or_hint_of_an_operator_is_loose() {
    check_words(&[Ty::Bool, Ty::Int(16), Ty::Uint(256)], Curve::Bn254, 4);
}

#[test]
fn no_wire_or_hint_of_a_long_ciphertext_is_loose() {
    let params = Params { cipher: CipherKind::EcdhPoseidon, ..Params::default() };
    let mut parties = Parties::new(params, DOMAIN);
    parties.ty = Ty::Int(256);
    let circuit = exchange_of(parties.ty, params, DOMAIN);
    check(&circuit, params, 1, |guards| parties.honest(U256::from(1234), guards));
}

#[test]
fn no_wire_or_hint_of_ecdh_poseidon_is_loose() {
    check_cipher(Params { cipher: CipherKind::EcdhPoseidon, ..Params::default() }, DOMAIN, 1);
}

#[test]
fn no_wire_or_hint_of_the_domain_is_loose() {
    check_cipher(Params { cipher: CipherKind::Dummy, ..Params::default() }, DOMAIN, 16);
}

fn check_every_cipher(domain: Option<U256>) {
    for curve in Curve::ALL {
        for cipher in [CipherKind::EcdhAes, CipherKind::EcdhChaskey, CipherKind::EcdhPoseidon] {
            check_cipher(Params { cipher, curve, ..Params::default() }, domain, 4);
        }
    }
    for cipher in [CipherKind::RsaPkcs15, CipherKind::RsaOaep] {
        check_cipher(Params { cipher, ..Params::default() }, domain, 1);
    }
    let (cipher, compression) = (CipherKind::Dummy, Compression::Sha256);
    check_cipher(Params { cipher, compression, ..Params::default() }, domain, 1);
}

#[test]
#[ignore = "make circom-templates"]
fn templates_have_no_loose_wire_or_hint() {
    let widths = [8, 120, 128, 136, 200, 256];
    for curve in Curve::ALL {
        check_words(&widths.map(|n| [Ty::Uint(n), Ty::Int(n)]).concat(), curve, 16);
    }
    check_every_cipher(None);
}

#[test]
#[ignore = "make circom-templates"]
fn templates_in_a_domain_have_no_loose_wire_or_hint() {
    check_every_cipher(DOMAIN);
}

/// One template as the main component.
fn template(file: &str, call: &str, curve: Curve) -> Probe {
    let main =
        format!("pragma circom 2.1.4;\ninclude \"lib/{file}.circom\";\ncomponent main = {call};");
    Probe::new(&with_library(main, curve), curve)
}

fn inputs<const N: usize>(signals: [(&str, Vec<U256>); N]) -> Inputs {
    signals
        .map(|(name, values)| {
            (name.to_owned(), values.iter().map(|x| x.into_limbs()).collect::<Vec<_>>().into())
        })
        .into()
}

/// Turns the 256 hints from `first` on, which are the bits of `honest`, into those of `claimed`.
pub fn claim(first: usize, honest: U256, claimed: U256) -> impl Iterator<Item = (usize, i32)> {
    (0..256).map(move |i| (first + i, i32::from(claimed.bit(i)) - i32::from(honest.bit(i))))
}

#[test]
fn a_field_element_has_one_set_of_bits() {
    for (curve, r) in [(Curve::Bn254, Bn254Scalar::ORDER), (Curve::Bls12_381, Bls12Scalar::ORDER)] {
        let probe = template("field", "FieldBits()", curve);
        let run =
            |x, claimed| probe.run(&inputs([("in", vec![x])]), claim(0, x, claimed).collect());
        for x in (0..250).step_by(7).map(|bits| U256::ONE << bits).chain([U256::ZERO]) {
            assert!(run(x, x).0.is_some() && run(r - U256::ONE - x, r - U256::ONE - x).0.is_some());
            assert!(run(x, x + r).0.is_none(), "{x} + r passed on {curve}");
        }
    }
}

#[test]
fn a_wide_division_has_one_answer() {
    let probe = template("muldiv", "WideDivRem(256)", Curve::Bn254);
    let bits = |word: U256| (0..256).map(|i| U256::from(word.bit(i))).collect();
    let (a, one) = (random(6), U256::ONE);
    // The last two agree with the truth modulo 2^256, and modulo r.
    let r = Bn254Scalar::ORDER;
    for (b, lower_by) in [(random(7) >> 90, one), (one << 200, U256::MAX << 64), (one, r)] {
        let (q, rest) = a.div_rem(b);
        let run = |quotient: U256, remainder| {
            let deltas = claim(1, q, quotient).chain(claim(257, rest, remainder));
            probe.run(&inputs([("a", bits(a)), ("b", bits(b))]), deltas.collect()).0.is_some()
        };
        assert!(run(q, rest));
        let wrong = q.wrapping_sub(lower_by);
        assert!(!run(wrong, rest) && !run(wrong, a.wrapping_sub(wrong.wrapping_mul(b))));
    }
}

#[test]
fn an_rsa_result_must_be_below_the_modulus() {
    let probe = template("bigint", "BigLess()", Curve::Bn254);
    let number = |changes: &[(usize, u32)]| {
        let mut digits = vec![U256::from(5); 64];
        changes.iter().for_each(|&(at, digit)| digits[at] = U256::from(digit));
        digits
    };
    let cases: [(&[_], _); 5] = [
        (&[], false),
        (&[(0, 4)], true),
        (&[(0, 6)], false),
        (&[(63, 4), (7, u32::MAX)], true),
        (&[(40, 6), (39, 0)], false),
    ];
    for (changes, less) in cases {
        let signals = inputs([("a", number(changes)), ("b", number(&[]))]);
        assert_eq!(probe.run(&signals, Deltas::new()).0.is_some(), less, "{changes:?}");
    }
}

#[test]
fn private_inputs_are_held_in_range() {
    let params = Params { cipher: CipherKind::EcdhPoseidon, ..Params::default() };
    let circuit = exchange(params, DOMAIN);
    let program = Program::new("test", &circuit, job(&circuit, params).source, params).unwrap();
    let probe = Probe::new(program.files(), params.curve);
    let honest = Parties::new(params, DOMAIN).honest(U256::ONE, false);
    let accepts = |signal: &str, change: &dyn Fn(U256) -> U256| {
        let mut inputs = program.inputs(&honest).unwrap();
        let (_, values) = inputs.iter_mut().find(|(name, _)| name == signal).unwrap();
        values[0] = change(U256::from_limbs(values[0])).into_limbs();
        probe.run(&inputs, Deltas::new()).0.is_some()
    };
    assert!(accepts("peer_4_v", &|v| Bn254Scalar::ORDER - v), "either root of v serves");
    assert!(!accepts("peer_4_v", &|v| v ^ U256::ONE), "a point off the curve passed");
    assert!(!accepts("received_5_plain", &|_| U256::from(1 << 16)));
    assert!(!accepts("secretKey", &|secret| secret + Bn254Scalar::SUBGROUP_ORDER));
}
