//! Long vectors of secrets.

use std::ops::{Deref, DerefMut};

use rayon::prelude::*;
use zeroize::Zeroize;

/// A vector that all cores wipe when it is dropped. One core would take milliseconds over a
/// witness, while the others wait.
///
/// A vector that grows leaves copies behind, so give it its final capacity first.
pub(crate) struct SecretVec<T: Blank>(pub(crate) Vec<T>);

/// A plain value whose default holds no secret.
pub(crate) trait Blank: Copy + Default + Send {}

impl<T: Copy + Default + Send> Blank for T {}

/// The number of values that one task writes.
const CHUNK: usize = 1 << 13;

impl<T: Blank> SecretVec<T> {
    /// `len` default values.
    pub(crate) fn blank(len: usize) -> Self {
        Self(rayon::iter::repeat_n(T::default(), len).with_min_len(CHUNK).collect())
    }

    fn wipe(&mut self) {
        self.0.par_chunks_mut(CHUNK).for_each(|chunk| {
            chunk.fill(T::default());
            zeroize::optimization_barrier(chunk);
        });
        self.0.spare_capacity_mut().zeroize();
    }
}

impl<T: Blank> Deref for SecretVec<T> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T: Blank> DerefMut for SecretVec<T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T: Blank> Drop for SecretVec<T> {
    fn drop(&mut self) {
        self.wipe();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wipe_reaches_every_value() {
        for len in [0, 1, CHUNK, 3 * CHUNK + 1] {
            let mut values = SecretVec(vec![[u64::MAX; 4]; len]);
            values.wipe();
            assert!(*values == vec![[0; 4]; len], "{len} values");
            assert!(*values == *SecretVec::<[u64; 4]>::blank(len), "{len} values");
        }
    }
}
