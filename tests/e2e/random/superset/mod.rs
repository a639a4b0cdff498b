//! Random well-typed contracts in Solidity 0.8 with owners, and the property tests that use them.

mod aggregate;
mod call;
mod differential;
mod expression;
mod function;
mod leaks;
mod place;
mod reference;
mod relay;
mod statement;
mod types;

use std::rc::Rc;

use fastrand::Rng;
use zkay_frontend::contract::Type;

use super::{KIND, integer_type};
use function::{Function, Role, Scope};
use place::{Keys, Place, State};
pub(super) use reference::{unmarked, word};
use types::{ADDRESS, BOOL, Owner, Struct, Ty, Variable, list};

/// Ways to fail, as bits.
type Faults = u8;
const OVERFLOW: Faults = 1;
const DIVISION: Faults = 2;
const ENUM_RANGE: Faults = 4;
const INDEX_RANGE: Faults = 8;
/// A `require`, a `revert` or an empty `pop`.
const REFUSAL: Faults = 16;

/// A part of the file. `Random` inherits from `Left` and `Right`, and each of those from `Base`.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Section {
    Free,
    Library,
    Base,
    Left,
    Right,
    Random,
}

/// An event or an error.
#[derive(Clone)]
struct Message {
    name: String,
    params: Vec<Variable>,
}

/// The types of one contract. They are few, so that its values meet.
struct Palette {
    /// Three integers, a `bytesN`, and a `bool`, an enum or an address.
    words: Vec<Ty>,
    /// A struct without marks.
    record: Ty,
    /// A struct whose fields have their own.
    slip: Ty,
    /// An array of a fixed size.
    row: Ty,
}

/// The function under construction.
#[derive(Default)]
struct Draft {
    lines: Vec<String>,
    /// How the line under construction can fail.
    pending: Faults,
    faults: Faults,
    races: Vec<Faults>,
}

/// A contract under construction.
struct Generator {
    rng: Rng,
    palette: Palette,
    state: Vec<State>,
    /// All that the state holds, at every depth.
    stored: Vec<Place>,
    events: Vec<Message>,
    errors: Vec<Message>,
    functions: Vec<Function>,
    sections: [Vec<String>; 6],
    draft: Draft,
    names: usize,
    /// If leaks will be planted, what holds at each line that has been kept free for one.
    sites: Option<Vec<Scope>>,
}

impl Palette {
    fn new(rng: &mut Rng) -> Palette {
        let mut words: Vec<Ty> = (0..3).map(|_| Ty::Word(integer_type(rng))).collect();
        words.push(Ty::Bytes(if rng.bool() { rng.u16(1..=32) } else { [1, 32][rng.usize(..2)] }));
        words.push([BOOL, BOOL, Ty::Word(KIND), ADDRESS][rng.usize(..4)].clone());
        let mut any = || words[rng.usize(..words.len())].clone();
        let (other, open, element, last) = (any(), any(), any(), any());
        let structure = |name, fields| Ty::Struct(Rc::new(Struct { name, fields }));
        let other = if rng.u8(..4) == 0 { other.array(Some(2)) } else { other };
        let first = Variable::new("a", words[0].clone(), Owner::All);
        let record = structure("Record", vec![first, Variable::new("b", other, Owner::All)]);
        let last = if rng.u8(..4) == 0 { record.clone() } else { last };
        let fields = vec![
            Variable::new("shut", words[0].clone(), Owner::Admin),
            Variable::new("open", open, Owner::All),
            Variable::new("more", last, Owner::Admin),
        ];
        let row = element.array(Some(rng.usize(2..=3)));
        Palette { slip: structure("Slip", fields), words, record, row }
    }

    fn state(&self) -> Vec<State> {
        let Palette { words, record, slip, row } = self;
        let first = &words[0];
        let mut state = vec![];
        let mut declare = |name: &str, keys, ty: &Ty, owner| {
            state.push(State { keys, variable: Variable::new(name, ty.clone(), owner) })
        };
        for (index, ty) in words.iter().enumerate() {
            declare(&format!("p{index}"), Keys::None, ty, Owner::All);
            declare(&format!("s{index}"), Keys::None, ty, Owner::Admin);
        }
        declare("table", Keys::Bit, &words[2], Owner::All);
        declare("vault", Keys::Bit, &words[1], Owner::Admin);
        declare("notice", Keys::None, record, Owner::All);
        declare("file", Keys::None, record, Owner::Admin);
        declare("shelf", Keys::None, row, Owner::Admin);
        declare("slip", Keys::None, slip, Owner::All);
        declare("slips", Keys::None, &slip.array(None), Owner::All);
        declare("own", Keys::Account, first, Owner::Me);
        declare("sent", Keys::Accounts, first, Owner::Me);
        declare("records", Keys::Account, record, Owner::Me);
        declare("rows", Keys::Account, row, Owner::Me);
        declare("lists", Keys::Account, &words[1].array(None), Owner::Me);
        declare("books", Keys::Account, &record.array(None), Owner::Me);
        state
    }
}

fn definition(ty: &Ty) -> String {
    let Ty::Struct(it) = ty else { unreachable!() };
    let fields: String = it.fields.iter().map(|field| field.field() + "; ").collect();
    format!("struct {} {{ {fields}}}", it.name)
}

impl Generator {
    /// The contract of a seed. It has an entry point for each helper, and `entries` more.
    fn contract(seed: u64, entries: usize, with_sites: bool) -> Generator {
        let mut rng = Rng::with_seed(seed);
        let palette = Palette::new(&mut rng);
        let state = palette.state();
        let stored = state.iter().flat_map(State::places).collect();
        let (events, errors, functions, sections, draft, names) = Default::default();
        let sites = with_sites.then(Vec::new);
        let mut generator = Generator {
            rng,
            palette,
            state,
            stored,
            events,
            errors,
            functions,
            sections,
            draft,
            names,
            sites,
        };
        generator.messages();
        generator.all_functions(entries);
        generator.relays();
        generator
    }

    fn messages(&mut self) {
        let who = Variable::new("who", ADDRESS, Owner::All);
        for index in 0..4 {
            let mut params = vec![who.clone()];
            for name in ["x", "y"] {
                let ty = self.any_type(true);
                let owner = self.pick(&[Owner::All, Owner::Me, Owner::Who, Owner::Admin]);
                let owner = if ty.has_marks() || index == 0 { Owner::All } else { owner };
                params.push(Variable::new(name, ty, owner));
            }
            self.events.push(Message { name: format!("Logged{index}"), params });
        }
        for index in 0..2 {
            let params = vec![who.clone(), Variable::new("x", self.any_word(), Owner::All)];
            self.errors.push(Message { name: format!("Failed{index}"), params });
        }
    }

    fn source(&self) -> String {
        let [free, library, base, left, right, random] =
            self.sections.each_ref().map(|lines| lines.join("\n"));
        let state = self.state.iter().map(State::declaration);
        let events = self.events.iter().map(|Message { name, params }| {
            format!("event {name}(address indexed who, {});", list(&params[1..], Variable::field))
        });
        let errors = self.errors.iter().map(|Message { name, params }| {
            format!("error {name}({});", list(params, Variable::field))
        });
        let declarations = state.chain(events).chain(errors).collect::<Vec<_>>().join("\n");
        format!(
            include_str!("frame.zkay"),
            record = definition(&self.palette.record),
            slip = definition(&self.palette.slip),
            declarations = declarations,
            free = free,
            library = library,
            base = base,
            left = left,
            right = right,
            random = random,
        )
    }

    /// Ends a line. Solidity leaves open which of two failures in one comes first.
    fn line(&mut self, text: impl Into<String>) {
        let faults = std::mem::take(&mut self.draft.pending);
        self.draft.faults |= faults;
        self.draft.races.extend((faults.count_ones() > 1).then_some(faults));
        self.draft.lines.push(text.into());
    }

    fn one_in(&mut self, odds: u8) -> bool {
        self.rng.u8(..odds) == 0
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    fn fresh_name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    fn any_word(&mut self) -> Ty {
        self.palette.words[self.rng.usize(..self.palette.words.len())].clone()
    }

    fn any_type(&mut self, with_slip: bool) -> Ty {
        match self.rng.u8(..16) {
            0 | 1 => self.palette.record.clone(),
            2 => self.palette.row.clone(),
            3 if with_slip => self.palette.slip.clone(),
            _ => self.any_word(),
        }
    }

    fn integer_word(&mut self) -> Type {
        self.palette.words[self.rng.usize(..3)].integer().unwrap()
    }

    /// The functions of a role that code outside their own chain of overrides can call.
    fn with_role(&self, role: Role) -> Vec<Function> {
        self.functions.iter().filter(|it| it.role == role && !it.is_overridden).cloned().collect()
    }
}
