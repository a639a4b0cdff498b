//! Settings, thresholds and the doctor's report.

use std::time::Duration;

use zkay_engine::Bn254;
use zkay_gpu_double::{Double, Plan};

use super::{Harness, Key};
use crate::{DeviceName, Mode, Settings, Thresholds, Timing, Work, diagnose};

#[test]
fn settings_parse_and_print() {
    for mode in [Mode::Off, Mode::FallBack, Mode::Require] {
        assert_eq!(mode.to_string().parse(), Ok(mode));
    }
    assert!("required".parse::<Mode>().unwrap_err().to_string().contains("off, on or require"));

    let names = ["CUDA", "cuda:1", "CPU"].map(|name| name.parse::<DeviceName>().unwrap());
    assert_eq!(names.map(|name| name.to_string()), ["CUDA:0", "CUDA:1", "CPU"]);
    for name in ["", "METAL", "CUDA:", "CUDA:-1", "CUDA:99999999999", "CPU:1"] {
        assert!(name.parse::<DeviceName>().is_err(), "{name}");
    }
}

#[test]
fn a_threshold_is_the_size_from_which_the_device_always_won() {
    let threshold = |wins: &[bool]| {
        let timing = |(&wins, step): (&bool, u32)| Timing {
            work: Work::Msm,
            size: 1024 << (2 * step),
            cpu: Duration::from_secs(2),
            gpu: Duration::from_secs(if wins { 1 } else { 3 }),
        };
        let thresholds =
            Thresholds::from_timings(&Vec::from_iter(wins.iter().zip(0..).map(timing)));
        assert_eq!(thresholds[Work::Ntt], 8192, "what was not timed keeps its estimate");
        thresholds[Work::Msm]
    };
    assert_eq!(threshold(&[true, true]), 1 << 10);
    assert_eq!(threshold(&[true, false, true, true]), 1 << 14);
    assert_eq!(threshold(&[true, true, false]), 1 << 16);
}

#[test]
fn off_loads_nothing() {
    let (harness, double) = Harness::with_double(Mode::Off, &Plan::small());
    let key = Key::new::<Bn254>(40);
    assert_eq!(harness.agrees::<Bn254, _>(|engine| key.msm(engine)), "cpu");
    assert_eq!((double.take_events(), harness.warnings()), (vec![], vec![]));
}

#[test]
fn the_doctor_names_an_nvrtc_that_cannot_serve_the_card() {
    let double = Double::install(&Plan { nvrtc_is_too_new: true, ..Plan::small() });
    let settings = Settings { icicle_dir: Some(double.path().to_owned()), ..Settings::default() };
    let failures = diagnose(&settings).into_iter().filter(|finding| finding.remedy.is_some());
    let details = Vec::from_iter(failures.map(|finding| finding.detail));
    assert_eq!(details, ["NVRTC cannot compile the kernel: sm_75 is too old, with version 12.0"]);
}

#[test]
fn the_doctor_names_what_is_missing() {
    let double = Double::install(&Plan::small());
    double.remove("libicicle_curve_bls12_381.so");
    double.build_for("backend/bn254/cuda/libicicle_backend_cuda_curve_bn254.so", 75, None);
    let nvrtc = |version| double.path().join(format!("libnvrtc.so.{version}"));
    std::fs::rename(nvrtc(12), nvrtc(13)).unwrap();
    let settings = Settings { icicle_dir: Some(double.path().to_owned()), ..Settings::default() };
    let [card, nvrtc, bn254, bls12_381] = &diagnose(&settings)[..] else { panic!("four findings") };
    assert_eq!(card.detail, "Double (sm_75), 16384 MiB, driver for CUDA 12.4");
    assert_eq!([&card.remedy, &nvrtc.remedy, &bn254.remedy], [&None; 3]);
    assert_eq!(bn254.detail, "passes the start-up test on CUDA:0, with code for sm_75");
    assert!(bls12_381.detail.contains("libicicle_curve_bls12_381.so"));
    assert!(bls12_381.remedy.as_ref().unwrap().contains("--icicle-dir"));
}
