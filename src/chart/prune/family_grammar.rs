//! The coarsest view of an annotated or latent grammar, which has one nonterminal for each family.

use std::sync::Arc;

use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::family_rules::FamilyRules;
use crate::chart::logs::Mode;
use crate::chart::mask::{Bands, BracketMask, Keep};
use crate::chart::pass::forest::{FamilyCell, ForestEdge, LeastUses, PrunedForest};
use crate::chart::pass::inside::Chart;
use crate::chart::pass::outside::Outside;
use crate::chart::semiring::{LogSums, ScaledSums, Semiring};
use crate::chart::store::rows::Stop;
use crate::data::evidence::Evidence;
use crate::error::Result;
use crate::grammar::{Item, Role};
use crate::memory;
use crate::number::Rational;
use crate::options::Options;
use crate::progress::Progress;
use crate::transform::{Binarized, Body};

pub(super) struct FamilyGrammar {
    compiled: Compiled,
    /// By rule of families.
    log_weights: Vec<f64>,
}

/// The outside weight is divided by that of the string.
struct WeighedCell {
    cell: FamilyCell,
    log_inside: f64,
    log_outside: f64,
}

impl FamilyGrammar {
    /// A family's rules are the mean of those of its members. `frequencies` are by symbol, and positive.
    /// There is none if a weight is beyond doubles, or if unit cycles become infinite.
    pub fn new(fine: &Compiled, rules: &FamilyRules, frequencies: &[f64]) -> Option<FamilyGrammar> {
        let total = |members: &Vec<usize>| members.iter().map(|&member| frequencies[member]).sum();
        let totals: Vec<f64> = rules.members.iter().map(total).collect();
        let share = |symbol: u32| frequencies[symbol as usize] / totals[rules.families[symbol as usize]];
        let mut pieces = vec![Vec::new(); totals.len()];
        let mut log_weights = Vec::new();
        for rule in &rules.rules {
            let (left, right) = rule.children;
            let body = right.map_or(Body::Unit(left as u32), |right| Body::Pair(left as u32, right as u32));
            let weights = rule.members.iter().map(|member| share(member.symbols[0]) * member.weight.approximate(0));
            let weight: f64 = weights.sum();
            pieces[rule.head].push((body, weight));
            log_weights.push(weight.ln());
        }
        for (terminal, makers) in fine.shape.lexicon.iter().enumerate() {
            let word = Body::Word(Item::new(Role::Terminal, terminal));
            for &(head, piece) in makers {
                let own = &mut pieces[rules.families[head as usize]];
                let earlier = own.pop_if(|(body, _)| *body == word).map_or(0.0, |(_, weight)| weight);
                own.push((word, earlier + share(head) * fine.weights[piece as usize].approximate(0)));
            }
        }
        let mut binarized = Binarized::empty(rules.families[fine.shape.binarized.start]);
        for own in pieces {
            for (body, weight) in own {
                binarized.push(body, Rational::from_f64(weight)?);
            }
            binarized.end_head();
        }
        let settings = Options::new().settings().ok()?;
        let compiled = Compiled::new(binarized.trimmed(), fine.shape.lexicon.len(), Mode::Total, settings).ok()?;
        compiled.weights_in::<ScaledSums>().is_some().then_some(FamilyGrammar { compiled, log_weights })
    }

    /// A string of weight 0 has none.
    pub fn likely_forest(
        &self,
        rules: &FamilyRules,
        evidence: &Evidence,
        least: LeastUses,
        progress: &Progress,
    ) -> Result<Option<PrunedForest>> {
        let (shape, tokens) = (&self.compiled.shape, evidence.len());
        let mut bands = Bands::full(shape, tokens);
        if !evidence.uncrossed.is_empty() {
            match BracketMask::new(shape, rules.is_constituent.clone(), &evidence.uncrossed, tokens) {
                Ok(brackets) => bands.brackets = Some(Arc::new(brackets)),
                // The grammar's own chart may take brackets although that of its families does not.
                Err(_) => return Ok(None),
            }
        }
        let what = || format!("the coarse chart for a string of length {tokens}");
        memory::require(bands.bytes(shape, Keep::InsideAndOutside), what)?;
        let mut likely = self
            .likely_cells::<ScaledSums>(evidence, &bands, least.cell, progress)
            .or_else(|stop| stop.or(|| self.likely_cells::<LogSums>(evidence, &bands, least.cell, progress)))?;
        likely.sort_unstable_by_key(|weighed| weighed.cell);
        let log_least = least.split.ln();
        let is_likely = |&ForestEdge { rule, head, children: [left, right] }: &ForestEdge| {
            likely[head].log_outside + self.log_weights[rule] + likely[left].log_inside + likely[right].log_inside
                > log_least
        };
        let cells: Vec<_> = likely.iter().map(|weighed| weighed.cell).collect();
        Ok((!cells.is_empty()).then(|| PrunedForest::new(rules, cells, tokens, is_likely)))
    }

    fn likely_cells<S: Semiring>(
        &self,
        evidence: &Evidence,
        bands: &Bands,
        least: f64,
        progress: &Progress,
    ) -> Result<Vec<WeighedCell>, Stop> {
        let compiled = (&*self.compiled.shape, self.compiled.weights_in::<S>().ok_or(Stop::OutOfRange)?);
        let chart = Chart::<S>::fill(compiled, evidence, bands, Keep::InsideAndOutside, progress)?;
        let mut cells = Vec::new();
        if S::logarithm(chart.total()).is_finite() {
            Outside::run(&chart, 0, progress, |outside| {
                outside.for_each_occurrence(least, |start, (family, visits)| {
                    let cell = FamilyCell { length: outside.length, start, family };
                    let log_inside = S::logarithm(chart.value(family, start, cell.length));
                    cells.push(WeighedCell { cell, log_inside, log_outside: visits.ln() - log_inside });
                });
                Ok(())
            })?;
        }
        Ok(cells)
    }
}
