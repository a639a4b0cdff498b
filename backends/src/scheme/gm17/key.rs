//! Our GM17 key files: the container, the points and the matrices of a `.zkey`, in other sections.

use ark_ec::AffineRepr;
use zkay_crypto::Curve;
use zkay_engine::{Bases, G1Affine, G2Affine, KeyId, KeyView, Montgomery, Quotient};

use super::verify::Gm17VerifyingKey;
use crate::curve::PairingCurve;
use crate::files::{Container, Format};
use crate::scheme::matrices::Matrices;
use crate::scheme::secrets::domain_size;
use crate::{Error, FileBytes, Result};

pub(crate) const FORMAT: Format = Format { name: "GM17 key", magic: *b"gm17", version: 1 };

/// The sections. uᵢ and wᵢ are the polynomials of wire i of the square program, at τ.
pub(crate) mod section {
    /// The fields; the wires, public inputs and constraints of the R1CS, and its hash; in G1
    /// α, γ, γZ, (α+β)γZ and γ²Z²; in G2 β, γ and γZ.
    pub(crate) const HEADER: u32 = 1;
    /// γ·wᵢ + (α+β)·uᵢ for the constant and the public wires.
    pub(crate) const PUBLIC: u32 = 2;
    pub(crate) const MATRICES: u32 = 3;
    /// γ·uᵢ in G1, for the wires of the R1CS. The new wires are never squared.
    pub(crate) const A: u32 = 4;
    /// The same in G2.
    pub(crate) const B: u32 = 5;
    /// γ²·wᵢ + (α+β)γ·uᵢ for the private wires, then for the new ones.
    pub(crate) const PRIVATE: u32 = 6;
    /// γ² times the odd Lagrange polynomials of the doubled domain.
    pub(crate) const H: u32 = 7;
}

/// The sizes of an R1CS, and of its square program.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) wires: usize,
    pub(super) public_inputs: usize,
    pub(super) constraints: usize,
}

impl Shape {
    /// The number of row pairs, which is also the number of new wires.
    pub(super) fn pairs(self) -> usize {
        self.constraints.saturating_add(self.public_inputs)
    }

    pub(super) fn domain<C: PairingCurve>(self) -> Result<usize> {
        // The sizes come from a file, and in WebAssembly they can fill a `usize`.
        domain_size::<C>(self.pairs().saturating_mul(2).saturating_add(1))
    }
}

/// A key whose sections have the right sizes, and whose header has valid points.
pub(in crate::scheme) struct Gm17Key<C: PairingCurve> {
    file: Container,
    id: KeyId,
    pub(super) shape: Shape,
    pub(super) circuit_hash: [u8; 32],
    pub(super) gamma_z_g1: G1Affine<C>,
    pub(super) gamma_z_g2: G2Affine<C>,
    pub(super) alpha_beta_gamma_z: G1Affine<C>,
    pub(super) gamma_z_squared: G1Affine<C>,
    pub(super) verifying: Gm17VerifyingKey<C>,
}

/// The bulk of a key, as it lies in the file.
pub(super) struct Queries<'a, C: PairingCurve> {
    pub(super) matrices: Matrices<'a>,
    pub(super) a: Bases<'a, G1Affine<C>>,
    pub(super) b: Bases<'a, G2Affine<C>>,
    pub(super) private: Bases<'a, G1Affine<C>>,
    pub(super) h: Bases<'a, G1Affine<C>>,
}

/// Indexes a key and finds its curve.
pub(in crate::scheme) fn parse(bytes: FileBytes) -> Result<(Container, Curve)> {
    let file = Container::parse(bytes, FORMAT)?;
    let curve = file.section(section::HEADER)?.fields()?;
    Ok((file, curve))
}

impl<C: PairingCurve> Gm17Key<C> {
    pub(in crate::scheme) fn read(file: Container) -> Result<Self> {
        let mut header = file.section(section::HEADER)?;
        header.fields()?;
        let (wires, public_inputs, constraints) = (header.size()?, header.size()?, header.size()?);
        let shape = Shape { wires, public_inputs, constraints };
        if public_inputs >= wires || shape.domain::<C>().is_err() {
            return Err(file.malformed("the sizes in its header are impossible"));
        }
        let circuit_hash = header.array()?;
        let (alpha, gamma_g1, gamma_z_g1) = (header.point()?, header.point()?, header.point()?);
        let (alpha_beta_gamma_z, gamma_z_squared) = (header.point()?, header.point()?);
        let (beta, gamma_g2, gamma_z_g2) = (header.point()?, header.point()?, header.point()?);
        header.end()?;
        let query = file.points(section::PUBLIC, public_inputs + 1)?;
        let key = Self {
            file,
            id: KeyId::new(),
            shape,
            circuit_hash,
            gamma_z_g1,
            gamma_z_g2,
            alpha_beta_gamma_z,
            gamma_z_squared,
            verifying: Gm17VerifyingKey { alpha, beta, gamma_g1, gamma_g2, query },
        };

        // γZ blinds A, and with γ ≠ 0 the equations fix B and C from it. So a proof that verifies
        // shows nothing of the witness, whatever the rest of the key holds.
        if key.gamma_z_g1.is_zero() || key.verifying.gamma_g1.is_zero() {
            return Err(Error::UnsafeKey("its γ is the identity".into()));
        }
        key.queries()?;
        Ok(key)
    }

    pub(super) fn queries(&self) -> Result<Queries<'_, C>> {
        let Shape { wires, public_inputs, .. } = self.shape;
        Ok(Queries {
            matrices: Matrices::read(&self.file, section::MATRICES)?,
            a: self.bases(section::A, wires)?,
            b: self.bases(section::B, wires)?,
            private: self
                .bases(section::PRIVATE, wires - public_inputs - 1 + self.shape.pairs())?,
            h: self.bases(section::H, self.shape.domain::<C>()?)?,
        })
    }

    /// The key as an engine sees it that takes whole proofs.
    pub(super) fn view(&self) -> Result<KeyView<'_, C>> {
        let Queries { matrices, a, b, private, h } = self.queries()?;
        Ok(KeyView {
            bytes: self.file.bytes(),
            file: self.file.mapped(),
            matrices: matrices.as_bytes(),
            domain: h.len(),
            a,
            b,
            c: [private, h],
            public_wires: self.shape.public_inputs + 1,
            quotient: Quotient::OfSquares { constraints: self.shape.constraints },
        })
    }

    fn bases<A: Montgomery>(&self, id: u32, count: usize) -> Result<Bases<'_, A>> {
        Ok(self.file.bases(id, count)?.of_key(&self.id))
    }
}
