//! The settings that shape a compiled contract, by their names in a manifest and in `config.json`.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::str::FromStr;

use serde_json::{Value, json};
use zkay_backends::SchemeKind;
use zkay_circuits_gen::Params;
use zkay_ir::Lowering;

use crate::json;
use crate::solc::SolcOptions;

/// The settings that shape a compiled contract. Its manifest keeps them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Build {
    /// The name of the circuit toolchain.
    pub backend: String,
    /// The curve, the cipher and the input compression.
    pub params: Params,
    /// The proof system.
    pub scheme: SchemeKind,
    /// Put constants in circuits.
    pub fold_constants: bool,
    /// Reuse a value already read.
    pub cache_inputs: bool,
    /// Reuse a value just written.
    pub cache_outputs: bool,
    /// How solc compiles.
    pub solc: SolcOptions,
    /// The version of the output. `None` takes the newest that the toolchain and the keys fit.
    pub lowering: Option<Lowering>,
}

impl Default for Build {
    fn default() -> Build {
        Build {
            backend: "bellman".into(),
            params: Params::default(),
            scheme: SchemeKind::default(),
            fold_constants: true,
            cache_inputs: true,
            cache_outputs: true,
            solc: SolcOptions::default(),
            lowering: None,
        }
    }
}

impl Build {
    /// Sets one setting by its name.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), SettingError> {
        self.apply(name, text.trim())
            .map_err(|why| SettingError(format!("invalid `{name}`: {why}")))
    }

    fn apply(&mut self, name: &str, text: &str) -> Result<(), String> {
        match name {
            "backend" => self.backend = text.into(),
            "crypto_backend" => self.params.cipher = parse(text)?,
            "proving_scheme" => self.scheme = parse(text)?,
            "curve" => self.params.curve = parse(text)?,
            "input_compression" => self.params.compression = parse(text)?,
            "opt_hash_threshold" => self.params.threshold = number(text)?,
            "opt_eval_constexpr_in_circuit" => self.fold_constants = switch(text)?,
            "opt_cache_circuit_inputs" => self.cache_inputs = switch(text)?,
            "opt_cache_circuit_outputs" => self.cache_outputs = switch(text)?,
            "opt_solc_optimizer_runs" => {
                self.solc.optimizer_runs = (text != "-1").then(|| number(text)).transpose()?;
            }
            "evm_version" => self.solc.evm_version = (text != "default").then(|| text.into()),
            "lowering" => {
                let newest = matches!(text, "" | "newest");
                self.lowering = (!newest).then(|| text.parse()).transpose()?;
            }
            _ => return Err("it does not shape a contract".into()),
        }
        Ok(())
    }

    /// A manifest's `settings`. The lowering has a field of its own there.
    pub(crate) fn entries(&self) -> BTreeMap<String, Value> {
        let entries = [
            ("backend", json!(self.backend)),
            ("crypto_backend", json!(self.params.cipher.to_string())),
            ("proving_scheme", json!(self.scheme.to_string())),
            ("curve", json!(self.params.curve.to_string())),
            ("input_compression", json!(self.params.compression.to_string())),
            ("opt_hash_threshold", json!(self.params.threshold)),
            ("opt_eval_constexpr_in_circuit", json!(self.fold_constants)),
            ("opt_cache_circuit_inputs", json!(self.cache_inputs)),
            ("opt_cache_circuit_outputs", json!(self.cache_outputs)),
            ("opt_solc_optimizer_runs", json!(self.solc.optimizer_runs.map_or(-1, i64::from))),
            ("evm_version", json!(self.solc.evm_version.as_deref().unwrap_or("default"))),
        ];
        entries.into_iter().map(|(name, value)| (name.into(), value)).collect()
    }

    /// `kept`, changed by each of these settings that is among the `chosen` or is not the default.
    pub(crate) fn over(
        &self,
        mut kept: Build,
        chosen: &BTreeSet<&str>,
    ) -> Result<Build, SettingError> {
        let defaults = Build::default().entries();
        for (name, value) in self.entries() {
            if chosen.contains(name.as_str()) || defaults[&name] != value {
                kept.set(&name, &json::text_of(&value))?;
            }
        }
        if self.lowering.is_some() || chosen.contains("lowering") {
            kept.lowering = self.lowering;
        }
        kept.solc.check_size = self.solc.check_size;
        Ok(kept)
    }
}

/// Reads a setting's value by its type's own spelling.
pub fn parse<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

/// Reads a setting's value as a whole number.
pub fn number<T: FromStr>(text: &str) -> Result<T, String> {
    text.parse().map_err(|_| format!("`{text}` is not a whole number in its range"))
}

fn switch(text: &str) -> Result<bool, String> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "on" | "yes" | "1" => Ok(true),
        "false" | "off" | "no" | "0" => Ok(false),
        _ => Err(format!("`{text}` is neither true nor false")),
    }
}

/// A setting is unknown, or its value or its file is wrong.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SettingError(#[doc(hidden)] pub String);
