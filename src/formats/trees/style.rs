//! Tells a file's style of trees. One style holds for the whole file.

use foldhash::HashSet;

use super::corpus_search;
use super::parser::{TreeStyle, Trees};
use super::tree::{TreeEvent, TreeInText};

const SAMPLED_TREES: usize = 100;
/// The trees of the sample begin within so many bytes.
const SAMPLED_BYTES: usize = 1 << 20;

impl TreeStyle {
    /// `is_label` tells the names that a grammar has as nonterminals.
    pub fn of(text: &str, is_label: &dyn Fn(&str) -> bool) -> TreeStyle {
        let style = TreeStyle { has_escapes: has_escapes(text), ..TreeStyle::default() };
        let front = sampled_part(text);
        let has_scores = front.contains('\n') && Trees::in_style(style, front, 1).has_score_after_first();
        let style = TreeStyle { has_scores, ..style };
        let sample = style.sample(text);
        let has_bracketed_traces = || sample.iter().flat_map(TreeInText::labels).any(corpus_search::is_trace);
        let has_bracketed_words = has_bracketed_words(&sample, is_label);
        let are_named = !sample.is_empty() && sample.iter().all(corpus_search::ends_in_name);
        let is_corpus_search = (are_named && !is_label(corpus_search::NAME))
            || (has_bracketed_words && has_bracketed_traces())
            || sample.iter().any(|tree| corpus_search::is_shown_by(tree, text));
        TreeStyle { has_bracketed_words, is_corpus_search, ..style }
    }

    /// The first trees of a text.
    pub(super) fn sample(self, text: &str) -> Vec<TreeInText<'_>> {
        Trees::in_style(self, sampled_part(text), 1).flatten().take(SAMPLED_TREES).collect()
    }

    /// What the user should know about a file in this style.
    pub fn note(self) -> Option<&'static str> {
        match self {
            TreeStyle { is_corpus_search: true, has_bracketed_words: true, .. } => {
                Some("each innermost bracket was read as one word, and those such as (*) and (*T*-1) as empty")
            }
            TreeStyle { is_corpus_search: true, .. } => Some(corpus_search::NOTE),
            TreeStyle { has_bracketed_words: true, .. } => Some("each innermost bracket was read as one word"),
            TreeStyle { has_scores: true, .. } => Some("skipped the numbers between the trees"),
            _ => None,
        }
    }
}

fn sampled_part(text: &str) -> &str {
    &text[..text.floor_char_boundary(SAMPLED_BYTES)]
}

/// The Penn Treebank has the word `\` as `(SYM \)`, which escapes would leave open.
fn has_escapes(text: &str) -> bool {
    let precedes_bracket = |at: usize| text[at + 1..].starts_with(['(', ')']);
    // The trees before the first fault, or `None` without a fault.
    let until_fault = |has_escapes| {
        Trees::in_style(TreeStyle { has_escapes, ..TreeStyle::default() }, text, 1).position(|tree| tree.is_err())
    };
    memchr::memchr_iter(b'\\', text.as_bytes()).any(precedes_bracket)
        && until_fault(true).is_none_or(|escaped| until_fault(false).is_some_and(|plain| plain < escaped))
}

/// Whether the innermost brackets are words. They might also be nonterminals with an empty rule.
fn has_bracketed_words(sample: &[TreeInText], is_label: &dyn Fn(&str) -> bool) -> bool {
    let (mut lone, mut with_leaves, mut parents) = (Vec::new(), 0, HashSet::default());
    for events in sample.iter().map(|tree| &tree.events) {
        for (place, event) in events.iter().enumerate() {
            let TreeEvent::Open { label, .. } = *event else { continue };
            let leaves = events[place + 1..].iter().take_while(|event| matches!(event, TreeEvent::Leaf(_))).count();
            let is_first_child = matches!(events[..place], [.., TreeEvent::Open { .. }]);
            match events[place + 1 + leaves..] {
                [TreeEvent::Open { .. }, ..] if leaves == 0 => _ = parents.insert(label),
                // A word is the only child of its tag.
                [TreeEvent::Close, TreeEvent::Close, ..] if is_first_child && leaves == 0 => lone.push(label),
                [TreeEvent::Close, TreeEvent::Close, ..] if is_first_child => with_leaves += 1,
                [TreeEvent::Close, ..] if leaves == 0 && corpus_search::is_empty_category(label, "") => {}
                _ => return false,
            }
        }
    }
    let is_word = |name: &&&str| {
        name.contains(|letter: char| !letter.is_ascii_uppercase() && letter.is_alphabetic())
            && !parents.contains(**name)
            && !is_label(name)
    };
    2 * lone.iter().filter(is_word).count() > lone.len() + with_leaves
}
