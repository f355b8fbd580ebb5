//! The command line: the only code that prints. It is in the library so that the Python package
//! can install the same command, and it is no part of the Rust API.

mod allocator;
mod catalogue;
mod check;
mod compare;
mod console;
mod evaluate;
mod exit;
mod flags;
mod fold;
mod interruption;
mod output;
mod results;
mod run;
mod spelling;

use std::ffi::OsString;

pub use allocator::Allocator;
use anyhow::Context;
use catalogue::GlobalFlags;
use clap::FromArgMatches;
use console::Console;
pub use exit::exit;
use exit::{Exit, is_closed_pipe};

/// Runs `scfg` with these arguments, the first being its name, and returns the exit code.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let parsed = catalogue::command().try_get_matches_from(arguments);
    let parsed = parsed.and_then(|matches| Ok((GlobalFlags::from_arg_matches(&matches)?, matches)));
    let (GlobalFlags { quiet, threads, memory }, matches) = match parsed {
        Ok(parsed) => parsed,
        Err(error) => {
            _ = error.print();
            return if error.use_stderr() { Exit::BadInput } else { Exit::Answered }.code();
        }
    };

    allocator::exit_when_out_of_memory();
    if let Some(bytes) = memory {
        crate::memory::allow(bytes);
    }
    #[cfg(all(openblas, target_os = "linux"))]
    crate::linalg::openblas::end_idle_threads();
    let console = Console::new(quiet);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).build();
    let outcome = console.with_progress_bar(|| {
        let pool = pool.context("cannot start threads, for lack of memory or of processes")?;
        pool.install(|| catalogue::dispatch(&matches, &console))
    });
    let exit =
        outcome.unwrap_or_else(|error| if is_closed_pipe(&error) { Exit::Answered } else { console.fail(&error) });
    exit.code()
}
