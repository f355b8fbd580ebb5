//! Strings with their trees and structures, and the evidence that a chart reads of them.

pub(crate) mod brackets;
pub(crate) mod clue_evidence;
pub(crate) mod corpus;
mod description;
pub(crate) mod evidence;
pub(crate) mod evidence_options;
pub(crate) mod example;
mod example_clues;
pub(crate) mod families;
pub(crate) mod labels;
pub(crate) mod tree;
pub(crate) mod vocabulary;

pub use corpus::Corpus;
pub use description::{Description, FileKind};
pub use evidence_options::EvidenceOptions;
pub use example::Example;
pub use tree::{Subtree, Tree};
