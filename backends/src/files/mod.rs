//! The binary files of the iden3 tools (`.r1cs`, `.wtns`, `.zkey`, `.ptau`) and our GM17 keys.
//!
//! All share one container: a magic word, a version and a list of numbered sections.

mod atomic;
mod container;
mod point;
mod r1cs;
mod wtns;

pub(crate) use self::atomic::{Privacy, StagedFile};
pub(crate) use self::container::{Container, ContainerWriter, Format, Reader, scalar_from};
pub(crate) use self::point::{FIELDS_SIZE, is_in_group};
