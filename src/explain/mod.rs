//! What a solution says about a grammar: its values, its verdict, the causes and the way out.

pub(crate) mod ambiguous_bases;
mod blocks;
mod causes;
mod check;
mod matching;
pub(crate) mod obstacles;
mod other_start;
pub(crate) mod parsing;
mod report;
mod solution;
pub(crate) mod strings;
pub(crate) mod untokenised;
mod value;
mod wording;

pub use causes::{Cause, CauseKind};
pub use check::Check;
pub use matching::Match;
pub use solution::{Entry, Solution};
pub use value::Value;
