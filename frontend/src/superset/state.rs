//! A contract's state as the checker and the lowering see it: as variables and mappings of words.
//!
//! The first are the contract's own variables, in the schema's order. Then comes one for each way
//! to a private value, from a variable or from a storage pointer, with its keys and indexes as keys.

use rustc_hash::FxHashMap;

use super::ast::{Node, NodeId};
use super::behaviour::{Behaviour, Footprint};
use super::hierarchy::Hierarchy;
use super::marked::{Marked, Named};
use super::spelling::Spelling;
use super::ty::{DataLocation, Ty};
use crate::check::effects::{BALANCES, MEMORY, ReadWriteSet};
use crate::contract::{StateId, StateOwner, StateVar, Type};
use crate::program::Additive;
use crate::typed::Path;
use crate::verbatim::{Piece, Verbatim};

/// Where a way into storage starts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    Variable(StateId),
    /// A pointer, by the type of what it points to, whoever owns that.
    Pointer(String),
}

impl Root {
    pub fn pointer_to(marked: &Marked) -> Root {
        let layers = std::iter::successors(Some(marked.pointee()), |outer| match outer {
            Marked::Struct { .. } => None,
            _ => outer.inner().pop(),
        });
        let describe = |layer: &Marked| match layer {
            Marked::Struct { id, owner, .. } => format!("struct {id} {}", owner.is_some()),
            Marked::Array(_, length) => format!("array {length:?} of "),
            Marked::Mapping { key, .. } => format!("mapping {key:?} to "),
            Marked::Private(ty, ..) | Marked::Public(ty) => {
                format!("{ty:?} {:?}", layer.additive())
            }
            Marked::Pointer(_) => String::new(),
        };
        Root::Pointer(layers.map(describe).collect())
    }
}

/// A root, and the text of the members and indexes after it, with `[]` for each key.
pub type Route = (Root, String);

#[derive(Default)]
pub struct State<'a> {
    pub variables: Vec<Node<'a>>,
    ids: FxHashMap<NodeId, StateId>,
    /// These have one item for each id.
    pub declared: Vec<StateVar>,
    pub paths: Vec<Path>,
    pub texts: Vec<Verbatim>,
    /// The variable that each belongs to, unless a pointer leads there.
    pub roots: Vec<Option<StateId>>,
    /// Those with `<+>`.
    pub additive: FxHashMap<StateId, Additive>,
    /// The routes to private values.
    routes: Vec<(Route, StateId)>,
    /// The ids that foreign code may change, and those of them that a pointer to public data may.
    mutable: Vec<u32>,
    pointed: Vec<u32>,
}

/// A way into storage, while it is being followed.
#[derive(Clone)]
struct Walk {
    route: Route,
    name: String,
    text: Verbatim,
    keys: usize,
    path: Path,
    /// The route from the last type on the way that a pointer can have. Ways to one slot agree in it.
    class: Route,
}

impl<'a> State<'a> {
    pub fn new(hierarchy: &Hierarchy<'a>, spelling: &Spelling<'a>) -> State<'a> {
        let (ownership, mut state) = (hierarchy.ownership, State::default());
        let own = hierarchy.bases.iter().rev().flat_map(|base| base.children());
        state.variables = own.filter(|member| member.flag("stateVariable")).collect();
        let revealed = ownership.reveals.values().flatten();
        let mut named: Vec<NodeId> = revealed
            .filter_map(|it| if let Named::Variable(id) = it { Some(*id) } else { None })
            .collect();
        named.extend(&ownership.owners);
        named.sort();
        for constant in named.into_iter().filter_map(|id| hierarchy.ast.node(id)) {
            if constant.flag("constant") && !state.variables.contains(&constant) {
                state.variables.push(constant);
            }
        }
        for variable in state.variables.clone() {
            let (keys, ty) =
                shape(variable, hierarchy, spelling).unwrap_or((vec![], Type::Uint(256)));
            let mut text = Verbatim::default();
            text.push(variable.name());
            (0..keys.len()).for_each(|key| push_index(&mut text, key));
            let (name, span) = (variable.name().into(), variable.span());
            let declared =
                StateVar { name, keys, ty, owner: StateOwner::All, constant: None, span };
            let id =
                state.add(declared, Path::default(), text, Some(StateId(state.declared.len())));
            state.ids.insert(variable.id(), id);
            if !ownership.is_fixed(variable) {
                state.mutable.push(id.0 as u32);
                state.pointed.extend(variable.ty().location().map(|_| id.0 as u32));
            }
        }
        state.add_private(hierarchy, spelling);
        state
    }

    fn add(
        &mut self,
        declared: StateVar,
        path: Path,
        text: Verbatim,
        root: Option<StateId>,
    ) -> StateId {
        self.declared.push(declared);
        self.paths.push(path);
        self.texts.push(text);
        self.roots.push(root);
        StateId(self.declared.len() - 1)
    }

    fn add_private(&mut self, hierarchy: &Hierarchy<'a>, spelling: &Spelling<'a>) {
        let types = &hierarchy.ownership.types;
        let marked = |variable: Node<'a>| Some((variable, types.get(&variable.id())?));
        let mut pending = vec![];
        let mut pointees = vec![];
        for (variable, marked) in self
            .variables
            .iter()
            .copied()
            .chain(hierarchy.ast.nodes().filter(|it| it.str("storageLocation") == "storage"))
            .filter_map(marked)
        {
            let (mut text, mut name) = (Verbatim::default(), variable.name().to_owned());
            let root = match (self.id(variable), Root::pointer_to(marked)) {
                (Some(id), _) => {
                    text.push(variable.name());
                    Root::Variable(id)
                }
                (None, pointee) if !pointees.contains(&pointee) => {
                    text.pieces.push(Piece::Hole(0));
                    name = variable.get("typeName").map_or("", Node::text).into();
                    pointees.push(pointee.clone());
                    pointee
                }
                _ => continue,
            };
            let (keys, route) =
                (usize::from(matches!(root, Root::Pointer(_))), (root, String::new()));
            let walk =
                Walk { class: route.clone(), route, name, text, keys, path: Path::default() };
            pending.push((walk, marked.pointee(), variable.span()));
        }

        let mut classes: FxHashMap<Route, Vec<StateId>> = FxHashMap::default();
        pending.reverse();
        while let Some((mut walk, marked, span)) = pending.pop() {
            if let Some(pointee) = Some(Root::pointer_to(marked)).filter(|it| pointees.contains(it))
            {
                walk.class = (pointee, String::new());
            }
            match marked {
                Marked::Public(_) | Marked::Pointer(_) => {}
                Marked::Private(ty, owner, _) => {
                    let owner = match owner {
                        Named::Variable(id) => self.ids.get(id).map(|id| StateOwner::Variable(*id)),
                        _ => None,
                    };
                    let declared = StateVar {
                        name: walk.name,
                        keys: vec![Type::Uint(256); walk.keys],
                        ty: spelling.word(ty).unwrap_or(Type::Uint(256)),
                        // Each use of a path with keys names its own owner.
                        owner: owner.unwrap_or(StateOwner::Key(0)),
                        constant: None,
                        span,
                    };
                    let root = if let Root::Variable(id) = walk.route.0 { Some(id) } else { None };
                    let id = self.add(declared, walk.path, walk.text, root);
                    self.additive.extend(marked.additive().map(|it| (id, it)));
                    self.mutable.push(id.0 as u32);
                    self.routes.push((walk.route, id));
                    classes.entry(walk.class).or_default().push(id);
                }
                Marked::Struct { fields, .. } => pending.extend(
                    fields.iter().rev().map(|(name, field)| (walk.member(name), field, span)),
                ),
                Marked::Array(element, length) => {
                    walk.path.indexes.push((walk.keys, *length));
                    pending.push((walk.element(), element, span));
                }
                Marked::Mapping { value, .. } => pending.push((walk.element(), value, span)),
            }
        }
        for class in classes.values() {
            for id in class {
                self.paths[id.0].overlaps =
                    class.iter().copied().filter(|other| other != id).collect();
            }
        }
    }

    pub fn id(&self, variable: Node<'_>) -> Option<StateId> {
        self.ids.get(&variable.id()).copied()
    }

    /// The private values at the end of a route, or anywhere below it.
    pub fn below(&self, (root, steps): &Route) -> impl Iterator<Item = StateId> {
        let is_below = move |route: &Route| {
            let rest = route.1.strip_prefix(steps.as_str()).filter(|_| route.0 == *root);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        self.routes.iter().filter(move |(route, _)| is_below(route)).map(|(_, id)| *id)
    }

    pub fn access(&self, behaviour: &Behaviour) -> ReadWriteSet {
        let ids = |footprint: &Footprint| {
            let named =
                footprint.variables.iter().filter_map(|id| Some(self.ids.get(id)?.0 as u32));
            let all =
                self.mutable.iter().copied().chain([BALANCES]).filter(|_| footprint.everything);
            let pointed = self.pointed.iter().copied().filter(|_| footprint.pointed);
            named.chain(all).chain(pointed).chain(footprint.memory.then_some(MEMORY)).collect()
        };
        ReadWriteSet { reads: ids(&behaviour.reads), writes: ids(&behaviour.writes) }
    }
}

/// The keys and the value of a public variable that is a word, or a mapping of words to words.
pub fn shape(
    variable: Node<'_>,
    hierarchy: &Hierarchy<'_>,
    spelling: &Spelling<'_>,
) -> Option<(Vec<Type>, Type)> {
    let (mut keys, mut ty) = (vec![], variable.ty().at(DataLocation::Memory));
    while let Ty::Mapping(key, value) = ty {
        keys.push(spelling.plain(&key)?);
        ty = *value;
    }
    Some((keys, spelling.plain(&ty).filter(|_| !hierarchy.ownership.is_marked(variable))?))
}

fn push_index(text: &mut Verbatim, key: usize) {
    text.push("[");
    text.pieces.push(Piece::Hole(key));
    text.push("]");
}

impl Walk {
    fn step(&self, step: &str) -> Walk {
        let mut next = self.clone();
        next.route.1.push_str(step);
        next.class.1.push_str(step);
        next
    }

    fn member(&self, name: &str) -> Walk {
        let step = format!(".{name}");
        let mut next = self.step(&step);
        next.name.push_str(&step);
        next.text.push(&step);
        next
    }

    fn element(&self) -> Walk {
        let mut next = self.step("[]");
        push_index(&mut next.text, self.keys);
        next.keys += 1;
        next
    }
}
