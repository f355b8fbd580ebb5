//! Puts off Ctrl-C, and a scheduler's request to end, until the work so far is saved.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::progress::Progress;

/// Holds the signal that came, or 0.
pub(super) struct Interruption(Arc<AtomicUsize>);

impl Interruption {
    /// From now on a signal cancels the work. Later ones change nothing, as some senders repeat it.
    pub fn watch(progress: &Progress) -> io::Result<Interruption> {
        let signal = Arc::default();
        for number in [SIGINT, SIGTERM].into_iter().filter(|&number| !is_ignored(number)) {
            flag::register_usize(number, Arc::clone(&signal), number as usize)?;
            flag::register(number, progress.cancel_flag())?;
        }
        Ok(Interruption(signal))
    }

    /// Ends the process by the signal if one came, so that a shell's loop stops too.
    pub fn pass_on(self) {
        if let number @ 1.. = self.0.load(SeqCst) {
            _ = low_level::emulate_default_handler(number as i32);
        }
    }
}

/// Whether our parent has us ignore this signal, as a script does for its background jobs. Safe Rust can learn that
/// only from `/proc`.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
