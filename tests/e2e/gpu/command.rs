//! The command line, with nothing installed and with the double.

use std::fs;

use serde_json::{Value, json};
use zkay_backends::{Proof, SchemeKind, scheme};
use zkay_gpu_double::{Call, Double, Event, Failure, Plan};

use super::{circuit, fresh, run_scenario, uploaded, warnings};
use crate::support::{User, purse, stderr};

const SETUP: [&str; 3] = ["setup", "c.r1cs", "c.zkey"];
const PROVE: [&str; 5] = ["prove", "c.zkey", "c.wtns", "proof.json", "public.json"];

fn write_circuit(user: &User, pairs: usize) {
    let (r1cs, witness) = circuit(Default::default(), pairs);
    r1cs.write(&user.path("c.r1cs")).unwrap();
    witness.write(&user.path("c.wtns")).unwrap();
}

fn with(command: &[&'static str], flag: &'static str) -> Vec<&'static str> {
    [command, &[flag]].concat()
}

#[test]
fn with_nothing_installed_it_warns_and_succeeds() {
    let user = User::new().with("icicle_dir", "absent");
    let (proofs, warnings) = run_scenario(&user, &purse::path("json"), &["--gpu"]);
    assert!(proofs.iter().all(|proof| proof["engine"] == "cpu" && proof.get("gpu").is_none()));
    assert!(
        matches!(&warnings[..], [line] if line.contains("libicicle_device.so")),
        "{warnings:?}"
    );

    let scenario = purse::path("json");
    let output = user.command(&["test", "--gpu=require"]).arg(scenario).output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout).into_owned() + &stderr(&output);
    assert!(output.status.code() == Some(1) && said.contains("the GPU is required"), "{said}");
    assert!(user.run(&["doctor"]).contains("--icicle-dir"));
    let report = user.run(&["doctor", "--gpu"]);
    assert!(report.contains("CUDA:0 does not work") && report.contains("--icicle-dir"), "{report}");
    assert!(!user.path("data/gpu").exists());
}

#[test]
fn json_reports_the_traffic_of_each_proof() {
    let double = Double::install(&Plan { reported_memory: Some(64 << 20), ..Plan::default() });
    let user = User::new().with("icicle_dir", double.path());
    // The keys come from the cache, and not from the double.
    purse::compiled();
    let (proofs, _) = run_scenario(&user, &purse::path("json"), &["--gpu=require"]);
    let each =
        |field: &str| Vec::from_iter(proofs.iter().map(|it| it["gpu"][field].as_u64().unwrap()));
    assert_eq!(each("round_trips"), [3, 2]);
    assert!(each("socket_bytes").iter().all(|bytes| (100..4000).contains(bytes)));
    assert_eq!(each("uploaded_bytes").iter().sum::<u64>(), uploaded(&double.take_events()));
}

#[test]
fn each_fault_ends_in_a_valid_proof_or_a_clear_error() {
    let healthy = Plan { reported_memory: Some(16 << 20), ..Plan::default() };
    let double = Double::install(&healthy);
    let user = fresh(double.path());
    write_circuit(&user, 300);
    // Plain `--gpu` is to take even this.
    let thresholds = json!({ "format": "zkay-gpu-thresholds 1", "proof": 1, "msm": 1, "ntt": 1, "fixed_base": 1 });
    user.write("data/gpu/thresholds-cuda0-bn254.json", thresholds.to_string());
    assert_eq!(user.json(&with(&SETUP, "--gpu=require"))["engine"], "icicle");
    assert!(double.take_events().iter().any(|event| matches!(event, Event::Ran(Call::Kernel, _))));
    let result = user.json(&with(&PROVE, "--gpu"));
    assert_eq!((&result["engine"], &result["gpu"]["round_trips"]), (&json!("icicle"), &json!(3)));

    // These sizes are the proof's, and none of the start-up test's.
    let (wires, domain, rows) = (601, 512, 303);
    let failing = |call, size, failure| Plan {
        only_size: Some(size),
        ..healthy.clone().failing(call, failure)
    };
    for (plan, cause) in [
        (Plan { no_card: true, ..healthy.clone() }, "no device CUDA:0"),
        (failing(Call::Msm, wires, Failure::Exception), "C++ exception: injected fault"),
        (failing(Call::Ntt, domain, Failure::Crash), "SIGSEGV"),
        (healthy.clone().failing(Call::Msm, Failure::OutOfMemory), "out of memory"),
        (failing(Call::Msm, wires, Failure::WrongResult), "wrong result"),
        (failing(Call::Msm, wires, Failure::FlippedBit), "wrong result"),
        (failing(Call::Ntt, domain, Failure::WrongResult), "wrong result"),
        (failing(Call::Multiply, rows, Failure::WrongResult), "wrong result"),
        (failing(Call::SparseProduct, 2 * (domain + rows), Failure::WrongResult), "wrong result"),
    ] {
        double.follow(&plan);
        fs::remove_file(user.path("proof.json")).unwrap();
        assert!(!user.fails(1, &with(&PROVE, "--gpu=require"), cause).contains("start-up"));
        assert!(!user.path("proof.json").exists());

        let output = user.command(&PROVE).args(["--gpu", "--json"]).output().unwrap();
        assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["engine"], "cpu");
        let said = stderr(&output);
        assert!(matches!(&warnings(&said)[..], [line] if line.contains(cause)), "{said}");
        let key = scheme(SchemeKind::Groth16).load(&user.path("c.zkey")).unwrap();
        let proof = Proof::read(&user.path("proof.json"), &user.path("public.json"));
        key.verifying_key().verify(&proof.unwrap()).unwrap();
    }
}

#[test]
fn the_doctor_times_a_card_and_saves_the_thresholds_that_later_proofs_use() {
    let double = Double::install(&Plan { reported_memory: Some(16 << 20), ..Plan::default() });
    let user = fresh(double.path());
    let file = user.path("data/gpu/thresholds-cuda0-bn254.json");
    let report = user.json(&["doctor", "--gpu", "--up-to", "1024"]);
    assert_eq!(report["passed"], true, "{report}");
    let timed = report["timings"].as_array().unwrap().iter().map(|timing| &timing["work"]);
    assert_eq!(Vec::from_iter(timed), ["proof", "msm", "ntt", "fixed_base"]);
    let mut saved: Value = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
    assert_eq!(saved["proof"], report["thresholds"]["proof"]);

    write_circuit(&user, 100);
    user.run(&SETUP);
    for (threshold, engine) in [(128, "icicle"), (129, "cpu")] {
        (saved["proof"], saved["msm"]) = (threshold.into(), 1.into());
        fs::write(&file, saved.to_string()).unwrap();
        assert_eq!(user.json(&with(&PROVE, "--gpu"))["engine"], engine);
    }
    fs::write(&file, "{").unwrap();
    let output = user.command(&with(&PROVE, "--gpu")).output().unwrap();
    assert!(output.status.success() && stderr(&output).contains("ignoring"), "{}", stderr(&output));

    // A card that fails leaves the thresholds alone, and its report shows no home folder.
    double.follow(&Plan::small().failing(Call::Kernel, Failure::Exception));
    double.remove("libicicle_curve_bls12_381.so");
    let home = double.path().parent().unwrap();
    let output = user.command(&["doctor", "--gpu"]).env("HOME", home).output().unwrap();
    let report = String::from_utf8(output.stdout).unwrap();
    for part in ["does not work", "Double (sm_75)", "**proofs** FAILS", "injected fault", ": ~/"] {
        assert!(report.contains(part), "{part}: {report}");
    }
    assert_eq!(fs::read(&file).unwrap(), b"{");
    // A setting in the environment asks for no trial.
    assert!(user.with("gpu", "true").json(&["doctor"]).get("passed").is_none());
}
