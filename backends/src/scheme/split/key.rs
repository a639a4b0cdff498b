//! Cuts the MSMs of any scheme into parts, and puts their sums together again.

use std::marker::PhantomData;
use std::ops::Range;

use ark_ff::Zero;
use zeroize::Zeroizing;
use zkay_engine::{CpuFeatures, Fr, G1, G2, KeyView, ProofSums};

use super::part::{self, Group, decode_sum, encode, misfit};
use super::{KeyPart, OpenProof, Secret, SplitKey, Stages};
use crate::curve::{PairingCurve, to_field, to_scalar};
use crate::scheme::secrets::random;
use crate::{Proof, Result, Witness};

/// A run of points in a [`KeyView`].
#[derive(Clone, Copy)]
enum Query {
    A,
    B,
    C(usize),
}

impl Query {
    fn group(self) -> Group {
        if matches!(self, Self::B) { Group::G2 } else { Group::G1 }
    }
}

/// Consecutive terms of an MSM.
struct Part {
    query: Query,
    points: Range<usize>,
    /// The index of the first scalar, among the wires or in the quotient.
    first_scalar: usize,
}

impl Part {
    /// These terms in `cuts` parts of about equal length.
    fn cut(self, cuts: usize) -> impl Iterator<Item = Self> {
        let Self { query, points, first_scalar } = self;
        let (start, len) = (points.start, points.len() as u64);
        let edge = move |cut: usize| (len * cut as u64 / cuts as u64) as usize;
        (0..if len == 0 { 0 } else { cuts }).map(move |cut| Self {
            query,
            points: start + edge(cut)..start + edge(cut + 1),
            first_scalar: first_scalar + edge(cut),
        })
    }

    fn points<'a, C: PairingCurve>(&self, key: &KeyView<'a, C>) -> &'a [u8] {
        match self.query {
            Query::A => key.a.slice(self.points.clone()).as_bytes(),
            Query::B => key.b.slice(self.points.clone()).as_bytes(),
            Query::C(run) => key.c[run].slice(self.points.clone()).as_bytes(),
        }
    }

    fn scalars<C: PairingCurve>(&self, all: &[Fr<C>]) -> Secret {
        encode(&all[self.first_scalar..][..self.points.len()])
    }
}

pub(super) struct Split<C, K> {
    key: K,
    wires: usize,
    over_wires: Vec<Part>,
    over_quotient: Vec<Part>,
    curve: PhantomData<C>,
}

impl<C: PairingCurve, K: Stages<C> + 'static> Split<C, K> {
    pub(super) fn boxed(key: K, cuts: usize) -> Result<Box<dyn SplitKey>> {
        let KeyView { a, c, public_wires, .. } = key.bulk()?;
        let (wires, lengths) = (a.len(), c.map(|run| run.len()));
        let private = wires - public_wires;
        let cut = |(query, points, first_scalar)| Part { query, points, first_scalar }.cut(cuts);
        let over_wires = [
            (Query::B, 0..wires, 0),
            (Query::A, 0..wires, 0),
            (Query::C(0), 0..private, public_wires),
        ];
        let over_quotient = [
            (Query::C(0), private..lengths[0], 0),
            (Query::C(1), 0..lengths[1], lengths[0] - private),
        ];
        Ok(Box::new(Self {
            key,
            wires,
            over_wires: over_wires.into_iter().flat_map(cut).collect(),
            over_quotient: over_quotient.into_iter().flat_map(cut).collect(),
            curve: PhantomData,
        }))
    }

    /// Fails for a proof that a key of another shape has started.
    fn blinder(&self, proof: &OpenProof) -> Result<Zeroizing<Fr<C>>> {
        proof.witness.check_shape(C::CURVE, self.wires)?;
        Ok(Zeroizing::new(to_field(&proof.blinder)))
    }

    fn parts(&self) -> impl Iterator<Item = &Part> {
        self.over_wires.iter().chain(&self.over_quotient)
    }
}

impl<C: PairingCurve, K: Stages<C> + 'static> SplitKey for Split<C, K> {
    fn part_count(&self) -> usize {
        self.parts().count()
    }

    fn export_parts(&self) -> Result<Vec<Vec<u8>>> {
        let key = self.key.bulk()?;
        let export = |part: &Part| KeyPart::export(C::CURVE, part.query.group(), part.points(&key));
        Ok(self.parts().map(export).collect())
    }

    fn start(&self, witness: Witness) -> Result<(OpenProof, Vec<Secret>)> {
        witness.check_shape(C::CURVE, self.wires)?;
        let values = witness.to_field::<Fr<C>>();
        let scalars = self.over_wires.iter().map(|part| part.scalars::<C>(&values)).collect();
        let blinder = Box::new(Zeroizing::new(to_scalar(*random::<Fr<C>>()?)));
        Ok((OpenProof { witness, blinder }, scalars))
    }

    fn quotient(&self, proof: &OpenProof) -> Result<Vec<Secret>> {
        let engine = zkay_engine::cpu::<C>(CpuFeatures::Auto);
        let h = self.key.quotient(&proof.witness, &*self.blinder(proof)?, &*engine)?;
        Ok(self.over_quotient.iter().map(|part| part.scalars::<C>(&h)).collect())
    }

    fn sum(&self, part: usize, scalars: &[u8]) -> Result<Secret> {
        let part = self.parts().nth(part).ok_or_else(|| misfit("it has no such part"))?;
        part::sum::<C>(part.query.group(), part.points(&self.key.bulk()?), scalars)
    }

    fn finish(&self, proof: OpenProof, sums: &[Secret]) -> Result<Proof> {
        if sums.len() != self.part_count() {
            return Err(misfit("it has another number of parts"));
        }
        let (a, b) = (G1::<C>::zero(), G2::<C>::zero());
        let mut total = ProofSums::<C> { a: a.into(), b: b.into(), c: a.into() };
        for (part, sum) in self.parts().zip(sums) {
            match part.query {
                Query::A => *total.a += *decode_sum(sum)?,
                Query::B => *total.b += *decode_sum(sum)?,
                Query::C(_) => *total.c += *decode_sum(sum)?,
            }
        }
        self.key.finish(&proof.witness, &*self.blinder(&proof)?, total)
    }
}
