//! GM17 (Groth and Maller, ePrint 2017/540), whose proofs cannot be re-randomised.
//!
//! It proves square arithmetic programs. A constraint a·b = c becomes two rows with one new wire x:
//!
//! ```text
//! (a + b)² = 4c + x        (a − b)² = x
//! ```
//!
//! After the constraints of the R1CS comes `wire · 1 = wire` for each public input, and a last row
//! 1² = 1. They make the polynomials of the public wires linearly independent of all others.

pub(super) mod key;
mod prove;
#[cfg(feature = "files")]
mod setup;
mod verify;

#[cfg(feature = "files")]
use std::path::Path;

use self::key::Gm17Key;
use self::verify::Gm17VerifyingKey;
use super::key_json::KeyJson;
use super::{ProvingKey, Scheme, VerifyingKey};
use crate::curve::{PairingCurve, on_curve};
use crate::{Engines, Error, FileBytes, Proof, R1cs, Result, SchemeKind, Witness};

pub(super) struct Gm17;

impl Scheme for Gm17 {
    fn key_file_name(&self) -> &'static str {
        "proving.gm17"
    }

    #[cfg(feature = "files")]
    fn setup(&self, r1cs: &R1cs, path: &Path, engines: &Engines) -> Result<String> {
        crate::memory::require("the set-up", self.setup_memory(r1cs))?;
        on_curve!(r1cs.curve(), C => engines.run(|engine| setup::setup::<C>(r1cs, path, engine)))
            .map(|((), engine)| engine)
    }

    #[cfg(feature = "files")]
    fn setup_memory(&self, r1cs: &R1cs) -> u64 {
        on_curve!(r1cs.curve(), C => setup::memory::<C>(r1cs))
    }

    #[cfg(feature = "files")]
    fn load(&self, path: &Path) -> Result<Box<dyn ProvingKey>> {
        self.parse(FileBytes::of_key(path, key::FORMAT)?)
    }

    fn parse_verifying_key(&self, json: FileBytes) -> Result<Box<dyn VerifyingKey>> {
        KeyJson::parse(
            &json,
            SchemeKind::Gm17,
            |json, curve| on_curve!(curve, C => Some(Box::new(Gm17VerifyingKey::<C>::from_json(json)?))),
        )
    }

    fn parse(&self, bytes: FileBytes) -> Result<Box<dyn ProvingKey>> {
        let (file, curve) = key::parse(bytes)?;
        on_curve!(curve, C => Ok(Box::new(Gm17Key::<C>::read(file)?)))
    }
}

impl<C: PairingCurve> ProvingKey for Gm17Key<C> {
    fn verifying_key(&self) -> &dyn VerifyingKey {
        &self.verifying
    }

    fn check_circuit(&self, r1cs: &R1cs) -> Result<()> {
        if self.circuit_hash != r1cs.hash() {
            return Err(Error::KeyMismatch("it was made for another circuit".into()));
        }
        self.queries()?.matrices.check::<zkay_engine::Fr<C>>(r1cs, 0)
    }

    fn preload(&self, engines: &Engines) {
        if let Ok(key) = self.view() {
            engines.preload(&key);
        }
    }

    fn prove(&self, witness: &Witness, engines: &Engines) -> Result<Proof> {
        Proof::made_on(engines, |engine| prove::prove(self, witness, engine))
    }
}
