//! What a random function can read and write: variables, and their fields and elements.

use super::function::{Role, Scope};
use super::types::{Home, Owner, Ty, Variable};
use super::{DIVISION, Generator, INDEX_RANGE, OVERFLOW};

/// The keys of a state variable. The last account among them owns the value.
#[derive(Clone, Copy, PartialEq)]
pub enum Keys {
    None,
    /// 0 or 1, so that different spellings often meet.
    Bit,
    Account,
    Accounts,
}

pub struct State {
    pub keys: Keys,
    pub variable: Variable,
}

#[derive(Clone)]
pub struct Place {
    /// It has `[#2]` for an index below 2, and `[#*]` for one below the array's length.
    text: String,
    pub ty: Ty,
    pub owner: Owner,
    pub home: Home,
    pub is_writable: bool,
    /// The position of its variable among the locals.
    pub local: Option<usize>,
}

impl State {
    pub fn declaration(&self) -> String {
        let Variable { name, ty, owner, .. } = &self.variable;
        let tagged = format!("mapping(address!x => {})", ty.marked("x"));
        match self.keys {
            Keys::None => format!("{} {name};", ty.marked(owner.name())),
            Keys::Bit => format!("mapping(uint256 => {}) {name};", ty.marked(owner.name())),
            Keys::Account => format!("{tagged} {name};"),
            Keys::Accounts => format!("mapping(address => {tagged}) {name};"),
        }
    }

    pub fn places(&self) -> Vec<Place> {
        let keys: &[_] = match self.keys {
            Keys::None => &[("", self.variable.owner)],
            Keys::Bit => &[("[#2]", self.variable.owner)],
            Keys::Account => &[
                ("[me]", Owner::Me),
                ("[msg.sender]", Owner::Me),
                ("[who]", Owner::Who),
                ("[boss]", Owner::Boss),
            ],
            Keys::Accounts => &[("[who][me]", Owner::Me), ("[me][who]", Owner::Who)],
        };
        let roots = keys.iter().map(|&(keys, owner)| Place {
            text: format!("{}{keys}", self.variable.name),
            home: Home::Storage,
            owner,
            ..Place::of(&self.variable, None)
        });
        roots.flat_map(Place::with_members).collect()
    }
}

impl Place {
    fn of(variable: &Variable, local: Option<usize>) -> Place {
        let Variable { name: text, ty, owner, home, is_writable } = variable.clone();
        Place { text, ty, owner, home, is_writable, local }
    }

    fn with_members(self) -> Vec<Place> {
        let member = |step: String, ty: &Ty, owner: Owner| Place {
            text: self.text.clone() + &step,
            ty: ty.clone(),
            owner: owner.within(self.owner),
            ..self.clone()
        };
        let members: Vec<Place> = match &self.ty {
            Ty::Struct(it) => it
                .fields
                .iter()
                .map(|it| member(format!(".{}", it.name), &it.ty, it.owner))
                .collect(),
            Ty::Array(element, length) => {
                let bound = length.map_or("*".into(), |length| length.to_string());
                vec![member(format!("[#{bound}]"), element, Owner::All)]
            }
            _ => vec![],
        };
        members.into_iter().flat_map(Place::with_members).chain([self]).collect()
    }

    /// Whether it is a whole variable.
    pub fn is_variable(&self) -> bool {
        !self.text.contains(['.', '['])
    }
}

impl Scope {
    fn reaches(&self, place: &Place) -> bool {
        let is_shared = place.home != Home::Storage && !place.ty.is_word();
        // The chain checks an index whichever private branch is taken.
        let may_revert = place.text.contains("#*");
        let is_stranger = match place.owner {
            Owner::Boss => !self.mine.contains(&Owner::Boss),
            Owner::Me => self.role == Role::Reentrant,
            _ => false,
        };
        !(is_shared && self.copies || may_revert && self.speculative || is_stranger)
    }

    pub fn may_write(&self, place: &Place) -> bool {
        let is_inner = |first| place.local.is_some_and(|local| local >= first);
        let is_mine = self.resolve(place.owner) == Owner::Me;
        place.is_writable
            && (place.local.is_some() || self.role.writes_state())
            && self.private_if.is_none_or(|first| {
                // Of storage, a private `if` assigns only what no key, index or pointer can reach.
                let is_plain =
                    place.home != Home::Storage || place.is_variable() && place.ty.is_word();
                is_plain && !place.ty.has_marks() && (is_mine || is_inner(first))
            })
    }
}

impl Generator {
    /// A random one of the places that `fits`, with its indexes chosen.
    pub(super) fn place(
        &mut self,
        scope: &Scope,
        fits: impl Fn(&Place) -> bool,
    ) -> Option<(String, Place)> {
        let locals = scope.locals.iter().enumerate();
        let locals = locals.flat_map(|(at, local)| Place::of(local, Some(at)).with_members());
        let is_option = |place: &Place| fits(place) && scope.reaches(place);
        let mut options: Vec<Place> = locals.filter(is_option).collect();
        if scope.sees_state && (options.is_empty() || self.rng.bool()) {
            options.extend(self.stored.iter().filter(|place| is_option(place)).cloned());
        }
        let place = self.rng.choice(options)?;
        let mut pieces = place.text.split("[#");
        let mut text = pieces.next()?.to_owned();
        for piece in pieces {
            let index = self.index(scope, &text, piece[..1].parse().ok());
            text += &format!("[{index}{}", &piece[1..]);
        }
        Some((text, place))
    }

    /// An index into `array`, most often within its bounds.
    pub(super) fn index(&mut self, scope: &Scope, array: &str, length: Option<usize>) -> String {
        let counter = scope.counter.as_ref().filter(|it| it.bound <= length.unwrap_or(2));
        let (text, faults) = match (length, self.rng.u8(..12), counter) {
            (Some(_), 3.., Some(counter)) => (counter.name.clone(), 0),
            (Some(length), 0..=6, _) => (self.rng.usize(..length).to_string(), 0),
            (Some(_), 7, _) if !scope.speculative && array != "table" && array != "vault" => {
                ("n".into(), INDEX_RANGE)
            }
            (Some(length), ..) => (format!("n % {length}"), 0),
            (None, 0..=2, _) => (format!("{array}.length - 1"), OVERFLOW),
            (None, 3..=6, _) => (format!("n % {array}.length"), DIVISION),
            (None, 7, _) => ("n".into(), INDEX_RANGE),
            (None, _, Some(counter)) => (counter.name.clone(), INDEX_RANGE),
            (None, ..) => ("0".into(), INDEX_RANGE),
        };
        self.draft.pending |= faults;
        text
    }
}
