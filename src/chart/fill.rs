//! The chart of one string. A row holds one nonterminal at one length, for every start.

use super::closure::{Closure, Group};
use super::compiled::{ANY_BASE, Compiled, Emissions, SET_BITS, Wrap};
use super::logs::{INFINITE, Reducer, ZERO, larger};
use super::maxima::settles;
use crate::grammar::BASES;
use crate::{Progress, Result, memory};

const ABSENT: usize = usize::MAX;

/// A string as the chart reads it.
#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    Words(&'a [u32]),
    /// One bit for each base that a letter may be.
    Bases(&'a [u8]),
}

impl Input<'_> {
    pub fn len(self) -> usize {
        match self {
            Input::Words(words) => words.len(),
            Input::Bases(bases) => bases.len(),
        }
    }

    pub fn matches(self, position: usize, terminal: usize) -> bool {
        match self {
            Input::Words(words) => words[position] as usize == terminal,
            Input::Bases(bases) => bases[position] >> terminal & 1 == 1,
        }
    }
}

/// The rows of one length. Those whose weights are all zero are absent.
#[derive(Default)]
struct Layer {
    offsets: Vec<usize>,
    /// The passing rows, and the lasting ones.
    values: [Vec<f64>; 2],
}

pub(super) struct Chart<'a> {
    compiled: &'a Compiled,
    input: Input<'a>,
    /// By length, from 0.
    layers: Vec<Layer>,
    /// The least and the greatest length at which each nonterminal has a row so far.
    seen: Vec<(u32, u32)>,
    /// The start symbol's weight for each prefix of the string, the empty one first.
    pub prefixes: Vec<f64>,
}

/// The bytes that a chart needs at most.
pub(super) fn bytes(compiled: &Compiled, length: usize, keeps_all: bool) -> f64 {
    let rows = |longest: usize, is_lasting: bool| {
        longest.min(if is_lasting || keeps_all { length } else { length.min(compiled.window + 1) }) as f64
    };
    let cells =
        compiled.longest.iter().zip(&compiled.is_lasting).map(|(&longest, &is_lasting)| rows(longest, is_lasting));
    8.0 * cells.map(|rows| rows * (length as f64 + 0.5 - rows / 2.0) + length as f64).sum::<f64>()
}

impl<'a> Chart<'a> {
    /// Unless it `keeps_all`, only [`Chart::prefixes`] can be read afterwards.
    pub fn fill(compiled: &'a Compiled, input: Input<'a>, keeps_all: bool, progress: &Progress) -> Result<Chart<'a>> {
        let (length, start) = (input.len(), compiled.binarized.start);
        memory::require(bytes(compiled, length, keeps_all), || format!("the chart for a string of length {length}"))?;
        let seen = vec![(u32::MAX, 0); compiled.binarized.len()];
        let mut chart = Chart {
            compiled,
            input,
            layers: vec![Layer::default()],
            seen,
            prefixes: vec![compiled.closures.empty[start]],
        };
        let mut reducer = Reducer::new(compiled.mode, length);
        for span in 1..=length {
            progress.go_on()?;
            let mut layer = Layer { offsets: vec![ABSENT; compiled.binarized.len()], values: Default::default() };
            if !keeps_all && span > compiled.window + 1 {
                layer.values[0] = std::mem::take(&mut chart.layers[span - compiled.window - 1].values[0]);
                layer.values[0].clear();
            }
            for (lasts, values) in layer.values.iter_mut().enumerate() {
                let rows = compiled
                    .longest
                    .iter()
                    .zip(&compiled.is_lasting)
                    .filter(|&(&longest, &is_lasting)| longest >= span && usize::from(is_lasting) == lasts);
                values.reserve_exact(rows.count() * (length + 1 - span));
            }
            chart.layers.push(layer);
            fill_layer(&mut chart, span, &mut reducer);
            chart.prefixes.push(chart.value(start, 0, span));
        }
        Ok(chart)
    }

    /// The row, followed by whatever is stored after it.
    #[inline(always)]
    fn row(&self, nonterminal: usize, span: usize) -> Option<&[f64]> {
        let layer = &self.layers[span];
        layer.values[usize::from(self.compiled.is_lasting[nonterminal])].get(layer.offsets[nonterminal]..)
    }

    pub fn value(&self, nonterminal: usize, at: usize, span: usize) -> f64 {
        if span == 0 {
            self.compiled.closures.empty[nonterminal]
        } else {
            self.row(nonterminal, span).map_or(ZERO, |row| row[at])
        }
    }

    #[inline(always)]
    fn store(&mut self, nonterminal: usize, span: usize, row: &[f64]) {
        let layer = &mut self.layers[span];
        let values = &mut layer.values[usize::from(self.compiled.is_lasting[nonterminal])];
        layer.offsets[nonterminal] = values.len();
        values.extend_from_slice(row);
        self.seen[nonterminal] = (self.seen[nonterminal].0.min(span as u32), span as u32);
    }

    /// Each head that makes a token by itself, with the token's position and the weight.
    fn words(&self) -> Vec<(usize, usize, f64)> {
        let mut words = Vec::new();
        for position in 0..self.input.len() {
            let candidates = match self.input {
                Input::Words(tokens) => tokens[position] as usize..tokens[position] as usize + 1,
                Input::Bases(_) => 0..BASES.len(),
            };
            let entries = candidates
                .filter(|&terminal| self.input.matches(position, terminal))
                .flat_map(|terminal| &self.compiled.lexicon[terminal]);
            words.extend(entries.map(|&(head, weight)| (head, position, weight)));
        }
        words.sort_by_key(|word| word.0);
        words
    }

    /// Combines every production of `head` but the unit steps within its own group.
    #[inline(always)]
    fn gather<'r>(&self, head: usize, span: usize, tokens: &Tokens, reducer: &'r mut Reducer) -> Option<&'r [f64]> {
        let (productions, width) = (&self.compiled.productions[head], self.input.len() + 1 - span);
        reducer.begin(width);
        for &(left, right, weight) in &productions.pairs {
            let (left, right) = (left as usize, right as usize);
            let (first, second) = (self.seen[left], self.seen[right]);
            let least = (first.0 as usize).max(span.saturating_sub(second.1 as usize));
            for split in least..(first.1 as usize).min(span.saturating_sub(second.0 as usize)) + 1 {
                if let Some(a) = self.row(left, split)
                    && let Some(b) = self.row(right, span - split)
                {
                    reducer.add(a.iter().zip(&b[split..]).map(|(a, b)| weight + a + b));
                }
            }
        }
        for wrap in productions.wraps.iter().filter(|wrap| wrap.width() <= span) {
            self.gather_wrap(wrap, span, tokens, reducer);
        }
        for &(child, weight) in &productions.units {
            if let Some(row) = self.row(child, span) {
                reducer.add(row.iter().map(|value| weight + value));
            }
        }
        let words = &tokens.words[tokens.words.partition_point(|word| word.0 < head)..];
        if words.first().is_some_and(|word| word.0 == head) {
            let mut row = vec![ZERO; width];
            words
                .iter()
                .take_while(|word| word.0 == head)
                .for_each(|&(_, at, weight)| row[at] = self.compiled.mode.plus(row[at], weight));
            reducer.add(row.into_iter());
        }
        reducer.finish()
    }

    #[inline(always)]
    fn gather_wrap(&self, wrap: &Wrap, span: usize, tokens: &Tokens, reducer: &mut Reducer) {
        let (Input::Bases(bases), empty) = (self.input, self.compiled.closures.empty[wrap.child]) else { return };
        let empties;
        let inner = match span - wrap.width() {
            0 if empty == ZERO => return,
            0 => {
                empties = vec![empty; bases.len() + 1];
                &empties
            }
            inner => match self.row(wrap.child, inner) {
                Some(row) => row,
                None => return,
            },
        };
        match &wrap.emissions {
            Emissions::Left(table) => reducer
                .add(inner[1..].iter().zip(bases).map(|(value, &base)| value + table[usize::from(base) & ANY_BASE])),
            Emissions::Right(table) => reducer.add(
                inner.iter().zip(&bases[span - 1..]).map(|(value, &base)| value + table[usize::from(base) & ANY_BASE]),
            ),
            Emissions::Both(table) => {
                reducer.add(inner[1..].iter().zip(&tokens.ends).map(|(value, &ends)| value + table[usize::from(ends)]))
            }
        }
    }

    #[inline(always)]
    fn fill_cycle(&mut self, group: &Group, span: usize, tokens: &Tokens, reducer: &mut Reducer) {
        let width = self.input.len() + 1 - span;
        let mut rows = vec![ZERO; group.members.len() * width];
        for (&head, row) in group.members.iter().zip(rows.chunks_exact_mut(width)) {
            if let Some(gathered) = self.gather(head, span, tokens, reducer) {
                row.copy_from_slice(gathered);
            }
        }
        close(&group.closure, &mut rows, width, reducer);
        for (&head, row) in
            group.members.iter().zip(rows.chunks_exact(width)).filter(|(_, row)| row.iter().any(|&value| value > ZERO))
        {
            self.store(head, span, row);
        }
    }
}

/// What one length reads of the string.
struct Tokens {
    words: Vec<(usize, usize, f64)>,
    /// The bases at both ends of each span.
    ends: Vec<u8>,
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn fill_layer(chart: &mut Chart<'_>, span: usize, reducer: &mut Reducer) {
    let ends = match chart.input {
        Input::Bases(bases) => {
            bases.iter().zip(&bases[span - 1..]).map(|(left, right)| left << SET_BITS | right).collect()
        }
        Input::Words(_) => Vec::new(),
    };
    let tokens = Tokens { words: if span == 1 { chart.words() } else { Vec::new() }, ends };
    let compiled = chart.compiled;
    for group in &compiled.closures.groups {
        if compiled.longest[group.members[0]] < span {
            continue;
        } else if !matches!(group.closure, Closure::None) {
            chart.fill_cycle(group, span, &tokens, reducer);
        } else if let Some(row) = chart.gather(group.members[0], span, &tokens, reducer) {
            chart.store(group.members[0], span, row);
        }
    }
}

/// Lets the rows of a group's members, which lie back to back, flow through its unit cycles.
#[inline(always)]
fn close(closure: &Closure, rows: &mut [f64], width: usize, reducer: &mut Reducer) {
    let span = |place: usize| place * width..(place + 1) * width;
    match closure {
        Closure::None => {}
        Closure::Solve(substitutions) => {
            for substitution in substitutions {
                reducer.begin(width);
                for &(other, weight) in
                    substitution.multiples.iter().chain([&(substitution.row, 0.0)]).filter(|multiple| multiple.1 > ZERO)
                {
                    reducer.add(rows[span(other)].iter().map(|value| value + weight + substitution.scale));
                }
                if let Some(row) = reducer.finish() {
                    rows[span(substitution.row)].copy_from_slice(row);
                }
            }
        }
        Closure::Relax(edges) => {
            settles(rows.len() / width, edges.len(), |edge| {
                let (head, child, weight) = edges[edge];
                let mut gains = false;
                for (head, child) in span(head).zip(span(child)) {
                    // Rounded down like the weights, but where the sum is exact.
                    let through = rows[child] + weight;
                    let through = if weight == 0.0 { through } else { through - f64::EPSILON * through.abs() };
                    gains |= through > rows[head];
                    rows[head] = larger(through, rows[head]);
                }
                gains
            });
        }
        Closure::Infinite => {
            for at in
                (0..width).filter(|&at| rows[at..].iter().step_by(width).any(|&value| value > ZERO)).collect::<Vec<_>>()
            {
                rows[at..].iter_mut().step_by(width).for_each(|value| *value = INFINITE);
            }
        }
    }
}
