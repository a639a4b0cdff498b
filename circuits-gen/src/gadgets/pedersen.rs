//! The notes and the openings of `<+>` values. `docs/ciphers.md` defines them.

use zkay_crypto::U256;
use zkay_crypto::additive::{NOTE_DOMAIN, OPENING_BITS, Sum};
use zkay_ir::additive::LIMB_BITS;

use super::curve::edwards::{Generators, Point, Scalar, order_bits};
use super::{Bit, DomainWord, Field, Num, System, integer, poseidon};

/// What a note's pads and blinding come from, besides its header.
pub(crate) struct KeyStream<'a, F> {
    pub(crate) shared: &'a Num<F>,
    pub(crate) domain: &'a DomainWord<F>,
}

/// The constraints that the eight elements of `note` are a note of `plain`, if `active`.
///
/// The same bits go into the body and into Δ, and the pads and the blinding have one set of bits
/// each. Otherwise a payer could plant a note that does not open.
pub(crate) fn enforce_note<F: Field>(
    cs: &mut System<F>,
    generators: &Generators<F>,
    active: Bit,
    plain: &[Bit],
    note: &[Num<F>],
    KeyStream { shared, domain }: KeyStream<F>,
) {
    let capacity = cs.constant(F::from_u128(NOTE_DOMAIN + plain.len() as u128));
    let input = [capacity, shared.clone(), note[6].clone(), note[7].clone(), domain.element()];
    let [_, low_pad, high_pad, blinding, _] = poseidon::permute(cs, input);

    let mut limbs = plain.chunks(LIMB_BITS);
    for (pad, given) in [(low_pad, &note[5]), (high_pad, &note[4])] {
        // The contract keeps a record in the half that a narrow type leaves empty.
        let body = limbs.next().map_or_else(Vec::new, |limb| {
            let pad = cs.canonical_bits(&pad);
            cs.enforce_range(&(cs.pack(limb) + &cs.pack(&pad[..limb.len()])), limb.len() + 1)
        });
        cs.enforce_either_zero(&(cs.pack(&body) - given), &cs.num(active));
    }

    let blinding = cs.canonical_bits(&blinding);
    let limbs = plain.chunks(LIMB_BITS).map(Scalar::Unsigned);
    let point = commit(cs, generators, limbs, &blinding[..F::NUM_BITS as usize]);
    point.enforce_elements_if(cs, active, note);
}

/// The constraints that the point with these four elements stands for `plain`, if `active`.
///
/// A limb has too few bits to reach the order of the group, which would open it to another value.
pub(crate) fn enforce_opening<F: Field>(
    cs: &mut System<F>,
    generators: &Generators<F>,
    active: Bit,
    plain: &[Bit],
    point: &[Num<F>],
    sum: &Sum,
) {
    let (low, high) = plain.split_at(plain.len().min(LIMB_BITS));
    let mut limbs = vec![extend(cs, low, sum.limbs[0], OPENING_BITS)];
    if !high.is_empty() {
        limbs.push(cs.hint_bits(sum.limbs[1], OPENING_BITS));
        let carried = integer::resize(&limbs[0][LIMB_BITS..], true, high.len());
        let total = integer::add(cs, &carried, &limbs[1][..high.len()]);
        integer::enforce_equal_if(cs, active, &total, high);
    }
    let blinding = cs.hint_bits(sum.blinding, order_bits::<F>());
    let limbs = limbs.iter().map(|limb| Scalar::Signed(limb));
    commit(cs, generators, limbs, &blinding).enforce_elements_if(cs, active, point);
}

/// The `width` bits of an integer that wraps to `low`. Those above are the prover's, from `whole`.
pub(super) fn extend<F: Field>(
    cs: &mut System<F>,
    low: &[Bit],
    whole: U256,
    width: usize,
) -> Vec<Bit> {
    [low, &cs.hint_bits(whole >> low.len(), width - low.len())].concat()
}

/// M₀·G₀ + M₁·G₁ + R·G.
fn commit<'a, F: Field>(
    cs: &mut System<F>,
    generators: &Generators<F>,
    limbs: impl Iterator<Item = Scalar<'a>>,
    blinding: &[Bit],
) -> Point<F> {
    let mut addends = Point::windows(cs, generators.blinding, Scalar::Unsigned(blinding));
    for (limb, base) in limbs.zip(generators.limbs) {
        addends.extend(Point::windows(cs, base, limb));
    }
    Point::sum(cs, &addends)
}
