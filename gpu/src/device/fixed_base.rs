//! Fixed-base batches, on our own kernel.

use ark_ec::short_weierstrass::Affine;
use zeroize::Zeroizing;
use zkay_engine::{Bases, Curve, Fr, Montgomery};

use super::{Device, powers};
use crate::fault::Fault;
use crate::protocol::{GroupOf, Operation, SCALAR_BYTES, write_scalars};
use crate::spot_check;

/// A card that drives a display stops a kernel after a few seconds.
const MAX_PER_LAUNCH: usize = 1 << 18;

impl<C: Curve> Device<C> {
    /// `scalars[i]`·`base`, where `table` encodes the [`crate::kernel::table_scalars`] of a base
    /// of prime order.
    pub(crate) fn fixed_base<P: GroupOf<C>>(
        &mut self,
        base: Affine<P>,
        table: &[u8],
        scalars: &[Fr<C>],
    ) -> Result<Vec<Affine<P>>, Fault> {
        let (group, point_bytes) = (P::group(), Affine::<P>::BYTES);
        let encoded = self.retry_on_oom(|device| {
            let piece = device.budget().terms(point_bytes).min(MAX_PER_LAUNCH);
            let mut encoded = Vec::with_capacity(scalars.len() * point_bytes);
            for scalars in scalars.chunks(piece) {
                let input_bytes = table.len() + scalars.len() * SCALAR_BYTES;
                device.link.call(
                    Operation::FixedBase(group, scalars.len()),
                    input_bytes + scalars.len() * point_bytes,
                    |input| {
                        input[..table.len()].copy_from_slice(table);
                        write_scalars::<C>(&mut input[table.len()..], scalars);
                    },
                    |output| encoded.extend_from_slice(&output[input_bytes..]),
                )?;
            }
            Ok(encoded)
        })?;

        let wrong = || Fault::wrong("a fixed-base batch");
        let products = encoded.chunks(point_bytes).map(Affine::read_montgomery);
        let products: Vec<_> = products.collect::<Option<_>>().ok_or_else(wrong)?;
        if products.len() != scalars.len() {
            return Err(wrong());
        }
        // A key with one wrong point could be deployed before anyone noticed. So ICICLE, which
        // shares no code with the kernel, checks Σ zⁱ·Pᵢ = (Σ zⁱ·sᵢ)·B at a random z.
        let weights: Vec<_> = powers(spot_check::random::<Fr<C>>()).take(scalars.len()).collect();
        let terms = weights.iter().zip(scalars).map(|(weight, scalar)| *weight * scalar);
        let expected = Zeroizing::new(terms.sum::<Fr<C>>());
        let sum = self.msm(Bases::<Affine<P>>::new(&encoded).map_err(|_| wrong())?, &weights)?;
        if sum == base * *expected { Ok(products) } else { Err(wrong()) }
    }
}
