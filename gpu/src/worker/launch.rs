//! Starts the running executable again, as the GPU process.
//!
//! The copy is diverted by an ELF initialiser, before `main`. So any program that links this crate
//! can use a GPU with no second binary to install and no hook to call.

use std::ffi::c_void;
use std::fs::File;
use std::os::fd::{FromRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, io, mem};

use crate::link::Channel;
use crate::shared::Shared;

/// Set only in the environment of the GPU process.
const MARKER: &str = "_ZKAY_GPU_PROCESS";

// SAFETY: the loader calls each entry of this section as a C function, whose arguments may be
// ignored. `divert` needs nothing that Rust sets up in `main`.
#[used]
#[unsafe(link_section = ".init_array")]
static INITIALISER: extern "C-unwind" fn() = divert;

/// Starts the process, with libraries in `folder` ahead of the system's. It finds the socket as its
/// standard input, and the shared memory as its standard output.
pub(crate) fn spawn(
    folder: Option<&Path>,
    timeout: Duration,
) -> io::Result<(Child, Box<dyn Channel>, Shared)> {
    if is_privileged() {
        return Err(io::Error::other("this program runs with raised privileges"));
    }
    if !is_in_executable() {
        return Err(io::Error::other("zkay is loaded as a shared library"));
    }
    let (ours, theirs) = UnixStream::pair()?;
    ours.set_read_timeout(Some(timeout))?;
    ours.set_write_timeout(Some(timeout))?;
    let shared = unnamed_file()?;

    let mut command = Command::new("/proc/self/exe");
    command.arg0("zkay-gpu").stdin(OwnedFd::from(theirs));
    command.stdout(shared.try_clone()?).stderr(Stdio::piped());
    // Settings may hold a signing key or a password, which the libraries have no use for.
    for (name, _) in
        env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"ZKAY_"))
    {
        command.env_remove(name);
    }
    command.env(MARKER, "1");
    if let Some(folder) = folder {
        let inherited = env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
        let inherited = env::split_paths(&inherited).filter(|path| !path.as_os_str().is_empty());
        let folders = env::join_paths([folder.to_owned()].into_iter().chain(inherited));
        command.env("LD_LIBRARY_PATH", folders.map_err(io::Error::other)?);
    }
    // Outside the terminal's group it survives Ctrl-C, sees us hang up, and wipes the device.
    command.process_group(0);
    Ok((command.spawn()?, Box::new(ours), Shared(shared)))
}

fn unnamed_file() -> io::Result<File> {
    // SAFETY: the label is a C string, and the new descriptor has no other owner.
    unsafe {
        match libc::memfd_create(c"zkay-gpu".as_ptr(), libc::MFD_CLOEXEC) {
            -1 => Err(io::Error::last_os_error()),
            descriptor => Ok(File::from_raw_fd(descriptor)),
        }
    }
}

/// Serves and exits if this is the GPU process, and otherwise returns at once.
///
/// It may unwind so that a C++ exception finds no handler at all, and the C++ runtime prints its
/// message before it ends the process.
extern "C-unwind" fn divert() {
    if env::var_os(MARKER).is_none() || is_privileged() {
        return;
    }
    // SAFETY: these calls take only integers. The descriptors are those that `spawn` gave, and
    // nothing else in this process will use them.
    let (socket, shared) = unsafe {
        // A core file would hold the secrets of the job that crashed.
        libc::prctl(libc::PR_SET_DUMPABLE, 0, 0, 0, 0);
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        let shared = libc::fcntl(libc::STDOUT_FILENO, libc::F_DUPFD_CLOEXEC, 0);
        // From now on, whatever a library prints goes with its errors.
        if shared == -1 || libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO) == -1 {
            libc::_exit(1);
        }
        (UnixStream::from_raw_fd(libc::STDIN_FILENO), File::from_raw_fd(shared))
    };
    super::serve(&socket, Shared(shared));
    // SAFETY: always sound. It skips the libraries' exit handlers, which may touch a dead device.
    unsafe { libc::_exit(0) }
}

/// Whether the environment comes from someone with fewer rights, as under set-user-ID.
fn is_privileged() -> bool {
    // SAFETY: reads a value that the kernel gave this process.
    unsafe { libc::getauxval(libc::AT_SECURE) != 0 }
}

/// Whether a copy of the executable would run the initialiser. If this crate is in a plug-in, the
/// copy would be the host program, doing its own work a second time.
fn is_in_executable() -> bool {
    let object_of = |address: *const c_void| {
        // SAFETY: `Dl_info` is plain data, and `dladdr` only looks the address up.
        unsafe {
            let mut info: libc::Dl_info = mem::zeroed();
            (libc::dladdr(address, &mut info) != 0).then_some(info.dli_fbase)
        }
    };
    // SAFETY: as in `is_privileged`.
    let entry = unsafe { libc::getauxval(libc::AT_ENTRY) } as *const c_void;
    let ours = object_of((&raw const INITIALISER).cast());
    ours.is_some() && ours == object_of(entry)
}
