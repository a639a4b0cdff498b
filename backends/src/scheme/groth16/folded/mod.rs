//! The quotient on the domain itself, and the two sections of a key that allow it.
//!
//! Let A, B and C interpolate the rows a, b and c, with AB − C = h·(Xⁿ − 1), and let D take the
//! values of a polynomial P to those of X·P′. Differentiating at ωⁱ gives
//!
//! ```text
//! n·h(ωⁱ) = aᵢ·(Db)ᵢ + bᵢ·(Da)ᵢ − (Dc)ᵢ
//!         = (aᵢ − a⁰ᵢ)·(Db)ᵢ + (bᵢ − b⁰ᵢ)·(Da)ᵢ  +  a⁰ᵢ·(Db)ᵢ + b⁰ᵢ·(Da)ᵢ − (Dc)ᵢ
//! ```
//!
//! for any constants a⁰ᵢ and b⁰ᵢ, the row's *baseline*. These are the scalars of the points
//! Hᵢ = Lᵢ(τ)·Z(τ)/(n·δ). The second half is linear in the wires, so the key has it *folded* into
//! each wire's point. The first takes four NTTs, and is zero for each row that is at its baseline.

#[cfg(feature = "files")]
mod accelerate;
#[cfg(feature = "files")]
mod baselines;

use ark_ff::Zero;
use rayon::prelude::*;
use zkay_engine::{Bases, Engine, Fr, G1Affine, Montgomery, Quotient};

#[cfg(feature = "files")]
pub use self::accelerate::accelerate_key;
#[cfg(feature = "files")]
pub(super) use self::baselines::Baselines;
use super::zkey::{Zkey, section};
use crate::Result;
use crate::curve::PairingCurve;
use crate::scheme::matrices::Products;
use crate::secret_vec::SecretVec;

/// The version of both sections.
const VERSION: u32 = 1;

/// A row's baseline, as two 32-bit indices into a table of constants.
type Indices = [[u8; 4]; 2];

/// The sections of a key, as they lie in the file.
///
/// The first holds the version, δ₁, the number of constants and of rows, the constants in
/// Montgomery form, and the [`Indices`] of each row.
pub(super) struct Folded<'a, C: PairingCurve> {
    constants: Vec<Fr<C>>,
    baselines: &'a [Indices],
    /// One for each wire, then Hᵢ for each row. The rest of the domain needs none.
    pub(super) points: Bases<'a, G1Affine<C>>,
    /// The constants and the baselines, for an engine that computes the quotient itself.
    pub(super) method: Quotient<'a>,
}

impl<'a, C: PairingCurve> Folded<'a, C> {
    /// `None` if the key has no such sections, has those of another version, or has those that
    /// were made before a contribution changed its δ.
    pub(super) fn read(key: &'a Zkey<C>) -> Result<Option<Self>> {
        if !key.file.has_section(section::BASELINES) {
            return Ok(None);
        }
        let mut reader = key.file.section(section::BASELINES)?;
        if reader.u32()? != VERSION || reader.point()? != key.delta_g1 {
            return Ok(None);
        }
        let (count, rows) = (reader.size()?, reader.size()?);
        let constants = reader.items(count, 32)?;
        let baselines = reader.items(rows, size_of::<Indices>())?;
        let method = Quotient::OnDomain { constants, baselines };
        let constants = constants.chunks(32).map(Montgomery::read_montgomery);
        let indices = baselines.as_chunks().0;
        let in_range = rows <= key.domain
            && indices.iter().all(|index| (u32::from_le_bytes(*index) as usize) < count);
        let Some(constants) = constants.collect::<Option<_>>().filter(|_| in_range) else {
            return Err(reader.malformed("has an entry that is out of range"));
        };
        reader.end()?;
        let points = key.bases(section::FOLDED, key.wires + rows)?;
        Ok(Some(Self { constants, baselines: indices.as_chunks().0, points, method }))
    }

    /// Sets the start of `scalars`, which is as long as the domain, to the scalars of the H points.
    pub(super) fn quotient(
        &self,
        [a, b]: Products<Fr<C>>,
        scalars: &mut [Fr<C>],
        engine: &dyn Engine<C>,
    ) -> Result<()> {
        let mut db = SecretVec(b.to_vec());
        scalars.copy_from_slice(&a);
        engine.differentiate(&mut [scalars, &mut db])?;
        let times = |x: Fr<C>, y: Fr<C>| if x.is_zero() { x } else { x * y };
        let rows = (scalars, &db[..], &a[..], &b[..], self.baselines).into_par_iter();
        rows.with_min_len(1 << 10).for_each(|(da, db, a, b, baseline)| {
            let [a0, b0] = baseline.map(|index| self.constants[u32::from_le_bytes(index) as usize]);
            *da = times(*a - a0, *db) + times(*b - b0, *da);
        });
        Ok(())
    }
}
