//! The structure or tree of maximum expected accuracy.

use std::cmp::Reverse;
use std::ops::Range;

use super::derivation::Event;
use super::parse::Parse;
use super::posteriors::{Posterior, Posteriors};
use super::score::Scorer;
use crate::error::{Error, Result};
use crate::grammar::{Item, Role};

/// With 1, too few base pairs are predicted.
const GAMMA_FOR_PAIRS: f64 = 4.0;
/// Keeps spans above 1/3, which is the best threshold for an F near 2/3.
const GAMMA_FOR_SPANS: f64 = 2.0;
/// A pair or span that could add less than this to the expected accuracy is not considered.
const NEGLIGIBLE_GAIN: f64 = 1e-6;
/// A word gets its likeliest tag if having any tag is likelier than this.
const TAGGED: f64 = 0.5;

pub(crate) fn require_gamma(gamma: Option<f64>) -> Result<()> {
    match gamma {
        Some(gamma) if !(gamma > 0.0 && gamma.is_finite()) => {
            Err(Error::Refused(format!("gamma must be a positive number, not {gamma}")))
        }
        _ => Ok(()),
    }
}

impl Scorer {
    /// The structure or tree of maximum expected accuracy. It need not be one that the grammar derives,
    /// so `log_p` is the string's total weight.
    ///
    /// A structure maximises Σ 2γ · P(pair) + Σ P(unpaired base), with γ = 4 by default. A tree maximises
    /// Σ γ · P(span) − (1 − P(span)), with γ = 2, and has the likeliest tag over each word.
    pub fn mea(&self, tokens: &[impl AsRef<str>], gamma: Option<f64>) -> Result<Parse> {
        require_gamma(gamma)?;
        let is_rna = self.0.vocabulary.is_rna;
        let gamma = gamma.unwrap_or(if is_rna { GAMMA_FOR_PAIRS } else { GAMMA_FOR_SPANS });
        let posteriors = self.posteriors(tokens, NEGLIGIBLE_GAIN / gamma.max(1.0))?;
        let parse = Parse::without_tree(posteriors.log_p);
        Ok(match is_rna {
            _ if !parse.log_p.is_finite() => parse,
            true => Parse { structure: Some(structure(&posteriors, gamma)), ..parse },
            false => {
                let events = self.tree_events(&posteriors.entries, tokens.len(), gamma);
                Parse { tree: Some(self.0.labels.tree(&events, |position, _| tokens[position].as_ref())), ..parse }
            }
        })
    }

    fn tree_events(&self, entries: &[Posterior], length: usize, gamma: f64) -> Vec<Event> {
        let (shape, labels) = (&self.0.compiled.shape, &self.0.labels);
        let (start, symbol) = (shape.binarized.start, |entry: &Posterior| entry.symbol.0 as usize);
        let is_root = |entry: &Posterior| {
            entry.last + 1 - entry.first == length && labels.place(symbol(entry)) == labels.place(start)
        };
        let is_tag: Vec<_> =
            (0..shape.len()).map(|head| shape.longest[head] == 1 && shape.edges[head].unit_edges.is_empty()).collect();
        let gain = |entry: &Posterior| (gamma + 1.0) * entry.probability - 1.0;
        let (mut stacks, mut intervals, mut tags) = (Vec::new(), Vec::new(), vec![None; length]);
        for same in entries.chunk_by(|a, b| (a.first, a.last) == (b.first, b.last)) {
            let (own_tags, mut phrases): (Vec<&Posterior>, Vec<_>) =
                same.iter().filter(|entry| !is_root(entry)).partition(|entry| is_tag[symbol(entry)]);
            if own_tags.iter().map(|tag| tag.probability).sum::<f64>() > TAGGED {
                tags[same[0].first] = own_tags.into_iter().max_by(|a, b| a.probability.total_cmp(&b.probability));
            }
            phrases.retain(|entry| gain(entry) > 0.0);
            // Within a unit cycle, the label above has the smaller inside weight.
            let group = |entry: &Posterior| Reverse(shape.groups.labels[symbol(entry)]);
            phrases.sort_by(|a, b| group(a).cmp(&group(b)).then(a.symbol.1.total_cmp(&b.symbol.1)));
            if !phrases.is_empty() {
                let (span, gain) = (same[0].first..same[0].last + 1, phrases.iter().copied().map(gain).sum());
                intervals.push(Interval { inner: span.clone(), span, gain });
                stacks.push(phrases);
            }
        }
        let mut chosen = best_nesting(&intervals, length);
        chosen.sort_by_key(|&place| (intervals[place].span.start, Reverse(intervals[place].span.end)));
        let (mut events, mut chosen, mut ends) =
            (vec![Event::Open(start as u32)], chosen.into_iter().peekable(), Vec::new());
        for (position, tag) in tags.into_iter().enumerate() {
            let opening = std::iter::from_fn(|| chosen.next_if(|&place| intervals[place].span.start == position));
            for entry in opening.flat_map(|place| stacks[place].iter().copied()).chain(tag) {
                events.push(Event::Open(entry.symbol.0));
                ends.push(entry.last);
            }
            events.push(Event::Leaf(Item::new(Role::Terminal, 0)));
            events.extend(std::iter::from_fn(|| ends.pop_if(|last| *last == position)).map(|_| Event::Close));
        }
        events.push(Event::Close);
        events
    }
}

fn structure(Posteriors { entries, unpaired, .. }: &Posteriors, gamma: f64) -> String {
    let interval = |&Posterior { first, last, probability, .. }: &Posterior| Interval {
        span: first..last + 1,
        inner: first + 1..last,
        // A pair gains 2γ · P(pair) and loses its two unpaired bases. That is divided by 2γ, so that no γ overflows.
        gain: probability - (unpaired[first] + unpaired[last]) / 2.0 / gamma,
    };
    let intervals: Vec<_> = entries.iter().map(interval).filter(|interval| interval.gain > 0.0).collect();
    let mut marks = vec!['.'; unpaired.len()];
    for Interval { span, .. } in best_nesting(&intervals, unpaired.len()).into_iter().map(|place| &intervals[place]) {
        (marks[span.start], marks[span.end - 1]) = ('(', ')');
    }
    marks.into_iter().collect()
}

struct Interval {
    span: Range<usize>,
    /// Where other intervals may lie within it.
    inner: Range<usize>,
    gain: f64,
}

/// The places of intervals that do not cross and have the greatest gain. They are sorted by their starts.
fn best_nesting(intervals: &[Interval], length: usize) -> Vec<usize> {
    // The best choice of intervals that lie side by side within a range, and its worth. `worth` includes what is
    // nested in each interval. `parent` is the interval around the range, which must not be chosen again.
    let side_by_side = |range: &Range<usize>, parent: Option<usize>, worth: &[f64]| {
        let from = |position: usize| intervals.partition_point(|interval| interval.span.start < position);
        let (mut best, mut firsts) = (vec![0.0; range.len() + 1], vec![None; range.len() + 1]);
        let mut places = (from(range.start)..from(range.end)).rev().peekable();
        for offset in (0..range.len()).rev() {
            (best[offset], firsts[offset]) = (best[offset + 1], firsts[offset + 1]);
            while let Some(place) = places.next_if(|&place| intervals[place].span.start == range.start + offset) {
                if let Some(rest) = best.get(intervals[place].span.end - range.start).filter(|_| Some(place) != parent)
                    && worth[place] + rest > best[offset]
                {
                    (best[offset], firsts[offset]) = (worth[place] + rest, Some(place));
                }
            }
        }
        let chosen = std::iter::successors(firsts[0], |&place| firsts[intervals[place].span.end - range.start]);
        (best[0], chosen.collect::<Vec<_>>())
    };
    let (mut shortest_first, mut worth): (Vec<_>, _) = ((0..intervals.len()).collect(), vec![0.0; intervals.len()]);
    shortest_first.sort_by_key(|&place| intervals[place].span.len());
    for place in shortest_first {
        worth[place] = intervals[place].gain + side_by_side(&intervals[place].inner, Some(place), &worth).0;
    }
    let (mut chosen, mut pending) = (Vec::new(), side_by_side(&(0..length), None, &worth).1);
    while let Some(place) = pending.pop() {
        chosen.push(place);
        pending.extend(side_by_side(&intervals[place].inner, Some(place), &worth).1);
    }
    chosen
}
