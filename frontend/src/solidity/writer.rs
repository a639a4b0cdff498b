//! Indented text, and templates.

use std::ops::Range;

use zkay_ir::artifact::Site;

/// Deeper code is not indented further, which keeps the output linear in the input.
const MAX_INDENT: usize = 24;

#[derive(Default)]
pub struct Writer {
    pub text: String,
    pub depth: usize,
    /// The source statement that is being printed.
    pub site: Option<Site>,
    /// The bytes of each line that was written for a source statement.
    pub sites: Vec<(Range<usize>, Site)>,
}

impl Writer {
    /// A writer for the members of a contract.
    pub fn members() -> Writer {
        Writer { depth: 1, ..Writer::default() }
    }

    /// Writes a line. Braces at its ends close and open a level.
    pub fn line(&mut self, line: impl AsRef<str>) {
        let (line, start) = (line.as_ref(), self.text.len());
        self.depth -= usize::from(line.starts_with('}'));
        if !line.is_empty() {
            self.text.extend(std::iter::repeat_n("    ", self.depth.min(MAX_INDENT)));
        }
        self.text.push_str(line);
        self.text.push('\n');
        self.sites.extend(self.site.map(|site| (start..self.text.len(), site)));
        self.depth += usize::from(line.ends_with('{') && !line.starts_with("//"));
    }
}

/// Replaces each `{{key}}` of the template. The values are not searched for keys.
pub fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let mut pieces = template.split("{{");
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for (key, rest) in pieces.filter_map(|piece| piece.split_once("}}")) {
        text.extend(values.iter().filter(|value| value.0 == key).map(|value| value.1));
        text.push_str(rest);
    }
    text
}
