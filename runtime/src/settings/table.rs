//! The one list of settings. Flags, variables and files all follow from it.

use std::time::Duration;

use zkay_compiler::build::{number, parse};

use super::{ChainKind, Remapping, Settings};
use crate::tools::Downloads;
use crate::{hint, value};

/// How a setting is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// A value, shown in help under this name.
    Value(&'static str),
    /// A path. One in a file is relative to that file.
    Path,
    /// On or off: `--name` and `--no-name`.
    Switch,
    /// `--name` alone means `true`, and `--name=VALUE` gives another value.
    Optional,
    /// `PREFIX=PATH`, any number of times. A path in a file is relative to that file.
    Remappings,
}

type Setter = fn(&mut Settings, &str) -> Result<(), String>;

/// The description of one setting.
#[derive(Debug)]
pub struct Setting {
    /// Its key in `config.json`.
    pub name: &'static str,
    /// Its other name.
    pub alias: Option<&'static str>,
    /// How it is written.
    pub form: Form,
    /// One line for `--help`.
    pub help: &'static str,
    /// `None` for a setting that shapes a contract, which [`Build::set`](super::Build::set) reads.
    pub(super) set: Option<Setter>,
}

const fn setting(name: &'static str, form: Form, help: &'static str, set: Setter) -> Setting {
    Setting { set: Some(set), ..shaping(name, form, help) }
}

const fn shaping(name: &'static str, form: Form, help: &'static str) -> Setting {
    Setting { name, alias: None, form, help, set: None }
}

impl Setting {
    const fn alias(self, alias: &'static str) -> Setting {
        Setting { alias: Some(alias), ..self }
    }
}

const NAME: Form = Form::Value("NAME");
const NUMBER: Form = Form::Value("N");
const SECONDS: Form = Form::Value("SECONDS");
const URL: Form = Form::Value("URL");

/// Every setting.
#[rustfmt::skip]
pub static SETTINGS: &[Setting] = &[
    shaping("backend", NAME, "Circuit toolchain: bellman, circom").alias("snark_backend"),
    shaping("crypto_backend", NAME,
        "Cipher: ecdh-aes, ecdh-chaskey, ecdh-poseidon, rsa-pkcs1.5, rsa-oaep, dummy"),
    shaping("proving_scheme", NAME, "Proof system: groth16, gm17"),
    shaping("curve", NAME, "Pairing curve: bn254, bls12-381"),
    shaping("input_compression", NAME, "How public inputs are compressed: hybrid, sha256, none"),
    shaping("opt_hash_threshold", NUMBER, "The longest statement that is not compressed [3]"),
    shaping("opt_eval_constexpr_in_circuit", Form::Switch, "Fold constants into circuits [on]"),
    shaping("opt_cache_circuit_inputs", Form::Switch, "Reuse a value already read [on]"),
    shaping("opt_cache_circuit_outputs", Form::Switch, "Reuse a value just written [on]"),
    shaping("opt_solc_optimizer_runs", NUMBER, "solc's optimiser runs; -1 turns it off [200]"),
    shaping("evm_version", NAME, "The oldest hard fork that the code must run on [cancun; classic: shanghai]"),
    shaping("lowering", NUMBER, "The version of the circuits and the code: 1, 2 [newest]"),

    setting("remap", Form::Remappings, "Find imports that start with PREFIX under PATH",
        |s, v| remap(&mut s.remappings, v)),

    setting("gpu", Form::Optional, "Prove on the GPU if possible; --gpu=require fails otherwise",
        |s, v| put(&mut s.gpu.mode, parse(&v.to_ascii_lowercase()))),
    setting("icicle_dir", Form::Path, "Where ICICLE's libraries are",
        |s, v| optional(&mut s.gpu.icicle_dir, v, parse)),
    setting("gpu_device", NAME, "ICICLE's device: CUDA, CUDA:1, CPU",
        |s, v| put(&mut s.gpu.device, parse(v))),
    setting("cpu_features", NAME, "Field arithmetic: auto, adx, portable",
        |s, v| put(&mut s.cpu_features, parse(v))),
    setting("memory_budget_mb", NUMBER, "Memory for circuits that are set up in parallel [768]",
        |s, v| put(&mut s.memory_budget_mb, number(v))),

    setting("blockchain_backend", NAME, "Chain: embedded, w3-http, w3-websocket, w3-ipc, w3-ganache",
        |s, v| put(&mut s.chain, choice(v, &[
            ("embedded", ChainKind::Embedded),
            ("w3-eth-tester", ChainKind::Embedded),
            ("w3-http", ChainKind::Http),
            ("w3-websocket", ChainKind::WebSocket),
            ("w3-ipc", ChainKind::Ipc),
            ("w3-ganache", ChainKind::Ganache),
        ]))),
    setting("blockchain_node_uri", URL, "The node's URL, or the path of its socket",
        |s, v| optional(&mut s.node_uri, v, parse)),
    setting("blockchain_pki_address", Form::Value("ADDRESS"), "The PKI for new deployments",
        |s, v| optional(&mut s.pki_address, v, value::address)),
    setting("blockchain_crypto_lib_addresses", Form::Value("ADDRESSES"),
        "Accepted for v0.2's sake; verifiers need no libraries",
        |s, v| put(&mut s.crypto_lib_addresses,
            v.split([',', ' ']).filter(|it| !it.is_empty()).map(value::address).collect())),
    setting("blockchain_default_account", Form::Value("ACCOUNT"), "The account if --account is absent",
        |s, v| optional(&mut s.default_account, v, parse)),
    setting("blockchain_keystore", Form::Path, "A keystore file to sign transactions with",
        |s, v| optional(&mut s.keystore_file, v, parse)),
    setting("blockchain_request_timeout", SECONDS, "How long to wait for the node's answer [30]",
        |s, v| put(&mut s.request_timeout, seconds(v))),
    setting("blockchain_receipt_timeout", SECONDS, "How long to wait for mining [300]",
        |s, v| put(&mut s.receipt_timeout, seconds(v))),
    setting("blockchain_max_fee_per_gas", Form::Value("AMOUNT"),
        "Never pay more than this for gas: wei, or with a unit as in 30gwei",
        |s, v| optional(&mut s.max_fee_per_gas, v, gas_price)),
    setting("reprove_attempts", NUMBER, "How often to prove again when state has changed [3]",
        |s, v| put(&mut s.reprove_attempts, number(v))),

    setting("data_dir", Form::Path, "Holds keys, the embedded chain, tools and the cache",
        |s, v| put(&mut s.data_dir, if v.is_empty() { Err("it is empty".into()) } else { parse(v) })),
    setting("cache_dir", Form::Path, "Holds proving keys and compiler results [DATA_DIR/cache]",
        |s, v| optional(&mut s.cache_dir, v, parse)),
    setting("solc_version", Form::Value("VERSION"), "The exact solc to compile with",
        |s, v| optional(&mut s.solc_version, v, parse)),
    setting("solc_path", Form::Path, "A solc executable, or the folder of npm's solc",
        |s, v| optional(&mut s.solc_path, v, parse)),
    setting("solc_mirror", URL, "A mirror of solc's release server",
        |s, v| optional(&mut s.solc_mirror, v, parse)),
    setting("circom_path", Form::Path, "A circom executable, or the folder of npm's circom2",
        |s, v| optional(&mut s.circom_path, v, parse)),
    setting("circom_mirror", URL, "A mirror of circom's release records",
        |s, v| optional(&mut s.circom_mirror, v, parse)),
    setting("tool_downloads", NAME, "Where a missing tool comes from: all, release, npm, none",
        |s, v| put(&mut s.tool_downloads, choice(v, &[
            ("all", Downloads::All),
            ("release", Downloads::Release),
            ("npm", Downloads::Npm),
            ("none", Downloads::None),
        ]))),
    setting("log_dir", Form::Path, "Where --log writes [DATA_DIR/logs]",
        |s, v| optional(&mut s.log_dir, v, parse)),
    setting("verbosity", NUMBER, "0 for quiet, 1, or 2 for detail [1]",
        |s, v| put(&mut s.verbosity, choice(v, &[("0", 0), ("1", 1), ("2", 2)]))),
];

fn put<T>(field: &mut T, value: Result<T, String>) -> Result<(), String> {
    value.map(|value| *field = value)
}

/// An empty value unsets it, so a flag can undo a file.
fn optional<T>(
    field: &mut Option<T>,
    text: &str,
    read: fn(&str) -> Result<T, String>,
) -> Result<(), String> {
    put(field, (!text.is_empty()).then(|| read(text)).transpose())
}

/// Adds to those that there are, unless `text` is empty. A comma parts two only before another `=`.
fn remap(remappings: &mut Vec<Remapping>, text: &str) -> Result<(), String> {
    let commas = text.match_indices(',').map(|(at, _)| at);
    let ends =
        commas.filter(|at| text[at + 1..].split(',').next().is_some_and(|it| it.contains('=')));
    let mut start = 0;
    if text.is_empty() {
        remappings.clear();
        return Ok(());
    }
    for end in ends.chain([text.len()]) {
        remappings.push(text[start..end].parse()?);
        start = end + 1;
    }
    Ok(())
}

fn gas_price(text: &str) -> Result<u128, String> {
    let wei = value::parse_wei(text).map_err(|why| why.to_string())?;
    wei.try_into().map_err(|_| "it does not fit in 128 bits".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    number(text).map(|seconds: std::num::NonZeroU32| Duration::from_secs(seconds.get().into()))
}

fn choice<T: Copy>(text: &str, choices: &[(&str, T)]) -> Result<T, String> {
    choices.iter().find(|choice| choice.0 == text).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        format!("`{text}` is not one of {}{}", names.join(", "), hint::nearest(text, names.clone()))
    })
}
