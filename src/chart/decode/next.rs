//! The distribution of the next token: for a decoder, one token at a time, or for all prefixes of many strings.

use std::fmt;
use std::sync::Arc;

use crate::chart::engine::Engine;
use crate::chart::engines::{Engines, Purpose};
use crate::chart::forward::WideningChart;
use crate::chart::semiring::Scaled;
use crate::data::evidence::Evidence;
use crate::error::{Result, counted};
use crate::grammar::{Grammar, Names};
use crate::number::{Float, Wide};
use crate::options::Options;
use crate::{memory, parallel};

/// The name of the end of a string, among tokens.
pub(crate) const END: &str = "</s>";

/// The tokens read so far, and what may follow them. A clone shares all that they have cost, so a
/// decoder can branch freely.
///
/// ```
/// use scfgkit::{Grammar, Options};
///
/// let grammar: Grammar = "S -> 'a' S [0.25] | 'b' S [0.15] | 'a' [0.6]".parse()?;
/// let mut prefix = grammar.prefix(&Options::new())?;
/// prefix.push("a")?;
/// let next = prefix.next_tokens();
/// assert_eq!((next[0].0, next[1].0), (None, Some("a")));
/// assert!((next[0].1 - 12.0 / 17.0).abs() < 1e-12);
/// # Ok::<(), scfgkit::Error>(())
/// ```
#[derive(Clone)]
pub struct Prefix {
    pub(crate) engine: Engine,
    terminals: Arc<Names>,
    pub(crate) chart: WideningChart<f64, Scaled>,
}

impl fmt::Debug for Prefix {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Prefix").field("log_weight", &self.log_weight()).finish_non_exhaustive()
    }
}

impl Grammar {
    /// The empty prefix, which takes one token at a time. Z must be positive and finite.
    pub fn prefix(&self, options: &Options) -> Result<Prefix> {
        Prefix::new(self, &Engines::default(), None, options)
    }
}

impl Prefix {
    /// `unknown` is the terminal that stands in for tokens outside the grammar.
    pub(crate) fn new(
        grammar: &Grammar,
        engines: &Engines,
        unknown: Option<&str>,
        options: &Options,
    ) -> Result<Prefix> {
        let engine = engines.get(grammar, Purpose::NextToken, options)?.reading_unknown_as(unknown)?;
        let forward = engines.forward_weights(grammar, options)?;
        let mut terminals = grammar.terminals.clone();
        if grammar.is_rna() {
            terminals = Arc::default();
            grammar.terminals().for_each(|base| _ = Arc::make_mut(&mut terminals).push(&base.to_uppercase()));
        }
        Ok(Prefix { engine, chart: WideningChart::new(&forward, 0.0)?, terminals })
    }

    #[cfg(feature = "python")]
    pub(crate) fn watched_by(mut self, progress: crate::Progress) -> Prefix {
        self.engine.progress = progress;
        self
    }

    /// Reads every token that is no terminal as this terminal.
    pub fn unknown(mut self, token: &str) -> Result<Prefix> {
        self.engine.vocabulary.set_stand_in(token).map(|()| self)
    }

    /// The natural logarithm of the total weight of the strings that begin with the tokens so far.
    pub fn log_weight(&self) -> f64 {
        self.chart.prefix().weight.ln()
    }

    /// Each token that can follow with its probability, likeliest first. `None` is the end of the string.
    /// The list is empty if no string begins with the tokens so far.
    pub fn next_tokens(&self) -> Vec<(Option<&str>, f64)> {
        self.ranked(usize::MAX).into_iter().map(|(token, probability)| (token, probability.approximate(0))).collect()
    }

    /// The first `most` of them, in floats of any range.
    pub(crate) fn ranked(&self, most: usize) -> Vec<(Option<&str>, Wide)> {
        let mut ranked = Vec::new();
        self.chart.next_probabilities(|place, probability| {
            let token = (place < self.terminals.len()).then(|| self.terminals.get(place));
            ranked.extend((!probability.is_zero()).then(|| (token, probability.to_wide().min(Wide::ONE))));
        });
        ranked.sort_by_key(|&(token, probability)| (std::cmp::Reverse(probability), token.is_some()));
        ranked.truncate(most);
        ranked
    }

    /// Appends a token. That costs one column of the chart.
    pub fn push(&mut self, token: &str) -> Result<()> {
        let Some(position) = self.chart.tokens() else { return Ok(()) };
        if (position + 1).is_power_of_two() {
            self.chart.grammar.require_room(2 * (position + 1))?;
        }
        let terminals = self.engine.vocabulary.terminals(token, position).map(|terminal| (terminal, 1.0));
        let evidence = Evidence::of_weights(vec![terminals.collect()], self.engine.vocabulary.is_rna);
        self.chart.read(&evidence, &self.engine.progress, |_| {})
    }
}

/// The distribution of the next token after every prefix of some strings: a language model's exact targets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NextTokenProbabilities {
    /// The number of strings, the longest one's length + 1, and the number of terminals + 1.
    pub shape: [usize; 3],
    /// With the last axis running fastest. Row k of a string follows its first k tokens, and has the order of
    /// [`Grammar::terminals`], with the end last. Rows are 0 past the string's end, and after a token that cannot occur.
    pub values: Vec<f64>,
    /// The places of the strings that have such a token.
    pub impossible: Vec<usize>,
}

impl Grammar {
    /// What may follow each prefix of each string. Z must be positive and finite.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> 'a' S [0.25] | 'b' [0.75]".parse()?;
    /// let next = grammar.next_token_probabilities(&[["b"]], &Options::new())?;
    /// assert_eq!((next.shape, next.values), ([1, 2, 3], vec![0.25, 0.75, 0.0, 0.0, 0.0, 1.0]));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn next_token_probabilities<T: AsRef<str>>(
        &self,
        strings: &[impl AsRef<[T]>],
        options: &Options,
    ) -> Result<NextTokenProbabilities> {
        let strings: Vec<Vec<_>> =
            strings.iter().map(|tokens| tokens.as_ref().iter().map(T::as_ref).collect()).collect();
        NextTokenProbabilities::new(self, &Engines::default(), None, &strings, options)
    }
}

impl NextTokenProbabilities {
    pub(crate) fn new(
        grammar: &Grammar,
        engines: &Engines,
        unknown: Option<&str>,
        strings: &[Vec<&str>],
        options: &Options,
    ) -> Result<NextTokenProbabilities> {
        let Engine { vocabulary, progress, .. } =
            &engines.get(grammar, Purpose::NextToken, options)?.reading_unknown_as(unknown)?;
        let forward = engines.forward_weights(grammar, options)?;
        let (longest, width) = (strings.iter().map(Vec::len).max().unwrap_or(0), grammar.terminals.len() + 1);
        let shape = [strings.len(), longest + 1, width];
        let bytes = shape.iter().fold(size_of::<f64>() as f64, |bytes, &size| bytes * size as f64);
        let what = || format!("the array for {} of up to {longest} tokens", counted(strings.len(), "string"));
        memory::require_in_one_piece(bytes, what)?;
        let mut values = vec![0.0; shape.iter().product()];
        // Charts too large to share the memory run one after the other.
        let can_share = memory::fits(bytes + forward.bytes(longest) * rayon::current_num_threads() as f64);
        let steps = if can_share && strings.len() > 1 { parallel::WORTH_THREADS } else { 0 };
        let jobs = strings.iter().zip(values.chunks_mut((longest + 1) * width)).collect();
        forward.require_room(longest)?;
        let empty = WideningChart::new(&forward, 0.0)?;
        let are_possible = parallel::each(jobs, steps, |(tokens, rows): (&Vec<&str>, &mut [f64])| {
            let (mut chart, mut rows) = (empty.clone(), rows.chunks_mut(width));
            let mut fill_row = |chart: &WideningChart<f64, Scaled>| {
                let row = rows.next().expect("there is a row for each prefix");
                chart.next_probabilities(|place, probability| row[place] = probability.to_f64().min(1.0));
            };
            fill_row(&chart);
            chart.read(&vocabulary.encode_known(tokens), progress, fill_row)?;
            Ok(chart.tokens() == Some(tokens.len()))
        });
        let are_possible = are_possible.into_iter().collect::<Result<Vec<_>>>()?;
        let impossible = (0..strings.len()).filter(|&place| !are_possible[place]).collect();
        Ok(NextTokenProbabilities { shape, values, impossible })
    }
}
