//! Finds the outside programs that zkay runs, and installs those that are missing.
//!
//! The order is: the path in the settings, `PATH`, the data folder, the official release, npm.

mod install;
mod release;

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::files::{self, FileError};

/// An outside program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tool {
    /// The Solidity compiler.
    Solc,
    /// The Circom compiler.
    Circom,
}

impl Tool {
    fn npm_package(self) -> &'static str {
        match self {
            Tool::Solc => "solc",
            Tool::Circom => "circom2",
        }
    }

    fn npm_command(self) -> &'static str {
        match self {
            Tool::Solc => "solcjs",
            Tool::Circom => "circom2",
        }
    }

    /// The version that is installed when none is asked for.
    pub fn default_version(self) -> Version {
        match self {
            Tool::Solc => Version(0, 8, 39),
            Tool::Circom => Version(2, 2, 3),
        }
    }

    fn supports(self, version: Version) -> bool {
        match self {
            Tool::Solc => (Version(0, 8, 24)..Version(0, 9, 0)).contains(&version),
            Tool::Circom => (Version(2, 1, 9)..Version(3, 0, 0)).contains(&version),
        }
    }

    /// The version of the npm package that holds this version of the compiler, if one is known.
    fn npm_version(self, version: Version) -> Option<Version> {
        match self {
            Tool::Solc => Some(version),
            Tool::Circom => CIRCOM_PACKAGES.iter().find(|it| it.0 == version).map(|it| it.1),
        }
    }
}

/// Versions of circom, each with the version of `circom2` that holds it.
const CIRCOM_PACKAGES: [(Version, Version); 2] =
    [(Version(2, 2, 3), Version(0, 2, 23)), (Version(2, 1, 9), Version(0, 2, 19))];

impl fmt::Display for Tool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Tool::Solc { "solc" } else { "circom" })
    }
}

/// Three numbers and nothing else, so one from a stranger's manifest is safe in a path or command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Version(pub u32, pub u32, pub u32);

impl FromStr for Version {
    type Err = String;

    fn from_str(text: &str) -> Result<Version, String> {
        let parts = text.trim_start_matches('v').split('.').map(str::parse);
        match parts.collect::<Result<Vec<u32>, _>>().as_deref() {
            Ok(&[major, minor, patch]) => Ok(Version(major, minor, patch)),
            _ => Err(format!("`{text}` is not a version such as 0.8.30")),
        }
    }
}

impl TryFrom<String> for Version {
    type Error = String;

    fn try_from(text: String) -> Result<Version, String> {
        text.parse()
    }
}

impl From<Version> for String {
    fn from(version: Version) -> String {
        version.to_string()
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}.{}", self.0, self.1, self.2)
    }
}

/// A copy of a tool on this machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Installed {
    /// The executable, or the folder of the npm package.
    pub path: PathBuf,
    /// Whether it is an npm package, which `node` runs.
    pub is_npm: bool,
    /// The compiler's version.
    pub version: Version,
}

impl Installed {
    /// Examines `path`: an executable, an npm package's folder, or that package's command.
    pub fn at(tool: Tool, path: &Path) -> Result<Installed, ToolError> {
        let unusable = |why: String| ToolError::Unusable { tool, path: path.into(), why };
        let path = which::which(path).unwrap_or_else(|_| path.into());
        // Node cannot load from the `\\?\` paths that `fs::canonicalize` gives on Windows.
        let real = dunce::canonicalize(&path).map_err(|error| unusable(error.to_string()))?;
        let real = package_behind(tool, &real).unwrap_or(real);
        let is_script = real.extension().is_some_and(|extension| extension == "js");
        if real.is_dir() || is_script {
            let folder = if is_script { files::parent(&real) } else { &real };
            let version = package_version(tool, folder)
                .ok_or_else(|| unusable(format!("not npm's `{}` package", tool.npm_package())))?;
            return Ok(Installed { path: folder.into(), is_npm: true, version });
        }
        let version = ask_version(&mut Command::new(&path)).map_err(unusable)?;
        Ok(Installed { path: std::path::absolute(&path).unwrap_or(real), is_npm: false, version })
    }
}

/// The package that a launcher such as `solcjs.cmd` starts. npm on Windows, and pnpm everywhere,
/// write such a script where others make a link.
fn package_behind(tool: Tool, launcher: &Path) -> Option<PathBuf> {
    launcher.file_stem().filter(|stem| stem.eq_ignore_ascii_case(tool.npm_command()))?;
    let folder = launcher.parent().filter(|_| launcher.is_file())?;
    // A global launcher is beside `node_modules`, and a project's is in `node_modules/.bin`.
    let modules = [Some(folder.join("node_modules")), folder.parent().map(Into::into)];
    let mut packages = modules.into_iter().flatten().map(|it| it.join(tool.npm_package()));
    packages.find(|package| package.join("package.json").is_file())
}

fn package_version(tool: Tool, folder: &Path) -> Option<Version> {
    #[derive(Deserialize)]
    struct Package {
        name: String,
        version: Version,
    }
    let package: Package =
        serde_json::from_slice(&files::read(&folder.join("package.json")).ok()?).ok()?;
    match tool {
        _ if package.name != tool.npm_package() => None,
        Tool::Solc => Some(package.version),
        Tool::Circom => match CIRCOM_PACKAGES.iter().find(|it| it.1 == package.version) {
            Some(known) => Some(known.0),
            None => ask_version(Command::new("node").arg(folder.join("cli.js"))).ok(),
        },
    }
}

fn ask_version(command: &mut Command) -> Result<Version, String> {
    let output = command.arg("--version").stdin(Stdio::null()).output();
    let output = output.map_err(|error| error.to_string())?;
    let text = String::from_utf8_lossy(&output.stdout);
    let last_line = text.trim_end().lines().next_back().unwrap_or_default();
    let mut words = last_line.split(|c: char| !c.is_ascii_digit() && c != '.');
    words.find_map(|word| word.parse().ok()).ok_or_else(|| "`--version` gave no version".into())
}

/// Where a missing tool may be fetched from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Downloads {
    /// The official release, then npm.
    #[default]
    All,
    /// The official release only.
    Release,
    /// npm only.
    Npm,
    /// Nowhere.
    None,
}

/// The search for one tool.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finder {
    /// What to find.
    pub tool: Tool,
    /// The folder that zkay installs tools in.
    pub dir: PathBuf,
    /// The copy that the user named.
    pub path: Option<PathBuf>,
    /// The exact version needed; otherwise any that zkay supports will do.
    pub version: Option<Version>,
    /// Where a missing tool may come from.
    pub downloads: Downloads,
    /// Stands in for the official release server.
    pub mirror: Option<String>,
}

impl Finder {
    /// A search for any supported version, installing in `dir` if need be.
    pub fn new(tool: Tool, dir: impl Into<PathBuf>) -> Finder {
        let (dir, downloads) = (dir.into(), Downloads::All);
        Finder { tool, dir, path: None, version: None, downloads, mirror: None }
    }

    /// The copy on this machine, if there is one. Uses no network.
    pub fn find(&self) -> Result<Option<Installed>, ToolError> {
        let fits = |version: Version| {
            self.version.map_or(self.tool.supports(version), |wanted| wanted == version)
        };
        if let Some(path) = &self.path {
            let named = Installed::at(self.tool, path)?;
            if fits(named.version) {
                return Ok(Some(named));
            } else if self.version.is_none() {
                let why = format!("version {} is not supported", named.version);
                return Err(ToolError::Unusable { tool: self.tool, path: path.clone(), why });
            }
        }
        let on_path = [self.tool.to_string(), self.tool.npm_command().into()]
            .into_iter()
            .filter_map(|name| Installed::at(self.tool, &which::which(name).ok()?).ok())
            .find(|found| fits(found.version));
        Ok(on_path.or_else(|| {
            let newest_first = self.stored_versions().into_iter().rev();
            newest_first.filter(|&version| fits(version)).find_map(|version| self.stored(version))
        }))
    }

    /// The copy on this machine, installed now if there was none.
    pub fn find_or_install(&self) -> Result<Installed, ToolError> {
        match self.find()? {
            Some(found) => Ok(found),
            None => self.install(self.version.unwrap_or(self.tool.default_version())),
        }
    }

    fn folder(&self, version: Version) -> PathBuf {
        self.dir.join(format!("{}-{version}", self.tool))
    }

    fn executable_name(&self) -> String {
        format!("{}{}", self.tool, std::env::consts::EXE_SUFFIX)
    }

    fn stored_versions(&self) -> Vec<Version> {
        let prefix = format!("{}-", self.tool);
        let entries = self.dir.read_dir().into_iter().flatten().flatten();
        let mut versions: Vec<Version> = entries
            .filter_map(|entry| entry.file_name().to_str()?.strip_prefix(&prefix)?.parse().ok())
            .collect();
        versions.sort();
        versions
    }

    fn stored(&self, version: Version) -> Option<Installed> {
        let folder = self.folder(version);
        let package = folder.join("node_modules").join(self.tool.npm_package());
        let mut places = [folder.join(self.executable_name()), package].into_iter();
        places.find_map(|path| Installed::at(self.tool, &path).ok())
    }
}

/// A tool is missing or does not run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum ToolError {
    #[error("cannot use {} as {tool}: {why}", path.display())]
    Unusable { tool: Tool, path: PathBuf, why: String },
    #[error(
        "{tool} {version} was not found, and could not be installed: {}\n\
         Put it on PATH, or name it with --{tool}-path.",
        tried.join("; ")
    )]
    Missing { tool: Tool, version: Version, tried: Vec<String> },
    #[error("the download of {tool} {version} does not have the hash that its release list gives")]
    WrongHash { tool: Tool, version: Version },
    #[error(transparent)]
    File(#[from] FileError),
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_launcher_script_leads_to_its_package() {
        let root = tempfile::tempdir().unwrap();
        let root = dunce::canonicalize(root.path()).unwrap();
        fs::create_dir_all(root.join("node_modules/.bin")).unwrap();
        for (tool, version) in [(Tool::Solc, "0.8.30"), (Tool::Circom, "0.2.23")] {
            let package = root.join("node_modules").join(tool.npm_package());
            let json = serde_json::json!({ "name": tool.npm_package(), "version": version });
            fs::create_dir(&package).unwrap();
            fs::write(package.join("package.json"), json.to_string()).unwrap();
            for folder in [root.clone(), root.join("node_modules/.bin")] {
                let launcher = folder.join(tool.npm_command()).with_extension("cmd");
                fs::write(&launcher, "@echo off").unwrap();
                let found = Installed::at(tool, &launcher).unwrap();
                assert_eq!((found.is_npm, &found.path), (true, &package));
            }
        }
    }
}
