//! What a solution says about a grammar: its verdict, and what it generates.

mod causes;
mod check;
mod solution;
mod termination;
mod value;
mod verdict;
mod wording;

pub use causes::{Cause, CauseKind};

pub use check::Check;
pub use solution::{Entry, Solution};
pub(crate) use value::EXTRA_DIGITS;
pub use value::Value;
pub(crate) use verdict::Judged;
pub use verdict::Verdict;
