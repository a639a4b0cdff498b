//! Opens `<+>` values.

mod bookmarks;
mod walk;

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use alloy_primitives::{Address, U256};
pub use bookmarks::Bookmarks;
use walk::Walk;
use zkay_crypto::additive::{self, Additive, Words};
use zkay_crypto::{Opening, SecretKey};
use zkay_ir::additive::{ELGAMAL_FLAG, Tail};
use zkay_ir::word::Ty;

use crate::snapshot::Reader;
use crate::{Error, Instance, Result};

/// The slots of the heap that a call has written, which the chain does not have yet.
pub(crate) type Written = HashMap<U256, U256>;

/// The chain as a call sees it.
pub(crate) struct Heap<'a, 'snapshot> {
    pub reader: &'a mut Reader<'snapshot>,
    pub written: &'a Written,
}

/// An account, with its secret key if it has one.
#[derive(Clone, Copy)]
pub(crate) struct Account<'a> {
    pub address: Address,
    pub secret: Option<&'a SecretKey>,
}

/// What an instance and its clones remember of the heap.
#[derive(Default)]
pub(crate) struct Memory(Mutex<Remembered>);

#[derive(Default)]
struct Remembered {
    bookmarks: Bookmarks,
    /// The last walk that has had to wait for more of the chain.
    suspended: Option<Walk>,
}

impl Memory {
    fn lock(&self) -> MutexGuard<'_, Remembered> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Instance {
    pub(crate) fn additive(&self) -> Result<Box<dyn Additive>> {
        let params = self.params();
        let additive =
            self.domain.and_then(|it| additive::additive(params.cipher, params.curve, it));
        additive.ok_or_else(|| Error::Artifact("its cipher or its lowering has no `<+>`".into()))
    }

    /// How far its `<+>` values have been read.
    pub fn bookmarks(&self) -> Bookmarks {
        self.memory.lock().bookmarks.clone()
    }

    /// Goes on from where an earlier process has read to. A wrong bookmark costs only time.
    pub fn resume_from(&self, bookmarks: Bookmarks) {
        self.memory.lock().bookmarks = bookmarks;
    }

    /// The opening of one of `owner`'s values. If the snapshot lacks something, `heap` asks for it.
    pub(crate) fn open_additive(
        &self,
        ty: Ty,
        words: Words,
        owner: Account<'_>,
        heap: &mut Heap<'_, '_>,
    ) -> Result<Opening> {
        let (additive, [x, y, body, header]) = (self.additive()?, words);
        if x & ELGAMAL_FLAG != U256::ZERO || words == [U256::ZERO; 4] {
            return self.open_elgamal(&*additive, ty, words, owner.secret);
        }
        let (root, is_on_chain) = (Tail { body, header }, heap.written.is_empty());
        let mut open = |memory: &mut Remembered| {
            let suspended =
                memory.suspended.take_if(|it| is_on_chain && it.is_of(root, owner.address));
            let mut walk = suspended.unwrap_or_else(|| Walk::new(root, owner.address, ty));
            if !walk.fetch(self, heap, &|list| memory.bookmarks.get(self, owner, list)) {
                memory.suspended = Some(walk).filter(|_| is_on_chain);
                return Err(heap.reader.missing());
            }
            let sum = walk.sum(self, &*additive, heap.reader, owner.secret)?;
            let opening = additive.open(ty, &sum, [x, y])?;
            if let Some(prefix) = root.split(ty.bits()).1.filter(|_| is_on_chain) {
                memory.bookmarks.set(self, owner, prefix, &sum);
            }
            Ok(opening)
        };
        let mut memory = self.memory.lock();
        match open(&mut memory) {
            // A reorganisation or a restarted chain may have replaced what was read before.
            Err(Error::Crypto(_)) => {
                memory.bookmarks.forget(owner.address);
                open(&mut memory)
            }
            opened => opened,
        }
    }

    fn open_elgamal(
        &self,
        additive: &dyn Additive,
        ty: Ty,
        words: Words,
        secret: Option<&SecretKey>,
    ) -> Result<Opening> {
        // Zero has the same opening in both forms. A sum of public numbers opens under any key.
        let any_key;
        let secret = match secret {
            _ if words == [U256::ZERO; 4] => return Ok(Opening::default()),
            Some(secret) => secret,
            None if words[2].is_zero() => {
                any_key = self.cipher().generate_key();
                &any_key
            }
            None => return Err(Error::NoSecretKey),
        };
        Ok(additive.elgamal_decrypt(ty, words, secret)?)
    }
}
