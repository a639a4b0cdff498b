//! `zkay explain`.

use serde_json::json;
use zkay::{Code, Error};

use crate::cli::{App, Result};

pub(super) fn explain(app: &App, code: Option<&str>) -> Result {
    let Some(code) = code else { return list(app) };
    let code: Code =
        code.parse().map_err(|why| Error::Input(format!("{why}; `zkay explain` lists them")))?;
    let explanation = code.explanation();
    let object = json!({
        "code": code.as_str(),
        "title": explanation.title(),
        "reason": explanation.reason(),
        "example": explanation.example(),
        "corrected": explanation.corrected(),
    });
    app.print(object, format!("{code}: {}\n\n{}", explanation.title(), explanation.text()))
}

fn list(app: &App) -> Result {
    let (objects, lines): (Vec<_>, Vec<_>) = Code::ALL
        .iter()
        .map(|code| {
            let title = code.explanation().title();
            (json!({ "code": code.as_str(), "title": title }), format!("{code}  {title}"))
        })
        .unzip();
    app.print(json!({ "codes": objects }), lines.join("\n"))
}
