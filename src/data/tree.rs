//! A tree that can be walked. It is flat, so that no depth overflows the stack.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::error::{Diagnostic, Error, Result};
use crate::formats::trees::{self, TreeEvent, Trees};

/// A labelled tree over tokens. It is read and printed in brackets.
///
/// ```
/// let tree: scfgkit::Tree = "(S (N dogs) run)".parse()?;
/// let children: Vec<_> = tree.root().children().map(|child| (child.label(), child.span())).collect();
/// assert_eq!(children, [("N", 0..1), ("run", 1..2)]);
/// # Ok::<(), scfgkit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    /// Parents before their children.
    nodes: Vec<TreeNode>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct TreeNode {
    label: Box<str>,
    is_leaf: bool,
    span: Range<usize>,
    /// The nodes of its subtree, itself included.
    size: usize,
}

/// A node of a [`Tree`], with all that is below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subtree<'a>(&'a [TreeNode]);

impl Tree {
    /// `None` unless the events are one tree with a label at its root.
    pub(crate) fn from_events(tree: &trees::TreeInText) -> Option<Tree> {
        let (mut nodes, mut open, mut position) = (Vec::<TreeNode>::new(), Vec::new(), 0);
        for event in &tree.events {
            match *event {
                TreeEvent::Open { label, .. } => {
                    open.push(nodes.len());
                    nodes.push(TreeNode { label: label.into(), is_leaf: false, span: position..position, size: 1 });
                }
                TreeEvent::Leaf(word) => {
                    nodes.push(TreeNode { label: word.into(), is_leaf: true, span: position..position + 1, size: 1 });
                    position += 1;
                }
                TreeEvent::Close => {
                    let first = open.pop()?;
                    (nodes[first].span.end, nodes[first].size) = (position, nodes.len() - first);
                }
            }
        }
        (nodes.first()?.size == nodes.len() && !nodes[0].is_leaf).then_some(Tree { nodes })
    }

    /// The whole tree as a node.
    pub fn root(&self) -> Subtree<'_> {
        Subtree(&self.nodes)
    }
}

impl<'a> Subtree<'a> {
    /// The nonterminal, or at a leaf the token, as the bracketed text spells it.
    pub fn label(self) -> &'a str {
        &self.0[0].label
    }

    /// Whether it is a token. A nonterminal with an empty rule has no children either.
    pub fn is_leaf(self) -> bool {
        self.0[0].is_leaf
    }

    /// The positions of its tokens, counted from 0.
    pub fn span(self) -> Range<usize> {
        self.0[0].span.clone()
    }

    /// Its children, from the left.
    pub fn children(self) -> impl Iterator<Item = Subtree<'a>> {
        let mut rest = &self.0[1..];
        std::iter::from_fn(move || rest.split_off(..rest.first()?.size).map(Subtree))
    }

    /// Itself and all nodes below it, parents before their children.
    pub fn descendants(self) -> impl Iterator<Item = Subtree<'a>> {
        self.0.iter().enumerate().map(move |(place, node)| Subtree(&self.0[place..place + node.size]))
    }

    /// Each node in order, with the number of brackets that close right after it.
    pub(crate) fn with_closings(self) -> impl Iterator<Item = (Subtree<'a>, usize)> {
        let mut ends = Vec::new();
        self.descendants().enumerate().map(move |(place, node)| {
            ends.extend((!node.is_leaf()).then_some(place + node.0.len()));
            (node, std::iter::from_fn(|| ends.pop_if(|end| *end == place + 1)).count())
        })
    }
}

impl FromStr for Tree {
    type Err = Error;

    fn from_str(text: &str) -> Result<Tree> {
        let fault = |at: &str, message: &str| {
            let before = (at.as_ptr() as usize).saturating_sub(text.as_ptr() as usize);
            let line = 1 + text.bytes().take(before).filter(|&byte| byte == b'\n').count();
            Error::from(Diagnostic::new("<tree>", Some(line), message))
        };
        let trees = Trees::new(text, 1)
            .collect::<Result<Vec<_>, _>>()
            .map_err(|problem| fault(problem.at, &problem.message))?;
        let tree = if let [tree] = &trees[..] { Tree::from_events(tree) } else { None };
        tree.ok_or_else(|| fault(text, "expected one tree, with a label at its root"))
    }
}

impl fmt::Display for Subtree<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.with_closings().enumerate().try_for_each(|(place, (node, closings))| {
            let (blank, bracket) = (if place > 0 { " " } else { "" }, if node.is_leaf() { "" } else { "(" });
            // NLTK takes a backslash before a bracket as an escape.
            let guard = if closings > 0 && node.label().ends_with('\\') { " " } else { "" };
            write!(formatter, "{blank}{bracket}{}{guard}{}", node.label(), ")".repeat(closings))
        })
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.root().fmt(formatter)
    }
}
