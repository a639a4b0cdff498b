//! Bucket accumulation: sums of lists of points, however uneven their lengths.

use super::adder::{Adder, Run};
use super::scratch::Scratch;
use super::{NewAdder, PointRef};

/// The fewest additions in a round that make its inversion cheap.
const GOOD_BATCH: usize = 512;
/// The most rounds of a batch.
const MAX_RUN: usize = 32;

/// Lists of points of a table, one after the other.
#[derive(Default)]
pub(super) struct Lists {
    pub refs: Scratch<PointRef>,
    /// Where each list ends.
    pub ends: Scratch<u32>,
}

impl Lists {
    pub fn clear(&mut self) {
        self.refs.clear();
        self.ends.clear();
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = PointRef>) {
        self.refs.extend(list);
        self.ends.push(self.refs.len() as u32);
    }

    /// The lists as runs whose slots are their indices.
    pub fn runs(&self) -> impl ExactSizeIterator<Item = Run> {
        let mut next = 0;
        self.ends.iter().enumerate().map(move |(slot, &end)| {
            let start = std::mem::replace(&mut next, end);
            Run { start, len: end - start, slot: slot as u32 }
        })
    }
}

/// An adder with the buffers that feed it. One serves many calls, so its pages stay mapped.
pub(super) struct Accumulator {
    adder: Box<dyn Adder>,
    pieces: Scratch<Run>,
    sorted: Scratch<Run>,
}

impl Accumulator {
    pub fn new(new_adder: NewAdder) -> Self {
        Self { adder: new_adder.0(), pieces: Scratch::default(), sorted: Scratch::default() }
    }

    /// Sets `sums` to the encoded sum of each list of points of `table`.
    ///
    /// A long list would take as many rounds as it has points, nearly alone in its batch. So it
    /// is cut into pieces, whose sums are the table of a further pass.
    pub fn sum(&mut self, table: &[u8], lists: &Lists, sums: &mut Scratch<u8>) {
        let size = self.adder.point_bytes();
        let count = lists.ends.len();
        sums.clear();

        let mut long = self.split_runs(lists.runs(), lists.refs.len(), count);
        let mut spilled = long.last().map_or(0, |run| (run.start + run.len) as usize);
        sums.resize((count + spilled) * size);
        self.adder.sum_runs(table, &lists.refs, &self.sorted, sums);

        let in_order: Vec<_> = (0..spilled).map(|index| PointRef::new(index, false)).collect();
        let mut partial = Scratch::default();
        while spilled > 0 {
            partial.resize(spilled * size);
            partial.copy_from_slice(&sums[count * size..][..spilled * size]);
            long = self.split_runs(long.iter().copied(), spilled, count);
            spilled = long.last().map_or(0, |run| (run.start + run.len) as usize);
            self.adder.sum_runs(&partial, &in_order, &self.sorted, sums);
        }
        sums.resize(count * size);
    }

    /// Fills `self.sorted` with short runs, longest first. The pieces of a longer run get slots
    /// from `first_spare` on, and the result says which of those to add up next.
    fn split_runs(
        &mut self,
        runs: impl ExactSizeIterator<Item = Run>,
        points: usize,
        first_spare: usize,
    ) -> Scratch<Run> {
        let limit = (points / GOOD_BATCH).clamp(2, MAX_RUN) as u32;
        let (mut long, mut spilled) = (Scratch::default(), 0);
        self.pieces.clear();
        self.pieces.reserve(runs.len() + points / limit as usize);
        for run in runs.filter(|run| run.len > 0) {
            if run.len <= limit {
                self.pieces.push(run);
                continue;
            }
            let pieces = run.len.div_ceil(limit);
            let (len, longer) = (run.len / pieces, run.len % pieces);
            self.pieces.extend((0..pieces).map(|i| Run {
                start: run.start + i * len + i.min(longer),
                len: len + u32::from(i < longer),
                slot: first_spare as u32 + spilled + i,
            }));
            long.push(Run { start: spilled, len: pieces, slot: run.slot });
            spilled += pieces;
        }

        let mut next = [0; MAX_RUN + 1];
        self.pieces.iter().for_each(|run| next[run.len as usize] += 1);
        next.iter_mut().rfold(0, |start, count| start + std::mem::replace(count, start));
        self.sorted.resize(self.pieces.len());
        for run in self.pieces.iter() {
            self.sorted[next[run.len as usize]] = *run;
            next[run.len as usize] += 1;
        }
        long
    }
}
