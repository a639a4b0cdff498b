//! Messages about a source, on the terminal and in JSON.

use std::io;

use serde_json::{Value, json};
use zkay_runtime::Diagnostics;

use super::terminal;

pub(super) fn show(diagnostics: &Diagnostics) {
    if !diagnostics.messages.is_empty() {
        terminal::note(&format!("{}\n", diagnostics.render(terminal::colour(&io::stderr()))));
    }
}

pub(super) fn objects(diagnostics: &Diagnostics) -> Vec<Value> {
    let objects = diagnostics.messages.iter().map(|message| {
        let at = diagnostics.source.locate(message.span);
        json!({
            "severity": if message.is_error() { "error" } else { "warning" },
            "code": message.code().as_str(),
            "message": message.message,
            "file": at.file,
            "line": at.line,
            "column": at.column,
        })
    });
    objects.collect()
}
