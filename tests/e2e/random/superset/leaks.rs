//! Plants leaks in a well-typed contract, and expects the checker to refuse each for its reason.

use zkay::Code::{self, *};
use zkay::{Source, Zkay};

use super::function::{Role, Scope};
use super::types::{BOOL, UINT};
use super::{Generator, Section};
use crate::random::differential::{long_run_seeds, settings};

/// A line that is kept free for a leak.
const SITE: &str = "// site";

/// What the leaks go through. None of it leaks by itself.
const HELPERS: [(Section, &str); 4] = [
    (Section::Free, "function freely(uint256 x) pure returns (uint256) { return x; }"),
    (
        Section::Library,
        "function openly(uint256 x) internal pure returns (uint256) { return x; } \
         function secretly(uint256@me x) internal pure returns (uint256@me) { return x; } \
         function wipe(Record@me storage it) internal { delete it.a; } \
         function show(Record storage it) internal view returns (Record memory) { return it; }",
    ),
    (
        Section::Base,
        "event Open(uint256 x); event Told(address to, uint256@to x); event Kept(uint256@admin x); \
         error Stopped(uint256 x); modifier noted(uint256 x) { emit Open(x); _; } \
         modifier maybe() { if (admin == me) { p0 = 0; } _; } \
         modifier late() { _; require(admin == me); } \
         modifier calling() { require(boss == me); peer.mix(0); _; } \
         function depose() internal { boss = address(5); } \
         function hint() internal view { if (p0 > 0) return; require(admin == me); } \
         function hidden() internal view virtual returns (uint256@me) { return 1; } \
         function takes(uint256@me x) internal virtual {} \
         function vouch() internal view virtual { require(admin == me); }",
    ),
    (Section::Random, "function vouch() internal view override {}"),
];

/// Statements. `SECRET`, `WORD` and `TEST` are private: a `uint256`, a value of `own` and a `bool`.
/// Nothing is known of `who` and `admin`.
const STATEMENTS: &[(Code, &str)] = &[
    // Structs and arrays.
    (MustBePublic, "notice = records[me];"),
    (MustBePublic, "notice.a = records[me].a;"),
    (MustBePublic, "notice = Record(WORD, notice.b);"),
    (MustBePublic, "Record memory copy = records[me];"),
    (MustBePublic, "p0 = slips[0].shut;"),
    (MustBePublic, "uint256[2] memory pair = [SECRET, 1];"),
    (MustBePublic, "uint256[] memory many = new uint256[](SECRET);"),
    (MustBePublic, "delete lists[me][SECRET];"),
    (MustBePublic, "uint256@me[2] memory pair; pair[SECRET] = 1;"),
    (MustBePublic, "uint256@me[2] memory pair; pair[0] = pair[SECRET];"),
    (MustBePublic, "bytes1@me first = bytes32(SECRET)[SECRET];"),
    (WrongOwner, "records[who] = records[me];"),
    (WrongOwner, "shelf = rows[me];"),
    (WrongOwner, "books[who].push(records[me]);"),
    (WrongOwner, "slip = Slip(WORD, slip.open, slip.more);"),
    (NotMine, "notice = reveal(records[who], all);"),
    (NotMine, "Slip memory copy = slip; own[me] = copy.shut + 1;"),
    (EffectInPrivateIf, "if (TEST) { lists[me].push(); }"),
    (EffectInPrivateIf, "if (TEST) { books[me].pop(); }"),
    (EffectInPrivateIf, "if (TEST) { delete records[me]; }"),
    (EffectInPrivateIf, "if (TEST) { notice.a = 1; }"),
    (EffectInPrivateIf, "uint256[2] memory pair; if (TEST) { pair[0] = 1; }"),
    // Pointers.
    (WrongOwner, "Record storage it = records[me];"),
    (WrongOwner, "Record@me storage it = notice;"),
    (WrongOwner, "Record@me storage it = records[who];"),
    (WrongOwner, "Record@me storage it = records[me]; it = file;"),
    (WrongOwner, "Record@me storage it = n > 0 ? records[me] : records[who];"),
    (WrongOwner, "Tools.wipe(records[who]);"),
    (WrongOwner, "notice = Tools.show(records[me]);"),
    (MustBePublic, "Record@me storage it = records[me]; p0 = it.a;"),
    (MustBePublic, "Record@me storage it = TEST ? records[me] : books[me][0];"),
    (EffectInPrivateIf, "Record@me storage it = records[me]; if (TEST) { it.a = 1; }"),
    (EffectInPrivateIf, "Record@me storage it = records[me]; if (TEST) { it = books[me][0]; }"),
    // Loops.
    (MustBePublic, "for (uint256 i = 0; i < SECRET; i++) {}"),
    (MustBePublic, "for (uint256 i = 0; i < 2; i++) { p0 = WORD; }"),
    (EffectInPrivateIf, "for (uint256 i = 0; i < 2; i++) { if (TEST) break; p0 = 1; }"),
    (EffectInPrivateIf, "for (uint256 i = 0; i < 2; i++) { if (TEST) continue; p0 = 1; }"),
    (WrongOwner, "address a = me; for (uint256 i = 0; i < 2; i++) { own[a] = WORD; a = who; }"),
    // Libraries and free functions.
    (MustBePublic, "Tools.openly(SECRET);"),
    (MustBePublic, "(SECRET).openly();"),
    (MustBePublic, "freely(SECRET);"),
    (MustBePublic, "uint256 copy = (SECRET).secretly();"),
    (MustBePublic, "uint256 copy = super.hidden();"),
    // Events and errors.
    (MustBePublic, "emit Open(SECRET);"),
    (WrongOwner, "emit Told(who, SECRET);"),
    (WrongOwner, "emit Told(admin, reveal(SECRET, who));"),
    (WrongOwner, "emit Kept(SECRET);"),
    (EffectInPrivateIf, "if (TEST) { emit Open(1); }"),
    (EffectInPrivateIf, "if (TEST) { emit Told(me, SECRET); }"),
    (MustBePublic, "if (n > 5) revert Stopped(SECRET);"),
    (MustBePublic, "require(n < 5, Stopped(SECRET));"),
    (MustBePublic, "require(TEST, Stopped(1));"),
    (EffectInPrivateIf, "if (TEST) revert Stopped(1);"),
    // Encodings and hashes.
    (MustBePublic, "bytes memory data = abi.encode(n, SECRET);"),
    (MustBePublic, "bytes memory data = abi.encode(records[me]);"),
    (MustBePublic, "bytes32@me digest = keccak256(abi.encodePacked(WORD));"),
    (MustBePublic, "bytes32@me digest = sha256(bytes.concat(bytes32(SECRET)));"),
    (MustBePublic, "uint256@me rest = addmod(SECRET, 1, 7);"),
    // Other contracts.
    (MustBePublic, "peer.mix(SECRET);"),
    (MustBePublic, "peer.mix{value: SECRET}(1);"),
    (MustBePublic, "peer.mix{gas: SECRET}(1);"),
    (MustBePublic, "IPeer(address(uint160(SECRET))).mix(1);"),
    (MustBePublic, "try peer.risk(SECRET) {} catch {}"),
    (MustBePublic, "payable(who).transfer(SECRET);"),
    (EffectInPrivateIf, "if (TEST) { peer.mix(1); }"),
    (CallInPrivateCode, "uint256@me got = TEST ? peer.mix(1) : 0;"),
    // Assembly.
    (MustBePublic, "uint256@me x = SECRET; assembly (\"memory-safe\") { log1(0, 0, x) }"),
    (MustBePublic, "assembly (\"memory-safe\") { log1(0, 0, sload(s0.slot)) }"),
    (EffectInPrivateIf, "if (TEST) { assembly (\"memory-safe\") { log0(0, 0) } }"),
    // Aliases that are stale, or never held.
    (WrongOwner, "require(boss == me); peer.mix(1); own[boss] = WORD;"),
    (WrongOwner, "require(boss == me); try peer.risk(1) {} catch { own[boss] = WORD; }"),
    (
        WrongOwner,
        "require(boss == me); (bool arrived,) = who.call(\"\"); if (arrived) own[boss] = WORD;",
    ),
    (WrongOwner, "checkSelf(boss); depose(); own[boss] = WORD;"),
    (
        WrongOwner,
        "require(boss == me); assembly (\"memory-safe\") { sstore(boss.slot, 5) } own[boss] = WORD;",
    ),
    (WrongOwner, "address a = me; assembly (\"memory-safe\") { a := 5 } own[a] = WORD;"),
    (WrongOwner, "if (who != me && n > 0) revert Stopped(1); own[who] = WORD;"),
    (WrongOwner, "require(who == me || n > 0, Stopped(1)); own[who] = WORD;"),
    (WrongOwner, "hint(); s0 = WORD;"),
    (WrongOwner, "vouch(); s0 = WORD;"),
];

/// Members of the contract.
const MEMBERS: &[(Code, &str)] = &[
    (MustBePublic, "function leak(uint256@me x) external noted(x) {}"),
    (
        MustBePublic,
        "modifier telling(uint256@me x) { _; emit Open(x); } function leak() external telling(1) {}",
    ),
    (
        CallInPrivateCode,
        "modifier gate(bool@me x) { if (x) { _; } } function leak() external gate(true) { p0 = 1; }",
    ),
    (WrongOwner, "function leak() external maybe { s0 = own[me]; }"),
    (WrongOwner, "function leak(address a) external only(a) { a = address(5); own[a] = own[me]; }"),
    (WrongOwner, "function leak() external calling { own[boss] = own[me]; }"),
    (WrongOwner, "function leak() external late { s0 = own[me]; }"),
    (MustBePublic, "function leak() external view returns (Record memory) { return records[me]; }"),
    (OverrideMarks, "function hidden() internal view override returns (uint256) { return 1; }"),
    (OverrideMarks, "function takes(uint256 x) internal override { emit Open(x); }"),
    (MisplacedOwner, "event leak(uint256@me indexed x);"),
    (MisplacedOwner, "error leak(uint256@me x);"),
];

impl Generator {
    /// Keeps the next lines free, if leaks could stand there.
    pub(super) fn keep_site(&mut self, scope: &Scope) {
        let is_plain = scope.proves && !scope.speculative && scope.mine.is_empty();
        if let Some(sites) = self.sites.as_mut().filter(|_| scope.role == Role::Entry && is_plain) {
            self.draft.lines.extend([SITE; 3].map(String::from));
            sites.extend(std::iter::repeat_n(scope.clone(), 3));
        }
    }

    /// A leak's text, with random private expressions.
    fn spell(&mut self, leak: &str, scope: &Scope) -> String {
        let word = self.palette.words[0].clone();
        let mut text = leak.to_owned();
        for (name, ty) in [("SECRET", UINT), ("WORD", word), ("TEST", BOOL)] {
            let mut draws = std::iter::repeat_with(|| self.expr(scope, &ty, true, 1));
            text = text.replace(name, &draws.find(|code| code.private).unwrap().text);
        }
        text
    }
}

/// A leak, on its line.
struct Planted {
    line: usize,
    code: Code,
    text: String,
}

/// Plants each leak once in the contract of a seed, and gives how many there were.
fn plant(zkay: &Zkay, seed: u64) -> usize {
    let mut sizes =
        (STATEMENTS.len() / 2..).map(|entries| Generator::contract(seed, entries, true));
    let has_room = |it: &Generator| it.sites.as_ref().unwrap().len() >= STATEMENTS.len();
    let mut generator = sizes.find(has_room).unwrap();
    for (section, text) in HELPERS {
        generator.sections[section as usize].push(text.into());
    }
    generator.sections[Section::Random as usize].extend(MEMBERS.iter().map(|_| String::new()));
    let lines: Vec<String> = generator.source().lines().map(String::from).collect();
    let errors = |leaks: &[Planted]| {
        let mut lines = lines.clone();
        leaks.iter().for_each(|leak| lines[leak.line].clone_from(&leak.text));
        let source = Source::new("random.zkay", &lines.join("\n"));
        let mut messages = zkay.check(&source).unwrap().messages;
        messages.retain(|message| message.is_error());
        let errors = messages
            .iter()
            .map(|it| (source.line_number(it.span) - 1, it.code(), it.render(&source, false)));
        errors.collect::<Vec<_>>()
    };
    assert_eq!(errors(&[]), [], "seed {seed}");

    let free = (0..lines.len()).filter(|line| lines[*line] == SITE);
    let mut sites: Vec<(usize, Scope)> = free.zip(generator.sites.take().unwrap()).collect();
    generator.rng.shuffle(&mut sites);
    assert!(sites.len() >= STATEMENTS.len(), "seed {seed} has only {} sites", sites.len());
    let mut leaks = vec![];
    for (&(code, leak), (line, scope)) in STATEMENTS.iter().zip(sites) {
        // The aliases that a leak sets up must not excuse the next one.
        let text = format!("if (n == 7) {{ {} }}", generator.spell(leak, &scope));
        leaks.push(Planted { line, code, text });
    }
    for (index, &(code, leak)) in MEMBERS.iter().enumerate() {
        let text = leak.replace("leak", &format!("leak{index}"));
        leaks.push(Planted { line: lines.len() - 2 - index, code, text });
    }

    // One stage's errors keep a later stage from running, so the leaks that it finds make way.
    let planted = leaks.len();
    while !leaks.is_empty() {
        let (errors, before) = (errors(&leaks), leaks.len());
        leaks.retain(|leak| {
            !errors.iter().any(|(line, code, _)| (*line, *code) == (leak.line, leak.code))
        });
        let report = |leak: &Planted| {
            let own = errors.iter().filter(|error| error.0 == leak.line).map(|error| &error.2[..]);
            format!(
                "`{}` should give {:?}\n{}\n",
                leak.text,
                leak.code,
                own.collect::<Vec<_>>().join("\n")
            )
        };
        assert!(
            leaks.len() < before,
            "seed {seed}:\n{}",
            leaks.iter().map(report).collect::<String>()
        );
    }
    planted
}

fn run(seeds: std::ops::Range<u64>) -> usize {
    let scratch = tempfile::tempdir().unwrap();
    let zkay = Zkay::new(settings(scratch.path(), &[]));
    seeds.map(|seed| plant(&zkay, seed)).sum()
}

#[test]
fn a_planted_leak_is_always_refused() {
    run(0..1);
}

#[test]
#[ignore = "long: make test-differential-0.8"]
fn long_run() {
    println!("{} leaks were refused", run(long_run_seeds(1..21).0));
}
