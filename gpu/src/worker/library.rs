//! Shared libraries, which are never unloaded. An error is the loader's own message, which names
//! the file or the symbol.

use std::path::Path;

use libloading::os::unix::{Library, RTLD_LAZY};

/// `scope` is `RTLD_GLOBAL` or `RTLD_LOCAL`. A bare name is looked for on the library path.
pub(super) fn open(path: &Path, scope: i32) -> Result<&'static Library, String> {
    // SAFETY: the user chose to run this library, and this process exists to contain it.
    let library = unsafe { Library::open(Some(path.as_os_str()), RTLD_LAZY | scope) };
    Ok(Box::leak(Box::new(library.map_err(message)?)))
}

/// # Safety
///
/// `F` must be the type of the function.
pub(super) unsafe fn symbol<F: Copy>(library: &'static Library, name: &str) -> Result<F, String> {
    // SAFETY: the caller vouches for the type, and the library outlives the pointer.
    unsafe { library.get::<F>(name) }.map(|symbol| *symbol).map_err(message)
}

fn message(error: libloading::Error) -> String {
    std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string)
}
