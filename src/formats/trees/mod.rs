//! Bracketed trees, as treebanks and files of strings have them.

mod corpus_search;
mod judgement;
mod labels;
mod notations;
mod parser;
mod style;
mod tree;

pub(crate) use judgement::require_trees;
pub(crate) use labels::{EMPTY_ELEMENT, WRAPPERS, category, needs_spelling, push_atom, spellings};
pub(crate) use notations::TreeNotation;
pub(crate) use parser::{TreeStyle, Trees, skip_comments};
pub(crate) use tree::{TreeEvent, TreeInText, root_label};
