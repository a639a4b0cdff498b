//! A set-up that does not fit in memory says so, and one that fits is not refused.

use std::fs;

use crate::support::{User, squares, stderr};

/// Raises a limit from far too little to enough. Gives the MiB that the set-up needs beyond
/// the program itself.
fn least_limit(user: &User, flag: &str) -> u64 {
    fs::create_dir(user.path("keys")).unwrap();
    let under = |mib: u64, command: &str| {
        let limit = mib << 10;
        user.bash(&format!(
            "export RAYON_NUM_THREADS=2; ulimit -c 0 {flag} {limit}; zkay {command}"
        ))
    };
    let start = (1..200).map(|step| 4 * step).find(|&mib| under(mib, "version").status.success());
    let (start, mut refusals) = (start.unwrap() + 2, 0);
    for mib in (start..start + 200).step_by(3) {
        let output = under(mib, "setup c.r1cs keys/k.zkey");
        if output.status.success() {
            assert!(refusals > 0, "no limit was too low");
            user.run(&["prove", "keys/k.zkey", "w.wtns", "/dev/null", "/dev/null"]);
            fs::remove_dir_all(user.path("keys")).unwrap();
            return mib - start;
        }
        let said = stderr(&output);
        assert_eq!(output.status.code(), Some(1), "{flag} {mib} MiB: {said}");
        assert!(said.contains("memory"), "{flag} {mib} MiB: {said}");
        assert_eq!(fs::read_dir(user.path("keys")).unwrap().count(), 0);
        refusals += usize::from(said.contains(&format!("`ulimit {flag}` leaves")));
    }
    panic!("every limit was refused");
}

#[test]
fn every_limit_gives_a_key_or_a_refusal() {
    let user = squares::give_to(User::new(), 40_000);
    for flag in ["-v", "-d"] {
        // The vectors take 10 MiB, the table of G2 as much, and the threads most of the rest.
        let needed = least_limit(&user, flag);
        assert!(needed < 50, "under {flag} it asks for {needed} MiB");
    }
}
