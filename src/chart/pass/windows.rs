//! Inside and outside weights of a long sequence whose pairs are short, in little memory, and without approximation.
//!
//! A *short* cell depends only on its own tokens, so it can be made in a window. The *long* cells all touch one end of
//! the sequence, and read the short cells of only a few nonterminals, the *branches* of the outer loop.
//!
//! 1. Each window is filled, and only the rows of the branches are kept.
//! 2. From those come the long cells, and the outside weight that they give to each branch.
//! 3. Each window is filled again, and passes down what its own branches got. Outside weights are linear in that, so
//!    the windows' shares of any cell add up.

use std::ops::Range;

use super::inside::Chart;
use super::outside::Outside;
use crate::chart::compile::outer_loop::is_base_pair;
use crate::chart::compile::shape::Shape;
use crate::chart::compile::weights::EdgeWeights;
use crate::chart::mask::{Bands, Keep};
use crate::chart::semiring::{Scaled, Semiring};
use crate::chart::store::rows::{Stop, Sum, overlap};
use crate::data::evidence::Evidence;
use crate::memory;
use crate::progress::Progress;

/// A window owns so many starts for each token of the longest short cell. More would waste less on their overlap.
const STARTS_PER_TOKEN: usize = 3;
const LEAST_STARTS: usize = 64;
/// The branches have inside weights, a copy of them for a while, and outside weights.
const COPIES_OF_BRANCHES: usize = 3;

pub(crate) struct Windows<'a> {
    compiled: (&'a Shape, &'a EdgeWeights),
    evidence: &'a Evidence,
    bands: Bands,
    longest_short: usize,
    branches: Vec<usize>,
    progress: &'a Progress,
}

/// By length from 1, and then in the order of the branches.
type BranchRows = Vec<Vec<Sum>>;

impl<'a> Windows<'a> {
    /// There are none without a maximum span, or if they would be few.
    pub fn new(
        compiled @ (shape, _): (&'a Shape, &'a EdgeWeights),
        evidence: &'a Evidence,
        bands: Bands,
        progress: &'a Progress,
    ) -> Option<Windows<'a>> {
        let longest_pair = evidence.max_span?.saturating_add(1);
        let longest_short = bands.by_symbol.iter().map(|band| band.longest).fold(longest_pair, usize::max);
        let long = (0..shape.len()).filter(|&symbol| bands.by_symbol[symbol].anchor.is_some());
        let bodies = long.flat_map(|head| shape.binarized.pieces_of(head)).map(|piece| piece.body);
        let children = bodies.filter(|&body| !is_base_pair(body)).flat_map(|body| body.children());
        let mut branches: Vec<_> = children.map(|child| child as usize).collect();
        branches.sort_unstable();
        branches.dedup();
        let windows = Windows { compiled, evidence, bands, longest_short, branches, progress };
        (evidence.len() / 2 > windows.owned_starts()).then_some(windows)
    }

    fn owned_starts(&self) -> usize {
        self.longest_short.saturating_mul(STARTS_PER_TOKEN).max(LEAST_STARTS)
    }

    /// The starts that each window owns.
    fn all(&self) -> impl Iterator<Item = Range<isize>> {
        let step = self.owned_starts();
        (0..self.evidence.len()).step_by(step).map(move |first| first as isize..(first + step) as isize)
    }

    /// Shows the lengths of each window to `observe`, with the starts that it owns, if the total is positive and finite.
    pub fn run<S: Semiring>(
        &self,
        mut observe: impl FnMut(&Outside<S>, &Range<isize>) -> Result<(), Stop>,
    ) -> Result<Scaled, Stop> {
        self.require_memory()?;
        let outer = self.outer_chart::<S>(self.inside_of_branches::<S>()?)?;
        let total = outer.total();
        if !S::logarithm(total).is_finite() {
            return Ok(total);
        }
        let given = Outside::of_short_cells(&outer, self.longest_short, &self.branches, self.progress)?;
        drop(outer);
        for owned in self.all() {
            let window = self.fill::<S>(&owned, Keep::InsideAndOutside)?.with_total(total);
            let rows = given.iter().zip(1..).flat_map(|(sums, length)| {
                let own = sums.iter().zip(&self.branches);
                own.filter_map(move |(sum, &branch)| Some((branch, length, sum.row::<S>()?)))
            });
            let seeds = rows.filter_map(|(branch, length, row)| Some((branch, length, row.within(&owned)?)));
            Outside::run_from(&window, seeds, 0, self.progress, |outside| observe(outside, &owned))?;
        }
        Ok(total)
    }

    fn require_memory(&self) -> crate::Result<()> {
        let (tokens, width) = (self.evidence.len(), self.owned_starts() + self.longest_short);
        let rows_of = |symbol: usize| self.bands.by_symbol[symbol].longest as f64 + 1.0;
        let of_branches: f64 =
            self.branches.iter().map(|&branch| rows_of(branch) * (COPIES_OF_BRANCHES * tokens) as f64).sum();
        let of_window: f64 = (0..self.compiled.0.len()).map(|symbol| 2.0 * rows_of(symbol) * width as f64).sum();
        memory::require((of_branches + of_window) * size_of::<f64>() as f64, || {
            format!("the chart for a string of length {tokens}")
        })
    }

    /// The short cells with these starts, and all that lie within them.
    fn fill<S: Semiring>(&self, owned: &Range<isize>, keep: Keep) -> Result<Chart<'a, S>, Stop> {
        let (mut bands, positions) = (self.bands.clone(), owned.start..owned.end + self.longest_short as isize);
        for band in &mut bands.by_symbol {
            (band.starts, band.ends) = (overlap(&band.starts, &positions), overlap(&band.ends, &positions));
        }
        let mut chart = Chart::empty(self.compiled, self.evidence, &bands, keep);
        chart.fill_up_to(self.longest_short, &bands, self.progress).map(|()| chart)
    }

    fn inside_of_branches<S: Semiring>(&self) -> Result<BranchRows, Stop> {
        let sums = |length| self.branches.iter().map(|&branch| Sum::over(self.bands.starts(branch, length))).collect();
        let mut rows: BranchRows = (1..=self.longest_short).map(sums).collect();
        for owned in self.all() {
            let window = self.fill::<S>(&owned, Keep::Inside)?;
            for (sums, length) in rows.iter_mut().zip(1..) {
                for (sum, &branch) in sums.iter_mut().zip(&self.branches) {
                    if let Some(row) = window.cells.row(branch, length).and_then(|row| row.within(&owned)) {
                        sum.add::<S>(S::one(), row);
                    }
                }
            }
        }
        Ok(rows)
    }

    /// All long cells, and of the short ones only the branches.
    fn outer_chart<S: Semiring>(&self, rows: BranchRows) -> Result<Chart<'a, S>, Stop> {
        let mut chart = Chart::empty(self.compiled, self.evidence, &self.bands, Keep::InsideAndOutside);
        for mut sums in rows {
            let finished = sums.iter_mut().map(Sum::finish::<S>).collect::<Result<Vec<_>, _>>()?;
            chart.take_length(self.branches.iter().zip(finished).filter_map(|(&branch, row)| Some((branch, row?))));
        }
        chart.fill_up_to(self.evidence.len(), &self.bands, self.progress).map(|()| chart)
    }
}
