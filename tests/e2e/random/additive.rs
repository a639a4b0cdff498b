//! Random contracts that are dense in `<+>` values, in both dialects, against solc on the unmarked text.

use std::sync::Arc;

use fastrand::Rng;
use zkay::{Address, Deployed, I256, KeyStore, Proofs, Source, U256, Value, Zkay};
use zkay_frontend::contract::Type;
use zkay_runtime::chain::{Chain, Embedded, Transaction, abi};
use zkay_runtime::solc::SolcOptions;

use super::differential::{long_run_seeds, settings};
use super::superset::{unmarked, word};
use super::{ACCOUNTS, integer, integer_type};

const FUNCTIONS: usize = 10;
/// The mappings from an account to a value of its own. A hidden factor reaches the last two.
const MAPPINGS: [&str; 5] = ["a", "b", "plain", "base", "product"];

/// `T` is the contract's type. `FINAL` and what stands between `«»` depend on the dialect.
const FRAME: &str = "contract Random {
FINAL address admin = me;
T public p;
T@admin<+> public c;
mapping(address!x => T@x<+>) public a;
mapping(address!x => T@x<+>) public b;
mapping(address!x => T@x) public plain;
mapping(address!x => int16@x<+>) public base;
mapping(address!x => int16@x<+>) public product;
«struct Pot { T@admin<+> sum; T@admin<+> more; }
Pot public pot;
mapping(address!x => T@x<+>[2]) public rows;
event Logged(address who, T@who<+> value);»
function both(FINAL address o) internal returns (T@o<+>) { «unchecked {» return a[o] - b[o]; «}» }
function mixed(T@me<+> v) internal returns (T@me<+>) { «unchecked {» return v + b[me]; «}» }
";
const HEADER: &str =
    "(FINAL address who, T@me s, T@me<+> t, T k, uint8 n) public returns (T@me<+>, T@me)";

struct Generator {
    rng: Rng,
    ty: Type,
    is_classic: bool,
    /// The locals in scope, each with its owner.
    locals: Vec<(String, &'static str)>,
    /// Whether the code may need a proof, and whether it may call a function that writes.
    proves: bool,
    calls: bool,
}

impl Generator {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    fn factor(&mut self) -> String {
        let lowest = if self.ty.word().is_signed() { -3 } else { 0 };
        format!("T({})", self.rng.i8(lowest..5))
    }

    fn public(&mut self) -> String {
        match self.rng.u8(..5) {
            0 | 1 => self.factor(),
            _ => self.pick(&["k", "p", "(k + p)"]).into(),
        }
    }

    fn place(&mut self, owner: &str) -> String {
        let locals = self.locals.iter().filter(|it| it.1 == owner).map(|it| it.0.clone());
        let mut places: Vec<String> = locals.collect();
        places.extend(["a", "b"].map(|name| format!("{name}[{owner}]")));
        places.extend((owner == "admin").then(|| "c".into()));
        if !self.is_classic {
            places.push(format!("rows[{owner}][{}]", self.pick(&["0", "1", "n % 2"])));
            let fields = ["pot.sum", "pot.more"].into_iter().filter(|_| owner == "admin");
            places.extend(fields.map(String::from));
        }
        self.rng.choice(places).unwrap()
    }

    /// Any value of the sender's, which only a circuit can compute.
    fn secret(&mut self, depth: u8) -> String {
        let inner = |it: &mut Self| it.secret(depth - 1);
        match self.rng.u8(..if depth == 0 { 4 } else { 10 }) {
            0 | 1 => self.pick(&["s", "t", "plain[me]"]).into(),
            2 | 3 => self.place("me"),
            4 => format!("{}({})", self.pick(&["addhom", "unhom"]), inner(self)),
            5 => format!(
                "({} < {} ? {} : {})",
                inner(self),
                self.public(),
                inner(self),
                self.public()
            ),
            6 => format!("(n > 1 ? {} : {})", inner(self), inner(self)),
            7 => format!("({} {} {})", self.public(), self.pick(&["+", "-"]), inner(self)),
            _ => format!("({} {} {})", inner(self), self.pick(&["+", "-", "*", "^"]), inner(self)),
        }
    }

    /// What can be added to a value of `owner`'s, or be assigned to one.
    fn operand(&mut self, owner: &str, depth: u8) -> String {
        match self.rng.u8(..8) {
            0 | 1 => self.public(),
            2..=4 if self.proves && owner == "me" => self.secret(depth),
            2 | 3 if self.proves => format!("reveal({}, {owner})", self.secret(depth)),
            4 if self.proves => format!(
                "(n > 0 ? reveal({}, {owner}) : {})",
                self.secret(0),
                self.operand(owner, 0)
            ),
            5 if self.proves => {
                format!("(reveal({}, {owner}) {} k)", self.secret(0), self.pick(&["+", "-", "*"]))
            }
            _ => self.sum(owner, depth),
        }
    }

    /// A `<+>` value of `owner`'s.
    fn sum(&mut self, owner: &str, depth: u8) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.place(owner) };
        let (value, sign) = (self.sum(owner, depth), self.pick(&["+", "-"]));
        match self.rng.u8(..10) {
            0..=2 => format!("({value} {sign} {})", self.operand(owner, depth)),
            3 => format!("({} {sign} {value})", self.operand(owner, depth)),
            4 => format!("({value} * {})", self.factor()),
            5 if self.ty.word().bits() <= 32 => format!("(k * {value})"),
            6 if self.ty.word().is_signed() => format!("(-{value})"),
            7 => format!("(n > 1 ? {value} : {})", self.sum(owner, depth)),
            8 if self.calls && owner != "me" => format!("both({owner})"),
            _ => value,
        }
    }

    fn block(&mut self, depth: u8) -> String {
        let outer = self.locals.len();
        let statements: Vec<String> =
            (0..self.rng.u8(1..=1 + depth)).map(|_| self.statement(depth)).collect();
        self.locals.truncate(outer);
        format!("{{\n{}\n}}", statements.join("\n"))
    }

    fn statement(&mut self, depth: u8) -> String {
        let owner = self.pick(&["me", "me", "who", "who", "admin"]);
        let place = self.place(owner);
        match self.rng.u8(..24) {
            0 if depth > 0 => {
                format!("if (n > 1) {} else {}", self.block(depth - 1), self.block(0))
            }
            1 if depth > 0 && self.proves => {
                self.proves = false;
                let body = self.block(0);
                self.proves = true;
                format!("for (uint8 i = 0; i < n; i++) {body}")
            }
            2 | 3 if self.locals.len() < 3 => {
                let (name, value) = (format!("v{}", self.locals.len()), self.operand(owner, 1));
                self.locals.push((name.clone(), owner));
                format!("T@{owner}<+> {name} = {value};")
            }
            4 => format!("{place}{};", self.pick(&["++", "--", " = 0"])),
            5 => format!("{place} *= {};", self.factor()),
            6 if !place.starts_with('b') => {
                format!("({place}, {other}) = ({other}, {place});", other = format!("b[{owner}]"))
            }
            7 if self.proves => {
                format!("if ({} < k) t = {}; else t -= s;", self.secret(0), self.secret(1))
            }
            8 if self.proves => format!("p = reveal({}, all);", self.secret(1)),
            9 if self.proves => format!("plain[{owner}] = reveal({}, {owner});", self.secret(1)),
            10 if self.proves => format!("if (who == me) {{ a[who] ^= {}; }}", self.secret(0)),
            11 => format!("b[me] = mixed({});", self.sum("me", 1)),
            12 | 13 if !self.is_classic => format!("emit Logged(who, {});", self.operand("who", 1)),
            14 if self.proves => {
                "base[who] = reveal(int16(int8(uint8(s < k ? n : 200))), who);".into()
            }
            15 if self.proves => {
                "product[who] -= base[who] * reveal(s < t ? int16(-99) : int16(7), who) + 1;".into()
            }
            16 | 17 => {
                self.calls = !self.proves;
                let value = self.sum(owner, 2);
                self.calls = false;
                format!("{place} = {value};")
            }
            _ => format!(
                "{place} {} {};",
                self.pick(&["=", "+=", "+=", "-="]),
                self.operand(owner, 2)
            ),
        }
    }

    /// The text for zkay, and that for solc.
    fn contract(&mut self) -> [String; 2] {
        let mut text = FRAME.to_owned();
        for index in 0..FUNCTIONS {
            self.proves = index % 4 != 0;
            let body = self.block(2) + &self.block(2);
            let results = match self.proves {
                true => format!("{}, {}", self.operand("me", 1), self.secret(1)),
                false => format!("{}, plain[me]", self.sum("me", 1)),
            };
            text += &format!(
                "function f{index}{HEADER} {{ «unchecked {{»\n{body}\nreturn ({results}); «}}» }}\n"
            );
        }
        let ty = self.ty.name(&[]);
        let text = ["(", "@", " "].iter().fold(text + "}", |text, next| {
            text.replace(&format!("T{next}"), &format!("{ty}{next}"))
        });
        let modern =
            text.replace(['«', '»'], "").replace("FINAL address admin", "address immutable admin");
        let modern = format!("pragma solidity ^0.8.27;\n{}", modern.replace("FINAL ", ""));
        let plain =
            ["<+>", "addhom", "unhom"].iter().fold(modern.clone(), |it, mark| it.replace(mark, ""));
        let classic: String = text.split(['«', '»']).step_by(2).collect();
        let classic = format!("pragma zkay ^0.3.0;\n{}", classic.replace("FINAL", "final"));
        [if self.is_classic { classic } else { modern }, unmarked(&plain)]
    }
}

/// The unmarked contract on a chain of its own.
struct Reference {
    chain: Embedded,
    address: Address,
}

impl Reference {
    fn transaction(&self, from: Address, signature: &str, arguments: &[Value]) -> Transaction {
        let words: Vec<U256> = arguments.iter().map(word).collect();
        Transaction::call(from, self.address, abi::encode(&abi::selector(signature), &words))
    }

    /// Compares what `owner` reads with what the getter gives.
    fn compare(&self, ours: &Deployed, owner: Address, name: &str, keys: &[Value]) {
        let types = ["address", "uint256"][..keys.len()].join(",");
        let getter = self.transaction(owner, &format!("{name}({types})"), keys);
        let theirs = self.chain.call(&getter, self.chain.head().unwrap().number).unwrap();
        let value = ours.read(owner, name, keys).unwrap().value.unwrap();
        assert_eq!(encoded(&value.leaves()), theirs.to_vec(), "{name}{keys:?}");
    }
}

fn encoded(values: &[&Value]) -> Vec<u8> {
    values.iter().flat_map(|value| word(value).to_be_bytes::<32>()).collect()
}

/// Calls each function of a seed's contract on both sides, and gives the number of calls.
fn compare(zkay: &Zkay, seed: u64, proofs: Proofs) -> usize {
    let mut rng = Rng::with_seed(seed);
    let (ty, is_classic) = (integer_type(&mut rng), seed % 2 == 1);
    let mut generator =
        Generator { rng: rng.fork(), ty, is_classic, locals: vec![], proves: true, calls: false };
    let [marked, plain] = generator.contract();
    let path = format!("{}/additive{seed}.zkay", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, &marked).unwrap();

    let (admin, chain) = (Embedded::account(0), Embedded::new().without_size_limits());
    let options = SolcOptions { optimizer_runs: None, check_size: false, ..SolcOptions::default() };
    let code = crate::support::solc().compile(&plain, "Random", &options);
    let code = code.unwrap_or_else(|error| panic!("{path}: {error}")).creation;
    let address = chain.send(&Transaction::create(admin, code)).unwrap().created.unwrap();
    let theirs = Reference { chain, address };
    let compiled = zkay.compile(&Source::new(&path, &marked), &proofs.into());
    let compiled = compiled.unwrap_or_else(|error| panic!("{error}"));
    let session =
        zkay.session_on(Arc::new(Embedded::new().without_size_limits()), KeyStore::in_memory());
    let (ours, _) = session.deploy(&compiled, admin, &[], U256::ZERO).unwrap();
    let accounts: Vec<Address> = (0..ACCOUNTS).map(Embedded::account).collect();
    for account in &accounts {
        ours.announce(*account).unwrap();
    }

    let mut calls = 0;
    for index in (0..FUNCTIONS).cycle().take(3 * FUNCTIONS) {
        let [from, who] = [(); 2].map(|()| accounts[rng.usize(..ACCOUNTS)]);
        let mut number = || match (integer(&mut rng, ty), ty.word().is_signed()) {
            (word, true) => Value::from(I256::from_raw(word)),
            (word, false) => word.into(),
        };
        let arguments = [who.into(), number(), number(), number(), U256::from(rng.u8(..4)).into()];
        let what = format!("{path}: f{index}{arguments:?} from {from}");
        let outcome = match ours.call(from, &format!("f{index}"), &arguments) {
            // The one revert that the unmarked text lacks.
            Err(error) if error.to_string().contains("too heavy") => continue,
            outcome => outcome.unwrap_or_else(|error| panic!("{what}: {error}")),
        };
        let signature = format!("f{index}(address,{0},{0},{0},uint8)", ty.name(&[]));
        let receipt = theirs.chain.send(&theirs.transaction(from, &signature, &arguments)).unwrap();
        assert_eq!(
            encoded(&outcome.results.iter().collect::<Vec<_>>()),
            receipt.output.unwrap().to_vec(),
            "{what}"
        );
        let events = ours.events(who, outcome.receipt.unwrap().block..).unwrap();
        let events = events.iter().map(|it| encoded(&[&it.args[0].1, &it.args[1].1]));
        assert!(events.eq(receipt.logs.iter().map(|log| log.data.to_vec())), "{what}");

        let mut touched = vec![from, who, admin];
        touched.sort();
        touched.dedup();
        for owner in touched {
            MAPPINGS.iter().for_each(|name| theirs.compare(&ours, owner, name, &[owner.into()]));
            for at in (0..2).filter(|_| !is_classic) {
                theirs.compare(&ours, owner, "rows", &[owner.into(), U256::from(at).into()]);
            }
        }
        let singles = ["p", "c", "pot"].into_iter().take(if is_classic { 2 } else { 3 });
        singles.for_each(|name| theirs.compare(&ours, admin, name, &[]));
        calls += 1;
    }
    std::fs::remove_file(path).unwrap();
    calls
}

fn run(seeds: std::ops::Range<u64>, circuits_every: u64) {
    let scratch = tempfile::tempdir().unwrap();
    let zkay = Zkay::new(settings(scratch.path(), &[]));
    for seed in seeds {
        let with_circuits = (seed / 2 + 1).is_multiple_of(circuits_every);
        let proofs = if with_circuits { Proofs::WitnessOnly } else { Proofs::StatementOnly };
        let calls = compare(&zkay, seed, proofs);
        println!("seed {seed}: {calls} calls");
        assert!(calls > FUNCTIONS, "seed {seed} has made only {calls} calls");
    }
}

#[test]
fn zkay_agrees_with_solidity() {
    run(0..2, 2);
}

#[test]
#[ignore = "long: make test-additive"]
fn long_run() {
    let (seeds, circuits_every) = long_run_seeds(100..140);
    run(seeds, circuits_every);
}
