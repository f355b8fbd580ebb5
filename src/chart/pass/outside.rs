//! The outside pass: the inside pass backwards, from the whole string down to single tokens.
//!
//! Weight reaches a child in two ways. Where a head takes its sum over splits alone, the child *gathers* from that
//! head's finished rows, with the same kernel as the inside pass. On all other edges the head *hands down* to the
//! child's pending rows, because gathering would need a stored row for each shared sum, and outgrow the chart.

use std::ops::Range;

use super::convolution::convolve;
use super::dense::{Operands, Parents};
use super::emitted::{BaseRows, BaseWeights};
use super::inside::{Chart, Emitted, hull};
use crate::chart::compile::closure::Closure;
use crate::chart::compile::splits::Parent;
use crate::chart::semiring::{Scaled, Semiring, power_of_two};
use crate::chart::store::cells::{Cells, Forecast};
use crate::chart::store::rows::{Lookup, Row, Stop, Sum, overlap};
use crate::progress::Progress;

/// A power of two beyond the range of doubles is applied as two factors, of which the first has at most this exponent.
const FIRST_STEP: i64 = 1000;

/// The outside weights at one length.
pub(crate) struct Outside<'a, S> {
    pub chart: &'a Chart<'a, S>,
    pub length: usize,
    pub bases: BaseRows<'a>,
    /// The heads that have an outside weight at this length.
    pub heads: Vec<usize>,
    finished: Vec<Sum>,
    /// The finished rows that children gather from. They are stored by the order of work, so longest first.
    parents: Cells,
    /// Pieces with their expected uses at this length. When a child gathers from a piece, its outside weight times its
    /// inside weight is that count, at no extra cost. The child with the shorter strings is the one that counts.
    pub split_uses: Vec<(u32, f64)>,
    /// Only the pieces of the heads below this number are counted.
    counted_heads: usize,
    spare: Sum,
}

/// A nonterminal over a span, with its expected number of occurrences there.
pub(crate) type Occurrence = (usize, f64);

/// A symbol and a length, with the outside weights that they are given.
pub(crate) type Seed<'a> = (usize, usize, Row<'a>);

/// By symbol and length, the outside weights that are still being added up.
struct Pending(Vec<(usize, Vec<Sum>)>);

impl Pending {
    /// Only the starts with an inside weight need an outside one.
    fn new<'r, S: Semiring>(chart: &Chart<S>, seeds: impl Iterator<Item = Seed<'r>>) -> Pending {
        let sums = |symbol: usize| {
            let sum = |length| Sum::over(chart.cells.row(symbol, length).map_or(0..0, |row| row.starts()));
            let lengths = chart.cells.series(symbol).lengths();
            (lengths.start, lengths.map(sum).collect())
        };
        let mut pending = Pending((0..chart.shape.len()).map(sums).collect());
        for (symbol, length, row) in seeds {
            pending.get(symbol, length).into_iter().for_each(|sum| sum.add::<S>(S::one(), row));
        }
        pending
    }

    #[inline(always)]
    fn get(&mut self, symbol: usize, length: usize) -> Option<&mut Sum> {
        let (shortest, sums) = &mut self.0[symbol];
        sums.get_mut(length.wrapping_sub(*shortest))
    }
}

impl<'a, S: Semiring> Outside<'a, S> {
    fn new(chart: &'a Chart<'a, S>, counted_heads: usize) -> Outside<'a, S> {
        let end = |head: usize| chart.starts.len() + 1 - chart.cells.series(head).lengths().start;
        let forecasts = (0..chart.shape.len()).map(|head| Forecast { end: end(head), is_lasting: true });
        Outside {
            chart,
            length: 0,
            bases: BaseRows::new(chart.evidence),
            heads: Vec::new(),
            finished: vec![Sum::default(); chart.shape.len()],
            parents: Cells::new(forecasts),
            split_uses: Vec::new(),
            counted_heads,
            spare: Sum::default(),
        }
    }

    /// The outside weight of the start symbol over the whole string.
    fn root(chart: &Chart<S>) -> impl Iterator<Item = Seed<'static>> + use<S> {
        [(chart.shape.binarized.start, chart.evidence.len(), Row::unscaled(&[S::ONE]))].into_iter()
    }

    /// Shows each length to `observe`. The chart must be whole, and its total positive and finite.
    pub fn run(
        chart: &'a Chart<'a, S>,
        counted_heads: usize,
        progress: &Progress,
        observe: impl FnMut(&Outside<S>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        Outside::run_from(chart, Outside::root(chart), counted_heads, progress, observe)
    }

    /// The same for the outside weights that stem from these.
    pub fn run_from<'r>(
        chart: &'a Chart<'a, S>,
        seeds: impl Iterator<Item = Seed<'r>>,
        counted_heads: usize,
        progress: &Progress,
        observe: impl FnMut(&Outside<S>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        Outside::new(chart, counted_heads).descend(&mut Pending::new(chart, seeds), 1, progress, observe)
    }

    /// By length from 1 to `longest_short`, the outside weights that these symbols get directly from longer cells.
    pub fn of_short_cells(
        chart: &'a Chart<'a, S>,
        longest_short: usize,
        symbols: &[usize],
        progress: &Progress,
    ) -> Result<Vec<Vec<Sum>>, Stop> {
        let (mut outside, mut pending) = (Outside::new(chart, 0), Pending::new(chart, Outside::root(chart)));
        outside.descend(&mut pending, longest_short + 1, progress, |_| Ok(()))?;
        let mut finished = |symbol: usize, length: usize| {
            progress.go_on()?;
            let mut sum = pending.get(symbol, length).map(std::mem::take).unwrap_or_default();
            if let Some(inside) = chart.cells.row(symbol, length) {
                outside.length = length;
                outside.gather(&mut sum, symbol)?;
                sum.keep_where::<S>(inside);
                sum.finish::<S>()?;
            }
            Ok(sum)
        };
        (1..=longest_short).map(|length| symbols.iter().map(|&symbol| finished(symbol, length)).collect()).collect()
    }

    /// From the chart's greatest length down to this one.
    fn descend(
        &mut self,
        pending: &mut Pending,
        shortest: usize,
        progress: &Progress,
        mut observe: impl FnMut(&Outside<S>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        for length in (shortest..self.chart.starts.len()).rev() {
            progress.go_on()?;
            self.length = length;
            pass_down(self, pending)?;
            observe(self)?;
            self.end_length();
        }
        Ok(())
    }

    fn end_length(&mut self) {
        self.split_uses.clear();
        self.parents.begin_layer(0);
        for &head in self.heads.iter().filter(|&&head| !self.chart.shape.splits.own[head].is_empty()) {
            self.finished[head].row::<S>().into_iter().for_each(|row| self.parents.store(head, row));
        }
        self.heads.drain(..).for_each(|head| self.finished[head] = Sum::default());
    }

    #[inline(always)]
    fn gather(&mut self, sum: &mut Sum, child: usize) -> Result<(), Stop> {
        let Chart { shape, cells, .. } = self.chart;
        for &parent @ Parent { head, piece, sibling, is_left_child } in &shape.splits.parents[child] {
            let (own, other) = (shape.longest[child], shape.longest[sibling as usize]);
            if head as usize >= self.counted_heads || own > other || (own == other && !is_left_child) {
                self.add_parent(sum, parent);
                continue;
            }
            let mut part = std::mem::take(&mut self.spare);
            part.reset(sum.starts());
            self.add_parent(&mut part, parent);
            if let Some(inside) = cells.row(child, self.length).filter(|_| !part.is_empty()) {
                part.keep_where::<S>(inside);
                if let Some(row) = part.finish::<S>()? {
                    sum.add::<S>(S::one(), row);
                    let uses = self.shares(S::one(), row, inside).1.sum();
                    self.split_uses.push((piece, uses));
                }
            }
            self.spare = part;
        }
        Ok(())
    }

    #[inline(always)]
    fn add_parent(&self, sum: &mut Sum, Parent { head, piece, sibling, is_left_child }: Parent) {
        let (Chart { weights, cells, starts, .. }, length) = (self.chart, self.length);
        // Parents are stored longest first, so a parent that is longer by w tokens has the place `layer` − w.
        let layer = starts.len() - length;
        let series = [cells.series(sibling as usize), self.parents.series(head as usize)];
        convolve::<S>(sum, weights.pieces[piece as usize], series, layer, |width, [sibling, parent]| {
            if is_left_child { [sibling.earlier(length), parent] } else { [sibling.later(width), parent.later(width)] }
        });
    }

    #[inline(always)]
    pub fn row(&self, head: usize) -> Option<Row<'_>> {
        self.finished[head].row::<S>()
    }

    #[inline(always)]
    pub fn starts_of(&self, heads: impl Iterator<Item = usize>) -> Range<isize> {
        hull(heads.filter_map(|head| Some(self.row(head)?.starts())))
    }

    /// A block's children and parents, if it has both at this length.
    pub fn block(&self, place: usize) -> Option<(Operands<'_>, Parents)> {
        let block = &self.chart.shape.splits.blocks[place];
        let starts = self.starts_of(block.heads.iter().copied());
        let operands = Operands::new(&self.chart.cells, block, self.length, starts)?;
        let parents = operands.parents(|head| self.row(head))?;
        Some((operands, parents))
    }

    /// Two factors that turn a product of this weight and exponent into a share of the string's weight.
    #[inline(always)]
    pub fn factors(&self, weight: Scaled, exponent: i64) -> (f64, f64) {
        let total = self.chart.total();
        if !S::IS_SCALED {
            return (weight.value - total.value, S::ONE);
        }
        let total = total.normalized();
        let shift = weight.exponent + exponent - total.exponent;
        (weight.value / total.value * power_of_two(shift.min(FIRST_STEP)), power_of_two((shift - FIRST_STEP).max(0)))
    }

    /// The share of the string's weight that `outside` times `weight` times `inside` has at each start, and the first
    /// of those starts.
    #[inline(always)]
    pub fn shares<'r>(&self, weight: Scaled, outside: Row<'r>, inside: Row<'r>) -> (usize, impl Iterator<Item = f64>) {
        let starts = Some(overlap(&outside.starts(), &inside.starts())).filter(|starts| !starts.is_empty());
        let (first, second) = self.factors(weight, outside.exponent + inside.exponent);
        let (outside, inside) =
            starts.as_ref().map(|starts| (outside.at(starts), inside.at(starts))).unwrap_or_default();
        let products = outside.iter().zip(inside).map(move |(&a, &b)| S::times(S::times(first, a), b));
        (starts.map_or(0, |starts| starts.start as usize), products.map(move |product| share::<S>(product, second)))
    }

    /// Shows each nonterminal that is expected more often than `least` at this length, with its start.
    pub fn for_each_occurrence(&self, least: f64, mut visit: impl FnMut(usize, Occurrence)) {
        for &head in &self.heads {
            if let Some((parent, inside)) = self.row(head).zip(self.chart.cells.row(head, self.length)) {
                let (first, shares) = self.shares(S::one(), parent, inside);
                let likely = (first..).zip(shares).filter(|&(_, visits)| visits > least);
                likely.for_each(|(start, visits)| visit(start, (head, visits)));
            }
        }
    }

    /// Shows the shares that pass through one term of an emission, each with its start and the code of its bases.
    #[inline(always)]
    pub fn for_each_emitted_share(&self, outside: Row, term: Emitted, mut visit: impl FnMut(usize, u8, f64)) {
        let Emitted { weight, child, bases } = term;
        let (starts, exponent) = (overlap(&outside.starts(), &child.starts()), outside.exponent + child.exponent);
        let (starts, (first, second)) = match bases {
            BaseWeights::Letters(_) => (starts, self.factors(weight, exponent)),
            BaseWeights::Choice { entry, observed, .. } => {
                let weight = S::product(weight, Scaled { value: entry, exponent: 0 });
                (overlap(&starts, &observed.starts()), self.factors(weight, exponent + observed.exponent))
            }
        };
        if starts.is_empty() {
            return;
        }
        let products =
            outside.at(&starts).iter().zip(child.at(&starts)).map(|(&a, &b)| S::times(S::times(first, a), b));
        let products = products.zip(starts.start as usize..starts.end as usize);
        match bases {
            BaseWeights::Letters(Lookup { table, codes }) => {
                for ((product, start), &code) in products.zip(codes.at(&starts)) {
                    visit(start, code, share::<S>(S::times(product, table[usize::from(code)]), second));
                }
            }
            BaseWeights::Choice { code, observed, .. } => {
                for ((product, start), &observed) in products.zip(observed.at(&starts)) {
                    visit(start, code, share::<S>(S::times(product, observed), second));
                }
            }
        }
    }

    /// Finishes the outside weights of a group's members, through its unit cycles. Returns whether there are any.
    #[inline(always)]
    fn finish_group(&mut self, group: usize, pending: &mut Pending) -> Result<bool, Stop> {
        let (members, mut has_weight) = (&self.chart.shape.groups.members[group], false);
        for &head in members {
            if let Some(sum) = pending.get(head, self.length).filter(|sum| !sum.starts().is_empty()) {
                self.gather(sum, head)?;
                has_weight |= !sum.is_empty();
            }
        }
        if !has_weight {
            return Ok(false);
        }
        let sums = &mut self.finished;
        for &head in members {
            if let Some((sum, inside)) = pending.get(head, self.length).zip(self.chart.cells.row(head, self.length)) {
                sum.keep_where::<S>(inside);
                sums[head] = std::mem::take(sum);
            }
        }
        if let Closure::Solve(substitutions) = &self.chart.weights.closures[group] {
            for substitution in substitutions.iter().rev() {
                let head = members[substitution.row];
                let mut sum = std::mem::take(&mut sums[head]);
                sum.multiply::<S>(substitution.scale)?;
                if let Some(row) = sum.row::<S>() {
                    for &(other, weight) in &substitution.multiples {
                        sums[members[other]].add::<S>(weight, row);
                    }
                }
                sums[head] = sum;
            }
        }
        for &head in members {
            sums[head].finish::<S>()?;
        }
        self.heads.extend(members);
        Ok(true)
    }

    #[inline(always)]
    fn pass_to_siblings(&self, pending: &mut Pending, parent: Row, (left, right): (usize, usize)) {
        let cells = &self.chart.cells;
        for split in cells.splits(left, right, self.length) {
            let Some((first, second)) = cells.row(left, split).zip(cells.row(right, self.length - split)) else {
                continue;
            };
            if let Some(sum) = pending.get(left, split) {
                sum.add_product::<S>(S::one(), [parent, second.earlier(split)]);
            }
            if let Some(sum) = pending.get(right, self.length - split) {
                sum.add_product::<S>(S::one(), [parent.later(split), first.later(split)]);
            }
        }
    }

    /// Passes down the emissions of `head`, and the unit steps that leave its group.
    #[inline(always)]
    fn pass_from(&self, head: usize, pending: &mut Pending, spare: &mut Sum) -> Result<(), Stop> {
        let (Chart { shape, weights, .. }, Some(parent)) = (self.chart, self.row(head)) else { return Ok(()) };
        let shared_table = self.chart.shared_table(head, self.length, &self.bases);
        if let Some((shared, sides, lookup)) = shared_table {
            let weight = Scaled { exponent: weights.table_exponents[shared.emission], ..S::one() };
            spare.reset(parent.starts());
            spare.add_emitted::<S>(weight, parent, lookup);
            if let Some(row) = spare.finish::<S>()? {
                for &(child, multiple) in &shared.children {
                    if let Some(sum) = pending.get(child, self.length - sides.width()) {
                        sum.add::<S>(multiple, row.later(sides.before()));
                    }
                }
            }
        }
        for place in shape.edges[head].emissions.clone().filter(|_| shared_table.is_none()) {
            let (child, sides) = (shape.emissions[place].child, shape.emissions[place].sides);
            for term in self.chart.emitted(place, self.length, &self.bases) {
                if let Some(sum) = pending.get(child, self.length - sides.width()) {
                    term.bases.later(sides.before()).add_to::<S>(sum, term.weight, parent.later(sides.before()));
                }
            }
        }
        for place in shape.edges[head].unit_edges.clone().filter(|&place| !shape.unit_edges[place].is_inner) {
            if let Some(sum) = pending.get(shape.unit_edges[place].child, self.length) {
                sum.add::<S>(weights.unit_edges[place], parent);
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn share<S: Semiring>(product: f64, second_factor: f64) -> f64 {
    if S::IS_SCALED { product * second_factor } else { product.exp() }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn pass_down<S: Semiring>(outside: &mut Outside<'_, S>, pending: &mut Pending) -> Result<(), Stop> {
    let Chart { shape, weights, cells, .. } = outside.chart;
    let mut sum = Sum::default();
    outside.bases.set_length::<S>(outside.length, &outside.chart.starts[outside.length])?;
    for (group, members) in shape.groups.members.iter().enumerate().rev() {
        if outside.finish_group(group, pending)? {
            for &head in members {
                outside.pass_from(head, pending, &mut sum)?;
            }
        }
    }
    let (shared, blocks) = shape.splits.divided(S::IS_SCALED);
    for pair in shared {
        if cells.splits(pair.left, pair.right, outside.length).is_empty() {
            continue;
        }
        sum.reset(outside.starts_of(pair.parents.iter().map(|parent| parent.0 as usize)));
        for &(head, piece) in &pair.parents {
            if let Some(row) = outside.row(head as usize) {
                sum.add::<S>(weights.pieces[piece as usize], row);
            }
        }
        if let Some(parent) = sum.finish::<S>()? {
            outside.pass_to_siblings(pending, parent, (pair.left, pair.right));
        }
    }
    for place in blocks {
        let Some((operands, parents)) = outside.block(place) else { continue };
        operands.outside(&weights.matrices[place], &parents, |child, length, row| {
            pending.get(child, length).into_iter().for_each(|sum| sum.add::<S>(S::one(), row));
        });
    }
    Ok(())
}
