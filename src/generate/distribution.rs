//! The grammar given that it terminates: each rule's weight · Z(right side) / Z(left side).

use crate::error::{Error, Result, shown};
use crate::grammar::{Grammar, Rule};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Rational, Wide};
use crate::parallel;
use crate::remedy::more_effort;
use crate::solve::{FixedPoint, Settings};
use crate::system::{Decomposition, System};
use crate::transform::{Masses, divergent, empty_language, exact_product, product, shares};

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
        grammar.require_memory_for_system()?;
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
            return Err(divergent(grammar));
        } else if !has_digits {
            return Err(Error::Undecided(format!(
                "the work budget ran out before Z of {name} was proved; try {}",
                more_effort()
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

    /// Whether a covered nonterminal lies in a critical component.
    pub fn has_critical(&self) -> bool {
        (0..self.heads()).any(|head| self.is_critical(head))
    }

    fn covered_slots(&self) -> Vec<usize> {
        (0..self.is_usable.len()).filter(|&slot| self.is_usable[slot]).collect()
    }

    /// Solves again, more precisely, unless the work budget has run out.
    pub fn refine(&mut self) -> Result<bool> {
        self.fixed.refine(&self.covered_slots())
    }

    /// The slots whose values multiply a rule's weight.
    #[inline]
    pub fn factors(&self, rule: Rule<'a>) -> impl Iterator<Item = usize> {
        let tilts = if self.tilt.is_some() { rule.terminal_count() } else { 0 };
        rule.children()
            .chain(std::iter::repeat_n(self.grammar.nonterminals.len(), tilts))
            .map(|variable| self.slot(variable))
    }

    /// Whether all that is covered is known as a fraction.
    pub fn is_exact(&self) -> bool {
        (0..self.is_usable.len()).all(|slot| !self.is_usable[slot] || self.fixed.exact(slot).is_some())
    }

    /// By slot, the relative error of Z as the probabilities take it.
    pub fn errors<A: Arithmetic>(&self, arithmetic: A) -> Vec<Wide> {
        let error = |slot: usize| match self.is_usable[slot] {
            true => self.fixed.value_error(arithmetic, slot),
            false => Wide::ZERO,
        };
        parallel::map(0..self.is_usable.len(), self.is_usable.len(), error)
    }

    /// The probability of every rule, which is 0 outside what is covered.
    pub fn probabilities<A: Arithmetic>(&self, arithmetic: A) -> Vec<A::Number> {
        let of = |head: usize| match self.covers(head) {
            true => shares(arithmetic, self.masses(arithmetic, head)),
            false => vec![Float::ZERO; self.grammar.rule_span(head).len()],
        };
        parallel::map(0..self.grammar.nonterminals.len(), self.grammar.rule_count(), of).concat()
    }
}

impl Masses for Distribution<'_> {
    fn heads(&self) -> usize {
        self.grammar.nonterminals.len()
    }

    fn bodies(&self, head: usize) -> impl ExactSizeIterator<Item = impl Iterator<Item = usize>> {
        self.grammar.rules_of(head).map(|rule| rule.children())
    }

    fn exact(&self, head: usize) -> Option<Vec<Rational>> {
        if !self.covers(head) {
            return Some(vec![Rational::ZERO; self.grammar.rule_span(head).len()]);
        }
        let total = self.fixed.exact(self.slot(head)).filter(|_| self.tilt.is_none())?;
        let weight = |rule: Rule| {
            if rule.weight().is_zero() || rule.children().any(|child| !self.fixed.decomposition.is_productive(child)) {
                return Some(Rational::ZERO);
            }
            let factors = rule.children().map(|child| self.slot(child));
            exact_product(&self.fixed, rule.weight().over(total), factors, self.is_critical(head))
        };
        self.grammar.rules_of(head).map(weight).collect()
    }

    #[inline]
    fn masses<A: Arithmetic>(&self, arithmetic: A, head: usize) -> Vec<A::Number> {
        let mass = |rule| product(arithmetic, &self.fixed, Rule::weight(&rule), self.factors(rule));
        self.grammar.rules_of(head).map(mass).collect()
    }

    fn is_critical(&self, head: usize) -> bool {
        self.covers(head) && self.fixed.is_critical(self.slot(head))
    }

    fn sharpen(&mut self, digits: usize) -> Result<bool> {
        self.fixed.sharpen(self.covered_slots(), digits)
    }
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
