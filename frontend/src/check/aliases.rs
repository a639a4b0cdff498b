//! Which address variables are known to be equal, to each other or to `me`.

use std::collections::BTreeMap;

use crate::limits;
use crate::typed::{Owner, Var};

/// What is known at one point of a function.
#[derive(Clone, Debug, Default)]
pub struct Aliases {
    /// Disjoint sets of two or more equal accounts.
    classes: Vec<Vec<Owner>>,
    /// Whether no path gets here.
    unreachable: bool,
}

impl Aliases {
    fn class(&self, account: Owner) -> Option<usize> {
        self.classes.iter().position(|class| class.contains(&account))
    }

    pub fn same(&self, a: Owner, b: Owner) -> bool {
        a == b || self.class(a).is_some_and(|class| self.classes[class].contains(&b))
    }

    /// `Me` for any owner that provably is.
    pub fn canonical(&self, owner: Owner) -> Owner {
        if self.same(owner, Owner::Me) { Owner::Me } else { owner }
    }

    pub fn equate(&mut self, a: Owner, b: Owner) {
        if !self.same(a, b) {
            self.make_room([a, b]);
            let mut take = |account| match self.class(account) {
                Some(class) => self.classes.swap_remove(class),
                None => vec![account],
            };
            let merged = [take(a), take(b)].concat();
            self.classes.push(merged);
        }
    }

    /// Bounds the size of the classes, on which the checker's time depends. Forgetting an alias is
    /// sound. The locals declared last go first, and state variables only after all of those.
    fn make_room(&mut self, kept: [Owner; 2]) {
        while self.classes.iter().map(Vec::len).sum::<usize>() + kept.len() > limits::ALIASES {
            let others = self.classes.iter().flatten().filter(|account| !kept.contains(account));
            let last = others.max_by_key(|it| (matches!(it, Owner::Of(Var::Local(_))), *it));
            let Some(&Owner::Of(last)) = last else { return };
            self.forget(|var| var == last);
        }
    }

    pub fn forget(&mut self, changed: impl Fn(Var) -> bool) {
        self.classes.retain_mut(|class| {
            class.retain(|account| !matches!(account, Owner::Of(var) if changed(*var)));
            class.len() > 1
        });
    }

    /// What a callee knows, given the account that each of its parameters gets.
    pub fn passed(&self, arguments: &[(Owner, Owner)]) -> Aliases {
        let mut known = Aliases { unreachable: false, ..self.clone() };
        known.forget(|var| matches!(var, Var::Local(_)));
        let is_global = |it: &&Owner| !matches!(it, Owner::Of(Var::Local(_)));
        for (at, (param, argument)) in arguments.iter().enumerate() {
            let class = self.class(*argument).map_or(&[][..], |class| &self.classes[class]);
            let global = class.iter().chain([argument]).find(is_global);
            let earlier = arguments[..at].iter().find(|(_, other)| self.same(*other, *argument));
            if let Some(equal) = global.or(earlier.map(|(param, _)| param)) {
                known.equate(*param, *equal);
            }
        }
        known
    }

    /// Marks the code that follows as unreachable, and returns what was known.
    pub fn end_path(&mut self) -> Aliases {
        let known = self.clone();
        self.unreachable = true;
        known
    }

    /// Keeps what is also known on another path to the same point.
    pub fn join(&mut self, other: Aliases) {
        if self.unreachable && !other.unreachable {
            *self = other;
        } else if self.unreachable == other.unreachable && self.classes != other.classes {
            let mut pairs: BTreeMap<(usize, usize), Vec<Owner>> = BTreeMap::new();
            for (mine, class) in self.classes.iter().enumerate() {
                for &account in class {
                    if let Some(theirs) = other.class(account) {
                        pairs.entry((mine, theirs)).or_default().push(account);
                    }
                }
            }
            self.classes = pairs.into_values().filter(|class| class.len() > 1).collect();
        }
    }
}
