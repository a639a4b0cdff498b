//! Estimates of what a circuit will cost, made before circom runs. circom does not say which
//! template a constraint came from.

use std::collections::HashSet;

use zkay_crypto::additive::{OPENING_BITS, SEARCH_BITS};
use zkay_crypto::primitives::short;
use zkay_ir::additive::LIMB_BITS;
use zkay_ir::circuit::{Circuit, Form, Node, Op};
use zkay_ir::word::{BinaryOp, UnaryOp};

use super::cipher::{DomainArgument, Secrets, templates};
use super::words::{NARROW, limb_count};
use crate::forms::{Use, uses_any};
use crate::{Compression, Cost, Params};

const OWN_SECRET: usize = 750;
const DOMAIN_SPLIT: usize = 249;
const POSEIDON: usize = 310;
const SHA256_BLOCK: usize = 17_760;
const SHARED_SECRET: usize = 1_500;
const FIELD_BITS: usize = 310;
/// A bit of a scalar times a constant point, times a point's powers, and the making of one power.
const FIXED_BIT: usize = 3;
const POWERS_BIT: usize = 8;
const DOUBLING: usize = 6;
const SCALAR_BITS: usize = 252;

pub(super) fn estimate(circuit: &Circuit, params: Params) -> Vec<Cost> {
    let cost = |purpose, span, constraints| Cost { purpose, span, constraints, first_row: None };
    let (cipher, len) = (templates(params.cipher), circuit.statement_len(params.layout()));
    let compression = match params.compression_of(circuit) {
        Compression::Hybrid => len.div_ceil(4) * POSEIDON + len,
        Compression::Sha256 => (len / 2 + 1) * SHA256_BLOCK + len * 128,
        Compression::None => 0,
    };
    let is_ecdh = cipher.secrets == Secrets::Ecdh;
    let mut costs = vec![cost("input compression", None, compression)];
    if is_ecdh && uses_any(circuit, &[Form::Ciphertext, Form::Note]) {
        costs.push(cost("sender's key", None, OWN_SECRET));
    }
    let binds_ciphertexts = circuit.domain().is_some() && uses_any(circuit, &[Form::Ciphertext]);
    if cipher.domain != DomainArgument::MatchElement && binds_ciphertexts {
        costs.push(cost("domain", None, DOMAIN_SPLIT));
    }
    for node in &circuit.nodes {
        costs.push(cost("arithmetic", Some(node.span), node_cost(circuit, node)));
    }
    let shared_secret = if is_ecdh { SHARED_SECRET } else { 0 };
    let mut done = HashSet::new();
    for check in &circuit.checks {
        let Some(it) = Use::of(circuit, check) else {
            costs.push(cost("check", Some(check.span), 1));
            continue;
        };
        let key_work: &[_] = match (it.form, it.opens) {
            (Form::Ciphertext, _) => {
                &[("shared", shared_secret), ("prepared", cipher.key_cost - shared_secret)]
            }
            (Form::Note, _) => &[("shared", shared_secret)],
            (Form::Commitment, _) => &[],
            (_, true) => &[("point", FIELD_BITS), ("scalar", SCALAR_BITS * (1 + FIXED_BIT))],
            (_, false) => &[("point", FIELD_BITS), ("powers", SCALAR_BITS * DOUBLING)],
        };
        let new_work = key_work.iter().filter(|(work, _)| done.insert((it.key, *work)));
        costs.push(cost("key", Some(check.span), new_work.map(|(_, size)| size).sum()));

        let ty = circuit.node(it.plain).ty;
        let matching = if it.form == Form::Ciphertext {
            let is_short = circuit.domain().and(short::mark(ty)).is_some();
            cipher.match_cost - if is_short { cipher.high_half_cost } else { 0 }
        } else {
            additive_cost(it, ty.bits())
        };
        let purpose = if it.opens { "decryption" } else { "encryption" };
        costs.push(cost(purpose, Some(check.span), matching));
    }
    costs.retain(|cost| cost.constraints > 0);
    costs
}

/// A check on a `<+>` value of `n` bits, without the work on its key.
fn additive_cost(it: Use, n: usize) -> usize {
    let (limbs, blinding) = (n.div_ceil(LIMB_BITS), SCALAR_BITS * (1 + FIXED_BIT + POWERS_BIT));
    match (it.form, it.opens) {
        (Form::Note, _) => POSEIDON + (limbs + 1) * FIELD_BITS + n + (n + SCALAR_BITS) * FIXED_BIT,
        (Form::Commitment, _) => (limbs * OPENING_BITS + SCALAR_BITS) * (1 + FIXED_BIT),
        (Form::Product, _) => 2 * n * (DOUBLING + POWERS_BIT) + blinding,
        (_, false) => n * FIXED_BIT + blinding,
        (_, true) => SEARCH_BITS * (1 + FIXED_BIT) + SCALAR_BITS * (DOUBLING + POWERS_BIT),
    }
}

fn node_cost(circuit: &Circuit, node: &Node) -> usize {
    match node.op {
        Op::Const(_) | Op::Input(_) | Op::Shift(..) | Op::Cast(_) => 0,
        Op::Unary(UnaryOp::Not, _) => 0,
        Op::Plaintext(_) | Op::Unary(UnaryOp::Neg, _) => node.ty.bits() + 2,
        Op::Select(..) => limb_count(node.ty),
        Op::Binary(op, a, _) => {
            let ty = circuit.node(a).ty;
            let (n, wide) = (ty.bits(), usize::from(ty.bits() > NARROW));
            match op {
                BinaryOp::Add | BinaryOp::Sub => n + 4 * limb_count(ty),
                BinaryOp::Mul if n <= NARROW => 2 * n + 2,
                BinaryOp::Mul => 405,
                BinaryOp::Div | BinaryOp::Rem if ty.is_signed() => (4 + 2 * wide) * n + 20,
                BinaryOp::Div | BinaryOp::Rem => 3 * n + 10,
                BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => n,
                BinaryOp::Eq => 3 * limb_count(ty),
                BinaryOp::Lt => n / limb_count(ty) + 4,
            }
        }
    }
}
