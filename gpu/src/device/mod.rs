//! One curve's operations on the device, split to fit its memory.
//!
//! A device is used under a lock, by threads of the caller's rayon pool. So nothing here may use
//! rayon: a waiting thread takes other tasks, and one of them could want the same lock.
//!
//! Scalars and points travel in Montgomery form, as they lie in memory and in a `.zkey`.

mod fixed_base;
mod msm;
mod ntt;
mod self_test;

use std::collections::HashMap;
use std::marker::PhantomData;

use ark_ec::short_weierstrass::SWCurveConfig;
use ark_ff::Field;
use zeroize::Zeroizing;
use zkay_engine::{BasesId, Curve, Fr, Montgomery};

use crate::fault::Fault;
use crate::link::{Link, library_folder};
use crate::protocol::{Group, Operation, Payload, Request, SCALAR_BYTES, Slot};
use crate::{DeviceName, Settings};

pub(crate) use ntt::{powers, root};

/// The budget on a device that does not report its memory.
const UNKNOWN_MEMORY: u64 = 64 << 30;
/// With less memory than this, splitting further is pointless.
const MIN_MEMORY: u64 = 64 << 10;

/// G1 or G2 of the curve `C`.
pub(crate) trait GroupOf<C: Curve>:
    SWCurveConfig<ScalarField = Fr<C>, BaseField: Montgomery>
{
    fn group() -> Group {
        if Self::BaseField::extension_degree() == 1 { Group::G1 } else { Group::G2 }
    }
}

impl<C: Curve, P: SWCurveConfig<ScalarField = Fr<C>, BaseField: Montgomery>> GroupOf<C> for P {}

/// Scalars that are wiped when they are dropped.
pub(crate) type Scalars<C> = Zeroizing<Vec<Fr<C>>>;

/// A device that has given the known answers.
pub(crate) struct Device<C> {
    link: Link,
    name: DeviceName,
    /// The bytes that we plan to use: half for keys, and half for the job at hand.
    budget: u64,
    keys: HashMap<BasesId, msm::Resident>,
    next_key: u64,
    /// The logarithm of the size of ICICLE's NTT domain, or zero if it has none.
    domain_log: u32,
    kernels: Vec<Group>,
    curve: PhantomData<C>,
}

impl<C: Curve> Device<C> {
    pub(crate) fn open(settings: &Settings) -> Result<Self, Fault> {
        let folder = library_folder(settings);
        let mut link = Link::start(folder.as_deref())?;
        let open = Request::Open {
            folder,
            curve: C::NAME.to_owned(),
            base_field_bytes: C::BaseField::BYTES,
            device: settings.device,
        };
        let free = link.call(&open, &[])?;
        let mut device = Self {
            link,
            name: settings.device,
            budget: free[..].try_into().map_or(UNKNOWN_MEMORY, u64::from_le_bytes),
            keys: HashMap::new(),
            next_key: 0,
            domain_log: 0,
            kernels: Vec::new(),
            curve: PhantomData,
        };
        device.self_test()?;
        Ok(device)
    }

    /// Runs `job`, and wipes its scalars from the device. Whenever memory runs out, as when another
    /// program takes some, it starts again from an empty device with half the budget.
    fn retry_on_oom<T>(&mut self, job: impl Fn(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        loop {
            match job(self) {
                Ok(value) => return self.run(Operation::FreeScratch).map(|_| value),
                Err(Fault::OutOfMemory) if self.budget / 2 >= MIN_MEMORY => {
                    self.run(Operation::FreeAll)?;
                    self.keys.clear();
                    self.domain_log = 0;
                    self.budget /= 2;
                }
                Err(fault) => return Err(fault),
            }
        }
    }

    /// How many elements a job may handle at once, if each needs this many bytes.
    fn capacity(&self, bytes_each: usize) -> usize {
        (self.budget / 2 / bytes_each as u64).clamp(1, 1 << 27) as usize
    }

    fn run(&mut self, operation: Operation) -> Result<Payload, Fault> {
        self.link.call(&Request::Icicle(operation), &[])
    }

    fn upload(&mut self, slot: Slot, bytes: &[u8]) -> Result<(), Fault> {
        self.link.call(&Request::Icicle(Operation::Upload(slot)), bytes).map(drop)
    }

    fn upload_scalars(&mut self, slot: Slot, scalars: &[Fr<C>]) -> Result<(), Fault> {
        let mut bytes = Payload::new(vec![0; scalars.len() * SCALAR_BYTES]);
        for (encoding, scalar) in bytes.chunks_exact_mut(SCALAR_BYTES).zip(scalars) {
            scalar.write_montgomery(encoding);
        }
        self.upload(slot, &bytes)
    }

    fn download_scalars(&mut self, slot: Slot, count: usize) -> Result<Scalars<C>, Fault> {
        let bytes = self.run(Operation::Download(slot))?;
        let mut scalars = Zeroizing::new(Vec::with_capacity(count));
        scalars.extend(bytes.chunks(SCALAR_BYTES).map_while(Fr::<C>::read_montgomery));
        if scalars.len() == count { Ok(scalars) } else { Err(Fault::wrong("an NTT")) }
    }
}
