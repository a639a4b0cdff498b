//! Replacements in a text, and the way back from the new text to the old.

use std::ops::Range;

/// Replaces a range of a text.
pub type Edit = (Range<usize>, String);

/// A text after some edits.
#[derive(Clone, Debug, Default)]
pub struct Edited {
    pub text: String,
    /// The range that each edit took in the old text and takes in the new, and its position among
    /// those given. In order.
    changes: Vec<(Range<usize>, Range<usize>, usize)>,
}

impl Edited {
    /// Edits that start at one place keep their order. One inside another's range is dropped.
    pub fn new(old: &str, edits: &[Edit]) -> Edited {
        let mut order: Vec<usize> = (0..edits.len()).collect();
        order.sort_by_key(|&at| (edits[at].0.start, !edits[at].0.is_empty(), !edits[at].0.end));
        let (mut edited, mut copied) = (Edited::default(), 0);
        for position in order {
            let (range, new) = &edits[position];
            if range.start < copied {
                continue;
            }
            edited.text.push_str(&old[copied..range.start]);
            let start = edited.text.len();
            edited.text.push_str(new);
            edited.changes.push((range.clone(), start..edited.text.len(), position));
            copied = range.end;
        }
        edited.text.push_str(&old[copied..]);
        edited
    }

    /// Where the byte at `offset` of the old text is, if no edit covers it.
    pub fn forward(&self, offset: usize) -> usize {
        let before = self.changes.partition_point(|(old, ..)| old.end <= offset);
        self.changes[..before].last().map_or(offset, |(old, new, _)| offset - old.end + new.end)
    }

    /// The old range behind a new one. It takes in what was removed at its start, and the whole of
    /// each replacement that it touches.
    pub fn back(&self, range: Range<usize>) -> Range<usize> {
        let start = match self.changes.partition_point(|(_, new, _)| new.start < range.start) {
            0 => range.start,
            after => match &self.changes[after - 1] {
                (old, new, _) if range.start < new.end => old.start,
                (old, new, _) => range.start - new.end + old.end,
            },
        };
        let end = match self.changes.partition_point(|(_, new, _)| new.start < range.end) {
            0 => range.end,
            after => {
                let (old, new, _) = &self.changes[after - 1];
                range.end.saturating_sub(new.end) + old.end
            }
        };
        start..end.max(start)
    }

    /// The edit that wrote the byte at `offset`, and how far into its text that is.
    pub fn author(&self, offset: usize) -> Option<(usize, usize)> {
        let at = self.changes.partition_point(|(_, new, _)| new.end <= offset);
        let (_, new, position) = self.changes.get(at).filter(|it| it.1.contains(&offset))?;
        Some((*position, offset - new.start))
    }
}

#[cfg(test)]
mod tests {
    use super::Edited;

    #[test]
    fn ranges_go_back_to_what_they_came_from() {
        let old = "x = reveal(m[me], all) + 1;";
        let edits = [(16..21, String::new()), (4..10, String::new()), (13..15, "sender".into())];
        let edited = Edited::new(old, &edits);
        assert_eq!(edited.text, "x = (m[sender]) + 1;");
        let back = |part: &str| {
            let start = edited.text.find(part).unwrap();
            &old[edited.back(start..start + part.len())]
        };
        assert_eq!(back("(m[sender])"), "reveal(m[me], all)");
        assert_eq!(back("m[sender]"), "m[me]");
        assert_eq!(back("end"), "me");
        assert_eq!((back("x"), back("1;")), ("x", "1;"));
        assert_eq!(edited.forward(old.find('+').unwrap()), edited.text.find('+').unwrap());
        assert_eq!((edited.author(8), edited.author(5)), (Some((2, 1)), None));
    }
}
