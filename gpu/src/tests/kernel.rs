//! The kernel's source, through NVRTC and through the host's C++ compiler.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::Field;
use zkay_engine::{Bls12_381, Bn254, Curve, EngineError, Montgomery, encode_points};

use super::{cpu, scalars, skip};
use crate::fault::Fault;
use crate::kernel;
use crate::worker::nvrtc;

fn sources<C: Curve>() -> [String; 2] {
    [kernel::source::<C::G1Config>(), kernel::source::<C::G2Config>()]
}

#[test]
#[allow(unsafe_code)]
fn nvrtc_compiles_it() {
    // A library that is already loaded is found by its name alone.
    let _library = env::var_os("NVRTC_DIR").map(|folder| {
        // SAFETY: NVIDIA's library has no preconditions for loading.
        unsafe { libloading::Library::new(Path::new(&folder).join("libnvrtc.so.12")) }.unwrap()
    });
    if nvrtc::version() == Err(Fault::NoNvrtc) {
        return skip("NVRTC was not found; set NVRTC_DIR to the folder of libnvrtc.so.12");
    }
    let contains = |image: &[u8], text: &[u8]| image.windows(text.len()).any(|part| part == text);
    let sources = [sources::<Bn254>(), sources::<Bls12_381>()].concat();
    for source in &sources {
        for capability in [75, 90] {
            let cubin = nvrtc::compile(source, capability).unwrap();
            assert!(cubin.starts_with(b"\x7fELF"));
            assert!(contains(&cubin, kernel::ENTRY_POINT.to_bytes_with_nul()));
        }
    }

    let for_a_future_card = nvrtc::compile(&sources[0], 990).unwrap();
    assert!(
        contains(&for_a_future_card, b".entry fixed_base") && for_a_future_card.ends_with(&[0])
    );
    let broken = nvrtc::compile("#error no good", 75);
    assert!(matches!(broken, Err(Fault::Compile(line)) if line.contains("no good")));
}

#[test]
fn on_the_host_it_equals_the_cpu_engine() {
    if Command::new("c++").arg("--version").output().is_err() {
        return skip("there is no C++ compiler");
    }
    fn both_groups<C: Curve>() {
        run_on_host::<C::G1Config>(|base, scalars| cpu::<C>().fixed_base_g1(base, scalars));
        run_on_host::<C::G2Config>(|base, scalars| cpu::<C>().fixed_base_g2(base, scalars));
    }
    both_groups::<Bn254>();
    both_groups::<Bls12_381>();
}

fn run_on_host<P: SWCurveConfig<BaseField: Montgomery>>(
    on_cpu: impl Fn(Affine<P>, &[P::ScalarField]) -> Result<Vec<Affine<P>>, EngineError>,
) {
    let base = P::GENERATOR.mul_bigint([12345]).into_affine();
    let mut secrets = scalars::<P::ScalarField>(150, 1);
    // One digit alone in each window, and runs of the largest digit.
    let units = (0..32).map(|window| P::ScalarField::from(256u64).pow([window]));
    secrets.extend(units.flat_map(|unit| [unit, unit - P::ScalarField::ONE]));
    let table = encode_points(&on_cpu(base, &kernel::table_scalars()).unwrap());

    let folder = tempfile::tempdir().unwrap();
    let file = |name| folder.path().join(name);
    fs::write(file("kernel.cu"), kernel::source::<P>()).unwrap();
    fs::write(file("host.cpp"), include_str!("host.cpp")).unwrap();
    fs::write(file("input"), kernel::input(&table, &secrets)).unwrap();
    let mut compiler = Command::new("c++");
    compiler.args(["-std=c++17", "-O1", "host.cpp", "-o", "host"]).current_dir(&folder);
    assert!(compiler.status().unwrap().success());
    let input = fs::File::open(file("input")).unwrap();
    let output = Command::new(file("host")).stdin(input).output().unwrap();
    assert!(output.status.success());

    let expected = encode_points(&on_cpu(base, &secrets).unwrap());
    let (products, spare) = output.stdout.split_at(expected.len());
    assert!(products == expected);
    assert!(!spare.is_empty() && spare.iter().all(|&byte| byte == 0));
}
