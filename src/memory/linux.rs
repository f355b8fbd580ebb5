//! What Linux says about the memory that this process has, and may have. All sizes are in bytes.

use std::path::Path;

use rustix::process::{Resource, getrlimit};

const KIBIBYTE: f64 = 1024.0;

/// Where one version of control groups keeps its figures.
struct GroupFiles {
    tree: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The lines of `memory.stat` that count cached files. Those are dropped when memory is needed.
    caches: [&'static str; 2],
}

const FIRST_VERSION: GroupFiles = GroupFiles {
    tree: "sys/fs/cgroup/memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    caches: ["total_active_file ", "total_inactive_file "],
};
const SECOND_VERSION: GroupFiles = GroupFiles {
    tree: "sys/fs/cgroup",
    limit: "memory.max",
    usage: "memory.current",
    caches: ["active_file ", "inactive_file "],
};

/// What no process uses, within the machine and within each control group that we are in.
pub(super) fn unused() -> f64 {
    unused_under(Path::new("/"))
}

pub(super) fn resident() -> f64 {
    own_size("VmRSS:")
}

#[cfg(openblas)]
pub(super) fn mapped() -> f64 {
    own_size("VmSize:")
}

/// The lesser of `ulimit -v` and `ulimit -d`.
pub(super) fn address_limit() -> Option<f64> {
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    limits.into_iter().flatten().min().map(|limit| limit as f64)
}

fn own_size(label: &str) -> f64 {
    number_after(&read(Path::new("/proc/self/status")), label).unwrap_or(0.0) * KIBIBYTE
}

fn unused_under(root: &Path) -> f64 {
    let available = number_after(&read(&root.join("proc/meminfo")), "MemAvailable:");
    let machine = available.map_or_else(installed, |size| size * KIBIBYTE);
    let groups = read(&root.join("proc/self/cgroup"));
    // A group is also bound by all those above it. A container sees only the top one.
    let in_groups = memory_groups(&groups).flat_map(|(files, own)| {
        own.ancestors().filter_map(move |group| files.unused(&root.join(files.tree).join(group)))
    });
    in_groups.fold(machine, f64::min)
}

/// Without `/proc`, cached files cannot be told from memory in use, so only the total means anything.
fn installed() -> f64 {
    let system = rustix::system::sysinfo();
    system.totalram as f64 * f64::from(system.mem_unit)
}

/// The groups of `/proc/self/cgroup` that can limit memory.
fn memory_groups(listing: &str) -> impl Iterator<Item = (&'static GroupFiles, &Path)> {
    listing.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let files = match controllers {
            "" => &SECOND_VERSION,
            _ => controllers.split(',').any(|name| name == "memory").then_some(&FIRST_VERSION)?,
        };
        Some((files, Path::new(group.trim_start_matches('/'))))
    })
}

impl GroupFiles {
    /// What the group in this folder has left, if it has a limit.
    fn unused(&self, folder: &Path) -> Option<f64> {
        let number_in = |file: &str| number_after(&read(&folder.join(file)), "");
        let (limit, statistics) = (number_in(self.limit)?, read(&folder.join("memory.stat")));
        let cached: f64 = self.caches.iter().filter_map(|label| number_after(&statistics, label)).sum();
        Some((limit - (number_in(self.usage).unwrap_or(0.0) - cached).max(0.0)).max(0.0))
    }
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The number on the first line that starts with this label.
fn number_after(text: &str, label: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unused_with(files: &[(&str, &str)]) -> f64 {
        let root = tempfile::tempdir().unwrap();
        let machine = [("proc/meminfo", "MemTotal:  1000 kB\nMemFree:  10 kB\nMemAvailable:  100 kB\n")];
        for (path, text) in machine.iter().chain(files) {
            std::fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(path), text).unwrap();
        }
        unused_under(root.path())
    }

    #[test]
    fn what_other_processes_use_is_not_free() {
        assert_eq!(unused_with(&[]), 102_400.0);
    }

    #[test]
    fn without_proc_the_kernel_is_asked() {
        let total = number_after(&read(Path::new("/proc/meminfo")), "MemTotal:").unwrap() * KIBIBYTE;
        // A container may show a smaller total than the machine's.
        assert!(unused_under(tempfile::tempdir().unwrap().path()) >= total);
    }

    #[test]
    fn nested_groups_of_both_versions_are_read() {
        let second = ("proc/self/cgroup", "0::/jobs/7/step\n");
        let nested = [
            second,
            ("sys/fs/cgroup/jobs/7/step/memory.max", "max\n"),
            ("sys/fs/cgroup/jobs/7/memory.max", "5000\n"),
            ("sys/fs/cgroup/jobs/memory.max", "7000\n"),
            ("sys/fs/cgroup/jobs/8/memory.max", "2000\n"),
        ];
        assert_eq!(unused_with(&nested), 5000.0);
        assert_eq!(unused_with(&[second, ("sys/fs/cgroup/memory.max", "6000\n")]), 6000.0);
        let first = [
            ("proc/self/cgroup", "5:cpu:/other\n4:memory:/slurm/job\n0::/\n"),
            ("sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/slurm/memory.limit_in_bytes", "4000\n"),
            ("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "2000\n"),
        ];
        assert_eq!(unused_with(&first), 4000.0);
    }

    #[test]
    fn a_group_has_left_what_its_members_do_not_use_beside_cached_files() {
        let second = [
            ("proc/self/cgroup", "0::/jobs/7\n"),
            ("sys/fs/cgroup/jobs/7/memory.max", "5000\n"),
            ("sys/fs/cgroup/jobs/7/memory.current", "1000\n"),
            ("sys/fs/cgroup/jobs/memory.max", "7000\n"),
            ("sys/fs/cgroup/jobs/memory.current", "6000\n"),
            ("sys/fs/cgroup/jobs/memory.stat", "anon 5000\nfile 1000\ninactive_file 300\nactive_file 20\n"),
        ];
        assert_eq!(unused_with(&second), 1320.0);
        let first = [
            ("proc/self/cgroup", "4:memory:/\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "4000\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "3000\n"),
            ("sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 500\ntotal_active_file 40\n"),
        ];
        assert_eq!(unused_with(&first), 1540.0);
    }
}
