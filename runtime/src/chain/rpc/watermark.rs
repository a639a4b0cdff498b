//! How far a chain is known to have come, so that a node which is behind is not believed.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use alloy_primitives::B256;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::chain::Block;
use crate::files::{self, FileError};
use crate::json;

const FORMAT: &str = "zkay-height";
const VERSION: u32 = 1;

/// A height that the chain has reached.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Mark {
    pub height: u64,
    /// The time of that block or of a later one, if a header has been seen.
    pub timestamp: Option<u64>,
}

impl Mark {
    pub(super) fn of(block: &Block) -> Mark {
        Mark { height: block.number, timestamp: Some(block.timestamp) }
    }

    /// Whether a node whose latest block is `head` may be behind. A lower block with a later time
    /// is no ancestor of the marked one: the chain has been restarted, reverted or reorganised.
    pub(super) fn is_ahead_of(self, head: &Block) -> bool {
        head.number < self.height && self.timestamp.is_none_or(|time| head.timestamp <= time)
    }
}

#[derive(Deserialize)]
struct Stored {
    genesis: Option<B256>,
    #[serde(flatten)]
    mark: Mark,
}

/// The highest block that this process has seen, and in a file the highest in which the data
/// folder has seen a transaction of its own mined.
pub(super) struct Watermark {
    pub path: PathBuf,
    /// The hash of block 0, if the node has it. It tells apart chains that share an id.
    genesis: Option<B256>,
    seen: Mutex<Option<Mark>>,
}

impl Watermark {
    pub(super) fn new(path: PathBuf, genesis: Option<B256>) -> Watermark {
        Watermark { path, genesis, seen: Mutex::new(None) }
    }

    /// The higher of the two marks.
    pub(super) fn get(&self) -> Option<Mark> {
        self.seen().iter().copied().chain(self.stored()).max_by_key(|mark| mark.height)
    }

    /// Notes a block for this process.
    pub(super) fn see(&self, mark: Mark) {
        let mut seen = self.seen();
        if seen.is_none_or(|seen| seen.height <= mark.height) {
            *seen = Some(mark);
        }
    }

    /// Notes a block for later commands too. The transaction is mined, so a failure only warns.
    pub(super) fn raise(&self, mark: Mark) {
        self.see(mark);
        self.store_if(mark, |stored| stored.is_none_or(|stored| stored.height < mark.height));
    }

    /// Comes down to `head`, on a chain that no longer has the blocks above it.
    pub(super) fn lower(&self, head: &Block) {
        *self.seen() = Some(Mark::of(head));
        self.store_if(Mark::of(head), |stored| stored.is_some_and(|it| it.height > head.number));
    }

    fn seen(&self) -> MutexGuard<'_, Option<Mark>> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn stored(&self) -> Option<Mark> {
        let bytes = files::read(&self.path).ok()?;
        let Stored { genesis, mark } = json::parse_stored(&bytes, FORMAT, VERSION).ok()?;
        genesis.zip(self.genesis).is_none_or(|(then, now)| then == now).then_some(mark)
    }

    fn store_if(&self, mark: Mark, replaces: impl Fn(Option<Mark>) -> bool) {
        let store = || -> Result<(), FileError> {
            let _lock = files::lock(&self.path.with_extension("lock"))?;
            if !replaces(self.stored()) {
                return Ok(());
            }
            let text = json!({
                "format": FORMAT,
                "version": VERSION,
                "genesis": self.genesis,
                "height": mark.height,
                "timestamp": mark.timestamp,
            });
            files::write(&self.path, text.to_string().as_bytes())
        };
        if let Err(error) = store() {
            tracing::warn!("{error}");
        }
    }
}
