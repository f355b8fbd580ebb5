//! Expectations over derivations. Each is a sum over rules and one solve for each component.

use super::distribution::Distribution;
use crate::grammar::Role;
use crate::number::Round::Down;
use crate::number::{Float, Wide};
use crate::solve::{Resolvent, jacobian_pattern};
use crate::system::Component;
use crate::{Result, Rule, parallel};

/// Lengths that agree this closely differ only by rounding.
const NOISE: f64 = 1e-13;

/// All by slot, but for the rules' probabilities.
pub(crate) struct Moments {
    pub probabilities: Vec<Wide>,
    pub length: Vec<Wide>,
    pub variance: Vec<Wide>,
    pub entropy_bits: Vec<Wide>,
    pub pairs: Vec<Wide>,
    /// The expected occurrences in a derivation from the start.
    pub count: Vec<Wide>,
}

#[inline]
fn whole(count: usize) -> Wide {
    Wide::new(count as u128, 0, Down)
}

impl Moments {
    pub fn new(distribution: &mut Distribution) -> Result<Moments> {
        loop {
            distribution.fixed.settings().progress.go_on()?;
            if let Some(moments) = Moments::attempt(distribution) {
                return Ok(moments);
            }
            distribution.refine()?;
        }
    }

    fn attempt(distribution: &Distribution) -> Option<Moments> {
        let (fixed, grammar) = (&distribution.fixed, distribution.grammar);
        let is_symbol =
            |component: &Component| fixed.decomposition.variable(component.start) < grammar.nonterminals.len();
        let components: Vec<_> = fixed
            .decomposition
            .components()
            .filter(|component| distribution.covers_slot(component.start))
            .filter(is_symbol)
            .collect();
        let patterns: Vec<_> = components
            .iter()
            .filter(|component| component.len() > 1)
            .map(|&component| jacobian_pattern(component))
            .collect();
        let mut patterns = patterns.iter();
        let resolvent = |&component: &Component| {
            Resolvent::new(fixed, component, (component.len() > 1).then(|| patterns.next()).flatten())
        };
        let mut resolvents: Vec<_> = components.iter().map(resolvent).collect::<Option<_>>()?;

        let zeros = || vec![Wide::ZERO; fixed.decomposition.system.len()];
        let probabilities = distribution.probabilities();
        let mut moments = Moments {
            probabilities,
            length: zeros(),
            variance: zeros(),
            entropy_bits: zeros(),
            pairs: zeros(),
            count: zeros(),
        };
        for (&component, resolvent) in components.iter().zip(&mut resolvents) {
            moments.gather(distribution, component, resolvent)?;
        }
        moments.count[distribution.slot(grammar.start)] = Wide::ONE;
        for (&component, resolvent) in components.iter().zip(&mut resolvents).rev() {
            resolvent.apply(&mut moments.count[component.slots()], true)?;
            moments.pass_counts_down(distribution, component);
        }
        Some(moments)
    }

    /// Fills a component's rows, whose entries are still 0, from those below it.
    fn gather(&mut self, distribution: &Distribution, component: Component, resolvent: &mut Resolvent) -> Option<()> {
        let rules = |slot| distribution.grammar.rules_of(distribution.fixed.decomposition.variable(slot));
        let work = component.slots().map(|slot| 4 * rules(slot).len()).sum();
        let with_children = |own: Wide, rule: Rule, values: &[Wide]| {
            rule.children().fold(own, |sum, child| sum.add(values[distribution.slot(child)], Down))
        };
        let expect = |slot: usize, of: &dyn Fn(Rule) -> Wide| {
            rules(slot).fold(Wide::ZERO, |sum, rule| sum.add(self.probabilities[rule.index].mul(of(rule), Down), Down))
        };
        let sums = parallel::map(component.slots(), work, |slot| {
            let pairs = |rule: Rule| with_children(whole(rule.count(|role| role == Role::Opening)), rule, &self.pairs);
            let below = expect(slot, &|rule| with_children(Wide::ZERO, rule, &self.entropy_bits));
            [
                expect(slot, &|rule| with_children(whole(rule.terminal_count()), rule, &self.length)),
                below.add(entropy_bits(rules(slot).map(|rule| self.probabilities[rule.index])), Down),
                if distribution.grammar.is_rna() { expect(slot, &pairs) } else { Wide::ZERO },
            ]
        });
        for (index, values) in [&mut self.length, &mut self.entropy_bits, &mut self.pairs].into_iter().enumerate() {
            component.slots().zip(&sums).for_each(|(slot, sums)| values[slot] = sums[index]);
            resolvent.apply(&mut values[component.slots()], false)?;
        }

        let variances = parallel::map(component.slots(), work, |slot| {
            let (mean, noise) = (self.length[slot], self.length[slot].mul(Wide::from_f64(NOISE), Down));
            if !mean.is_finite() {
                return mean;
            }
            rules(slot).fold(Wide::ZERO, |sum, rule| {
                let given = with_children(whole(rule.terminal_count()), rule, &self.length);
                let gap =
                    Some(given.max(mean).sub(given.min(mean), Down)).filter(|&gap| gap > noise).unwrap_or(Wide::ZERO);
                sum.add(
                    self.probabilities[rule.index].mul(with_children(gap.mul(gap, Down), rule, &self.variance), Down),
                    Down,
                )
            })
        });
        self.variance[component.slots()].copy_from_slice(&variances);
        resolvent.apply(&mut self.variance[component.slots()], false)
    }

    fn pass_counts_down(&mut self, distribution: &Distribution, component: Component) {
        for slot in component.slots().filter(|_| component.start > 0) {
            for rule in distribution.grammar.rules_of(distribution.fixed.decomposition.variable(slot)) {
                let uses = self.count[slot].mul(self.probabilities[rule.index], Down);
                for input in
                    rule.children().map(|child| distribution.slot(child)).filter(|&child| child < component.start)
                {
                    self.count[input] = self.count[input].add(uses, Down);
                }
            }
        }
    }
}

/// The entropy of one choice. A probability near 1 takes its logarithm from the sum of the others.
fn entropy_bits(probabilities: impl Iterator<Item = Wide>) -> Wide {
    let (mut nats, mut others, mut dominant) = (Wide::ZERO, Wide::ZERO, Wide::ZERO);
    for probability in probabilities.filter(|probability| !probability.is_zero()) {
        if probability.approximate(0) > 0.9 {
            dominant = probability;
        } else {
            others = others.add(probability, Down);
            nats = nats.add(probability.mul(Wide::from_f64(probability.ln()), Down), Down);
        }
    }
    let surprise = if others.log2_floor() < -60 { others } else { Wide::from_f64((-others.approximate(0)).ln_1p()) };
    nats.add(dominant.mul(surprise, Down), Down).mul(Wide::from_f64(std::f64::consts::LOG2_E), Down)
}
