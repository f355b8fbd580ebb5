//! The inside pass, which fills the chart of one string length by length.

use std::marker::PhantomData;
use std::ops::Range;

use super::convolution::convolve;
use super::dense::Operands;
use super::emitted::{BaseRows, BaseWeights};
use crate::chart::compile::closure::Closure;
use crate::chart::compile::maxima::settles;
use crate::chart::compile::shape::{Shape, Sides};
use crate::chart::compile::weights::{EdgeWeights, SharedTable};
use crate::chart::logs::{LOG_INFINITY, LOG_ZERO, larger};
use crate::chart::mask::{Bands, Keep};
use crate::chart::semiring::{Scaled, Semiring};
use crate::chart::store::cells::Cells;
use crate::chart::store::rows::{Lookup, Row, Stop, Sum};
use crate::data::evidence::Evidence;
use crate::progress::Progress;

pub(crate) struct Chart<'a, S> {
    pub shape: &'a Shape,
    pub weights: &'a EdgeWeights,
    pub evidence: &'a Evidence,
    pub cells: Cells,
    /// The start symbol's weight for each prefix of the string, the empty one first.
    pub prefixes: Vec<Scaled>,
    /// By length, from the first start of any cell to the last, for the lengths that are filled.
    pub starts: Vec<Range<isize>>,
    ones: Vec<f64>,
    semiring: PhantomData<S>,
}

/// One emission at one length, with its child's row placed at the starts of its head.
pub(crate) struct Emitted<'a> {
    pub weight: Scaled,
    pub child: Row<'a>,
    pub bases: BaseWeights<'a>,
}

/// The work on one length.
struct Layer<'a> {
    length: usize,
    bands: &'a Bands,
    bases: BaseRows<'a>,
    /// The groups that may have rows.
    groups: Vec<usize>,
    /// By head, what it has been given by words and by the sums that several heads share. All are empty between
    /// two lengths.
    sums: Vec<Sum>,
    spare: Sum,
}

impl Layer<'_> {
    #[inline(always)]
    fn sum_of(&mut self, head: usize) -> &mut Sum {
        if self.sums[head].is_empty() {
            self.sums[head].reset(self.bands.starts(head, self.length));
        }
        &mut self.sums[head]
    }

    /// From the first start of any of these heads to the last.
    #[inline(always)]
    fn starts_of(&self, heads: impl Iterator<Item = usize>) -> Range<isize> {
        hull(heads.map(|head| self.bands.starts(head, self.length)))
    }
}

#[inline(always)]
pub(crate) fn hull(ranges: impl Iterator<Item = Range<isize>>) -> Range<isize> {
    ranges.filter(|range| !range.is_empty()).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
}

impl<'a, S: Semiring> Chart<'a, S> {
    pub fn fill(
        compiled: (&'a Shape, &'a EdgeWeights),
        evidence: &'a Evidence,
        bands: &Bands,
        keep: Keep,
        progress: &Progress,
    ) -> Result<Chart<'a, S>, Stop> {
        let mut chart = Chart::empty(compiled, evidence, bands, keep);
        chart.fill_up_to(evidence.len(), bands, progress).map(|()| chart)
    }

    pub fn empty(
        (shape, weights): (&'a Shape, &'a EdgeWeights),
        evidence: &'a Evidence,
        bands: &Bands,
        keep: Keep,
    ) -> Self {
        let (cells, ones) = (bands.empty_cells(shape, keep), vec![S::ONE; evidence.len() + 1]);
        let (prefixes, starts) = (vec![weights.empty[shape.binarized.start]], vec![0..0; 1]);
        Chart { shape, weights, evidence, cells, prefixes, starts, ones, semiring: PhantomData }
    }

    /// Fills the lengths that it still lacks, up to this one.
    pub fn fill_up_to(&mut self, longest: usize, bands: &Bands, progress: &Progress) -> Result<(), Stop> {
        let (shape, members) = (self.shape, &self.shape.groups.members);
        let (bases, sums) = (BaseRows::new(self.evidence), vec![Sum::default(); shape.len()]);
        let mut layer = Layer { length: 0, bands, bases, groups: Vec::new(), sums, spare: Sum::default() };
        let lengths: Vec<_> = members.iter().map(|members| bands.lengths(members[0])).collect();
        for length in self.starts.len()..=longest {
            progress.go_on()?;
            layer.length = length;
            layer.groups.clear();
            layer.groups.extend((0..lengths.len()).filter(|&group| lengths[group].contains(&length)));
            // Only a maximum span leaves so few starts that it pays to find them.
            self.starts.push(match self.evidence.max_span {
                Some(_) => layer.starts_of(layer.groups.iter().map(|&group| members[group][0])),
                None => 0..(self.evidence.len() + 1 - length) as isize,
            });
            self.cells.begin_layer(shape.window);
            fill_layer(self, &mut layer)?;
            self.prefixes.push(self.value(shape.binarized.start, 0, length));
        }
        Ok(())
    }

    /// Takes the rows of the next length as they are, each with its symbol.
    pub fn take_length<'r>(&mut self, rows: impl Iterator<Item = (usize, Row<'r>)>) {
        let length = self.starts.len();
        self.starts.push(0..(self.evidence.len() + 1 - length) as isize);
        self.cells.begin_layer(self.shape.window);
        rows.for_each(|(symbol, row)| self.cells.store(symbol, row));
        self.prefixes.push(self.value(self.shape.binarized.start, 0, length));
    }

    /// For a chart of only a part of the string, which cannot find the weight of the whole.
    pub fn with_total(mut self, total: Scaled) -> Self {
        self.prefixes.resize(self.evidence.len() + 1, total);
        self
    }

    /// The positions at which a token may be a cell.
    fn positions(&self) -> Range<usize> {
        self.starts.get(1).map_or(0..0, |starts| starts.start as usize..starts.end as usize)
    }

    /// The weight of the whole string.
    pub fn total(&self) -> Scaled {
        self.prefixes[self.evidence.len()]
    }

    #[inline]
    pub fn value(&self, symbol: usize, start: usize, length: usize) -> Scaled {
        if length == 0 {
            return self.weights.empty[symbol];
        }
        let entry = |row: Row| Some(Scaled { value: *row.get(start)?, exponent: row.exponent });
        self.cells.row(symbol, length).and_then(entry).unwrap_or(Scaled { value: S::ZERO, exponent: 0 })
    }

    /// Adds the products of two children over all their splits.
    #[inline(always)]
    pub fn add_splits(&self, sum: &mut Sum, weight: Scaled, (left, right): (usize, usize), length: usize) {
        let series = [self.cells.series(left), self.cells.series(right)];
        convolve::<S>(sum, weight, series, length, |split, [left, right]| [left, right.earlier(split)]);
    }

    /// The terms of an emission at this length: one for letters, and else one for each choice of bases.
    #[inline(always)]
    pub fn emitted<'b>(
        &'b self,
        place: usize,
        length: usize,
        bases: &'b BaseRows,
    ) -> impl Iterator<Item = Emitted<'b>> {
        let emission = &self.shape.emissions[place];
        let around = self.child_of_emission(place, length);
        let mut terms = bases.terms::<S>(emission.sides, self.weights.table(emission));
        std::iter::from_fn(move || {
            let (weight, child) = around?;
            Some(Emitted { weight, child, bases: terms.next()? })
        })
    }

    /// The exponent of an emission's table with the weight of an empty child, and the child's row.
    #[inline(always)]
    fn child_of_emission(&self, place: usize, length: usize) -> Option<(Scaled, Row<'_>)> {
        let emission = &self.shape.emissions[place];
        let (weight, child) = match length.checked_sub(emission.sides.width())? {
            0 => {
                let empty = Some(self.weights.empty[emission.child]).filter(|empty| empty.value != S::ZERO)?;
                (empty, Row::unscaled(&self.ones))
            }
            inner => (S::one(), self.cells.row(emission.child, inner)?.earlier(emission.sides.before())),
        };
        Some((Scaled { exponent: weight.exponent + self.weights.table_exponents[place], ..weight }, child))
    }

    /// The table that all emissions of a head share, if it has one, the evidence is letters, and the length leaves
    /// room for a child.
    #[inline(always)]
    pub fn shared_table<'b>(
        &'b self,
        head: usize,
        length: usize,
        bases: &'b BaseRows,
    ) -> Option<(&'b SharedTable, Sides, Lookup<'b>)> {
        let shared = self.weights.shared_tables[head].as_ref()?;
        let emission =
            Some(&self.shape.emissions[shared.emission]).filter(|emission| length > emission.sides.width())?;
        Some((shared, emission.sides, bases.lookup(emission.sides, self.weights.table(emission))?))
    }

    /// Shows each piece that makes a token by itself: its head, its place, its weight with that of the evidence,
    /// and the token as a row.
    pub fn for_each_word(&self, mut visit: impl FnMut(usize, usize, Scaled, Row)) {
        for position in self.positions() {
            for (terminal, observed) in self.evidence.unpaired(position) {
                let observed = S::of(observed);
                for &(head, piece) in &self.shape.lexicon[terminal] {
                    let weight = S::product(self.weights.pieces[piece as usize], observed);
                    visit(head as usize, piece as usize, weight, Row::unscaled(&[S::ONE]).later(position));
                }
            }
        }
    }

    /// Adds what is computed once for several heads: words, shared sums over splits, and dense blocks.
    #[inline(always)]
    fn scatter(&self, layer: &mut Layer) -> Result<(), Stop> {
        if layer.length == 1 {
            self.for_each_word(|head, _, weight, token| layer.sum_of(head).add::<S>(weight, token));
            return Ok(());
        }
        let ((shared, blocks), mut sum) = (self.shape.splits.divided(S::IS_SCALED), std::mem::take(&mut layer.spare));
        for pair in shared {
            if self.cells.splits(pair.left, pair.right, layer.length).is_empty() {
                continue;
            }
            sum.reset(layer.starts_of(pair.parents.iter().map(|parent| parent.0 as usize)));
            self.add_splits(&mut sum, S::one(), (pair.left, pair.right), layer.length);
            let Some(row) = sum.finish::<S>()? else { continue };
            for &(head, piece) in &pair.parents {
                layer.sum_of(head as usize).add::<S>(self.weights.pieces[piece as usize], row);
            }
        }
        sum.reset(0..0);
        layer.spare = sum;
        for place in blocks {
            let block = &self.shape.splits.blocks[place];
            let starts = layer.starts_of(block.heads.iter().copied());
            if let Some(operands) = Operands::new(&self.cells, block, layer.length, starts) {
                operands.inside(&self.weights.matrices[place], |head, row| layer.sum_of(head).add::<S>(S::one(), row));
            }
        }
        Ok(())
    }

    /// Adds the edges that `head` has for itself: emissions, splits, and the unit edges that leave its group.
    #[inline(always)]
    fn gather(&self, sum: &mut Sum, head: usize, length: usize, bases: &BaseRows) {
        let (shape, weights) = (self.shape, self.weights);
        if let Some((shared, sides, lookup)) = self.shared_table(head, length, bases).filter(|_| sum.is_empty()) {
            for &(child, multiple) in &shared.children {
                if let Some(row) = self.cells.row(child, length - sides.width()) {
                    sum.add::<S>(multiple, row.earlier(sides.before()));
                }
            }
            sum.emit::<S>(lookup, weights.table_exponents[shared.emission]);
        } else {
            for place in shape.edges[head].emissions.clone() {
                for term in self.emitted(place, length, bases) {
                    term.bases.add_to::<S>(sum, term.weight, term.child);
                }
            }
        }
        for &(left, right, piece) in &shape.splits.own[head] {
            self.add_splits(sum, weights.pieces[piece as usize], (left as usize, right as usize), length);
        }
        // Unit edges within the group find no row here, since the group's rows are stored only afterwards.
        for place in shape.edges[head].unit_edges.clone() {
            if let Some(row) = self.cells.row(shape.unit_edges[place].child, length) {
                sum.add::<S>(weights.unit_edges[place], row);
            }
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn fill_layer<S: Semiring>(chart: &mut Chart<'_, S>, layer: &mut Layer<'_>) -> Result<(), Stop> {
    layer.bases.set_length::<S>(layer.length, &chart.starts[layer.length])?;
    chart.scatter(layer)?;
    let (shape, weights, Layer { length, bands, bases, groups, sums, spare }) = (chart.shape, chart.weights, layer);
    for &group in groups.iter() {
        let (members, closure) = (&shape.groups.members[group], &weights.closures[group]);
        let (starts, has_cycles) = (bands.starts(members[0], *length), !matches!(closure, Closure::None));
        for &head in members {
            // Most heads can take the one spare sum, which stays in the cache.
            let sum = if has_cycles || !sums[head].is_empty() { &mut sums[head] } else { &mut *spare };
            if sum.is_empty() {
                sum.reset(starts.clone());
            }
            chart.gather(sum, head, *length, bases);
            if !has_cycles {
                bands.clear_gaps::<S>(head, *length, sum);
                if let Some(row) = sum.finish::<S>()? {
                    chart.cells.store(head, row);
                }
                sum.reset(0..0);
            }
        }
        if has_cycles && members.iter().any(|&head| !sums[head].is_empty()) {
            close::<S>(closure, members, sums)?;
            for &head in members {
                bands.clear_gaps::<S>(head, *length, &mut sums[head]);
                if let Some(row) = sums[head].finish::<S>()? {
                    chart.cells.store(head, row);
                }
                sums[head].reset(0..0);
            }
        }
    }
    Ok(())
}

/// Lets the sums of a group's members, which have the same starts, flow through its unit cycles.
#[inline(always)]
fn close<S: Semiring>(closure: &Closure<Scaled>, members: &[usize], sums: &mut [Sum]) -> Result<(), Stop> {
    match closure {
        Closure::None => {}
        Closure::Solve(substitutions) => {
            for substitution in substitutions {
                let head = members[substitution.row];
                let mut sum = std::mem::take(&mut sums[head]);
                for &(other, weight) in &substitution.multiples {
                    if let Some(row) = sums[members[other]].finish::<S>()? {
                        sum.add::<S>(weight, row);
                    }
                }
                sum.multiply::<S>(substitution.scale)?;
                sums[head] = sum;
            }
        }
        Closure::Relax(edges) => {
            settles(members.len(), edges.len(), |edge| {
                let (head, child, weight) = edges[edge];
                let Ok([head, child]) = sums.get_disjoint_mut([members[head], members[child]]) else { return false };
                let mut gains = false;
                for (head, child) in head.logarithms::<S>().iter_mut().zip(child.logarithms::<S>()) {
                    // Rounded down, so that a cycle of weight 1 never gains. Adding 0 is exact.
                    let through = *child + weight;
                    let through = if weight == 0.0 { through } else { through - f64::EPSILON * through.abs() };
                    gains |= through > *head;
                    *head = larger(through, *head);
                }
                gains
            });
        }
        Closure::Infinite => {
            let mut reached = vec![LOG_ZERO; sums[members[0]].starts().len()];
            for &head in members {
                let values = reached.iter_mut().zip(sums[head].logarithms::<S>());
                values.filter(|(_, value)| **value > LOG_ZERO).for_each(|(reached, _)| *reached = LOG_INFINITY);
            }
            members.iter().for_each(|&head| sums[head].logarithms::<S>().copy_from_slice(&reached));
        }
    }
    Ok(())
}
