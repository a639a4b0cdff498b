//! Buffers whose contents follow from secret scalars.

use std::ops::{Deref, DerefMut};

use crate::cpu::field::wipe;

/// A vector that wipes all the memory it lets go of: when it grows, and when it is dropped.
#[derive(Default)]
pub(super) struct Scratch<T: Copy + Default>(Vec<T>);

impl<T: Copy + Default> Scratch<T> {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// New entries have the default value.
    pub fn resize(&mut self, len: usize) {
        self.reserve(len.saturating_sub(self.len()));
        self.0.resize(len, T::default());
    }

    #[inline]
    pub fn push(&mut self, value: T) {
        self.reserve(1);
        self.0.push(value);
    }

    #[inline]
    pub fn extend(&mut self, values: impl IntoIterator<Item = T>) {
        let values = values.into_iter();
        match values.size_hint() {
            (_, Some(most)) => {
                self.reserve(most);
                self.0.extend(values);
            }
            (_, None) => values.for_each(|value| self.push(value)),
        }
    }

    #[inline]
    pub fn reserve(&mut self, additional: usize) {
        if additional > self.0.capacity() - self.len() {
            self.grow(self.len() + additional);
        }
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        let mut larger = Vec::with_capacity(len.max(self.0.capacity() / 2 * 3));
        larger.extend_from_slice(self);
        *self = Self(larger);
    }
}

impl<T: Copy + Default> Deref for Scratch<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Copy + Default> DerefMut for Scratch<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T: Copy + Default> Drop for Scratch<T> {
    fn drop(&mut self) {
        self.0.resize(self.0.capacity(), T::default());
        wipe(&mut self.0, T::default());
    }
}
