//! Scalar multiplication on the curve v² = u³ + Au² + u, in affine coordinates.
//!
//! The n bits of a secret b stand for the scalar k = 2ⁿ + 2b + 1 = 2ⁿ⁺¹ + Σ (2bᵢ − 1)·2ⁱ. The
//! addition law used here does not determine its result for two points with the same u, which
//! would let a prover choose it. That never happens to multiples of a point of prime order ℓ:
//! their scalars are always distinct, positive and below 3·2²⁴⁸ < ℓ/2.

pub(crate) mod edwards;
mod projective;

use zkay_crypto::primitives::embedded::{generator, lift};

use self::projective::{Projective, Slopes};
use super::{Bit, Field, Num, System};

/// The bits in a window of the fixed-base multiplication.
const WINDOW: usize = 3;

/// A point of prime order.
#[derive(Clone)]
pub(crate) struct Point<F> {
    pub(crate) u: Num<F>,
    v: Num<F>,
}

impl<F: Field> Point<F> {
    /// One of the two points with the coordinate `key` if `used`, else the generator or its
    /// negative. The PKI vouches for the order of every key. It gives zero for a missing one, and
    /// (0, 0) has no tangent, so [`Point::times`] is then unsatisfiable.
    pub(crate) fn from_key(cs: &mut System<F>, key: &Num<F>, used: Bit) -> Self {
        let fallback = cs.constant(generator::<F>().0);
        let u = cs.mul_add(&(key - &fallback), &cs.num(used), &fallback);
        let v = cs.hint(lift(u.value()).unwrap_or(F::ZERO));
        // v² = u · (u · (u + A) + 1).
        let inner = cs.mul_add(&u, &(u.clone() + coefficient::<F>()), &cs.constant(F::ONE));
        let cubic = cs.mul(&u, &inner);
        cs.enforce(&v, &v, &cubic);
        Point { u, v }
    }

    /// k·G. Each window of signed digits picks one of eight constant points to add.
    pub(crate) fn generator_times(cs: &mut System<F>, secret: &[Bit]) -> Self {
        let widths = secret.chunks(WINDOW).map(<[Bit]>::len);
        let (tables, (u, v)) = projective::window_tables(generator::<F>(), widths);
        let addends: Vec<Self> = secret
            .chunks(WINDOW)
            .zip(&tables)
            .map(|(bits, table)| look_up(cs, table, bits))
            .map(|[u, v]| Point { u, v })
            .collect();

        let mut sum = Point { u: cs.constant(u), v: cs.constant(v) };
        let mut slopes = Slopes::new();
        addends.iter().fold(sum.value(), |sum, addend| slopes.add(sum, addend.value()));
        for (addend, guess) in addends.iter().zip(slopes.finish()) {
            let slope = divide(cs, &(&addend.v - &sum.v), &(&addend.u - &sum.u), guess);
            sum = sum.plus(cs, &addend.u, &slope);
        }
        sum
    }

    /// k·P. From the top bit, sum ← (sum ± P) + sum, without the v of the point in between.
    pub(crate) fn times(&self, cs: &mut System<F>, secret: &[Bit]) -> Self {
        let (mut slopes, base) = (Slopes::new(), self.value());
        secret.iter().rev().fold(slopes.add(base, base), |sum, bit| {
            let between = slopes.add(sum, if bit.value() { base } else { -base });
            slopes.add(between, sum)
        });
        let guesses = slopes.finish();

        // The tangent's slope is (3u² + 2Au + 1) / 2v.
        let factor = self.u.clone() * F::from(3) + coefficient::<F>().double();
        let rise = cs.mul_add(&self.u, &factor, &cs.constant(F::ONE));
        let tangent = divide(cs, &rise, &(&self.v + &self.v), guesses[0]);
        let mut sum = self.plus(cs, &self.u, &tangent);

        for (&bit, guess) in secret.iter().rev().zip(guesses[1..].chunks(2)) {
            let signed_v = cs.mul(&self.v, &(cs.num(bit) - &cs.num(!bit)));
            let first = divide(cs, &(&sum.v - &signed_v), &(&sum.u - &self.u), guess[0]);
            let between = sum.sum_u(cs, &self.u, &first);
            // The point in between has v = first · (sum.u − between) − sum.v, so the two slopes
            // add up to 2·sum.v / (sum.u − between).
            let both = divide(cs, &(&sum.v + &sum.v), &(&sum.u - &between), guess[0] + guess[1]);
            sum = sum.plus(cs, &between, &(both - &first));
        }
        sum
    }

    fn value(&self) -> Projective<F> {
        Projective::new((self.u.value(), self.v.value()))
    }

    /// The u of the sum with the point at `other_u` on the line of this slope.
    fn sum_u(&self, cs: &mut System<F>, other_u: &Num<F>, slope: &Num<F>) -> Num<F> {
        cs.mul_add(slope, slope, &-(&self.u + other_u + coefficient::<F>()))
    }

    /// The sum with the point at `other_u` on the line of this slope.
    fn plus(&self, cs: &mut System<F>, other_u: &Num<F>, slope: &Num<F>) -> Self {
        let u = self.sum_u(cs, other_u, slope);
        let v = cs.mul_add(&(&self.u - &u), slope, &-self.v.clone());
        Point { u, v }
    }
}

/// The entry at index `bits`: each half of the table is linear in b₀, b₁ and b₀b₁.
fn look_up<F: Field>(cs: &mut System<F>, table: &[(F, F)], bits: &[Bit]) -> [Num<F>; 2] {
    let [b0, b1, b2] = std::array::from_fn(|i| *bits.get(i).unwrap_or(&Bit::FALSE));
    let monomials = [b0, b1, cs.and(b0, b1)].map(|bit| cs.num(bit));
    let mut coordinate = |of: fn((F, F)) -> F| {
        let [low, high] = [0, 4].map(|start| {
            let [w, x, y, z] = std::array::from_fn(|i| of(table[(start + i) % table.len()]));
            let mut half = cs.constant(w);
            for (monomial, factor) in monomials.iter().zip([x - w, y - w, z - y - x + w]) {
                half.add_scaled(monomial, factor);
            }
            half
        });
        cs.mul_add(&(high - &low), &cs.num(b2), &low)
    };
    [coordinate(|point| point.0), coordinate(|point| point.1)]
}

fn coefficient<F: Field>() -> F {
    F::from(F::MONTGOMERY_A)
}

/// `rise` / `run`, for a run that is not zero. `guess` spares an inversion when it is right.
fn divide<F: Field>(cs: &mut System<F>, rise: &Num<F>, run: &Num<F>, guess: F) -> Num<F> {
    let quotient = cs.hint(if guess * run.value() == rise.value() {
        guess
    } else {
        rise.value() * run.value().invert().unwrap_or(F::ZERO)
    });
    cs.enforce(run, &quotient, rise);
    quotient
}
