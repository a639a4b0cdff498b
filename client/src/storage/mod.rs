//! Reads state variables, immutables and constants.
//!
//! A read takes what the snapshot lacks for zero and goes on, so it needs one round trip for each
//! level of dynamic arrays and strings, however many values there are.

mod layout;
mod path;

use alloy_primitives::{Address, U256};
pub(crate) use layout::entry_slot;
use layout::{Layout, contents_slot};
pub use path::Path;
use path::Step;
use zkay_ir::artifact::Position;
use zkay_ir::interface::{StateId, Type};
use zkay_ir::query::Query;
use zkay_ir::schema::{DataType, Location};

use crate::abi::address;
use crate::sealed::{Collector, Holder};
use crate::snapshot::Reader;
use crate::value::{Scalar, members};
use crate::{Error, Instance, Result, Sealed, Snapshot, Value};

/// The most elements of arrays, and words of strings, in one value. A length can be anything.
const MOST_ITEMS: usize = 1 << 16;
/// How deep a struct that holds itself is followed.
const DEEPEST: usize = 64;

/// A value in storage, and who can read it. Its type has no mark of its own left.
#[derive(Clone, Copy)]
struct Place<'a> {
    ty: &'a DataType,
    at: Position,
    holder: Holder,
}

struct Walker<'a> {
    collector: Collector<'a>,
    /// The keys of the mappings passed so far, where they are addresses.
    keys: Vec<Option<Address>>,
    items_left: usize,
}

impl Instance {
    /// Reads what is at the end of `path`.
    pub fn read(&self, snapshot: &Snapshot, path: &Path<'_>) -> Result<Sealed> {
        let variable = &self.artifact().schema.variables[path.variable.0];
        let collector = Collector::new(self, snapshot, None);
        let mut walker = Walker { collector, keys: Vec::new(), items_left: MOST_ITEMS };
        let value = match (&variable.location, Scalar::of(&variable.ty)) {
            (Location::Storage(at), _) => walker.follow(&variable.ty, *at, &path.steps),
            (location, scalar) => match scalar.zip(self.fixed_word(location)) {
                Some((scalar, word)) => Ok(walker.public(scalar, word >> scalar.padding())),
                None if matches!(location, Location::Immutable(_)) => {
                    Err("no code reads it, so the chain does not keep its value".into())
                }
                None => Err("it is not stored, and its value is only in the source".into()),
            },
        };
        // An index may only seem out of bounds because the length has not been fetched.
        walker.collector.reader.confirm()?;
        let name = &variable.name;
        walker.collector.seal(value.map_err(|why| Error::Arguments(format!("`{name}`: {why}")))?)
    }

    /// The word of a variable that is not in storage, if it is known.
    pub(crate) fn fixed_word(&self, location: &Location) -> Option<U256> {
        match location {
            Location::Immutable(name) => self.immutables.get(name).map(|&word| word.into()),
            Location::Constant(word) => *word,
            Location::Transient => Some(U256::ZERO),
            Location::Storage(_) => None,
        }
    }

    /// The address in a variable, if it is known.
    pub(crate) fn address_in(&self, reader: &mut Reader<'_>, variable: StateId) -> Option<Address> {
        let word = match &self.artifact().schema.variables.get(variable.0)?.location {
            Location::Storage(Position { slot, offset }) => {
                reader.word(Query::Storage(self.address(), *slot)) >> (8 * usize::from(*offset))
            }
            other => self.fixed_word(other)?,
        };
        Some(address(word))
    }

    /// The sizes of public types, and of those with marks.
    pub(crate) fn layout(&self) -> Layout<'_> {
        let cipher_words = self.cipher().layout().cipher_words;
        Layout { schema: &self.artifact().schema, cipher_words, is_owned: false }
    }
}

impl<'a> Walker<'a> {
    fn word(&mut self, slot: U256) -> U256 {
        self.collector.reader.word(Query::Storage(self.collector.instance.address(), slot))
    }

    /// Reads `count` slots in a row, and keeps them as what is stored.
    fn stored(&mut self, first: U256, count: usize) -> Vec<U256> {
        let words: Vec<U256> =
            (0..count).map(|it| self.word(first.wrapping_add(U256::from(it)))).collect();
        self.collector.stored.extend(&words);
        words
    }

    /// The value in the low bits of `word`.
    fn public(&mut self, scalar: Scalar, word: U256) -> Value {
        self.collector.stored.push(scalar.wrap(word));
        scalar.value(scalar.wrap(word), &self.collector.instance.artifact().enums)
    }

    fn place(&mut self, ty: &'a DataType, at: Position, holder: Holder) -> Place<'a> {
        match ty {
            DataType::Owned(inner, owner) => {
                let holder = self.collector.holder(*owner, &self.keys);
                self.place(inner, at, holder)
            }
            _ => Place { ty, at, holder },
        }
    }

    fn layout(&self, within: Place<'_>) -> Layout<'a> {
        Layout {
            is_owned: matches!(within.holder, Holder::One(_)),
            ..self.collector.instance.layout()
        }
    }

    fn follow(&mut self, ty: &'a DataType, at: Position, steps: &[Step]) -> Result<Value, String> {
        let mut place = self.place(ty, at, Holder::All);
        for step in steps {
            place = match (step, place.ty) {
                (Step::Key(hashed, account), DataType::Mapping(_, inner)) => {
                    self.keys.push(*account);
                    let at = Position { slot: entry_slot(place.at.slot, hashed), offset: 0 };
                    self.place(inner, at, place.holder)
                }
                (Step::Index(index), DataType::Array(element, _)) => {
                    let length = self.length(place);
                    if *index >= length && self.collector.reader.guesses() == 0 {
                        return Err(format!("there is no index {index}; the length is {length}"));
                    }
                    self.element(place, element, *index)
                }
                (Step::Member(member), DataType::Struct(index)) => {
                    self.members(place, *index)[*member]
                }
                _ => {
                    let length = self.length(place);
                    return Ok(self.public(Scalar::Word(Type::Uint(256)), length));
                }
            };
        }
        self.whole(place, 0)
    }

    /// The length of an array, or the bytes of a string.
    fn length(&mut self, place: Place<'_>) -> U256 {
        match place.ty {
            DataType::Array(_, Some(length)) => *length,
            DataType::Array(_, None) => self.word(place.at.slot),
            _ => match self.word(place.at.slot) {
                long if long.bit(0) => long >> 1,
                short => U256::from((short.byte(0) / 2).min(31)),
            },
        }
    }

    fn element(&mut self, array: Place<'_>, element: &'a DataType, index: U256) -> Place<'a> {
        let is_fixed = matches!(array.ty, DataType::Array(_, Some(_)));
        let first = if is_fixed { array.at.slot } else { contents_slot(array.at.slot) };
        self.place(element, self.layout(array).element(element, first, index), array.holder)
    }

    fn members(&mut self, place: Place<'_>, index: usize) -> Vec<Place<'a>> {
        let layout = self.layout(place);
        let fields =
            layout.schema.structs[index].fields.iter().zip(layout.members(index, place.at.slot).0);
        fields.map(|(field, at)| self.place(&field.ty, at, place.holder)).collect()
    }

    /// Takes `count` of the items that one value may have.
    fn spend(&mut self, count: U256) -> Result<usize, String> {
        let count = count.saturating_to();
        self.items_left = self.items_left.checked_sub(count).ok_or_else(|| {
            format!(
                "it has more than {MOST_ITEMS} elements or words; read its `length`, and its parts"
            )
        })?;
        Ok(count)
    }

    fn whole(&mut self, place: Place<'a>, depth: usize) -> Result<Value, String> {
        let Place { ty, at: Position { slot, offset }, holder } = place;
        Ok(match (ty, Scalar::of(ty), holder) {
            _ if depth > DEEPEST => {
                return Err("it nests too deep to read whole; read its parts".into());
            }
            (_, Some(scalar), Holder::All) => {
                let word = self.word(slot) >> (8 * usize::from(offset));
                self.public(scalar, word)
            }
            (_, Some(scalar), Holder::One(owner)) => {
                let ciphertext = self.stored(slot, self.layout(place).private_words(ty));
                self.collector.private(ty, scalar, owner, ciphertext)
            }
            (DataType::Bytes, ..) => Value::Bytes(self.bytes(place)?.into()),
            (DataType::String, ..) => Value::string(self.bytes(place)?),
            (DataType::Array(element, _), ..) => {
                let (length, mut items) = (self.length(place), Vec::new());
                for index in 0..self.spend(length)? {
                    let item = self.element(place, element, U256::from(index));
                    items.push(self.whole(item, depth + 1)?);
                }
                Value::Array(items)
            }
            (DataType::Struct(index), ..) => {
                let (places, mut values) = (self.members(place, *index), Vec::new());
                for (position, field) in members(&self.layout(place).schema.structs[*index]) {
                    values.push((field.name.clone(), self.whole(places[position], depth + 1)?));
                }
                Value::Struct(values)
            }
            _ => return Err("a mapping cannot be listed".into()),
        })
    }

    /// Up to 31 bytes share the slot of their length.
    fn bytes(&mut self, place: Place<'_>) -> Result<Vec<u8>, String> {
        let (length, slot) = (self.length(place), place.at.slot);
        let mut words = self.stored(slot, 1);
        if words[0].bit(0) {
            let count = self.spend(length.div_ceil(U256::from(32)))?;
            words = self.stored(contents_slot(slot), count);
        }
        Ok(words.iter().flat_map(U256::to_be_bytes::<32>).take(length.saturating_to()).collect())
    }
}
