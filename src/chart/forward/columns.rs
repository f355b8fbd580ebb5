//! A chart that grows by one column for each token, after Stolcke, 1995.
//!
//! A symbol's *prediction* at a position is the weight of all that can surround it if it starts there: the tokens
//! before it, and anything after it. A cell's inside weight times its prediction is its part in the prefix's weight.
//! So a cell without a prediction is never needed, and a beam can drop those whose part is small.
//!
//! Each position has a power of two near the weight of its prefix. Predictions are divided by it, and inside weights by
//! that of their end over that of their start, so doubles suffice for strings of any length.

use std::ops::Range;
use std::sync::Arc;

use super::number::ForwardNumber;
use super::tables::ForwardTables;
use crate::chart::semiring::Scaled;
use crate::chart::store::rows::Stop;
use crate::number::{Float, Wide};
use crate::progress::Progress;

/// A clone shares the columns.
#[derive(Clone)]
pub(super) struct ForwardChart<N> {
    tables: Arc<ForwardTables<N>>,
    /// One for each position between tokens. There are none once the prefix has the weight 0.
    columns: Vec<Arc<ForwardColumn<N>>>,
    /// Cells with a smaller part in their prefix's weight are dropped.
    beam: f64,
}

struct ForwardColumn<N> {
    exponent: i64,
    /// The weight of the strings that begin with the tokens so far, and of the one that ends with them.
    prefix: N,
    whole: N,
    /// By symbol.
    predicted: Vec<N>,
    /// By left child, the starts of its cells that end here, and where their weights begin in `inside`.
    spans: Vec<(Range<u32>, usize)>,
    inside: Vec<N>,
}

/// The total weight of some derivations, and its tangent.
#[derive(Clone, Copy)]
pub(crate) struct Weighed {
    pub weight: Wide,
    pub tangent: Wide,
}

impl Weighed {
    pub const NONE: Weighed = Weighed { weight: Wide::ZERO, tangent: Wide::ZERO };
}

/// What the work on one column needs, kept for the next. All numbers are 0 between columns.
pub(super) struct ColumnScratch<N> {
    /// By symbol.
    cell: Vec<N>,
    predicted: Vec<N>,
    /// The cells of one span that are kept: the symbol and its weight.
    kept: Vec<(usize, N)>,
    /// The cells of left children in the whole column, from the shortest: the child's place, the start and the weight.
    lefts: Vec<(u32, u32, N)>,
    sums: SplitSums<N>,
    spare: Vec<N>,
}

/// For each pair of children that has come up in a column, its sum over the splits by start.
struct SplitSums<N> {
    /// By pair, where its sums begin in `values`.
    offsets: Vec<Option<usize>>,
    /// The pairs that have sums, each with its offset.
    active: Vec<(usize, usize)>,
    values: Vec<N>,
}

impl<N: ForwardNumber> SplitSums<N> {
    /// Splits come from the right, so a pair's first one leaves room for all.
    fn before(&mut self, split: usize, pair: usize) -> &mut [N] {
        let offset = *self.offsets[pair].get_or_insert_with(|| {
            self.active.push((pair, self.values.len()));
            self.values.resize(self.values.len() + split, N::ZERO);
            self.values.len() - split
        });
        &mut self.values[offset..offset + split]
    }

    fn clear(&mut self) {
        self.active.drain(..).for_each(|(pair, _)| self.offsets[pair] = None);
        self.values.clear();
    }
}

impl<N: ForwardNumber> ForwardChart<N> {
    /// The chart of the empty prefix.
    pub fn new(tables: Arc<ForwardTables<N>>, beam: f64) -> Result<ForwardChart<N>, Stop> {
        let mut chart = ForwardChart { tables, columns: Vec::new(), beam };
        let mut scratch = chart.scratch();
        scratch.predicted[chart.tables.start] = N::of(1.0).ok_or(Stop::OutOfRange)?;
        chart.end_column(0, chart.tables.z, chart.tables.empty, &mut scratch).ok_or(Stop::OutOfRange)?;
        Ok(chart)
    }

    /// The same chart in other numbers.
    pub fn converted<M: ForwardNumber>(&self, tables: Arc<ForwardTables<M>>) -> Result<ForwardChart<M>, Stop> {
        let one = |number: &N| M::new(number.weight(), number.tangent());
        let all = |numbers: &[N]| numbers.iter().map(one).collect::<Option<Vec<_>>>();
        let column = |column: &Arc<ForwardColumn<N>>| {
            Some(Arc::new(ForwardColumn {
                exponent: column.exponent,
                prefix: one(&column.prefix)?,
                whole: one(&column.whole)?,
                predicted: all(&column.predicted)?,
                spans: column.spans.clone(),
                inside: all(&column.inside)?,
            }))
        };
        let columns = self.columns.iter().map(column).collect::<Option<_>>().ok_or(Stop::OutOfRange)?;
        Ok(ForwardChart { tables, columns, beam: self.beam })
    }

    pub fn scratch(&self) -> ColumnScratch<N> {
        ColumnScratch {
            cell: vec![N::ZERO; self.tables.symbols],
            predicted: vec![N::ZERO; self.tables.symbols],
            kept: Vec::new(),
            lefts: Vec::new(),
            sums: SplitSums { offsets: vec![None; self.tables.pairs.len()], active: Vec::new(), values: Vec::new() },
            spare: Vec::new(),
        }
    }

    pub fn tokens(&self) -> Option<usize> {
        self.columns.len().checked_sub(1)
    }

    pub fn prefix(&self) -> Weighed {
        self.weighed(|column| column.prefix)
    }

    pub fn whole(&self) -> Weighed {
        self.weighed(|column| column.whole)
    }

    fn weighed(&self, part: impl Fn(&ForwardColumn<N>) -> N) -> Weighed {
        let Some(column) = self.columns.last() else { return Weighed::NONE };
        let unscaled = |number: Scaled| number.times(Scaled { value: 1.0, exponent: column.exponent }).to_wide();
        Weighed { weight: unscaled(part(column).weight()), tangent: unscaled(part(column).tangent()) }
    }

    pub fn next_probabilities(&self) -> impl Iterator<Item = Scaled> {
        self.columns.last().into_iter().flat_map(|column| {
            let terminals = (0..self.tables.lexicon.len()).map(|terminal| self.weight_with(column, terminal));
            let share = column.prefix.weight().reciprocal();
            terminals.chain([column.whole]).map(move |weight| weight.weight().times(share))
        })
    }

    /// The weight of the prefix that is longer by this terminal, in the scale of the last column.
    fn weight_with(&self, last: &ForwardColumn<N>, terminal: usize) -> N {
        weighted_sum(&self.tables.lexicon[terminal], &last.predicted)
    }

    /// Appends a token that is one of these terminals, each with a weight. An error leaves the chart as it was, but
    /// spoils `scratch`.
    pub fn push(
        &mut self,
        observed: impl Iterator<Item = (usize, f64)> + Clone,
        scratch: &mut ColumnScratch<N>,
        progress: &Progress,
    ) -> Result<(), Stop> {
        let Some(last) = self.columns.last() else { return Ok(()) };
        let mut prefix = N::ZERO;
        for (terminal, factor) in observed.clone() {
            prefix.add(self.weight_with(last, terminal).times(N::of(factor).ok_or(Stop::OutOfRange)?));
        }
        if prefix.is_zero() {
            self.columns.clear();
            return Ok(());
        }
        let shift = prefix.weight().exponent;
        let exponent = last.exponent + shift;
        for (terminal, factor) in observed {
            let factor = N::of(factor).and_then(|factor| factor.shifted(-shift)).ok_or(Stop::OutOfRange)?;
            let symbols = &self.tables.lexicon[terminal];
            symbols.iter().for_each(|&(symbol, weight)| scratch.cell[symbol as usize].add(weight.times(factor)));
        }
        let mut whole = N::ZERO;
        for start in (0..self.columns.len()).rev() {
            progress.go_on()?;
            if self.join_children(start, scratch) || start + 1 == self.columns.len() {
                self.close_cells(start, scratch).ok_or(Stop::OutOfRange)?;
                self.pass_on(start, scratch);
                let root = scratch.kept.iter().find(|cell| start == 0 && cell.0 == self.tables.start);
                whole = root.map_or(N::ZERO, |cell| cell.1);
            }
        }
        let prefix = prefix.shifted(-shift).ok_or(Stop::OutOfRange)?;
        self.end_column(exponent, prefix, whole, scratch).ok_or(Stop::OutOfRange)
    }

    /// Adds the rules with two children to the cells from `start`, and returns whether there are any.
    fn join_children(&self, start: usize, ColumnScratch { cell, sums, .. }: &mut ColumnScratch<N>) -> bool {
        let mut has_any = false;
        for &(pair, offset) in &sums.active {
            let sum = sums.values[offset + start];
            if !sum.is_zero() {
                has_any = true;
                let parents = &self.tables.pairs[pair].parents;
                parents.iter().for_each(|&(head, weight)| cell[head as usize].add(sum.times(weight)));
            }
        }
        has_any
    }

    /// Adds the unit rules, and lists the cells from `start` that are predicted and within the beam.
    fn close_cells(&self, start: usize, ColumnScratch { cell, kept, spare, .. }: &mut ColumnScratch<N>) -> Option<()> {
        let (predicted, beam) = (&self.columns[start].predicted, self.beam);
        kept.clear();
        self.tables.rising.run(cell, spare, |symbol, inside| {
            let part = predicted[symbol].times(inside);
            let is_kept = !part.is_zero() && (beam == 0.0 || part.weight().to_f64() >= beam);
            if is_kept {
                kept.push((symbol, inside));
            }
            is_kept
        })
    }

    /// As a right child, a kept cell joins the cells that end at its start. As a left child, it predicts its siblings.
    fn pass_on(&self, start: usize, ColumnScratch { kept, predicted, lefts, sums, .. }: &mut ColumnScratch<N>) {
        let (tables, earlier) = (&*self.tables, &*self.columns[start]);
        for &(symbol, inside) in &*kept {
            for &pair in &tables.by_right[symbol] {
                let (starts, offset) = &earlier.spans[tables.pairs[pair as usize].left];
                if !starts.is_empty() {
                    let sums = &mut sums.before(start, pair as usize)[starts.start as usize..starts.end as usize];
                    sums.iter_mut().zip(&earlier.inside[*offset..]).for_each(|(sum, left)| sum.add(left.times(inside)));
                }
            }
            let Some(left) = tables.left_places[symbol] else { continue };
            lefts.push((left, start as u32, inside));
            for pair in tables.by_left[left as usize].iter().map(|&pair| &tables.pairs[pair as usize]) {
                predicted[pair.right].add(weighted_sum(&pair.parents, &earlier.predicted).times(inside));
            }
        }
    }

    /// Lets the predictions sink to the left corners, and stores the column.
    fn end_column(&mut self, exponent: i64, prefix: N, whole: N, scratch: &mut ColumnScratch<N>) -> Option<()> {
        let mut predicted = vec![N::ZERO; self.tables.symbols];
        self.tables.sinking.run(&mut scratch.predicted, &mut scratch.spare, |symbol, value| {
            predicted[symbol] = value;
            true
        })?;
        let mut spans = vec![(0..0, 0); self.tables.by_left.len()];
        for &(left, start, _) in &scratch.lefts {
            let starts: &mut Range<u32> = &mut spans[left as usize].0;
            *starts = start..starts.end.max(start + 1);
        }
        let mut entries = 0;
        for (starts, offset) in &mut spans {
            *offset = entries;
            entries += starts.len();
        }
        let mut inside = vec![N::ZERO; entries];
        for (left, start, weight) in scratch.lefts.drain(..) {
            let (starts, offset) = &spans[left as usize];
            inside[offset + (start - starts.start) as usize] = weight;
        }
        scratch.sums.clear();
        self.columns.push(Arc::new(ForwardColumn { exponent, prefix, whole, predicted, spans, inside }));
        Some(())
    }
}

#[inline(always)]
fn weighted_sum<N: ForwardNumber>(weights: &[(u32, N)], values: &[N]) -> N {
    let mut sum = N::ZERO;
    weights.iter().for_each(|&(symbol, weight)| sum.add(values[symbol as usize].times(weight)));
    sum
}
