//! Remembers which table entries each rule's weight is the product of, for training.

use super::declarations::Declarations;
use super::tables::{Entry, Tables};
use crate::grammar::SharedTables;
use crate::number::Rational;

pub(super) struct Sharing {
    /// Those of rules, of each context of the emissions, of lengths, and of the bases of runs.
    pub tables: SharedTables,
    /// By emission table, the number of its first context's.
    first_contexts: Vec<usize>,
    first_lengths: usize,
    first_run_bases: usize,
}

impl Sharing {
    pub fn new(Tables { rules, emissions, lengths, run_bases }: &Tables, declarations: &Declarations) -> Sharing {
        let all = rules.iter().chain(emissions.iter().flatten()).chain(lengths).chain(run_bases);
        let (mut tables, mut next) = (SharedTables::new(all.map(Vec::as_slice)), rules.len());
        for &(table, entries) in &declarations.ties {
            tables.tie(entries.map(|entry| tables.table(table).start + entry));
        }
        let mut first_contexts = Vec::new();
        for contexts in emissions {
            first_contexts.push(next);
            next += contexts.len();
        }
        Sharing { tables, first_contexts, first_lengths: next, first_run_bases: next + lengths.len() }
    }

    pub fn push_rule(&mut self, entries: impl IntoIterator<Item = Entry>, constant: &Rational) {
        let number = |entry: Entry| {
            let (table, place) = match entry {
                Entry::Rule { table, alternative } => (table, alternative),
                Entry::Emission { table, context, choice } => (self.first_contexts[table] + context, choice),
                Entry::Length { table, entry } => (self.first_lengths + table, entry),
                Entry::RunBase { table, base } => (self.first_run_bases + table, base),
            };
            self.tables.table(table).start + place
        };
        let numbers: Vec<_> = entries.into_iter().map(number).collect();
        self.tables.push_rule(numbers, constant);
    }
}
