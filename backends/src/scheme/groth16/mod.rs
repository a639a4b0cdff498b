//! Groth16 (ePrint 2016/260), with the keys and the QAP reduction of snarkjs.

#[cfg(feature = "files")]
mod ceremony;
mod folded;
mod prove;
#[cfg(feature = "files")]
mod setup;
mod verify;
pub(super) mod zkey;

#[cfg(feature = "files")]
use std::path::Path;

#[cfg(feature = "files")]
pub use self::ceremony::{Contribution, check_ceremony_key};
use self::folded::Folded;
#[cfg(feature = "files")]
pub use self::folded::accelerate_key;
use self::verify::Groth16VerifyingKey;
use self::zkey::Zkey;
use super::key_json::KeyJson;
use super::split::Stages;
use super::{ProvingKey, Scheme, VerifyingKey};
use crate::curve::{PairingCurve, on_curve};
use crate::{Engines, FileBytes, Proof, R1cs, Result, SchemeKind, Witness};

pub(super) struct Groth16;

impl Scheme for Groth16 {
    fn key_file_name(&self) -> &'static str {
        "proving.zkey"
    }

    #[cfg(feature = "files")]
    fn setup(&self, r1cs: &R1cs, path: &Path, engines: &Engines) -> Result<String> {
        let spare = crate::memory::require("the set-up", self.setup_memory(r1cs))?;
        on_curve!(r1cs.curve(), C => engines.run(|engine| setup::setup::<C>(r1cs, path, spare, engine)))
            .map(|((), engine)| engine)
    }

    #[cfg(feature = "files")]
    fn setup_memory(&self, r1cs: &R1cs) -> u64 {
        on_curve!(r1cs.curve(), C => setup::memory::<C>(r1cs))
    }

    #[cfg(feature = "files")]
    fn load(&self, path: &Path) -> Result<Box<dyn ProvingKey>> {
        self.parse(FileBytes::of_key(path, zkey::FORMAT)?)
    }

    fn parse_verifying_key(&self, json: FileBytes) -> Result<Box<dyn VerifyingKey>> {
        KeyJson::parse(
            &json,
            SchemeKind::Groth16,
            |json, curve| on_curve!(curve, C => Some(Box::new(Groth16VerifyingKey::<C>::from_json(json)?))),
        )
    }

    fn parse(&self, bytes: FileBytes) -> Result<Box<dyn ProvingKey>> {
        let (file, curve) = zkey::parse(bytes)?;
        on_curve!(curve, C => Ok(Box::new(Zkey::<C>::read(file)?)))
    }
}

impl<C: PairingCurve> ProvingKey for Zkey<C> {
    fn verifying_key(&self) -> &dyn VerifyingKey {
        &self.verifying
    }

    fn check_circuit(&self, r1cs: &R1cs) -> Result<()> {
        self.check_matrices(r1cs)?;
        Folded::read(self).map(drop)
    }

    fn preload(&self, engines: &Engines) {
        if let Ok(key) = self.bulk() {
            engines.preload(&key);
        }
    }

    fn prove(&self, witness: &Witness, engines: &Engines) -> Result<Proof> {
        Proof::made_on(engines, |engine| prove::prove(self, witness, engine))
    }
}
