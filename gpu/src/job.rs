//! The engine that one job sees: it sends each operation to the device or to the CPU.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{mem, panic, thread};

use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::{Affine, Projective};
use rayon::prelude::*;
use zeroize::Zeroize;
use zkay_engine::{
    Attempt, Bases, Curve, Direction, Engine, EngineError, Fr, G1, G1Affine, G2, G2Affine,
    check_msm, check_ntt, check_quotient, encode_points,
};

use crate::device::GroupOf;
use crate::fault::Fault;
use crate::supervisor::Supervisor;
use crate::{kernel, spot_check};

pub(crate) struct Job<C: Curve> {
    supervisor: Arc<Supervisor<C>>,
    used_device: AtomicBool,
    fell_back: AtomicBool,
}

impl<C: Curve> Job<C> {
    pub(crate) fn new(supervisor: Arc<Supervisor<C>>) -> Self {
        Self { supervisor, used_device: false.into(), fell_back: false.into() }
    }

    fn cpu(&self) -> &dyn Engine<C> {
        &*self.supervisor.cpu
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
        if terms < supervisor.thresholds.msm {
            return on_cpu(bases, scalars);
        }
        let split = terms - supervisor.cpu_share(terms);
        let on_device = || supervisor.with_device(|device| device.msm(bases, &scalars[..split]));
        let (head, tail) = thread::scope(|scope| {
            let device = scope.spawn(on_device);
            let tail = on_cpu(bases.slice(split..terms), &scalars[split..]);
            if split < terms {
                supervisor.rebalance(!device.is_finished());
            }
            (device.join().unwrap_or_else(|payload| panic::resume_unwind(payload)), tail)
        });

        // A damaged key is not the device's fault, and gets the CPU engine's usual answer.
        let is_damaged = |index| !bases.get(index).is_some_and(|point| point.is_on_curve());
        let suspect = matches!(head, Err(Fault::WrongResult(_)));
        if tail.is_err() || suspect && (0..split).into_par_iter().any(is_damaged) {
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
        let supervisor = &*self.supervisor;
        // The kernel's additions are complete only for a base of prime order.
        let is_generator = || {
            !base.is_zero() && base.is_on_curve() && base.is_in_correct_subgroup_assuming_on_curve()
        };
        if scalars.len() < supervisor.thresholds.fixed_base
            || !supervisor.has_kernel()
            || !is_generator()
        {
            return on_cpu(scalars);
        }
        let table = encode_points(&on_cpu(&kernel::table_scalars())?);
        let products = supervisor.with_device(|device| device.fixed_base(base, &table, scalars));
        self.or_fall_back(products)?.map_or_else(|| on_cpu(scalars), Ok)
    }
}

impl<C: Curve> Attempt<C> for Job<C> {
    fn used_device(&self) -> bool {
        self.used_device.load(Relaxed)
    }

    fn check_device(&self) -> Result<(), EngineError> {
        let state = self.supervisor.with_device(|_| Ok(()));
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
        if values.len() >= self.supervisor.thresholds.ntt {
            // Key generation relies on this, and has no proof to verify afterwards.
            let output = self.supervisor.with_device(|device| device.ntt(values, direction));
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
        if a.len() >= self.supervisor.thresholds.ntt {
            let output =
                self.supervisor.with_device(|device| device.quotient(&a, b.as_deref(), &c));
            if let Some(output) = self.or_fall_back(output).transpose() {
                (a, b, c).zeroize();
                return output.map(|mut output| mem::take(&mut *output));
            }
        }
        self.cpu().quotient(a, b, c)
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
}
