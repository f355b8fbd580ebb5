//! What the columns of an alignment say: a weight for each base of one column, and for each base pair of two.
//!
//! The weights are the shares that the bases have among the rows, so that the grammar judges the rows' own stacks and
//! loops. Those of two columns are multiplied by the *support* for their pairing, which the grammar cannot see.

use foldhash::HashSet;

use super::evolution::{EVOLUTION, Pruning};
use super::neighbour_joining::{self, RowOfBases};
use crate::error::Result;
use crate::formats::strings::{AlignedRow, Phylogeny, Taxon, is_canonical, plain_base};
use crate::memory;
use crate::progress::Progress;

const BASES: usize = 4;
pub(crate) const BASE_PAIRS: usize = BASES * BASES;
/// The symbol of a gap or an ambiguous letter, after those of the bases.
const UNKNOWN: usize = BASES;
const SYMBOLS: usize = BASES + 1;
/// A tree is estimated for at most so many of the distinct rows. More would add time, and hardly any evidence.
const MOST_ROWS: usize = 200;

/// Keeps every base and pair possible, and gives a column of gaps equal shares.
const PSEUDOCOUNT: f64 = 1e-4;

// The terms of the support's logarithm.
const BIAS: f64 = 0.05;
/// Rows are misaligned, and neighbouring pairs are conserved together, so the ratio of likelihoods overstates its case.
/// Its logarithm counts with this factor at first, and never for more than the limit.
const FOR_EVOLUTION: f64 = 0.25;
const LIMIT_OF_EVOLUTION: f64 = 2.5;
/// For each kind of canonical pair that the rows have, beyond the first.
const FOR_COVARIATION: f64 = 0.2;
/// For the shares of the rows that have another pair, one gap, and two gaps.
const FOR_MISMATCHES: f64 = -3.5;
const FOR_ONE_GAP: f64 = -2.0;
const FOR_TWO_GAPS: f64 = -1.5;
/// With a smaller share of canonical pairs, evolution counts at its lower limit without being computed.
const LEAST_CANONICAL: f64 = 0.5;

#[derive(Debug)]
pub(crate) struct ColumnWeights {
    pub unpaired: Vec<[f64; BASES]>,
    pub paired: PairWeights,
}

/// By the distance of two positions, the left one, and their bases as 4 · left + right.
#[derive(Debug)]
pub(crate) struct PairWeights(Vec<Vec<[f64; BASE_PAIRS]>>);

impl PairWeights {
    pub fn at_distance(&self, distance: usize) -> &[[f64; BASE_PAIRS]] {
        self.0.get(distance).map_or(&[], Vec::as_slice)
    }
}

/// One column: each row's symbol, and the logarithm of their likelihood if the column is unpaired.
struct ObservedColumn {
    symbols: Vec<u8>,
    log_likelihood: f64,
}

/// The weights of these columns of at least two rows, with pairs up to a distance of `max_span` among them.
pub(crate) fn weigh(
    rows: &[AlignedRow],
    columns: &[usize],
    phylogeny: Option<&Phylogeny>,
    max_span: usize,
    progress: &Progress,
) -> Result<ColumnWeights> {
    let distances = columns.len().min(max_span.saturating_add(1));
    let pairs = distances as f64 * (columns.len() as f64 - distances as f64 / 2.0);
    memory::require(pairs * size_of::<[f64; BASE_PAIRS]>() as f64, || "the weights of all pairs of columns".into())?;
    let (rows, taxa) = rows_and_tree(rows, columns, phylogeny)?;
    let fits = |symbol: usize, base: usize| symbol == base || symbol == UNKNOWN;
    let one: Vec<_> = (0..SYMBOLS).map(|symbol| std::array::from_fn(|base| fits(symbol, base))).collect();
    let of_two = |both: usize| {
        std::array::from_fn(|pair| fits(both / SYMBOLS, pair / BASES) && fits(both % SYMBOLS, pair % BASES))
    };
    let two: Vec<_> = (0..SYMBOLS * SYMBOLS).map(of_two).collect();
    let mut of_bases = Pruning::<BASES>::new(&EVOLUTION.unpaired, &taxa, &one);
    let mut of_pairs = Pruning::<BASE_PAIRS>::new(&EVOLUTION.paired, &taxa, &two);

    let (mut unpaired, mut observed) = (Vec::new(), Vec::new());
    for column in 0..columns.len() {
        let symbols: Vec<_> = rows.iter().map(|row| row[column].unwrap_or(UNKNOWN as u8)).collect();
        let log_likelihood =
            log_likelihood(of_bases.likelihoods(|row| symbols[row].into()), &EVOLUTION.unpaired.frequencies);
        let count = |base: usize| symbols.iter().filter(|&&symbol| usize::from(symbol) == base).count() as f64;
        unpaired.push(shares(std::array::from_fn(count)));
        observed.push(ObservedColumn { symbols, log_likelihood });
    }
    let at_distance = |distance| progress.go_on().map(|()| weigh_pairs(&observed, distance, &mut of_pairs));
    Ok(ColumnWeights { unpaired, paired: PairWeights((0..distances).map(at_distance).collect::<Result<_>>()?) })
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

fn shares<const STATES: usize>(counts: [f64; STATES]) -> [f64; STATES] {
    let total = counts.iter().sum::<f64>() + PSEUDOCOUNT * STATES as f64;
    counts.map(|count| (count + PSEUDOCOUNT) / total)
}

/// Sums over the states of the root.
fn log_likelihood<const STATES: usize>((likelihoods, log_factor): ([f64; STATES], f64), frequencies: &[f64]) -> f64 {
    likelihoods.iter().zip(frequencies).map(|(likelihood, frequency)| likelihood * frequency).sum::<f64>().ln()
        + log_factor
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn weigh_pairs(
    columns: &[ObservedColumn],
    distance: usize,
    pruning: &mut Pruning<'_, BASE_PAIRS>,
) -> Vec<[f64; BASE_PAIRS]> {
    let (paired, unpaired) = (&EVOLUTION.paired.frequencies, &EVOLUTION.unpaired.frequencies);
    let log_odds: [f64; BASE_PAIRS] =
        std::array::from_fn(|pair| (paired[pair] / unpaired[pair / BASES] / unpaired[pair % BASES]).ln());
    let canonical_pairs: Vec<_> = (0..BASE_PAIRS).filter(|pair| is_canonical(pair / BASES, pair % BASES)).collect();
    let mut weights = Vec::with_capacity(columns.len() - distance);
    for (left, right) in columns.iter().zip(&columns[distance..]) {
        let symbol = |row: usize| usize::from(left.symbols[row]) * SYMBOLS + usize::from(right.symbols[row]);
        let (rows, mut by_symbol) = (left.symbols.len() as f64, [0u32; SYMBOLS * SYMBOLS]);
        (0..left.symbols.len()).for_each(|row| by_symbol[symbol(row)] += 1);
        let counts: [f64; BASE_PAIRS] =
            std::array::from_fn(|pair| by_symbol[pair / BASES * SYMBOLS + pair % BASES].into());
        let two_gaps = f64::from(by_symbol[UNKNOWN * SYMBOLS + UNKNOWN]) / rows;
        let (one_gap, shares) = (1.0 - two_gaps - counts.iter().sum::<f64>() / rows, shares(counts));
        let canonical: f64 = canonical_pairs.iter().map(|&pair| shares[pair]).sum();
        let kinds = canonical_pairs.iter().filter(|&&pair| counts[pair] > 0.0).count() as f64;
        let mut of_evolution = -LIMIT_OF_EVOLUTION;
        if canonical >= LEAST_CANONICAL {
            let log_ratio =
                log_likelihood(pruning.likelihoods(symbol), paired) - left.log_likelihood - right.log_likelihood;
            // The grammar has already counted what one row says.
            let of_one_row: f64 = shares.iter().zip(log_odds).map(|(share, odds)| share * odds).sum();
            of_evolution = LIMIT_OF_EVOLUTION * (FOR_EVOLUTION * (log_ratio - of_one_row) / LIMIT_OF_EVOLUTION).tanh();
        }
        let of_misfits = FOR_MISMATCHES * (1.0 - canonical) + FOR_ONE_GAP * one_gap + FOR_TWO_GAPS * two_gaps;
        let support = (BIAS + of_evolution + FOR_COVARIATION * (kinds - 1.0) + of_misfits).exp();
        weights.push(shares.map(|share| share * support));
    }
    weights
}
