//! MSMs: side by side on streams if they fit, and otherwise piece by piece.

use ark_ec::CurveGroup;
use ark_ec::short_weierstrass::{Affine, Projective};
use ark_ff::{Field, PrimeField, Zero};
use zeroize::Zeroizing;
use zkay_engine::{Curve, Montgomery};

use super::Card;
use crate::budget::SORTING_BYTES;
use crate::fault::Fault;
use crate::protocol::{Group, GroupOf, Id, SCALAR_BYTES, SUM_BYTES};
use crate::worker::icicle::{STREAMS, Slot, Span};

/// The room for three coordinates of any group.
const PROJECTIVE_BYTES: usize = 3 * 96;
/// The room on the device for the sum of each stream.
pub(super) const SUMS_SCALARS: usize = STREAMS * PROJECTIVE_BYTES / SCALAR_BYTES;

/// There are as many points as scalars.
pub(super) struct Msm<'a> {
    pub group: Group,
    pub scalars: Span,
    /// The leading points, which are on the device.
    pub kept: Span,
    /// The other points, in Montgomery form.
    pub streamed: Vec<&'a [u8]>,
}

/// ICICLE's result for each piece of an MSM.
type Pieces = Vec<Zeroizing<Vec<u8>>>;

/// An encoded affine point in each [`SUM_BYTES`].
pub(super) type Sums = Zeroizing<Vec<u8>>;

/// The runs of bytes that are left after the first `count` bytes.
pub(super) fn skip<'a>(runs: &[&'a [u8]], mut count: usize) -> Vec<&'a [u8]> {
    let rest = runs.iter().map(|run| {
        let skipped = count.min(run.len());
        count -= skipped;
        &run[skipped..]
    });
    rest.filter(|run| !run.is_empty()).collect()
}

impl<C: Curve> Card<C> {
    /// Uploads as many of these points as there is room for.
    pub(super) fn keep(&mut self, slot: Slot, group: Group, runs: &[&[u8]]) -> Result<Span, Fault> {
        let (all, point_bytes) =
            (runs.iter().map(|run| run.len()).sum::<usize>(), group.point_bytes::<C>());
        let kept = self
            .icicle
            .allocate(slot, all.min(self.room() as usize / point_bytes * point_bytes))?;
        let mut start = 0;
        for run in runs {
            let end = kept.bytes.min(start + run.len());
            self.icicle.upload_points::<C>(
                kept.elements(start..end, 1),
                group,
                &run[..end - start],
            )?;
            start = end;
        }
        Ok(kept)
    }

    /// [`Operation::Msm`](crate::protocol::Operation::Msm).
    pub(super) fn single_msm(
        &mut self,
        group: Group,
        terms: usize,
        kept: Option<(Id, usize)>,
        shared: &mut [u8],
    ) -> Result<(), Fault> {
        let (input, points) = shared.split_at(terms * SCALAR_BYTES);
        let secrets = self.icicle.allocate(Slot::Secrets, (SUMS_SCALARS + terms) * SCALAR_BYTES)?;
        let [sums, scalars] = secrets.split([SUMS_SCALARS, terms]);
        self.icicle.upload(scalars, input)?;
        let point_bytes = group.point_bytes::<C>();
        let (kept, streamed) = match kept {
            Some((id, first)) => {
                let all = self.icicle.contents(Slot::Kept(id, 0));
                (all.elements(first..first + terms, point_bytes), Vec::new())
            }
            None => (Span::EMPTY, vec![&points[..terms * point_bytes]]),
        };
        let sum = self.sums(&[Msm { group, scalars, kept, streamed }], sums)?;
        shared[..SUM_BYTES].copy_from_slice(&sum);
        Ok(())
    }

    /// The sums of up to [`STREAMS`] MSMs. `sums` has room for [`SUMS_SCALARS`].
    pub(super) fn sums(&mut self, msms: &[Msm<'_>], sums: Span) -> Result<Sums, Fault> {
        let terms: usize = msms.iter().map(|msm| msm.scalars.scalar_count()).sum();
        let is_kept = msms.iter().all(|msm| msm.streamed.is_empty());
        let pieces: Vec<Pieces> = if is_kept && terms <= self.budget.terms(SORTING_BYTES) {
            let all: Vec<_> = msms.iter().map(|msm| (msm.group, msm.scalars, msm.kept)).collect();
            self.side_by_side(&all, sums)?.into_iter().map(|sum| vec![sum]).collect()
        } else {
            msms.iter().map(|msm| self.in_pieces(msm, sums)).collect::<Result<_, _>>()?
        };

        let mut encoded = Sums::new(vec![0; msms.len() * SUM_BYTES]);
        for ((msm, pieces), encoding) in msms.iter().zip(&pieces).zip(encoded.chunks_mut(SUM_BYTES))
        {
            let add =
                if msm.group == Group::G1 { add::<C, C::G1Config> } else { add::<C, C::G2Config> };
            add(pieces, encoding).ok_or_else(|| Fault::wrong("an MSM"))?;
        }
        Ok(encoded)
    }

    fn in_pieces(&mut self, msm: &Msm<'_>, sums: Span) -> Result<Pieces, Fault> {
        let (group, point_bytes) = (msm.group, msm.group.point_bytes::<C>());
        let piece_bytes = self.budget.terms(point_bytes + SORTING_BYTES) * point_bytes;
        let (mut pieces, mut done) = (Pieces::new(), 0);
        let mut run = |card: &mut Self, points: Span| {
            let scalars = msm.scalars.scalars(done..done + points.bytes / point_bytes);
            done += scalars.scalar_count();
            card.side_by_side(&[(group, scalars, points)], sums).map(|sum| pieces.extend(sum))
        };
        for start in (0..msm.kept.bytes).step_by(piece_bytes) {
            run(self, msm.kept.elements(start..msm.kept.bytes.min(start + piece_bytes), 1))?;
        }
        for bytes in msm.streamed.iter().flat_map(|run| run.chunks(piece_bytes)) {
            let points = self.icicle.allocate(Slot::Streamed, bytes.len())?;
            self.icicle.upload_points::<C>(points, group, bytes)?;
            run(self, points)?;
        }
        Ok(pieces)
    }

    /// Starts each MSM, from its scalars and its points, and only then waits.
    fn side_by_side(&mut self, msms: &[(Group, Span, Span)], sums: Span) -> Result<Pieces, Fault> {
        let terms: usize = msms.iter().map(|(_, scalars, _)| scalars.scalar_count()).sum();
        self.icicle.will_need(terms * SORTING_BYTES);
        let mut started = Vec::new();
        for (stream, &(group, scalars, points)) in msms.iter().enumerate() {
            let start = stream * PROJECTIVE_BYTES;
            let sum = sums.elements(start..start + 3 * group.coordinate_bytes::<C>(), 1);
            self.icicle.start_msm::<C>(stream, group, [scalars, points, sum])?;
            started.push(sum);
        }
        self.icicle.synchronize()?;
        let download = |sum: Span| {
            let mut bytes = Zeroizing::new(vec![0; sum.bytes]);
            self.icicle.download(sum, &mut bytes).map(|()| bytes)
        };
        started.into_iter().map(download).collect()
    }
}

/// Encodes the total of the pieces, if each is a point of the curve.
fn add<C: Curve, P: GroupOf<C>>(pieces: &Pieces, encoding: &mut [u8]) -> Option<()> {
    let mut total = Zeroizing::new(Projective::<P>::zero());
    for piece in pieces {
        *total += decode::<C, P>(piece)?;
    }
    total.into_affine().write_montgomery(&mut encoding[..Affine::<P>::BYTES]);
    Some(())
}

/// Reads ICICLE's (X : Y : Z), which stands for (X/Z, Y/Z), if it is a point of the curve.
fn decode<C: Curve, P: GroupOf<C>>(bytes: &[u8]) -> Option<Affine<P>> {
    let coordinate = |index: usize| {
        let parts = bytes.chunks_exact(P::BaseField::BYTES).nth(index)?.chunks(C::BaseField::BYTES);
        P::BaseField::from_base_prime_field_elems(parts.map(PrimeField::from_le_bytes_mod_order))
    };
    let (x, y, z) = (coordinate(0)?, coordinate(1)?, coordinate(2)?);
    match z.inverse() {
        Some(scale) => {
            Some(Affine::new_unchecked(x * scale, y * scale)).filter(Affine::is_on_curve)
        }
        // The identity is (0 : Y : 0). All zeros is a result that was never written.
        None => (x.is_zero() && !y.is_zero()).then(Affine::identity),
    }
}
