//! ark-groth16 on BN254, with the same `.zkey` as the other provers.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use ark_bn254::{Bn254, Fr, G1Affine, G2Affine};
use ark_ff::{BigInt, PrimeField, UniformRand};
use ark_groth16::r1cs_to_qap::{LibsnarkReduction, R1CSToQAP, evaluate_constraint};
use ark_groth16::{Groth16, ProvingKey, VerifyingKey};
use ark_poly::EvaluationDomain;
use ark_relations::gr1cs::{
    ConstraintSynthesizer, ConstraintSystemRef, LinearCombination, Matrix, SynthesisError, Variable,
};
use rayon::prelude::*;
use serde_json::json;
use zkay_backends::{R1cs, Scalar, Witness};
use zkay_crypto::Curve;
use zkay_engine::Montgomery;

use super::timed;

/// Makes a key for the `.r1cs` file, and throws it away.
pub fn setup(r1cs: &Path) -> Result<Duration> {
    let circuit = Rows::read(r1cs)?;
    let mut random = ark_std::test_rng();
    let (key, time) =
        timed(|| Groth16::<Bn254>::generate_random_parameters_with_reduction(circuit, &mut random));
    key.map(|_| time).context("ark-groth16 made no key")
}

/// Proves, and writes `proof.json` and `public.json`.
pub fn prove(
    r1cs: &Path,
    zkey: &Path,
    wtns: &Path,
    [proof, public]: [&Path; 2],
) -> Result<Duration> {
    let (Rows { matrices, public: inputs, .. }, key) = (Rows::read(r1cs)?, read_key(zkey)?);
    let values: Vec<Fr> = Witness::read(wtns)?.values().iter().map(element).collect();
    let mut random = ark_std::test_rng();
    let (r, s, rows) = (Fr::rand(&mut random), Fr::rand(&mut random), matrices[0].len());
    let (made, time) = timed(|| {
        Groth16::<Bn254, SnarkjsReduction>::create_proof_with_reduction_and_matrices(
            &key, r, s, &matrices, inputs, rows, &values,
        )
    });
    let ark_groth16::Proof { a, b, c } = made?;
    let g1 = |point: G1Affine| json!([point.x.to_string(), point.y.to_string(), "1"]);
    let [x, y] = [b.x, b.y].map(|element| [element.c0.to_string(), element.c1.to_string()]);
    let text =
        json!({"pi_a": g1(a), "pi_b": [x, y, ["1", "0"]], "pi_c": g1(c), "protocol": "groth16"});
    fs::write(proof, text.to_string())?;
    let digits: Vec<_> =
        values[1..inputs].iter().map(|value| value.into_bigint().to_string()).collect();
    fs::write(public, json!(digits).to_string())?;
    Ok(time)
}

fn element(scalar: &Scalar) -> Fr {
    Fr::new(BigInt(*scalar))
}

/// A constraint system in the form of arkworks.
struct Rows {
    matrices: [Matrix<Fr>; 3],
    wires: usize,
    /// The constant and the public inputs.
    public: usize,
}

impl Rows {
    fn read(path: &Path) -> Result<Self> {
        let r1cs = R1cs::read(path)?;
        ensure!(r1cs.curve() == Curve::Bn254, "ark-groth16 is compared on bn254");
        let mut matrices: [Matrix<Fr>; 3] = Default::default();
        for row in 0..r1cs.constraints() {
            for (matrix, terms) in matrices.iter_mut().zip(r1cs.constraint(row)) {
                matrix
                    .push(terms.map(|(wire, coefficient)| (element(coefficient), wire)).collect());
            }
        }
        Ok(Self { matrices, wires: r1cs.wires(), public: r1cs.public_inputs() + 1 })
    }
}

impl ConstraintSynthesizer<Fr> for Rows {
    fn generate_constraints(self, system: ConstraintSystemRef<Fr>) -> Result<(), SynthesisError> {
        let mut variables = vec![Variable::One];
        for wire in 1..self.wires {
            let unknown = || Err(SynthesisError::AssignmentMissing);
            variables.push(match wire < self.public {
                true => system.new_input_variable(unknown)?,
                false => system.new_witness_variable(unknown)?,
            });
        }
        let sum = |terms: Vec<(Fr, usize)>| {
            LinearCombination(terms.into_iter().map(|(c, wire)| (c, variables[wire])).collect())
        };
        let [a, b, c] = self.matrices;
        for ((a, b), c) in a.into_iter().zip(b).zip(c) {
            system.enforce_r1cs_constraint(|| sum(a), || sum(b), || sum(c))?;
        }
        Ok(())
    }
}

/// The points of a `.zkey`, which zkay has validated first.
fn read_key(path: &Path) -> Result<ProvingKey<Bn254>> {
    let loaded = zkay_backends::scheme(zkay_backends::SchemeKind::Groth16).load(path)?;
    ensure!(loaded.verifying_key().curve() == Curve::Bn254, "the key is not for bn254");
    let bytes = fs::read(path)?;
    let (mut sections, mut rest) = (HashMap::new(), &bytes[12..]);
    while let Some((head, tail)) = rest.split_first_chunk::<12>() {
        let size = u64::from_le_bytes(head[4..].try_into()?) as usize;
        let body;
        (body, rest) = tail.split_at_checked(size).context("the key ends in stray bytes")?;
        sections.insert(u32::from_le_bytes(head[..4].try_into()?), body);
    }
    fn points<A: Montgomery>(bytes: &[u8]) -> Result<Vec<A>> {
        bytes
            .chunks(A::BYTES)
            .map(A::read_montgomery)
            .collect::<Option<_>>()
            .context("a point is damaged")
    }
    // After the fields and the sizes, the header holds α₁, β₁, β₂, γ₂, δ₁ and δ₂.
    let header = &sections[&2][84..];
    let g1 = |offset: usize| anyhow::Ok(points::<G1Affine>(&header[offset..][..64])?[0]);
    let g2 = |offset: usize| anyhow::Ok(points::<G2Affine>(&header[offset..][..128])?[0]);
    Ok(ProvingKey {
        vk: VerifyingKey {
            alpha_g1: g1(0)?,
            beta_g2: g2(128)?,
            gamma_g2: g2(256)?,
            delta_g2: g2(448)?,
            gamma_abc_g1: points(sections[&3])?,
        },
        beta_g1: g1(64)?,
        delta_g1: g1(384)?,
        a_query: points(sections[&5])?,
        b_g1_query: points(sections[&6])?,
        b_g2_query: points(sections[&7])?,
        l_query: points(sections[&8])?,
        h_query: points(sections[&9])?,
    })
}

/// The H points of a `.zkey` take the values of A·B − C on a coset, not the quotient's coefficients.
struct SnarkjsReduction;

impl R1CSToQAP for SnarkjsReduction {
    fn witness_map_from_matrices<F: PrimeField, D: EvaluationDomain<F>>(
        matrices: &[Matrix<F>],
        public: usize,
        rows: usize,
        values: &[F],
    ) -> Result<Vec<F>, SynthesisError> {
        let too_large = SynthesisError::PolynomialDegreeTooLarge;
        let domain = D::new(rows + public).ok_or(too_large)?;
        let zeta = F::get_root_of_unity(2 * domain.size() as u64);
        let coset = zeta.and_then(|zeta| domain.get_coset(zeta)).ok_or(too_large)?;
        let [mut a, mut b] = [0, 1].map(|matrix| {
            matrices[matrix]
                .par_iter()
                .map(|terms| evaluate_constraint(terms, values))
                .collect::<Vec<F>>()
        });
        let mut c: Vec<F> = a.par_iter().zip(&b).map(|(a, b)| *a * b).collect();
        a.extend(&values[..public]);
        for polynomial in [&mut a, &mut b, &mut c] {
            domain.ifft_in_place(polynomial);
            coset.fft_in_place(polynomial);
        }
        Ok((a, b, c).into_par_iter().map(|(a, b, c)| a * b - c).collect())
    }

    // Only a set-up calls these two, and no key is made with this reduction.

    fn instance_map_with_evaluation<F: PrimeField, D: EvaluationDomain<F>>(
        system: ConstraintSystemRef<F>,
        tau: &F,
    ) -> Result<(Vec<F>, Vec<F>, Vec<F>, F, usize, usize), SynthesisError> {
        LibsnarkReduction::instance_map_with_evaluation::<F, D>(system, tau)
    }

    fn h_query_scalars<F: PrimeField, D: EvaluationDomain<F>>(
        _: usize,
        _: F,
        _: F,
        _: F,
    ) -> Result<Vec<F>, SynthesisError> {
        Err(SynthesisError::Unsatisfiable)
    }
}
