//! The known-answer test that a device passes before it is given a job.
//!
//! It takes the steps of a proof, at the sizes where ICICLE's CUDA code changes its ways: an NTT
//! turns to mixed radix at 2¹⁶, and an MSM has kernels of their own for crowded buckets.

use std::iter::successors;

use ark_ec::short_weierstrass::{Affine, Projective};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{AdditiveGroup, Field};
use zkay_engine::{CpuFeatures, Curve, Fr, Montgomery, encode_points};

use super::Card;
use super::circuit::{Method, Shape};
use super::matrix::{Matrix, coefficients};
use super::msm::{Msm, skip};
use super::quotient::Scalars;
use crate::fault::Fault;
use crate::protocol::{Group, GroupOf, Id, SCALAR_BYTES, SUM_BYTES, read_scalars, write_scalars};
use crate::worker::icicle::Slot;

const DOMAIN: usize = 1 << 16;
const TERMS: usize = 1 << 12;
/// The least of either, however small the card.
const MIN_SIZE: usize = 32;
/// The number of distinct points and coefficients. It is prime, so no stride of a kernel divides it.
const PERIOD: usize = 61;
/// The engine's names start at 1.
const ID: Id = Id(0);

impl<C: Curve> Card<C> {
    /// A card that is too small for these sizes gets the largest test of this shape that fits.
    pub(super) fn self_test(&mut self) -> Result<(), Fault> {
        let shape = |domain: usize| Shape {
            wires: (domain / (DOMAIN / TERMS)).max(MIN_SIZE),
            domain,
            method: Method::OnDomain { rows: domain },
        };
        let mut sizes =
            successors(Some(DOMAIN), |size| Some(size / 2).filter(|&it| it >= MIN_SIZE));
        let size = sizes.find(|&size| shape(size).total_scalars() <= self.budget.scalars());
        self.test_proof(shape(size.unwrap_or(MIN_SIZE))).map_err(|fault| match fault {
            Fault::WrongResult(what) => Fault::FailedSelfTest(what),
            other => other,
        })?;
        self.icicle.wipe()?;
        self.icicle.forget(ID)
    }

    fn test_proof(&mut self, shape: Shape) -> Result<(), Fault> {
        let Shape { wires, domain, .. } = shape;
        // As in a real witness, most values are 0 or 1.
        let mut witness = sample::<C>(3, wires);
        for (index, value) in witness.iter_mut().enumerate() {
            let common = [Fr::<C>::ONE, Fr::<C>::ZERO, Fr::<C>::ONE, -Fr::<C>::ONE];
            *value = common.get(index % 7).copied().unwrap_or(*value);
        }
        let mut input = vec![0; (1 + wires) * SCALAR_BYTES];
        write_scalars::<C>(&mut input[SCALAR_BYTES..], &witness);

        // Each row of a and b has a term, and a few rows of the baselines have several.
        let factors = sample::<C>(5, PERIOD);
        let baselines = (0..wires).map(|index| 2 * domain + index / 3 * (6 * domain / wires - 1));
        let terms = (0..2 * domain).chain(baselines).enumerate();
        let terms =
            terms.map(|(index, row)| (row, (index + index / wires) % wires, index % PERIOD));
        let mut rows = vec![Fr::<C>::ZERO; shape.row_scalars()];
        terms.clone().for_each(|(row, wire, factor)| rows[row] += factors[factor] * witness[wire]);
        let factors = coefficients(&factors);
        let entries = terms.map(|(row, wire, factor)| (row, wire, &factors[factor]));
        let matrix = Matrix::new(rows.len(), wires, entries).expect("the entries are in range");
        let mut circuit = self.load_circuit(ID, shape, vec![matrix])?;

        let mut scalars = None;
        for (method, expected) in
            [shape.method, Method::OnCoset].into_iter().zip(quotients::<C>(&rows))
        {
            circuit.shape.method = method;
            let h =
                scalars.insert(self.scalars(&circuit, &input)?).all.scalars(wires..wires + domain);
            let mut found = vec![0; h.bytes];
            self.icicle.download(h, &mut found)?;
            expect(read_scalars::<C>(&found).eq(expected), "a quotient")?;
        }
        self.test_msms(&witness, &scalars.expect("a quotient has been computed"))
    }

    fn test_msms(&mut self, witness: &[Fr<C>], scalars: &Scalars) -> Result<(), Fault> {
        let known = [known_msm::<C, C::G1Config>(witness), known_msm::<C, C::G2Config>(witness)];
        let groups = [Group::G1, Group::G2];
        let mut msms = Vec::new();
        for ((group, (points, _)), part) in groups.into_iter().zip(&known).zip(0..) {
            let kept = self.keep(Slot::Kept(ID, part), group, &[points])?;
            let (scalars, streamed) =
                (scalars.all.scalars(0..witness.len()), skip(&[points], kept.bytes));
            msms.push(Msm { group, scalars, kept, streamed });
        }
        let sums = self.sums(&msms, scalars.sums)?;
        let mut pairs = sums.chunks(SUM_BYTES).zip(&known);
        expect(pairs.all(|(found, (_, expected))| found.starts_with(expected)), "an MSM")
    }
}

/// Both quotients of the rows a, b, a⁰ and b⁰, by the CPU engine.
fn quotients<C: Curve>(rows: &[Fr<C>]) -> [Vec<Fr<C>>; 2] {
    let (cpu, domain) = (zkay_engine::cpu::<C>(CpuFeatures::Auto), rows.len() / 4);
    let [a, b, a0, b0] = [0, 1, 2, 3].map(|index| &rows[index * domain..][..domain]);
    let (mut da, mut db) = (a.to_vec(), b.to_vec());
    cpu.differentiate(&mut [&mut da, &mut db]).expect("the size is a domain's");
    let on_domain = (0..domain).map(|i| (a[i] - a0[i]) * db[i] + (b[i] - b0[i]) * da[i]);
    let c = a.iter().zip(b).map(|(a, b)| *a * b).collect();
    let on_coset = cpu.quotient(a.to_vec(), Some(b.to_vec()), c).expect("the size is a domain's");
    [on_domain.collect(), on_coset]
}

/// Encoded multiples of the generator, and their sum with these scalars. As in a real key, some are
/// the identity and some come twice.
fn known_msm<C: Curve, P: GroupOf<C>>(scalars: &[Fr<C>]) -> (Vec<u8>, Vec<u8>) {
    let generator = Affine::<P>::generator();
    let multiples = successors(Some(Projective::ZERO), |point| Some(*point + generator));
    let multiples = Projective::normalize_batch(&multiples.take(PERIOD).collect::<Vec<_>>());
    let mut points = encode_points(&multiples).repeat(scalars.len().div_ceil(PERIOD));
    points.truncate(scalars.len() * Affine::<P>::BYTES);
    let logarithms = (0..PERIOD as u64).map(Fr::<C>::from).cycle();
    let sum: Fr<C> = scalars.iter().zip(logarithms).map(|(scalar, log)| *scalar * log).sum();
    (points, encode_points(&[(generator * sum).into_affine()]))
}

/// Full-width scalars with no pattern that an operation could depend on.
fn sample<C: Curve>(seed: u64, count: usize) -> Vec<Fr<C>> {
    let start = Fr::<C>::from(seed).pow([257]);
    successors(Some(start), |x| Some(x.square() + start)).take(count).collect()
}

fn expect(correct: bool, what: &str) -> Result<(), Fault> {
    if correct { Ok(()) } else { Err(Fault::wrong(what)) }
}
