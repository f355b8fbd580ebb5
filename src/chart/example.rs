//! A string, perhaps with the structure or tree that its derivations must agree with.

use super::tree::Tree;
use crate::formats::strings::{Annotation, Record, Structure};
use crate::{Diagnostic, Result};

/// A string for a [`Counter`](crate::Counter), with what is known of its derivation.
#[derive(Clone, Debug)]
pub struct Example {
    pub(super) tokens: Vec<Box<str>>,
    pub(super) given: Given,
}

#[derive(Clone, Debug)]
pub(super) enum Given {
    Nothing,
    /// Positions count from 0.
    Pairs(Vec<(u32, u32)>),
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
        Ok(Example { given: Given::Pairs(structure.pairs), ..Example::string(tokens) })
    }

    /// The leaves of a tree, with the derivations that print as this tree.
    pub fn tree(tree: Tree) -> Example {
        let leaves = tree.root().descendants().filter(|node| node.is_leaf());
        Example { tokens: leaves.map(|leaf| leaf.label().into()).collect(), given: Given::Tree(Some(tree)) }
    }

    /// A record of a file, with its structure or tree if it has one.
    pub(crate) fn of_record(record: &Record) -> Example {
        let given = match &record.annotation {
            None => Given::Nothing,
            Some(Annotation::Structure(structure)) => Given::Pairs(structure.pairs.clone()),
            Some(Annotation::Tree(tree)) => Given::Tree(Tree::from_events(tree)),
        };
        Example { given, ..Example::string(&record.tokens) }
    }
}
