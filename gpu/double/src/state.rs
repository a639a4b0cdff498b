//! The device's memory, its plan and its log.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ffi::{CStr, CString, OsStr, c_char, c_void};
use std::io::Write;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{fs, mem};

use crate::{Call, Event, Failure, LOG, PLAN, Plan};

/// No 64-bit Linux maps user memory this high.
const FIRST_ADDRESS: u64 = 0xD000_0000_0000_0000;

thread_local! {
    /// Like ICICLE's active device, this belongs to a thread.
    static MEMORY: RefCell<BTreeMap<u64, Buffer>> = const { RefCell::new(BTreeMap::new()) };
    /// As in ICICLE, a failed allocation leaves the process unfit for more work.
    static IS_SPOILT: Cell<bool> = const { Cell::new(false) };
}

struct Buffer {
    bytes: Vec<u8>,
    holds_scalars: bool,
    holds_points: bool,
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
    require(!IS_SPOILT.get(), "a call after a failed allocation");
    let plan = plan();
    let strikes = |&(planned, _): &_| planned == call && plan.only_size.is_none_or(|it| it == size);
    match plan.fault.filter(strikes)?.1 {
        Failure::Exception => throw("injected fault"),
        Failure::OutOfMemoryThrown => throw("CUDA Error: out of memory"),
        Failure::OutOfMemory => {
            IS_SPOILT.set(true);
            Some(Failure::OutOfMemory)
        }
        Failure::NoKernelImage => {
            eprintln!("no kernel image is available for execution on the device\n");
            Some(Failure::ErrorCode)
        }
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

/// Whether this many more bytes can be had. If not, the process is spoilt.
pub(crate) fn has_room(size: usize) -> bool {
    require(!IS_SPOILT.get(), "an allocation after a failed one");
    let used: usize = MEMORY.with_borrow(|memory| memory.values().map(|it| it.bytes.len()).sum());
    IS_SPOILT.set(plan().memory.is_some_and(|limit| used + size > limit));
    !IS_SPOILT.get()
}

/// Gives an address, or `None` if the memory is exhausted. New memory is not zero.
pub(crate) fn allocate(size: usize) -> Option<u64> {
    require(size > 0, "an empty allocation");
    has_room(size).then(|| {
        record(Event::Allocated);
        let buffer = Buffer { bytes: vec![0xA5; size], holds_scalars: false, holds_points: false };
        MEMORY.with_borrow_mut(|memory| {
            let address =
                memory.last_key_value().map_or(FIRST_ADDRESS, |(last, _)| last + (1 << 40));
            memory.insert(address, buffer);
            address
        })
    })
}

pub(crate) fn free(address: u64) {
    let buffer = MEMORY.with_borrow_mut(|memory| memory.remove(&address));
    let buffer = buffer.unwrap_or_else(|| throw("freeing what was not allocated"));
    require(!buffer.holds_scalars, "freeing scalars that were not wiped");
    if buffer.holds_points {
        record(Event::FreedPoints);
    }
}

fn access<T>(address: u64, size: usize, action: impl FnOnce(&mut Buffer, Range<usize>) -> T) -> T {
    let result = MEMORY.with_borrow_mut(|memory| {
        let (start, buffer) = memory.range_mut(..=address).next_back()?;
        let range = (address - start) as usize..(address - start) as usize + size;
        (range.end <= buffer.bytes.len()).then(|| action(buffer, range))
    });
    result.unwrap_or_else(|| throw("an access outside device memory"))
}

pub(crate) fn read(address: u64, size: usize) -> Vec<u8> {
    access(address, size, |buffer, range| buffer.bytes[range].to_vec())
}

/// Reads 32-byte scalars, and notes that their buffer needs wiping.
pub(crate) fn read_scalars(address: u64, count: usize) -> Vec<u8> {
    require(address.is_multiple_of(16), "misaligned scalars");
    access(address, 32 * count, |buffer, range| {
        if !mem::replace(&mut buffer.holds_scalars, true) {
            record(Event::HeldScalars);
        }
        buffer.bytes[range].to_vec()
    })
}

pub(crate) fn write(address: u64, data: &[u8]) {
    access(address, data.len(), |buffer, range| buffer.bytes[range].copy_from_slice(data));
}

pub(crate) fn write_points(address: u64, data: &[u8]) {
    write(address, data);
    access(address, 0, |buffer, _| buffer.holds_points = true);
}

pub(crate) fn fill(address: u64, value: u8, size: usize) {
    access(address, size, |buffer, range| {
        buffer.bytes[range].fill(value);
        if (value, size) == (0, buffer.bytes.len()) && mem::take(&mut buffer.holds_scalars) {
            record(Event::WipedScalars);
        }
    });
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
