//! Field elements in a circuit.

use std::ops::{Add, Mul, Neg, Sub};

use zkay_crypto::U256;

use super::Field;

/// A wire and its coefficient. Wire 0 is the constant 1.
pub(crate) type Term<F> = (u32, F);

/// A linear combination of wires, and its value.
#[derive(Clone)]
pub(crate) struct Num<F> {
    value: F,
    /// Absent while only a witness is computed.
    terms: Option<Vec<Term<F>>>,
}

impl<F: Field> Num<F> {
    pub(super) fn new(value: F, terms: Option<Vec<Term<F>>>) -> Self {
        Num { value, terms }
    }

    /// The prover's value. Only hints may depend on it, never the shape of the circuit.
    pub(crate) fn value(&self) -> F {
        self.value
    }

    pub(crate) fn terms(&self) -> &[Term<F>] {
        self.terms.as_deref().unwrap_or_default()
    }

    /// Adds `other` times `factor`.
    pub(crate) fn add_scaled(&mut self, other: &Self, factor: F) {
        self.value += other.value * factor;
        if let Some(terms) = &mut self.terms {
            terms.extend(other.terms().iter().map(|&(wire, c)| (wire, c * factor)));
        }
    }

    /// Merges the terms of each wire, which a repeated linear map would otherwise multiply.
    pub(crate) fn compact(&mut self) {
        if let Some(terms) = &mut self.terms {
            terms.sort_by_key(|&(wire, _)| wire);
            terms.dedup_by(|next, kept| {
                let same = next.0 == kept.0;
                if same {
                    kept.1 += next.1;
                }
                same
            });
        }
    }
}

/// The coordinate that a word's two elements make up. The PKI or the contract keeps it below r.
pub(crate) fn coordinate<F: Field>(word: &[Num<F>]) -> Num<F> {
    word[0].clone() * F::reduce(U256::ONE << 128) + &word[1]
}

impl<F: Field> Add<&Num<F>> for Num<F> {
    type Output = Self;

    fn add(mut self, other: &Self) -> Self {
        self.value += other.value;
        if let Some(terms) = &mut self.terms {
            terms.extend_from_slice(other.terms());
        }
        self
    }
}

impl<F: Field> Sub<&Num<F>> for Num<F> {
    type Output = Self;

    fn sub(mut self, other: &Self) -> Self {
        self.value -= other.value;
        if let Some(terms) = &mut self.terms {
            terms.extend(other.terms().iter().map(|&(wire, c)| (wire, -c)));
        }
        self
    }
}

impl<F: Field> Add<F> for Num<F> {
    type Output = Self;

    fn add(mut self, constant: F) -> Self {
        self.value += constant;
        if let Some(terms) = &mut self.terms {
            terms.push((0, constant));
        }
        self
    }
}

impl<F: Field> Sub<F> for Num<F> {
    type Output = Self;

    fn sub(self, constant: F) -> Self {
        self.add(-constant)
    }
}

impl<F: Field> Mul<F> for Num<F> {
    type Output = Self;

    fn mul(mut self, factor: F) -> Self {
        self.value *= factor;
        self.terms.iter_mut().flatten().for_each(|(_, c)| *c *= factor);
        self
    }
}

impl<F: Field> Neg for Num<F> {
    type Output = Self;

    fn neg(mut self) -> Self {
        self.value = -self.value;
        self.terms.iter_mut().flatten().for_each(|(_, c)| *c = -*c);
        self
    }
}

impl<F: Field> Add for &Num<F> {
    type Output = Num<F>;

    fn add(self, other: Self) -> Num<F> {
        self.clone() + other
    }
}

impl<F: Field> Sub for &Num<F> {
    type Output = Num<F>;

    fn sub(self, other: Self) -> Num<F> {
        self.clone() - other
    }
}
