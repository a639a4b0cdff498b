//! Source text and positions in it.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A range of bytes in a [`Source`].
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize,
)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Span {
    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// The same, as indexes.
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A position as a person counts it. Prints as `FILE:LINE:COLUMN`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The name of the source.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The text of one file, or of a file and its imports, with every line ended by `\n`.
///
/// The files stand one after another, so that a [`Span`] alone says which it is in.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Vec<(String, String)>", into = "Vec<(String, String)>")]
pub struct Source {
    /// The name of each file, and where it starts. There is at least one.
    files: Vec<(String, usize)>,
    text: String,
    line_starts: Vec<usize>,
    stray_carriage_return: Option<usize>,
}

impl From<Source> for Vec<(String, String)> {
    fn from(source: Source) -> Self {
        source.files().map(|(name, span)| (name.into(), source.snippet(span).into())).collect()
    }
}

impl TryFrom<Vec<(String, String)>> for Source {
    type Error = &'static str;

    fn try_from(files: Vec<(String, String)>) -> Result<Source, Self::Error> {
        let mut files = files.into_iter().map(|(name, text)| Source::new(name, &text));
        let mut all = files.next().ok_or("there is no source file")?;
        files.for_each(|file| all.append(&file));
        Ok(all)
    }
}

impl Source {
    /// Wraps `text`; `name` is how messages refer to it.
    pub fn new(name: impl Into<String>, text: &str) -> Source {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let stray_carriage_return = text.find('\r').filter(|_| text.contains('\n'));
        let text = text.replace('\r', "\n");
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Source { files: vec![(name.into(), 0)], text, line_starts, stray_carriage_return }
    }

    /// Adds the files of `other` after its own. Spans into it stay as they are.
    pub fn append(&mut self, other: &Source) {
        self.text.push('\n');
        let base = self.text.len();
        self.text.push_str(&other.text);
        self.files.extend(other.files.iter().map(|(name, start)| (name.clone(), base + start)));
        self.line_starts.extend(other.line_starts.iter().map(|start| base + start));
        let stray = other.stray_carriage_return.map(|at| base + at);
        self.stray_carriage_return = self.stray_carriage_return.or(stray);
    }

    /// The name and the text of each file.
    pub fn files(&self) -> impl ExactSizeIterator<Item = (&str, Span)> {
        self.files.iter().enumerate().map(|(index, (name, start))| {
            let end = self.files.get(index + 1).map_or(self.text.len(), |next| next.1 - 1);
            (name.as_str(), Span { start: *start as u32, end: end as u32 })
        })
    }

    /// The position, among [`Source::files`], of the file in which `span` starts.
    pub fn file_index(&self, span: Span) -> usize {
        self.files.partition_point(|(_, start)| *start <= span.start as usize) - 1
    }

    /// The first line end that was a carriage return alone, if others had a line feed.
    pub fn stray_carriage_return(&self) -> Option<Span> {
        self.stray_carriage_return.map(|at| Span { start: at as u32, end: at as u32 })
    }

    /// The name given to [`Source::new`].
    pub fn name(&self) -> &str {
        &self.files[0].0
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text under `span`.
    pub fn snippet(&self, span: Span) -> &str {
        self.text.get(span.range()).unwrap_or_default()
    }

    /// The number of lines of the whole text that start at or before `offset`.
    fn lines_up_to(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    /// The line of its file, from 1, on which `span` starts.
    pub fn line_number(&self, span: Span) -> usize {
        let first = self.lines_up_to(self.files[self.file_index(span)].1);
        self.lines_up_to(span.start as usize) + 1 - first
    }

    /// The whole lines that `span` touches, without the last line break.
    pub fn lines_around(&self, span: Span) -> Span {
        let start = self.line_starts[self.lines_up_to(span.start as usize) - 1];
        let next = self.line_starts.get(self.lines_up_to(span.end as usize));
        Span { start: start as u32, end: next.map_or(self.text.len(), |next| next - 1) as u32 }
    }

    /// Where `span` starts.
    pub fn locate(&self, span: Span) -> Location {
        let before = self.text.get(self.lines_around(span).start as usize..span.start as usize);
        let column = before.map_or(0, |text| text.chars().count()) + 1;
        let file = self.files[self.file_index(span)].0.clone();
        Location { file, line: self.line_number(span), column }
    }

    /// Line `number` (from 1) of the first file, without its line break.
    pub fn line(&self, number: usize) -> &str {
        let start = number.checked_sub(1).and_then(|index| self.line_starts.get(index));
        start.and_then(|&start| self.text[start..].split('\n').next()).unwrap_or_default()
    }

    /// The line on which `span` starts, in whichever file, without its line break.
    pub fn line_at(&self, span: Span) -> &str {
        self.snippet(self.lines_around(Span { end: span.start, ..span }))
    }

    /// The line on which `span` starts, as printable ASCII that is safe in a `//` or `#` comment.
    ///
    /// The user's own comments and strings are left out, so nothing that they hold can end the
    /// comment or pose as a licence tag or a pragma.
    pub fn quote(&self, span: Span) -> String {
        const WIDTH: usize = 90;
        let line = self.line_at(span);
        let offset = (span.start - self.lines_around(span).start) as usize;
        let head = line.get(..offset).unwrap_or_default();
        let plain_head = head.len() < WIDTH && !head.contains(['/', '"', '\'']);
        let code = line.get(if plain_head { 0 } else { offset }..).unwrap_or_default();
        let code: String = code.trim().chars().take(WIDTH).collect();
        let end = ["//", "/*", "*/", "\"", "'"].iter().filter_map(|mark| code.find(mark)).min();
        let printable = |c: char| if c.is_ascii_graphic() && c != '\\' { c } else { ' ' };
        code[..end.unwrap_or(code.len())].trim_end().chars().map(printable).collect()
    }
}
