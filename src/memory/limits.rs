//! What Linux says about the memory that this process has, and may have.

use std::path::Path;

/// Assumed where the system does not say how much memory it has.
const ASSUMED: f64 = 8.0 * 1024.0 * 1024.0 * 1024.0;
const KIBIBYTE: f64 = 1024.0;

/// All in bytes.
#[derive(Debug, PartialEq)]
pub(super) struct Limits {
    /// The machine's memory, or the least limit of a control group that we are in.
    physical: f64,
    resident: f64,
    /// The lesser of `ulimit -v` and `ulimit -d`.
    pub addresses: Option<f64>,
    pub mapped: f64,
}

impl Limits {
    pub fn of_this_process() -> Limits {
        Limits::under(Path::new("/"))
    }

    fn under(root: &Path) -> Limits {
        let read = |path: &str| std::fs::read_to_string(root.join(path)).unwrap_or_default();
        let (status, limits) = (read("proc/self/status"), read("proc/self/limits"));
        let machine = number_after(&read("proc/meminfo"), "MemTotal:").map_or(ASSUMED, |size| size * KIBIBYTE);
        let groups = read("proc/self/cgroup");
        let of_groups = limit_files(&groups).filter_map(|file| number_after(&read(&file), ""));
        let addresses = ["Max address space", "Max data size"].map(|label| number_after(&limits, label));
        Limits {
            physical: of_groups.fold(machine, f64::min),
            resident: number_after(&status, "VmRSS:").unwrap_or(0.0) * KIBIBYTE,
            addresses: addresses.into_iter().flatten().reduce(f64::min),
            mapped: number_after(&status, "VmSize:").unwrap_or(0.0) * KIBIBYTE,
        }
    }

    pub fn free(&self) -> f64 {
        (self.physical.min(self.addresses.unwrap_or(f64::INFINITY)) - self.resident).max(0.0)
    }
}

fn number_after(text: &str, label: &str) -> Option<f64> {
    text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// The files with the limits of our control groups and of all above them. A container sees only the top one.
fn limit_files(groups: &str) -> impl Iterator<Item = String> {
    groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':')).flat_map(|(controllers, group)| {
        let place = match controllers {
            "" => Some(("", "memory.max")),
            _ => controllers.split(',').any(|name| name == "memory").then_some(("/memory", "memory.limit_in_bytes")),
        };
        Path::new(group)
            .ancestors()
            .filter_map(move |group| place.map(|(tree, file)| format!("sys/fs/cgroup{tree}{}/{file}", group.display())))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn free(files: &[(&str, &str)]) -> f64 {
        let root = tempfile::tempdir().unwrap();
        let machine = [("proc/meminfo", "MemTotal:  1000 kB\n"), ("proc/self/status", "VmRSS:\t 1 kB\n")];
        for (path, text) in machine.iter().chain(files) {
            std::fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(path), text).unwrap();
        }
        Limits::under(root.path()).free() + 1024.0
    }

    #[test]
    fn the_least_limit_counts() {
        assert_eq!(free(&[]), 1_024_000.0);
        let limits = "Max data size  unlimited  unlimited  bytes\nMax address space  9000  unlimited  bytes\n";
        assert_eq!(free(&[("proc/self/limits", limits)]), 9000.0);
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
        assert_eq!(free(&nested), 5000.0);
        assert_eq!(free(&[second, ("sys/fs/cgroup/memory.max", "6000\n")]), 6000.0);
        let first = [
            ("proc/self/cgroup", "5:cpu:/other\n4:memory:/slurm/job\n0::/\n"),
            ("sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/slurm/memory.limit_in_bytes", "4000\n"),
            ("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "2000\n"),
        ];
        assert_eq!(free(&first), 4000.0);
    }
}
