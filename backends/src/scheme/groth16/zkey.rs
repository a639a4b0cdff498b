//! The `.zkey` files of snarkjs.

use ark_ec::AffineRepr;
use zkay_crypto::Curve;
use zkay_engine::{Bases, Fr, G1Affine, G2Affine, KeyId, KeyView, Montgomery, Quotient};

use super::folded::Folded;
use super::verify::Groth16VerifyingKey;
use crate::curve::PairingCurve;
use crate::files::{Container, Format};
use crate::scheme::matrices::Matrices;
use crate::scheme::secrets::domain_size;
use crate::{Error, FileBytes, R1cs, Result};

pub(crate) const FORMAT: Format = Format { name: ".zkey", magic: *b"zkey", version: 1 };

/// The protocol number of Groth16.
pub(super) const GROTH16: u32 = 1;

/// The sections. uᵢ, vᵢ and wᵢ are the polynomials of wire i, at τ.
pub(crate) mod section {
    pub(crate) const PROTOCOL: u32 = 1;
    /// The fields, the sizes, and α₁, β₁, β₂, γ₂, δ₁, δ₂.
    pub(crate) const HEADER: u32 = 2;
    /// (β·uᵢ + α·vᵢ + wᵢ)/γ for the constant and the public wires.
    pub(crate) const PUBLIC: u32 = 3;
    pub(crate) const MATRICES: u32 = 4;
    /// uᵢ.
    pub(crate) const A: u32 = 5;
    /// vᵢ in G1.
    pub(crate) const B1: u32 = 6;
    /// vᵢ in G2.
    pub(crate) const B2: u32 = 7;
    /// (β·uᵢ + α·vᵢ + wᵢ)/δ for the private wires.
    pub(crate) const PRIVATE: u32 = 8;
    /// The odd Lagrange polynomials of the doubled domain, over δ.
    pub(crate) const H: u32 = 9;
    /// A hash of the circuit, and the contributions of a ceremony.
    #[cfg(feature = "files")]
    pub(crate) const CONTRIBUTIONS: u32 = 10;
    /// Our own, which other provers skip: a version, δ₁, and the baseline of each row.
    pub(crate) const BASELINES: u32 = 100;
    /// Our own: a point for each wire, then one for each row.
    pub(crate) const FOLDED: u32 = 101;
}

/// A key whose sections have the right sizes, and whose header has valid points.
pub(in crate::scheme) struct Zkey<C: PairingCurve> {
    pub(super) file: Container,
    id: KeyId,
    pub(super) wires: usize,
    pub(super) domain: usize,
    #[cfg_attr(
        not(feature = "files"),
        expect(dead_code, reason = "only a ceremony's check reads it")
    )]
    pub(super) beta_g1: G1Affine<C>,
    pub(super) delta_g1: G1Affine<C>,
    pub(super) verifying: Groth16VerifyingKey<C>,
}

/// The bulk of a key, as it lies in the file.
pub(super) struct Queries<'a, C: PairingCurve> {
    pub(super) matrices: Matrices<'a>,
    pub(super) a: Bases<'a, G1Affine<C>>,
    #[cfg_attr(
        not(feature = "files"),
        expect(dead_code, reason = "only a ceremony's check reads it")
    )]
    pub(super) b_g1: Bases<'a, G1Affine<C>>,
    pub(super) b_g2: Bases<'a, G2Affine<C>>,
    pub(super) private: Bases<'a, G1Affine<C>>,
    pub(super) h: Bases<'a, G1Affine<C>>,
}

/// Indexes a Groth16 key and finds its curve.
pub(in crate::scheme) fn parse(bytes: FileBytes) -> Result<(Container, Curve)> {
    let file = Container::parse(bytes, FORMAT)?;
    if file.section(section::PROTOCOL)?.u32()? != GROTH16 {
        return Err(file.malformed("it is for a scheme other than Groth16"));
    }
    let curve = file.section(section::HEADER)?.fields()?;
    Ok((file, curve))
}

/// The rows of the QAP: the constraints, then one for the constant and for each public input,
/// which makes their polynomials linearly independent.
pub(super) fn rows(r1cs: &R1cs) -> usize {
    r1cs.constraints() + r1cs.public_inputs() + 1
}

impl<C: PairingCurve> Zkey<C> {
    pub(in crate::scheme) fn read(file: Container) -> Result<Self> {
        let mut header = file.section(section::HEADER)?;
        header.fields()?;
        let (wires, public_inputs, domain) = (header.size()?, header.size()?, header.size()?);
        if public_inputs >= wires {
            return Err(
                file.malformed(format!("it has {public_inputs} public inputs among {wires} wires"))
            );
        }
        if domain_size::<C>(domain).ok() != Some(domain) {
            return Err(file.malformed(format!("its curve has no domain of size {domain}")));
        }
        let (alpha, beta_g1, beta) = (header.point()?, header.point()?, header.point()?);
        let (gamma, delta_g1, delta) = (header.point()?, header.point()?, header.point()?);
        header.end()?;
        let query = file.points(section::PUBLIC, public_inputs + 1)?;
        let verifying = Groth16VerifyingKey { alpha, beta, gamma, delta, query };
        let key = Self { file, id: KeyId::new(), wires, domain, beta_g1, delta_g1, verifying };

        // A random factor blinds A, δ blinds B, and these fix C. So with δ ≠ 0 a proof that verifies
        // shows nothing of the witness, whatever the rest of the key holds.
        if key.delta_g1.is_zero() || key.verifying.delta.is_zero() {
            return Err(Error::UnsafeKey("its δ is the identity".into()));
        }
        key.queries()?;
        Ok(key)
    }

    pub(super) fn queries(&self) -> Result<Queries<'_, C>> {
        Ok(Queries {
            matrices: Matrices::read(&self.file, section::MATRICES)?,
            a: self.bases(section::A, self.wires)?,
            b_g1: self.bases(section::B1, self.wires)?,
            b_g2: self.bases(section::B2, self.wires)?,
            private: self.bases(section::PRIVATE, self.wires - self.verifying.query.len())?,
            h: self.bases(section::H, self.domain)?,
        })
    }

    /// The key as an engine sees it that takes whole proofs.
    pub(super) fn view<'a>(&'a self, folded: Option<&Folded<'a, C>>) -> Result<KeyView<'a, C>> {
        let Queries { matrices, a, b_g2: b, private, h, .. } = self.queries()?;
        let (c, public_wires, quotient) = match folded {
            Some(folded) => {
                let runs = [0..self.wires, self.wires..folded.points.len()];
                (runs.map(|run| folded.points.slice(run)), 0, folded.method)
            }
            None => ([private, h], self.verifying.query.len(), Quotient::OnCoset),
        };
        let (bytes, file, matrices) = (self.file.bytes(), self.file.mapped(), matrices.as_bytes());
        Ok(KeyView { bytes, file, matrices, domain: self.domain, a, b, c, public_wires, quotient })
    }

    pub(super) fn bases<A: Montgomery>(&self, id: u32, count: usize) -> Result<Bases<'_, A>> {
        Ok(self.file.bases(id, count)?.of_key(&self.id))
    }

    pub(super) fn check_matrices(&self, r1cs: &R1cs) -> Result<()> {
        if r1cs.curve() != C::CURVE {
            let reason = format!("it is for {}, and the circuit for {}", C::CURVE, r1cs.curve());
            return Err(Error::KeyMismatch(reason));
        }
        for (what, found, expected) in [
            ("wires", self.wires, r1cs.wires()),
            ("public inputs", self.verifying.query.len() - 1, r1cs.public_inputs()),
            ("rows in its domain", self.domain, domain_size::<C>(rows(r1cs))?),
        ] {
            if found != expected {
                let reason = format!("it has {found} {what}, and the circuit {expected}");
                return Err(Error::KeyMismatch(reason));
            }
        }
        self.queries()?.matrices.check::<Fr<C>>(r1cs, r1cs.public_inputs() + 1)
    }
}
