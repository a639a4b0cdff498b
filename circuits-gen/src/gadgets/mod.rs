//! The gadgets. One piece of code both computes a gadget's wires and states its constraints, so
//! the two cannot drift apart. A string of bits has its lowest bit first.

pub(crate) mod aes;
pub(crate) mod bigint;
mod bit;
pub(crate) mod chaskey;
pub(crate) mod curve;
mod domain;
pub(crate) mod elgamal;
pub(crate) mod integer;
mod num;
pub(crate) mod pedersen;
pub(crate) mod poseidon;
mod range;
pub(crate) mod sbox_forms;
pub(crate) mod sha256;
mod short;
mod system;

pub(crate) use bit::{Bit, Byte, bits_of_bytes, bytes_of_bits, constant_bytes};
pub(crate) use domain::DomainWord;
pub(crate) use num::{Num, Term, coordinate};
pub(crate) use range::value_of;
pub(crate) use short::HighHalf;
pub(crate) use system::System;
pub(crate) use zkay_crypto::primitives::field::CircuitField as Field;
