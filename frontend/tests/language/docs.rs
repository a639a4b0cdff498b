//! Every `zkay` block in the manual is a contract that checks; a `zkay refused` block does not.

use zkay_frontend::{Dialect, Source, superset};

use crate::{files, read, translate};

#[test]
fn examples_in_the_manual_mean_what_it_says() {
    for page in files("../docs", "md").into_iter().chain(files("..", "md")) {
        let page = read(&page);
        for block in page.text().split("```zkay").skip(1) {
            let (kind, rest) = block.split_once('\n').unwrap();
            let code = rest.split("```").next().unwrap();
            // These need solc, so the end-to-end tests check them.
            if superset::dialect(&Source::new(page.name(), code)) == Dialect::Superset {
                continue;
            }
            let pragma = if code.starts_with("pragma") { "" } else { "pragma zkay ^0.2.0;\n" };
            let result = translate(&Source::new(page.name(), &format!("{pragma}{code}")));
            match (kind.trim(), result) {
                ("", Ok(_)) => {}
                ("refused", Err(errors)) => {
                    let said = code.lines().filter_map(|line| line.split_once("// error: "));
                    said.for_each(|(_, words)| {
                        assert!(
                            errors.lines().any(|line| line.starts_with("error[")
                                && line.ends_with(&format!("]: {words}"))),
                            "{errors}"
                        )
                    });
                }
                (_, result) => panic!("{code}\n{result:?}"),
            }
        }
    }
}
