//! What a proof sends to the double, and what stays there. Every proof is verified by its prover.

use std::path::PathBuf;
use std::time::Duration;
use std::{fs, thread};

use tempfile::TempDir;
use zkay::{Proofs, U256};
use zkay_backends::{Engines, FileBytes, ProvingKey, SchemeKind, Traffic, Witness, scheme};
use zkay_crypto::Curve;
use zkay_gpu::{Gpu, Mode, Settings};
use zkay_gpu_double::{Call, Double, Event, Plan};

use super::{circuit, count, uploaded};
use crate::support::{User, purse, repo};

/// A key that was made on the CPU, with a witness.
struct Fixture {
    folder: TempDir,
    kind: SchemeKind,
    witness: Witness,
}

impl Fixture {
    fn new(curve: Curve, kind: SchemeKind, pairs: usize) -> Self {
        let (r1cs, witness) = circuit(curve, pairs);
        let fixture = Self { folder: TempDir::new().unwrap(), kind, witness };
        scheme(kind).setup(&r1cs, &fixture.path(), &Engines::default()).unwrap();
        fixture
    }

    /// One for each way to the quotient.
    fn of_each_method(curve: Curve, pairs: usize) -> [Self; 3] {
        let kinds = [SchemeKind::Groth16, SchemeKind::Groth16, SchemeKind::Gm17];
        let fixtures = kinds.map(|kind| Self::new(curve, kind, pairs));
        fixtures[1].edit(purse::standardise);
        fixtures
    }

    fn path(&self) -> PathBuf {
        self.folder.path().join("key")
    }

    /// Replaces the file by another.
    fn edit(&self, edit: impl FnOnce(&mut Vec<u8>)) {
        let mut bytes = fs::read(self.path()).unwrap();
        edit(&mut bytes);
        fs::remove_file(self.path()).unwrap();
        fs::write(self.path(), bytes).unwrap();
    }

    fn load(&self) -> Box<dyn ProvingKey> {
        scheme(self.kind).load(&self.path()).unwrap()
    }

    fn prove(&self, key: &dyn ProvingKey, engines: &Engines) -> Traffic {
        let proof = key.prove(&self.witness, engines).unwrap();
        assert_eq!(proof.engine(), "icicle");
        proof.traffic().unwrap()
    }
}

fn engines(double: &Double, folder: Option<PathBuf>) -> Engines {
    let icicle_dir = Some(double.path().to_owned());
    let settings = Settings { mode: Mode::Require, icicle_dir, ..Settings::default() };
    Engines::new(Gpu { settings, folder }, Default::default(), |line| panic!("{line}"))
}

fn sizes(events: &[Event], of: Call) -> Vec<usize> {
    let size = |event: &Event| {
        if let Event::Ran(call, size) = *event { (call == of).then_some(size) } else { None }
    };
    events.iter().filter_map(size).collect()
}

fn has_points(events: &[Event]) -> bool {
    events.iter().any(|event| matches!(event, Event::Points(_)))
}

#[test]
fn with_a_warm_key_only_the_witness_goes_and_only_the_sums_come_back() {
    for curve in Curve::ALL {
        let double = Double::install(&Plan::small());
        let engines = engines(&double, None);
        for (fixture, ntts) in Fixture::of_each_method(curve, 100).iter().zip([4, 6, 4]) {
            let key = fixture.load();
            assert!(fixture.prove(&*key, &engines).round_trips <= 3);
            double.take_events();
            let (traffic, events) = (fixture.prove(&*key, &engines), double.take_events());

            let shift = u64::from(fixture.kind == SchemeKind::Gm17);
            assert_eq!((traffic.round_trips, uploaded(&events)), (1, 32 * (201 + shift)));
            // Three projective points: two in G1 and one in G2.
            let coordinate = if curve == Curve::Bn254 { 32 } else { 48 };
            assert_eq!(traffic.downloaded_bytes, 12 * coordinate);
            assert_eq!(
                (sizes(&events, Call::Ntt).len(), sizes(&events, Call::Msm).len()),
                (ntts, 3)
            );
            let counts =
                [Event::Joined(3), Event::Allocated, Event::HeldScalars, Event::WipedScalars];
            assert_eq!(counts.map(|event| count(&events, event)), [1, 0, 1, 1]);
        }
        // Each key was dropped before the next came, and took its three runs of points with it.
        let last = Fixture::new(curve, SchemeKind::Groth16, 2);
        last.prove(&*last.load(), &engines);
        assert_eq!(count(&double.take_events(), Event::FreedPoints), 3);
    }
}

#[test]
fn without_a_kernel_the_host_multiplies_the_matrices() {
    let double = Double::install(&Plan { nvrtc_is_too_new: true, ..Plan::small() });
    let engines = engines(&double, None);
    for fixture in Fixture::of_each_method(Curve::Bn254, 100) {
        assert!(fixture.prove(&*fixture.load(), &engines).round_trips <= 3);
    }
    assert_eq!(sizes(&double.take_events(), Call::SparseProduct), [0; 0]);
}

#[test]
fn a_card_too_small_for_the_key_still_proves() {
    let fixtures = Fixture::of_each_method(Curve::Bn254, 500);
    let prove_on = |memory, reported_memory| {
        let double =
            Double::install(&Plan { memory: Some(memory), reported_memory, ..Plan::default() });
        let (engines, keys) = (engines(&double, None), fixtures.each_ref().map(Fixture::load));
        let mut trips = Vec::new();
        for (fixture, key) in fixtures.iter().zip(&keys).cycle().take(6) {
            trips.push(fixture.prove(&**key, &engines).round_trips);
        }
        (count(&double.take_events(), Event::Started), trips.split_off(3), {
            fixtures[2].prove(&*keys[2], &engines);
            has_points(&double.take_events())
        })
    };
    // The scalars fit, but not the points of all three keys: the process streams the rest itself.
    assert_eq!(prove_on(1_750_000, None), (1, vec![1; 3], true));
    // Nothing fits, so a proof comes as single operations, each in pieces.
    let (starts, trips, streams) = prove_on(200_000, None);
    assert!(starts == 1 && streams && trips.iter().all(|&trips| trips > 10), "{trips:?}");
    // Another program has taken most of what was reported.
    assert!((2..8).contains(&prove_on(1_000_000, Some(8 << 30)).0));
}

#[test]
fn a_key_without_its_file_is_copied_to_the_process() {
    let double = Double::install(&Plan::small());
    let (engines, fixture) =
        (engines(&double, None), Fixture::new(Curve::Bn254, SchemeKind::Groth16, 50));
    let in_memory = FileBytes::new("key", fs::read(fixture.path()).unwrap());
    let keys = [scheme(fixture.kind).parse(in_memory).unwrap(), fixture.load()];
    fixture.edit(|bytes| bytes.fill(0));
    for key in &keys {
        key.preload(&engines);
        assert!(fixture.prove(&**key, &engines).round_trips <= 3);
        assert_eq!(fixture.prove(&**key, &engines).round_trips, 1);
    }
}

#[test]
fn a_damaged_key_gets_the_cpus_error_and_leaves_the_device_in_use() {
    let double = Double::install(&Plan::small());
    let engines = engines(&double, None);
    let new = || Fixture::new(Curve::Bn254, SchemeKind::Groth16, 50);
    // In the first record: its matrix, its row, its wire and its coefficient. Then a point.
    for (section, offset) in [(4, 4), (4, 11), (4, 15), (4, 47), (5, 64 * 3), (5, 64 * 3 + 31)] {
        let fixture = new();
        fixture.edit(|bytes| purse::section(bytes, section)[offset] ^= 0xC0);
        let error =
            |engines| fixture.load().prove(&fixture.witness, engines).unwrap_err().to_string();
        assert_eq!(error(&engines), error(&Engines::default()));
    }
    let sound = new();
    sound.prove(&*sound.load(), &engines);
}

#[test]
fn a_compiled_kernel_is_kept_for_later_processes() {
    let (double, fixture) =
        (Double::install(&Plan::small()), Fixture::new(Curve::Bn254, SchemeKind::Groth16, 2));
    let folder = fixture.folder.path().join("gpu");
    let compilations = || {
        fixture.prove(&*fixture.load(), &engines(&double, Some(folder.clone())));
        let events = double.take_events();
        assert!(!sizes(&events, Call::SparseProduct).is_empty());
        count(&events, Event::Compiled)
    };
    assert_eq!([compilations(), compilations()], [1, 0]);
    let kept = fs::read_dir(&folder).unwrap().next().unwrap().unwrap().path();
    fs::write(&kept, &fs::read(&kept).unwrap()[..100]).unwrap();
    assert_eq!([compilations(), compilations()], [1, 0]);
}

#[test]
fn the_device_starts_and_loads_the_key_while_a_call_is_simulated() {
    let double = Double::install(&Plan { reported_memory: Some(16 << 20), ..Plan::default() });
    let zkay = User::new().with("icicle_dir", double.path()).with("gpu", "require").zkay();
    let session = zkay.sandbox();
    let alice = session.account("0").unwrap();
    let (purse, _) = session.deploy(purse::compiled(), alice, &[7.into()], U256::ZERO).unwrap();
    assert_eq!(double.take_events(), []);

    // This call ends in its simulation, so nothing ever waits for the device.
    assert!(purse.call(alice, "give", &[1.into(), alice.into()]).unwrap_err().is_revert());
    let mut events = Vec::new();
    let is_loaded = (0..6000).any(|_| {
        thread::sleep(Duration::from_millis(10));
        events.extend(double.take_events());
        // The start-up test frees its own points first.
        has_points(
            events.iter().rposition(|&it| it == Event::FreedPoints).map_or(&[], |at| &events[at..]),
        )
    });
    assert!(is_loaded, "{events:?}");
}

#[test]
fn the_aes_tokens_send_keeps_to_its_budget() {
    let user = User::new().with("crypto_backend", "ecdh-aes");
    let (zkay, source) =
        (user.zkay(), zkay::read_source(repo("bench/examples/token.zkay")).unwrap());
    let compiled = zkay.compile(&source, &Proofs::Real.into()).unwrap();
    let session = zkay.session(None).unwrap();
    let [alice, bob, carol] = ["0", "1", "2"].map(|name| session.account(name).unwrap());
    let (token, _) = session.deploy(&compiled, alice, &[], U256::ZERO).unwrap();
    token.call(alice, "mint", &[9.into()]).unwrap();
    assert!(token.announce(bob).unwrap() && token.announce(carol).unwrap());

    let double = Double::install(&Plan::default());
    let user = user.with("icicle_dir", double.path()).with("gpu", "true");
    let token = user.zkay().session(None).unwrap().connect(&compiled, token.address()).unwrap();
    let [(cold, _), (warm, events)] = [bob, carol].map(|to| {
        let outcome = token.call(alice, "send", &[to.into(), 1.into()]).unwrap();
        let (traffic, events) = (outcome.gpu.unwrap(), double.take_events());
        assert_eq!(
            (outcome.engine.as_deref(), traffic.uploaded_bytes),
            (Some("icicle"), uploaded(&events))
        );
        assert!(traffic.round_trips <= 4 && traffic.socket_bytes <= 2_000_000, "{traffic:?}");
        (traffic, events)
    });
    eprintln!("cold, with the start-up test: {cold:?}\nwarm: {warm:?}");
    let wires = sizes(&events, Call::Msm)[0] as u64;
    assert!(wires > 50_000 && cold.uploaded_bytes <= 46_000_000, "{cold:?}");
    assert_eq!(warm.uploaded_bytes, 32 * wires);
}
