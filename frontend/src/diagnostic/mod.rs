//! Errors and warnings, and how they are shown.

mod code;
mod explanation;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
pub use code::{Code, UnknownCode};
pub use explanation::Explanation;

use crate::source::{Source, Span};
use crate::syntax::hidden::mask;

/// How serious a [`Diagnostic`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    /// The contract is refused.
    Error,
    /// The contract works, but perhaps not as meant.
    Warning,
}

/// One message about the source.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    /// How serious it is.
    pub severity: Severity,
    /// What is wrong, in one line.
    pub message: String,
    /// Where.
    pub span: Span,
    code: Code,
    label: Option<String>,
    related: Option<(Span, String)>,
    help: Option<String>,
    tolerated: bool,
}

impl Diagnostic {
    pub(crate) fn error(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        let (severity, message) = (Severity::Error, message.into());
        Diagnostic {
            severity,
            message,
            span,
            code,
            label: None,
            related: None,
            help: None,
            tolerated: false,
        }
    }

    pub(crate) fn warning(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(code, span, message) }
    }

    /// Makes a warning of an error that an earlier release did not have.
    pub(crate) fn tolerate(self) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, tolerated: true, ..self }
    }

    /// Adds words beside the marked code.
    pub(crate) fn label(self, label: impl Into<String>) -> Diagnostic {
        Diagnostic { label: Some(label.into()), ..self }
    }

    /// Marks a second place.
    pub(crate) fn related(self, span: Span, label: impl Into<String>) -> Diagnostic {
        Diagnostic { related: Some((span, label.into())), ..self }
    }

    /// Adds a line that is safe to follow: it never suggests a change that alters who may call or
    /// what arithmetic does, and if its advice discloses a value, it says so.
    pub(crate) fn help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(mask(&help.into())), ..self }
    }

    /// Which rule it is about.
    pub fn code(&self) -> Code {
        self.code
    }

    /// Whether it is a warning only because the contract has been compiled already.
    pub fn is_tolerated(&self) -> bool {
        self.tolerated
    }

    /// Whether it refuses the contract.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The message with its code, its `FILE:LINE:COLUMN`, its source line and its help.
    pub fn render(&self, source: &Source, colour: bool) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let mut marks = vec![(AnnotationKind::Primary, self.span, self.label.as_deref())];
        if let Some((span, label)) = &self.related {
            marks.push((AnnotationKind::Context, *span, Some(label)));
        }
        let by_file = marks.chunk_by(|a, b| source.file_index(a.1) == source.file_index(b.1));
        let snippets = by_file.map(|marks| {
            // The renderer gets the marked lines alone, so a message costs the same in any file.
            let hull = marks.iter().fold(marks[0].1, |hull, mark| hull.to(mark.1));
            let lines = source.lines_around(hull);
            let annotations = marks.iter().map(|&(kind, span, label)| {
                let end = span.end.min(source.lines_around(Span { end: span.start, ..span }).end);
                kind.span((span.start - lines.start) as usize..(end - lines.start) as usize)
                    .label(label)
            });
            Snippet::source(mask(source.snippet(lines)))
                .path(source.locate(hull).file)
                .line_start(source.line_number(lines))
                .annotations(annotations)
        });
        let help = self.help.iter().map(|help| Level::HELP.message(help));
        let group = level
            .primary_title(&self.message)
            .id(self.code.as_str())
            .elements(snippets)
            .elements(help);
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

/// Puts diagnostics in source order, without repeats. If there are too many, errors come first.
pub(crate) fn arrange(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.sort_by_key(|diagnostic| (diagnostic.severity, diagnostic.span));
    diagnostics.dedup_by(|a, b| a.span == b.span && a.message == b.message);
    diagnostics.truncate(crate::limits::DIAGNOSTICS);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics
}
