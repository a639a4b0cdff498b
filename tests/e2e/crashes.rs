//! Commands that are killed, that cannot write, or that run at the same time.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::process::Stdio;
use std::time::Instant;

use zkay_runtime::chain::Embedded;

use crate::support::{User, purse, stderr};

/// A user with a cache of their own, a compiled folder, a package and a deployed contract.
struct Workplace {
    user: User,
    address: String,
}

impl Workplace {
    fn new() -> Workplace {
        let user = User::new().with("cache_dir", "");
        user.write("purse.zkay", purse::source().text());
        user.run(&["compile", "purse.zkay", "-o", "purse"]);
        user.run(&["export", "purse"]);
        let address = user.run(&["deploy", "purse", "0"]);
        user.run(&["keys", "backup", "backup.json"]);
        Workplace { user, address }
    }

    /// The commands that write, in turn. Most act as a new account, which must make a key.
    fn command(&self, turn: usize) -> Vec<String> {
        let (at, account) = (&self.address, Embedded::account(turn).to_string());
        let args: &[&str] = match turn % COMMANDS {
            0 => &["call", "purse", at, "fill", "1", "--account", &account],
            1 => &["keys", "announce", "purse", at, "--account", &account],
            2 => &["deploy", "purse", "0", "--account", &account],
            3 => &["import", "Purse.zkp", "-o", "purse"],
            4 => &["export", "purse"],
            5 => &["keys", "restore", "backup.json"],
            6 => &["call", "purse", at, "fill", "1"],
            _ => {
                let _ = fs::remove_dir_all(self.user.path("data/cache/keys"));
                &["compile", "purse.zkay", "-o", "again"]
            }
        };
        args.iter().map(|&arg| arg.into()).collect()
    }

    /// After the command of `turn`: all that it may have touched still works.
    fn assert_whole(&self, turn: usize) {
        let zkay = self.user.zkay();
        let compiled = zkay.open(self.user.path("purse")).unwrap();
        let purse = zkay.session(None).unwrap().connect(&compiled, self.address.parse().unwrap());
        let purse = purse.unwrap();
        for account in [0, turn].map(Embedded::account) {
            // This fails if the account has announced a key that is not on disk.
            purse.announce(account).unwrap();
            assert!(purse.read(account, "balance", &[account.into()]).unwrap().value.is_some());
        }
        match turn % COMMANDS {
            4 => drop(zkay.import(self.user.path("Purse.zkp"), self.user.path("copy")).unwrap()),
            7 => {
                if self.user.path("again").exists() {
                    zkay.open(self.user.path("again")).unwrap();
                }
                let cached = zkay.compile(&purse::source(), &zkay::Proofs::Real.into()).unwrap();
                let (sandbox, me) = (zkay.sandbox(), Embedded::account(0));
                let (twin, _) = sandbox.deploy(&cached, me, &[0.into()], zkay::U256::ZERO).unwrap();
                twin.call(me, "fill", &[1.into()]).unwrap();
            }
            _ => {}
        }
    }

    /// Every `fill` that was mined added one to `issued`, and one to a balance that still opens.
    fn assert_nothing_lost(&self, turns: usize) {
        let zkay = self.user.zkay();
        let compiled = zkay.open(self.user.path("purse")).unwrap();
        let purse = zkay.session(None).unwrap().connect(&compiled, self.address.parse().unwrap());
        let purse = purse.unwrap();
        let read = |account, name, keys: &[zkay::Value]| -> u64 {
            purse.read(account, name, keys).unwrap().value.unwrap().to_string().parse().unwrap()
        };
        let balances =
            (0..turns).map(Embedded::account).map(|it| read(it, "balance", &[it.into()]));
        let issued = read(Embedded::account(0), "issued", &[]);
        assert!(issued > 0);
        assert_eq!(balances.sum::<u64>(), issued);
    }
}

const COMMANDS: usize = 8;

fn refs(args: &[String]) -> Vec<&str> {
    args.iter().map(String::as_str).collect()
}

fn kill_at_random(kills: usize, commands: usize) {
    let (place, random) = (Workplace::new(), RandomState::new());
    let time = |turn| {
        let start = Instant::now();
        place.user.run(&refs(&place.command(turn)));
        start.elapsed()
    };
    let durations: Vec<_> = (0..commands).map(time).collect();
    let (mut killed, mut last) = (0, 0);
    for turn in (COMMANDS..).filter(|turn| turn % COMMANDS < commands) {
        let mut command = place.user.command(&refs(&place.command(turn)));
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let fraction = (random.hash_one(turn) % 1000) as f64 / 1000.0;
        std::thread::sleep(durations[turn % COMMANDS].mul_f64(fraction));
        child.kill().unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.code().is_none_or(|code| code == 0), "{}", stderr(&output));
        place.assert_whole(turn);
        (killed, last) = (killed + usize::from(!output.status.success()), turn);
        if killed == kills {
            break;
        }
    }
    place.assert_nothing_lost(last + 1);
}

#[test]
fn a_few_kills_damage_nothing() {
    kill_at_random(6, 4);
}

#[test]
#[ignore = "takes minutes"]
fn two_hundred_kills_damage_nothing() {
    kill_at_random(200, COMMANDS);
}

/// Runs each command with each limit on the size of a file, in blocks of 512 bytes.
fn limit_writes(limits: impl Fn(u64) -> Vec<u64>, commands: &[usize]) {
    let place = Workplace::new();
    place.user.run(&refs(&place.command(0)));
    let mut turns = 0;
    for &command in commands {
        let chain = place.user.path("data/chain/blocks.log").metadata().unwrap().len();
        let mut failures = 0;
        for limit in limits(chain / 512) {
            turns += COMMANDS;
            let mut shell = place.user.program("sh");
            shell.args(["-c", &format!("ulimit -f {limit}; exec \"$@\""), "sh"]);
            let shell = shell.arg(env!("CARGO_BIN_EXE_zkay")).args(place.command(turns + command));
            let output = shell.output().unwrap();
            let reported =
                output.status.code() == Some(1) && stderr(&output).contains("cannot write");
            assert!(reported || output.status.success(), "{}", stderr(&output));
            failures += usize::from(reported);
            place.assert_whole(turns + command);
        }
        assert!(failures > 0, "command {command} never failed");
    }
    place.assert_nothing_lost(turns + COMMANDS);
}

#[test]
fn a_write_that_fails_damages_nothing() {
    limit_writes(|chain| vec![0, chain + 2], &[0, 3]);
}

#[test]
#[ignore = "takes minutes"]
fn a_write_that_fails_anywhere_damages_nothing() {
    limit_writes(|chain| vec![0, 1, 16, chain + 1, chain + 3, 1000], &[0, 1, 2, 3, 4, 6, 7]);
}

#[test]
fn processes_share_a_data_folder() {
    let user = purse::give_to(User::new());
    let together = |args: &[&str]| -> Vec<String> {
        std::thread::scope(|scope| {
            let running = [(); 3].map(|()| scope.spawn(|| user.run(args)));
            running.map(|thread| thread.join().unwrap()).into()
        })
    };
    let at = together(&["deploy", "purse", "0"]).remove(0);
    together(&["call", "purse", &at, "fill", "5", "--account", "1"]);
    assert_eq!(user.run(&["read", "purse", &at, "balance", "@1", "--account", "1"]), "15");
    assert_eq!(user.secret_keys().len(), 2);
}
