//! What the printer must know of the user's files, once solc's tree is gone.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use index_vec::{IndexVec, define_index_type};

use super::edits::Edit;
use super::marks::Stripped;
use super::spelling::Symbol;
use crate::contract::StateId;
use crate::program::{Function, OpaqueType, Verbatim};
use crate::source::Span;

define_index_type! {
    /// An index into [`Plan::homes`].
    pub struct HomeId = u32;
}

#[derive(Debug, Default)]
pub struct Plan {
    pub files: Vec<FilePlan>,
    pub homes: IndexVec<HomeId, Home>,
    /// That of the contract itself.
    pub home: Option<HomeId>,
    /// That of each function of the typed tree.
    pub function_homes: Vec<HomeId>,
    pub types: IndexVec<OpaqueType, TypeName>,
    /// How to name each enum.
    pub enums: Vec<String>,
    /// How to reach each of the typed tree's state variables.
    pub paths: Vec<PathText>,
    pub unchecked: Vec<Span>,
    /// The names that a local must not hide.
    pub members: BTreeSet<String>,
    /// The names that a file must import before generated code can use them.
    pub symbols: BTreeMap<String, Symbol>,
    /// How each of the contract's entries meets the outside.
    pub doors: Vec<Door>,
}

#[derive(Debug)]
pub struct FilePlan {
    pub unit: String,
    pub stripped: Stripped,
    /// The edits that both builds have.
    pub edits: Vec<Edit>,
    /// The names that it declares or imports.
    pub names: BTreeSet<String>,
}

/// A scope that takes generated functions. Each goes where its source was, since its text means
/// what it does only there.
#[derive(Debug)]
pub struct Home {
    pub file: usize,
    /// Where new members go.
    pub end: usize,
    pub kind: HomeKind,
    /// Members that both builds add to it.
    pub members: Vec<String>,
}

#[derive(Debug)]
pub enum HomeKind {
    /// With its bases, itself included.
    Contract(Vec<HomeId>),
    Library(String),
    File,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeName {
    pub name: String,
    pub location: Option<&'static str>,
}

#[derive(Debug)]
pub struct PathText {
    pub text: Verbatim,
    /// The variable of the schema that it starts at.
    pub variable: Option<usize>,
    /// For a `private` address: its contract, and the call by which the others read it.
    pub accessor: Option<(HomeId, Verbatim)>,
}

#[derive(Debug)]
pub enum Door {
    /// The user's constructor, whose parameters start and whose body opens at these offsets, only
    /// gains the links. One is added if there is none.
    Linked(Option<(usize, bool, usize)>),
    /// The constructor is generated, with these calls of its bases.
    Constructor(Vec<Verbatim>),
    /// The user's function keeps its header, and this body gives way to a call with these arguments.
    Forward(Range<usize>, Vec<String>),
    /// A new function takes its place, since the ABI changes.
    Wrapper {
        name: String,
        /// For each result, its type if it has parts, and the text that selects each part.
        results: Vec<(Option<String>, Vec<String>)>,
    },
}

/// How one generated function calls another.
pub enum Route<'a> {
    Direct,
    Library(&'a str),
    /// The callee is in a contract that the caller's does not inherit. The call goes to a virtual
    /// function of the caller's, which the most derived contract overrides.
    Through(HomeId),
}

impl Route<'_> {
    pub fn name(&self, function: &str) -> String {
        match self {
            Route::Direct => function.into(),
            Route::Library(library) => format!("{library}.{function}"),
            Route::Through(home) => format!("{function}_from{}", home.index()),
        }
    }
}

impl Plan {
    pub fn home_of(&self, function: &Function) -> HomeId {
        self.function_homes[function.source]
    }

    pub fn route(&self, caller: &Function, callee: &Function) -> Route<'_> {
        let (from, to) = (self.home_of(caller), self.home_of(callee));
        match (&self.homes[from].kind, &self.homes[to].kind) {
            (_, HomeKind::Library(name)) if from != to => Route::Library(name),
            (HomeKind::Contract(bases), HomeKind::Contract(_)) if !bases.contains(&to) => {
                Route::Through(from)
            }
            _ => Route::Direct,
        }
    }

    /// The text by which `function` reaches a state variable, with a hole for each key.
    pub fn path(&self, id: StateId, function: &Function) -> &Verbatim {
        match &self.paths[id.0] {
            PathText { accessor: Some((home, call)), .. } if *home != self.home_of(function) => {
                call
            }
            path => &path.text,
        }
    }
}
