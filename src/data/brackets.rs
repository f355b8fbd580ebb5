//! A tree as evidence: a string whose tokens are its words and its brackets.
//!
//! The terminals are those of [`Binarized::bracketed`](crate::transform::Binarized::bracketed): the grammar's own,
//! then one closing bracket, and then an opening one for each label.

use foldhash::HashMap;

use super::evidence::{Evidence, SETS};
use super::labels::Labels;
use super::tree::{Subtree, Tree};
use super::vocabulary::Vocabulary;
use crate::formats::strings::Words;
use crate::formats::trees::{WRAPPERS, category, push_atom};
use crate::grammar::Grammar;

pub(crate) struct Brackets<'a> {
    words: Words<'a>,
    closing: u32,
    /// By label, as trees spell it.
    openings: HashMap<String, u32>,
    /// The opening bracket of the start symbol.
    root: u32,
}

impl<'a> Brackets<'a> {
    pub fn new(grammar: &Grammar, words: Words<'a>, labels: &Labels) -> Brackets<'a> {
        let closing = if grammar.is_rna() { SETS } else { grammar.terminals.len() } as u32;
        let opening = |(name, code): (&String, u32)| {
            let mut atom = String::new();
            push_atom(&mut atom, name);
            (atom, code)
        };
        let openings = labels.names.iter().zip(closing + 1..).map(opening).collect();
        let root = closing + 1 + labels.place(grammar.start).unwrap_or(0) as u32;
        Brackets { words, closing, openings, root }
    }

    fn opening(&self, label: &str) -> Option<u32> {
        // Where the grammar has only the part before a hyphen, the rest is a function tag, however it is spelled.
        let stem = label.split(['-', '=']).next().filter(|stem| !label[stem.len()..].starts_with("-LRB-"));
        [label, category(label)].into_iter().chain(stem).find_map(|name| self.openings.get(name)).copied()
    }

    /// The tree without a wrapper, such as `ROOT`, that the grammar lacks.
    fn unwrapped<'t>(&self, tree: &'t Tree) -> Subtree<'t> {
        let root = tree.root();
        let is_wrapper = WRAPPERS.contains(&root.label()) && self.opening(root.label()).is_none();
        let only_child = root.children().next().filter(|child| !child.is_leaf() && root.children().count() == 1);
        only_child.filter(|_| is_wrapper).unwrap_or(root)
    }

    /// Treebanks may leave out the start symbol at the root. It then gets brackets of its own.
    fn lacks_root(&self, top: Subtree) -> bool {
        self.opening(top.label()) != Some(self.root)
    }

    pub fn first_unknown_label<'t>(&self, tree: &'t Tree) -> Option<&'t str> {
        let phrases = self.unwrapped(tree).descendants().filter(|node| !node.is_leaf());
        phrases.map(Subtree::label).find(|label| self.opening(label).is_none())
    }

    /// There is none if the grammar lacks one of the tree's labels or words.
    pub fn encode(&self, vocabulary: &Vocabulary, tree: &Tree) -> Option<Evidence> {
        let top = self.unwrapped(tree);
        let mut codes = Vec::from_iter(self.lacks_root(top).then_some(self.root));
        for (node, closings) in top.with_closings() {
            codes.push(match node.label() {
                leaf if node.is_leaf() => vocabulary.read(self.words.of_leaf(leaf), node.span().start)?,
                label => self.opening(label)?,
            });
            codes.extend(std::iter::repeat_n(self.closing, closings));
        }
        codes.extend(self.lacks_root(top).then_some(self.closing));
        let (mut open, mut pairs) = (Vec::new(), Vec::new());
        for (&code, position) in codes.iter().zip(0..) {
            if code == self.closing {
                pairs.extend(open.pop().map(|opening| (opening, position)));
            } else if code > self.closing {
                open.push(position);
            }
        }
        Some(Evidence::of_codes(codes, vocabulary.is_rna).with_brackets(&pairs))
    }

    /// The node that opens at this position of the tree's evidence. A root that was added is none.
    pub fn node_at<'t>(&self, tree: &'t Tree, position: usize) -> Option<Subtree<'t>> {
        let top = self.unwrapped(tree);
        let mut next = usize::from(self.lacks_root(top));
        let mut nodes = top.with_closings();
        nodes.find_map(|(node, closings)| {
            let is_there = next == position;
            next += 1 + closings;
            is_there.then_some(node)
        })
    }
}
