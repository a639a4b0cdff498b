//! Estimates of what a circuit will cost, made before circom runs. circom does not say which
//! template a constraint came from.

use std::collections::HashSet;

use zkay_crypto::primitives::short;
use zkay_ir::circuit::{CheckKind, Circuit, Node, Op};
use zkay_ir::word::{BinaryOp, UnaryOp};

use super::cipher::{DomainArgument, Secrets, templates};
use super::words::{NARROW, limb_count};
use crate::{Compression, Cost, Params};

const OWN_SECRET: usize = 750;
const DOMAIN_SPLIT: usize = 249;
const POSEIDON: usize = 310;
const SHA256_BLOCK: usize = 17_760;

pub(super) fn estimate(circuit: &Circuit, params: Params) -> Vec<Cost> {
    let cost = |purpose, span, constraints| Cost { purpose, span, constraints, first_row: None };
    let (cipher, len) = (templates(params.cipher), circuit.statement_len(params.layout()));
    let compression = match params.compression_of(circuit) {
        Compression::Hybrid => len.div_ceil(4) * POSEIDON + len,
        Compression::Sha256 => (len / 2 + 1) * SHA256_BLOCK + len * 128,
        Compression::None => 0,
    };
    let mut costs = vec![cost("input compression", None, compression)];
    if cipher.secrets == Secrets::Ecdh && circuit.my_key().is_some() {
        costs.push(cost("sender's key", None, OWN_SECRET));
    }
    if cipher.domain != DomainArgument::MatchElement && circuit.domain().is_some() {
        costs.push(cost("domain", None, DOMAIN_SPLIT));
    }
    for node in &circuit.nodes {
        costs.push(cost("arithmetic", Some(node.span), node_cost(circuit, node)));
    }
    let mut keys = HashSet::new();
    for check in &circuit.checks {
        let (purpose, key) = match check.kind {
            CheckKind::Assert(..) | CheckKind::Equal(..) => ("check", None),
            CheckKind::Encrypt { key, plain, .. } => ("encryption", Some((key, plain))),
            CheckKind::Decrypt { author, plain, .. } => ("decryption", Some((author, plain))),
        };
        if key.is_some_and(|(key, _)| keys.insert(key)) {
            costs.push(cost("key", Some(check.span), cipher.key_cost));
        }
        let matching = key.map_or(1, |(_, plain)| {
            let is_short = circuit.domain().and(short::mark(circuit.node(plain).ty)).is_some();
            cipher.match_cost - if is_short { cipher.high_half_cost } else { 0 }
        });
        costs.push(cost(purpose, Some(check.span), matching));
    }
    costs.retain(|cost| cost.constraints > 0);
    costs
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
