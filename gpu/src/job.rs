//! The engine that one job sees: it sends a whole proof, or else each operation, to the device or
//! to the CPU.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::{mem, panic, thread};

use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::{Affine, Projective};
use rayon::prelude::*;
use zeroize::Zeroize;
use zkay_engine::{
    Attempt, Bases, Curve, Direction, Engine, EngineError, Fr, G1, G1Affine, G2, G2Affine, KeyView,
    ProofSums, Traffic, check_msm, check_ntt, check_quotient, differentiate_by_ntts, encode_points,
};

use crate::device::Device;
use crate::fault::Fault;
use crate::protocol::GroupOf;
use crate::supervisor::Supervisor;
use crate::{Work, kernel, spot_check};

pub(crate) struct Job<C: Curve> {
    supervisor: Arc<Supervisor<C>>,
    used_device: AtomicBool,
    fell_back: AtomicBool,
    /// Set by a proof that is better made on the CPU, which then gets all its operations.
    stays_on_cpu: AtomicBool,
    traffic: Mutex<Option<Traffic>>,
}

impl<C: Curve> Job<C> {
    pub(crate) fn new(supervisor: Arc<Supervisor<C>>) -> Self {
        let [used_device, fell_back, stays_on_cpu] = Default::default();
        Self { supervisor, used_device, fell_back, stays_on_cpu, traffic: Mutex::default() }
    }

    fn cpu(&self) -> &dyn Engine<C> {
        &*self.supervisor.cpu
    }

    fn is_worth(&self, work: Work, size: usize) -> bool {
        size >= self.supervisor.thresholds[work].max(1) && !self.stays_on_cpu.load(Relaxed)
    }

    fn with_device<T>(
        &self,
        operation: impl FnOnce(&mut Device<C>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        self.supervisor.with_device(|device| {
            let result = operation(device);
            let mut traffic = self.traffic.lock().unwrap_or_else(PoisonError::into_inner);
            *traffic.get_or_insert_default() += device.take_traffic();
            result
        })
    }

    /// The device's result, or `None` if the CPU is to do the operation after all.
    fn or_fall_back<T>(&self, result: Result<T, Fault>) -> Result<Option<T>, EngineError> {
        match &result {
            Ok(_) => self.used_device.store(true, Relaxed),
            Err(fault) => {
                self.supervisor.fall_back(fault)?;
                self.fell_back.store(true, Relaxed);
            }
        }
        Ok(result.ok())
    }

    fn msm<P: GroupOf<C>>(
        &self,
        bases: Bases<'_, Affine<P>>,
        scalars: &[Fr<C>],
        on_cpu: impl Fn(Bases<'_, Affine<P>>, &[Fr<C>]) -> Result<Projective<P>, EngineError>,
    ) -> Result<Projective<P>, EngineError> {
        check_msm(bases.len(), scalars.len())?;
        let (supervisor, terms) = (&*self.supervisor, scalars.len());
        if !self.is_worth(Work::Msm, terms) {
            return on_cpu(bases, scalars);
        }
        let split = terms - supervisor.cpu_share(terms);
        let on_device = || self.with_device(|device| device.msm(bases, &scalars[..split]));
        let (head, tail) = thread::scope(|scope| {
            let device = scope.spawn(on_device);
            let tail = on_cpu(bases.slice(split..terms), &scalars[split..]);
            if split < terms {
                supervisor.rebalance(!device.is_finished());
            }
            (device.join().unwrap_or_else(|payload| panic::resume_unwind(payload)), tail)
        });

        // A damaged key is not the device's fault, and gets the CPU engine's usual answer.
        let suspect = matches!(head, Err(Fault::WrongResult(_)));
        if tail.is_err() || suspect && is_damaged::<C, P>(bases.slice(0..split)) {
            return on_cpu(bases, scalars);
        }
        match self.or_fall_back(head)? {
            Some(head) => Ok(head + tail?),
            None => Ok(on_cpu(bases.slice(0..split), &scalars[..split])? + tail?),
        }
    }

    fn fixed_base<P: GroupOf<C>>(
        &self,
        base: Affine<P>,
        scalars: &[Fr<C>],
        on_cpu: impl Fn(&[Fr<C>]) -> Result<Vec<Affine<P>>, EngineError>,
    ) -> Result<Vec<Affine<P>>, EngineError> {
        // The kernel's additions are complete only for a base of prime order.
        let is_generator = || {
            !base.is_zero() && base.is_on_curve() && base.is_in_correct_subgroup_assuming_on_curve()
        };
        if !self.is_worth(Work::FixedBase, scalars.len())
            || !self.supervisor.has_kernel()
            || !is_generator()
        {
            return on_cpu(scalars);
        }
        let table = encode_points(&on_cpu(&kernel::table_scalars())?);
        let products = self.with_device(|device| device.fixed_base(base, &table, scalars));
        self.or_fall_back(products)?.map_or_else(|| on_cpu(scalars), Ok)
    }
}

fn is_damaged<C: Curve, P: GroupOf<C>>(bases: Bases<'_, Affine<P>>) -> bool {
    let is_sound = |index| bases.get(index).is_some_and(|point| point.is_on_curve());
    !(0..bases.len()).into_par_iter().all(is_sound)
}

impl<C: Curve> Attempt<C> for Job<C> {
    fn preload(&self, key: &KeyView<'_, C>) {
        if self.is_worth(Work::Proof, key.domain) {
            self.supervisor.preload(key);
        }
    }

    fn used_device(&self) -> bool {
        self.used_device.load(Relaxed)
    }

    fn check_device(&self) -> Result<(), EngineError> {
        let state = self.supervisor.with_device(Device::wait);
        state.or_else(|fault| self.supervisor.fall_back(&fault))
    }

    fn retire_device(&self) -> Result<(), EngineError> {
        self.supervisor.fall_back(&Fault::wrong("a job that the CPU got right"))
    }
}

impl<C: Curve> Engine<C> for Job<C> {
    fn name(&self) -> String {
        if self.used_device() && !self.fell_back.load(Relaxed) {
            "icicle".to_owned()
        } else {
            self.cpu().name()
        }
    }

    fn msm_g1(
        &self,
        bases: Bases<'_, G1Affine<C>>,
        scalars: &[Fr<C>],
    ) -> Result<G1<C>, EngineError> {
        self.msm(bases, scalars, |bases, scalars| self.cpu().msm_g1(bases, scalars))
    }

    fn msm_g2(
        &self,
        bases: Bases<'_, G2Affine<C>>,
        scalars: &[Fr<C>],
    ) -> Result<G2<C>, EngineError> {
        self.msm(bases, scalars, |bases, scalars| self.cpu().msm_g2(bases, scalars))
    }

    fn ntt(&self, values: &mut [Fr<C>], direction: Direction) -> Result<(), EngineError> {
        check_ntt::<C>(values.len())?;
        if self.is_worth(Work::Ntt, values.len()) {
            // Key generation relies on this, and has no proof to verify afterwards.
            let output = self.with_device(|device| device.ntt(values, direction));
            let output = output.and_then(|output| {
                let correct = match direction {
                    Direction::Forward => spot_check::is_transform::<C>(values, &output),
                    Direction::Inverse => spot_check::is_transform::<C>(&output, values),
                };
                if correct { Ok(output) } else { Err(Fault::wrong("an NTT")) }
            });
            if let Some(output) = self.or_fall_back(output)? {
                values.copy_from_slice(&output);
                return Ok(());
            }
        }
        self.cpu().ntt(values, direction)
    }

    fn quotient(
        &self,
        a: Vec<Fr<C>>,
        b: Option<Vec<Fr<C>>>,
        c: Vec<Fr<C>>,
    ) -> Result<Vec<Fr<C>>, EngineError> {
        check_quotient::<C>(&a, b.as_deref(), &c)?;
        if self.is_worth(Work::Ntt, a.len()) {
            let output = self.with_device(|device| device.quotient(&a, b.as_deref(), &c));
            if let Some(output) = self.or_fall_back(output).transpose() {
                (a, b, c).zeroize();
                return output.map(|mut output| mem::take(&mut *output));
            }
        }
        self.cpu().quotient(a, b, c)
    }

    fn differentiate(&self, polynomials: &mut [&mut [Fr<C>]]) -> Result<(), EngineError> {
        if self.is_worth(Work::Ntt, polynomials.first().map_or(0, |values| values.len())) {
            differentiate_by_ntts(self, polynomials)
        } else {
            self.cpu().differentiate(polynomials)
        }
    }

    fn fixed_base_g1(
        &self,
        base: G1Affine<C>,
        scalars: &[Fr<C>],
    ) -> Result<Vec<G1Affine<C>>, EngineError> {
        self.fixed_base(base, scalars, |scalars| self.cpu().fixed_base_g1(base, scalars))
    }

    fn fixed_base_g2(
        &self,
        base: G2Affine<C>,
        scalars: &[Fr<C>],
    ) -> Result<Vec<G2Affine<C>>, EngineError> {
        self.fixed_base(base, scalars, |scalars| self.cpu().fixed_base_g2(base, scalars))
    }

    /// A proof that the device declines, as too large for its memory, comes back as single
    /// operations, which can be split.
    fn whole_proof(
        &self,
        key: &KeyView<'_, C>,
        witness: &[[u64; 4]],
        shift: &Fr<C>,
    ) -> Result<Option<ProofSums<C>>, EngineError> {
        check_msm(key.a.len(), witness.len())?;
        self.stays_on_cpu.store(false, Relaxed);
        if self.is_worth(Work::Proof, key.domain) {
            let has_damage = || {
                [key.a, key.c[0], key.c[1]].into_iter().any(is_damaged::<C, _>)
                    || is_damaged::<C, _>(key.b)
            };
            match self.with_device(|device| device.prove(key, witness, shift)) {
                Ok(None) => return Ok(None),
                Err(Fault::WrongResult(_)) if has_damage() => {}
                sums => {
                    if let Some(sums) = self.or_fall_back(sums)? {
                        return Ok(sums);
                    }
                }
            }
        }
        self.stays_on_cpu.store(true, Relaxed);
        Ok(None)
    }

    fn traffic(&self) -> Option<Traffic> {
        *self.traffic.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
