//! Runs work off the interpreter's thread, so that Ctrl-C stops it and no panic reaches Python.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::spelling::respelled;
use crate::error::{Error, Result};
use crate::memory::Growth;
use crate::progress::Progress;

const SIGNAL_CHECKS: Duration = Duration::from_millis(50);

/// This process's pool. A forked child inherits one without threads, and must make its own.
fn pool() -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = known.filter(|known| known.0 == std::process::id()) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new().build().map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    Ok(known.insert((std::process::id(), Box::leak(Box::new(pool)))).1)
}

pub(super) fn run<T: Send>(py: Python<'_>, work: impl FnOnce(Progress) -> Result<T> + Send) -> PyResult<T> {
    let (pool, progress, mut outcome, mut signals) = (pool()?, Progress::new(), None, Ok(()));
    py.detach(|| {
        pool.in_place_scope(|scope| {
            let ((working, done), outcome, progress) = (channel::<()>(), &mut outcome, &progress);
            scope.spawn(move |_| {
                *outcome = catch_unwind(AssertUnwindSafe(|| work(progress.clone()))).ok();
                drop(working);
            });
            while signals.is_ok() && done.recv_timeout(SIGNAL_CHECKS) == Err(RecvTimeoutError::Timeout) {
                signals = Python::attach(|py| py.check_signals()).inspect_err(|_| progress.cancel());
            }
        });
    });
    signals?;
    let result = outcome.ok_or_else(|| {
        PyRuntimeError::new_err("scfgkit failed on an internal error, which is a bug; please report it")
    })?;
    result.map_err(|error| raised(py, error))
}

/// A buffer that takes no more once the work is cancelled, or memory runs short.
pub(super) struct GuardedBuffer {
    pub bytes: Vec<u8>,
    growth: Growth,
    progress: Progress,
    /// Why it took no more.
    pub refusal: Option<Error>,
}

impl GuardedBuffer {
    pub fn new(progress: Progress) -> GuardedBuffer {
        GuardedBuffer { bytes: Vec::new(), growth: Growth::default(), progress, refusal: None }
    }
}

impl std::io::Write for GuardedBuffer {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let size = (self.bytes.len() + bytes.len()) as f64;
        self.refusal = self.progress.go_on().and_then(|()| self.growth.reach(size, || "the text".into())).err();
        if self.refusal.is_some() { Err(std::io::ErrorKind::Other.into()) } else { self.bytes.write(bytes) }
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

pub(super) fn raised(py: Python<'_>, error: Error) -> PyErr {
    exception(py, error).unwrap_or_else(|failure| failure)
}

fn exception(py: Python<'_>, error: Error) -> PyResult<PyErr> {
    let (errors, message) = (py.import("scfgkit._errors")?, respelled(&error.to_string()));
    let instance = match error {
        Error::Input(faults) => {
            let faults: Vec<_> = faults
                .iter()
                .map(|fault| {
                    (
                        fault.file(),
                        fault.line(),
                        fault.column(),
                        respelled(fault.message()),
                        fault.hint().map(respelled),
                    )
                })
                .collect();
            errors.call_method1("InputError", (message, faults))
        }
        Error::Refused(_) => errors.call_method1("RefusedError", (message,)),
        Error::NoAnswer(_) => errors.call_method1("NoAnswerError", (message,)),
        Error::Rejected(_) => errors.call_method1("CertificateError", (message,)),
        Error::Undecided(_) => errors.call_method1("UndecidedError", (message,)),
        Error::Io(error) => return Ok(error.into()),
        Error::Cancelled => return Ok(PyKeyboardInterrupt::new_err(())),
    };
    instance.map(PyErr::from_value)
}
