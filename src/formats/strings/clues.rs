//! Clues: what is known of a string beside its tokens, short of its whole tree or structure.

use std::sync::Arc;

use super::constraint::Constraint;
use super::newick::Phylogeny;
use super::reactivities::Reactivities;
use crate::error::Diagnostic;

/// Clones share all that is large.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clues {
    pub constraint: Option<Arc<Constraint>>,
    pub reactivities: Option<Arc<Reactivities>>,
    /// The rows of an alignment, whose columns are the string's positions.
    pub rows: Option<Arc<[AlignedRow]>>,
    pub phylogeny: Option<Arc<Phylogeny>>,
    /// The greatest difference between the two positions of a base pair.
    pub max_span: Option<usize>,
    /// What is wrong with this string's own clues. It keeps no other string from its answer.
    pub fault: Option<Arc<Diagnostic>>,
}

#[derive(Clone, Debug)]
pub(crate) struct AlignedRow {
    pub name: String,
    /// One byte for each column: an IUPAC letter or a gap.
    pub letters: String,
}

/// Which clues the strings of a file get.
#[derive(Clone, Debug, Default)]
pub(crate) struct ClueReading {
    /// Whether the marks that stand with a string are a constraint.
    pub constrained: bool,
    /// Whether each alignment is one string.
    pub consensus: bool,
    /// The clues of every string.
    pub shared: Clues,
}

impl Clues {
    /// Takes from `shared` what it lacks itself.
    pub fn complete(&mut self, shared: &Clues) {
        self.reactivities = self.reactivities.take().or_else(|| shared.reactivities.clone());
        self.phylogeny = self.phylogeny.take().or_else(|| shared.phylogeny.clone());
        self.max_span = self.max_span.or(shared.max_span);
    }
}
