//! What systems other than Linux say about the memory that this process has, and may have. All sizes are in bytes.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// What no process uses. It is infinite where the system does not say.
pub(super) fn unused() -> f64 {
    let Ok(mut system) = System::new() else { return f64::INFINITY };
    system.refresh_memory();
    match (system.available_memory(), system.total_memory()) {
        (0, 0) => f64::INFINITY,
        (0, known) | (known, _) => known as f64,
    }
}

pub(super) fn resident() -> f64 {
    let (Ok(mut system), Ok(own)) = (System::new(), sysinfo::get_current_pid()) else { return 0.0 };
    let wanted = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, wanted);
    system.process(own).map_or(0.0, |process| process.memory() as f64)
}

/// It matters only under a limit on addresses.
#[cfg(openblas)]
pub(super) fn mapped() -> f64 {
    0.0
}

pub(super) fn address_limit() -> Option<f64> {
    None
}
