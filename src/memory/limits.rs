//! How much more memory this process may take. All sizes are in bytes.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::system;

/// What other processes use is read again after this time. Our own use changes faster, and is read at each call.
const READING_LASTS: Duration = Duration::from_secs(1);

/// What the user has allowed this process in all, or 0.
static ALLOWED: AtomicU64 = AtomicU64::new(0);

/// From now on the process takes up to so much, whatever the system has left.
#[cfg(feature = "cli")]
pub(crate) fn allow(bytes: u64) {
    ALLOWED.store(bytes.max(1), Relaxed);
}

pub(super) fn free() -> f64 {
    let resident = system::resident();
    let ceiling = match ALLOWED.load(Relaxed) {
        0 => left_by_others(resident),
        allowed => allowed as f64,
    };
    (ceiling.min(system::address_limit().unwrap_or(f64::INFINITY)) - resident).max(0.0)
}

/// What this process has, and what nobody has.
fn left_by_others(resident: f64) -> f64 {
    static LAST_READING: Mutex<Option<(Instant, f64)>> = Mutex::new(None);
    let read = || resident + system::unused();
    // Waiting could last for ever: a forked child inherits the lock without the thread that holds it.
    let Ok(mut last) = LAST_READING.try_lock() else { return read() };
    last.take_if(|(time, _)| time.elapsed() > READING_LASTS);
    last.get_or_insert_with(|| (Instant::now(), read())).1
}
