//! Groth16 (ePrint 2016/260), with the keys and the QAP reduction of snarkjs.

mod ceremony;
mod prove;
mod setup;
mod verify;
mod zkey;

use std::path::Path;

pub use self::ceremony::{Contribution, check_ceremony_key};
use self::zkey::Zkey;
use super::{ProvingKey, Scheme, VerifyingKey};
use crate::curve::{PairingCurve, on_curve};
use crate::{Engines, Proof, R1cs, Result, Witness};

pub(super) struct Groth16;

impl Scheme for Groth16 {
    fn key_file_name(&self) -> &'static str {
        "proving.zkey"
    }

    fn setup(&self, r1cs: &R1cs, path: &Path, engines: &Engines) -> Result<String> {
        on_curve!(r1cs.curve(), C => engines.run(|engine| setup::setup::<C>(r1cs, path, engine)))
            .map(|((), engine)| engine)
    }

    fn load(&self, path: &Path) -> Result<Box<dyn ProvingKey>> {
        let (file, curve) = zkey::open(path)?;
        on_curve!(curve, C => Ok(Box::new(Zkey::<C>::read(file)?)))
    }
}

impl<C: PairingCurve> ProvingKey for Zkey<C> {
    fn verifying_key(&self) -> &dyn VerifyingKey {
        &self.verifying
    }

    fn check_circuit(&self, r1cs: &R1cs) -> Result<()> {
        self.check_matrices(r1cs)
    }

    fn prove(&self, witness: &Witness, engines: &Engines) -> Result<Proof> {
        engines.run(|engine| prove::prove(self, witness, engine)).map(Proof::made_by)
    }
}
