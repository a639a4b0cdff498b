//! The verifying key. With generators G and H, and X summing the public inputs:
//!
//! ```text
//! e(A + αG, B + βH) = e(αG, βH)·e(X, γH)·e(C, H)        e(A, γH) = e(γG, B)
//! ```

use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::Zero;
use serde_json::json;
use zkay_circuits_gen::Compression;
use zkay_crypto::Curve;
use zkay_engine::{G1Affine, G2Affine};

use crate::curve::PairingCurve;
use crate::scheme::coordinates::{point_json, snarkjs_name};
use crate::scheme::key_json::KeyJson;
use crate::scheme::proof::Points;
use crate::verifier::VerifierContract;
use crate::{Error, Proof, Result, SchemeKind, VerifyingKey};

pub(super) struct Gm17VerifyingKey<C: PairingCurve> {
    pub(super) alpha: G1Affine<C>,
    pub(super) beta: G2Affine<C>,
    pub(super) gamma_g1: G1Affine<C>,
    pub(super) gamma_g2: G2Affine<C>,
    /// One point for the constant, and one for each public input.
    pub(super) query: Vec<G1Affine<C>>,
}

impl<C: PairingCurve> Gm17VerifyingKey<C> {
    pub(super) fn from_json(json: &KeyJson) -> Option<Self> {
        Some(Self {
            alpha: json.point("g_alpha")?,
            beta: json.point("h_beta")?,
            gamma_g1: json.point("g_gamma")?,
            gamma_g2: json.point("h_gamma")?,
            query: json.points("query")?,
        })
    }

    /// Refuses the keys whose trapdoor is plain to see. With γ = ±1, (0, 0, ∓X) proves anything.
    fn check_safety(&self) -> Result<()> {
        let h = G2Affine::<C>::generator();
        let reason = if self.gamma_g2 == h || self.gamma_g2 == -h {
            "its γ is the generator, so anyone can forge proofs"
        } else if self.alpha.is_zero() || self.beta.is_zero() || self.gamma_g2.is_zero() {
            "its α, β or γ is the identity"
        } else if self.query.iter().any(AffineRepr::is_zero) {
            "it ignores a public input"
        } else {
            return Ok(());
        };
        Err(Error::UnsafeKey(reason.into()))
    }
}

impl<C: PairingCurve> VerifyingKey for Gm17VerifyingKey<C> {
    fn curve(&self) -> Curve {
        C::CURVE
    }

    fn public_inputs(&self) -> usize {
        self.query.len() - 1
    }

    fn verify(&self, proof: &Proof) -> Result<()> {
        let (Points { a, b, c }, inputs) = proof.prepare::<C>(SchemeKind::Gm17, &self.query)?;
        let first = C::multi_pairing(
            [-(a + self.alpha).into_affine(), self.alpha, inputs, c],
            [(b + self.beta).into_affine(), self.beta, self.gamma_g2, G2Affine::<C>::generator()],
        );
        let second = C::multi_pairing([-a, self.gamma_g1], [self.gamma_g2, b]);
        if first.is_zero() && second.is_zero() {
            Ok(())
        } else {
            Err(Error::InvalidProof("the pairing check fails"))
        }
    }

    fn to_json(&self) -> String {
        let key = json!({
            "protocol": "gm17",
            "version": 1,
            "curve": snarkjs_name(C::CURVE),
            "nPublic": self.public_inputs(),
            "h": point_json(&G2Affine::<C>::generator()),
            "g_alpha": point_json(&self.alpha),
            "h_beta": point_json(&self.beta),
            "g_gamma": point_json(&self.gamma_g1),
            "h_gamma": point_json(&self.gamma_g2),
            "query": self.query.iter().map(point_json).collect::<Vec<_>>(),
        });
        format!("{key:#}\n")
    }

    fn verifier_source(&self, statement_len: usize, compression: Compression) -> Result<String> {
        self.check_safety()?;
        VerifierContract::<C>::new(SchemeKind::Gm17, include_str!("check.sol"))
            .point("G^alpha", &self.alpha)
            .point("G^gamma", &self.gamma_g1)
            .point("H^beta", &self.beta)
            .point("-H^gamma", &-self.gamma_g2)
            .point("-H", &-G2Affine::<C>::generator())
            .source(&self.query, statement_len, compression)
    }
}
