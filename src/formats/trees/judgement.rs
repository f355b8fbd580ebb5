//! Any balanced brackets parse as trees. This tells whether they were meant so.

use foldhash::HashSet;

use super::parser::TreeStyle;
use super::tree::{TreeEvent, TreeInText};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{is_arrow, looks_numeric};

const LISP: &str = "these brackets are rules as Lisp has them, and no trees";
const WORDS_ONLY: &str = "keep only the labels and the words, as in `(NN dog)`";
const WRITE_RULES: &str = "write one rule a line, as in `S -> NP VP [0.5]`";

/// Refuses a text whose first trees are something else. `is_label` tells the nonterminals of a grammar.
pub(crate) fn require_trees<'a>(text: &'a str, style: TreeStyle, is_label: &dyn Fn(&str) -> bool) -> Outcome<'a> {
    let sample = style.sample(text);
    let nodes = Nodes::of(&sample);
    if nodes.parents.iter().all(|label| is_label(label)) && nodes.empty.iter().all(|label| is_label(label)) {
        return Ok(());
    }
    let problem = if let Some(at) = nodes.sign_of_rules().or_else(|| nodes.sign_of_right_sides()) {
        Problem::new(at, LISP).with_hint(WRITE_RULES)
    } else if let Some(at) = nodes.sign_of_attributes() {
        Problem::new(at, "these nodes have roles or attributes, as in PENMAN's notation").with_hint(WORDS_ONLY)
    } else if let Some(at) = nodes.sign_of_head_marks() {
        Problem::new(at, "this would be a word, but seems to mark the child after it")
            .with_hint("delete the marks, before words too")
    } else if let Some(at) = nodes.sign_of_morphemes() {
        Problem::new(at, "this would be a word, but seems to join tagged morphemes, as in the Sejong treebank")
            .with_hint("give each morpheme a node of its own, as in `(NN dog)`")
    } else if let Some(at) = nodes.sign_of_lost_words() {
        Problem::new(at, "most leaves of these trees would be empty, as this one")
            .with_hint("a word follows its tag, as in `(NN dog)`")
    } else if let Some(at) = nodes.of_most_leaves(|(_, word)| has_layers(word)) {
        Problem::new(at, "these leaves are lists of attributes, of which any could be the word").with_hint(WORDS_ONLY)
    } else if let Some(at) = nodes.of_most_leaves(|(_, word)| has_position(word)) {
        Problem::new(at, "these are discontinuous trees, whose words carry their positions")
            .with_hint("make them continuous, as `discodop treetransforms --splitdisc` does")
    } else {
        return Ok(());
    };
    Err(problem)
}

/// As in `3=dog`.
fn has_position(word: &str) -> bool {
    word.split_once('=').is_some_and(|(position, _)| position.parse::<u32>().is_ok())
}

/// As in `{word=dogs}{lemma=dog}`.
fn has_layers(word: &str) -> bool {
    word.starts_with('{') && word.matches('=').nth(1).is_some()
}

fn is_decimal(text: &str) -> bool {
    looks_numeric(text) && text.contains('.')
}

/// What the nodes of a sample hold.
#[derive(Default)]
struct Nodes<'a> {
    parents: HashSet<&'a str>,
    /// The labels of the nodes without children.
    empty: Vec<&'a str>,
    /// Each word with its parent's label.
    leaves: Vec<(&'a str, &'a str)>,
    /// The words that come first in their node, and before a phrase.
    openers: Vec<&'a str>,
    /// The words that have siblings.
    untagged: Vec<&'a str>,
    /// The nodes that are no tags.
    phrases: usize,
    decimal_labels: Vec<&'a str>,
}

impl<'a> Nodes<'a> {
    fn of(sample: &[TreeInText<'a>]) -> Nodes<'a> {
        let mut nodes = Nodes::default();
        for tree in sample {
            let mut open = Vec::new();
            for (index, event) in tree.events.iter().enumerate() {
                match *event {
                    TreeEvent::Open { label, .. } => {
                        open.push(label);
                        nodes.add(label, &tree.events[index + 1..]);
                    }
                    TreeEvent::Leaf(word) => {
                        nodes.leaves.push((open.last().copied().unwrap_or(""), word));
                        let is_only_child = matches!(
                            tree.events[index.saturating_sub(1)..],
                            [TreeEvent::Open { .. }, _, TreeEvent::Close, ..]
                        );
                        nodes.untagged.extend((!is_only_child).then_some(word));
                    }
                    TreeEvent::Close => _ = open.pop(),
                }
            }
        }
        nodes
    }

    fn add(&mut self, label: &'a str, inside: &[TreeEvent<'a>]) {
        self.decimal_labels.extend(is_decimal(label).then_some(label));
        match *inside {
            [TreeEvent::Close, ..] => return self.empty.push(label),
            [TreeEvent::Leaf(_), TreeEvent::Close, ..] => {}
            [TreeEvent::Leaf(word), ..] => {
                self.openers.push(word);
                self.phrases += 1;
            }
            _ => self.phrases += 1,
        }
        self.parents.insert(label);
    }

    /// The first leaf that passes `test`, if more than half do.
    fn of_most_leaves(&self, test: impl Fn(&(&str, &str)) -> bool) -> Option<&'a str> {
        let mut passing = self.leaves.iter().filter(|leaf| test(leaf));
        let first = passing.next()?;
        (2 * (1 + passing.count()) > self.leaves.len()).then_some(first.1)
    }

    /// Arrows after left sides, or weights beside symbols.
    fn sign_of_rules(&self) -> Option<&'a str> {
        let is_weight = |word: &&str| is_decimal(word) && word.parse().is_ok_and(|weight: f64| weight <= 1.0);
        let arrows = self.openers.iter().copied().filter(|word| is_arrow(word) || *word == "=>");
        let weights = self.untagged.iter().copied().filter(is_weight).chain(self.decimal_labels.iter().copied());
        self.of_most_phrases(arrows.chain(weights))
    }

    /// In a list of rules most left sides are on a right side too. In trees a label is hardly ever a word.
    fn sign_of_right_sides(&self) -> Option<&'a str> {
        const FEWEST_USED: usize = 4;
        let is_name = |label: &&str| label.chars().all(char::is_alphabetic);
        let uses =
            self.leaves.iter().filter(|(parent, word)| parent != word && is_name(word) && self.parents.contains(word));
        let used = uses.clone().map(|(_, word)| word).collect::<HashSet<_>>().len();
        let is_most = used >= FEWEST_USED && 2 * used > self.parents.iter().copied().filter(is_name).count();
        uses.map(|(_, word)| *word).next().filter(|_| is_most)
    }

    /// Leaves such as `:head` beside other children.
    fn sign_of_attributes(&self) -> Option<&'a str> {
        let is_key = |word: &&str| word.strip_prefix(':').is_some_and(|key| key.starts_with(char::is_alphabetic));
        self.of_most_phrases(self.untagged.iter().copied().filter(is_key))
    }

    /// As in `(NP @(NN @dog))`, where one mark stands before phrases and begins words.
    fn sign_of_head_marks(&self) -> Option<&'a str> {
        let mark = *self.untagged.first().filter(|mark| mark.len() == 1 && !mark.contains(char::is_alphanumeric))?;
        let marks_word = |word: &str| word.strip_prefix(mark).is_some_and(|rest| rest.starts_with(char::is_alphabetic));
        self.of_most_leaves(|(_, word)| marks_word(word) || *word == mark)?;
        let is_only_mark = self.untagged.iter().all(|word| *word == mark);
        self.of_most_phrases(self.untagged.iter().copied())
            .filter(|_| is_only_mark && self.leaves.iter().any(|(_, word)| marks_word(word)))
    }

    /// As in `(NP dog/NN + s/PL)`.
    fn sign_of_morphemes(&self) -> Option<&'a str> {
        self.of_most_leaves(|(_, word)| {
            word.rsplit_once('/').is_some_and(|(_, tag)| tag.starts_with(char::is_uppercase))
        })?;
        self.untagged.iter().copied().find(|word| *word == "+")
    }

    /// The first of some signs, if there are several, and one for every other phrase.
    fn of_most_phrases(&self, mut signs: impl Iterator<Item = &'a str>) -> Option<&'a str> {
        let (first, others) = (signs.next()?, signs.count());
        (others > 0 && 2 * (1 + others) >= self.phrases).then_some(first)
    }

    /// An empty node whose label never has children is more likely a word or a tag than a nonterminal.
    fn sign_of_lost_words(&self) -> Option<&'a str> {
        const EMPTY_NODES_PER_WORD: usize = 4;
        let barren: Vec<_> = self.empty.iter().copied().filter(|label| !self.parents.contains(label)).collect();
        let kinds = |names: &mut dyn Iterator<Item = &str>| names.collect::<HashSet<_>>().len();
        let is_most = barren.len() > EMPTY_NODES_PER_WORD * self.leaves.len()
            && kinds(&mut barren.iter().copied()) > kinds(&mut self.leaves.iter().map(|leaf| leaf.1)).max(1);
        is_most.then(|| barren[0])
    }
}
