//! The points of a proving key, borrowed where they lie.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::{Arc, Weak};

use crate::{EngineError, Montgomery};

/// Stands for one loaded proving key. Keep it beside the key's bytes, and drop it with them.
#[derive(Debug, Default)]
pub struct KeyId(Arc<()>);

impl KeyId {
    /// An identity that no other key has.
    pub fn new() -> Self {
        Self::default()
    }
}

/// Names a run of points in a loaded key, so that an engine can keep its own copy between proofs.
#[derive(Clone, Debug)]
pub struct BasesId {
    // A weak reference keeps the allocation, so no later key can have the same address.
    key: Weak<()>,
    span: Range<usize>,
}

impl BasesId {
    /// Whether the key is still loaded. If not, these points will never be asked for again.
    pub fn is_live(&self) -> bool {
        self.key.strong_count() > 0
    }
}

impl PartialEq for BasesId {
    fn eq(&self, other: &Self) -> bool {
        self.key.ptr_eq(&other.key) && self.span == other.span
    }
}

impl Eq for BasesId {}

impl std::hash::Hash for BasesId {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.key.as_ptr(), &self.span).hash(state);
    }
}

/// Affine points of type `A` in the [`Montgomery`] encoding, at any alignment.
///
/// The points are not validated, which would cost more than the proof. A damaged point gives a
/// meaningless sum or an error, never a panic, so a prover verifies what it makes.
#[derive(Clone, Copy, Debug)]
pub struct Bases<'a, A> {
    bytes: &'a [u8],
    key: Option<&'a KeyId>,
    point: PhantomData<A>,
}

impl<'a, A: Montgomery> Bases<'a, A> {
    /// Views `bytes`, such as a section of a mapped `.zkey`, as points.
    pub fn new(bytes: &'a [u8]) -> Result<Self, EngineError> {
        if !bytes.len().is_multiple_of(A::BYTES) {
            return Err(EngineError::PartialPoint { bytes: bytes.len(), point: A::BYTES });
        }
        Ok(Self { bytes, key: None, point: PhantomData })
    }

    /// Promises that these bytes neither move nor change while `key` lives.
    pub fn of_key(self, key: &'a KeyId) -> Self {
        Self { key: Some(key), ..self }
    }

    /// The identity of these points, if they are part of a key.
    pub fn id(&self) -> Option<BasesId> {
        let Range { start, end } = self.bytes.as_ptr_range();
        self.key.map(|key| BasesId { key: Arc::downgrade(&key.0), span: start.addr()..end.addr() })
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        self.bytes.len() / A::BYTES
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The encoded points.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The points in `range`, still part of the same key. Panics if the range is out of bounds.
    pub fn slice(&self, range: Range<usize>) -> Self {
        Self { bytes: &self.bytes[range.start * A::BYTES..range.end * A::BYTES], ..*self }
    }

    /// Decodes one point. Gives `None` past the end, or if a coordinate is not reduced.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<A> {
        A::read_montgomery(self.bytes.get(index.checked_mul(A::BYTES)?..)?.get(..A::BYTES)?)
    }
}
