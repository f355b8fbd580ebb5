//! The rows of an alignment that count, with their weights and their tree, and what they show at each column.

use foldhash::HashSet;

use super::evolution::{EVOLUTION, Pruning};
use super::neighbour_joining::{self, RowOfBases};
use crate::error::Result;
use crate::formats::strings::{AlignedRow, Phylogeny, Taxon, plain_base};

pub(super) const BASES: usize = 4;
/// The symbol of a gap or an ambiguous letter, after those of the bases.
pub(super) const UNKNOWN: usize = BASES;
pub(super) const SYMBOLS: usize = BASES + 1;
/// A tree is estimated for at most so many of the distinct rows. More would add time, and hardly any evidence.
const MOST_ROWS: usize = 200;
/// Keeps every base and pair possible, and gives a column of gaps equal shares.
const PSEUDOCOUNT: f64 = 1e-5;

pub(super) struct Profile {
    pub columns: Vec<ProfileColumn>,
    /// They add up to 1.
    pub row_weights: Vec<f32>,
    pub taxa: Vec<Taxon>,
}

pub(super) struct ProfileColumn {
    /// By row.
    pub symbols: Vec<u8>,
    /// The logarithm of their likelihood if the column is unpaired.
    pub log_likelihood: f64,
    /// Each base's share among the weighted rows that have one.
    pub shares: [f64; BASES],
    /// The weight of the other rows.
    pub gaps: f32,
    /// The share of the rows with a base in the columns that were left out just before this one.
    pub inserted_before: f32,
}

impl Profile {
    /// For these columns of at least two rows.
    pub fn new(all_rows: &[AlignedRow], kept: &[usize], phylogeny: Option<&Phylogeny>) -> Result<Profile> {
        let (rows, taxa) = rows_and_tree(all_rows, kept, phylogeny)?;
        let symbols_at = |place: usize| rows.iter().map(|row| row[place].unwrap_or(UNKNOWN as u8)).collect();
        let symbols: Vec<Vec<u8>> = (0..kept.len()).map(symbols_at).collect();
        let row_weights = row_weights(&symbols, rows.len());
        let states: Vec<_> = (0..SYMBOLS).map(|symbol| std::array::from_fn(|base| fits(symbol, base))).collect();
        let mut pruning = Pruning::<BASES>::new(&EVOLUTION.unpaired, &taxa, &states);
        let column = |(place, symbols): (usize, Vec<u8>)| {
            let mut weights = [0.0; SYMBOLS];
            symbols.iter().zip(&row_weights).for_each(|(&symbol, weight)| weights[usize::from(symbol)] += weight);
            let left_out = if place == 0 { 0..0 } else { kept[place - 1] + 1..kept[place] };
            let inserts = |row: &&AlignedRow| row.letters[left_out.clone()].contains(char::is_alphabetic);
            ProfileColumn {
                log_likelihood: EVOLUTION.unpaired.at_root(pruning.likelihoods(|row| symbols[row].into())),
                shares: shares(std::array::from_fn(|base| weights[base])),
                gaps: weights[UNKNOWN],
                inserted_before: all_rows.iter().filter(inserts).count() as f32 / all_rows.len() as f32,
                symbols,
            }
        };
        let columns = symbols.into_iter().enumerate().map(column).collect();
        Ok(Profile { columns, row_weights, taxa })
    }
}

pub(super) fn fits(symbol: usize, base: usize) -> bool {
    symbol == base || symbol == UNKNOWN
}

#[inline(always)]
pub(super) fn shares<const STATES: usize>(weights: [f32; STATES]) -> [f64; STATES] {
    let weights = weights.map(|weight| f64::from(weight) + PSEUDOCOUNT);
    let total: f64 = weights.iter().sum();
    weights.map(|weight| weight / total)
}

/// The rows that count, at these columns, and the tree over them.
fn rows_and_tree(
    rows: &[AlignedRow],
    columns: &[usize],
    given: Option<&Phylogeny>,
) -> Result<(Vec<RowOfBases>, Vec<Taxon>)> {
    let bases = |row: &AlignedRow| -> RowOfBases {
        columns.iter().map(|&column| plain_base(row.letters.as_bytes()[column]).map(|base| base as u8)).collect()
    };
    if let Some(phylogeny) = given {
        return Ok((rows.iter().map(bases).collect(), phylogeny.over(rows.iter().map(|row| row.name.as_str()))?));
    }
    let mut seen = HashSet::default();
    let distinct: Vec<_> = rows.iter().map(bases).filter(|row| seen.insert(row.clone())).collect();
    // A tree needs two leaves, which may be the same row.
    let count = distinct.len().clamp(2, MOST_ROWS);
    let chosen: Vec<_> = (0..count).map(|place| distinct[place * distinct.len() / count].clone()).collect();
    let taxa = neighbour_joining::estimate(&chosen);
    Ok((chosen, taxa))
}

/// As by Henikoff and Henikoff (1994): a column divides one vote among its kinds of bases, and each kind among the rows
/// that have it. So a group of similar rows counts little more than one of them.
fn row_weights(columns: &[Vec<u8>], rows: usize) -> Vec<f32> {
    let mut weights = vec![f32::MIN_POSITIVE; rows];
    for symbols in columns {
        let mut counts = [0.0; SYMBOLS];
        symbols.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1.0);
        let kinds = counts[..BASES].iter().filter(|&&count| count > 0.0).count() as f32;
        for (weight, symbol) in weights.iter_mut().zip(symbols.iter().map(|&symbol| usize::from(symbol))) {
            *weight += if symbol == UNKNOWN { 0.0 } else { 1.0 / (kinds * counts[symbol]) };
        }
    }
    let total: f32 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn equal_rows_share_their_weight() {
        // The first column gives 1/4, 1/4 and 1/2, the second 1/3 each, and the third 1/2, 1/2 and nothing.
        let weights = super::row_weights(&[vec![0, 0, 1], vec![2, 2, 2], vec![3, 3, 4]], 3);
        for (found, wanted) in weights.into_iter().zip([13.0, 13.0, 10.0]) {
            assert!((found - wanted / 36.0).abs() < 1e-6, "{found}");
        }
    }
}
