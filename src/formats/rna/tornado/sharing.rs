//! Remembers which table entries each rule's weight is the product of.

use super::declarations::{Declarations, EmissionKey};
use super::tables::{TableEntry, Tables};
use crate::grammar::{Parameters, Sharing, TableRole};
use crate::number::Rational;

pub(super) struct TableNumbers {
    /// The tables of rules, of each context of the emissions, of lengths, and of the bases of runs.
    sharing: Sharing,
    values: Vec<Rational>,
    /// By emission table, the number of its first context's.
    first_contexts: Vec<usize>,
    first_lengths: usize,
    first_run_bases: usize,
}

fn roles(Declarations { rule_tables, emission_tables, length_tables, .. }: &Declarations) -> Vec<TableRole> {
    let mut roles = vec![TableRole::Alternatives; rule_tables.len()];
    for table in emission_tables {
        let EmissionKey { name, bases, contexts, .. } = table.key;
        roles.extend((0..table.is_silent.len()).map(|context| {
            let name = format!("{name}_{bases}_{contexts}_{context}");
            TableRole::Emission { name, bases, contexts, pairs: table.pairs.clone() }
        }));
    }
    for table in length_tables {
        let (least, most, least_sides) = (table.least, table.most, table.least_sides);
        roles.push(TableRole::Lengths { least, most, least_sides, entries: table.entries.clone() });
    }
    roles.extend(length_tables.iter().map(|_| TableRole::RunBases));
    roles
}

impl TableNumbers {
    pub fn new(Tables { rules, emissions, lengths, run_bases }: &Tables, declarations: &Declarations) -> TableNumbers {
        let all = rules.iter().chain(emissions.iter().flatten()).chain(lengths).chain(run_bases);
        let mut sharing = Sharing::new(all.clone().map(Vec::len));
        sharing.roles = roles(declarations);
        for &(table, entries) in &declarations.ties {
            sharing.tie(entries.map(|entry| sharing.table(table).start + entry));
        }
        let (mut first_contexts, mut next) = (Vec::new(), rules.len());
        for contexts in emissions {
            first_contexts.push(next);
            next += contexts.len();
        }
        let values = all.flatten().cloned().collect();
        TableNumbers { sharing, values, first_contexts, first_lengths: next, first_run_bases: next + lengths.len() }
    }

    pub fn into_parameters(self) -> Parameters {
        Parameters { sharing: self.sharing.into(), values: self.values.into() }
    }

    pub fn push_rule(&mut self, entries: impl IntoIterator<Item = TableEntry>, constant: &Rational) {
        let number = |entry: TableEntry| {
            let (table, place) = match entry {
                TableEntry::Rule { table, alternative } => (table, alternative),
                TableEntry::Emission { table, context, choice } => (self.first_contexts[table] + context, choice),
                TableEntry::Length { table, entry } => (self.first_lengths + table, entry),
                TableEntry::RunBase { table, base } => (self.first_run_bases + table, base),
            };
            self.sharing.table(table).start + place
        };
        let numbers: Vec<_> = entries.into_iter().map(number).collect();
        self.sharing.push_rule(numbers, constant);
    }
}
