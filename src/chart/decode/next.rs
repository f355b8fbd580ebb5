//! The distribution of the next token, from a chart that grows by one column for each token.
//!
//! In the grammar of prefixes, the outside weight of a symbol that holds the last token depends only on
//! what comes before that symbol. So each column keeps those weights, and they are its predictions.

use std::fmt;
use std::sync::Arc;

use crate::chart::compile::shape::Shape;
use crate::chart::compile::splits::{Siblings, siblings};
use crate::chart::compile::weights::EdgeWeights;
use crate::chart::engine::Engine;
use crate::chart::engines::Purpose;
use crate::chart::semiring::{Scaled, ScaledSums, Semiring};
use crate::chart::store::rows::Stop;
use crate::error::{Error, Result};
use crate::grammar::Grammar;
use crate::memory;
use crate::number::Round::Down;
use crate::number::{Float, Wide};
use crate::options::Options;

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
    tables: Arc<PrefixTables>,
    /// One for each position between tokens, while the weight is positive.
    columns: Vec<Arc<PrefixColumn>>,
    weight: Scaled,
}

impl fmt::Debug for Prefix {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Prefix").field("log_weight", &self.log_weight()).finish_non_exhaustive()
    }
}

struct PrefixTables {
    /// The number n of the grammar's own symbols. In the grammar of prefixes, symbol n + A is the *pointed* copy of A,
    /// which holds the last token, and 2n + A is its *erased* copy, which stands for all that may still come.
    symbols: usize,
    start: usize,
    tokens: Vec<Box<str>>,
    /// The pairs of children of the grammar's own symbols.
    own: Vec<Siblings>,
    /// By right child, its places in `own`.
    by_right: Vec<Vec<u32>>,
    /// The pairs of children whose right one is pointed.
    pointed: Vec<Siblings>,
    /// By symbol, whether it is the left child of any pair.
    is_left: Vec<bool>,
    /// The groups that have unit steps, children first.
    own_groups: Vec<usize>,
    pointed_groups: Vec<usize>,
}

struct PrefixColumn {
    /// By left child, its spans that end here: the start, and the inside weight.
    spans: Vec<Vec<(u32, Scaled)>>,
    /// The weight of the tokens so far as a whole string.
    whole: Scaled,
    /// By symbol, the outside weight of its pointed copy if that starts here.
    predicted: Vec<Scaled>,
}

impl Grammar {
    /// The empty prefix, which takes one token at a time. Z must be positive and finite.
    pub fn prefix(&self, options: &Options) -> Result<Prefix> {
        Prefix::new(self, self.engine(Purpose::NextToken, options)?)
    }
}

impl PrefixTables {
    fn new(grammar: &Grammar, shape: &Shape) -> PrefixTables {
        let symbols = shape.len() / 3;
        let (own, pointed): (Vec<_>, Vec<_>) =
            siblings(&shape.binarized, &shape.longest).into_iter().partition(|pair| pair.right < symbols);
        let (mut by_right, mut is_left) = (vec![Vec::new(); symbols], vec![false; symbols]);
        own.iter().zip(0..).for_each(|(pair, place)| by_right[pair.right].push(place));
        own.iter().chain(&pointed).for_each(|pair| is_left[pair.left] = true);
        let groups_of = |copy: usize| {
            let has_steps = |head: usize| head / symbols == copy && !shape.edges[head].unit_edges.is_empty();
            (0..shape.groups.members.len()).filter(|&group| has_steps(shape.groups.members[group][0])).collect()
        };
        let spelled = |word: &str| if grammar.is_rna() { word.to_uppercase().into() } else { word.into() };
        let (tokens, own_groups, pointed_groups) =
            (grammar.terminals().map(spelled).collect(), groups_of(0), groups_of(1));
        PrefixTables {
            symbols,
            start: grammar.start,
            tokens,
            own,
            by_right,
            pointed,
            is_left,
            own_groups,
            pointed_groups,
        }
    }
}

impl Prefix {
    pub(crate) fn new(grammar: &Grammar, engine: Engine) -> Result<Prefix> {
        let tables = Arc::new(PrefixTables::new(grammar, &engine.compiled.shape));
        let z = engine.compiled.closures.empty[2 * tables.symbols + tables.start];
        if z.is_zero() || !z.is_finite() {
            let z = if z.is_zero() { "0" } else { "infinite" };
            return Err(Error::NoAnswer(format!("Z is {z}, so the next token has no distribution")));
        }
        let weights = engine.compiled.weights_in::<ScaledSums>().ok_or(Stop::OutOfRange)?;
        let (whole, weight) = (weights.empty[tables.start], weights.empty[2 * tables.symbols + tables.start]);
        let mut predicted = vec![Scaled::ZERO; tables.symbols];
        predicted[tables.start] = ScaledSums::one();
        let mut prefix = Prefix { engine, tables, columns: Vec::new(), weight };
        prefix.predict(&mut predicted);
        prefix.columns.push(Arc::new(PrefixColumn { spans: Vec::new(), whole, predicted }));
        Ok(prefix)
    }

    #[cfg(feature = "python")]
    pub(crate) fn watched_by(mut self, progress: crate::Progress) -> Prefix {
        self.engine.progress = progress;
        self
    }

    fn compiled(&self) -> (&Shape, &EdgeWeights) {
        let weights = self.engine.compiled.weights_in::<ScaledSums>().expect("the empty prefix has checked them");
        (&self.engine.compiled.shape, weights)
    }

    /// Reads every token that is no terminal as this terminal.
    pub fn unknown(mut self, token: &str) -> Result<Prefix> {
        self.engine.vocabulary.set_stand_in(token).map(|()| self)
    }

    /// The natural logarithm of the total weight of the strings that begin with the tokens so far.
    pub fn log_weight(&self) -> f64 {
        ScaledSums::logarithm(self.weight)
    }

    /// Each token that can follow with its probability, likeliest first. `None` is the end of the string.
    /// The list is empty if no string begins with the tokens so far.
    pub fn next_tokens(&self) -> Vec<(Option<&str>, f64)> {
        self.ranked(usize::MAX).into_iter().map(|(token, probability)| (token, probability.approximate(0))).collect()
    }

    /// The first `most` of them, in floats of any range.
    pub(crate) fn ranked(&self, most: usize) -> Vec<(Option<&str>, Wide)> {
        let Some(column) = self.columns.last() else { return Vec::new() };
        let tokens = self.tables.tokens.iter().enumerate();
        let tokens = tokens.map(|(terminal, token)| (Some(&**token), self.weight_with(column, terminal)));
        let (possible, total) = ([(None, column.whole)].into_iter().chain(tokens), self.weight.to_wide());
        let mut ranked: Vec<_> = possible
            .filter(|(_, weight)| weight.value > 0.0)
            .map(|(token, weight)| (token, weight.to_wide().div(total, Down).min(Wide::ONE)))
            .collect();
        ranked.sort_by_key(|entry| std::cmp::Reverse(entry.1));
        ranked.truncate(most);
        ranked
    }

    /// The weight of the prefix that is longer by this terminal.
    fn weight_with(&self, column: &PrefixColumn, terminal: usize) -> Scaled {
        let ((shape, weights), mut sum) = (self.compiled(), Scaled::ZERO);
        for &(head, piece) in &shape.lexicon[terminal] {
            if let Some(symbol) = (head as usize).checked_sub(self.tables.symbols) {
                sum.add(column.predicted[symbol].times(weights.pieces[piece as usize]));
            }
        }
        sum.normalized()
    }

    /// What the columns of so many tokens take at most.
    pub(crate) fn bytes(&self, tokens: usize) -> f64 {
        let (longest, is_left) = (&self.engine.compiled.shape.longest, &self.tables.is_left);
        let spans =
            longest.iter().zip(is_left).filter(|(_, is_left)| **is_left).map(|(&longest, _)| longest.min(tokens / 2));
        let entries = spans.sum::<usize>() + 2 * self.tables.symbols;
        tokens as f64 * entries as f64 * size_of::<(u32, Scaled)>() as f64
    }

    pub(crate) fn require_room(&self, tokens: usize) -> Result<()> {
        memory::require(self.bytes(tokens), || format!("the chart for a prefix of length {tokens}"))
    }

    /// Appends a token. That costs one column of the chart.
    pub fn push(&mut self, token: &str) -> Result<()> {
        let Some(last) = self.columns.last() else { return Ok(()) };
        if self.columns.len().is_power_of_two() {
            self.require_room(2 * self.columns.len())?;
        }
        let candidates: Vec<_> = self.engine.vocabulary.terminals(token, self.columns.len() - 1).collect();

        let mut weight = Scaled::ZERO;
        candidates.iter().for_each(|&terminal| weight.add(self.weight_with(last, terminal)));
        if weight.value == 0.0 {
            self.columns.clear();
        } else {
            self.columns.push(Arc::new(self.column(&candidates)?));
        }
        self.weight = weight.normalized();
        Ok(())
    }

    /// The column after a token that is one of these terminals. Short spans come first.
    fn column(&self, candidates: &[usize]) -> Result<PrefixColumn> {
        let ((shape, weights), tables) = (self.compiled(), &*self.tables);
        let (mut spans, mut whole) = (vec![Vec::new(); tables.symbols], Scaled::ZERO);
        let (mut cell, mut sums) = (vec![Scaled::ZERO; tables.symbols], vec![Scaled::ZERO; tables.own.len()]);
        // By start, the products of two siblings at one split each.
        let mut products = vec![Vec::<(u32, Scaled)>::new(); self.columns.len()];
        for &(head, piece) in candidates.iter().flat_map(|&terminal| &shape.lexicon[terminal]) {
            cell.get_mut(head as usize).into_iter().for_each(|value| value.add(weights.pieces[piece as usize]));
        }
        for (start, earlier) in self.columns.iter().enumerate().rev() {
            self.engine.progress.go_on()?;
            let own = products.pop().unwrap_or_default();
            own.iter().for_each(|&(pair, product)| sums[pair as usize].add(product));
            for (pair, _) in own {
                let sum = std::mem::replace(&mut sums[pair as usize], Scaled::ZERO);
                for &(head, piece) in tables.own[pair as usize].parents.iter().take_while(|_| sum.value > 0.0) {
                    cell[head as usize].add(sum.times(weights.pieces[piece as usize]));
                }
            }
            self.close(&mut cell);
            whole = cell[tables.start].normalized();
            for (symbol, value) in cell.iter_mut().enumerate().filter(|(_, value)| value.value > 0.0) {
                let value = std::mem::replace(value, Scaled::ZERO).normalized();
                spans[symbol].extend(tables.is_left[symbol].then_some((start as u32, value)));
                for &pair in &tables.by_right[symbol] {
                    for &(first, left) in earlier.spans.get(tables.own[pair as usize].left).into_iter().flatten() {
                        products[first as usize].push((pair, left.times(value)));
                    }
                }
            }
        }
        let mut predicted = cell;
        for pair in tables.pointed.iter().filter(|pair| !spans[pair.left].is_empty()) {
            for &(head, piece) in &pair.parents {
                let mut sum = Scaled::ZERO;
                for &(start, left) in &spans[pair.left] {
                    sum.add(self.columns[start as usize].predicted[head as usize - tables.symbols].times(left));
                }
                predicted[pair.right - tables.symbols].add(sum.times(weights.pieces[piece as usize]));
            }
        }
        self.predict(&mut predicted);
        Ok(PrefixColumn { spans, whole, predicted })
    }

    /// Lets inside weights rise through the unit steps.
    fn close(&self, cell: &mut [Scaled]) {
        let (shape, weights) = self.compiled();
        for &group in &self.tables.own_groups {
            let members = &shape.groups.members[group];
            for &head in members {
                for place in shape.edges[head].unit_edges.clone().filter(|&place| !shape.unit_edges[place].is_inner) {
                    cell[head].add(cell[shape.unit_edges[place].child].normalized().times(weights.unit_edges[place]));
                }
            }
            weights.closures[group].close(|member| members[member], cell);
        }
    }

    /// Lets outside weights sink through the unit steps of the pointed symbols, which lead to left corners.
    fn predict(&self, predicted: &mut [Scaled]) {
        let ((shape, weights), symbols) = (self.compiled(), self.tables.symbols);
        for &group in self.tables.pointed_groups.iter().rev() {
            let members = &shape.groups.members[group];
            weights.closures[group].close_backwards(|member| members[member] - symbols, predicted);

            for &head in members {
                let value = predicted[head - symbols].normalized();
                for place in shape.edges[head].unit_edges.clone().filter(|&place| !shape.unit_edges[place].is_inner) {
                    predicted[shape.unit_edges[place].child - symbols].add(value.times(weights.unit_edges[place]));
                }
            }
        }
        predicted.iter_mut().for_each(|value| *value = value.normalized());
    }
}
