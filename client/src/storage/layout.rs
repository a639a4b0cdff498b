//! Where Solidity keeps a value, with a struct of a ciphertext's words in each private place.

use alloy_primitives::{U256, keccak256};
use zkay_ir::artifact::Position;
use zkay_ir::schema::{DataType, Schema};

use crate::value::Scalar;

/// The first slot of a mapping's entry. `key` is a word, or the bytes of a string.
pub(crate) fn entry_slot(mapping: U256, key: &[u8]) -> U256 {
    keccak256([key, &mapping.to_be_bytes::<32>()].concat()).into()
}

/// The first slot of the contents of a dynamic array, or of a long string.
pub(super) fn contents_slot(length: U256) -> U256 {
    entry_slot(length, &[])
}

/// The sizes of types, either in the clear or within something that is owned.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    pub schema: &'a Schema,
    pub cipher_words: usize,
    pub is_owned: bool,
}

impl Layout<'_> {
    /// The bytes of a value that can share a slot.
    fn packed(self, ty: &DataType) -> Option<usize> {
        Scalar::of(ty).filter(|_| !self.is_owned).map(Scalar::size)
    }

    /// The words of a private scalar.
    pub(crate) fn private_words(self, ty: &DataType) -> usize {
        if matches!(ty, DataType::Additive(_)) {
            zkay_ir::additive::WORDS
        } else {
            self.cipher_words
        }
    }

    /// The slots that a value takes at its own position.
    pub(crate) fn slots(self, ty: &DataType) -> U256 {
        match ty {
            DataType::Owned(inner, _) => Layout { is_owned: true, ..self }.slots(inner),
            DataType::Struct(index) => self.members(*index, U256::ZERO).1,
            DataType::Array(element, Some(length)) => {
                let end = self.element(element, U256::ZERO, *length);
                end.slot.wrapping_add(U256::from(end.offset > 0))
            }
            _ if self.is_owned && Scalar::of(ty).is_some() => U256::from(self.private_words(ty)),
            _ => U256::ONE,
        }
    }

    /// The position of an element of the array whose contents start at `first`.
    pub(super) fn element(self, element: &DataType, first: U256, index: U256) -> Position {
        let (slots, offset) = match self.packed(element) {
            Some(size) => {
                let (slots, within) = index.div_rem(U256::from(32 / size));
                (slots, within.to::<usize>() * size)
            }
            None => (index.wrapping_mul(self.slots(element)), 0),
        };
        Position { slot: first.wrapping_add(slots), offset: offset as u8 }
    }

    /// The position of each member of the struct that starts at `first`, and the slot after it.
    pub(super) fn members(self, index: usize, first: U256) -> (Vec<Position>, U256) {
        let (mut positions, mut slot, mut used) = (Vec::new(), first, 0);
        for field in &self.schema.structs[index].fields {
            let packed = self.packed(&field.ty);
            if used + packed.unwrap_or(32) > 32 {
                (slot, used) = (slot.wrapping_add(U256::ONE), 0);
            }
            positions.push(Position { slot, offset: used as u8 });
            match packed {
                Some(size) => used += size,
                None => slot = slot.wrapping_add(self.slots(&field.ty)),
            }
        }
        (positions, slot.wrapping_add(U256::from(used > 0)))
    }
}
