//! Works out an opening from the heap: first fetches each entry that it takes, then sums them.
//!
//! A contract's users shape the heap. So nothing here recurses, and no entry is visited twice.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap};

use alloy_primitives::Address;
use zkay_crypto::SecretKey;
use zkay_crypto::additive::{Additive, SharedSecret, Sum};
use zkay_ir::additive::{Prefix, Tail, Term, entry_slots};
use zkay_ir::query::Query;
use zkay_ir::word::Ty;

use super::Heap;
use crate::sealed::author;
use crate::snapshot::Reader;
use crate::{Error, Instance, Result};

/// The most slots to ask for at once.
const PAGE: usize = 4096;

pub(super) struct Walk {
    root: Tail,
    owner: Address,
    ty: Ty,
    lists: HashMap<u64, List>,
    /// The tails whose entries may not all be fetched.
    wanted: Vec<Tail>,
    /// The authors whose keys may not be.
    authors: BTreeSet<Address>,
}

struct List {
    /// A tail that names it. They all have the same term.
    head: Tail,
    /// The entries that a bookmark spares.
    start: usize,
    /// The longest prefix that is named.
    end: usize,
    entries: Vec<Tail>,
    /// The sum at each length from `start` on, as far as it is known.
    sums: Vec<Sum>,
}

fn mismatch() -> Error {
    zkay_crypto::Error::Commitment.into()
}

impl Walk {
    pub(super) fn new(root: Tail, owner: Address, ty: Ty) -> Walk {
        let (lists, authors) = Default::default();
        Walk { root, owner, ty, lists, wanted: vec![root], authors }
    }

    pub(super) fn is_of(&self, root: Tail, owner: Address) -> bool {
        (self.root, self.owner) == (root, owner)
    }

    /// Takes in what `heap` has, and tells whether that is all. `bookmark` gives a list's sum up to
    /// some length, if it is known.
    pub(super) fn fetch(
        &mut self,
        instance: &Instance,
        heap: &mut Heap<'_, '_>,
        bookmark: &dyn Fn(u64) -> Option<(usize, Sum)>,
    ) -> bool {
        let mut waiting = vec![];
        while let Some(tail) = self.wanted.pop() {
            let (term, prefix) = tail.split(self.ty.bits());
            self.authors.extend(matches!(term, Term::Note(_)).then(|| author(&[tail.header])));
            let Some(Prefix { list: number, length }) = prefix else { continue };
            let list = self.lists.entry(number).or_insert_with(|| {
                let (start, sums) = bookmark(number).map_or((0, vec![]), |it| (it.0, vec![it.1]));
                List { head: tail, start, end: 0, entries: vec![], sums }
            });
            if length < list.start {
                (list.start, list.entries, list.sums) = Default::default();
            }
            list.end = list.end.max(length);
            let known = list.entries.len();
            if !list.fetch(number, instance.address(), heap) {
                waiting.push(tail);
            }
            self.wanted.extend(&list.entries[known..]);
        }
        self.wanted = waiting;
        if self.wanted.is_empty() && instance.cipher().layout().names_author {
            let others = self.authors.iter().filter(|author| **author != self.owner);
            let slots = others.flat_map(|author| instance.key_slots(*author));
            return slots.filter(|slot| heap.reader.known_word(*slot).is_none()).count() == 0;
        }
        self.wanted.is_empty()
    }

    /// The opening, once all is fetched.
    pub(super) fn sum(
        mut self,
        instance: &Instance,
        additive: &dyn Additive,
        reader: &mut Reader<'_>,
        secret: Option<&SecretKey>,
    ) -> Result<Sum> {
        let (ty, owner, mut shared) =
            (self.ty, self.owner, HashMap::<Address, SharedSecret>::new());
        let mut term = |tail: Tail| match tail.split(ty.bits()).0 {
            Term::Nothing => Ok(Sum::default()),
            Term::Number(value) => Ok(Sum::number(ty, value)),
            Term::Factor(_) => Err(mismatch()),
            Term::Note(body) => {
                let shared = match shared.entry(author(&[tail.header])) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => {
                        let (secret, cipher) =
                            (secret.ok_or(Error::NoSecretKey)?, instance.cipher());
                        let key = match *new.key() != owner && cipher.layout().names_author {
                            true => instance.read_key(reader, *new.key()),
                            false => cipher.public_key(secret),
                        };
                        new.insert(additive.shared_secret(secret, &key)?)
                    }
                };
                Ok(additive.open_note(ty, body, tail.header, shared))
            }
        };
        let Some(root) = self.root.split(ty.bits()).1 else { return term(self.root) };
        let mut pending = vec![root];
        while let Some(&goal) = pending.last() {
            let list = &self.lists[&goal.list];
            let next = match list.sums.last() {
                _ if self.known(goal).is_some() => {
                    pending.pop();
                    continue;
                }
                None => term(list.head)?,
                Some(sum) => {
                    let entry = list.entries[list.sums.len() - 1];
                    match entry.split(ty.bits()) {
                        (Term::Factor(factor), _) => additive.scale(ty, sum, factor),
                        (_, None) => additive.add(sum, &term(entry)?),
                        (_, Some(inner)) if let Some(known) = self.known(inner) => {
                            additive.add(sum, known)
                        }
                        // An entry names only earlier ones, so no list is waited for twice.
                        _ if pending.len() > self.lists.len() => return Err(mismatch()),
                        (_, Some(inner)) => {
                            pending.push(inner);
                            continue;
                        }
                    }
                }
            };
            self.lists.entry(goal.list).and_modify(|list| list.sums.push(next));
        }
        self.known(root).cloned().ok_or_else(mismatch)
    }

    fn known(&self, prefix: Prefix) -> Option<&Sum> {
        let list = &self.lists[&prefix.list];
        list.sums.get(prefix.length - list.start)
    }
}

impl List {
    /// Takes in the entries up to its end, and tells whether the heap has them all.
    fn fetch(&mut self, number: u64, contract: Address, heap: &mut Heap<'_, '_>) -> bool {
        let mut is_whole = true;
        for index in self.start + self.entries.len()..self.end {
            if heap.reader.guesses() >= PAGE {
                return false;
            }
            let words = entry_slots(number, index).map(|slot| {
                let written = heap.written.get(&slot).copied();
                written.or_else(|| heap.reader.known_word(Query::Storage(contract, slot)))
            });
            match words {
                [Some(body), Some(header)] if is_whole => self.entries.push(Tail { body, header }),
                _ => is_whole = false,
            }
        }
        is_whole
    }
}
