//! Reading and writing files in the same way on every system, pipes included.

mod staged;
mod stream;

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub use self::staged::{Privacy, StagedFile};
pub use self::stream::{descriptor, is_stream, open, read_secret};

/// The folder that holds `path`, which is `.` for a bare name.
pub fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path`, then each path that symbolic links lead to from there, as far as Linux would follow.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |path: &PathBuf| Some(parent(path).join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(40)
}

/// Where a file that is written to `path` ends up, with every symbolic link resolved. The file
/// need not exist.
pub fn destination(path: &Path) -> io::Result<PathBuf> {
    let last = links(path).last().unwrap_or_default();
    let name = last.file_name().ok_or(ErrorKind::InvalidFilename)?;
    // Some of Windows's drives, such as RAM disks, have no canonical paths.
    let folder = fs::canonicalize(parent(&last)).or_else(|_| std::path::absolute(parent(&last)))?;
    Ok(folder.join(name))
}

/// Makes the names in a folder durable, where that can be asked for: not on Windows, not on some
/// network file systems, and not of a folder that may only be written.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    if !cfg!(unix) {
        return Ok(());
    }
    match File::open(path).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        result => result,
    }
}

/// Renames a file or a folder.
///
/// Windows refuses while another program has it open, as virus scanners and indexers briefly have
/// each new file, so there it is tried for two seconds.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    retry_while_open(if cfg!(windows) { 11 } else { 0 }, || fs::rename(from, to))
}

fn retry_while_open(retries: u32, mut operation: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    /// Windows's codes for "access denied" and "sharing violation".
    const STILL_OPEN: [i32; 2] = [5, 32];
    for retry in 0..retries {
        match operation() {
            Err(error) if error.raw_os_error().is_some_and(|code| STILL_OPEN.contains(&code)) => {
                std::thread::sleep(Duration::from_millis(1 << retry));
            }
            result => return result,
        }
    }
    operation()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_file_that_is_still_open_is_tried_again() {
        let outcome = |codes: &[i32]| {
            let mut errors = codes.iter().map(|&code| io::Error::from_raw_os_error(code));
            let result = retry_while_open(2, || errors.next().map_or(Ok(()), Err));
            result.err().and_then(|error| error.raw_os_error())
        };
        assert_eq!(outcome(&[32, 5]), None);
        assert_eq!(outcome(&[32, 5, 32]), Some(32));
        assert_eq!(outcome(&[2]), Some(2));
    }
}
