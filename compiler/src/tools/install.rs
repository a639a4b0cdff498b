//! Installs a tool in the data folder. A version's folder appears whole or not at all.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use zkay_backends::disk;

use super::{Downloads, Finder, Installed, Tool, ToolError, Version, release};
use crate::files::{self, At};

impl Finder {
    /// Installs `version` in the data folder, unless it is there.
    pub fn install(&self, version: Version) -> Result<Installed, ToolError> {
        let tool = self.tool;
        let _lock = files::lock(&self.dir.join(format!("{tool}.lock")))?;
        if let Some(found) = self.stored(version) {
            return Ok(found);
        }
        let (folder, staged) = (self.folder(version), self.dir.join(format!(".partial-{tool}")));
        let mut tried = Vec::new();
        for &npm in self.sources() {
            let origin = if npm { "npm" } else { "its official release" };
            tracing::info!("installing {tool} {version} from {origin}");
            let _ = fs::remove_dir_all(&staged);
            files::create_dir(&staged)?;
            let fetched = match npm {
                true => self.npm_install(version, &staged),
                false => self.download(version, &staged)?,
            };
            match fetched {
                Ok(()) => {
                    let _ = fs::remove_dir_all(&folder);
                    disk::rename(&staged, &folder).at("create", &folder)?;
                    match self.stored(version) {
                        Some(found) => return Ok(found),
                        None => tried.push(format!("{origin}: it does not run on this machine")),
                    }
                    let _ = fs::remove_dir_all(&folder);
                }
                Err(why) => tried.push(format!("{origin}: {why}")),
            }
        }
        if tried.is_empty() {
            tried.push("`tool_downloads` is `none`".into());
        }
        Err(ToolError::Missing { tool, version, tried })
    }

    /// The newest released version that zkay supports, or its default if no list can be had.
    pub fn latest(&self) -> Version {
        let listed = self.sources().iter().find_map(|&npm| match npm {
            true if self.tool == Tool::Solc => {
                run_npm(&["view", "solc", "version"], None).ok()?.trim().parse().ok()
            }
            true => None,
            false => release::latest(self),
        });
        listed.filter(|&version| self.tool.supports(version)).unwrap_or(self.tool.default_version())
    }

    /// For each source to try, whether it is npm.
    fn sources(&self) -> &'static [bool] {
        match self.downloads {
            Downloads::All => &[false, true],
            Downloads::Release => &[false],
            Downloads::Npm => &[true],
            Downloads::None => &[],
        }
    }

    /// The outer error stops the search; the inner one lets it go on to the next source.
    fn download(&self, version: Version, folder: &Path) -> Result<Result<(), String>, ToolError> {
        let (bytes, hash) = match release::fetch(self, version) {
            Ok(download) => download,
            Err(why) => return Ok(Err(why)),
        };
        if files::sha256(&bytes) != hash {
            return Err(ToolError::WrongHash { tool: self.tool, version });
        }
        let path = folder.join(self.executable_name());
        files::write(&path, &bytes)?;
        #[cfg(unix)]
        fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o755))
            .at("write", &path)?;
        Ok(Ok(()))
    }

    fn npm_install(&self, version: Version, folder: &Path) -> Result<(), String> {
        let version = self.tool.npm_version(version).ok_or("no package has this version")?;
        let package = format!("{}@{version}", self.tool.npm_package());
        // Without a package.json of its own, npm would install into a parent folder's project.
        files::write(&folder.join("package.json"), b"{}").map_err(|error| error.to_string())?;
        let args = ["install", "--ignore-scripts", "--no-audit", "--no-fund", &package];
        run_npm(&args, Some(folder)).map(drop)
    }
}

fn run_npm(args: &[&str], folder: Option<&Path>) -> Result<String, String> {
    let npm = which::which("npm").map_err(|_| "npm is not on PATH; it comes with Node.js")?;
    // On Windows that is `npm.cmd`, whose shell cannot work in a folder named with `\\?\`.
    let folder = dunce::simplified(folder.unwrap_or(Path::new(".")));
    let mut command = Command::new(npm);
    command.args(args).stdin(Stdio::null()).current_dir(folder);
    let output = command.output().map_err(|error| error.to_string())?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into());
    }
    Err(String::from_utf8_lossy(&output.stderr).lines().take(2).collect::<Vec<_>>().join(" "))
}
