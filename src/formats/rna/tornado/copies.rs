//! Copies of a nonterminal for the bases around it and at its ends, and their rules with all bases chosen.

use std::hash::{Hash, Hasher};

use super::contexts::{ContextNeeds, near_and_far};
use super::draws::Base;
use super::emission_key::{base_in, choices};
use super::layout::{Context, PlacedEmission};
use super::production::{Nonterminal, Part, Production};
use super::sharing::TableNumbers;
use super::tables::TableEntry;
use super::unsupported::unsupported;
use crate::formats::reading::Outcome;
use crate::grammar::Role;

/// What one sees when looking past an end of the sequence. The bases are 0 to 3.
pub(super) const NO_BASE: usize = 4;

/// Of the bases that one production emits and asks for.
const MOST_CHOICES: usize = 1_000_000;

/// Both lists are by the side that is looked to, and have a base only where it matters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ContextCopy {
    pub nonterminal: usize,
    pub outside: [Option<usize>; 2],
    /// The copy has only the derivations with this last base, and this first one.
    pub answers: [Option<usize>; 2],
}

/// A copy is looked up for each symbol of each rule, and one number is hashed faster than its nine parts.
impl Hash for ContextCopy {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let bases = self.outside.iter().chain(&self.answers).flatten();
        state.write_usize(bases.fold(self.nonterminal, |number, base| number * (NO_BASE + 1) + base));
    }
}

#[derive(Clone, Copy)]
pub(super) enum SpelledSymbol {
    Nonterminal(ContextCopy),
    Base(Role, usize),
    /// Any base, with the frequencies of this length table.
    RunBase(usize),
}

/// Its weight is the production's, times these entries. None of them is 0.
pub(super) struct SpelledRule<'p, 'a> {
    pub production: &'p Production<'a>,
    pub symbols: Vec<SpelledSymbol>,
    pub entries: Vec<TableEntry>,
}

#[derive(Clone, Copy)]
pub(super) struct Speller<'p, 'a> {
    pub nonterminals: &'p [Nonterminal<'a>],
    pub needs: &'p ContextNeeds,
    pub numbers: &'p TableNumbers,
}

impl<'p, 'a> Speller<'p, 'a> {
    /// Returns how many choices of bases it tried.
    pub fn each_rule(
        &self,
        copy: ContextCopy,
        mut take: impl FnMut(&SpelledRule<'p, 'a>) -> Outcome<'a>,
    ) -> Outcome<'a, usize> {
        let mut tried = 0;
        let is_positive = |entries: &[TableEntry]| entries.iter().all(|&entry| !self.numbers.value(entry).is_zero());
        for production in &self.nonterminals[copy.nonterminal].productions {
            let questions = self.needs.questions(production, copy.answers.map(|answer| answer.is_some()));
            let combinations = (NO_BASE + 1).saturating_pow(questions.len() as u32);
            if combinations.saturating_mul(choices(production.bases())) > MOST_CHOICES {
                return Err(unsupported(production.text, "rules with over a million choices of bases and contexts")
                    .with_hint("give a part of it a nonterminal of its own"));
            } else if !is_positive(&production.entries) {
                continue;
            }
            tried += combinations * choices(production.bases());
            let mut choice =
                ChosenBases { production, copy, answers: vec![[None; 2]; production.parts.len()], number: 0 };
            let mut rule = SpelledRule { production, symbols: Vec::new(), entries: Vec::new() };
            for mut combination in 0..combinations {
                for &(place, side) in &questions {
                    choice.answers[place][side] = Some(combination % (NO_BASE + 1));
                    combination /= NO_BASE + 1;
                }
                for number in 0..choices(production.bases()) {
                    choice.number = number;
                    if choice.spell(self.needs, &mut rule).is_some() && is_positive(&rule.entries) {
                        take(&rule)?;
                    }
                }
            }
        }
        Ok(tried)
    }
}

/// A production with all its bases chosen.
struct ChosenBases<'p, 'a> {
    production: &'p Production<'a>,
    copy: ContextCopy,
    /// Those of each part that is asked.
    answers: Vec<[Option<usize>; 2]>,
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

    /// The base that one sees when looking from a gap to one side.
    fn seen_from(&self, gap: usize, side: usize) -> usize {
        let place = (gap + side).wrapping_sub(1);
        let seen = match self.production.parts.get(place) {
            None => self.copy.outside[side],
            Some(&Part::Base(base)) => Some(self.base(base)),
            Some(Part::Run { length: 0, .. }) => Some(self.seen_from(near_and_far(place, side).1, side)),
            Some(_) => self.answers[place][side],
        };
        seen.expect("every base that is looked at is known")
    }

    /// There is no rule if the choices contradict each other or the copy.
    fn spell(&self, needs: &ContextNeeds, rule: &mut SpelledRule) -> Option<()> {
        let Production { parts, emissions, .. } = self.production;
        let is_answered = |side: usize| {
            self.copy.answers[side].is_none_or(|answer| answer == self.seen_from((1 - side) * parts.len(), side))
        };
        (is_answered(0) && is_answered(1)).then_some(())?;
        rule.symbols.clear();
        rule.entries.clear();
        for (index, emission) in emissions.iter().enumerate() {
            let (context, choice) = (self.context(emission)?, self.of_emission(index));
            rule.entries.push(TableEntry::Emission { table: emission.table, context, choice });
        }
        for (place, &part) in parts.iter().enumerate() {
            match part {
                Part::Base(base) => {
                    rule.symbols.push(SpelledSymbol::Base(emissions[base.emission].roles[base.place], self.base(base)))
                }
                Part::Nonterminal(callee) => {
                    rule.symbols.push(SpelledSymbol::Nonterminal(self.callee(callee, place, needs)?))
                }
                Part::Run { table, length } => spell_run(table, length, self.answers[place], rule)?,
            }
        }
        Some(())
    }

    /// As in TORNADO, the first base of a context that is past an end decides: before the sequence the context is number
    /// 0, and after it nothing is emitted. A stem needs its context on both sides.
    fn context(&self, emission: &PlacedEmission) -> Option<usize> {
        let parts = &self.production.parts;
        let mut number = 0;
        for &context in &emission.context {
            let (seen, side) = match context {
                Context::Own(base) => (self.base(base), 0),
                Context::Outside(side) => (self.seen_from(side * parts.len(), side), side),
                Context::Beside(base, side) => {
                    let place = parts.iter().position(|part| matches!(*part, Part::Base(own) if own == base))?;
                    (self.seen_from(near_and_far(place, side).1, side), side)
                }
            };
            if seen == NO_BASE {
                return (side == 0 && !emission.is_in_stem).then_some(0);
            }
            number = number * choices(1) + seen;
        }
        Some(number)
    }

    fn callee(&self, nonterminal: usize, place: usize, needs: &ContextNeeds) -> Option<ContextCopy> {
        let answers = self.answers[place];
        let outside = [0, 1].map(|side| {
            let is_needed = needs.beyond(nonterminal, side, answers[side].is_some());
            is_needed.then(|| self.seen_from(near_and_far(place, side).1, side))
        });
        let is_possible = |side: usize| answers[side] != Some(NO_BASE) || outside[side] == Some(NO_BASE);
        (is_possible(0) && is_possible(1)).then_some(ContextCopy { nonterminal, outside, answers })
    }
}

/// A base of the run that is looked at stands in the rule, and the others are left open.
fn spell_run(table: usize, length: usize, [last, first]: [Option<usize>; 2], rule: &mut SpelledRule) -> Option<()> {
    let do_ends_clash = length == 1 && first.zip(last).is_some_and(|(first, last)| first != last);
    if do_ends_clash || [first, last].contains(&Some(NO_BASE)) {
        return None;
    }
    for position in 0..length {
        match first.filter(|_| position == 0).or(last.filter(|_| position + 1 == length)) {
            Some(base) => {
                rule.symbols.push(SpelledSymbol::Base(Role::Terminal, base));
                rule.entries.push(TableEntry::RunBase { table, base });
            }
            None => rule.symbols.push(SpelledSymbol::RunBase(table)),
        }
    }
    Some(())
}
