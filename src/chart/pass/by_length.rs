//! The total weight of each nonterminal's strings, length by length.
//!
//! A logarithm in a double loses a digit for each tenfold length, so these sums are in floats of any range.

use crate::chart::compile::closure::{substitute, unit_weight};
use crate::chart::compile::groups::UnitGroups;
use crate::chart::compile::shape::longest;
use crate::chart::compile::totals::{Cycles, LEAST_DIGITS, Totals};
use crate::chart::logs::LOG_ZERO;
use crate::error::{Error, Result};
use crate::memory;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Wide, Word};
use crate::solve::Settings;
use crate::transform::{Binarized, Body, Units};

/// More products than this would take hours.
const MOST_PRODUCTS: f64 = 2e12;
/// What the callers keep for each length, roughly.
const BYTES_PER_LENGTH: f64 = 72.0;
/// More digits of the empty weights and the cycles would not fit the table's floats.
const MOST_DIGITS: usize = 19;
/// The roundings in one production: its weight, the sum over splits, their product, and the sum of all.
const ROUNDINGS: usize = 4;

/// By nonterminal, each from length 0 to its longest.
pub(crate) struct LengthTable {
    rows: Vec<Vec<Wide>>,
    /// The relative error that an entry can gain with each token.
    error_per_token: Wide,
}

/// The same weights as natural logarithms.
pub(crate) struct LogLengthTable(Vec<Vec<f64>>);

/// The ways in which one head makes a string that is not empty, other than the steps within its unit group.
struct Productions {
    words: Wide,
    pairs: Vec<(u32, u32, Wide)>,
    /// Emissions and unit steps: the child, the number of terminals around it, and the weight.
    singles: Vec<((u32, usize), Wide)>,
}

impl LengthTable {
    /// `binarized` must be trimmed, and its Z finite.
    pub fn new(binarized: &Binarized, most: usize, settings: Settings) -> Result<LengthTable> {
        let (units, progress) = (Units::new(binarized), settings.progress.clone());
        let lengths: Vec<_> = longest(binarized, &units).into_iter().map(|longest| longest.min(most)).collect();
        require_room(binarized, &lengths, most)?;
        let (groups, last) = (UnitGroups::new(&units), lengths.iter().copied().max().unwrap_or(0));
        // Errors add up over a derivation's steps. It has two nodes for each token, each below a chain of unit steps.
        let steps_per_token = 2 * groups.depth;
        let digits = LEAST_DIGITS + (steps_per_token as f64 * (last + 1) as f64).log10() as usize;
        let weight = |piece: usize| binarized.pieces[piece].weight.clone();
        let totals = Totals::new(binarized, &units, &groups, &weight, digits.min(MOST_DIGITS), settings)?;
        let productions: Vec<_> = (0..binarized.len())
            .map(|head| Productions::new(binarized, &units, &groups, &totals.empty, head))
            .collect();
        let error_per_step = totals.error.add(Wide::from_count(ROUNDINGS).mul(Word.last_place(), Up), Up);
        let mut table = LengthTable {
            rows: totals.empty.iter().map(|&empty| vec![empty]).collect(),
            error_per_token: error_per_step.mul(Wide::from_count(steps_per_token), Up),
        };
        let mut values = Vec::new();
        progress.begin("summing by length", most);
        for span in 1..=last {
            progress.go_on()?;
            progress.reach(span);
            for (members, cycles) in groups.members.iter().zip(&totals.cycles) {
                if lengths[members[0]] >= span {
                    values.clear();
                    values.extend(members.iter().map(|&head| table.sum(&productions[head], span)));
                    if let Cycles::Finite(substitutions) = cycles {
                        substitute(substitutions, &mut values);
                    }
                    members.iter().zip(&values).for_each(|(&head, &value)| table.rows[head].push(value));
                }
            }
        }
        Ok(table)
    }

    fn sum(&self, productions: &Productions, span: usize) -> Wide {
        let pairs = productions.pairs.iter().filter_map(|&(left, right, weight)| {
            let (left, right) = (&self.rows[left as usize], &self.rows[right as usize]);
            let (least, most) = ((span + 1).saturating_sub(right.len()).max(1), left.len().min(span) - 1);
            (least <= most)
                .then(|| weight.mul(Wide::convolution(&left[least..=most], &right[span - most..=span - least]), Down))
        });
        let singles = productions.singles.iter().filter_map(|&((child, width), weight)| {
            Some(weight.mul(self.get(child as usize, span.checked_sub(width)?), Down))
        });
        Word.sum(pairs.chain(singles).chain((span == 1).then_some(productions.words)), Down)
    }

    #[inline]
    pub fn get(&self, nonterminal: usize, length: usize) -> Wide {
        self.rows[nonterminal].get(length).copied().unwrap_or(Wide::ZERO)
    }

    /// The relative error of the entries up to this length.
    pub fn error(&self, length: usize) -> Wide {
        self.error_per_token.mul(Wide::from_count(length + 1), Up)
    }

    pub fn into_logarithms(self) -> LogLengthTable {
        LogLengthTable(self.rows.into_iter().map(|row| row.into_iter().map(Wide::ln).collect()).collect())
    }
}

impl LogLengthTable {
    #[inline]
    pub fn get(&self, nonterminal: usize, length: usize) -> f64 {
        self.0[nonterminal].get(length).copied().unwrap_or(LOG_ZERO)
    }
}

impl Productions {
    fn new(binarized: &Binarized, units: &Units, groups: &UnitGroups, empty: &[Wide], head: usize) -> Productions {
        let (mut words, mut pairs, mut singles) = (Vec::new(), Vec::new(), Vec::new());
        for piece in binarized.pieces_of(head) {
            let weight = Word.round(&piece.weight, Down);
            match piece.body {
                Body::Word(_) => words.push(weight),
                Body::Pair(left, right) => pairs.push((left, right, weight)),
                Body::Emission(_, child, _) => singles.push(((child, piece.body.width()), weight)),
                Body::Empty | Body::Unit(_) => {}
            }
        }
        let leaving = units.steps(head).iter().filter(|step| groups.labels[step.child as usize] != groups.labels[head]);
        singles.extend(
            leaving.map(|step| ((step.child, 0), unit_weight(&binarized.pieces[step.piece].weight, step, empty))),
        );
        singles.sort_by_key(|single| single.0);
        let merged = |same: &[(_, Wide)]| (same[0].0, Word.sum(same.iter().map(|single| single.1), Down));
        let singles = singles.chunk_by(|a, b| a.0 == b.0).map(merged).collect();
        Productions { words: Word.sum(words.into_iter(), Down), pairs, singles }
    }
}

fn require_room(binarized: &Binarized, lengths: &[usize], most: usize) -> Result<()> {
    let what = || format!("the table of lengths up to {most}");
    let entries: f64 = lengths.iter().map(|&length| length as f64).sum();
    memory::require(entries * size_of::<Wide>() as f64 + BYTES_PER_LENGTH * most as f64, what)?;
    let products = binarized.pieces.iter().map(|piece| match piece.body {
        Body::Pair(left, right) => lengths[left as usize] as f64 * lengths[right as usize] as f64 / 2.0,
        _ => 0.0,
    });
    match products.sum() {
        ..=MOST_PRODUCTS => Ok(()),
        products => Err(Error::Refused(format!(
            "{} would take about {products:.1e} multiplications, and the limit is {MOST_PRODUCTS:e}",
            what()
        ))),
    }
}
