//! One proof among workers that share no memory, as in a browser.
//!
//! One worker holds the [`SplitKey`]. It computes the quotient, and in the end it blinds and verifies
//! the proof. The MSMs in between are cut into *parts*, each of which any worker can sum that holds
//! its [`KeyPart`]. Scalars and sums travel as bytes. They are secret, and so they are wiped.

mod key;
mod part;

use zeroize::Zeroizing;
use zkay_engine::{Engine, Fr, KeyView, ProofSums};

use self::key::Split;
pub use self::part::KeyPart;
use super::{gm17, groth16};
use crate::curve::{PairingCurve, on_curve};
use crate::secret_vec::SecretVec;
use crate::{FileBytes, Proof, Result, Scalar, SchemeKind, Witness};

/// Encoded scalars, or an encoded sum.
pub type Secret = Zeroizing<Vec<u8>>;

/// Validates a key as [`Scheme::parse`](crate::Scheme::parse) does, and cuts each of its MSMs into
/// `cuts` parts.
pub fn split_key(kind: SchemeKind, bytes: FileBytes, cuts: usize) -> Result<Box<dyn SplitKey>> {
    match kind {
        SchemeKind::Groth16 => {
            let (file, curve) = groth16::zkey::parse(bytes)?;
            on_curve!(curve, C => Split::boxed(groth16::zkey::Zkey::<C>::read(file)?, cuts))
        }
        SchemeKind::Gm17 => {
            let (file, curve) = gm17::key::parse(bytes)?;
            on_curve!(curve, C => Split::boxed(gm17::key::Gm17Key::<C>::read(file)?, cuts))
        }
    }
}

/// A proving key whose MSMs are in parts. Those over the wires come first, the dearest foremost, and
/// those over the quotient last.
pub trait SplitKey {
    /// The number of parts.
    fn part_count(&self) -> usize;

    /// A copy of each part, for [`KeyPart::parse`].
    fn export_parts(&self) -> Result<Vec<Vec<u8>>>;

    /// Starts a proof, and gives the scalars of each part that is over the wires.
    fn start(&self, witness: Witness) -> Result<(OpenProof, Vec<Secret>)>;

    /// The scalars of each of the other parts.
    fn quotient(&self, proof: &OpenProof) -> Result<Vec<Secret>>;

    /// What [`KeyPart::sum`] gives for the part with this index.
    fn sum(&self, part: usize, scalars: &[u8]) -> Result<Secret>;

    /// Makes the proof from the sum of each part, and verifies it before handing it out.
    fn finish(&self, proof: OpenProof, sums: &[Secret]) -> Result<Proof>;
}

/// The secrets of a proof that has been started. They serve for one proof only.
pub struct OpenProof {
    witness: Witness,
    /// The r of [`Stages`]. It is boxed, so that moving the proof leaves no copy of it.
    blinder: Box<Zeroizing<Scalar>>,
}

/// A scheme's prover, around its MSMs. `r` is a fresh scalar, which is the same for all stages of a
/// proof: GM17 needs its blinding factor for the quotient already.
pub(super) trait Stages<C: PairingCurve> {
    /// The points of the MSMs.
    fn bulk(&self) -> Result<KeyView<'_, C>>;

    /// The scalars h of [`KeyView`], and possibly more than it has points for.
    fn quotient(
        &self,
        witness: &Witness,
        r: &Fr<C>,
        engine: &dyn Engine<C>,
    ) -> Result<SecretVec<Fr<C>>>;

    /// Blinds the proof, and verifies it.
    fn finish(&self, witness: &Witness, r: &Fr<C>, sums: ProofSums<C>) -> Result<Proof>;
}
