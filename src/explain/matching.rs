//! The total weight of the strings that match a pattern.

use super::Value;
use crate::error::Result;
use crate::grammar::Grammar;
use crate::number::ESTIMATE_DIGITS;
use crate::number::Round::{Down, Up};
use crate::number::{Float, Wide};
use crate::options::Options;
use crate::pattern::Pattern;
use crate::proof::FixedPointProblem;
use crate::remedy::more_effort;
use crate::solve::FixedPoint;
use crate::system::Decomposition;
use crate::transform::{Product, ProductPurpose, Unknowns};

/// How much of a grammar's weight lies on the strings that match a pattern.
#[derive(Clone, Debug)]
pub struct Match {
    pub(crate) pattern: String,
    pub(crate) weight: Value,
    /// With the number of its digits that are known.
    pub(crate) probability: Option<(Wide, usize)>,
    pub(crate) states: usize,
    notes: Vec<String>,
}

impl Grammar {
    /// Proves bounds on the total weight of the strings that match, also where the grammar is critical.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> S S [0.5] | 'a' [0.5]".parse()?;
    /// let even = grammar.matching(&grammar.pattern("(a a)*")?, &Options::new())?;
    /// assert!((even.weight().z().to_f64() - (1.0 - 0.5f64.sqrt())).abs() < 1e-12);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn matching(&self, pattern: &Pattern, options: &Options) -> Result<Match> {
        let settings = options.settings()?;
        let (automaton, mut notes) = pattern.compile(self, &settings.progress)?;
        let decomposition = Decomposition::new(self.system());
        let start = decomposition.slot(self.start);
        let used = decomposition.used_by([start]);
        let mut total = FixedPoint::new(decomposition, Some(&used), settings.clone())?;
        total.reach_digits(vec![start])?;

        // No component of the product has a larger spectral radius than the one that it comes from.
        let may_be_critical = total.decomposition.components().any(|component| {
            let slot = component.start;
            used[slot] && component.is_recursive() && total.is_finite(slot) && !total.is_subcritical(slot)
        });
        let purpose = if may_be_critical { ProductPurpose::CriticalWeight } else { ProductPurpose::Weight };
        let Unknowns { system, accepted, partitions } =
            Product::new(self, &automaton, purpose, &settings)?.unknowns(&settings.progress)?;
        let problem = FixedPointProblem::of_product(Decomposition::new(system), partitions);
        let slot = problem.decomposition().slot(accepted);
        let part = FixedPoint::of_product(problem, slot, settings)?;

        let weight = Value::new(&part, slot, true);
        if !weight.has_digits() {
            notes.push(format!(
                "the work budget ran out before all digits of the weight were proved; the bounds hold, and {} may narrow them",
                more_effort()
            ));
        }
        let probability = share((&part, slot), (&total, start));
        if probability.is_none() && weight.has_digits() {
            let z = match total.decomposition.is_productive(self.start) {
                true if total.is_infinite(start) => "infinite",
                true => "undecided",
                false => "0",
            };
            notes.push(format!("the grammar's total weight is {z}, so there is no probability"));
        }
        Ok(Match { pattern: pattern.name().into(), weight, probability, states: automaton.states(), notes })
    }
}

/// One value over another that is at least as large, with the digits that their bounds fix.
fn share(part: (&FixedPoint, usize), whole: (&FixedPoint, usize)) -> Option<(Wide, usize)> {
    let bound = |(fixed, slot): (&FixedPoint, usize), side| fixed.wide(slot, side);
    if bound(whole, Down).is_zero() || !bound(whole, Up).is_finite() {
        return None;
    } else if bound(part, Up).is_zero() {
        return Some((Wide::ZERO, ESTIMATE_DIGITS));
    } else if bound(part, Down).is_zero() {
        return None;
    }
    let lower = bound(part, Down).div(bound(whole, Up), Down);
    let upper = bound(part, Up).div(bound(whole, Down), Up).min(Wide::ONE);
    let digits = upper.sub(lower, Up).div(lower, Up).known_digits(ESTIMATE_DIGITS);
    (digits > 0).then(|| (lower.add(upper, Down).mul(Wide::power_of_two(-1), Down), digits))
}

impl Match {
    /// The total weight of the strings that match, between proved bounds.
    pub fn weight(&self) -> &Value {
        &self.weight
    }

    /// That weight over Z, unless Z is 0 or infinite, or one of the two is undecided.
    pub fn probability(&self) -> Option<f64> {
        self.probability.map(|(probability, _)| probability.approximate(0))
    }

    /// The number of states of the pattern's least complete deterministic automaton.
    pub fn states(&self) -> usize {
        self.states
    }

    /// What the user should know, such as a token of the pattern that the grammar lacks.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}
