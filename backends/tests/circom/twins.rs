//! The two toolchains, side by side.

use zkay_backends::{Bellman, Toolchain};
use zkay_circuits_gen::{Assignment, Compression, Params};
use zkay_crypto::{CipherKind, Curve, U256};
use zkay_ir::circuit::Circuit;
use zkay_ir::word::Ty;

use super::ciphers::{DOMAIN, Parties, exchange};
use super::circom;
use super::circuits::job;
use super::words::{all_operators, assignment, random, uncompressed};

pub fn compare(circuit: &Circuit, params: Params, assignment: &Assignment) {
    let job = job(circuit, params);
    let [ours, twin] = [circom() as &dyn Toolchain, &Bellman].map(|toolchain| {
        let compiled = toolchain.compile(&job).unwrap();
        let solution = toolchain.solve(&job, None, assignment).unwrap();
        compiled.r1cs.check(&solution.witness).unwrap();
        assert_eq!(compiled.r1cs.public_inputs(), params.public_inputs(circuit));
        let estimate: usize = compiled.costs.iter().map(|cost| cost.constraints).sum();
        (compiled.r1cs.constraints(), estimate, solution.public_inputs)
    });
    println!("{params:?}: {} constraints, estimated {}, twin {}", ours.0, ours.1, twin.0);
    assert_eq!(ours.2, twin.2, "{params:?}: the public inputs differ");
    assert!(4 * ours.0 <= 5 * twin.0, "{params:?}: {} constraints against {}", ours.0, twin.0);
    assert!(ours.0.abs_diff(ours.1) <= 20 + ours.0 / 4, "{} estimated as {}", ours.0, ours.1);
}

fn compare_cipher(params: Params, domain: Option<U256>) {
    let assignment = Parties::new(params, domain).honest(U256::from(77), true);
    compare(&exchange(params, domain), params, &assignment);
}

#[test]
fn twins_agree_and_are_close_in_size() {
    for domain in [None, DOMAIN] {
        compare_cipher(Params { cipher: CipherKind::Dummy, ..Params::default() }, domain);
        let (cipher, curve) = (CipherKind::EcdhPoseidon, Curve::Bls12_381);
        compare_cipher(Params { cipher, curve, ..Params::default() }, domain);
    }
    compare_cipher(Params::default(), DOMAIN);
    let circuit = all_operators(&[Ty::Bool, Ty::Uint(256), Ty::Int(256)]);
    compare(
        &circuit,
        uncompressed(Curve::Bn254),
        &assignment(&circuit, true, random(1), random(2)),
    );
}

#[test]
#[ignore = "make circom-templates"]
fn templates_agree_with_their_twins_under_every_setting() {
    for (curve, domain) in Curve::ALL.into_iter().flat_map(|it| [(it, None), (it, DOMAIN)]) {
        for cipher in CipherKind::ALL {
            compare_cipher(Params { cipher, curve, ..Params::default() }, domain);
        }
        for compression in Compression::ALL {
            let cipher = CipherKind::Dummy;
            compare_cipher(Params { cipher, curve, compression, ..Params::default() }, domain);
        }
    }
}
