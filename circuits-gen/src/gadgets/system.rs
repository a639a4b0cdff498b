//! Where gadgets put their wires and their constraints.

use ff::BatchInvert;
use zeroize::Zeroize;
use zkay_crypto::U256;

use super::{Field, Num, Term};

/// Takes each constraint a · b = c.
type Sink<'a, F> = &'a mut dyn FnMut([&[Term<F>]; 3]);

/// A constraint system under construction. It keeps the witness, or passes the constraints on, or
/// only counts the wires; what is not asked for is not computed.
pub(crate) struct System<'a, F> {
    wires: u32,
    rows: usize,
    values: Option<Values>,
    /// Wires that hold inverses, and what they are the inverses of. One inversion fills them all.
    inverses: Vec<(u32, F)>,
    sink: Option<Sink<'a, F>>,
    /// A wire that gets a wrong value: a bit is flipped, and any other wire has this added.
    #[cfg(test)]
    pub(crate) lie: Option<(u32, F)>,
    /// More bits that are flipped.
    #[cfg(test)]
    pub(crate) flipped: Vec<u32>,
}

/// A wire whose place is fixed before its value is known.
pub(crate) struct Reserved(u32);

impl<'a, F: Field> System<'a, F> {
    /// Counts wires.
    pub(crate) fn counting() -> Self {
        System {
            wires: 1,
            rows: 0,
            values: None,
            inverses: Vec::new(),
            sink: None,
            #[cfg(test)]
            lie: None,
            #[cfg(test)]
            flipped: Vec::new(),
        }
    }

    /// Keeps the value of each wire.
    pub(crate) fn solving() -> Self {
        System { values: Some(Values::new()), ..Self::counting() }
    }

    /// Passes each constraint to `sink`.
    pub(crate) fn recording(sink: Sink<'a, F>) -> Self {
        System { sink: Some(sink), ..Self::counting() }
    }

    /// The wires that hold the inverse of zero, which may be anything.
    #[cfg(test)]
    pub(crate) fn free_wires(&self) -> Vec<usize> {
        self.inverses
            .iter()
            .filter(|(_, x)| *x == F::ZERO)
            .map(|(wire, _)| *wire as usize)
            .collect()
    }

    /// Whether constraints are wanted. Code that this guards must make no wires.
    #[inline]
    pub(crate) fn is_recording(&self) -> bool {
        self.sink.is_some()
    }

    /// The wires so far, the constant 1 included.
    pub(crate) fn wires(&self) -> usize {
        self.wires as usize
    }

    /// The constraints recorded so far.
    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    /// The value of each wire, if they were kept.
    pub(crate) fn into_values(self) -> Vec<[u64; 4]> {
        let System { values: Some(mut values), mut inverses, .. } = self else { return Vec::new() };
        inverses.iter_mut().map(|(_, x)| x).batch_invert();
        for (wire, inverse) in inverses {
            values.0[wire as usize] = inverse.to_word().into_limbs();
        }
        values.0.shrink_to_fit();
        std::mem::take(&mut values.0)
    }

    /// A new wire for a bit, and the bit that it got.
    #[inline]
    pub(super) fn bit_wire(&mut self, value: bool) -> (u32, bool) {
        #[cfg(test)]
        let value = value
            ^ self.lie.is_some_and(|(wire, _)| wire == self.wires)
            ^ self.flipped.contains(&self.wires);
        (self.push(|| U256::from_limbs([value.into(), 0, 0, 0])), value)
    }

    #[inline]
    fn push(&mut self, value: impl FnOnce() -> U256) -> u32 {
        if let Some(values) = &mut self.values {
            values.push(value().into_limbs());
        }
        self.wires += 1;
        self.wires - 1
    }

    fn single(&self, wire: u32, coefficient: F, value: F) -> Num<F> {
        Num::new(value, self.is_recording().then(|| vec![(wire, coefficient)]))
    }

    /// A constant.
    pub(crate) fn constant(&self, value: F) -> Num<F> {
        self.single(0, value, value)
    }

    /// The constant zero.
    pub(crate) fn zero(&self) -> Num<F> {
        Num::new(F::ZERO, self.is_recording().then(Vec::new))
    }

    /// A new wire that nothing constrains yet.
    pub(crate) fn hint(&mut self, value: F) -> Num<F> {
        #[cfg(test)]
        let value = self.lie.filter(|lie| lie.0 == self.wires).map_or(value, |lie| value + lie.1);
        let wire = self.push(|| value.to_word());
        self.single(wire, F::ONE, value)
    }

    /// A new wire for the inverse of `x`, or for zero if it has none. The inversion is put off, so
    /// the result is good only for constraints: its [`Num::value`] is not the wire's.
    pub(super) fn inverse_hint(&mut self, x: F) -> Num<F> {
        let hint = self.hint(F::ZERO);
        // Only a test's lie makes the hint anything else, and then it stays.
        if self.values.is_some() && hint.value() == F::ZERO {
            self.inverses.push((self.wires - 1, x));
        }
        hint
    }

    /// Takes the next wire, for [`System::fill`].
    pub(crate) fn reserve(&mut self) -> Reserved {
        Reserved(self.push(|| U256::ZERO))
    }

    /// Makes a reserved wire equal to `x`.
    pub(crate) fn fill(&mut self, Reserved(wire): Reserved, x: &Num<F>) -> Num<F> {
        if let Some(values) = &mut self.values {
            values.0[wire as usize] = x.value().to_word().into_limbs();
        }
        let filled = self.single(wire, F::ONE, x.value());
        self.enforce_equal(&filled, x);
        filled
    }

    /// The constraint a · b = c.
    pub(crate) fn enforce(&mut self, a: &Num<F>, b: &Num<F>, c: &Num<F>) {
        if let Some(sink) = &mut self.sink {
            sink([a.terms(), b.terms(), c.terms()]);
            self.rows += 1;
        }
    }

    /// The constraint a · b = 0.
    pub(crate) fn enforce_either_zero(&mut self, a: &Num<F>, b: &Num<F>) {
        self.enforce(a, b, &self.zero());
    }

    /// The constraint a = b.
    pub(crate) fn enforce_equal(&mut self, a: &Num<F>, b: &Num<F>) {
        self.enforce(a, &self.constant(F::ONE), b);
    }

    /// A new wire that holds a · b.
    pub(crate) fn mul(&mut self, a: &Num<F>, b: &Num<F>) -> Num<F> {
        self.mul_add(a, b, &self.zero())
    }

    /// A new wire that holds a · b + c.
    pub(crate) fn mul_add(&mut self, a: &Num<F>, b: &Num<F>, c: &Num<F>) -> Num<F> {
        let result = self.hint(a.value() * b.value() + c.value());
        self.enforce(a, b, &(&result - c));
        result
    }

    /// A new wire that holds `x`, for a long combination that is used often.
    pub(crate) fn copy(&mut self, x: &Num<F>) -> Num<F> {
        self.mul(x, &self.constant(F::ONE))
    }
}

/// The witness. It holds secrets, so no buffer is freed before it is wiped.
struct Values(Vec<[u64; 4]>);

impl Values {
    fn new() -> Values {
        // Pages that are never touched cost nothing, and few circuits outgrow this.
        let mut values = Vec::with_capacity(1 << 20);
        values.push([1, 0, 0, 0]);
        Values(values)
    }

    #[inline]
    fn push(&mut self, value: [u64; 4]) {
        if self.0.len() == self.0.capacity() {
            self.grow();
        }
        self.0.push(value);
    }

    #[cold]
    fn grow(&mut self) {
        let mut larger = Vec::with_capacity(4 * self.0.len());
        larger.extend_from_slice(&self.0);
        *self = Values(larger);
    }
}

impl Drop for Values {
    fn drop(&mut self) {
        self.0.iter_mut().zeroize();
    }
}
