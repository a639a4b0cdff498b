//! How the chain holds a `<+>` value. `docs/ciphers.md` explains the format.

use alloy_primitives::{U256, uint};

/// The words of a value: a point and a [`Tail`], or two points.
pub const WORDS: usize = 4;
/// The bits of the widest type whose values have one limb.
pub const LIMB_BITS: usize = 128;
/// The bits of the widest type that a hidden factor can multiply.
pub const ELGAMAL_BITS: usize = 32;
/// Set in the first word of a value in twisted ElGamal. No coordinate has this bit.
pub const ELGAMAL_FLAG: U256 = U256::from_limbs([0, 0, 0, 1 << 63]);

/// The slot that counts the heap's lists: `keccak256("zkay notes")` without its low 80 bits.
pub const HEAP: U256 =
    uint!(0x91b8e1bac78260277288a5697f1d4b8d988d73e628ad00000000000000000000_U256);
/// The slots from [`HEAP`] on that the heap may use.
pub const HEAP_SLOTS: U256 = U256::from_limbs([0, 1 << 16, 0, 0]);

/// The last two words of a commitment, which say what opens it. An entry of the heap is one too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tail {
    /// A note's body or a number. Its high half may name a [`Prefix`].
    pub body: U256,
    /// A note's header, or a small number that says what else the body is.
    pub header: U256,
}

/// What a [`Tail`] holds itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    /// Zero.
    Nothing,
    /// A public number.
    Number(U256),
    /// In the heap only: all that comes before is multiplied by this.
    Factor(U256),
    /// A note's body.
    Note(U256),
}

/// The first entries of one list of the heap. They never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prefix {
    /// The list's number, from 1.
    pub list: u64,
    /// How many entries.
    pub length: usize,
}

impl Tail {
    /// Its own term, and the entries that then apply to that, for a type of this many bits.
    pub fn split(self, bits: usize) -> (Term, Option<Prefix>) {
        let kind = self.header.saturating_to::<u8>();
        // A wide body has no room for a prefix.
        let (body, high) = match bits > LIMB_BITS && kind != 2 {
            true => (self.body, U256::ZERO),
            false => (self.body & U256::from(u128::MAX), self.body >> LIMB_BITS),
        };
        let term = match kind {
            0 | 2 => Term::Nothing,
            1 => Term::Number(body),
            3 => Term::Factor(body),
            _ => Term::Note(body),
        };
        let field = |shift: usize, width: u32| (high >> shift).as_limbs()[0] & ((1 << width) - 1);
        let prefix = Prefix { list: field(24, 48), length: field(0, 24) as usize };
        (term, Some(prefix).filter(|it| it.length > 0))
    }
}

/// The slots of the body and the header of an entry.
pub fn entry_slots(list: u64, index: usize) -> [U256; 2] {
    let body = HEAP + (U256::from(list) << 32) + U256::from(2 * index);
    [body, body + U256::ONE]
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_heap_is_where_no_variable_is() {
        let hash = super::U256::from_be_bytes(alloy_primitives::keccak256("zkay notes").0);
        assert_eq!(super::HEAP, hash - hash % super::HEAP_SLOTS);
    }
}
