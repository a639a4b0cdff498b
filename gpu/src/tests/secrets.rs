//! What is wiped: on the device, and in the memory that the two processes share.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::MetadataExt;

use ark_ec::AffineRepr;
use zkay_engine::*;
use zkay_gpu_double::{Call, Double, Event, Failure, Plan};

use super::{Key, count, scalars, started};
use crate::device::Device;
use crate::fault::Fault;
use crate::{Mode, Settings};

#[test]
fn the_device_is_wiped_after_each_job_and_after_a_failure() {
    let keygen = |engine: &dyn Engine<Bn254>| {
        let mut secrets = scalars(64, 1);
        engine.ntt(&mut secrets, Direction::Inverse)?;
        engine.fixed_base_g1(AffineRepr::generator(), &secrets)
    };
    for failing in [None, Some(Call::Multiply), Some(Call::Kernel), Some(Call::Msm)] {
        let (harness, double) = started(Mode::FallBack, &Plan::small());
        double.follow(&Plan {
            fault: failing.map(|call| (call, Failure::ErrorCode)),
            ..Plan::small()
        });
        harness.agrees::<Bn254, _>(|engine| engine.quotient(scalars(64, 1), None, scalars(64, 3)));
        assert_eq!(harness.agrees(keygen), if failing.is_none() { "icicle" } else { "cpu" });
        let events = double.take_events();
        assert!(count(&events, Event::HeldScalars) > 0);
        assert_eq!(count(&events, Event::HeldScalars), count(&events, Event::WipedScalars));
    }
}

const WIRES: usize = 100;

/// A started device, and another way to its shared memory.
fn device(double: &Double) -> (Device<Bn254>, File) {
    let settings = Settings { icicle_dir: Some(double.path().to_owned()), ..Settings::default() };
    let mut device = Device::start(Device::<Bn254>::opening(&settings.into())).unwrap();
    device.wait().unwrap();
    let shared = device.link.shared.0.try_clone().unwrap();
    assert_eq!(shared.metadata().unwrap().nlink(), 0, "it has a name");
    (device, shared)
}

fn assert_wiped(mut shared: &File) {
    let mut bytes = Vec::new();
    shared.read_to_end(&mut bytes).unwrap();
    assert!(bytes.len() >= 32 * WIRES && bytes.iter().all(|&byte| byte == 0));
}

#[test]
fn shared_memory_is_wiped_after_a_proof_and_after_a_crash() {
    // A key with no matrices, whose runs of points overlap.
    let key = Key::new::<Bn254>(WIRES + 4);
    let bytes = [key.bytes, vec![0; 128 * WIRES]].concat();
    let (g1, g2) = bytes.split_at(64 * (WIRES + 4));
    let g1 = Bases::new(g1).unwrap().of_key(&key.id);
    let view = KeyView::<Bn254> {
        bytes: &bytes,
        file: None,
        matrices: &bytes[..0],
        domain: 4,
        a: g1.slice(0..WIRES),
        b: Bases::new(g2).unwrap(),
        c: [g1.slice(0..WIRES), g1.slice(WIRES..WIRES + 4)],
        public_wires: 0,
        quotient: Quotient::OnCoset,
    };
    for failure in [None, Some(Failure::Crash), Some(Failure::Exception)] {
        let double = Double::install(&Plan::small());
        let (mut device, shared) = device(&double);
        double.follow(&Plan { fault: failure.map(|it| (Call::Msm, it)), ..Plan::small() });
        match device.prove(&view, &[[1, 2, 3, 4]; WIRES], &5u64.into()) {
            Ok(sums) => assert!(failure.is_none() && sums.is_some()),
            Err(fault) => assert!(failure.is_some() && matches!(fault, Fault::Lost(_)), "{fault}"),
        }
        assert_wiped(&shared);
    }
}

#[test]
fn the_process_wipes_what_a_killed_engine_has_left() {
    let double = Double::install(&Plan::small());
    let (device, shared) = device(&double);
    let mut loan = device.link.shared.lend(32 * WIRES).unwrap();
    loan.fill(7);
    std::mem::forget(loan);
    drop(device);
    assert_wiped(&shared);
}
