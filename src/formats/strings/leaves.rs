//! Bracketed trees as strings, which are their leaves.

use super::record::{Annotation, Record, Records};
use super::words::Words;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{fields, split_first, trim};
use crate::formats::trees::{TreeInText, TreeStyle, Trees, WRAPPERS, skip_comments};

/// What parsers print in place of a tree.
const FAILED_PARSE: &str = "(())";
/// If one of the first labels is known, the text holds trees, and a fault in them is reported.
const LABELS_TRIED: usize = 3;

/// Whether the text starts with a tree. A string may start with a bracket too, as a word.
pub(super) fn has_trees(text: &str, words: &Words) -> bool {
    let is_failure = |line: &str| line == FAILED_PARSE && !words.contains(line);
    let first = skip_comments(text).lines().map(trim).find(|line| !line.is_empty() && !is_failure(line));
    let Some(first) = first.filter(|first| first.starts_with('(')) else { return false };
    let is_string = !words.are_bases() && fields(first).all(|field| words.contains(field));
    let labels = first.split('(').skip(1).filter_map(|node| node.split(')').flat_map(fields).next());
    // Where the bracket is a word by itself, the shape of a tree shows nothing.
    let opens_with_word = split_first(first).0 == "(" && words.contains("(") && first != "(";
    let trees = || Trees::in_style(TreeStyle::of(text, &|name| words.is_label(name)), text, 1);
    let is_tree = || match trees().find(|tree| !tree.as_ref().is_ok_and(|tree| tree.events.is_empty())) {
        Some(Ok(tree)) => {
            (!opens_with_word && tree.labels().nth(1).is_some()) || tree.labels().any(|label| words.is_label(label))
        }
        _ => false,
    };
    let has_label = |label: &str| words.is_label(label) || WRAPPERS.contains(&label);
    !is_string && (labels.take(LABELS_TRIED).any(has_label) || is_tree())
}

pub(super) fn records<'a>(text: &'a str, style: TreeStyle, words: &Words<'a>) -> Records<'a> {
    let words = words.clone();
    Box::new(
        Trees::in_style(style, text, 1)
            .zip(1..)
            .map(move |(tree, number)| Ok(Record::of_leaves(number, tree?, &words))),
    )
}

pub(super) fn only_tree<'a>(text: &'a str, is_label: &dyn Fn(&str) -> bool) -> Outcome<'a, TreeInText<'a>> {
    let mut trees = Trees::in_style(TreeStyle::of(text, is_label), text, 1).collect::<Outcome<Vec<_>>>()?;
    trees.pop().filter(|_| trees.is_empty()).ok_or_else(|| Problem::new(text, "expected one tree"))
}

impl<'a> Record<'a> {
    /// A text that holds one tree.
    #[cfg(feature = "python")]
    pub fn of_tree(number: usize, text: &'a str, words: &Words<'a>) -> Outcome<'a, Record<'a>> {
        Ok(Record::of_leaves(number, only_tree(text, &|name| words.is_label(name))?, words))
    }

    pub fn of_leaves(number: usize, mut tree: TreeInText<'a>, words: &Words<'a>) -> Record<'a> {
        if !words.has_empty_elements() {
            tree.drop_empty_elements();
        }
        let tokens = tree.leaves().map(|leaf| words.of_leaf(leaf)).collect();
        Record { annotation: Some(Annotation::Tree(tree)), ..Record::numbered(number, tokens) }
    }
}
