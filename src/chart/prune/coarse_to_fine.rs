//! Coarse-to-fine pruning for annotated and latent grammars, after Petrov and Klein (2007).
//!
//! The grammar of the families fills a whole chart, and its likely cells make a forest. A grammar with a few substates in
//! each family thins that out. The grammar itself then weighs all derivations within what is left.

use super::family_grammar::FamilyGrammar;
use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::family_rules::FamilyRules;
use crate::chart::compile::projection::{LANES, LEAST_WEIGHT, Projection};
use crate::chart::mask::Keep;
use crate::chart::pass::forest::LeastUses;
use crate::chart::pass::forest_inside::ForestChart;
use crate::chart::semiring::{ScaledSums, Semiring};
use crate::data::evidence::Evidence;
use crate::data::families::Families;
use crate::error::Result;
use crate::progress::Progress;

/// How the two coarse grammars prune. The values were chosen on trees that were held back from the training.
#[derive(Clone, Copy)]
struct Stages {
    after_families: LeastUses,
    /// The most substates that a family has in the second grammar.
    substates: usize,
    after_substates: LeastUses,
}

const FOR_LATENT: Stages = Stages {
    after_families: LeastUses { cell: 2e-4, split: 2e-5 },
    substates: LANES,
    after_substates: LeastUses { cell: 1e-3, split: 2e-5 },
};
/// Contexts make families of thousands, for which a mean is a worse guide.
const FOR_CONTEXTS: Stages = Stages {
    after_families: LeastUses { cell: 2e-5, split: 2e-6 },
    substates: 4 * LANES,
    after_substates: LeastUses { cell: 2e-4, split: 2e-6 },
};
/// Factors of those limits. The next is tried only where one leaves no derivation.
const WIDENINGS: [f64; 3] = [1.0, 1e-5, 1e-15];
/// Frequencies are counted down to this depth of a derivation. Only their ratios within a family matter.
const DEPTH_OF_FREQUENCIES: usize = 20;
/// What lies deeper counts as this frequent.
const LEAST_FREQUENCY: f64 = 1e-20;

pub(crate) struct CoarseToFine {
    stages: Stages,
    rules: FamilyRules,
    family_grammar: FamilyGrammar,
    few_substates: Projection,
    finest: Projection,
}

impl CoarseToFine {
    /// Gives no pruner if the weights are too large for sums in doubles.
    pub fn new(compiled: &Compiled, families: &Families) -> Option<CoarseToFine> {
        let rules = FamilyRules::new(compiled, families);
        let mut of_edges = rules.rules.iter().flat_map(|rule| &rule.members).map(|member| member.weight);
        if of_edges.any(|weight| weight.approximate(0) * LEAST_WEIGHT > 1.0) {
            return None;
        }
        let frequencies = frequencies(compiled, &rules);
        let stages = if families.are_latent { FOR_LATENT } else { FOR_CONTEXTS };
        Some(CoarseToFine {
            family_grammar: FamilyGrammar::new(compiled, &rules, &frequencies)?,
            few_substates: Projection::coarse(&rules, &frequencies, stages.substates),
            finest: Projection::finest(&rules, compiled.mode),
            rules,
            stages,
        })
    }

    /// The chart of the first forest that derives the string, if any does. `S` must suit the grammar's mode: it is scaled
    /// sums, or maxima.
    pub fn chart<'a, S: Semiring>(
        &'a self,
        compiled: &'a Compiled,
        evidence: &'a Evidence,
        keep: Keep,
        progress: &Progress,
    ) -> Result<Option<ForestChart<'a, S>>> {
        let (rules, [few_substates, finest]) =
            (&self.rules, [&self.few_substates, &self.finest].map(|own| (compiled, &self.rules, own)));
        for factor in WIDENINGS {
            let least = self.stages.after_families.times(factor);
            let Some(forest) = self.family_grammar.likely_forest(rules, evidence, least, progress)? else { break };
            let Some(chart) = ForestChart::<ScaledSums>::fill(few_substates, evidence, forest, progress)? else {
                continue;
            };
            let least = self.stages.after_substates.times(factor);
            // Parses and samples are read back along any edge between two cells, so their chart must have them all.
            let kept = if keep == Keep::Inside { LeastUses { split: 0.0, ..least } } else { least };
            let forest = chart.outside(least.split, progress)?.likely_forest(kept);
            if let Some(chart) = ForestChart::fill(finest, evidence, forest, progress)? {
                return Ok(Some(chart));
            }
        }
        Ok(None)
    }
}

/// By symbol, about its expected uses in a derivation, if each nonterminal's weights are scaled to sum to 1.
fn frequencies(compiled: &Compiled, rules: &FamilyRules) -> Vec<f64> {
    let binarized = &compiled.shape.binarized;
    let total = |head| compiled.weights[binarized.span(head)].iter().map(|weight| weight.approximate(0)).sum::<f64>();
    let totals: Vec<_> = (0..binarized.len()).map(|head| total(head).max(f64::MIN_POSITIVE)).collect();
    let mut frequencies = vec![0.0; binarized.len()];
    for _ in 0..DEPTH_OF_FREQUENCIES {
        let mut deeper = vec![LEAST_FREQUENCY; binarized.len()];
        deeper[binarized.start] = 1.0;
        for rule in &rules.rules {
            for member in &rule.members {
                let [head, left, right] = member.symbols.map(|symbol| symbol as usize);
                let uses = frequencies[head] * (member.weight.approximate(0) / totals[head]).min(1.0);
                deeper[left] += uses;
                deeper[right] += rule.children.1.map_or(0.0, |_| uses);
            }
        }
        frequencies = deeper;
    }
    frequencies
}
