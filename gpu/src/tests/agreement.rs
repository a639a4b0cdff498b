//! Every operation equals the CPU engine's.

use std::env;
use std::path::Path;

use ark_ec::AffineRepr;
use ark_ff::Zero;
use zkay_engine::*;
use zkay_gpu_double::Plan;

use super::{Harness, Key, cpu, scalars, skip};
use crate::{DeviceName, Mode};

fn every_operation<C: Curve>(harness: &Harness, largest_log: u32, key_engine: &str) {
    let (g1, g2) = (G1Affine::<C>::generator(), G2Affine::<C>::generator());
    for size in [1, 2, 33, (1 << largest_log) - 1] {
        let key = Key::new::<C>(size);
        assert_eq!(harness.agrees::<C, _>(|engine| key.msm(engine)), "icicle");

        let points = encode_points(&cpu::<C>().fixed_base_g2(g2, &scalars(size, 2)).unwrap());
        for witness in [scalars(size + 1, 3).split_off(1), vec![Fr::<C>::zero(); size]] {
            let name =
                harness.agrees::<C, _>(|engine| engine.msm_g2(Bases::new(&points)?, &witness));
            assert_eq!(name, "icicle");
        }
    }
    harness.agrees::<C, _>(|engine| engine.msm_g1(Bases::new(&[])?, &[]));

    // Out of order, so that the domain both grows and serves smaller sizes.
    for size in [0, 1, 7, 3, largest_log, 6].map(|log| 1 << log) {
        for direction in [Direction::Forward, Direction::Inverse] {
            let name = harness.agrees::<C, _>(|engine| {
                let mut values = scalars(size, 4);
                engine.ntt(&mut values, direction).map(|()| values)
            });
            assert_eq!(name, "icicle");
        }
        for b in [Some(scalars(size, 5)), None] {
            let quotient = |engine: &dyn Engine<C>| {
                engine.quotient(scalars(size, 6), b.clone(), scalars(size, 7))
            };
            assert_eq!(harness.agrees(quotient), "icicle");
        }
    }

    let secrets = scalars(130, 8);
    assert_eq!(harness.agrees::<C, _>(|engine| engine.fixed_base_g1(g1, &secrets)), key_engine);
    assert_eq!(harness.agrees::<C, _>(|engine| engine.fixed_base_g2(g2, &secrets)), key_engine);
    harness.agrees::<C, _>(|engine| engine.fixed_base_g1(G1Affine::<C>::zero(), &secrets));
    assert_eq!(harness.warnings(), [""; 0]);
}

#[test]
fn on_the_double() {
    let (harness, _double) = Harness::with_double(Mode::Require, &Plan::small());
    every_operation::<Bn254>(&harness, 8, "icicle");
    every_operation::<Bls12_381>(&harness, 8, "icicle");
}

#[test]
fn on_real_icicle() {
    let Some(folder) = env::var_os("ZKAY_ICICLE_DIR") else {
        return skip("ZKAY_ICICLE_DIR is not set");
    };
    let device = env::var("ZKAY_GPU_DEVICE").map_or(DeviceName::Cpu, |name| name.parse().unwrap());
    let harness = Harness::new(Mode::Require, Path::new(&folder), device);
    // A card changes its NTT algorithm at 2¹⁶.
    let (log, key_engine) = if device == DeviceName::Cpu { (11, "cpu") } else { (17, "icicle") };
    every_operation::<Bn254>(&harness, log, key_engine);
    every_operation::<Bls12_381>(&harness, log, key_engine);
}

#[test]
fn overlapping_calls_share_one_device() {
    let (harness, _double) = Harness::with_double(Mode::FallBack, &Plan::small());
    let key = Key::new::<Bn254>(200);
    let name = harness.agrees::<Bn254, _>(|engine| {
        let quotient = || engine.quotient(scalars(64, 1), None, scalars(64, 2));
        let sums = || rayon::join(|| key.msm(engine), || key.msm(engine));
        let (quotient, (first, second)) = rayon::join(quotient, sums);
        Ok((quotient?, first?, second?))
    });
    assert_eq!(name, "icicle");
}

#[test]
fn bad_arguments_are_not_blamed_on_the_device() {
    let (harness, _double) = Harness::with_double(Mode::Require, &Plan::small());
    let error = |job: &dyn Fn(&dyn Engine<Bn254>) -> Result<(), EngineError>| {
        let error = harness.engines.run(job).unwrap_err();
        assert_eq!(Err(&error), job(&*cpu()).as_ref());
    };
    let mut key = Key::new::<Bn254>(40);
    error(&|engine| engine.msm_g1(Bases::new(&key.bytes)?, &scalars(39, 1)).map(drop));
    error(&|engine| engine.ntt(&mut scalars(3, 1), Direction::Forward));
    error(&|engine| engine.quotient(scalars(4, 1), None, scalars(8, 1)).map(drop));
    key.bytes[..32].fill(0xFF);
    error(&|engine| key.msm(engine).map(drop));

    let sound = Key::new::<Bn254>(40);
    assert_eq!(harness.agrees::<Bn254, _>(|engine| sound.msm(engine)), "icicle");
}
