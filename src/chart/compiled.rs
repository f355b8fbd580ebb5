//! A grammar in the shape that charts run on: logarithms, emission tables and an order of work.

use foldhash::HashMap;

use super::closure::{Closures, logarithm};
use super::logs::{INFINITE, Mode, SUM_ERROR, ZERO};
use crate::Result;
use crate::grammar::{BASES, Item};
use crate::number::{Arithmetic, Round::Down, Word};
use crate::solve::Settings;
use crate::system::Decomposition;
use crate::transform::{Binarized, Body, Units};

/// A child beside a sibling no longer than this is needed only for that many more lengths.
const SHORT_SIBLING: usize = 64;

/// A letter of a sequence is the set of the bases that it may be, with one bit for each.
pub(super) const SET_BITS: usize = BASES.len();
const SETS: usize = 1 << SET_BITS;
pub(super) const ANY_BASE: usize = SETS - 1;

fn base_set(base: Item) -> usize {
    1 << base.index()
}

/// The rules of one head around one child, by the set of bases.
pub(super) enum Emissions {
    Left([f64; SETS]),
    Right([f64; SETS]),
    /// The left base is the higher half of the index.
    Both(Box<[f64; SETS * SETS]>),
}

pub(super) struct Wrap {
    pub child: usize,
    pub emissions: Emissions,
    /// The total over all bases.
    pub weight: f64,
}

impl Wrap {
    pub fn width(&self) -> usize {
        if matches!(self.emissions, Emissions::Both(_)) { 2 } else { 1 }
    }
}

/// The productions by which one head makes a string that is not empty, but for words and unit cycles.
#[derive(Default)]
pub(super) struct Productions {
    pub pairs: Vec<(u32, u32, f64)>,
    pub wraps: Vec<Wrap>,
    pub units: Vec<(usize, f64)>,
}

pub(crate) struct Compiled {
    pub binarized: Binarized,
    pub(super) mode: Mode,
    /// The logarithm of each piece's weight.
    pub(super) weights: Vec<f64>,
    pub(super) productions: Vec<Productions>,
    /// The heads that make each terminal, with the weight.
    pub(super) lexicon: Vec<Vec<(usize, f64)>>,
    pub(super) closures: Closures,
    /// No string of the nonterminal is longer.
    pub(super) longest: Vec<usize>,
    /// Whether a split may read the nonterminal's rows at any later length.
    pub(super) is_lasting: Vec<bool>,
    /// For how many lengths the other rows are read.
    pub(super) window: usize,
    /// The largest finite logarithm of a piece or an empty string, or 0.
    largest_gain: f64,
}

impl Compiled {
    /// `binarized` must be trimmed.
    pub fn new(binarized: Binarized, terminals: usize, mode: Mode, settings: Settings) -> Result<Compiled> {
        let weights: Vec<_> = binarized.pieces.iter().map(|piece| logarithm(Word.round(&piece.weight, Down))).collect();
        let units = Units::new(&binarized);
        let closures = Closures::new(&binarized, &units, mode, settings)?;
        let (mut lexicon, mut productions) = (vec![Vec::new(); terminals], Vec::with_capacity(binarized.len()));
        for head in 0..binarized.len() {
            let (mut pairs, mut wraps) = (Vec::new(), WrapTables::default());
            for (piece, &weight) in binarized.pieces_of(head).iter().zip(&weights[binarized.span(head)]) {
                match piece.body {
                    Body::Word(word) => lexicon[word.index()].push((head, weight)),
                    Body::Pair(left, right)
                        if units.yields_terminal[left as usize] && units.yields_terminal[right as usize] =>
                    {
                        pairs.push((left, right, weight))
                    }
                    Body::Wrap(left, child, right) => wraps.add(mode, left, child, right, weight),
                    _ => {}
                }
            }
            let leaving = units
                .steps(head)
                .iter()
                .filter(|step| closures.group_of[step.child as usize] != closures.group_of[head]);
            let mut units: Vec<_> =
                leaving.map(|step| (step.child as usize, closures.step_weight(step, &weights))).collect();
            units.sort_by_key(|unit| unit.0);
            let merged =
                |same: &[(usize, f64)]| (same[0].0, same.iter().fold(ZERO, |sum, unit| mode.plus(sum, unit.1)));
            productions.push(Productions {
                pairs,
                wraps: wraps.finish(mode),
                units: units.chunk_by(|a, b| a.0 == b.0).map(merged).collect(),
            });
        }
        let longest = longest(&binarized, &units);
        let (mut is_lasting, mut window) = (vec![false; binarized.len()], 2);
        for (child, sibling) in productions
            .iter()
            .flat_map(|productions| &productions.pairs)
            .flat_map(|&(left, right, _)| [(left, right), (right, left)])
        {
            match longest[sibling as usize] {
                length @ ..=SHORT_SIBLING => window = window.max(length),
                _ => is_lasting[child as usize] = true,
            }
        }
        let gains = weights.iter().chain(&closures.empty).copied().filter(|&weight| weight < INFINITE);
        let largest_gain = gains.fold(0.0, f64::max);
        Ok(Compiled {
            binarized,
            mode,
            weights,
            productions,
            lexicon,
            closures,
            longest,
            is_lasting,
            window,
            largest_gain,
        })
    }

    /// An estimate of the error in the logarithm that a chart gives for a string of this length.
    /// Each step rounds a partial sum, which exceeds the result only by what weights above 1 give back.
    pub(super) fn error(&self, length: usize, logarithm: f64) -> f64 {
        let steps = (length + self.closures.depth) as f64;
        let largest_partial_sum = 1.0 + logarithm.abs() + steps * self.largest_gain;
        let of_sums = if self.mode == Mode::Total { SUM_ERROR + self.closures.error } else { 0.0 };
        steps * (f64::EPSILON * largest_partial_sum + of_sums)
    }
}

/// By nonterminal, a length that none of its strings passes.
pub(super) fn longest(binarized: &Binarized, units: &Units) -> Vec<usize> {
    let decomposition = Decomposition::new(binarized.system(|_| true));
    let mut longest = vec![0usize; binarized.len()];
    for component in decomposition.components() {
        for head in
            component.slots().map(|slot| decomposition.variable(slot)).filter(|&head| units.yields_terminal[head])
        {
            let length = |body: Body| {
                body.children().fold(body.width(), |sum, child| sum.saturating_add(longest[child as usize]))
            };
            let lengths = binarized.pieces_of(head).iter().map(|piece| length(piece.body));
            longest[head] = if component.is_recursive() { usize::MAX } else { lengths.max().unwrap_or(0) };
        }
    }
    longest
}

/// Gathers one head's wraps by their child and their sides.
#[derive(Default)]
struct WrapTables {
    places: HashMap<(bool, u32, bool), usize>,
    wraps: Vec<Wrap>,
}

impl WrapTables {
    fn add(&mut self, mode: Mode, left: Option<Item>, child: u32, right: Option<Item>, weight: f64) {
        let place = *self.places.entry((left.is_some(), child, right.is_some())).or_insert_with(|| {
            let emissions = match (left, right) {
                (Some(_), Some(_)) => Emissions::Both(Box::new([ZERO; SETS * SETS])),
                (Some(_), None) => Emissions::Left([ZERO; SETS]),
                (None, _) => Emissions::Right([ZERO; SETS]),
            };
            self.wraps.push(Wrap { child: child as usize, emissions, weight: ZERO });
            self.wraps.len() - 1
        });
        let index = left.into_iter().chain(right).fold(0, |index, base| index << SET_BITS | base_set(base));
        let entry = &mut self.wraps[place].emissions.table()[index];
        *entry = mode.plus(*entry, weight);
    }

    /// Fills in the ambiguous bases, each from two smaller sets.
    fn finish(mut self, mode: Mode) -> Vec<Wrap> {
        for wrap in &mut self.wraps {
            let table = wrap.emissions.table();
            for index in 0..table.len() {
                if let Some(set) =
                    [index & ANY_BASE, index & ANY_BASE << SET_BITS].into_iter().find(|set| set.count_ones() > 1)
                {
                    let lowest = 1 << set.trailing_zeros();
                    table[index] = mode.plus(table[index ^ lowest], table[index ^ set ^ lowest]);
                }
            }
            wrap.weight = table[table.len() - 1];
        }
        self.wraps
    }
}

impl Emissions {
    fn table(&mut self) -> &mut [f64] {
        match self {
            Emissions::Left(table) | Emissions::Right(table) => table,
            Emissions::Both(table) => &mut table[..],
        }
    }
}
