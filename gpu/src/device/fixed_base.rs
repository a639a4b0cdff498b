//! Fixed-base batches, on our own kernel.

use ark_ec::short_weierstrass::Affine;
use zeroize::Zeroizing;
use zkay_engine::{Bases, Curve, Fr, Montgomery};

use super::{Device, GroupOf, powers};
use crate::fault::Fault;
use crate::protocol::{Request, SCALAR_BYTES};
use crate::{DeviceName, kernel, spot_check};

/// A card that drives a display stops a kernel after a few seconds.
const MAX_PER_LAUNCH: usize = 1 << 18;

impl<C: Curve> Device<C> {
    /// `scalars[i]`·`base`, where `table` encodes the [`kernel::table_scalars`] of a base of
    /// prime order.
    pub(crate) fn fixed_base<P: GroupOf<C>>(
        &mut self,
        base: Affine<P>,
        table: &[u8],
        scalars: &[Fr<C>],
    ) -> Result<Vec<Affine<P>>, Fault> {
        let (group, point_bytes) = (P::group(), Affine::<P>::BYTES);
        self.load_kernel::<P>()?;
        let encoded = self.retry_on_oom(|device| {
            let piece = device.capacity(SCALAR_BYTES + point_bytes).min(MAX_PER_LAUNCH);
            let mut encoded = Vec::with_capacity(scalars.len() * point_bytes);
            for scalars in scalars.chunks(piece) {
                let request = Request::FixedBase { group, point_bytes };
                let products = device.link.call(&request, &kernel::input(table, scalars))?;
                encoded.extend_from_slice(&products);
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

    /// Compiles the group's kernel for the card, once.
    pub(crate) fn load_kernel<P: GroupOf<C>>(&mut self) -> Result<(), Fault> {
        let DeviceName::Cuda(card) = self.name else {
            return Err(Fault::NoDevice(DeviceName::default()));
        };
        if !self.kernels.contains(&P::group()) {
            let request = Request::LoadKernel { card, group: P::group() };
            self.link.call(&request, kernel::source::<P>().as_bytes())?;
            self.kernels.push(P::group());
        }
        Ok(())
    }
}
