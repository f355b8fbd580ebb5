//! Exit codes.

use std::io::ErrorKind;

use crate::commands::Ending;
use crate::error::Error;

/// How a run ends. Of several, the greatest wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    Answered,
    Undecided,
    No,
    BadInput,
}

impl Exit {
    pub fn code(self) -> u8 {
        match self {
            Exit::Answered => 0,
            Exit::No => 1,
            Exit::BadInput => 2,
            Exit::Undecided => 3,
        }
    }

    pub fn of(error: &anyhow::Error) -> Exit {
        match error.downcast_ref() {
            Some(Error::NoAnswer(_) | Error::Rejected(_)) => Exit::No,
            Some(Error::Undecided(_)) => Exit::Undecided,
            _ => Exit::BadInput,
        }
    }
}

impl From<Ending> for Exit {
    fn from(ending: Ending) -> Exit {
        match ending {
            Ending::Answered => Exit::Answered,
            Ending::Undecided => Exit::Undecided,
            Ending::No => Exit::No,
        }
    }
}

pub(super) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let wrapped = if let Some(Error::Io(error)) = error.downcast_ref() { Some(error) } else { error.downcast_ref() };
    wrapped.is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
}

/// Ends the process without flushing anything.
pub fn exit(code: u8) -> ! {
    #[cfg(openblas)]
    crate::linalg::openblas::exit_at_once(code.into());
    #[cfg(not(openblas))]
    std::process::exit(code.into());
}
