//! Numbers the entries of all tables in one row, as a grammar's parameters are.

use super::declarations::Declarations;
use super::emission_key::{EmissionKey, choices};
use super::tables::{TableEntry, Tables, is_allowed};
use super::ties::EmissionEntry;
use crate::grammar::{Parameters, Sharing, TableRole, TiedTable};
use crate::number::Rational;

pub(super) struct TableNumbers {
    /// The free parameters, and then the tied ones.
    values: Vec<Rational>,
    /// The number of the first entry of each table. An emission table has one for each context.
    rules: Vec<usize>,
    emissions: Vec<Vec<usize>>,
    lengths: Vec<usize>,
    run_bases: Vec<usize>,
}

fn roles(Declarations { rule_tables, emission_tables, length_tables, .. }: &Declarations) -> Vec<TableRole> {
    let mut roles = vec![TableRole::Alternatives; rule_tables.len()];
    for table in emission_tables {
        let EmissionKey { name, bases, contexts, .. } = table.key;
        roles.extend((0..table.is_silent.len()).map(|context| {
            if table.tie.is_some() {
                return TableRole::TiedEmission;
            }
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
    /// Also a sharing of these tables, which has no rules yet.
    pub fn new(
        Tables { rules, emissions, lengths, run_bases }: &Tables,
        declarations: &Declarations,
    ) -> (TableNumbers, Sharing) {
        let all = rules.iter().chain(emissions.iter().flatten()).chain(lengths).chain(run_bases);
        let mut sharing = Sharing::new(all.clone().map(Vec::len));
        sharing.roles = roles(declarations);
        for &(table, entries) in &declarations.ties {
            sharing.tie(entries.map(|entry| sharing.table(table).start + entry));
        }
        let mut starts = sharing.tables().map(|table| table.start).collect::<Vec<_>>().into_iter();
        let mut next_starts = |tables: &Vec<Vec<Rational>>| starts.by_ref().take(tables.len()).collect::<Vec<_>>();
        let mut numbers = TableNumbers {
            values: Vec::new(),
            rules: next_starts(rules),
            emissions: emissions.iter().map(&mut next_starts).collect(),
            lengths: next_starts(lengths),
            run_bases: next_starts(run_bases),
        };
        numbers.add_tied_tables(declarations, &mut sharing);
        numbers.values = sharing.with_tied(&all.flatten().cloned().collect::<Vec<_>>()).into_owned();
        (numbers, sharing)
    }

    fn add_tied_tables(&mut self, declarations: &Declarations, sharing: &mut Sharing) {
        for (index, table) in declarations.emission_tables.iter().enumerate() {
            let Some(tie) = table.tie else { continue };
            for context in 0..table.is_silent.len() {
                let number =
                    |EmissionEntry { table, context, choice }| (self.emissions[table][context] + choice) as u32;
                let entry = |choice| {
                    let terms = tie
                        .terms(table.key, context, choice)
                        .into_iter()
                        .filter(|_| is_allowed(table, context, choice));
                    terms.map(|factors| factors.into_iter().map(number).collect()).collect()
                };
                let entries = (0..choices(table.key.bases)).map(entry).collect();
                self.emissions[index][context] =
                    sharing.push_tied(TiedTable { entries, is_rescaled: tie.is_rescaled() });
            }
        }
    }

    pub fn of(&self, entry: TableEntry) -> usize {
        match entry {
            TableEntry::Rule { table, alternative } => self.rules[table] + alternative,
            TableEntry::Emission { table, context, choice } => self.emissions[table][context] + choice,
            TableEntry::Length { table, entry } => self.lengths[table] + entry,
            TableEntry::RunBase { table, base } => self.run_bases[table] + base,
        }
    }

    pub fn value(&self, entry: TableEntry) -> &Rational {
        &self.values[self.of(entry)]
    }

    pub fn parameters(&self, sharing: Sharing) -> Parameters {
        Parameters { values: self.values[..sharing.len()].into(), sharing: sharing.into() }
    }
}
