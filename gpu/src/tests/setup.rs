//! Settings and the doctor's report.

use zkay_engine::Bn254;
use zkay_gpu_double::{Double, Plan};

use super::{Harness, Key};
use crate::{DeviceName, Mode, Settings, diagnose};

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
fn off_loads_nothing() {
    let (harness, double) = Harness::with_double(Mode::Off, &Plan::default());
    let key = Key::new::<Bn254>(40);
    assert_eq!(harness.agrees::<Bn254, _>(|engine| key.msm(engine)), "cpu");
    assert_eq!((double.take_events(), harness.warnings()), (vec![], vec![]));
}

#[test]
fn the_doctor_names_what_is_missing() {
    let double = Double::install(&Plan::default());
    double.remove("libicicle_curve_bls12_381.so");
    let settings = Settings { icicle_dir: Some(double.path().to_owned()), ..Settings::default() };
    let [card, nvrtc, bn254, bls12_381] = &diagnose(&settings)[..] else { panic!("four findings") };
    assert_eq!((&*card.detail, &*nvrtc.detail), ("Double (sm_75)", "12.0"));
    assert_eq!([&card.remedy, &nvrtc.remedy, &bn254.remedy], [&None; 3]);
    assert!(bls12_381.detail.contains("libicicle_curve_bls12_381.so"));
    assert!(bls12_381.remedy.as_ref().unwrap().contains("--icicle-dir"));
}
