//! Gifts from one account to another, and copies of them by each way that 0.8 adds.
//!
//! As in the classic generator, each copy goes to a variable of its own, so that one that the
//! compiler follows to its author cannot hide one that it misses.

use super::function::{Function, Role};
use super::types::{Owner, UINT, Variable};
use super::{Generator, Section};

/// The function by which one account writes for another. It also refills the arrays.
pub const GIVE: &str = "give";
/// The function that makes the copies, and the one that opens them in a circuit.
pub const RELAY: &str = "relay";
pub const AUDIT: &str = "audit";

/// Each copies the field `a` of the gift to `KEPT[me].a`. `WORD` is that field's type.
const COPIES: [&str; 9] = [
    "KEPT[me] = records[me];",
    "{ Record@me memory held = records[me]; KEPT[me] = held; }",
    "{ Record@me storage to = KEPT[me]; to.a = records[me].a; }",
    "{ Record@me storage from = records[me]; KEPT[me].a = from.a; }",
    "{ WORD@me[2] memory pair; pair[n % 2] = records[me].a; KEPT[me].a = pair[n % 2]; }",
    "for (uint256 i = 0; i <= n; i++) KEPT[me].a = records[me].a;",
    "KEPT[me] = n > 1 ? records[me] : books[me][books[me].length - 1];",
    "KEPT[me].take(records[me]);",
    "(KEPT[me].a, p0) = (records[me].a, p0);",
];

impl Generator {
    pub(super) fn relays(&mut self) {
        let (record, word) = (self.palette.record.clone(), self.palette.words[0].clone());
        let gift = Variable::new("gift", record, Owner::Me);
        let row = Variable::new("row", self.palette.row.clone(), Owner::Me);
        let item = Variable::new("item", self.palette.words[1].clone(), Owner::Me);
        let code = "own[who] = reveal(gift.a, who); sent[me][who] = own[who]; \
            records[who] = reveal(gift, who); rows[who] = reveal(row, who); \
            books[who].push(records[who]); lists[who].push(reveal(item, who)); \
            slips.push(slip); slip.shut = reveal(gift.a, admin);";
        self.fixed(GIVE, vec![gift, row, item], vec![], code);

        self.sections[Section::Library as usize].push(
            "function take(Record@me storage to, Record@me storage from) internal { to.a = from.a; }".into(),
        );
        let (mut copies, mut sum) = (String::new(), String::new());
        for kept in ["kept0", "kept1"] {
            self.sections[Section::Base as usize]
                .push(format!("mapping(address!x => Record@x) {kept};"));
            copies += &self.pick(&COPIES).replace("KEPT", kept).replace("WORD", &word.name());
            sum += &format!(
                "sum = sum * 3 + {}; ",
                self.convert(format!("{kept}[me].a"), &word, &UINT)
            );
        }
        self.fixed(RELAY, vec![], vec![], &copies);
        self.fixed(
            AUDIT,
            vec![],
            vec![Variable::new("sum", UINT, Owner::Me)],
            &format!("unchecked {{ {sum}}}"),
        );
    }

    fn fixed(&mut self, name: &str, params: Vec<Variable>, results: Vec<Variable>, code: &str) {
        let header = self.header(Role::Reentrant, Section::Random);
        let params = [params, header.params.clone()].concat();
        let function = Function { name: name.into(), role: Role::Fixed, params, results, ..header };
        self.open(&function, "external");
        self.line(code);
        self.close(function);
    }
}
