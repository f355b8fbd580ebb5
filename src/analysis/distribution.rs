//! The grammar given that it terminates: each rule's weight · Z(right side) / Z(left side).

use crate::error::shown;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::solve::{FixedPoint, Settings};
use crate::system::{Decomposition, System};
use crate::{Error, Grammar, Rational, Result, Rule, parallel};

pub(crate) struct Distribution<'a> {
    pub grammar: &'a Grammar,
    pub fixed: FixedPoint,
    /// A factor on every terminal.
    pub tilt: Option<Rational>,
    /// By slot: Z is positive and has its digits, here and everywhere below.
    is_usable: Vec<bool>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    /// What derivations from the start use.
    Start,
    /// Also each other nonterminal whose Z is finite.
    All,
}

impl<'a> Distribution<'a> {
    /// Fails unless Z of the start is finite and positive.
    pub fn new(
        grammar: &'a Grammar,
        settings: Settings,
        scope: Scope,
        tilt: Option<Rational>,
    ) -> Result<Distribution<'a>> {
        let decomposition =
            Decomposition::new(tilt.as_ref().map_or_else(|| grammar.system(), |tilt| tilted_system(grammar, tilt)));
        let (start, name) = (decomposition.slot(grammar.start), shown(grammar.start()));
        if !decomposition.is_productive(grammar.start) {
            return Err(empty_language(grammar));
        }
        let used = decomposition.used_by([start]);
        let mut fixed = FixedPoint::new(decomposition, Some(&used[..]).filter(|_| scope == Scope::Start), settings)?;
        let has_digits =
            fixed.is_infinite(start) || fixed.reach_digits((0..used.len()).filter(|&slot| used[slot]).collect())?;
        if fixed.is_infinite(start) {
            let way_out = "--normalize reads the weights as counts, and `scfg normalize --mean-length L` tilts them to a finite total";
            return Err(Error::NoAnswer(format!(
                "the grammar is divergent: {name} has infinite total weight, so there is no distribution; {way_out}"
            )));
        } else if !has_digits {
            return Err(Error::Undecided(format!(
                "the work budget ran out before Z of {name} was proved; try --effort 10"
            )));
        }
        if scope == Scope::All {
            fixed.reach_digits((0..used.len()).filter(|&slot| !used[slot] && !fixed.has_digits(slot)).collect())?;
        }
        let mut is_usable = vec![false; used.len()];
        for component in
            fixed.decomposition.components().filter(|component| scope == Scope::All || used[component.start])
        {
            let is_known =
                |slot: usize| fixed.is_finite(slot) && fixed.has_digits(slot) && !fixed.wide(slot, Down).is_zero();
            let holds = component.slots().all(is_known) && component.inputs().all(|input| is_usable[input]);
            is_usable[component.slots()].fill(holds);
        }
        Ok(Distribution { grammar, fixed, tilt, is_usable })
    }

    #[inline]
    pub fn slot(&self, nonterminal: usize) -> usize {
        self.fixed.decomposition.slot(nonterminal)
    }

    #[inline]
    pub fn covers(&self, nonterminal: usize) -> bool {
        self.is_usable[self.slot(nonterminal)]
    }

    pub fn covers_slot(&self, slot: usize) -> bool {
        self.is_usable[slot]
    }

    /// How many covered nonterminals lie in critical components.
    pub fn critical_count(&self) -> usize {
        (0..self.is_usable.len()).filter(|&slot| self.is_usable[slot] && self.fixed.is_critical(slot)).count()
    }

    /// Solves again, more precisely.
    pub fn refine(&mut self) -> Result<()> {
        let slots: Vec<_> = (0..self.is_usable.len()).filter(|&slot| self.is_usable[slot]).collect();
        if self.fixed.refine(&slots)? {
            return Ok(());
        }
        Err(Error::Undecided("the grammar is so nearly critical that the work budget ran out; try --effort 10".into()))
    }

    /// The slots whose values multiply a rule's weight.
    #[inline]
    pub fn factors(&self, rule: Rule<'a>) -> impl Iterator<Item = usize> {
        let tilts = if self.tilt.is_some() { rule.terminal_count() } else { 0 };
        rule.children()
            .chain(std::iter::repeat_n(self.grammar.nonterminals.len(), tilts))
            .map(|variable| self.slot(variable))
    }

    /// The probabilities of a covered nonterminal's rules, from `value` of each slot.
    #[inline]
    pub fn shares<A: Arithmetic>(
        &self,
        arithmetic: A,
        head: usize,
        value: impl Fn(usize) -> A::Number,
    ) -> Vec<A::Number> {
        let mass = |rule: Rule<'a>| {
            self.factors(rule)
                .fold(arithmetic.round(rule.weight(), Down), |mass, slot| arithmetic.mul(&mass, &value(slot), Down))
        };
        let mut masses: Vec<_> = self.grammar.rules_of(head).map(mass).collect();
        let inverse = arithmetic.div(&Float::ONE, &arithmetic.sum(masses.iter().cloned(), Down), Down);
        masses.iter_mut().for_each(|mass| *mass = arithmetic.mul(mass, &inverse, Down));
        masses
    }

    /// The probability of every rule, which is 0 outside what is covered.
    pub fn probabilities(&self) -> Vec<Wide> {
        let of = |head: usize| match self.covers(head) {
            true => self.shares(Word, head, |slot| self.fixed.wide(slot, Down)),
            false => vec![Wide::ZERO; self.grammar.rule_span(head).len()],
        };
        parallel::map(0..self.grammar.nonterminals.len(), self.grammar.rule_count(), of).concat()
    }
}

pub(crate) fn empty_language(grammar: &Grammar) -> Error {
    Error::NoAnswer(format!(
        "the language is empty: {} has no finite derivation; `scfg check` names the cause",
        shown(grammar.start())
    ))
}

/// The grammar's system with one more variable, the tilt, as a factor for each terminal.
fn tilted_system(grammar: &Grammar, tilt: &Rational) -> System {
    let (mut system, last) = (System::default(), grammar.nonterminals.len());
    for head in 0..last {
        let mut words = crate::number::ExactSum::default();
        for rule in grammar.rules_of(head) {
            match rule.items() {
                [word] if word.terminal().is_some() => words.add(rule.weight()),
                items => system.push_term(
                    rule.weight().clone(),
                    items.iter().map(|item| item.nonterminal().unwrap_or(last) as u32),
                ),
            }
        }
        system.push_term(words.total(), [last as u32]);
        system.end_row();
    }
    system.push_term(tilt.clone(), []);
    system.end_row();
    system
}
