//! Bracketed trees as strings, which are their leaves.

use super::{Annotation, Record, Records, Words};
use crate::formats::text::{fields, trim};
use crate::formats::trees::{Tree, Trees, is_comment};

/// Whether the text starts with a tree. A string may start with a bracket too, as a word.
pub(super) fn has_trees(text: &str, words: &Words) -> bool {
    let first = text.lines().map(trim).find(|line| !line.is_empty() && !is_comment(line)).unwrap_or("");
    let is_string = !words.are_bases() && fields(first).all(|field| words.contains(field));
    let labels = || first.split('(').skip(1).filter_map(|node| node.split(')').flat_map(fields).next());
    let is_tree = || match Trees::new(text, 1).next() {
        Some(Ok(tree)) => tree.labels().nth(1).is_some() || tree.labels().any(|label| words.is_label(label)),
        _ => false,
    };
    first.starts_with('(') && !is_string && (labels().next().is_some_and(|label| words.is_label(label)) || is_tree())
}

pub(super) fn records<'a>(text: &'a str, words: &'a Words) -> Records<'a> {
    Box::new(Trees::new(text, 1).zip(1..).map(|(tree, number)| Ok(Record::of_leaves(number, tree?, words))))
}

impl<'a> Record<'a> {
    pub fn of_leaves(number: usize, mut tree: Tree<'a>, words: &Words<'a>) -> Record<'a> {
        if !words.has_empty_elements {
            tree.drop_empty_elements();
        }
        let tokens = tree.leaves().map(|leaf| words.of_leaf(leaf)).collect();
        Record { annotation: Some(Annotation::Tree(tree)), ..Record::numbered(number, tokens) }
    }
}
