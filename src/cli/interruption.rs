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
        for number in [SIGINT, SIGTERM] {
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
