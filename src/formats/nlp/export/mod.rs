//! Writers for other people's programs, which take fewer names and rules than our notation does.

pub(in crate::formats) mod genlm;
pub(in crate::formats) mod jhu;
pub(in crate::formats) mod johnson;
pub(in crate::formats) mod nltk_strict;
mod rename;
