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

mod key;
mod prove;
mod setup;
mod verify;

use std::path::Path;

use self::key::Gm17Key;
use super::{ProvingKey, Scheme, VerifyingKey};
use crate::curve::{PairingCurve, on_curve};
use crate::{Engines, Error, Proof, R1cs, Result, Witness};

pub(super) struct Gm17;

impl Scheme for Gm17 {
    fn key_file_name(&self) -> &'static str {
        "proving.gm17"
    }

    fn setup(&self, r1cs: &R1cs, path: &Path, engines: &Engines) -> Result<String> {
        on_curve!(r1cs.curve(), C => engines.run(|engine| setup::setup::<C>(r1cs, path, engine)))
            .map(|((), engine)| engine)
    }

    fn load(&self, path: &Path) -> Result<Box<dyn ProvingKey>> {
        let (file, curve) = key::open(path)?;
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

    fn prove(&self, witness: &Witness, engines: &Engines) -> Result<Proof> {
        engines.run(|engine| prove::prove(self, witness, engine)).map(Proof::made_by)
    }
}
