//! The verifying key: e(A, B) = e(α, β)·e(X, γ)·e(C, δ), where X sums the public inputs.

use ark_ec::AffineRepr;
use ark_ec::pairing::MillerLoopOutput;
use ark_ff::Zero;
use serde_json::json;
use zkay_circuits_gen::Compression;
use zkay_crypto::Curve;
use zkay_engine::{G1Affine, G2Affine};

use crate::curve::PairingCurve;
use crate::scheme::coordinates::{integers, point_json, snarkjs_name};
use crate::scheme::key_json::KeyJson;
use crate::scheme::proof::Points;
use crate::verifier::VerifierContract;
use crate::{Error, Proof, Result, SchemeKind, VerifyingKey};

pub(super) struct Groth16VerifyingKey<C: PairingCurve> {
    pub(super) alpha: G1Affine<C>,
    pub(super) beta: G2Affine<C>,
    pub(super) gamma: G2Affine<C>,
    pub(super) delta: G2Affine<C>,
    /// One point for the constant, and one for each public input.
    pub(super) query: Vec<G1Affine<C>>,
}

impl<C: PairingCurve> Groth16VerifyingKey<C> {
    pub(super) fn from_json(json: &KeyJson) -> Option<Self> {
        Some(Self {
            alpha: json.point("vk_alpha_1")?,
            beta: json.point("vk_beta_2")?,
            gamma: json.point("vk_gamma_2")?,
            delta: json.point("vk_delta_2")?,
            query: json.points("IC")?,
        })
    }

    /// Refuses the keys whose trapdoor is plain to see.
    ///
    /// With δ = ±γ, as in a ceremony's key before any contribution, (α, β, ∓X) proves anything.
    /// With γ or a query point at the identity, a proof says nothing about an input.
    pub(super) fn check_safety(&self) -> Result<()> {
        let up_to_sign = |point: G2Affine<C>| self.delta == point || self.delta == -point;
        let reason = if self.delta.is_zero() {
            "its δ is the identity"
        } else if up_to_sign(self.gamma) {
            "its δ equals its γ, so anyone can forge proofs; it needs a contribution"
        } else if up_to_sign(G2Affine::<C>::generator()) {
            "its δ is the generator, which is no secret"
        } else if self.alpha.is_zero() || self.beta.is_zero() || self.gamma.is_zero() {
            "its α, β or γ is the identity"
        } else if self.query.iter().any(AffineRepr::is_zero) {
            "it ignores a public input"
        } else {
            return Ok(());
        };
        Err(Error::UnsafeKey(reason.into()))
    }
}

impl<C: PairingCurve> VerifyingKey for Groth16VerifyingKey<C> {
    fn curve(&self) -> Curve {
        C::CURVE
    }

    fn public_inputs(&self) -> usize {
        self.query.len() - 1
    }

    fn verify(&self, proof: &Proof) -> Result<()> {
        let (Points { a, b, c }, inputs) = proof.prepare::<C>(SchemeKind::Groth16, &self.query)?;
        let (left, right) = rayon::join(
            || C::multi_miller_loop([-a, self.alpha], [b, self.beta]),
            || C::multi_miller_loop([inputs, c], [self.gamma, self.delta]),
        );
        let product = C::final_exponentiation(MillerLoopOutput(left.0 * right.0));
        if product.is_some_and(|product| product.is_zero()) {
            Ok(())
        } else {
            Err(Error::InvalidProof("the pairing check fails"))
        }
    }

    fn to_json(&self) -> String {
        let alpha_beta = C::pairing(self.alpha, self.beta).0;
        let alpha_beta: Vec<String> = integers(&alpha_beta).map(|x| x.to_string()).collect();
        let key = json!({
            "protocol": "groth16",
            "curve": snarkjs_name(C::CURVE),
            "nPublic": self.public_inputs(),
            "vk_alpha_1": point_json(&self.alpha),
            "vk_beta_2": point_json(&self.beta),
            "vk_gamma_2": point_json(&self.gamma),
            "vk_delta_2": point_json(&self.delta),
            "vk_alphabeta_12": alpha_beta.as_chunks::<2>().0.as_chunks::<3>().0,
            "IC": self.query.iter().map(point_json).collect::<Vec<_>>(),
        });
        format!("{key:#}\n")
    }

    fn verifier_source(&self, statement_len: usize, compression: Compression) -> Result<String> {
        self.check_safety()?;
        VerifierContract::<C>::new(SchemeKind::Groth16, include_str!("check.sol"))
            .point("alpha", &self.alpha)
            .point("-beta", &-self.beta)
            .point("-gamma", &-self.gamma)
            .point("-delta", &-self.delta)
            .source(&self.query, statement_len, compression)
    }
}
