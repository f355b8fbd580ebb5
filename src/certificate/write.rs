//! Turns the solver's evidence into a certificate.

use std::cmp::Ordering;

use super::{Certificate, Entry, FORMAT, Step, VERSION, fingerprint};
use crate::grammar::Automaton;
use crate::number::Round::{Down, Up};
use crate::number::{Big, Float, MAX_STORED_EXPONENT};
use crate::solve::{self, FixedPoint, Vector};
use crate::system::Component;
use crate::{Error, Grammar, Options, Rational, Result, Solution, proof};

impl Grammar {
    /// Like [`Grammar::solve`], and also returns a certificate in JSON for [`Grammar::verify`].
    pub fn solve_certified(&self, options: &Options) -> Result<(Solution<'_>, String)> {
        let mut solution = self.solve_keeping(options, true)?;
        let crate::analysis::Judged { fixed, termination, .. } = &mut solution.judged;
        // The verifier derives an automaton's extra bounds itself, after all components.
        fixed.lift_caps();
        let running_times = termination.as_ref().and_then(|termination| {
            let names = termination.reachable.iter().map(|&pair| termination.automaton.pair_name(pair));
            Some(names.zip(termination.running_times.as_ref()?.iter().map(Rational::to_string)).collect())
        });
        let writer = Writer { grammar: self, fixed };
        let mut components: Vec<_> =
            fixed.decomposition.components().map(|component| writer.entry(component)).collect::<Result<_>>()?;
        let total = self.nonterminals.get(Automaton::TOTAL);
        for entry in components.iter_mut().filter(|entry| running_times.is_some() && entry.variables == [total]) {
            (entry.lower, entry.upper, entry.steps) = (vec!["0".into()], vec!["inf".into()], Vec::new());
        }
        let certificate = Certificate {
            format: FORMAT.into(),
            version: VERSION,
            fingerprint: fingerprint(self, &self.system()),
            components,
            running_times,
        };
        termination.iter_mut().try_for_each(|termination| termination.tighten(fixed))?;
        // A line for each component lets a fault be found, and costs no indentation.
        let text = serde_json::to_string(&certificate)
            .map_err(std::io::Error::from)?
            .replace("{\"variables\":[", "\n{\"variables\":[");
        Ok((solution, text + "\n"))
    }
}

struct Writer<'a> {
    grammar: &'a Grammar,
    fixed: &'a FixedPoint,
}

fn float(value: &Big) -> Result<String> {
    match value.odd_parts() {
        _ if !value.is_finite() => Ok("inf".into()),
        (digits, 0) => Ok(digits.to_string()),
        (digits, power) if power.abs() <= MAX_STORED_EXPONENT.into() => Ok(format!("{digits}p{power}")),
        _ => Err(Error::Refused(format!(
            "a bound is past the limit of 2^±{MAX_STORED_EXPONENT} for the exact numbers of a certificate"
        ))),
    }
}

fn vector(values: &Vector) -> Result<Vec<String>> {
    match values {
        Vector::Floats(values) => values.iter().map(float).collect(),
        Vector::Exact(values) => Ok(values.iter().map(Rational::to_string).collect()),
    }
}

impl Writer<'_> {
    fn name(&self, slot: usize) -> String {
        self.grammar.nonterminals.get(self.fixed.decomposition.variable(slot)).into()
    }

    fn entry(&self, component: Component) -> Result<Entry<String, String>> {
        let fixed = self.fixed;
        let against_one = |slot: usize| fixed.compare(slot, &Rational::ONE);
        let bound = |slot, side| {
            fixed.exact(slot).map_or_else(|| float(&fixed.bound(slot, side)), |exact| Ok(exact.to_string()))
        };
        let bounds = |side| component.slots().map(|slot| bound(slot, side)).collect::<Result<_>>();
        let is_at_most_one =
            |slot: usize| against_one(slot).is_some_and(Ordering::is_le) || fixed.bound(slot, Up) <= Big::ONE;
        let mut steps = Vec::new();
        if component.inputs().any(|input| fixed.is_infinite(input)) {
            steps.push(Step::InfiniteInput);
        } else {
            let has_sums = component.inputs().all(is_at_most_one)
                && proof::sums_against_one(component).is_some_and(Ordering::is_le);
            steps.extend(
                has_sums
                    .then_some(Step::Sums)
                    .into_iter()
                    .chain((!component.is_recursive()).then_some(Step::Evaluation)),
            );
            fixed.evidence(component).iter().try_for_each(|step| self.step(step).map(|step| steps.push(step)))?;
        }
        let below_one = component.slots().all(|slot| against_one(slot) == Some(Ordering::Less));
        Ok(Entry {
            variables: component.slots().map(|slot| self.name(slot)).collect(),
            lower: bounds(Down)?,
            upper: bounds(Up)?,
            below_one,
            steps,
        })
    }

    fn step(&self, step: &solve::Step) -> Result<Step<String>> {
        let named = |inputs: &[(usize, Big)]| {
            inputs.iter().map(|(slot, value)| Ok((self.name(*slot), float(value)?))).collect::<Result<_>>()
        };
        Ok(match step {
            solve::Step::Enclosure { lower, upper } => Step::Enclosure { lower: vector(lower)?, upper: vector(upper)? },
            solve::Step::Contraction { inputs, lower, direction } => {
                Step::Contraction { inputs: named(inputs)?, lower: vector(lower)?, direction: vector(direction)? }
            }
            solve::Step::Newton { inputs, lower, direction, next } => Step::Newton {
                inputs: named(inputs)?,
                lower: vector(lower)?,
                direction: vector(direction)?,
                next: vector(next)?,
            },
            solve::Step::Sweep { order, lower } => {
                Step::Sweep { order: order.iter().map(|&row| row as usize).collect(), lower: vector(lower)? }
            }
            solve::Step::FixedPoint { value, direction } => {
                Step::FixedPoint { value: vector(value)?, direction: vector(direction)? }
            }
            solve::Step::Supercritical { direction } => Step::Supercritical { direction: vector(direction)? },
            solve::Step::Expansion { lower, direction } => {
                Step::Expansion { lower: vector(lower)?, direction: vector(direction)? }
            }
            solve::Step::LinearExpansion { direction } => Step::LinearExpansion { direction: vector(direction)? },
        })
    }
}
