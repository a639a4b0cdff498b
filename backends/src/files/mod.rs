//! The binary files of the iden3 tools (`.r1cs`, `.wtns`, `.zkey`, `.ptau`) and our GM17 keys.
//!
//! All share one container: a magic word, a version and a list of numbered sections.

mod bytes;
mod container;
#[cfg(feature = "files")]
mod load;
mod point;
#[cfg(feature = "files")]
mod r1cs;
#[cfg(feature = "files")]
mod writer;
mod wtns;

pub use self::bytes::FileBytes;
pub(crate) use self::container::{Container, Format, Reader, scalar_from};
pub(crate) use self::point::is_in_group;
#[cfg(feature = "files")]
pub(crate) use self::writer::{ContainerWriter, FIELDS_SIZE};
