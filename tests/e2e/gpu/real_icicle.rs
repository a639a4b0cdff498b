//! Whole contracts on real ICICLE: on the device of `ZKAY_GPU_DEVICE`, or else its CPU device.

use std::env;
use std::path::Path;

use super::{fresh, run_scenario};
use crate::support::{conformance, purse};

fn passes(scenario: &Path, flags: &[&str]) {
    let Some(folder) = env::var_os("ZKAY_ICICLE_DIR") else {
        return eprintln!("skipped: ZKAY_ICICLE_DIR is not set");
    };
    let device = env::var("ZKAY_GPU_DEVICE").unwrap_or_else(|_| "CPU".into());
    let user = fresh(&std::path::absolute(folder).unwrap());
    let all = [flags, &["--gpu=require", "--gpu-device", &device]].concat();
    let (proofs, warnings) = run_scenario(&user, scenario, &all);
    assert_eq!(warnings, [""; 0]);
    for proof in proofs {
        assert!(proof["engine"] == "icicle" && proof["gpu"]["round_trips"].as_u64().unwrap() <= 4);
        let (total, inside) = (&proof["prove_ms"], &proof["gpu"]["icicle_ms"]);
        eprintln!("{flags:?} {}: {total} ms, and {inside} ms in ICICLE", proof["function"]);
    }
}

fn passes_on_each_curve_and_scheme(cipher: &str) {
    for curve in ["bn254", "bls12-381"] {
        for scheme in ["groth16", "gm17"] {
            let flags = ["--crypto-backend", cipher, "--curve", curve, "--proving-scheme", scheme];
            passes(&purse::path("json"), &flags);
        }
    }
}

#[test]
fn the_purse_under_aes() {
    passes_on_each_curve_and_scheme("ecdh-aes");
}

#[test]
fn the_purse_under_rsa() {
    passes_on_each_curve_and_scheme("rsa-pkcs1.5");
}

#[test]
fn the_papers_token() {
    let Some(token) = conformance("paper/token.json") else { return };
    passes(&token, &["--crypto-backend", "ecdh-aes"]);
    passes(&token, &["--crypto-backend", "rsa-pkcs1.5"]);
}
