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
            let name = format!("circom-{OS}-amd64{}", std::env::consts::EXE_SUFFIX);
            let asset = find(&release["assets"], "name", &name)?;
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
    let platform = match (OS, ARCH) {
        ("linux", "x86_64") => "linux-amd64",
        ("linux", "aarch64") => "linux-arm64",
        ("macos", _) => "macosx-amd64",
        ("windows", _) => "windows-amd64",
        _ => return Err(format!("no build for {OS} on {ARCH}")),
    };
    Ok(format!("{}/{platform}", mirror.unwrap_or(SOLC_RELEASES)))
}

fn json(url: &str) -> Result<Value, String> {
    serde_json::from_slice(&net::get(url, LIST_TIMEOUT)?).map_err(|error| format!("{url}: {error}"))
}
