//! A product as a system of equations.

use super::outline::BodyShape;
use super::{Product, ProductPurpose};
use crate::error::Result;
use crate::number::Rational;
use crate::progress::Progress;
use crate::proof::Partition;
use crate::system::System;

pub(crate) struct Unknowns {
    pub system: System,
    /// The variable for the total weight of the strings that are accepted.
    pub accepted: usize,
    /// For a critical weight: each Z(A), with the triples of A from one state, which share it.
    pub partitions: Vec<Partition>,
}

impl Product<'_> {
    pub fn unknowns(&self, progress: &Progress) -> Result<Unknowns> {
        let mut system = System::with_capacity(self.useful.count + 1, self.rule_count, 2 * self.rule_count);
        for triple in self.useful.triples.iter() {
            progress.go_on()?;
            self.rules(triple, |piece, children| {
                system.push_term(piece.total.clone(), children.iter().map(|&child| self.useful.number(child) as u32));
            });
            system.end_row();
        }
        self.goals.iter().for_each(|&goal| system.push_term(Rational::ONE, [self.useful.number(goal) as u32]));
        let accepted = system.end_row() as usize;
        let partitions =
            if self.purpose == ProductPurpose::CriticalWeight { self.add_totals(&mut system) } else { Vec::new() };
        Ok(Unknowns { system, accepted, partitions })
    }

    /// Adds a variable for Z of each nonterminal.
    fn add_totals(&self, system: &mut System) -> Vec<Partition> {
        let first = system.len();
        for pieces in &self.outline.pieces {
            for piece in pieces {
                let children = match piece.shape {
                    BodyShape::Terminals(_) => [None, None],
                    BodyShape::Wrap(_, child, _) => [Some(child), None],
                    BodyShape::Pair(left, right) => [Some(left), Some(right)],
                };
                system
                    .push_term(piece.total.clone(), children.into_iter().flatten().map(|child| (first + child) as u32));
            }
            system.end_row();
        }
        let triples: Vec<_> = self.useful.triples.iter().collect();
        let groups = triples.chunk_by(|a, b| (a.symbol, a.from) == (b.symbol, b.from));
        let partition = |group: &[super::Triple]| {
            let start = self.useful.number(group[0]);
            Partition { whole: first + group[0].symbol, parts: start..start + group.len() }
        };
        groups.map(partition).collect()
    }
}
