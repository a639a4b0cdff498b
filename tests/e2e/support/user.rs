//! A person at a terminal, with a working folder and a data folder of their own.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;
use zkay::{Proofs, Scenario, Settings, Zkay};

use super::{cache, npm};

/// Their settings name the test tools, forbid downloads, share one cache, and pick the quickest real
/// cipher.
pub struct User {
    home: TempDir,
    settings: Vec<(String, String)>,
}

impl User {
    pub fn new() -> User {
        let home = tempfile::Builder::new().prefix("zkay é ").tempdir().unwrap();
        let data = home.path().join("data");
        User { home, settings: Vec::new() }
            .with("data_dir", data)
            .with("cache_dir", cache())
            .with("solc_path", npm("solc"))
            .with("circom_path", npm("circom2"))
            .with("tool_downloads", "none")
            .with("crypto_backend", "ecdh-poseidon")
    }

    /// One who compiles by lowering 1. Every test of its pins starts here.
    pub fn on_lowering_1() -> User {
        User::new().with("lowering", "1")
    }

    /// The same, with one more `ZKAY_` variable. An empty value removes it.
    pub fn with(mut self, setting: &str, value: impl AsRef<OsStr>) -> User {
        let value = value.as_ref().to_str().unwrap();
        self.settings.retain(|(name, _)| name != setting);
        self.settings.extend((!value.is_empty()).then(|| (setting.into(), value.into())));
        self
    }

    /// A path in their working folder.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.home.path().join(name)
    }

    /// Writes a file in their working folder.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, contents).unwrap();
        path
    }

    /// The end of each of their secret keys, in hex. The start is a header.
    pub fn secret_keys(&self) -> Vec<String> {
        self.run(&["keys", "backup", "secret keys.json"]);
        let backup = std::fs::read(self.path("secret keys.json")).unwrap();
        let backup: Value = serde_json::from_slice(&backup).unwrap();
        let keys = backup["keys"].as_array().unwrap().iter();
        keys.map(|key| key["secret"].as_str().unwrap())
            .map(|it| it[it.len() - 32..].into())
            .collect()
    }

    /// The library, with their settings.
    pub fn zkay(&self) -> Zkay {
        let mut settings = Settings::default();
        self.settings.iter().for_each(|(name, value)| settings.set(name, value).unwrap());
        Zkay::new(settings)
    }

    /// Runs a scenario through the library, with real proofs. It must pass.
    #[track_caller]
    pub fn passes(&self, scenario: &Path) {
        let what = format!("{} under {:?}", scenario.display(), self.settings);
        let report = Scenario::load(scenario).unwrap().run(&self.zkay(), Proofs::Real);
        let report = report.unwrap_or_else(|error| panic!("{what}: {error}"));
        assert_eq!(report.failure, None, "{what}");
    }

    /// Any program, in their folder and with their environment.
    pub fn program(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        for (name, _) in
            std::env::vars_os().filter(|it| it.0.to_string_lossy().starts_with("ZKAY_"))
        {
            command.env_remove(name);
        }
        for (name, value) in &self.settings {
            command.env(format!("ZKAY_{}", name.to_uppercase()), value);
        }
        command.env("XDG_CONFIG_HOME", self.path("user")).env("XDG_CONFIG_DIRS", self.path("site"));
        command.current_dir(self.home.path()).stdin(Stdio::null());
        command
    }

    /// The `zkay` command, not yet started.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_zkay"));
        command.args(args);
        command
    }

    /// Runs a bash script, in which `zkay` is the command, up to its first failure.
    #[cfg(unix)]
    pub fn bash(&self, script: &str) -> Output {
        let script = format!("zkay() {{ \"$0\" \"$@\"; }}; set -eo pipefail; {script}");
        self.program("bash").args(["-c", &script, env!("CARGO_BIN_EXE_zkay")]).output().unwrap()
    }

    /// Runs zkay, which must succeed, and gives its standard output.
    #[track_caller]
    pub fn run(&self, args: &[&str]) -> String {
        let output = self.command(args).output().unwrap();
        assert!(output.status.success(), "zkay {args:?}: {}", stderr(&output));
        String::from_utf8(output.stdout).unwrap().trim_end().into()
    }

    /// Runs zkay with `--json`.
    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Value {
        serde_json::from_str(&self.run(&[args, &["--json"]].concat())).unwrap()
    }

    /// Runs zkay, which must end with `status` and say `message`. Gives its standard error.
    #[track_caller]
    pub fn fails(&self, status: i32, args: &[&str], message: &str) -> String {
        let output = self.command(args).output().unwrap();
        let said = stderr(&output);
        assert_eq!(output.status.code(), Some(status), "zkay {args:?}: {said}");
        assert!(said.contains(message), "zkay {args:?} did not say {message:?}: {said}");
        said
    }
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}
