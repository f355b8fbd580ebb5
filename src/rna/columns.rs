//! What the columns of an alignment say: a weight for each base of one column, and for each base pair of two.

use std::sync::LazyLock;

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

static W: LazyLock<Vec<f64>> = LazyLock::new(|| {
    std::env::var("CW").unwrap_or("0.5 6 3 2 1 0 0 0.5 0 0".into()).split(' ').map(|v| v.parse().unwrap()).collect()
});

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
struct Column {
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
        let (root, log_likelihood) =
            posterior(of_bases.likelihoods(|row| symbols[row].into()), &EVOLUTION.unpaired.frequencies);
        let mut counts = [1e-3; BASES];
        symbols
            .iter()
            .filter_map(|&symbol| Some(usize::from(symbol)).filter(|&base| base < BASES))
            .for_each(|base| counts[base] += 1.0);
        let shares = shares(counts);
        unpaired.push(std::array::from_fn(|base| W[6] * root[base] + (1.0 - W[6]) * shares[base]));
        observed.push(Column { symbols, log_likelihood });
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

fn shares<const STATES: usize>(weights: [f64; STATES]) -> [f64; STATES] {
    let total: f64 = weights.iter().sum();
    weights.map(|weight| weight / total)
}

/// The probability of each state at the root, and the logarithm of the whole likelihood.
fn posterior<const STATES: usize>(
    (likelihoods, log_factor): ([f64; STATES], f64),
    prior: &[f64],
) -> ([f64; STATES], f64) {
    let joint: [f64; STATES] = std::array::from_fn(|state| likelihoods[state] * prior[state]);
    (shares(joint), joint.iter().sum::<f64>().ln() + log_factor)
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn weigh_pairs(columns: &[Column], distance: usize, pruning: &mut Pruning<'_, BASE_PAIRS>) -> Vec<[f64; BASE_PAIRS]> {
    let (paired, unpaired) = (&EVOLUTION.paired.frequencies, &EVOLUTION.unpaired.frequencies);
    let log_odds: [f64; BASE_PAIRS] =
        std::array::from_fn(|pair| (paired[pair] / unpaired[pair / BASES] / unpaired[pair % BASES]).ln());
    let w = &**W;
    let mut weights = Vec::with_capacity(columns.len() - distance);
    for (left, right) in columns.iter().zip(&columns[distance..]) {
        let symbol = |row: usize| usize::from(left.symbols[row]) * SYMBOLS + usize::from(right.symbols[row]);
        let mut counts = [0u32; SYMBOLS * SYMBOLS];
        (0..left.symbols.len()).for_each(|row| counts[symbol(row)] += 1);
        let rows = left.symbols.len() as f64;
        let of_bases: [f64; BASE_PAIRS] =
            std::array::from_fn(|pair| 1e-4 + f64::from(counts[pair / BASES * SYMBOLS + pair % BASES]));
        let both_gaps = f64::from(counts[SYMBOLS * SYMBOLS - 1]) / rows;
        let one_gap = 1.0 - both_gaps - of_bases.iter().sum::<f64>() / rows;
        let mut bases = shares(of_bases);
        let canonical: f64 =
            (0..BASE_PAIRS).filter(|pair| is_canonical(pair / BASES, pair % BASES)).map(|pair| bases[pair]).sum();
        let mut support = -w[1];
        if canonical >= w[7] {
            let (root, log_likelihood) = posterior(pruning.likelihoods(symbol), paired);
            let of_one_row: f64 = bases.iter().zip(log_odds).map(|(share, odds)| share * odds).sum();
            let gain = log_likelihood - left.log_likelihood - right.log_likelihood - of_one_row;
            support = w[1] * (w[0] * gain / w[1]).tanh();
            bases = std::array::from_fn(|pair| w[6] * root[pair] + (1.0 - w[6]) * bases[pair]);
        }
        let kinds = (0..BASE_PAIRS)
            .filter(|pair| is_canonical(pair / BASES, pair % BASES) && of_bases[*pair] > 0.5)
            .count() as f64;
        let factor = (support - w[2] * (1.0 - canonical) - w[3] * one_gap - w[4] * both_gaps
            + w[5]
            + w[8] * (kinds - 1.0)
            + w[9] * rows.ln())
        .exp();
        weights.push(bases.map(|share| share * factor));
    }
    weights
}
