//! Types with their owners.

use super::ast::NodeId;
use super::ty::Ty;
use crate::program::Additive;
use crate::typed::Owner;
use crate::word::U256;

/// An owner, as a mark names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Named {
    Me,
    /// The address in a variable, a parameter or an event's argument.
    Variable(NodeId),
    /// The key of the mapping whose type is this node.
    Key(NodeId),
    /// What a key or an argument has turned out to be.
    Account(Owner),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Marked {
    /// A type with no private value in it. Inside another, a reference type is one in memory.
    Public(Ty),
    /// The flag is for `<+>`.
    Private(Ty, Named, bool),
    Struct {
        id: NodeId,
        /// The owner of all its fields, unless they have their own marks.
        owner: Option<Named>,
        fields: Vec<(String, Marked)>,
    },
    Array(Box<Marked>, Option<U256>),
    Mapping {
        id: NodeId,
        key: Ty,
        value: Box<Marked>,
    },
    /// A pointer to storage of one of the last three.
    Pointer(Box<Marked>),
}

impl Marked {
    pub fn is_public(&self) -> bool {
        matches!(self, Marked::Public(_))
    }

    /// Any word of the sender's, as a type to compute in.
    pub fn word(ty: Ty) -> Marked {
        Marked::Private(ty, Named::Me, false)
    }

    /// How it is held if it has `<+>`, until the checker knows better.
    pub fn additive(&self) -> Option<Additive> {
        matches!(self, Marked::Private(.., true)).then_some(Additive::Notes)
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self, Marked::Struct { .. } | Marked::Array(..) | Marked::Mapping { .. })
    }

    pub fn pointee(&self) -> &Marked {
        if let Marked::Pointer(pointee) = self { pointee } else { self }
    }

    /// The types directly inside it, each once.
    pub fn inner(&self) -> Vec<&Marked> {
        match self {
            Marked::Public(_) | Marked::Private(..) => vec![],
            Marked::Struct { fields, .. } => fields.iter().map(|(_, field)| field).collect(),
            Marked::Array(inner, _) | Marked::Pointer(inner) => vec![inner],
            Marked::Mapping { value, .. } => vec![value],
        }
    }

    /// The number of its [parts](Marked::parts), if that is fixed.
    pub fn part_count(&self) -> Option<usize> {
        match self {
            Marked::Struct { fields, .. } => fields
                .iter()
                .try_fold(0usize, |sum, (_, it)| Some(sum.saturating_add(it.part_count()?))),
            Marked::Array(element, length) => {
                Some(element.part_count()?.saturating_mul((*length)?.saturating_to()))
            }
            Marked::Mapping { .. } => None,
            _ => Some(1),
        }
    }

    /// Each field or element of a struct or a fixed array, with the text that selects it.
    pub fn members(&self) -> Vec<(String, &Marked)> {
        match self {
            Marked::Struct { fields, .. } => {
                fields.iter().map(|(name, field)| (format!(".{name}"), field)).collect()
            }
            Marked::Array(element, Some(length)) => (0..length.saturating_to::<usize>())
                .map(|at| (format!("[{at}]"), &**element))
                .collect(),
            _ => vec![],
        }
    }

    /// What a value outside storage is split into: each private value, and each largest piece
    /// without one.
    pub fn parts(&self) -> Vec<(String, &Marked)> {
        if !self.is_aggregate() {
            return vec![(String::new(), self)];
        }
        let members = self.members().into_iter().flat_map(|(outer, member)| {
            member.parts().into_iter().map(move |(inner, part)| (format!("{outer}{inner}"), part))
        });
        members.collect()
    }

    pub fn owners(&self) -> Vec<Named> {
        match self {
            Marked::Private(_, owner, _) => vec![*owner],
            _ => self.inner().into_iter().flat_map(Marked::owners).collect(),
        }
    }

    pub fn substitute(&self, new: &impl Fn(Named) -> Named) -> Marked {
        let inner = |marked: &Marked| Box::new(marked.substitute(new));
        match self {
            Marked::Public(_) => self.clone(),
            Marked::Private(ty, owner, sums) => Marked::Private(ty.clone(), new(*owner), *sums),
            Marked::Struct { id, owner, fields } => Marked::Struct {
                id: *id,
                owner: owner.map(new),
                fields: fields.iter().map(|(name, it)| (name.clone(), *inner(it))).collect(),
            },
            Marked::Array(element, length) => Marked::Array(inner(element), *length),
            Marked::Mapping { id, key, value } => {
                Marked::Mapping { id: *id, key: key.clone(), value: inner(value) }
            }
            Marked::Pointer(pointee) => Marked::Pointer(inner(pointee)),
        }
    }

    /// Walks two types that Solidity takes for one. Gives the owners that stand in the same places,
    /// or nothing if one type is private or additive where the other is not, or they tag different keys.
    pub fn pair_owners(&self, other: &Marked) -> Option<Vec<(Named, Named)>> {
        match (self, other) {
            (Marked::Public(_), Marked::Public(_)) => Some(vec![]),
            (Marked::Private(_, a, _), Marked::Private(_, b, _)) => {
                (self.additive() == other.additive()).then(|| vec![(*a, *b)])
            }
            _ if std::mem::discriminant(self) != std::mem::discriminant(other) => None,
            _ => {
                let inner = self.inner().into_iter().zip(other.inner());
                let pairs = inner.map(|(a, b)| a.pair_owners(b)).collect::<Option<Vec<_>>>()?;
                let mut pairs = pairs.concat();
                if let (Marked::Mapping { id: a, .. }, Marked::Mapping { id: b, .. }) =
                    (self, other)
                {
                    let (a, b) = (Named::Key(*a), Named::Key(*b));
                    pairs.retain(|pair| *pair != (a, b));
                    pairs.iter().all(|pair| pair.0 != a && pair.1 != b).then_some(())?;
                }
                Some(pairs)
            }
        }
    }
}
