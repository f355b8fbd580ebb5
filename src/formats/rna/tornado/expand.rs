//! Spells out productions as ordinary rules: one for each choice of bases, and a copy of a nonterminal for each
//! choice of the outside bases that it depends on.

use std::collections::VecDeque;

use super::contexts::{self, neighbour};
use super::declarations::{Declarations, DeclaredLengths, choices};
use super::draws::Base;
use super::layout::Context;
use super::production::{Nonterminal, Part, Production};
use super::sharing::TableNumbers;
use super::tables::{TableEntry, Tables, base_in};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::grammar::{BASES, Builder, Item, Role};
use crate::number::Rational;

const MOST_SYMBOLS: usize = 50_000_000;

/// The bases on the left and the right of a nonterminal, where it needs them.
type OutsideBases = [Option<usize>; 2];

struct Expansion<'a, 'b> {
    nonterminals: &'b [Nonterminal<'a>],
    needs: Vec<[bool; 2]>,
    length_tables: &'b [DeclaredLengths<'a>],
    tables: &'b Tables,
    builder: &'b mut Builder,
    sharing: TableNumbers,
    /// The copies of helpers that some rule uses, and that have no rules yet.
    pending: VecDeque<(usize, OutsideBases)>,
    /// The nonterminal that draws one base of each length table, and the line that first needs it.
    run_bases: Vec<Option<(u32, u32)>>,
}

pub(super) fn rules<'a>(
    nonterminals: &[Nonterminal<'a>],
    declarations: &Declarations<'a>,
    tables: &Tables,
    builder: &mut Builder,
) -> Outcome<'a> {
    let (length_tables, sharing) = (&declarations.length_tables[..], TableNumbers::new(tables, declarations));
    let (needs, run_bases) = (contexts::needs(nonterminals)?, vec![None; length_tables.len()]);
    let mut expansion =
        Expansion { nonterminals, needs, length_tables, tables, builder, sharing, pending: VecDeque::new(), run_bases };
    for index in (0..nonterminals.len()).filter(|&index| !nonterminals[index].is_helper) {
        let [left, right] = expansion.needs[index]
            .map(|is_needed| if is_needed { &[Some(0), Some(1), Some(2), Some(3)][..] } else { &[None] });
        for outside in left.iter().flat_map(|&left| right.iter().map(move |&right| [left, right])) {
            expansion.add_copy(index, outside)?;
        }
    }
    while let Some((index, outside)) = expansion.pending.pop_front() {
        expansion.add_copy(index, outside)?;
    }
    expansion.add_run_bases();
    expansion.builder.about.parameters = Some(expansion.sharing.into_parameters());
    Ok(())
}

/// A production with all its bases chosen.
struct ChosenBases<'p, 'a> {
    production: &'p Production<'a>,
    outside: OutsideBases,
    /// The bases of each emission are the digits of this number; those of the first emission are the lowest.
    number: usize,
}

impl ChosenBases<'_, '_> {
    fn of_emission(&self, emission: usize) -> usize {
        let emissions = &self.production.emissions;
        let lower = emissions[..emission].iter().map(|emission| emission.roles.len()).sum();
        self.number / choices(lower) % choices(emissions[emission].roles.len())
    }

    fn base(&self, Base { emission, place }: Base) -> usize {
        base_in(self.of_emission(emission), self.production.emissions[emission].roles.len(), place)
    }

    fn emission_entries(&self) -> impl Iterator<Item = TableEntry> {
        self.production.emissions.iter().enumerate().map(|(index, emission)| {
            let bases = emission.context.iter().map(|context| match *context {
                Context::Own(base) => self.base(base),
                Context::Outside(side) => self.outside[side].expect("a nonterminal needs what its emissions need"),
            });
            let context = bases.fold(0, |context, base| 4 * context + base);
            TableEntry::Emission { table: emission.table, context, choice: self.of_emission(index) }
        })
    }

    fn around(&self, place: usize, needs: [bool; 2]) -> OutsideBases {
        [0, 1].map(|side| match neighbour(self.production, place, side) {
            _ if !needs[side] => None,
            Some(Part::Base(base)) => Some(self.base(base)),
            _ => self.outside[side],
        })
    }
}

impl<'a> Expansion<'a, '_> {
    /// A copy is named after its outside bases, as in `F^gc`, with `n` for one that does not matter.
    fn name(&mut self, index: usize, outside: OutsideBases) -> u32 {
        let Nonterminal { name, is_helper, .. } = &self.nonterminals[index];
        let copy = match outside {
            [None, None] if !is_helper => return self.builder.name(name),
            [None, None] => name.to_string(),
            _ => format!("{name}^{}", outside.map(|base| base.map_or("n", |base| BASES[base])).concat()),
        };
        let number = self.builder.name(&copy);
        let is_new = self.builder.about.generated.insert(copy, (!is_helper).then(|| name.to_string())).is_none();
        self.pending.extend((is_new && *is_helper).then_some((index, outside)));
        number
    }

    fn add_copy(&mut self, index: usize, outside: OutsideBases) -> Outcome<'a> {
        let (head, tables) = (self.name(index, outside), self.tables);
        for production in &self.nonterminals[index].productions {
            let shared = production
                .entries
                .iter()
                .fold(production.constant.clone(), |weight, &entry| weight.times(&tables[entry]));
            for number in 0..choices(production.bases()) {
                let choice = ChosenBases { production, outside, number };
                let weight =
                    choice.emission_entries().fold(shared.clone(), |weight, entry| weight.times(&tables[entry]));
                if !weight.is_zero() {
                    self.push_symbols(&choice);
                    self.builder.end_rule(head, Some(weight), production.line);
                    let entries = production.entries.iter().copied().chain(choice.emission_entries());
                    self.sharing.push_rule(entries, &production.constant);
                }
                if self.builder.item_count() > MOST_SYMBOLS {
                    return Err(Problem::new(production.text, "this is past the limit of 50 million symbols in all"));
                }
            }
        }
        Ok(())
    }

    fn push_symbols(&mut self, choice: &ChosenBases) {
        let production = choice.production;
        for (place, part) in production.parts.iter().enumerate() {
            let (item, times) = match *part {
                Part::Base(base) => {
                    let role = production.emissions[base.emission].roles[base.place];
                    (self.builder.item(role, BASES[choice.base(base)]), 1)
                }
                Part::Nonterminal(index) => {
                    let name = self.name(index, choice.around(place, self.needs[index]));
                    (Item::new(Role::Nonterminal, name as usize), 1)
                }
                Part::Run { table, length } => {
                    let (name, _) = *self.run_bases[table].get_or_insert_with(|| {
                        (self.builder.auxiliary(&format!("{}_base", self.length_tables[table].name)), production.line)
                    });
                    (Item::new(Role::Nonterminal, name as usize), length)
                }
            };
            (0..times).for_each(|_| self.builder.push(item));
        }
    }

    fn add_run_bases(&mut self) {
        for (table, used) in self.run_bases.iter().enumerate() {
            let Some((head, line)) = *used else { continue };
            for (base, letter) in BASES.iter().enumerate() {
                let item = self.builder.item(Role::Terminal, letter);
                self.builder.rule(head, [item], self.tables[TableEntry::RunBase { table, base }].clone(), line);
                self.sharing.push_rule([TableEntry::RunBase { table, base }], &Rational::ONE);
            }
        }
    }
}
