//! Builds an [`R1cs`] one constraint at a time.

use std::collections::{HashMap, TryReserveError};

use zkay_crypto::Curve;
use zkay_engine::Fr;

use super::{R1cs, Term};
use crate::curve::{is_reduced, on_curve, scalar_modulus, to_field, to_scalar};
use crate::{Error, Result, Scalar};

/// Collects constraints. A fault in any of them is reported by [`R1csBuilder::finish`].
pub struct R1csBuilder {
    system: R1cs,
    interned: HashMap<Scalar, u32, foldhash::fast::RandomState>,
    combination: Vec<(usize, Scalar)>,
    fault: Option<String>,
    out_of_memory: bool,
}

impl R1csBuilder {
    /// A system with no constraints over the scalar field of `curve`.
    pub fn new(curve: Curve) -> Self {
        let (coefficients, terms, starts) = (Vec::new(), Vec::new(), vec![0]);
        let system = R1cs { curve, wires: 0, public_inputs: 0, coefficients, terms, starts };
        Self {
            system,
            interned: HashMap::default(),
            combination: Vec::new(),
            fault: None,
            out_of_memory: false,
        }
    }

    /// A builder with room for a system of a known size.
    #[cfg(feature = "files")]
    pub(crate) fn with_capacity(curve: Curve, constraints: usize, terms: usize) -> Self {
        let mut builder = Self::new(curve);
        builder.out_of_memory = builder.system.starts.try_reserve_exact(3 * constraints).is_err()
            || builder.system.terms.try_reserve_exact(terms).is_err();
        builder
    }

    /// The bytes that [`R1csBuilder::with_capacity`] allocates.
    #[cfg(feature = "files")]
    pub(crate) fn memory(constraints: usize, terms: usize) -> u64 {
        (3 * constraints * size_of::<u32>() + terms * size_of::<Term>()) as u64
    }

    /// Adds the constraint `a · b = c`, each a sum of `(wire, coefficient)` terms.
    ///
    /// Terms may come in any order, repeat a wire, or be zero.
    pub fn constraint(
        &mut self,
        a: impl IntoIterator<Item = (usize, Scalar)>,
        b: impl IntoIterator<Item = (usize, Scalar)>,
        c: impl IntoIterator<Item = (usize, Scalar)>,
    ) {
        self.combination(a);
        self.combination(b);
        self.combination(c);
    }

    /// The number of constraints so far.
    pub fn constraints(&self) -> usize {
        self.system.constraints()
    }

    /// The finished system. `wires` counts the constant 1 and the public inputs too.
    pub fn finish(self, wires: usize, public_inputs: usize) -> Result<R1cs> {
        let Self { mut system, fault, out_of_memory, .. } = self;
        if out_of_memory {
            return Err(Error::OutOfMemory("the constraint system does not fit".into()));
        }
        let stray = system.terms.iter().find(|term| term.wire as usize >= wires);
        let reason = if let Some(fault) = fault {
            fault
        } else if public_inputs >= wires || u32::try_from(wires).is_err() {
            format!("it has {wires} wires and {public_inputs} public inputs")
        } else if let Some(term) = stray {
            format!("a constraint uses wire {}, but there are only {wires}", term.wire)
        } else {
            system.terms.shrink_to_fit();
            system.starts.shrink_to_fit();
            system.coefficients.shrink_to_fit();
            return Ok(R1cs { wires, public_inputs, ..system });
        };
        Err(Error::InvalidCircuit(reason))
    }

    fn combination(&mut self, terms: impl IntoIterator<Item = (usize, Scalar)>) {
        if self.out_of_memory {
            return;
        }
        let mut combination = std::mem::take(&mut self.combination);
        combination.clear();
        combination.extend(terms);
        if self.reserve(combination.len()).is_err() {
            // What was built is let go, so that the caller has room to finish and report.
            *self = Self { out_of_memory: true, ..Self::new(self.system.curve) };
            return;
        }
        if let Err(fault) = self.append(&mut combination) {
            let row = (self.system.starts.len() - 1) / 3;
            self.fault.get_or_insert_with(|| format!("constraint {row} {fault}"));
        }
        self.system.starts.push(self.system.terms.len() as u32);
        self.combination = combination;
    }

    /// Makes room for one combination, where growing unasked would abort the process.
    fn reserve(&mut self, terms: usize) -> Result<(), TryReserveError> {
        self.system.starts.try_reserve(1)?;
        self.system.terms.try_reserve(terms)?;
        self.system.coefficients.try_reserve(terms)?;
        self.interned.try_reserve(terms)
    }

    fn append(&mut self, combination: &mut [(usize, Scalar)]) -> Result<(), &'static str> {
        let R1cs { curve, coefficients, terms, .. } = &mut self.system;
        let modulus = scalar_modulus(*curve);
        if !combination.iter().all(|(_, coefficient)| is_reduced(coefficient, &modulus)) {
            return Err("has a coefficient outside the field");
        }
        if u32::try_from(terms.len() + combination.len()).is_err() {
            return Err("takes the system beyond 2^32 terms");
        }
        combination.sort_unstable_by_key(|&(wire, _)| wire);
        for run in combination.chunk_by(|x, y| x.0 == y.0) {
            let wire = u32::try_from(run[0].0).map_err(|_| "uses a wire beyond 2^32")?;
            let sum = run[1..].iter().fold(run[0].1, |sum, (_, next)| add(*curve, &sum, next));
            if sum != [0; 4] {
                let coefficient = *self.interned.entry(sum).or_insert_with(|| {
                    coefficients.push(sum);
                    coefficients.len() as u32 - 1
                });
                terms.push(Term { wire, coefficient });
            }
        }
        Ok(())
    }
}

fn add(curve: Curve, x: &Scalar, y: &Scalar) -> Scalar {
    on_curve!(curve, C => to_scalar(to_field::<Fr<C>>(x) + to_field::<Fr<C>>(y)))
}
