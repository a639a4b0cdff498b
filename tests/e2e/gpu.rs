//! `--gpu` through the command line: with nothing installed, with the double, and with ICICLE.

use std::env;
use std::path::Path;

use serde_json::Value;
use zkay_backends::R1csBuilder;
use zkay_gpu_double::{Call, Double, Event, Failure, Plan};

use crate::support::{User, conformance, purse, stderr};

/// Runs a scenario, which must pass. Gives the engine of each proof, and the warnings.
fn prove(user: &User, scenario: &Path, flags: &[&str]) -> (Vec<String>, Vec<String>) {
    let output = user.command(&["test", "--json"]).arg(scenario).args(flags).output().unwrap();
    assert!(output.status.success(), "{flags:?}: {}", stderr(&output));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let transactions = report["scenarios"][0]["transactions"].as_array().unwrap().iter();
    let proved = transactions.filter(|transaction| transaction["prove_ms"] != 0);
    let engines: Vec<_> = proved.map(|it| it["engine"].as_str().unwrap().to_owned()).collect();
    assert!(!engines.is_empty());
    (engines, warnings(&stderr(&output)))
}

fn warnings(said: &str) -> Vec<String> {
    said.lines().filter(|line| line.contains("GPU")).map(String::from).collect()
}

/// With no cached keys, so that they are made on the device too.
fn fresh(icicle_dir: &Path) -> User {
    User::new().with("cache_dir", "").with("icicle_dir", icicle_dir)
}

#[test]
fn with_nothing_installed_it_warns_and_succeeds() {
    let user = User::new().with("icicle_dir", "absent");
    let (engines, warnings) = prove(&user, &purse::path("json"), &["--gpu"]);
    assert!(engines.iter().all(|engine| engine == "cpu"));
    assert!(
        matches!(&warnings[..], [line] if line.contains("libicicle_device.so")),
        "{warnings:?}"
    );

    let scenario = purse::path("json");
    let output = user.command(&["test", "--gpu=require"]).arg(scenario).output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout).into_owned() + &stderr(&output);
    assert!(output.status.code() == Some(1) && said.contains("the GPU is required"), "{said}");
    assert!(user.run(&["doctor"]).contains("--icicle-dir"));
}

#[test]
fn on_the_double_a_second_proof_uploads_no_key() {
    let double = Double::install(&Plan::default());
    let user = purse::give_to(User::new()).with("icicle_dir", double.path()).with("gpu", "require");
    let zkay = user.zkay();
    let (compiled, session) = (zkay.open(user.path("purse")).unwrap(), zkay.sandbox());
    let alice = session.account("0").unwrap();
    let (purse, _) = session.deploy(&compiled, alice, &[7.into()], zkay::U256::ZERO).unwrap();

    let uploads_points = || {
        double.take_events();
        let outcome = purse.call(alice, "fill", &[5.into()]).unwrap();
        assert_eq!(outcome.engine.as_deref(), Some("icicle"));
        double.take_events().iter().any(|event| matches!(event, Event::Points(_)))
    };
    assert_eq!([uploads_points(), uploads_points()], [true, false]);
}

/// Writes a circuit that is large enough for plain `--gpu`, and its witness: xᵢ · 1 = xᵢ₊₁.
fn write_chain(user: &User) {
    const WIRES: usize = 5000;
    let (curve, one) = (user.zkay().settings().build.params.curve, [1, 0, 0, 0]);
    let mut builder = R1csBuilder::new(curve);
    for wire in 1..WIRES - 1 {
        builder.constraint([(wire, one), (0, one)], [(0, one)], [(wire + 1, one)]);
    }
    builder.finish(WIRES, 1).unwrap().write(&user.path("c.r1cs")).unwrap();
    let values = (0..WIRES as u64).map(|wire| [wire + 1, 0, 0, 0]).collect();
    zkay_backends::Witness::new(curve, values).unwrap().write(&user.path("c.wtns")).unwrap();
}

#[test]
fn each_fault_ends_in_a_valid_proof_or_a_clear_error() {
    let double = Double::install(&Plan::default());
    let user = fresh(double.path());
    write_chain(&user);
    let (setup, prove) =
        (["setup", "c.r1cs", "c.zkey"], ["prove", "c.zkey", "c.wtns", "proof.json", "public.json"]);
    assert_eq!(user.json(&[&setup[..], &["--gpu=require"]].concat())["engine"], "icicle");
    assert!(double.take_events().iter().any(|event| matches!(event, Event::Ran(Call::Kernel, _))));
    assert_eq!(user.json(&[&prove[..], &["--gpu"]].concat())["engine"], "icicle");

    let failing = |call, failure| Plan { fault: Some((call, failure)), ..Plan::default() };
    for (plan, cause) in [
        (Plan { no_card: true, ..Plan::default() }, "no device CUDA:0"),
        (failing(Call::Msm, Failure::Exception), "C++ exception: injected fault"),
        (failing(Call::Ntt, Failure::Crash), "SIGSEGV"),
        (failing(Call::Msm, Failure::OutOfMemory), "out of memory"),
        (failing(Call::Msm, Failure::WrongResult), "wrong result"),
        (failing(Call::Ntt, Failure::WrongResult), "wrong result"),
        (failing(Call::Multiply, Failure::WrongResult), "wrong result"),
    ] {
        // Only the quotient on the coset multiplies on the device.
        if matches!(plan.fault, Some((Call::Multiply, _))) {
            let mut key = std::fs::read(user.path("c.zkey")).unwrap();
            purse::standardise(&mut key);
            user.write("c.zkey", key);
        }
        double.follow(&plan);
        std::fs::remove_file(user.path("proof.json")).unwrap();
        user.fails(1, &[&prove[..], &["--gpu=require"]].concat(), cause);
        assert!(!user.path("proof.json").exists());

        let output = user.command(&prove).args(["--gpu", "--json"]).output().unwrap();
        assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["engine"], "cpu");
        let said = stderr(&output);
        assert!(matches!(&warnings(&said)[..], [line] if line.contains(cause)), "{said}");
        let key = zkay_backends::scheme(zkay_backends::SchemeKind::Groth16)
            .load(&user.path("c.zkey"))
            .unwrap();
        let proof = zkay_backends::Proof::read(&user.path("proof.json"), &user.path("public.json"));
        key.verifying_key().verify(&proof.unwrap()).unwrap();
    }
}

/// Real ICICLE, on the device of `ZKAY_GPU_DEVICE` or else its CPU device.
fn on_real_icicle(scenario: Option<&Path>, flags: &[&str]) {
    let Some(folder) = env::var_os("ZKAY_ICICLE_DIR") else {
        return eprintln!("skipped: ZKAY_ICICLE_DIR is not set");
    };
    let Some(scenario) = scenario else { return };
    let device = env::var("ZKAY_GPU_DEVICE").unwrap_or_else(|_| "CPU".into());
    let user = fresh(&std::path::absolute(folder).unwrap());
    let flags = [flags, &["--gpu=require", "--gpu-device", &device]].concat();
    let (engines, warnings) = prove(&user, scenario, &flags);
    assert!(engines.iter().all(|engine| engine == "icicle") && warnings.is_empty(), "{engines:?}");
}

#[test]
fn real_icicle_proves_the_token_under_aes() {
    on_real_icicle(conformance("paper/token.json").as_deref(), &["--crypto-backend=ecdh-aes"]);
}

#[test]
fn real_icicle_proves_the_token_under_rsa() {
    on_real_icicle(conformance("paper/token.json").as_deref(), &["--crypto-backend=rsa-pkcs1.5"]);
}

#[test]
fn real_icicle_proves_on_bls12_381() {
    on_real_icicle(Some(&purse::path("json")), &["--curve=bls12-381"]);
}

#[test]
fn real_icicle_proves_with_gm17() {
    on_real_icicle(Some(&purse::path("json")), &["--proving-scheme=gm17"]);
}
