//! Finds the start symbol that a user names.

use super::{Grammar, Names};
use crate::error::{Diagnostic, shown};

impl Grammar {
    /// The nonterminal of this name, if it has rules.
    pub(crate) fn defined(&self, name: &str) -> Option<usize> {
        self.nonterminals.find(name).filter(|&index| self.has_rules(index))
    }

    pub(crate) fn named_start(&self, name: &str, (file, line): (&str, Option<usize>)) -> Result<usize, Diagnostic> {
        // A shell would take BNF's angle brackets for redirections.
        self.defined(name).or_else(|| self.defined(&format!("<{name}>"))).ok_or_else(|| {
            let with_rules = (0..self.nonterminals.len())
                .filter(|&index| self.has_rules(index))
                .map(|index| self.nonterminals.get(index));
            let hint = match Names::nearest(name, with_rules) {
                Some(nearest) => format!("did you mean {}?", shown(nearest)),
                None => format!("the first left side is {}", shown(self.nonterminals.get(0))),
            };
            Diagnostic::new(file, line, format!("the start symbol {} is unknown: it has no rules", shown(name)))
                .with_hint(hint)
        })
    }
}
