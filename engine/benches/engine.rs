//! Field multiplication, MSM, NTT and fixed-base batches, on each path that this processor has.
//!
//! `cargo bench -p zkay-engine --features bench -- FILTER`
#![allow(missing_docs)]

use std::time::Duration;

use ark_ec::AffineRepr;
use ark_ff::UniformRand;
use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use zkay_engine::{
    Bases, Bls12_381, Bn254, CpuFeatures, Curve, Direction, Fr, G1Affine, G2Affine, cpu,
    encode_points, time_multiplications,
};

const SIZE: usize = 1 << 16;

fn curve<C: Curve>(criterion: &mut Criterion) {
    let mut rng = ark_std::test_rng();
    let mut random = || (0..SIZE).map(|_| Fr::<C>::rand(&mut rng)).collect::<Vec<_>>();
    let (logarithms, dense) = (random(), random());
    let bits: Vec<_> = (0..SIZE).map(|_| Fr::<C>::from(bool::rand(&mut rng))).collect();

    let (g1, g2) = (G1Affine::<C>::generator(), G2Affine::<C>::generator());
    let fastest = cpu::<C>(CpuFeatures::Auto);
    let points_g1 = encode_points(&fastest.fixed_base_g1(g1, &logarithms).unwrap());
    let points_g2 = encode_points(&fastest.fixed_base_g2(g2, &logarithms).unwrap());
    let (bases_g1, bases_g2) = (Bases::new(&points_g1).unwrap(), Bases::new(&points_g2).unwrap());

    let mut settings = vec![CpuFeatures::Auto, CpuFeatures::Adx, CpuFeatures::Portable];
    settings.dedup_by_key(|features| features.selected());
    for features in settings {
        let engine = cpu::<C>(features);
        let mut group = criterion.benchmark_group(format!("{}/{}", C::NAME, features.selected()));
        group.throughput(Throughput::Elements(SIZE as u64));
        group.bench_function("mul", |b| b.iter(|| time_multiplications::<C>(features, SIZE)));
        group.bench_function("msm_g1", |b| b.iter(|| engine.msm_g1(bases_g1, &dense)));
        group.bench_function("msm_g1_bits", |b| b.iter(|| engine.msm_g1(bases_g1, &bits)));
        group.bench_function("msm_g2", |b| b.iter(|| engine.msm_g2(bases_g2, &dense)));
        group.bench_function("fixed_g1", |b| b.iter(|| engine.fixed_base_g1(g1, &dense)));
        group.bench_function("fixed_g2", |b| b.iter(|| engine.fixed_base_g2(g2, &dense)));
        group.bench_function("ntt", |b| {
            let mut values = dense.clone();
            b.iter(|| engine.ntt(&mut values, Direction::Forward));
        });
        group.bench_function("differentiate", |b| {
            let (mut x, mut y) = (dense.clone(), logarithms.clone());
            b.iter(|| engine.differentiate(&mut [&mut x, &mut y]));
        });
        group.bench_function("quotient", |b| {
            let inputs = || [&dense, &logarithms, &bits].map(Vec::clone);
            b.iter_batched(
                inputs,
                |[x, y, z]| engine.quotient(x, Some(y), z),
                BatchSize::PerIteration,
            );
        });
        group.finish();
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    targets = curve::<Bn254>, curve::<Bls12_381>
}
criterion_main!(benches);
