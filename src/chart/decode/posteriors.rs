//! The probability of each base pair or labelled span, given the string.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::score::Scorer;
use crate::chart::compile::closure::{Closure, substitute};
use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::shape::Sides;
use crate::chart::engine::Engine;
use crate::chart::logs::LOG_ZERO;
use crate::chart::mask::Keep;
use crate::chart::pass::filled::FilledChart;
use crate::chart::pass::outside::Outside;
use crate::chart::pass::windows::Windows;
use crate::chart::semiring::{LogSums, ScaledSums, Semiring};
use crate::chart::store::rows::Stop;
use crate::data::Example;
use crate::data::evidence::Evidence;
use crate::error::{Error, Result};
use crate::memory;
use crate::number::Round::Down;
use crate::number::{Float, Wide};

/// What [`Scorer::posteriors`] finds for one string.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Posteriors<'a> {
    /// The natural logarithm of the string's total weight. Unless it is finite, there are no entries.
    pub log_p: f64,
    /// In the order of `first`, then `last`.
    pub entries: Vec<Posterior<'a>>,
    /// For RNA, the probability that each base is in no pair.
    pub unpaired: Vec<f64>,
}

/// A base pair, or for other grammars a span with its label.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Posterior<'a> {
    /// The position of its first token, counted from 0.
    pub first: usize,
    /// The position of its last token.
    pub last: usize,
    /// The nonterminal. A base pair has none.
    pub label: Option<&'a str>,
    /// The probability that a derivation of the string has it. Where several nonterminals have the label, it is the
    /// sum for them, up to 1, and so too large if one of them stands over another.
    pub probability: f64,
}

impl Scorer {
    /// The base pairs of RNA, or else the labelled spans, whose probability is positive and at least `least`.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> S S [0.3] | S 'a' [0.2] | 'a' [0.5]".parse()?;
    /// let scorer = grammar.scorer(&Options::new())?;
    /// let span = scorer.posteriors(&["a", "a"], 0.001)?.entries[2];
    /// assert_eq!((span.first, span.last, span.label), (1, 1, Some("S")));
    /// assert!((span.probability - 3.0 / 7.0).abs() < 1e-12);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn posteriors(&self, tokens: &[impl AsRef<str>], least: f64) -> Result<Posteriors<'_>> {
        self.posteriors_of(&Example::string(tokens), least)
    }

    /// The same for an example, with all its evidence. Its own tree or structure is not used.
    pub fn posteriors_of(&self, example: &Example, least: f64) -> Result<Posteriors<'_>> {
        require_probability(least)?;
        match self.0.evidence(example)? {
            Some(evidence) => self.posteriors_given(&evidence, least),
            None => Ok(Posteriors { log_p: LOG_ZERO, ..Posteriors::default() }),
        }
    }

    pub(crate) fn posteriors_given(&self, evidence: &Evidence, least: f64) -> Result<Posteriors<'_>> {
        let least = least.max(f64::MIN_POSITIVE);
        find::<ScaledSums>(&self.0, evidence, least)
            .or_else(|stop| stop.or(|| find::<LogSums>(&self.0, evidence, least)))
    }
}

pub(crate) fn require_probability(least: f64) -> Result<()> {
    let refusal = || Error::Refused(format!("the least probability must be from 0 to 1, not {least}"));
    (0.0..=1.0).contains(&least).then_some(()).ok_or_else(refusal)
}

fn find<'a, S: Semiring>(engine: &'a Engine, evidence: &Evidence, least: f64) -> Result<Posteriors<'a>, Stop> {
    if let Some(windows) = engine.windows::<S>(evidence) {
        return pairs_in_windows::<S>(&windows, evidence, least);
    }
    let chart = engine.chart::<S>(evidence, Keep::InsideAndOutside)?;
    let mut found = Posteriors { log_p: S::logarithm(chart.total()), ..Posteriors::default() };
    if !found.log_p.is_finite() {
        return Ok(found);
    }
    let FilledChart::Rows(chart) = chart else { return spans_in_forest(engine, &chart, found, evidence.len(), least) };
    found.unpaired.resize(if evidence.are_bases { evidence.width() } else { 0 }, 1.0);
    let (mut sums, mut checked) = (Vec::new(), 0);
    Outside::run(&chart, 0, &engine.progress, |outside| {
        let starts = outside.chart.starts[outside.length].clone();
        sums.clear();
        sums.resize(starts.len(), 0.0);
        if evidence.are_bases {
            add_pairs(outside, &mut sums);
            found.add_pairs(evidence, (starts.start as usize, outside.length), &sums, least);
        } else {
            add_spans(engine, outside, least, &mut sums, &mut found.entries)?;
        }
        Ok(found.require_room(&mut checked)?)
    })?;
    Ok(found.sorted(evidence.width()))
}

fn spans_in_forest<'a, S: Semiring>(
    engine: &'a Engine,
    chart: &FilledChart<S>,
    mut found: Posteriors<'a>,
    tokens: usize,
    least: f64,
) -> Result<Posteriors<'a>, Stop> {
    let (last_visits, mut checked) = (engine.compiled.last_visits(), 0);
    chart.for_each_span(0.0, &engine.progress, &mut |(first, length), occurrences| {
        let mut by_label = BTreeMap::<usize, f64>::new();
        for (head, visits) in occurrences {
            if let Some(label) = engine.labels.place(head) {
                *by_label.entry(label).or_default() += visits * last_visits[head].approximate(0);
            }
        }
        for (label, sum) in by_label.into_iter().rev().filter(|&(_, sum)| sum >= least) {
            let label = Some(engine.labels.names[label].as_str());
            found.entries.push(Posterior { first, last: first + length - 1, label, probability: sum.min(1.0) });
        }
        Ok(found.require_room(&mut checked)?)
    })?;
    Ok(found.sorted(tokens))
}

/// A pair gets shares from two windows at most: that which owns its start, and the one before.
fn pairs_in_windows<S: Semiring>(
    windows: &Windows,
    evidence: &Evidence,
    least: f64,
) -> Result<Posteriors<'static>, Stop> {
    let mut found = Posteriors { unpaired: vec![1.0; evidence.width()], ..Posteriors::default() };
    // By length, the shares of the starts that the next window owns.
    let (mut carried, mut checked) = (HashMap::<usize, Vec<f64>>::default(), 0);
    let total = windows.run::<S>(|outside, owned| {
        let (length, starts) = (outside.length, &outside.chart.starts[outside.length]);
        let (mut shares, mut sums) = (vec![0.0; starts.len()], carried.remove(&length).unwrap_or_default());
        add_pairs(outside, &mut shares);
        let (first, end) = (owned.start as usize, owned.end as usize);
        sums.resize(sums.len().max((starts.end as usize).saturating_sub(first)), 0.0);
        starts.clone().zip(shares).for_each(|(start, share)| sums[start as usize - first] += share);
        carried.insert(length, sums.split_off(sums.len().min(end - first)));
        found.add_pairs(evidence, (first, length), &sums, least);
        Ok(found.require_room(&mut checked)?)
    })?;
    let log_p = S::logarithm(total);
    Ok(Posteriors { log_p, ..if log_p.is_finite() { found.sorted(evidence.width()) } else { Posteriors::default() } })
}

impl Posteriors<'_> {
    /// Takes the probabilities of the pairs of one length, from the start `first` on.
    fn add_pairs(&mut self, evidence: &Evidence, (first, length): (usize, usize), sums: &[f64], least: f64) {
        for (&sum, start) in sums.iter().zip(first..).filter(|(sum, _)| **sum > 0.0) {
            let (first, last) = (evidence.column(start), evidence.column(start + length - 1));
            self.unpaired[first] -= sum;
            self.unpaired[last] -= sum;
            self.entries.extend((sum >= least).then_some(Posterior {
                first,
                last,
                label: None,
                probability: sum.min(1.0),
            }));
        }
    }

    /// `checked` is the capacity at the last call.
    fn require_room(&self, checked: &mut usize) -> Result<()> {
        match self.entries.capacity() > std::mem::replace(checked, self.entries.capacity()) {
            true => memory::require((2 * *checked * size_of::<Posterior>()) as f64, || "the list of posteriors".into()),
            false => Ok(()),
        }
    }

    fn sorted(mut self, tokens: usize) -> Self {
        self.entries = by_start(&self.entries, tokens);
        self.unpaired.iter_mut().for_each(|unpaired| *unpaired = unpaired.max(0.0));
        self
    }
}

/// Sorts the entries by their starts, by counting. The longest of each start were found first, and end up last.
fn by_start<'a>(entries: &[Posterior<'a>], tokens: usize) -> Vec<Posterior<'a>> {
    let (mut ends, mut sorted) = (vec![0; tokens], entries.to_vec());
    entries.iter().for_each(|entry| ends[entry.first] += 1);
    (1..tokens).for_each(|start| ends[start] += ends[start - 1]);
    for entry in entries {
        ends[entry.first] -= 1;
        sorted[ends[entry.first]] = *entry;
    }
    sorted
}

/// Adds the probability of each pair of this length, from the first start that has a cell.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn add_pairs<S: Semiring>(outside: &Outside<'_, S>, sums: &mut [f64]) {
    let (shape, length) = (outside.chart.shape, outside.length);
    let first = outside.chart.starts[length].start as usize;
    for &head in &outside.heads {
        for place in shape.edges[head].emissions.clone().filter(|&place| shape.emissions[place].sides == Sides::Paired)
        {
            let Some(parent) = outside.row(head) else { continue };
            for term in outside.chart.emitted(place, length, &outside.bases) {
                outside.for_each_emitted_share(parent, term, |start, _, share| sums[start - first] += share);
            }
        }
    }
}

fn add_spans<'a, S: Semiring>(
    engine: &'a Engine,
    outside: &Outside<S>,
    least: f64,
    sums: &mut [f64],
    entries: &mut Vec<Posterior<'a>>,
) -> Result<(), Stop> {
    let (chart, length, last_visits) = (outside.chart, outside.length, engine.compiled.last_visits());
    let mut labelled: Vec<_> =
        outside.heads.iter().filter_map(|&head| Some((engine.labels.place(head)?, head))).collect();
    labelled.sort_unstable();
    for same in labelled.chunk_by(|a, b| a.0 == b.0).rev() {
        sums.fill(0.0);
        for &(_, head) in same {
            if let Some((parent, inside)) = outside.row(head).zip(chart.cells.row(head, length)) {
                let weight = S::weight(last_visits[head]).ok_or(Stop::OutOfRange)?;
                let (first, shares) = outside.shares(weight, parent, inside);
                sums[first..].iter_mut().zip(shares).for_each(|(sum, share)| *sum += share);
            }
        }
        let label = Some(engine.labels.names[same[0].0].as_str());
        for (first, &sum) in sums.iter().enumerate().filter(|(_, sum)| **sum >= least) {
            entries.push(Posterior { first, last: first + length - 1, label, probability: sum.min(1.0) });
        }
    }
    Ok(())
}

impl Compiled {
    /// A unit cycle can put a nonterminal over one span several times, and outside times inside weight counts them all.
    /// By nonterminal, this is the factor that turns such an expected number into the probability of at least one.
    pub(super) fn last_visits(&self) -> &[Wide] {
        self.last_visits.get_or_init(|| {
            let mut shares = vec![Wide::ONE; self.shape.len()];
            for (members, closure) in self.shape.groups.members.iter().zip(&self.closures.by_group) {
                let Closure::Solve(substitutions) = closure else { continue };
                for (place, &head) in members.iter().enumerate() {
                    let mut visits = vec![Wide::ZERO; members.len()];
                    visits[place] = Wide::ONE;
                    substitute(substitutions, &mut visits);
                    shares[head] = Wide::ONE.div(visits[place], Down);
                }
            }
            shares
        })
    }
}
