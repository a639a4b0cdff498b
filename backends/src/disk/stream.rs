//! Pipes, devices, and the names of open descriptors, such as `/dev/stdout`.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use zeroize::Zeroizing;

use super::{links, parent};

/// The descriptor of this process that `path` names, directly or through symbolic links.
///
/// `/dev/stdin`, `/dev/stdout` and `/dev/stderr` have their meaning on Windows too.
pub fn descriptor(path: &Path) -> Option<u32> {
    links(path).find_map(|path| {
        let mut standard = (0..).zip(["/dev/stdin", "/dev/stdout", "/dev/stderr"]);
        if let Some((number, _)) = standard.find(|(_, name)| path == Path::new(name)) {
            return Some(number);
        }
        let number = path.file_name()?.to_str()?.parse().ok()?;
        (fs::canonicalize(parent(&path)).ok()? == fs::canonicalize("/dev/fd").ok()?)
            .then_some(number)
    })
}

/// Whether `path` is a pipe, a device or a descriptor: it may be read only once, and is never
/// replaced.
pub fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir()) || descriptor(path).is_some()
}

/// Opens a file or a stream for reading.
pub fn open(path: &Path) -> io::Result<File> {
    File::open(path).or_else(|error| match descriptor(path) {
        // Linux cannot open a socket by name, and Node gives its children sockets for pipes.
        Some(0) => duplicate(io::stdin()),
        _ => Err(error),
    })
}

/// Opens `path` if it cannot be replaced by a rename.
pub(super) fn open_for_writing(path: &Path) -> io::Result<Option<File>> {
    // A new handle to a redirected descriptor would write over what the file already holds.
    match descriptor(path) {
        Some(1) => duplicate(io::stdout()).map(Some),
        Some(2) => duplicate(io::stderr()).map(Some),
        Some(_) => File::options().append(true).open(path).map(Some),
        None if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) => {
            File::options().write(true).open(path).map(Some)
        }
        None => Ok(None),
    }
}

#[cfg(unix)]
fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

/// Reads to the end, and leaves no copy that is not wiped. `read_to_end` leaves one each time that
/// its vector grows.
pub fn read_secret(mut reader: impl Read) -> io::Result<Zeroizing<Vec<u8>>> {
    let (mut bytes, mut filled) = (Zeroizing::new(Vec::new()), 0);
    loop {
        if filled == bytes.len() {
            let (mut larger, size) = (Vec::new(), filled + filled / 2 + (1 << 14));
            larger.try_reserve_exact(size)?;
            larger.extend_from_slice(&bytes);
            larger.resize(size, 0);
            bytes = Zeroizing::new(larger);
        }
        match reader.read(&mut bytes[filled..]) {
            Ok(0) => break,
            Ok(read) => filled += read,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    bytes.truncate(filled);
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secret_of_any_length_is_read_whole() {
        for len in [0, 1, 1 << 14, 100_001] {
            let bytes: Vec<u8> = (0..len).map(|index| (index % 251) as u8).collect();
            let (head, tail) = bytes.split_at(len / 3);
            assert!(*read_secret(head.chain(tail)).unwrap() == bytes, "{len} bytes");
        }
    }

    #[test]
    #[cfg(unix)]
    fn a_descriptor_is_known_under_every_name() {
        let folder = tempfile::tempdir().unwrap();
        let [link, cycle, digit] = ["link", "cycle", "1"].map(|name| folder.path().join(name));
        std::os::unix::fs::symlink("/dev/stdout", &link).unwrap();
        std::os::unix::fs::symlink("cycle", &cycle).unwrap();
        assert_eq!(descriptor(&link), Some(1));
        assert_eq!(descriptor(Path::new("/dev/../dev/fd/63")), Some(63));
        assert_eq!([&cycle, &digit].map(|path| descriptor(path)), [None; 2]);
    }
}
