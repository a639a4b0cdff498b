//! Each file in `ui/` marks the diagnostics that it must get, and has a snapshot of their text.

use crate::{files, read, translate};

#[test]
fn marked_lines_get_exactly_their_diagnostics() {
    for path in files("tests/language/ui", "zkay") {
        let source = read(&path);
        let diagnostics = zkay_frontend::check(&source);
        let rendered: Vec<String> = diagnostics.iter().map(|d| d.render(&source, false)).collect();
        let rendered = rendered.join("\n\n");
        let lines = source.text().lines().zip(1..);
        let marks: Vec<_> = lines
            .filter_map(|(text, line)| Some((line, text.split_once("//~ ")?.1.split_once(' ')?)))
            .collect();
        assert_eq!(diagnostics.len(), marks.len(), "{rendered}");
        for (diagnostic, (line, (level, words))) in diagnostics.iter().zip(marks) {
            let found = (source.line_number(diagnostic.span), diagnostic.is_error());
            assert_eq!(found, (line, level == "ERROR"), "{rendered}");
            assert!(diagnostic.message.contains(words), "line {line}: {rendered}");
        }
        let unmarked = rendered.lines().map(|line| line.split(" //~").next().unwrap());
        insta::with_settings!({ snapshot_path => "ui", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(path.file_stem().unwrap().to_str(), unmarked.collect::<Vec<_>>().join("\n"));
        });
    }
}

#[test]
fn conformance_files_are_accepted_or_refused() {
    for path in files("../../shared/conformance/accept", "zkay") {
        translate(&read(&path)).unwrap();
    }
    for path in files("../../shared/conformance/reject", "zkay") {
        let errors = translate(&read(&path)).unwrap_err();
        assert!(errors.contains(".zkay:"), "{errors}");
    }
}
