//! The messages between the engine and the process that holds the device.
//!
//! A message is two frames, a JSON header and a binary payload, each after its 64-bit length.
//! Both ends are the same executable, so there is no version. Secrets travel only in payloads.

use std::io::{self, Read, Write};
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::DeviceName;
use crate::fault::Fault;

/// The length of a scalar on both curves.
pub(crate) const SCALAR_BYTES: usize = 32;

/// A scalar as a plain integer, not in Montgomery form.
pub(crate) type Canonical = [u64; 4];

/// Bytes that may be secret.
pub(crate) type Payload = Zeroizing<Vec<u8>>;

/// The header of a reply.
pub(crate) type Reply = Result<(), Fault>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Group {
    G1,
    G2,
}

impl Group {
    /// The degree of a coordinate over the base field.
    pub(crate) fn degree(self) -> usize {
        match self {
            Self::G1 => 1,
            Self::G2 => 2,
        }
    }
}

/// Names a buffer on the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Slot {
    /// Scalars. They are wiped before their memory is freed.
    Left,
    /// More scalars, for the second operand.
    Right,
    /// Points that serve one MSM.
    Streamed,
    /// Points that stay.
    Key(u64),
}

/// What a buffer holds.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Element {
    Scalar,
    Point(Group),
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Request {
    /// Replies with the name of a card, as text.
    DescribeCard(u16),
    /// Replies with NVRTC's version, as text.
    DescribeNvrtc,
    /// Loads ICICLE. Replies with the device's free bytes as a `u64`, or with nothing if unknown.
    Open { folder: Option<PathBuf>, curve: String, base_field_bytes: usize, device: DeviceName },
    /// Works on the opened device.
    Icicle(Operation),
    /// Compiles the payload, and loads it as the kernel for a group.
    LoadKernel { card: u16, group: Group },
    /// Runs the kernel on a payload of the table and then the scalars. Replies with the products.
    FixedBase { group: Group, point_bytes: usize },
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Operation {
    /// Replaces the slot's contents with the payload.
    Upload(Slot),
    /// Replies with the slot's contents.
    Download(Slot),
    Free(Slot),
    /// Frees every slot but those of keys.
    FreeScratch,
    /// Frees every slot, and the NTT domain.
    FreeAll,
    /// Divides each field element by the Montgomery factor R.
    FromMontgomery(Slot, Element),
    /// Replies with the homogeneous projective sum of `Left` times the bases from `first` on.
    Msm {
        group: Group,
        bases: Slot,
        first: usize,
    },
    /// Makes the powers of this root the NTT domain.
    SetDomain(Canonical),
    Ntt {
        slot: Slot,
        inverse: bool,
        coset: Canonical,
    },
    /// Multiplies `Left` by a slot, element by element.
    Multiply(Slot),
    /// Subtracts a slot from `Left`.
    Subtract(Slot),
}

pub(crate) fn send(to: &mut impl Write, header: &impl Serialize, payload: &[u8]) -> io::Result<()> {
    for frame in [&serde_json::to_vec(header)?, payload] {
        to.write_all(&(frame.len() as u64).to_le_bytes())?;
        to.write_all(frame)?;
    }
    Ok(())
}

pub(crate) fn receive<H: DeserializeOwned>(from: &mut impl Read) -> io::Result<(H, Payload)> {
    let header = serde_json::from_slice(&frame(from)?)?;
    Ok((header, frame(from)?))
}

fn frame(from: &mut impl Read) -> io::Result<Payload> {
    let mut length = [0; 8];
    from.read_exact(&mut length)?;
    let length = usize::try_from(u64::from_le_bytes(length)).map_err(io::Error::other)?;
    let mut bytes = Payload::default();
    bytes.try_reserve_exact(length)?;
    bytes.resize(length, 0);
    from.read_exact(&mut bytes)?;
    Ok(bytes)
}
