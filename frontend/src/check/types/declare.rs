//! Declarations: the members of a contract, and variables with their owners.

use super::{Checker, FunctionScope, Resolution, Symbol};
use crate::contract::{CONSTRUCTOR, Enum, Mutability, StateId, StateOwner, StateVar, Type};
use crate::program::Additive;
use crate::source::Span;
use crate::syntax::ast::{self, Name, TypeName, Visibility};
use crate::typed::{
    Function, Local, Owner, PerFunction, Place, SourceFunctionId, SourceLocalId, Stmt, StmtKind,
    Var,
};
use crate::word::U256;
use crate::{Code, Diagnostic, limits};

impl<'a> Checker<'a> {
    pub(super) fn contract(&mut self) {
        let syntax = self.syntax;
        let (constructors, others): (Vec<_>, Vec<_>) =
            syntax.functions.iter().partition(|function| function.name.text == CONSTRUCTOR);
        for extra in constructors.iter().skip(1) {
            let message = "a contract has one constructor";
            self.report(Diagnostic::error(Code::DeclaredTwice, extra.name.span, message));
        }
        let functions: Vec<_> = [constructors.first().copied()]
            .into_iter()
            .chain(others.into_iter().map(Some))
            .collect();

        self.collect_members(&functions);
        syntax.enums.iter().for_each(|declared| self.declare_enum(declared));
        syntax.state.iter().for_each(|declared| self.declare_state(declared));
        for (index, declared) in syntax.state.iter().enumerate() {
            match self.state_owner(declared) {
                Some(owner) => self.state[index].owner = owner,
                None => self.resolution[index] = Resolution::Invalid,
            }
        }
        for index in 0..syntax.state.len() {
            self.constant(StateId(index));
        }

        let scopes: PerFunction<FunctionScope<'a>> =
            functions.iter().map(|syntax| self.signature(*syntax)).collect();
        self.functions[SourceFunctionId::CONSTRUCTOR].body =
            (0..syntax.state.len()).filter_map(|i| self.initialiser(StateId(i))).collect();
        self.functions[SourceFunctionId::CONSTRUCTOR].has_errors =
            std::mem::take(&mut self.scope).has_errors;
        for (id, scope) in scopes.into_iter_enumerated() {
            self.scope = scope;
            let mut stmts = self.block(self.scope.syntax.map_or(&[], |syntax| &syntax.body));
            let function = &mut self.functions[id];
            function.body.append(&mut stmts);
            function.locals = std::mem::take(&mut self.scope.locals);
            function.has_errors |= self.scope.has_errors;
        }
    }

    fn collect_members(&mut self, functions: &[Option<&'a ast::Function>]) {
        let syntax = self.syntax;
        let enums = syntax.enums.iter().enumerate().map(|(i, e)| (&e.name, Symbol::Enum(i)));
        let state = syntax.state.iter().enumerate().filter_map(|(i, declared)| {
            Some((declared.variable.name.as_ref()?, Symbol::Var(Var::State(StateId(i)))))
        });
        let functions = functions.iter().enumerate().skip(1);
        let functions = functions
            .filter_map(|(i, f)| Some((&(*f)?.name, Symbol::Function(SourceFunctionId::new(i)))));
        let mut members: Vec<(&Name, Symbol)> = enums.chain(state).chain(functions).collect();
        members.sort_by_key(|member| member.0.span);
        for (name, symbol) in members {
            let is_function = matches!(symbol, Symbol::Function(_));
            if is_function && name.text == syntax.name.text {
                let message = "a function cannot have its contract's name";
                let error = Diagnostic::error(Code::DeclaredTwice, name.span, message);
                self.report(error.help("for a constructor, write `constructor(…)`"));
            }
            match *self.members.entry(&name.text).or_insert((symbol, name.span)) {
                (_, first) if first == name.span => {}
                (Symbol::Function(_), first) if is_function => {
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
            let message = "an enum has 1 to 256 members";
            self.report(Diagnostic::error(Code::InvalidDeclaration, declared.name.span, message));
        }
        self.check_distinct(declared.members.iter());
        let members = declared.members.iter().map(|member| member.text.clone()).collect();
        self.enums.push(Enum { name: declared.name.text.clone(), members });
    }

    fn check_distinct<'n>(&mut self, names: impl Iterator<Item = &'n Name>) {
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
                Symbol::Enum(index) => Some(Type::Enum(index)),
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
        self.check_distinct(variable.keys.iter().filter_map(|(_, tag)| tag.as_ref()));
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
        self.resolution.push(match declared.is_constant {
            _ if invalid => Resolution::Invalid,
            true => Resolution::Pending,
            false => Resolution::Resolved,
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
        let symbol = match name.text.as_str() {
            "all" => return Some(Owner::All),
            "me" => return Some(Owner::Me),
            text => self.resolve(text, name.span)?,
        };
        let is_public_address = match symbol {
            Symbol::Var(Var::Local(id)) => {
                let local = Some(&self.scope.locals[id]).filter(|local| !local.invalid)?;
                local.ty.is_address() && !local.is_private()
            }
            Symbol::Var(Var::State(id)) if self.resolution[id.0] == Resolution::Invalid => {
                return None;
            }
            Symbol::Var(Var::State(id)) => {
                let declared = &self.syntax.state[id.0].variable;
                let public = declared.owner.as_ref().is_none_or(|owner| owner.text == "all");
                self.state[id.0].ty.is_address() && declared.keys.is_empty() && public
            }
            _ => false,
        };
        match symbol {
            Symbol::Var(var) if is_public_address => Some(Owner::Of(var)),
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
            Owner::Of(Var::Local(id)) => {
                (self.scope.locals[id].is_final, self.scope.locals[id].span)
            }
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

    /// The value of a constant, which is evaluated on first use.
    pub(super) fn constant(&mut self, id: StateId) -> Option<U256> {
        let declared = &self.syntax.state[id.0];
        match self.resolution[id.0] {
            Resolution::Resolved | Resolution::Invalid => return self.state[id.0].constant,
            Resolution::Evaluating => {
                let message = "this constant depends on itself";
                return self.error(Code::UnknownConstant, declared.variable.span, message);
            }
            Resolution::Pending => self.resolution[id.0] = Resolution::Evaluating,
        }
        let ty = self.state[id.0].ty;
        let value = declared.initialiser.as_ref().and_then(|syntax| {
            let value = limits::recurse(|| self.expect_type(syntax, ty))?;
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
        self.resolution[id.0] =
            if value.is_some() { Resolution::Resolved } else { Resolution::Invalid };
        value
    }

    fn initialiser(&mut self, id: StateId) -> Option<Stmt> {
        let declared = &self.syntax.state[id.0];
        let syntax = declared.initialiser.as_ref()?;
        if declared.is_constant || self.resolution[id.0] == Resolution::Invalid {
            return None;
        }
        let (ty, span) = (self.state[id.0].ty, declared.variable.span);
        let value = self.expect_type(syntax, ty);
        let value = self.or_invalid(value, syntax.span);
        let var = Var::State(id);
        let targets = vec![Some(Place { var, keys: vec![], ty, owner: Owner::All, span })];
        let kind = StmtKind::Assign { targets, value, declares: false };
        Some(Stmt { kind, span: span.to(syntax.span) })
    }

    /// Declares a function's parameters and results, and returns the scope that holds them.
    fn signature(&mut self, syntax: Option<&'a ast::Function>) -> FunctionScope<'a> {
        let (params, results) = syntax.map_or((&[][..], &[][..]), |f| (&f.params, &f.results));
        let visibility = syntax.map_or(Visibility::Public, |f| f.visibility);
        let has_errors = self.syntax.has_errors || syntax.is_some_and(|f| f.has_errors);
        self.scope =
            FunctionScope { syntax, blocks: vec![vec![]], has_errors, ..FunctionScope::default() };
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
                let message = format!("{what} is `@me` or `@all`");
                let error = Diagnostic::error(Code::MisplacedOwner, owner.span, message);
                self.report(error.help(why));
                local.invalid = true;
            }
            if local.is_final && !is_param {
                let message = "a result cannot be `final`";
                self.report(Diagnostic::error(Code::InvalidDeclaration, variable.span, message));
            }
            let id = self.declare(variable, local);
            if !is_param {
                self.scope.results.push(id);
            }
        }
        self.functions.push(Function {
            name: syntax.map_or(CONSTRUCTOR, |f| &f.name.text).to_owned(),
            doc: syntax.map(|f| f.doc.clone()).unwrap_or_default(),
            span: syntax.map_or(self.syntax.name.span, |f| f.name.span),
            visibility,
            mutability: syntax.map_or(Mutability::NonPayable, |f| f.mutability),
            locals: self.scope.locals.clone(),
            param_count: params.len(),
            result_count: results.len(),
            body: vec![],
            has_errors: false,
            has_syntax_errors: has_errors,
        });
        std::mem::take(&mut self.scope)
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
            opaque: None,
            name: name_of(variable),
            ty: ty.unwrap_or(Type::Bool),
            owner: owner.unwrap_or(Owner::All),
            additive: variable.is_additive.then_some(Additive::Notes),
            is_final: variable.is_final,
            invalid: ty.is_none() || owner.is_none(),
            span: variable.span,
        }
    }

    /// Brings a local into scope.
    pub(super) fn declare(&mut self, variable: &'a ast::Variable, local: Local) -> SourceLocalId {
        let id = self.scope.locals.push(local);
        if let Some(name) = &variable.name {
            let same_name = self.scope.visible.entry(&name.text).or_default();
            let previous =
                same_name.last().copied().filter(|previous| *previous >= self.scope.block_start);
            same_name.push(id);
            self.scope.blocks.last_mut().into_iter().for_each(|scope| scope.push(&name.text));
            self.diagnostics.extend(
                previous.map(|previous| declared_twice(name, self.scope.locals[previous].span)),
            );
        }
        id
    }

    /// Runs `check` in a new scope.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer_start =
            std::mem::replace(&mut self.scope.block_start, self.scope.locals.next_idx());
        self.scope.blocks.push(vec![]);
        let checked = check(self);
        for name in self.scope.blocks.pop().into_iter().flatten() {
            self.scope.visible.get_mut(name).and_then(Vec::pop);
        }
        self.scope.block_start = outer_start;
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
