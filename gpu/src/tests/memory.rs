//! What single operations send to the device, and what stays there.

use ark_ec::AffineRepr;
use zkay_engine::*;
use zkay_gpu_double::{Call, Double, Event, Plan};

use super::{Harness, Key, count, scalars, started};
use crate::{Mode, Settings};

fn total(events: &[Event], amount: impl Fn(Event) -> Option<usize>) -> usize {
    events.iter().copied().filter_map(amount).sum()
}

fn points(events: &[Event]) -> usize {
    total(events, |event| if let Event::Points(count) = event { Some(count) } else { None })
}

fn uploaded(events: &[Event]) -> usize {
    total(events, |event| if let Event::Upload(bytes) = event { Some(bytes) } else { None })
}

fn sizes(events: &[Event], of: Call) -> Vec<usize> {
    let size = |event: &Event| match *event {
        Event::Ran(call, size) if call == of => Some(size),
        _ => None,
    };
    events.iter().filter_map(size).collect()
}

#[test]
fn a_key_is_uploaded_once_and_freed_when_it_is_dropped() {
    let (harness, double) = started(Mode::Require, &Plan::small());
    let key = Key::new::<Bn254>(100);
    harness.agrees::<Bn254, _>(|engine| key.msm(engine));
    assert_eq!(uploaded(&double.take_events()), 100 * (64 + 32));
    harness.agrees::<Bn254, _>(|engine| key.msm(engine));
    let events = double.take_events();
    assert_eq!((uploaded(&events), count(&events, Event::FreedPoints)), (100 * 32, 0));

    // Other points at the same address belong to another key.
    let Key { mut bytes, id } = key;
    drop(id);
    bytes.rotate_left(64);
    let key = Key { bytes, id: KeyId::new() };
    harness.agrees::<Bn254, _>(|engine| key.msm(engine));
    let events = double.take_events();
    assert_eq!((points(&events), count(&events, Event::FreedPoints)), (100, 1));
}

#[test]
fn the_quotient_never_leaves_the_device() {
    let (harness, double) = started(Mode::Require, &Plan::small());
    harness.agrees::<Bn254, _>(|engine| {
        engine.quotient(scalars(128, 1), Some(scalars(128, 2)), scalars(128, 3))
    });
    let events = double.take_events();
    assert_eq!((uploaded(&events), count(&events, Event::Download(128 * 32))), (3 * 128 * 32, 1));
    assert_eq!((sizes(&events, Call::Ntt).len(), sizes(&events, Call::Multiply).len()), (6, 1));
}

#[test]
fn work_is_split_to_fit() {
    let memory = Some(100_000);
    // In the second plan, another program has taken most of what was reported.
    for reported_memory in [None, Some(8 << 30)] {
        let (harness, double) =
            started(Mode::Require, &Plan { memory, reported_memory, ..Plan::default() });
        let key = Key::new::<Bn254>(2000);
        harness.agrees::<Bn254, _>(|engine| key.msm(engine));
        double.take_events();
        harness.agrees::<Bn254, _>(|engine| key.msm(engine));
        let events = double.take_events();
        assert!(sizes(&events, Call::Msm).len() > 1);
        assert!(
            (1..2000).contains(&points(&events)),
            "part of the key stays, and part is streamed"
        );

        for b in [Some(scalars(4096, 2)), None] {
            harness
                .agrees::<Bn254, _>(|e| e.quotient(scalars(4096, 1), b.clone(), scalars(4096, 3)));
        }
        assert!(sizes(&double.take_events(), Call::Ntt).iter().all(|&size| size < 4096));
    }
}

#[test]
fn a_fixed_base_batch_is_split_to_fit() {
    let (harness, double) =
        started(Mode::Require, &Plan { memory: Some(1_200_000), ..Plan::default() });
    let secrets = scalars(8000, 1);
    harness.agrees::<Bn254, _>(|engine| engine.fixed_base_g1(AffineRepr::generator(), &secrets));
    assert_eq!(sizes(&double.take_events(), Call::Kernel), [4687, 3313]);
}

#[test]
fn running_out_of_memory_restarts_the_process_with_a_smaller_budget() {
    let (harness, double) = started(Mode::Require, &Plan::small());
    let key = Key::new::<Bn254>(1000);
    harness.agrees::<Bn254, _>(|engine| key.msm(engine));
    assert_eq!(sizes(&double.take_events(), Call::Msm), [1000]);

    // Another program takes most of the card. The double refuses a process that has once run out.
    double.follow(&Plan { memory: Some(300_000), ..Plan::small() });
    for restarts in [1..4, 0..1] {
        assert_eq!(harness.agrees::<Bn254, _>(|engine| key.msm(engine)), "icicle");
        let events = double.take_events();
        assert!(restarts.contains(&count(&events, Event::Started)), "{events:?}");
        assert!(sizes(&events, Call::Msm).last() < Some(&1000));
    }
}

#[test]
fn the_cpu_takes_small_jobs_and_a_share_of_large_ones() {
    let double = Double::install(&Plan { reported_memory: Some(16 << 20), ..Plan::default() });
    let icicle_dir = Some(double.path().to_owned());
    let harness = Harness::of(Settings { mode: Mode::FallBack, icicle_dir, ..Settings::default() });
    let (small, large) = (Key::new::<Bn254>(100), Key::new::<Bn254>(4096));
    assert_eq!(harness.agrees::<Bn254, _>(|engine| small.msm(engine)), "cpu");
    assert!(sizes(&double.take_events(), Call::Msm).iter().all(|&size| size != 100));

    for expected_points in [4096, 0] {
        assert_eq!(harness.agrees::<Bn254, _>(|engine| large.msm(engine)), "icicle");
        let events = double.take_events();
        assert!(matches!(sizes(&events, Call::Msm)[..], [2048..4096]));
        assert_eq!(points(&events), expected_points);
    }
    assert_eq!(harness.warnings(), [""; 0]);
}
