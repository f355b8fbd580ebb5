//! The trees of CorpusSearch, which the Penn historical corpora and their kin use.

use super::labels::{EMPTY_ELEMENT, category};
use super::tree::{TreeEvent, TreeInText};

/// The nodes that speak about a sentence or a word, and are no part of it.
const REMARKS: [&str; 10] =
    ["LEMMA", "lemma", "exp_seg", "exp_abbrev", "ID", "CODE", "METADATA", "META", "COMMENT", "VERSION"];
pub(super) const NOTE: &str =
    "read as CorpusSearch trees: ID, CODE and METADATA nodes are skipped, and leaves such as *pro* are empty";

/// Whether the bracket around a tree of this text has no label, and holds a remark or an untagged trace.
pub(super) fn is_shown_by(tree: &TreeInText, text: &str) -> bool {
    let after_bracket = &text[tree.bracket.as_ptr().addr() - text.as_ptr().addr() + 1..];
    let is_trace = |pair: &[TreeEvent; 2]| matches!(*pair, [TreeEvent::Open { label, .. }, TreeEvent::Leaf(leaf)] if label != EMPTY_ELEMENT && leaf.len() > 2 && is_empty_category(leaf, label));
    after_bracket.trim_start().starts_with('(')
        && (has_remark_on_top(tree) || tree.events.array_windows().any(is_trace))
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

/// As `*`, `*pro*` and `*T*-1` are, and `0` unless it is a number.
fn is_empty_category(leaf: &str, parent: &str) -> bool {
    let stem = leaf.split('-').next().unwrap_or(leaf);
    (stem.starts_with('*') && stem.ends_with('*')) || (leaf == "0" && !parent.starts_with("NUM"))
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
