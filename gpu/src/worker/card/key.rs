//! A proving key in the GPU process, and a whole proof with it.

use std::fs::File;
use std::ops::{Deref, Range};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};

use memmap2::Mmap;
use zkay_engine::{Curve, Fr};

use super::Card;
use super::circuit::Shape;
use super::msm::{Msm, Sums, skip};
use super::quotient::Circuit;
use crate::fault::Fault;
use crate::protocol::{Answer, Group, Id, KeyFile, Layout};
use crate::worker::icicle::{Slot, Span};

pub(super) struct Key<C: Curve> {
    /// For the points that are not on the device.
    bytes: Box<dyn Deref<Target = [u8]>>,
    circuit: Circuit<Fr<C>>,
    queries: Vec<Query>,
}

/// The points of one MSM.
struct Query {
    group: Group,
    /// Which of the witness and h they go with.
    scalars: Range<usize>,
    runs: Vec<Range<usize>>,
    kept: Span,
}

impl Query {
    fn points<'a>(&self, key: &'a [u8]) -> Vec<&'a [u8]> {
        self.runs.iter().map(|run| &key[run.clone()]).collect()
    }

    /// Whether the key has a point for each scalar.
    fn is_in<C: Curve>(&self, key: &[u8]) -> bool {
        let bytes: Option<usize> =
            self.runs.iter().map(|run| Some(key.get(run.clone())?.len())).sum();
        !self.scalars.is_empty()
            && bytes == Some(self.scalars.len() * self.group.point_bytes::<C>())
    }
}

impl<C: Curve> Card<C> {
    /// Puts as much of the key on the device as there is room for: first its matrices, then its
    /// points. Declines one that is damaged or gone, or whose scalars alone would not fit.
    pub(super) fn load_key(
        &mut self,
        id: Id,
        file: Option<KeyFile>,
        layout: &Layout,
        copy: &[u8],
    ) -> Result<Answer, Fault> {
        let wires = layout.a.len() / Group::G1.point_bytes::<C>();
        let shape =
            Shape::of(layout, wires).filter(|it| it.total_scalars() <= self.budget.scalars());
        let Some(shape) = shape else { return Ok(Answer::Declined) };
        let bytes: Box<dyn Deref<Target = [u8]>> = match file.as_ref().map(map) {
            Some(Some(mapping)) => Box::new(mapping),
            Some(None) => return Ok(Answer::Declined),
            None => Box::new(copy.to_vec()),
        };
        let query = |group, scalars, runs: &[_]| Query {
            group,
            scalars,
            runs: runs.to_vec(),
            kept: Span::EMPTY,
        };
        let mut queries = vec![
            query(Group::G1, 0..wires, std::slice::from_ref(&layout.a)),
            query(Group::G2, 0..wires, std::slice::from_ref(&layout.b)),
            query(Group::G1, layout.public_wires..wires + shape.quotient_scalars(), &layout.c),
        ];
        let is_whole = queries.iter().all(|query| query.is_in::<C>(&bytes));
        let Some(matrices) = is_whole.then(|| shape.matrices(layout, &bytes)).flatten() else {
            return Ok(Answer::Declined);
        };

        let circuit = self.load_circuit(id, shape, matrices)?;
        for (query, part) in queries.iter_mut().zip(0..) {
            query.kept = self.keep(Slot::Kept(id, part), query.group, &query.points(&bytes))?;
        }
        self.keys.insert(id, Key { bytes, circuit, queries });
        Ok(Answer::Done)
    }

    /// [`Operation::Prove`](crate::protocol::Operation::Prove).
    pub(super) fn prove(&mut self, id: Id, shared: &mut [u8]) -> Result<Answer, Fault> {
        let Some(key) = self.keys.remove(&id) else { return Ok(Answer::Declined) };
        let sums = self.prove_with(&key, shared);
        self.keys.insert(id, key);
        let sums = sums?;
        shared[..sums.len()].copy_from_slice(&sums);
        Ok(Answer::Done)
    }

    fn prove_with(&mut self, key: &Key<C>, input: &[u8]) -> Result<Sums, Fault> {
        let scalars = self.scalars(&key.circuit, input)?;
        let msms = key.queries.iter().map(|query| Msm {
            group: query.group,
            scalars: scalars.all.scalars(query.scalars.clone()),
            kept: query.kept,
            streamed: skip(&query.points(&key.bytes), query.kept.bytes),
        });
        self.sums(&msms.collect::<Vec<_>>(), scalars.sums)
    }
}

/// `None` unless the path still leads to the file that the engine has mapped.
fn map(KeyFile { path, identity }: &KeyFile) -> Option<Mmap> {
    // Opening a pipe that has taken its place would wait for a writer.
    let file = File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path).ok()?;
    file.metadata().ok().filter(|found| (found.dev(), found.ino()) == *identity)?;
    // SAFETY: the mapping is read-only, and sound while no one rewrites the file in place, which
    // the engine's own mapping relies on too.
    unsafe { Mmap::map(&file) }.ok()
}
