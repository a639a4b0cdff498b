//! A single MSM, over points that stay on the device if they are part of a key.

use ark_ec::short_weierstrass::{Affine, Projective};
use ark_ff::Zero;
use zkay_engine::{Bases, Curve, Fr, Montgomery};

use super::Device;
use crate::budget::SORTING_BYTES;
use crate::fault::Fault;
use crate::protocol::{GroupOf, Id, Operation, SCALAR_BYTES, SUM_BYTES, write_scalars};

/// The leading points of a run of bases, kept on the device.
#[derive(Clone, Copy)]
pub(super) struct Kept {
    pub id: Id,
    points: usize,
}

impl<C: Curve> Device<C> {
    /// Σ `scalars[i]`·`bases[i]`. There may be more bases than scalars: the rest of a key is
    /// uploaded too, for later calls.
    pub(crate) fn msm<P: GroupOf<C>>(
        &mut self,
        bases: Bases<'_, Affine<P>>,
        scalars: &[Fr<C>],
    ) -> Result<Projective<P>, Fault> {
        self.retry_on_oom(|device| {
            let piece = device.budget().terms(Affine::<P>::BYTES + SORTING_BYTES);
            let kept = device.keep(bases)?;
            let mut sum = Projective::zero();
            let mut start = 0;
            while start < scalars.len() {
                let kept = kept.filter(|kept| start < kept.points);
                let end = scalars.len().min(start + piece).min(kept.map_or(!0, |it| it.points));
                let points = if kept.is_some() { &[] } else { bases.slice(start..end).as_bytes() };
                let (terms, kept) = (end - start, kept.map(|kept| (kept.id, start)));
                sum += device.call(
                    Operation::Msm { group: P::group(), terms, kept },
                    SUM_BYTES.max(terms * SCALAR_BYTES + points.len()),
                    |input| {
                        let rest = write_scalars::<C>(input, &scalars[start..end]);
                        rest[..points.len()].copy_from_slice(points);
                    },
                    read_sum::<P>,
                    "an MSM",
                )?;
                start = end;
            }
            Ok(sum)
        })
    }

    /// Finds a key's points on the device, or uploads as many as there is room for.
    fn keep<P: GroupOf<C>>(&mut self, bases: Bases<'_, Affine<P>>) -> Result<Option<Kept>, Fault> {
        let Some(name) = bases.id() else { return Ok(None) };
        if let Some(&kept) = self.runs.get(&name) {
            return Ok(Some(kept));
        }
        let id = self.make_room();
        self.link.wait()?;
        let points = bases.len().min((self.memory().room / Affine::<P>::BYTES as u64) as usize);
        if points == 0 {
            return Ok(None);
        }
        let bytes = bases.slice(0..points).as_bytes();
        let write = |input: &mut [u8]| input.copy_from_slice(bytes);
        self.link.call(Operation::Keep(id, P::group()), bytes.len(), write, |_| ())?;
        self.runs.insert(name, Kept { id, points });
        Ok(Some(Kept { id, points }))
    }
}

/// The sum at the start of a result.
pub(super) fn read_sum<P>(bytes: &[u8]) -> Option<Projective<P>>
where
    P: ark_ec::short_weierstrass::SWCurveConfig<BaseField: Montgomery>,
{
    Affine::<P>::read_montgomery(&bytes[..Affine::<P>::BYTES]).map(Into::into)
}
