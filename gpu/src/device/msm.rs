//! Multi-scalar multiplication, over keys that stay on the device.

use ark_ec::short_weierstrass::{Affine, Projective};
use ark_ff::{Field, PrimeField, Zero};
use zkay_engine::{Bases, Curve, Fr, Montgomery};

use super::{Device, GroupOf};
use crate::fault::Fault;
use crate::protocol::{Element, Operation, SCALAR_BYTES, Slot};

/// An estimate of ICICLE's own memory for each term: seven 32-bit indices in each of 20 windows.
const SORTING_BYTES: usize = 7 * 4 * 20;

/// The leading points of a run of bases, kept on the device.
#[derive(Clone, Copy)]
pub(super) struct Resident {
    slot: Slot,
    points: usize,
    bytes: u64,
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
            let piece = device.capacity(SCALAR_BYTES + Affine::<P>::BYTES + SORTING_BYTES);
            let resident = device.make_resident(bases)?;
            let mut sum = Projective::zero();
            let mut start = 0;
            while start < scalars.len() {
                let mut end = scalars.len().min(start + piece);
                let (slot, first) = match resident.filter(|resident| start < resident.points) {
                    Some(resident) => {
                        end = end.min(resident.points);
                        (resident.slot, start)
                    }
                    None => {
                        device.upload_points(Slot::Streamed, bases.slice(start..end))?;
                        (Slot::Streamed, 0)
                    }
                };
                device.upload_scalars(Slot::Left, &scalars[start..end])?;
                device.run(Operation::FromMontgomery(Slot::Left, Element::Scalar))?;
                let reply = device.run(Operation::Msm { group: P::group(), bases: slot, first })?;
                sum += decode_sum::<C, P>(&reply).ok_or_else(|| Fault::wrong("an MSM"))?;
                start = end;
            }
            Ok(sum)
        })
    }

    /// Finds a key's points on the device, or uploads as many as there is room for.
    ///
    /// A live key is never pushed out. A proof goes through its runs of bases in a cycle, in which
    /// the least recently used is the one needed next.
    fn make_resident<P: GroupOf<C>>(
        &mut self,
        bases: Bases<'_, Affine<P>>,
    ) -> Result<Option<Resident>, Fault> {
        let dropped: Vec<_> = self.keys.extract_if(|id, _| !id.is_live()).collect();
        for (_, resident) in dropped {
            self.run(Operation::Free(resident.slot))?;
        }
        let Some(id) = bases.id() else { return Ok(None) };
        if let Some(&resident) = self.keys.get(&id) {
            return Ok(Some(resident));
        }
        let used: u64 = self.keys.values().map(|resident| resident.bytes).sum();
        let point_bytes = Affine::<P>::BYTES as u64;
        let points = ((self.budget / 2).saturating_sub(used) / point_bytes).min(bases.len() as u64);
        if points == 0 {
            return Ok(None);
        }
        let slot = Slot::Key(self.next_key);
        self.next_key += 1;
        let resident = Resident { slot, points: points as usize, bytes: points * point_bytes };
        self.upload_points(slot, bases.slice(0..resident.points))?;
        self.keys.insert(id, resident);
        Ok(Some(resident))
    }

    fn upload_points<P: GroupOf<C>>(
        &mut self,
        slot: Slot,
        bases: Bases<'_, Affine<P>>,
    ) -> Result<(), Fault> {
        self.upload(slot, bases.as_bytes())?;
        self.run(Operation::FromMontgomery(slot, Element::Point(P::group()))).map(drop)
    }
}

/// Reads ICICLE's (X : Y : Z), which stands for (X/Z, Y/Z), if it is a point of the curve.
fn decode_sum<C: Curve, P: GroupOf<C>>(bytes: &[u8]) -> Option<Affine<P>> {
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
