//! What the columns of an alignment say: a weight for each base of one column, and for each base pair of two.
//!
//! The weights are the shares that the bases have among the rows, so that the grammar judges the rows' own stacks and
//! loops. Those of two columns are multiplied by the *support* for their pairing, which the grammar cannot see.

use super::column_pairs::{BASE_PAIRS, ColumnPair, PairReader};
use super::pair_features::{Describer, Features, REACH};
use super::profile::{BASES, Profile};
use super::support::NETWORK;
use crate::error::Result;
use crate::formats::strings::{AlignedRow, Phylogeny};
use crate::memory;
use crate::progress::Progress;

/// For two columns at which few rows can pair. It is not zero, so that a constraint can ask for them.
const LEAST_SUPPORT: f64 = 1e-3;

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

/// The weights of these columns of at least two rows, with pairs up to a distance of `max_span` among them.
pub(crate) fn weigh(
    rows: &[AlignedRow],
    columns: &[usize],
    phylogeny: Option<&Phylogeny>,
    max_span: usize,
    progress: &Progress,
) -> Result<ColumnWeights> {
    let network = &*NETWORK;
    weigh_with(&Profile::new(rows, columns, phylogeny)?, max_span, progress, |_, features| {
        network.log_support(features)
    })
}

/// The same, with any function for the logarithm of a candidate's support.
pub(super) fn weigh_with(
    profile: &Profile,
    max_span: usize,
    progress: &Progress,
    mut log_support: impl FnMut(&ColumnPair, &Features) -> f64,
) -> Result<ColumnWeights> {
    let length = profile.columns.len();
    let distances = length.min(max_span.saturating_add(1));
    let pairs = distances as f64 * (length as f64 - distances as f64 / 2.0);
    memory::require(pairs * size_of::<[f64; BASE_PAIRS]>() as f64, || "the weights of all pairs of columns".into())?;
    let mut paired: Vec<_> = (0..distances).map(|distance| vec![[0.0; BASE_PAIRS]; length - distance]).collect();
    let (mut reader, describer) = (PairReader::new(profile), Describer::new(profile));
    for sum in 0..2 * length {
        progress.go_on()?;
        // Pairs just beyond the maximum span are read too, so that no weight depends on it.
        let nested = reader.nested(sum, distances + 2 * REACH);
        for (pair, features) in nested.iter().zip(describer.describe(&nested)) {
            let Some(at_distance) = paired.get_mut(pair.right - pair.left) else { break };
            let support = features.as_ref().map_or(LEAST_SUPPORT, |features| log_support(pair, features).exp());
            at_distance[pair.left] = pair.shares.map(|share| share * support);
        }
    }
    let unpaired = profile.columns.iter().map(|column| column.shares).collect();
    Ok(ColumnWeights { unpaired, paired: PairWeights(paired) })
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    const WIDTH: usize = 30;

    fn random_rows(count: usize) -> Vec<AlignedRow> {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(count as u64);
        let mut letters = || (0..WIDTH).map(|_| char::from(b"ACGGGUUUN-"[random.random_range(0..10)])).collect();
        (0..count).map(|row| AlignedRow { name: row.to_string(), letters: letters() }).collect()
    }

    #[test]
    fn a_maximum_span_changes_no_weight_within_it() {
        let (rows, columns) = (random_rows(4), Vec::from_iter(0..WIDTH));
        let pairs = |max_span| weigh(&rows, &columns, None, max_span, &Progress::default()).unwrap().paired.0;
        let all = pairs(usize::MAX);
        assert!(all[1..].iter().flatten().flatten().all(|weight| weight.is_normal()));
        (0..WIDTH).for_each(|max_span| assert_eq!(pairs(max_span), all[..=max_span], "{max_span}"));
    }

    #[test]
    fn features_are_bounded_at_any_depth() {
        for count in [1, 2, 10, 150] {
            let mut rows = random_rows(count);
            rows.push(AlignedRow { name: "gaps".into(), letters: "-".repeat(WIDTH) });
            let profile = Profile::new(&rows, &Vec::from_iter((0..WIDTH).step_by(2)), None).unwrap();
            let check = |_: &ColumnPair, features: &Features| {
                assert!(features.iter().all(|feature| (-1.0..=2.0).contains(feature)), "{features:?}");
                0.0
            };
            weigh_with(&profile, usize::MAX, &Progress::default(), check).unwrap();
        }
    }
}
