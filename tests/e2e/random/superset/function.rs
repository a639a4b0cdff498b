//! Random functions, modifiers and constructors.

use super::types::{ADDRESS, BOOL, BYTE, Home, Owner, Ty, Variable, list};
use super::{Draft, Faults, Generator, Place, Section};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Pure and public; it may revert.
    Plain,
    /// It has a private result, and is fit for a private expression.
    Inlined,
    /// In the library, and changes storage through a pointer.
    Pointer,
    /// Changes a struct or an array in its caller's memory.
    Filler,
    /// Internal, and changes state.
    Mutator,
    Modifier,
    /// Public and needs no proof, so a contract can call it.
    Reentrant,
    Constructor,
    Entry,
    View,
    /// Public, and the same in every contract.
    Fixed,
}

#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub role: Role,
    pub section: Section,
    /// The last two are `address who` and `uint8 n`.
    pub params: Vec<Variable>,
    pub results: Vec<Variable>,
    pub is_payable: bool,
    pub is_overridden: bool,
    /// For a modifier, whether it runs its function twice.
    pub repeats: bool,
    /// The owners that its caller had better be. An internal function takes that for granted.
    pub assumed: Vec<Owner>,
    /// Some words of state that it changes.
    pub changed: Vec<(String, Place)>,
    pub faults: Faults,
    /// For each of its lines that can fail in several ways, those ways.
    pub races: Vec<Faults>,
}

/// The counter of the innermost loop.
#[derive(Clone)]
pub struct Counter {
    pub name: String,
    pub ty: Ty,
    /// It stays below this.
    pub bound: usize,
}

/// What holds at one point of a function.
#[derive(Clone)]
pub struct Scope {
    pub role: Role,
    pub locals: Vec<Variable>,
    /// How many more variables are on the stack.
    pub hidden: usize,
    pub results: Vec<Variable>,
    pub sees_state: bool,
    pub is_payable: bool,
    /// The owners that are known to be `me`.
    pub mine: Vec<Owner>,
    /// Whether code here may need a proof.
    pub proves: bool,
    /// Whether a private condition may be around.
    pub speculative: bool,
    /// In a private `if`, the number of locals declared outside it.
    pub private_if: Option<usize>,
    pub unchecked: bool,
    /// Whether a struct or an array must be new, and not one that is in memory already.
    pub copies: bool,
    pub counter: Option<Counter>,
}

impl Role {
    pub fn writes_state(self) -> bool {
        !matches!(self, Role::Plain | Role::Inlined | Role::Pointer | Role::Filler | Role::View)
    }

    pub fn is_public(self) -> bool {
        matches!(self, Role::Reentrant | Role::Entry | Role::View)
    }
}

impl Scope {
    fn of(function: &Function) -> Scope {
        let named = function.results.iter().filter(|result| !result.name.is_empty());
        let params = &function.params[..function.params.len() - 2];
        Scope {
            role: function.role,
            locals: params.iter().chain(named.clone()).cloned().collect(),
            hidden: function.results.len() - named.count(),
            results: function.results.clone(),
            sees_state: function.section >= Section::Base,
            is_payable: function.is_payable,
            mine: function.assumed.clone(),
            proves: !matches!(function.role, Role::Plain | Role::Reentrant),
            speculative: function.role == Role::Inlined,
            private_if: None,
            unchecked: false,
            copies: false,
            counter: None,
        }
    }

    /// Whether `me` is an account.
    pub fn has_sender(&self) -> bool {
        self.sees_state && self.role != Role::Reentrant
    }

    pub fn resolve(&self, owner: Owner) -> Owner {
        if self.mine.contains(&owner) { Owner::Me } else { owner }
    }

    pub fn knowing(&self, owner: Owner) -> Scope {
        Scope { mine: [&self.mine[..], &[owner]].concat(), ..self.clone() }
    }
}

impl Generator {
    pub(super) fn all_functions(&mut self, entries: usize) {
        for section in [Section::Free, Section::Library] {
            for role in [Role::Plain, Role::Inlined, Role::Inlined, Role::Filler] {
                self.helper(role, section, vec![]);
            }
        }
        self.helper(Role::Pointer, Section::Library, vec![]);
        self.helper(Role::Pointer, Section::Library, vec![]);
        (0..3).for_each(|_| self.reentrant());
        self.overrides(Role::Inlined);
        self.helper(Role::Mutator, Section::Base, vec![]);
        self.helper(Role::Mutator, Section::Base, vec![Owner::Admin]);
        (0..4).for_each(|form| self.modifier(form));
        self.overrides(Role::Mutator);
        self.constructors();
        let is_helper = |it: &&Function| {
            !matches!(it.role, Role::Modifier | Role::Constructor) && !it.is_overridden
        };
        for helper in self.functions.iter().filter(is_helper).cloned().collect::<Vec<_>>() {
            self.entry(Role::Entry, Some(&helper));
        }
        for _ in 0..entries {
            let role = if self.one_in(6) { Role::View } else { Role::Entry };
            self.entry(role, None);
        }
    }

    pub(super) fn variable(&mut self, may_be_private: bool, with_slip: bool) -> Variable {
        let ty = self.any_type(with_slip);
        let is_private = may_be_private && !ty.has_marks() && !self.one_in(4);
        Variable::new(self.fresh_name(), ty, if is_private { Owner::Me } else { Owner::All })
    }

    /// A function with random parameters and results, and no code yet.
    pub(super) fn header(&mut self, role: Role, section: Section) -> Function {
        let with_slip = matches!(role, Role::Mutator | Role::Entry | Role::View);
        let (params, results) = match role {
            Role::Reentrant => (0, 0),
            Role::Modifier | Role::Constructor => (1, 0),
            Role::Plain | Role::Inlined => (self.rng.usize(1..=2), 1),
            Role::View => (self.rng.usize(..2), self.rng.usize(1..=2)),
            Role::Pointer | Role::Filler => (2, self.rng.usize(..2)),
            _ => self.pick(&[(1, 0), (2, 0), (1, 1), (1, 1), (2, 1), (1, 2)]),
        };
        let mut variables =
            |count| (0..count).map(|_| self.variable(role != Role::Plain, with_slip)).collect();
        let (mut params, mut results): (Vec<_>, Vec<_>) = (variables(params), variables(results));
        for param in params.iter_mut().filter(|param| !param.ty.is_word()) {
            param.is_writable = false;
            param.owner = if role == Role::Inlined { Owner::Me } else { param.owner };
            param.home =
                if role.is_public() && self.rng.bool() { Home::Calldata } else { Home::Memory };
        }
        let aggregate = self.pick(&[self.palette.record.clone(), self.palette.row.clone()]);
        let changed = Variable::new(self.fresh_name(), aggregate, Owner::Me);
        match role {
            Role::Inlined => results[0].owner = Owner::Me,
            Role::Filler => {
                params[0] = changed;
                // A struct or an array that it returns could be the one that it is given.
                results.retain(|result| result.ty.is_word());
            }
            Role::Pointer => {
                params[0] = Variable { home: Home::Storage, ..changed };
                if self.rng.bool() {
                    params[1] = Variable { name: self.fresh_name(), ..params[0].clone() };
                }
            }
            _ => {}
        }
        if self.one_in(3) {
            results.iter_mut().for_each(|result| result.name.clear());
        }
        params.extend(
            [("who", ADDRESS), ("n", BYTE)]
                .map(|(name, ty)| Variable::new(name, ty, Owner::All).frozen()),
        );
        let (assumed, changed, faults, races) = Default::default();
        let (name, is_payable) =
            (format!("f{}", self.functions.len()), role == Role::Entry && self.one_in(6));
        let (is_overridden, repeats) = (false, false);
        Function {
            name,
            role,
            section,
            params,
            results,
            is_payable,
            is_overridden,
            repeats,
            assumed,
            changed,
            faults,
            races,
        }
    }

    /// Starts the text of a function.
    pub(super) fn open(&mut self, function: &Function, attributes: &str) {
        let Function { name, params, results, .. } = function;
        let returns = match list(results, Variable::declaration) {
            list if list.is_empty() => list,
            list => format!(" returns ({list})"),
        };
        self.line(format!(
            "function {name}({}) {attributes}{returns} {{",
            list(params, Variable::declaration)
        ));
    }

    pub(super) fn close(&mut self, function: Function) {
        self.line("}");
        let Draft { lines, faults, mut races, .. } = std::mem::take(&mut self.draft);
        races.sort_unstable();
        races.dedup();
        self.sections[function.section as usize].extend(lines);
        self.functions.push(Function { faults, races, ..function });
    }

    /// Random code, with a call of `callee` somewhere in it.
    fn body(&mut self, scope: &mut Scope, callee: Option<&Function>) {
        let depth = if scope.role.is_public() { 2 } else { 1 };
        if callee.is_none() && (scope.role != Role::Inlined || self.rng.bool()) {
            self.statements(scope, depth);
        }
        match callee {
            Some(callee) if callee.role == Role::Reentrant => self.reentry(scope),
            Some(callee) => self.call_statement(scope, callee),
            None => Some(()),
        }
        .expect("every helper can be called");
        if scope.role != Role::Inlined && (callee.is_some() || self.one_in(4)) {
            self.assignment(scope);
        }
        if scope.results.first().is_some_and(|result| result.name.is_empty() || !self.one_in(3)) {
            self.give_back(scope);
        }
    }

    fn helper(&mut self, role: Role, section: Section, assumed: Vec<Owner>) {
        let function = Function { assumed, ..self.header(role, section) };
        let visibility = if section == Section::Free { "" } else { "internal " };
        let mutability = if matches!(role, Role::Pointer | Role::Mutator) { "" } else { "pure" };
        self.open(&function, &format!("{visibility}{mutability}"));
        self.body(&mut Scope::of(&function), None);
        self.close(function);
    }

    /// A virtual function, and its overrides, each of which calls `super`.
    fn overrides(&mut self, role: Role) {
        let (header, mut previous) = (self.header(role, Section::Base), None);
        let mutability = if role == Role::Inlined { "view " } else { "" };
        for (section, attributes) in [
            (Section::Base, "virtual"),
            (Section::Left, "virtual override"),
            (Section::Right, "virtual override"),
            (Section::Random, "override(Left, Right)"),
        ] {
            let function =
                Function { section, is_overridden: section != Section::Random, ..header.clone() };
            self.open(&function, &format!("internal {mutability}{attributes}"));
            self.body(&mut Scope::of(&function), previous.as_ref());
            self.close(function);
            previous = self.functions.last().cloned();
        }
    }

    fn reentrant(&mut self) {
        let mut function = self.header(Role::Reentrant, Section::Base);
        let mut scope = Scope::of(&function);
        self.open(&function, "external");
        for _ in 0..2 {
            let (target, place) = self.place(&scope, |it| it.ty.is_word()).unwrap();
            let value =
                self.value(&scope, &place.ty, place.owner, 1).filter(|value| *value != target);
            self.line(
                value.map_or(format!("delete {target};"), |value| format!("{target} = {value};")),
            );
            function.changed.push((target, place));
        }
        self.statement(&mut scope, 1);
        self.close(function);
    }

    fn modifier(&mut self, form: u8) {
        let mut modifier = self.header(Role::Modifier, Section::Base);
        let mut scope = Scope { hidden: 2, ..Scope::of(&modifier) };
        self.line(format!(
            "modifier {}({}) {{",
            modifier.name,
            list(&modifier.params, Variable::declaration)
        ));
        if form < 2 || self.rng.bool() {
            self.statement(&mut scope, 0);
        }
        let condition = self.expr(&scope, &BOOL, false, 1).text;
        modifier.repeats = form == 3 && self.rng.bool();
        match form {
            2 => self.line(format!("if ({condition} || n > 1) {{ _; }}")),
            3 if modifier.repeats => self.line(format!("_; if ({condition}) _;")),
            3 => self.line(format!("if ({condition} && n < 2) return; _;")),
            _ => self.line("_;"),
        }
        if form == 1 || form > 1 && self.rng.bool() {
            self.assignment(&scope);
        }
        self.close(modifier);
    }

    /// The constructors, which take care not to revert.
    fn constructors(&mut self) {
        let mut base = self.header(Role::Constructor, Section::Base);
        base.params[0] = Variable::new("seed", self.palette.words[0].clone(), Owner::Me);
        let declarations = list(&base.params, Variable::declaration);
        self.line(format!("constructor(IPeer other, {declarations}) {{"));
        self.line("peer = other; s0 = seed ^ own[me]; own[who] = reveal(seed, who);");
        self.close(base.clone());

        let mut heir = self.header(Role::Constructor, Section::Random);
        heir.params.insert(0, base.params[0].clone());
        let declarations = list(&heir.params, Variable::declaration);
        let seed = self.pick(&["seed", "~seed", "seed / 2 + 1", "n > 1 ? seed : seed >> 1"]);
        self.line(format!(
            "constructor(IPeer other, {declarations}) payable Base(other, {seed}, who, n) {{"
        ));
        let Variable { name, ty, .. } = heir.params[1].clone();
        let scope = Scope { locals: vec![], ..Scope::of(&heir) }.knowing(Owner::Admin);
        let fits = |it: &Place| it.ty == ty && it.owner == Owner::Admin && it.is_variable();
        if let Some((target, _)) = self.place(&scope, fits) {
            self.line(format!("{target} = {name};"));
        }
        self.close(heir);
    }

    fn entry(&mut self, role: Role, callee: Option<&Function>) {
        let mut function = self.header(role, Section::Random);
        let mut attributes = vec![self.pick(&["public", "external"]).to_owned()];
        attributes.extend(function.is_payable.then(|| "payable".into()));
        attributes.extend((role == Role::View).then(|| "view".into()));
        let needs_admin = callee.is_some_and(|callee| !callee.assumed.is_empty());
        if needs_admin || self.one_in(4) {
            attributes.push(self.pick(&["onlyAdmin", "only(admin)"]).into());
            function.assumed.push(Owner::Admin);
        } else if self.one_in(8) {
            attributes.push("only(who)".into());
            function.assumed.push(Owner::Who);
        }
        let mut hidden = attributes.iter().filter(|it| it.contains('(')).count();
        if role == Role::Entry && callee.is_none() && hidden == 0 && self.one_in(3) {
            let modifier = self.pick(&self.with_role(Role::Modifier));
            if modifier.repeats {
                // solc's two code generators disagree on what these hold in a second run.
                function.params.iter_mut().for_each(|param| param.is_writable = false);
                function.results.iter_mut().for_each(|result| result.name.clear());
            }
            let unnamed = Function { results: vec![], ..function.clone() };
            let arguments = self.arguments(&Scope::of(&unnamed), &modifier).unwrap();
            attributes.push(format!("{}({})", modifier.name, arguments.join(", ")));
            hidden += 3;
        }
        let mut scope = Scope::of(&function);
        scope.hidden += hidden;
        self.open(&function, &attributes.join(" "));
        self.body(&mut scope, callee);
        self.close(Function { assumed: scope.mine, ..function });
    }
}
