//! Whole contracts, with real proofs, under every cipher, scheme, curve and input compression.

use std::path::Path;

use zkay::{Proofs, Scenario};
use zkay_backends::SchemeKind;
use zkay_circuits_gen::Compression;
use zkay_crypto::{CipherKind, Curve};

use crate::support::{User, conformance, purse};

fn passes(scenario: &Path, settings: &[(&str, String)]) {
    let user = settings.iter().fold(User::new(), |user, (name, value)| user.with(name, value));
    let report = Scenario::load(scenario).unwrap().run(&user.zkay(), Proofs::Real);
    let report = report.unwrap_or_else(|error| panic!("{settings:?}: {error}"));
    assert_eq!(report.failure, None, "{settings:?}");
}

fn purse_passes_under_every_scheme_and_curve(compression: Compression) {
    for scheme in SchemeKind::ALL {
        for curve in Curve::ALL {
            let settings = [
                ("proving_scheme", scheme.to_string()),
                ("curve", curve.to_string()),
                ("input_compression", compression.to_string()),
            ];
            passes(&purse::path("json"), &settings);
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
        passes(&token, &[("crypto_backend", cipher.to_string())]);
    }
}
