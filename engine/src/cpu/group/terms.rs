//! The terms of an MSM, sorted by how much work each needs.

use ark_ec::AffineRepr;
use ark_ff::{BigInt, One, PrimeField};

use super::PointRef;
use super::digits::{LIMBS, Magnitude, Window};
use crate::cpu::field::wipe;
use crate::cpu::parallel;
use crate::{Bases, Montgomery};

/// The number of scalars that one task reads.
const BLOCK: usize = 2048;
/// The most bits in each class. In a circuit of bits, nearly every term is in the first.
const CLASSES: [usize; 3] = [1, 64, 256];

/// Some terms of one class: signed points, and the magnitudes of their scalars.
#[derive(Default)]
pub(super) struct Block {
    pub refs: Vec<PointRef>,
    /// The length of the longest magnitude.
    pub bits: usize,
    /// Limb 0 of every magnitude, then limb 1 and so on, so that a window reads only its own.
    limbs: Vec<u32>,
}

impl Block {
    fn new(terms: &[(Magnitude, PointRef)], bits: usize) -> Self {
        let count = if bits <= 1 { 0 } else { (bits + 1).div_ceil(32).min(LIMBS) };
        let mut limbs = Vec::with_capacity(count * terms.len());
        for index in 0..count {
            limbs.extend(terms.iter().map(|(magnitude, _)| magnitude.limb(index)));
        }
        Self { refs: terms.iter().map(|&(_, point_ref)| point_ref).collect(), bits, limbs }
    }

    /// The digit of each term. Units have none.
    pub fn digits(&self, window: Window) -> impl Iterator<Item = i32> {
        let len = self.refs.len();
        let limbs = |index: usize| {
            self.limbs.get(index * len..(index + 1) * len).unwrap_or(&[0; BLOCK][..len])
        };
        let pairs = limbs(window.limb).iter().zip(limbs(window.limb + 1));
        pairs.map(move |(&low, &high)| window.digit(low, high))
    }
}

/// The scalars are a witness.
impl Drop for Block {
    fn drop(&mut self) {
        wipe(&mut self.refs, PointRef::default());
        wipe(&mut self.limbs, 0);
    }
}

/// The terms that are not zero, as blocks of units (±1), of short scalars and of long ones.
///
/// Also checks that each of their points has reduced coordinates. The error has its index.
pub(super) fn classify<A>(
    bases: Bases<'_, A>,
    scalars: &[A::ScalarField],
) -> Result<[Vec<Block>; 3], usize>
where
    A: AffineRepr<ScalarField: PrimeField<BigInt = BigInt<4>>> + Montgomery,
{
    let results = parallel::map(
        scalars.chunks(BLOCK).enumerate(),
        || CLASSES.map(|_| Vec::with_capacity(BLOCK)),
        |classes, (block, scalars)| {
            let mut longest = [0; 3];
            let mut damaged = None;
            for (index, scalar) in nonzero(scalars, &mut [0; BLOCK], block * BLOCK) {
                match bases.get(index) {
                    None => damaged = damaged.or(Some(index)),
                    Some(point) if point.is_zero() => {}
                    Some(_) if scalar.is_one() => {
                        classes[0].push((Magnitude::default(), PointRef::new(index, false)));
                    }
                    Some(_) => {
                        let (magnitude, negative) = Magnitude::of(scalar);
                        let bits = magnitude.bits();
                        let class = CLASSES.iter().filter(|&&most| bits > most).count();
                        classes[class].push((magnitude, PointRef::new(index, negative)));
                        longest[class] = longest[class].max(bits);
                    }
                }
            }
            let blocks = [0, 1, 2].map(|class| Block::new(&classes[class], longest[class]));
            for terms in classes {
                wipe(terms, Default::default());
                terms.clear();
            }
            (blocks, damaged)
        },
    );

    let mut classes = [const { Vec::new() }; 3];
    for (blocks, damaged) in results {
        damaged.map_or(Ok(()), Err)?;
        classes.iter_mut().zip(blocks).for_each(|(class, block)| class.push(block));
    }
    Ok(classes)
}

/// The scalars that are not zero, numbered from `first`. Whether a wire's bit is set is
/// unpredictable, so they are found without a branch.
fn nonzero<'a, F: PrimeField>(
    scalars: &'a [F],
    offsets: &'a mut [u16; BLOCK],
    first: usize,
) -> impl Iterator<Item = (usize, &'a F)> {
    let mut count = 0;
    for (offset, scalar) in scalars.iter().enumerate() {
        offsets[count] = offset as u16;
        count += usize::from(!scalar.is_zero());
    }
    offsets[..count].iter().map(move |&offset| (first + offset as usize, &scalars[offset as usize]))
}

/// The number of terms in all the blocks.
pub(super) fn count(blocks: &[Block]) -> usize {
    blocks.iter().map(|block| block.refs.len()).sum()
}

/// Splits blocks into at most `parts` shares with similar numbers of terms.
pub(super) fn partition(blocks: &[Block], parts: usize) -> Vec<&[Block]> {
    let share = count(blocks).div_ceil(parts);
    let mut filled = 0;
    let is_last = |block: &Block| {
        filled = if filled >= share { 0 } else { filled } + block.refs.len();
        filled >= share
    };
    blocks.split_inclusive(is_last).filter(|share| count(share) > 0).collect()
}
