//! Each fault ends in the right result and one warning or, with `require`, in a clear error.

use ark_ec::AffineRepr;
use zkay_engine::*;
use zkay_gpu_double::{Call, Double, Failure, Plan};

use super::{Harness, Key, cpu, scalars, skip};
use crate::{DeviceName, Mode, Settings, diagnose};

type Output = (G1<Bn254>, Vec<Fr<Bn254>>, Vec<Fr<Bn254>>, Vec<G1Affine<Bn254>>);

/// One of each operation, as set-up and proving make them.
fn work(engine: &dyn Engine<Bn254>, key: &Key) -> Result<Output, EngineError> {
    let mut values = scalars(64, 1);
    engine.ntt(&mut values, Direction::Inverse)?;
    let quotient = engine.quotient(scalars(64, 2), Some(scalars(64, 3)), scalars(64, 4))?;
    let sum = key.msm(engine)?;
    Ok((sum, quotient, values, engine.fixed_base_g1(AffineRepr::generator(), &scalars(64, 5))?))
}

fn expect(double: &Double, device: DeviceName, cause: &str) {
    expect_from(|mode| Harness::new(mode, double.path(), device), cause);
}

fn expect_from(new_harness: impl Fn(Mode) -> Harness, cause: &str) {
    let key = Key::new::<Bn254>(100);
    let expected = work(&*cpu(), &key).unwrap();
    // A prover can check its sum and its quotient, by verifying. A set-up can check nothing.
    let job = |engine: &dyn Engine<Bn254>| {
        let output = work(engine, &key)?;
        let valid = (&output.0, &output.1) == (&expected.0, &expected.1);
        if valid { Ok(output) } else { Err(EngineError::Device("invalid proof".to_owned())) }
    };

    let harness = new_harness(Mode::FallBack);
    for _ in 0..2 {
        let (output, name) = harness.engines.run(job).unwrap();
        assert!(output == expected && name == "cpu", "{cause}: a wrong result, from {name}");
    }
    let [warning] = &harness.warnings()[..] else { panic!("{cause}: {:?}", harness.warnings()) };
    assert!(warning.contains(cause) && !warning.contains('\n'), "{cause}: {warning}");

    let harness = new_harness(Mode::Require);
    for _ in 0..2 {
        let error = harness.engines.run(job).map(drop).unwrap_err().to_string();
        assert!(error.starts_with("the GPU is required, but"), "{cause}: {error}");
        assert!(error.contains(cause), "{cause}: {error}");
    }
    assert_eq!(harness.warnings(), [""; 0]);
}

fn expect_plan(plan: Plan, cause: &str) {
    expect(&Double::install(&plan), DeviceName::default(), cause);
}

fn expect_in_each_call(failure: Failure, cause: &str) {
    for call in [Call::Msm, Call::Ntt, Call::Multiply, Call::Kernel] {
        let double = Double::install(&Plan::small());
        let started = |mode| {
            double.follow(&Plan::small());
            let harness = Harness::new(mode, double.path(), DeviceName::default());
            harness.agrees::<Bn254, _>(|_| Ok(()));
            double.follow(&Plan::small().failing(call, failure));
            harness
        };
        expect_from(started, cause);
    }
}

/// Whether this machine has its own copy of something, which the double cannot hide.
fn is_installed(subject: &str, absence: &str) -> bool {
    let findings = diagnose(&Settings::default());
    let finding = findings.iter().find(|finding| finding.subject == subject).unwrap();
    !finding.detail.contains(absence)
}

#[test]
fn a_missing_library() {
    for library in ["libicicle_device.so", "libicicle_field_bn254.so", "libicicle_curve_bn254.so"] {
        let double = Double::install(&Plan::small());
        double.remove(library);
        expect(&double, DeviceName::default(), library);
    }
}

#[test]
fn a_file_that_is_no_library() {
    let double = Double::install(&Plan::small());
    double.remove("libicicle_curve_bn254.so");
    std::fs::write(double.path().join("libicicle_curve_bn254.so"), "text").unwrap();
    expect(&double, DeviceName::default(), "cannot load ICICLE");
}

#[test]
fn a_missing_driver() {
    if is_installed("GPU", "no NVIDIA driver") {
        return skip("this machine has an NVIDIA driver");
    }
    let double = Double::install(&Plan::small());
    double.remove("libcuda.so");
    expect(&double, DeviceName::default(), "no NVIDIA driver");
}

const CURVE_BACKEND: &str = "backend/bn254/cuda/libicicle_backend_cuda_curve_bn254.so";

#[test]
fn a_back_end_that_is_missing_or_does_not_load() {
    expect_plan(Plan { no_backend: true, ..Plan::small() }, "registers no device");
    let double = Double::install(&Plan::small());
    double.remove(CURVE_BACKEND);
    expect(&double, DeviceName::default(), "libicicle_backend_cuda_curve_bn254.so is missing");
    std::fs::write(double.path().join(CURVE_BACKEND), "text").unwrap();
    expect(&double, DeviceName::default(), "back end does not load: /");
}

#[test]
fn no_card() {
    let plan = Plan { no_card: true, ..Plan::small() };
    expect_plan(plan, "no device CUDA:0: the driver finds no card");
    let double = Double::install(&Plan::small());
    expect(&double, DeviceName::Cuda(1), "no device CUDA:1: the driver finds only one card");
}

#[test]
fn an_old_driver() {
    let refusing = Plan { refuses_card: true, ..Plan::small() };
    let plan = Plan { driver_version: Some(11040), ..refusing.clone() };
    expect_plan(plan, "too old: it has CUDA 11.4, and zkay needs 12");
    let double = Double::install(&refusing);
    expect(&double, DeviceName::default(), "too old: it has the card, but ICICLE cannot use");
    double.build_for(CURVE_BACKEND, 75, Some(9));
    expect(&double, DeviceName::default(), "it has CUDA 12.4, and ICICLE's back end needs 13");
}

#[test]
fn a_back_end_for_another_architecture() {
    let cause = "another architecture: no kernel image is available";
    expect_plan(Plan::small().failing(Call::Ntt, Failure::NoKernelImage), cause);
    // The card is sm_75. Code that it can run is never blamed.
    for (capability, ptx_version, cause) in [
        (86, None, "another architecture: it has code for sm_86, and the card is sm_75"),
        (61, None, "another architecture: it has code for sm_61"),
        (80, Some(8), "another architecture: it has code for compute_80"),
        (70, None, "ntt failed"),
        (61, Some(8), "ntt failed"),
    ] {
        let double = Double::install(&Plan::small().failing(Call::Ntt, Failure::ErrorCode));
        double.build_for(CURVE_BACKEND, capability, ptx_version);
        expect(&double, DeviceName::default(), cause);
    }
}

#[test]
fn missing_nvrtc_leaves_proving_on_the_device() {
    if is_installed("NVRTC", "not found") {
        return skip("this machine has NVRTC on its library path");
    }
    let (harness, double) = Harness::with_double(Mode::FallBack, &Plan::small());
    double.remove("libnvrtc.so.12");
    let keygen = |e: &dyn Engine<Bn254>| e.fixed_base_g1(AffineRepr::generator(), &scalars(9, 1));
    assert_eq!([harness.agrees(keygen), harness.agrees(keygen)], ["cpu", "cpu"]);
    assert!(
        matches!(&harness.warnings()[..], [warning] if warning.contains("NVRTC was not found"))
    );
    let key = Key::new::<Bn254>(40);
    assert_eq!(harness.agrees::<Bn254, _>(|engine| key.msm(engine)), "icicle");

    let harness = Harness::new(Mode::Require, double.path(), DeviceName::default());
    assert!(harness.engines.run(keygen).unwrap_err().to_string().contains("NVRTC was not found"));
}

#[test]
fn a_cpp_exception() {
    expect_in_each_call(Failure::Exception, "C++ exception: injected fault");
}

#[test]
fn a_crash() {
    expect_in_each_call(Failure::Crash, "SIGSEGV");
}

#[test]
fn an_error_code() {
    expect_in_each_call(Failure::ErrorCode, "failed: ");
}

#[test]
fn exhausted_memory() {
    expect_in_each_call(Failure::OutOfMemory, "out of memory");
    let thrown = Plan::small().failing(Call::Msm, Failure::OutOfMemoryThrown);
    expect_plan(thrown, "the device is out of memory");
    expect_plan(Plan { memory: Some(100), ..Plan::default() }, "out of memory");
}

#[test]
fn a_wrong_result() {
    expect_in_each_call(Failure::WrongResult, "wrong result");
}

#[test]
fn a_flipped_bit() {
    expect_in_each_call(Failure::FlippedBit, "wrong result");
}

#[test]
fn a_device_that_fails_the_start_up_test() {
    for call in [Call::Msm, Call::Ntt, Call::Multiply, Call::SparseProduct] {
        expect_plan(Plan::small().failing(call, Failure::WrongResult), "in the start-up test");
    }
}

#[test]
fn the_start_up_test_has_real_sizes() {
    for (call, size) in [(Call::Msm, 4096), (Call::Ntt, 1 << 16)] {
        let plan = Plan { only_size: Some(size), ..Plan::default() };
        let (harness, _double) =
            Harness::with_double(Mode::FallBack, &plan.failing(call, Failure::WrongResult));
        harness.agrees::<Bn254, _>(|_| Ok(()));
        assert!(matches!(&harness.warnings()[..], [line] if line.contains("in the start-up test")));
    }
}

#[test]
fn a_job_that_fails_anywhere_keeps_its_error_and_the_device() {
    let (harness, _double) = Harness::with_double(Mode::FallBack, &Plan::small());
    let key = Key::new::<Bn254>(40);
    let failing = |engine: &dyn Engine<Bn254>| {
        key.msm(engine).and(Err::<(), _>(EngineError::DamagedPoint(7)))
    };
    assert_eq!(harness.engines.run(failing), Err(EngineError::DamagedPoint(7)));
    assert_eq!(harness.agrees::<Bn254, _>(|engine| key.msm(engine)), "icicle");
    assert_eq!(harness.warnings(), [""; 0]);
}
