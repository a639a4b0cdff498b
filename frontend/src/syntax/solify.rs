//! Strips the privacy marks, leaving Solidity 0.6 with each line where it was.

use super::ast::File;
use crate::Source;

pub fn print(source: &Source, mut file: File) -> String {
    let text = source.text();
    let mut solidity = String::with_capacity(text.len());
    let mut copied = 0;
    file.edits.sort_unstable();
    for (span, replacement) in file.edits {
        solidity.push_str(&text[copied..span.start as usize]);
        solidity.push_str(replacement);
        // Blanks keep the columns too, wherever the replacement is no longer than the original.
        let blanks = source.snippet(span).chars().enumerate().filter_map(|(at, c)| match c {
            '\n' => Some('\n'),
            _ => (at >= replacement.len()).then_some(' '),
        });
        solidity.extend(blanks);
        copied = span.end as usize;
    }
    solidity + &text[copied..]
}
