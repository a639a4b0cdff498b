//! Reads settings from configuration files and the environment.

use std::env;
use std::path::{Path, PathBuf};

use super::{Form, SETTINGS, Setting, SettingError, Settings};
use crate::{files, hint, json};

const FILE_NAME: &str = "config.json";
const PREFIX: &str = "ZKAY_";

impl Settings {
    /// The defaults, overridden by the site's, the user's and the local file, then by the
    /// environment. `local` replaces `./config.json`, and must exist.
    pub fn load(local: Option<&Path>) -> Result<Settings, SettingError> {
        let mut settings = Settings::default();
        for path in Settings::files(local) {
            if path.is_file() || Some(path.as_path()) == local {
                settings.read_file(&path)?;
            }
        }
        settings.read_environment()?;
        Ok(settings)
    }

    /// Where [`Settings::load`] looks, from the weakest file to the strongest.
    pub fn files(local: Option<&Path>) -> Vec<PathBuf> {
        let site = match env::consts::OS {
            "windows" => env::var_os("PROGRAMDATA").map(PathBuf::from),
            "macos" => Some("/Library/Application Support".into()),
            _ => env::var_os("XDG_CONFIG_DIRS")
                .and_then(|dirs| env::split_paths(&dirs).find(|dir| dir.is_absolute()))
                .or(Some("/etc/xdg".into())),
        };
        let shared = [site, dirs::config_dir()].into_iter().flatten();
        let local = local.unwrap_or(Path::new(FILE_NAME));
        shared.map(|dir| dir.join("zkay").join(FILE_NAME)).chain([local.into()]).collect()
    }

    fn read_file(&mut self, path: &Path) -> Result<(), SettingError> {
        let bytes = files::read(path).map_err(|error| SettingError(error.to_string()))?;
        let within = |error| within(path.display(), error);
        let entries: json::Object = json::parse(&bytes).map_err(SettingError).map_err(within)?;
        for (name, value) in &entries.0 {
            let setting = Setting::named(name).map_err(within)?;
            let mut text = json::text_of(value);
            if setting.form == Form::Path && !text.is_empty() {
                text = resolve(text.trim().as_ref(), files::base(path)).to_string_lossy().into();
            }
            let earlier = self.remappings.len();
            setting.apply(self, &text).map_err(within)?;
            for new in self.remappings.iter_mut().skip(earlier) {
                *new = new.clone().resolved(|target| resolve(target, files::base(path)));
            }
        }
        Ok(())
    }

    fn read_environment(&mut self) -> Result<(), SettingError> {
        let variable = |name: &str| format!("{PREFIX}{}", name.to_ascii_uppercase());
        let mut found: Vec<_> = env::vars_os()
            .filter_map(|(name, value)| Some((name.into_string().ok()?, value)))
            .filter(|(name, value)| name.starts_with(PREFIX) && !value.is_empty())
            .collect();
        found.sort();
        for (name, value) in found {
            let key = name[PREFIX.len()..].to_ascii_lowercase();
            if let Ok(setting) = Setting::named(&key) {
                let value = value.to_str().ok_or(SettingError(format!("{name} is not UTF-8")))?;
                setting.apply(self, value).map_err(|error| within(&name, error))?;
            } else if let Some(meant) = hint::misspelt(&key, SETTINGS.iter().map(|it| it.name)) {
                // Any other name may belong to a script that runs zkay.
                let meant = variable(meant);
                return Err(SettingError(format!("unknown setting {name}; did you mean {meant}?")));
            }
        }
        Ok(())
    }
}

fn within(origin: impl std::fmt::Display, error: SettingError) -> SettingError {
    SettingError(format!("{origin}: {error}"))
}

/// No shell has expanded `~` in a file.
fn resolve(path: &Path, base: &Path) -> PathBuf {
    match path.strip_prefix("~").ok().filter(|_| path.as_os_str() != "~").zip(dirs::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => base.join(path),
    }
}
