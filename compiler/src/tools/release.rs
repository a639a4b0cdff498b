//! The official release lists: Solidity's `list.json`, and GitHub's release records for circom.

use std::env::consts::{ARCH, OS};
use std::time::Duration;

use alloy_primitives::B256;
use serde_json::Value;

use super::{Finder, Tool, Version};
use crate::net;

const SOLC_RELEASES: &str = "https://binaries.soliditylang.org";
const CIRCOM_RELEASES: &str = "https://api.github.com/repos/iden3/circom/releases";
const LIST_TIMEOUT: Duration = Duration::from_secs(15);
const DOWNLOAD_TIMEOUT: Duration = Duration::from_secs(600);

/// The executable for this machine, and the SHA-256 that the list gives for it.
pub(super) fn fetch(finder: &Finder, version: Version) -> Result<(Vec<u8>, B256), String> {
    let base = base(finder)?;
    let find = |list: &Value, key: &str, wanted: &str| {
        let entries = list.as_array().into_iter().flatten();
        let mut released = entries.filter(|entry| entry["prerelease"].is_null());
        released.find(|entry| entry[key] == wanted).cloned().ok_or("no build for this machine")
    };
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let (url, hash) = match finder.tool {
        Tool::Solc => {
            let list = json(&format!("{base}/list.json"))?;
            let build = find(&list["builds"], "version", &version.to_string())?;
            (format!("{base}/{}", text(&build["path"])), text(&build["sha256"]))
        }
        Tool::Circom => {
            let release = json(&format!("{base}/tags/v{version}"))?;
            let assets = circom_assets(OS, ARCH).iter();
            let asset =
                assets.map(|name| find(&release["assets"], "name", name)).reduce(Result::or);
            let asset = asset.ok_or_else(no_build)??;
            (text(&asset["browser_download_url"]), text(&asset["digest"]).replace("sha256:", ""))
        }
    };
    let hash = hash.parse().map_err(|_| "the release list gives no SHA-256")?;
    Ok((net::get(&url, DOWNLOAD_TIMEOUT)?, hash))
}

pub(super) fn latest(finder: &Finder) -> Option<Version> {
    let (page, field) = match finder.tool {
        Tool::Solc => ("list.json", "latestRelease"),
        Tool::Circom => ("latest", "tag_name"),
    };
    json(&format!("{}/{page}", base(finder).ok()?)).ok()?[field].as_str()?.parse().ok()
}

fn base(finder: &Finder) -> Result<String, String> {
    let mirror = finder.mirror.as_deref().map(|url| url.trim_end_matches('/'));
    if finder.tool == Tool::Circom {
        return Ok(mirror.unwrap_or(CIRCOM_RELEASES).into());
    }
    let platform = solc_platform(OS, ARCH).ok_or_else(no_build)?;
    Ok(format!("{}/{platform}", mirror.unwrap_or(SOLC_RELEASES)))
}

fn no_build() -> String {
    format!("no build for {OS} on {ARCH}")
}

/// The folder of the solc builds that run on a system. Those for Linux on ARM start at 0.8.31.
fn solc_platform(os: &str, arch: &str) -> Option<&'static str> {
    match (os, arch) {
        ("linux", "x86_64") => Some("linux-amd64"),
        ("linux", "aarch64") => Some("linux-arm64"),
        // From 0.8.24 on, these hold the code of both processors.
        ("macos", "x86_64" | "aarch64") => Some("macosx-amd64"),
        ("windows", "x86_64" | "aarch64") => Some("windows-amd64"),
        _ => None,
    }
}

/// The circom builds that may run on a system, the best first. macOS and Windows can emulate
/// x86-64, and a release need have nothing else.
fn circom_assets(os: &str, arch: &str) -> &'static [&'static str] {
    match (os, arch) {
        ("linux", "x86_64") => &["circom-linux-amd64"],
        ("linux", "aarch64") => &["circom-linux-arm64"],
        ("macos", "x86_64") => &["circom-macos-amd64"],
        ("macos", "aarch64") => &["circom-macos-arm64", "circom-macos-amd64"],
        ("windows", "x86_64") => &["circom-windows-amd64.exe"],
        ("windows", "aarch64") => &["circom-windows-arm64.exe", "circom-windows-amd64.exe"],
        _ => &[],
    }
}

fn json(url: &str) -> Result<Value, String> {
    serde_json::from_slice(&net::get(url, LIST_TIMEOUT)?).map_err(|error| format!("{url}: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_system_gets_a_build_that_it_cannot_run() {
        let builds = |os, arch| (solc_platform(os, arch), circom_assets(os, arch).last().copied());
        assert_eq!(builds("linux", "aarch64"), (Some("linux-arm64"), Some("circom-linux-arm64")));
        assert_eq!(builds("macos", "aarch64"), (Some("macosx-amd64"), Some("circom-macos-amd64")));
        let windows = (Some("windows-amd64"), Some("circom-windows-amd64.exe"));
        assert_eq!(builds("windows", "aarch64"), windows);
        for (os, arch) in [("windows", "x86"), ("linux", "riscv64"), ("freebsd", "x86_64")] {
            assert_eq!(builds(os, arch), (None, None));
        }
    }
}
