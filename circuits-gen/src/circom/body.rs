//! The text of a template, built a line at a time under the source lines that ask for it.

use std::fmt::{Display, Write};

use zkay_ir::source::{Source, Span};

pub(super) struct Body<'a> {
    source: &'a Source,
    text: String,
    /// The code that the next line comes from.
    span: Option<Span>,
    /// The last source line that was quoted.
    quoted: Option<usize>,
}

impl<'a> Body<'a> {
    pub fn new(source: &'a Source) -> Self {
        Body { source, text: String::new(), span: None, quoted: None }
    }

    /// Starts a block that belongs to no line of the source.
    pub fn heading(&mut self, title: &str) {
        let gap = if self.text.is_empty() { "" } else { "\n" };
        let _ = writeln!(self.text, "{gap}    // {title}");
        (self.span, self.quoted) = (None, None);
    }

    /// Says where the next lines come from. That source line is quoted if there are any.
    pub fn at(&mut self, span: Span) {
        self.span = Some(span);
    }

    pub fn line(&mut self, code: impl Display) {
        if let Some(span) = self.span.take() {
            let number = self.source.line_number(span);
            if self.quoted != Some(number) {
                self.heading(&format!("Line {number}: {}", self.source.quote(span)));
                self.quoted = Some(number);
            }
        }
        let _ = writeln!(self.text, "    {code}");
    }

    /// Declares an array of signals with its value, and returns its name.
    pub fn array(&mut self, name: String, len: usize, value: impl Display) -> String {
        self.line(format_args!("signal {name}[{len}] <== {value};"));
        name
    }

    /// Declares one signal with its value, and returns its name.
    pub fn scalar(&mut self, name: String, value: impl Display) -> String {
        self.line(format_args!("signal {name} <== {value};"));
        name
    }

    pub fn finish(self) -> String {
        self.text.trim_end().to_owned()
    }
}

/// An array literal.
pub(super) fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    format!("[{}]", items.join(", "))
}
