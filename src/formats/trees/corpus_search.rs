//! The trees of CorpusSearch, which the Penn historical corpora and their kin use.

use super::labels::{EMPTY_ELEMENT, category};
use super::tree::{TreeEvent, TreeInText};

/// The nodes that speak about a sentence or a word, and are no part of it.
const REMARKS: [&str; 11] =
    ["LEMMA", "lemma", "exp_seg", "exp_abbrev", NAME, "CODE", "METADATA", "META", "COMMENT", "VERSION", "LINEBREAK"];
pub(super) const NAME: &str = "ID";
const NUMBER_TAGS: [&str; 2] = ["NUM", "CD"];
pub(super) const NOTE: &str =
    "read as CorpusSearch trees: ID, CODE, META and METADATA nodes are skipped, and leaves such as *pro* are empty";

/// Whether the bracket around a tree of this text has no label, and holds a remark or an untagged trace.
pub(super) fn is_shown_by(tree: &TreeInText, text: &str) -> bool {
    let after_bracket = &text[tree.bracket.as_ptr().addr() - text.as_ptr().addr() + 1..];
    let has_no_tag = |pair: &[TreeEvent; 2]| matches!(*pair, [TreeEvent::Open { label, .. }, TreeEvent::Leaf(leaf)] if label != EMPTY_ELEMENT && is_trace(leaf));
    after_bracket.trim_start().starts_with('(')
        && (has_remark_on_top(tree) || tree.events.array_windows().any(has_no_tag))
}

/// Whether the root's last child names the sentence, as `(ID tale_1.2)` does. In a program's tree, `ID` is a variable.
pub(super) fn ends_in_name(tree: &TreeInText) -> bool {
    use TreeEvent::{Close, Leaf, Open};
    let is_name = |name: &str| name.contains(char::is_numeric) && name.contains(['_', ',', '.', ';', '-']);
    matches!(tree.events[..], [.., Close, Open { label: NAME, .. }, Leaf(name), Close, Close] if is_name(name))
        && tree.labels().filter(|label| *label == NAME).count() == 1
}

fn has_remark_on_top(tree: &TreeInText) -> bool {
    let (mut depth, mut tops) = (0, Vec::new());
    for event in &tree.events {
        match event {
            TreeEvent::Open { label, .. } => {
                tops.extend((depth == 0).then_some(*label));
                depth += 1;
            }
            TreeEvent::Close => depth -= 1,
            TreeEvent::Leaf(_) => {}
        }
    }
    tops.len() > 1 && tops.iter().any(|label| REMARKS.contains(label))
}

/// An empty category that could be no word, as `*` and `0` could.
pub(super) fn is_trace(leaf: &str) -> bool {
    leaf.len() > 2 && is_empty_category(leaf, "")
}

/// As `*`, `*pro*` and `*T*-1` are, and `0` unless it is a number.
pub(super) fn is_empty_category(leaf: &str, parent: &str) -> bool {
    let stem = leaf.split('-').next().unwrap_or(leaf);
    (stem.starts_with('*') && stem.ends_with('*'))
        || (leaf == "0" && !NUMBER_TAGS.iter().any(|tag| parent.starts_with(tag)))
}

/// Drops the remarks, and tags the empty categories as the Penn Treebank does.
pub(super) fn make_plain(tree: &mut TreeInText) {
    let (mut open, mut remarks_open, mut kept) = (Vec::new(), 0, Vec::with_capacity(tree.events.len()));
    let is_remark = |label: &str| REMARKS.contains(&category(label));
    for &event in &tree.events {
        if let TreeEvent::Open { label, .. } = event {
            open.push(label);
            remarks_open += usize::from(is_remark(label));
        }
        let parent = open.last().copied().unwrap_or("");
        match event {
            _ if remarks_open > 0 => {}
            TreeEvent::Leaf(leaf) if parent != EMPTY_ELEMENT && is_empty_category(leaf, parent) => {
                kept.extend([TreeEvent::Open { label: EMPTY_ELEMENT, line: tree.line }, event, TreeEvent::Close])
            }
            _ => kept.push(event),
        }
        if event == TreeEvent::Close {
            remarks_open -= usize::from(open.pop().is_some_and(is_remark));
        }
    }
    tree.events = kept;
}
