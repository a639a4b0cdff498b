//! Has solc parse and type the files without their marks, and puts its messages in the user's terms.

use rustc_hash::FxHashSet;
use serde_json::Value;

use super::marks::{Lexed, Stripped, is_shadowable};
use super::{Analyse, Project, Unit};
use crate::source::Span;
use crate::syntax::hidden;
use crate::{Code, Diagnostic};

/// solc's code for a name that nothing declares.
const UNDECLARED: &str = "7576";
/// Its warnings of unused variables and of a needless `view`, where it has not seen the marks.
const MISLED_BY_STRIPPING: [&str; 3] = ["2018", "2072", "5667"];

fn takes_marks(unit: &str) -> bool {
    !unit.ends_with(".sol")
}

pub fn units(project: &Project, files: &[Stripped]) -> Vec<Unit> {
    let units = project.units.iter().zip(files);
    units.map(|(name, file)| Unit { name: name.clone(), text: file.edited.text.clone() }).collect()
}

/// The files without their marks. solc runs only if a declaration may shadow `me` or `reveal`.
pub fn strip<E>(
    project: &Project,
    analyse: Analyse<'_, E>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Vec<Stripped>, E> {
    let source = &project.source;
    let lexed = source.files().zip(&project.units).map(|((_, span), unit)| {
        Lexed::new(source.snippet(span), span.start, takes_marks(unit), diagnostics)
    });
    let lexed: Vec<Lexed<'_>> = lexed.collect();
    diagnostics.extend(hidden::check_line_ends(source));

    let may_shadow =
        project.units.iter().any(|unit| takes_marks(unit)) && lexed.iter().any(Lexed::may_shadow);
    let mut undeclared = may_shadow.then(FxHashSet::default);
    loop {
        let mut faults = vec![];
        let files = lexed.iter().map(|file| file.strip(undeclared.as_ref(), &mut faults));
        let files: Vec<Stripped> = files.collect();
        // A use that solc finds undeclared is a mark. It reports only so many at a time.
        if let Some(places) = undeclared.as_mut().filter(|_| faults.is_empty()) {
            let (output, known) = (analyse(&units(project, &files), false)?, places.len());
            let errors = reports(&output).filter(|report| report["errorCode"] == UNDECLARED);
            let spans = errors.filter_map(|it| locate(project, &files, &it["sourceLocation"]));
            let marks = spans.filter(|span| is_shadowable(source.snippet(*span)));
            places.extend(marks.map(|span| span.start));
            if places.len() > known {
                continue;
            }
        }
        diagnostics.append(&mut faults);
        if files.iter().any(Stripped::has_marks) {
            diagnostics.extend(lexed.iter().filter_map(Lexed::reserved_name));
        }
        return Ok(files);
    }
}

fn reports(output: &Value) -> impl Iterator<Item = &Value> {
    output["errors"].as_array().into_iter().flatten()
}

fn locate(project: &Project, files: &[Stripped], location: &Value) -> Option<Span> {
    let file = &files[project.units.iter().position(|unit| location["file"] == **unit)?];
    let text = &file.edited.text;
    let offset = |key: &str| Some(text.floor_char_boundary(location[key].as_u64()? as usize));
    Some(file.span(offset("start")?..offset("end")?))
}

/// solc's errors, and its warnings about the user's own files: the first, and those with marks.
pub fn messages(project: &Project, files: &[Stripped], output: &Value) -> Vec<Diagnostic> {
    let has_marks = files.iter().any(Stripped::has_marks);
    let message = |report: &Value| {
        let span = locate(project, files, &report["sourceLocation"]);
        let text = hidden::mask(report["message"].as_str()?.trim());
        let code = report["errorCode"].as_str().unwrap_or_default();
        let diagnostic = if report["severity"] == "error" {
            Diagnostic::error(Code::Solidity, span.unwrap_or_default(), text)
        } else {
            let file = project.source.file_index(span?);
            let is_own = file == 0 || takes_marks(&project.units[file]);
            if !is_own || has_marks && MISLED_BY_STRIPPING.contains(&code) {
                return None;
            }
            Diagnostic::warning(Code::Solidity, span?, text)
        };
        let diagnostic = match code {
            "" => diagnostic,
            _ => diagnostic.label(format!("solc's message {code}")),
        };
        let second = &report["secondarySourceLocations"][0];
        Some(match locate(project, files, second).zip(second["message"].as_str()) {
            Some((span, label)) => diagnostic.related(span, hidden::mask(label.trim())),
            None => diagnostic,
        })
    };
    reports(output).filter_map(message).collect()
}
