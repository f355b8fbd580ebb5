//! Refuses work whose size is known beforehand and would not fit.

use bytesize::ByteSize;

use crate::{Error, Result};

/// Assumed where the system does not say how much memory it has.
const ASSUMED: f64 = 8.0 * 1024.0 * 1024.0 * 1024.0;

/// The bytes that one piece of work may take: most of the least limit that applies to the process.
pub(crate) fn available() -> f64 {
    let number_after = |path: &str, label: &str| -> Option<f64> {
        let text = std::fs::read_to_string(path).ok()?;
        text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let physical = number_after("/proc/meminfo", "MemTotal:").map_or(ASSUMED, |kibibytes| kibibytes * 1024.0);
    let limits = [
        number_after("/proc/self/limits", "Max address space"),
        number_after("/proc/self/limits", "Max data size"),
        number_after("/sys/fs/cgroup/memory.max", ""),
    ];
    0.6 * limits.into_iter().flatten().fold(physical, f64::min)
}

pub(crate) fn require(bytes: f64, what: impl FnOnce() -> String) -> Result<()> {
    if bytes < 1e7 || bytes <= available() {
        return Ok(());
    }
    let size = |bytes: f64| ByteSize(bytes as u64);
    Err(Error::Refused(format!(
        "{} would take about {} of memory, which is past the {} that can be spared",
        what(),
        size(bytes),
        size(available())
    )))
}
