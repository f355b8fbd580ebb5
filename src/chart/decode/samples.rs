//! Derivations of a string, drawn with their posterior probabilities.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::derivation::{MOST_STEPS, structure};
use super::parse::{Parse, leaf};
use super::score::Scorer;
use crate::chart::compile::edges::{Edge, Node};
use crate::chart::engine::Engine;
use crate::chart::logs::LOG_ZERO;
use crate::chart::mask::Keep;
use crate::chart::pass::filled::FilledChart;
use crate::chart::semiring::{LogSums, ScaledSums, Semiring};
use crate::chart::store::rows::Stop;
use crate::data::Example;
use crate::data::evidence::Evidence;
use crate::error::{Error, Result};
use crate::memory::{self, Growth};

/// How many derivations to draw, and what is kept of each.
#[derive(Clone, Copy)]
pub(crate) struct PosteriorDraws {
    pub count: usize,
    pub seed: u64,
    pub with_trees: bool,
}

impl Scorer {
    /// So many derivations of the example, each drawn with its share of their total weight. The same seed gives the same
    /// ones. If that total is 0 or infinite, there is one entry, which has no tree.
    ///
    /// ```
    /// use scfgkit::{Example, Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> S S [0.3] | S 'a' [0.2] | 'a' [0.5]".parse()?;
    /// let drawn = grammar.scorer(&Options::new())?.samples(&Example::string(&["a", "a"]), 700, 0)?;
    /// let flat = drawn.iter().filter(|parse| parse.tree.as_deref() == Some("(S (S a) a)")).count();
    /// assert!((350..450).contains(&flat));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn samples(&self, example: &Example, count: usize, seed: u64) -> Result<Vec<Parse>> {
        self.draw(example, self.0.evidence(example)?, PosteriorDraws { count, seed, with_trees: true })
    }

    pub(super) fn draw(
        &self,
        example: &Example,
        evidence: Option<Evidence>,
        draws: PosteriorDraws,
    ) -> Result<Vec<Parse>> {
        let Some(evidence) = evidence else { return Ok(vec![Parse::without_tree(LOG_ZERO)]) };
        draw_all::<ScaledSums>(&self.0, example, &evidence, draws)
            .or_else(|stop| stop.or(|| draw_all::<LogSums>(&self.0, example, &evidence, draws)))
    }
}

fn draw_all<S: Semiring>(
    engine: &Engine,
    example: &Example,
    evidence: &Evidence,
    draws: PosteriorDraws,
) -> Result<Vec<Parse>, Stop> {
    let chart = engine.chart::<S>(evidence, Keep::Inside)?;
    let log_total = S::logarithm(chart.total());
    if !log_total.is_finite() {
        return Ok(vec![Parse::without_tree(log_total)]);
    }
    // The name joins the seed, so that the strings of a file do not share their random numbers.
    let mixed = |seed: u64| Xoshiro256PlusPlus::seed_from_u64(seed).random::<u64>();
    let stream =
        example.id().unwrap_or_default().bytes().fold(mixed(draws.seed), |seed, byte| mixed(seed ^ u64::from(byte)));
    let what = || format!("a list of {} samples", draws.count);
    memory::require(draws.count as f64 * (size_of::<Parse>() + evidence.len()) as f64, what)?;
    let (mut parses, mut growth, mut bytes) = (Vec::new(), Growth::default(), 0);
    for index in 0..draws.count as u64 {
        engine.progress.go_on()?;
        let (mut random, mut log_p) = (Xoshiro256PlusPlus::seed_from_u64(stream.wrapping_add(index)), 0.0);
        let choose = |node| {
            let edge = draw_edge(engine, &chart, evidence, node, random.random())?;
            log_p += engine.compiled.log_weights[edge.piece] + engine.compiled.log_evidence(node, edge, evidence);
            Some(edge)
        };
        let too_large = || Error::Refused(format!("a derivation that was drawn has more than {MOST_STEPS} steps"));
        let events = engine.compiled.derive(evidence.len(), true, choose).ok_or_else(too_large)?;
        let word = |position, terminal| leaf(&engine.vocabulary, example, evidence.column(position), terminal);
        let tree = draws.with_trees.then(|| engine.labels.tree(&events, word));
        let structure = evidence.are_bases.then(|| evidence.in_columns(structure(&events)));
        bytes += size_of::<Parse>() + tree.iter().chain(&structure).map(String::capacity).sum::<usize>();
        growth.reach(bytes as f64, what)?;
        parses.push(Parse { log_p, tree, structure, detours: events.len() / 2 });
    }
    Ok(parses)
}

/// The edge at which the shares of the cell's weight add up to `drawn`. What rounding leaves over goes to the last.
fn draw_edge<S: Semiring>(
    engine: &Engine,
    chart: &FilledChart<S>,
    evidence: &Evidence,
    node: Node,
    mut drawn: f64,
) -> Option<Edge> {
    let inside = |node: Node| S::logarithm(chart.inside(node));
    let (total, mut last) = (inside(node), None);
    for (edge, weight) in engine.compiled.edges(node, evidence, &inside) {
        (last, drawn) = (Some(edge), drawn - (weight - total).exp());
        if drawn < 0.0 {
            break;
        }
    }
    last
}
