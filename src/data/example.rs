//! A string, perhaps with the structure or tree that its derivations must agree with.

use super::tree::Tree;
use crate::error::{Diagnostic, Result};
use crate::formats::strings::{Annotation, Record, Structure, Words};
use crate::formats::trees::{self, Event};

/// A string for a [`Counter`](crate::Counter), with what is known of its derivation.
#[derive(Clone, Debug)]
pub struct Example {
    pub(crate) tokens: Vec<Box<str>>,
    pub(crate) given: Given,
}

#[derive(Clone, Debug)]
pub(crate) enum Given {
    Nothing,
    Pairs(Structure),
    /// `None` stands for brackets that are not one tree, which no derivation gives.
    Tree(Option<Tree>),
}

impl Example {
    /// A string, with all its derivations.
    pub fn string(tokens: &[impl AsRef<str>]) -> Example {
        Example { tokens: tokens.iter().map(|token| token.as_ref().into()).collect(), given: Given::Nothing }
    }

    /// A sequence, with the derivations that have just the base pairs of this dot-bracket or WUSS structure.
    pub fn structure(tokens: &[impl AsRef<str>], structure: &str) -> Result<Example> {
        let structure = Structure::read(&[structure], tokens.iter().map(|_| false))
            .map_err(|problem| Diagnostic::new("<structure>", Some(1), problem.message))?;
        Ok(Example { given: Given::Pairs(structure), ..Example::string(tokens) })
    }

    /// The leaves of a tree, with the derivations that print as this tree.
    pub fn tree(tree: Tree) -> Example {
        let leaves = tree.root().descendants().filter(|node| node.is_leaf());
        Example { tokens: leaves.map(|leaf| leaf.label().into()).collect(), given: Given::Tree(Some(tree)) }
    }

    /// The example as a file would give it on this line.
    pub(crate) fn to_record<'a>(&'a self, line: usize, words: &Words<'a>) -> Record<'a> {
        let record = || Record::numbered(line, self.tokens.iter().map(|token| &**token).collect());
        match &self.given {
            Given::Nothing => record(),
            Given::Pairs(structure) => {
                Record { annotation: Some(Annotation::Structure(structure.clone())), ..record() }
            }
            Given::Tree(tree) => {
                let (mut events, number, line) = (Vec::new(), line, line as u32);
                for (node, closings) in tree.iter().flat_map(|tree| tree.root().with_closings()) {
                    let label = node.label();
                    events.push(if node.is_leaf() { Event::Leaf(label) } else { Event::Open { label, line } });
                    events.extend(std::iter::repeat_n(Event::Close, closings));
                }
                Record::of_leaves(number, trees::Tree { events, bracket: "", line }, words)
            }
        }
    }

    pub(crate) fn as_tree(&self) -> Option<&Tree> {
        if let Given::Tree(tree) = &self.given { tree.as_ref() } else { None }
    }

    pub(crate) fn has_tree(&self) -> bool {
        matches!(self.given, Given::Tree(_))
    }

    /// The length of the string that a chart reads, which for a tree has its brackets.
    pub(crate) fn input_length(&self) -> usize {
        let nodes = self.as_tree().map_or(0, |tree| tree.root().descendants().count() - self.tokens.len());
        self.tokens.len() + 2 * nodes
    }

    /// A record of a file, with its structure or tree if it has one.
    pub(crate) fn of_record(record: &Record) -> Example {
        let given = match &record.annotation {
            None => Given::Nothing,
            Some(Annotation::Structure(structure)) => Given::Pairs(structure.clone()),
            Some(Annotation::Tree(tree)) => Given::Tree(Tree::from_events(tree)),
        };
        Example { given, ..Example::string(&record.tokens) }
    }
}
