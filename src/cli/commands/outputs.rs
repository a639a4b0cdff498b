//! Refuses, before any work, an output that would destroy an input or a key.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::Value;
use zkay::{Compiled, Settings};
use zkay_backends::{KeyFile, disk};

use crate::cli::{App, Failure, Result, terminal};

/// The files that a command writes, known to replace nothing that must be kept.
pub(super) struct Outputs<'a> {
    app: &'a App,
    uses_stdout: bool,
}

impl<'a> Outputs<'a> {
    /// For outputs that are not keys.
    pub(super) fn check(app: &'a App, outputs: &[&Path], inputs: &[&Path]) -> Result<Self> {
        Self::new(app, outputs, inputs, keys_in)
    }

    /// For a backup. The key store itself refuses to replace any file.
    pub(super) fn check_backup(app: &'a App, backup: &Path) -> Result<Self> {
        Self::new(app, &[backup], &[], |_| None)
    }

    /// For a new key, which may replace another that a single party made.
    pub(super) fn check_key(app: &'a App, key: &Path, inputs: &[&Path]) -> Result<Self> {
        Self::new(app, &[key], inputs, |path| match KeyFile::at(path) {
            Some(KeyFile::SingleParty) => None,
            _ => keys_in(path),
        })
    }

    /// For a key that is written again with all that it holds.
    pub(super) fn check_extended_key(app: &'a App, key: &Path, inputs: &[&Path]) -> Result<Self> {
        Self::new(app, &[key], inputs, |_| None)
    }

    /// For the package of the compiled folder `dir`, which may replace another package.
    pub(super) fn check_package(app: &'a App, package: &Path, dir: &Path) -> Result<Self> {
        let inputs = Compiled::files_in(dir);
        Self::new(app, &[package], &Vec::from_iter(inputs.iter().map(PathBuf::as_path)), key_in)
    }

    /// `precious` says what a file holds, if this command must not replace it.
    fn new(
        app: &'a App,
        outputs: &[&Path],
        inputs: &[&Path],
        precious: impl Fn(&Path) -> Option<&'static str>,
    ) -> Result<Self> {
        let settings = app.zkay.settings();
        let implicit = Settings::files(app.config_file.as_deref());
        let implicit = implicit.iter().chain(&settings.keystore_file).map(PathBuf::as_path);
        let inputs: Vec<&Path> = inputs.iter().copied().chain(implicit).collect();
        for (index, output) in outputs.iter().enumerate() {
            let what = if let Some(input) = inputs.iter().find(|it| is_same_file(it, output)) {
                format!("the input {}", input.display())
            } else if let Some(other) = outputs[..index].iter().find(|it| collide(it, output)) {
                format!("also the output {}", other.display())
            } else if let Some(place) = place_of(output, settings) {
                place
            } else if let Some(contents) = precious(output) {
                contents.into()
            } else {
                continue;
            };
            let output = output.display();
            return Err(Failure::Usage(format!("{output} is {what}; name another output")));
        }
        Ok(Self { app, uses_stdout: outputs.iter().any(|output| is_stdout(output)) })
    }

    /// As [`App::print`], unless standard output holds a file. Then JSON goes to standard error.
    pub(super) fn print(&self, object: Value, text: impl AsRef<str>) -> Result {
        if !self.uses_stdout {
            return self.app.print(object, text);
        } else if self.app.json {
            terminal::note(&object.to_string());
        }
        Ok(())
    }
}

/// Fails if a new compiled folder `dir` would replace one of `inputs`. The user's own files in it
/// are kept, and so may be inputs.
pub(super) fn check_folder(dir: &Path, inputs: &[PathBuf]) -> Result {
    Compiled::check_target(dir)?;
    for file in Compiled::files_in(dir) {
        if let Some(input) = inputs.iter().find(|input| is_same_file(input, &file)) {
            let (input, file) = (input.display(), file.display());
            return Err(Failure::Usage(format!(
                "the input {input} would be replaced, as {file}; copy it elsewhere, or name another folder"
            )));
        }
    }
    Ok(())
}

/// Only regular files are opened: to open a pipe may block, or end its writer.
fn is_same_file(left: &Path, right: &Path) -> bool {
    let same_name = |_| fs::canonicalize(left).ok() == fs::canonicalize(right).ok();
    left.is_file()
        && right.is_file()
        && same_file::is_same_file(left, right).unwrap_or_else(same_name)
}

/// Whether one output would be written over the other. A stream takes one after the other.
fn collide(left: &Path, right: &Path) -> bool {
    if disk::is_stream(left) && disk::is_stream(right) {
        return false;
    }
    let name = |path| {
        let name = disk::destination(path).ok()?.into_os_string();
        let ignores_case = cfg!(any(windows, target_os = "macos"));
        Some(if ignores_case { name.to_string_lossy().to_lowercase().into() } else { name })
    };
    is_same_file(left, right) || name(left).is_some_and(|left| Some(left) == name(right))
}

/// The compiled folder or the store that an existing file belongs to, in words.
fn place_of(path: &Path, settings: &Settings) -> Option<String> {
    let file = fs::canonicalize(path).ok().filter(|file| file.is_file())?;
    let lists_it = |dir: &&Path| Compiled::files_in(dir).iter().any(|it| is_same_file(it, &file));
    if let Some(dir) = file.ancestors().skip(1).find(lists_it) {
        return Some(format!("a file of the compiled folder {}", dunce::simplified(dir).display()));
    }
    let (data, cache) = (&settings.data_dir, settings.cache());
    let stores = ["keys", "deployed", "chain", "addresses"].map(|name| data.join(name));
    let mut stores = stores.into_iter().chain(["keys", "ceremony"].map(|name| cache.join(name)));
    let holds_it = |store: &PathBuf| fs::canonicalize(store).is_ok_and(|it| file.starts_with(it));
    let store = stores.find(holds_it)?;
    Some(format!("one of the files that zkay keeps in {}", store.display()))
}

/// The first bytes of a regular file.
fn head(path: &Path) -> Vec<u8> {
    let mut head = Vec::new();
    if path.is_file() {
        let _ = fs::File::open(path).and_then(|file| file.take(128).read_to_end(&mut head));
    }
    head
}

fn key_in(path: &Path) -> Option<&'static str> {
    if String::from_utf8_lossy(&head(path)).contains("\"zkay-keys\"") {
        return Some("a backup of secret keys");
    }
    KeyFile::at(path).map(|kind| match kind {
        KeyFile::Ceremony => "a proving key from a ceremony",
        KeyFile::PowersOfTau => "a ceremony's powers of tau",
        _ => "a proving key",
    })
}

/// As [`key_in`], for a package too.
fn keys_in(path: &Path) -> Option<&'static str> {
    let is_zip = head(path).starts_with(b"PK\x03\x04");
    if is_zip { Some("a package, which holds proving keys") } else { key_in(path) }
}

fn is_stdout(path: &Path) -> bool {
    // Another descriptor may be a copy of it, and a named pipe may be where it goes.
    #[cfg(unix)]
    if let (Ok(file), Ok(stdout)) = (fs::metadata(path), same_file::Handle::stdout()) {
        use std::os::unix::fs::MetadataExt;
        if (file.dev(), file.ino()) == (stdout.dev(), stdout.ino()) {
            return true;
        }
    }
    disk::descriptor(path) == Some(1)
}
