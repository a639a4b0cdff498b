//! What a module asks of JavaScript: randomness, and an ear for its panics.
#![allow(unsafe_code)]

use std::sync::Once;

#[link(wasm_import_module = "zkay")]
unsafe extern "C" {
    /// Fills the bytes from `crypto.getRandomValues`, or throws.
    fn random(start: *mut u8, length: usize);
    /// Reads the bytes, which name a place in the source.
    fn panicked(start: *const u8, length: usize);
}

/// The source behind `getrandom`, under `--cfg getrandom_backend="custom"`.
///
/// # Safety
/// `length` bytes at `start` must be writable.
// SAFETY: the name and the signature are those that `getrandom` declares, and only this defines them.
#[unsafe(no_mangle)]
unsafe extern "Rust" fn __getrandom_v03_custom(
    start: *mut u8,
    length: usize,
) -> Result<(), getrandom::Error> {
    // SAFETY: the import writes those bytes and no others.
    unsafe { random(start, length) };
    Ok(())
}

/// A trap says nothing of its cause. Only the place is told, as a message could hold a secret.
pub(crate) fn report_panics() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        std::panic::set_hook(Box::new(|panic| {
            let place = panic.location().map(ToString::to_string).unwrap_or_default();
            // SAFETY: the import only reads those bytes, and keeps no reference to them.
            unsafe { panicked(place.as_ptr(), place.len()) };
        }));
    });
}
