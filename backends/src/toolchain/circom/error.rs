//! What can go wrong in circom, or in the witness generator that it writes.

use std::path::PathBuf;

/// A failure of the Circom toolchain. Each message says what to do about it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CircomError {
    /// The compiler, or the `node` that runs it, did not start.
    #[error(
        "cannot run {}: {cause}\nInstall circom (or Node.js, for npm's circom2), or set `circom_path`",
        program.display()
    )]
    NotStarted {
        /// What was run.
        program: PathBuf,
        /// What the operating system said.
        cause: std::io::Error,
    },
    /// npm's `circom2` filled the 4 GB that WebAssembly can address.
    #[error(
        "npm's circom2 ran out of memory on `{name}` (about {constraints} constraints): it is limited to 4 GB\n\
         Install a native circom (https://docs.circom.io) on PATH or in `circom_path`, or use --backend=bellman"
    )]
    NpmOutOfMemory {
        /// The circuit.
        name: String,
        /// Its estimated size.
        constraints: usize,
    },
    /// A native circom was refused memory, or was killed as it is when the machine has none left.
    #[error(
        "circom ran out of memory, or was killed, on `{name}` (about {constraints} constraints)\n\
         Free some memory, choose a smaller cipher such as --crypto-backend=ecdh-poseidon, or use --backend=bellman"
    )]
    OutOfMemory {
        /// The circuit.
        name: String,
        /// Its estimated size.
        constraints: usize,
    },
    /// The circuit was refused before circom saw it.
    #[error(
        "`{name}` needs about {constraints} constraints, and the limit is {limit}\n\
         Split the function, or choose a smaller cipher such as --crypto-backend=ecdh-poseidon"
    )]
    TooLarge {
        /// The circuit.
        name: String,
        /// Its estimated size.
        constraints: usize,
        /// The most that is tried.
        limit: usize,
    },
    /// circom failed in any other way.
    #[error(
        "circom failed on `{name}`:\n{output}\n\
         Its input is in {}. Check that circom is 2.1.9 or later (`zkay doctor`), or use --backend=bellman",
        folder.display()
    )]
    Failed {
        /// The circuit.
        name: String,
        /// How it ended, and the start of what it printed.
        output: String,
        /// Where the source that it was given has been kept.
        folder: PathBuf,
    },
    /// The witness generator met a constraint that does not hold.
    #[error("the transaction does not satisfy the circuit of `{name}`: {purpose}")]
    Unsatisfied {
        /// The circuit.
        name: String,
        /// What the constraint is for.
        purpose: String,
    },
    /// The witness generator could not be loaded or run.
    #[error(
        "cannot run circom's witness generator: {0}\nCheck circom with `zkay doctor`, or use --backend=bellman"
    )]
    Generator(String),
}
