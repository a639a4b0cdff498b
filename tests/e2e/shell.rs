//! The shell, as a script and on a terminal.

use std::fs::File;
use std::process::Output;

use crate::support::{User, repo, stderr};

fn with_wallet() -> User {
    let user = User::new();
    user.run(&["compile", repo("tests/e2e/contracts/wallet.zkay").to_str().unwrap(), "-o", "out"]);
    user
}

pub fn script(user: &User, args: &[&str], text: &str) -> (Output, Vec<String>) {
    let input = File::open(user.write("script", text)).unwrap();
    let output = user.command(args).stdin(input).output().unwrap();
    let lines = String::from_utf8_lossy(&output.stdout).lines().map(String::from).collect();
    (output, lines)
}

#[test]
fn a_script_deploys_calls_and_reads() {
    let user = with_wallet();
    let text = ":deploy(-5)\n:account\ndeposit(900, -7, value=3)  # pay\nbalance[me]\nlevel\n\
                feel Cross\nmood\nsummary()\n:balance this\n:account @1\n:announce\nmood\n\
                :account 0\ngive(40, @1)\n:raw balance me\nquit\nnot reached";
    let (output, lines) = script(&user, &["run", "out"], text);
    assert!(output.status.success(), "{}", stderr(&output));
    let [address, alice, results @ .., bob, foreign, _, raw] = &lines[..] else {
        panic!("{lines:?}")
    };
    assert_eq!(results, ["900", "-7", "Cross", "901", "true", alice, "3"]);
    assert_eq!(*foreign, format!("encrypted for {alice}"));
    assert!(raw.starts_with("0x") && raw.len() > 66);

    let (_, lines) =
        script(&user, &["connect", "out", address, "--account", bob], "gift[me]\nhelp deposit");
    let header = "deposit(uint32@me amount, int16 newLevel) payable";
    assert_eq!(lines, ["40", header, "  Adds to your balance."]);
    assert!(!user.path("data/shell-history").exists());

    for (line, message) in [
        ("deposit(271828, 13)", "unlucky"),
        ("deposit(271828)", "expected deposit(uint32@me amount"),
        ("deposit(1, 271828)", "out of the range of int16"),
        ("deposti(271828, 1)", "did you mean `deposit`?"),
        ("deposit(_, 1)", "needs a terminal"),
        ("give(1, @271828)", "no such account"),
        ("271828", "a line starts with"),
        ("level value=1", "takes no `value=`"),
    ] {
        let (output, lines) =
            script(&user, &["connect", "out", address], &format!("level\n{line}\nlevel"));
        let said = stderr(&output);
        assert_eq!((output.status.code(), &lines[..]), (Some(1), &["-7".to_owned()][..]), "{line}");
        assert!(
            said.contains(message) && said.contains("line 2") && !said.contains("271828"),
            "{said}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn on_a_terminal_it_completes_and_keeps_no_private_value() {
    use std::os::unix::fs::PermissionsExt;

    let user = with_wallet();
    let mut terminal =
        crate::support::terminal::Terminal::start(user.command(&["run", "out", "--log"]));
    terminal.expect("> ");
    terminal.enter("level", "there is no contract yet");
    terminal.enter(":dep\t4)", "gas");
    terminal.send("depo\t");
    terminal.expect("uint32@me amount, int16 newLevel)");
    terminal.enter("271828, 6) # 271828", "proved in");
    terminal.enter("deposit(6, 271828)", "out of the range");
    terminal.enter("deposti(271828, 6)", "did you mean");
    terminal.enter("feel(Cr\t)", "proved in");

    terminal.send("deposit(_, 7)\r");
    terminal.expect("uint32@me amount: ");
    terminal.wait_for_no_echo();
    assert!(!terminal.enter("314159", "proved in").contains("314159"));
    terminal.enter("bal\tme]", "585987");
    terminal.enter("\x1b[A", "585987");
    terminal.send("\x04");
    assert!(terminal.child.wait().unwrap().success());

    let history = user.path("data/shell-history");
    let kept = [
        "level",
        ":deploy(4)",
        "deposit(_, 6)",
        "deposit(_, _)",
        "feel(_)",
        "deposit(_, 7)",
        "balance[me]",
    ];
    assert_eq!(
        std::fs::read_to_string(&history).unwrap().lines().skip(1).collect::<Vec<_>>(),
        kept
    );
    assert_eq!(history.metadata().unwrap().permissions().mode() & 0o077, 0);
    let log = user.path("data/logs").read_dir().unwrap().next().unwrap().unwrap();
    let log = std::fs::read_to_string(log.path()).unwrap();
    assert!(
        log.contains("gas") && !["271828", "314159", "585987"].iter().any(|it| log.contains(it))
    );
}
