//! A grammar in the shape that charts run on: logarithms, emission tables and an order of work.

use foldhash::HashMap;

use super::closure::{Closures, logarithm};
use super::logs::{Mode, ZERO};
use crate::Result;
use crate::grammar::Item;
use crate::number::{Arithmetic, Round::Down, Word};
use crate::solve::Settings;
use crate::system::Decomposition;
use crate::transform::{Body, Short, Units};

/// A child beside a sibling no longer than this is needed only for that many more lengths.
const SHORT_SIBLING: usize = 64;

/// The rules of one head around one child. A base is a set of bits, one for each that it may be.
pub(super) enum Emissions {
    Left([f64; 16]),
    Right([f64; 16]),
    /// The left base is the higher half of the index.
    Both(Box<[f64; 256]>),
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

/// The ways in which one head makes a string that is not empty, but for words and unit cycles.
#[derive(Default)]
pub(super) struct Ways {
    pub pairs: Vec<(u32, u32, f64)>,
    pub wraps: Vec<Wrap>,
    pub units: Vec<(usize, f64)>,
}

pub(crate) struct Compiled {
    pub short: Short,
    pub(super) mode: Mode,
    /// The logarithm of each piece's weight.
    pub(super) weights: Vec<f64>,
    pub(super) ways: Vec<Ways>,
    /// The heads that make each terminal, with the weight.
    pub(super) lexicon: Vec<Vec<(usize, f64)>>,
    pub(super) closures: Closures,
    /// No string of the nonterminal is longer.
    pub(super) longest: Vec<usize>,
    /// Whether a split may read the nonterminal's rows at any later length.
    pub(super) is_lasting: Vec<bool>,
    /// For how many lengths the other rows are read.
    pub(super) window: usize,
}

impl Compiled {
    /// `short` must be trimmed.
    pub fn new(short: Short, terminals: usize, mode: Mode, settings: Settings) -> Result<Compiled> {
        let weights: Vec<_> = short.pieces.iter().map(|piece| logarithm(Word.round(&piece.weight, Down))).collect();
        let units = Units::new(&short);
        let closures = Closures::new(&short, &units, &weights, mode, settings)?;
        let (mut lexicon, mut ways) = (vec![Vec::new(); terminals], Vec::with_capacity(short.len()));
        for head in 0..short.len() {
            let (mut pairs, mut wraps) = (Vec::new(), WrapTables::default());
            for (piece, &weight) in short.pieces_of(head).iter().zip(&weights[short.span(head)]) {
                match piece.body {
                    Body::Word(word) => lexicon[word.index()].push((head, weight)),
                    Body::Pair(left, right) if units.is_visible[left as usize] && units.is_visible[right as usize] => {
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
            ways.push(Ways {
                pairs,
                wraps: wraps.finish(mode),
                units: units.chunk_by(|a, b| a.0 == b.0).map(merged).collect(),
            });
        }
        let longest = longest(&short, &units);
        let (mut is_lasting, mut window) = (vec![false; short.len()], 2);
        for (child, sibling) in
            ways.iter().flat_map(|ways| &ways.pairs).flat_map(|&(left, right, _)| [(left, right), (right, left)])
        {
            match longest[sibling as usize] {
                length @ ..=SHORT_SIBLING => window = window.max(length),
                _ => is_lasting[child as usize] = true,
            }
        }
        Ok(Compiled { short, mode, weights, ways, lexicon, closures, longest, is_lasting, window })
    }
}

fn longest(short: &Short, units: &Units) -> Vec<usize> {
    let decomposition = Decomposition::new(short.system(|_| true));
    let mut longest = vec![0usize; short.len()];
    for component in decomposition.components() {
        for head in component.slots().map(|slot| decomposition.variable(slot)).filter(|&head| units.is_visible[head]) {
            let length = |body: Body| {
                body.children().fold(body.width(), |sum, child| sum.saturating_add(longest[child as usize]))
            };
            let lengths = short.pieces_of(head).iter().map(|piece| length(piece.body));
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
                (Some(_), Some(_)) => Emissions::Both(Box::new([ZERO; 256])),
                (Some(_), None) => Emissions::Left([ZERO; 16]),
                (None, _) => Emissions::Right([ZERO; 16]),
            };
            self.wraps.push(Wrap { child: child as usize, emissions, weight: ZERO });
            self.wraps.len() - 1
        });
        let index = left.into_iter().chain(right).fold(0, |index, base| index << 4 | 1 << base.index());
        let entry = &mut self.wraps[place].emissions.table()[index];
        *entry = mode.plus(*entry, weight);
    }

    /// Fills in the ambiguous bases, each from two smaller sets.
    fn finish(mut self, mode: Mode) -> Vec<Wrap> {
        for wrap in &mut self.wraps {
            let table = wrap.emissions.table();
            for index in 0..table.len() {
                if let Some(set) = [index & 0x0f, index & 0xf0].into_iter().find(|set| set.count_ones() > 1) {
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
