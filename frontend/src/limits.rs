//! The limits on a source file. `docs/language.md` and `docs/imports.md` list them.

/// Bytes in a file.
pub const SOURCE_BYTES: usize = 32 << 20;
/// Bytes in a file of Solidity 0.8 and all its imports.
pub const PROJECT_BYTES: usize = 16 << 20;
/// Those files.
pub const FILES: usize = 1000;
/// Their import directives.
pub const IMPORTS: usize = 10_000;
/// Imports on the shortest way from the file that is compiled to any other.
pub const IMPORT_DEPTH: usize = 100;
/// Levels of brackets, blocks and operators, one inside another.
pub const NESTING: usize = 1000;
/// Bits in the numerator or the denominator of a constant. Solidity has the same limit.
pub const CONSTANT_BITS: u64 = 4096;
/// Statements and expressions that inlining may add to one public function.
pub const INLINED_PER_FUNCTION: usize = 200_000;
/// The same, over a whole contract.
pub const INLINED_PER_CONTRACT: usize = 2_000_000;
/// Calls inlined one inside another.
pub const INLINE_DEPTH: usize = 200;
/// Address variables that are known, at one point, to equal another.
pub const ALIASES: usize = 128;
/// Private parts of a struct or an array that is copied whole, or is outside storage.
pub const PARTS: usize = 1024;
/// Rounds of a loop that is unrolled.
pub const ITERATIONS: usize = 1024;
/// Statements and expressions that unrolling may add to a contract.
pub const UNROLLED: usize = 200_000;
/// Diagnostics reported for a file.
pub const DIAGNOSTICS: usize = 200;

/// Runs one level of a recursion, on a fresh piece of stack if little is left.
pub fn recurse<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(1 << 20, 8 << 20, level)
}
