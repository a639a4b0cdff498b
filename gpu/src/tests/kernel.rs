//! The kernels' sources, through NVRTC and through the host's C++ compiler.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{AdditiveGroup, Field};
use zkay_engine::{Bls12_381, Bn254, Curve, EngineError, Fr, Montgomery, encode_points};

use super::{cpu, scalars, skip};
use crate::fault::Fault;
use crate::kernel::{self, Source};
use crate::protocol::{SCALAR_BYTES, write_scalars};
use crate::worker::card::matrix::{Matrix, coefficients};
use crate::worker::cuda::nvrtc::Nvrtc;

fn sources<C: Curve>() -> [Source; 3] {
    [
        kernel::sparse_product::<Fr<C>>(),
        kernel::fixed_base::<C::G1Config>(),
        kernel::fixed_base::<C::G2Config>(),
    ]
}

#[test]
fn nvrtc_compiles_them() {
    let folders = env::var_os("NVRTC_DIR").map(|list| env::split_paths(&list).collect());
    if folders.is_none() && Nvrtc::find().is_err() {
        return skip("NVRTC was not found; set NVRTC_DIR to its folder");
    }
    let contains = |image: &[u8], text: &[u8]| image.windows(text.len()).any(|part| part == text);
    let sources: Vec<_> = sources::<Bn254>().into_iter().chain(sources::<Bls12_381>()).collect();
    for folder in folders.unwrap_or(vec![PathBuf::new()]) {
        let nvrtc = Nvrtc::in_folder(&folder).unwrap();
        for (source, capability) in sources.iter().flat_map(|source| [(source, 75), (source, 90)]) {
            let cubin = nvrtc.compile(&source.text, capability).unwrap();
            assert!(cubin.starts_with(b"\x7fELF"));
            assert!(contains(&cubin, source.entry_point.to_bytes_with_nul()));
        }

        let for_a_future_card = nvrtc.compile(&sources[0].text, 990).unwrap();
        assert!(
            contains(&for_a_future_card, b".entry sparse_product")
                && for_a_future_card.ends_with(&[0])
        );
        let broken = nvrtc.compile("#error no good", 75);
        assert!(matches!(broken, Err(Fault::Compile(line)) if line.contains("no good")));
    }
}

#[test]
fn on_the_host_they_equal_the_cpu_engine() {
    if Command::new("c++").arg("--version").output().is_err() {
        return skip("there is no C++ compiler");
    }
    fn all<C: Curve>() {
        fixed_base::<C, C::G1Config>(|base, scalars| cpu::<C>().fixed_base_g1(base, scalars));
        fixed_base::<C, C::G2Config>(|base, scalars| cpu::<C>().fixed_base_g2(base, scalars));
        sparse_product::<C>();
    }
    all::<Bn254>();
    all::<Bls12_381>();
}

fn plain<C: Curve>(scalars: &[Fr<C>]) -> Vec<u8> {
    let mut bytes = vec![0; scalars.len() * SCALAR_BYTES];
    write_scalars::<C>(&mut bytes, scalars);
    bytes
}

fn fixed_base<C: Curve, P: SWCurveConfig<BaseField: Montgomery, ScalarField = Fr<C>>>(
    on_cpu: impl Fn(Affine<P>, &[Fr<C>]) -> Result<Vec<Affine<P>>, EngineError>,
) {
    let base = P::GENERATOR.mul_bigint([12345]).into_affine();
    let mut secrets = scalars::<Fr<C>>(150, 1);
    // One digit alone in each window, and runs of the largest digit.
    let units = (0..32).map(|window| Fr::<C>::from(256u64).pow([window]));
    secrets.extend(units.flat_map(|unit| [unit, unit - Fr::<C>::ONE]));
    let table = encode_points(&on_cpu(base, &kernel::table_scalars()).unwrap());
    let expected = encode_points(&on_cpu(base, &secrets).unwrap());
    expect_on_host(
        kernel::fixed_base::<P>(),
        &[&table, &plain::<C>(&secrets)],
        secrets.len(),
        &expected,
    );
}

/// Entries in no order, with empty rows, a long row, and several in one place.
fn sparse_product<C: Curve>() {
    let (factors, input) = (scalars::<Fr<C>>(9, 1), scalars::<Fr<C>>(40, 2));
    let entries = (0..900).map(|i| (if i % 3 == 0 { 5 } else { i * i % 70 }, i * 7 % 40, i % 9));
    let mut expected = vec![Fr::<C>::ZERO; 70];
    entries.clone().for_each(|(row, column, i)| expected[row] += factors[i] * input[column]);

    let (factors, input, expected) =
        (coefficients(&factors), plain::<C>(&input), plain::<C>(&expected));
    let entries = entries.map(|(row, column, i)| (row, column, &factors[i]));
    let matrix = Matrix::<Fr<C>>::new(70, 40, entries).unwrap();
    assert!(*matrix.multiply(&input) == expected);
    let encoded = matrix.encode();
    let mut rest = &encoded[..];
    let [a, b, c] = matrix.lengths().map(|length| rest.split_off(..length).unwrap());
    expect_on_host(kernel::sparse_product::<Fr<C>>(), &[a, b, c, &input], 70, &expected);
}

fn expect_on_host(source: Source, inputs: &[&[u8]], count: usize, expected: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name);
    fs::write(file("kernel.cu"), source.text).unwrap();
    fs::write(file("host.cpp"), include_str!("host.cpp")).unwrap();
    for (index, input) in inputs.iter().enumerate() {
        fs::write(file(&index.to_string()), input).unwrap();
    }
    let mut compiler = Command::new("c++");
    compiler.args(["-std=c++17", "-O1", "host.cpp", "-o", "host"]).current_dir(&folder);
    assert!(compiler.status().unwrap().success());
    let output =
        Command::new(file("host")).arg(count.to_string()).current_dir(&folder).output().unwrap();
    assert!(output.status.success());

    let (found, spare) = output.stdout.split_at(expected.len());
    assert!(found == expected);
    assert!(!spare.is_empty() && spare.iter().all(|&byte| byte == 0));
}
