//! Refuses a product that would be too large, before it is built. It counts steps and not time, so results repeat.

use crate::error::{Error, Result};
use crate::grammar::Grammar;
use crate::memory;
use crate::progress::Progress;
use crate::remedy::Setting;
use crate::solve::Settings;

/// The limit at an effort of 1. Solving as many takes about a minute.
const MOST_RULES: f64 = 2e7;
/// At any effort, the symbols of all rules must fit 32-bit indices.
const GREATEST_EFFORT: f64 = 25.0;
/// The steps of the search for each rule that is allowed.
const STEPS_PER_RULE: f64 = 20.0;

pub(super) struct Allowance {
    states: usize,
    /// The rules that the product would have if all triples were useful.
    estimate: f64,
    most_rules: usize,
    steps_left: usize,
    rules: usize,
    triples: usize,
    progress: Progress,
}

impl Allowance {
    pub fn new(grammar: &Grammar, states: usize, settings: &Settings) -> Allowance {
        let size = states as f64;
        let copies = |children: usize| match children {
            0 => size,
            1 => size * size,
            _ => (children - 1) as f64 * size * size * size,
        };
        let most_rules = MOST_RULES * settings.effort.clamp(1.0, GREATEST_EFFORT);
        Allowance {
            states,
            estimate: grammar.rules().map(|rule| copies(rule.children().count())).sum(),
            most_rules: most_rules as usize,
            steps_left: (STEPS_PER_RULE * most_rules) as usize,
            rules: 0,
            triples: 0,
            progress: settings.progress.clone(),
        }
    }

    #[inline]
    pub fn work(&mut self, steps: usize) -> Result<()> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or_else(|| self.refusal())?;
        self.progress.go_on()
    }

    /// Counts a productive triple. Each has a rule, though not each is useful.
    #[inline]
    pub fn triple(&mut self) -> Result<()> {
        self.triples += 1;
        if self.triples > self.most_rules { Err(self.refusal()) } else { Ok(()) }
    }

    #[inline]
    pub fn rules(&mut self, count: usize) -> Result<()> {
        self.rules += count;
        if self.rules > self.most_rules { Err(self.refusal()) } else { Ok(()) }
    }

    pub fn rule_count(&self) -> usize {
        self.rules
    }

    pub fn memory(&self, bytes: f64) -> Result<()> {
        memory::require(bytes, || format!("the product with the pattern's automaton of {} states", self.states))
    }

    #[cold]
    fn refusal(&self) -> Error {
        let (estimate, most_rules) = (self.estimate, self.most_rules as f64);
        let cause = match estimate > most_rules {
            true => format!("it has up to {estimate:.1e} rules, and the limit is {most_rules:.1e}"),
            false => format!("finding its rules passed the limit of {:.1e} steps", STEPS_PER_RULE * most_rules),
        };
        Error::Refused(format!(
            "the product with the pattern's automaton of {} states is too large: {cause}; \
             {} raises it, up to {GREATEST_EFFORT} times",
            self.states,
            Setting::Effort,
        ))
    }
}
