//! Turns the steps that the solver's ledger took into a certificate.

use std::cell::Cell;

use crate::error::{Error, Result};
use crate::explain::Solution;
use crate::grammar::Grammar;
use crate::number::Round::{Down, Up};
use crate::number::{Big, Float, MAX_STORED_EXPONENT, Rational};
use crate::options::Options;
use crate::proof::certificate::{ByName, Certificate, ComponentProof, Drift, FORMAT, Line, VERSION, fingerprint};
use crate::proof::{AutomatonStep, Fact};
use crate::solve::{Accepted, Judged, Stage};
use crate::system::Component;

impl Grammar {
    /// Like [`Grammar::solve`], and also returns a certificate in JSON for [`Grammar::verify`].
    pub fn solve_certified(&self, options: &Options) -> Result<(Solution<'_>, String)> {
        let solution = self.solve_keeping(options, true)?;
        let certificate =
            Certificate { tolerance: Some(options.tolerance.spelling()), ..certificate(self, &solution.judged)? };
        // A line for each component lets a fault be found, and costs no indentation.
        let text = serde_json::to_string(&certificate)
            .map_err(std::io::Error::from)?
            .replace("{\"variables\":[", "\n{\"variables\":[");
        Ok((solution, text + "\n"))
    }
}

fn certificate(grammar: &Grammar, judged: &Judged) -> Result<Certificate<String, String>> {
    let writer = CertificateWriter { grammar, judged, is_out_of_range: Cell::new(false) };
    let (stages, components) = (judged.fixed.stages(), || judged.fixed.decomposition.components());
    let again = stages.get(1).into_iter().flat_map(|stage| {
        let changed = components().filter(|&component| !stage.transcript.steps(component).is_empty());
        changed.map(|component| writer.entry(stage, component))
    });
    let rescaled = judged.rescaled.as_deref().map(|(automaton, judged)| certificate(automaton, judged));
    let mut certificate = Certificate {
        format: FORMAT.into(),
        version: VERSION,
        fingerprint: fingerprint(grammar),
        tolerance: None,
        components: components().map(|component| writer.entry(&stages[0], component)).collect(),
        after_conservation: again.collect(),
        drifts: Vec::new(),
        running_times: None,
        totals: None,
        rescaled: rescaled.transpose()?.map(Box::new),
    };
    if let Some(automaton) = judged.fixed.problem().pushdown().map(|pushdown| &pushdown.automaton) {
        for step in &judged.termination.accepted {
            let pair = |pair| automaton.pair_name(pair);
            match step {
                AutomatonStep::Conservation => {}
                AutomatonStep::Drift { levels, heights } => certificate.drifts.push(Drift {
                    levels: named(levels, |state| automaton.states[state].clone()),
                    heights: named(heights, |symbol| automaton.symbols[symbol].clone()),
                }),
                AutomatonStep::RunningTimes(times) => certificate.running_times = Some(named(times, pair)),
                AutomatonStep::Totals(totals) => certificate.totals = Some(named(totals, pair)),
            }
        }
    }
    if writer.is_out_of_range.get() {
        return Err(Error::Refused(format!(
            "a bound is past the limit of 2^±{MAX_STORED_EXPONENT} for the exact numbers of a certificate"
        )));
    }
    Ok(certificate)
}

fn named(values: &[Option<Rational>], name: impl Fn(usize) -> String) -> ByName<String> {
    values
        .iter()
        .enumerate()
        .filter_map(|(place, value)| value.as_ref().map(|value| (name(place), value.to_string())))
        .collect()
}

struct CertificateWriter<'a> {
    grammar: &'a Grammar,
    judged: &'a Judged,
    /// Some number would be too long to read back.
    is_out_of_range: Cell<bool>,
}

impl CertificateWriter<'_> {
    fn name(&self, slot: usize) -> String {
        self.grammar.nonterminals.get(self.judged.fixed.decomposition.variable(slot)).into()
    }

    fn float(&self, value: &Big) -> String {
        match value.odd_parts() {
            _ if !value.is_finite() => "inf".into(),
            (digits, 0) => digits.to_string(),
            (digits, power) => {
                self.is_out_of_range.update(|so_far| so_far || power.abs() > MAX_STORED_EXPONENT.into());
                format!("{digits}p{power}")
            }
        }
    }

    fn entry(&self, stage: &Stage, component: Component) -> ComponentProof<String, String> {
        let bound =
            |slot, side| stage.exact(slot).map_or_else(|| self.float(&stage.bound(slot, side)), Rational::to_string);
        let [lower, upper] = [Down, Up].map(|side| component.slots().map(|slot| bound(slot, side)).collect());
        ComponentProof {
            variables: component.slots().map(|slot| self.name(slot)).collect(),
            lower,
            upper,
            below_one: component.slots().all(|slot| stage.holds(slot, Fact::BelowOne)),
            steps: stage.transcript.steps(component).iter().map(|step| self.line(step)).collect(),
        }
    }

    fn line(&self, Accepted { step, inputs }: &Accepted) -> Line<String> {
        let named = |inputs: &Vec<(usize, Big)>| {
            inputs.iter().map(|(slot, bound)| (self.name(*slot), self.float(bound))).collect()
        };
        Line {
            step: step.map(
                |floats| floats.iter().map(|value| self.float(value)).collect(),
                |fractions| fractions.iter().map(Rational::to_string).collect(),
            ),
            inputs: inputs.as_ref().map(named),
        }
    }
}
