//! The device's memory, its plan and its log.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::{CStr, CString, OsStr, c_char, c_void};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{fs, mem};

use crate::{Call, Event, Failure, LOG, PLAN, Plan, START_UP_SIZE};

/// No 64-bit Linux maps user memory this high.
const FIRST_ADDRESS: u64 = 0xD000_0000_0000_0000;

thread_local! {
    /// Like ICICLE's active device, this belongs to a thread.
    static MEMORY: RefCell<BTreeMap<u64, Buffer>> = const { RefCell::new(BTreeMap::new()) };
}

struct Buffer {
    bytes: Vec<u8>,
    holds_scalars: bool,
}

/// A file in the folder from which the library was loaded.
fn beside_library(name: &str) -> PathBuf {
    // SAFETY: `Dl_info` is plain data, and the loader knows this function's file by a C string.
    let library = unsafe {
        let mut info: libc::Dl_info = mem::zeroed();
        assert_ne!(libc::dladdr(beside_library as *const c_void, &mut info), 0);
        CStr::from_ptr(info.dli_fname)
    };
    Path::new(OsStr::from_bytes(library.to_bytes())).with_file_name(name)
}

pub(crate) fn plan() -> Plan {
    serde_json::from_slice(&fs::read(beside_library(PLAN)).expect("a plan")).expect("a valid plan")
}

pub(crate) fn record(event: Event) {
    let log = fs::File::options().append(true).create(true).open(beside_library(LOG));
    let line = serde_json::to_string(&event).expect("an event is JSON") + "\n";
    log.and_then(|mut log| log.write_all(line.as_bytes())).expect("the log is written");
}

/// Records a call, and gives the failure planned for it, unless that ends the process.
pub(crate) fn enter(call: Call, size: usize) -> Option<Failure> {
    record(Event::Ran(call, size));
    require(size > 0, "an empty call");
    let plan = plan();
    let strikes = |&(planned, _): &_| planned == call && (plan.at_start_up || size > START_UP_SIZE);
    match plan.fault.filter(strikes)?.1 {
        Failure::Exception => throw("injected fault"),
        // SAFETY: ends the process, as a wild pointer would.
        Failure::Crash => unsafe {
            libc::signal(libc::SIGSEGV, libc::SIG_DFL);
            libc::raise(libc::SIGSEGV);
            None
        },
        other => Some(other),
    }
}

pub(crate) fn require(condition: bool, misuse: &str) {
    if !condition {
        throw(misuse);
    }
}

/// Throws a real C++ exception, by way of the C++ library, so that no C++ compiler is needed.
/// Without that library, it imitates the end of an uncaught one.
pub(crate) fn throw(message: &str) -> ! {
    let text = CString::new(message).expect("no NUL");
    // SAFETY: the symbol is `std::__throw_runtime_error(const char*)`, which never returns.
    unsafe {
        let library = libc::dlopen(c"libstdc++.so.6".as_ptr(), libc::RTLD_NOW);
        let symbol = libc::dlsym(library, c"_ZSt21__throw_runtime_errorPKc".as_ptr());
        if !symbol.is_null() {
            let throw: extern "C-unwind" fn(*const c_char) -> ! = mem::transmute(symbol);
            throw(text.as_ptr());
        }
    }
    eprintln!("  what():  {message}");
    std::process::abort()
}

/// Gives an address, or `None` if the memory is exhausted. New memory is not zero.
pub(crate) fn allocate(size: usize) -> Option<u64> {
    require(size > 0, "an empty allocation");
    MEMORY.with_borrow_mut(|memory| {
        let used: usize = memory.values().map(|buffer| buffer.bytes.len()).sum();
        if plan().memory.is_some_and(|limit| used + size > limit) {
            return None;
        }
        let address = memory.last_key_value().map_or(FIRST_ADDRESS, |(last, _)| last + (1 << 40));
        memory.insert(address, Buffer { bytes: vec![0xA5; size], holds_scalars: false });
        Some(address)
    })
}

pub(crate) fn free(address: u64) {
    let buffer = MEMORY.with_borrow_mut(|memory| memory.remove(&address));
    let buffer = buffer.unwrap_or_else(|| throw("freeing what was not allocated"));
    if !buffer.holds_scalars {
        record(Event::FreedPoints);
    } else if buffer.bytes.iter().all(|&byte| byte == 0) {
        record(Event::WipedScalars);
    }
}

fn access<T>(address: u64, size: usize, action: impl FnOnce(&mut [u8], &mut bool) -> T) -> T {
    let result = MEMORY.with_borrow_mut(|memory| {
        let (start, buffer) = memory.range_mut(..=address).next_back()?;
        let bytes = buffer.bytes.get_mut((address - start) as usize..)?.get_mut(..size)?;
        Some(action(bytes, &mut buffer.holds_scalars))
    });
    result.unwrap_or_else(|| throw("an access outside device memory"))
}

pub(crate) fn read(address: u64, size: usize) -> Vec<u8> {
    access(address, size, |bytes, _| bytes.to_vec())
}

/// Reads 32-byte scalars, and notes that their buffer needs wiping.
pub(crate) fn read_scalars(address: u64, count: usize) -> Vec<u8> {
    access(address, 32 * count, |bytes, holds_scalars| {
        if !mem::replace(holds_scalars, true) {
            record(Event::HeldScalars);
        }
        bytes.to_vec()
    })
}

pub(crate) fn write(address: u64, data: &[u8]) {
    access(address, data.len(), |bytes, _| bytes.copy_from_slice(data));
}

/// # Safety
///
/// `from` must point to `size` bytes of host memory.
pub(crate) unsafe fn upload(to: u64, from: *const u8, size: usize) {
    record(Event::Upload(size));
    // SAFETY: as the caller promises.
    write(to, unsafe { std::slice::from_raw_parts(from, size) });
}

/// # Safety
///
/// `to` must point to `size` writable bytes of host memory.
pub(crate) unsafe fn download(to: *mut u8, from: u64, size: usize) {
    record(Event::Download(size));
    // SAFETY: as the caller promises.
    unsafe { to.copy_from(read(from, size).as_ptr(), size) };
}
