//! The command line and the shell.

use serde_json::json;

use super::{NOTES, account, item, path};
use crate::shell::script;
use crate::support::{User, stderr};

fn with(file: &str) -> User {
    let user = User::new();
    user.run(&["compile", &path(file), "-o", "out"]);
    user
}

#[test]
fn the_command_line_takes_and_gives_json() {
    let user = with("Shelf.sol");
    let deployed = user.json(&["deploy", "out", "-3", "0xbeef", NOTES]);
    assert_eq!((&deployed["pki"], &deployed["total_gas"]), (&json!(null), &deployed["gas"]));
    assert_eq!(deployed["events"][0]["args"], json!({ "count": "0" }));
    let at = deployed["address"].as_str().unwrap();

    let listed = "[5, -300, 0x0a0b0c, \"me\", [1, 2, 65535], Large, @2]";
    let stocked = user.json(&["call", "out", at, "stock", "-5 up", listed, "0x"]);
    assert_eq!(stocked["events"][0]["args"]["item"], item(account(2)));
    assert_eq!(
        user.json(&["call", "out", at, "all"])["returns"],
        json!([[item(account(2))], "0x"])
    );
    assert_eq!(
        user.json(&["read", "out", at, "named", "-5 up", "0xabcd"])["value"],
        item(account(2))
    );
    assert_eq!(user.run(&["read", "out", at, "grid"]), r#"[["1","2"],["3","4"]]"#);
    for (text, printed) in [(" -5", " -5"), ("a\x1b[2Jb", "a\\u{1b}[2Jb")] {
        assert_eq!(user.run(&["call", "out", at, "echo", text]), printed);
    }
    user.fails(1, &["call", "out", at, "count(uint8)", "128"], "panic 0x11: arithmetic overflow");

    let events = user.json(&["events", "out", at]);
    assert_eq!(events, json!({ "events": [deployed["events"][0], stocked["events"][0]] }));
    assert_eq!(user.run(&["events", "out", at, "--to-block", "1"]), "block 1: Counted(count: 0)");
    assert_eq!(user.json(&["events", "out", at, "--from-block", "9"]), json!({ "events": [] }));
    user.fails(2, &["events", "out", at, "--from-block", "2", "--to-block", "1"], "is after");

    // Another process mines the blocks that this one waits for.
    let mut follow =
        user.command(&["events", "out", at, "--follow", "--from-block", "3", "--to-block", "4"]);
    let follow = follow.stdout(std::process::Stdio::piped()).spawn().unwrap();
    user.run(&["call", "out", at, "count"]);
    user.run(&["call", "out", at, "count(uint8)", "2"]);
    let listed = String::from_utf8(follow.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(listed, "block 3: Counted(count: 1)\nblock 4: Counted(count: 4, twice: true)\n");
}

#[test]
fn a_script_walks_paths_and_names_overloads() {
    let user = with("Shelf.sol");
    let text = r#":deploy(-3, 0xbeef, ["a, b", 'c#d'])
        stock("top", {count: 5, delta: 0, code: 0x0a0b0c, label: "_", marks: [1, 2, 3], size: Large, keeper: me}, 0x)
        named["top"][0xabcd].marks
        items[0].label
        notes
        notes.length
        Upper.twin
        tilt
        tilt()
        count(Price)(300)
        count 4 5
        "#;
    let (output, lines) = script(&user, &["run", "out"], text);
    assert!(lines[2].starts_with("emitted Stocked(key: 0x"), "{lines:?} {}", stderr(&output));
    assert_eq!(
        lines[3..],
        [r#"["1","2","3"]"#, "_", r#"["a, b","c#d"]"#, "2", "2", "-3", "-3", "300"]
    );
    assert!(stderr(&output).contains("expected Size[]: a list"), "{}", stderr(&output));

    let text = ":events 1 1\n:help count\n:help Stocked\n:help Tree\n:help tilt";
    let (_, lines) = script(&user, &["connect", "out", &lines[0]], text);
    let expected = [
        "block 1: Counted(count: 0)",
        "count()",
        "count(uint8 times)",
        "count(uint64 price) pure returns (uint64)",
        "count(Size[] sizes, bool) pure returns (uint256)",
        "Stocked(string indexed key, address indexed keeper, Item item, bytes)",
        "Tree { uint8 leaf, mapping(uint256 => bool) seen, Tree[] branches }",
        "int8 immutable tilt",
    ];
    assert_eq!(lines[..expected.len()], expected);
}

#[cfg(target_os = "linux")]
#[test]
fn the_shell_completes_members_and_keeps_no_private_part() {
    let user = with("Club.zkay");
    let mut terminal =
        crate::support::terminal::Terminal::start(user.command(&["run", "out", "--log"]));
    terminal.expect("> ");
    terminal.enter(":deploy()", "gas");
    terminal.send("pi\t");
    terminal.send("(");
    terminal.expect("uint8@me[2] numbers)  or  Entry entry, bytes)");
    terminal.enter("[131, 7])", "proved in");
    terminal.enter("issue(me, {credit: 27182, badge: 0x3141}, \"a, b\")", "emitted Issued(");
    terminal.enter("car\tme].cr\t", "27182");
    terminal.enter(":help cards", "mapping(address!key => Card@key) cards");
    terminal.send("\x04");
    assert!(terminal.child.wait().unwrap().success());

    let history = std::fs::read_to_string(user.path("data/shell-history")).unwrap();
    let kept =
        [":deploy()", "pick(_)", "issue(me, _, \"a, b\")", "cards[me][credit]", ":help cards"];
    assert_eq!(history.lines().skip(1).collect::<Vec<_>>(), kept);
    let log = user.path("data/logs").read_dir().unwrap().next().unwrap().unwrap();
    let log = std::fs::read_to_string(log.path()).unwrap();
    assert!(log.contains("gas") && !log.contains(" 27182") && !log.contains("Issued"), "{log}");
}
