//! ICICLE's arithmetic, on spans of plain scalars and points. Nothing is done for an empty span.

use ark_ff::{One, PrimeField};
use zkay_engine::{Curve, Direction, Fr};

use super::abi::{DomainConfig, MsmConfig, NttConfig, VectorConfig};
use super::{Icicle, Span, bad_request};
use crate::budget::NTT_SCALARS;
use crate::device::root;
use crate::fault::Fault;
use crate::protocol::{Group, SCALAR_BYTES};

/// One for each MSM of a proof.
pub(in crate::worker) const STREAMS: usize = 3;
/// The smallest domain that we ask ICICLE for.
const MIN_DOMAIN: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::worker) enum Pointwise {
    Add,
    Subtract,
    Multiply,
    /// The left operand is one scalar, which is added to each of the right.
    Shift,
}

impl Icicle {
    /// `result` may be an operand, but may not overlap one otherwise.
    pub(in crate::worker) fn pointwise(
        &mut self,
        result: Span,
        left: Span,
        operation: Pointwise,
        right: Span,
    ) -> Result<(), Fault> {
        let left_bytes = if operation == Pointwise::Shift { SCALAR_BYTES } else { result.bytes };
        if (left.bytes, right.bytes) != (left_bytes, result.bytes) {
            return Err(bad_request("operands of different sizes"));
        } else if result.bytes == 0 {
            return Ok(());
        }
        let (name, function) = match operation {
            Pointwise::Add => ("vector_add", self.api.add),
            Pointwise::Subtract => ("vector_sub", self.api.subtract),
            Pointwise::Multiply => ("vector_mul", self.api.multiply),
            Pointwise::Shift => ("scalar_add_vec", self.api.shift),
        };
        let count = result.scalar_count() as u64;
        let (result, left, right) =
            (self.address(result)?, self.address(left)?, self.address(right)?);
        // SAFETY: the spans have the sizes checked above, and each result needs only its own operands.
        self.call(name, |_| unsafe { function(left, right, count, &on_device(), result) })
    }

    /// Transforms in place. With `on_coset`, the values are those at the odd 2n-th roots of unity.
    pub(in crate::worker) fn ntt<C: Curve>(
        &mut self,
        values: Span,
        direction: Direction,
        on_coset: bool,
    ) -> Result<(), Fault> {
        let size = values.scalar_count();
        if size <= 1 {
            return Ok(());
        }
        self.will_need(NTT_SCALARS * values.bytes);
        // With the coset's generator outside its domain, ICICLE would compute its powers on the host.
        self.require_domain::<C>(size << u32::from(on_coset))?;
        let coset = if on_coset { root::<C>(2 * size) } else { Fr::<C>::one() };
        let config = NttConfig {
            coset: coset.into_bigint().0,
            batch: 1,
            input_on_device: true,
            output_on_device: true,
            ..NttConfig::default()
        };
        let (address, size) = (self.address(values)?, as_int(size)?);
        let inverse = i32::from(direction == Direction::Inverse);
        // SAFETY: the span holds this many scalars, and ICICLE transforms in place.
        self.call("ntt", |api| unsafe { (api.ntt)(address, size, inverse, &config, address) })
    }

    /// Each of our roots is the square of the next, so a domain serves all the smaller ones. ICICLE
    /// silently ignores a second domain, so the first is released.
    fn require_domain<C: Curve>(&mut self, size: usize) -> Result<(), Fault> {
        if self.domain >= size {
            return Ok(());
        } else if std::mem::take(&mut self.domain) > 0 {
            // SAFETY: there is a domain, and no transform is running.
            self.call("ntt_release_domain", |api| unsafe { (api.release_domain)() })?;
        }
        let size = size.max(MIN_DOMAIN);
        let (root, config) = (root::<C>(size).into_bigint().0, DomainConfig::default());
        // SAFETY: reads the root and the configuration.
        self.call("ntt_init_domain", |api| unsafe { (api.init_domain)(&root, &config) })?;
        self.domain = size;
        Ok(())
    }

    /// Copies points in Montgomery form to the start of a span, and makes them plain.
    pub(in crate::worker) fn upload_points<C: Curve>(
        &mut self,
        to: Span,
        group: Group,
        points: &[u8],
    ) -> Result<(), Fault> {
        let count = (points.len() / group.point_bytes::<C>()) as u64;
        if count == 0 {
            return Ok(());
        }
        self.upload(to, points)?;
        let convert = if group == Group::G1 { self.api.convert_g1 } else { self.api.convert_g2 };
        let address = self.address(to)?;
        // SAFETY: this many points have just been written, and each is converted where it lies.
        let call = |_: &_| unsafe { convert(address, count, false, &on_device(), address) };
        self.call("affine_convert_montgomery", call)
    }

    /// Starts an MSM on a stream. Once the device is idle, `sum` holds homogeneous coordinates.
    /// Until then the three spans must stay as they are.
    pub(in crate::worker) fn start_msm<C: Curve>(
        &mut self,
        stream: usize,
        group: Group,
        [scalars, points, sum]: [Span; 3],
    ) -> Result<(), Fault> {
        let terms = scalars.scalar_count();
        let sizes = (terms * group.point_bytes::<C>(), 3 * group.coordinate_bytes::<C>());
        if terms == 0 || (points.bytes, sum.bytes) != sizes {
            return Err(bad_request("an MSM of a wrong size"));
        }
        let config = MsmConfig {
            stream: self.streams[stream],
            precompute_factor: 1,
            batch: 1,
            shared_points: true,
            scalars_on_device: true,
            points_on_device: true,
            result_on_device: true,
            asynchronous: true,
            ..MsmConfig::default()
        };
        let msm = if group == Group::G1 { self.api.msm_g1 } else { self.api.msm_g2 };
        let (scalars, points, sum) =
            (self.address(scalars)?, self.address(points)?, self.address(sum)?);
        let terms = as_int(terms)?;
        // SAFETY: the spans have the sizes checked above. Freeing a buffer waits for the device.
        self.call("msm", |_| unsafe { msm(scalars, points, terms, &config, sum) })
    }
}

fn as_int(count: usize) -> Result<i32, Fault> {
    count.try_into().map_err(|_| bad_request("more elements than ICICLE takes"))
}

fn on_device() -> VectorConfig {
    VectorConfig {
        a_on_device: true,
        b_on_device: true,
        result_on_device: true,
        batch: 1,
        ..VectorConfig::default()
    }
}
