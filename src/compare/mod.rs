//! Two grammars side by side: how far their derivations and their strings diverge, and which rules cause that.

mod changes;
mod comparison;
mod pairing;
mod strings;
mod terms;
mod vocabulary;

pub use changes::Change;
pub use comparison::Comparison;
pub(crate) use terms::DivergenceTerm;
