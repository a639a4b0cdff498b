//! Solidity that reaches solc as the user wrote it, with holes for what zkay has lowered.

use index_vec::define_index_type;

define_index_type! {
    /// A type that the chain can hold and a circuit cannot, such as `string memory`.
    pub struct OpaqueType = u32;
}

/// The text of an expression or a statement.
#[derive(Clone, Debug, Default)]
pub struct Verbatim {
    pub(crate) pieces: Vec<Piece>,
    pub(crate) form: Form,
    /// Whether it can neither change anything nor revert, so that it may be dropped or repeated.
    pub(crate) is_total: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Piece {
    Text(String),
    /// The operand at this position.
    Hole(usize),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Form {
    /// An expression that binds more tightly than any operator.
    #[default]
    Primary,
    /// Any other expression, or a statement that lacks only its `;`.
    Compound,
    /// A whole statement. It may hold assembly, so its operands must be variables on the stack.
    Statement,
}

impl Verbatim {
    /// `before`, the first operand, and `after`.
    pub(crate) fn around(before: &str, after: &str) -> Verbatim {
        let mut text = Verbatim { is_total: true, ..Verbatim::default() };
        text.push(before);
        text.pieces.push(Piece::Hole(0));
        text.push(after);
        text
    }

    pub(crate) fn push(&mut self, text: &str) {
        match self.pieces.last_mut() {
            Some(Piece::Text(last)) => last.push_str(text),
            _ if text.is_empty() => {}
            _ => self.pieces.push(Piece::Text(text.into())),
        }
    }

    /// The text with each hole filled. `operand` is also told whether brackets or commas stand on
    /// both sides of the hole, so that any expression is safe there.
    pub(crate) fn fill(&self, operand: impl Fn(usize, bool) -> String) -> String {
        let mut filled = String::new();
        for (at, piece) in self.pieces.iter().enumerate() {
            match piece {
                Piece::Text(text) => filled.push_str(text),
                Piece::Hole(position) => {
                    let is_closed = matches!(
                        self.pieces.get(at + 1),
                        Some(Piece::Text(next)) if next.starts_with([')', ']', ','])
                    );
                    let is_delimited = is_closed && filled.trim_end().ends_with(['(', '[', ',']);
                    filled.push_str(&operand(*position, is_delimited));
                }
            }
        }
        filled
    }
}
