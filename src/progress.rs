//! Watching and stopping long work from another thread.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{Error, Result};

/// A handle that shows how far a computation is, and can stop it. Clones share one state.
///
/// ```
/// use scfgkit::{Error, Grammar, Options, Progress};
///
/// let grammar: Grammar = "S -> S S [0.6] | 'a' [0.4]".parse()?;
/// let progress = Progress::new();
/// progress.cancel();
/// let outcome = grammar.solve(&Options::new().progress(progress));
/// assert!(matches!(outcome, Err(Error::Cancelled)));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<State>);

#[derive(Debug, Default)]
struct State {
    stage: Mutex<String>,
    done: AtomicU64,
    total: AtomicU64,
    cancelled: Arc<AtomicBool>,
}

impl Progress {
    /// A handle on which nothing has begun.
    pub fn new() -> Progress {
        Progress::default()
    }

    /// Makes the computation end soon, with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// A few words on the current stage, for people to read.
    pub fn stage(&self) -> String {
        self.0.stage.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// How much of the current stage is done, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        (self.0.done.load(Relaxed) as f64 / self.0.total.load(Relaxed).max(1) as f64).min(1.0)
    }

    /// For a signal handler, which may do no more than set it.
    #[cfg(feature = "cli")]
    pub(crate) fn cancel_flag(&self) -> Arc<AtomicBool> {
        self.0.cancelled.clone()
    }

    pub(crate) fn begin(&self, stage: impl Into<String>, total: usize) {
        *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner) = stage.into();
        self.0.total.store(total as u64, Relaxed);
        self.reach(0);
    }

    #[inline]
    pub(crate) fn reach(&self, done: usize) {
        self.0.done.store(done as u64, Relaxed);
    }

    #[inline]
    pub(crate) fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    #[inline]
    pub(crate) fn go_on(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
