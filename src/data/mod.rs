//! Strings, with their trees, structures and evidence.

pub(crate) mod corpus;
pub(crate) mod example;
pub(crate) mod input;
pub(crate) mod tree;
pub(crate) mod vocabulary;

pub use corpus::Corpus;
pub use example::Example;
pub use tree::{Subtree, Tree};
