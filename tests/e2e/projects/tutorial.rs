//! Follows `docs/tutorial.md`: saves each file that it shows, and runs each of its commands.

use super::assert_says;
use crate::support::{User, repo, stderr};

#[test]
fn the_page_works_as_written() {
    let user = User::new();
    let page = std::fs::read_to_string(repo("docs/tutorial.md")).unwrap();
    let mut script = String::new();
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("zkay" | "zkay refused", code) => drop(user.write("piggy.zkay", code)),
            ("json", scenario) => drop(user.write("piggy.json", scenario)),
            ("text", message) => drop(user.fails(1, &["check", "piggy.zkay"], message.trim_end())),
            ("sh", commands) => script.extend(commands.lines().map(checked)),
            (language, _) => panic!("a block of {language} is not followed"),
        }
    }
    let output = user.bash(&script);
    assert!(output.status.success(), "{script}{}", stderr(&output));
    assert_says(stderr(&output), &["here is its ciphertext"]);
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(printed.lines().any(|it| it.contains("Saved(") && it.contains("70)")), "{printed}");
}

/// A line of the script, which also fails unless it prints what its comment says.
fn checked(line: &str) -> String {
    match line.split_once("# prints ") {
        Some((command, expected)) => format!("test \"$({command})\" = '{expected}'\n"),
        None => format!("{line}\n"),
    }
}
