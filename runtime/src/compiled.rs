//! A compiled contract, with the client that uses it.

use std::path::Path;

use zkay_client::Client;
use zkay_compiler::{Circuit, Contract};
use zkay_ir::source::Source;
use zkay_ir::{Artifact, Lowering};

use crate::settings::Build;
use crate::solc::Bytecode;
use crate::{Diagnostics, Proofs, Result};

/// A contract with its bytecode, circuits and keys, all known to follow from its source.
///
/// Clones are cheap, and share the loaded keys.
#[derive(Clone)]
pub struct Compiled {
    pub(crate) inner: zkay_compiler::Compiled,
    pub(crate) client: Client,
}

impl Compiled {
    pub(crate) fn new(inner: zkay_compiler::Compiled) -> Result<Compiled> {
        Ok(Compiled { client: Client::new(inner.artifact().clone())?, inner })
    }

    /// Its functions, state variables and enums.
    pub fn contract(&self) -> &Contract {
        self.inner.contract()
    }

    /// Its source.
    pub fn source(&self) -> &Source {
        &self.inner.checked().source
    }

    /// The checker's warnings.
    pub fn warnings(&self) -> &Diagnostics {
        self.inner.checked()
    }

    /// The settings that it was compiled with.
    pub fn build(&self) -> &Build {
        self.inner.build()
    }

    /// The version of its circuits, ciphertexts and code.
    pub fn lowering(&self) -> Lowering {
        self.artifact().lowering
    }

    /// The text of `contract.sol`.
    pub fn solidity(&self) -> &str {
        self.inner.solidity()
    }

    /// Its ABI and code.
    pub fn bytecode(&self) -> &Bytecode {
        self.inner.bytecode()
    }

    /// Fails if [`Compiled::save`] would refuse `dir`. Ask before a long compilation.
    pub fn check_target(dir: impl AsRef<Path>) -> Result<()> {
        Ok(zkay_compiler::Compiled::check_target(dir)?)
    }

    /// The files that zkay wrote in `dir`, and would replace. None unless it is a compiled folder.
    #[doc(hidden)]
    pub fn files_in(dir: &Path) -> Vec<std::path::PathBuf> {
        zkay_compiler::Compiled::files_in(dir)
    }

    /// Writes the compiled folder `dir`, whole or not at all. It may replace an earlier one, of
    /// which a package is first kept in the data folder if a deployed contract may need it.
    pub fn save(&self, dir: impl AsRef<Path>) -> Result<()> {
        Ok(self.inner.save(dir)?)
    }

    /// Writes the package for this contract's users.
    pub fn export(&self, path: impl AsRef<Path>) -> Result<()> {
        Ok(self.inner.export(path)?)
    }

    /// Writes the folder that a web page serves, whole or not at all. It may replace an earlier one.
    pub fn bundle(&self, dir: impl AsRef<Path>) -> Result<()> {
        Ok(self.inner.bundle(dir)?)
    }

    /// What finds its functions and variables, and reads values by their types.
    #[doc(hidden)]
    pub fn client(&self) -> &Client {
        &self.client
    }

    pub(crate) fn artifact(&self) -> &Artifact {
        self.client.artifact()
    }

    pub(crate) fn proofs(&self) -> Proofs {
        self.inner.proofs()
    }

    pub(crate) fn pki(&self) -> &Bytecode {
        self.inner.pki()
    }

    pub(crate) fn circuits(&self) -> &[Circuit] {
        self.inner.circuits()
    }
}
