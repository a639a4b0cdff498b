//! `<+>` values: what can be done to them unopened, and which of them a hidden factor reaches.

use petgraph::graphmap::UnGraphMap;
use petgraph::visit::{Dfs, Walker};
use rustc_hash::FxHashSet;
use zkay_ir::additive::ELGAMAL_BITS;

use super::{Checker, Held, Labelled, Origin, PrivacyFacts};
use crate::contract::{Mutability, StateId, Type};
use crate::operator::Operator;
use crate::program::Additive;
use crate::source::Span;
use crate::typed::{Contract, Owner, Part, SourceFunctionId};
use crate::word::BinaryOp;
use crate::{Code, Diagnostic};

#[derive(Default)]
pub struct Facts {
    /// Joins the variables that must be held alike, since no circuit can convert between them.
    alike: UnGraphMap<Origin, ()>,
    /// The variables that an account other than the owner may write.
    pub contested: FxHashSet<StateId>,
    /// Those that can be given a value of weight 1 or less.
    rewritten: FxHashSet<StateId>,
    /// Each [`Origin::Choice`] that has turned out to become an ordinary ciphertext.
    pub(super) ordinary: FxHashSet<Origin>,
}

impl PrivacyFacts {
    /// Puts each variable that a product can reach or come from in ElGamal. Tells whether there is one.
    pub(super) fn assign_elgamal(&mut self, contract: &mut Contract) -> bool {
        let alike = &mut self.additive.alike;
        if !alike.contains_node(Origin::Product) {
            return false;
        }
        for &id in contract.additive.keys() {
            let overlaps = contract.overlaps(id).iter();
            alike.extend(overlaps.map(|other| (Origin::State(id), Origin::State(*other))));
        }
        for origin in Dfs::new(&*alike, Origin::Product).iter(&*alike) {
            match origin {
                Origin::State(id) => drop(contract.additive.insert(id, Additive::ElGamal)),
                Origin::Local(function, id) => {
                    contract.functions[function].locals[id].additive = Some(Additive::ElGamal);
                }
                _ => {}
            }
        }
        true
    }

    /// Warns of each sum or scaling that reaches state which nothing resets.
    pub(super) fn warn_of_growth(&self, contract: &Contract, diagnostics: &mut Vec<Diagnostic>) {
        let is_rewritten = |id: StateId| {
            contract.overlaps(id).iter().chain([&id]).any(|it| self.additive.rewritten.contains(it))
        };
        for &start in self.copies.keys() {
            let Origin::Growth(span) = start else { continue };
            let (mut pending, mut seen, mut stuck) = (vec![start], FxHashSet::default(), None);
            while let Some(origin) = pending.pop() {
                if let Origin::State(id) = origin
                    && !is_rewritten(id)
                {
                    stuck = Some(stuck.map_or(id, |other: StateId| other.min(id)));
                }
                pending.extend(
                    self.copies.get(&origin).into_iter().flatten().filter(|it| seen.insert(**it)),
                );
            }
            diagnostics.extend(stuck.map(|id| {
                let name = &contract.state[id.0].name;
                let message =
                    format!("this can make `{name}` heavier, and its owner cannot rewrite it");
                Diagnostic::warning(Code::GrowingWeight, span, message).help(
                    "past a limit such sums and products revert; give the owner a function that \
                     spends from the value, or sets it",
                )
            }));
        }
    }
}

impl Checker<'_> {
    /// Whether the chain can compute on `<+>` values here. That writes storage, and shows.
    pub(super) fn computes_on_chain(&self) -> bool {
        self.function().mutability > Mutability::View && self.condition.is_none()
    }

    pub(super) fn link(&mut self, origins: &[Origin]) {
        let is_variable =
            |it: &&Origin| matches!(it, Origin::State(_) | Origin::Local(..) | Origin::Product);
        let variables: Vec<Origin> = origins.iter().filter(is_variable).copied().collect();
        self.facts.additive.alike.extend(variables.windows(2).map(|pair| (pair[0], pair[1])));
    }

    /// Records that all that a value of another account's comes from must be held alike.
    pub(super) fn link_if_anothers(&mut self, value: &Labelled) {
        if value.held.additive().is_some() && matches!(value.owner, Owner::Of(_)) {
            self.link(&value.origins);
        }
    }

    pub(super) fn note_additive_store(&mut self, value: &Labelled, target: Origin) {
        let origins = [&value.origins[..], &[target]].concat();
        self.link_if_anothers(&Labelled { origins, ..value.clone() });
        let (Origin::State(id), false) =
            (target, self.function_id == SourceFunctionId::CONSTRUCTOR)
        else {
            return;
        };
        if value.owner != Owner::Me {
            let overlaps = self.contract.overlaps(id).iter();
            self.facts.additive.contested.extend(overlaps.chain([&id]));
        }
        if value
            .origins
            .iter()
            .all(|origin| matches!(origin, Origin::ForAnother | Origin::Choice(..)))
        {
            self.facts.additive.rewritten.insert(id);
        }
    }

    /// Checks that a value can come to be `held` so, under the same owner.
    pub(super) fn convert(&mut self, value: Labelled, held: Held) -> Labelled {
        if held == Held::Cipher {
            let choices = value.origins.iter().filter(|it| matches!(it, Origin::Choice(..)));
            self.facts.additive.ordinary.extend(choices);
        }
        let fits = value.owner == Owner::All || value.is_poisoned || value.held == held;
        if fits || value.held == Held::Undecided || held == Held::Undecided {
            return value;
        } else if value.owner == Owner::Me {
            self.needs_proof(value.span);
        } else {
            let change = match (value.held, held) {
                (Held::Cipher, _) => "give this value `<+>`",
                (_, Held::Cipher) => "take `<+>` from this value",
                _ => "widen this `<+>` value",
            };
            let message = format!("only {} can {change}", self.name(value.owner));
            let help = "that opens it; declare both sides with the same type, and both with `<+>` or both without";
            self.diagnostics
                .push(Diagnostic::error(Code::AdditiveOperation, value.span, message).help(help));
        }
        Labelled::fresh(value.owner, value.span)
    }

    /// How the chain holds whichever arm a public condition chooses.
    pub(super) fn common_holding(
        &mut self,
        arms: [&Labelled; 2],
        part: &mut Part,
        choice: Origin,
        span: Span,
    ) -> Held {
        let private = || arms.iter().filter(|arm| arm.owner != Owner::All).map(|arm| arm.held);
        let has_cipher = private().any(|held| held == Held::Cipher);
        part.additive = private().find_map(Held::additive).filter(|_| !has_cipher);
        part.is_deferred = self.contract.first_additive.is_some()
            && !self.ordinary.contains(&choice)
            && matches!(part.owner, Owner::Of(_))
            && private().all(|held| held == Held::Undecided);
        if !part.is_deferred {
            return Held::of(part.additive, part.ty);
        }
        self.encrypt(part.owner, span);
        Held::Undecided
    }

    /// The result of an operator, if no `<+>` operand of it need be opened, or none can be.
    pub(super) fn additive_operation(
        &mut self,
        operator: Operator,
        operands: &[Labelled; 2],
        span: Span,
    ) -> Option<Labelled> {
        let Operator::Word(op @ (BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul)) = operator else {
            return None;
        };
        let sums = operands.iter().filter(|it| it.held.additive().is_some() && !it.is_poisoned);
        let Some(&Labelled { owner, held: held @ Held::Additive(additive, ty), .. }) =
            sums.min_by_key(|it| it.owner == Owner::Me)
        else {
            return self.revealed_operation(operands, span);
        };
        let private = operands.iter().filter(|it| it.owner != Owner::All).count();
        let stored = operands.iter().filter(|it| it.held.additive().is_some()).count();
        if owner == Owner::Me {
            // One factor can be too heavy, and ElGamal soon out of reach. So for those the owner opens
            // her values wherever she can.
            let is_light = op != BinaryOp::Mul && additive == Additive::Notes;
            let is_plain = operands
                .iter()
                .all(|it| it.owner == Owner::All || it.owner == owner && it.held == held);
            let is_possible = is_plain
                && (op != BinaryOp::Mul || private == 1)
                && (is_light || !self.loops.is_empty())
                && self.computes_on_chain();
            if !is_possible || self.contract.is_checked(span) {
                return None;
            }
        } else if let Some(error) = self.refusal(op == BinaryOp::Mul && stored == 2, owner, span) {
            self.diagnostics.push(error);
            return Some(Labelled { is_poisoned: true, ..Labelled::fresh(owner, span) });
        }
        let mut origins = operands.clone().map(|it| self.flow_to(it, owner, held).origins).concat();
        if op == BinaryOp::Mul && private == 2 {
            self.hidden_factor(ty, span);
            origins.push(Origin::Product);
        } else if (op == BinaryOp::Mul || stored == 2) && additive == Additive::Notes {
            // One warning is enough for an expression and its operands.
            origins.retain(|origin| !matches!(origin, Origin::Growth(_)));
            origins.push(Origin::Growth(span));
        }
        origins.sort();
        origins.dedup();
        let result = Labelled { origins, held, ..Labelled::fresh(owner, span) };
        self.link_if_anothers(&result);
        Some(result)
    }

    /// The same for operands that are public, or revealed to one account. The circuit has them all.
    fn revealed_operation(&mut self, operands: &[Labelled; 2], span: Span) -> Option<Labelled> {
        let owner = operands[0].owner.max(operands[1].owner);
        let is_known = |it: &Labelled| {
            it.owner == Owner::All
                || it.held == Held::Undecided
                    && !it.is_poisoned
                    && self.aliases.same(it.owner, owner)
        };
        let is_possible = self.contract.first_additive.is_some() && operands.iter().all(is_known);
        (is_possible && matches!(owner, Owner::Of(_))).then(|| self.encrypt(owner, span))
    }

    /// Why the chain cannot compute on a value of `owner`'s here, if it cannot.
    fn refusal(&self, multiplies_two: bool, owner: Owner, span: Span) -> Option<Diagnostic> {
        let error = |message: &str, help: &str| {
            let message = message.replace("{}", &self.name(owner));
            Some(Diagnostic::error(Code::AdditiveOperation, span, message).help(help))
        };
        if let Some(condition) = self.condition {
            let help = "the chain would show which branch ran; add `reveal(c ? amount : 0, owner)` after it";
            let error =
                error("a value of {} cannot be computed on under a private condition", help);
            error.map(|error| error.related(condition, "this condition is private"))
        } else if multiplies_two {
            error(
                "two values of {} cannot be multiplied",
                "one factor must be public, or revealed to that account",
            )
        } else if self.contract.is_checked(span) {
            let help = "put it in `unchecked`, and cap the total of all such values, as ERC-20 does with its supply";
            error("nobody can see whether this value of {} overflows", help)
        } else if self.function().mutability <= Mutability::View {
            let help = "the chain keeps a record of it for the owner; remove `view` or `pure`";
            error("computing on a value of {} writes storage", help)
        } else {
            None
        }
    }

    fn hidden_factor(&mut self, ty: Type, span: Span) {
        self.needs_proof(span);
        self.diagnostics.push(if ty.word().bits() > ELGAMAL_BITS {
            let message = format!("a hidden factor takes a type of at most {ELGAMAL_BITS} bits");
            Diagnostic::error(Code::AdditiveOperation, span, message).help("the owner finds such a product by a search")
        } else {
            let message = "a hidden factor puts all that this value reaches in ElGamal";
            Diagnostic::warning(Code::HiddenFactor, span, message).help(
                "whoever can write such a value can make it unreadable, the owner sees it before it \
                 wraps, and it is not bound to this contract",
            )
        });
    }
}
