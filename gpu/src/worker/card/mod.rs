//! One curve's work on the device, and what stays there between jobs.

mod circuit;
mod key;
pub(crate) mod matrix;
mod msm;
mod quotient;
mod self_test;

use std::collections::HashMap;
use std::mem;

use ark_ec::short_weierstrass::Affine;
use zkay_engine::{Curve, Direction, Fr, Montgomery};

use self::key::Key;
use super::bad_request;
use super::cuda::{Kernel, Kernels};
use super::icicle::{Api, Icicle, Slot};
use crate::budget::Budget;
use crate::fault::Fault;
use crate::protocol::{Answer, Cost, Group, GroupOf, Id, Memory, Open, Operation, SCALAR_BYTES};
use crate::{DeviceName, kernel};

/// A [`Card`] of either curve.
pub(super) trait AnyCard {
    /// Loads what every proof needs, and checks known answers if `self_test`.
    fn start(&mut self, self_test: bool) -> Result<(), Fault>;

    /// `shared` holds the input, and gets the result. The device holds no secret afterwards.
    fn run(&mut self, operation: Operation, shared: &mut [u8]) -> Result<Answer, Fault>;

    fn memory(&self) -> Memory;

    /// What has been spent since this was last asked.
    fn take_cost(&mut self) -> Cost;
}

pub(super) struct Card<C: Curve> {
    icicle: Icicle,
    budget: Budget,
    /// ICICLE's CPU device has none.
    kernels: Option<Kernels>,
    /// Without it, the host multiplies the matrices and uploads their rows.
    sparse_product: Option<Kernel>,
    keys: HashMap<Id, Key<C>>,
}

impl<C: Curve> Card<C> {
    pub(super) fn choose(api: Api, open: &Open) -> Result<Self, Fault> {
        let mut icicle = Icicle::choose(api, open.device)?;
        let budget = icicle.free_memory().map_or(open.limit, Budget).min(open.limit);
        let kernels = match open.device {
            DeviceName::Cuda(card) => Some(Kernels::new(card, open.cubins.clone().map(Into::into))),
            DeviceName::Cpu => None,
        };
        Ok(Self { icicle, budget, kernels, sparse_product: None, keys: HashMap::new() })
    }

    /// The bytes that are left for keys.
    fn room(&self) -> u64 {
        self.budget.for_keys().saturating_sub(self.icicle.kept_bytes())
    }

    fn dispatch(&mut self, operation: Operation, shared: &mut [u8]) -> Result<Answer, Fault> {
        match operation {
            Operation::LoadKey { id, file, layout } => {
                return self.load_key(id, file, &layout, shared);
            }
            Operation::Prove(id) => return self.prove(id, shared),
            Operation::Forget(ids) => {
                for id in ids {
                    self.keys.remove(&id);
                    self.icicle.forget(id)?;
                }
            }
            Operation::Keep(id, group) => drop(self.keep(Slot::Kept(id, 0), group, &[shared])?),
            Operation::Msm { group, terms, kept } => self.single_msm(group, terms, kept, shared)?,
            Operation::Ntt { inverse } => {
                let values = self.icicle.allocate(Slot::Secrets, shared.len())?;
                let direction = if inverse { Direction::Inverse } else { Direction::Forward };
                self.icicle.upload(values, shared)?;
                self.icicle.ntt::<C>(values, direction, false)?;
                self.icicle.download(values, shared)?;
            }
            Operation::Quotient(size) => {
                let operands = self.icicle.allocate(Slot::Secrets, shared.len())?;
                self.icicle.upload(operands, shared)?;
                let [a, c, b] = operands.split([size, size, operands.scalar_count() - 2 * size]);
                self.quotient_on_coset(a, a, Some(b).filter(|b| b.bytes > 0), c)?;
                self.icicle.download(a, shared)?;
            }
            Operation::FixedBase(Group::G1, count) => {
                self.fixed_base::<C::G1Config>(count, shared)?
            }
            Operation::FixedBase(Group::G2, count) => {
                self.fixed_base::<C::G2Config>(count, shared)?
            }
        }
        Ok(Answer::Done)
    }

    fn fixed_base<P: GroupOf<C>>(&mut self, count: usize, shared: &mut [u8]) -> Result<(), Fault> {
        let kernels = self.kernels.as_mut().ok_or_else(|| bad_request("no kernels"))?;
        let kernel = kernels.get(kernel::fixed_base::<P>())?;
        let (icicle, point_bytes) = (&mut self.icicle, Affine::<P>::BYTES);
        let (table, rest) = shared.split_at_mut(kernel::TABLE_POINTS * point_bytes);
        let (scalars, output) = rest.split_at_mut(count * SCALAR_BYTES);

        let secrets = icicle.allocate(Slot::Secrets, scalars.len())?;
        let points = icicle.allocate(Slot::Streamed, table.len() + count * point_bytes)?;
        let products = points.elements(table.len()..points.bytes, 1);
        icicle.upload(points, table)?;
        icicle.upload(secrets, scalars)?;
        let inputs = [icicle.address(points)?, icicle.address(secrets)?];
        // SAFETY: the spans hold the table, `count` scalars and `count` points of this group.
        unsafe { kernel.run(&inputs, count, icicle.address(products)?) }?;
        icicle.download(products, output)
    }
}

impl<C: Curve> AnyCard for Card<C> {
    fn start(&mut self, self_test: bool) -> Result<(), Fault> {
        let source = kernel::sparse_product::<Fr<C>>();
        self.sparse_product = match self.kernels.as_mut().map(|kernels| kernels.get(source)) {
            Some(Err(fault)) if fault.is_of_a_kernel() => None,
            kernel => kernel.transpose()?,
        };
        if self_test { self.self_test() } else { Ok(()) }
    }

    fn run(&mut self, operation: Operation, shared: &mut [u8]) -> Result<Answer, Fault> {
        let answer = self.dispatch(operation, shared);
        let wiped = self.icicle.wipe();
        answer.and_then(|answer| wiped.map(|()| answer))
    }

    fn memory(&self) -> Memory {
        Memory { budget: self.budget, room: self.room(), peak: self.icicle.peak }
    }

    fn take_cost(&mut self) -> Cost {
        mem::take(&mut self.icicle.cost)
    }
}
