//! The command line: the only code that prints. It is in the library so that the Python package
//! can install the same command, and it is no part of the Rust API.

mod allocator;
mod args;
mod charts;
mod check;
mod commands;
mod console;
mod flags;
mod help;
mod interruption;
mod output;
mod patterns;
mod sample;
mod spelling;
mod training;

use std::ffi::OsString;
use std::io::ErrorKind;

pub use allocator::Allocator;
use anyhow::Context;
use args::Cli;
use clap::FromArgMatches;
use console::Console;

use crate::error::Error;

/// How a run ends. Of several, the greatest wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Answered,
    Undecided,
    No,
    BadInput,
}

impl Exit {
    fn code(self) -> u8 {
        match self {
            Exit::Answered => 0,
            Exit::No => 1,
            Exit::BadInput => 2,
            Exit::Undecided => 3,
        }
    }

    fn of(error: &anyhow::Error) -> Exit {
        match error.downcast_ref() {
            Some(Error::NoAnswer(_) | Error::Rejected(_)) => Exit::No,
            Some(Error::Undecided(_)) => Exit::Undecided,
            _ => Exit::BadInput,
        }
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let wrapped = if let Some(Error::Io(error)) = error.downcast_ref() { Some(error) } else { error.downcast_ref() };
    wrapped.is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
}

/// Runs `scfg` with these arguments, the first being its name, and returns the exit code.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let parsed = help::command().try_get_matches_from(arguments).and_then(|matches| Cli::from_arg_matches(&matches));
    let Cli { command, quiet, threads } = match parsed {
        Ok(cli) => cli,
        Err(error) => {
            _ = error.print();
            return if error.use_stderr() { Exit::BadInput } else { Exit::Answered }.code();
        }
    };
    crate::remedy::spell_with(spelling::in_message);
    allocator::exit_when_out_of_memory();
    #[cfg(all(openblas, target_os = "linux"))]
    crate::linalg::openblas::end_idle_threads();
    let console = Console::new(quiet);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).build();
    let outcome = console.with_progress_bar(|| {
        let pool = pool.context("cannot start threads, for lack of memory or of processes")?;
        pool.install(|| commands::run(command, &console))
    });
    let exit =
        outcome.unwrap_or_else(|error| if is_closed_pipe(&error) { Exit::Answered } else { console.fail(&error) });
    exit.code()
}

/// Ends the process without flushing anything.
pub fn exit(code: u8) -> ! {
    #[cfg(openblas)]
    crate::linalg::openblas::exit_at_once(code.into());
    #[cfg(not(openblas))]
    std::process::exit(code.into());
}
