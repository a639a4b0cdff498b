//! `.zkp` packages: a ZIP file of the manifest, the sources and the packed proving keys.
//!
//! Everything else is built again by whoever imports it, so a package carries no code to run.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};
use zkay_backends::{KeyUnpacker, Privacy, StagedFile, disk, pack_key};

use super::manifest::{self, MANIFEST, Manifest};
use super::names;
use super::open::Mode;
use crate::files::{self, At};
use crate::{Compiled, Compiler, Error, Result};

/// The largest manifest or source.
const TEXT_LIMIT: u64 = 16 << 20;
/// No key packs to less than this fraction of its size, as most of it is random points.
const RATIO_LIMIT: u64 = 100;
/// What follows the name of a packed key. An older package has the key itself, under its own name.
const PACKED: &str = ".packed";

impl Compiled {
    /// Writes the package for this contract's users.
    pub fn export(&self, path: impl AsRef<Path>) -> Result<()> {
        let keys = self.keys()?.into_iter().map(|(name, key)| (name, key.path.clone())).collect();
        write(path.as_ref(), &self.manifest(&self.texts()?)?, self.0.lowered.input.texts(), keys)
    }
}

/// Writes a package. `keys` gives each proving key's name in it, and its file.
pub(super) fn write(
    path: &Path,
    manifest: &Manifest,
    sources: Vec<(String, Vec<u8>)>,
    keys: Vec<(String, PathBuf)>,
) -> Result<()> {
    let mut staged = StagedFile::create(path, Privacy::Public).at("write", path)?;
    let (is_stream, file) = (staged.is_stream(), BufWriter::new(staged.file()));
    if is_stream {
        pack(ZipWriter::new_stream(file), path, manifest, sources, keys)?;
    } else {
        pack(ZipWriter::new(file), path, manifest, sources, keys)?;
    }
    Ok(staged.commit().at("write", path)?)
}

fn pack<W: Write + Seek>(
    mut zip: ZipWriter<W>,
    path: &Path,
    manifest: &Manifest,
    sources: Vec<(String, Vec<u8>)>,
    keys: Vec<(String, PathBuf)>,
) -> Result<()> {
    let options = |name: &str| {
        SimpleFileOptions::default()
            .compression_method(CompressionMethod::Deflated)
            .large_file(manifest.files.get(name).is_some_and(|it| it.size >= 1 << 31))
    };
    for (name, text) in [(MANIFEST.into(), manifest.to_text().into())].into_iter().chain(sources) {
        zip.start_file(&name, options(&name)).map_err(io::Error::from).at("write", path)?;
        zip.write_all(&text).at("write", path)?;
    }
    for (name, key) in keys {
        File::open(&key).at("read", &key)?;
        let started = zip.start_file(format!("{name}{PACKED}"), options(&name));
        started
            .map_err(io::Error::from)
            .and_then(|()| pack_key(&key, &mut zip))
            .at("write", path)?;
    }
    let finished = zip.finish().map_err(io::Error::from);
    Ok(finished.and_then(|mut file| file.flush()).at("write", path)?)
}

impl Compiler {
    /// Checks a package, builds its contract again, and writes the compiled folder `dir`.
    pub fn import(&self, package: impl AsRef<Path>, dir: impl AsRef<Path>) -> Result<Compiled> {
        let (package, dir) = (package.as_ref(), dir.as_ref());
        Compiled::check_target(dir)?;
        let scratch = self.config.cache.join("import");
        let _lock = files::lock(&scratch.with_extension("lock"))?;
        let _ = std::fs::remove_dir_all(&scratch);
        let imported = unpack(package, &scratch)
            .and_then(|manifest| self.rebuild(&scratch, &manifest, Mode::Package)?.save(dir));
        let _ = std::fs::remove_dir_all(&scratch);
        imported?;
        self.open(dir)
    }
}

fn unpack(package: &Path, into: &Path) -> Result<Manifest> {
    let refused = |why: String| Error::invalid(package, format!("the package is refused: {why}"));
    let damaged = |why: &dyn std::fmt::Display| refused(format!("it is damaged ({why})"));
    // A ZIP file is read from its end. No name in one may start with a dot.
    let (piped, copy) = (disk::is_stream(package), into.join(".piped"));
    if piped {
        files::create_dir(into)?;
        files::spool(package, b"PK", &copy)?;
    }
    let file = File::open(if piped { &copy } else { package }).at("read", package)?;
    let packed = file.metadata().at("read", package)?.len();
    let mut zip = ZipArchive::new(BufReader::new(file)).map_err(|why| damaged(&why))?;
    let names: BTreeSet<String> = zip.file_names().map(String::from).collect();
    if let Some(name) = names.iter().find(|name| !manifest::stays_inside(name)) {
        return Err(refused(format!("it names {name:?}, a path outside its folder")));
    }

    let mut extract = |name: &str, target: &str, limit: u64| {
        let damaged = |why: io::Error| damaged(&format!("{name}: {why}"));
        let packed = Some(format!("{name}{PACKED}")).filter(|_| !names.contains(name));
        let entry =
            zip.by_name(packed.as_deref().unwrap_or(name)).map_err(|why| damaged(why.into()))?;
        let entry: Box<dyn Read> = match packed {
            Some(_) => Box::new(KeyUnpacker::new(entry).map_err(damaged)?),
            None => Box::new(entry),
        };
        let path = into.join(target);
        files::create_dir(files::parent(&path))?;
        let mut file = File::create(&path).at("write", &path)?;
        let (mut entry, mut buffer, mut size) = (entry, vec![0; 1 << 16], 0);
        loop {
            let read = entry.read(&mut buffer).map_err(damaged)?;
            size += read as u64;
            if size > limit {
                return Err(refused(format!("{name} unpacks past its stated size")));
            } else if read == 0 {
                return Ok(path);
            }
            file.write_all(&buffer[..read]).at("write", &path)?;
        }
    };

    let text = files::read(&extract(MANIFEST, MANIFEST, TEXT_LIMIT)?)?;
    let mut manifest =
        Manifest::parse(&text).map_err(|why| refused(format!("{MANIFEST}: {why}")))?;
    let keys = manifest.key_files().map_err(refused)?.into_iter().map(|(_, name)| name);
    let sources = BTreeSet::from_iter(manifest.source_files());
    let wanted: BTreeSet<String> = keys.chain(sources.clone()).collect();
    let stored = |name: &String| match sources.contains(name) || names.contains(name) {
        true => name.clone(),
        false => format!("{name}{PACKED}"),
    };
    if let Some(name) =
        names.difference(&wanted.iter().map(stored).collect()).find(|name| *name != MANIFEST)
    {
        return Err(refused(format!("it holds {name}, which no package may")));
    }
    let mut room = packed.saturating_mul(RATIO_LIMIT).saturating_add(TEXT_LIMIT);
    for name in &wanted {
        let stated = manifest.files.get(name).ok_or_else(|| damaged(&format!("no {name}")))?.size;
        if stated > room || (sources.contains(name) && stated > TEXT_LIMIT) {
            return Err(refused(format!(
                "{name} is stated to be {stated} bytes, which is too many"
            )));
        }
        room -= stated;
        // Two paths of an older package may be one on this file system.
        let target =
            names::split(name).map(|(function, file)| manifest.new_circuit_file(function, file));
        let target = target.unwrap_or_else(|| name.clone());
        extract(name, &target, stated)?;
        let fingerprint = manifest.files.remove(name);
        manifest.files.extend(fingerprint.map(|fingerprint| (target, fingerprint)));
    }
    Ok(manifest)
}
