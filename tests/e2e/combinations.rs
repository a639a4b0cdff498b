//! Whole contracts, with real proofs, under every cipher, scheme, curve and input compression.

use zkay_backends::SchemeKind;
use zkay_circuits_gen::Compression;
use zkay_crypto::{CipherKind, Curve};

use crate::support::{User, conformance, purse};

fn purse_passes_under_every_scheme_and_curve(compression: Compression) {
    for scheme in SchemeKind::ALL {
        for curve in Curve::ALL {
            User::new()
                .with("proving_scheme", scheme.to_string())
                .with("curve", curve.to_string())
                .with("input_compression", compression.to_string())
                .passes(&purse::path("json"));
        }
    }
}

#[test]
fn every_scheme_and_curve() {
    purse_passes_under_every_scheme_and_curve(Compression::Hybrid);
}

#[test]
#[ignore = "long: make test-combinations"]
fn every_scheme_and_curve_under_the_other_compressions() {
    purse_passes_under_every_scheme_and_curve(Compression::Sha256);
    purse_passes_under_every_scheme_and_curve(Compression::None);
}

#[test]
#[ignore = "long: make test-combinations"]
fn the_papers_token_under_every_cipher() {
    let Some(token) = conformance("paper/token.json") else { return };
    for cipher in CipherKind::ALL {
        User::new().with("crypto_backend", cipher.to_string()).passes(&token);
    }
}
