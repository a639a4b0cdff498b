//! zkay: Ethereum contracts with private data.
//!
//! This library does what the `zkay` command does. A [`Zkay`] holds the [`Settings`], and turns
//! source into a [`Compiled`] contract. A [`Session`] puts that on a chain, or finds it there, which
//! gives a [`Deployed`] contract to call and read. Every function blocks until it is done.
//!
//! # Compile, deploy and call
//!
//! ```
//! use zkay::{Proofs, Settings, Source, U256, Zkay};
//!
//! let source = Source::new("vault.zkay", "
//!     pragma solidity ^0.8.24;
//!     contract Vault {
//!         mapping(address!x => uint32@x) saved;
//!         function save(uint32@me amount) external { saved[msg.sender] += amount; }
//!     }");
//!
//! let mut settings = Settings::default();
//! settings.set("crypto_backend", "ecdh-poseidon")?;
//! # let scratch = tempfile::tempdir()?;
//! # settings.data_dir = scratch.path().into();
//! # settings.set("tool_downloads", "none")?;
//! # settings.set("solc_path", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/tools/node_modules/solc"))?;
//! let zkay = Zkay::new(settings);
//! let compiled = zkay.compile(&source, &Proofs::Real.into())?;
//!
//! let session = zkay.sandbox();
//! let (alice, bob) = (session.account("0")?, session.account("1")?);
//! let (vault, _) = session.deploy(&compiled, alice, &[], U256::ZERO)?;
//! vault.call(alice, "save", &[900.into()])?;
//!
//! assert_eq!(vault.read(alice, "saved", &[alice.into()])?.value, Some(900.into()));
//! assert_eq!(vault.read(bob, "saved", &[alice.into()])?.value, None);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Use a contract that someone else has deployed
//!
//! [`Settings::load`] reads the same files and variables as the command, so they choose the chain.
//!
//! ```no_run
//! use zkay::{Settings, Signer, Zkay};
//!
//! let zkay = Zkay::new(Settings::load(None)?);
//! let compiled = zkay.import("vault.zkp", "vault")?;
//! let session = zkay.session(Some(Signer::from_hex(&std::env::var("ZKAY_PRIVATE_KEY")?)?))?;
//!
//! // This fails unless the chain holds that very contract.
//! let address = "0x5FbDB2315678afecb367f032d93F642f64180aa3".parse()?;
//! let vault = session.connect(&compiled, address)?;
//! match vault.call(session.default_account()?, "save", &[25.into()]) {
//!     Ok(outcome) => println!("proved in {:?}", outcome.prove_time),
//!     Err(error) if error.is_revert() => println!("refused: {error}"),
//!     Err(error) => return Err(error.into()),
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use zkay_backends::Toolchain;
pub use zkay_frontend::{Code, Diagnostic, Source, check, solify};
pub use zkay_runtime::chain::Signer;
pub use zkay_runtime::{
    Address, Bytes, CompileOptions, Compiled, Deployed, Diagnostics, Error, Event, I256, KeyStore,
    Outcome, Proofs, Reading, Result, Scenario, Session, Settings, U256, Value, Zkay, read_source,
};
