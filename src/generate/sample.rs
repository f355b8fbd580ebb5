//! Random strings from the derivations that end, freely or within a range of lengths.

use std::cmp::Ordering;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::distribution::{Distribution, Scope};
use crate::chart::{Compiled, Event, LengthTable, LogLengthTable, MOST_STEPS, Mode, Node, leaves, structure};
use crate::data::labels::Labels;
use crate::error::{Error, Result, listed};
use crate::grammar::{BASE_LETTERS, Grammar, Item, Role, Rule};
use crate::linalg::Sparsity;
use crate::number::ESTIMATE_DIGITS;
use crate::number::{Float, Rational, Word};
use crate::options::Options;
use crate::progress::Progress;
use crate::remedy::{Setting, Task};
use crate::solve::Settings;
use crate::transform::{Binarized, Masses};

/// A critical grammar's lengths have no mean, so they need a lower cap.
const CRITICAL_CAP: usize = 100_000;
const USUAL_CAP: usize = 10_000_000;
/// Drawing one sample ends after this much work on draws that passed the cap.
const MOST_WASTED_STEPS: usize = 100_000_000;
const LEAST_DRAWS: usize = 8;
/// What a draw costs before its first step.
const STEPS_TO_BEGIN: usize = 100;
/// The steps that a draw may take for each token of the cap on length.
const STEPS_PER_TOKEN: usize = 10;
/// The note on Z gives this many digits, and a refusal this many other lengths.
const NOTED_DIGITS: usize = 6;
const NOTED_LENGTHS: usize = 3;
/// A Z outside this range gets a note.
static NEAR_ONE: [Rational; 2] = [Rational::decimal(999, -3), Rational::decimal(1001, -3)];

/// What [`Grammar::sampler`] draws.
#[derive(Clone, Debug, Default)]
pub struct SampleOptions {
    pub(crate) seed: u64,
    pub(crate) lengths: Option<RangeInclusive<usize>>,
    pub(crate) max_length: Option<usize>,
    pub(crate) trees: bool,
}

impl SampleOptions {
    /// Strings of any length, without trees, from the seed 0.
    pub fn new() -> SampleOptions {
        SampleOptions::default()
    }

    /// The same seed gives the same samples.
    pub fn seed(self, seed: u64) -> SampleOptions {
        SampleOptions { seed, ..self }
    }

    /// Draws from the strings of exactly this length.
    pub fn length(self, length: usize) -> SampleOptions {
        self.lengths(length..=length)
    }

    /// Draws from the strings whose lengths are in this range, in proportion to their weight.
    pub fn lengths(self, lengths: RangeInclusive<usize>) -> SampleOptions {
        SampleOptions { lengths: Some(lengths), ..self }
    }

    /// Draws again when a string grows longer. The default is 100,000 for a critical grammar, and else 10,000,000.
    pub fn max_length(self, max_length: usize) -> SampleOptions {
        SampleOptions { max_length: Some(max_length), ..self }
    }

    /// Also gives each string's tree.
    pub fn trees(self, trees: bool) -> SampleOptions {
        SampleOptions { trees, ..self }
    }
}

/// One random string.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample<'a> {
    /// Its terminals. Bases are capitals.
    pub tokens: Vec<&'a str>,
    /// The bracketed tree, if trees were asked for.
    pub tree: Option<String>,
    /// For RNA, the dot-bracket structure.
    pub structure: Option<String>,
    /// How many draws before it passed the cap on length.
    pub redraws: usize,
}

enum SamplingMethod {
    Free {
        /// By rule, the probability of it and the rules before it of the same head.
        cumulative: Vec<f64>,
        yields_terminal: Vec<bool>,
        cap: usize,
        is_critical: bool,
    },
    ByLength {
        compiled: Box<Compiled>,
        table: LogLengthTable,
        /// Each length that can be drawn, with the probability of it and the shorter ones.
        lengths: Vec<(usize, f64)>,
    },
}

/// Why a draw was given up.
enum Overflow {
    /// It passed the cap on length after so many steps.
    Length(usize),
    Steps,
}

/// Draws strings by number. It can be shared between threads.
pub struct Sampler<'a> {
    grammar: &'a Grammar,
    method: SamplingMethod,
    labels: Option<Arc<Labels>>,
    seed: u64,
    pub(super) progress: Progress,
    notes: Vec<String>,
}

impl fmt::Debug for Sampler<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Sampler").field("seed", &self.seed).field("notes", &self.notes).finish_non_exhaustive()
    }
}

impl Grammar {
    /// Prepares to draw strings with probability weight / Z.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options, SampleOptions};
    ///
    /// let grammar: Grammar = "B -> B B B [0.9] | 'x' [0.1]".parse()?;
    /// let sampler = grammar.sampler(&SampleOptions::new().length(5), &Options::new())?;
    /// assert_eq!(sampler.sample(0)?.tokens, ["x"; 5]);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn sampler(&self, sampling: &SampleOptions, options: &Options) -> Result<Sampler<'_>> {
        let settings = options.settings()?;
        let progress = settings.progress.clone();
        let mut distribution = Distribution::new(self, settings.clone(), Scope::Start, None)?;
        // Fewer digits may be asked for to get past a hard grammar, but they must not bias an easy one.
        distribution.sharpen(ESTIMATE_DIGITS)?;
        let (fixed, start) = (&distribution.fixed, distribution.slot(self.start));
        let mut notes = Vec::new();
        let is_beyond = |bound: &Rational, side| fixed.compare(start, bound) == Some(side);
        if is_beyond(&NEAR_ONE[0], Ordering::Less) || is_beyond(&NEAR_ONE[1], Ordering::Greater) {
            notes.push(format!(
                "Z is {}, not 1; drawing from the terminating derivations, in proportion to their weight",
                fixed.decimal(start, NOTED_DIGITS.min(fixed.digits()), None)
            ));
        }
        let method = if let Some(lengths) = &sampling.lengths {
            method_by_length(self, lengths.clone(), settings)?
        } else {
            let is_critical = distribution.has_critical();
            let cap = sampling.max_length.unwrap_or(if is_critical { CRITICAL_CAP } else { USUAL_CAP });
            notes.extend(is_critical.then(|| format!("the grammar is critical, so a draw past the cap of {cap} tokens or {MOST_STEPS} steps is made again; {} sets the cap", Setting::MaxLength)));
            free_method(&distribution, cap, sampling.trees)
        };
        Ok(Sampler {
            grammar: self,
            method,
            labels: sampling.trees.then(|| Labels::new(self).into()),
            seed: sampling.seed,
            progress,
            notes,
        })
    }
}

fn method_by_length(grammar: &Grammar, wanted: RangeInclusive<usize>, settings: Settings) -> Result<SamplingMethod> {
    let (least, most) = (*wanted.start(), *wanted.end());
    if least > most {
        return Err(Error::Refused(format!("the lengths from {least} to {most} are none; put the smaller first")));
    }
    let binarized = Binarized::for_charts(grammar);
    let table = LengthTable::new(&binarized, most, settings.clone())?.into_logarithms();
    let log_weight = |length: usize| table.get(grammar.start, length);
    let mut lengths: Vec<_> =
        wanted.map(|length| (length, log_weight(length))).filter(|pair| pair.1.is_finite()).collect();
    let Some(largest) = lengths.iter().map(|pair| pair.1).reduce(f64::max) else {
        let shorter = (0..least).rev().filter(|&other| log_weight(other).is_finite()).take(NOTED_LENGTHS);
        let way_out = match shorter.map(|other| other.to_string()).collect::<Vec<_>>() {
            shorter if shorter.is_empty() => "all are longer".into(),
            shorter => format!("shorter lengths include {}", listed(shorter.iter(), NOTED_LENGTHS)),
        };
        let wanted = if least == most { format!("length {least}") } else { format!("a length from {least} to {most}") };
        let cause = format!("no string has {wanted}: {way_out}");
        return Err(Error::NoAnswer(format!("{cause}; {} lists the lengths that occur", Task::Lengths)));
    };
    let mut total = 0.0;
    for (_, entry) in &mut lengths {
        total += (*entry - largest).exp();
        *entry = total;
    }
    lengths.iter_mut().for_each(|(_, so_far)| *so_far /= total);
    let compiled = Compiled::new(binarized, grammar.terminals.len(), Mode::Total, settings)?.into();
    Ok(SamplingMethod::ByLength { compiled, table, lengths })
}

fn free_method(distribution: &Distribution, cap: usize, with_trees: bool) -> SamplingMethod {
    let (grammar, mut probabilities) = (distribution.grammar, distribution.probabilities(Word));
    // Only a tree shows how often a symbol became itself.
    let is_loop = |rule: &Rule| !with_trees && rule.items() == [Item::new(Role::Nonterminal, rule.head)];
    grammar.rules().filter(is_loop).for_each(|rule| probabilities[rule.index] = Float::ZERO);
    let (mut cumulative, mut uses, mut has_terminal) =
        (Vec::with_capacity(probabilities.len()), Sparsity::with_capacity(0, 0), Vec::new());
    for head in 0..grammar.nonterminals.len() {
        let shares = &probabilities[grammar.rule_span(head)];
        let largest = shares.iter().copied().max().unwrap_or(Float::ONE);
        let shares = shares.iter().map(|share| share.ratio(largest, 0));
        let (total, mut so_far) = (shares.clone().sum::<f64>(), 0.0);
        cumulative.extend(shares.map(|share| {
            so_far += share;
            so_far / total
        }));
        let mut live = grammar.rules_of(head).filter(|rule| !probabilities[rule.index].is_zero());
        uses.columns.extend(live.clone().flat_map(|rule| rule.children()).map(|child| child as u32));
        uses.end_row();
        has_terminal.push(live.any(|rule| rule.terminal_count() > 0));
    }
    SamplingMethod::Free {
        cumulative,
        yields_terminal: uses.with_ancestors(has_terminal),
        cap,
        is_critical: distribution.has_critical(),
    }
}

impl<'a> Sampler<'a> {
    /// What the user should know about the distribution.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Gives trees the treebank's labels, without substates or binarisation.
    pub(crate) fn in_treebank_labels(self) -> Sampler<'a> {
        Sampler { labels: self.labels.as_ref().map(|labels| labels.of_treebank().clone()), ..self }
    }

    /// Sample number `index` of this seed. Different numbers give independent samples.
    pub fn sample(&self, index: u64) -> Result<Sample<'a>> {
        let stream = Xoshiro256PlusPlus::seed_from_u64(self.seed).random::<u64>();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(stream.wrapping_add(index));
        let (mut redraws, mut wasted) = (0, 0);
        let events = loop {
            self.progress.go_on()?;
            match self.draw(&mut random) {
                Ok(events) => break events,
                Err(Overflow::Length(steps)) if wasted < MOST_WASTED_STEPS || redraws < LEAST_DRAWS => {
                    (redraws, wasted) = (redraws + 1, wasted + steps + STEPS_TO_BEGIN)
                }
                Err(Overflow::Length(_)) => {
                    return Err(Error::NoAnswer(format!(
                        "{redraws} draws in a row passed the cap on length; raise {}, or shorten the strings with {}",
                        Setting::MaxLength,
                        Task::Normalize.with(Setting::MeanLength.number("L"))
                    )));
                }
                // Drawing again would favour some strings of the same length over others.
                Err(Overflow::Steps) => {
                    let way_out =
                        format!("{} writes a grammar with the same strings and without such rules", Task::Cnf);
                    return Err(Error::Refused(format!(
                        "a derivation is past the limit of {MOST_STEPS} steps, most of them in empty or unit rules; {way_out}"
                    )));
                }
            }
        };
        let grammar = self.grammar;
        let word = |item: Item| {
            if grammar.is_rna() { BASE_LETTERS[item.index()] } else { grammar.terminals.get(item.index()) }
        };
        Ok(Sample {
            tokens: leaves(&events).map(word).collect(),
            tree: self.labels.as_ref().map(|labels| labels.tree(&events, |_, item| word(item))),
            structure: grammar.is_rna().then(|| structure(&events)),
            redraws,
        })
    }

    fn draw(&self, random: &mut Xoshiro256PlusPlus) -> Result<Vec<Event>, Overflow> {
        let with_trees = self.labels.is_some();
        let (cumulative, yields_terminal, cap, is_critical) = match &self.method {
            SamplingMethod::Free { cumulative, yields_terminal, cap, is_critical } => {
                (cumulative, yields_terminal, *cap, *is_critical)
            }
            SamplingMethod::ByLength { compiled, table, lengths } => {
                // A single length takes no random number, so a seed gives the strings that it always gave.
                let drawn: f64 = if lengths.len() > 1 { random.random() } else { 0.0 };
                let (length, _) = lengths[lengths.partition_point(|&(_, so_far)| so_far <= drawn)];
                let value =
                    |item: Item, part: Node| item.nonterminal().map_or(0.0, |head| table.get(head, part.length));
                let choose = |node: Node| {
                    let (total, mut left, mut last) = (table.get(node.head, node.length), random.random::<f64>(), None);
                    compiled.choices(node, &value).any(|(choice, weight)| {
                        (left, last) = (left - (weight - total).exp(), Some(choice));
                        left < 0.0
                    });
                    last
                };
                return compiled.derive(length, with_trees, choose).ok_or(Overflow::Steps);
            }
        };
        let (mut events, mut length) = (Vec::with_capacity(256), 0);
        let mut pending = vec![Some(Item::new(Role::Nonterminal, self.grammar.start))];
        for steps in 0..MOST_STEPS.max(cap.saturating_mul(STEPS_PER_TOKEN)) {
            match pending.pop() {
                None => return Ok(events),
                Some(None) => events.push(Event::Close),
                Some(Some(item)) if item.terminal().is_some() => {
                    length += 1;
                    if length > cap {
                        return Err(Overflow::Length(steps));
                    }
                    events.push(Event::Leaf(item));
                }
                Some(Some(item)) if with_trees || yields_terminal[item.index()] => {
                    let (head, span) = (item.index(), self.grammar.rule_span(item.index()));
                    let drawn: f64 = random.random();
                    let rule = span.start + cumulative[span].partition_point(|&so_far| so_far <= drawn);
                    if with_trees {
                        events.push(Event::Open(head as u32));
                        pending.push(None);
                    }
                    pending.extend(self.grammar.rule(head, rule).items().iter().rev().copied().map(Some));
                }
                Some(Some(_)) => {}
            }
        }
        // In a critical grammar the steps have no mean either, so they fall under the stated cap.
        Err(if is_critical { Overflow::Length(MOST_STEPS) } else { Overflow::Steps })
    }
}
