//! Buffers on an ICICLE device, and the operations on them.
//!
//! Every length given to ICICLE comes from a [`Span`] that was checked against its buffer. The
//! active device belongs to a thread, and the raw pointers here keep this type on the one that
//! chose it. Only an MSM returns before it is done.

mod abi;
mod arithmetic;
mod backend;

use std::collections::HashMap;
use std::ops::Range;
use std::time::Instant;

pub(super) use self::abi::Api;
use self::abi::{Code, Pointer};
pub(super) use self::arithmetic::{Pointwise, STREAMS};
pub(super) use self::backend::Backend;
use super::bad_request;
use crate::DeviceName;
use crate::fault::Fault;
use crate::protocol::{Cost, Id, SCALAR_BYTES};

/// Names a buffer on the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    /// All that depends on a secret. It is wiped after each job, and kept for the next.
    Secrets,
    /// Public data that serves one step.
    Streamed,
    /// One part of a key.
    Kept(Id, u8),
}

/// Some bytes of a buffer.
#[derive(Clone, Copy)]
pub(super) struct Span {
    slot: Slot,
    start: usize,
    pub bytes: usize,
}

impl Span {
    pub(super) const EMPTY: Self = Self { slot: Slot::Streamed, start: 0, bytes: 0 };

    /// The elements in `range`, which have this many bytes each.
    pub(super) fn elements(self, range: Range<usize>, bytes_each: usize) -> Self {
        assert!(range.end * bytes_each <= self.bytes, "a part lies outside its span");
        let start = self.start + range.start * bytes_each;
        Self { start, bytes: range.len() * bytes_each, ..self }
    }

    pub(super) fn scalars(self, range: Range<usize>) -> Self {
        self.elements(range, SCALAR_BYTES)
    }

    pub(super) fn scalar_count(self) -> usize {
        self.bytes / SCALAR_BYTES
    }

    /// Consecutive parts from the start, with these numbers of scalars.
    pub(super) fn split<const N: usize>(self, counts: [usize; N]) -> [Self; N] {
        let mut end = 0;
        counts.map(|count| {
            end += count;
            self.scalars(end - count..end)
        })
    }
}

/// A live allocation on the device. It is never empty.
#[derive(Clone, Copy)]
struct Buffer {
    start: Pointer,
    bytes: usize,
}

pub(super) struct Icicle {
    api: Api,
    buffers: HashMap<Slot, Buffer>,
    /// Whether [`Slot::Secrets`] has been handed out since it was last wiped.
    holds_secrets: bool,
    streams: [Pointer; STREAMS],
    /// The size of ICICLE's NTT domain, or zero if it has none.
    domain: usize,
    /// An estimate of the most bytes that were needed at once, a failed allocation included.
    pub peak: u64,
    pub cost: Cost,
}

impl Icicle {
    /// Picks the device. Its back end has been loaded.
    pub(super) fn choose(api: Api, name: DeviceName) -> Result<Self, Fault> {
        let mut icicle = Self {
            api,
            buffers: HashMap::new(),
            holds_secrets: false,
            streams: Default::default(),
            domain: 0,
            peak: 0,
            cost: Cost::default(),
        };
        let device = abi::Device::named(name);
        // SAFETY: `device` has ICICLE's layout, and its name ends with a NUL.
        let chosen = icicle.call("set_device", |api| unsafe { (api.set_device)(&device) });
        chosen.map_err(|_| Fault::NoDevice(name, "ICICLE refuses it".to_owned()))?;
        let mut streams = icicle.streams;
        for stream in &mut streams {
            // SAFETY: writes the handle, which lasts as long as the process.
            icicle.call("create_stream", |api| unsafe { (api.create_stream)(stream) })?;
        }
        icicle.streams = streams;
        Ok(icicle)
    }

    fn call(&mut self, name: &str, call: impl FnOnce(&Api) -> Code) -> Result<(), Fault> {
        let start = Instant::now();
        let code = call(&self.api);
        self.cost.icicle_time += start.elapsed();
        code.check(name)
    }

    pub(super) fn free_memory(&mut self) -> Option<u64> {
        let (mut total, mut free) = (0, 0);
        // SAFETY: writes the two integers.
        let ask = |api: &Api| unsafe { (api.available_memory)(&mut total, &mut free) };
        self.call("get_available_memory", ask).ok().map(|()| free as u64)
    }

    /// The bytes of all keys.
    pub(super) fn kept_bytes(&self) -> u64 {
        let kept = self.buffers.iter().filter(|(slot, _)| matches!(slot, Slot::Kept(..)));
        kept.map(|(_, buffer)| buffer.bytes as u64).sum()
    }

    /// Notes that this many bytes are about to be needed besides those in use.
    pub(super) fn will_need(&mut self, bytes: usize) {
        let buffers: usize = self.buffers.values().map(|buffer| buffer.bytes).sum();
        self.peak = self.peak.max((buffers + self.domain * SCALAR_BYTES + bytes) as u64);
    }

    /// This many bytes of a slot, with any contents. Its buffer is replaced only if it is too small.
    pub(super) fn allocate(&mut self, slot: Slot, bytes: usize) -> Result<Span, Fault> {
        if self.buffers.get(&slot).map_or(0, |buffer| buffer.bytes) < bytes {
            self.free(slot)?;
            self.will_need(bytes);
            let mut start = Pointer::default();
            // SAFETY: writes the pointer.
            self.call("malloc", |api| unsafe { (api.malloc)(&mut start, bytes) })?;
            self.buffers.insert(slot, Buffer { start, bytes });
        }
        self.holds_secrets |= slot == Slot::Secrets;
        Ok(Span { slot, start: 0, bytes })
    }

    /// The whole of a slot.
    pub(super) fn contents(&self, slot: Slot) -> Span {
        Span { slot, start: 0, bytes: self.buffers.get(&slot).map_or(0, |buffer| buffer.bytes) }
    }

    /// Where a span starts on the device. Its bytes stay valid until its slot is next allocated.
    pub(super) fn address(&self, span: Span) -> Result<Pointer, Fault> {
        let buffer = self.buffers.get(&span.slot).filter(|it| span.start + span.bytes <= it.bytes);
        let buffer = buffer.ok_or_else(|| bad_request("a span outside its buffer"))?;
        Ok(buffer.start.wrapping_byte_add(span.start))
    }

    /// Copies `data` to the start of a span.
    pub(super) fn upload(&mut self, to: Span, data: &[u8]) -> Result<(), Fault> {
        if data.is_empty() {
            return Ok(());
        }
        let to = self.address(to.elements(0..data.len(), 1))?;
        self.cost.uploaded_bytes += data.len() as u64;
        // SAFETY: both sides have this length.
        let copy = |api: &Api| unsafe { (api.copy_to_device)(to, data.as_ptr(), data.len()) };
        self.call("copy_to_device", copy)
    }

    /// Copies a span to the start of `data`.
    pub(super) fn download(&mut self, from: Span, data: &mut [u8]) -> Result<(), Fault> {
        let (address, data) = (self.address(from)?, &mut data[..from.bytes]);
        self.cost.downloaded_bytes += data.len() as u64;
        // SAFETY: both sides have this length.
        let copy =
            |api: &Api| unsafe { (api.copy_to_host)(data.as_mut_ptr(), address, from.bytes) };
        self.call("copy_to_host", copy)
    }

    /// Waits for every stream.
    pub(super) fn synchronize(&mut self) -> Result<(), Fault> {
        // SAFETY: it takes no argument.
        self.call("device_synchronize", |api| unsafe { (api.synchronize)() })
    }

    /// Zeroes [`Slot::Secrets`].
    pub(super) fn wipe(&mut self) -> Result<(), Fault> {
        let secrets = self.buffers.get(&Slot::Secrets).copied().filter(|_| self.holds_secrets);
        let Some(Buffer { start, bytes }) = secrets else { return Ok(()) };
        // An MSM that a failure has left running would write its sum afterwards.
        let idle = self.synchronize();
        // SAFETY: the allocation is live and this long.
        self.call("memset", |api| unsafe { (api.memset)(start, 0, bytes) })?;
        self.synchronize()?;
        self.holds_secrets = false;
        idle
    }

    /// Frees every part of a key.
    pub(super) fn forget(&mut self, id: Id) -> Result<(), Fault> {
        let is_part = |slot: &Slot| matches!(slot, Slot::Kept(owner, _) if *owner == id);
        let parts: Vec<Slot> = self.buffers.keys().copied().filter(is_part).collect();
        parts.into_iter().try_for_each(|slot| self.free(slot))
    }

    fn free(&mut self, slot: Slot) -> Result<(), Fault> {
        if slot == Slot::Secrets {
            self.wipe()?;
        }
        let Some(Buffer { start, .. }) = self.buffers.remove(&slot) else { return Ok(()) };
        // SAFETY: the allocation is live, and has just lost its only name.
        self.call("free", |api| unsafe { (api.free)(start) })
    }
}

impl Drop for Icicle {
    fn drop(&mut self) {
        // The process is about to end, and has nobody left to tell of a failure.
        let _ = self.wipe();
    }
}
