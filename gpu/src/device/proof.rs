//! A whole proof: the process maps the key, and gets only the witness.

use std::ops::Range;

use zkay_engine::{Curve, Fr, KeyView, MappedFile, ProofSums};

use super::Device;
use super::msm::read_sum;
use crate::fault::Fault;
use crate::protocol::{
    Id, KeyFile, Layout, Operation, Quotient, Request, SCALAR_BYTES, SUM_BYTES, write_integers,
    write_scalars,
};

impl<C: Curve> Device<C> {
    /// Has the process load the key from its file, and does not wait. Gives the key's name there,
    /// or `None` if it has no file.
    pub(crate) fn preload(&mut self, key: &KeyView<'_, C>) -> Option<Id> {
        let name = key.a.id()?;
        if let Some(&id) = self.keys.get(&name) {
            return Some(id);
        }
        let MappedFile { path, identity } = key.file.filter(|file| is_in_place(file))?.clone();
        let (file, layout) = (Some(KeyFile { path: path.into(), identity }), layout(key)?);
        let id = self.make_room();
        self.link.post(&Request::Run(Operation::LoadKey { id, file, layout }, 0));
        self.keys.insert(name, id);
        Some(id)
    }

    /// The three sums, or `None` if the process declines.
    pub(crate) fn prove(
        &mut self,
        key: &KeyView<'_, C>,
        witness: &[[u64; 4]],
        shift: &Fr<C>,
    ) -> Result<Option<ProofSums<C>>, Fault> {
        let write = |input: &mut [u8]| {
            let rest = write_scalars::<C>(input, std::slice::from_ref(shift));
            write_integers(rest, witness.iter().copied());
        };
        let read = |sums: &[u8]| {
            let [a, b, c] = [0, 1, 2].map(|index| &sums[index * SUM_BYTES..]);
            let (a, b, c) = (read_sum(a)?.into(), read_sum(b)?.into(), read_sum(c)?.into());
            Some(ProofSums { a, b, c })
        };
        let bytes = ((1 + witness.len()) * SCALAR_BYTES).max(3 * SUM_BYTES);
        self.retry_on_oom(|device| {
            let Some(id) = device.load(key)? else { return Ok(None) };
            let sums = device.link.call(Operation::Prove(id), bytes, write, read)?;
            sums.map(|sums| sums.ok_or_else(|| Fault::wrong("an MSM"))).transpose()
        })
    }

    /// A key that came through a pipe, or whose file has been replaced, is copied to the process.
    fn load(&mut self, key: &KeyView<'_, C>) -> Result<Option<Id>, Fault> {
        if let Some(id) = self.preload(key) {
            return Ok(Some(id));
        }
        let Some((name, layout)) = key.a.id().zip(layout(key)) else { return Ok(None) };
        let id = self.make_room();
        let write = |input: &mut [u8]| input.copy_from_slice(key.bytes);
        let load = Operation::LoadKey { id, file: None, layout };
        self.link.call(load, key.bytes.len(), write, |_| ())?;
        self.keys.insert(name, id);
        Ok(Some(id))
    }
}

#[cfg(unix)]
fn is_in_place(file: &MappedFile) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.path.metadata().is_ok_and(|found| (found.dev(), found.ino()) == file.identity)
}

#[cfg(not(unix))]
fn is_in_place(_: &MappedFile) -> bool {
    false
}

/// `None` if some part lies outside the key.
fn layout<C: Curve>(key: &KeyView<'_, C>) -> Option<Box<Layout>> {
    let place = |part: &[u8]| -> Option<Range<usize>> {
        let start = part.as_ptr().addr().checked_sub(key.bytes.as_ptr().addr())?;
        Some(start..start + part.len()).filter(|place| place.end <= key.bytes.len())
    };
    Some(Box::new(Layout {
        matrices: place(key.matrices)?,
        domain: key.domain,
        a: place(key.a.as_bytes())?,
        b: place(key.b.as_bytes())?,
        c: [place(key.c[0].as_bytes())?, place(key.c[1].as_bytes())?],
        public_wires: key.public_wires,
        quotient: match key.quotient {
            zkay_engine::Quotient::OnDomain { constants, baselines } => {
                Quotient::OnDomain { constants: place(constants)?, baselines: place(baselines)? }
            }
            zkay_engine::Quotient::OnCoset => Quotient::OnCoset,
            zkay_engine::Quotient::OfSquares { constraints } => Quotient::OfSquares { constraints },
        },
    }))
}
