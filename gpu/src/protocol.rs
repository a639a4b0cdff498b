//! The messages between the engine and the process that holds the device.
//!
//! A message is a line of JSON on a socket, and holds no secret. Scalars and points lie in
//! [shared memory](crate::shared), where a result replaces its input. Scalars are plain integers,
//! and points are in Montgomery form, as in a `.zkey`. Both ends are the same executable, so there
//! is no version.

use std::ffi::OsString;
use std::io::{self, BufRead, Write};
use std::ops::Range;
use std::time::Duration;

use ark_ec::short_weierstrass::SWCurveConfig;
use ark_ff::{BigInt, Field, PrimeField};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use zkay_engine::{Curve, Fr, Montgomery};

use crate::DeviceName;
use crate::budget::Budget;
use crate::fault::Fault;

/// The length of a scalar on both curves.
pub(crate) const SCALAR_BYTES: usize = 32;
/// The room for one sum in a result: an affine point of any group.
pub(crate) const SUM_BYTES: usize = 192;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Group {
    G1,
    G2,
}

impl Group {
    /// The length of a coordinate.
    pub(crate) fn coordinate_bytes<C: Curve>(self) -> usize {
        C::BaseField::BYTES * if self == Self::G1 { 1 } else { 2 }
    }

    /// The length of an affine point.
    pub(crate) fn point_bytes<C: Curve>(self) -> usize {
        2 * self.coordinate_bytes::<C>()
    }
}

/// G1 or G2 of the curve `C`.
pub(crate) trait GroupOf<C: Curve>:
    SWCurveConfig<ScalarField = Fr<C>, BaseField: Montgomery>
{
    fn group() -> Group {
        if Self::BaseField::extension_degree() == 1 { Group::G1 } else { Group::G2 }
    }
}

impl<C: Curve, P: SWCurveConfig<ScalarField = Fr<C>, BaseField: Montgomery>> GroupOf<C> for P {}

/// Names a key, or a run of points, that the device keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Id(pub u64);

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Request {
    /// Replies with the card and its driver, as text.
    DescribeCard(u16),
    /// Replies with NVRTC's version, as text, unless it fails to make a kernel for this card.
    DescribeNvrtc(u16),
    /// Loads ICICLE and picks the device.
    Open(Open),
    /// Replies with what the opened back end was built for, as text.
    DescribeBackend,
    /// Works on the opened device, with this many bytes of shared memory.
    Run(Operation, usize),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Open {
    /// The folder of ICICLE's libraries.
    pub libraries: Option<OsString>,
    /// The folder that keeps compiled kernels.
    pub cubins: Option<OsString>,
    pub curve: String,
    pub device: DeviceName,
    /// The most that the budget may be, whatever the device reports.
    pub limit: Budget,
    pub self_test: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Operation {
    /// Frees what is kept under these names.
    Forget(Vec<Id>),
    /// Loads a key from its file, or else from the input. It may decline.
    LoadKey {
        id: Id,
        file: Option<KeyFile>,
        layout: Box<Layout>,
    },
    /// From the shift and then the witness, gives three sums. It declines if the key is not loaded.
    Prove(Id),
    /// Keeps the input, which is points.
    Keep(Id, Group),
    /// From scalars and then points, gives their sum. `kept` names the points instead, with the
    /// index of the first.
    Msm {
        group: Group,
        terms: usize,
        kept: Option<(Id, usize)>,
    },
    Ntt {
        inverse: bool,
    },
    /// From a, c and perhaps b, each of this many scalars, gives the quotient on the coset.
    Quotient(usize),
    /// From the table and then this many scalars, gives the products, which follow them.
    FixedBase(Group, usize),
}

/// A [`zkay_engine::MappedFile`].
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct KeyFile {
    pub path: OsString,
    pub identity: (u64, u64),
}

/// A [`zkay_engine::KeyView`], with the place of each part in the key's bytes.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub matrices: Range<usize>,
    pub domain: usize,
    pub a: Range<usize>,
    pub b: Range<usize>,
    pub c: [Range<usize>; 2],
    pub public_wires: usize,
    pub quotient: Quotient,
}

/// A [`zkay_engine::Quotient`].
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Quotient {
    OnDomain { constants: Range<usize>, baselines: Range<usize> },
    OnCoset,
    OfSquares { constraints: usize },
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Reply {
    pub result: Result<Answer, Fault>,
    /// `None` until a device has been picked.
    pub memory: Option<Memory>,
    pub cost: Cost,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Answer {
    Done,
    /// The key is damaged, or a whole proof with it does not fit on the device.
    Declined,
    Text(String),
}

/// The device's memory after a request.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Memory {
    pub budget: Budget,
    /// The bytes that are left for keys.
    pub room: u64,
    /// An estimate of the most bytes that the process has needed at once.
    pub peak: u64,
}

/// What one request took.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Cost {
    pub uploaded_bytes: u64,
    pub downloaded_bytes: u64,
    pub icicle_time: Duration,
}

/// Gives the number of bytes sent.
pub(crate) fn send(to: &mut impl Write, message: &impl Serialize) -> io::Result<usize> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    to.write_all(&line).map(|()| line.len())
}

/// Also gives the number of bytes received.
pub(crate) fn receive<M: DeserializeOwned>(from: &mut impl BufRead) -> io::Result<(M, usize)> {
    let mut line = Vec::new();
    from.read_until(b'\n', &mut line)?;
    Ok((serde_json::from_slice(&line)?, line.len()))
}

/// Writes integers at the start of `bytes`, and gives the rest.
pub(crate) fn write_integers(
    bytes: &mut [u8],
    integers: impl ExactSizeIterator<Item = [u64; 4]>,
) -> &mut [u8] {
    let (head, rest) = bytes.split_at_mut(integers.len() * SCALAR_BYTES);
    for (encoding, limbs) in head.chunks_exact_mut(SCALAR_BYTES).zip(integers) {
        encoding.copy_from_slice(limbs.map(u64::to_le_bytes).as_flattened());
    }
    rest
}

/// Writes scalars at the start of `bytes`, and gives the rest.
pub(crate) fn write_scalars<'a, C: Curve>(bytes: &'a mut [u8], scalars: &[Fr<C>]) -> &'a mut [u8] {
    write_integers(bytes, scalars.iter().map(|scalar| scalar.into_bigint().0))
}

/// The scalars in `bytes`, up to the first that is not reduced.
pub(crate) fn read_scalars<C: Curve>(bytes: &[u8]) -> impl Iterator<Item = Fr<C>> {
    bytes.as_chunks::<SCALAR_BYTES>().0.iter().map_while(|encoding| {
        let limbs = std::array::from_fn(|i| u64::from_le_bytes(encoding.as_chunks().0[i]));
        Fr::<C>::from_bigint(BigInt(limbs))
    })
}
