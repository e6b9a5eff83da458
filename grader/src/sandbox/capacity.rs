//! How many QEMUs this machine has room for.

use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;

use crate::suite::Suite;

/// What one QEMU takes beside its guest's RAM: 35 MiB for itself, and the code it translates.
const QEMU_MIB: u64 = 64;
/// What is left free for the grader and its temporary files, which may be in memory too.
const SPARE_MIB: u64 = 128;

/// How many of `suite`'s runs to start at once: one for each core, as far as the memory goes.
///
/// A container sees all of its host's cores and memory, so the limits of its cgroup count too.
pub fn default_jobs(suite: &Suite) -> NonZeroUsize {
    let cores = std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let guest_mib = suite.cases.iter().map(|case| case.run.memory_mib).max();
    let memory_mib = memory_mib(Path::new("/"));
    jobs(cores, memory_mib, guest_mib.unwrap_or_default().into())
}

fn jobs(cores: NonZeroUsize, memory_mib: Option<u64>, guest_mib: u64) -> NonZeroUsize {
    let room = memory_mib.unwrap_or(u64::MAX).saturating_sub(SPARE_MIB);
    let fitting = usize::try_from(room / (guest_mib + QEMU_MIB)).unwrap_or(usize::MAX);
    NonZeroUsize::new(fitting).map_or(NonZeroUsize::MIN, |fitting| fitting.min(cores))
}

/// The tightest bound on this process's memory, as the `proc` and `sys` under `root` tell it.
fn memory_mib(root: &Path) -> Option<u64> {
    let available_kib = number(&root.join("proc/meminfo"), "MemAvailable:");
    let memberships = fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let mounts = root.join("sys/fs/cgroup");
    let limits = (memberships.lines()).filter_map(|line| cgroup_limit(&mounts, line));
    let bounds = limits.chain(available_kib.map(|kib| kib << 10));
    bounds.min().map(|bytes| bytes >> 20)
}

/// The limit in bytes for one line of `/proc/self/cgroup`, such as `0::/slurm/job_7`.
///
/// Every parent's limit holds too. A container may have its own cgroup mounted as the top one.
fn cgroup_limit(mounts: &Path, membership: &str) -> Option<u64> {
    let (controllers, path) = membership.split_once(':')?.1.split_once(':')?;
    let limit = |group: &Path| match controllers {
        "" => number(&mounts.join(group).join("memory.max"), ""),
        "memory" => number(
            &mounts.join("memory").join(group).join("memory.stat"),
            "hierarchical_memory_limit",
        ),
        _ => None,
    };
    let groups = Path::new(path.trim_start_matches('/')).ancestors();
    groups.filter_map(limit).min()
}

/// The number after `label`, on the first line of `file` that starts with it.
fn number(file: &Path, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jobs_are_bounded_by_cores_and_by_memory() {
        for (cores, memory_mib, guest_mib, expected) in [
            (64, Some(768), 128, 3),
            (2, Some(768), 128, 2),
            (64, Some(4096), 1024, 3),
            (64, Some(100), 128, 1),
            (64, None, 128, 64),
        ] {
            let cores = NonZeroUsize::new(cores).unwrap();
            assert_eq!(jobs(cores, memory_mib, guest_mib).get(), expected);
        }
    }

    #[test]
    fn the_tightest_limit_counts() {
        let check = |membership: &str, limits: &[(&str, &str)], expected_mib: u64| {
            let root = tempfile::tempdir().unwrap();
            let write = |path: &str, text: &str| {
                let path = root.path().join(path);
                fs::create_dir_all(path.parent().unwrap()).unwrap();
                fs::write(path, text).unwrap();
            };
            write("proc/meminfo", "MemFree: 1 kB\nMemAvailable:  8388608 kB\n");
            write("proc/self/cgroup", membership);
            for (file, text) in limits {
                write(&format!("sys/fs/cgroup/{file}"), text);
            }
            assert_eq!(memory_mib(root.path()), Some(expected_mib), "{membership}");
        };
        check("0::/\n", &[("memory.max", "max\n")], 8192);
        check("0::/\n", &[("memory.max", "805306368\n")], 768);
        let nested = [("a/memory.max", "805306368"), ("a/b/memory.max", "max")];
        check("0::/a/b\n", &nested, 768);
        let version_1 = "cache 4096\nhierarchical_memory_limit 805306368\n";
        let memberships = "5:cpu,cpuacct:/docker/1f\n4:memory:/docker/1f\n";
        check(memberships, &[("memory/memory.stat", version_1)], 768);
    }
}
