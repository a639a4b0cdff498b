//! Finds the statement of the compiled file that has led into an imported one.
//!
//! An internal call leaves its return address on the EVM's stack, so the callee runs higher on that
//! stack than its caller ever does, and whatever ran higher than the present instruction has ended.

use zkay_ir::source::Span;

/// The statements of the compiled file that may still be running, the outermost first, each with the
/// least height of the stack at any of its instructions.
#[derive(Default)]
pub(super) struct Trail(Vec<(Span, usize)>);

impl Trail {
    /// Takes in an instruction of the statement at `span`.
    pub(super) fn step(&mut self, span: Span, is_imported: bool, height: usize) {
        while self.0.last().is_some_and(|(_, least)| *least >= height) {
            self.0.pop();
        }
        if !is_imported && self.innermost() != Some(span) {
            self.0.push((span, height));
        }
    }

    pub(super) fn innermost(&self) -> Option<Span> {
        self.0.last().map(|(span, _)| *span)
    }
}
