//! The tree of maximum expected accuracy: the best unary chain over each span, and then the best spans.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::chains::{ChainTop, SpanWeights, UnaryChains};
use super::nesting::{Interval, best_nesting};
use crate::chart::compile::edges::Node;
use crate::chart::decode::derivation::Event;
use crate::chart::decode::parse::Parse;
use crate::chart::engine::Engine;
use crate::chart::mask::Keep;
use crate::chart::semiring::Semiring;
use crate::chart::store::rows::Stop;
use crate::data::evidence::Evidence;
use crate::data::labels::Labels;
use crate::grammar::{Item, Role};

/// What a bracket earns for its label. The rest is for its span, so a phrase stays if only its label is in doubt.
const SHARE_OF_LABEL: f64 = 0.5;
/// A word gets a tag, whatever γ is, if having any is likelier than this.
const TAGGED: f64 = 0.5;
/// A chain's own probability counts so little that it only decides between orders of the same labels.
const TIE_BREAK: f64 = 1e-10;

/// Which brackets are worth predicting.
#[derive(Clone, Copy)]
pub(super) struct Thresholds {
    /// A bracket gains if its expected accuracy is higher.
    pub accuracy: f64,
    /// Less likely nonterminals and chains are not considered.
    pub negligible: f64,
}

/// The best chain over a span.
struct Phrase {
    interval: Interval,
    /// A nonterminal for each label, from the top down.
    heads: Vec<usize>,
}

pub(super) fn best_tree<S: Semiring>(
    engine: &Engine,
    evidence: &Evidence,
    tokens: &[impl AsRef<str>],
    thresholds: Thresholds,
) -> Result<Parse, Stop> {
    let chart = engine.chart::<S>(evidence, Keep::InsideAndOutside)?;
    let parse = Parse::without_tree(S::logarithm(chart.total()));
    if !parse.log_p.is_finite() {
        return Ok(parse);
    }
    let (labels, mut phrases) = (engine.labels.of_treebank(), Vec::new());
    let unit_edges = &engine.compiled.weights_in::<S>().ok_or(Stop::OutOfRange)?.unit_edges;
    chart.for_each_span(thresholds.negligible, &engine.progress, &mut |(start, length), occurrences| {
        let labelled = occurrences.iter().filter(|(head, _)| labels.place(*head).is_some());
        let brackets: f64 = labelled.map(|(_, visits)| visits).sum();
        let crosses_nothing = length == 1 || length == tokens.len();
        if !crosses_nothing && brackets <= thresholds.accuracy {
            return Ok(());
        }
        engine.progress.go_on()?;
        let inside = |head: usize| chart.inside(Node { head, at: start, length });
        let over_span = SpanWeights { unit_edges, inside: &inside, is_whole_string: length == tokens.len() };
        let tops = UnaryChains::new::<S>(&engine.compiled, labels, over_span, occurrences).tops(thresholds.negligible);
        if let Some((gain, heads)) = best_chain(&tops, labels, thresholds) {
            let has_any: f64 = tops.iter().filter(|top| top.depth == 0).map(|top| top.as_top).sum();
            // Such a span has no rival, so any positive gain keeps it.
            let gain = if crosses_nothing && has_any > TAGGED { 1.0 } else { gain };
            let span = start..start + length;
            let interval = Interval { inner: span.clone(), span, gain };
            phrases.extend((gain > 0.0).then_some(Phrase { interval, heads }));
        }
        Ok(())
    })?;
    let events = events(phrases, engine.compiled.shape.binarized.start, tokens.len());
    Ok(Parse { tree: Some(labels.tree(&events, |position, _| tokens[position].as_ref())), ..parse })
}

/// Of the chains that derivations have, the one whose brackets gain most, with that gain.
fn best_chain(tops: &[ChainTop], labels: &Labels, thresholds: Thresholds) -> Option<(f64, Vec<usize>)> {
    // The k-th bracket has the right span if the true chain has k brackets, and the k-th NP is right if it has k NPs.
    let label = |top: &ChainTop| (labels.place(top.head), top.repeats);
    let (mut by_depth, mut by_label) = (HashMap::<_, f64>::default(), HashMap::<_, f64>::default());
    for top in tops {
        *by_depth.entry(top.depth).or_default() += top.as_top;
        *by_label.entry(label(top)).or_default() += top.as_top;
    }
    let mut gains = Vec::<f64>::with_capacity(tops.len());
    for top in tops {
        let accuracy = SHARE_OF_LABEL * by_label[&label(top)] + (1.0 - SHARE_OF_LABEL) * by_depth[&top.depth];
        gains.push(top.above.map_or(0.0, |above| gains[above]) + accuracy - thresholds.accuracy);
    }
    let worth = |place: usize| gains[place] + TIE_BREAK * tops[place].as_whole;
    let wholes = (0..tops.len()).filter(|&place| tops[place].as_whole > thresholds.negligible);
    let best = wholes.reduce(|best, place| if worth(place) > worth(best) { place } else { best })?;
    let upwards = std::iter::successors(Some(best), |&place| tops[place].above);
    let mut heads: Vec<_> = upwards.map(|place| tops[place].head).collect();
    heads.reverse();
    Some((gains[best], heads))
}

/// The tree of the phrases that do not cross and gain most.
fn events(mut phrases: Vec<Phrase>, root: usize, length: usize) -> Vec<Event> {
    phrases.sort_by_key(|Phrase { interval, .. }| (interval.span.start, Reverse(interval.span.end)));
    let (intervals, chains): (Vec<_>, Vec<_>) = phrases.into_iter().map(|one| (one.interval, one.heads)).unzip();
    let mut chosen = best_nesting(&intervals, length);
    chosen.sort_unstable();
    let (mut events, mut chosen, mut ends) =
        (vec![Event::Open(root as u32)], chosen.into_iter().peekable(), Vec::new());
    for position in 0..length {
        while let Some(place) = chosen.next_if(|&place| intervals[place].span.start == position) {
            let span = &intervals[place].span;
            // The chain over the whole string begins with the root, which is open already.
            for &head in &chains[place][usize::from(span.len() == length)..] {
                events.push(Event::Open(head as u32));
                ends.push(span.end);
            }
        }
        events.push(Event::Leaf(Item::new(Role::Terminal, 0)));
        events.extend(std::iter::from_fn(|| ends.pop_if(|end| *end == position + 1)).map(|_| Event::Close));
    }
    events.push(Event::Close);
    events
}
