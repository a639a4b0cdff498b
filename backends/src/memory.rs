//! How much more memory this process can have, so that a job can be refused before it starts.

use std::fs;

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use crate::{Error, Result};

/// A number of bytes that can still be allocated, and what limits them.
type Headroom = (u64, &'static str);

/// The bytes that this process can still allocate and use, if the system says.
pub fn available() -> Option<u64> {
    headroom().map(|(bytes, _)| bytes)
}

/// Fails unless `job` can have `needed` more bytes. Gives the bytes that are then to spare.
pub(crate) fn require(job: &str, needed: u64) -> Result<u64> {
    /// For stacks, messages and the allocator's own waste.
    const SLACK: u64 = 2 << 20;
    let needed = needed + SLACK;
    match headroom() {
        Some((left, limit)) if left < needed => {
            let (needed, left) = (needed.div_ceil(1 << 20), left >> 20);
            Err(Error::OutOfMemory(format!("{job} needs {needed} MiB, and {limit} {left} MiB")))
        }
        enough => Ok(enough.map_or(u64::MAX, |(left, _)| left - needed)),
    }
}

fn headroom() -> Option<Headroom> {
    let read = |name| fs::read_to_string(name).unwrap_or_default();
    let limits = resource_limits(&read("/proc/self/limits"), &read("/proc/self/status"));
    let physical = System::new().map(|mut system| {
        system.refresh_memory();
        [machine(&system), cgroup(&mut system)]
    });
    limits.into_iter().chain(physical.unwrap_or_default()).flatten().min()
}

fn machine(system: &System) -> Option<Headroom> {
    // macOS and Windows grow their swap on demand, so there only the whole memory is a bound.
    let memory = match cfg!(target_os = "linux") {
        true => system.available_memory(),
        false => system.total_memory(),
    };
    (memory > 0).then(|| (memory + system.free_swap(), "this machine has"))
}

/// The cached files that count against a cgroup give way, so only its anonymous memory is taken.
fn cgroup(system: &mut System) -> Option<Headroom> {
    let own = [sysinfo::get_current_pid().ok()?];
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&own), false, nothing);
    let limits = system.process(own[0])?.cgroup_limits()?;
    let left = limits.total_memory.saturating_sub(limits.rss) + limits.free_swap;
    (limits.total_memory < system.total_memory()).then_some((left, "the cgroup's limit leaves"))
}

/// What `ulimit` leaves, from the texts of `/proc/self/limits` and `/proc/self/status`.
fn resource_limits(limits: &str, status: &str) -> [Option<Headroom>; 2] {
    let number = |text: &str, label: &str| {
        let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
        rest.split_whitespace().next()?.parse::<u64>().ok()
    };
    let kinds = [
        ("Max address space", "VmSize:", "`ulimit -v` leaves"),
        ("Max data size", "VmData:", "`ulimit -d` leaves"),
    ];
    kinds.map(|(limit, used, name)| {
        Some((number(limits, limit)?.saturating_sub(number(status, used)? << 10), name))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_soft_limit_leaves_what_is_not_in_use() {
        let limits = "Max data size             unlimited            unlimited            bytes\n\
                      Max address space         10485760             20971520             bytes\n";
        let left = resource_limits(limits, "VmSize:\t    4096 kB\nVmData:\t     512 kB\n");
        assert_eq!(left, [Some((6 << 20, "`ulimit -v` leaves")), None]);
    }

    #[test]
    fn no_machine_has_a_petabyte() {
        assert!(matches!(require("a job", 1 << 50), Err(Error::OutOfMemory(_))));
        require("a job", 1 << 20).unwrap();
    }
}
