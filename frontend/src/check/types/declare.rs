//! Declarations: the members of a contract, and variables with their owners.

use super::{Body, Checker, Meaning, Status};
use crate::contract::{CONSTRUCTOR, Enum, Mutability, StateId, StateOwner, StateVar, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Name, TypeName, Visibility};
use crate::typed::{Function, Local, Owner, Place, Stmt, StmtKind, Var};
use crate::word::U256;
use crate::{Code, Diagnostic, limits};

impl<'a> Checker<'a> {
    pub(super) fn contract(&mut self) {
        let syntax = self.syntax;
        let (constructors, others): (Vec<_>, Vec<_>) =
            syntax.functions.iter().partition(|function| function.name.text == CONSTRUCTOR);
        for extra in constructors.iter().skip(1) {
            self.report(Diagnostic::error(
                Code::DeclaredTwice,
                extra.name.span,
                "a contract has one constructor",
            ));
        }
        let functions: Vec<_> = [constructors.first().copied()]
            .into_iter()
            .chain(others.into_iter().map(Some))
            .collect();

        self.name_members(&functions);
        syntax.enums.iter().for_each(|declared| self.declare_enum(declared));
        syntax.state.iter().for_each(|declared| self.declare_state(declared));
        for (index, declared) in syntax.state.iter().enumerate() {
            match self.state_owner(declared) {
                Some(owner) => self.state[index].owner = owner,
                None => self.status[index] = Status::Invalid,
            }
        }
        for index in 0..syntax.state.len() {
            self.constant(StateId(index));
        }

        let headers: Vec<Body<'a>> = functions.iter().map(|syntax| self.header(*syntax)).collect();
        self.functions[0].body =
            (0..syntax.state.len()).filter_map(|i| self.initialiser(i)).collect();
        self.functions[0].damaged = std::mem::take(&mut self.body).damaged;
        for (index, header) in headers.into_iter().enumerate() {
            self.body = header;
            let mut statements = self.block(self.body.syntax.map_or(&[], |syntax| &syntax.body));
            let function = &mut self.functions[index];
            function.body.append(&mut statements);
            function.locals = std::mem::take(&mut self.body.locals);
            function.damaged |= self.body.damaged;
        }
    }

    fn name_members(&mut self, functions: &[Option<&'a ast::Function>]) {
        let syntax = self.syntax;
        let enums = syntax.enums.iter().enumerate().map(|(i, e)| (&e.name, Meaning::Enum(i)));
        let state = syntax.state.iter().enumerate().filter_map(|(i, declared)| {
            Some((declared.variable.name.as_ref()?, Meaning::Var(Var::State(StateId(i)))))
        });
        let functions = functions.iter().enumerate().skip(1);
        let functions = functions.filter_map(|(i, f)| Some((&(*f)?.name, Meaning::Function(i))));
        let mut members: Vec<(&Name, Meaning)> = enums.chain(state).chain(functions).collect();
        members.sort_by_key(|member| member.0.span);
        for (name, meaning) in members {
            let is_function = matches!(meaning, Meaning::Function(_));
            if is_function && name.text == syntax.name.text {
                let error = Diagnostic::error(
                    Code::DeclaredTwice,
                    name.span,
                    "a function cannot have its contract's name",
                );
                self.report(error.help("for a constructor, write `constructor(…)`"));
            }
            match *self.members.entry(&name.text).or_insert((meaning, name.span)) {
                (_, first) if first == name.span => {}
                (Meaning::Function(_), first) if is_function => {
                    self.report(
                        declared_twice(name, first)
                            .help("overloading is not supported; rename one"),
                    );
                }
                (_, first) => self.report(declared_twice(name, first)),
            }
        }
    }

    fn declare_enum(&mut self, declared: &ast::Enum) {
        if !(1..=256).contains(&declared.members.len()) {
            self.report(Diagnostic::error(
                Code::InvalidDeclaration,
                declared.name.span,
                "an enum has 1 to 256 members",
            ));
        }
        self.distinct(declared.members.iter());
        let members = declared.members.iter().map(|member| member.text.clone()).collect();
        self.enums.push(Enum { name: declared.name.text.clone(), members });
    }

    fn distinct<'n>(&mut self, names: impl Iterator<Item = &'n Name>) {
        let mut seen = rustc_hash::FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(&name.text, name.span) {
                self.report(declared_twice(name, first));
            }
        }
    }

    fn type_name(&mut self, name: &TypeName) -> Option<Type> {
        match name {
            TypeName::Builtin(ty) => Some(*ty),
            TypeName::Named(name) => match self.resolve(&name.text, name.span)? {
                Meaning::Enum(index) => Some(Type::Enum(index)),
                _ => {
                    self.error(Code::WrongKind, name.span, format!("`{}` is not a type", name.text))
                }
            },
        }
    }

    fn declare_state(&mut self, declared: &ast::StateVar) {
        let variable = &declared.variable;
        let errors = self.diagnostics.len();
        let keys: Vec<_> = variable.keys.iter().map(|(key, _)| self.type_name(key)).collect();
        let ty = self.type_name(&variable.ty);
        for (key, (_, tag)) in keys.iter().zip(&variable.keys) {
            if let (Some(key), Some(tag)) = (key, tag)
                && !key.is_address()
            {
                let message =
                    format!("only an `address` key takes a tag, and this is {}", self.show(*key));
                self.report(Diagnostic::error(Code::MisplacedOwner, tag.span, message));
            }
        }
        self.distinct(variable.keys.iter().filter_map(|(_, tag)| tag.as_ref()));
        let private = variable.owner.as_ref().is_some_and(|owner| owner.text != "all");
        let problem = match &declared.initialiser {
            _ if !keys.is_empty() && (variable.is_final || declared.is_constant) => {
                Some((Code::InvalidDeclaration, "a mapping cannot be `final` or `constant`"))
            }
            Some(_) if !keys.is_empty() => {
                Some((Code::InvalidDeclaration, "a mapping has no initialiser"))
            }
            _ if private && declared.is_constant => {
                Some((Code::MisplacedOwner, "a constant is public"))
            }
            Some(_) if private => Some((
                Code::InvalidDeclaration,
                "private state has no initialiser; assign it in the constructor",
            )),
            None if declared.is_constant => {
                Some((Code::UnknownConstant, "a constant needs a value"))
            }
            _ => None,
        };
        self.diagnostics
            .extend(problem.map(|(code, message)| Diagnostic::error(code, variable.span, message)));

        let invalid = self.diagnostics.len() > errors || ty.is_none() || keys.contains(&None);
        self.status.push(match declared.is_constant {
            _ if invalid => Status::Invalid,
            true => Status::Waiting,
            false => Status::Ready,
        });
        self.tagged.push(variable.keys.iter().map(|(_, tag)| tag.is_some()).collect());
        self.state.push(StateVar {
            name: name_of(variable),
            keys: keys.into_iter().flatten().collect(),
            ty: ty.unwrap_or(Type::Bool),
            owner: StateOwner::All,
            constant: None,
            span: variable.span,
        });
    }

    fn state_owner(&mut self, declared: &ast::StateVar) -> Option<StateOwner> {
        let Some(name) = &declared.variable.owner else { return Some(StateOwner::All) };
        let mut tags = declared.variable.keys.iter().map(|(_, tag)| tag.as_ref());
        if let Some(depth) = tags.position(|tag| tag.is_some_and(|tag| tag.text == name.text)) {
            return Some(StateOwner::Key(depth));
        }
        match self.declared_owner(name)? {
            Owner::All => Some(StateOwner::All),
            Owner::Of(Var::State(owner)) => Some(StateOwner::Variable(owner)),
            _ => self.fail(
                Diagnostic::error(Code::MisplacedOwner, name.span, "state cannot be `@me`")
                    .label("`me` is another account in each transaction")
                    .help(
                        "name a `final address` as the owner, or use `mapping(address!x => T@x)`",
                    ),
            ),
        }
    }

    /// `me`, `all`, or a public address variable.
    pub(super) fn owner(&mut self, name: &Name) -> Option<Owner> {
        let meaning = match name.text.as_str() {
            "all" => return Some(Owner::All),
            "me" => return Some(Owner::Me),
            text => self.resolve(text, name.span)?,
        };
        let is_public_address = match meaning {
            Meaning::Var(Var::Local(id)) => {
                let local = Some(&self.body.locals[id]).filter(|local| !local.invalid)?;
                local.ty.is_address() && !local.is_private()
            }
            Meaning::Var(Var::State(id)) if self.status[id.0] == Status::Invalid => return None,
            Meaning::Var(Var::State(id)) => {
                let declared = &self.syntax.state[id.0].variable;
                let public = declared.owner.as_ref().is_none_or(|owner| owner.text == "all");
                self.state[id.0].ty.is_address() && declared.keys.is_empty() && public
            }
            _ => false,
        };
        match meaning {
            Meaning::Var(var) if is_public_address => Some(Owner::Of(var)),
            _ => self.error(
                Code::InvalidOwner,
                name.span,
                format!("an owner is a public address, and `{}` is not", name.text),
            ),
        }
    }

    /// An owner in a type, which must never change.
    fn declared_owner(&mut self, name: &Name) -> Option<Owner> {
        let owner = self.owner(name)?;
        let (fixed, declaration) = match owner {
            Owner::Of(Var::Local(id)) => (self.body.locals[id].is_final, self.body.locals[id].span),
            Owner::Of(Var::State(id)) => {
                let declared = &self.syntax.state[id.0];
                (declared.is_constant || declared.variable.is_final, declared.variable.span)
            }
            _ => return Some(owner),
        };
        if !fixed {
            let message = format!("`{}` can change, so it cannot be an owner", name.text);
            let error = Diagnostic::error(Code::InvalidOwner, name.span, message)
                .related(declaration, "not `final`");
            self.report(
                error
                    .help("a ciphertext is for one account, so its owner is `final` or `constant`"),
            );
        }
        Some(owner)
    }

    /// The value of a constant, which is worked out when first asked for.
    pub(super) fn constant(&mut self, id: StateId) -> Option<U256> {
        let declared = &self.syntax.state[id.0];
        match self.status[id.0] {
            Status::Ready | Status::Invalid => return self.state[id.0].constant,
            Status::Evaluating => {
                return self.error(
                    Code::UnknownConstant,
                    declared.variable.span,
                    "this constant depends on itself",
                );
            }
            Status::Waiting => self.status[id.0] = Status::Evaluating,
        }
        let ty = self.state[id.0].ty;
        let value = declared.initialiser.as_ref().and_then(|syntax| {
            let value = limits::recurse(|| self.expect(syntax, ty))?;
            let value = self.known_value(&value);
            value.or_else(|| {
                self.error(
                    Code::UnknownConstant,
                    syntax.span,
                    "a constant needs a value known when compiling",
                )
            })
        });
        self.state[id.0].constant = value;
        self.status[id.0] = if value.is_some() { Status::Ready } else { Status::Invalid };
        value
    }

    fn initialiser(&mut self, index: usize) -> Option<Stmt> {
        let declared = &self.syntax.state[index];
        let syntax = declared.initialiser.as_ref()?;
        if declared.is_constant || self.status[index] == Status::Invalid {
            return None;
        }
        let (ty, span) = (self.state[index].ty, declared.variable.span);
        let value = self.expect(syntax, ty);
        let value = self.or_invalid(value, syntax.span);
        let var = Var::State(StateId(index));
        let targets = vec![Some(Place { var, keys: vec![], ty, owner: Owner::All, span })];
        let kind = StmtKind::Assign { targets, value, declares: false };
        Some(Stmt { kind, span: span.to(syntax.span) })
    }

    /// Declares a function's parameters and results, and returns the scope that holds them.
    fn header(&mut self, syntax: Option<&'a ast::Function>) -> Body<'a> {
        let (params, results) = syntax.map_or((&[][..], &[][..]), |f| (&f.params, &f.results));
        let visibility = syntax.map_or(Visibility::Public, |f| f.visibility);
        let damaged = self.syntax.damaged || syntax.is_some_and(|f| f.damaged);
        self.body = Body { syntax, scopes: vec![vec![]], damaged, ..Body::default() };
        for (position, variable) in params.iter().chain(results).enumerate() {
            let mut local = self.local(variable);
            let is_param = position < params.len();
            if let (Owner::Of(_), Some(owner)) = (local.owner, &variable.owner)
                && (is_param || visibility != Visibility::Internal)
            {
                let (what, why) = match is_param {
                    true => ("a parameter", "a private argument is encrypted for the sender"),
                    false => ("a public function's result", "a private result goes to the sender"),
                };
                let error = Diagnostic::error(
                    Code::MisplacedOwner,
                    owner.span,
                    format!("{what} is `@me` or `@all`"),
                );
                self.report(error.help(why));
                local.invalid = true;
            }
            if local.is_final && !is_param {
                self.report(Diagnostic::error(
                    Code::InvalidDeclaration,
                    variable.span,
                    "a result cannot be `final`",
                ));
            }
            self.declare(variable, local);
        }
        self.body.results = params.len()..self.body.locals.len();
        self.functions.push(Function {
            name: syntax.map_or(CONSTRUCTOR, |f| &f.name.text).to_owned(),
            doc: syntax.map(|f| f.doc.clone()).unwrap_or_default(),
            span: syntax.map_or(self.syntax.name.span, |f| f.name.span),
            visibility,
            mutability: syntax.map_or(Mutability::NonPayable, |f| f.mutability),
            locals: self.body.locals.clone(),
            param_count: params.len(),
            result_count: results.len(),
            body: vec![],
            damaged: false,
            lost_code: damaged,
        });
        std::mem::take(&mut self.body)
    }

    /// Checks the type of a local, which is not in scope yet.
    pub(super) fn local(&mut self, variable: &ast::Variable) -> Local {
        let (ty, owner) = if variable.keys.is_empty() {
            let owner =
                variable.owner.as_ref().map_or(Some(Owner::All), |n| self.declared_owner(n));
            (self.type_name(&variable.ty), owner)
        } else {
            (
                self.error(
                    Code::InvalidDeclaration,
                    variable.span,
                    "a mapping can only be a state variable",
                ),
                None,
            )
        };
        Local {
            name: name_of(variable),
            ty: ty.unwrap_or(Type::Bool),
            owner: owner.unwrap_or(Owner::All),
            is_final: variable.is_final,
            invalid: ty.is_none() || owner.is_none(),
            span: variable.span,
        }
    }

    /// Brings a local into scope.
    pub(super) fn declare(&mut self, variable: &'a ast::Variable, local: Local) -> usize {
        let id = self.body.locals.len();
        self.body.locals.push(local);
        if let Some(name) = &variable.name {
            let bearers = self.body.visible.entry(&name.text).or_default();
            let rival = bearers.last().copied().filter(|rival| *rival >= self.body.scope_start);
            bearers.push(id);
            self.body.scopes.last_mut().into_iter().for_each(|scope| scope.push(&name.text));
            self.diagnostics
                .extend(rival.map(|rival| declared_twice(name, self.body.locals[rival].span)));
        }
        id
    }

    /// Runs `check` in a new scope.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer_start = std::mem::replace(&mut self.body.scope_start, self.body.locals.len());
        self.body.scopes.push(vec![]);
        let checked = check(self);
        for name in self.body.scopes.pop().into_iter().flatten() {
            self.body.visible.get_mut(name).and_then(Vec::pop);
        }
        self.body.scope_start = outer_start;
        checked
    }
}

fn name_of(variable: &ast::Variable) -> String {
    variable.name.as_ref().map(|name| name.text.clone()).unwrap_or_default()
}

pub fn declared_twice(name: &Name, first: Span) -> Diagnostic {
    Diagnostic::error(Code::DeclaredTwice, name.span, format!("`{}` is declared twice", name.text))
        .related(first, "first declared here")
}
