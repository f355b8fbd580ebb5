//! Tables of probabilities that rules share, so that training can keep them shared.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Grammar;
use crate::number::Rational;

/// Each rule's weight as a product of entries. The entries of a table sum to 1, and all are numbered in one row.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SharedTables {
    table_starts: Vec<u32>,
    pub values: Vec<Rational>,
    /// Sets of entries of one table that must be equal.
    pub ties: Vec<Vec<u32>>,
    factor_starts: Vec<u32>,
    factors: Vec<u32>,
    /// The rules whose product has a constant in it.
    pub constants: Vec<(u32, Rational)>,
}

impl SharedTables {
    /// Tables with these values, which no rule uses yet.
    pub fn new<'a>(tables: impl Iterator<Item = &'a [Rational]>) -> SharedTables {
        let (mut table_starts, mut values) = (vec![0], Vec::new());
        for table in tables {
            values.extend_from_slice(table);
            table_starts.push(values.len() as u32);
        }
        let (ties, factors, constants) = Default::default();
        SharedTables { table_starts, values, ties, factor_starts: vec![0], factors, constants }
    }

    /// One table for each nonterminal, and one entry for each rule.
    pub fn unshared(grammar: &Grammar) -> SharedTables {
        let heads = 0..grammar.nonterminals.len();
        let mut tables = SharedTables::new(heads.map(|head| &grammar.weights[grammar.rule_span(head)]));
        (0..grammar.rule_count()).for_each(|rule| tables.push_rule([rule], &Rational::ONE));
        tables
    }

    /// Adds the next rule, in the order of [`Grammar::rules`].
    pub fn push_rule(&mut self, entries: impl IntoIterator<Item = usize>, constant: &Rational) {
        if !constant.is_one() {
            self.constants.push((self.factor_starts.len() as u32 - 1, constant.clone()));
        }
        self.factors.extend(entries.into_iter().map(|entry| entry as u32));
        self.factor_starts.push(self.factors.len() as u32);
    }

    /// Makes two entries equal, and with them all that either is tied to.
    pub fn tie(&mut self, entries: [usize; 2]) {
        let mut tied: Vec<_> = entries.map(|entry| entry as u32).into();
        let earlier: Vec<_> = self.ties.extract_if(.., |tie| tie.iter().any(|entry| tied.contains(entry))).collect();
        tied.extend(earlier.concat());
        tied.sort_unstable();
        tied.dedup();
        self.ties.push(tied);
    }

    pub fn table(&self, table: usize) -> Range<usize> {
        self.table_starts[table] as usize..self.table_starts[table + 1] as usize
    }

    pub fn tables(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.table_starts.len() - 1).map(|table| self.table(table))
    }

    pub fn entries_of(&self, rule: usize) -> impl Iterator<Item = usize> {
        let span = self.factor_starts[rule] as usize..self.factor_starts[rule + 1] as usize;
        self.factors[span].iter().map(|&entry| entry as usize)
    }

    /// Whether tables that come from outside can be indexed for so many rules.
    #[cfg(feature = "python")]
    pub(super) fn fit(&self, rules: usize) -> bool {
        let are_starts = |starts: &[u32]| starts.first() == Some(&0) && starts.is_sorted();
        are_starts(&self.table_starts)
            && self.table_starts.last() == Some(&(self.values.len() as u32))
            && are_starts(&self.factor_starts)
            && self.factor_starts.len() == rules + 1
            && self.factor_starts[rules] as usize == self.factors.len()
            && self.factors.iter().chain(self.ties.iter().flatten()).all(|&entry| (entry as usize) < self.values.len())
            && self.constants.iter().all(|&(rule, _)| (rule as usize) < rules)
    }
}
