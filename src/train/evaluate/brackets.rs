//! What is compared between two trees: their brackets, by one of the field's conventions.

use std::borrow::Cow;
use std::ops::Range;

use crate::formats::trees::{EMPTY_ELEMENT, TreeEvent, WRAPPERS, category, root_label};

/// The tags whose words EVALB deletes with `COLLINS.prm`.
const DELETED_TAGS: [&str; 6] = [",", ":", "``", "''", ".", EMPTY_ELEMENT];
const DELETED_LABELS: [&str; 2] = ["ROOT", "TOP"];
/// It takes the first of these labels for the second.
const EQUAL_LABELS: (&str, &str) = ("PRT", "ADVP");

/// The first word, the one after the last, and the label.
pub(super) type Bracket<'a> = (usize, usize, Cow<'a, str>);

/// A tree as its phrases and its tags.
#[derive(Default)]
pub(super) struct Constituents<'a> {
    /// The nodes above the tags, children first.
    phrases: Vec<(Range<usize>, &'a str)>,
    /// By word, the label of a node that holds only this word.
    tags: Vec<Option<&'a str>>,
    /// How many of the last phrases only wrap the sentence.
    wrappers: usize,
}

impl<'a> Constituents<'a> {
    /// `start` is the label that the root of every parse has.
    pub fn new(events: &[TreeEvent<'a>], start: &str) -> Constituents<'a> {
        let (mut tree, mut open) = (Constituents::default(), Vec::new());
        for (place, event) in events.iter().enumerate() {
            match *event {
                TreeEvent::Open { label, .. } => open.push((place, tree.tags.len(), label)),
                TreeEvent::Leaf(_) => tree.tags.push(None),
                TreeEvent::Close => match open.pop() {
                    Some((opening, first, label)) if place == opening + 2 => tree.tags[first] = Some(label),
                    Some((_, first, label)) => tree.phrases.push((first..tree.tags.len(), label)),
                    None => {}
                },
            }
        }
        let is_start = |label: &str| category(label) == category(start);
        tree.wrappers = match root_label(events) {
            Some(root) if is_start(root) => 1,
            Some(root) if WRAPPERS.contains(&root) => {
                1 + usize::from(root_label(&events[1..events.len() - 1]).is_some_and(is_start))
            }
            _ => 0,
        };
        tree
    }
}

/// Which brackets count, and when two are the same.
#[derive(Clone, Copy)]
pub(super) struct Convention {
    pub evalb: bool,
    pub unlabelled: bool,
}

/// A convention as it applies to one sentence. The trusted tags say what is punctuation, in both trees.
pub(super) struct SentenceConvention {
    convention: Convention,
    /// By position, and for the end, how many words before it count.
    counted_before: Vec<usize>,
}

impl Convention {
    pub fn for_sentence(self, trusted: &Constituents) -> SentenceConvention {
        let mut counted_before = vec![0];
        for (position, tag) in trusted.tags.iter().enumerate() {
            let is_deleted = self.evalb && tag.is_some_and(|tag| DELETED_TAGS.contains(&tag));
            counted_before.push(counted_before[position] + usize::from(!is_deleted));
        }
        SentenceConvention { convention: self, counted_before }
    }
}

impl SentenceConvention {
    /// The brackets of a tree that has the sentence's words, or none.
    pub fn brackets<'a>(&self, tree: &Constituents<'a>) -> Vec<Bracket<'a>> {
        let Convention { evalb, unlabelled } = self.convention;
        let words = self.counted_before[self.counted_before.len() - 1];
        let bracket = |(span, label): &(Range<usize>, &'a str)| {
            let (first, end) = (self.counted_before[span.start], self.counted_before[span.end]);
            let label = match () {
                _ if unlabelled => (1 < end - first && end - first < words).then_some("".into()),
                _ if evalb => evalb_label(label),
                _ => Some(category(label).into()),
            };
            Some((first, end, label.filter(|_| first < end)?))
        };
        let counted = tree.phrases.len().saturating_sub(if evalb { 0 } else { tree.wrappers });
        let mut brackets: Vec<_> = tree.phrases[..counted].iter().filter_map(bracket).collect();
        if unlabelled {
            // Without labels, a unary chain is one span.
            brackets.dedup();
        }
        brackets
    }

    /// Of the words that count and have a trusted tag, whether each is tagged so.
    pub fn tagged_rightly(&self, trusted: &Constituents, predicted: &Constituents) -> impl Iterator<Item = bool> {
        let counted = (0..trusted.tags.len()).filter(|&at| self.counted_before[at] < self.counted_before[at + 1]);
        let is_right = |at: usize| Some(predicted.tags.get(at) == Some(&Some(trusted.tags[at]?)));
        counted.filter_map(is_right)
    }
}

/// EVALB cuts every label at its first hyphen, whatever follows.
fn evalb_label(label: &str) -> Option<Cow<'_, str>> {
    let end = label.match_indices(['-', '=']).map(|(at, _)| at).find(|&at| at > 0);
    let label = &label[..end.unwrap_or(label.len())];
    let (other, same) = EQUAL_LABELS;
    (!DELETED_LABELS.contains(&label))
        .then(|| if label.contains(other) { label.replace(other, same).into() } else { label.into() })
}
