//! Random well-typed contracts, and the property tests that use them.

mod additive;
pub mod differential;
mod expression;
mod leaks;
mod relay;
mod statement;
mod superset;

use fastrand::Rng;
use zkay::U256;
use zkay_frontend::contract::Type;

const KIND: Type = Type::Enum(0);
/// How many accounts call a contract, and write for one another.
const ACCOUNTS: usize = 3;

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Type,
    private: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// Pure and public; it may revert.
    Plain,
    /// A view with a private result, fit for a private expression.
    Inlined,
    /// Internal, and changes state.
    Mutator,
    /// Public, and only copies ciphertexts, so that it seldom reverts.
    Relay,
    Entry,
    View,
}

#[derive(Clone)]
struct Function {
    name: String,
    role: Role,
    params: Vec<Variable>,
    result: Variable,
    /// Whether it starts by refusing every caller but `owner`.
    owner_only: bool,
}

/// What holds at one point of a function.
#[derive(Clone)]
struct Scope {
    role: Role,
    locals: Vec<Variable>,
    result: Variable,
    /// Whether `owner`, and `who`, are known to be `me`.
    owner_is_me: bool,
    who_is_me: bool,
    /// Whether a private condition may be around.
    speculative: bool,
    /// In a private `if`, the number of locals declared outside it.
    private_if: Option<usize>,
    in_loop: bool,
}

/// A contract under construction.
#[derive(Clone)]
pub struct Generator {
    rng: Rng,
    /// A few types for each contract, so that its values meet.
    types: Vec<Type>,
    functions: Vec<Function>,
    lines: Vec<String>,
    names: usize,
    /// The variables that hold copies of other accounts' ciphertexts.
    relays: Vec<Variable>,
    /// The functions that those copies pass through.
    helpers: Vec<String>,
    /// Statements that would leak, each with the line before which it can go.
    leaks: Option<Vec<(usize, String)>>,
}

fn name(ty: Type) -> String {
    if ty == KIND { "Kind".into() } else { ty.name(&[]) }
}

fn is_integer(ty: Type) -> bool {
    matches!(ty, Type::Uint(_) | Type::Int(_))
}

/// An integer type, most often of a width at which a circuit changes its ways.
fn integer_type(rng: &mut Rng) -> Type {
    let bits = 8 * if rng.bool() { rng.u16(1..=32) } else { [1, 16, 31, 32][rng.usize(..4)] };
    if rng.bool() { Type::Uint(bits) } else { Type::Int(bits) }
}

/// A value of an integer type, most often at an edge.
fn integer(rng: &mut Rng, ty: Type) -> U256 {
    let bits = ty.word().bits();
    let near = U256::from(rng.u8(..3));
    ty.word().wrap(match rng.u8(..8) {
        0 | 1 => near,
        2 => U256::MAX - near,
        3 => (U256::ONE << (bits - 1)) + near - U256::ONE,
        4 => (U256::ONE << rng.usize(..bits)) + near - U256::ONE,
        5 => U256::from(rng.u8(..)),
        _ => U256::from_limbs([(); 4].map(|()| rng.u64(..))),
    })
}

impl Variable {
    fn declaration(&self) -> String {
        format!("{}{} {}", name(self.ty), if self.private { "@me" } else { "" }, self.name)
    }
}

impl Generator {
    /// The contract of a seed, with this many general public functions.
    pub fn contract(seed: u64, entries: usize, with_leaks: bool) -> Generator {
        let mut rng = Rng::with_seed(seed);
        let mut types: Vec<Type> = (0..3).map(|_| integer_type(&mut rng)).collect();
        types.push([Type::Bool, Type::Bool, KIND, Type::Address][rng.usize(..4)]);
        let [a, b, c, d] = [0, 1, 2, 3].map(|index| name(types[index]));
        let head = format!(
            "pragma zkay ^0.2.0;
            contract Random {{
            enum Kind {{ A, B, C }}
            final address public owner;
            {a} public p0; {b} public p1; {c} public p2; {d} public p3;
            {a}@owner public s0; {b}@owner public s1; {c}@owner public s2; {d}@owner public s3;
            mapping(address!x => {a}@x) public own;
            mapping(address => mapping(address!x => {a}@x)) public sent;
            mapping(address!x => bool@x) public flag;
            mapping(uint8 => {b}@owner) public vault;
            mapping(uint8 => {c}) public table;
            constructor() {{ owner = me; }}"
        );
        let lines = head.lines().map(|line| line.trim().to_owned()).collect();
        let leaks = with_leaks.then(Vec::new);
        let (functions, relays, helpers) = Default::default();
        let mut generator =
            Generator { rng, types, functions, lines, names: 0, relays, helpers, leaks };
        for role in
            [Role::Plain, Role::Inlined, Role::Inlined, Role::Mutator, Role::View, Role::Relay]
        {
            generator.function(role);
        }
        (0..entries).for_each(|_| generator.function(Role::Entry));
        generator.finish_relays();
        generator.lines.push("}".into());
        generator
    }

    pub fn source(&self) -> String {
        self.lines.join("\n")
    }

    fn one_in(&mut self, odds: u8) -> bool {
        self.rng.u8(..odds) == 0
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> Option<T> {
        self.rng.choice(options).cloned()
    }

    fn any_type(&mut self) -> Type {
        self.types[self.rng.usize(..self.types.len())]
    }

    fn variable(&mut self, may_be_private: bool) -> Variable {
        self.names += 1;
        let private = may_be_private && !self.one_in(3);
        Variable { name: format!("v{}", self.names), ty: self.any_type(), private }
    }

    fn function(&mut self, role: Role) {
        let params: Vec<_> =
            (0..self.rng.usize(1..=2)).map(|_| self.variable(role != Role::Plain)).collect();
        let mut result = self.variable(role != Role::Plain);
        result.private |= role == Role::Inlined;
        let modifiers = match role {
            Role::Plain => "internal pure",
            Role::Inlined => "internal view",
            Role::Mutator => "internal",
            Role::Relay | Role::Entry => "public",
            Role::View => "public view",
        };
        let list: Vec<String> = params.iter().map(Variable::declaration).collect();
        let name = format!("f{}", self.functions.len());
        let (list, returns) = (list.join(", "), result.declaration());
        self.lines.push(format!(
            "function {name}(address who, {list}) {modifiers} returns ({returns}) {{"
        ));
        let mut scope = Scope {
            role,
            locals: params.iter().chain([&result]).cloned().collect(),
            result: result.clone(),
            owner_is_me: false,
            who_is_me: false,
            speculative: role == Role::Inlined,
            private_if: None,
            in_loop: false,
        };
        // An internal one would lock the other accounts out of all its callers.
        let owner_only = matches!(role, Role::Entry | Role::View) && self.one_in(3);
        if owner_only {
            self.lines.push("require(owner == me);".into());
            scope.owner_is_me = true;
        }
        if role == Role::Relay {
            (0..3).for_each(|_| self.relay(&scope));
        } else {
            for _ in 0..self.rng.usize(1..=3) {
                self.statement(&mut scope, 2);
            }
            if !self.one_in(4) {
                self.give_back(&scope);
            }
        }
        self.lines.push("}".into());
        self.functions.push(Function { name, role, params, result, owner_only });
    }
}
