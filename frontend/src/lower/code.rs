//! On-chain code while it can still grow, and the regions that it runs in.
//!
//! A region is a stretch of code that runs entirely or not at all, unless the transaction reverts.
//! The chain sets a region's flag in the statement as it passes, so the prover cannot choose it.

use index_vec::{IndexVec, define_index_type, index_vec};

use super::call::InstanceId;
use crate::circuit::Wire;
use crate::contract::Mutability;
use crate::program::{Expr, Local, LocalId, Shape, StmtKind};
use crate::source::Span;

define_index_type! {
    /// An index into [`CodeBuilder::blocks`].
    #[derive(Default)]
    pub struct BlockId = u32;
}

define_index_type! {
    /// An index into [`Regions::flags`]. Regions are numbered in the order in which they start.
    #[derive(Default)]
    pub struct RegionId = u32;
}

pub type Block = Vec<(OpenStmt, Span)>;

/// A [`StmtKind`] whose inner blocks stay open, because a merge may add to their ends.
pub enum OpenStmt {
    Stmt(StmtKind),
    If(Expr, [BlockId; 2]),
    /// The blocks are the body and the update.
    Loop(Option<Expr>, [BlockId; 2]),
    /// A call of an inlined instance, with its arguments and the locals that take its results.
    Inlined(InstanceId, Vec<Expr>, Vec<LocalId>),
}

/// A function whose body is still a [`Block`].
pub struct OpenFunction {
    pub name: String,
    pub source: usize,
    pub mutability: Mutability,
    pub params: Vec<LocalId>,
    pub results: Vec<Shape>,
    pub locals: Vec<Local>,
    pub body: BlockId,
    /// Whether it returns only at its end.
    pub has_single_exit: bool,
}

pub struct Regions {
    /// For each region, the wire that tells whether it runs, once something needs that.
    pub flags: IndexVec<RegionId, Option<Wire>>,
    /// The regions that dominate the cursor, in order.
    dominators: Vec<RegionId>,
}

impl Regions {
    pub fn enter(&mut self) -> RegionId {
        let region = self.flags.push(None);
        self.dominators.push(region);
        region
    }

    /// Goes back to `region`. Later ones no longer dominate the cursor.
    pub fn return_to(&mut self, region: RegionId) {
        self.dominators.truncate(self.dominators.partition_point(|earlier| *earlier <= region));
    }

    /// Whether the code lowered so far in `region` has run whenever the cursor is reached.
    pub fn dominates(&self, region: RegionId) -> bool {
        self.dominators.binary_search(&region).is_ok()
    }
}

/// The insertion point, and the conditions under which code there runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    pub block: BlockId,
    pub region: RegionId,
    /// The conjunction of the private conditions around it, if there are any.
    pub path_condition: Option<Wire>,
    /// The number of those conditions.
    pub private_depth: usize,
    /// The innermost of them.
    pub condition: Span,
    pub unreachable: bool,
}

/// Builds the on-chain code of one function and of all that is inlined in it.
pub struct CodeBuilder {
    pub blocks: IndexVec<BlockId, Block>,
    pub regions: Regions,
    pub cursor: Cursor,
    /// The source of whatever is added next.
    pub span: Span,
}

impl CodeBuilder {
    /// `always` is the constant true, which is the flag of the first region.
    pub fn new(always: Wire, span: Span) -> CodeBuilder {
        let cursor = Cursor::default();
        let regions = Regions { flags: index_vec![Some(always)], dominators: vec![cursor.region] };
        CodeBuilder { blocks: index_vec![Block::new()], regions, cursor, span }
    }

    pub fn emit(&mut self, kind: StmtKind) {
        self.push(OpenStmt::Stmt(kind));
    }

    pub fn push(&mut self, stmt: OpenStmt) {
        self.blocks[self.cursor.block].push((stmt, self.span));
    }

    pub fn new_block(&mut self) -> BlockId {
        self.blocks.push(Block::new())
    }

    /// Starts a region at the cursor, for code that an earlier `return` may have skipped.
    pub fn split_region(&mut self) {
        self.cursor.region = self.regions.enter();
    }
}
