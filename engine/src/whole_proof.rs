//! A proof described as one job, for an engine that gains from seeing all of it.

use std::path::PathBuf;
use std::time::Duration;

use zeroize::Zeroizing;

use crate::{Bases, Curve, G1, G1Affine, G2, G2Affine};

/// The bulk of a proving key, borrowed where it lies. Only its sizes have been validated.
///
/// With w the witness and h the scalars that [`Quotient`] defines, a proof needs the sums w·`a`,
/// w·`b` and (w without its public wires, then h)·`c`.
#[derive(Clone, Copy)]
pub struct KeyView<'a, C: Curve> {
    /// The whole key. Every other slice here is a part of it.
    pub bytes: &'a [u8],
    /// The file that `bytes` maps, if there is one.
    pub file: Option<&'a MappedFile>,
    /// The records of the A and B matrices, as in a `.zkey`: three 32-bit numbers (matrix, row,
    /// wire), then the coefficient times R², where R = 2²⁵⁶.
    pub matrices: &'a [u8],
    /// The size of the domain.
    pub domain: usize,
    /// One point for each wire. It must be [part of a key](Bases::of_key).
    pub a: Bases<'a, G1Affine<C>>,
    /// One point for each wire.
    pub b: Bases<'a, G2Affine<C>>,
    /// Two runs of points, which count as one.
    pub c: [Bases<'a, G1Affine<C>>; 2],
    /// How many leading wires have no point in `c`.
    pub public_wires: usize,
    /// How h follows from the witness.
    pub quotient: Quotient<'a>,
}

/// The scalars h, in terms of the rows a = A·w and b = B·w.
#[derive(Clone, Copy)]
pub enum Quotient<'a> {
    /// hᵢ = (aᵢ − a⁰ᵢ)·(Db)ᵢ + (bᵢ − b⁰ᵢ)·(Da)ᵢ for each row that has a baseline (a⁰ᵢ, b⁰ᵢ), where
    /// D is [`Engine::differentiate`](crate::Engine::differentiate).
    OnDomain {
        /// Scalars in Montgomery form.
        constants: &'a [u8],
        /// Two 32-bit indices into `constants` for each row.
        baselines: &'a [u8],
    },
    /// The [`Engine::quotient`](crate::Engine::quotient) of a, b and a∘b.
    OnCoset,
    /// GM17's square program. After the constraints comes a row with a = wᵢ and b = 1 for each
    /// public input. With u = (a₀ + b₀, a₀ − b₀, a₁ + b₁, …, 1, 0, …), h is (a − b)², and then the
    /// quotient of u, u and u∘(u + shift).
    OfSquares {
        /// The number of rows in the matrices.
        constraints: usize,
    },
}

/// Names a file so that another process can map it too, and tell if it has been replaced.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MappedFile {
    /// An absolute path.
    pub path: PathBuf,
    /// Its device and inode numbers. No other file gets them while it stays mapped.
    pub identity: (u64, u64),
}

/// The three sums of a [`KeyView`]. They would confirm a guess of the witness.
pub struct ProofSums<C: Curve> {
    /// Over `a`.
    pub a: Zeroizing<G1<C>>,
    /// Over `b`.
    pub b: Zeroizing<G2<C>>,
    /// Over `c`.
    pub c: Zeroizing<G1<C>>,
}

/// What a job on a GPU cost besides its arithmetic. The first job also bears the device's start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The requests that the GPU process answered.
    pub round_trips: u64,
    /// The bytes of those requests and their replies.
    pub socket_bytes: u64,
    /// The bytes copied to the card.
    pub uploaded_bytes: u64,
    /// The bytes copied from the card.
    pub downloaded_bytes: u64,
    /// The time spent inside ICICLE's calls.
    pub icicle_time: Duration,
}

impl std::ops::AddAssign for Traffic {
    fn add_assign(&mut self, other: Self) {
        self.round_trips += other.round_trips;
        self.socket_bytes += other.socket_bytes;
        self.uploaded_bytes += other.uploaded_bytes;
        self.downloaded_bytes += other.downloaded_bytes;
        self.icicle_time += other.icicle_time;
    }
}
