//! One curve's operations, as the engine asks the GPU process for them.
//!
//! A device is used under a lock, by threads of the caller's rayon pool. So nothing here may use
//! rayon: a waiting thread takes other tasks, and one of them could want the same lock.

mod fixed_base;
mod msm;
mod ntt;
mod proof;

use std::collections::HashMap;
use std::marker::PhantomData;
use std::mem;
use std::path::Path;

use zkay_engine::{BasesId, Curve, Traffic};

use crate::Gpu;
use crate::budget::Budget;
use crate::fault::Fault;
use crate::link::{Link, library_folder};
use crate::protocol::{Id, Memory, Open, Operation, Request};

pub(crate) use ntt::{powers, root};

/// A device that has been started. It passes its start-up test before it does anything else.
pub(crate) struct Device<C> {
    pub link: Link,
    open: Open,
    /// The keys that the process has been told of, each by the name of its first run of points.
    keys: HashMap<BasesId, Id>,
    runs: HashMap<BasesId, msm::Kept>,
    last_id: Id,
    curve: PhantomData<C>,
}

impl<C: Curve> Device<C> {
    /// What asks for this curve on this GPU.
    pub(crate) fn opening(gpu: &Gpu) -> Open {
        Open {
            libraries: library_folder(&gpu.settings).map(Into::into),
            cubins: gpu.folder.clone().map(Into::into),
            curve: C::NAME.to_owned(),
            device: gpu.settings.device,
            limit: Budget::LARGEST,
            self_test: true,
        }
    }

    /// Starts the GPU process, and does not wait for it.
    pub(crate) fn start(open: Open) -> Result<Self, Fault> {
        let mut link = Link::start(open.libraries.as_deref().map(Path::new))?;
        link.post(&Request::Open(open.clone()));
        let (keys, runs) = Default::default();
        Ok(Self { link, open, keys, runs, last_id: Id::default(), curve: PhantomData })
    }

    /// Waits for what has been asked so far.
    pub(crate) fn wait(&mut self) -> Result<(), Fault> {
        self.retry_on_oom(|_| Ok(()))
    }

    /// All that has been exchanged since this was last asked.
    pub(crate) fn take_traffic(&mut self) -> Traffic {
        mem::take(&mut self.link.traffic)
    }

    /// Runs `job`. Whenever memory runs out, as when another program takes some, it starts again in
    /// a new process with a smaller budget: ICICLE does not recover from a failed allocation.
    fn retry_on_oom<T>(&mut self, job: impl Fn(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        loop {
            let result = self.link.wait().and_then(|_| {
                self.open.self_test = false;
                job(self)
            });
            if !matches!(result, Err(Fault::OutOfMemory)) {
                return result;
            }
            let Memory { budget, peak, .. } = self.memory();
            let limit = budget.reduced(peak).ok_or(Fault::OutOfMemory)?;
            let traffic = self.take_traffic();
            *self = Self::start(Open { limit, ..self.open.clone() })?;
            self.link.traffic += traffic;
        }
    }

    fn memory(&self) -> Memory {
        self.link.memory.unwrap_or(Memory { budget: self.open.limit, room: 0, peak: u64::MAX })
    }

    fn budget(&self) -> Budget {
        self.memory().budget
    }

    /// Runs an operation that cannot be declined.
    fn call<T>(
        &mut self,
        operation: Operation,
        bytes: usize,
        write: impl FnOnce(&mut [u8]),
        read: impl FnOnce(&[u8]) -> Option<T>,
        what: &str,
    ) -> Result<T, Fault> {
        self.link.call(operation, bytes, write, read)?.flatten().ok_or_else(|| Fault::wrong(what))
    }

    /// A name for something to keep. It first has the process free the keys that were dropped.
    ///
    /// A live key is never pushed out. Proofs go through their keys in a cycle, in which the least
    /// recently used is the one needed next.
    fn make_room(&mut self) -> Id {
        let keys = self.keys.extract_if(|name, _| !name.is_live()).map(|(_, id)| id);
        let runs = self.runs.extract_if(|name, _| !name.is_live()).map(|(_, kept)| kept.id);
        let dropped: Vec<Id> = keys.chain(runs).collect();
        if !dropped.is_empty() {
            self.link.post(&Request::Run(Operation::Forget(dropped), 0));
        }
        self.last_id.0 += 1;
        self.last_id
    }
}
